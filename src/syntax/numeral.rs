//! Numerals, read exactly, for every reader.

use crate::kernel::number::{self, Integer, MAX_NUMBER_BITS, Natural};
use crate::kernel::{Rational, Term};

/// The most digits in a numeral that a person writes, and the largest power of ten after its `e`.
pub const MAX_DIGITS: usize = 1_000;

/// `12`, `0.5` or `1.5e-3`, with no sign. The error is a message for the numeral's place.
pub fn decimal(text: &str) -> Result<Rational, String> {
    if let Some(small) = text.parse::<u64>().ok().filter(|_| is_digits(text) && text.len() <= MAX_DIGITS) {
        return Ok(small.into());
    }
    let no_number = || format!("`{text}` is not a number");
    let (digits, power) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let mantissa = [whole, fraction].concat();
    if whole.is_empty()
        || !is_digits(&mantissa)
        || !is_digits(power.strip_prefix(['+', '-']).unwrap_or(power))
    {
        return Err(no_number());
    }
    let fits = |power: &i64| mantissa.len() <= MAX_DIGITS && power.unsigned_abs() <= MAX_DIGITS as u64;
    let too_long = || format!("this number has more than {MAX_DIGITS} digits");
    let power = power.parse().ok().filter(fits).ok_or_else(too_long)?;
    let scale = number::power(&Rational::from(10), power - fraction.len() as i64).ok_or_else(too_long)?;
    Ok(Rational::from(natural(&mantissa).ok_or_else(no_number)?) * scale)
}

/// `-3` or `22/7`, of any length, as numbers are stored.
pub fn fraction(text: &str) -> Option<Rational> {
    let (above, below) = text.split_once('/').unwrap_or((text, "1"));
    let above = match above.strip_prefix('-') {
        Some(magnitude) => -Integer::from(natural(magnitude)?),
        None => natural(above)?.into(),
    };
    Some(Rational::from_parts(above, natural(below).filter(|below| !below.is_zero())?))
}

/// The quotient of two numerals as one, unless it divides by 0 or is too long.
pub fn quotient(above: Term, below: Term) -> Option<Term> {
    let (above, below) = (above.as_num()?, below.as_num()?);
    let fits = number::bits(above) + number::bits(below) <= MAX_NUMBER_BITS;
    (fits && !below.is_zero()).then(|| Term::num(&(above / below)))
}

fn natural(digits: &str) -> Option<Natural> {
    is_digits(digits).then(|| digits.parse().ok())?
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::number::ratio;

    #[test]
    fn numerals_are_exact() {
        for (text, above, below) in
            [("007", 7, 1), ("0.10", 1, 10), ("2.", 2, 1), ("1.5e-3", 3, 2000), ("2E+2", 200, 1)]
        {
            assert_eq!(decimal(text), Ok(ratio(above, below)), "{text}");
        }
        assert_eq!(fraction("-22/8"), Some(ratio(-11, 4)));
    }

    #[test]
    fn anything_else_is_refused() {
        for text in ["", ".5", "-1", "+1", "1_000", "1.2.3", "1e", "1e+-2", "0x10", "１"] {
            assert!(decimal(text).unwrap_err().contains("not a number"), "{text}");
        }
        for text in ["1e1001", "1e-99999999999999999999", &"9".repeat(1_001)] {
            assert!(decimal(text).unwrap_err().contains("more than 1000 digits"), "{text}");
        }
        for text in ["", "-", "1/0", "1/-2", "--1", "1/2/3", "0.5"] {
            assert_eq!(fraction(text), None, "{text}");
        }
    }
}
