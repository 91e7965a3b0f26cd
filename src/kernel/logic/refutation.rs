//! Certificates that polynomial constraints have no common real solution.
//!
//! The constraints are numbered from 0, and each step appends to them.

use super::{Constraint, Poly, Rational, Sign};

/// Steps in prefix order: after a split come all the steps of its first case, then the second.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Refutation(pub Vec<Deduction>);

#[derive(Clone, Debug, PartialEq)]
pub enum Deduction {
    /// Appends `claim`, because its polynomial times the constraints in `scale` is the sum. A
    /// claim that is a constant of the wrong sign closes the case.
    Derive { claim: Constraint, scale: Vec<usize>, sum: Vec<Summand> },
    /// Two cases: the first appends the constraint, and the second its negation.
    Split(Constraint),
    /// Closes the case: Bernstein coefficients show that `refuted` fails throughout a box. Each
    /// of `bounds` is an inequality that is linear in one atom.
    Enclose { refuted: usize, bounds: Vec<usize> },
}

/// A product of constraints, times a multiplier.
#[derive(Clone, Debug, PartialEq)]
pub struct Summand<Factor = usize> {
    pub factors: Vec<Factor>,
    pub multiplier: Multiplier,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Multiplier {
    /// A sum of positive weights times squares.
    Squares(Vec<(Rational, Poly)>),
    /// Any polynomial, where a factor is an equation.
    Any(Poly),
}

impl Constraint {
    /// The constraint that holds exactly where this one fails.
    pub fn negated(&self) -> Constraint {
        let (poly, sign) = match self.sign {
            Sign::Zero => (self.poly.clone(), Sign::NonZero),
            Sign::NonZero => (self.poly.clone(), Sign::Zero),
            Sign::Positive => (-&self.poly, Sign::NonNegative),
            Sign::NonNegative => (-&self.poly, Sign::Positive),
        };
        Constraint { poly, sign }
    }

    /// Whether it is a constant of the wrong sign.
    pub fn is_absurd(&self) -> bool {
        self.poly.as_constant().is_some_and(|value| !self.sign.admits(&value))
    }
}
