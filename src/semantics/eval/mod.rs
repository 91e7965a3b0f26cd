//! The meaning of terms, computed. It shares nothing with the rules or the checker's arithmetic.

mod derivative;
mod frame;
mod game;
mod operators;
mod program;
mod quantifier;
#[cfg(test)]
mod tests;

use std::cell::Cell;

pub use frame::without_frames;
pub use quantifier::range_of;
use rustc_hash::FxHashMap;

use super::flow::Tables;
use super::value::{State, Value, value_in};
use crate::kernel::{Budget, Op, Sort, Term};
use crate::math::algebra::to_float;
use crate::math::number::{Gap, Interval, Real};

/// True, false, or neither for a reason.
pub type Truth = Result<bool, Gap>;

/// Float operations in a unit of work.
const TICKS_PER_UNIT: u64 = 3;
/// The values of larger subterms are remembered, since they may be shared.
const MAX_RECOMPUTED: u32 = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Certain answers. An operator has no value outside its domain.
    Partial,
    /// Certain answers for one choice, made by this number, of the values outside domains.
    Total(u64),
    /// Quick guesses in floats.
    Floating,
}

pub struct Evaluator {
    pub mode: Mode,
    pub budget: Budget,
    /// Work that the budget has not yet been charged for.
    ticks: Cell<u64>,
    pub(super) tables: Tables,
}

/// A conjunction read from left to right: a missing value on the left is not passed over.
pub fn both(left: Truth, right: impl FnOnce() -> Truth) -> Truth {
    match left {
        Ok(true) => right(),
        Err(Gap::Undecided) => right().and_then(|holds| if holds { left } else { Ok(false) }),
        _ => left,
    }
}

pub fn not(truth: Truth) -> Truth {
    truth.map(|holds| !holds)
}

pub fn implies(premise: Truth, conclusion: impl FnOnce() -> Truth) -> Truth {
    not(both(premise, || not(conclusion())))
}

/// A conjunction in no order: any false case decides it.
pub fn every(cases: impl IntoIterator<Item = Truth>) -> Truth {
    let mut all = Ok(true);
    for case in cases {
        match case {
            Ok(false) | Err(Gap::Spent) => return case,
            Err(_) if all != Err(Gap::Outside) => all = case,
            _ => {}
        }
    }
    all
}

impl Evaluator {
    pub fn new(mode: Mode, budget: &Budget) -> Evaluator {
        Evaluator { mode, budget: budget.clone(), ticks: Cell::new(0), tables: Tables::default() }
    }

    pub fn is_floating(&self) -> bool {
        self.mode == Mode::Floating
    }

    /// Pays for so many float operations. Once that fails, it always does.
    pub fn charge(&self, ticks: u64) -> Result<(), Gap> {
        let owed = self.ticks.get().saturating_add(ticks);
        self.ticks.set(owed);
        if owed >= 32 * TICKS_PER_UNIT {
            self.budget.spend(owed / TICKS_PER_UNIT)?;
            self.ticks.set(0);
        }
        Ok(())
    }

    pub fn value(&self, term: Term, state: &State) -> Result<Value, Gap> {
        Scope { evaluator: self, state, known: FxHashMap::default() }.value(term)
    }

    pub fn real(&self, term: Term, state: &State) -> Result<Real, Gap> {
        Scope { evaluator: self, state, known: FxHashMap::default() }.real(term)
    }

    pub fn truth(&self, formula: Term, state: &State) -> Truth {
        Scope { evaluator: self, state, known: FxHashMap::default() }.truth(formula)
    }

    /// The state that the bindings, all at once, lead to.
    pub fn assigned(&self, bindings: Term, state: &State) -> Result<State, Gap> {
        self.charge(4 + state.len() as u64)?;
        let mut next = state.clone();
        for (variable, value) in bindings.pairs() {
            next.insert(variable, self.value(value, state)?);
        }
        Ok(next)
    }
}

