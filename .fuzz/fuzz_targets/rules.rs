//! Any text is a rule file or an error.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Err(error) = fregg::Verifier::new().add_rules(text) {
        assert!(!error.to_string().is_empty());
    }
});
