//! What search needs of polynomials beyond sums and products.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use dashu_base::{Gcd, UnsignedAbs};

use super::{echelon, to_float};
use crate::kernel::number::Natural;
use crate::kernel::{Budget, Exhausted, Monomial, Poly, Rational, Term};

pub fn is_negative(number: &Rational) -> bool {
    number.sign() == dashu_base::Sign::Negative
}

/// 1 or -1.
pub fn unit(negative: bool) -> Rational {
    if negative { Rational::NEG_ONE } else { Rational::ONE }
}

/// The distinct atoms of several polynomials, in order.
pub fn atoms_of<'a>(polys: impl IntoIterator<Item = &'a Poly>) -> Vec<Term> {
    let mut atoms = Vec::new();
    for &(atom, _) in polys.into_iter().flat_map(Poly::terms).flat_map(|term| term.0.powers()) {
        if let Err(place) = atoms.binary_search(&atom) {
            atoms.insert(place, atom);
        }
    }
    atoms
}

/// Every monomial in the atoms up to a degree, in rising order; `None` if there are over `limit`.
pub fn monomials_up_to(atoms: &[Term], degree: u32, limit: usize) -> Option<Vec<Monomial>> {
    let mut all = vec![Monomial::one()];
    for &atom in atoms {
        for index in 0..all.len() {
            for power in 1..=degree - all[index].degree() {
                all.push(all[index].times(&Monomial::power(atom, power)));
            }
            if all.len() > limit {
                return None;
            }
        }
    }
    all.sort();
    Some(all)
}

impl Monomial {
    /// The quotient, if it is a monomial.
    pub fn over(&self, divisor: &Monomial) -> Option<Monomial> {
        let divides = divisor.powers().iter().all(|&(atom, power)| self.degree_in(atom) >= power);
        let lowered = self.powers().iter().map(|&(atom, power)| (atom, power - divisor.degree_in(atom)));
        divides.then(|| Monomial::from_powers(lowered))
    }

    pub fn without(&self, atom: Term) -> Monomial {
        Monomial::from_powers(self.powers().iter().copied().filter(|power| power.0 != atom))
    }

    /// The greatest monomial whose square divides this one.
    pub fn halved(&self) -> Monomial {
        Monomial::from_powers(self.powers().iter().map(|&(atom, power)| (atom, power / 2)))
    }

    pub fn value_at(&self, value_of: &impl Fn(Term) -> f64) -> f64 {
        self.powers().iter().map(|&(atom, power)| value_of(atom).powi(power as i32)).product()
    }
}

impl From<Monomial> for Poly {
    fn from(monomial: Monomial) -> Poly {
        Poly::term(monomial, Rational::ONE)
    }
}

impl Poly {
    pub fn term(monomial: Monomial, coefficient: Rational) -> Poly {
        Poly::from_terms([(monomial, coefficient)])
    }

    pub fn mentions(&self, atom: Term) -> bool {
        self.terms().iter().any(|term| term.0.degree_in(atom) > 0)
    }

    pub fn constant_term(&self) -> Rational {
        self.terms().last().filter(|term| term.0.is_one()).map(|term| term.1.clone()).unwrap_or_default()
    }

    /// What multiplies `atom^power`, as a polynomial in the other atoms.
    pub fn coefficient(&self, atom: Term, power: u32) -> Poly {
        let terms = self.terms().iter().filter(|term| term.0.degree_in(atom) == power);
        Poly::from_terms(terms.map(|(monomial, value)| (monomial.without(atom), value.clone())))
    }

    /// The partial derivative, with the other atoms held constant.
    pub fn derivative(&self, atom: Term) -> Poly {
        let step = Monomial::power(atom, 1);
        Poly::from_terms(self.terms().iter().filter_map(|(monomial, value)| {
            Some((monomial.over(&step)?, value * Rational::from(monomial.degree_in(atom))))
        }))
    }

    /// The derivative along a field. Atoms that the field does not name are constant.
    pub fn lie_derivative(&self, field: &[(Term, Poly)], budget: &Budget) -> Result<Poly, Exhausted> {
        field.iter().try_fold(Poly::zero(), |sum, (atom, rate)| {
            Ok(&sum + &self.derivative(*atom).times(rate, budget)?)
        })
    }

    /// Replaces atoms, all at once.
    pub fn substitute(&self, values: &[(Term, Poly)], budget: &Budget) -> Result<Poly, Exhausted> {
        let Some(((atom, value), rest)) = values.split_first() else { return Ok(self.clone()) };
        (0..=self.degree_in(*atom)).rev().try_fold(Poly::zero(), |sum, power| {
            budget.spend(self.terms().len() as u64 / 4)?;
            Ok(&sum.times(value, budget)? + &self.coefficient(*atom, power).substitute(rest, budget)?)
        })
    }

    pub fn value_at(&self, value_of: &impl Fn(Term) -> f64) -> f64 {
        self.terms().iter().map(|(monomial, value)| to_float(value) * monomial.value_at(value_of)).sum()
    }

    /// The point about which the atom's highest power looks like `(atom - centre)^n`, if not zero.
    pub fn centre(&self, atom: Term) -> Option<Rational> {
        let degree = Some(self.degree_in(atom)).filter(|&degree| degree > 1)?;
        let [top, next] = [degree, degree - 1].map(|power| self.coefficient(atom, power).as_constant());
        Some(-next? / (top? * Rational::from(degree))).filter(|centre| !centre.is_zero())
    }

