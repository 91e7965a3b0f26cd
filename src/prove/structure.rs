//! Takes a goal apart by its connectives, until a program or a first-order formula is left.

use super::guidance::Skill;
use super::outcome::Obligation;
use super::prover::{Failure, Prover, Tactic, fresh_names};
use crate::kernel::{Chain, Goal, Link, Op, Stage, Step, Term, negated};
use crate::rewrite::Job;

/// Keeps the recursion of tactics within the stack.
const MAX_NESTING: usize = 2_000;

/// Whether the formula speaks of programs or flows.
pub fn is_modal(formula: Term) -> bool {
    let mut found = false;
    formula.walk(|part| {
        found |= matches!(part.op(), Op::Wlp | Op::Flow | Op::Nmods);
        !found && !part.is_first_order()
    });
    found
}

impl Prover<'_> {
    /// The main tactic.
    pub fn prove(&mut self, goal: &Goal) -> Tactic {
        if self.nesting >= MAX_NESTING {
            self.remark("the proof would be nested too deeply");
            return Err(Failure::Stuck);
        }
        self.nesting += 1;
        let result = self.by_connective(goal);
        self.nesting -= 1;
        result
    }

    fn by_connective(&mut self, goal: &Goal) -> Tactic {
        let conclusion = goal.conclusion;
        if !is_modal(conclusion) {
            return self.first_order(goal);
        }
        if goal.is_trivial() {
            return self.step::<0>(goal, Step::Close).map(drop);
        }
        match conclusion.view() {
            (Op::Implies, _) => self.then(goal, Step::Intro).and_then(|goal| self.prove(&goal)),
            (Op::Or, &[left, _]) if !is_modal(left) => {
                self.then(goal, Step::Intro).and_then(|goal| self.prove(&goal))
            }
            (Op::And | Op::Iff, _) => {
                self.take(goal, Step::Split)?.iter().try_for_each(|half| self.prove(half))
            }
            (Op::Forall, _) => self.enter_remembering(goal).and_then(|goal| self.prove(&goal)),
            (Op::Subst, &[body, _]) if matches!(body.op(), Op::Wlp | Op::Flow) => {
                let goal = self.solve_hypotheses(goal.clone())?;
                self.enter_remembering(&goal).and_then(|goal| self.prove(&goal))
            }
            (Op::Wlp, _) => self.solve_hypotheses(goal.clone()).and_then(|goal| self.program(&goal)),
            (Op::Flow, _) if self.guidance.allows(Skill::CertifyFlows) => self.certify_flow(goal),
            (Op::Flow, _) => self.leave_open(goal),
            (Op::Nmods, _) => self.unmodified(goal),
            _ if self.guidance.allows(Skill::Wlp) => self.other_modal(goal),
            _ => self.leave_open(goal),
        }
    }

    /// Moves behind a `forall` or a substitution, keeping all that is known of the values before.
    pub fn enter_remembering(&mut self, goal: &Goal) -> Tactic<Goal> {
        let (changed, read) = match goal.conclusion.view() {
            (Op::Subst, &[_, bindings]) => (bindings.written(), goal.conclusion.free()),
            (_, args) => (args[0].free(), Default::default()),
        };
        let is_known = |&variable: &Term| {
            read.contains(variable) || goal.hypotheses.iter().any(|known| known.free().contains(variable))
        };
        // The names must also differ from the variables that the binder hides.
        let hidden = changed.iter().map(|variable| variable.equals(variable));
        let scope =
            Goal { hypotheses: goal.hypotheses.iter().copied().chain(hidden).collect(), ..goal.clone() };
        self.then(goal, Step::Enter(fresh_names(&scope, changed.iter().filter(is_known))))
    }

    /// Proves a formula, and returns the goal with it as a hypothesis.
    pub fn establish(&mut self, goal: &Goal, formula: Term) -> Tactic<Goal> {
        let [needed, rest] = self.step(goal, Step::Cut(formula))?;
        self.prove(&needed)?;
        Ok(rest)
    }

    fn unmodified(&mut self, goal: &Goal) -> Tactic {
        for rule in ["nmods-unwritten", "nmods-by-wlp"] {
            let rewritten = self.try_for(|prover| {
                let link = prover.link(rule, goal.conclusion)?;
                prover.rewrite_by(goal, vec![link])
            })?;
            if let Some(rewritten) = rewritten {
                return self.prove(&rewritten);
            }
        }
        self.leave_open(goal)
    }

    /// Diamonds, and programs under `exists`, `not` or the left of `or`.
    fn other_modal(&mut self, goal: &Goal) -> Tactic {
        let normal = self.normalise(goal, &Job::at(Stage::Always))?;
        if normal.conclusion != goal.conclusion {
            return self.prove(&normal);
        }
        if goal.conclusion.op() == Op::Exists && self.attempt(|prover| prover.modal_witness(goal))? {
            return Ok(());
        }
        self.first_order(goal)
    }

    /// Proves `exists x, P` for a modal `P`, by a witness that its first-order parts suggest.
    fn modal_witness(&mut self, goal: &Goal) -> Tactic {
        let (bound, body) = (goal.conclusion.arg(0), goal.conclusion.arg(1));
        let denied = self.then(goal, Step::Contradict)?;
        let hypothesis = bound.binary(Op::Forall, !body);
        for value in self.witnesses(goal, bound, body)? {
            let instance = |prover: &mut Self| {
                let claimed = body.subst([(bound, value)]);
                let goal = prover.establish(&denied, claimed)?;
                let goal = prover.then(&goal, Step::Instantiate { hypothesis, value })?;
                let link = prover.link("subst-distribute", (!body).subst([(bound, value)]))?;
                let goal = prover.rewrite_hypothesis_by(&goal, vec![link])?;
                prover.step::<0>(&goal, Step::Clash(claimed)).map(drop)
            };
            if self.attempt(instance)? {
                return Ok(());
            }
        }
        Err(Failure::Stuck)
    }

    /// Closes a goal by proving the formula that one of its hypotheses denies.
    pub fn contradict_hypothesis(&mut self, goal: &Goal, hypothesis: Term) -> Tactic {
        let [needed, rest] = self.step(goal, Step::Cut(negated(hypothesis)))?;
        let others = needed.clone().without(hypothesis).hypotheses;
        self.then(&needed, Step::Keep(others)).and_then(|needed| self.prove(&needed))?;
        self.step::<0>(&rest, Step::Clash(hypothesis)).map(drop)
    }

    /// Rewrites the conclusion by these links, and proves their conditions.
    pub fn rewrite_by(&mut self, goal: &Goal, links: Vec<Link>) -> Tactic<Goal> {
        self.rewrite(goal, Step::Rewrite(Chain(links).into()))
    }

    pub fn rewrite_hypothesis_by(&mut self, goal: &Goal, links: Vec<Link>) -> Tactic<Goal> {
        self.rewrite(goal, Step::RewriteHypothesis(Chain(links).into()))
    }

    /// Reduces `wlp(X, Q)` to `wlp(X, stronger)`, which `tactic` proves.
    pub fn strengthen(
        &mut self,
        goal: &Goal,
        stronger: Term,
        tactic: impl FnOnce(&mut Self, &Goal) -> Tactic,
    ) -> Tactic {
        if stronger == goal.conclusion.arg(1) {
            return tactic(self, goal);
        }
        let [first, second] = self.law(goal, "consequence", &[stronger])?;
        // The implication is the quicker to fail, so it goes first and its steps are moved after.
        let start = self.progress.steps.len();
        self.under(Obligation::Weakening, None, |prover| prover.at_end(&second))?;
        let implication = self.progress.steps.split_off(start);
        tactic(self, &first)?;
        self.progress.steps.extend(implication);
        Ok(())
    }

    /// Proves `wlp(X, Q)` from what `X` leaves alone, and from its guard if it is an evolution.
    pub fn at_end(&mut self, goal: &Goal) -> Tactic {
        self.end_state(goal).and_then(|goal| self.prove(&goal))
    }

    /// The goal that [`Prover::at_end`] has to prove.
    pub fn end_state(&mut self, goal: &Goal) -> Tactic<Goal> {
        match goal.conclusion.arg(0).view() {
            (Op::Ode, &[_, guard]) if guard.op() != Op::True => {
                let [weakened] = self.law(goal, "differential-weakening", &[])?;
                self.enter_assuming(&weakened)
            }
            _ => self.enter(goal),
        }
    }
}
