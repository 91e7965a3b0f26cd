//! Sources of invariants and solutions: a problem in, candidates out. Everything here only proposes.

pub mod space;
pub mod survey;
pub mod system;
