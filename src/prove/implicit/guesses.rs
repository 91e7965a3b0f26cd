//! Guesses at what holds all along a problem's solution, on one side of the start or on both.

use indexmap::IndexSet;

use crate::kernel::number::ratio;
use crate::kernel::{Ivp, Monomial, Op, Poly, Rational, Term};
use crate::math::algebra::{Polynomial, atoms_of, monomials_up_to};
use crate::prove::proof::{Proof, Tactic};
use crate::suggest::cuts::darboux::relations;

const MAX_MONOMIALS: usize = 80;

/// First integrals, and for each function its sides of 0, of its starting value and of its points of rest.
pub fn invariants_of(proof: &mut Proof, problem: Ivp) -> Tactic<Vec<Term>> {
    let mut guesses: IndexSet<Term> = first_integrals(proof, problem)?.into_iter().collect();
    for ((name, first), (_, rate)) in problem.start().pairs().zip(problem.field().pairs()).skip(1) {
        let own = Polynomial::of(&*proof.poly(rate)?, name).filter(|it| it.degree() > 0);
        let rests = own.as_ref().map(short_roots).unwrap_or_default();
        let levels = rests.iter().map(Term::num).chain([Term::int(0)]);
        guesses.extend(levels.flat_map(|level| [Op::Gt, Op::Lt].map(|side| name.binary(side, level))));
        // A function that drives itself alone never comes to rest, so its rate keeps its sign.
        if rate.free().iter().eq([name]) && own.is_none_or(|it| it.degree() > rests.len()) {
            guesses.extend([Op::Gt, Op::Lt].map(|side| rate.binary(side, Term::int(0))));
        }
        guesses.extend([Op::Ge, Op::Le].map(|side| name.binary(side, first)));
    }
    Ok(guesses.into_iter().collect())
}

fn short_roots(polynomial: &Polynomial) -> Vec<Rational> {
    let fractions = (1..=12).flat_map(|below| (-48..=48).map(move |above| ratio(above, below)));
    fractions.filter(|it| polynomial.at(it).is_zero()).collect::<IndexSet<_>>().into_iter().collect()
}

/// Polynomials in the functions that keep their starting values, of the least degree that has any.
fn first_integrals(proof: &mut Proof, problem: Ivp) -> Tactic<Vec<Term>> {
    let (names, budget) = (Vec::from_iter(problem.functions()), proof.budget().clone());
    let rates = problem.field().pairs().skip(1).map(|(name, rate)| Ok((name, (*proof.poly(rate)?).clone())));
    let field: Vec<(Term, Poly)> = rates.collect::<Tactic<_>>()?;
    if names.len() < 2 || atoms_of(field.iter().map(|pair| &pair.1)).is_empty() {
        return Ok(Vec::new());
    }
    for shapes in (1..=4).map_while(|degree| monomials_up_to(&names, degree, MAX_MONOMIALS)) {
        let shapes: Vec<Monomial> = shapes.into_iter().filter(|shape| !shape.is_one()).collect();
        let slopes = shapes.iter().map(|shape| Poly::from(shape.clone()).lie_derivative(&field, &budget));
        let slopes: Vec<Poly> = slopes.collect::<Result<_, _>>()?;
        let mut integrals = Vec::new();
        for weights in relations(&slopes, &budget)? {
            let integral = Poly::from_terms(shapes.iter().cloned().zip(weights)).primitive().to_term();
            let first = integral.replace(&mut |part| problem.start().look_up(part));
            integrals.push(integral.equals(proof.poly(first)?.to_term()));
        }
        if !integrals.is_empty() {
            return Ok(integrals);
        }
    }
    Ok(Vec::new())
}
