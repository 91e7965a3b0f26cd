//! The checker's tests. Certificates are written as text, with `.hyb` terms in backticks.

mod implicit;
mod limits;
mod schemas;
mod tables;

use std::time::Duration;

use super::{Reject, Rejection, Theorem, check};
use crate::kernel::{Budget, Certificate, Chain, Link, Op, Reason, RuleSet, Step, Symbol, Term};
use crate::syntax::rules::{RuleFiles, built_in_set};
use crate::syntax::{Content, Notation, Source, certificate, hyb, show};

const DECLARATIONS: &str = "variables x, y, z, t, k, x_0, y_0, t_0 : real variables p, q, r : bool
    variables u, v : vec[2] variables w : vec[257] variables m : mat[2, 2] variables l : list<real>";

fn budget() -> Budget {
    Budget::for_time(Duration::from_secs(600))
}

/// An expression, a program, bindings such as `[x ~> 1]`, or a frame. After `kyx`, as an archive writes it.
fn term(text: &str) -> Term {
    if let Some(text) = text.trim().strip_prefix("kyx ") {
        return implicit::term(text);
    }
    let statement = |text: String| {
        let source = Source::new("test.hyb", format!("dataspace d {DECLARATIONS} lemma it: {text} end"));
        match &hyb::read(&source, &[]).ok()?.entries.first()?.content {
            Content::Lemma(lemma) => Some(lemma.statement),
            _ => None,
        }
    };
    let wrapped =
        [format!("({text}) = ({text})"), format!("wlp({text}, true)"), format!("{text} indep {text}")];
    let first = wrapped.into_iter().find_map(statement).map(|whole| whole.arg(0));
    let found = first.or_else(|| Some(statement(format!("true{text}"))?.arg(1)));
    found.unwrap_or_else(|| panic!("cannot read `{text}`"))
}

/// Reads steps through the certificate reader.
fn proof(claim: Term, script: &str) -> Certificate {
    let quoted = script.split('`').skip(1).step_by(2).map(term).collect();
    let table = certificate::write(&Certificate { claim, steps: vec![Step::Keep(quoted)] });
    let (definitions, names) = table.rsplit_once("(keep").unwrap();
    let names = names.trim_end().trim_end_matches(')').split_whitespace().chain([""]);
    let steps: String = script.split('`').step_by(2).zip(names).flat_map(<[&str; 2]>::from).collect();
    let source = Source::new("test.cert", format!("{definitions}{steps}"));
    certificate::read(&source, &budget()).unwrap_or_else(|error| panic!("{script}: {error}"))
}

fn judge(claim: &str, script: &str, rules: &RuleSet) -> Result<Theorem, Rejection> {
    check(term(claim), &proof(term(claim), script), rules, &budget())
}

fn user_rules(text: &str) -> RuleFiles {
    let mut files = RuleFiles::default();
    files.read(&Source::new("test.rules", text)).unwrap();
    files
}

#[test]
fn a_certificate_closes_every_goal_and_no_more() {
    let verdict = |script| judge("p -> p and p", script, &built_in_set());
    assert!(verdict("(intro) (split) (close) (close)").unwrap().trusted().is_empty());
    for (script, open) in [("", 1), ("(intro) (split)", 2), ("(intro) (split) (close)", 1)] {
        assert!(matches!(verdict(script).unwrap_err().cause, Reject::CutShort(count) if count == open));
    }
    let surplus = verdict("(intro) (split) (close) (close) (close)").unwrap_err();
    assert!(matches!(surplus, Rejection { step: Some(5), cause: Reject::SurplusSteps }));
    let misplaced = verdict("(split) (intro) (close) (close)").unwrap_err();
    assert!(matches!(misplaced, Rejection { step: Some(1), cause: Reject::WrongForm { .. } }));
}

#[test]
fn a_certificate_is_for_one_formula() {
    let cause = |claim, stated, script| {
        check(term(claim), &proof(term(stated), script), &built_in_set(), &budget()).unwrap_err().cause
    };
    assert!(matches!(cause("q -> q", "p -> p", "(intro) (close)"), Reject::OtherStatement(_)));
    assert!(matches!(cause("x", "x", "(oracle z3)"), Reject::OtherStatement(_)));
}

#[test]
fn oracles_and_unproved_rules_are_reported() {
    let mut rules = built_in_set();
    rules.insert(user_rules("(rule wish (> ?a 0) true)").rules.remove(0).rule);
    for (script, name) in [
        ("(oracle z3)", "z3"),
        ("(c0 (rule wish `x > 0` `true`)) (rewrite c0) (close)", "wish"),
        ("(fact wish `x`) (cases `x > 0 <-> true`) (close) (close)", "wish"),
    ] {
        assert_eq!(judge("x > 0", script, &rules).unwrap().trusted(), [Symbol::new(name)]);
    }
}

#[test]
fn a_remembered_chain_is_still_trusted() {
    let mut rules = built_in_set();
    rules.insert(user_rules("(rule wish (> ?a 0) true)").rules.remove(0).rule);
    let certificate = proof(term("x > 0"), "(c0 (rule wish `x > 0` `true`)) (rewrite c0) (close)");
    let mut checker = super::Checker::new(&rules, budget());
    for _ in 0..2 {
        assert_eq!(checker.check(certificate.claim, &certificate).unwrap().trusted().len(), 1);
    }
}

#[test]
fn a_ghost_is_fresh_and_linear() {
    let rules = built_in_set();
    let haunt = |equation: &str, rate: &str, offset: &str| {
        let claim = term(equation).wlp(term("y").binary(Op::Exists, term("x * y^2 = 1")));
        let step =
            Step::Apply { law: Symbol::new("differential-ghost"), given: vec![term(rate), term(offset)] };
        super::Checker::new(&rules, budget()).step(&super::Goal::new(claim), &step)
    };
    assert_eq!(haunt("{x' = -x}", "1/2", "z").unwrap().len(), 3);
    let near_misses = [
        ("{x' = -x}", "y", "0"),
        ("{x' = -x}", "0", "y^2"),
        ("{x' = y}", "1", "0"),
        ("{x' = 1 | y > 0}", "1", "0"),
    ];
    for (equation, rate, offset) in near_misses {
        assert!(matches!(haunt(equation, rate, offset), Err(Reject::GuardFails { .. })), "{equation}");
    }
}

#[test]
fn a_flow_needs_a_field_that_is_smooth_along_it() {
    let rules = built_in_set();
    let conditions = |field: &str| {
        let flow = Term::try_new(Op::Flow, &[term(field), term("t"), term("[x ~> x]")]).unwrap();
        let link =
            Link { from: flow, to: Term::truth(true), reason: Reason::Rule(Symbol::new("flow-certified")) };
        let equation = super::Checker::new(&rules, budget()).equation(&Chain(vec![link]).into())?;
        Ok(equation.conditions.iter().map(|&condition| show(condition, Notation::Hyb)).collect::<String>())
    };
    // From 0, both 0 and t^2 / 4 solve this field, so the condition that fails at 0 must be there.
    assert!(conditions("[x ~> sqrt(x)]").unwrap().contains("(x > 0)[x ~> x]"));
    assert!(matches!(conditions("[x ~> t]"), Err(Reject::GuardFails { .. })));
    assert!(matches!(conditions("[x ~> 0, y ~> 1]"), Err(Reject::GuardFails { .. })));
}
