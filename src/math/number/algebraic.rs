//! Real roots of polynomials, isolated by Sturm's theorem.

use std::cmp::Ordering;

use dashu_base::Abs;

use super::{Gap, Interval, Polynomial};
use crate::kernel::number::ratio;
use crate::kernel::{Budget, Exhausted, Rational};

/// The only root of a square-free polynomial from `lo` to `hi`. If those differ it is at neither.
#[derive(Clone, Debug)]
pub struct Algebraic {
    polynomial: Polynomial,
    pub lo: Rational,
    pub hi: Rational,
}

impl From<Rational> for Algebraic {
    fn from(value: Rational) -> Algebraic {
        Algebraic { polynomial: Polynomial::new(vec![-&value, Rational::ONE]), lo: value.clone(), hi: value }
    }
}

fn sign(number: &Rational) -> Ordering {
    number.cmp(&Rational::ZERO)
}

/// Whether a polynomial with at most one root from `lo` to `hi`, a simple one, has it.
fn crosses(polynomial: &Polynomial, lo: &Rational, hi: &Rational) -> bool {
    sign(&(polynomial.at(lo) * polynomial.at(hi))).is_le()
}

impl Algebraic {
    /// The roots of polynomials that are not zero, in order. No two of their intervals overlap.
    pub fn roots<'a>(
        polynomials: impl Iterator<Item = &'a Polynomial>,
        budget: &Budget,
    ) -> Result<Vec<Algebraic>, Exhausted> {
        // A chain of remainders has about d^2 coefficients, each as long as the whole polynomial.
        let chain_work =
            |it: &Polynomial| (it.degree() as u64).pow(2) * (20 + (it.bits() as u64 / 128).pow(2));
        let mut product = Polynomial::one();
        for polynomial in polynomials {
            product = &product * polynomial;
            budget.spend(chain_work(&product))?;
            product = product.square_free();
        }
        let (sturm, mut roots) = (Sturm::of(&product), Vec::new());
        let mut passed = -root_bound(&product);
        while let Some(root) = sturm.first_root_above(passed) {
            budget.spend(4 * chain_work(&product))?;
            passed = root.hi.clone();
            roots.push(root);
        }
        Ok(roots)
    }

    pub fn as_rational(&self) -> Option<&Rational> {
        (self.lo == self.hi).then_some(&self.lo)
    }

    pub fn enclosure(&self) -> Interval {
        Interval::of(&self.lo).hull(Interval::of(&self.hi))
    }

    /// Different numbers that are too close to tell apart are undecided.
    pub fn compare(&self, other: &Algebraic) -> Result<Ordering, Gap> {
        let (lo, hi) = ((&self.lo).max(&other.lo), (&self.hi).min(&other.hi));
        if lo > hi {
            return Ok(self.lo.cmp(&other.lo));
        }
        crosses(&self.polynomial.gcd(&other.polynomial), lo, hi)
            .then_some(Ordering::Equal)
            .ok_or(Gap::Undecided)
    }

    /// The sign of the polynomial here.
    pub fn sign_of(&self, polynomial: &Polynomial) -> Option<Ordering> {
        if let Some(point) = self.as_rational() {
            return Some(sign(&polynomial.at(point)));
        }
        if crosses(&self.polynomial.gcd(polynomial), &self.lo, &self.hi) {
            return Some(Ordering::Equal);
        }
        (Sturm::of(polynomial).count(&self.lo, &self.hi) == 0).then(|| sign(&polynomial.at(&self.hi)))
    }

    /// The least root above this number, of a polynomial that is not zero.
    pub fn next_root(&self, polynomial: &Polynomial) -> Result<Option<Algebraic>, Gap> {
        let sturm = Sturm::of(polynomial);
        if self.as_rational().is_none() {
            let here = usize::from(self.sign_of(polynomial) == Some(Ordering::Equal));
            if sturm.count(&self.lo, &self.hi) != here {
                return Err(Gap::Undecided);
            }
        }
        Ok(sturm.first_root_above(self.hi.clone()))
    }
}

/// The Sturm chain of a polynomial's square-free part, which is its first member.
struct Sturm(Vec<Polynomial>);

impl Sturm {
    fn of(polynomial: &Polynomial) -> Sturm {
        let mut chain = vec![polynomial.square_free()];
        let mut next = chain[0].derivative();
        while !next.is_zero() {
            let rest = chain[chain.len() - 1].divide(&next).1;
            chain.push(next);
            next = if sign(&rest.leading()).is_gt() { -&rest.monic() } else { (-&rest).monic() };
        }
        Sturm(chain)
    }

    /// The number of roots above `lo`, up to and with `hi`.
    fn count(&self, lo: &Rational, hi: &Rational) -> usize {
        let changes = |point| {
            let mut signs: Vec<_> =
                self.0.iter().map(|link| sign(&link.at(point))).filter(|s| s.is_ne()).collect();
            signs.dedup();
            signs.len()
        };
        changes(lo) - changes(hi)
    }

    fn first_root_above(&self, mut lo: Rational) -> Option<Algebraic> {
        let polynomial = &self.0[0];
        if polynomial.degree() == 1 {
            return Some(-polynomial.coefficient(0)).filter(|root| *root > lo).map(Algebraic::from);
        }
        let mut hi = root_bound(polynomial);
        if hi <= lo || self.count(&lo, &hi) == 0 {
            return None;
        }
        while self.count(&lo, &hi) > 1 || polynomial.at(&lo).is_zero() {
            let middle = (&lo + &hi) * ratio(1, 2);
            if self.count(&lo, &middle) > 0 { hi = middle } else { lo = middle }
        }
        Some(narrowed(polynomial, lo, hi))
    }
}

/// Cauchy's bound: every root of a monic polynomial is smaller in size.
fn root_bound(polynomial: &Polynomial) -> Rational {
    let largest = polynomial.coefficients().iter().map(|coefficient| coefficient.clone().abs()).max();
    Rational::from(largest.unwrap_or_default().ceil()) + Rational::ONE
}

/// The one root above `lo` and up to `hi`, exactly if it is a short fraction.
fn narrowed(polynomial: &Polynomial, mut lo: Rational, mut hi: Rational) -> Algebraic {
    let (below, precision) = (sign(&polynomial.at(&lo)), ratio(1, 1 << 60));
    loop {
        for candidate in [hi.clone(), Rational::simplest_in(lo.clone(), hi.clone())] {
            if polynomial.at(&candidate).is_zero() {
                return candidate.into();
            }
        }
        if &hi - &lo <= (&hi * &precision).abs() {
            return Algebraic { polynomial: polynomial.clone(), lo, hi };
        }
        for _ in 0..12 {
            let middle = (&lo + &hi) * ratio(1, 2);
            if sign(&polynomial.at(&middle)) == below { lo = middle } else { hi = middle }
        }
    }
}
