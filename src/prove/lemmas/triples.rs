//! Uses what a hypothesis or a lemma says of the very program that a goal is about.

use super::matching::{self, Values};
use super::{MATCHING_SHARE, ProvedLemma};
use crate::kernel::view::Modality;
use crate::kernel::{Exchange, Goal, Op, Step, Term, fresh_like};
use crate::prove::derived::{behind_skip, by_implication, define};
use crate::prove::proof::{Failure, Proof, Tactic};
use crate::prove::prover::Prover;
use crate::prove::structure::{prove, strengthen};

/// The most values of a triple's logical variables that are tried.
const MAX_TRIES: usize = 3;

/// Whether the postcondition follows from that of a hypothesis or lemma about the same program.
pub fn by_known_triples(prover: &mut Prover, goal: &Goal, program: Term) -> Tactic<bool> {
    let boxes = goal.hypotheses.iter().filter_map(|known| known.as_modality());
    for Modality { post, .. } in boxes.filter(|known| known.program == program) {
        let close = |prover: &mut Prover, goal: &Goal| prover.step::<0>(goal, Step::Close).map(drop);
        if prover.attempt(|prover| strengthen(prover, goal, post, close))? {
            return Ok(true);
        }
    }
    for proved in &prover.guidance.lemmas.clone() {
        let triples = prover.try_within(MATCHING_SHARE, |prover| Triple::matching(prover, proved, goal))?;
        for triple in triples.into_iter().flatten() {
            let by_triple = |prover: &mut Prover| {
                let goal = triple.with_definitions(prover, goal)?;
                strengthen(prover, &goal, triple.post, |prover, goal| triple.close(prover, goal))
            };
            if prover.attempt(by_triple)? {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

/// A lemma `A -> … -> wlp(X, Q)`, with its variables renamed so that `X` is the program of a goal.
struct Triple<'a> {
    proved: &'a ProvedLemma,
    /// Each of the lemma's variables that changes its name, and its name in the goal.
    renaming: Values,
    /// New names for the present values of the logical variables.
    definitions: Values,
    premises: Vec<Term>,
    post: Term,
}

/// The premises of a formula, and what it concludes of a program.
fn as_triple(mut formula: Term) -> Option<(Vec<Term>, Modality)> {
    let mut premises = Vec::new();
    while let (Op::Implies, &[premise, rest]) = formula.view() {
        premises.push(premise);
        formula = rest;
    }
    Some((premises, formula.as_modality()?))
}

impl<'a> Triple<'a> {
    fn matching(proof: &mut Proof, proved: &'a ProvedLemma, goal: &Goal) -> Tactic<Vec<Triple<'a>>> {
        let holes = proved.holes(false);
        let wanted = goal.as_modality().ok_or(Failure::Stuck)?;
        let (premises, pattern) = as_triple(holes.pattern(proved.lemma.statement)).ok_or(Failure::Stuck)?;
        let mut values = Values::new();
        if !matching::exactly(pattern.program, wanted.program, &mut values) {
            return Err(Failure::Stuck);
        }
        let renaming = holes.named(&values);
        let formulas: Vec<Term> = [wanted.post].iter().chain(&goal.hypotheses).copied().collect();
        let patterns = [&[pattern.post], premises.as_slice()].concat();
        let mut tries = matching::instances(proof, &patterns, &formulas, values)?;
        tries.truncate(MAX_TRIES);
        tries.extend(Some(holes.given(&renaming)).filter(|_| renaming.len() < holes.0.len()));
        Ok(tries
            .iter()
            .filter_map(|values| Triple::at(proved, goal, &renaming, &holes.named(values)))
            .collect())
    }

    /// The triple for these names of the program's variables, which must be distinct, and these values.
    fn at(proved: &'a ProvedLemma, goal: &Goal, names: &Values, values: &Values) -> Option<Triple<'a>> {
        let claim = proved.claim();
        let (mut renaming, mut definitions) = (names.clone(), Values::new());
        let is_distinct =
            |(index, pair): (usize, &(Term, Term))| names[..index].iter().all(|it| it.1 != pair.1);
        names.iter().enumerate().all(|entry| entry.1.1.is_var() && is_distinct(entry)).then_some(())?;
        for variable in claim.free().iter().filter(|&it| matching::value_of(names, it).is_none()) {
            let is_taken = |name: Term| renaming.iter().any(|pair| pair.1 == name);
            let value = matching::value_of(values, variable).unwrap_or_else(|| displaced(variable, names));
            let mut name = value;
            if !value.is_var() || is_taken(value) {
                name = fresh_like(variable, |it| is_taken(it) || goal.reads(it) || claim.free().contains(it));
                definitions.push((name, value));
            }
            renaming.push((variable, name));
        }
        renaming.retain(|(variable, name)| variable != name);
        let renamed = exchanges(&renaming).iter().fold(claim, |term, pairs| Exchange::new(pairs).apply(term));
        let (premises, Modality { post, .. }) = as_triple(renamed)?;
        Some(Triple { proved, renaming, definitions, premises, post })
    }

    fn with_definitions(&self, proof: &mut Proof, goal: &Goal) -> Tactic<Goal> {
        self.definitions
            .iter()
            .try_fold(goal.clone(), |goal, &(name, value)| define(proof, &goal, name, value))
    }

    /// Proves a goal that concludes what the triple does, by showing its premises.
    fn close(&self, prover: &mut Prover, goal: &Goal) -> Tactic {
        let mut goal = goal.clone();
        for &premise in self.premises.iter().rev() {
            goal = by_implication(prover, &goal, premise, prove)?;
        }
        if self.renaming.is_empty() {
            return self.proved.close(prover, &goal);
        }
        // If the renamed claim failed in some state, the claim would fail in the exchanged state.
        let alone = prover.then(&goal, Step::Keep(Vec::new()))?;
        let whole = behind_skip(prover, &alone)?;
        let (mut goal, mut denied) = (prover.then(&whole, Step::Contradict)?, whole.conclusion);
        for pairs in exchanges(&self.renaming).into_iter().rev() {
            denied = Exchange::new(&pairs).apply(denied);
            goal = prover.then(&goal, Step::Remember(pairs.into_iter().map(|(a, b)| (b, a)).collect()))?;
            goal = prover.then(&goal, Step::Keep(vec![!denied]))?;
        }
        let [needed, rest] = prover.step(&goal, Step::Cut(denied))?;
        let needed = prover.enter(&needed)?;
        self.proved.close(prover, &needed)?;
        prover.step::<0>(&rest, Step::Clash(denied)).map(drop)
    }
}

/// The name that is left for a variable once `names` are given out: its own, or that of the one
/// that took it. So assumptions that treat two constants alike hold with the two exchanged.
fn displaced(variable: Term, names: &Values) -> Term {
    names.iter().find(|pair| pair.1 == variable).map_or(variable, |pair| displaced(pair.0, names))
}

/// A renaming as two exchanges, by way of names that no text has, since old and new names may overlap.
fn exchanges(renaming: &Values) -> [Values; 2] {
    let aside = |index: usize, like: Term| Term::var(&format!("renamed.{index}"), like.sort());
    let steps =
        renaming.iter().enumerate().map(|(at, &(old, new))| ((old, aside(at, old)), (aside(at, old), new)));
    <(Values, Values)>::from_iter(steps).into()
}
