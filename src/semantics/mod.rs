//! Values, lenses, evaluation and runs. Nothing here knows of rules or proofs.

#[cfg(feature = "search")]
pub mod eval;
#[cfg(feature = "search")]
pub mod fit;
#[cfg(feature = "search")]
pub mod flow;
pub mod lens;
#[cfg(feature = "search")]
pub mod names;
#[cfg(feature = "search")]
pub mod pick;
#[cfg(feature = "search")]
pub mod reads;
#[cfg(feature = "search")]
pub mod trace;
#[cfg(feature = "search")]
pub mod value;

#[cfg(feature = "search")]
pub use {
    trace::{Scenario, Settings, Trace, run},
    value::Value,
};
