//! Values of implicit functions, by following their equations from the start.
//!
//! Soundness: the guard of each enclosure is the region where the field is smooth. So the solution that
//! is enclosed is the only one, and it lasts as long as the enclosure does.

use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::System;
use super::enclosed::{Enclosure, ORDER, hull};
use crate::kernel::number::ratio;
use crate::kernel::view::Ode;
use crate::kernel::{Ivp, Rational, Term};
use crate::math::float::{Accuracy, Course};
use crate::math::number::{Gap, Interval, Real};
use crate::semantics::eval::Evaluator;
use crate::semantics::value::{State, value_in};

/// How far from its start a solution is followed.
const HORIZON: f64 = 64.0;
/// How many pieces a unit of time has, and the most attempts at a step in each.
const PIECES: u64 = 16;
const MAX_STEPS: usize = 200;

/// A problem, and whether time runs forwards.
type Half = (Ivp, bool);

/// What an evaluator has computed of each solution so far.
#[derive(Default)]
pub struct Tables {
    /// Each with the time that it was asked to last.
    courses: RefCell<FxHashMap<Half, (f64, Course)>>,
    /// In order from the start. One that failed is the last.
    pieces: RefCell<FxHashMap<Half, Vec<Outcome>>>,
}

type Outcome = Result<Arc<Piece>, Gap>;

/// A short stretch of a solution.
struct Piece {
    /// For each function, its Taylor coefficients at the start of the stretch, and then Lagrange's remainder.
    series: Vec<Vec<Real>>,
    end: State,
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
        if elapsed.is_zero() {
            let start = self.assigned(problem.start(), &State::default())?;
            self.system((problem, true), &start)?.enclose_within(&Rational::ZERO, 0)?;
            return Ok(problem.functions().map(|name| value_in(&start, name).real()).collect());
        }
        let (Interval { lo, hi }, mut values) = (elapsed.enclosure(), None::<Vec<Real>>);
        if !(-HORIZON <= lo && hi <= HORIZON) {
            return Err(Gap::Undecided);
        }
        for (is_forwards, near, far) in [(true, lo.max(0.0), hi), (false, (-hi).max(0.0), -lo)] {
            // Scaling by a power of two is exact.
            let (near, far) = (near * PIECES as f64, far * PIECES as f64);
            for index in (near as usize..=far as usize).filter(|_| far >= 0.0) {
                let piece = self.piece((problem, is_forwards), index)?;
                let within = Interval { lo: near.max(index as f64), hi: far.min(index as f64 + 1.0) };
                let since = Real::Enclosed(
                    (within - Interval::point(index as f64)) * Interval::point(1.0 / PIECES as f64),
                );
                self.charge(8 * (ORDER * piece.series.len()) as u64)?;
                let sum = |series: &Vec<Real>| {
                    series.iter().rev().fold(Real::ZERO, |rest, term| &(&rest * &since) + term)
                };
                let here = piece.series.iter().map(sum);
                values = Some(match values {
                    Some(others) => here.zip(&others).map(|(a, b)| hull(&a, b)).collect(),
                    None => here.collect(),
                });
            }
        }
        values.ok_or(Gap::Undecided)
    }

    fn piece(&self, half: Half, index: usize) -> Outcome {
        loop {
            let known = self
                .tables
                .pieces
                .borrow()
                .get(&half)
                .and_then(|it| it.get(index).or(it.last()).cloned().zip(Some(it.len())));
            let start = match known {
                Some((piece, count)) if index < count || piece.is_err() => return piece,
                Some((piece, _)) => piece?.end.clone(),
                None => self.assigned(half.0.start(), &State::default())?,
            };
            let piece = self.system(half, &start).and_then(|system| system.piece()).map(Arc::new);
            self.tables.pieces.borrow_mut().entry(half).or_default().push(piece);
        }
    }
}

impl System<'_> {
    fn piece(&self) -> Result<Piece, Gap> {
        let Enclosure { end, passed } = self.enclose_within(&ratio(1, PIECES), MAX_STEPS)?;
        let reals = |state: &State| {
            self.field
                .pairs()
                .map(|(x, _)| Real::Enclosed(value_in(state, x).real().enclosure()))
                .collect::<Vec<Real>>()
        };
        let ((mut series, _), (bounds, false)) =
            (self.taylor(&self.start, ORDER - 1)?, self.taylor(&reals(&passed), ORDER)?)
        else {
            return Err(Gap::Undecided);
        };
        for (series, bounds) in series.iter_mut().zip(bounds) {
            series.resize(ORDER, Real::ZERO);
            series.push(bounds.get(ORDER).cloned().unwrap_or(Real::ZERO));
            series.iter_mut().for_each(|term| *term = Real::Enclosed(term.enclosure()));
        }
        Ok(Piece { series: series.split_off(1), end })
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::kernel::Budget;
    use crate::math::number::Expansion;
    use crate::semantics::eval::Mode;

    /// `y' = rate` from `y = 1` at `s = start`.
    fn value(rate: impl Fn(Term) -> Term, start: i64, time: &Real) -> Result<Real, Gap> {
        let (s, y, one) = (Term::real("s"), Term::real("y"), Term::int(1));
        let problem = Ivp::new(
            Term::bindings([(s, Term::int(start)), (y, one)]),
            Term::bindings([(s, one), (y, rate(y))]),
        );
        Evaluator::new(Mode::Partial, &Budget::for_time(Duration::from_secs(600))).implicit(
            problem.unwrap(),
            y,
            time,
        )
    }

    #[test]
    fn enclosures_hold_the_solution_on_both_sides_of_the_start() {
        for (lo, hi) in [(2.0, 2.0), (3.3, 3.3), (-0.7, -0.7), (1.9, 2.2), (1.0, 1.5)] {
            let found = value(|y| y, 2, &Real::Enclosed(Interval { lo, hi })).unwrap().enclosure();
            let exact = Interval { lo: f64::exp(lo - 2.0), hi: f64::exp(hi - 2.0) };
            assert!(
                found.contains(exact) && found.width() < 1.1 * exact.width() + 1e-8,
                "{found:?} {exact:?}"
            );
        }
    }

    #[test]
    fn a_series_gets_the_solutions_own_coefficients() {
        let expansion = Expansion::to_order(4);
        let found = value(|y| y * y, 0, &expansion.series(vec![Real::ZERO, 2.into()])).unwrap();
        assert_eq!(
            Vec::from_iter(expansion.coefficients(&found).iter().map(Real::approximate)),
            [1.0, 2.0, 4.0, 8.0, 16.0]
        );
    }

    #[test]
    fn there_is_no_value_past_a_pole_or_a_kink() {
        let kinked = |y: Term| Term::new(crate::kernel::Op::Abs, &[y - Term::int(1)]);
        assert!(value(|y| y * y, 0, &ratio(1, 2).into()).unwrap().enclosure().contains(Interval::point(2.0)));
        assert_eq!(value(|y| y * y, 0, &2.into()).err(), Some(Gap::Undecided));
        assert_eq!(value(kinked, 0, &Real::ONE).err(), Some(Gap::Undecided));
        assert_eq!(value(kinked, 0, &Real::ZERO).err(), Some(Gap::Undecided));
    }
}
