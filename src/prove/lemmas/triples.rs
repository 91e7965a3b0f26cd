//! Uses what a hypothesis or a lemma says of the program that a goal is about.

use super::MATCHING_SHARE;
use super::fitting::{Fit, as_triple, fits, has_triple};
use super::matching::{self, Values};
use crate::kernel::view::Modality;
use crate::kernel::{Exchange, Goal, Op, Step, Term, fresh_like};
use crate::prove::derived::{behind_skip, by_implication, define, remember, tentatively};
use crate::prove::guidance::Skill;
use crate::prove::laws::Law;
use crate::prove::local::onto_slice;
use crate::prove::loops::final_condition;
use crate::prove::ode::prove_evolution;
use crate::prove::outcome::Obligation;
use crate::prove::proof::{Failure, Proof, Tactic};
use crate::prove::prover::Prover;
use crate::prove::structure::{modality, prove, strengthen};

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
    Ok(has_triple(&prover.guidance, program) && tentatively(prover, |prover| by_triples(prover, goal))?)
}

/// Takes all that the lemmas whose preconditions hold say of the goal's program, and goes on from there.
pub fn by_triples(prover: &mut Prover, goal: &Goal) -> Tactic {
    let (mut goal, mut triples, mut likeliest) = (goal.clone(), Vec::<Triple>::new(), None);
    let program = modality(&goal)?.program;
    let mut fitted = Vec::new();
    for used in prover.guidance.lemmas.clone() {
        fitted.extend(fits(prover, &used, &goal)?);
    }
    for fit in &fitted {
        let as_it_stands: Values = fit.names.iter().chain(&fit.given).copied().collect();
        let is_open = |&parameter: &Term| matching::value_of(&as_it_stands, parameter).is_none();
        // Matching is dear, and a lemma with no logical variables is most likely meant as it stands.
        let is_plain = !fit.used.proved.lemma.parameters.iter().any(is_open);
        let own = Triple::at(fit, &goal, &as_it_stands);
        let mut tries = Vec::new();
        if !(is_plain && own.as_ref().map_or(Ok(false), |own| own.applies(prover, &goal))?) {
            tries = prover.within(MATCHING_SHARE, |prover| Triple::matches(prover, fit, &goal))?;
        }
        for values in tries.iter().chain([&as_it_stands]) {
            let Some(triple) = Triple::at(fit, &goal, values) else { continue };
            if triples.iter().all(|known| known.post != triple.post) && triple.applies(prover, &goal)? {
                goal = triple.with_definitions(prover, &goal)?;
                triples.push(triple);
            } else if !is_plain || *values == as_it_stands {
                likeliest.get_or_insert(triple);
            }
        }
    }
    // A survey shows which precondition is missing.
    if let Some(triple) = likeliest.filter(|_| triples.is_empty() && prover.journal.lenient) {
        goal = triple.with_definitions(prover, &goal)?;
        triples.push(triple);
    }
    let posts = triples.iter().rev().map(|triple| triple.post);
    let known = posts.reduce(|rest, post| post.binary(Op::And, rest)).ok_or(Failure::Stuck)?;
    if triples.iter().any(|triple| !triple.definitions.is_empty()) {
        goal = remember(prover, &goal, program)?;
    }
    let by_each = |prover: &mut Prover, goal: &Goal| {
        let mut goal = goal.clone();
        for triple in &triples[..triples.len() - 1] {
            let [first, rest] = prover.law(&goal, Law::WlpAnd, &[])?;
            triple.close(prover, &first)?;
            goal = rest;
        }
        triples[triples.len() - 1].close(prover, &goal)
    };
    if program.op() != Op::Ode || !prover.guidance.allows(Skill::Cuts) {
        return strengthen(prover, &goal, known, by_each);
    }
    if prover.attempt(|prover| strengthen(prover, &goal, known, by_each))? {
        return Ok(());
    }
    let [needed, stronger] = prover.law(&goal, Law::DifferentialCut, &[known])?;
    by_each(prover, &needed).and_then(|()| prove_evolution(prover, &stronger))
}

