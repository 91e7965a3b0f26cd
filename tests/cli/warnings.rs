//! Warnings about claims that hold through a slip, and values for constants.

use crate::sandbox::{Sandbox, archive, in_repository};

fn model(lemmas: &str) -> Sandbox {
    let items = "constants T : real  assumes T > 0  variables x, v, a, t : real  u : vec[2]";
    Sandbox::with(&[("a.hyb", &format!("dataspace d {items}\n{lemmas}\nend"))])
}

/// The warnings of each lemma, all of which must be proved.
fn warnings(sandbox: &Sandbox, arguments: &str) -> Vec<String> {
    let run = sandbox.run(&format!("prove {arguments} --json --timeout 60"));
    assert!(run.column("status").iter().all(|status| status == "proved"), "{}{}", run.out, run.err);
    run.json().iter().map(|line| line.get("warnings").map_or_else(String::new, ToString::to_string)).collect()
}

#[test]
fn each_slip_of_the_suite_is_named_at_its_line() {
    let expected = [
        (11, "precondition"),
        (14, "precondition"),
        (17, "guard is false"),
        (20, "guard is false"),
        (24, "test never passes"),
        (28, "test never passes"),
        (33, "branch never runs"),
        (38, "no time can pass"),
        (42, "no time can pass"),
        (48, "controller has no move"),
    ];
    let found =
        warnings(&model(""), &format!("{} --deny-warnings", in_repository("tests/suites/vacuous.hyb")));
    assert_eq!(found.len(), expected.len());
    for (warning, (line, cause)) in found.iter().zip(expected) {
        assert!(warning.contains(&format!("vacuous.hyb:{line}:")) && warning.contains(cause), "{warning}");
    }
}

#[test]
fn other_slips_are_found_with_no_flag() {
    let slips = [
        ("x^2 + v^2 < 0 -> x = 1", "precondition"),
        ("{v = 0 and x = 1} {x' = v, v' = 1 | x <= 1} {x <= 1}", "no time"),
        ("{u[1] = 0} {u' = [-1, 1] | u[1] >= 0} {u[1] = 0}", "no time"),
        ("{x = 0} {x' = 1}; ?x < 0 {x = 7}", "test never"),
        ("{x = 0} while x > 0 do x := x + 1 inv x = 0 {x = 0}", "test never"),
        ("{x = 1} while x > 0 do x := x + 1 inv x > 0 {x = 0}", "never ends"),
        ("{x = 0} a := 1; if a > 0 then x := 1 else x := 2 {x = 1}", "branch never"),
        ("{x = 0} (x := 1 ++ ?T < 0; x := 2) {x = 1}", "test never"),
        ("{x = 0} loop ?x < 1; t := 0; {x' = 1, t' = 1 | t <= 1} inv x <= 2 {x <= 2}", "no move"),
    ];
    let lemmas: String =
        slips.iter().enumerate().map(|(n, slip)| format!("lemma l{n}: {}\n", slip.0)).collect();
    for (warning, (lemma, cause)) in warnings(&model(&lemmas), "a.hyb").iter().zip(slips) {
        assert!(warning.contains(cause), "{lemma}: {warning}");
    }
}

