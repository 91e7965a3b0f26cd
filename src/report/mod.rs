//! Verdicts as text, JSON and HTML.

#[cfg(feature = "search")]
pub mod chain;
#[cfg(feature = "search")]
pub mod conditions;
#[cfg(feature = "search")]
pub mod html;
pub mod json;
#[cfg(feature = "search")]
mod outcome;
#[cfg(feature = "search")]
pub mod plot;
#[cfg(feature = "search")]
pub mod rules;
#[cfg(feature = "search")]
pub mod sheet;
mod style;
mod suggestions;
mod text;
mod verdict;

#[cfg(feature = "search")]
pub use conditions::Format;
pub use style::{Colour, Style, printable, shortened};
pub use suggestions::{Edit, Suggestions};
pub use text::{Layout, counted, duration, heading, summary};
pub use verdict::{Invariant, OpenGoal, Report, Status, Tally, Violation};