/// A lemma `A -> … -> wlp(X, Q)`, with its variables renamed so that `X` is the program of a goal.
struct Triple<'a> {
    fit: &'a Fit,
    /// Each of the lemma's variables that changes its name, and its name in the goal.
    renaming: Values,
    /// New names for the present values of the logical variables.
    definitions: Values,
    premises: Vec<Term>,
    post: Term,
}

impl<'a> Triple<'a> {
    /// Values for the variables that the program does not read.
    fn matches(proof: &mut Proof, fit: &Fit, goal: &Goal) -> Tactic<Vec<Values>> {
        let (post, proved, holes) = (modality(goal)?.post, &fit.used.proved, &fit.used.proved.holes);
        let given = fit.given.iter().filter(|pair| matching::value_of(&fit.names, pair.0).is_none());
        let values = holes.given(&fit.names.iter().chain(given).copied().collect());
        let mut tries = Vec::new();
        if values.len() < holes.0.len() {
            let (premises, pattern) = as_triple(proved.pattern).ok_or(Failure::Stuck)?;
            let formulas: Vec<Term> =
                [final_condition(post)].iter().chain(&goal.hypotheses).copied().collect();
            let patterns = [&[pattern.post], premises.as_slice()].concat();
            tries = matching::instances(proof, &patterns, &formulas, values);
            tries.truncate(MAX_TRIES);
        }
        Ok(tries.iter().map(|values| holes.named(values)).collect())
    }

    /// The triple for these values of the variables that the program does not read.
    fn at(fit: &'a Fit, goal: &Goal, values: &Values) -> Option<Triple<'a>> {
        let (claim, names, changed) =
            (fit.used.proved.lemma.claim(), &fit.names, goal.as_modality()?.program.written());
        let (mut renaming, mut definitions) = (names.clone(), Values::new());
        for variable in claim.free().iter().filter(|&it| matching::value_of(names, it).is_none()) {
            let is_taken = |name: Term| renaming.iter().any(|pair| pair.1 == name);
            let value = matching::value_of(values, variable).unwrap_or_else(|| displaced(variable, names));
            let mut name = value;
            if !value.is_var() || is_taken(value) || changed.contains(value) {
                name = fresh_like(variable, |it| is_taken(it) || goal.reads(it) || claim.free().contains(it));
                definitions.push((name, value));
            }
            renaming.push((variable, name));
        }
        renaming.retain(|(variable, name)| variable != name);
        let renamed = exchanges(&renaming).iter().fold(claim, |term, pairs| Exchange::new(pairs).apply(term));
        let (premises, Modality { post, .. }) = as_triple(renamed)?;
        Some(Triple { fit, renaming, definitions, premises, post })
    }

    fn applies(&self, prover: &mut Prover, goal: &Goal) -> Tactic<bool> {
        prover.probe(|prover| {
            let goal = self.with_definitions(prover, goal)?;
            prove(prover, &goal.concluding(Term::all(self.premises.iter().copied())))
        })
    }

    fn with_definitions(&self, proof: &mut Proof, goal: &Goal) -> Tactic<Goal> {
        self.definitions
            .iter()
            .try_fold(goal.clone(), |goal, &(name, value)| define(proof, &goal, name, value))
    }

    /// Proves a goal that concludes what the triple does, by showing its premises.
    fn close(&self, prover: &mut Prover, goal: &Goal) -> Tactic {
        let mut goal = goal.clone();
        if modality(&goal)?.program != self.fit.part {
            goal = onto_slice(prover, &goal, self.fit.part.written().iter())?;
        }
        for &premise in self.premises.iter().rev() {
            goal = prover.under(Obligation::Precondition, Some(self.fit.used.place.clone()), |prover| {
                by_implication(prover, &goal, premise, prove)
            })?;
        }
        prover.guidance.shelf.note_trace(self.fit.used.proved.lemma.claim(), &self.fit.used.proved.lemma);
        if self.renaming.is_empty() {
            return self.fit.used.proved.close(prover, &goal);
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
        self.fit.used.proved.close(prover, &needed)?;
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
