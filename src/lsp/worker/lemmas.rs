//! The lemmas of an open model, and their verdicts so far.

use std::sync::Arc;

use super::jobs::{Done, Task};
use super::marks::{Level, Marks};
use super::rulebook::Rulebook;
use super::untouched::Proved;
use crate::lsp::key::{Fingerprint, Key, Keys};
use crate::lsp::memo::{Finding, Memo, Memory};
use crate::lsp::messages::PENDING;
use crate::prove::Options;
use crate::report::{Layout, Report, Status, Style, duration};
use crate::syntax::Entry;

/// So many of a lemma's hints and steps are marked as failed.
const MOST_FAILURES: usize = 8;

pub struct Subject {
    pub entry: Entry,
    /// None for an entry that is no lemma.
    fingerprint: Option<Fingerprint>,
    pub finding: Option<Finding>,
}

impl Subject {
    pub fn new(entry: Entry, rulebook: &Rulebook, keys: &mut Keys) -> Self {
        let (fingerprint, finding) = match Report::lemma_of(&entry) {
            Ok(lemma) => (Some(keys.lemma(lemma, rulebook.key)), None),
            Err(report) => (None, Some(Finding { report: *report, failed: Vec::new() })),
        };
        Self { entry, fingerprint, finding }
    }

    pub fn key(&self) -> Option<Key> {
        self.fingerprint.as_ref().map(|fingerprint| fingerprint.key)
    }

    pub fn proved_alone(&self) -> Option<Proved> {
        let (lemma, report) = (Report::lemma_of(&self.entry).ok()?, &self.finding.as_ref()?.report);
        let is_alone =
            lemma.using.is_empty() && lemma.outline.annotations.is_empty() && lemma.outline.steps.is_empty();
        let is_terse = report.message.is_none() && report.notes.is_empty() && report.invariants.is_empty();
        (report.status() == Status::Proved && is_alone && is_terse && report.diagnostics.is_empty())
            .then_some(())?;
        Some(Proved { key: self.key()?, name: self.entry.place.clone(), message: summary(report).into() })
    }

    /// Takes its verdict from the memo, or else gives the task that will put it there.
    pub fn settle(&mut self, memo: &mut Memo, rulebook: &Arc<Rulebook>, options: &Options) -> Option<Task> {
        let fingerprint = self.fingerprint.as_ref().filter(|_| self.finding.is_none())?;
        self.finding = memo.get(fingerprint.key).and_then(|memory| memory.recall(&self.entry, fingerprint));
        self.finding.is_none().then_some(())?;
        let (key, limit) = (fingerprint.key, options.timeout);
        let (entry, fingerprint) = (self.entry.clone(), fingerprint.clone());
        let (rulebook, options) = (rulebook.clone(), options.clone());
        let work = move |cancel: &crate::kernel::Cancel| {
            let (session, options) =
                (&rulebook.session, Options { cancel: cancel.clone(), ..options.clone() });
            let (mut report, outcome) = session.prove(&entry, &options);
            let outcome = outcome?;
            if !outcome.invariants.is_empty() {
                let timeout = options.timeout.saturating_sub(report.time);
                report.suggestions = session.suggest(&entry, &outcome, &Options { timeout, ..options });
            }
            Some(Done::Found(Memory::of(&entry, &fingerprint, &report, &outcome, None)))
        };
        Some(Task { key, is_fresh: false, limit, work: Arc::new(work) })
    }

    /// Each lemma has one mark on its name, whose code is its status.
    pub fn mark(&self, marks: &mut Marks) {
        let name = &self.entry.place;
        let Some(Finding { report, failed }) = &self.finding else {
            return marks.add(name, name, Level::HINT, PENDING, format!("proving `{}`…", self.entry.name));
        };
        report.diagnostics.iter().for_each(|diagnostic| marks.add_diagnostic(diagnostic, Some(name)));
        let mut places = Vec::new();
        for (goal, place) in
            report.open.iter().zip(failed).filter_map(|(goal, at)| Some((goal, at.as_ref()?)))
        {
            let at = (&place.source.name, &place.range);
            if places.len() < MOST_FAILURES && !places.contains(&at) {
                places.push(at);
                let mut own = Report::recalled(&self.entry, Status::Unknown);
                (own.message, own.open) = (report.message.clone(), vec![goal.clone()]);
                let message = format!("unknown `{}`: {}{}", report.name, goal.diagnosis, details(&own));
                marks.add(place, name, Level::WARNING, "open-goal", message);
            }
        }
        let level = match report.status() {
            Status::Proved => Level::INFORMATION,
            Status::Unknown if !places.is_empty() => Level::INFORMATION,
            Status::Unknown | Status::Trusted | Status::Unsupported => Level::WARNING,
            Status::Error => Level::HINT,
            _ => Level::ERROR,
        };
        marks.add(name, name, level, &report.status().to_string(), summary(report));
    }
}

/// Its first line stands alone, since some editors show no more.
pub fn summary(report: &Report) -> String {
    let (status, name) = (report.status(), &report.name);
    let ending = match (status, report.counterexample()) {
        (Status::Error, _) => {
            let place = report.diagnostics.iter().find_map(|error| error.place.as_ref());
            return format!(
                "no verdict for `{name}`, for the error{}",
                place.map_or(String::new(), |it| format!(" at {it}"))
            );
        }
        (Status::Unsupported, _) => String::new(),
        (_, Some(run)) if !run.start.is_empty() => {
            let values: Vec<String> =
                run.start.iter().map(|(name, value)| format!("{name} = {value}")).collect();
            format!(": false from {}", values.join(", "))
        }
        _ => format!(" in {}", duration(report.time)),
    };
    format!("{status} `{name}`{ending}{}", details(report))
}

/// What `prove` prints below a verdict, each line after a line end.
fn details(report: &Report) -> String {
    let layout = Layout::Text { style: Style::Plain, name_width: 0 };
    let text = match report.suggestions {
        Some(_) => {
            let mut report = report.clone();
            report.suggestions = None;
            layout.show(&report)
        }
        None => layout.show(report),
    };
    text.lines().skip(1).flat_map(|line| ["\n", line.strip_prefix("  ").unwrap_or(line)]).collect()
}
