//! From fractions to floats, and from floats to short fractions.

use crate::kernel::Rational;
use crate::kernel::number::{self, Integer};

/// The nearest float, or nearly.
pub fn to_float(number: &Rational) -> f64 {
    match (i64::try_from(number.numerator()), u64::try_from(number.denominator())) {
        (Ok(above), Ok(below)) => above as f64 / below as f64,
        _ => number.to_f64_fast(),
    }
}

/// The nearest multiple of `2^-bits`; zero for what is not finite.
pub fn rounded(value: f64, bits: i32) -> Rational {
    let unit = 2f64.powi(bits);
    Rational::try_from((value * unit).round() / unit).unwrap_or_default()
}

/// The fraction with the least denominator within `tolerance` of a value.
pub fn simplest_near(value: f64, tolerance: f64) -> Rational {
    match (Rational::try_from(value - tolerance), Rational::try_from(value + tolerance)) {
        _ if value.abs() <= tolerance => Rational::ZERO,
        (Ok(low), Ok(high)) => Rational::simplest_in(low, high),
        _ => Rational::ZERO,
    }
}

/// A short fraction strictly between the two, unless they are equal.
pub fn simplest_between(low: &Rational, high: &Rational) -> Rational {
    // `simplest_in` takes an upper end of 0 to be inside.
    let simplest = Some(Rational::simplest_in(low.clone(), high.clone())).filter(|it| low < it && it < high);
    simplest.unwrap_or_else(|| (low + high) / Rational::from(2))
}

/// A decimal with as few digits as come within `tolerance` of the value, and at most 15.
pub fn decimal_near(value: f64, tolerance: f64) -> Rational {
    if value.abs() <= tolerance || !value.is_finite() {
        return Rational::ZERO;
    }
    let leading = value.abs().log10().ceil() as i32;
    let digits = |exponent: i32| (value / 10f64.powi(exponent)).round();
    let is_near = |&exponent: &i32| (digits(exponent) * 10f64.powi(exponent) - value).abs() <= tolerance;
    let exponent = (leading - 14..=leading).rev().find(is_near).unwrap_or(leading - 15);
    number::power(&Rational::from(10), exponent.into()).unwrap_or_default()
        * Integer::from(digits(exponent) as i64)
}

/// The short fraction or decimal that a float stands for.
pub fn intended(value: f64) -> Rational {
    let simple = (value.fract() != 0.0).then(|| simplest_near(value, value.abs() * 1e-10));
    let short = simple.filter(|simple| *simple.denominator() <= 1000u32.into());
    short.unwrap_or_else(|| decimal_near(value, value.abs() * 1e-15))
}

/// The float to so many significant digits.
pub fn to_digits(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value) + 0.0
}
