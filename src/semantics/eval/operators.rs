//! Operators whose value is a function of their arguments' values.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::{Evaluator, Mode, Truth, both, every, not};
use crate::kernel::number::{as_integer, ratio};
use crate::kernel::{Op, Sort, Term};
use crate::math::number::{Gap, Real};
use crate::semantics::value::{Index, Value};

impl Evaluator {
    /// The operator of `term` on these values of its arguments.
    pub(super) fn apply(&self, term: Term, args: &[Value]) -> Result<Value, Gap> {
        let (op, sort) = (term.op(), term.sort());
        let result = match (op, args) {
            (Op::True | Op::False, _) => Ok(Value::Bool(op == Op::True)),
            (Op::Zero(_) | Op::Empty(_), _) => Ok(Value::zero(sort)),
            (Op::Unspecified, _) => Err(Gap::Outside),
            (Op::Fun(..) | Op::Old, _) => Err(Gap::Undecided),
            (Op::Eq | Op::Iff, [a, b]) => self.equal(a, b).map(Value::Bool),
            (Op::Ne, [a, b]) => not(self.equal(a, b)).map(Value::Bool),
            (Op::Lt | Op::Le | Op::Gt | Op::Ge, [Value::Real(a), Value::Real(b)]) => {
                a.compare(op, b).map(Value::Bool)
            }
            (Op::Implicit(problem, name), [Value::Real(time)]) => {
                self.implicit(problem, name, time).map(Value::Real)
            }
            (Op::Defined(problem), [Value::Real(time)]) => {
                self.solution(problem, time).map(|_| Value::Bool(true))
            }
            (Op::Indicator, [truth]) => Ok(truth.real().into()),
            (Op::Neg, [value]) => Ok(value.map(&|real| -real)),
            (Op::Div, [Value::Real(a), Value::Real(b)]) => {
                self.reciprocal(b).map(|inverse| (a * &inverse).into())
            }
            (Op::Pow, [Value::Real(a), Value::Real(b)]) => self.power(a, b).map(Value::Real),
            (Op::Max, [Value::Real(a), Value::Real(b)]) => a.max(b).map(Value::Real),
            (Op::Min, [Value::Real(a), Value::Real(b)]) => (-a).max(&-b).map(|larger| (-&larger).into()),
            (_, [Value::Real(a)]) if sort == Sort::Real => self.function(op, a).map(Value::Real),
            (Op::Cons | Op::Insert | Op::Head | Op::Tail | Op::Length | Op::In, _) => {
                self.on_items(op, sort, args)
            }
            _ => self.on_arrays(term, args),
        };
        self.totalised(term, args, result)
    }

    pub(super) fn totalised(
        &self,
        term: Term,
        args: &[Value],
        result: Result<Value, Gap>,
    ) -> Result<Value, Gap> {
        result.or_else(|gap| self.outside(term.op(), term.sort(), args, gap))
    }

    /// What an operator gives where it met this gap: some function of its arguments, if the mode
    /// has one.
    fn outside(&self, op: Op, sort: Sort, args: &[Value], gap: Gap) -> Result<Value, Gap> {
        match (self.mode, gap) {
            (Mode::Total(choice), Gap::Outside) => {
                let offset = Real::from(ratio((FxBuildHasher.hash_one((choice, op)) >> 8) as i64 % 9 - 4, 2));
                let real = args.iter().fold(offset, |sum, arg| &sum + &arg.real());
                Ok(Value::picked(sort, &mut || real.clone()))
            }
            (Mode::Total(_), Gap::Doubtful) => Err(Gap::Undecided),
            _ => Err(gap),
        }
    }

    fn outside_reals(&self, op: Op, argument: &Real, gap: Gap) -> Result<Real, Gap> {
        Ok(self.outside(op, Sort::Real, &[argument.clone().into()], gap)?.real())
    }

    fn reciprocal(&self, real: &Real) -> Result<Real, Gap> {
        real.reciprocal().or_else(|gap| self.outside_reals(Op::Div, real, gap))
    }

    fn function(&self, op: Op, real: &Real) -> Result<Real, Gap> {
        if !self.is_floating() && op != Op::Abs {
            self.charge(if matches!(op, Op::Sqrt | Op::Exp) { 30 } else { 200 } + 4 * real.weight())?;
        }
        match op {
            Op::Abs => real.abs(),
            Op::Sqrt => real.sqrt(),
            Op::Exp => Ok(real.exp()),
            Op::Ln => real.ln(),
            Op::Sin => Ok(real.sin()),
            Op::Cos => Ok(real.cos()),
            Op::Arccos => real.arccos(),
            Op::Arctan => real.arctan(),
            _ => Err(Gap::Undecided),
        }
    }

