//! Judges rules: every rule is tested against the evaluator, and a user's is also proved if it can be.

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
/// The work spent on proving one rule. It is fixed, so a rule has the same standing in every run.
const WORK_TO_PROVE: u64 = 150 * MILLISECOND;

#[derive(Debug)]
pub enum RuleVerdict {
    /// The checker has accepted this proof of it from the built-in rules. Its test was passed too.
    Proved {
        certificate: Certificate,
        cases: usize,
    },
    Refuted(Box<RuleRefutation>),
    /// It held in this many cases.
    Tested {
        cases: usize,
    },
}

/// A built-in rule is only ever tested, since it would vouch for itself.
pub fn judge(rule: &Rule) -> RuleVerdict {
    let budget = Budget::for_time(Duration::from_secs(10));
    match test_rule(rule, SEED, &budget) {
        RuleTest::Refuted(refutation) => RuleVerdict::Refuted(Box::new(refutation)),
        RuleTest::Passed { decided: cases } if rule.standing == Standing::BuiltIn => {
            RuleVerdict::Tested { cases }
        }
        RuleTest::Passed { decided: cases } => match proof_of(rule, &budget.share(WORK_TO_PROVE)) {
            Some(certificate) => RuleVerdict::Proved { certificate, cases },
            None => RuleVerdict::Tested { cases },
        },
    }
}

/// The user's rule with the standing that it has earned. A refuted one is refused.
pub fn admit(placed: &PlacedRule) -> Result<Rule, Diagnostic> {
    let standing = match judge(&placed.rule) {
        RuleVerdict::Proved { .. } => Standing::Proved,
        RuleVerdict::Tested { .. } => Standing::Unproved,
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
