//! What the search does for decision procedures.

use super::diamonds::{by_modal_hypothesis, unroll};
use crate::decide::proof::Tactic;
use crate::decide::rewriting::normalise_hypothesis;
use crate::decide::{Assumed, Context, Memory, Model, Moment, Turn};
use crate::kernel::view::is_modal;
use crate::kernel::{Goal, Ivp, Stage, Term};
use crate::prove::lemmas::assume_lemmas;
use crate::prove::ode::flows::solve_hypothesis;
use crate::prove::outcome::Obligation;
use crate::prove::prover::Prover;
use crate::prove::structure::prove;
use crate::rewrite::Job;

const MAX_SEEDS: usize = 12;

impl<'a> Context<'a> for Prover<'a> {
    fn turns(&self, moment: Moment, goal: &Goal) -> Vec<Turn> {
        crate::prove::strategy::turns(self, moment, goal)
    }

    fn memory(&mut self) -> &mut Memory {
        &mut self.memory.decided
    }

    fn prove(&mut self, subgoal: &Goal) -> Tactic {
        // A survey lists nothing from inside a procedure, so all that it sees here are the regions of derivative laws.
        self.under(Obligation::Differentiability, None, |prover| prove(prover, subgoal))
    }

    fn attempt_within(
        &mut self,
        work: u64,
        tactic: &mut dyn FnMut(&mut dyn Context<'a>) -> Tactic,
    ) -> Tactic<bool> {
        Ok(self.try_within(work, |prover| tactic(prover))?.is_some())
    }

    fn remark(&mut self, remark: &dyn std::fmt::Display) {
        self.journal.remark(remark);
    }

    fn is_seen_false(&mut self, goal: &Goal) -> bool {
        let budget = self.budget().share(crate::prove::strategy::WORK_TO_GLANCE);
        crate::refute::falsify(&goal.hypotheses, goal.conclusion, &self.journal.seeds, &budget).is_some()
    }

    fn seed(&mut self, point: &Model) {
        if self.journal.seeds.len() < MAX_SEEDS {
            let exact = point.variables();
            let round = exact.iter().map(|&(variable, value)| (variable, value.round())).collect();
            self.journal.seeds.extend([round, exact]);
        }
    }

    fn assume_lemmas(&mut self, goal: &Goal) -> Tactic<Goal> {
        assume_lemmas(self, goal)
    }

    fn assume_implicit(
        &mut self,
        goal: &Goal,
        problem: Ivp,
        time: Term,
        earlier: &[Term],
    ) -> Tactic<Assumed> {
        crate::prove::implicit::assume(self, goal, problem, time, earlier)
    }

    fn refute_implicit(&mut self, case: &Goal) -> Tactic {
        crate::prove::implicit::refute(self, case)
    }

    fn lower(&mut self, goal: Goal, hypothesis: Term) -> Tactic<Goal> {
        if is_modal(hypothesis) {
            return solve_hypothesis(self, goal, hypothesis);
        }
        let normal = normalise_hypothesis(self, goal, hypothesis, &Job::at(Stage::Always))?;
        if !normal.has(hypothesis) {
            return Ok(normal);
        }
        let regions = Job { regions: true, ..Job::at(Stage::Always) };
        Ok(self
            .try_for(|prover| normalise_hypothesis(prover, normal.clone(), hypothesis, &regions))?
            .unwrap_or(normal))
    }

    fn close_by_remainder(&mut self, goal: &Goal) -> Tactic<bool> {
        by_modal_hypothesis(self, goal)
    }

    fn unfold(&mut self, goal: &Goal, unfolded: &[Term]) -> Tactic<Option<(Term, Goal)>> {
        unroll(self, goal, unfolded)
    }
}
