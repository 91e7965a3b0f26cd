//! Proofs and `simplify` by equality saturation.

#[path = "../../benches/saturation/equations.rs"]
mod equations;

use crate::sandbox::{Run, Sandbox};

const DOUBLE: &str = "(rule sin-double (sin (* 2 ?a)) (* 2 (* (sin ?a) (cos ?a))))";
const ARCCOS: &str = "(rule arccos-of-cos (arccos (cos ?a)) ?a :when (and (<= 0 ?a) (<= ?a pi)))";

fn prove(rules: &str, lemmas: &[&str]) -> Run {
    let lemmas = lemmas.iter().enumerate().map(|(number, lemma)| format!("lemma l{number}: {lemma}\n"));
    let model = format!("dataspace d\nvariables x, y, z : real\n{}end\n", lemmas.collect::<String>());
    Sandbox::with(&[("m.hyb", &model), ("r.rules", rules)])
        .run("prove m.hyb --rules r.rules --json --timeout 2")
}

fn closed(run: &Run) -> Vec<bool> {
    run.column("status").iter().map(|status| status == "proved" || status == "trusted").collect()
}

fn simplify(rules: &str, args: &[&str]) -> Run {
    Sandbox::with(&[("r.rules", rules)]).run_args(&[&["simplify", "--rules", "r.rules"], args].concat())
}

#[test]
fn equations_follow_from_their_rules_whatever_the_names() {
    for equation in equations::all() {
        let mut verifier = fregg::Verifier::new();
        verifier.add_rules(&equation.rules.join("\n")).unwrap();
        for names in [["r", "v", "w", "x", "y", "z"], ["q", "n", "k", "g", "b", "a"]] {
            // Arithmetic might prove the lemma too, but only rewriting can take a difference to 0.
            let [left, right] = equation.written(names);
            assert_eq!(verifier.simplify(&format!("{left} - {right}")).unwrap(), "0", "{}", equation.name);
            let model = verifier.parse("m.hyb", &equation.model(names, 1)).unwrap();
            let lemma = model.lemmas().next().unwrap();
            let verdict = verifier.prove(lemma);
            let certificate = verdict.certificate().unwrap_or_else(|| panic!("{}: {verdict}", equation.name));
            assert_eq!(verifier.check(lemma, &certificate).status(), verdict.status(), "{}", equation.name);
        }
    }
}

#[test]
fn hypotheses_guards_and_derivatives_meet_the_rules() {
    let lemmas = [
        "z = 2 * x -> sin(z) = 2 * sin(x) * cos(x)",
        "0 <= x and x <= 1 -> arccos(cos(3 * x)) = 3 * x",
        "{y = sin(x)^2} {x' = 1, y' = sin(2 * x)} {y = sin(x)^2} by dInduct",
        "sin(4 * x) = 1 -> 4 * sin(x) * cos(x) * cos(2 * x) != 0",
        "y > 0 -> 2 * sin(x + z) * cos(z + x) < 1 + y",
    ];
    assert_eq!(closed(&prove(&format!("{DOUBLE}\n{ARCCOS}"), &lemmas)), [true; 5]);
}

#[test]
fn a_hypothesis_stays_in_its_state_and_a_guard_is_needed() {
    let lemmas = [
        "x = 0 -> D[x ~> 1](sin(2 * x)) = 0",
        "{x = 2 * y} x := x + 1 {sin(x) = 2 * sin(y) * cos(y)}",
        "x = 0 -> (forall x : real, sin(2 * x) = 0)",
        "0 <= x and x <= 2 -> arccos(cos(3 * x)) = 3 * x",
    ];
    assert_eq!(closed(&prove(&format!("{DOUBLE}\n{ARCCOS}"), &lemmas)), [false; 4]);
}

#[test]
fn a_rule_that_explodes_is_stopped_and_named() {
    let rule = "(rule full-turn (sin ?a) (sin (+ ?a (* 2 pi))))";
    let run = prove(rule, &["sin(x) = arccos(5)"]);
    assert_eq!(run.column("status"), ["unknown"]);
    run.says("`full-turn` kept growing");
    simplify(rule, &["sin(x)"]).exits(0).says("`full-turn` kept growing");
}

#[test]
fn simplify_uses_what_is_assumed() {
    let cases = [
        ("abs(x) + sqrt(x^2)", "x >= 0", "2 * x"),
        ("abs(x)", "x <= 0", "-x"),
        ("abs(x)", "y <= 0", "abs(x)"),
        ("x * y / x", "x > 0", "y"),
        ("x + y", "x = 2 * y", "3 * y"),
        ("if x > 0 then a else b", "x > 1", "a"),
        ("D[x ~> 1](ln(x))", "x > 0", "1 / x"),
        ("D[x ~> 1](sin(2 * x))", "x = 0", "2"),
        ("max(max(a, b), c) = max(a, max(c, b))", "true", "true"),
        ("[[0, sin(x)], [1, 0]] * [y, 2 * cos(x)] = [sin(2 * x), 1]", "y = 1", "true"),
        ("2 * cos(x) * y * sin(x)", "y = 1", "sin(2 * x)"),
    ];
    for (expression, assumption, result) in cases {
        assert_eq!(simplify(DOUBLE, &[expression, "--assume", assumption]).exits(0).out.trim(), result);
    }
    simplify(DOUBLE, &["x", "--assume", "x > 0", "--assume", "x < 0"]).exits(1).says("contradict");
    simplify(DOUBLE, &["x", "--assume", "x + 1"]).exits(2).says("takes a formula");
}

#[test]
fn an_explanation_says_why_each_guard_held_or_that_it_did_not() {
    let cap = "(rule cap-sine (min (sin ?a) ?k) (sin ?a) :when (>= ?k 1))";
    let explain = |args: &[&str]| simplify(cap, &[args, &["--explain"]].concat()).exits(0);
    explain(&["min(sin(x), 2)"]).says("since 2 >= 1: by fold");
    explain(&["min(sin(x), k)", "--assume", "k >= 1"]).says("since k >= 1: assumed");
    explain(&["min(sin(x), k)", "--assume", "k > 3"]).says("since k >= 1: proved from the assumptions");
    explain(&["min(sin(x), k)"])
        .says("`cap-sine` matched min(sin(x), k), but its guard k >= 1 could not be shown");
}

#[test]
fn an_explanation_grows_as_its_chain_does() {
    let length = |count: usize| {
        let steps: Vec<String> = (0..count).map(|i| format!("x{} := x{i} + {i}", i + 1)).collect();
        let claim = format!("wlp({}, x{count} > 0)", steps.join("; "));
        Sandbox::with(&[]).run_args(&["simplify", &claim, "--explain"]).exits(0).out.len()
    };
    assert!(length(80) < 5 * length(20));
}
