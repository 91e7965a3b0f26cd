use std::sync::Arc;
use std::time::Duration;

use super::*;
use crate::kernel::{
    Budget, Certificate, Chain, Constraint, Deduction, Ivp, Link, Op, Poly, Reason, Refutation, Sign, Sort,
    Step, Symbol, Term, number,
};
use crate::syntax::Source;

fn read_text(text: &str) -> Result<Certificate, String> {
    read(&Source::new("test", text), &Budget::for_time(Duration::from_secs(600)))
        .map_err(|error| error.message)
}

/// No proof, but it has every kind of step, link, leaf and type.
fn sampler() -> Certificate {
    let (x, odd, name) = (Term::real("x'"), Term::real("é (a;\"%)"), Symbol::new("a-rule"));
    let matrix = Term::zero(Sort::Mat(2, 3)).at(1).equals(Term::var("v", Sort::Vec(3)));
    let empty = Term::new(Op::Empty(Sort::list_of(Sort::set_of(Sort::Bool))), &[]);
    let p = Term::new(Op::Fun(Symbol::new("p"), Sort::Bool), &[x * Term::num(&number::ratio(-2, 3)), empty]);
    let reasons = [Reason::Rule(name), Reason::Congruence, Reason::Through(vec![odd, x]), Reason::Assumed];
    let chain = Arc::new(Chain(reasons.map(|reason| Link { from: x, to: odd, reason }).into()));
    let case = Constraint { poly: Poly::atom(Term::real("only_here")), sign: Sign::Positive };
    let refutation = Arc::new(Refutation(vec![Deduction::Split(case)]));
    let (s, h) = (Term::real("s"), Term::real("h"));
    let growth = Ivp::new(
        Term::bindings([(s, Term::int(0)), (h, Term::int(1))]),
        Term::bindings([(s, Term::int(1)), (h, h)]),
    )
    .unwrap();
    let steps = vec![
        Step::Close,
        Step::Intro,
        Step::Split,
        Step::Contradict,
        Step::Clash(p),
        Step::Cut(matrix),
        Step::Cases(p),
        Step::Keep(vec![p, matrix]),
        Step::Instantiate { hypothesis: p, value: x },
        Step::Obtain { hypothesis: p, witness: odd },
        Step::Remember(vec![(x, odd)]),
        Step::Enter(vec![]),
        Step::Cut(growth.passes(x, [odd])),
        Step::Rewrite(chain.clone()),
        Step::RewriteHypothesis(chain),
        Step::Apply { law: name, given: vec![x] },
        Step::Fact { fact: name, values: vec![] },
        Step::Arithmetic { hypotheses: vec![p], refutation },
        Step::Oracle(Symbol::new("z3")),
    ];
    Certificate { claim: p.implies(matrix), steps }
}

fn doubled(times: usize) -> Term {
    (0..times).fold(Term::real("x"), |sum, _| sum + sum)
}

#[test]
fn what_is_written_reads_back() {
    assert_eq!(read_text(&write(&sampler())), Ok(sampler()));
}

#[test]
fn shared_parts_are_written_once() {
    assert_eq!(write(&sampler()).matches("congruence").count(), 1);
    assert_eq!(write(&Certificate { claim: doubled(100), steps: vec![] }).lines().count(), 103);
    assert_eq!(plain(doubled(2)), "(+ (+ x x) (+ x x))");
    assert_eq!(plain(doubled(100)).lines().count(), 101);
}

#[test]
fn malformed_text_is_refused_with_its_cause() {
    let refused = |text: &str, cause: &str| assert!(read_text(text).unwrap_err().contains(cause), "{text}");
    refused("", "empty");
    refused("(fregg-certificate 2 anything)", "upgrade fregg");
    refused("(rule a b c)", "fregg-certificate");
    for (body, cause) in [
        ("", "no claim"),
        ("(t1 true)", "in order"),
        ("(t0 not t0)", "earlier term"),
        ("(t0 num 1/0)", "a number"),
        ("(t0 true) (t1 + t0 t0)", "do not fit"),
        ("(t0 var v (vec 0))", "do not fit"),
        ("(t0 sine)", "an operator"),
        ("(t0 true) (claim t0) (claim t0)", "a step"),
        ("(t0 true) (enter t0)", "a pair"),
        ("(rewrite c0)", "earlier chain"),
        ("(close", "never closed"),
    ] {
        refused(&format!("(fregg-certificate 1) {body}"), cause);
    }
}

#[test]
fn no_word_can_be_lost_unnoticed() {
    let text = write(&sampler()).replace('(', "( ").replace(')', " )");
    let words: Vec<&str> = text.split_whitespace().collect();
    for lost in 0..words.len() {
        let damaged = [&words[..lost], &words[lost + 1..]].concat().join(" ");
        assert_ne!(read_text(&damaged), Ok(sampler()), "{damaged}");
    }
}
