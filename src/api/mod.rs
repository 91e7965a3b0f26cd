//! The public library. All of it is promised for ever, so its types are opaque.

#[cfg(feature = "search")]
mod conditions;
mod model;
#[cfg(all(test, feature = "search"))]
mod mutation_tests;
mod results;
#[cfg(feature = "search")]
mod search;
mod session;
pub mod threads;
mod values;
mod verifier;

pub use model::{Lemma, Model};
pub use results::{Error, Verdict};
pub use session::Session;
pub use verifier::Verifier;

#[cfg(feature = "search")]
pub use crate::report::Format;
pub use crate::report::Status;
