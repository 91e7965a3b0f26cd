//! Closes the goals that are left when programs are gone: the verification conditions.

mod branch;
mod diamonds;
mod equality;
mod facts;
mod model;
mod quantifiers;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::prover::{Depth, Failure, Prover, Tactic};
use crate::conditions;
use crate::kernel::{Goal, Op, Sort, Stage, Step, Symbol, Term};
use crate::rewrite::Job;
pub use facts::Facts;

/// With more hypotheses than this, a goal is first tried with those near its conclusion.
const MANY_HYPOTHESES: usize = 48;

/// What first-order reasoning has learnt during one lemma.
#[derive(Default)]
pub struct Memory {
    /// How often a goal has been given up because a state was found in which it fails.
    pub models_seen: usize,

    proved: FxHashMap<Goal, Rc<[Step]>>,
    /// Failed goals, with the depth that they failed at, or none if a state was found.
    failed: FxHashMap<Goal, Option<Depth>>,
    /// Contradictory sets of comparisons, filed under their last member.
    cores: FxHashMap<Term, Vec<Step>>,
    /// The goals that z3 has been asked about.
    asked: FxHashSet<Goal>,
    plain: FxHashMap<Term, bool>,
    candidates: FxHashMap<Term, Rc<[Term]>>,
    /// Boxes of loops, and what is left of them once unrolled.
    unrolled: Vec<(Term, Term)>,
}

impl Memory {
    /// Forgets the goals that failed without a state to show for it.
    pub fn forget_undecided(&mut self) {
        self.failed.retain(|_, depth| depth.is_none());
    }
}

