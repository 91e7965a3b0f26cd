//! What the prover says beside its verdicts: diagnoses, found invariants and labelled conditions.

use crate::sandbox::{Sandbox, archive};

fn model(lemmas: &str) -> Sandbox {
    Sandbox::with(&[("m.hyb", &format!("dataspace m variables x, y, v : real\n{lemmas}\nend"))])
}

#[test]
fn a_wrong_flow_names_the_condition_that_fails() {
    let cases = [
        ("{x' = 1} has flow [x ~> tau]", "initial value"),
        ("{x' = 1} has flow [x ~> x + 2 * tau]", "derivative"),
        ("{x' = sqrt(abs(x - x^2)) * (y - y)} has flow [x ~> x]", "uniqueness"),
    ];
    for (statement, condition) in cases {
        let run =
            model(&format!("lemma l: {statement} by local_flow")).run("prove m.hyb --timeout 2").exits(1);
        let named = ["initial value", "derivative", "uniqueness"].map(|name| run.out.contains(name));
        assert_eq!(named.iter().filter(|&&named| named).count(), 1, "{}", run.out);
        run.says(condition);
    }
}

#[test]
fn a_diagnosis_points_at_the_part_of_the_induction_that_breaks() {
    let body = "(x := x + 1 ++ x := x + v ++ v := v + 1)";
    let cases = [
        ("x >= 1 and v >= 1", "loop-entry", "hold initially"),
        ("x >= 0", "loop-step/branch-2", "x := x + v"),
        ("v >= 1", "loop-exit", "give the postcondition"),
    ];
    for (invariant, label, words) in cases {
        let lemma =
            format!("lemma l: {{x = 0 and v = 1}} loop {body} inv {invariant} {{x >= 0}} by hoare_wp_auto");
        model(&lemma)
            .run("prove m.hyb --timeout 2")
            .exits(1)
            .says(label)
            .says(words)
            .says("may still be true");
    }
}

#[test]
fn a_wrong_hint_is_reported_and_passed_over() {
    let lemma = "lemma l: {x >= 1 and v >= 0} {x' = v, v' = v^2 inv x <= 1 and v >= 0} {x >= 1}";
    model(lemma).run("prove m.hyb").exits(0).says("passed over");
}

#[test]
fn contradictory_assumptions_get_a_warning() {
    let lemma = "constants k : real assumes up: k > 0 assumes down: k < 0 lemma l: x = 1";
    model(lemma).run("prove m.hyb").exits(0).says("contradict");
}

#[test]
fn a_found_invariant_can_be_pasted_back() {
    let cases = [
        "{x = 0 and y = 0} loop (x := x + y; y := y + 1) HINT {x >= 0}",
        "{x = 3 and y = 4} {x' = y * v, y' = -x * v, v' = x HINT} {x <= 5}",
    ];
    for claim in cases {
        let unaided = claim.replace("HINT", if claim.contains("loop") { "inv true" } else { "" });
        let found =
            model(&format!("lemma l: {unaided}")).run("prove m.hyb --no-hints --json").exits(0).json();
        let hint = format!("inv {}", found[0]["invariants"][0].as_str().unwrap());
        model(&format!("lemma l: {} by dProve", claim.replace("HINT", &hint))).run("prove m.hyb").exits(0);
        model(&format!("lemma l: {unaided} by dProve")).run("prove m.hyb --timeout 2").exits(1);
    }
}

#[test]
fn a_bound_name_is_not_the_constant_that_it_hides() {
    let sandbox = Sandbox::with(&[("m.kyx", &archive(&[("primed", "c()>0 -> \\forall c ((c)'=0)")]))]);
    assert_ne!(sandbox.run("prove m.kyx --timeout 2 --json").column("status"), ["proved"]);
}

