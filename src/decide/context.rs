//! All that a procedure may touch: the steps of a [`Proof`], and these services of the search round it.

use std::ops::DerefMut;

use super::proof::{Proof, Tactic};
use super::{Assumed, Memory, Model, Moment, Procedure};
use crate::kernel::{Goal, Ivp, Term};

/// A procedure whose turn it is, with its row in the table and the work that it may do.
pub struct Turn {
    pub row: usize,
    pub procedure: &'static dyn Procedure,
    pub work: u64,
}

pub trait Context<'a>: DerefMut<Target = Proof<'a>> {
    /// The procedures to ask about this goal, in order.
    fn turns(&self, moment: Moment, goal: &Goal) -> Vec<Turn>;

    fn memory(&mut self) -> &mut Memory;

    /// Closes a subgoal by any means, every procedure included. So it must differ from the goal at hand.
    fn prove(&mut self, subgoal: &Goal) -> Tactic;

    /// Whether a tactic succeeds on this much of the budget. If not, it is undone.
    fn attempt_within(
        &mut self,
        work: u64,
        tactic: &mut dyn FnMut(&mut dyn Context<'a>) -> Tactic,
    ) -> Tactic<bool>;

    /// Notes what stood in the way, for the message of an `unknown`.
    fn remark(&mut self, remark: &dyn std::fmt::Display);

    /// Whether a brief look finds a state in which the goal certainly fails.
    fn is_seen_false(&mut self, goal: &Goal) -> bool;

    /// Offers a point to the search for counterexamples.
    fn seed(&mut self, point: &Model);

    /// Assumes the lemmas that the user has named.
    fn assume_lemmas(&mut self, goal: &Goal) -> Tactic<Goal>;

    /// Assumes what is known of a problem's functions at this time, and beside the `earlier` ones.
    fn assume_implicit(&mut self, goal: &Goal, problem: Ivp, time: Term, earlier: &[Term])
    -> Tactic<Assumed>;

    /// Closes a case by the equations of its implicit functions.
    fn refute_implicit(&mut self, case: &Goal) -> Tactic;

    /// Rewrites a hypothesis that is not first-order, as near to first order as it goes.
    fn lower(&mut self, goal: Goal, hypothesis: Term) -> Tactic<Goal>;

    /// Whether the hypotheses that are still not first-order close the goal.
    fn close_by_remainder(&mut self, goal: &Goal) -> Tactic<bool>;

    /// One of those hypotheses, and the goal with a further consequence of it. `unfolded` has the earlier choices.
    fn unfold(&mut self, goal: &Goal, unfolded: &[Term]) -> Tactic<Option<(Term, Goal)>>;
}

impl<'a> dyn Context<'a> + '_ {
    /// Runs a tactic, and undoes it if it fails. Only the end of the budget is passed on.
    pub fn try_for<T>(
        &mut self,
        mut tactic: impl FnMut(&mut dyn Context<'a>) -> Tactic<T>,
    ) -> Tactic<Option<T>> {
        let mut result = None;
        self.attempt_within(u64::MAX, &mut |context| tactic(context).map(|value| result = Some(value)))?;
        Ok(result)
    }
}
