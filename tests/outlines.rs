//! Outlines: what they prove, what they cannot, and what is said of a step that fails.
#![cfg(feature = "search")]

use std::process::Command;

use serde_json::Value;

/// The verdicts on a model, and the page that `--report` writes.
fn prove(text: &str, flags: &[&str]) -> (Vec<Value>, String) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("m.hyb"), text).unwrap();
    let run = |args: &[&str]| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_fregg"));
        let output = command
            .current_dir(&folder)
            .args(args)
            .args(["m.hyb", "--json", "--cert", "c"])
            .output()
            .unwrap();
        let verdicts = serde_json::Deserializer::from_slice(&output.stdout).into_iter();
        let verdicts: Vec<Value> = verdicts.map(Result::unwrap).collect();
        assert!(!verdicts.is_empty(), "{}", String::from_utf8_lossy(&output.stderr));
        verdicts
    };
    let verdicts = run(&[&["prove", "--report", "r.html"], flags].concat());
    if verdicts.iter().any(|verdict| verdict["status"] == "proved") {
        for (found, checked) in verdicts.iter().zip(run(&["check"])) {
            assert_eq!(found["status"] == "proved", checked["status"] == "proved", "{checked}");
        }
    }
    (verdicts, std::fs::read_to_string(folder.path().join("r.html")).unwrap())
}

/// The verdict on the last of some lemmas.
fn verdict(lemmas: &str) -> Value {
    let text = format!("dataspace d variables x, y, z : real\n{lemmas}\nend");
    prove(&text, &["--timeout", "5"]).0.pop().unwrap()
}

#[test]
fn every_step_of_a_sound_outline_is_followed() {
    let manual = include_str!("../docs/outlines.md").split("```").nth(1).unwrap().trim_start_matches("hyb");
    let models = [
        include_str!("suites/outlines-true.hyb"),
        include_str!("models/outlines.hyb"),
        include_str!("models/lemmas.hyb"),
        include_str!("../examples/hoist.hyb"),
        manual,
    ];
    for verdict in models.iter().flat_map(|text| prove(text, &["--timeout", "60"]).0) {
        assert!(
            verdict["status"] == "proved" && verdict["warnings"].is_null() && verdict["notes"].is_null(),
            "{verdict}"
        );
    }
}

#[test]
fn no_outline_proves_a_false_claim() {
    for verdict in prove(include_str!("suites/outlines-false.hyb"), &["--timeout", "0.5"]).0 {
        assert!(verdict["status"] == "unknown" || verdict["status"] == "refuted", "{verdict}");
    }
}

#[test]
fn a_step_that_is_of_no_use_is_passed_over_with_a_warning() {
    let cases = [
        ("{x > 0} assert x > 1; y := x {y > 0}", "could not be shown"),
        ("{x > 0} y := * pick 1 {x > 0}", "only where some run is claimed"),
        ("{x > 0} {x' = 1 ghost g' = g^2 from 1} {x > 0}", "is not linear"),
        ("reaches(y := * pick 0, y > 1)", "did not lead to a proof"),
        ("exists w : real, w > x proof take w = x qed", "did not lead to a proof"),
        ("x^2 >= 0 proof cases x > 0, x < 0 qed", "could not be shown"),
        ("x^2 >= 0 proof use l qed", "rests on this lemma"),
        ("x^2 >= 0 proof use wrong qed", "`d.wrong`, which is not proved"),
        ("x^2 >= 0 proof at \"loop-exit\" proof qed qed", "applies to no goal"),
    ];
    for (statement, why) in cases {
        let verdict = verdict(&format!("lemma wrong: x > 0\nlemma l: {statement}"));
        let warnings = verdict["warnings"].as_array().map_or(&[][..], Vec::as_slice);
        let says_why = |warning: &Value| {
            warning.as_str().is_some_and(|it| it.starts_with("m.hyb:3:") && it.contains(why))
        };
        assert!(verdict["status"] == "proved" && warnings.len() == 1 && says_why(&warnings[0]), "{verdict}");
    }
}

#[test]
fn an_unknown_names_the_first_step_that_failed() {
    let text = "dataspace d variables x, y : real
        lemma l: {x >= 0}
          loop
            y := x + 1; assert y > 0;
            assert y > 2;
            x := y
          inv x >= -1 / 2;
          assert x >= 1
          {x != -1 / 4} by hoare_wp_auto
        end";
    let (verdicts, page) = prove(text, &["--timeout", "5"]);
    let (message, open) =
        (verdicts[0]["message"].as_str().unwrap(), verdicts[0]["open"][0].as_str().unwrap());
    assert!(message.starts_with("the step `assert y > 2` at m.hyb:5:13 could not be shown"), "{message}");
    assert!(open.contains("assert-2: ") && open.contains("y > 0") && open.ends_with("|- y > 2"), "{open}");
    for shown in
        ["line 4, assert y &gt; 0: followed", "line 5, assert y &gt; 2: it could not", "this step fails at "]
    {
        assert!(page.contains(shown), "{shown}");
    }
}

#[test]
fn an_unknown_names_the_precondition_that_a_part_lacks() {
    let verdict = verdict(
        "lemma part: {x > 1} {x' = x^2} {x > 1}
         lemma whole: {y > 0} x := y; {x' = x^2} {x > 0} by hoare_wp_auto using part",
    );
    let open = verdict["open"][0].as_str().unwrap();
    assert!(open.starts_with("precondition: ") && open.ends_with("|- x > 1"), "{verdict}");
}

#[test]
fn a_lemma_that_is_not_needed_gets_a_note() {
    let verdict = verdict(
        "lemma line (a): exp(a) >= 1 + a
         lemma square (a): a^2 >= 0
         lemma grows: {x > 1} {x' = x^2} {x > 1}
         lemma l: {x > 1} {x' = x^2} {x > 0} by expr_auto using line, grows, square(y)",
    );
    let notes: Vec<&str> = verdict["notes"].as_array().unwrap().iter().filter_map(Value::as_str).collect();
    assert!(verdict["status"] == "proved" && verdict["warnings"].is_null(), "{verdict}");
    assert!(
        notes.len() == 2 && notes[0].ends_with("not need `line`") && notes[1].contains("square"),
        "{verdict}"
    );
}

#[test]
fn no_hints_drops_the_steps() {
    let text = "dataspace d variables x : real lemma l: {x > 0} assert false {x > 0} end";
    let verdict = &prove(text, &["--no-hints"]).0[0];
    assert!(verdict["status"] == "proved" && verdict["warnings"].is_null(), "{verdict}");
}
