//! Finds invariants of loops.

use super::prover::{Failure, Prover, Tactic};
use crate::check::Goal;

impl Prover<'_> {
    pub fn search_loop_invariant(&mut self, _goal: &Goal) -> Tactic {
        Err(Failure::Stuck)
    }
}
