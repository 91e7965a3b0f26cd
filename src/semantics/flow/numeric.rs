//! Solutions in floats, by Dormand and Prince's adaptive method, up to the edge of the domain.

use std::cell::Cell;

use ode_solvers::dop_shared::{IntegrationError, OutputType};
use ode_solvers::{DVector, Dopri5};

use super::System;
use crate::kernel::Op;
use crate::math::number::{Gap, Real};

/// A real that has grown by this factor has blown up.
const MAX_GROWTH: f64 = 1e12;
/// The domain is looked at this often in each step.
const LOOKS_PER_STEP: u32 = 4;

#[derive(Clone, Copy)]
pub struct Accuracy {
    pub tolerance: f64,
    /// The fewest and the most steps for the whole duration.
    pub steps: (u32, u32),
}

/// Why an evolution stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Elapsed,
    /// It reached the edge of its domain.
    Boundary,
    BlowUp,
    /// It needs too many or too small steps.
    Stiff,
    /// The field has no value, or the budget ran out.
    Failed(Gap),
}

struct Knot {
    time: f64,
    values: Vec<f64>,
    rates: Vec<f64>,
}

/// A solution from time 0 to `duration`.
pub struct Course {
    knots: Vec<Knot>,
    pub duration: f64,
    pub ending: Ending,
}

impl Course {
    /// The ends of the integrator's steps, which are closer where more happens.
    pub fn times(&self) -> impl Iterator<Item = f64> {
        self.knots.iter().map(|knot| knot.time).filter(|&time| time < self.duration).chain([self.duration])
    }

    /// The moving reals at this time, by Hermite's cubic.
    pub fn at(&self, time: f64) -> impl Iterator<Item = Real> {
        let next = self.knots.partition_point(|knot| knot.time < time).min(self.knots.len() - 1);
        let (from, to) = (&self.knots[next.saturating_sub(1)], &self.knots[next]);
        let length = to.time - from.time;
        let part = if length > 0.0 { (time - from.time) / length } else { 0.0 };
        (0..from.values.len()).map(move |at| {
            let rise = to.values[at] - from.values[at];
            let bend =
                (1.0 - part) * (length * from.rates[at] - rise) - part * (length * to.rates[at] - rise);
            Real::Float(from.values[at] + part * (rise + (1.0 - part) * bend))
        })
    }
}

/// The last time from `inside` towards `outside` at which the test still holds, by bisection.
pub fn last_inside(mut inside: f64, mut outside: f64, is_inside: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..48 {
        let middle = f64::midpoint(inside, outside);
        *(if is_inside(middle) { &mut inside } else { &mut outside }) = middle;
    }
    inside
}

/// Records the steps, and stops at an event.
struct Recorder<'a> {
    system: &'a System<'a>,
    course: &'a mut Course,
    failure: &'a Cell<Option<Gap>>,
    largest: f64,
}

impl ode_solvers::System<f64, DVector<f64>> for Recorder<'_> {
    fn system(&self, _: f64, values: &DVector<f64>, rates: &mut DVector<f64>) {
        match self.system.rates(values.iter().map(|&value| Real::Float(value))) {
            Ok(found) => rates.iter_mut().zip(found).for_each(|(rate, real)| *rate = real.approximate()),
            Err(gap) => {
                self.failure.set(self.failure.get().or(Some(gap)));
                rates.fill(f64::NAN);
            }
        }
    }

    fn solout(&mut self, time: f64, values: &DVector<f64>, rates: &DVector<f64>) -> bool {
        if !values.iter().chain(rates).all(|value| value.is_finite()) || values.amax() > self.largest {
            self.course.ending = Ending::BlowUp;
            return true;
        }
        self.failure.set(None);
        self.course.knots.push(Knot {
            time,
            values: values.as_slice().into(),
            rates: rates.as_slice().into(),
        });
        let (course, from) = (&*self.course, self.course.duration);
        let is_inside =
            |time| self.system.domain.op() == Op::True || self.system.is_inside(course.at(time)) == Ok(true);
        let look = |count: u32| from + (time - from) * f64::from(count) / f64::from(LOOKS_PER_STEP);
        let exit = (1..=LOOKS_PER_STEP).find(|&count| !is_inside(look(count)));
        (self.course.duration, self.course.ending) = match exit {
            Some(count) => (last_inside(look(count - 1), look(count), is_inside), Ending::Boundary),
            None => (time, Ending::Elapsed),
        };
        exit.is_some() || self.system.evaluator.charge(120).is_err()
    }
}

impl System<'_> {
    /// Follows the solution from a state in the domain, for at most this long.
    pub fn integrate(&self, duration: f64, accuracy: Accuracy) -> Course {
        let values: Vec<f64> = self.start.iter().map(Real::approximate).collect();
        let rates = self.rates(values.iter().map(|&value| Real::Float(value)));
        let ending = rates.as_ref().map_or_else(|&gap| Ending::Failed(gap), |_| Ending::Elapsed);
        let rates =
            rates.map_or(vec![0.0; values.len()], |rates| rates.iter().map(Real::approximate).collect());
        let start = DVector::from_vec(values.clone());
        let size = values.iter().chain(&rates).fold(1.0, |size: f64, value| size.max(value.abs()));
        let mut course = Course { knots: vec![Knot { time: 0.0, values, rates }], duration: 0.0, ending };
        if ending != Ending::Elapsed || duration <= 0.0 || start.is_empty() {
            return course;
        }
        let failure = Cell::new(None);
        let recorder =
            Recorder { system: self, course: &mut course, failure: &failure, largest: size * MAX_GROWTH };
        let Accuracy { tolerance, steps: (fewest, most) } = accuracy;
        let longest = duration / f64::from(fewest);
        // The four numbers after the tolerances are the crate's defaults for step control.
        #[rustfmt::skip]
        let outcome = Dopri5::from_param(
            recorder, 0.0, duration, duration, start, tolerance, tolerance / 100.0,
            0.9, 0.04, 0.2, 10.0, longest, longest, most, 1000, OutputType::Sparse,
        ).integrate();
        match (outcome, failure.get()) {
            (Ok(_), _) => {}
            (Err(_), Some(gap)) => course.ending = Ending::Failed(gap),
            (Err(IntegrationError::StepSizeUnderflow { .. }), _) => course.ending = Ending::BlowUp,
            (Err(_), _) => course.ending = Ending::Stiff,
        }
        course
    }
}
