//! Shows that a solution which stays short of the target never leaves the guard.

use super::journey::{Journey, prove_plainly};
use super::with_edges;
use crate::kernel::{Goal, Op, Step, Term};
use crate::prove::games::moves::run_of_no_time;
use crate::prove::laws::Law;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::structure::at_end;

impl Journey {
    /// Adds that every solution stays short of the target, whatever the guard.
    pub(super) fn without_guard(&self, prover: &mut Prover, case: &Goal) -> Tactic<Goal> {
        if self.guard.op() == Op::True {
            return Ok(case.clone());
        }
        let [needed, rest] = prover.step(case, Step::Cut(self.within(Term::truth(true)).wlp(self.short)))?;
        let closure = with_edges(self.short, self.field, true);
        let is_shown = prover.attempt(|prover| self.before_open_target(prover, &needed))?
            || prover.attempt(|prover| self.before_closed_target(prover, &needed, closure))?
            || prover.attempt(|prover| self.before_closed_target(prover, &needed, self.guard))?
            || prover.attempt(|prover| self.by_assumption(prover, &needed))?;
        is_shown.then_some(rest).ok_or(Failure::Stuck)
    }

    /// Proves that runs stay short, by showing that they are within the guard.
    fn by_assumption(&self, prover: &mut Prover, goal: &Goal) -> Tactic {
        let [is_guarded, assumed] = prover.law(goal, Law::DomainRefinement, &[self.guard])?;
        self.prove_box(prover, &is_guarded)?;
        prover.step::<0>(&assumed, Step::Close).map(drop)
    }

    /// The runs stay in an open set. `closed` holds there, and leads back into it.
    fn before_closed_target(&self, prover: &mut Prover, goal: &Goal, closed: Term) -> Tactic {
        let [at_start, regular, forth, back] = prover.law(goal, Law::FirstExit, &[closed])?;
        self.short_at_start(prover, &at_start)?;
        at_end(prover, &regular)?;
        self.prove_box(prover, &forth)?;
        self.by_assumption(prover, &back)
    }

    /// The runs stay in a closed set, and so strictly inside the guard.
    fn before_open_target(&self, prover: &mut Prover, goal: &Goal) -> Tactic {
        let inside = with_edges(self.guard, self.field, false);
        let [stays_inside, rest] = prover.law(goal, Law::DifferentialCut, &[inside])?;
        let [at_start, regular, forth, back] = prover.law(&stays_inside, Law::FirstExit, &[self.short])?;
        prove_plainly(prover, &at_start)?;
        at_end(prover, &regular)?;
        self.by_assumption(prover, &forth)?;
        self.prove_box(prover, &back)?;
        self.by_assumption(prover, &rest)
    }

    /// A run may stop at once, if the guard holds.
    pub(super) fn short_at_start(&self, prover: &mut Prover, goal: &Goal) -> Tactic {
        let [unguarded, is_short] = run_of_no_time(prover, goal, self.field, self.guard, self.short)?;
        prove_plainly(prover, &unguarded)?;
        prove_plainly(prover, &is_short)
    }
}
