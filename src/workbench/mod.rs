//! Judges rules: every rule is tested against the evaluator, and a user's is also proved if it can be.

mod domain;
mod generate;
mod rule_test;

use std::time::Duration;

use crate::kernel::{
    Budget, Certificate, MILLISECOND, Rule, RuleSet, Stage, Standing, Step, Term, Workspace, schema,
};
use crate::prove::Engine;
use crate::rewrite::{self, Job, Laws};
use crate::syntax::Diagnostic;
use crate::syntax::rules::{PlacedRule, built_in_set};
pub use rule_test::{RuleRefutation, RuleTest, test_rule};

const SEED: u64 = 0x5eed;
/// A backstop: the work is counted, and ends long before.
const TIME_TO_JUDGE: Duration = Duration::from_secs(10);
/// The work spent on proving one rule. It is fixed, so a rule has the same standing in every run.
const WORK_TO_PROVE: u64 = 150 * MILLISECOND;

#[derive(Debug)]
pub enum RuleVerdict {
    /// The checker has accepted this proof of it from the built-in rules. No case refuted it.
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

/// A built-in rule is only ever tested, since it would vouch for itself.
pub fn judge(rule: &Rule) -> RuleVerdict {
    let budget = Budget::for_time(TIME_TO_JUDGE);
    let cases = match test_rule(rule, SEED, &budget) {
        RuleTest::Refuted(refutation) => return RuleVerdict::Refuted(refutation),
        RuleTest::Passed { decided } => decided,
    };
    let is_own = rule.standing != Standing::BuiltIn;
    match is_own.then(|| proof_of(rule, &budget.share(WORK_TO_PROVE))).flatten() {
        Some(certificate) => RuleVerdict::Proved { certificate, cases },
        None if cases == 0 => RuleVerdict::Unexercised,
        None => RuleVerdict::Tested { cases },
    }
}

/// Whether its test finds no case to decide.
pub fn is_unexercised(rule: &Rule) -> bool {
    matches!(test_rule(rule, SEED, &Budget::for_time(TIME_TO_JUDGE)), RuleTest::Passed { decided: 0 })
}

/// The user's rule with the standing that it has earned. A refuted one is refused. One that no case
/// exercised may yet be true, so it is let in like any unproved rule, and verdicts name it.
pub fn admit(placed: &PlacedRule) -> Result<Rule, Diagnostic> {
    let standing = match judge(&placed.rule) {
        RuleVerdict::Proved { .. } => Standing::Proved,
        RuleVerdict::Tested { .. } | RuleVerdict::Unexercised => Standing::Unproved,
        RuleVerdict::Refuted(refutation) => {
            let message = format!("the rule `{}` is false: {refutation}", placed.rule.name);
            return Err(Diagnostic::error(placed.place.clone(), message));
        }
    };
    Ok(Rule { standing, ..placed.rule.clone() })
}

fn proof_of(rule: &Rule, budget: &Budget) -> Option<Certificate> {
    let obligation = schema::obligation(rule, &built_in_set(), budget)?;
    let certificate = match obligation.by_rewriting_only {
        true => by_one_chain(obligation.claim, &obligation.rules, budget)?,
        false => Engine::new(obligation.rules.clone()).prove_formula(obligation.claim, budget)?.certificate,
    };
    obligation.check(&certificate, &budget.separate(u64::MAX)).ok().map(|()| certificate)
}

fn by_one_chain(claim: Term, rules: &RuleSet, budget: &Budget) -> Option<Certificate> {
    let mut workspace = Workspace::new(budget.clone());
    let normal =
        rewrite::normalise(claim, &Laws::new(rules), &Job::at(Stage::Always), &mut workspace, None).ok()?;
    Some(Certificate { claim, steps: vec![Step::Rewrite(normal.chain?), Step::Close] })
}
