//! Verdicts on whole models: what must be proved, and what must not.
#![cfg(feature = "search")]

use std::time::Duration;

use fregg::{Status, Verifier};

/// The name and status of each lemma of a file. A certificate must replay from its text.
fn statuses(verifier: &Verifier, path: &str) -> Vec<(String, Status)> {
    let model = verifier.load(format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let judge = |lemma: &fregg::Lemma| {
        let verdict = verifier.prove(lemma);
        if let Some(certificate) = verdict.certificate() {
            assert_eq!(verifier.check(lemma, &certificate).status(), verdict.status(), "{}", lemma.name());
        }
        (lemma.name().to_owned(), verdict.status())
    };
    model.lemmas().map(judge).collect()
}

#[track_caller]
fn assert_all(verifier: &Verifier, path: &str, allowed: &[Status]) {
    let mut statuses = statuses(verifier, path);
    assert!(!statuses.is_empty());
    statuses.retain(|(_, status)| !allowed.contains(status));
    assert_eq!(statuses, [], "{path}");
}

fn verifier(hints: bool, seconds: f64) -> Verifier {
    let mut verifier = Verifier::new();
    verifier.set_hints(hints);
    verifier.set_timeout(Duration::from_secs_f64(seconds));
    verifier
}

#[test]
fn the_examples_are_proved() {
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        if name.ends_with(".hyb") {
            assert_all(&verifier(true, 60.0), &format!("examples/{name}"), &[Status::Proved]);
        }
    }
}

#[test]
fn the_water_tank_needs_no_hints() {
    assert_all(&verifier(false, 60.0), "examples/water_tank.hyb", &[Status::Proved]);
}

#[test]
fn true_claims_are_proved() {
    for path in ["tests/suites/true.kyx", "tests/models/reach.hyb"] {
        assert_all(&verifier(true, 60.0), path, &[Status::Proved]);
    }
}

#[test]
fn false_claims_are_not_proved() {
    for path in ["tests/suites/false.kyx", "tests/suites/false.hyb"] {
        for hints in [true, false] {
            assert_all(&verifier(hints, 1.0), path, &[Status::Refuted, Status::Unknown]);
        }
    }
}

#[test]
fn stable_systems_are_proved() {
    for path in ["tests/models/stability.kyx", "tests/models/stability.hyb"] {
        assert_all(&verifier(true, 60.0), path, &[Status::Proved]);
    }
}

#[test]
fn near_misses_of_stability_are_not_proved() {
    for path in ["tests/models/stability-false.kyx", "tests/models/stability-false.hyb"] {
        assert_all(&verifier(true, 0.25), path, &[Status::Refuted, Status::Unknown]);
    }
}

#[test]
fn a_method_uses_only_its_own_rules() {
    assert_all(&verifier(true, 1.0), "tests/models/methods.hyb", &[Status::Unknown]);
    assert_all(&verifier(false, 60.0), "tests/models/methods.hyb", &[Status::Proved]);
}

#[test]
fn a_proof_fails_without_a_law_that_it_needs() {
    let cases = [
        ("*", "pendulum.hyb", "pendulum.on_circle"),
        ("derive-power", "pendulum.hyb", "pendulum.on_circle"),
        ("wlp-assign", "laws.hyb", "laws.wlp_sequence"),
        ("subst-look-up", "laws.hyb", "laws.swap"),
        ("flow-certified", "decay.hyb", "decay.solution"),
    ];
    for (rules, file, name) in cases {
        let mut verifier = verifier(true, 1.0);
        verifier.remove_rules(rules).unwrap();
        let model = verifier.load(format!("{}/examples/{file}", env!("CARGO_MANIFEST_DIR"))).unwrap();
        assert_eq!(verifier.prove(model.lemma(name).unwrap()).status(), Status::Unknown, "{rules}");
    }
}

#[test]
fn a_lemma_that_is_not_proved_cannot_be_used() {
    let text = "dataspace d variables x : real
        lemma wrong: {x > 0} x := x - 1 {x > 0}
        lemma built_on_it: {x > 0} x := x - 1 {x > 0} by expr_auto using wrong end";
    let verifier = verifier(true, 1.0);
    let model = verifier.parse("d.hyb", text).unwrap();
    assert_eq!(verifier.prove(model.lemma("d.built_on_it").unwrap()).status(), Status::Refuted);
}

#[test]
fn a_derivative_at_a_kink_stays_unknown() {
    let text = "dataspace d variables x : real
        lemma kink: D[x ~> 1](if x > 0 then x else 0) = (if x > 0 then 1 else 0) end";
    let verifier = verifier(true, 5.0);
    let model = verifier.parse("d.hyb", text).unwrap();
    assert_eq!(verifier.prove(model.lemma("d.kink").unwrap()).status(), Status::Unknown);
}

#[test]
fn a_long_sequence_that_keeps_its_postcondition_is_not_expanded() {
    let program = ["x := x * x + y^2"; 200].join("; ");
    let text = format!("dataspace d variables x, y : real lemma l: {{x >= 0}} {program} {{x >= 0}} end");
    let verifier = verifier(true, 60.0);
    let model = verifier.parse("d.hyb", &text).unwrap();
    assert_eq!(verifier.prove(model.lemma("d.l").unwrap()).status(), Status::Proved);
}
