//! Proves the lemmas that others cite.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::ProvedLemma;
use crate::kernel::{Budget, Term};
use crate::prove::guidance::Guidance;
use crate::prove::passes::first_proof;
use crate::prove::prover::Prover;
use crate::prove::strategy::Depth;
use crate::prove::{Engine, Options};
use crate::syntax::Lemma;

/// The cited lemmas that have been tried, by address.
type Tried = FxHashMap<*const Lemma, Option<ProvedLemma>>;

/// A prover for a lemma, with the proofs of those that it cites.
pub fn prover_for<'a>(engine: &'a Engine, lemma: &Lemma, options: &Options, budget: Budget) -> Prover<'a> {
    with_cited(engine, lemma, options, budget, &mut Tried::default())
}

fn with_cited<'a>(
    engine: &'a Engine,
    lemma: &Lemma,
    options: &Options,
    budget: Budget,
    tried: &mut Tried,
) -> Prover<'a> {
    let mut prover = Prover::new(engine, Guidance::of(lemma, options.use_hints), budget.clone());
    for used in lemma.using.iter().filter_map(|citation| citation.lemma()).filter(|_| options.use_hints) {
        if !tried.contains_key(&Arc::as_ptr(used)) {
            let mut helper = with_cited(engine, used, options, budget.clone(), tried);
            let assumptions = relevant_assumptions(used);
            let claim = assumptions.implies(used.statement);
            let proof =
                helper.within(budget.remaining() / 2, |helper| first_proof(helper, claim, &Depth::ALL));
            let steps = proof.map(|proof| proof.certificate.steps.into());
            tried.insert(
                Arc::as_ptr(used),
                steps.map(|steps| ProvedLemma { lemma: used.clone(), assumptions, steps }),
            );
        }
        match &tried[&Arc::as_ptr(used)] {
            Some(proved) => prover.guidance.lemmas.push(proved.clone()),
            None => prover.journal.remark(format!("`{}` is not proved, so it cannot be used", used.name)),
        }
    }
    prover
}

/// The assumptions that share a variable with the statement or a hint, directly or through others.
/// Whoever uses the lemma has to show them, and so is spared the rest.
fn relevant_assumptions(lemma: &Lemma) -> Term {
    let (mut kept, mut rest) = (Vec::new(), lemma.assumptions.conjuncts());
    let mut pending: Vec<Term> =
        lemma.hints.iter().map(|hint| hint.formula).chain([lemma.statement]).collect();
    while let Some(next) = pending.pop() {
        let linked: Vec<Term> =
            rest.extract_if(.., |it| it.free().meets(next.free()) || it.free().is_empty()).collect();
        pending.extend(&linked);
        kept.extend(linked);
    }
    Term::all(kept)
}
