//! Cofactors for the Darboux laws: by division, or else by a sum-of-squares program.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::positivity::Positivity;
use super::system::{System, linear_solutions, sparing};
use super::{Algebra, Suggested};
use crate::kernel::view::{Comparison, OdeClaim};
use crate::kernel::{Goal, Op, Poly, Rational, Sort, Term, Vars, parts};
use crate::math::algebra::{atoms_of, monomials_up_to};
use crate::math::sos::balanced_sizes;

const MAX_ORDERS: usize = 4;
const MAX_COEFFICIENTS: usize = 60;

#[derive(Default)]
pub struct Cofactors {
    /// A nonzero `k` with `p' = k p`.
    pub exact: Option<Term>,
    /// Quotients that leave a remainder, whose sign may still be right.
    pub inexact: Vec<Term>,
}

/// Divides the derivative of `term`, along the goal's equation, by the term.
pub fn by_division(algebra: &mut dyn Algebra, goal: &Goal, term: Term) -> Suggested<Cofactors> {
    let Some(OdeClaim { field, guard, .. }) = goal.as_ode_claim() else { return Ok(Cofactors::default()) };
    let derivative = algebra.derivative(field, term)?;
    let (plain, slope) = (algebra.poly(term)?, algebra.poly(derivative)?);
    if slope.is_zero() || slope.degree() < plain.degree() {
        return Ok(Cofactors::default());
    }
    let solved = solved_equations(algebra, lasting(goal, field).chain(parts(guard)), field.written())?;
    let (cleared, denominator) = without_denominators(algebra, &slope, field.written())?;
    let budget = algebra.budget().clone();
    let divisor = plain.substitute(&solved, &budget)?;
    let dividend = cleared.substitute(&solved, &budget)?;
    if divisor.as_constant().is_some() {
        return Ok(Cofactors::default());
    }
    let mut moving = divisor.atoms();
    moving.retain(|atom| atom.free().meets(field.written()));
    if moving.len() > MAX_ORDERS {
        // An atom of low degree divides out the most.
        moving.sort_by_key(|&atom| divisor.degree_in(atom));
    }
    let orders = [Vec::new()].into_iter().chain(moving.into_iter().take(MAX_ORDERS).map(|atom| vec![atom]));
    let mut found = Cofactors::default();
    for first in orders {
        let (quotients, remainder) = dividend.divide(&[&divisor], &first, &budget)?;
        let cofactor = denominator.map_or(quotients[0].to_term(), |below| quotients[0].to_term() / below);
        if remainder.is_zero() {
            found.exact = (!dividend.is_zero()).then_some(cofactor);
            break;
        }
        if !quotients[0].is_zero() && !found.inexact.contains(&cofactor) {
            found.inexact.push(cofactor);
        }
    }
    Ok(found)
}

/// The quotient and remainder by a face, whose leading coefficient may be any constant.
pub fn divided(
    algebra: &mut dyn Algebra,
    dividend: &Poly,
    face: Term,
    moving: Vars,
) -> Suggested<(Term, Poly)> {
    let face = algebra.poly(face)?;
    let moves = |atom: &Term| atom.free().meets(moving);
    let is_pivot = |&atom: &Term| moves(&atom) && !face.derivative(atom).atoms().iter().any(moves);
    let Some(pivot) = face.atoms().into_iter().find(is_pivot) else {
        let (quotients, remainder) = dividend.divide(&[&face], &[], algebra.budget())?;
        return Ok((quotients[0].to_term(), remainder));
    };
    let lead = face.derivative(pivot).to_term();
    let monic = algebra.poly(pivot + face.coefficient(pivot, 0).to_term() / lead)?;
    let (quotients, remainder) = dividend.divide(&[&monic], &[pivot], algebra.budget())?;
    Ok((quotients[0].to_term() / lead, remainder))
}

/// The moving divisors and radicands in a polynomial.
pub fn singularities(poly: &Poly, moving: Vars) -> impl Iterator<Item = Term> {
    poly.atoms().into_iter().filter_map(move |atom| match atom.view() {
        (Op::Div, &[_, inner]) | (Op::Sqrt | Op::Ln, &[inner]) => inner.free().meets(moving).then_some(inner),
        _ => None,
    })
}

