#![cfg_attr(feature = "search", doc = include_str!("../docs/library.md"))]
#![cfg_attr(
    not(feature = "search"),
    doc = "The readers and the checker of fregg, a verifier for hybrid systems."
)]
// The readers and the checker also hold what only search calls.
#![cfg_attr(not(feature = "search"), allow(dead_code, unused_imports))]

mod api;
#[cfg(feature = "search")]
mod arith;
mod check;
mod cli;
#[cfg(feature = "search")]
mod conditions;
pub mod lens;
mod logic;
#[cfg(feature = "search")]
mod prove;
mod report;
#[cfg(feature = "search")]
mod rewrite;
#[cfg(feature = "search")]
mod simulate;
mod syntax;

#[cfg(feature = "search")]
pub use api::Format;
pub use api::{Error, Lemma, Model, Status, Verdict, Verifier};
pub use cli::run_command_line;
