//! Choices that go to extremes: the ends of a range, a whole period, the moment before a switch.

use fastrand::Rng;

use super::evolve::Start;
use super::plan::Slot;
use super::play::Player;
use crate::kernel::Term;
use crate::kernel::view::Comparison;
use crate::math::algebra::to_digits;
use crate::math::float::{Ending, first_exit};
use crate::math::number::Gap;
use crate::semantics::fit::comparisons;
use crate::semantics::flow::Trajectory;
use crate::semantics::pick::{Chord, random_direction};
use crate::semantics::value::{State, Value, value_in};

/// A comparison is looked at this often in an evolution, to see whether it changes.
const LOOKS: u32 = 8;
/// How far before or after a switch to stop, as a share of the time up to it.
const MARGIN: f64 = 3e-4;

/// How a player in floats makes the choices that its plan does not have yet.
pub struct Hostility<'a> {
    pub rng: Rng,
    /// The longest evolution.
    pub horizon: f64,
    /// The comparisons that the program tests.
    pub switches: &'a [Comparison],
    /// How often a choice is an extreme one.
    pub boldness: f64,
}

impl Player<'_> {
    /// Moves a value that meets its conditions to their edge. One that was `planned` stays as near to that as it can.
    pub fn push_to_edge(&mut self, variable: Term, met: &[Term], planned: Option<&Value>, state: &mut State) {
        let Some(Hostility { rng, boldness, .. }) = &mut self.hostility else { return };
        let value = value_in(state, variable);
        if !variable.sort().is_linear() || met.is_empty() || self.evaluator.charge(200).is_err() {
            return;
        }
        let (direction, share, reach) = match planned.map(|planned| planned.minus(&value)) {
            Some(miss) => (miss.entries().map(|(at, real)| (at, real.approximate())).collect(), 1.0, 1.0),
            None => {
                let share = if rng.f64() < *boldness { 1.0 } else { rng.f64() };
                (random_direction(variable, rng), share, [0.0, 0.0, 1.0, 10.0][rng.usize(..4)])
            }
        };
        if direction.iter().any(|part: &(_, f64)| part.1 != 0.0) {
            state.insert(
                variable,
                Chord::new(self.evaluator, variable, met, state, direction).value_at(share, reach),
            );
        }
    }

    /// The path of an evolution in floats. Its duration is fitted to the conditions that follow it.
    pub fn path<'e>(
        &mut self,
        evaluator: &'e crate::semantics::eval::Evaluator,
        start: Start,
        slot: Slot,
        ahead: &[Term],
    ) -> Result<Trajectory<'e>, Gap> {
        let horizon =
            self.hostility.as_ref().map(|hostility| hostility.horizon).filter(|_| !self.plan.has(slot));
        let mut limit = horizon.unwrap_or_else(|| self.plan.get(slot));
        let mut path = evaluator.trajectory(start.motion, start.state, limit, self.accuracy)?;
        let allows = |path: &Trajectory, time| {
            path.inspect(time, |state| evaluator.all_hold(ahead, state)) == Ok(true)
        };
        let daring = horizon.and_then(|_| self.daring_time(&path)).filter(|&time| allows(&path, time));
        let fitted = || {
            let tested = ahead.iter().flat_map(|&condition| comparisons(condition));
            let moments = tested.filter_map(|comparison| self.switch_time(&path, comparison));
            moments
                .flat_map(|time| [to_digits(time, 9), before(time), after(time)])
                .find(|&time| time <= path.duration && allows(&path, time))
        };
        if let Some(time) = daring.or_else(|| (!allows(&path, path.duration)).then(fitted)?) {
            (path.duration, path.ending, limit) = (time, Ending::Elapsed, time);
        }
        if horizon.is_some() {
            self.plan.set(slot, limit);
        }
        self.used.push((slot, limit));
        self.durations.push((slot, path.duration));
        Ok(path)
    }

    /// When to stop, unless at the edge of the domain.
    fn daring_time(&mut self, path: &Trajectory) -> Option<f64> {
        let Hostility { rng, switches, boldness, .. } = self.hostility.as_mut()?;
        if path.ending == Ending::Boundary && rng.f64() < *boldness {
            return None;
        }
        let (is_early, first, share) = (rng.bool(), rng.usize(..switches.len().max(1)), rng.f64());
        let (switches, tries) = (*switches, if rng.u8(..4) == 0 { 0 } else { switches.len().min(6) });
        let switch = switches
            .iter()
            .cycle()
            .skip(first)
            .take(tries)
            .find_map(|&switch| self.switch_time(path, switch));
        let spread = if path.ending == Ending::Boundary { share } else { share.powi(3) };
        let time = match switch {
            Some(time) if is_early => before(time),
            Some(time) if to_digits(time, 9) == to_digits(time, 4) => to_digits(time, 4),
            Some(time) => after(time),
            None => to_digits(path.duration * spread, 2),
        };
        self.is_at_switch |= switch.is_some() && time < path.duration;
        (time < path.duration).then_some(time)
    }

    /// The first time at which the sides of the comparison pass each other.
    fn switch_time(&self, path: &Trajectory, Comparison { left, right, .. }: Comparison) -> Option<f64> {
        let gap = left - right;
        let at = |time| {
            path.inspect(time, |state| self.evaluator.real(gap, state)).flatten().map(|gap| gap.approximate())
        };
        let first = at(0.0).ok().filter(|&first| first != 0.0)?;
        first_exit(0.0, path.duration, LOOKS, |time| at(time).is_ok_and(|gap| gap * first > 0.0))
    }
}

fn before(time: f64) -> f64 {
    to_digits(time * (1.0 - MARGIN), 5)
}

fn after(time: f64) -> f64 {
    to_digits(time * (1.0 + MARGIN), 5)
}
