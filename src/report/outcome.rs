//! What search found, put into the user's notation.

use super::{Invariant, OpenGoal, Report, Violation, shortened};
use crate::kernel::Term;
use crate::prove::{self, FoundInvariant, Judgement, Outcome};
use crate::refute::Counterexample;
use crate::semantics::names::Names;
use crate::syntax::{Entry, Lemma, Notation, Place, show};

/// The characters of the source that an open goal quotes.
const MAX_QUOTE: usize = 100;

impl Report {
    pub fn of_outcome(entry: &Entry, lemma: &Lemma, outcome: &Outcome) -> Self {
        let notation = lemma.notation;
        let mut report = match &outcome.judgement {
            Judgement::Valid(valid) => Report::of_theorem(entry, &valid.theorem),
            Judgement::Refuted(run) => {
                Report::refuted(entry, violation(run, lemma), outcome.broken_flow.clone())
            }
            Judgement::Unknown(unknown) => {
                let mut report = Report::unknown(entry, &unknown.reason);
                report.open = unknown.open.iter().map(|goal| open_goal(goal, notation)).collect();
                report.violation = unknown.likely_false.as_ref().map(|run| violation(run, lemma));
                report
            }
        };
        report.invariants = outcome.invariants.iter().map(|found| invariant(found, notation)).collect();
        report.steps = outcome.steps.iter().map(ToString::to_string).collect();
        let note = |place: &Place| format!("{place}: the proof did not need `{}`", place.text());
        report.notes = outcome.unneeded.iter().map(note).collect();
        report.diagnostics.clone_from(&outcome.warnings);
        report
    }
}

/// As it would be written in a hint.
pub(super) fn invariant(found: &FoundInvariant, notation: Notation) -> Invariant {
    let formula = match notation {
        Notation::Hyb => show(Term::all(found.formulas.iter().copied()), notation),
        Notation::Kyx => found.formulas.iter().map(|&cut| show(cut, notation)).collect::<Vec<_>>().join(", "),
    };
    Invariant { formula, place: found.place.as_ref().map(Place::to_string) }
}

fn violation(run: &Counterexample, lemma: &Lemma) -> Violation {
    let start =
        run.start.iter().map(|(&x, value)| (x.op().name().into(), Names(&lemma.enumerated).value(x, value)));
    Violation { start: start.collect(), steps: run.lines(lemma), json: run.to_json(lemma) }
}

fn open_goal(prove::OpenGoal { condition, fails_at }: &prove::OpenGoal, notation: Notation) -> OpenGoal {
    let quote = |place: &Place| {
        let words = shortened(place.text(), 4 * MAX_QUOTE).split_whitespace().collect::<Vec<_>>().join(" ");
        (place.to_string(), shortened(&words, MAX_QUOTE))
    };
    let state = |values: &Vec<(Term, String)>| {
        let equations =
            values.iter().map(|(variable, value)| format!("{} = {value}", show(*variable, notation)));
        equations.reduce(|all, next| all + ", " + &next).unwrap_or("every state".into())
    };
    OpenGoal {
        label: condition.label(),
        diagnosis: condition.diagnosis(),
        source: condition.place().map(quote),
        hypotheses: condition.goal.hypotheses.iter().map(|&hypothesis| show(hypothesis, notation)).collect(),
        conclusion: show(condition.goal.conclusion, notation),
        fails_at: fails_at.as_ref().map(state),
    }
}
