//! The triples of `models/lemmas.hyb`, which `outlines.rs` proves, need their lemmas.
#![cfg(feature = "search")]

use std::time::Duration;

use fregg::{Status, Verifier};

const MODEL: &str = include_str!("models/lemmas.hyb");

#[test]
fn the_methods_do_not_prove_those_claims_alone() {
    let mut verifier = Verifier::new();
    verifier.set_timeout(Duration::from_secs(1));
    let needs_lemma = |line: &&str| line.contains("_auto using") && line.contains('{');
    for line in MODEL.lines().filter(needs_lemma) {
        let text = MODEL.replace(line, line.split(" using").next().unwrap());
        let name = line.split([' ', ':']).filter(|word| !word.is_empty()).nth(1).unwrap();
        let model = verifier.parse("lemmas.hyb", &text).unwrap();
        assert_eq!(
            verifier.prove(model.lemma(&format!("users.{name}")).unwrap()).status(),
            Status::Unknown,
            "{name}"
        );
    }
}
