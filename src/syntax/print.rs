//! Terms as the user would write them.

use super::Notation;
use crate::logic::Term;

pub fn show(term: Term, _notation: Notation) -> String {
    format!("{term:?}")
}
