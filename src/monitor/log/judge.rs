//! Decides a test on one row: by intervals where they are enough, and else exactly.

use rustc_hash::FxHashMap;

use super::cell::Cell;
use crate::kernel::{Op, Sign, Sort, Term, oriented};
use crate::math::number::{Interval, Real};
use crate::monitor::test::{Test, owner};
use crate::semantics::eval::Evaluator;
use crate::semantics::value::{State, Value, value_in};
use crate::syntax::Place;

/// Visits each cell of the row, with its name.
type Cells<'a> = &'a dyn Fn(&mut dyn FnMut(Term, &Cell));

pub struct Judge<'a> {
    pub evaluator: &'a Evaluator,
    /// Of the numerals met so far, and of the row's cells.
    pub enclosures: &'a mut FxHashMap<Term, Interval>,
    pub cells: Cells<'a>,
}

/// The comparison that decides a test.
pub struct Witness<'t> {
    pub atom: Option<(Term, &'t Option<Place>)>,
    holds: bool,
    /// By how much it holds, or if negative fails. Nothing if it has no value.
    pub margin: Option<f64>,
}

impl Judge<'_> {
    pub fn passes(&mut self, test: &Test) -> bool {
        match test {
            Test::All(parts) => parts.iter().all(|part| self.passes(part)),
            Test::Any(parts) => parts.iter().any(|part| self.passes(part)),
            Test::Atom(atom, _) => self
                .guess(*atom)
                .unwrap_or_else(|| self.evaluator.truth(*atom, &self.state(*atom)) == Ok(true)),
        }
    }

    /// The worst comparison of the alternative that comes nearest to passing.
    pub fn witness<'t>(&mut self, test: &'t Test) -> Witness<'t> {
        let key = |it: &Witness| (it.holds, it.margin.unwrap_or(f64::NEG_INFINITY));
        let order =
            |a: &Witness, b: &Witness| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal);
        let plainly =
            |holds| Witness { atom: None, holds, margin: Some(if holds { f64::INFINITY } else { -1.0 }) };
        match test {
            Test::All(parts) => {
                parts.iter().map(|part| self.witness(part)).min_by(order).unwrap_or(plainly(true))
            }
            Test::Any(parts) => {
                parts.iter().map(|part| self.witness(part)).max_by(order).unwrap_or(plainly(false))
            }
            Test::Atom(atom, place) => {
                let holds = self.passes(test);
                let margin = match oriented(*atom) {
                    None => plainly(holds).margin,
                    Some((a, b, sign)) => {
                        self.evaluator.real(a - b, &self.state(*atom)).ok().map(|gap| match sign {
                            Sign::Zero => 0.0 - gap.approximate().abs(),
                            Sign::NonZero => gap.approximate().abs(),
                            _ => gap.approximate(),
                        })
                    }
                };
                Witness { atom: Some((*atom, place)), holds, margin }
            }
        }
    }

    /// The exact values of what the term reads.
    pub fn state(&self, term: Term) -> State {
        let mut state = State::default();
        (self.cells)(&mut |name, cell| {
            if term.free().contains(owner(name)) {
                store(&mut state, name, cell.exact().into());
            }
        });
        state
    }

    /// The truth of an atom, if intervals show it.
    fn guess(&mut self, atom: Term) -> Option<bool> {
        let Some((a, b, sign)) = oriented(atom) else {
            let (is_denied, name) = if atom.op() == Op::Not { (true, atom.arg(0)) } else { (false, atom) };
            return Some((self.enclosures.get(&name)?.middle() > 0.5) != is_denied);
        };
        let Interval { lo, hi } = self.enclose(a)? - self.enclose(b)?;
        let (is_zero, is_apart) = (lo == 0.0 && hi == 0.0, lo > 0.0 || hi < 0.0);
        let (holds, fails) = match sign {
            Sign::Positive => (lo > 0.0, hi <= 0.0),
            Sign::NonNegative => (lo >= 0.0, hi < 0.0),
            Sign::Zero => (is_zero, is_apart),
            Sign::NonZero => (is_apart, is_zero),
        };
        (holds || fails).then_some(holds)
    }

    fn enclose(&mut self, term: Term) -> Option<Interval> {
        let enclosure = match term.view() {
            (Op::Num(value), _) => *self.enclosures.entry(term).or_insert_with(|| Interval::of(value)),
            (Op::Var(..) | Op::At, _) => *self.enclosures.get(&term)?,
            (Op::Add, &[a, b]) => self.enclose(a)? + self.enclose(b)?,
            (Op::Sub, &[a, b]) => self.enclose(a)? - self.enclose(b)?,
            (Op::Mul, &[a, b]) => self.enclose(a)? * self.enclose(b)?,
            (Op::Div, &[a, b]) => self.enclose(a)? * finite(self.enclose(b)?.reciprocal())?,
            (Op::Max, &[a, b]) => self.enclose(a)?.max(self.enclose(b)?),
            (Op::Min, &[a, b]) => -(-self.enclose(a)?).max(-self.enclose(b)?),
            (Op::Pow, &[a, b]) => {
                let (base, count) =
                    (self.enclose(a)?, b.as_integer().filter(|count| (1..=16).contains(count))?);
                (1..count).try_fold(base, |power, _| finite(power * base))?
            }
            (Op::Neg, &[a]) => -self.enclose(a)?,
            (Op::Abs, &[a]) => self.enclose(a)?.abs(),
            (Op::Sqrt, &[a]) => self.enclose(a).filter(|it| it.lo >= 0.0)?.sqrt(),
            _ => return None,
        };
        finite(enclosure)
    }
}

/// Within this range, no sum or product of two intervals overflows.
fn finite(enclosure: Interval) -> Option<Interval> {
    (enclosure.lo > -1e150 && enclosure.hi < 1e150).then_some(enclosure)
}

/// Gives a variable or a coordinate a value.
pub fn store(state: &mut State, cell: Term, real: Real) {
    let value = match (cell.sort(), cell.view()) {
        (Sort::Bool, _) => Value::Bool(real.approximate() > 0.5),
        (_, (Op::At, &[vector, index])) => {
            let mut whole = value_in(state, vector);
            whole.set_entry((index.as_integer().unwrap_or(1) as u32 - 1, 0), real);
            whole
        }
        _ => real.into(),
    };
    state.insert(owner(cell), value);
}
