//! Verification conditions for others to read: in a canonical form, as SMT-LIB, and put to z3.

mod facts;
mod normal;
mod script;
mod smtlib;

pub use normal::normalise;
pub use smtlib::{Unexportable, smtlib};

#[cfg(test)]
mod tests;
