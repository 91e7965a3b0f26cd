//! Uses lemmas that are already proved, at the instances that a goal calls for.
//!
//! A lemma's claim holds in every state, so each of its variables may stand for anything. Its steps
//! are copied into the proof that uses it, and so a certificate needs no other.

mod facts;
mod fitting;
mod flows;
mod library;
mod mapping;
mod matching;
mod needed;
mod triples;

use std::sync::Arc;

use crate::kernel::{Goal, MILLISECOND, Step, Term};
use crate::prove::derived::define;
use crate::prove::guidance::Guidance;
use crate::prove::proof::{Proof, Tactic, fresh_names};
use crate::prove::prover::Prover;
use crate::prove::structure::is_modal;
use crate::syntax::outline::{Citation, Cited};
use crate::syntax::{Lemma, Place};
pub use facts::{assume_lemmas, by_instances, instantiate};
pub use fitting::{has_triple, has_triple_inside};
pub use flows::given_flows;
pub use library::{Library, Shelf, prover_for};
#[cfg(test)]
pub use mapping::mapped;
use matching::{Holes, Values};
pub use needed::unneeded;
pub use triples::{by_known_triples, by_triples};

const MATCHING_SHARE: u64 = 30 * MILLISECOND;

/// A lemma, and a proof of its claim.
pub struct ProvedLemma {
    lemma: Lemma,
    steps: Arc<[Step]>,
    /// For all its variables, and the statement with them.
    holes: Holes,
    pattern: Term,
    /// The proofs of those that it cites in turn.
    cited: library::Proofs,
}

impl ProvedLemma {
    fn new(lemma: Lemma, steps: Arc<[Step]>, cited: library::Proofs) -> Arc<ProvedLemma> {
        let holes = Holes::new(lemma.statement.free().iter());
        Arc::new(ProvedLemma { pattern: holes.pattern(lemma.statement), lemma, steps, holes, cited })
    }

    /// Proves a goal whose conclusion is the lemma's claim.
    fn close(&self, proof: &mut Proof, goal: &Goal) -> Tactic {
        proof.then(goal, Step::Keep(Vec::new()))?;
        proof.budget().spend(self.steps.len() as u64)?;
        proof.steps.extend(self.steps.iter().cloned());
        Ok(())
    }
}

/// A lemma at hand, with the arguments that it was given.
#[derive(Clone)]
pub struct Use {
    proved: Arc<ProvedLemma>,
    arguments: Vec<Term>,
    place: Place,
}

impl Use {
    /// What must be known for the lemma to apply.
    pub fn assumptions(&self) -> Vec<Term> {
        crate::kernel::parts(self.proved.lemma.assumptions)
    }

    fn values(&self) -> Values {
        self.proved.lemma.parameters.iter().copied().zip(self.arguments.iter().copied()).collect()
    }
}

/// The lemma that is cited, or none for a named fact, or else why it cannot be used.
pub fn look_up(guidance: &Guidance, citation: &Citation) -> Result<Option<Use>, String> {
    match &citation.cited {
        Cited::Fact(_) => Ok(None),
        Cited::Circular(name) => Err(format!("uses `{name}`, which rests on this lemma")),
        Cited::Lemma(lemma) => match guidance.shelf.proof_of(lemma) {
            Some(proved) => {
                Ok(Some(Use { proved, arguments: citation.arguments.clone(), place: citation.place.clone() }))
            }
            None => Err(format!("uses `{}`, which is not proved", lemma.name)),
        },
    }
}

/// Assumes a lemma in this state. One about a program, or with no arguments, also stays at hand for later goals.
pub fn assume_now(prover: &mut Prover, goal: &Goal, used: &Use) -> Tactic<Goal> {
    let statement = used.proved.lemma.statement;
    if !is_modal(statement) {
        prover.guidance.lemmas.extend(used.arguments.is_empty().then(|| used.clone()));
        return facts::assume_here(prover, goal, used);
    }
    // The arguments are values of this state, which programs may leave before the lemma applies.
    let (mut goal, mut used) = (goal.clone(), used.clone());
    for (argument, &parameter) in used.arguments.iter_mut().zip(&used.proved.lemma.parameters) {
        if argument.free().iter().any(|read| !prover.guidance.constants.contains(&read)) {
            let [(_, name)] = fresh_names(&goal, [parameter])[..] else { continue };
            goal = define(prover, &goal, name, std::mem::replace(argument, name))?;
        }
    }
    prover.guidance.lemmas.push(used);
    Ok(goal)
}
