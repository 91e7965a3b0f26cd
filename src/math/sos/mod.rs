//! Sum-of-squares programs: polynomial identities in unknown numbers and unknown sums of squares.
//!
//! Every identity says that its parts add up to zero, so a solution can be scaled at will. The
//! solver fixes the mean diagonal entry of the Gram matrices at 1, and looks for the margin by which
//! they are all positive definite. A known polynomial enters as a factor with the basis `[1]`.

mod equation;
mod face;
mod margin;
mod round;
mod schur;
mod sdp;
mod system;

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

pub use super::float::balanced_sizes;
use crate::kernel::{Budget, Exhausted, Poly, Rational, Term};
use margin::Numeric;
use system::System;

const MAX_REDUCTIONS: usize = 6;

/// A known factor, times an unknown sum of squares of combinations of the basis.
#[derive(Hash)]
pub struct Block {
    pub identity: usize,
    pub factor: Poly,
    pub basis: Vec<Poly>,
}

#[derive(Default)]
pub struct Program {
    pub blocks: Vec<Block>,
    /// For each unknown number, the polynomials that it multiplies, by identity.
    pub unknowns: Vec<Vec<(usize, Poly)>>,
    /// The typical sizes of atoms, where they are not 1.
    pub sizes: Vec<(Term, f64)>,
}

/// A solution in floats, with a margin.
pub struct Solution {
    blocks: Vec<Block>,
    system: System,
    numeric: Numeric,
}

/// A solution that meets the identities exactly.
pub struct Exact {
    pub unknowns: Vec<Rational>,
    /// For each block, positive weights and the polynomials that are squared.
    pub squares: Vec<Vec<(Rational, Poly)>>,
}

impl Program {
    /// A number by which to know the same identities again.
    pub fn fingerprint(&self) -> u64 {
        FxBuildHasher.hash_one((&self.blocks, &self.unknowns))
    }

    /// Where there is no margin, the bases shrink to what solutions can use (facial reduction).
    /// The search ends when `is_of_use` refuses what is left of them.
    pub fn solve(
        mut self,
        is_of_use: impl Fn(&[Block]) -> bool,
        budget: &Budget,
    ) -> Result<Option<Solution>, Exhausted> {
        for _ in 0..=MAX_REDUCTIONS {
            let system = System::new(&mut self, budget)?;
            if !is_of_use(&self.blocks) || self.blocks.iter().all(|block| block.basis.is_empty()) {
                break;
            }
            let Some(numeric) = margin::maximise(&system, budget)? else { break };
            if numeric.is_interior {
                return Ok(Some(Solution { blocks: self.blocks, system, numeric }));
            }
            if !face::reduce(&mut self.blocks, &system.scales, &numeric.grams) {
                break;
            }
        }
        Ok(None)
    }
}

impl Solution {
    /// The least eigenvalue of the scaled Gram matrices is at least this, which is at most 1.
    pub fn margin(&self) -> f64 {
        self.numeric.margin
    }

    pub fn unknowns(&self) -> Vec<f64> {
        self.numeric
            .unknowns
            .iter()
            .zip(&self.system.columns)
            .map(|(value, column)| value * column.scale)
            .collect()
    }

    /// Rounds to short numbers and repairs the identities, if the margin allows.
    pub fn exact(&self, budget: &Budget) -> Result<Option<Exact>, Exhausted> {
        round::exact(self, budget)
    }
}
