//! Why a lemma is unknown, and runs as a user sees them.

use crate::sandbox::Sandbox;

fn model(statement: &str) -> Sandbox {
    let space = "dataspace m enum mode = off | heat | cool variables x, y, k : real variables m : mode";
    Sandbox::with(&[("m.hyb", &format!("{space}\nlemma l: {statement}\nend"))])
}

#[test]
fn an_unknown_names_its_likeliest_cause() {
    let cases = [
        ("{k >= 0 and x >= 0} {x' = 1 / k} {x >= 0}", "the divisor `k` may be 0"),
        ("{x > 0} (k := 0 ++ k := 2); y := x / k {y > 0}", "the divisor `k` may be 0"),
        ("sqrt(x)^2 = x", "`x` may be negative"),
        (
            "{x = 0 and y = 1} loop x := x + y; y := 2 * y inv x >= 1 and y >= 0 {x >= 0} by hoare_wp_auto",
            "fails at entry",
        ),
        (
            "{x = 0 and y = 1} loop (x := x + y; y := 2 * y) inv x >= 0 {x >= 0} by hoare_wp_auto",
            "fails in the step",
        ),
        (
            "{x = 0 and y = 1} loop (x := x + y; y := 2 * y) inv y >= 0 {x >= 0} by hoare_wp_auto",
            "is too weak",
        ),
        ("{x = 0 and y = 1} (x := x + y; y := 2 * y)* {x >= 0} by hoare_wp_auto", "no invariant was found"),
        ("{x = 0 and y^3 = 1} {x' = y, y' = y^2 inv y >= 2} {x >= 0} by dInduct_mega", "fails at entry"),
    ];
    for (statement, cause) in cases {
        let run = model(statement).run("prove m.hyb --timeout 2").exits(1).says("unknown m.l");
        let said = run.out.lines().find(|line| line.contains("likeliest cause"));
        assert!(said.is_some_and(|line| line.contains(cause)), "{}", run.out);
        assert!(!run.out.contains("run breaks") && !run.out.contains("likely false"), "{}", run.out);
    }
}

#[test]
fn members_of_enumerations_are_shown_by_name() {
    let sandbox =
        model("{x = 0} (if m = heat then m := cool else m := heat; {x' = 1 | x <= 9})* {m != cool}");
    let shown = sandbox.run("prove m.hyb").exits(1).says("m = cool").says("m != cool is false");
    assert!(!shown.out.contains("m = 2") && !shown.out.contains("m < "), "{}", shown.out);
    sandbox.run("simulate m.hyb --from m=off --csv run.csv --plot run.svg").exits(0).says("m = off");
    assert!(sandbox.read("run.csv").contains(",heat\n") && sandbox.read("run.svg").contains("\ncool\n"));
    sandbox.run("simulate m.hyb --from m=warm").exits(2).says("expected one of off, heat, cool");
}

#[test]
fn a_plot_is_not_written_under_another_extension() {
    let sandbox = model("{x = 0} {x' = 1} {x >= 0}");
    sandbox.run("simulate m.hyb --plot run.png").exits(2).says("must end in .svg");
    assert!(!sandbox.path("run.png").exists());
}
