//! Procedures that settle a first-order goal. They know nothing of programs.

pub mod polynomial;
pub mod z3;
