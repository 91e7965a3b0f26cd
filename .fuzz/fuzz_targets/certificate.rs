//! No text proves a false lemma. The seeds are proofs of true twins, with `7` for each `9`.

#![no_main]

use std::sync::LazyLock;
use std::time::Duration;

use fregg::{Model, Status, Verifier};

static FALSE_LEMMAS: LazyLock<(Verifier, Model)> = LazyLock::new(|| {
    let mut verifier = Verifier::new();
    verifier.set_timeout(Duration::from_millis(200));
    let model = verifier.parse("false.kyx", include_str!("../false.kyx")).unwrap();
    (verifier, model)
});

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (verifier, model) = &*FALSE_LEMMAS;
    // The first character picks the lemma, so that a text is read once.
    let Some((pick, certificate)) = text.split_at_checked(1) else { return };
    let lemma = model.lemma(pick).or(model.lemmas().next()).unwrap();
    assert_ne!(verifier.check(lemma, certificate).status(), Status::Proved);
});
