//! The paper's methods, the automatic strategy, and the search for invariants and counterexamples.

mod advice;
mod cause;
mod derived;
mod diagnosis;
mod engine;
mod first_order;
mod games;
mod guidance;
mod implicit;
mod invariants;
mod journal;
mod lemmas;
mod liveness;
mod local;
mod loops;
mod ode;
mod opposite;
mod outcome;
mod outline;
mod passes;
mod program;
mod prover;
#[cfg(test)]
mod refutation_tests;
mod scripts;
#[cfg(test)]
mod shuffle_tests;
mod simplify;
mod stability;
mod strategy;
mod structure;
mod survey;
mod vacuity;

use crate::decide::{proof, rewriting};
use crate::rewrite::named as laws;
pub use advice::Advice;
pub use diagnosis::ran_away;
pub use engine::Engine;
pub use outcome::{Certified, Condition, FoundInvariant, Judgement, OpenGoal, Options, Outcome};
pub use simplify::{Ground, Guards, Simplified};
