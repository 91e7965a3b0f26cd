//! The result for one lemma, in the user's notation.

use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

use crate::kernel::{Symbol, Theorem};
use crate::syntax::{Content, Diagnostic, Entry, Given, Lemma, Severity};

/// What is known of a lemma.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Status {
    /// The checker accepted a complete certificate for this statement, from the built-in rules alone.
    Proved,
    /// As `Proved`, but resting on an outside solver or an unproved user rule.
    Trusted,
    /// False, with a confirmed counterexample.
    Refuted,
    /// Neither proved nor refuted.
    Unknown,
    /// Read correctly, but uses a construct that the prover does not handle.
    Unsupported,
    /// The certificate does not prove the statement.
    Rejected,
    /// There is no certificate.
    Missing,
    /// The lemma could not be read or typed.
    Error,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Status::Proved => "proved",
            Status::Trusted => "trusted",
            Status::Refuted => "refuted",
            Status::Unknown => "unknown",
            Status::Unsupported => "unsupported",
            Status::Rejected => "rejected",
            Status::Missing => "missing",
            Status::Error => "error",
        })
    }
}

/// All that is said of one lemma.
#[derive(Clone, Debug)]
pub struct Report {
    pub file: String,
    pub name: String,
    /// Private, so that only [`Report::of_theorem`] can say `proved`, and [`Report::recalled`] say it again.
    status: Status,
    pub time: Duration,
    pub message: Option<String>,
    pub trusted: Vec<Symbol>,
    /// The values that constants were given from outside the model.
    pub given: Vec<Given>,
    pub open: Vec<OpenGoal>,
    pub invariants: Vec<Invariant>,
    /// What became of each step of the outline.
    pub steps: Vec<String>,
    /// What is worth knowing, but no cause for doubt.
    pub notes: Vec<String>,
    /// Filled for a valid lemma under `--suggest`.
    pub suggestions: Option<super::Suggestions>,
    /// Confirmed if the lemma is refuted, and otherwise only likely.
    pub violation: Option<Violation>,
    /// The error that kept the lemma from being read, or the warnings of its proof.
    pub diagnostics: Vec<Diagnostic>,
}

#[derive(Clone, Debug)]
pub struct OpenGoal {
    pub label: String,
    pub diagnosis: &'static str,
    /// `file:line:column`, and what is written there.
    pub source: Option<(String, String)>,
    pub hypotheses: Vec<String>,
    pub conclusion: String,
    pub fails_at: Option<String>,
}

/// A run that breaks a claim.
#[derive(Clone, Debug)]
pub struct Violation {
    /// Names and their values.
    pub start: Vec<(String, String)>,
    pub steps: Vec<String>,
    pub json: serde_json::Value,
}

/// One that search found, and the place of its loop or differential equation.
#[derive(Clone, Debug)]
pub struct Invariant {
    pub formula: String,
    pub place: Option<String>,
}

impl fmt::Display for Invariant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.formula)?;
        self.place.iter().try_for_each(|place| write!(f, "  (for {place})"))
    }
}

impl Report {
    fn new(entry: &Entry, status: Status, message: Option<String>) -> Self {
        Self {
            file: entry.place.source.name.clone(),
            name: entry.name.clone(),
            status,
            time: Duration::ZERO,
            message,
            trusted: Vec::new(),
            given: if let Content::Lemma(lemma) = &entry.content { lemma.given.clone() } else { Vec::new() },
            open: Vec::new(),
            invariants: Vec::new(),
            steps: Vec::new(),
            notes: Vec::new(),
            suggestions: None,
            violation: None,
            diagnostics: Vec::new(),
        }
    }

    /// `proved` or `trusted`, if the theorem states the entry's very claim.
    pub fn of_theorem(entry: &Entry, theorem: &Theorem) -> Self {
        if !Self::lemma_of(entry).is_ok_and(|lemma| lemma.claim() == theorem.claim()) {
            return Self::rejected(entry, "the theorem is about another statement");
        }
        let status = if theorem.trusted().is_empty() { Status::Proved } else { Status::Trusted };
        Self { trusted: theorem.trusted().into(), ..Self::new(entry, status, None) }
    }

    /// The status of an earlier report on the very same claim, under the same rules.
    pub fn recalled(entry: &Entry, status: Status) -> Self {
        Self::new(entry, status, None)
    }

    pub fn refuted(entry: &Entry, violation: Violation, message: Option<String>) -> Self {
        Self { violation: Some(violation), ..Self::new(entry, Status::Refuted, message) }
    }

    pub fn unknown(entry: &Entry, reason: impl ToString) -> Self {
        Self::new(entry, Status::Unknown, Some(reason.to_string()))
    }

    pub fn unsupported(entry: &Entry, reason: impl ToString) -> Self {
        Self::new(entry, Status::Unsupported, Some(reason.to_string()))
    }

    pub fn rejected(entry: &Entry, reason: impl ToString) -> Self {
        Self::new(entry, Status::Rejected, Some(reason.to_string()))
    }

    pub fn missing(entry: &Entry, reason: impl ToString) -> Self {
        Self::new(entry, Status::Missing, Some(reason.to_string()))
    }

    pub fn taking(self, time: Duration) -> Self {
        Self { time, ..self }
    }

    pub fn status(&self) -> Status {
        self.status
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.diagnostics.iter().filter(|it| it.severity == Severity::Warning).map(ToString::to_string)
    }

    pub fn counterexample(&self) -> Option<&Violation> {
        self.violation.as_ref().filter(|_| self.status == Status::Refuted)
    }

    /// The entry's lemma, or the verdict on an entry that has none.
    pub fn lemma_of(entry: &Entry) -> Result<&Lemma, Box<Self>> {
        Err(Box::new(match &entry.content {
            Content::Lemma(lemma) => return Ok(lemma),
            Content::Unsupported(construct) => Self::unsupported(entry, format!("uses {construct}")),
            Content::Invalid(error) => Self {
                diagnostics: vec![error.clone()],
                ..Self::new(entry, Status::Error, Some(error.to_string()))
            },
        }))
    }
}

impl OpenGoal {
    /// The goal on one line.
    pub fn sequent(&self) -> String {
        format!("{} |- {}", self.hypotheses.join(", "), self.conclusion).trim_start().into()
    }
}

/// How many lemmas have each status.
#[derive(Default)]
pub struct Tally(BTreeMap<Status, usize>);

impl Tally {
    pub fn add(&mut self, status: Status) {
        *self.0.entry(status).or_default() += 1;
    }

    /// The statuses that occur.
    pub fn counts(&self) -> impl Iterator<Item = (Status, usize)> {
        self.0.iter().map(|(&status, &count)| (status, count))
    }

    pub fn total(&self) -> usize {
        self.0.values().sum()
    }
}
