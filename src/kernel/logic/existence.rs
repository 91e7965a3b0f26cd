//! The tests of syntax on which the laws of liveness rest: open sets, sizes, and equations that last.

use rustc_hash::FxHashSet;

use super::regular::{Regularity, region};
use super::{Budget, Op, Ring, Sign, Sort, Term, oriented};

/// A region such that, within any set of states where it holds and which differ only in the field's
/// variables, the formula has the truth value `wanted` on an open set. Nothing if its form does not show that.
pub(super) fn open_where(field: Term, formula: Term, wanted: bool, budget: &Budget) -> Option<Term> {
    budget.spend(1).ok()?;
    let both = |a: Term, a_is: bool, b: Term| {
        Some(open_where(field, a, a_is, budget)?.and(open_where(field, b, wanted, budget)?))
    };
    match formula.view() {
        _ if !formula.free().meets(field.written()) => Some(Term::truth(true)),
        (Op::Not, &[inner]) => open_where(field, inner, !wanted, budget),
        // Unions and intersections of two open sets are open.
        (Op::And | Op::Or, &[a, b]) => both(a, wanted, b),
        (Op::Implies, &[a, b]) => both(a, !wanted, b),
        _ => {
            let (a, b, sign) = oriented(formula)?;
            let is_strict = matches!(sign, Sign::Positive | Sign::NonZero);
            region(field, a - b, Regularity::Continuous, budget).filter(|_| is_strict == wanted)
        }
    }
}

/// The sum of the squares of the variables that are bound, if they are reals and vectors.
pub(super) fn squares(bindings: Term) -> Option<Term> {
    let square = |variable: Term| match variable.sort() {
        Sort::Real => Some(variable * variable),
        Sort::Vec(_) => Some(variable.binary(Op::Dot, variable)),
        _ => None,
    };
    let squares: Vec<Term> = bindings.written().iter().map(square).collect::<Option<_>>()?;
    if squares.is_empty() { Some(Term::int(0)) } else { Term::balanced(Op::Add, &squares) }
}

/// Whether the field's variables outside `core` come in layers, where the slopes of each layer are affine in
/// its variables, and read none of a later one.
pub(super) fn is_linear_over(field: Term, core: Term, ring: &mut Ring, budget: &Budget) -> Option<bool> {
    let mut waiting = Vec::new();
    for (variable, slope) in field.pairs().filter(|pair| !core.written().contains(pair.0)) {
        waiting.push((variable, ring.poly(Some(slope).filter(|it| it.sort() == Sort::Real)?, budget).ok()?));
    }
    while !waiting.is_empty() {
        let unsettled: FxHashSet<Term> = waiting.iter().map(|pair| pair.0).collect();
        let mut layer = unsettled.clone();
        loop {
            budget.spend(waiting.iter().map(|pair| 1 + pair.1.storage() as u64).sum()).ok()?;
            let is_affine = |powers: &[(Term, u32)]| {
                let mut moving =
                    powers.iter().filter(|(atom, _)| atom.free().iter().any(|x| unsettled.contains(&x)));
                moving.next().is_none_or(|(atom, power)| layer.contains(atom) && *power == 1)
                    && moving.next().is_none()
            };
            let fitting =
                waiting.iter().filter(|(_, slope)| slope.terms().iter().all(|it| is_affine(it.0.powers())));
            let kept: FxHashSet<Term> = fitting.map(|pair| pair.0).filter(|x| layer.contains(x)).collect();
            if std::mem::replace(&mut layer, kept).len() == layer.len() {
                break;
            }
        }
        if layer.is_empty() {
            return Some(false);
        }
        waiting.retain(|pair| !layer.contains(&pair.0));
    }
    Some(true)
}