impl Prover<'_> {
    pub fn first_order(&mut self, goal: &Goal) -> Tactic {
        match goal.conclusion.op() {
            Op::And => self.take(goal, Step::Split)?.iter().try_for_each(|half| self.prove(half)),
            Op::Implies => self.then(goal, Step::Intro).and_then(|goal| self.prove(&goal)),
            Op::Forall if !goal.is_trivial() => {
                self.enter_remembering(goal).and_then(|goal| self.prove(&goal))
            }
            _ => match self.reduce_conclusion(goal)? {
                reduced if reduced.conclusion != goal.conclusion => self.prove(&reduced),
                _ => self.condition(goal),
            },
        }
    }

    /// Closes only what rewriting closes. Regions of differentiability still go to arithmetic.
    pub fn by_rewriting(&mut self, goal: &Goal) -> Tactic {
        if goal.conclusion.op() == Op::And {
            let [region, rest] = self.step(goal, Step::Split)?;
            return self.prove(&region).and_then(|()| self.by_rewriting(&rest));
        }
        let reduced = self.without_derivatives(goal)?;
        let normal = self.normalise(&reduced, &Job::at(Stage::Always))?;
        if !normal.is_trivial() {
            return self.leave_open(&normal);
        }
        self.list(&reduced, false);
        self.step::<0>(&normal, Step::Close).map(drop)
    }

    /// Closes a goal whose hypotheses contradict each other.
    pub fn absurd(&mut self, goal: &Goal) -> Tactic {
        let [contradiction, rest] = self.step(goal, Step::Cut(Term::truth(false)))?;
        self.prove(&contradiction)?;
        self.step::<0>(&rest, Step::Close).map(drop)
    }

    fn reduce_conclusion(&mut self, goal: &Goal) -> Tactic<Goal> {
        if self.is_plain(goal.conclusion) || goal.is_trivial() {
            return Ok(goal.clone());
        }
        // A derivative whose region cannot be shown stays as it is, unless a survey wants to know why.
        let reduced = match self.lenient {
            true => self.without_derivatives(goal)?,
            false => self.try_for(|prover| prover.without_derivatives(goal))?.unwrap_or_else(|| goal.clone()),
        };
        if self.is_plain(reduced.conclusion) {
            Ok(reduced)
        } else {
            self.normalise(&reduced, &Job::at(Stage::Always))
        }
    }

    /// Whether arithmetic takes the formula as it is, so that no e-graph is needed.
    fn is_plain(&mut self, formula: Term) -> bool {
        let needs_rules = |part: Term| match part.view() {
            (Op::Eq | Op::Ne, &[left, _]) => left.sort() != Sort::Real,
            (Op::Num(_) | Op::Var(..) | Op::Add | Op::Sub | Op::Neg | Op::Mul | Op::Div | Op::Pow, _) => {
                false
            }
            (Op::Abs | Op::Min | Op::Max | Op::Lt | Op::Le | Op::Gt | Op::Ge | Op::True | Op::False, _) => {
                false
            }
            (Op::Not | Op::And | Op::Or | Op::Implies | Op::Iff | Op::Forall | Op::Exists, _) => false,
            _ => true,
        };
        !self.engine.has_user_rules()
            && *self.memory.plain.entry(formula).or_insert_with(|| !formula.mentions(needs_rules))
    }

    /// One verification condition.
    fn condition(&mut self, goal: &Goal) -> Tactic {
        match self.unlisted(|prover| prover.attempt(|prover| prover.decide(goal))) {
            Ok(true) => {
                self.list(goal, false);
                Ok(())
            }
            Err(failure) if !self.lenient => Err(failure),
            _ => self.leave_open(goal),
        }
    }

    fn decide(&mut self, goal: &Goal) -> Tactic {
        if goal.is_trivial() {
            return self.step::<0>(goal, Step::Close).map(drop);
        }
        if let Some(steps) = self.memory.proved.get(goal) {
            self.progress.steps.extend(steps.iter().cloned());
            return Ok(());
        }
        match self.memory.failed.get(goal) {
            Some(None) => {
                self.memory.models_seen += 1;
                return self.by_oracle(goal);
            }
            Some(&Some(depth)) if depth >= self.depth => return self.by_oracle(goal),
            _ => {}
        }
        let start = self.progress.steps.len();
        let near = (goal.hypotheses.len() > MANY_HYPOTHESES).then(|| nearby_hypotheses(goal));
        let narrowed = |prover: &mut Self| {
            let goal = prover.then(goal, Step::Keep(near.ok_or(Failure::Stuck)?))?;
            prover.refute_negation(&goal)
        };
        if !self.attempt(narrowed)? {
            let models = self.memory.models_seen;
            let share = 4 * self.depth.arithmetic_share();
            if !self.attempt(|prover| prover.within(share, |prover| prover.refute_negation(goal)))? {
                let has_model = self.memory.models_seen > models;

                self.memory.failed.insert(goal.clone(), (!has_model).then_some(self.depth));
                return self.by_oracle(goal);
            }
        }
        self.memory.proved.insert(goal.clone(), self.progress.steps[start..].into());
        Ok(())
    }

    /// Asks z3, if the user wants that.
    fn by_oracle(&mut self, goal: &Goal) -> Tactic {
        if !self.use_z3 || !self.memory.asked.insert(goal.clone()) {
            return Err(Failure::Stuck);
        }
        let answer = conditions::smtlib(&goal.hypotheses, goal.conclusion)
            .map(|script| crate::decide::z3::decide(&script, self.budget().time_left() / 3));
        match answer {
            Ok(Ok(crate::decide::z3::Answer::Valid)) => {
                let step = Step::Oracle(Symbol::new("z3"));
                self.memory.proved.insert(goal.clone(), [step.clone()].into());
                return self.step::<0>(goal, step).map(drop);
            }
            Ok(Ok(_)) => self.remark("z3 did not prove a goal either"),
            Ok(Err(error)) => self.remark(error),
            Err(unexportable) => self.remark(unexportable),
        }
        Err(Failure::Stuck)
    }
}

/// The hypotheses that rare variables link to the conclusion, and those about no other variables.
fn nearby_hypotheses(goal: &Goal) -> Vec<Term> {
    const RARE: usize = 8;
    let mut readers: FxHashMap<Term, Vec<Term>> = FxHashMap::default();
    for &hypothesis in &goal.hypotheses {
        hypothesis.free().iter().for_each(|variable| readers.entry(variable).or_default().push(hypothesis));
    }
    let mut pending: Vec<Term> = goal.conclusion.free().iter().collect();
    let mut reached: FxHashSet<Term> = pending.iter().copied().collect();
    while let Some(variable) = pending.pop() {
        let linked = readers.get(&variable).filter(|readers| readers.len() <= RARE).into_iter().flatten();
        pending.extend(
            linked.flat_map(|hypothesis| hypothesis.free().iter()).filter(|&next| reached.insert(next)),
        );
    }
    goal.hypotheses
        .iter()
        .copied()
        .filter(|known| known.free().iter().all(|read| reached.contains(&read)))
        .collect()
}
