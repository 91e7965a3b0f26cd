//! A user's rule is proved only by a proof that holds for all terms.

use std::sync::Arc;

use super::{budget, user_rules};
use crate::kernel::schema::{Obligation, obligation};
use crate::kernel::{Certificate, Chain, Link, Reason, Reject, Step, Symbol, Term, check};
use crate::syntax::rules::built_in_set;

fn owed(rule: &str) -> Option<Obligation> {
    let files = user_rules(&format!("(rule wish (> ?a 0) true) {rule}"));
    let mut known = built_in_set();
    known.insert(files.rules[0].rule.clone());
    obligation(&files.rules[1].rule, &known, &budget())
}

/// Rewrites the claim's left side to its right by one reason, and the claim to `true`.
fn by(owed: &Obligation, reason: Reason) -> Certificate {
    let (claim, rule) = (owed.claim, |name| Reason::Rule(Symbol::new(name)));
    let (right, truth) = (claim.arg(1), Term::truth(true));
    let same = right.binary(claim.op(), right);
    let links = vec![
        Link { from: claim.arg(0), to: right, reason },
        Link { from: claim, to: same, reason: Reason::Congruence },
        Link {
            from: same,
            to: truth,
            reason: rule(if claim.op().is_comparison() { "equal-same" } else { "iff-same" }),
        },
        Link { from: claim, to: truth, reason: Reason::Through(vec![same]) },
    ];
    Certificate { claim, steps: vec![Step::Rewrite(Arc::new(Chain(links))), Step::Close] }
}

fn verdict(rule: &str, reason: &str) -> Result<(), Reject> {
    let owed = owed(rule).unwrap();
    owed.check(&by(&owed, Reason::Rule(Symbol::new(reason))), &budget())
        .map(drop)
        .map_err(|rejection| rejection.cause)
}

#[test]
fn true_rules_are_proved() {
    verdict("(rule r (+ ?a ?a) (* 2 ?a))", "expand").unwrap();
    verdict("(rule r (wlp (seq ?x ?x) ?q) (wlp ?x (wlp ?x ?q)))", "wlp-sequence").unwrap();
}

#[test]
fn a_variable_of_a_rule_is_no_constant() {
    for (rule, reason) in [
        ("(rule r (D ?f ?a) 0)", "derive-unread"),
        ("(rule r (subst ?a ?s) ?a)", "subst-unread"),
        ("(rule r (forall ?x ?p) ?p)", "forall-absent"),
        ("(rule r (exists ?x ?p) ?p)", "exists-absent"),
    ] {
        let owed = owed(rule).unwrap();
        let certificate = by(&owed, Reason::Rule(Symbol::new(reason)));
        assert!(check(owed.claim, &certificate, &built_in_set(), &budget()).is_ok(), "{rule}");
        assert!(matches!(verdict(rule, reason), Err(Reject::UnknownRule(_))), "{rule}");
    }
}

#[test]
fn the_frame_rule_proves_no_rule_about_programs() {
    let owed = owed("(rule r (-> ?q (wlp ?x ?q)) true)").unwrap();
    let steps = vec![Step::Split, Step::Close, Step::Intro, Step::Enter(vec![]), Step::Close];
    let certificate = Certificate { claim: owed.claim, steps };
    assert!(check(owed.claim, &certificate, &owed.rules, &budget()).is_ok());
    assert!(matches!(owed.check(&certificate, &budget()).unwrap_err().cause, Reject::WrongForm { .. }));
}

#[test]
fn a_fact_is_held_to_what_a_rule_is() {
    let owed_for_programs = owed("(fact f ((wlp ?x ?q)) (-> ?q (wlp ?x ?q)))").unwrap();
    let steps = vec![Step::Intro, Step::Enter(vec![]), Step::Close];
    let certificate = Certificate { claim: owed_for_programs.claim, steps };
    assert!(check(certificate.claim, &certificate, &owed_for_programs.rules, &budget()).is_ok());
    let cause = owed_for_programs.check(&certificate, &budget()).unwrap_err().cause;
    assert!(matches!(cause, Reject::WrongForm { .. }));
    assert!(owed("(fact f ((dot ?v ?v)) (<= (dot ?v ?v) (^ (at ?v 1) 2)))").is_none());
}

#[test]
fn a_proved_rule_rests_on_nothing() {
    assert!(matches!(verdict("(rule r (> ?a 0) true)", "wish"), Err(Reject::UnknownRule(_))));
    let owed = owed("(rule r (* ?a ?a) ?a)").unwrap();
    let cause = |certificate| owed.check(&certificate, &budget()).unwrap_err().cause;
    let oracle = Certificate { claim: owed.claim, steps: vec![Step::Oracle(Symbol::new("z3"))] };
    assert!(matches!(cause(oracle), Reject::WrongForm { .. }));
    assert!(matches!(cause(by(&owed, Reason::Assumed)), Reject::NotAHypothesis(_)));
}

#[test]
fn one_dimension_does_not_stand_for_all() {
    for rule in [
        "(rule r (dot ?v ?v) (^ (at ?v 1) 2))",
        "(rule r (transpose ?m) ?m)",
        "(rule r (+ ?a ?b) (+ ?b ?a) :polymorphic)",
        "(rule r (length ?l) 0)",
        "(rule r (+ ?a 0) (#expand ?a))",
    ] {
        assert!(owed(rule).is_none(), "{rule}");
    }
}
