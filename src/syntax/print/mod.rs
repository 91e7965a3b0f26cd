//! Terms as the user would write them, with no more brackets than reading needs.

mod expression;
mod layout;
pub mod model;
mod names;
mod program;
mod subject;

use std::ops::Range;

use self::layout::{Printer, Slot};
use self::subject::Subject;
use super::Notation;
use crate::kernel::{Kind, Pattern, Symbol, Term};

/// The term as text, cut short with `…` if it would be huge.
///
/// `.hyb` text reads back to the same term where its variables are declared. What archives have no
/// notation for is written as in `.hyb`.
pub fn show(term: Term, notation: Notation) -> String {
    show_marked(term, &[], notation).0
}

/// The text, and the bytes in it of the subterm that these argument positions lead to. If that
/// has no text of its own, they are those of the nearest term round it.
pub fn show_marked(term: Term, path: &[usize], notation: Notation) -> (String, Range<usize>) {
    let mut printer = Printer::new(notation, &[]);
    printer.print(Subject::of_term(term, path), Slot::FREE);
    printer.finish()
}

/// The text of a statement, however long.
pub fn show_whole(term: Term, notation: Notation) -> String {
    let mut printer = Printer::new(notation, &[]).uncut();
    printer.print(Subject::of_term(term, &[]), Slot::FREE);
    printer.finish().0
}

/// One side of a rule, with its variables by name.
pub fn show_pattern(pattern: &Pattern, variables: &[(Symbol, Kind)]) -> String {
    let mut printer = Printer::new(Notation::Hyb, variables);
    printer.print(Subject::of_pattern(pattern), Slot::FREE);
    printer.finish().0
}

#[cfg(test)]
mod tests;
