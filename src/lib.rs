#![cfg_attr(feature = "search", doc = include_str!("../docs/library.md"))]
#![cfg_attr(
    not(feature = "search"),
    doc = "The readers and the checker of fregg, a verifier for hybrid systems."
)]
// The readers and the checker also hold what only search calls.
#![cfg_attr(not(feature = "search"), allow(dead_code, unused_imports))]

mod api;
mod cli;
#[cfg(feature = "search")]
mod conditions;
#[cfg(feature = "search")]
mod decide;
mod kernel;
#[cfg(feature = "search")]
mod lsp;
#[cfg(feature = "search")]
mod math;
mod monitor;
#[cfg(feature = "search")]
mod prove;
#[cfg(feature = "search")]
mod refute;
mod report;
#[cfg(feature = "search")]
mod rewrite;
mod semantics;
#[cfg(feature = "search")]
mod suggest;
mod syntax;
#[cfg(feature = "search")]
mod workbench;

#[cfg(feature = "search")]
pub use api::Format;
pub use api::{Error, Lemma, Model, Status, Verdict, Verifier};
pub use cli::run_command_line;
pub use kernel::Cancel;
pub use semantics::lens;
