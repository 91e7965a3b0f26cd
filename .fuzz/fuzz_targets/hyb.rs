//! Any text is a `.hyb` model or an error. The fuzzer aborts on a panic, even one that the library catches.

#![no_main]

use std::sync::LazyLock;

use fregg::Verifier;

static VERIFIER: LazyLock<Verifier> = LazyLock::new(Verifier::new);

libfuzzer_sys::fuzz_target!(|text: &str| {
    // An import would read whatever file the input names.
    if text.contains("import") {
        return;
    }
    if let Err(error) = VERIFIER.parse("input.hyb", text) {
        assert!(!error.to_string().is_empty());
    }
});
