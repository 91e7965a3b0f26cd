//! Certificates that would panic, run on or fill the memory are refused.

use std::sync::Arc;
use std::time::Duration;

use super::{budget, term};
use crate::kernel::number::{Natural, Rational};
use crate::kernel::{
    Budget, Certificate, Chain, Exhausted, Link, MAX_DEPTH, Op, Primitive, Reason, Reject, Step, Term,
    Workspace, check,
};
use crate::syntax::rules::built_in_set;

fn on_a_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(256 << 20).build().unwrap().install(work)
}

fn variables(stem: &str, count: usize) -> Vec<Term> {
    (0..count).map(|index| Term::real(&format!("{stem}{index}"))).collect()
}

fn positive(term: Term) -> Term {
    term.binary(Op::Gt, Term::int(0))
}

fn sum(parts: &[Term]) -> Term {
    Term::balanced(Op::Add, parts).unwrap()
}

#[track_caller]
fn assert_too_large(claim: Term, steps: Vec<Step>) {
    let certificate = Certificate { claim, steps };
    let verdict = on_a_large_stack(|| check(claim, &certificate, &built_in_set(), &budget()));
    let rejection = verdict.unwrap_err();
    assert!(matches!(rejection.cause, Reject::Exhausted(Exhausted::Size)), "{rejection}");
}

#[track_caller]
fn assert_not_expanded(term: Term) {
    let poly = on_a_large_stack(|| Workspace::new(budget()).ring.poly(term, &budget()).map(drop));
    assert_eq!(poly, Err(Exhausted::Size));
}

#[test]
fn a_claim_of_the_greatest_depth() {
    let claim = (1..MAX_DEPTH).fold(term("p"), |inner, _| !inner);
    assert_too_large(claim, vec![Step::Contradict]);
}

#[test]
fn a_normal_form_that_is_deeper_than_its_term() {
    // A normal form adds its monomials one by one, so the first of 32 lies 31 levels down.
    let (factor, rest) = (term("y"), sum(&variables("a", 31)));
    assert_not_expanded(
        (0..MAX_DEPTH / 4).fold(term("x"), |inner, _| Term::int(1) / (inner * factor + rest)),
    );
}

#[test]
fn denominators_that_multiply() {
    let fraction = |offset: u32| Rational::from_parts(1.into(), (Natural::ONE << 60_000) + offset);
    assert_not_expanded(sum(&(0..32).map(|offset| Term::num(&fraction(offset))).collect::<Vec<_>>()));
}

#[test]
fn long_monomials_in_a_long_polynomial() {
    assert_not_expanded(
        Term::balanced(Op::Mul, &variables("a", 4_000)).unwrap() * sum(&variables("b", 4_000)),
    );
}

#[test]
fn many_large_sets_of_variables() {
    let shared = sum(&variables("a", 8_000));
    let each: Vec<Term> = variables("z", 8_000).into_iter().map(|own| shared + own).collect();
    assert_too_large(term("p"), vec![Step::Cut(positive(sum(&each)))]);
}

#[test]
fn many_goals_with_many_hypotheses() {
    let claim = Term::all(variables("a", 20_000).into_iter().map(positive)).implies(term("p"));
    assert_too_large(claim, [vec![Step::Intro], vec![Step::Cut(term("q")); 500]].concat());
}

#[test]
fn conditions_that_multiply() {
    let stops = variables("a", 1_000);
    let (first, last) = (stops[0], stops[999]);
    let assumed = stops.windows(2).map(|pair| Link { from: pair[0], to: pair[1], reason: Reason::Assumed });
    let through = |stops| Link { from: first, to: last, reason: Reason::Through(stops) };
    let links = assumed.chain([through(stops.clone()), through([last, first].repeat(5_000))]).collect();
    assert_too_large(term("p"), vec![Step::Rewrite(Arc::new(Chain(links)))]);
}

#[test]
fn shared_subterms_are_visited_once() {
    let doubled = |leaf: &str, op: Op| (0..200).fold(term(leaf), |half, _| half.binary(op, half));
    let claim = doubled("x > 0", Op::And).implies(term("x > 0"));
    let steps = vec![Step::Intro, Step::Remember(vec![(term("x"), term("y"))]), Step::Close];
    assert!(check(claim, &Certificate { claim, steps }, &built_in_set(), &budget()).is_ok());
    let args = [term("[x ~> 1]"), doubled("ln(x)", Op::Add)];
    assert_eq!(Primitive::Smooth.compute(&args, &mut Workspace::new(budget())), Some(term("x > 0")));
}

#[test]
fn long_primitives_stop_when_the_time_is_over() {
    let over = Budget::for_time(Duration::ZERO).separate(u64::MAX);
    while over.in_time().is_ok() {}
    let long = Term::num(&Rational::from(Natural::ONE << 2_000));
    for (primitive, args) in [
        (Primitive::Fold, vec![long * long]),
        (Primitive::Smooth, vec![term("[x ~> 1]"), sum(&[term("ln(x)"); 50])]),
        (Primitive::Exchange, vec![sum(&variables("a", 1_000)), term("x"), term("y")]),
        (Primitive::Slice, vec![term("x := 1"), term("{x}"), term("p")]),
    ] {
        assert!(primitive.compute(&args, &mut Workspace::new(budget())).is_some());
        assert_eq!(primitive.compute(&args, &mut Workspace::new(over.clone())), None, "{primitive:?}");
    }
}
