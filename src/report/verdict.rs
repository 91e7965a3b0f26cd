//! The result for one lemma, in the user's notation.

use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

use crate::kernel::Symbol;
use crate::syntax::{Content, Diagnostic, Entry, Lemma};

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

#[derive(Clone, Debug)]
pub struct Verdict {
    pub file: String,
    pub name: String,
    pub status: Status,
    pub time: Duration,
    pub message: Option<String>,
    pub trusted: Vec<Symbol>,
    pub open: Vec<OpenGoal>,
    pub invariants: Vec<Invariant>,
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

impl Verdict {
    pub fn new(entry: &Entry, status: Status) -> Self {
        Self {
            file: entry.place.source.name.clone(),
            name: entry.name.clone(),
            status,
            time: Duration::ZERO,
            message: None,
            trusted: Vec::new(),
            open: Vec::new(),
            invariants: Vec::new(),
            violation: None,
            diagnostics: Vec::new(),
        }
    }

    pub fn because(entry: &Entry, status: Status, message: impl ToString) -> Self {
        Self { message: Some(message.to_string()), ..Self::new(entry, status) }
    }

    /// For a certificate that the checker accepted, believing these.
    pub fn accepted(entry: &Entry, trusted: &[Symbol]) -> Self {
        let status = if trusted.is_empty() { Status::Proved } else { Status::Trusted };
        Self { trusted: trusted.into(), ..Self::new(entry, status) }
    }

    pub fn counterexample(&self) -> Option<&Violation> {
        self.violation.as_ref().filter(|_| self.status == Status::Refuted)
    }

    /// The entry's lemma, or the verdict on an entry that has none.
    pub fn lemma_of(entry: &Entry) -> Result<&Lemma, Box<Self>> {
        Err(Box::new(match &entry.content {
            Content::Lemma(lemma) => return Ok(lemma),
            Content::Unsupported(construct) => {
                Self::because(entry, Status::Unsupported, format!("uses {construct}"))
            }
            Content::Invalid(error) => {
                Self { diagnostics: vec![error.clone()], ..Self::because(entry, Status::Error, error) }
            }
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