    fn power(&self, base: &Real, exponent: &Real) -> Result<Real, Gap> {
        let exponent = exponent.settled();
        let (whole, is_half) = match &exponent {
            Real::Exact(number) => (as_integer(number), *number == ratio(1, 2)),
            Real::Float(value) => ((value.fract() == 0.0).then_some(*value as i64), *value == 0.5),
            _ => (None, false),
        };
        match whole {
            Some(count @ 0..) => Ok(base.power(count.unsigned_abs())),
            Some(count) => self.reciprocal(&base.power(count.unsigned_abs())),
            None if is_half => {
                self.function(Op::Sqrt, base).or_else(|gap| self.outside_reals(Op::Sqrt, base, gap))
            }
            None => match self.function(Op::Ln, base) {
                Ok(logarithm) => self.function(Op::Exp, &(&exponent * &logarithm)),
                Err(Gap::Outside) if matches!(&exponent, Real::Exact(number) if !number.is_int()) => {
                    Err(Gap::Outside)
                }
                // The exponent may yet be a whole number.
                Err(Gap::Outside) => Err(Gap::Doubtful),
                Err(gap) => Err(gap),
            },
        }
    }

    /// Whether two values of one sort are the same.
    pub fn equal(&self, a: &Value, b: &Value) -> Truth {
        self.charge(a.weight())?;
        match (a, b) {
            (Value::Real(a), Value::Real(b)) => a.compare(Op::Eq, b),
            (Value::Bool(a), Value::Bool(b)) => Ok(a == b),
            (Value::Items(Sort::List(_), a), Value::Items(_, b)) => {
                both(Ok(a.len() == b.len()), || every(a.iter().zip(b.iter()).map(|(a, b)| self.equal(a, b))))
            }
            (Value::Items(..), _) => {
                let within = |a: &Value, b| every(a.items().iter().map(|item| self.is_among(item, b)));
                both(within(a, b), || within(b, a))
            }
            _ => {
                every(a.entries().chain(b.entries()).map(|(at, _)| a.entry(at).compare(Op::Eq, &b.entry(at))))
            }
        }
    }

    fn is_among(&self, item: &Value, collection: &Value) -> Truth {
        not(every(collection.items().iter().map(|other| not(self.equal(item, other)))))
    }

    fn on_items(&self, op: Op, sort: Sort, args: &[Value]) -> Result<Value, Gap> {
        match (op, args) {
            (Op::In, [item, collection]) => self.is_among(item, collection).map(Value::Bool),
            (_, [item, rest]) => {
                Ok(Value::Items(sort, [item].into_iter().chain(rest.items()).cloned().collect()))
            }
            (Op::Length, [list]) => Ok(Real::from(list.items().len() as i64).into()),
            (Op::Head, [list]) => list.items().first().cloned().ok_or(Gap::Outside),
            (Op::Tail, [list]) => Ok(Value::Items(sort, list.items().get(1..).ok_or(Gap::Outside)?.into())),
            _ => Err(Gap::Undecided),
        }
    }

    fn on_arrays(&self, term: Term, args: &[Value]) -> Result<Value, Gap> {
        let sort = term.sort();
        let index = || match term.args() {
            [_, index, ..] => index.as_integer().map(|index| index as u32 - 1).ok_or(Gap::Undecided),
            _ => Err(Gap::Undecided),
        };
        Ok(match (term.op(), args) {
            (Op::Add, [a, b]) => a.plus(b),
            (Op::Sub, [a, b]) => a.minus(b),
            (Op::Scale, [Value::Real(factor), scaled]) => scaled.map(&|real| factor * real),
            (Op::Vector, rows) => {
                Value::from_entries(sort, (0..).zip(rows).flat_map(|(at, row)| as_row(at, row)))
            }
            (Op::At, [whole, _]) => whole.row(index()?),
            (Op::Put, [whole, _, part]) => {
                let row = index()?;
                Value::from_entries(
                    sort,
                    whole.entries().filter(|entry| entry.0.0 != row).chain(as_row(row, part)),
                )
            }
            (Op::Dot, [a, b]) => {
                Value::from_entries(sort, a.entries().map(|(at, real)| (at, &real * &b.entry(at))))
            }
            (Op::Norm, [vector]) => {
                let square = vector.entries().fold(Real::ZERO, |sum, entry| &sum + &entry.1.power(2));
                self.function(Op::Sqrt, &square)?.into()
            }
            (Op::Transpose, [matrix]) => {
                Value::from_entries(sort, matrix.entries().map(|((row, column), real)| ((column, row), real)))
            }
            (Op::MatMul, [a, b]) => {
                self.charge(a.weight() * b.weight() / 32)?;
                let products = a.entries().flat_map(|((row, inner), a)| {
                    let matching = b.entries().filter(move |entry| entry.0.0 == inner);
                    matching.map(move |((_, column), b)| ((row, column), &a * &b))
                });
                Value::from_entries(sort, products)
            }
            _ => return Err(Gap::Undecided),
        })
    }
}

/// The entries of a real or vector, laid along this row.
fn as_row(row: u32, part: &Value) -> impl Iterator<Item = (Index, Real)> {
    part.entries().map(move |((column, _), real)| ((row, column), real))
}
