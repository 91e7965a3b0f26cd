//! What a verifier hands back.

use std::fmt;

use crate::kernel::Certificate;
use crate::report::{self, Layout, Report, Status, Style};
use crate::syntax::Diagnostic;

/// Faulty input, or work that could not be finished. It displays its place and source line.
#[derive(Clone)]
pub struct Error(pub(super) Diagnostic);

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.render(false).trim_start_matches("error: "))
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

/// The result for one lemma. It displays as `fregg prove` prints it.
#[derive(Clone)]
pub struct Verdict {
    pub(super) report: Report,
    pub(super) certificate: Option<Certificate>,
}

impl Verdict {
    /// What is known of the lemma.
    pub fn status(&self) -> Status {
        self.report.status()
    }

    /// The reason for the status, if there is one to give. Its wording may change.
    pub fn message(&self) -> Option<&str> {
        self.report.message.as_deref()
    }

    /// What is doubtful in the lemma or its hints, such as a branch that never runs, each with its place.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.report.warnings()
    }

    /// The unproved rules and outside solvers that the proof rests on.
    pub fn trusted(&self) -> impl Iterator<Item = &str> {
        self.report.trusted.iter().map(|name| name.as_str())
    }

    /// The goals that an `Unknown` lemma leaves, in the model's notation.
    pub fn open_goals(&self) -> impl Iterator<Item = String> {
        self.report.open.iter().map(report::OpenGoal::sequent)
    }

    /// The starting state that refutes the lemma, as names and values.
    pub fn counterexample(&self) -> Option<impl Iterator<Item = (&str, &str)>> {
        Some(self.report.counterexample()?.start.iter().map(|(name, value)| (&name[..], &value[..])))
    }

    /// The text of the proof that search found, for [`Verifier::check`](super::Verifier::check).
    pub fn certificate(&self) -> Option<String> {
        let certificate = self.certificate.as_ref()?;
        super::threads::run(|| Ok(crate::syntax::certificate::write(certificate))).ok()
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(Layout::Text { style: Style::Plain, name_width: 0 }.show(&self.report).trim_end())
    }
}

impl fmt::Debug for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
