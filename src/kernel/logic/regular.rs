//! Where an expression is smooth or continuous in the variables of a field.

use super::{Budget, Op, Sort, Term, oriented};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Regularity {
    /// Continuously differentiable near each state in which the region holds.
    Smooth,
    /// Continuous on the set of states in which the region holds.
    Continuous,
}

/// A formula that is enough for `term` to be regular in the variables that `field` binds.
///
/// A composition of regular functions is regular, so it is enough that each operator that reads
/// those variables is regular at its arguments. Any operator not listed here gives `false`.
/// There is no answer once the time is over.
pub(super) fn region(field: Term, term: Term, wanted: Regularity, budget: &Budget) -> Option<Term> {
    let (mut conditions, mut is_late) = (Vec::new(), false);
    term.walk(|part| {
        is_late = is_late || (!part.is_entire() && part.size() > 64 && budget.in_time().is_err());
        let matters = !is_late && !part.is_entire() && part.free().meets(field.written());
        if matters {
            conditions.push(own_condition(field, part, wanted).unwrap_or(Term::truth(false)));
        }
        matters
    });
    let nowhere = Term::truth(false);
    // Soundness: a walk that was cut short has missed conditions.
    (!is_late).then(|| if conditions.contains(&nowhere) { nowhere } else { Term::all(conditions) })
}

fn own_condition(field: Term, term: Term, wanted: Regularity) -> Option<Term> {
    let smooth = wanted == Regularity::Smooth;
    let sign = |a: Term, op: Op| a.binary(op, Term::int(0));
    let everywhere = Term::truth(true);
    Some(match term.view() {
        (Op::Add | Op::Sub | Op::Neg | Op::Mul | Op::Exp | Op::Sin | Op::Cos | Op::Arctan, _) => everywhere,
        (Op::Vector | Op::At | Op::Put | Op::Scale | Op::MatMul | Op::Dot | Op::Transpose, _) => everywhere,
        // A divisor that does not move is a constant factor, even if it is zero.
        (Op::Div, &[_, divisor]) if !divisor.free().meets(field.written()) => everywhere,
        (Op::Div, &[_, divisor]) => sign(divisor, Op::Ne),
        (Op::Pow, &[base, exponent]) => match exponent.as_integer() {
            Some(0..) => everywhere,
            Some(_) => sign(base, Op::Ne),
            None => sign(base, Op::Gt),
        },
        (Op::Implicit(problem, _), &[a]) => problem.is_defined_at(a),
        (Op::Ln, &[a]) => sign(a, Op::Gt),
        (Op::Sqrt, &[a]) => sign(a, if smooth { Op::Gt } else { Op::Ge }),
        (Op::Arccos, &[a]) => sign(Term::int(1) - a * a, if smooth { Op::Gt } else { Op::Ge }),
        (Op::Abs | Op::Min | Op::Max | Op::Norm, _) if !smooth => everywhere,
        (Op::Abs, &[a]) => sign(a, Op::Ne),
        (Op::Min | Op::Max, &[a, b]) => a.binary(Op::Ne, b),
        (Op::Norm, &[v]) => sign(v.binary(Op::Dot, v), Op::Gt),
        // A formula is regular where it is locally constant: where its sides are continuous and differ.
        (Op::If | Op::Indicator | Op::Not | Op::And | Op::Or | Op::Implies | Op::Iff, _) => everywhere,
        _ if term.sort() == Sort::Bool => oriented(term).map(|(a, b, _)| a.binary(Op::Ne, b))?,
        _ => return None,
    })
}
