use std::time::Duration;

use super::*;
use crate::kernel::number::ratio;
use crate::syntax::Source;
use crate::syntax::rules::{RuleFiles, built_in};
use crate::workbench::domain::domain_conditions;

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
    let RuleTest::Refuted(refutation) = tested(&rule("(rule r (* ?a ?a) ?a)"), 0) else { panic!() };
    assert_eq!(refutation.to_string(), "with ?a = x: at x = -1, x * x is 1 but x is -1");
}

/// The rules of a table, which has one a line.
fn table(text: &str) -> impl Iterator<Item = (&str, Rule)> {
    text.lines().filter(|line| line.starts_with('(')).map(|line| (line, rule(line)))
}

#[test]
fn rules_that_fail_only_at_an_edge_are_refuted() {
    let survivors = table(include_str!("false.rules"))
        .filter(|(_, rule)| (0..2).any(|seed| matches!(tested(rule, seed), RuleTest::Passed { .. })));
    assert_eq!(survivors.map(|(line, _)| line).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn rules_that_hold_at_their_edges_are_exercised_and_pass() {
    for (line, rule) in table(include_str!("true.rules")) {
        let outcome = tested(&rule, 0);
        assert!(matches!(outcome, RuleTest::Passed { decided: 1.. }), "{line}: {outcome:?}");
    }
}

#[test]
fn a_refutation_at_an_edge_names_the_place_exactly() {
    for (text, start) in [
        ("(rule r (/ (- ?a (+ 3/7 1000)) (- ?a (+ 3/7 1000))) 1)", "at ?a = 7003/7, "),
        ("(rule r (/ (- ?a pi) (- ?a pi)) 1)", "at ?a = pi, "),
    ] {
        let RuleTest::Refuted(refutation) = tested(&rule(text), 0) else { panic!("{text}") };
        assert!(refutation.to_string().starts_with(start), "{refutation}");
    }
}

#[test]
fn simplifying_at_a_point_keeps_values() {
    let budget = Budget::for_time(Duration::from_secs(600));
    let (evaluator, mut generator) = (Evaluator::new(Mode::Total(1), &budget), Generator::new(0));
    let mut compared = 0;
    for _ in 0..1500 {
        let point = ["x", "y", "z"].into_iter().fold(Point::default(), |start, name| {
            let angle = point::pi_times(ratio(generator.rng.i64(-30..30), generator.one_of(&[1, 2, 5, 12])));
            let offset = Term::int(generator.one_of(&[0, 0, 1, -1]));
            start.with_formula(Term::real(name), angle + offset, &budget).unwrap()
        });
        let wrap = generator.one_of(&[Op::Sin, Op::Cos]);
        let term = generator.term(Sort::Real, 2).replace(&mut |part| match part.op() {
            Op::Var(_, Sort::Real) => Some(Term::new(wrap, &[part])),
            _ => (!part.is_pointwise()).then_some(part),
        });
        let simple = point.simplified(&[term], &budget).unwrap()[0];
        if let Ok(gap) = evaluator.real(term - simple, &point.state) {
            assert!(gap.signs().zero, "{term:?} is not {simple:?} at {point:?}");
            compared += 1;
        }
    }
    assert!(compared > 1000, "{compared}");
}

#[test]
fn domain_conditions_come_inner_first() {
    let (x, y, zero) = (Term::real("x"), Term::real("y"), Term::int(0));
    let logarithm = Term::new(Op::Ln, &[x]);
    let conditions = domain_conditions(y / logarithm + y / Term::int(2) + y.binary(Op::Pow, Term::int(2)));
    assert_eq!(conditions, [x.binary(Op::Gt, zero), logarithm.binary(Op::Ne, zero)]);
}
