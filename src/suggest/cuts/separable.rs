//! First integrals of separable equations, such as those that stand for a quotient or a root.

use super::darboux::{conserved, relations};
use super::levels::Ratio;
use super::{Cuts, Evolution};
use crate::kernel::{Budget, Exhausted, Monomial, Poly, Rational, Term};
use crate::math::algebra::monomials_up_to;
use crate::suggest::system::System;
use crate::suggest::{Algebra, Suggested};

const MAX_MONOMIALS: usize = 340;

/// If `r' = r^(k+1) Q'` for some `k >= 1` and a polynomial `Q` without `r`, then `1/r^k + k Q` never changes.
pub fn integrals(Evolution { system, .. }: &Evolution, algebra: &mut dyn Algebra) -> Suggested<Vec<Cuts>> {
    let (mut found, budget) = (Vec::new(), algebra.budget());
    for (variable, slope) in &system.field {
        let power = slope.degree_in(*variable);
        if power >= 2
            && slope.monomial_content().degree_in(*variable) == power
            && let Some(primitive) =
                primitive(system, &slope.coefficient(*variable, power), *variable, budget)?
        {
            let below = Poly::from(Monomial::power(*variable, power - 1));
            let above = &Poly::one() + &below.times(&primitive, budget)?.scaled(&Rational::from(power - 1));
            found.push(conserved(Ratio { above, below }));
        }
    }
    Ok(found)
}

/// A polynomial without the variable whose derivative is `rate`.
fn primitive(
    system: &System,
    rate: &Poly,
    variable: Term,
    budget: &Budget,
) -> Result<Option<Poly>, Exhausted> {
    let atoms: Vec<Term> = system.field_atoms().into_iter().filter(|&atom| atom != variable).collect();
    let fitting = |degree| monomials_up_to(&atoms, degree, MAX_MONOMIALS);
    let monomials = (1..=rate.degree() + 1).rev().find_map(fitting).unwrap_or_default();
    let slopes = monomials.iter().map(|monomial| system.slope(&monomial.clone().into(), budget));
    let polys = slopes.chain([Ok(-rate)]).collect::<Result<Vec<Poly>, _>>()?;
    let scaled = |weights: Vec<Rational>| {
        let own = weights.last().filter(|own| !own.is_zero())?;
        Some(Poly::from_terms(monomials.iter().cloned().zip(weights.iter().map(|weight| weight / own))))
    };
    Ok(relations(&polys, budget)?.into_iter().find_map(scaled))
}
