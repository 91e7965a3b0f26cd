//! The way into the prover: a rule set, and the proofs that it gives.

use crate::decide::Facts;
use crate::kernel::{Budget, RuleSet, Term};
use crate::prove::diagnosis::{broken_flow, contradictory_assumptions};
use crate::prove::guidance::Guidance;
use crate::prove::lemmas::{Library, prover_for, unneeded};
use crate::prove::outcome::{Certified, Judgement, Options, Outcome};
use crate::prove::outline::{StepFate, account};
use crate::prove::passes::{first_proof, settle};
use crate::prove::proof::{Failure, Proof};
use crate::prove::prover::Prover;
use crate::prove::strategy::Depth;
use crate::prove::vacuity;
use crate::rewrite::{Laws, Statistics, Stopped};
use crate::syntax::Lemma;

/// A rule set, made ready for search. Threads share it.
pub struct Engine {
    pub rules: RuleSet,
    pub laws: Laws,
    pub(super) facts: Facts,
    pub(super) library: Library,
}

impl Engine {
    pub fn new(rules: RuleSet) -> Engine {
        Engine { laws: Laws::new(&rules), facts: Facts::new(&rules), library: Library::default(), rules }
    }

    pub fn prove(&self, lemma: &Lemma, options: &Options) -> Outcome {
        let mut prover = self.prover(lemma, options, options.budget());
        let mut judgement = settle(&mut prover, lemma, options);
        let steps = account(&prover, &mut judgement);
        let mut statistics = prover.statistics.take().unwrap_or_default();
        let (mut warnings, mut invariants, mut spare) = Default::default();
        if let Judgement::Valid(valid) = &judgement {
            (warnings, invariants) = prover.journal.take_findings();
            spare = unneeded(&mut prover, lemma, &valid.certificate);
            self.library.offer(lemma, valid, prover.budget().spent());
            options.profile_rules.then(|| statistics.count_proof(&valid.certificate));
        }
        warnings.extend(steps.iter().filter_map(StepFate::warning));
        let (spent, doubts) = (prover.budget().clone(), contradictory_assumptions(&mut prover, lemma));
        if matches!(judgement, Judgement::Valid(_)) && doubts.is_none() {
            warnings.extend(vacuity::warnings(self, lemma, &invariants, options, &spent));
        }
        warnings.extend(doubts);
        let broken_flow =
            matches!(judgement, Judgement::Refuted(_)).then(|| broken_flow(&mut prover, lemma)).flatten();
        Outcome { judgement, invariants, warnings, broken_flow, statistics, steps, unneeded: spare }
    }

    /// Drops the proofs that were kept for citations of a lemma, whose hints have changed.
    pub fn forget(&self, lemma: &str) {
        self.library.forget(lemma);
    }

    /// An empty proof, in which terms can be normalised.
    pub fn proof(&self, budget: Budget) -> Proof<'_> {
        Proof::new(&self.rules, &self.laws, &self.facts, budget)
    }

    /// A proof of a bare formula.
    pub fn prove_formula(&self, claim: Term, budget: &Budget) -> Option<Certified> {
        let mut prover = Prover::new(self, Guidance::default(), budget.clone());
        first_proof(&mut prover, claim, &[Depth::Direct, Depth::Search])
    }

    pub(super) fn prover(&self, lemma: &Lemma, options: &Options, budget: Budget) -> Prover<'_> {
        let mut prover = prover_for(self, lemma, options, budget);
        if options.use_hints && options.use_scripts {
            prover.offered = crate::decide::offered::Offered::new(&lemma.script, lemma.claim());
            prover.journal.remarks.extend(lemma.script.note.clone());
        }
        prover.statistics = options.profile_rules.then(Statistics::default);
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
