//! The checker's refusals in words.

use std::fmt;

use super::{Notation, show};
use crate::kernel::{Reject, Rejection, Term};

impl fmt::Display for Reject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = |term: &Term| show(*term, Notation::Hyb);
        match self {
            Self::OtherStatement(claim) => write!(f, "it is for another statement: `{}`", text(claim)),
            Self::CutShort(open) => write!(f, "it ends with {open} of its goals open"),
            Self::SurplusSteps => write!(f, "no goal is left for this step"),
            Self::WrongForm { expected, found } => write!(f, "expected {expected}, found `{}`", text(found)),
            Self::NotAHypothesis(formula) => write!(f, "`{}` is not a hypothesis", text(formula)),
            Self::NotFresh(name) => write!(f, "`{}` is not a fresh variable of the right type", text(name)),
            Self::UnknownRule(rule) => write!(f, "there is no rule `{rule}` for this kind of step"),
            Self::NotAnInstance { rule, found } => write!(f, "`{rule}` does not apply to `{}`", text(found)),
            Self::WrongResult { rule, expected, found } => {
                write!(f, "`{rule}` gives `{}`, not `{}`", text(expected), text(found))
            }
            Self::GuardFails { rule, at } => write!(f, "the guard of `{rule}` fails for `{}`", text(at)),
            Self::MissingLink(a, b) => write!(f, "nothing shows that `{}` equals `{}`", text(a), text(b)),
            Self::ConditionEscapes(condition) => {
                write!(f, "an equation that needs `{}` is used in another state", text(condition))
            }
            Self::EmptyChain => write!(f, "a chain has no links"),
            Self::Arithmetic(flaw) => write!(f, "{flaw}"),
            Self::Exhausted(exhausted) => write!(f, "{exhausted}"),
        }
    }
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.step {
            Some(step) => write!(f, "step {step}: {}", self.cause),
            None => write!(f, "{}", self.cause),
        }
    }
}
