//! Which formulas are linear, and what their unknowns are.

use indexmap::IndexSet;

use crate::decide::proof::{Proof, Tactic};
use crate::kernel::view::Quantified;
use crate::kernel::{Monomial, Op, Sign, Sort, Term, cases, oriented, parts};
use crate::rewrite::named::Law;

/// The forms that one of the [`parts`] of a formula takes.
pub enum Shape {
    False,
    Cases([Term; 2]),
    /// The difference of the two sides, and its sign.
    Comparison(Term, Sign),
    Forall(Quantified),
    Exists(Quantified),
    /// Any other formula, asserted or denied. It counts as an unknown that is positive where it is true.
    Truth(Term, bool),
}

pub fn shape(part: Term) -> Shape {
    let quantified = part.as_quantified().filter(|it| matches!(it.bound.sort(), Sort::Real | Sort::Bool));
    match (part.view(), cases(part), oriented(part), quantified) {
        ((Op::False, _), ..) => Shape::False,
        (_, Some(cases), ..) => Shape::Cases(cases),
        (_, _, Some((a, b, sign)), _) => Shape::Comparison(a - b, sign),
        ((Op::Forall, _), .., Some(quantified)) => Shape::Forall(quantified),
        (.., Some(quantified)) => Shape::Exists(quantified),
        ((Op::Not, &[denied]), ..) => Shape::Truth(denied, false),
        _ => Shape::Truth(part, true),
    }
}

/// The term, if the monomial is one that is defined by two cases, with the fact that states them.
pub fn piecewise(monomial: &Monomial) -> Option<(Law, Term)> {
    let &[(atom, 1)] = monomial.powers() else { return None };
    let law = match atom.op() {
        Op::Abs => Law::AbsCases,
        Op::Min => Law::MinCases,
        Op::Max => Law::MaxCases,
        Op::If => Law::IfCases,
        Op::Indicator => Law::RealCases,
        _ => return None,
    };
    Some((law, atom))
}

/// The free unknowns of a formula, if it is linear in every variable that it binds.
pub fn unknowns(proof: &mut Proof, formula: Term) -> Tactic<Option<IndexSet<Monomial>>> {
    let mut found = IndexSet::new();
    Ok(gather(proof, formula, &[], &mut found)?.then_some(found))
}

fn gather(proof: &mut Proof, term: Term, bound: &[Term], found: &mut IndexSet<Monomial>) -> Tactic<bool> {
    proof.budget().spend(4)?;
    let (mut inner, mut unknowns) = (Vec::new(), Vec::new());
    if term.sort() == Sort::Real {
        for (monomial, _) in proof.poly(term)?.terms().iter().filter(|term| !term.0.is_one()) {
            match piecewise(monomial) {
                Some((_, atom)) => inner.extend(atom.args().iter().map(|&arg| (arg, None))),
                None => unknowns.push(monomial.clone()),
            }
        }
    } else {
        for part in parts(term) {
            match shape(part) {
                Shape::False => {}
                Shape::Cases(cases) => inner.extend(cases.map(|case| (case, None))),
                Shape::Comparison(difference, _) => inner.push((difference, None)),
                Shape::Forall(it) | Shape::Exists(it) => inner.push((it.body, Some(it.bound))),
                Shape::Truth(unknown, _) => unknowns.push(Monomial::power(unknown, 1)),
            }
        }
    }
    for unknown in unknowns {
        if !unknown.powers().iter().any(|(atom, _)| bound.iter().any(|&x| atom.free().contains(x))) {
            found.insert(unknown);
        } else if variable(&unknown).is_none() {
            return Ok(false);
        }
    }
    for (part, binder) in inner {
        if !gather(proof, part, &[bound, binder.as_slice()].concat(), found)? {
            return Ok(false);
        }
    }
    Ok(true)
}

pub fn variable(unknown: &Monomial) -> Option<Term> {
    let &[(atom, 1)] = unknown.powers() else { return None };
    atom.is_var().then_some(atom)
}
