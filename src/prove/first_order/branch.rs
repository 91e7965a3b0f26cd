//! Refutes a set of formulas by case splits and polynomial arithmetic.
//!
//! Splits are lazy: when arithmetic finds a point that satisfies the comparisons, only a formula
//! that is false at that point is split. A split that a refutation does not use is taken back, and
//! each contradictory set is remembered, so independent branches do not multiply.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::model::Model;
use crate::decide::polynomial::{self, Decision, Effort, Obstacle};
use crate::kernel::{Exhausted, Goal, Op, Stage, Step, Term, cases, fresh_like, negated, oriented, parts};
use crate::prove::prover::{Failure, Prover, Tactic};
use crate::prove::structure::is_modal;
use crate::rewrite::Job;

const MAX_SEEDS: usize = 12;
const MAX_SPLIT_DEPTH: usize = 2_000;

/// What has been done on the way to one case.
#[derive(Clone)]
pub(super) struct Branch {
    pub goal: Goal,
    /// The variables of the original goal, which a fresh name avoids even after a split is taken back.
    taken: FxHashSet<Term>,
    /// The hypotheses that need no more preparing.
    pub prepared: FxHashSet<Term>,
    /// The terms that facts have been assumed about.
    pub subjects: IndexSet<Term>,
    /// The universal hypotheses that have been instantiated, and at what.
    pub instances: Vec<(Term, Term)>,
    /// Formulas whose first case is likely to be absurd.
    pub likely_units: Vec<Term>,
    /// The hypotheses that others have been derived from since the last split.
    pub sources: Vec<Term>,
    pub model: Option<Model>,
    pub has_late_facts: bool,
    /// How often a loop or an evolution in a hypothesis has been unrolled.
    pub unrollings: usize,
    splits: usize,
}

/// The hypotheses that a refutation uses.
type Used = Vec<Term>;

/// What arithmetic makes of the comparisons.
enum Verdict {
    Refuted(Used),
    Satisfied,
    Undecided,
}

