//! Any text is a `.kyx` model or an error. The fuzzer aborts on a panic, even one that the library catches.

#![no_main]

use std::sync::LazyLock;

use fregg::Verifier;

static VERIFIER: LazyLock<Verifier> = LazyLock::new(Verifier::new);

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Err(error) = VERIFIER.parse("input.kyx", text) {
        assert!(!error.to_string().is_empty());
    }
});
