//! Proves an inequality from its truth at one value of a variable, and the sign of a derivative beside it.
//!
//! That serves where enclosures cannot: at a point where the two sides touch, and on a half-line.

use indexmap::IndexSet;

use super::points::{self, Point, is_unknown};
use super::{argument, call, pi, root, subterms};
use crate::decide::lemmas::{Lemmas, is_transcendental};
use crate::decide::proof::Tactic;
use crate::decide::splitting::{Reach, split};
use crate::decide::{Answer, Context, Model, Procedure};
use crate::kernel::{Budget, Exchange, Goal, Op, Sign, Step, Term, fresh_like, oriented};
use crate::math::algebra::simplest_near;
use crate::math::number::Interval;
use crate::rewrite::named::Law;

/// The most derivatives that are taken one after another.
const MAX_NESTING: usize = 12;
const SAMPLES: usize = 24;
const LOOKS: u8 = 10;

/// Which starting points are tried.
#[derive(PartialEq, Eq)]
pub enum Slopes {
    /// Those at which the two sides are equal.
    Touching,
    /// The others, where there is no box to halve or it has several dimensions.
    Apart,
}

/// That `gap` is non-negative, or positive, wherever the `domain` holds.
struct Claim {
    denial: Term,
    gap: Term,
    is_strict: bool,
    domain: Vec<Term>,
}

/// How one side of the starting point is closed.
#[derive(Clone, Copy, PartialEq)]
enum Way {
    /// No point of the domain is there.
    Empty,
    BySlope,
    /// By the slope as far as this number, and by other means beyond it.
    AsFarAs(Term),
    Otherwise,
}

struct Plan {
    variable: Term,
    start: Term,
    /// Below the start, and above it.
    ways: [Way; 2],
    touches: bool,
}

const DIRECTIONS: [f64; 2] = [-1.0, 1.0];

impl Procedure for Slopes {
    fn decide(&self, context: &mut dyn Context, goal: &Goal, _: Option<&Model>) -> Tactic<Answer> {
        let unknowns = subterms(&goal.hypotheses, is_unknown);
        let mut gaps = Vec::new();
        for (denial, (a, b, sign)) in goal.hypotheses.iter().rev().filter_map(|&it| Some((it, oriented(it)?)))
        {
            gaps.extend((sign != Sign::NonZero).then_some((denial, b - a, sign != Sign::Positive)));
            gaps.extend((sign == Sign::Zero).then_some((denial, a - b, true)));
        }
        for (denial, gap, is_strict) in gaps {
            let functions = subterms(&[denial], |part| is_transcendental(part) && !part.free().is_empty());
            if functions.is_empty() || context.memory().derivatives >= MAX_NESTING {
                continue;
            }
            let domain = goal.clone().without(denial).hypotheses;
            let claim = Claim { denial, gap, is_strict, domain };
            let budget = context.budget().clone();
            let samples = points::samples(&claim.domain, &unknowns, SAMPLES, &budget)?;
            let mut plans = Vec::new();
            for variable in subterms(&functions, |part| part.is_var() && unknowns.contains(&part)) {
                let survey = Survey::new(&claim, variable, &samples, &budget);
                plans.extend(survey.plan(self, &survey.starts(context, &functions)?)?);
            }
            // A plan that leaves a part of the domain over comes last.
            plans.sort_by_key(|plan| {
                plan.ways.iter().any(|way| matches!(way, Way::AsFarAs(_) | Way::Otherwise))
            });
            for plan in plans {
                context.memory().derivatives += 1;
                let closed = context.try_for(|context| plan.carry_out(context, goal, &claim));
                context.memory().derivatives -= 1;
                if closed?.is_some() {
                    return Ok(Answer::Proved(goal.hypotheses.clone()));
                }
            }
        }
        Ok(Answer::Unknown)
    }
}

/// What floats say of a claim along one variable.
struct Survey<'s> {
    claim: &'s Claim,
    variable: Term,
    points: Vec<Point>,
    is_alone: bool,
    budget: &'s Budget,
}

impl<'s> Survey<'s> {
    fn new(claim: &'s Claim, variable: Term, samples: &[Point], budget: &'s Budget) -> Self {
        let sizes = (-3..9).flat_map(|power| DIRECTIONS.map(|sign| sign * 1.1 * 2f64.powi(power)));
        let moved =
            sizes.zip(samples.iter().cycle()).map(|(x, point)| point.with(variable, Interval::point(x)));
        let mut points: Vec<Point> = moved.filter(|point| point.meets(&claim.domain)).collect();
        points.extend_from_slice(samples);
        points.retain(|point| point.value(claim.gap).is_some());
        let is_alone = subterms(&[claim.gap], is_unknown).len() == 1;
        Survey { claim, variable, points, is_alone, budget }
    }

    fn gap_at(&self, point: &Point, x: Interval) -> Option<Interval> {
        self.budget.spend(2 * points::cost(&[self.claim.gap])).ok()?;
        point.with(self.variable, x).value(self.claim.gap)
    }

