//! Monitors of a controller: derived and proved, run on logs, and written out as code.

#[cfg(feature = "search")]
pub mod code;
mod cycle;
#[cfg(feature = "search")]
mod derive;
#[cfg(feature = "search")]
mod fallback;
#[cfg(feature = "search")]
pub mod log;
#[cfg(feature = "search")]
mod test;

pub use cycle::Cycle;
#[cfg(feature = "search")]
pub use derive::{Deriver, Monitor};
