//! One evolution in floats, of an equation or of a flow in closed form.

use super::System;
use super::numeric::{Accuracy, Course, Ending, last_inside};
use crate::kernel::{Op, Term};
use crate::math::number::{Gap, Real};
use crate::semantics::eval::Evaluator;
use crate::semantics::value::State;

pub struct Trajectory<'a> {
    source: Source<'a>,
    pub duration: f64,
    pub ending: Ending,
}

enum Source<'a> {
    Integrated(System<'a>, Course),
    Given { evaluator: &'a Evaluator, evolution: Term, start: State },
}

impl Evaluator {
    /// Follows an `ode` or `evol` for at most this long, from a state in its domain.
    pub fn trajectory(
        &self,
        program: Term,
        state: &State,
        limit: f64,
        accuracy: Accuracy,
    ) -> Result<Trajectory<'_>, Gap> {
        if let (Op::Ode, &[field, domain]) = program.view() {
            let system = System::new(self, field, domain, state)?;
            let course = system.integrate(limit, accuracy);
            let (duration, ending) = (course.duration, course.ending);
            return Ok(Trajectory { source: Source::Integrated(system, course), duration, ending });
        }
        let is_inside = |time| self.evolution_allows(program, state, &Real::Float(time)) == Ok(true);
        let looks = 4 * accuracy.steps.0;
        let look = |count: u32| limit * f64::from(count) / f64::from(looks);
        let (duration, ending) = match (1..=looks).find(|&count| !is_inside(look(count))) {
            Some(count) => (last_inside(look(count - 1), look(count), is_inside), Ending::Boundary),
            None => (limit, Ending::Elapsed),
        };
        let source = Source::Given { evaluator: self, evolution: program, start: state.clone() };
        Ok(Trajectory { source, duration, ending })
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
            Source::Integrated(system, course) => Ok(system.inspect(course.at(time), look)),
            Source::Given { evaluator, evolution, start } => {
                Ok(look(&evaluator.evolved(evolution.arg(0), evolution.arg(1), start, &Real::Float(time))?))
            }
        }
    }
}