    /// The ends of the domain, the roots of arguments, the other variables, and the lowest points.
    fn starts(&self, context: &mut dyn Context, functions: &[Term]) -> Tactic<IndexSet<Term>> {
        let ends = self.claim.domain.iter().filter_map(|&known| oriented(known)).map(|(a, b, _)| a - b);
        let mut starts = IndexSet::new();
        for zero in ends.chain(functions.iter().map(|&function| argument(function))) {
            starts.extend(root(&*context.poly(zero)?, self.variable));
        }
        starts.extend([0, 1].map(Term::int));
        starts.extend(subterms(&[self.claim.gap], |part| {
            part.is_var() && is_unknown(part) && part != self.variable
        }));
        if let Some(lowest) = self.lowest() {
            let short =
                |value: f64| Some(simplest_near(value, 1e-5)).filter(|it| *it.denominator() <= 100u8.into());
            let short = |value: f64| short(value).map(|value| Term::num(&value));
            starts.extend(short(lowest));
            starts.extend(short(lowest / std::f64::consts::PI).map(|share| share * pi()));
            for (function, inverse) in
                [(Op::Exp, lowest.ln()), (Op::Ln, lowest.exp()), (Op::Sqrt, lowest * lowest)]
            {
                starts.extend(short(inverse).map(|value| call(function, value)));
            }
        }
        Ok(starts)
    }

    /// A local minimum of the gap, near the best of the points.
    fn lowest(&self) -> Option<f64> {
        let height = |point: &Point| point.value(self.claim.gap).map_or(f64::INFINITY, Interval::middle);
        let mut best = self
            .points
            .iter()
            .min_by(|a, b| height(a).total_cmp(&height(b)))
            .filter(|_| self.is_alone)?
            .clone();
        let mut x = best.value(self.variable)?.middle();
        let mut step = (0.1 + x.abs()) / 4.0;
        for _ in 0..48 {
            let mut neighbours =
                [x - step, x + step].into_iter().map(|x| (x, best.with(self.variable, Interval::point(x))));
            match neighbours
                .find(|(_, point)| point.meets(&self.claim.domain) && height(point) < height(&best))
            {
                Some(lower) => (x, best) = lower,
                None => step /= 2.0,
            }
        }
        Some(x)
    }

    fn plan(&self, kind: &Slopes, starts: &IndexSet<Term>) -> Tactic<Option<Plan>> {
        let reaches = |x: f64| {
            self.points.iter().any(|it| it.with(self.variable, Interval::point(x)).meets(&self.claim.domain))
        };
        let is_endless = DIRECTIONS.map(|direction| reaches(direction * 1e9));
        if self.points.is_empty() || (*kind == Slopes::Apart && self.is_alone && is_endless == [false; 2]) {
            return Ok(None);
        }
        for &start in starts {
            self.budget.check()?;
            let Some(touches) = self.touches(start).filter(|&touches| touches == (*kind == Slopes::Touching))
            else {
                continue;
            };
            let way = |direction: f64| self.way(start, direction, touches);
            let Some((below, above)) = way(-1.0).and_then(|below| Some((below, way(1.0)?))) else { continue };
            let ways = [below, above];
            if ways.iter().any(|way| matches!(way, Way::BySlope | Way::AsFarAs(_))) {
                return Ok(Some(Plan { variable: self.variable, start, ways, touches }));
            }
        }
        for side in (0..2).filter(|&side| *kind == Slopes::Apart && is_endless[side]) {
            for start in (0..8).map(|power| Term::int((DIRECTIONS[side] as i64) << power)) {
                if self.touches(start) == Some(false)
                    && self.way(start, DIRECTIONS[side], false) == Some(Way::BySlope)
                {
                    let mut ways = [Way::Otherwise; 2];
                    ways[side] = Way::BySlope;
                    return Ok(Some(Plan { variable: self.variable, start, ways, touches: false }));
                }
            }
        }
        Ok(None)
    }

    /// Whether the gap is 0 at the start, unless it is negative or undefined there.
    fn touches(&self, start: Term) -> Option<bool> {
        let points =
            self.points.iter().take(if self.is_alone && start.free().is_empty() { 1 } else { usize::MAX });
        let mut gaps =
            points.map(|point| self.gap_at(point, point.value(start)?).filter(|gap| gap.hi >= 0.0));
        gaps.try_fold(true, |touches, gap| Some(gap?.lo <= 0.0 && touches))
    }

    /// Whether the gap never falls on the way from the start to a signed distance from it.
    fn rises(&self, point: &Point, start: Interval, distance: f64) -> bool {
        let at = |look: u8| {
            self.gap_at(point, start + Interval::point(distance * f64::from(look) / f64::from(LOOKS)))
        };
        (0..=LOOKS)
            .try_fold(f64::NEG_INFINITY, |floor, look| {
                at(look).filter(|gap| gap.hi >= floor).map(|gap| gap.lo)
            })
            .is_some()
    }

