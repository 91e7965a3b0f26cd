//! What makes a formula an invariant of a differential equation.

use super::spelling::Speller;
use crate::kernel::{Op, Term};

/// A formula that keeps `formula` true along the field, if it holds at every moment of a run.
/// There is one for comparisons of differentiable terms, joined by connectives.
pub fn inductive(speller: &mut Speller, field: Term, formula: Term) -> Option<Term> {
    let moves = |part: Term| part.free().meets(field.written());
    match formula.view() {
        _ if !moves(formula) => Some(Term::truth(true)),
        (Op::And, _) => each_inductive(speller, field, formula.conjuncts()),
        (Op::Implies, &[premise, conclusion]) => {
            let disjunction = speller.spell(!premise).binary(Op::Or, conclusion);
            inductive(speller, field, disjunction)
        }
        // A disjunct that does not move settles the matter for the whole run. If none does, the one
        // that holds at the start must last.
        (Op::Or, _) => {
            let (moving, still): (Vec<Term>, Vec<Term>) =
                formula.operands(Op::Or).into_iter().partition(|&p| moves(p));
            let lasts = each_inductive(speller, field, moving)?;
            Some(Term::all(still.into_iter().map(|part| !part)).implies(lasts))
        }
        (op, &[left, right]) if op.is_comparison() && left.sort().is_linear() => {
            let (slope, region) = speller.derivative(field, left - right)?;
            let relation = match op {
                Op::Eq | Op::Ne => Op::Eq,
                Op::Lt | Op::Le => Op::Le,
                _ => Op::Ge,
            };
            Some(region.and(slope.binary(relation, Term::zero(left.sort()))))
        }
        _ => None,
    }
}

fn each_inductive(speller: &mut Speller, field: Term, formulas: Vec<Term>) -> Option<Term> {
    formulas
        .into_iter()
        .map(|part| inductive(speller, field, part))
        .collect::<Option<Vec<_>>>()
        .map(Term::all)
}
