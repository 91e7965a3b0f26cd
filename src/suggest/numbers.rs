//! Short numbers, and formulas as a user would write them.

use crate::kernel::number;
use crate::kernel::{Constraint, Op, Poly, Rational, Sign, Term};
use crate::math::algebra::{decimal_near, is_negative, simplest_near};

/// A short number in an interval.
pub fn between(low: f64, high: f64) -> Rational {
    decimal_near((low + high) / 2.0, (high - low) / 2.0)
}

/// The simple fraction that a value seems to be, if there is one.
pub fn recognised(value: f64, tolerance: f64) -> Option<Rational> {
    Some(simplest_near(value, tolerance)).filter(|fraction| number::bits(fraction) <= 10)
}

/// The constraint with a positive leading coefficient, and its constant on the right.
pub fn formula(Constraint { poly, sign }: &Constraint) -> Term {
    let is_flipped = poly.terms().first().is_some_and(|term| is_negative(&term.1));
    let poly = if is_flipped { -poly } else { poly.clone() };
    let op = match sign {
        Sign::Positive if is_flipped => Op::Lt,
        Sign::NonNegative if is_flipped => Op::Le,
        _ => sign.op(),
    };
    let constant = poly.constant_term();
    (&poly - &Poly::constant(constant.clone())).to_term().binary(op, Term::num(&-constant))
}
