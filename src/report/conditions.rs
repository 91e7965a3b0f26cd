//! Verification conditions as text, S-expressions or SMT-LIB.

use std::collections::{BTreeMap, BTreeSet};

use crate::conditions::{Unexportable, normalise, smtlib};
use crate::kernel::{Budget, Goal, Term};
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

/// The conditions in normal form, ordered by label. Those with the same label and hypotheses stand together.
pub fn write(
    conditions: &[Condition],
    format: Format,
    notation: Notation,
    budget: &Budget,
) -> Result<String, Unexportable> {
    let trivial = [Condition { origin: Vec::new(), goal: Goal::new(Term::truth(true)) }];
    let mut groups = BTreeMap::<_, BTreeSet<Term>>::new();
    for condition in if conditions.is_empty() { &trivial } else { conditions } {
        let (hypotheses, conclusion) =
            normalise(&condition.goal.hypotheses, condition.goal.conclusion, budget);
        groups.entry((condition.label(), hypotheses)).or_default().insert(conclusion);
    }
    let mut texts = BTreeSet::new();
    for ((label, hypotheses), conclusions) in &groups {
        let lines = |line: &dyn Fn(&str, Term) -> String| {
            let shown: BTreeSet<String> =
                conclusions.iter().map(|&conclusion| line("show", conclusion)).collect();
            hypotheses.iter().map(|&hypothesis| line("given", hypothesis)).chain(shown).collect::<String>()
        };
        let query = |&conclusion: &Term| {
            Ok(format!("; condition {label}\n{}(reset)\n", smtlib(hypotheses, conclusion)?))
        };
        let text = match format {
            Format::Text => format!(
                "{label}:\n{}",
                lines(&|role, formula| format!("  {role:5} {}\n", whole(formula, notation)))
            ),
            Format::Sexp => format!(
                "(condition {label}{})\n",
                lines(&|role, formula| format!("\n  ({role} {})", plain(formula)))
            ),
            Format::Smtlib => conclusions.iter().map(query).collect::<Result<_, _>>()?,
        };
        texts.insert((order_of(label), text));
    }
    Ok(texts.into_iter().map(|(_, text)| text).collect())
}

/// Puts `branch-2` before `branch-10`.
fn order_of(label: &str) -> Vec<Result<usize, &str>> {
    label.split(['/', '-']).map(|word| word.parse().map_err(|_| word)).collect()
}

/// A text that is cut short would hide changes from a snapshot, so a huge formula is an S-expression.
pub fn whole(formula: Term, notation: Notation) -> String {
    Some(show(formula, notation)).filter(|text| !text.contains('…')).unwrap_or_else(|| plain(formula))
}
