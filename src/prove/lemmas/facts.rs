//! Assumes lemmas that speak of no program.

use indexmap::IndexSet;

use super::matching::{self, Holes, Values};
use super::{MATCHING_SHARE, Use};
use crate::kernel::{Goal, Op, Stage, Step, Term, parts};
use crate::prove::derived::by_implication;
use crate::prove::proof::{Failure, Proof, Tactic};
use crate::prove::prover::Prover;
use crate::prove::rewriting::normalise_hypothesis;
use crate::prove::structure::{is_modal, prove};
use crate::rewrite::Job;
use crate::syntax::Lemma;

/// The most instances of one lemma that a goal is given.
const MAX_INSTANCES: usize = 8;

/// Whether a condition follows from the instances that match it as it stands. Once a procedure has
/// tried all else and asks for them, the goal has grown and little of the work is left.
pub fn by_instances(prover: &mut Prover, goal: &Goal) -> Tactic<bool> {
    let is_condition = goal.conclusion.is_first_order()
        && !matches!(goal.conclusion.op(), Op::And | Op::Implies | Op::Forall);
    if prover.guidance.lemmas.is_empty() || !is_condition || goal.is_trivial() {
        return Ok(false);
    }
    let (triples, facts): (Vec<Use>, Vec<Use>) =
        prover.guidance.lemmas.iter().cloned().partition(|it| is_modal(it.proved.lemma.statement));
    let found = prover.try_within(prover.budget().remaining() / 2, |prover| {
        let mut richer = goal.clone();
        for used in &facts {
            for values in matches(prover, goal, used).iter().rev() {
                richer = assume(prover, &richer, used, values, used.proved.lemma.claim())?.0;
            }
        }
        (richer != *goal).then_some(()).ok_or(Failure::Stuck)?;
        let all = std::mem::replace(&mut prover.guidance.lemmas, triples);
        let result = prove(prover, &richer);
        prover.guidance.lemmas = all;
        result
    });
    Ok(found?.is_some())
}

/// Assumes the first-order lemmas at hand: as they stand, and at the instances that match the goal.
pub fn assume_lemmas(prover: &mut Prover, goal: &Goal) -> Tactic<Goal> {
    let mut richer = goal.clone();
    for used in prover.guidance.lemmas.clone().iter().filter(|it| !is_modal(it.proved.lemma.statement)) {
        // The newest hypothesis is the first to be split, so the best match goes last.
        for values in [used.values()].iter().chain(matches(prover, goal, used).iter().rev()) {
            richer = assume(prover, &richer, used, values, used.proved.lemma.claim())?.0;
        }
    }
    Ok(richer)
}

/// Assumes one lemma at its arguments, or if it has none, wherever it matches. Its assumptions are shown.
pub fn assume_here(prover: &mut Prover, goal: &Goal, used: &Use) -> Tactic<Goal> {
    let Lemma { statement, ref parameters, .. } = used.proved.lemma;
    let (richer, instance) = assume(prover, goal, used, &used.values(), statement)?;
    let (mut richer, _) =
        instantiate(prover, richer, instance, used.arguments.get(parameters.len()..).unwrap_or(&[]))?;
    for values in matches(prover, goal, used).iter().filter(|_| used.arguments.is_empty()) {
        richer = assume(prover, &richer, used, values, used.proved.lemma.claim())?.0;
    }
    Ok(richer)
}

/// Assumes the lemma's claim or its statement at these values, and for all values of the parameters
/// that have none. Gives the new hypothesis too.
fn assume(
    prover: &mut Prover,
    goal: &Goal,
    used: &Use,
    values: &Values,
    formula: Term,
) -> Tactic<(Goal, Term)> {
    let lemma = &used.proved.lemma;
    let open = lemma.parameters.iter().filter(|&&it| matching::value_of(values, it).is_none());
    let general = open.rev().fold(formula, |body, parameter| parameter.binary(Op::Forall, body));
    let instance = if values.is_empty() { general } else { general.subst(values.iter().copied()) };
    let [mut needed, rest] = prover.step(goal, Step::Cut(instance))?;
    while needed.conclusion != formula {
        needed = prover.enter(&needed)?;
    }
    if formula != lemma.claim() {
        needed = prover.unlisted(|prover| by_implication(prover, &needed, lemma.assumptions, prove))?;
    }
    used.proved.close(prover, &needed)?;
    let (richer, instance) =
        if values.is_empty() { (rest, instance) } else { in_normal_form(prover, rest, instance)? };
    let mut concluded = instance;
    while let (Op::Implies, &[_, rest]) = concluded.view() {
        concluded = rest;
    }
    parts(concluded).into_iter().for_each(|part| prover.guidance.shelf.note_trace(part, lemma));
    Ok((richer, instance))
}

fn in_normal_form(prover: &mut Prover, goal: Goal, hypothesis: Term) -> Tactic<(Goal, Term)> {
    let normal = prover.simplified(hypothesis)?;
    Ok((normalise_hypothesis(prover, goal, hypothesis, &Job::at(Stage::Always))?, normal))
}

/// Assumes a universal hypothesis at these values of its leading variables, and gives that instance.
pub fn instantiate(prover: &mut Prover, goal: Goal, formula: Term, values: &[Term]) -> Tactic<(Goal, Term)> {
    values.iter().try_fold((goal, formula), |(goal, hypothesis), &value| {
        let every = hypothesis.as_quantified().ok_or(Failure::Stuck)?;
        let goal = prover.then(&goal, Step::Instantiate { hypothesis, value })?;
        in_normal_form(prover, goal, every.body.subst([(every.bound, value)]))
    })
}

fn matches(prover: &mut Prover, goal: &Goal, used: &Use) -> IndexSet<Values> {
    prover.within(MATCHING_SHARE, |prover| instances(prover, goal, used))
}

/// The values at which a lemma speaks of the terms of a goal. Its constants are first taken for
/// themselves, since of those its assumptions are known.
fn instances(proof: &mut Proof, goal: &Goal, used: &Use) -> IndexSet<Values> {
    let Lemma { statement, assumptions, .. } = used.proved.lemma;
    let formulas: Vec<Term> = [goal.conclusion].iter().chain(goal.hypotheses.iter().rev()).copied().collect();
    let variables = Holes::new(statement.free().iter().filter(|&it| !assumptions.free().contains(it)));
    let all = Some(&used.proved.holes).filter(|all| all.0.len() > variables.0.len());
    let mut found = IndexSet::new();
    for holes in [&variables].into_iter().chain(all) {
        let given = holes.given(&used.values());
        let least = given.len() + 1;
        let matched = matching::instances(proof, &[holes.pattern(statement)], &formulas, given);
        let most = matched.iter().map(Vec::len).fold(least, usize::max);
        let mut fullest: Vec<&Values> = matched.iter().filter(|values| values.len() == most).collect();
        // A lemma seldom says anything where two of its variables are the same.
        fullest
            .sort_by_key(|values| values.iter().map(|pair| pair.1).collect::<IndexSet<Term>>().len() < most);
        found.extend(fullest.into_iter().take(MAX_INSTANCES).map(|values| holes.named(values)));
    }
    found
}
