//! Numbers for people to read.

use std::fmt;

use dashu_base::UnsignedAbs;

use super::{Real, Signs};
use crate::kernel::Rational;
use crate::kernel::number::Natural;
use crate::math::algebra::to_digits;

/// The most digits after the point, or in a denominator, that are worth reading.
const MAX_DIGITS: usize = 12;

/// A float to so many significant digits, with no trailing zeros.
pub fn decimal(value: f64, digits: usize) -> String {
    let value = to_digits(value, digits);
    if value == 0.0 || (1e-5..1e15).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}

/// An integer, a short decimal or a short fraction.
fn exactly(number: &Rational) -> Option<String> {
    let scale = |places| Natural::from(10u8).pow(places);
    let places = (0..=MAX_DIGITS).find(|&places| (scale(places) % number.denominator()).is_zero());
    let Some(places @ 1..) = places else {
        return (*number.denominator() < scale(MAX_DIGITS)).then(|| number.to_string());
    };
    let digits = (number.numerator().unsigned_abs() * scale(places) / number.denominator()).to_string();
    let digits = format!("{digits:0>width$}", width = places + 1);
    let (whole, part) = digits.split_at(digits.len() - places);
    Some(format!("{}{whole}.{part}", if *number < Rational::ZERO { "-" } else { "" }))
}

/// Digits that are cut short end in `…`.
impl fmt::Display for Real {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Real::Exact(number) if let Some(text) = exactly(number) => f.write_str(&text),
            Real::Varying(_) if self.signs() == Signs::ZERO => f.write_str("0"),
            Real::Float(value) => f.write_str(&decimal(*value, 7)),
            Real::Enclosed(range) if range.width() > 1e-6 * range.middle().abs() => {
                write!(f, "{} ± {}", decimal(range.middle(), 7), decimal(range.width(), 1))
            }
            _ => write!(f, "{}…", decimal(self.approximate(), 7)),
        }
    }
}
