//! Cofactors for Darboux inequalities that division does not find.

use super::positivity::Positivity;
use crate::kernel::{Goal, Op, Poly, Rational, Term};
use crate::math::algebra::{atoms_of, monomials_up_to};
use crate::math::sos::{Block, balanced_sizes};
use crate::prove::invariants::system::system_of;
use crate::prove::ode::pieces;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;

const MAX_COEFFICIENTS: usize = 60;

/// A `k` such that the derivative of `term` is at least `k * term` wherever the guard holds.
pub fn search_cofactor(prover: &mut Prover, goal: &Goal, term: Term) -> Tactic<Term> {
    prover.within(prover.depth.arithmetic_share() / 8, |prover| cofactor_by_squares(prover, goal, term))
}

fn cofactor_by_squares(prover: &mut Prover, goal: &Goal, term: Term) -> Tactic<Term> {
    let (equation, written) = (goal.conclusion.arg(0), pieces(goal).0.written());
    let lasting = goal.hypotheses.iter().copied().filter(|known| !known.free().meets(written)).collect();
    let conclusion = equation.wlp(term.binary(Op::Ge, Term::int(0)));
    let system = system_of(prover, &Goal { hypotheses: lasting, conclusion })?;
    let [hazard] = &system.hazards[..] else { return Err(Failure::Stuck) };
    let [negative] = &hazard[..] else { return Err(Failure::Stuck) };
    let (poly, budget) = (-&negative.poly, prover.budget());
    let slope = system.slope(&poly, budget)?;
    let atoms = atoms_of([&poly, &slope].into_iter().chain(system.domain.iter().map(|known| &known.poly)));
    let lowest = slope.degree().saturating_sub(poly.degree());
    for degree in lowest..=lowest + 1 {
        let monomials = monomials_up_to(&atoms, degree, MAX_COEFFICIENTS).ok_or(Failure::Stuck)?;
        let mut positivity = Positivity::new(1 + monomials.len(), balanced_sizes(&[&poly, &slope]));
        // The first unknown scales the derivative, and must be positive.
        let scale = positivity.require(vec![Poly::one()], &[], budget)?;
        let multiples = monomials.iter().map(|monomial| -&(&poly * &monomial.clone().into()));
        positivity.require([slope.clone()].into_iter().chain(multiples).collect(), &system.domain, budget)?;
        let is_scaled = |blocks: &[Block]| blocks.iter().any(|b| b.identity == scale && !b.basis.is_empty());
        let Some(solution) = positivity.program.solve(is_scaled, budget)? else { continue };
        if let Some(exact) = solution.exact(budget)?.filter(|exact| exact.unknowns[0] > Rational::ZERO) {
            let coefficients = exact.unknowns[1..].iter().map(|value| value / &exact.unknowns[0]);
            return Ok(Poly::from_terms(monomials.into_iter().zip(coefficients)).to_term());
        }
    }
    Err(Failure::Stuck)
}
