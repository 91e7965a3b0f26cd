//! A proof under construction. A tactic that takes only this can add steps, and nothing else.
//!
//! It gets its subgoals from the checker, so it cannot drift from what the checker will replay.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Facts;
use crate::kernel::{
    Budget, Chain, Checker, Exhausted, Goal, Link, Op, Poly, Reason, Reject, Rule, RuleSet, Shape, Sort,
    Stage, Step, Symbol, Term, fresh_like,
};
use crate::rewrite::named::Law;
use crate::rewrite::{self, Job, Laws, Normalised, Statistics};

/// Why a tactic gives up.
#[derive(Clone, Debug)]
pub enum Failure {
    Stuck,
    Exhausted(Exhausted),
    /// The rules equate two different constants. Nothing is tried after this.
    Inconsistent(Arc<Chain>),
}

pub type Tactic<T = ()> = Result<T, Failure>;

impl From<Exhausted> for Failure {
    fn from(exhausted: Exhausted) -> Self {
        Failure::Exhausted(exhausted)
    }
}

pub struct Proof<'a> {
    pub laws: &'a Laws,
    pub(super) facts: &'a Facts,
    pub checker: Checker<'a>,
    pub steps: Vec<Step>,
    pub offered: Rc<super::offered::Offered>,
    pub statistics: Option<Statistics>,
    /// The users' rules that were stopped at their budget.
    pub runaways: std::collections::BTreeSet<Symbol>,
    /// Whether a saturation is under way. Its guards and conditions start no other.
    pub is_saturating: bool,
    /// The goals that a saturation of so many nodes has left open, with the instances that it found.
    pub(super) unsaturated: FxHashMap<(Goal, usize, bool), Vec<Step>>,
    normal_forms: FxHashMap<(Term, Stage, bool, bool), Normalised>,
    plain: FxHashMap<Term, bool>,
    /// The values to try for each quantifier.
    pub(super) candidates: FxHashMap<Term, Rc<[Term]>>,
}

impl<'a> Proof<'a> {
    pub fn new(rules: &'a RuleSet, laws: &'a Laws, facts: &'a Facts, budget: Budget) -> Self {
        let (steps, statistics, runaways, normal_forms, plain, candidates) = Default::default();
        Self {
            laws,
            facts,
            checker: Checker::new(rules, budget),
            steps,
            offered: Rc::default(),
            statistics,
            runaways,
            is_saturating: false,
            unsaturated: FxHashMap::default(),
            normal_forms,
            plain,
            candidates,
        }
    }

    pub fn budget(&self) -> &Budget {
        &self.checker.workspace.budget
    }

    pub fn poly(&mut self, term: Term) -> Tactic<Arc<Poly>> {
        let workspace = &mut self.checker.workspace;
        Ok(workspace.ring.poly(term, &workspace.budget)?)
    }

    /// Takes a step, and returns its subgoals.
    pub fn take(&mut self, goal: &Goal, step: Step) -> Tactic<Vec<Goal>> {
        let subgoals = self.checker.step(goal, &step).map_err(|reject| match reject {
            Reject::Exhausted(exhausted) => Failure::Exhausted(exhausted),
            _ => Failure::Stuck,
        })?;
        if let Some(statistics) = &mut self.statistics {
            statistics.count_step(&step);
        }
        self.steps.push(step);
        Ok(subgoals)
    }

    /// Takes a step that leaves `N` subgoals.
    pub fn step<const N: usize>(&mut self, goal: &Goal, step: Step) -> Tactic<[Goal; N]> {
        self.take(goal, step)?.try_into().or(Err(Failure::Stuck))
    }

    /// Takes a step that leaves one subgoal.
    pub fn then(&mut self, goal: &Goal, step: Step) -> Tactic<Goal> {
        self.step(goal, step).map(|[subgoal]| subgoal)
    }

    /// The law as it was loaded. One that is switched off leaves the tactic stuck.
    pub fn rule(&self, law: Law) -> Tactic<&'a Rule> {
        self.laws.book.get(law).ok_or(Failure::Stuck)
    }

    /// Applies a law of `rules/`, given the variables that its conclusion does not fix.
    pub fn law<const N: usize>(&mut self, goal: &Goal, law: Law, given: &[Term]) -> Tactic<[Goal; N]> {
        self.step(goal, Step::Apply { law: self.rule(law)?.name, given: given.to_vec() })
    }

    /// The normal form by the directed engine.
    pub fn normal_form(&mut self, term: Term, job: &Job) -> Tactic<Normalised> {
        let key = (term, job.stage, job.regions, job.flows.is_empty());
        if let Some(known) = self.normal_forms.get(&key) {
            return Ok(known.clone());
        }
        let workspace = &mut self.checker.workspace;
        let normalised = rewrite::normalise(term, self.laws, job, workspace, self.statistics.as_mut())?;
        self.runaways.extend(normalised.runaway);
        self.normal_forms.insert(key, normalised.clone());
        Ok(normalised)
    }

    pub fn simplified(&mut self, term: Term) -> Tactic<Term> {
        Ok(self.normal_form(term, &Job::at(Stage::Always))?.term)
    }

    /// Whether arithmetic takes the formula as it is, so that no e-graph is needed.
    pub fn is_plain(&mut self, formula: Term) -> bool {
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
        !self.laws.has_user_rules()
            && *self.plain.entry(formula).or_insert_with(|| !formula.mentions(needs_rules))
    }

    /// The link that rewrites `from` by one rule, at its root.
    pub fn link(&mut self, law: Law, from: Term) -> Tactic<Link> {
        let rule = self.rule(law)?;
        let Shape::Rewrite { left, right } = &rule.shape else { return Err(Failure::Stuck) };
        let values = rule.bind(left, from, &[]).ok_or(Failure::Stuck)?;
        let to = right.instance(&values, &mut self.checker.workspace).ok_or(Failure::Stuck)?;
        Ok(Link { from, to, reason: Reason::Rule(rule.name) })
    }

    /// Moves behind the conclusion's binder, and keeps of what changes no more than its new value.
    pub fn enter(&mut self, goal: &Goal) -> Tactic<Goal> {
        self.then(goal, Step::Enter(Vec::new()))
    }

    /// `wlp(X, A -> B)` by the frame rule: the goal `B`, from `A` and what `X` leaves alone.
    pub fn enter_assuming(&mut self, goal: &Goal) -> Tactic<Goal> {
        let entered = self.enter(goal)?;
        self.then(&entered, Step::Intro)
    }
}

/// A fresh name for each of the variables.
pub fn fresh_names(goal: &Goal, variables: impl IntoIterator<Item = Term>) -> Vec<(Term, Term)> {
    let mut taken = FxHashSet::default();
    let name = |variable: Term| {
        let fresh = fresh_like(variable, |name| taken.contains(&name) || goal.reads(name));
        taken.insert(fresh);
        (variable, fresh)
    };
    let variables: Vec<Term> = variables.into_iter().collect();
    variables.into_iter().map(name).collect()
}
