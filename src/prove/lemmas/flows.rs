//! Fits the flows of lemmas to a differential equation.

use super::matching::{self, Values};
use super::{MATCHING_SHARE, Use};
use crate::kernel::view::Ode;
use crate::kernel::{Exchange, Op, Term, fresh_like};
use crate::prove::guidance::Skill;
use crate::prove::proof::{Proof, Tactic};
use crate::prove::prover::Prover;
use crate::suggest::solutions::Solution;

/// The most ways in which one lemma is fitted.
const MAX_FITS: usize = 4;

/// Solutions of the equation, from the flows in `using`. One flow may give all of it, or each
/// part that moves by itself may have its own. They are certified again where they are used.
pub fn given_flows(prover: &mut Prover, equation: Term) -> Tactic<Vec<Solution>> {
    let allowed = prover.guidance.allows(Skill::GivenFlows) && !prover.guidance.lemmas.is_empty();
    let Some(Ode { field, .. }) = equation.as_ode().filter(|_| allowed) else { return Ok(Vec::new()) };
    let mut flows: Vec<GivenFlow> = prover.guidance.lemmas.iter().filter_map(GivenFlow::of).collect();
    flows.sort_by_key(|flow| std::cmp::Reverse(flow.field.written().len()));
    let Some(first) = flows.first() else { return Ok(Vec::new()) };
    let is_read = |name: Term| equation.free().contains(name);
    let time = if is_read(first.time) { fresh_like(first.time, is_read) } else { first.time };
    let fitted = prover.try_within(10 * MATCHING_SHARE, |prover| solutions(prover, &flows, field, time))?;
    let mut solutions = Vec::new();
    for (curves, sources) in fitted.into_iter().flatten() {
        let curve = Term::bindings(curves);
        sources.iter().for_each(|used| prover.guidance.shelf.note_trace(curve, &used.proved.lemma));
        solutions.push(Solution { time, curve });
    }
    Ok(solutions)
}

/// Curves for all the field's variables, with the lemmas that they come from.
fn solutions(
    proof: &mut Proof,
    flows: &[GivenFlow],
    field: Term,
    time: Term,
) -> Tactic<Vec<(Values, Vec<Use>)>> {
    let (mut whole, mut pieced, mut sources) = (Vec::new(), Values::new(), Vec::new());
    for (flow, variable) in flows.iter().flat_map(|flow| field.written().iter().map(move |x| (flow, x))) {
        if whole.len() >= MAX_FITS {
            break;
        }
        for mut curves in flow.fits(proof, field, variable, time)? {
            if curves.len() == field.written().len() {
                whole.push((curves, vec![flow.used.clone()]));
            } else {
                curves.retain(|curve| matching::value_of(&pieced, curve.0).is_none());
                sources.extend(curves.first().map(|_| flow.used.clone()));
                pieced.extend(curves);
            }
        }
    }
    whole.extend((pieced.len() == field.written().len()).then_some((pieced, sources)));
    Ok(whole)
}

/// The statement `field has flow curve`, with holes for its variables.
struct GivenFlow {
    used: Use,
    field: Term,
    time: Term,
    curve: Term,
}

impl GivenFlow {
    fn of(used: &Use) -> Option<GivenFlow> {
        let mut statement = used.proved.pattern;
        loop {
            statement = match statement.view() {
                (Op::Flow, &[field, time, curve]) => {
                    return Some(GivenFlow { used: used.clone(), field, time, curve });
                }
                (Op::Subst, &[inner, _]) | (Op::Implies, &[_, inner]) => inner,
                _ => return None,
            }
        }
    }

    /// The curves for some of the field's variables, if the flow's first variable is taken for `first`.
    fn fits(&self, proof: &mut Proof, field: Term, first: Term, time: Term) -> Tactic<Vec<Values>> {
        let mut found = Vec::new();
        let Some((hole, _)) = self.field.pairs().next().filter(|pair| pair.0.sort() == first.sort()) else {
            return Ok(found);
        };
        let mut pending =
            vec![[self.used.proved.holes.given(&self.used.values()), vec![(hole, first)]].concat()];
        while let Some(values) = pending.pop().filter(|_| found.len() < MAX_FITS) {
            let slope_of = |hole: Term| field.look_up(matching::value_of(&values, hole)?);
            let is_known = |read: Term| !self.field.written().contains(read) || slope_of(read).is_some();
            let ready = self.field.pairs().filter(|pair| pair.1.free().iter().all(is_known));
            let slopes = ready.filter_map(|(hole, slope)| Some((slope, slope_of(hole)?)));
            let fitted = matching::all_match(proof, slopes.collect(), &values)?;
            // A variable that a slope reads can only be one that the slope's match reads.
            let read_by = |(hole, slope): (Term, Term)| {
                Some((slope.free().iter().find(|&read| !is_known(read))?, slope_of(hole)?.free()))
            };
            let any = || Some((self.field.written().iter().find(|&hole| !is_known(hole))?, field.written()));
            match self.field.pairs().find_map(read_by).or_else(any) {
                _ if fitted.is_empty() => {}
                None => found.extend(fitted.iter().filter_map(|values| self.curves(values, field, time))),
                Some((hole, among)) => {
                    let is_left =
                        |&x: &Term| field.written().contains(x) && values.iter().all(|it| it.1 != x);
                    let extended = |x: Term| [values.as_slice(), &[(hole, x)]].concat();
                    pending.extend(
                        among.iter().filter(|x| x.sort() == hole.sort()).filter(is_left).map(extended),
                    );
                }
            }
        }
        Ok(found)
    }

    /// None unless every parameter has a value, and one that stays still.
    fn curves(&self, values: &Values, field: Term, time: Term) -> Option<Values> {
        let is_still =
            |hole| matching::value_of(values, hole).is_some_and(|it| !it.free().meets(field.written()));
        let mut parameters = self.curve.free().iter().filter(|&read| read != self.time);
        parameters.all(|hole| self.field.written().contains(hole) || is_still(hole)).then_some(())?;
        let timed = Exchange::new(&[(self.time, time)]).apply(self.curve);
        Some(matching::filled(timed, values)?.pairs().collect())
    }
}
