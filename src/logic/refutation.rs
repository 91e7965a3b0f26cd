//! Certificates that polynomial constraints have no common real solution.
//!
//! The constraints are numbered from 0, and each step appends to them.

use super::{Constraint, Poly, Rational};

/// Steps in prefix order: after a split come all the steps of its first case, then the next.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Refutation(pub Vec<Deduction>);

#[derive(Clone, Debug, PartialEq)]
pub enum Deduction {
    /// Appends `claim`, because its polynomial times the constraints in `scale` is the sum. A
    /// claim that is a constant of the wrong sign closes the case.
    Derive { claim: Constraint, scale: Vec<usize>, sum: Vec<Summand> },
    /// Two cases: the polynomial is non-negative, or its negation is positive.
    Split(Poly),
}

/// A product of constraints, times a multiplier.
#[derive(Clone, Debug, PartialEq)]
pub struct Summand {
    pub factors: Vec<usize>,
    pub multiplier: Multiplier,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Multiplier {
    /// A sum of positive weights times squares.
    Squares(Vec<(Rational, Poly)>),
    /// Any polynomial, where a factor is an equation.
    Any(Poly),
}
