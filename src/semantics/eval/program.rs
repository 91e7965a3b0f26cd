//! Questions about all runs of a program.

use super::quantifier::Question;
use super::{Evaluator, Truth, both, every, implies};
use crate::kernel::number::ratio;
use crate::kernel::view::Ode;
use crate::kernel::{Op, Term};
use crate::math::number::{Gap, Real};
use crate::semantics::flow::{System, is_smooth};
use crate::semantics::value::{State, value_in, with};

/// How often a loop is unrolled in the hope that its states repeat.
const MAX_ITERATIONS: usize = 5;

impl Evaluator {
    /// Whether the answer is yes at the end of every run.
    pub(super) fn after(&self, program: Term, state: &State, question: Question) -> Truth {
        self.charge(4)?;
        match program.view() {
            (Op::Skip, _) => question(state),
            (Op::Abort, _) => Ok(true),
            (Op::Assign, &[bindings]) => question(&self.assigned(bindings, state)?),
            (Op::Any, &[variable]) => self.for_all(variable, state, question),
            (Op::Test, &[condition]) => implies(self.truth(condition, state), || question(state)),
            (Op::Seq, &[first, second]) => {
                self.after(first, state, &|next| self.after(second, next, question))
            }
            (Op::Choice, branches) => {
                every(branches.iter().map(|&branch| self.after(branch, state, question)))
            }
            (Op::If, &[condition, then, otherwise]) => {
                self.after(if self.truth(condition, state)? { then } else { otherwise }, state, question)
            }
            (Op::Loop, &[body]) => self.repeatedly(body, Self::after, state, &[], question),
            _ if let Some(ode) = program.as_ode() => {
                implies(self.truth(ode.guard, state), || self.after_ode(ode, state, question))
            }
            _ if let Some(evol) = program.as_evol() => {
                self.refuse_series(state)?;
                let reach = self.reach_of_evolution(evol, state);
                let reached = self
                    .throughout(reach.span, |now| question(&self.evolved(evol.time, evol.flow, state, now)?));
                both(reached, || if reach.is_final { Ok(true) } else { Err(Gap::Undecided) })
            }
            _ => Err(Gap::Undecided),
        }
    }

    /// A run that comes back to an earlier state can reach nothing new, and in a game Angel gains nothing by it.
    pub(super) fn repeatedly(
        &self,
        body: Term,
        round: fn(&Self, Term, &State, Question) -> Truth,
        state: &State,
        earlier: &[&State],
        question: Question,
    ) -> Truth {
        self.refuse_series(state)?;
        let is_same = |other: &&State| {
            every(body.written().iter().map(|at| self.equal(&value_in(state, at), &value_in(other, at))))
                == Ok(true)
        };
        if earlier.iter().any(is_same) {
            return Ok(true);
        }
        both(question(state), || {
            if earlier.len() == MAX_ITERATIONS {
                return Err(Gap::Undecided);
            }
            let earlier = [earlier, &[state]].concat();
            round(self, body, state, &|next| self.repeatedly(body, round, next, &earlier, question))
        })
    }

    /// For a state in the domain.
    fn after_ode(&self, ode: Ode, state: &State, question: Question) -> Truth {
        self.refuse_series(state)?;
        if self.is_floating() {
            return both(question(state), || Err(Gap::Undecided));
        }
        let system = System::new(self, ode, state)?;
        let solutions = system.solutions();
        let along = every(solutions.iter().map(|solution| {
            self.throughout(solution.reach.span.clone(), |now| question(&system.along(solution, now)?))
        }));
        both(along, || match solutions.first() {
            Some(only) if only.reach.is_final && is_smooth(ode.field) => Ok(true),
            _ => both(question(state), || {
                let soon = system.enclose_within(&ratio(1, 8), 4).or(Err(Gap::Undecided))?;
                both(question(&soon.end), || Err(Gap::Undecided))
            }),
        })
    }

    /// The state that a flow in closed form gives at this time.
    pub fn evolved(&self, time: Term, flow: Term, state: &State, now: &Real) -> Result<State, Gap> {
        let mut moved = self.assigned(flow, &with(state, time, now.clone()))?;
        match state.get(&time) {
            Some(outer) => moved.insert(time, outer.clone()),
            None => moved.shift_remove(&time),
        };
        Ok(moved)
    }
}
