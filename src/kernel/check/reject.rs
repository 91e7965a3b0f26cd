//! Why the checker refuses a certificate.

use super::arithmetic::Flaw;
use crate::kernel::{Exhausted, Symbol, Term};

#[derive(Debug)]
pub enum Reject {
    /// The certificate proves this other formula.
    OtherStatement(Term),
    /// The steps end with this many goals open.
    CutShort(usize),
    SurplusSteps,
    /// The conclusion or hypothesis is not of the form that the step works on.
    WrongForm {
        expected: &'static str,
        found: Term,
    },
    NotAHypothesis(Term),
    NotFresh(Term),
    UnknownRule(Symbol),
    NotAnInstance {
        rule: Symbol,
        found: Term,
    },
    WrongResult {
        rule: Symbol,
        expected: Term,
        found: Term,
    },
    GuardFails {
        rule: Symbol,
        at: Term,
    },
    /// No earlier link equates these terms.
    MissingLink(Term, Term),
    /// An equation that holds only under this condition is used in another state.
    ConditionEscapes(Term),
    EmptyChain,
    Arithmetic(Flaw),
    Exhausted(Exhausted),
}

/// A refusal, and the step that caused it, counted from 1.
#[derive(Debug)]
pub struct Rejection {
    pub step: Option<usize>,
    pub cause: Reject,
}

impl From<Exhausted> for Reject {
    fn from(exhausted: Exhausted) -> Self {
        Reject::Exhausted(exhausted)
    }
}
