//! Sources of conjuncts for the invariant of a loop, one a file.

pub mod fallback;
pub mod pulled_back;
pub mod sums;
pub mod written;

use super::Problem;
use crate::kernel::{Op, Sign, Term, oriented};

/// A claim about a loop.
pub struct Loop {
    pub hypotheses: Vec<Term>,
    pub body: Term,
    /// The statements along each way through the body, unless the ways are many.
    pub paths: Vec<Vec<Term>>,
    /// The conjuncts of what must hold in the end.
    pub wanted: Vec<Term>,
    /// The conjuncts of hints that did not do as they stand.
    pub hints: Vec<Term>,
}

/// A candidate need not be invariant alone: those stay that keep each other.
impl Problem for Loop {
    type Candidate = Term;
}

impl Loop {
    /// Whether the postcondition reads the variable.
    fn is_watched(&self, variable: Term) -> bool {
        self.wanted.iter().any(|wanted| wanted.free().contains(variable))
    }
}

/// The formula, and an equation's two bounds or a strict bound's closure.
fn weakenings(formula: Term) -> Vec<Term> {
    match oriented(formula) {
        Some((a, b, Sign::Zero)) => vec![formula, a.binary(Op::Ge, b), a.binary(Op::Le, b)],
        Some((a, b, Sign::Positive)) => vec![formula, a.binary(Op::Ge, b)],
        _ => vec![formula],
    }
}
