//! Cofactors for the Darboux laws, by dividing a term's derivative by the term.

use super::pieces;
use crate::kernel::{Goal, Op, Poly, Sort, Term, Vars, parts};
use crate::prove::first_order::equality::derivative_of;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
pub use crate::suggest::system::linear_solutions;

const MAX_ORDERS: usize = 4;

#[derive(Default)]
pub struct Cofactors {
    /// A nonzero `k` with `p' = k p`.
    pub exact: Option<Term>,
    /// Quotients that leave a remainder, whose sign may still be right.
    pub inexact: Vec<Term>,
}

pub fn cofactors_of(prover: &mut Prover, goal: &Goal, term: Term) -> Tactic<Cofactors> {
    let field = pieces(goal).0;
    let derivative = derivative_of(prover, field, term)?;
    let (plain, slope) = (prover.poly(term)?, prover.poly(derivative)?);
    if slope.is_zero() || slope.degree() < plain.degree() {
        return Err(Failure::Stuck);
    }
    let solved = solved_equations(prover, goal)?;
    let (cleared, denominator) = without_denominators(prover, &slope, field.written())?;
    let budget = prover.budget().clone();
    let divisor = plain.substitute(&solved, &budget)?;
    let dividend = cleared.substitute(&solved, &budget)?;
    if divisor.as_constant().is_some() {
        return Err(Failure::Stuck);
    }
    let moving = divisor.atoms().into_iter().filter(|&atom| atom.free().meets(field.written()));
    let orders = [Vec::new()].into_iter().chain(moving.take(MAX_ORDERS).map(|atom| vec![atom]));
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

/// The values that the guard and the hypotheses about constants give to variables.
pub fn solved_equations(prover: &mut Prover, goal: &Goal) -> Tactic<Vec<(Term, Poly)>> {
    let (field, guard, _) = pieces(goal);
    let lasting = goal.hypotheses.iter().copied().filter(|known| !known.free().meets(field.written()));
    let mut equations = Vec::new();
    for known in
        lasting.chain(parts(guard)).filter(|known| known.op() == Op::Eq && known.arg(0).sort() == Sort::Real)
    {
        equations.push((*prover.poly(known.arg(0) - known.arg(1))?).clone());
    }
    Ok(linear_solutions(equations, field.written(), prover.budget())?)
}

/// The polynomial times the moving denominators of its quotients, and their product.
fn without_denominators(prover: &mut Prover, poly: &Poly, moving: Vars) -> Tactic<(Poly, Option<Term>)> {
    let (mut cleared, mut product) = (poly.clone(), None);
    for inverse in poly.atoms().into_iter().filter(|atom| atom.op() == Op::Div && atom.free().meets(moving)) {
        let (below, degree) = (prover.poly(inverse.arg(1))?, cleared.degree_in(inverse));
        let mut sum = Poly::zero();
        for power in 0..=degree {
            let factor = below.power(degree - power, prover.budget())?;
            sum = &sum + &cleared.coefficient(inverse, power).times(&factor, prover.budget())?;
        }
        let factor = inverse.arg(1).binary(Op::Pow, Term::int(degree.into()));
        (cleared, product) = (sum, Some(product.map_or(factor, |product: Term| product * factor)));
    }
    Ok((cleared, product))
}
