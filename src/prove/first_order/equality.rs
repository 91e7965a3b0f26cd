//! Replaces derivatives by their values.

use rustc_hash::FxHashMap;

use crate::decide::Context;
use crate::decide::equality::replace;
use crate::decide::proof::{Proof, Tactic};
use crate::decide::rewriting::rewrite_by;
use crate::kernel::{Goal, Op, Stage, Term};
use crate::rewrite::Job;

/// The derivative of a term, in the region where the laws give one.
pub fn derivative_of(proof: &mut Proof, field: Term, term: Term) -> Tactic<Term> {
    let mut derivative = field.binary(Op::Deriv, term);
    for regions in [false, true] {
        if !derivative.is_first_order() {
            derivative = proof.normal_form(derivative, &Job { regions, ..Job::at(Stage::Always) })?.term;
        }
    }
    Ok(derivative)
}

/// Computes the derivatives in the conclusion, each in a graph of its own so that the laws
/// which share it also share the work.
pub fn without_derivatives(context: &mut dyn Context, goal: &Goal) -> Tactic<Goal> {
    let mut goal = goal.clone();
    for regions in [false, true] {
        let mut derivatives = Vec::new();
        goal.conclusion.walk(|part| {
            derivatives.extend((part.op() == Op::Deriv).then_some(part));
            part.is_pointwise() && !part.is_first_order()
        });
        let (mut replaced, mut links) = (FxHashMap::default(), Vec::new());
        for derivative in derivatives {
            let normal = context.normal_form(derivative, &Job { regions, ..Job::at(Stage::Always) })?;
            links.extend(normal.chain.iter().flat_map(|chain| chain.0.iter().cloned()));
            replaced.insert(derivative, normal.term);
        }
        if !links.is_empty() {
            replace(goal.conclusion, &mut replaced, &mut links);
            goal = rewrite_by(context, &goal, links)?;
        }
    }
    Ok(goal)
}
