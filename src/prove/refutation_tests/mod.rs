//! The search for counterexamples, with the prover to pay its debts.

mod soundness;

use std::path::Path;
use std::sync::{Arc, LazyLock};

use crate::kernel::Budget;
use crate::prove::Engine;
use crate::refute::tests::{lemma, lemmas, work};
use crate::refute::{Finding, search};
use crate::syntax::{Lemma, load, rules};

static ENGINE: LazyLock<Engine> = LazyLock::new(|| Engine::new(rules::built_in_set()));

fn lemmas_in(path: &str) -> impl Iterator<Item = Arc<Lemma>> {
    let files = load::files(&Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap();
    files.into_iter().flat_map(|file| lemmas(load::model(&file, &[]).unwrap()))
}

fn finding(lemma: &Lemma, milliseconds: u64) -> Finding {
    let mut prover = |formula, budget: &Budget| ENGINE.prove_formula(formula, budget).is_some();
    search(lemma.claim(), &[], &mut prover, &work(milliseconds))
}

fn is_missed(lemma: &Lemma) -> bool {
    !matches!(finding(lemma, 400), Finding::Confirmed(_))
}

fn is_doubted(lemma: &Lemma) -> bool {
    !matches!(finding(lemma, 30), Finding::Nothing)
}

#[track_caller]
fn assert_none(statements: &[&str], is_wrong: fn(&Lemma) -> bool) {
    let wrong: Vec<_> = statements.iter().filter(|statement| is_wrong(&lemma(statement))).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn the_false_suites_are_refuted() {
    let all = lemmas_in("tests/suites/false.kyx").chain(lemmas_in("tests/suites/false.hyb"));
    let missed: Vec<String> = all.filter(|lemma| is_missed(lemma)).map(|lemma| lemma.name.clone()).collect();
    assert!(missed.is_empty(), "{missed:#?}");
}

#[test]
fn the_true_suite_and_the_examples_are_not_doubted() {
    let all = lemmas_in("tests/suites/true.kyx").chain(lemmas_in("examples"));
    let doubted: Vec<String> =
        all.filter(|lemma| is_doubted(lemma)).map(|lemma| lemma.name.clone()).collect();
    assert!(doubted.is_empty(), "{doubted:#?}");
}

#[test]
fn false_claims_of_every_kind_are_refuted() {
    let claims = [
        // Equations and narrow ranges.
        "x^2 = 2 -> x < 1.4",
        "x^5 + x = 1 -> x > 0.76",
        "x + y = 7 and x - y = 2 -> x * y != 45/4",
        "x + y + z = 6 and x - y = z and x + 2 * z = 5 -> y != 2",
        "1000 < x and x < 1000.001 and x * y = 1 -> y > 1",
        "x^2 + y^2 = 3 and x > 1 and y > 1 -> x = y",
        "{true} x := *; y := *; ?(x + y = 1/3 and x > 17) {y > -20}",
        "v[1] = 3 and v[2] = 7 -> dot(v, v) != 58",
        "dot(v, v) = 5 and dot(u, v) = 0 and u != 0 -> u[1] = 0",
        // Exact hits, events and flows with no closed form.
        "{x = 0 and y = 0} {x' = y, y' = 1} {x != 1}",
        "{x = 1} {x' = x} {x != 5}",
        "{x = 0 and y = 1} {x' = y, y' = -x} {x < 0.9999}",
        "{x = 5 and y = 0} {x' = y, y' = -1 | x >= 0}; ?x = 0; y := -y {y < 3}",
        "{x = 1 and t = 0} {x' = x, t' = 1 | t <= 0.3}; ?t = 0.3 {x < 1.3}",
        "{x = 1 and y = 0} {x' = y, y' = -sin(x) | y <= 0} {x > -0.9}",
        "{x = 1 and y = 0} {x' = y, y' = -x - abs(y) / 10} {x < 1.001 and y < 0.5}",
        "{x = 1} {evol x = x * exp(-tau) | x > 0.1} {x > 0.2}",
        "{x = 0} {x' = tau on [1, 3] @ 1} {x < 4}",
        // Long and particular runs.
        "{x = 0} (x := x + 1)* {x < 1000}",
        "{x = 1} (x := 2 * x ++ x := x + 3)* {x != 22}",
        "{x = 0 and y = 0} ((z := 1 ++ z := -1); t := 0; {x' = y, y' = z, t' = 1 | t <= 1})* {x < 30}",
        // Other sorts, and all runs.
        "{not b} if b then x := 1 else x := -1 {x > 0}",
        "length(xs) > 1 -> head(xs) = head(tail(xs))",
        "(exists s in S, s > 2) -> 0 in S",
        "{dot(w, w) = 1} {w' = w} {dot(w, w) <= 2}",
        "exists s : real, s^2 = x",
        "not wlp({x' = -x}, x > 0)",
        "not wlp((x := x + 2)*, x >= 0)",
        "{x' = y} has flow [x ~> x + y * tau^2]",
        "D[x ~> 1](D[x ~> 1](x^3)) = 3 * x",
    ];
    assert_none(&claims, is_missed);
}

#[test]
fn true_claims_that_tempt_a_search_are_not_doubted() {
    let claims = [
        "0.1 + 0.2 = 0.3",
        "sqrt(2)^2 = 2 and sin(x)^2 + cos(x)^2 = 1 and sin(pi) = 0",
        "{x^2 + y^2 = 1} {x' = y, y' = -x} {x^2 + y^2 <= 1}",
        "{x > 0} {x' = -50 * x} {x > 0}",
        "{x + y^2 / 2 = z} {x' = x * y, y' = -x} {x + y^2 / 2 = z}",
        "{x = 0} {x' = 1 | x != 1} {x < 1}",
        "{x = 0} {x' = 1 | x^2 != 2} {x < 1.5}",
        "{x = 1 and t = 0} {x' = x, t' = 1 | (t - 1)^2 >= 0.000000001} {x < 3}",
        "{x = 1 and t = 0} {x' = x^2, t' = 1} {t < 1}",
        "{x = 1} {x' = x} {real(x > 2) != 1/2}",
        "{x = 0} {evol x = tau | sin(1000 * x) != 1} {x < 1}",
        "x = 0 -> not wlp((x := x + 1)*, x < 100000)",
        "x = 1 -> not wlp({x' = x}, x < 10^30)",
        "x = 0 -> not wlp({x' = sqrt(abs(x))}, x < 1)",
        "exists s : real, exp(s) = 1000",
        "D[x ~> 1](abs(x) - abs(x)) = 0",
    ];
    assert_none(&claims, |lemma| matches!(finding(lemma, 30), Finding::Confirmed(_)));
    assert_none(&claims[..5], is_doubted);
}

#[test]
fn no_counterexample_leaves_a_domain() {
    let claims = ["x / x = 1", "1 / x != 0 and x != 0", "{x = 0} y := 1 / x {false}", "x < 0 -> sqrt(x) = 7"];
    assert_none(&claims, is_doubted);
    assert_none(&["x != 0 and 1 / x != 0"], is_missed);
}
