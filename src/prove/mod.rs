//! The paper's methods, the automatic strategy, and the search for invariants and counterexamples.

mod canonical;
mod engine;
mod first_order;
mod guidance;
pub mod invariants;
mod journal;
mod laws;
mod local;
mod loop_search;
mod loops;
mod ode;
mod outcome;
mod program;
mod proof;
mod prover;
#[cfg(test)]
mod refutation_tests;
mod rewriting;
mod strategy;
mod structure;

pub use engine::{Engine, Simplified};
pub use outcome::{Condition, FoundInvariant, OpenGoal, Options, Outcome, Verdict};
