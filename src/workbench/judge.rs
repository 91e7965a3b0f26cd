//! Every rule is tested against the evaluator, and a user's is also proved if it can be.

use std::sync::Arc;
use std::time::Duration;

use rayon::prelude::*;

use super::SEED;
use super::rule_test::{RuleRefutation, RuleTest, test_rule};
use crate::kernel::schema::{self, Obligation};
use crate::kernel::{
    Budget, Cancel, Certificate, Chain, MILLISECOND, Rule, RuleSet, Stage, Standing, Step, Workspace,
};
use crate::prove::Engine;
use crate::rewrite::{self, Job, Laws};
use crate::syntax::Diagnostic;
use crate::syntax::rules::PlacedRule;

/// A backstop: the work is counted, and ends long before.
const TIME_TO_JUDGE: Duration = Duration::from_secs(10);
/// The work spent on proving one rule. It is fixed, so a rule has the same standing in every run.
const WORK_TO_PROVE: u64 = 400 * MILLISECOND;

#[derive(Debug)]
pub enum RuleVerdict {
    /// The checker has accepted this proof of it, which trusts nothing. No case refuted it.
    Proved {
        certificate: Certificate,
        cases: usize,
    },
    Refuted(Box<RuleRefutation>),
    /// It held in this many cases, at least one.
    Tested {
        cases: usize,
    },
    /// No case was found in which its guards hold and its sides can be compared.
    Unexercised,
}

/// Tests the rule, and tries to prove it from the `known` ones. A built-in rule is only ever
/// tested, since it would vouch for itself. Once it is cancelled, the verdict means nothing.
pub fn judge(rule: &Rule, known: &RuleSet, cancel: &Cancel) -> RuleVerdict {
    let budget = Budget::for_time(TIME_TO_JUDGE).until(cancel);
    match test_rule(rule, SEED, &budget) {
        RuleTest::Refuted(refutation) => RuleVerdict::Refuted(refutation),
        RuleTest::Passed { decided } => after_test(rule, decided, known, &budget),
    }
}

fn after_test(rule: &Rule, cases: usize, known: &RuleSet, budget: &Budget) -> RuleVerdict {
    match (rule.standing != Standing::BuiltIn).then(|| proof_of(rule, known, budget)).flatten() {
        Some(certificate) => RuleVerdict::Proved { certificate, cases },
        None if cases == 0 => RuleVerdict::Unexercised,
        None => RuleVerdict::Tested { cases },
    }
}

/// Whether its test finds no case to decide.
pub fn is_unexercised(rule: &Rule) -> bool {
    matches!(test_rule(rule, SEED, &Budget::for_time(TIME_TO_JUDGE)), RuleTest::Passed { decided: 0 })
}

/// The built-in rules, and the user's that are proved so far. A rule may rest on those above it.
pub struct ProvedRules(RuleSet);

impl ProvedRules {
    pub fn new(mut known: RuleSet) -> Self {
        known.retain(|rule| rule.standing != Standing::Unproved);
        Self(known)
    }

    /// The last word on the next rule, given its verdict from the built-in rules alone.
    pub fn review(&mut self, rule: &Rule, alone: RuleVerdict, cancel: &Cancel) -> RuleVerdict {
        let has_more = self.0.listings().any(|known| known.standing == Standing::Proved);
        let again = |cases| after_test(rule, cases, &self.0, &Budget::for_time(TIME_TO_JUDGE).until(cancel));
        let verdict = match alone {
            RuleVerdict::Tested { cases } if has_more => again(cases),
            RuleVerdict::Unexercised if has_more => again(0),
            verdict => verdict,
        };
        if matches!(verdict, RuleVerdict::Proved { .. }) {
            self.0.insert(Rule { standing: Standing::Proved, ..rule.clone() });
        }
        verdict
    }
}

/// The user's rules with the standing that each has earned, or the first that is refuted. One that
/// no case exercised may yet be true, so it is let in like any unproved rule, and verdicts name it.
pub fn admit(rules: &[PlacedRule], known: &RuleSet, cancel: &Cancel) -> Result<Vec<Rule>, Diagnostic> {
    let mut built_in = known.clone();
    built_in.retain(|rule| rule.standing == Standing::BuiltIn);
    let verdicts: Vec<RuleVerdict> =
        rules.par_iter().map(|placed| judge(&placed.rule, &built_in, cancel)).collect();
    let mut proved = ProvedRules::new(known.clone());
    let admitted = |(placed, alone): (&PlacedRule, RuleVerdict)| {
        let standing = match proved.review(&placed.rule, alone, cancel) {
            _ if cancel.is_cancelled() => return Err(Diagnostic::unplaced("the rules were not all tested")),
            RuleVerdict::Proved { .. } => Standing::Proved,
            RuleVerdict::Tested { .. } | RuleVerdict::Unexercised => Standing::Unproved,
            RuleVerdict::Refuted(refutation) => {
                let message = format!("the rule `{}` is false: {refutation}", placed.rule.name);
                return Err(Diagnostic::error(placed.place.clone(), message));
            }
        };
        Ok(Rule { standing, ..placed.rule.clone() })
    };
    rules.iter().zip(verdicts).map(admitted).collect()
}

/// A certificate that the checker accepts for the rule. Of the budget only the deadline counts.
pub(super) fn proof_of(rule: &Rule, known: &RuleSet, budget: &Budget) -> Option<Certificate> {
    let budget = budget.separate(WORK_TO_PROVE);
    let obligation = schema::obligation(rule, known, &budget)?;
    let claim = obligation.claim;
    let certificate = match obligation.by_rewriting_only {
        true => {
            Certificate { claim, steps: vec![Step::Rewrite(normalising(&obligation, &budget)?), Step::Close] }
        }
        false => Engine::new(obligation.rules.clone()).prove_formula(claim, &budget)?.certificate,
    };
    obligation.check(&certificate, &budget.separate(u64::MAX)).is_ok().then_some(certificate)
}

/// The chain from the claim to its normal form. It is not yet checked.
fn normalising(obligation: &Obligation, budget: &Budget) -> Option<Arc<Chain>> {
    let (laws, mut workspace) = (Laws::new(&obligation.rules), Workspace::new(budget.clone()));
    rewrite::normalise(obligation.claim, &laws, &Job::at(Stage::Always), &mut workspace, None).ok()?.chain
}
