//! Verification conditions as text, S-expressions or SMT-LIB.

use std::collections::BTreeSet;

use crate::check::Goal;
use crate::conditions::{Unexportable, normalise, smtlib};
use crate::logic::{Budget, Term};
use crate::prove::Condition;
use crate::syntax::certificate::plain;
use crate::syntax::{Notation, show};

/// How verification conditions are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// In the model's notation.
    Text,
    /// In the notation of rule files.
    Sexp,
    /// As SMT-LIB queries, each `unsat` if its condition is valid.
    Smtlib,
}

/// The conditions in normal form, ordered by label and then by text, each once.
pub fn write(
    conditions: &[Condition],
    format: Format,
    notation: Notation,
    budget: &Budget,
) -> Result<String, Unexportable> {
    let trivial = [Condition { origin: Vec::new(), goal: Goal::new(Term::truth(true)) }];
    let mut texts = BTreeSet::new();
    for condition in if conditions.is_empty() { &trivial } else { conditions } {
        let (hypotheses, conclusion) =
            normalise(&condition.goal.hypotheses, condition.goal.conclusion, budget);
        let label = condition.label();
        let text = match format {
            Format::Text => text(&label, &hypotheses, conclusion, notation),
            Format::Sexp => sexp(&label, &hypotheses, conclusion),
            Format::Smtlib => format!("; condition {label}\n{}(reset)\n", smtlib(&hypotheses, conclusion)?),
        };
        texts.insert((order_of(&label), text));
    }
    Ok(texts.into_iter().map(|(_, text)| text).collect())
}

/// Puts `branch-2` before `branch-10`.
fn order_of(label: &str) -> Vec<Result<usize, String>> {
    label.split(['/', '-']).map(|word| word.parse().map_err(|_| word.into())).collect()
}

fn text(label: &str, hypotheses: &[Term], conclusion: Term, notation: Notation) -> String {
    let given: String =
        hypotheses.iter().map(|&hypothesis| format!("  given {}\n", whole(hypothesis, notation))).collect();
    format!("{label}:\n{given}  show  {}\n", whole(conclusion, notation))
}

/// A text that is cut short would hide changes from a snapshot, so a huge formula is an S-expression.
fn whole(formula: Term, notation: Notation) -> String {
    Some(show(formula, notation)).filter(|text| !text.contains('…')).unwrap_or_else(|| plain(formula))
}

fn sexp(label: &str, hypotheses: &[Term], conclusion: Term) -> String {
    let given: String =
        hypotheses.iter().map(|&hypothesis| format!("\n  (given {})", plain(hypothesis))).collect();
    format!("(condition {label}{given}\n  (show {}))\n", plain(conclusion))
}
