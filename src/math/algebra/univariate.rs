//! Polynomials in one unknown, and their quotients.

use std::ops::{Add, Mul, Neg};

use crate::kernel::{Monomial, Poly, Rational, Term, number};

/// Coefficients from the constant one upwards. The last is not zero.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Polynomial(Vec<Rational>);

impl Polynomial {
    pub fn new(mut coefficients: Vec<Rational>) -> Polynomial {
        while coefficients.last().is_some_and(Rational::is_zero) {
            coefficients.pop();
        }
        Polynomial(coefficients)
    }

    pub fn monomial(coefficient: Rational, degree: usize) -> Polynomial {
        Polynomial::new(std::iter::repeat_n(Rational::ZERO, degree).chain([coefficient]).collect())
    }

    /// The polynomial, if it has no other atom.
    pub fn of(poly: &Poly, atom: Term) -> Option<Polynomial> {
        let coefficients = (0..=poly.degree()).map(|power| poly.coefficient(atom, power).as_constant());
        coefficients.collect::<Option<_>>().map(Polynomial::new)
    }

    pub fn in_atom(&self, atom: Term) -> Poly {
        Poly::from_terms((0..).map(|power| Monomial::power(atom, power)).zip(self.0.iter().cloned()))
    }

    pub fn one() -> Polynomial {
        Polynomial(vec![Rational::ONE])
    }

    pub fn coefficients(&self) -> &[Rational] {
        &self.0
    }

    pub fn coefficient(&self, degree: usize) -> Rational {
        self.0.get(degree).cloned().unwrap_or_default()
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn degree(&self) -> usize {
        self.0.len().saturating_sub(1)
    }

    pub fn bits(&self) -> usize {
        self.0.iter().map(number::bits).sum()
    }

    pub fn leading(&self) -> Rational {
        self.coefficient(self.degree())
    }

    pub fn at(&self, point: &Rational) -> Rational {
        self.0.iter().rev().fold(Rational::ZERO, |rest, coefficient| rest * point + coefficient)
    }

    pub fn scaled(&self, factor: &Rational) -> Polynomial {
        Polynomial::new(self.0.iter().map(|coefficient| coefficient * factor).collect())
    }

    pub fn monic(&self) -> Polynomial {
        if self.is_zero() { self.clone() } else { self.scaled(&(Rational::ONE / self.leading())) }
    }

    pub fn derivative(&self) -> Polynomial {
        Polynomial(
            self.0
                .iter()
                .enumerate()
                .skip(1)
                .map(|(k, coefficient)| coefficient * Rational::from(k))
                .collect(),
        )
    }

    /// The quotient and remainder by a divisor that is not zero.
    pub fn divide(&self, divisor: &Polynomial) -> (Polynomial, Polynomial) {
        let mut rest = self.0.clone();
        let mut quotient = vec![Rational::ZERO; rest.len().saturating_sub(divisor.degree())];
        for (shift, digit) in quotient.iter_mut().enumerate().rev() {
            *digit = &rest[shift + divisor.degree()] / divisor.leading();
            for (target, coefficient) in rest[shift..].iter_mut().zip(&divisor.0) {
                *target -= &*digit * coefficient;
            }
        }
        (Polynomial::new(quotient), Polynomial::new(rest))
    }

    pub fn gcd(&self, other: &Polynomial) -> Polynomial {
        if other.is_zero() { self.monic() } else { other.gcd(&self.divide(other).1.monic()) }
    }

    /// The monic polynomial with the same roots, each of them once.
    pub fn square_free(&self) -> Polynomial {
        self.divide(&self.gcd(&self.derivative())).0.monic()
    }

    /// A polynomial without repeated roots whose square this is.
    fn root(&self) -> Option<Polynomial> {
        let root = self.square_free().scaled(&number::exact_sqrt(&self.leading())?);
        (&root * &root == *self).then_some(root)
    }
}

impl Add for &Polynomial {
    type Output = Polynomial;
    fn add(self, other: &Polynomial) -> Polynomial {
        let degrees = 0..self.0.len().max(other.0.len());
        Polynomial::new(degrees.map(|k| self.coefficient(k) + other.coefficient(k)).collect())
    }
}

impl Neg for &Polynomial {
    type Output = Polynomial;
    fn neg(self) -> Polynomial {
        Polynomial(self.0.iter().map(Neg::neg).collect())
    }
}

impl Mul for &Polynomial {
    type Output = Polynomial;
    fn mul(self, other: &Polynomial) -> Polynomial {
        let mut product = vec![Rational::ZERO; self.0.len() + other.0.len()];
        for (i, a) in self.0.iter().enumerate() {
            for (j, b) in other.0.iter().enumerate() {
                product[i + j] += a * b;
            }
        }
        Polynomial::new(product)
    }
}

/// A quotient in lowest terms, with a monic denominator.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fraction {
    pub above: Polynomial,
    pub below: Polynomial,
}

impl From<Polynomial> for Fraction {
    fn from(above: Polynomial) -> Fraction {
        Fraction { above, below: Polynomial::one() }
    }
}

impl Fraction {
    /// `below` is not zero.
    pub fn new(above: &Polynomial, below: &Polynomial) -> Fraction {
        if below.degree() == 0 {
            return above.scaled(&(Rational::ONE / below.leading())).into();
        }
        let common = above.gcd(below).scaled(&below.leading());
        Fraction { above: above.divide(&common).0, below: below.divide(&common).0 }
    }

    /// The simplest fraction whose series starts with these `known` coefficients, if it has at
    /// least two fewer of its own: Padé approximation, by Euclid's algorithm.
    pub fn from_series(series: Polynomial, known: usize) -> Option<Fraction> {
        let mut previous = (Polynomial::monomial(Rational::ONE, known), Polynomial::default());
        let (mut above, mut below) = (series, Polynomial::one());
        while above.degree() + below.degree() + 3 > known {
            let (quotient, rest) = previous.0.divide(&above);
            if rest.is_zero() {
                return None;
            }
            let next = &previous.1 + &-&(&quotient * &below);
            previous = (std::mem::replace(&mut above, rest), std::mem::replace(&mut below, next));
        }
        (!below.coefficient(0).is_zero()).then(|| Fraction::new(&above, &below))
    }

    pub fn degree(&self) -> usize {
        self.above.degree().max(self.below.degree())
    }

    pub fn plus(&self, other: &Fraction) -> Fraction {
        if self.below == other.below {
            return Fraction::new(&(&self.above + &other.above), &self.below);
        }
        Fraction::new(
            &(&(&self.above * &other.below) + &(&other.above * &self.below)),
            &(&self.below * &other.below),
        )
    }

    pub fn times(&self, other: &Fraction) -> Fraction {
        Fraction::new(&(&self.above * &other.above), &(&self.below * &other.below))
    }

    pub fn derivative(&self) -> Fraction {
        let above = &(&self.above.derivative() * &self.below) + &-&(&self.above * &self.below.derivative());
        Fraction::new(&above, &(&self.below * &self.below))
    }

    /// A fraction whose square this is, in simple cases.
    pub fn root(&self) -> Option<Fraction> {
        Some(Fraction::new(&self.above.root()?, &self.below.root()?))
    }
}
