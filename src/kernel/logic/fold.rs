//! Constant folding in exact rationals.

use super::{Budget, Op, Rational, Term, number, oriented};

/// The value of an operator on numerals, where it is defined, rational and of a size to hold.
pub(super) fn fold(term: Term, budget: &Budget) -> Option<Term> {
    // A power may be long even if its operands are short.
    let is_long = |arg: &Term| arg.as_num().is_some_and(|value| number::bits(value) > 1024);
    if term.op() == Op::Pow || term.args().iter().take(2).any(is_long) {
        budget.in_time().ok()?;
    }
    let value = match term.view() {
        (op, &[a]) => unary(op, a.as_num()?)?,
        (op, &[a, b]) => {
            let (a, b) = (a.as_num()?, b.as_num()?);
            if let Some((left, right, sign)) = oriented(term) {
                return Some(Term::truth(sign.admits(&(left.as_num()? - right.as_num()?))));
            }
            binary(op, a, b)?
        }
        _ => return None,
    };
    (number::bits(&value) <= number::MAX_NUMBER_BITS).then(|| Term::num(&value))
}

fn unary(op: Op, a: &Rational) -> Option<Rational> {
    match op {
        Op::Neg => Some(-a),
        Op::Abs => Some(a.clone().max(-a)),
        Op::Sqrt => number::exact_sqrt(a),
        _ => None,
    }
}

fn binary(op: Op, a: &Rational, b: &Rational) -> Option<Rational> {
    match op {
        Op::Add => Some(a + b),
        Op::Sub => Some(a - b),
        Op::Mul => Some(a * b),
        Op::Div => (!b.is_zero()).then(|| a / b),
        Op::Pow => number::power(a, number::as_integer(b)?),
        Op::Min => Some(a.min(b).clone()),
        Op::Max => Some(a.max(b).clone()),
        _ => None,
    }
}
