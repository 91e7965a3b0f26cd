//! The sign of a polynomial, from an identity with products of constraints and squares.

use rustc_hash::FxHashMap;

use super::{Case, Flaw, cost};
use crate::kernel::Sign::{self, NonNegative, NonZero, Positive, Zero};
use crate::kernel::number::{self, MAX_NUMBER_BITS};
use crate::kernel::{Budget, Constraint, Exhausted, Monomial, Multiplier, Poly, Rational, Summand};

/// The most storage that a sum may take, in small coefficients.
const MAX_STORAGE: u64 = 1 << 20;

/// Checks that `claim * scale = sum` as polynomials, and that the claim's sign follows.
pub fn derive(case: &Case, claim: &Constraint, scale: &[usize], sum: &[Summand]) -> Result<(), Flaw> {
    let mut difference = Total::default();
    let mut sum_sign = Some(Zero);
    for Summand { factors, multiplier } in sum {
        let (poly, sign) = expand(multiplier, case.budget)?;
        difference.add(&multiply(case, poly, factors)?, &Rational::ONE, case.budget)?;
        sum_sign = plus(sum_sign, times(sign, product_sign(case, factors)?));
    }
    difference.add(&multiply(case, claim.poly.clone(), scale)?, &Rational::NEG_ONE, case.budget)?;
    if !difference.terms.values().all(Rational::is_zero) {
        return Err(Flaw::NotAnIdentity);
    }
    match (quotient(sum_sign, product_sign(case, scale)?), claim.sign) {
        (Some(shown), claimed) if shown == claimed => Ok(()),
        (Some(Zero | Positive), NonNegative) | (Some(Positive), NonZero) => Ok(()),
        _ => Err(Flaw::WrongSign),
    }
}

/// A multiplier's polynomial, and its sign if it has one.
fn expand(multiplier: &Multiplier, budget: &Budget) -> Result<(Poly, Option<Sign>), Flaw> {
    let squares = match multiplier {
        Multiplier::Any(poly) => return Ok((poly.clone(), None)),
        Multiplier::Squares(squares) => squares,
    };
    let (mut total, mut sign) = (Total::default(), NonNegative);
    for (weight, base) in squares {
        if *weight <= Rational::ZERO {
            return Err(Flaw::WeightNotPositive);
        }
        // Only the square of a nonzero constant is positive everywhere.
        if base.degree() == 0 && !base.is_zero() {
            sign = Positive;
        }
        total.add(&base.times(base, budget)?, weight, budget)?;
    }
    Ok((Poly::from_terms(total.terms), Some(sign)))
}

fn multiply(case: &Case, poly: Poly, factors: &[usize]) -> Result<Poly, Flaw> {
    factors.iter().try_fold(poly, |product, &index| Ok(product.times(&case.get(index)?.poly, case.budget)?))
}

/// A nonzero factor that stands twice in a row is a positive square.
fn product_sign(case: &Case, factors: &[usize]) -> Result<Option<Sign>, Flaw> {
    factors.chunk_by(|a, b| a == b).try_fold(Some(Positive), |product, run| {
        let sign = case.get(run[0])?.sign;
        Ok(times(product, Some(if sign == NonZero && run.len() % 2 == 0 { Positive } else { sign })))
    })
}

/// The sign of a product. `None` stands for any real, here and below.
fn times(a: Option<Sign>, b: Option<Sign>) -> Option<Sign> {
    match (a, b) {
        (Some(Zero), _) | (_, Some(Zero)) => Some(Zero),
        (Some(Positive), other) | (other, Some(Positive)) => other,
        _ => a.filter(|_| a == b),
    }
}

fn plus(a: Option<Sign>, b: Option<Sign>) -> Option<Sign> {
    match (a?, b?) {
        (Zero, other) | (other, Zero) => Some(other),
        (NonZero, _) | (_, NonZero) => None,
        (NonNegative, NonNegative) => Some(NonNegative),
        (Positive, _) | (_, Positive) => Some(Positive),
    }
}

/// The sign of `x`, given `x * scale = product`.
fn quotient(product: Option<Sign>, scale: Option<Sign>) -> Option<Sign> {
    match (product?, scale) {
        (sign, Some(Positive)) => Some(sign),
        (Zero, Some(NonZero)) => Some(Zero),
        // Neither factor of a nonzero product is zero.
        (Positive, Some(NonNegative)) => Some(Positive),
        (Positive | NonZero, _) => Some(NonZero),
        _ => None,
    }
}

/// A running sum, whose work and storage are bounded.
#[derive(Default)]
struct Total {
    terms: FxHashMap<Monomial, Rational>,
    storage: u64,
}

impl Total {
    fn add(&mut self, poly: &Poly, weight: &Rational, budget: &Budget) -> Result<(), Exhausted> {
        for (monomial, value) in poly.terms() {
            let count = self.terms.len();
            let entry = self.terms.entry(monomial.clone()).or_default();
            let before = number::bits(entry);
            let bits = before + number::bits(value) + number::bits(weight);
            if bits > MAX_NUMBER_BITS || self.storage > MAX_STORAGE {
                return Err(Exhausted::Size);
            }
            budget.spend(cost(bits))?;
            *entry += value * weight;
            self.storage += (number::bits(entry) / 512).saturating_sub(before / 512) as u64;
            self.storage += ((self.terms.len() - count) * (1 + monomial.powers().len() / 4)) as u64;
        }
        Ok(())
    }
}
