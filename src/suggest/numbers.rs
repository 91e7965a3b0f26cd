//! Short numbers, and formulas as a user would write them.

use crate::kernel::number::{self, Integer};
use crate::kernel::{Constraint, Op, Poly, Rational, Sign, Term};
use crate::math::algebra::{is_negative, simplest_near};

/// A decimal with as few digits as come within `tolerance` of the value.
pub fn decimal_near(value: f64, tolerance: f64) -> Rational {
    if value.abs() <= tolerance || !value.is_finite() {
        return Rational::ZERO;
    }
    let leading = value.abs().log10().ceil() as i32;
    let digits = |exponent: i32| (value / 10f64.powi(exponent)).round();
    let is_near = |&exponent: &i32| (digits(exponent) * 10f64.powi(exponent) - value).abs() <= tolerance;
    let exponent = (leading - 14..=leading).rev().find(is_near).unwrap_or(leading - 14);
    number::power(&Rational::from(10), exponent.into()).unwrap_or_default()
        * Integer::from(digits(exponent) as i64)
}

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
