//! Proof search.

pub mod refute;
