//! Uses what a hypothesis or a lemma says of the very program that a goal is about.

use std::sync::Arc;

use super::library::specialised;
use super::matching::{self, Values};
use super::{MATCHING_SHARE, ProvedLemma, Use};
use crate::kernel::view::Modality;
use crate::kernel::{Exchange, Goal, Op, Sort, Step, Term, fresh_like};
use crate::prove::derived::{behind_skip, by_implication, define, remember, tentatively};
use crate::prove::guidance::{Guidance, Skill};
use crate::prove::laws::Law;
use crate::prove::loops::final_condition;
use crate::prove::ode::prove_evolution;
use crate::prove::outcome::Obligation;
use crate::prove::proof::{Failure, Proof, Tactic};
use crate::prove::prover::Prover;
use crate::prove::structure::{modality, prove, strengthen};
use crate::syntax::Place;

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

/// Whether a lemma at hand speaks of this program.
pub fn has_triple(guidance: &Guidance, program: Term) -> bool {
    guidance.lemmas.iter().any(|used| fit(&used.proved, program).is_some())
}

/// Whether one speaks of a program that the postcondition holds, or of a proper part of the claim's own.
pub fn has_triple_inside(guidance: &Guidance, Modality { program, post }: Modality) -> bool {
    let is_spoken_of = |part: Term| part.sort() == Sort::Program && has_triple(guidance, part);
    guidance.lemmas.iter().any(|used| as_triple(used.proved.pattern).is_some())
        && program.args().iter().chain([&post]).any(|part| part.mentions(is_spoken_of))
}

/// The values of a lemma's holes at which it is about this program. Only a variable stands for what changes.
fn fit(proved: &ProvedLemma, program: Term) -> Option<Values> {
    let (pattern, mut values) = (as_triple(proved.pattern)?.1.program, Values::new());
    let is_apt = |&(hole, value): &(Term, Term)| {
        pattern.written().contains(hole) || !value.free().meets(program.written())
    };
    (matching::exactly(pattern, program, &mut values) && values.iter().all(is_apt)).then_some(values)
}

/// Takes all that the lemmas whose preconditions hold say of the goal's program, and goes on from there.
pub fn by_triples(prover: &mut Prover, goal: &Goal) -> Tactic {
    let (mut goal, mut triples, mut likeliest) = (goal.clone(), Vec::<Triple>::new(), None);
    let program = modality(&goal)?.program;
    for used in prover.guidance.lemmas.clone().iter().filter(|used| fit(&used.proved, program).is_some()) {
        let Some(proved) = fitted(prover, used, program) else { continue };
        let tries =
            prover.try_within(MATCHING_SHARE, |prover| Triple::tries(prover, &proved, used, &goal))?;
        for (names, values) in tries.into_iter().flatten() {
            let Some(triple) = Triple::at(&proved, &used.place, &goal, &names, &values) else { continue };
            let applies = |prover: &mut Prover| {
                let goal = triple.with_definitions(prover, &goal)?;
                prover
                    .probe(|prover| {
                        prove(prover, &goal.concluding(Term::all(triple.premises.iter().copied())))
                    })?
                    .then_some(goal)
                    .ok_or(Failure::Stuck)
            };
            if triples.iter().all(|known| known.post != triple.post)
                && let Some(richer) = prover.try_for(applies)?
            {
                goal = richer;
                triples.push(triple);
            } else {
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

/// The lemma, if renaming makes its program this one, and else its instance at the terms that this one has.
fn fitted(prover: &mut Prover, used: &Use, program: Term) -> Option<Arc<ProvedLemma>> {
    let names = used.proved.holes.named(&fit(&used.proved, program)?);
    let is_new_name = |(index, &(_, name)): (usize, &(Term, Term))| {
        name.is_var() && names[..index].iter().all(|it| it.1 != name)
    };
    if names.iter().enumerate().all(is_new_name) {
        Some(used.proved.clone())
    } else {
        specialised(prover, &used.proved, &names)
    }
}

/// A lemma `A -> … -> wlp(X, Q)`, with its variables renamed so that `X` is the program of a goal.
struct Triple {
    proved: Arc<ProvedLemma>,
    /// Of its citation.
    place: Place,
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

impl Triple {
    /// The names of the program's variables, each time with values for the others. The last leaves those as they stand.
    fn tries(
        proof: &mut Proof,
        proved: &ProvedLemma,
        used: &Use,
        goal: &Goal,
    ) -> Tactic<Vec<(Values, Values)>> {
        let (Modality { program, post }, holes) = (modality(goal)?, &proved.holes);
        let mut values = fit(proved, program).ok_or(Failure::Stuck)?;
        let names = holes.named(&values);
        let given = used.values().into_iter().filter(|pair| matching::value_of(&names, pair.0).is_none());
        values.extend(holes.given(&given.collect()));
        let mut tries = Vec::new();
        if values.len() < holes.0.len() {
            let (premises, pattern) = as_triple(proved.pattern).ok_or(Failure::Stuck)?;
            let formulas: Vec<Term> =
                [final_condition(post)].iter().chain(&goal.hypotheses).copied().collect();
            let patterns = [&[pattern.post], premises.as_slice()].concat();
            tries = matching::instances(proof, &patterns, &formulas, values.clone())?;
            tries.truncate(MAX_TRIES);
        }
        Ok(tries.iter().chain([&values]).map(|values| (names.clone(), holes.named(values))).collect())
    }

    /// The triple for these distinct names of the program's variables, and these values of the others.
    fn at(
        proved: &Arc<ProvedLemma>,
        place: &Place,
        goal: &Goal,
        names: &Values,
        values: &Values,
    ) -> Option<Triple> {
        let claim = proved.lemma.claim();
        let (mut renaming, mut definitions) = (names.clone(), Values::new());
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
        Some(Triple { proved: proved.clone(), place: place.clone(), renaming, definitions, premises, post })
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
            goal = prover.under(Obligation::Precondition, Some(self.place.clone()), |prover| {
                by_implication(prover, &goal, premise, prove)
            })?;
        }
        prover.guidance.shelf.note_trace(self.proved.lemma.claim(), &self.proved.lemma);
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