#[test]
fn near_misses_get_no_warning() {
    let sandbox = model(
        "program step = if x < 1 then x := x + 1 else x := 0
         lemma used_twice: {x = 0} step; step {x = 0}
         lemma leaves_the_floor: {x = 0 and v = 0} {x' = v, v' = 1 | x >= 0} {x >= 0}
         lemma third_order: {x = 0 and v = 0 and a = 0} {x' = v, v' = a, a' = 1 | x >= 0} {x >= 0}
         lemma late_branch: {x = 0} loop if x > 50 then x := 0 else x := x + 1 inv x >= 0 {x >= 0}
         lemma wrong_hint: {x = 0} loop if x > 0 then x := 2 else x := 1 inv x = 0 {x >= 0}
         lemma alarm: {x = 0 and a = 0} loop x := x / 2; if x > 1 then a := 1 inv x = 0 and a = 0 {a = 0}
         lemma meant: {x > 0} ?x < 0 {false}
         lemma ends: {x = 0} while x < 1 do t := 0; {x' = 1, t' = 1 | t <= 1} inv x <= 2 {x <= 2}
         lemma covered: {x = 0} loop (?x < 1; a := 1 ++ ?x >= 1; a := 0); t := 0; {x' = a, t' = 1 | t <= 1} inv x <= 2 {x <= 2}
         lemma narrow: {x^3 = 2} a := *; ?a^2 = x {a != 0}",
    );
    let found = warnings(&sandbox, "a.hyb --deny-warnings").concat();
    assert!(!found.contains("wrong reason"), "{found}");
}

#[test]
fn a_warning_fails_the_run_only_if_denied() {
    let sandbox = model("lemma l: {x < x} skip {x = 1}");
    sandbox.run("prove a.hyb").exits(0).says("warning: `d.l` may hold for the wrong reason");
    sandbox.run("prove a.hyb --deny-warnings").exits(1).says("proved d.l");
    let sandbox = model("constants pi : real  lemma l: pi = pi");
    sandbox.run("prove a.hyb").exits(0).says("hides the built-in");
    sandbox.run("prove a.hyb --deny-warnings").exits(1);
}

#[test]
fn constants_take_the_values_that_are_set() {
    let sandbox = model("constants b : real = 4  assumes strong: sqrt(b) > 1  lemma l: b * T > 3 * T");
    sandbox.run("prove a.hyb").exits(0);
    sandbox.run("prove a.hyb --set b=2,T=0.1").exits(1).says("refuted d.l\n  with T = 0.1, b = 2");
    assert_eq!(sandbox.run("prove a.hyb --set b=5 --cert c --json").exits(0).json()[0]["set"]["b"], "5");
    sandbox.run("check a.hyb --set b=5 --cert c").exits(0);
    sandbox.run("check a.hyb --cert c").exits(1).says("rejected");
    for (values, cause) in [
        ("b=1", "break this assumption"),
        ("T=-1", "break this assumption"),
        ("bb=1", "no lemma has a constant `bb`"),
        ("x=1", "no lemma has a constant `x`"),
        ("b=x", "can only read constants"),
        ("b=true", "expected `real`"),
        ("b=5,b=6", "already has a value"),
        ("b", "expected `=`"),
    ] {
        sandbox.run(&format!("prove a.hyb --set {values}")).exits(2).says(cause);
    }

    sandbox.write("a.kyx", archive(&[("up", "x = 0 -> [x := x + k;] x > 0")]));
    sandbox.run("prove a.kyx --set k=1/2").exits(0).says("with k = 1/2");
    sandbox.run("prove a.kyx --set x=1").exits(2);
}

#[test]
fn an_enumeration_has_just_its_members() {
    let sandbox = model(
        "enum mode = off | heat | cool  variables m, n : mode
         lemma true_all: {true} (m := * ++ m := n)* {m = off or m = heat or m = cool}
         lemma true_apart: not (m = off and m = heat) and (m = n and n = cool -> m = cool)
         lemma true_kept: m = cool -> (m := cool nmods {m, x})
         lemma true_some: exists k : mode, k != m and k != off
         lemma true_functions: sign(0) = 0 and sign(-T) = -1 and sat(x, 0, 1) <= 1 and atan2(0, -1) = pi and atan2(T, 0) = pi / 2
         lemma false_two: m = off or m = heat
         lemma false_kept: m := cool nmods {m}
         lemma false_more: exists k : mode, k != off and k != heat and k != cool",
    );
    let run = sandbox.run("prove a.hyb --json --timeout 60");
    for (name, status) in run.column("name").iter().zip(run.column("status")) {
        assert_eq!(status, if name.contains("true") { "proved" } else { "refuted" }, "{name}");
    }
}

#[test]
fn a_value_that_only_an_assumption_reads_is_checked_and_reported() {
    let model = "dataspace lib constants hi : real assumes hi > 0 end
        dataspace u constants g : real assumes g >= lib.hi lemma l: g > 5 end";
    let sandbox = Sandbox::with(&[("a.hyb", model)]);
    sandbox.run("prove a.hyb").exits(1).says("refuted");
    sandbox.run("prove a.hyb --set hi=10").exits(0).says("with hi = 10");
    sandbox.run("prove a.hyb --set hi=-1").exits(2);
}

#[test]
fn no_hint_decides_where_a_while_ends() {
    let model =
        "dataspace d variables x, y : real lemma l: {y = 0} while x < 0 do x := x + 1; y := 1 {y = 0} end";
    Sandbox::with(&[("a.hyb", model)]).run("prove a.hyb").exits(2).says("brackets must say where");
}