/// Evaluation in one state.
struct Scope<'a> {
    evaluator: &'a Evaluator,
    state: &'a State,
    known: FxHashMap<Term, Result<Value, Gap>>,
}

impl Scope<'_> {
    fn truth(&mut self, formula: Term) -> Truth {
        self.value(formula).map(|value| matches!(value, Value::Bool(true)))
    }

    fn real(&mut self, term: Term) -> Result<Real, Gap> {
        self.value(term).map(|value| if let Value::Real(real) = value { real } else { value.real() })
    }

    fn value(&mut self, term: Term) -> Result<Value, Gap> {
        if term.size() <= MAX_RECOMPUTED {
            return self.compute(term);
        }
        if let Some(known) = self.known.get(&term) {
            return known.clone();
        }
        let value = self.compute(term);
        self.known.insert(term, value.clone());
        value
    }

    fn compute(&mut self, term: Term) -> Result<Value, Gap> {
        let (evaluator, state) = (self.evaluator, self.state);
        let value = match term.view() {
            (Op::Var(..), _) => return Ok(value_in(state, term)),
            (Op::Num(number), _) if evaluator.is_floating() => {
                return Ok(Real::Float(to_float(number)).into());
            }
            (Op::Num(number), _) => Real::from(number.clone()).into(),
            (Op::Pi, _) if evaluator.is_floating() => Real::Float(std::f64::consts::PI).into(),
            (Op::Pi, _) => Real::Enclosed(Interval::PI).into(),
            (Op::Add, &[a, b]) if term.sort() == Sort::Real => (&self.real(a)? + &self.real(b)?).into(),
            (Op::Sub, &[a, b]) if term.sort() == Sort::Real => (&self.real(a)? - &self.real(b)?).into(),
            (Op::Mul, &[a, b]) => (&self.real(a)? * &self.real(b)?).into(),
            (Op::If, &[condition, then, otherwise]) => {
                let taken = if self.truth(condition)? { then } else { otherwise };
                self.value(taken)?
            }
            (Op::Subst, &[body, bindings]) => evaluator.value(body, &evaluator.assigned(bindings, state)?)?,
            (Op::Deriv, &[field, body]) => {
                evaluator.totalised(term, &[], evaluator.derivative(field, body, state))?
            }
            _ if let Some(truth) = self.formula(term) => Value::Bool(truth?),
            (_, &[only]) => evaluator.apply(term, &[self.value(only)?])?,
            (_, &[a, b]) => evaluator.apply(term, &[self.value(a)?, self.value(b)?])?,
            (_, args) => evaluator
                .apply(term, &args.iter().map(|&arg| self.value(arg)).collect::<Result<Vec<_>, _>>()?)?,
        };
        evaluator.charge(1 + value.weight())?;
        Ok(value)
    }

    /// The truth of a formula that does not simply evaluate all of its arguments.
    fn formula(&mut self, term: Term) -> Option<Truth> {
        let (evaluator, state) = (self.evaluator, self.state);
        Some(match term.view() {
            (Op::Not, &[inner]) => not(self.truth(inner)),
            (Op::And, &[a, b]) => both(self.truth(a), || self.truth(b)),
            (Op::Or, &[a, b]) => implies(not(self.truth(a)), || self.truth(b)),
            (Op::Implies, &[a, b]) => implies(self.truth(a), || self.truth(b)),
            (Op::Forall | Op::Exists, _) => evaluator.quantified(term, state),
            (Op::Wlp, &[program, post]) => evaluator.after(program, state, &|end| evaluator.truth(post, end)),
            (Op::Win, &[game, post]) => evaluator.forces(game, state, &|end| evaluator.truth(post, end)),
            (Op::Flow, &[field, time, flow]) => evaluator.is_flow(field, time, flow, state),
            (Op::Nmods | Op::Unrest | Op::Indep | Op::Within, _) => {
                without_frames(term).ok_or(Gap::Undecided).and_then(|plain| self.truth(plain))
            }
            _ => return None,
        })
    }
}
