//! Confirms a claim about every run of an equation from one state, where the solution soon leaves its guard.

use crate::kernel::view::Ode;
use crate::kernel::{Primitive, Rational, Term, Workspace};
use crate::semantics::eval::Evaluator;
use crate::semantics::flow::System;
use crate::semantics::value::State;

/// The most attempts at a stretch of time, and at a Taylor step within one.
const MAX_STRETCHES: usize = 200;
const MAX_STEPS: usize = 12;

/// Whether `wlp({field | guard}, post)` certainly holds here.
///
/// Soundness: boxes cover a solution up to a time at which the guard fails, and `post` holds on each of them
/// wherever the guard does. The field is smooth on each, so there is no other solution.
pub fn always_holds(evaluator: &Evaluator, formula: Term, state: &State) -> bool {
    let Some((claim, Ode { field, guard })) =
        formula.as_modality().and_then(|it| Some((it, it.program.as_ode()?)))
    else {
        return false;
    };
    let smooth = Primitive::SmoothField.compute(&[field], &mut Workspace::new(evaluator.budget.clone()));
    let Some(smooth) = smooth.filter(|_| claim.post.is_first_order() && guard.free().meets(field.written()))
    else {
        return false;
    };
    let (unguarded, wanted) =
        (Ode { field, guard: Term::truth(true) }, smooth.and(guard.implies(claim.post)));
    let (mut state, mut stretch) = (state.clone(), Rational::ONE / Rational::from(8));
    for _ in 0..MAX_STRETCHES {
        if evaluator.truth(guard, &state) == Ok(false) {
            return true;
        }
        if evaluator.charge(100).is_err() || evaluator.truth(wanted, &state) != Ok(true) {
            return false;
        }
        match System::new(evaluator, unguarded, &state)
            .and_then(|system| system.enclose_within(&stretch, MAX_STEPS))
        {
            Ok(run) if evaluator.truth(wanted, &run.passed) == Ok(true) => {
                (state, stretch) = (run.end, stretch * Rational::from(2));
            }
            _ => stretch /= Rational::from(4),
        }
    }
    false
}
