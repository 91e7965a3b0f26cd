//! Bounds on the size of a set of states, and the least value of a positive function on a compact one.

use indexmap::IndexSet;

use super::constants_of;
use crate::kernel::{Goal, Monomial, Op, Poly, Primitive, Rational, Sort, Step, Term, fresh_like};
use crate::prove::games::prove_everywhere;
use crate::prove::laws::Law;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::structure::prove;

/// A constant that the hypotheses show to bound the sum of the squares of the variables that `moving` binds.
pub fn bound_on(prover: &mut Prover, known: &Goal, moving: Term) -> Tactic<Term> {
    let size = Primitive::Squares.compute(&[moving], &mut prover.checker.workspace).ok_or(Failure::Stuck)?;
    let bounds = Term::all(known.hypotheses.iter().copied().filter(|it| it.free().meets(moving.written())));
    let mut constants = Vec::new();
    for comparison in bounds.conjuncts().iter().filter_map(|it| it.as_comparison()) {
        let sides = [comparison.left, comparison.right];
        let is_constant = |side: &Term| side.sort() == Sort::Real && !side.free().meets(moving.written());
        constants.extend(sides.into_iter().filter(is_constant).filter(|side| !side.free().is_empty()));
        if comparison.left.sort() == Sort::Real {
            constants.extend(ratios(&*prover.poly(comparison.left - comparison.right)?, moving));
        }
    }
    let scale = constants.into_iter().fold(Term::int(1), |sum, constant| sum + constant * constant);
    for bound in
        [Term::int(16), Term::int(16) * scale, Term::int(1 << 12) * scale, Term::int(1 << 30) * scale]
    {
        if prover.probe(|prover| prove(prover, &known.concluding(size.binary(Op::Le, bound))))? {
            return Ok(bound);
        }
    }
    Err(Failure::Stuck)
}

/// The constant part of a polynomial over each coefficient of a moving term, where that is no number.
fn ratios(poly: &Poly, moving: Term) -> Vec<Term> {
    let is_moving = |atom: Term| atom.free().meets(moving.written());
    let (mut fixed, mut coefficients) = (Vec::new(), IndexSet::new());
    for (monomial, value) in poly.terms() {
        let constants =
            Monomial::from_powers(monomial.powers().iter().copied().filter(|it| !is_moving(it.0)));
        if constants == *monomial {
            fixed.push((constants, value.clone()));
        } else if !constants.is_one() {
            coefficients.insert(Poly::from_terms([(constants, Rational::ONE)]).to_term());
        }
    }
    let fixed = Poly::from_terms(fixed);
    coefficients.into_iter().filter(|_| !fixed.is_zero()).map(|it| fixed.to_term() / it).collect()
}

/// Names a positive constant below `function` on the closed `region` of the field's variables.
pub fn least_value(
    prover: &mut Prover,
    goal: &Goal,
    field: Term,
    region: Term,
    function: Term,
) -> Tactic<(Goal, Term)> {
    let inside = constants_of(goal, field).assuming(region);
    let bound = bound_on(prover, &inside, field)?;
    let is_taken =
        |name| goal.reads(name) || [field, region, function].iter().any(|it| it.free().contains(name));
    let least = fresh_like(Term::real("least"), is_taken);
    let [compact, rest] = prover.law(goal, Law::CompactMinimum, &[field, region, bound, function, least])?;
    prove_everywhere(prover, compact)?;
    let named = prover.enter(&rest)?;
    Ok((prover.then(&named, Step::Intro)?, least))
}
