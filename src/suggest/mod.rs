//! Sources of invariants and solutions: a problem in, candidates out. Everything here only proposes.

pub mod cofactors;
pub mod cuts;
mod equilibrium;
pub mod loops;
pub mod lyapunov;
pub mod numbers;
mod positivity;
mod reader;
pub mod side_by_side;
pub mod solutions;
pub mod survey;
pub mod system;

use std::sync::Arc;

use crate::kernel::{Budget, Exhausted, Op, Poly, Sign, Term, oriented, parts};
use crate::rewrite::Stopped;
pub use reader::linked_hypotheses;

pub type Suggested<T> = Result<T, Stopped>;

/// A kind of question that sources answer.
pub trait Problem {
    type Candidate;
}

/// Proposes answers, the likeliest first. A wrong one costs only time. Any function with the
/// signature of `suggest` is a source.
pub trait Source<P: Problem> {
    fn suggest(&self, problem: &P, algebra: &mut dyn Algebra) -> Suggested<Vec<P::Candidate>>;
}

impl<P: Problem, F: Fn(&P, &mut dyn Algebra) -> Suggested<Vec<P::Candidate>>> Source<P> for F {
    fn suggest(&self, problem: &P, algebra: &mut dyn Algebra) -> Suggested<Vec<P::Candidate>> {
        self(problem, algebra)
    }
}

/// All that a source may ask of its caller: to calculate, within a budget.
pub trait Algebra {
    fn budget(&self) -> &Budget;
    fn poly(&mut self, term: Term) -> Suggested<Arc<Poly>>;
    /// The normal form, in which the rules have computed what wlps and substitutions they can.
    fn simplified(&mut self, term: Term) -> Suggested<Term>;
    /// The derivative along a field, wherever it exists.
    fn derivative(&mut self, field: Term, term: Term) -> Suggested<Term>;
}

/// Makes nothing of a computation that is too large or too slow, while there is time for others.
fn or_nothing<T: Default>(result: Result<T, Exhausted>) -> Result<T, Exhausted> {
    result.or_else(|cause| if cause == Exhausted::Time { Err(cause) } else { Ok(T::default()) })
}

/// Terms that are non-negative where the formula holds: one for each bound that it states.
pub fn faces(formula: Term) -> Vec<Term> {
    let of_bound = |bound: Term| match (without_extremum(bound), oriented(bound)) {
        (Some(bounds), _) => faces(bounds),
        (_, Some((a, b, Sign::Zero))) => vec![a - b, b - a],
        (_, Some((a, b, Sign::Positive | Sign::NonNegative))) => vec![a - b],
        _ => Vec::new(),
    };
    parts(formula).into_iter().flat_map(of_bound).collect()
}

/// An inequality with `abs`, `min` or `max` as one side, as a formula of two that lack it.
fn without_extremum(inequality: Term) -> Option<Term> {
    let (above, below, sign) =
        oriented(inequality).filter(|it| matches!(it.2, Sign::Positive | Sign::NonNegative))?;
    let choices = |side: Term| match side.view() {
        (Op::Abs, &[a]) => Some((Op::Max, [a, -a])),
        (op @ (Op::Min | Op::Max), &[a, b]) => Some((op, [a, b])),
        _ => None,
    };
    let (needs_both, [first, second]) = match (choices(above), choices(below)) {
        (_, Some((op, sides))) => (op == Op::Max, sides.map(|side| above.binary(sign.op(), side))),
        (Some((op, sides)), _) => (op == Op::Min, sides.map(|side| side.binary(sign.op(), below))),
        _ => return None,
    };
    Some(first.binary(if needs_both { Op::And } else { Op::Or }, second))
}
