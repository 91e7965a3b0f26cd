//! Values of implicit functions, by following their equations from the start.
//!
//! Soundness: the guard of each enclosure is the region where the field is smooth. So the solution that
//! is enclosed is the only one, and it lasts as long as the enclosure does.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::System;
use crate::kernel::number::ratio;
use crate::kernel::view::Ode;
use crate::kernel::{Ivp, Rational, Term};
use crate::math::float::{Accuracy, Course};
use crate::math::number::{Gap, Real};
use crate::semantics::eval::Evaluator;
use crate::semantics::value::{State, value_in};

/// How far from its start a solution is followed.
const HORIZON: f64 = 64.0;
/// How many enclosures are kept for each unit of time, and the most attempts at a step between two.
const RUNGS: u64 = 4;
const MAX_STEPS: usize = 200;

/// A problem, and whether time runs forwards.
type Half = (Ivp, bool);

/// What an evaluator has computed of each solution so far.
#[derive(Default)]
pub struct Tables {
    /// Each with the time that it was asked to last.
    courses: RefCell<FxHashMap<Half, (f64, Course)>>,
    rungs: RefCell<FxHashMap<(Half, u64), Result<State, Gap>>>,
}

impl Evaluator {
    pub fn implicit(&self, problem: Ivp, name: Term, time: &Real) -> Result<Real, Gap> {
        let values = self.solution(problem, time)?;
        problem.functions().zip(values).find(|pair| pair.0 == name).map(|pair| pair.1).ok_or(Gap::Undecided)
    }

    /// The values of all the problem's functions, if they are seen to be defined at this time.
    pub fn solution(&self, problem: Ivp, time: &Real) -> Result<Vec<Real>, Gap> {
        let found = match time {
            Real::Series(series) => series.solving(
                |constant| self.solution(problem, constant),
                |values| {
                    let point = [(problem.time().0, time)].into_iter().chain(problem.functions().zip(values));
                    let state: State =
                        point.map(|(variable, real)| (variable, real.clone().into())).collect();
                    problem.field().pairs().skip(1).map(|(_, rate)| self.real(rate, &state)).collect()
                },
            ),
            _ => self.real(problem.time().1, &State::default()).and_then(|start| {
                match &time.settled() - &start {
                    elapsed if elapsed.approximate().abs() > HORIZON || elapsed.approximate().is_nan() => {
                        Err(Gap::Undecided)
                    }
                    Real::Float(elapsed) => self.approximated((problem, elapsed >= 0.0), elapsed.abs()),
                    elapsed => self.enclosed(problem, &elapsed),
                }
            }),
        };
        // Whatever stopped the run, nothing shows that the function ends there.
        found.map_err(|gap| if gap == Gap::Spent { gap } else { Gap::Undecided })
    }

    fn system(&self, (problem, is_forwards): Half, state: &State) -> Result<System<'_>, Gap> {
        let turned = problem
            .field()
            .pairs()
            .map(|(variable, rate)| (variable, if is_forwards { rate } else { -rate }));
        let guard = problem.smooth(&self.budget).ok_or(Gap::Spent)?;
        System::new(self, Ode { field: Term::bindings(turned), guard }, state)
    }

    fn approximated(&self, half: Half, elapsed: f64) -> Result<Vec<Real>, Gap> {
        if self.tables.courses.borrow().get(&half).is_none_or(|known| known.0 < elapsed) {
            let horizon = if elapsed <= HORIZON / 8.0 { HORIZON / 8.0 } else { HORIZON };
            let start = self.assigned(half.0.start(), &State::default())?;
            let course = self.system(half, &start)?.integrate(horizon, Accuracy::new(1e-9, 64, 4_000));
            self.tables.courses.borrow_mut().insert(half, (horizon, course));
        }
        self.charge(30)?;
        let course = &self.tables.courses.borrow()[&half].1;
        (elapsed <= course.duration)
            .then(|| course.at(elapsed).skip(1).map(Real::Float).collect())
            .ok_or(Gap::Undecided)
    }

    fn enclosed(&self, problem: Ivp, elapsed: &Real) -> Result<Vec<Real>, Gap> {
        let exact =
            |end: f64| Rational::try_from(end).ok().filter(|_| end.abs() <= HORIZON).ok_or(Gap::Undecided);
        let (from, to) = match elapsed {
            Real::Exact(elapsed) => (elapsed.clone(), elapsed.clone()),
            _ => (exact(elapsed.enclosure().lo)?, exact(elapsed.enclosure().hi)?),
        };
        if to <= Rational::ZERO {
            return self.between((problem, false), &-to, &-from);
        }
        let later = self.between((problem, true), &from.clone().max(Rational::ZERO), &to)?;
        if from >= Rational::ZERO {
            return Ok(later);
        }
        let earlier = self.between((problem, false), &Rational::ZERO, &-from)?;
        Ok(earlier.iter().zip(&later).map(|(a, b)| super::enclosed::hull(a, b)).collect())
    }

    /// Holds the values at all distances from the start between these two.
    fn between(&self, half: Half, near: &Rational, far: &Rational) -> Result<Vec<Real>, Gap> {
        let rung = u64::try_from((near * Rational::from(RUNGS)).floor()).or(Err(Gap::Undecided))?;
        let follow = |state: &State, duration| self.system(half, state)?.enclose_within(&duration, MAX_STEPS);
        let mut state = self.assigned(half.0.start(), &State::default())?;
        for next in 0..rung {
            let known = self.tables.rungs.borrow().get(&(half, next)).cloned();
            let reached = known.unwrap_or_else(|| follow(&state, ratio(1, RUNGS)).map(|run| run.end));
            self.tables.rungs.borrow_mut().insert((half, next), reached.clone());
            self.charge(10)?;
            state = reached?;
        }
        let arrival = follow(&state, near - ratio(rung as i64, RUNGS))?.end;
        let passed = follow(&arrival, far - near)?.passed;
        Ok(half.0.functions().map(|name| value_in(&passed, name).real()).collect())
    }
}
