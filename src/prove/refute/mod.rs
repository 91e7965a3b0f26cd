//! Looks for counterexamples.

use crate::logic::{Budget, Term};

#[derive(Debug)]
pub enum Counterexample {}

pub enum Finding {
    Confirmed(Counterexample),
    Likely(Counterexample),
    Nothing,
}

pub fn search(
    _: Term,
    _: &[Vec<(Term, f64)>],
    _: &mut dyn FnMut(Term, &Budget) -> bool,
    _: &Budget,
) -> Finding {
    Finding::Nothing
}

pub fn falsify(_: &[Term], _: Term, _: &[Vec<(Term, f64)>], _: &Budget) -> Option<Vec<(Term, String)>> {
    None
}