impl Prover<'_> {
    pub(super) fn refute_negation(&mut self, goal: &Goal) -> Tactic {
        let goal =
            if goal.conclusion.op() == Op::False { goal.clone() } else { self.then(goal, Step::Contradict)? };
        let taken = goal.hypotheses.iter().flat_map(|hypothesis| hypothesis.free().iter()).collect();
        let branch = Branch {
            goal,
            taken,
            prepared: FxHashSet::default(),
            subjects: IndexSet::new(),
            instances: Vec::new(),
            likely_units: Vec::new(),
            sources: Vec::new(),
            model: None,
            has_late_facts: false,
            unrollings: 0,
            splits: 0,
        };
        self.refute(branch).map(drop)
    }

    fn refute(&mut self, mut branch: Branch) -> Tactic<Used> {
        let used = loop {
            if let Some(used) = self.prepare(&mut branch)? {
                break used;
            }
            let has_splits = branch.goal.hypotheses.iter().any(|&hypothesis| cases(hypothesis).is_some());
            let is_last_word =
                !has_splits && !branch.goal.hypotheses.iter().any(|known| known.op() == Op::Forall);
            let mut verdict =
                self.arithmetic(&mut branch, if is_last_word { Effort::Full } else { Effort::Quick })?;
            let mut split = self.choose_split(&branch, &verdict);
            if let (Verdict::Undecided, None, false) = (&verdict, split, is_last_word) {
                verdict = self.arithmetic(&mut branch, Effort::Full)?;
                split = self.choose_split(&branch, &verdict);
            }
            match (verdict, split) {
                (Verdict::Refuted(used), _) => break used,
                (_, Some(hypothesis)) => break self.split(&branch, hypothesis)?,
                _ if self.instantiate(&mut branch)? || self.call_on_more_rules(&mut branch)? => {}
                _ if self.by_modal_hypothesis(&branch.goal)? => break branch.goal.hypotheses.clone(),
                _ if self.unroll(&mut branch)? => {}
                (verdict, _) => return Err(self.give_up(&branch, &verdict)),
            }
        };
        Ok([used, branch.sources].concat())
    }

    fn give_up(&mut self, branch: &Branch, verdict: &Verdict) -> Failure {
        if let (Verdict::Satisfied, Some(model)) = (verdict, &branch.model) {
            let is_whole =
                branch.goal.hypotheses.iter().all(|known| known.is_first_order()) && branch.unrollings == 0;
            self.memory.models_seen += usize::from(is_whole);
            if self.seeds.len() < MAX_SEEDS {
                let exact = model.variables();
                let round = exact.iter().map(|&(variable, value)| (variable, value.round())).collect();
                self.seeds.extend([round, exact]);
            }
        }
        Failure::Stuck
    }

    /// Brings the hypotheses to the form that splitting and arithmetic work on, unless two clash.
    fn prepare(&mut self, branch: &mut Branch) -> Tactic<Option<Used>> {
        loop {
            let goal = &branch.goal;
            if goal.is_trivial() {
                return self.step::<0>(goal, Step::Close).map(|_| Some(vec![Term::truth(false)]));
            }
            if let Some(&next) = goal.hypotheses.iter().find(|known| !branch.prepared.contains(known)) {
                if oriented(next).is_none() && goal.has(negated(next)) {
                    return self.step::<0>(goal, Step::Clash(next)).map(|_| Some(vec![next, negated(next)]));
                }
                self.prepare_one(branch, next)?;
            } else if !self.substitute_equation(branch, |value| value.is_var() || value.free().is_empty())?
                && !self.propagate(branch)?
            {
                return Ok(None);
            }
        }
    }

    fn prepare_one(&mut self, branch: &mut Branch, hypothesis: Term) -> Tactic {
        let goal = branch.goal.clone();
        branch.goal = match hypothesis.view() {
            (Op::Exists, &[bound, _]) => {
                let witness = fresh_like(bound, |name| branch.taken.contains(&name) || goal.reads(name));
                branch.taken.insert(witness);
                self.then(&goal, Step::Obtain { hypothesis, witness })?
            }
            _ if self.is_plain(hypothesis) => goal,
            _ if is_modal(hypothesis) => self.solve_hypothesis(goal, hypothesis)?,
            _ => match self.normalise_hypothesis(goal, hypothesis, &Job::at(Stage::Always))? {
                normal if normal.has(hypothesis) && !hypothesis.is_first_order() => {
                    let regions = Job { regions: true, ..Job::at(Stage::Always) };
                    self.try_for(|prover| prover.normalise_hypothesis(normal.clone(), hypothesis, &regions))?
                        .unwrap_or(normal)
                }
                normal => normal,
            },
        };
        if !branch.goal.has(hypothesis) {
            branch.sources.push(hypothesis);
            return Ok(());
        }
        branch.prepared.insert(hypothesis);
        self.assume_facts(branch, hypothesis)?;
        self.instantiate_at_bound(branch, hypothesis)
    }

    /// Takes the second case of a formula whose first is absurd by linear reasoning.
    fn propagate(&mut self, branch: &mut Branch) -> Tactic<bool> {
        while let Some(hypothesis) = branch.likely_units.pop() {
            let second = |prover: &mut Self| {
                let [first, second] = prover.step(&branch.goal, Step::Cases(hypothesis))?;
                match prover.compare(&first, Effort::Linear)? {
                    Ok(used) => Ok((second, used)),
                    Err(_) => Err(Failure::Stuck),
                }
            };
            if let Some((goal, used)) = self.try_for(second)? {
                branch.goal = goal;
                branch.sources.extend(used.into_iter().chain([hypothesis]));
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn arithmetic(&mut self, branch: &mut Branch, effort: Effort) -> Tactic<Verdict> {
        Ok(match self.compare(&branch.goal, effort)? {
            Ok(used) => Verdict::Refuted(used),
            Err(Some(model)) => {
                branch.model = Some(model);
                Verdict::Satisfied
            }
            Err(None) => Verdict::Undecided,
        })
    }

    /// Closes the goal by its comparisons, or else may give a point that satisfies them.
    fn compare(&mut self, goal: &Goal, effort: Effort) -> Tactic<Result<Used, Option<Model>>> {
        let comparisons: Vec<Term> =
            goal.hypotheses.iter().copied().filter(|&known| oriented(known).is_some()).collect();
        let learnt = comparisons.iter().filter_map(|last| self.memory.cores.get(last)).flatten();
        let mut applicable = learnt.filter_map(|step| match step {
            Step::Arithmetic { hypotheses, .. } if hypotheses.iter().all(|&h| goal.has(h)) => {
                Some((step, hypotheses))
            }
            _ => None,
        });
        if let Some((step, used)) = applicable.next() {
            self.progress.steps.push(step.clone());
            return Ok(Ok(used.clone()));
        }
        let (mut kept, mut constraints) = (Vec::new(), Vec::new());
        let budget = self.budget().share(self.depth.arithmetic_share());
        for comparison in comparisons {
            match self.checker.workspace.ring.constraint(comparison, &budget.share(budget.remaining() / 2)) {
                Ok(constraint) => {
                    kept.push(comparison);
                    constraints.extend(constraint);
                }
                Err(Exhausted::Time) => return Err(Exhausted::Time.into()),
                Err(_) => self.remark("a polynomial is too large to expand"),
            }
        }
        let is_whole =
            goal.hypotheses.iter().filter(|&&known| oriented(known).is_some()).count() == kept.len();
        Ok(match polynomial::decide(&constraints, effort, &budget) {
            Decision::Refuted { used, refutation } => {
                let used: Used = used.into_iter().map(|index| kept[index]).collect();
                let step = Step::Arithmetic { hypotheses: used.clone(), refutation: Arc::new(refutation) };
                used.last()
                    .into_iter()
                    .for_each(|&last| self.memory.cores.entry(last).or_default().push(step.clone()));
                self.progress.steps.push(step);
                Ok(used)
            }
            Decision::Satisfiable(point) => Err(is_whole.then(|| Model::new(point))),
            Decision::Unknown(Obstacle::Exhausted(Exhausted::Time)) => return Err(Exhausted::Time.into()),
            Decision::Unknown(obstacle) => {
                if effort == Effort::Full {
                    self.remark(format!("arithmetic: {obstacle}"));
                }
                Err(None)
            }
        })
    }

    /// A formula that is false at the last point found, or else one that the point does not settle.
    fn choose_split(&mut self, branch: &Branch, verdict: &Verdict) -> Option<Term> {
        let splits =
            branch.goal.hypotheses.iter().rev().copied().filter(|&hypothesis| cases(hypothesis).is_some());
        let mut unsettled = None;
        for hypothesis in splits.filter(|_| !matches!(verdict, Verdict::Refuted(_))) {
            let is_met = |case: Term| parts(case).into_iter().all(|part| branch.goal.has(part));
            if cases(hypothesis).is_some_and(|cases| cases.into_iter().any(is_met)) {
                continue;
            }
            match branch.model.as_ref().and_then(|model| self.truth_at(model, &branch.goal, hypothesis)) {
                Some(false) => return Some(hypothesis),
                Some(true) if matches!(verdict, Verdict::Satisfied) => {}
                _ => unsettled = unsettled.or(Some(hypothesis)),
            }
        }
        unsettled
    }

    fn split(&mut self, branch: &Branch, hypothesis: Term) -> Tactic<Used> {
        if branch.splits > MAX_SPLIT_DEPTH {
            return Err(Exhausted::Size.into());
        }
        let start = self.progress.steps.len();
        let mut all_used = vec![hypothesis];
        for goal in self.step::<2>(&branch.goal, Step::Cases(hypothesis))? {
            let case_start = self.progress.steps.len();
            let assumed: Vec<Term> =
                goal.hypotheses.iter().copied().filter(|&known| !branch.goal.has(known)).collect();
            let used = self.refute(Branch {
                goal,
                sources: Vec::new(),
                splits: branch.splits + 1,
                ..branch.clone()
            })?;
            if !used.iter().any(|known| assumed.contains(known)) && !used.contains(&hypothesis) {
                self.progress.steps.drain(start..case_start);
                return Ok(used);
            }
            all_used.extend(used.into_iter().filter(|&known| branch.goal.has(known)));
        }
        all_used.sort_unstable();
        all_used.dedup();
        Ok(all_used)
    }
}
