//! `fregg lsp` and `fregg prove --watch`.

mod client;
mod protocol;
mod questions;
mod typing;
mod verdicts;
mod watch;

/// A dataspace with these items.
fn model(items: &str) -> String {
    format!("dataspace d\n  variables x, y : real\n{items}\nend\n")
}

/// A lemma that takes far longer than a test may.
const SLOW: &str = "lemma slow: {x = 1 and y = 0} {x' = sin(x * y) + y^3, y' = cos(x^2) - x * exp(y)} {x^5 + y^4 * sin(x) < 9e9}";
