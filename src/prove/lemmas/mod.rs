//! Uses lemmas that are already proved, at the instances that a goal calls for.
//!
//! A lemma's claim holds in every state, so each of its variables may stand for anything. Its steps
//! are copied into the proof that uses it, and so a certificate needs no other.

mod flows;
mod library;
mod matching;
mod triples;

use std::sync::Arc;

use indexmap::IndexSet;

use crate::kernel::{Goal, MILLISECOND, Op, Step, Term};
use crate::prove::proof::{Proof, Tactic};
use crate::prove::prover::Prover;
use crate::prove::structure::is_modal;
use crate::syntax::Lemma;
pub use flows::given_flows;
pub use library::prover_for;
use matching::{Holes, Values};
pub use triples::by_known_triples;

/// The most instances of one lemma that a goal is given.
const MAX_INSTANCES: usize = 8;
const MATCHING_SHARE: u64 = 30 * MILLISECOND;

/// A lemma from `using`, with its proof.
#[derive(Clone)]
pub struct ProvedLemma {
    pub lemma: Arc<Lemma>,
    /// Those of the lemma's assumptions that the proof starts from.
    pub assumptions: Term,
    pub steps: Arc<[Step]>,
}

impl ProvedLemma {
    fn claim(&self) -> Term {
        self.assumptions.implies(self.lemma.statement)
    }

    /// Proves a goal whose conclusion is the lemma's claim.
    fn close(&self, proof: &mut Proof, goal: &Goal) -> Tactic {
        proof.then(goal, Step::Keep(Vec::new()))?;
        proof.budget().spend(self.steps.len() as u64)?;
        proof.steps.extend(self.steps.iter().cloned());
        Ok(())
    }

    /// Assumes the claim at these values, and for all values of the parameters that have none.
    fn assume(&self, proof: &mut Proof, goal: &Goal, values: &Values) -> Tactic<Goal> {
        let claim = self.claim();
        let open = self.lemma.parameters.iter().filter(|&&it| matching::value_of(values, it).is_none());
        let general = open.rev().fold(claim, |body, parameter| parameter.binary(Op::Forall, body));
        let instance = if values.is_empty() { general } else { general.subst(values.iter().copied()) };
        let [mut needed, rest] = proof.step(goal, Step::Cut(instance))?;
        while needed.conclusion != claim {
            needed = proof.enter(&needed)?;
        }
        self.close(proof, &needed).map(|()| rest)
    }

    /// The variables to match. A constant stands for itself as long as `keeps_constants`, since only
    /// of itself are the assumptions known.
    fn holes(&self, keeps_constants: bool) -> Holes {
        let (statement, assumptions) = (self.lemma.statement, self.assumptions);
        Holes::new(statement.free().iter().filter(|&it| !keeps_constants || !assumptions.free().contains(it)))
    }

    /// The values at which a first-order lemma speaks of the terms of a goal.
    fn instances(&self, proof: &mut Proof, goal: &Goal) -> Tactic<IndexSet<Values>> {
        let formulas: Vec<Term> =
            [goal.conclusion].iter().chain(goal.hypotheses.iter().rev()).copied().collect();
        let constants = self.assumptions.free();
        let mut found = IndexSet::new();
        for keeps_constants in [true, false] {
            if keeps_constants || constants.meets(self.lemma.statement.free()) {
                let holes = self.holes(keeps_constants);
                let pattern = holes.pattern(self.lemma.statement);
                let matched = matching::instances(proof, &[pattern], &formulas, Values::new())?;
                let most = matched.iter().map(Vec::len).max().unwrap_or(0);
                let fullest = matched.iter().filter(|values| values.len() == most && most > 0);
                found.extend(fullest.take(MAX_INSTANCES).map(|values| holes.named(values)));
            }
        }
        Ok(found)
    }
}

/// Assumes the first-order lemmas of `using`: as they stand, and at the instances that match the goal.
pub fn assume_lemmas(prover: &mut Prover, goal: &Goal) -> Tactic<Goal> {
    let mut richer = goal.clone();
    for proved in prover.guidance.lemmas.clone().iter().filter(|proved| !is_modal(proved.claim())) {
        let instances = prover.try_within(MATCHING_SHARE, |prover| proved.instances(prover, goal))?;
        // The newest hypothesis is the first to be split, so the best match goes last.
        for values in [Values::new()].iter().chain(instances.iter().flatten().rev()) {
            richer = proved.assume(prover, &richer, values)?;
        }
    }
    Ok(richer)
}