    fn way(&self, start: Term, direction: f64, touches: bool) -> Option<Way> {
        let (mut reach, mut beside) = (f64::INFINITY, None);
        for point in &self.points {
            let from = point.value(start)?;
            let mut distance = ((point.value(self.variable)? - from).middle() * direction).min(reach);
            if distance <= 0.0 {
                continue;
            }
            beside = Some((point, from));
            while !self.rises(point, from, distance * direction) {
                distance *= 0.7;
                reach = Some(distance).filter(|&it| touches && start.free().is_empty() && it > 1e-3)?;
            }
        }
        let Some((point, from)) = beside else { return Some(Way::Empty) };
        if reach.is_infinite() {
            return Some(Way::BySlope);
        }
        // Part of a side is worth closing only if the domain comes up to the start.
        let is_near =
            point.with(self.variable, from + Interval::point(direction * 1e-6)).meets(&self.claim.domain);
        let end = simplest_near(from.middle() + direction * reach * 0.7, reach * 0.1);
        Some(if is_near { Way::AsFarAs(Term::num(&end)) } else { Way::Otherwise })
    }
}

impl Plan {
    fn carry_out(&self, context: &mut dyn Context, goal: &Goal, claim: &Claim) -> Tactic {
        // The start itself goes with a side that is closed by the slope.
        let last = usize::from(self.ways[0] != Way::BySlope && !matches!(self.ways[0], Way::AsFarAs(_)));
        let [needed, second] = context.step(goal, Step::Cut(self.towards(last, self.start)))?;
        let first = context.then(&needed, Step::Contradict)?;
        self.close(context, &first, claim, 1 - last)?;
        self.close(context, &second, claim, last)
    }

    /// That the variable is at a value, or on this side of it.
    fn towards(&self, side: usize, value: Term) -> Term {
        self.variable.binary([Op::Le, Op::Ge][side], value)
    }

    fn close(&self, context: &mut dyn Context, case: &Goal, claim: &Claim, side: usize) -> Tactic {
        match self.ways[side] {
            Way::Empty => prove_without(context, case, claim.denial),
            Way::Otherwise => context.prove(case),
            Way::BySlope => self.by_slope(context, case, claim, side),
            Way::AsFarAs(end) => {
                let [beyond, near] = context.step(case, Step::Cut(self.towards(1 - side, end)))?;
                let beyond = context.then(&beyond, Step::Contradict)?;
                context.prove(&beyond)?;
                self.by_slope(context, &near, claim, side)
            }
        }
    }

    fn by_slope(&self, context: &mut dyn Context, case: &Goal, claim: &Claim, side: usize) -> Tactic {
        let (x, between) = (self.variable, fresh_like(self.variable, |name| case.reads(name)));
        let gap = Exchange::new(&[(x, between)]).apply(claim.gap);
        let (rising, ends) = if side == 1 { (gap, [self.start, x]) } else { (-gap, [x, self.start]) };
        let (law, order) = if claim.is_strict && self.touches {
            (Law::StrictlyRising, Op::Lt)
        } else {
            (Law::Rising, Op::Le)
        };
        let sign = if claim.is_strict && !self.touches { Op::Gt } else { Op::Ge };
        let [low, high] = ends.map(|end| rising.subst([(between, end)]));
        let mut lemmas = Lemmas::new(context, case.clone());
        let at_start = gap.subst([(between, self.start)]).binary(sign, Term::int(0));
        lemmas.cut(at_start, |context, needed| prove_without(context, needed, claim.denial))?;
        let rises = lemmas.cut(low.binary(order, high), |context, needed| {
            let domain = context.then(needed, Step::Keep(case.clone().without(claim.denial).hypotheses))?;
            let [ordered, continuous, slope] = context.law(&domain, law, &[])?;
            context.prove(&ordered)?;
            [continuous, slope].iter().try_for_each(|premise| prove_between(context, premise, x, between))
        })?;
        lemmas.keep(&[claim.denial, at_start, rises])?;
        split(lemmas.context, &lemmas.goal, Reach::Algebra)?.proved().map(drop)
    }
}

fn prove_without(context: &mut dyn Context, goal: &Goal, hypothesis: Term) -> Tactic {
    let narrowed = context.then(goal, Step::Keep(goal.clone().without(hypothesis).hypotheses))?;
    context.prove(&narrowed)
}

/// Proves a claim about every value between the start and `x`. What is known of `x` is passed to that
/// value where it holds of it too, so that the goal has no more variables than before.
fn prove_between(context: &mut dyn Context, premise: &Goal, x: Term, between: Term) -> Tactic {
    let entered = context.enter_assuming(premise)?;
    let mut lemmas = Lemmas::new(context, entered);
    if !lemmas.goal.is_trivial() {
        for &known in premise.hypotheses.iter().filter(|known| known.free().contains(x)) {
            let copy = Exchange::new(&[(x, between)]).apply(known);
            let strict =
                oriented(copy).filter(|it| it.2 == Sign::NonNegative).map(|(a, b, _)| a.binary(Op::Gt, b));
            if strict.map(|strict| lemmas.shows(strict)).transpose()?.flatten().is_none() {
                lemmas.shows(copy)?;
            }
        }
    }
    let kept: Vec<Term> =
        lemmas.goal.hypotheses.iter().copied().filter(|known| !known.free().contains(x)).collect();
    lemmas.keep(&kept)?;
    lemmas.context.prove(&lemmas.goal)
}
