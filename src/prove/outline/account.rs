//! What the user is told of a lemma's steps.

use std::fmt;

use super::fates::{self, Fate, StepFate};
use crate::prove::outcome::{Judgement, OpenGoal};
use crate::prove::prover::Prover;
use crate::syntax::Diagnostic;

/// The fate of each step in the proof, or in the survey of an `unknown`, which then names the first failure first.
pub fn account(prover: &Prover, judgement: &mut Judgement) -> Vec<StepFate> {
    let mut steps = fates::fates(&prover.guidance.steering.outline, &prover.journal.fates);
    let unknown = match judgement {
        Judgement::Valid(_) => return steps,
        Judgement::Refuted(_) => return Vec::new(),
        Judgement::Unknown(unknown) => unknown,
    };
    // A survey may stop short of a step that a proof would reach.
    steps.retain(|step| step.fate != Fate::Unreached);
    let failed = steps.iter().filter(|step| step.fate != Fate::Followed);
    let first = failed.min_by_key(|step| fates::rank(&prover.journal.fates, &step.place));
    if let Some(first) = first {
        let subject = format!("the step `{}` at {}", first.text(), first.place);
        unknown.reason = format!("{}; {}", first.complaint(&subject).unwrap_or_default(), unknown.reason);
    }
    let rank = |open: &OpenGoal| {
        open.condition.step().map_or(usize::MAX, |place| fates::rank(&prover.journal.fates, place))
    };
    unknown.open.sort_by_key(rank);
    steps
}

impl StepFate {
    /// How the step begins, on one line.
    fn text(&self) -> String {
        const MAX_WORDS: usize = 24;
        // The place of a clause is that of its value.
        let keyword =
            Some(self.keyword).filter(|&keyword| matches!(keyword, "pick" | "for" | "decreases" | "ghost"));
        let words: Vec<&str> =
            keyword.into_iter().chain(self.place.text().split_whitespace()).take(MAX_WORDS + 1).collect();
        if words.len() > MAX_WORDS { words[..MAX_WORDS].join(" ") + " …" } else { words.join(" ") }
    }

    /// Why the step is of no help, as a sentence about `subject`.
    fn complaint(&self, subject: &str) -> Option<String> {
        let why = match &self.fate {
            Fate::Followed => return None,
            Fate::PassedOver(why) => why,
            Fate::Unreached => "applies to no goal of the proof",
        };
        Some(format!("{subject} {why}, and was passed over"))
    }

    pub fn warning(&self) -> Option<Diagnostic> {
        Some(Diagnostic::warning(self.place.clone(), self.complaint("this step")?))
    }
}

impl fmt::Display for StepFate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fate = self.complaint("it").unwrap_or("followed".into());
        write!(f, "line {}, {}: {fate}", self.place.line_and_column().0, self.text())
    }
}
