//! Exact numbers.

use dashu_base::BitTest;
pub use dashu_int::{IBig as Integer, UBig as Natural};
pub use dashu_ratio::RBig as Rational;

/// The most bits that a computed number may have, numerator and denominator together.
pub const MAX_NUMBER_BITS: usize = 1 << 16;

/// The fraction `numerator / denominator`.
pub fn ratio(numerator: i64, denominator: u64) -> Rational {
    Rational::from_parts(numerator.into(), denominator.into())
}

/// The storage that a number takes.
pub fn bits(number: &Rational) -> usize {
    number.numerator().bit_len() + number.denominator().bit_len()
}

/// The number as a machine integer, if it is one.
pub fn as_integer(number: &Rational) -> Option<i64> {
    number.denominator().is_one().then(|| i64::try_from(number.numerator()).ok()).flatten()
}

/// `base ^ exponent`, unless that divides by zero or passes [`MAX_NUMBER_BITS`].
pub fn power(base: &Rational, exponent: i64) -> Option<Rational> {
    let count = usize::try_from(exponent.unsigned_abs()).ok()?;
    if bits(base).checked_mul(count)? > MAX_NUMBER_BITS || (exponent < 0 && base.is_zero()) {
        return None;
    }
    let raised = Rational::from_parts(base.numerator().pow(count), base.denominator().pow(count));
    Some(if exponent < 0 { Rational::ONE / raised } else { raised })
}

/// The non-negative square root, if it is rational.
pub fn exact_sqrt(number: &Rational) -> Option<Rational> {
    let above = Natural::try_from(number.numerator().clone()).ok()?;
    let root = Rational::from_parts(above.nth_root(2).into(), number.denominator().nth_root(2));
    (&root * &root == *number).then_some(root)
}

/// `a * b`. Whole numbers are the usual case, and need no common divisors.
pub fn product(a: &Rational, b: &Rational) -> Rational {
    match (a.denominator().is_one(), b.denominator().is_one()) {
        (true, true) => (a.numerator() * b.numerator()).into(),
        _ if a.is_one() => b.clone(),
        _ if b.is_one() => a.clone(),
        _ => a * b,
    }
}

/// `a + b`, likewise.
pub fn sum(a: &Rational, b: &Rational) -> Rational {
    match (a.denominator().is_one(), b.denominator().is_one()) {
        (true, true) => (a.numerator() + b.numerator()).into(),
        _ if a.is_zero() => b.clone(),
        _ => a + b,
    }
}
