//! Numerals, and the operators that treat them specially.

use dashu_base::Abs;

use super::{Elaborated, Elaborator};
use crate::kernel::number::{self, MAX_NUMBER_BITS};
use crate::kernel::{Op, Rational, Sort, Symbol, Term};
use crate::syntax::kyx::lexer::Span;
use crate::syntax::{expand, numeral};

const MAX_EXPONENT: u32 = 10_000;

/// The operators whose term depends on what their operands are. In a definition's body each waits,
/// as a function that no text can name, until the arguments are known.
#[derive(Clone, Copy)]
pub enum Special {
    Negative,
    Quotient,
    Power,
    /// `kyx.math.div`
    Div,
}

impl Special {
    const NAMES: [(Special, &str); 4] =
        [(Self::Negative, "#-"), (Self::Quotient, "#/"), (Self::Power, "#^"), (Self::Div, "#div")];

    pub fn waiting_as(op: Op) -> Option<Special> {
        let Op::Fun(name, _) = op else { return None };
        Self::NAMES.iter().find(|entry| entry.1 == name.as_str()).map(|entry| entry.0)
    }
}

impl Elaborator<'_> {
    pub(super) fn number(&self, span: Span, text: &str) -> Elaborated {
        numeral::decimal(text).map(|value| Term::num(&value)).map_err(|message| self.error(span, message))
    }

    pub(super) fn special(&self, span: Span, operator: Special, args: &[Term]) -> Elaborated {
        if !self.expanding.is_empty() && args.iter().copied().any(expand::has_parameter) {
            let name = Symbol::new(Special::NAMES[operator as usize].1);
            return self.build(span, Op::Fun(name, Sort::Real), args);
        }
        let (folded, op) = match operator {
            Special::Negative => (args[0].as_num().map(|value| Term::num(&-value)), Op::Neg),
            Special::Quotient => (numeral::quotient(args[0], args[1]), Op::Div),
            Special::Power => return self.power(span, args[0], args[1]),
            Special::Div => return self.div(span, args[0], args[1]),
        };
        folded.map_or_else(|| self.build(span, op, args), Ok)
    }

    /// Nothing is known of `div(x, 0)`, while [`Op::Div`] makes `0/0` zero. An entry that imports
    /// `div` cannot declare it, so the name is free for an arbitrary function.
    fn div(&self, span: Span, above: Term, below: Term) -> Elaborated {
        let quotient = self.build(span, Op::Div, &[above, below])?;
        if is_never_zero(below) {
            return Ok(quotient);
        }
        let unknown = self.build(span, Op::Fun(Symbol::new("div"), Sort::Real), &[above, Term::int(0)])?;
        self.build(span, Op::If, &[self.build(span, Op::Eq, &[below, Term::int(0)])?, unknown, quotient])
    }

    /// An archive leaves `0^0` unsettled, while [`Op::Pow`] makes it 1.
    fn power(&self, span: Span, base: Term, exponent: Term) -> Elaborated {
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
