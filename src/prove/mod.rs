//! The paper's methods, the automatic strategy, and the search for invariants and counterexamples.

mod canonical;
mod engine;
mod first_order;
mod guidance;
mod invariants;
mod local;
mod loop_search;
mod loops;
mod ode;
mod outcome;
mod program;
mod prover;
mod structure;

pub use engine::{Engine, Simplified};
pub use outcome::{Condition, FoundInvariant, OpenGoal, Options, Outcome, Verdict};