    /// The positive number whose removal leaves coprime integer coefficients; 1 for zero.
    pub fn content(&self) -> Rational {
        let (mut above, mut below) = (Natural::ZERO, Natural::ONE);
        for (_, value) in self.terms() {
            above = above.gcd(value.numerator().unsigned_abs());
            below *= value.denominator() / (&below).gcd(value.denominator());
        }
        if self.is_zero() { Rational::ONE } else { Rational::from_parts(above.into(), below) }
    }

    /// The positive multiple that has coprime integer coefficients.
    pub fn primitive(&self) -> Poly {
        self.scaled(&(Rational::ONE / self.content()))
    }

    /// The greatest monomial that divides every term.
    pub fn monomial_content(&self) -> Monomial {
        let least = |atom| self.terms().iter().map(|term| term.0.degree_in(atom)).min().unwrap_or(0);
        let candidates = self.terms().last().map_or(&[][..], |term| term.0.powers());
        Monomial::from_powers(candidates.iter().map(|&(atom, _)| (atom, least(atom))))
    }

    /// The quotients and the remainder. Monomials are ordered by their degrees in the atoms of
    /// `first`, in turn, and then by total degree.
    pub fn divide(
        &self,
        divisors: &[&Poly],
        first: &[Term],
        budget: &Budget,
    ) -> Result<(Vec<Poly>, Poly), Exhausted> {
        let key = |monomial: Monomial| -> (Vec<u32>, Monomial) {
            (first.iter().map(|&atom| monomial.degree_in(atom)).collect(), monomial)
        };
        let leads: Vec<_> = (divisors.iter())
            .map(|divisor| divisor.terms().iter().min_by_key(|term| Reverse(key(term.0.clone()))))
            .collect();
        let mut rest: BTreeMap<_, _> =
            self.terms().iter().map(|(m, c)| (key(m.clone()), c.clone())).collect();
        let (mut quotients, mut remainder) = (vec![Vec::new(); divisors.len()], Vec::new());
        while let Some(((_, monomial), value)) = rest.pop_last() {
            budget.spend(2)?;
            let dividing = leads.iter().enumerate().find_map(|(index, &lead)| {
                Some((index, lead?, monomial.over(&lead?.0).filter(|_| !value.is_zero())?))
            });
            let Some((index, lead, shift)) = dividing else {
                remainder.push((monomial, value));
                continue;
            };
            let ratio = value / &lead.1;
            budget.spend(2 * divisors[index].terms().len() as u64 * echelon::cost(&ratio)?)?;
            for (other, value) in divisors[index].terms().iter().filter(|term| term.0 != lead.0) {
                *rest.entry(key(other.times(&shift))).or_default() -= value * &ratio;
            }
            quotients[index].push((shift, ratio));
        }
        Ok((quotients.into_iter().map(Poly::from_terms).collect(), Poly::from_terms(remainder)))
    }

    /// The quotient, if there is no remainder.
    pub fn exact_quotient(&self, divisor: &Poly, budget: &Budget) -> Result<Option<Poly>, Exhausted> {
        let divides = |a: Option<&(Monomial, _)>, b: Option<&(Monomial, _)>| {
            a.is_none_or(|a| b.is_some_and(|b| a.0.over(&b.0).is_some()))
        };
        let (terms, below) = (self.terms(), divisor.terms());
        if !divides(terms.first(), below.first()) || !divides(terms.last(), below.last()) {
            return Ok(None);
        }
        if let Some(value) = divisor.as_constant().filter(|value| !value.is_zero()) {
            return Ok(Some(self.scaled(&(Rational::ONE / value))));
        }
        let (mut quotients, remainder) = self.divide(&[divisor], &[], budget)?;
        Ok(quotients.pop().filter(|_| remainder.is_zero()))
    }

    /// Divides as polynomials in `atom`, multiplying by the divisor's leading coefficient as needed.
    pub fn pseudo_divide(&self, divisor: &Poly, atom: Term, budget: &Budget) -> Result<Pseudo, Exhausted> {
        let degree = divisor.degree_in(atom);
        let lead = divisor.coefficient(atom, degree);
        let (mut scalings, mut quotient, mut remainder) = (0, Poly::zero(), self.clone());
        while let Some(excess) =
            remainder.degree_in(atom).checked_sub(degree).filter(|_| !remainder.is_zero())
        {
            budget.spend(2 * remainder.terms().len() as u64)?;
            let top = remainder.coefficient(atom, degree + excess);
            let ratio = match top.exact_quotient(&lead, budget)? {
                Some(ratio) => ratio,
                None => {
                    (quotient, remainder) = (quotient.times(&lead, budget)?, remainder.times(&lead, budget)?);
                    scalings += 1;
                    top
                }
            };
            let step = &ratio * &Monomial::power(atom, excess).into();
            remainder = &remainder - &step.times(divisor, budget)?;
            quotient = &quotient + &step;
        }
        Ok(Pseudo { scalings, quotient, remainder })
    }
}

/// `lead^scalings * dividend = quotient * divisor + remainder`.
pub struct Pseudo {
    pub scalings: usize,
    pub quotient: Poly,
    pub remainder: Poly,
}
