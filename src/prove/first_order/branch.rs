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
use crate::prove::first_order::diamonds::{by_modal_hypothesis, unroll};
use crate::prove::first_order::equality::substitute_equation;
use crate::prove::first_order::facts::{assume_facts, call_on_more_rules};
use crate::prove::first_order::is_plain;
use crate::prove::first_order::model::truth_at;
use crate::prove::first_order::quantifiers::{instantiate, instantiate_at_bound};
use crate::prove::ode::flows::solve_hypothesis;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::rewriting::normalise_hypothesis;
use crate::prove::structure::is_modal;
use crate::rewrite::Job;

const MAX_SEEDS: usize = 12;
const MAX_SPLIT_DEPTH: usize = 2_000;

/// What has been done on the way to one case.
#[derive(Clone)]
pub struct Branch {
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

pub fn refute_negation(prover: &mut Prover, goal: &Goal) -> Tactic {
    let goal =
        if goal.conclusion.op() == Op::False { goal.clone() } else { prover.then(goal, Step::Contradict)? };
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
    refute_branch(prover, branch).map(drop)
}

fn refute_branch(prover: &mut Prover, mut branch: Branch) -> Tactic<Used> {
    let used = loop {
        if let Some(used) = prepare(prover, &mut branch)? {
            break used;
        }
        let has_splits = branch.goal.hypotheses.iter().any(|&hypothesis| cases(hypothesis).is_some());
        let is_last_word =
            !has_splits && !branch.goal.hypotheses.iter().any(|known| known.op() == Op::Forall);
        let mut verdict =
            by_arithmetic(prover, &mut branch, if is_last_word { Effort::Full } else { Effort::Quick })?;
        let mut split = choose_split(prover, &branch, &verdict);
        if let (Verdict::Undecided, None, false) = (&verdict, split, is_last_word) {
            verdict = by_arithmetic(prover, &mut branch, Effort::Full)?;
            split = choose_split(prover, &branch, &verdict);
        }
        match (verdict, split) {
            (Verdict::Refuted(used), _) => break used,
            (_, Some(hypothesis)) => break split_on(prover, &branch, hypothesis)?,
            _ if instantiate(prover, &mut branch)? || call_on_more_rules(prover, &mut branch)? => {}
            _ if by_modal_hypothesis(prover, &branch.goal)? => break branch.goal.hypotheses.clone(),
            _ if unroll(prover, &mut branch)? => {}
            (verdict, _) => return Err(give_up(prover, &branch, &verdict)),
        }
    };
    Ok([used, branch.sources].concat())
}

fn give_up(prover: &mut Prover, branch: &Branch, verdict: &Verdict) -> Failure {
    if let (Verdict::Satisfied, Some(model)) = (verdict, &branch.model) {
        let is_whole =
            branch.goal.hypotheses.iter().all(|known| known.is_first_order()) && branch.unrollings == 0;
        prover.memory.models_seen += usize::from(is_whole);
        if prover.journal.seeds.len() < MAX_SEEDS {
            let exact = model.variables();
            let round = exact.iter().map(|&(variable, value)| (variable, value.round())).collect();
            prover.journal.seeds.extend([round, exact]);
        }
    }
    Failure::Stuck
}

/// Brings the hypotheses to the form that splitting and arithmetic work on, unless two clash.
fn prepare(prover: &mut Prover, branch: &mut Branch) -> Tactic<Option<Used>> {
    loop {
        let goal = &branch.goal;
        if goal.is_trivial() {
            return prover.step::<0>(goal, Step::Close).map(|_| Some(vec![Term::truth(false)]));
        }
        if let Some(&next) = goal.hypotheses.iter().find(|known| !branch.prepared.contains(known)) {
            if oriented(next).is_none() && goal.has(negated(next)) {
                return prover.step::<0>(goal, Step::Clash(next)).map(|_| Some(vec![next, negated(next)]));
            }
            prepare_one(prover, branch, next)?;
        } else if !substitute_equation(prover, branch, |value| value.is_var() || value.free().is_empty())?
            && !propagate(prover, branch)?
        {
            return Ok(None);
        }
    }
}

fn prepare_one(prover: &mut Prover, branch: &mut Branch, hypothesis: Term) -> Tactic {
    let goal = branch.goal.clone();
    branch.goal = match hypothesis.view() {
        (Op::Exists, &[bound, _]) => {
            let witness = fresh_like(bound, |name| branch.taken.contains(&name) || goal.reads(name));
            branch.taken.insert(witness);
            prover.then(&goal, Step::Obtain { hypothesis, witness })?
        }
        _ if is_plain(prover, hypothesis) => goal,
        _ if is_modal(hypothesis) => solve_hypothesis(prover, goal, hypothesis)?,
        _ => match normalise_hypothesis(prover, goal, hypothesis, &Job::at(Stage::Always))? {
            normal if normal.has(hypothesis) && !hypothesis.is_first_order() => {
                let regions = Job { regions: true, ..Job::at(Stage::Always) };
                prover
                    .try_for(|prover| normalise_hypothesis(prover, normal.clone(), hypothesis, &regions))?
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
    assume_facts(prover, branch, hypothesis)?;
    instantiate_at_bound(prover, branch, hypothesis)
}

/// Takes the second case of a formula whose first is absurd by linear reasoning.
fn propagate(prover: &mut Prover, branch: &mut Branch) -> Tactic<bool> {
    while let Some(hypothesis) = branch.likely_units.pop() {
        let second = |prover: &mut Prover| {
            let [first, second] = prover.step(&branch.goal, Step::Cases(hypothesis))?;
            match compare(prover, &first, Effort::Linear)? {
                Ok(used) => Ok((second, used)),
                Err(_) => Err(Failure::Stuck),
            }
        };
        if let Some((goal, used)) = prover.try_for(second)? {
            branch.goal = goal;
            branch.sources.extend(used.into_iter().chain([hypothesis]));
            return Ok(true);
        }
    }
    Ok(false)
}

fn by_arithmetic(prover: &mut Prover, branch: &mut Branch, effort: Effort) -> Tactic<Verdict> {
    Ok(match compare(prover, &branch.goal, effort)? {
        Ok(used) => Verdict::Refuted(used),
        Err(Some(model)) => {
            branch.model = Some(model);
            Verdict::Satisfied
        }
        Err(None) => Verdict::Undecided,
    })
}

/// Closes the goal by its comparisons, or else may give a point that satisfies them.
fn compare(prover: &mut Prover, goal: &Goal, effort: Effort) -> Tactic<Result<Used, Option<Model>>> {
    let comparisons: Vec<Term> =
        goal.hypotheses.iter().copied().filter(|&known| oriented(known).is_some()).collect();
    let learnt = comparisons.iter().filter_map(|last| prover.memory.cores.get(last)).flatten();
    let mut applicable = learnt.filter_map(|step| match step {
        Step::Arithmetic { hypotheses, .. } if hypotheses.iter().all(|&h| goal.has(h)) => {
            Some((step, hypotheses))
        }
        _ => None,
    });
    if let Some((step, used)) = applicable.next() {
        prover.proof.steps.push(step.clone());
        return Ok(Ok(used.clone()));
    }
    let (mut kept, mut constraints) = (Vec::new(), Vec::new());
    let budget = prover.budget().share(prover.depth.arithmetic_share());
    for comparison in comparisons {
        match prover
            .proof
            .checker
            .workspace
            .ring
            .constraint(comparison, &budget.share(budget.remaining() / 2))
        {
            Ok(constraint) => {
                kept.push(comparison);
                constraints.extend(constraint);
            }
            Err(Exhausted::Time) => return Err(Exhausted::Time.into()),
            Err(_) => prover.journal.remark("a polynomial is too large to expand"),
        }
    }
    let is_whole = goal.hypotheses.iter().filter(|&&known| oriented(known).is_some()).count() == kept.len();
    Ok(match polynomial::decide(&constraints, effort, &budget) {
        Decision::Refuted { used, refutation } => {
            let used: Used = used.into_iter().map(|index| kept[index]).collect();
            let step = Step::Arithmetic { hypotheses: used.clone(), refutation: Arc::new(refutation) };
            used.last()
                .into_iter()
                .for_each(|&last| prover.memory.cores.entry(last).or_default().push(step.clone()));
            prover.proof.steps.push(step);
            Ok(used)
        }
        Decision::Satisfiable(point) => Err(is_whole.then(|| Model::new(point))),
        Decision::Unknown(Obstacle::Exhausted(Exhausted::Time)) => return Err(Exhausted::Time.into()),
        Decision::Unknown(obstacle) => {
            if effort == Effort::Full {
                prover.journal.remark(format!("arithmetic: {obstacle}"));
            }
            Err(None)
        }
    })
}

/// A formula that is false at the last point found, or else one that the point does not settle.
fn choose_split(prover: &mut Prover, branch: &Branch, verdict: &Verdict) -> Option<Term> {
    let splits =
        branch.goal.hypotheses.iter().rev().copied().filter(|&hypothesis| cases(hypothesis).is_some());
    let mut unsettled = None;
    for hypothesis in splits.filter(|_| !matches!(verdict, Verdict::Refuted(_))) {
        let is_met = |case: Term| parts(case).into_iter().all(|part| branch.goal.has(part));
        if cases(hypothesis).is_some_and(|cases| cases.into_iter().any(is_met)) {
            continue;
        }
        match branch.model.as_ref().and_then(|model| truth_at(prover, model, &branch.goal, hypothesis)) {
            Some(false) => return Some(hypothesis),
            Some(true) if matches!(verdict, Verdict::Satisfied) => {}
            _ => unsettled = unsettled.or(Some(hypothesis)),
        }
    }
    unsettled
}

fn split_on(prover: &mut Prover, branch: &Branch, hypothesis: Term) -> Tactic<Used> {
    if branch.splits > MAX_SPLIT_DEPTH {
        return Err(Exhausted::Size.into());
    }
    let start = prover.proof.steps.len();
    let mut all_used = vec![hypothesis];
    for goal in prover.step::<2>(&branch.goal, Step::Cases(hypothesis))? {
        let case_start = prover.proof.steps.len();
        let assumed: Vec<Term> =
            goal.hypotheses.iter().copied().filter(|&known| !branch.goal.has(known)).collect();
        let used = refute_branch(
            prover,
            Branch { goal, sources: Vec::new(), splits: branch.splits + 1, ..branch.clone() },
        )?;
        if !used.iter().any(|known| assumed.contains(known)) && !used.contains(&hypothesis) {
            prover.proof.steps.drain(start..case_start);
            return Ok(used);
        }
        all_used.extend(used.into_iter().filter(|&known| branch.goal.has(known)));
    }
    all_used.sort_unstable();
    all_used.dedup();
    Ok(all_used)
}
