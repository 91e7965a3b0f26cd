//! The conditions that rewriting alone gives.

#[cfg(test)]
mod sufficiency;
#[cfg(test)]
mod tests;

use std::path::Path;

use super::Session;
use crate::conditions::generate;
use crate::report::sheet::{self, Row};
use crate::report::{Format, Report, printable};
use crate::syntax::{Content, Diagnostic, Entry, decode};

impl Session {
    /// The lines of the entry's conditions, or a report that says why it has none.
    pub fn sheet(&self, entry: &Entry, use_hints: bool, format: Format) -> Result<Vec<Row>, Box<Report>> {
        let lemma = Report::lemma_of(entry)?;
        let lines = generate(lemma, use_hints, self.rules(), &self.engine().laws);
        Ok(sheet::rows(&lines.map_err(|reason| Report::unknown(entry, reason))?, format, lemma.notation))
    }

    pub(super) fn sheet_text(&self, entry: &Entry, use_hints: bool) -> Result<String, Diagnostic> {
        self.sheet(entry, use_hints, Format::Text).map(|rows| sheet::text(&rows)).map_err(|mut report| {
            report
                .diagnostics
                .pop()
                .unwrap_or_else(|| Diagnostic::unplaced(report.message.take().unwrap_or_default()))
        })
    }

    /// The conditions of a whole model. An entry that fregg does not support is listed as that.
    pub(super) fn snapshot(&self, path: &Path, use_hints: bool) -> Result<String, Diagnostic> {
        let mut entries = self.read(&decode::read_source(path)?)?.entries;
        if entries.is_empty() {
            return Err(Diagnostic::unplaced(format!("{} has no lemma", path.display())));
        }
        entries.sort_by(|a, b| a.name.cmp(&b.name));
        let titled = |entry: &Entry| {
            let conditions = match &entry.content {
                Content::Unsupported(construct) => format!("unsupported: uses {construct}\n"),
                _ => self.sheet_text(entry, use_hints)?,
            };
            Ok(format!("lemma {}\n{conditions}", printable(&entry.name)))
        };
        Ok(entries.iter().map(titled).collect::<Result<Vec<_>, _>>()?.join("\n"))
    }
}
