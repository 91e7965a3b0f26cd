//! Factors that greatest common divisors reveal.

use super::atoms_of;
use crate::kernel::{Budget, Exhausted, Poly, Term};

/// A factor that is neither a constant nor the whole: an atom, a repeated factor, a factor that
/// lacks one of the atoms, or one that is shared with another polynomial.
pub fn proper_factor(poly: &Poly, others: &[&Poly], budget: &Budget) -> Result<Option<Poly>, Exhausted> {
    if poly.degree() < 2 {
        return Ok(None);
    }
    if let Some(&(atom, _)) = poly.monomial_content().powers().first() {
        return Ok(Some(Poly::atom(atom)));
    }
    let derivatives: Vec<Poly> = poly.atoms().into_iter().map(|atom| poly.derivative(atom)).collect();
    for other in derivatives.iter().chain(others.iter().copied()) {
        let common = gcd(poly, other, budget)?;
        if (1..poly.degree()).contains(&common.degree()) {
            return Ok(Some(proper_factor(&common, &[], budget)?.unwrap_or(common)));
        }
    }
    Ok(None)
}

/// The greatest common divisor up to a constant, by primitive remainder sequences.
pub fn gcd(a: &Poly, b: &Poly, budget: &Budget) -> Result<Poly, Exhausted> {
    if a.is_zero() || b.is_zero() {
        return Ok((a + b).primitive());
    }
    budget.spend(4 + (a.terms().len() + b.terms().len()) as u64)?;
    let atoms = atoms_of([a, b]);
    let atom = atoms.iter().copied().min_by_key(|&atom| a.degree_in(atom).min(b.degree_in(atom)));
    let Some(atom) = atom.filter(|_| a.degree() > 0 && b.degree() > 0) else { return Ok(Poly::one()) };
    let ((left, mut a), (right, mut b)) = (split_content(a, atom, budget)?, split_content(b, atom, budget)?);
    if atoms.len() > 1 && images_are_coprime(&a, &b, atom, &atoms, budget)? {
        return gcd(&left, &right, budget);
    }
    while !b.is_zero() {
        let remainder = a.pseudo_divide(&b, atom, budget)?.remainder;
        (a, b) = (b, split_content(&remainder, atom, budget)?.1);
    }
    a.times(&gcd(&left, &right, budget)?, budget)
}

/// Whether they are coprime with numbers for the other atoms, which is usual and quick to see.
fn images_are_coprime(
    a: &Poly,
    b: &Poly,
    atom: Term,
    atoms: &[Term],
    budget: &Budget,
) -> Result<bool, Exhausted> {
    let others = atoms.iter().filter(|&&other| other != atom).zip((3..).step_by(4));
    let values: Vec<(Term, Poly)> =
        others.map(|(&other, value)| (other, Poly::constant(value.into()))).collect();
    let (left, right) = (a.substitute(&values, budget)?, b.substitute(&values, budget)?);
    Ok(left.degree() == a.degree_in(atom) && gcd(&left, &right, budget)?.degree() == 0)
}

/// The greatest factor without the atom, and the rest.
fn split_content(poly: &Poly, atom: Term, budget: &Budget) -> Result<(Poly, Poly), Exhausted> {
    let mut content = Poly::zero();
    for power in (0..=poly.degree_in(atom)).rev() {
        content = gcd(&content, &poly.coefficient(atom, power), budget)?;
        if content.degree() == 0 {
            break;
        }
    }
    budget.spend(poly.terms().len() as u64 * (4 + poly.coefficient_bits() as u64 / 8))?;
    let rest = poly.exact_quotient(&content, budget)?.unwrap_or_default();
    Ok((content, rest.primitive()))
}
