//! Which edits change a lemma's conditions, and how large those are.

use crate::api::Verifier;

const SPACE: &str = "dataspace d constants b, c : real assumes brakes: b > 0
    variables x, y, z, t : real variables on_ : bool variables u, v : vec[2]";

fn of_model(verifier: &Verifier, text: &str) -> String {
    let model = verifier.parse("m.hyb", text).unwrap();
    verifier.stable_conditions(model.lemmas().next().unwrap()).unwrap()
}

fn conditions(statement: &str) -> String {
    of_model(&Verifier::new(), &format!("{SPACE} lemma l: {statement} end"))
}

#[test]
fn the_suite_of_edits_gets_its_answers() {
    let suite: serde_json::Value =
        serde_json::from_str(include_str!("../../../tests/suites/conditions.json")).unwrap();
    let verifier = Verifier::new();
    for case in suite.as_array().unwrap() {
        let [before, after] = ["before", "after"].map(|key| of_model(&verifier, case[key].as_str().unwrap()));
        assert_eq!(before == after, case["same"], "{}:\n{before}\n{after}", case["name"]);
    }
}

#[test]
fn an_edit_that_obviously_keeps_the_meaning_keeps_the_conditions() {
    let programs = [
        ("if x > 0 then y := 1 else y := 2", "if x <= 0 then y := 2 else y := 1"),
        ("if x > 0 then y := 1 else skip", "(?not x > 0) ++ (?0 < x; y := 1)"),
        ("x := x + 1; skip; x := x + 1", "x := 2 + x"),
        ("?x > 0; ?y > 0", "?(y > 0 and x > 0)"),
        ("(x, y) := (y + 1, 0)", "x := y + 1; y := 0"),
        ("(x := 1 ++ x := 2); (y := 3 ++ y := 4)", "(y := 4 ++ y := 3); (x := 2 ++ x := 1)"),
        ("x := 1 ++ (x := 2 ++ x := 1 ++ abort)", "x := 2 ++ x := 1"),
        ("t := 0; (x := 1 ++ x := 2); {x' = t}", "(x := 1 ++ x := 2); t := 0; {x' = t}"),
        ("x := *; ?x > 0; y := *; ?y > 0", "y := *; x := *; ?(y > 0 and x > 0)"),
        ("{x' = y, z' = 0}", "{x' = y}"),
        ("v[1] := x; v[2] := y; x := dot(v, v)", "v[2] := y; v[1] := x; x := dot(v, v)"),
        ("{v[1]' = x, v[2]' = y}", "{v[2]' = y, v[1]' = x}"),
        ("x := y * b / (-2 * b^2)", "x := -y / b / 2"),
        ("?(exists s : real, s > x)", "?(exists r : real, x < r)"),
        ("loop x := x + y inv x > 0 and y > 0", "loop x := y + x inv 0 < y and x > 0"),
    ];
    let triple = |program| format!("{{x > y}} {program} {{x + y > 1}}");
    let in_loop = |program| format!("{{x > y}} ({program})*; {{z' = x}} {{z > 1}}");
    let reached = |program| format!("not wlp({program}, x + y > 1)");
    for (before, after) in programs {
        for frame in [triple, in_loop, reached] {
            assert_eq!(conditions(&frame(before)), conditions(&frame(after)), "{}", frame(before));
        }
    }
    let statements = [
        ("{x > 0} t := x + 1; y := t {y > 1}", "{x > 0} y := x + 1 {y > 1}"),
        ("x > 0 -> wlp(x := x + 1, wlp({x' = 1}, x > 0))", "{x > 0} x := x + 1; {x' = 1} {x > 0}"),
        ("forall p : real, p > 0 -> wlp({x' = p}, x > p)", "forall q : real, 0 < q -> wlp({x' = q}, q < x)"),
        ("wlp({x' = 1}, x > 0) and wlp({y' = 1}, y > 0)", "wlp({y' = 1}, y > 0) and wlp({x' = 1}, x > 0)"),
        ("{x' = 1, y' = 2} nmods {z, t}", "{y' = 2, x' = 1} nmods {t, z}"),
    ];
    for (before, after) in statements {
        assert_eq!(conditions(before), conditions(after), "{before}");
    }
}

#[test]
fn any_other_edit_shows() {
    let edits = [
        ("{true} x := # {x > 0}", "1", "2"),
        ("{x > 0} x := #; loop x := x + 1 inv true {true}", "1", "2"),
        ("{x > 0} # {x > 0}", "x := y; y := x + 1; x := y", "y := x + 1; x := y"),
        ("{x > 0} # {x > 0}", "{x' = y}; {y' = x}", "{y' = x}; {x' = y}"),
        ("{x > 0} x := # {x > 0}", "c / c", "1"),
        ("{z > 0} z := *; x := # {x > 0}", "z / z", "1"),
        ("{x > 0} ({x' = 1 inv x > #})* {x > 0}", "0", "-1"),
        ("{x > 0} loop x := x + 1 inv x > 0; loop x := x + 1 inv x > # {x > 0}", "-1", "-2"),
        ("{x > 0} {x' = -x} {x > 0} by dGhost(g, x * g^2 = 1, #), dInduct", "1/2", "1/3"),
        ("{x > 0} {x' = 1} {x > 0} by dCut(x > #), dWeaken", "0", "-1"),
        ("{x' = #} nmods {y}", "1", "2"),
        ("x > 0 and # -> false", "x < 0", "x < -1"),
    ];
    for (frame, before, after) in edits {
        assert_ne!(
            conditions(&frame.replace('#', before)),
            conditions(&frame.replace('#', after)),
            "{frame}"
        );
    }
}

#[test]
fn conditions_are_linear_in_the_model_and_an_edit_changes_few_lines() {
    let steps = [
        "if x > # then x := x - y else y := y + x",
        "x := x * x + #",
        "(x := x + # ++ {x' = y inv x >= old(x)})",
        "loop (x := x + # ++ y := y + 1) inv x > y",
    ];
    for step in steps {
        let text = |count: usize, edited: usize| {
            let steps: Vec<String> =
                (1..=count).map(|n| step.replace('#', &(n + usize::from(n == edited)).to_string())).collect();
            conditions(&format!("{{x > 0}} {} {{x > y}}", steps.join("; ")))
        };
        let (half, whole, edited) = (text(100, 0), text(200, 0), text(200, 77));
        assert!(whole.len() < half.len() * 9 / 4 && whole.len() < 100_000, "{step}: {}", whole.len());
        let changed = whole.lines().zip(edited.lines()).filter(|(a, b)| a != b).count();
        assert!((1..=4).contains(&changed), "{step}: {changed}");
    }
}

#[test]
fn the_rules_decide_the_conditions() {
    let model = |program| format!("{SPACE} lemma l: {{x > 0}} {program} {{x > 1}} end");
    let mut verifier = Verifier::new();
    let [long, short] = ["x := min(x, max(x, y))", "skip"].map(model);
    assert_ne!(of_model(&verifier, &long), of_model(&verifier, &short));
    verifier.add_rules("(rule absorb (min ?a (max ?a ?b)) ?a)").unwrap();
    assert_eq!(of_model(&verifier, &long), of_model(&verifier, &short));
    assert!(of_model(&verifier, &model("x := x + 1")).contains("show  x > 0"));
    verifier.remove_rules("wlp-assign").unwrap();
    assert!(of_model(&verifier, &model("x := x + 1")).contains("after x := x + 1\n  show  x > 1"));
}
