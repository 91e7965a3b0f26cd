//! The paper's methods, the automatic strategy, and the search for invariants and counterexamples.

mod engine;
mod first_order;
mod guidance;
pub mod invariants;
mod journal;
mod local;
mod loop_search;
mod loops;
mod ode;
mod outcome;
mod program;
mod prover;
#[cfg(test)]
mod refutation_tests;
mod strategy;
mod structure;

use crate::decide::{proof, rewriting};
use crate::rewrite::named as laws;
pub use engine::{Engine, Simplified};
pub use outcome::{Condition, FoundInvariant, OpenGoal, Options, Outcome, Verdict};
