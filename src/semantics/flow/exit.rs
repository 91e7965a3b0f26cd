//! A rigorous enclosure of the moment at which a solution gets to the edge of its domain.

use super::{Motion, System};
use crate::kernel::view::{Comparison, Ode};
use crate::kernel::{Op, Sort, Term};
use crate::math::algebra::{intended, to_digits};
use crate::math::float::{Accuracy, Ending};
use crate::math::number::{Interval, Real};
use crate::semantics::eval::{Evaluator, Mode};
use crate::semantics::value::{State, approximated};

/// The share of the time that is left when the exit is located again, more exactly.
const APPROACH: f64 = 1e-3;
/// The widths to try for the stretch that holds the exit, as shares of the time.
const WINDOWS: [f64; 3] = [1e-9, 1e-7, 1e-5];

impl Evaluator {
    /// The time and the state at which the solution, after about this long, meets a closed edge of its domain.
    ///
    /// Soundness: the domain holds up to the start of a short stretch, and its other conjuncts hold
    /// in all of that. The two sides of the edge are continuous on a box round the stretch, and have
    /// crossed by its end. So there is a first time in it at which they are equal, and the domain holds
    /// until then. The state at that time lies in the box, and meets the equation.
    pub fn enclose_exit(&self, ode: Ode, state: &State, guess: f64) -> Option<(Real, State)> {
        let enclose =
            |ode, state: &State, time: f64| System::new(self, ode, state).ok()?.enclose(&intended(time)).ok();
        let early = to_digits(guess * (1.0 - APPROACH), 6);
        let approach = enclose(ode, state, early)?.end;
        let floats = Evaluator::new(Mode::Floating, &self.budget);
        let (start, accuracy) = (approximated(&approach), Accuracy::new(1e-12, 6, 300));
        let guide = floats.trajectory(Motion::Ode(ode), &start, 3.0 * APPROACH * guess, accuracy).ok()?;
        let edges = ode.guard.conjuncts().into_iter().filter_map(|part| Some((part, part.as_comparison()?)));
        let edges = edges
            .filter(|(_, edge)| matches!(edge.relation, Op::Le | Op::Ge) && edge.left.sort() == Sort::Real);
        let beyond = guide
            .inspect(guide.duration * 1.1, State::clone)
            .ok()
            .filter(|_| guide.ending == Ending::Boundary)?;
        let (edge, Comparison { left, right, .. }) =
            { edges }.find(|edge| floats.truth(edge.0, &beyond) == Ok(false))?;
        let others = Term::all(ode.guard.conjuncts().into_iter().filter(|&part| part != edge));
        let (lead, width, across) = WINDOWS.into_iter().find_map(|share| {
            let (lead, width) = (guide.duration - share * guess, 2.0 * share * guess);
            let near = enclose(ode, &approach, Some(lead).filter(|&lead| lead > 0.0)?)?.end;
            let across = enclose(Ode { guard: others, ..ode }, &near, width)?;
            let has_crossed = self.truth(edge, &across.end) == Ok(false);
            (has_crossed && self.real(left - right, &across.passed).is_ok()).then_some((lead, width, across))
        })?;
        let (mut end, moving) = (across.passed, ode.field.written());
        for (variable, level) in [(left, right), (right, left)] {
            if moving.contains(variable) && !level.free().meets(moving) {
                end.insert(variable, self.value(level, state).ok()?);
            }
        }
        let [early, lead, width] = [early, lead, width].map(|time| Interval::of(&intended(time)));
        Some((Real::Enclosed(early + lead + width.hull(Interval::point(0.0))), end))
    }
}
