//! Terms, rules and the checker. It reads no files, uses no floats and searches for nothing.

mod check;
mod logic;
pub mod view;

pub use check::*;
pub use logic::*;
