//! A quick look for a counterexample, for callers to whom a wrong answer costs nothing.

use super::optimise::Candidate;
use super::plan::Plan;
use super::problem::Problem;
use super::{FIRST_IMPROVED, MAX_ATTEMPTS};
use crate::kernel::{Budget, Term};

/// Whether some run in floats breaks a shallow claim. Nothing confirms it.
pub fn seems_false(claim: Term, budget: &Budget) -> bool {
    let problem = Problem::new(claim, budget);
    (0..MAX_ATTEMPTS).take_while(|_| !problem.is_spent()).any(|attempt| {
        let mut candidate = Candidate::new(&problem, Plan::new(attempt));
        if attempt >= FIRST_IMPROVED && candidate.cost >= 0.0 {
            candidate.improve(100);
        }
        candidate.cost < 0.0
    })
}
