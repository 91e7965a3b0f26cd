//! Verification conditions for others to read: in a canonical form, and as SMT-LIB.

mod facts;
mod normal;
mod respell;
mod script;
mod smtlib;

pub use normal::normalise;
pub use respell::respell;
pub use smtlib::{Unexportable, smtlib};

#[cfg(test)]
pub mod tests;
