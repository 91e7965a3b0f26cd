use std::time::Duration;

use super::*;
use crate::syntax::Source;
use crate::syntax::rules::{RuleFiles, built_in};

fn tested(rule: &Rule, seed: u64) -> RuleTest {
    test_rule(rule, seed, &Budget::for_time(Duration::from_secs(600)))
}

fn rule(text: &str) -> Rule {
    let mut files = RuleFiles::default();
    files.read(&Source::new("test.rules", text)).unwrap();
    files.rules[0].rule.clone()
}

#[test]
fn every_built_in_rule_holds_wherever_it_is_decided() {
    let seed = std::env::var("FREGG_SEED").map_or(0, |seed| seed.parse().unwrap());
    let failures = built_in().iter().filter_map(|placed| match tested(&placed.rule, seed) {
        RuleTest::Refuted(refutation) => Some(format!("{} is refuted {refutation}", placed.rule.name)),
        RuleTest::Passed { decided: 0 } => Some(format!("{} was never decided", placed.rule.name)),
        RuleTest::Passed { .. } => None,
    });
    let failures: Vec<String> = failures.collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn false_rules_are_refuted_with_any_seed() {
    let rules = [
        "(rule r (* ?a ?a) ?a)",
        "(rule r (/ ?a ?a) 1)",
        "(rule r (/ ?a 0) 0)",
        "(rule r (D ?f ?a) 0)",
        "(rule r (sqrt (^ ?a 2)) ?a)",
        "(rule r (^ (sqrt ?a) 2) ?a)",
        "(rule r (ln (* ?a ?b)) (+ (ln ?a) (ln ?b)))",
        "(rule r (sin (* 2 ?a)) (* 2 (sin ?a)))",
        "(rule r (< ?a ?b) (<= ?a ?b))",
        "(rule r (<= (* ?k ?a) (* ?k ?b)) (<= ?a ?b) :when (>= ?k 0))",
        "(rule r (subst (forall ?x ?p) ?s) (forall ?x (subst ?p ?s)))",
        "(rule r (subst (exists ?x ?p) ?s) (exists ?x (subst ?p ?s)))",
        "(rule r (subst (D ?f ?a) ?s) (D ?f (subst ?a ?s)))",
        "(rule r (subst (wlp ?x ?p) ?s) (wlp ?x (subst ?p ?s)))",
        "(rule r (D ?f (+ ?a ?b)) (+ (D ?f ?a) (D ?f ?b)))",
        "(rule r (seq ?x ?y) (seq ?y ?x))",
        "(rule r (loop ?x) (++ skip ?x))",
        "(rule r (wlp ?x (or ?p ?q)) (or (wlp ?x ?p) (wlp ?x ?q)))",
        "(rule r (wlp (ode ?f ?g) ?q) (-> ?g ?q))",
        "(rule r (cons (head ?l) (tail ?l)) ?l :polymorphic)",
        "(rule r (matmul ?m ?n) (matmul ?n ?m) :polymorphic)",
        "(rule r (wlp (loop ?x) ?q) (and ?q (wlp ?x ?q)))",
        "(rule r (wlp (ode ?f ?g) (>= ?p 0)) true :when (and (>= ?p 0) (>= (D ?f ?p) 0)))",
        "(rule r (> (exp ?a) (+ 1 ?a)) true)",
    ];
    let survives =
        |text: &&str| (0..3).any(|seed| matches!(tested(&rule(text), seed), RuleTest::Passed { .. }));
    assert_eq!(rules.into_iter().filter(survives).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn true_rules_pass_on_many_cases() {
    for text in [
        "(rule r (sin (* 2 ?a)) (* 2 (* (sin ?a) (cos ?a))))",
        "(rule r (/ (* ?k ?p) ?k) ?p :when (!= ?k 0))",
        "(rule r (D ?f (- (abs ?a) (abs ?a))) 0)",
        "(rule r (++ ?x ?y) (++ ?y ?x))",
        "(rule r (not (forall ?x ?p)) (exists ?x (not ?p)))",
    ] {
        let outcome = tested(&rule(text), 0);
        assert!(matches!(outcome, RuleTest::Passed { decided: 100.. }), "{text}: {outcome:?}");
    }
}

#[test]
fn a_refutation_shows_terms_state_and_values() {
    let RuleTest::Refuted(refutation) = tested(&rule("(rule r (sqrt (^ ?a 2)) ?a)"), 0) else { panic!() };
    assert_eq!(refutation.to_string(), "with ?a = x: at x = -1, sqrt(x^2) is 1 but x is -1");
}
