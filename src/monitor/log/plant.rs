//! How near the plant comes, from one row, to the next. This is numerical, and proves nothing.

use crate::kernel::{Op, Term};
use crate::math::float::{Accuracy, Ending};
use crate::semantics::eval::Evaluator;
use crate::semantics::flow::Motion;
use crate::semantics::value::State;

/// A log need not say how long a cycle took, so longer and longer runs are searched.
const HORIZONS: [f64; 4] = [0.125, 4.0, 128.0, 4096.0];
const SAMPLES: f64 = 32.0;
const ACCURACY: Accuracy = Accuracy::new(1e-11, 8, 4_000);

pub struct Plant<'a> {
    pub evaluator: &'a Evaluator,
    pub tolerance: f64,
}

impl Plant<'_> {
    /// The least `distance` at the end of a run, or else some value within the tolerance.
    pub fn nearest(&self, program: Term, state: &State, distance: &dyn Fn(&State) -> f64) -> f64 {
        let holds = |condition| self.evaluator.truth(condition, state) == Ok(true);
        match program.view() {
            (Op::Skip, _) => distance(state),
            (Op::Test, &[condition]) if holds(condition) => distance(state),
            (Op::Assign, &[bindings]) => {
                self.evaluator.assigned(bindings, state).map_or(f64::INFINITY, |end| distance(&end))
            }
            (Op::Seq, &[first, second]) => {
                self.nearest(first, state, &|next| self.nearest(second, next, distance))
            }
            (Op::Choice, &[first, second]) => {
                self.nearest(first, state, distance).min(self.nearest(second, state, distance))
            }
            (Op::If, &[condition, first, second]) => {
                self.nearest(if holds(condition) { first } else { second }, state, distance)
            }
            _ => match Motion::of(program) {
                Some(Motion::Ode(ode)) if !holds(ode.guard) => f64::INFINITY,
                Some(motion) => self.along(motion, state, distance),
                None => f64::INFINITY,
            },
        }
    }

    fn along(&self, motion: Motion, state: &State, distance: &dyn Fn(&State) -> f64) -> f64 {
        let mut least = f64::INFINITY;
        for horizon in HORIZONS {
            let Ok(path) = self.evaluator.trajectory(motion, state, horizon, ACCURACY) else { break };
            let at = |time: f64| path.inspect(time, distance).unwrap_or(f64::INFINITY);
            let times = path.times(path.duration.max(f64::MIN_POSITIVE) / SAMPLES);
            let gaps: Vec<f64> = times.iter().map(|&time| at(time)).collect();
            for index in 0..times.len() {
                let (previous, next) = (index.saturating_sub(1), (index + 1).min(times.len() - 1));
                least = least.min(gaps[index]);
                if least > self.tolerance && gaps[index] <= gaps[previous] && gaps[index] <= gaps[next] {
                    least = least.min(dip(times[previous], times[next], at));
                }
            }
            if least <= self.tolerance || path.ending != Ending::Elapsed {
                break;
            }
        }
        least
    }
}

/// The least value of a function that falls and then rises, by trisection.
fn dip(mut low: f64, mut high: f64, function: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..64 {
        let third = (high - low) / 3.0;
        if function(low + third) < function(high - third) { high -= third } else { low += third }
    }
    function(low)
}
