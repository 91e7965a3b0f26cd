//! Numerals, and the operators that treat them specially.

use dashu_base::Abs;

use super::{Elaborated, Elaborator};
use crate::kernel::number::{self, Integer, MAX_NUMBER_BITS, Natural};
use crate::kernel::{Op, Rational, Term};
use crate::syntax::kyx::lexer::Span;

const MAX_DIGITS: usize = 1_000;
const MAX_EXPONENT: u32 = 10_000;

impl Elaborator<'_> {
    pub(super) fn number(&self, span: Span, text: &str) -> Elaborated {
        let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
        let digits = (whole.len() + fraction.len() <= MAX_DIGITS).then(|| [whole, fraction].concat());
        let Some(digits) = digits.and_then(|digits| digits.parse::<Integer>().ok()) else {
            return Err(self.error(span, format!("this number passes the limit of {MAX_DIGITS} digits")));
        };
        Ok(Term::num(&Rational::from_parts(digits, Natural::from(10u8).pow(fraction.len()))))
    }

    pub(super) fn negative(&self, span: Span, operand: Term) -> Elaborated {
        match operand.as_num() {
            Some(value) => Ok(Term::num(&-value)),
            None => self.build(span, Op::Neg, &[operand]),
        }
    }

    pub(super) fn quotient(&self, span: Span, above: Term, below: Term) -> Elaborated {
        match (above.as_num(), below.as_num()) {
            (Some(a), Some(b)) if !b.is_zero() && fit(a, b) => Ok(Term::num(&(a / b))),
            _ => self.build(span, Op::Div, &[above, below]),
        }
    }

    /// An archive leaves `0^0` unsettled, while [`Op::Pow`] makes it 1.
    pub(super) fn power(&self, span: Span, base: Term, exponent: Term) -> Elaborated {
        if value_of(exponent).is_some_and(|value| value.abs() > Rational::from(MAX_EXPONENT)) {
            return Err(self.error(span, format!("this exponent passes the limit of {MAX_EXPONENT}")));
        }
        let power = self.build(span, Op::Pow, &[base, exponent])?;
        if is_never_zero(exponent) || is_never_zero(base) {
            return Ok(power);
        }
        let is_zero = |term| self.build(span, Op::Eq, &[term, Term::int(0)]);
        let both_zero = self.build(span, Op::And, &[is_zero(base)?, is_zero(exponent)?])?;
        self.build(span, Op::If, &[both_zero, Term::new(Op::Unspecified, &[]), power])
    }
}

fn fit(a: &Rational, b: &Rational) -> bool {
    number::bits(a) + number::bits(b) < MAX_NUMBER_BITS
}

fn is_never_zero(term: Term) -> bool {
    matches!(term.op(), Op::Pi | Op::Exp) || value_of(term).is_some_and(|value| !value.is_zero())
}

/// The value of a small expression in numerals.
fn value_of(term: Term) -> Option<Rational> {
    match term.view() {
        (Op::Num(value), _) => Some(value.clone()),
        _ if term.size() > 200 => None,
        (Op::Neg, &[operand]) => Some(-value_of(operand)?),
        (op, &[left, right]) => match (op, value_of(left)?, value_of(right)?) {
            (_, a, b) if !fit(&a, &b) => None,
            (Op::Add, a, b) => Some(a + b),
            (Op::Sub, a, b) => Some(a - b),
            (Op::Mul, a, b) => Some(a * b),
            (Op::Div, a, b) if !b.is_zero() => Some(a / b),
            (Op::Pow, a, b) => number::power(&a, number::as_integer(&b)?),
            _ => None,
        },
        _ => None,
    }
}
