//! Verdicts on claims about implicit functions.
#![cfg(feature = "search")]

use std::time::Duration;

use fregg::{Status, Verifier};

/// Each entry has the status that its name calls for, in so many seconds.
fn assert_statuses(suite: &str, expected: impl Fn(&str) -> (Status, f64)) {
    let mut verifier = Verifier::new();
    let model = verifier.load(format!("{}/tests/implicit/{suite}.kyx", env!("CARGO_MANIFEST_DIR"))).unwrap();
    assert!(model.lemmas().count() >= 20);
    for lemma in model.lemmas() {
        let (status, seconds) = expected(lemma.name());
        verifier.set_timeout(Duration::from_secs_f64(seconds));
        let verdict = verifier.prove(lemma);
        assert_eq!(verdict.status(), status, "{verdict}");
    }
}

#[test]
fn valid_claims_are_proved() {
    assert_statuses("true", |_| (Status::Proved, 60.0));
}

#[test]
fn invalid_claims_are_refuted_where_the_functions_are_defined_and_never_proved() {
    assert_statuses("false", |name| {
        if name.starts_with("refuted") { (Status::Refuted, 60.0) } else { (Status::Unknown, 0.5) }
    });
}