/// The hypotheses about what the field leaves alone.
fn lasting(goal: &Goal, field: Term) -> impl Iterator<Item = Term> {
    goal.hypotheses.iter().copied().filter(move |known| !known.free().meets(field.written()))
}

/// The values that the equations among these formulas give to variables.
fn solved_equations(
    algebra: &mut dyn Algebra,
    known: impl Iterator<Item = Term>,
    moving: Vars,
) -> Suggested<Vec<(Term, Poly)>> {
    let mut equations = Vec::new();
    for Comparison { relation, left, right } in known.filter_map(Term::as_comparison) {
        if relation == Op::Eq && left.sort() == Sort::Real {
            equations.push((*algebra.poly(left - right)?).clone());
        }
    }
    Ok(linear_solutions(equations, sparing(moving), algebra.budget())?)
}

/// The polynomial times the moving denominators of its quotients, and their product.
fn without_denominators(
    algebra: &mut dyn Algebra,
    poly: &Poly,
    moving: Vars,
) -> Suggested<(Poly, Option<Term>)> {
    let (mut cleared, mut product) = (poly.clone(), None);
    for inverse in poly.atoms().into_iter().filter(|atom| atom.free().meets(moving)) {
        let (Op::Div, &[_, divisor]) = inverse.view() else { continue };
        let (below, degree) = (algebra.poly(divisor)?, cleared.degree_in(inverse));
        let mut sum = Poly::zero();
        for power in 0..=degree {
            let factor = below.power(degree - power, algebra.budget())?;
            sum = &sum + &cleared.coefficient(inverse, power).times(&factor, algebra.budget())?;
        }
        let factor = divisor.binary(Op::Pow, Term::int(degree.into()));
        (cleared, product) = (sum, Some(product.map_or(factor, |product: Term| product * factor)));
    }
    Ok((cleared, product))
}

/// The cofactor that each program has given, by its fingerprint. A search comes to the same ones many times.
pub type Solved = FxHashMap<u64, Option<Term>>;

/// A `k` such that the derivative of `term` is at least `k * term` wherever the guard holds.
pub fn by_squares(
    algebra: &mut dyn Algebra,
    goal: &Goal,
    term: Term,
    solved: &mut Solved,
) -> Suggested<Option<Term>> {
    let Some(OdeClaim { program, field, .. }) = goal.as_ode_claim() else { return Ok(None) };
    let wanted = term.binary(Op::Ge, Term::int(0));
    let kept = Goal { hypotheses: lasting(goal, field).collect(), conclusion: program.wlp(wanted) };
    let Some(system) = System::read(&kept, wanted, algebra)? else { return Ok(None) };
    let [hazard] = &system.hazards[..] else { return Ok(None) };
    let [negative] = &hazard[..] else { return Ok(None) };
    let (poly, budget) = (-&negative.poly, algebra.budget());
    let slope = system.slope(&poly, budget)?;
    let atoms = atoms_of([&poly, &slope].into_iter().chain(system.domain.iter().map(|known| &known.poly)));
    let lowest = slope.degree().saturating_sub(poly.degree());
    for degree in lowest..=lowest + 1 {
        let Some(monomials) = monomials_up_to(&atoms, degree, MAX_COEFFICIENTS) else { break };
        let mut positivity = Positivity::new(1 + monomials.len(), balanced_sizes(&[&poly, &slope]));
        // The first unknown scales the derivative, and must be positive.
        let scale = positivity.require(vec![Poly::one()], &[], budget)?;
        let multiples = monomials.iter().map(|monomial| -&(&poly * &monomial.clone().into()));
        positivity.require([slope.clone()].into_iter().chain(multiples).collect(), &system.domain, budget)?;

        let cofactor = match solved.entry(positivity.program.fingerprint()) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(room) => {
                let found = positivity.solve_strictly(&[scale], budget)?;
                let exact = found.map(|found| found.exact(budget)).transpose()?.flatten();
                *room.insert(exact.filter(|exact| exact.unknowns[0] > Rational::ZERO).map(|exact| {
                    let coefficients = exact.unknowns[1..].iter().map(|value| value / &exact.unknowns[0]);
                    Poly::from_terms(monomials.into_iter().zip(coefficients)).to_term()
                }))
            }
        };
        if cofactor.is_some() {
            return Ok(cofactor);
        }
    }
    Ok(None)
}
