//! Gives every lemma of a workload its verdict, and prints them as they come.

use std::time::Instant;

use rustc_hash::FxHashSet;

use super::args::Verdicts;
use super::terminal::{self, Progress};
use super::workload::Workload;
use super::{Context, Exit, batch};
use crate::report::{self, Layout, Report, Status, Style, Tally};
use crate::syntax::Entry;

/// `judge` runs on the worker threads. `keep` gets its answers in order, once they are printed.
pub fn run<T: Default + Send + 'static>(
    context: &Context,
    workload: &Workload,
    options: &Verdicts,
    judge: impl Fn(usize, &Entry) -> (Report, T) + Send + Sync + 'static,
    mut keep: impl FnMut(Report, T),
) -> Exit {
    let (start, jobs) = (Instant::now(), workload.jobs.clone());
    let names = workload.jobs.iter().map(|job| job.entry.name.as_str());
    let layout = if options.json { Layout::Json } else { Layout::text(context.style, names) };
    let work = move |index| {
        let (verdict, extra) = judge(index, &jobs[index].entry);
        (layout.show(&verdict), verdict, extra)
    };
    let mut printer = Printer::new(context.style, !options.json && workload.files.len() > 1);
    let progress = Progress::new(workload.jobs.len());
    batch::run(&context.pool, workload.jobs.len(), context.session.timeout, work, |finished| {
        progress.advance(printer.tally.total() + finished.len(), || {
            for (index, (result, time)) in finished {
                let job = &workload.jobs[index];
                let (text, verdict, extra) = result.unwrap_or_else(|lost| {
                    let verdict = Report::unknown(&job.entry, lost).taking(time);
                    (layout.show(&verdict), verdict, T::default())
                });
                // A terminal is shown again what is still to be done.
                let is_done = verdict.status() == Status::Proved && verdict.diagnostics.is_empty();
                let is_repeated = !is_done && context.style == Style::Terminal && !options.json;
                printer.tally.add(verdict.status());
                if is_repeated || !workload.told.contains(&index) {
                    printer.add(&verdict, &text);
                }
                keep(verdict, extra);
            }
            printer.flush();
        });
    });
    if context.style == Style::Terminal && !options.json && !workload.jobs.is_empty() {
        terminal::print(&report::summary(&printer.tally, workload.faults.len(), start.elapsed()));
    }
    let exits = printer.tally.counts().map(|(status, _)| match status {
        Status::Proved => Exit::Success,
        Status::Trusted if options.allow_trusted => Exit::Success,
        Status::Error => Exit::Error,
        _ => Exit::Failure,
    });
    let is_warned = workload.has_warnings || printer.has_warnings;
    exits
        .chain((options.deny_warnings && is_warned).then_some(Exit::Failure))
        .fold(workload.exit(), Exit::max)
}

struct Printer {
    style: Style,
    /// Whether to name each file above its verdicts.
    headings: bool,
    file: String,
    pending: String,
    tally: Tally,
    has_warnings: bool,
    /// The file, position and message of each diagnostic so far, since lemmas may share one.
    shown: FxHashSet<(Option<(String, usize)>, String)>,
}

impl Printer {
    fn new(style: Style, headings: bool) -> Self {
        Self {
            style,
            headings,
            file: String::new(),
            pending: String::new(),
            tally: Tally::default(),
            has_warnings: false,
            shown: FxHashSet::default(),
        }
    }

    fn add(&mut self, verdict: &Report, text: &str) {
        if self.headings && self.file != verdict.file {
            self.file.clone_from(&verdict.file);
            self.pending += &report::heading(&verdict.file, self.style);
        }
        self.pending += text;
        self.has_warnings |= verdict.warnings().next().is_some();
        for diagnostic in &verdict.diagnostics {
            let start = diagnostic.place.as_ref().map(|place| (place.source.name.clone(), place.range.start));
            if self.shown.insert((start, diagnostic.message.clone())) {
                self.flush();
                terminal::complain(diagnostic);
            }
        }
    }

    fn flush(&mut self) {
        terminal::print(&std::mem::take(&mut self.pending));
    }
}
