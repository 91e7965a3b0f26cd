//! What `rules check` says.

use std::time::Duration;

use serde_json::json;

use super::written;
use crate::report::{Colour, Style, counted, json};
use crate::syntax::rules::PlacedRule;
use crate::workbench::{Guard, RuleVerdict};

const UNEXERCISED: &str =
    "no case exercised it: none was found in which its guards hold and its sides can be compared";

/// What `rules check` says of one rule.
pub struct Judgement {
    status: RuleStatus,
    /// The cases in which it was seen to hold.
    cases: Option<usize>,
    message: Option<String>,
    /// For a refuted rule, what would mend it.
    guard: Option<Guard>,
}

#[derive(Clone, Copy)]
enum RuleStatus {
    Proved,
    Tested,
    Refuted,
    Unknown,
}

impl Judgement {
    pub fn of(verdict: &RuleVerdict, guard: Option<Guard>) -> Self {
        let (status, cases, message) = match verdict {
            RuleVerdict::Proved { cases: 0, .. } => (RuleStatus::Proved, Some(0), Some(UNEXERCISED.into())),
            RuleVerdict::Proved { cases, .. } => (RuleStatus::Proved, Some(*cases), None),
            RuleVerdict::Tested { cases } => (RuleStatus::Tested, Some(*cases), None),
            RuleVerdict::Unexercised => (RuleStatus::Unknown, Some(0), Some(UNEXERCISED.into())),
            RuleVerdict::Refuted(refutation) => (RuleStatus::Refuted, None, Some(refutation.to_string())),
        };
        Self { status, cases, message, guard }
    }

    /// For a rule whose test did not end.
    pub fn lost(reason: String) -> Self {
        Self { status: RuleStatus::Unknown, cases: None, message: Some(reason), guard: None }
    }

    /// Even a proved rule fails if no case exercised it, since its guard is then likely a slip.
    pub fn passes(&self) -> bool {
        self.cases > Some(0)
    }

    fn word(&self) -> (&'static str, Colour) {
        match self.status {
            RuleStatus::Proved => ("proved", Colour::Green),
            RuleStatus::Tested => ("tested", Colour::Magenta),
            RuleStatus::Refuted => ("refuted", Colour::Red),
            RuleStatus::Unknown => ("unknown", Colour::Yellow),
        }
    }

    pub fn text(&self, placed: &PlacedRule, style: Style) -> String {
        let (word, colour) = self.word();
        let detail = match &self.message {
            Some(message) => format!("\n  {}: {message}", placed.place),
            None => {
                style.paint(Colour::Dim, &format!(" (held in {})", counted(self.cases.unwrap_or(0), "case")))
            }
        };
        let mended = self.guard.as_ref().map_or(String::new(), |guard| {
            let standing = if guard.is_proved { "is proved" } else { "passes its tests, with no proof," };
            format!("  it {standing} under :when {}\n", written_guard(guard))
        });
        format!("{} {}{detail}\n{mended}", style.paint(colour, word), placed.rule.name)
    }

    pub fn json(&self, placed: &PlacedRule, time: Duration) -> String {
        let mut object = json!({
            "file": placed.place.source.name,
            "name": placed.rule.name.as_str(),
            "status": self.word().0,
            "seconds": json::seconds(time),
        });
        if let Some(cases) = self.cases {
            object["cases"] = cases.into();
        }
        if let Some(message) = &self.message {
            object["message"] = message.as_str().into();
        }
        if let Some(guard) = &self.guard {
            object[if guard.is_proved { "guard" } else { "tested_guard" }] = written_guard(guard).into();
        }
        format!("{object}\n")
    }
}

fn written_guard(guard: &Guard) -> String {
    let conjuncts: Vec<String> = guard.conjuncts.iter().map(|&conjunct| written(conjunct)).collect();
    if let [only] = &conjuncts[..] { only.clone() } else { format!("(and {})", conjuncts.join(" ")) }
}
