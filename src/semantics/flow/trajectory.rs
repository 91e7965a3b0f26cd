//! One evolution in floats, of an equation or of a flow in closed form.

use super::{Motion, System};
use crate::kernel::Op;
use crate::kernel::view::Evol;
use crate::math::float::{self, Accuracy, Course, Ending, first_exit};
use crate::math::number::{Gap, Real};
use crate::semantics::eval::Evaluator;
use crate::semantics::value::State;

/// The domain is looked at this often in each step.
const LOOKS_PER_STEP: u32 = 4;

pub struct Trajectory<'a> {
    source: Source<'a>,
    pub duration: f64,
    pub ending: Ending,
}

enum Source<'a> {
    Integrated(System<'a>, Course),
    Given { evaluator: &'a Evaluator, evolution: Evol, start: State },
}

impl Evaluator {
    /// Follows an `ode` or `evol` for at most this long, from a state in its domain.
    pub fn trajectory(
        &self,
        motion: Motion,
        state: &State,
        limit: f64,
        accuracy: Accuracy,
    ) -> Result<Trajectory<'_>, Gap> {
        let evolution = match motion {
            Motion::Evol(evolution) => evolution,
            Motion::Ode(ode) => {
                let system = System::new(self, ode, state)?;
                let course = system.integrate(limit, accuracy);
                let (duration, ending) = (course.duration, course.ending);
                return Ok(Trajectory { source: Source::Integrated(system, course), duration, ending });
            }
        };
        let is_inside = |time| self.evolution_allows(evolution, state, &Real::Float(time)) == Ok(true);
        let exit = first_exit(0.0, limit, LOOKS_PER_STEP * accuracy.steps.0, is_inside);
        let (duration, ending) = exit.map_or((limit, Ending::Elapsed), |time| (time, Ending::Boundary));
        let source = Source::Given { evaluator: self, evolution, start: state.clone() };
        Ok(Trajectory { source, duration, ending })
    }
}

impl System<'_> {
    pub(super) fn integrate(&self, duration: f64, accuracy: Accuracy) -> Course {
        let field = |values: &[f64], rates: &mut [f64]| {
            let found = self.rates(values.iter().copied().map(Real::Float))?;
            rates.iter_mut().zip(found).for_each(|(rate, real)| *rate = real.approximate());
            Ok(())
        };
        let edge = |course: &Course, from| {
            let is_inside = |time| {
                self.domain.op() == Op::True || self.is_inside(course.at(time).map(Real::Float)) == Ok(true)
            };
            let exit = first_exit(from, course.duration, LOOKS_PER_STEP, is_inside);
            self.evaluator.charge(120).map(|()| exit)
        };
        float::integrate(
            &field,
            &edge,
            self.start.iter().map(Real::approximate).collect(),
            duration,
            accuracy,
        )
    }
}

impl Trajectory<'_> {
    /// Times from start to end, at most `spacing` apart, and closer where more happens.
    pub fn times(&self, spacing: f64) -> Vec<f64> {
        let count = (self.duration / spacing).ceil().max(1.0) as u32;
        let mut times: Vec<f64> =
            (0..=count).map(|at| self.duration * f64::from(at) / f64::from(count)).collect();
        if let Source::Integrated(_, course) = &self.source
            && course.times().count() > times.len()
        {
            times.extend(course.times());
            times.sort_by(f64::total_cmp);
        }
        times.dedup();
        times
    }

    /// Looks at the state at this time.
    pub fn inspect<T>(&self, time: f64, look: impl FnOnce(&State) -> T) -> Result<T, Gap> {
        match &self.source {
            Source::Integrated(system, course) => Ok(system.inspect(course.at(time).map(Real::Float), look)),
            Source::Given { evaluator, evolution, start } => {
                Ok(look(&evaluator.evolved(evolution.time, evolution.flow, start, &Real::Float(time))?))
            }
        }
    }
}
