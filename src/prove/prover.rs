//! The state of one search, and the moves that every tactic is made of.
//!
//! A tactic takes a goal and appends the steps of its proof. It gets its subgoals from the checker,
//! so it cannot drift from what the checker will replay.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Engine;
use super::first_order::Memory;
use super::guidance::Guidance;
use super::outcome::{Condition, FoundInvariant, Obligation, Origin};
use crate::kernel::{
    Budget, Chain, Checker, Exhausted, Goal, Link, MILLISECOND, Poly, Reason, Reject, Stage, Step, Symbol,
    Term, fresh_like,
};
use crate::rewrite::{self, Job, Normalised, Statistics};
use crate::syntax::{Diagnostic, Place};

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

/// How hard a pass tries. Cheap passes go first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Depth {
    /// Hints, solutions and the postcondition.
    Direct,
    /// Also a search for invariants, among candidates that are cheap to make.
    Search,
    /// Everything, with large budgets.
    Exhaustive,
}

impl Depth {
    pub const ALL: [Depth; 3] = [Depth::Direct, Depth::Search, Depth::Exhaustive];

    /// The work that one conjunction of polynomial constraints may take.
    pub fn arithmetic_share(self) -> u64 {
        MILLISECOND
            * match self {
                Depth::Direct => 120,
                Depth::Search => 300,
                Depth::Exhaustive => 2_000,
            }
    }
}

/// A condition met in a survey, and whether it was shown.
#[derive(Clone)]
pub struct Surveyed {
    pub condition: Condition,
    pub is_open: bool,
}

/// What a proof has so far. All of it is undone when an attempt fails.
#[derive(Default)]
pub struct Progress {
    pub steps: Vec<Step>,
    pub found: Vec<FoundInvariant>,
    pub warnings: Vec<Diagnostic>,
    pub surveyed: Vec<Surveyed>,
}

#[derive(Clone, Copy)]
pub struct Mark([usize; 4]);

pub struct Prover<'a> {
    pub engine: &'a Engine,
    pub guidance: Guidance,
    pub checker: Checker<'a>,
    pub progress: Progress,
    pub depth: Depth,
    /// A survey lists conditions, path by path, and makes no certificate.
    pub surveying: bool,
    /// Whether an open goal is only noted, so that the survey goes on to the others.
    pub lenient: bool,
    pub origin: Vec<Origin>,
    /// How many calls of the main tactic are under way.
    pub nesting: usize,
    pub memory: Memory,
    /// States at which goals have been seen to fail, for the search for counterexamples.
    pub seeds: Vec<Vec<(Term, f64)>>,
    /// What was tried or stood in the way, for the message of an `unknown`.
    pub remarks: indexmap::IndexSet<String>,
    pub statistics: Option<Statistics>,
    pub use_z3: bool,
    pub runaways: FxHashSet<Symbol>,
    normal_forms: FxHashMap<(Term, Stage, bool, bool), Normalised>,
}

