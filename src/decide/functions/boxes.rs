//! Halves a box until, in each part, enclosures of the functions rule out one comparison.

use super::enclosure::Enclosures;
use super::enclosure::range::{End, Range};
use super::points::{self, Point, is_unknown};
use super::subterms;
use crate::decide::lemmas::{Lemmas, is_transcendental};
use crate::decide::proof::{Failure, Tactic};
use crate::decide::{Answer, Context, Model, Procedure};
use crate::kernel::{Goal, Op, Rational, Sign, Step, Term, oriented};
use crate::math::algebra::to_float;
use crate::math::number::Interval;

const MAX_UNKNOWNS: usize = 6;
const MAX_HALVINGS: usize = 24;
/// The precision of values at first, and the most that a comparison of constants gets.
const FIRST_BITS: usize = 24;
const MAX_BITS: usize = 1_536;

pub struct Boxes;

impl Procedure for Boxes {
    fn decide(&self, context: &mut dyn Context, goal: &Goal, _: Option<&Model>) -> Tactic<Answer> {
        let comparisons = goal
            .hypotheses
            .iter()
            .copied()
            .filter(|&it| oriented(it).is_some_and(|it| it.2 != Sign::NonZero));
        let (constant, mut varying): (Vec<Term>, Vec<Term>) =
            comparisons.partition(|&it| !it.mentions(is_unknown));
        for comparison in constant.into_iter().filter(|&it| Point::default().truth(it) != Some(true)) {
            for bits in
                std::iter::successors(Some(FIRST_BITS), |bits| Some(2 * bits).filter(|&it| it <= MAX_BITS))
            {
                let closed = context.try_for(|context| {
                    let mut enclosures = Enclosures::over(Lemmas::new(context, goal.clone()), &[], 0, bits)?;
                    enclosures.refute(comparison)?.then_some(()).ok_or(Failure::Stuck)
                })?;
                if closed.is_some() {
                    return Ok(Answer::Proved(goal.hypotheses.clone()));
                }
            }
        }
        let unknowns = subterms(&varying, is_unknown);
        if !(1..=MAX_UNKNOWNS).contains(&unknowns.len()) {
            return Ok(Answer::Unknown);
        }
        let mut first = Enclosures::over(Lemmas::new(context, goal.clone()), &unknowns, 0, 0)?;
        varying.retain(|&comparison| !matches!(first.read_bound(comparison), Ok(true)));
        varying.sort_by_key(|comparison| (comparison.mentions(is_transcendental), comparison.size()));
        let mut cut = Vec::new();
        for &unknown in &unknowns {
            // One comparison is at its worst at an end of an unknown that it is linear in.
            let is_linear = match varying.as_slice() {
                &[only] => {
                    let poly = first.lemmas.constraint(only)?.poly;
                    let inside = |atom: &Term| *atom != unknown && atom.mentions(|part| part == unknown);
                    poly.degree_in(unknown) <= 1 && !poly.atoms().iter().any(inside)
                }
                _ => false,
            };
            cut.extend((!is_linear || first.range_of_atom(unknown).ends().count() == 0).then_some(unknown));
        }
        Cover { comparisons: varying, unknowns, cut }.cover(context, goal, 0)?;
        Ok(Answer::Proved(goal.hypotheses.clone()))
    }
}

struct Cover {
    comparisons: Vec<Term>,
    unknowns: Vec<Term>,
    /// The unknowns whose ranges are halved, in turn.
    cut: Vec<Term>,
}

impl Cover {
    fn cover(&self, context: &mut dyn Context, goal: &Goal, depth: usize) -> Tactic {
        let rounds = depth / self.cut.len().max(1);
        let order = [4, 4, 3].get(self.cut.len()).copied().unwrap_or(2);
        let lemmas = Lemmas::new(context, goal.clone());
        let mut enclosures = Enclosures::over(lemmas, &self.unknowns, order, FIRST_BITS + rounds * 3 / 2)?;
        let ranges: Vec<Range> =
            self.unknowns.iter().map(|&unknown| enclosures.range_of_atom(unknown)).collect();
        let probes = self.probes(&ranges);
        enclosures.lemmas.context.budget().spend(probes.len() as u64 * points::cost(&self.comparisons))?;
        // Where no comparison clearly fails, the claim is false or has no room for an enclosure's error.
        let fails = |point: &Point, comparison: Term| point.truth(comparison) == Some(false);
        let is_hopeless = |point: &Point| {
            self.comparisons
                .iter()
                .all(|&it| !fails(point, it) && it.args().iter().all(|&side| point.value(side).is_some()))
        };
        if probes.iter().any(is_hopeless) {
            return Err(Failure::Stuck);
        }
        let start = enclosures.lemmas.context.steps.len();
        for &comparison in &self.comparisons {
            if probes.iter().all(|point| point.truth(comparison) != Some(true))
                && enclosures.refute(comparison)?
            {
                return Ok(());
            }
        }
        context.steps.truncate(start);
        let turn = (depth..depth + self.cut.len()).find_map(|turn| {
            let unknown = self.cut[turn % self.cut.len()];
            let range = &ranges[self.unknowns.iter().position(|&it| it == unknown)?];
            Some((turn, unknown, range, range.cut()?))
        });
        let (turn, unknown, range, middle) = turn.filter(|_| rounds < MAX_HALVINGS).ok_or(Failure::Stuck)?;
        halves(context, goal, unknown, range, &middle, |context, half| self.cover(context, half, turn + 1))
    }

    /// The middle of the box and its corners. A half-line is looked at near its end.
    fn probes(&self, ranges: &[Range]) -> Vec<Point> {
        let (mut middle, mut corners) = (Point::default(), vec![Point::default()]);
        for (&unknown, range) in self.unknowns.iter().zip(ranges) {
            let inside =
                range.cut().or_else(|| range.clone().ends().next().map(|end| end.1)).unwrap_or_default();
            let at = |end: End| Interval::point(to_float(range.end(end).unwrap_or(&inside)));
            middle = middle.with(unknown, Interval::point(to_float(&inside)));
            corners = corners
                .iter()
                .flat_map(|corner| End::BOTH.map(|end| corner.with(unknown, at(end))))
                .collect();
        }
        corners.into_iter().chain([middle]).collect()
    }
}

/// Refutes a case on each side of a number. An unbounded side, which is the likelier to fail, goes first.
pub(super) fn halves(
    context: &mut dyn Context,
    case: &Goal,
    term: Term,
    range: &Range,
    middle: &Rational,
    mut refute: impl FnMut(&mut dyn Context, &Goal) -> Tactic,
) -> Tactic {
    let last = term.binary(if range.end(End::Low).is_none() { Op::Ge } else { Op::Le }, Term::num(middle));
    let [needed, second] = context.step(case, Step::Cut(last))?;
    let first = context.then(&needed, Step::Contradict)?;
    refute(context, &first)?;
    refute(context, &second)
}
