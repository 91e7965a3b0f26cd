//! Counterexamples at a root that no exact number names, confirmed by a change of sign.

use super::{Counterexample, Step, hunt};
use crate::kernel::{Budget, Op, Primitive, Rational, Sign, Sort, Term, Workspace, oriented};
use crate::math::number::{Interval, Real};
use crate::semantics::eval::{Evaluator, Mode};
use crate::semantics::value::{State, value_in, with};

const MAX_EQUATIONS: usize = 4;

/// For a claim with no binder: a state in which one of its equations holds, and it fails.
pub fn at_a_crossing(claim: Term, budget: &Budget) -> Option<Counterexample> {
    if claim.mentions(|part| matches!(part.op(), Op::Fun(..)) || !(part.is_pointwise() || part.is_var())) {
        return None;
    }
    let mut equations = Vec::new();
    claim.walk(|part| {
        let sides = oriented(part).filter(|sides| matches!(sides.2, Sign::Zero | Sign::NonZero));
        equations.extend(sides.map(|(a, b, sign)| (part, a - b, sign == Sign::Zero)));
        true
    });
    equations.into_iter().take(MAX_EQUATIONS).find_map(|(equation, gap, truth)| {
        let at_root = claim.replace(&mut |part| (part == equation).then_some(Term::truth(truth)));
        let share = budget.share(budget.remaining() / 4);
        let mut state = hunt(at_root, &[], &mut |_, _| None, &share).ok()?.run.start;
        for variable in claim.free().iter() {
            state.insert(variable, value_in(&state, variable));
        }
        let mut reals = gap.free().iter().filter(|variable| variable.sort() == Sort::Real);
        let start = reals.find_map(|variable| along(variable, gap, at_root, &state, budget))?;
        Some(Counterexample { meanings: Vec::new(), start, steps: vec![Step::Fact(equation, truth)] })
    })
}

/// The state with an enclosure for the variable, throughout which `at_root` is false and `gap` is
/// continuous. The gap has opposite signs at its ends, so by the intermediate value theorem it holds a root.
fn along(variable: Term, gap: Term, at_root: Term, state: &State, budget: &Budget) -> Option<State> {
    let exact = Evaluator::new(Mode::Partial, budget);
    let direction = Term::bindings([(variable, Term::int(1))]);
    let continuous = Primitive::Continuous.compute(&[direction, gap], &mut Workspace::new(budget.clone()))?;
    let is_positive = |value: f64| {
        let point = with(state, variable, Real::from(Rational::try_from(value).ok()?));
        [Op::Gt, Op::Lt]
            .into_iter()
            .find(|&op| exact.truth(gap.binary(op, Term::int(0)), &point) == Ok(true))
            .map(|op| op == Op::Gt)
    };
    let centre = value_in(state, variable).real().approximate();
    let offsets = || (-12..24).map(|power| 1.5f64.powi(power));
    let grid: Vec<f64> =
        offsets().rev().map(|it| centre - it).chain(offsets().map(|it| centre + it)).collect();
    grid.windows(2).find_map(|ends| {
        let (mut lo, mut hi, at_low) = (ends[0], ends[1], is_positive(ends[0])?);
        (is_positive(hi)? != at_low).then_some(())?;
        while let Some(sign) = is_positive(lo.midpoint(hi)).filter(|_| hi - lo > 1e-12 * (1.0 + hi.abs())) {
            if sign == at_low { lo = lo.midpoint(hi) } else { hi = lo.midpoint(hi) }
        }
        let enclosed = with(state, variable, Real::Enclosed(Interval { lo, hi }));
        (exact.truth(continuous, &enclosed) == Ok(true) && exact.truth(at_root, &enclosed) == Ok(false))
            .then_some(enclosed)
    })
}