impl<'a> Prover<'a> {
    pub fn new(engine: &'a Engine, guidance: Guidance, budget: Budget) -> Self {
        Self {
            engine,
            guidance,
            checker: Checker::new(&engine.rules, budget),
            progress: Progress::default(),
            depth: Depth::Direct,
            surveying: false,
            lenient: false,
            origin: Vec::new(),
            nesting: 0,
            memory: Memory::default(),
            seeds: Vec::new(),
            remarks: Default::default(),
            statistics: None,
            use_z3: false,
            runaways: FxHashSet::default(),
            normal_forms: FxHashMap::default(),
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
        self.progress.steps.push(step);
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

    /// Applies a law of `rules/`, given the variables that its conclusion does not fix.
    pub fn law<const N: usize>(&mut self, goal: &Goal, name: &str, given: &[Term]) -> Tactic<[Goal; N]> {
        self.step(goal, Step::Apply { law: Symbol::new(name), given: given.to_vec() })
    }

    pub fn mark(&self) -> Mark {
        let Progress { steps, found, warnings, surveyed } = &self.progress;
        Mark([steps.len(), found.len(), warnings.len(), surveyed.len()])
    }

    pub fn undo(&mut self, Mark([steps, found, warnings, surveyed]): Mark) {
        self.progress.steps.truncate(steps);
        self.progress.found.truncate(found);
        self.progress.warnings.truncate(warnings);
        self.progress.surveyed.truncate(surveyed);
    }

    /// Runs a tactic, and undoes it if it fails. Only the end of the budget is passed on.
    pub fn try_for<T>(&mut self, tactic: impl FnOnce(&mut Self) -> Tactic<T>) -> Tactic<Option<T>> {
        let (mark, lenient) = (self.mark(), std::mem::replace(&mut self.lenient, false));
        let result = tactic(self);
        self.lenient = lenient;
        match result {
            Ok(value) => return Ok(Some(value)),
            Err(Failure::Inconsistent(chain)) => return Err(Failure::Inconsistent(chain)),
            Err(Failure::Exhausted(Exhausted::Size)) => self.remark(Exhausted::Size),
            Err(_) => {}
        }
        self.undo(mark);
        self.budget().check()?;
        if self.budget().remaining() < MILLISECOND / 20 { Err(Exhausted::Work.into()) } else { Ok(None) }
    }

    /// Whether the tactic succeeds. If not, it is undone.
    pub fn attempt(&mut self, tactic: impl FnOnce(&mut Self) -> Tactic) -> Tactic<bool> {
        Ok(self.try_for(tactic)?.is_some())
    }

    /// Whether the tactic would succeed. It is undone either way.
    pub fn probe(&mut self, tactic: impl FnOnce(&mut Self) -> Tactic) -> Tactic<bool> {
        let mark = self.mark();
        let succeeds = self.attempt(tactic)?;
        self.undo(mark);
        Ok(succeeds)
    }

    /// Runs a tactic on a share of the budget.
    pub fn within<T>(&mut self, units: u64, tactic: impl FnOnce(&mut Self) -> T) -> T {
        let share = self.budget().share(units);
        let whole = std::mem::replace(&mut self.checker.workspace.budget, share);
        let result = tactic(self);
        self.checker.workspace.budget = whole;
        result
    }

    /// Runs a tactic, noting where its goals come from.
    pub fn under<T>(
        &mut self,
        obligation: Obligation,
        place: Option<Place>,
        tactic: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.origin.push(Origin { obligation, place });
        let result = tactic(self);
        self.origin.pop();
        result
    }

    /// Runs a tactic whose goals are the prover's own business, which a survey does not list.
    pub fn unlisted<T>(&mut self, tactic: impl FnOnce(&mut Self) -> T) -> T {
        let surveying = std::mem::take(&mut self.surveying);
        let result = tactic(self);
        self.surveying = surveying;
        result
    }

    /// Runs a tactic as the automatic strategy would, whatever methods the lemma names.
    pub fn with_every_skill<T>(&mut self, tactic: impl FnOnce(&mut Self) -> T) -> T {
        let methods = std::mem::take(&mut self.guidance.methods);
        let result = tactic(self);
        self.guidance.methods = methods;
        result
    }

    pub fn remark(&mut self, remark: impl ToString) {
        self.remarks.insert(remark.to_string());
    }

    /// In a survey, lists a condition.
    pub fn list(&mut self, goal: &Goal, is_open: bool) {
        if self.surveying {
            let condition = Condition { origin: self.origin.clone(), goal: goal.clone() };
            self.progress.surveyed.push(Surveyed { condition, is_open });
        }
    }

    /// Fails, or in a lenient survey lists the goal as open and goes on.
    pub fn leave_open(&mut self, goal: &Goal) -> Tactic {
        if !self.lenient {
            return Err(Failure::Stuck);
        }
        self.list(goal, true);
        Ok(())
    }

    /// The normal form by equality saturation.
    pub fn normal_form(&mut self, term: Term, job: &Job) -> Tactic<Normalised> {
        let key = (term, job.stage, job.regions, job.flows.is_empty());
        if let Some(known) = self.normal_forms.get(&key) {
            return Ok(known.clone());
        }
        let workspace = &mut self.checker.workspace;
        let normalised =
            rewrite::normalise(term, &self.engine.laws, job, workspace, self.statistics.as_mut())?;
        self.runaways.extend(normalised.runaway);
        self.normal_forms.insert(key, normalised.clone());
        Ok(normalised)
    }

    pub fn simplified(&mut self, term: Term) -> Tactic<Term> {
        Ok(self.normal_form(term, &Job::at(Stage::Always))?.term)
    }

    /// Puts the conclusion in normal form.
    pub fn normalise(&mut self, goal: &Goal, job: &Job) -> Tactic<Goal> {
        match self.normal_form(goal.conclusion, job)?.chain {
            Some(chain) => self.rewrite(goal, Step::Rewrite(chain)),
            None => Ok(goal.clone()),
        }
    }

    /// Puts a hypothesis in normal form.
    pub fn normalise_hypothesis(&mut self, goal: Goal, hypothesis: Term, job: &Job) -> Tactic<Goal> {
        match self.normal_form(hypothesis, job)?.chain {
            Some(chain) => self.rewrite(&goal, Step::RewriteHypothesis(chain)),
            None => Ok(goal),
        }
    }

    /// Takes a rewriting step and proves its conditions.
    pub fn rewrite(&mut self, goal: &Goal, step: Step) -> Tactic<Goal> {
        let source = if let Step::RewriteHypothesis(chain) = &step { chain.ends() } else { None };
        let mut subgoals = self.take(goal, step)?;
        let rewritten = subgoals.pop().ok_or(Failure::Stuck)?;
        for mut condition in subgoals {
            // With the hypothesis at hand, proving a condition would set out to rewrite it again.
            if let Some((hypothesis, _)) = source.filter(|_| !condition.is_trivial()) {
                condition =
                    self.then(&condition, Step::Keep(condition.clone().without(hypothesis).hypotheses))?;
            }
            if condition.is_trivial() {
                self.step::<0>(&condition, Step::Close)?;
            } else {
                self.under(Obligation::Differentiability, None, |prover| prover.prove(&condition))?;
            }
        }
        Ok(rewritten)
    }

    /// The link that rewrites `from` by one rule, at its root.
    pub fn link(&mut self, name: &str, from: Term) -> Tactic<Link> {
        let law = self.engine.laws.named(name).ok_or(Failure::Stuck)?;
        let values = law.rule.bind(&law.left, from, &[]).ok_or(Failure::Stuck)?;
        let to = law.right.instance(&values, &mut self.checker.workspace).ok_or(Failure::Stuck)?;
        Ok(Link { from, to, reason: Reason::Rule(law.rule.name) })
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
