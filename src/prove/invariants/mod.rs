//! Finds invariants of differential equations. Everything here only proposes.

use super::prover::{Failure, Prover, Tactic};
use crate::check::Goal;
use crate::logic::Term;

impl Prover<'_> {
    pub fn search_cuts(&mut self, _goal: &Goal) -> Tactic {
        Err(Failure::Stuck)
    }

    pub fn search_cofactor(&mut self, _goal: &Goal, _term: Term) -> Tactic<Term> {
        Err(Failure::Stuck)
    }
}
