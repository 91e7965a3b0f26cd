//! Finds certificates that polynomial constraints have no real solution. Nothing here is trusted.

mod cases;
mod coordinates;
mod eliminate;
mod fact;
mod point;
mod problem;
mod products;
mod prune;
mod quadratic;
mod signs;
mod squares;
mod strategy;
mod subdivide;
#[cfg(test)]
mod tests;
mod triangle;

use std::fmt;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::kernel::{Budget, Constraint, Exhausted, MILLISECOND, Refutation, Term};
use fact::{Fact, Proof};
use problem::Problem;
use strategy::Search;

/// The most that an effort short of the full one spends.
const QUICK_WORK: u64 = 2 * MILLISECOND;

/// How hard to try.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Effort {
    /// Substitution, signs and linear reasoning over monomials: microseconds.
    Linear,
    /// Also products, small sums of squares and a short search for a point: about a millisecond.
    Quick,
    /// Everything, for as long as the budget lasts.
    Full,
}

#[derive(Clone, Debug)]
pub enum Decision {
    /// The refutation is numbered against just the `used` constraints, in that order.
    Refuted {
        used: Vec<usize>,
        refutation: Refutation,
    },
    /// Approximately a solution, with a value for every atom. It is a reason to give up, not a proof.
    Satisfiable(Vec<(Term, f64)>),
    Unknown(Obstacle),
}

/// Why there is no decision.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// Every method was tried, or the goal is past what the others take.
    NothingFound,
    Exhausted(Exhausted),
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Obstacle::NothingFound => f.write_str("no certificate and no solution was found"),
            Obstacle::Exhausted(cause) => cause.fmt(f),
        }
    }
}

/// Looks for a refutation or a solution of a conjunction. Atoms are independent unknowns.
pub fn decide(constraints: &[Constraint], effort: Effort, budget: &Budget) -> Decision {
    let given: Vec<Fact> = constraints.iter().cloned().map(Fact::assume).collect();
    let budget = if effort == Effort::Full { budget.clone() } else { budget.share(QUICK_WORK) };
    let pruned = if effort == Effort::Full { prune::refute_core(&given, &budget) } else { Ok(()) };
    match pruned.and_then(|()| Search::new(effort, &budget).settle(Problem::new(given.clone()))) {
        Ok(()) => Decision::Unknown(Obstacle::NothingFound),
        Err(Stop::Exhausted(cause)) => Decision::Unknown(Obstacle::Exhausted(cause)),
        Err(Stop::Refuted(proof)) => {
            let (used, refutation) = proof.write_out(&given);
            Decision::Refuted { used, refutation }
        }
        Err(Stop::Satisfied(point)) => {
            let atoms = crate::math::algebra::atoms_of(constraints.iter().map(|constraint| &constraint.poly));
            Decision::Satisfiable(
                atoms.into_iter().map(|x| (x, point.get(&x).copied().unwrap_or(0.0))).collect(),
            )
        }
    }
}

type Point = IndexMap<Term, f64, FxBuildHasher>;

/// Why a search need not or cannot go on.
enum Stop {
    Refuted(Proof),
    Satisfied(Point),
    Exhausted(Exhausted),
}

/// What a method returns: `Ok` if it settled nothing, so that `?` chains methods.
type Attempt<T = ()> = Result<T, Stop>;

impl From<Exhausted> for Stop {
    fn from(cause: Exhausted) -> Stop {
        Stop::Exhausted(cause)
    }
}
