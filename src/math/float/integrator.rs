//! Solutions of differential equations, by Dormand and Prince's adaptive method.

use std::cell::Cell;

use ode_solvers::dop_shared::{IntegrationError, OutputType};
use ode_solvers::{DVector, Dopri5};

use crate::math::number::Gap;

/// A coordinate that has grown by this factor has blown up.
const MAX_GROWTH: f64 = 1e12;

#[derive(Clone, Copy)]
pub struct Accuracy {
    /// The error that a step may make, for the size of a coordinate.
    pub relative: f64,
    pub absolute: f64,
    /// The fewest and the most steps for the whole duration.
    pub steps: (u32, u32),
    /// The first step, as a share of the longest.
    pub first: f64,
    /// How many times longer than the last a step may be.
    pub growth: f64,
}

impl Accuracy {
    /// Steps that are as long as the tolerance allows.
    pub const fn new(tolerance: f64, fewest: u32, most: u32) -> Accuracy {
        Accuracy {
            relative: tolerance,
            absolute: tolerance / 100.0,
            steps: (fewest, most),
            first: 1.0,
            growth: 10.0,
        }
    }
}

/// Why a course ends.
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

    /// The start, and the state after each step. The last step may go past the edge.
    pub fn states(&self) -> impl DoubleEndedIterator<Item = &Vec<f64>> {
        self.knots.iter().map(|knot| &knot.values)
    }

    /// The state at this time, by Hermite's cubic.
    pub fn at(&self, time: f64) -> impl Iterator<Item = f64> {
        let next = self.knots.partition_point(|knot| knot.time < time).min(self.knots.len() - 1);
        let (from, to) = (&self.knots[next.saturating_sub(1)], &self.knots[next]);
        let length = to.time - from.time;
        let part = if length > 0.0 { (time - from.time) / length } else { 0.0 };
        (0..from.values.len()).map(move |at| {
            let rise = to.values[at] - from.values[at];
            let bend =
                (1.0 - part) * (length * from.rates[at] - rise) - part * (length * to.rates[at] - rise);
            from.values[at] + part * (rise + (1.0 - part) * bend)
        })
    }
}

/// Writes the rates at a state into its second argument.
type Field<'a> = &'a dyn Fn(&[f64], &mut [f64]) -> Result<(), Gap>;
/// The time at which the course leaves its domain in its last step, which began at the time given.
type Edge<'a> = &'a dyn Fn(&Course, f64) -> Result<Option<f64>, Gap>;

/// Follows the solution from a state for at most this long, up to the edge of its domain.
pub fn integrate(field: Field, edge: Edge, start: Vec<f64>, duration: f64, accuracy: Accuracy) -> Course {
    let mut rates = vec![0.0; start.len()];
    let ending = field(&start, &mut rates).map_or_else(Ending::Failed, |()| Ending::Elapsed);
    let size = start.iter().chain(&rates).fold(1.0, |size: f64, value| size.max(value.abs()));
    let knots = vec![Knot { time: 0.0, values: start.clone(), rates }];
    let mut course = Course { knots, duration: 0.0, ending };
    if ending != Ending::Elapsed || duration <= 0.0 || start.is_empty() {
        return course;
    }
    let failure = Cell::new(None);
    let recorder =
        Recorder { field, edge, course: &mut course, failure: &failure, largest: size * MAX_GROWTH };
    let Accuracy { relative, absolute, steps: (fewest, most), first, growth } = accuracy;
    let longest = duration / f64::from(fewest);
    // The numbers are the crate's defaults for step control, and for how often to test for stiffness.
    #[rustfmt::skip]
    let outcome = Dopri5::from_param(
        recorder, 0.0, duration, duration, DVector::from_vec(start), relative, absolute,
        0.9, 0.04, 0.2, growth, longest, first * longest, most, 1000, OutputType::Sparse,
    ).integrate();
    course.ending = match (outcome, failure.get()) {
        (Ok(_), _) => course.ending,
        (Err(_), Some(gap)) => Ending::Failed(gap),
        (Err(IntegrationError::StepSizeUnderflow { .. }), _) => Ending::BlowUp,
        (Err(_), _) => Ending::Stiff,
    };
    course
}

/// Records the steps, and stops at an event.
struct Recorder<'a> {
    field: Field<'a>,
    edge: Edge<'a>,
    course: &'a mut Course,
    failure: &'a Cell<Option<Gap>>,
    largest: f64,
}

impl ode_solvers::System<f64, DVector<f64>> for Recorder<'_> {
    fn system(&self, _: f64, values: &DVector<f64>, rates: &mut DVector<f64>) {
        if let Err(gap) = (self.field)(values.as_slice(), rates.as_mut_slice()) {
            self.failure.set(self.failure.get().or(Some(gap)));
            rates.fill(f64::NAN);
        }
    }

    fn solout(&mut self, time: f64, values: &DVector<f64>, rates: &DVector<f64>) -> bool {
        let course = &mut *self.course;
        if !values.iter().chain(rates).all(|value| value.is_finite()) || values.amax() > self.largest {
            course.ending = Ending::BlowUp;
            return true;
        }
        self.failure.set(None);
        course.knots.push(Knot { time, values: values.as_slice().into(), rates: rates.as_slice().into() });
        let from = std::mem::replace(&mut course.duration, time);
        (course.duration, course.ending) = match (self.edge)(course, from) {
            Ok(None) => (time, Ending::Elapsed),
            Ok(Some(exit)) => (exit, Ending::Boundary),
            Err(gap) => (from, Ending::Failed(gap)),
        };
        course.ending != Ending::Elapsed
    }
}