/// A lemma whose sums, products, conjuncts, comparisons and bound names are written as the seed says.
fn respelled(seed: u64, bound: i64) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut any_order = |joint: &str, parts: &[&str]| {
        let mut parts = parts.to_vec();
        random.shuffle(&mut parts);
        format!("({})", parts.join(joint))
    };
    let name = ["p", "q", "zz"][seed as usize % 3];
    let square = ["(y + 1)^2", "(y * y + 2 * y + 1)", "(1 + y) * (y + 1)"][seed as usize / 3 % 3];
    let sign = ["v >= 0", "0 <= 2 * v", "not v < 0"][seed as usize / 9 % 3];
    let product = any_order(" * ", &["2", "v", "v"]);
    let invariant =
        any_order(" and ", &["x >= 0", sign, &format!("(forall {name} : real, {name} > x -> {name} > -1)")]);
    let (pre, gain) =
        (any_order(" and ", &["x = 1", sign, "y < 9"]), any_order(" + ", &["x", square, &product]));
    let body = format!("(x := {gain} ++ ?x > {bound}; x := x - 1); {{x' = v, v' = v^2 inv {sign}}}");
    format!("lemma l: {{{pre}}} loop {body} inv {invariant} {{x > -2}}")
}

#[test]
fn conditions_do_not_depend_on_spelling_or_threads() {
    let conditions = |seed| {
        model(&respelled(seed, 3)).run(&format!("vc m.hyb --from-proof --jobs {}", 1 + seed % 2)).exits(0).out
    };
    let first = conditions(0);
    assert!(first.contains("loop-step/branch-2/cut-1/derivative"), "{first}");
    (1..27).for_each(|seed| assert_eq!(conditions(seed), first, "seed {seed}"));
}

#[test]
fn an_edit_to_one_branch_changes_only_its_conditions() {
    let elsewhere = |seed, bound| {
        let text = model(&respelled(seed, bound)).run("vc m.hyb --from-proof --format sexp").exits(0).out;
        let (edited, others): (Vec<&str>, Vec<&str>) =
            text.split("(condition ").partition(|c| c.contains("branch-2"));
        (edited.concat(), others.concat())
    };
    let (edited, others) = elsewhere(0, 3);
    for seed in 1..6 {
        let changed = elsewhere(seed, 3 + seed as i64);
        assert_ne!(changed.0, edited);
        assert_eq!(changed.1, others);
    }
}

const CUBIC: (&str, &str) = ("cubic", "\\forall a \\exists x x^3 + a*x + y = 0");

#[test]
fn a_missing_z3_leaves_a_lemma_unknown_and_the_others_proved() {
    let sandbox = Sandbox::with(&[("m.kyx", &archive(&[CUBIC, ("square", "x^2 >= 0")]))]);
    let output = sandbox.command(&["prove", "m.kyx", "--solver", "z3"]).env("PATH", "").output().unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(["unknown cubic", "z3", "proved square"].iter().all(|part| text.contains(part)), "{text}");
}

#[test]
#[ignore = "needs z3"]
fn what_z3_proves_is_trusted() {
    let sandbox = Sandbox::with(&[("m.kyx", &archive(&[CUBIC]))]);
    sandbox.run("prove m.kyx --solver z3").exits(1).says("trusted cubic");
    sandbox.run("prove m.kyx --solver z3 --allow-trusted --cert proofs").exits(0).says("z3");
    sandbox.run("check m.kyx --cert proofs").exits(1).says("trusted cubic");
}

#[test]
fn rules_that_equate_two_constants_stop_the_search() {
    // It fails only in a small corner of four dimensions, which no test meets.
    let rule = "(rule rare (real (> (min (min (- ?a 91) (- (- ?b ?a) 92))
        (min (- (- ?c ?b) 93) (min (- (- ?d ?c) 94) (- 500 ?d)))) 0)) 0)";
    let corner = "min(min(100 - 91, 200 - 100 - 92), min(300 - 200 - 93, min(400 - 300 - 94, 500 - 400)))";
    let sandbox = model(&format!("lemma l: real({corner} > 0) = x"));
    sandbox.write("rare.rules", rule);
    sandbox
        .run("prove m.hyb --rules rare.rules --allow-trusted")
        .exits(1)
        .says("inconsistent")
        .says("by rare");
}
