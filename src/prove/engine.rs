//! The way into the prover: a rule set, and the proofs that it gives.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::decide::Facts;
use crate::kernel::{Budget, RuleSet, Term};
use crate::prove::diagnosis::{broken_flow, lemma_warnings};
use crate::prove::guidance::{Guidance, ProvedLemma};
use crate::prove::outcome::{Certified, Judgement, Options, Outcome};
use crate::prove::passes::{first_proof, settle};
use crate::prove::proof::Failure;
use crate::prove::prover::Prover;
use crate::prove::strategy::Depth;
use crate::rewrite::{Laws, Statistics, Stopped};
use crate::syntax::Lemma;

/// A rule set, made ready for search. Threads share it.
pub struct Engine {
    pub rules: RuleSet,
    pub(super) laws: Laws,
    pub(super) facts: Facts,
}

impl Engine {
    pub fn new(rules: RuleSet) -> Engine {
        Engine { laws: Laws::new(&rules), facts: Facts::new(&rules), rules }
    }

    pub fn prove(&self, lemma: &Lemma, options: &Options) -> Outcome {
        let mut prover = self.prover(lemma, options, Budget::for_time(options.timeout));
        let judgement = settle(&mut prover, lemma, options);
        let mut statistics = prover.statistics.take().unwrap_or_default();
        let (mut warnings, mut invariants) = Default::default();
        if let Judgement::Valid(valid) = &judgement {
            (warnings, invariants) = prover.journal.take_findings();
            options.profile_rules.then(|| statistics.count_proof(&valid.certificate));
        }
        warnings.extend(lemma_warnings(&mut prover, lemma));
        let broken_flow =
            matches!(judgement, Judgement::Refuted(_)).then(|| broken_flow(&mut prover, lemma)).flatten();
        Outcome { judgement, invariants, warnings, broken_flow, statistics }
    }

    /// A proof of a bare formula.
    pub fn prove_formula(&self, claim: Term, budget: &Budget) -> Option<Certified> {
        let mut prover = Prover::new(self, Guidance::default(), budget.clone());
        first_proof(&mut prover, claim, &[Depth::Direct, Depth::Search])
    }

    pub(super) fn prover(&self, lemma: &Lemma, options: &Options, budget: Budget) -> Prover<'_> {
        self.prover_with(lemma, options, budget, &mut FxHashMap::default())
    }

    /// A prover that has the proofs of the lemmas in `using`. `proofs` has those tried so far, by address.
    fn prover_with(
        &self,
        lemma: &Lemma,
        options: &Options,
        budget: Budget,
        proofs: &mut FxHashMap<*const Lemma, Option<ProvedLemma>>,
    ) -> Prover<'_> {
        let mut prover = Prover::new(self, Guidance::of(lemma, options.use_hints), budget.clone());
        prover.statistics = options.profile_rules.then(Statistics::default);
        for used in lemma.using.iter().filter_map(|citation| citation.lemma()).filter(|_| options.use_hints) {
            if !proofs.contains_key(&Arc::as_ptr(used)) {
                let mut helper = self.prover_with(used, options, budget.clone(), proofs);
                let proof = helper
                    .within(budget.remaining() / 2, |helper| first_proof(helper, used.claim(), &Depth::ALL));
                let proved = proof
                    .map(|proof| ProvedLemma { lemma: used.clone(), steps: proof.certificate.steps.into() });
                proofs.insert(Arc::as_ptr(used), proved);
            }
            match &proofs[&Arc::as_ptr(used)] {
                Some(proved) => prover.guidance.lemmas.push(proved.clone()),
                None => prover.journal.remark(format!("`{}` is not proved, so it cannot be used", used.name)),
            }
        }
        prover
    }
}

impl From<Stopped> for Failure {
    fn from(stopped: Stopped) -> Failure {
        match stopped {
            Stopped::Exhausted(exhausted) => Failure::Exhausted(exhausted),
            Stopped::Inconsistent(chain) => Failure::Inconsistent(chain),
        }
    }
}
