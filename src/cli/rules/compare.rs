//! `fregg rules compare`.

use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;

use super::{Trial, no_rule_in, with_file};
use crate::api::Session;
use crate::cli::snapshot::diff;
use crate::cli::workload::Workload;
use crate::cli::{Context, Exit, batch, terminal};
use crate::report::rules::{Attempt, Comparison, Totals};
use crate::report::{Format, Report, Status, Style, sheet};
use crate::syntax::{Diagnostic, decode};

#[derive(Args)]
pub struct Compare {
    /// A rule file
    file: PathBuf,
    #[command(flatten)]
    trial: Trial,
}

pub fn run(Compare { file, trial: args }: &Compare) -> Result<Exit, Diagnostic> {
    let setup = with_file(&args.setup, file);
    let context = Context::new(&setup)?;
    let mut plain = Session::new(setup.timeout);
    for path in &setup.rule_files[..setup.rule_files.len() - 1] {
        context.pool.install(|| plain.add_rules(decode::read_source(path)?))?;
    }
    if plain.written_rules().count() == context.session.written_rules().count() {
        return Err(no_rule_in(file));
    }
    // A glob may match only the file's own rules. One that matches none has been refused above.
    setup.without.iter().for_each(|glob| _ = plain.switch_off(glob));

    // Models are read once, with the file's definitions, so both runs have the same statements.
    let workload = Workload::load(&args.selection, &context)?;
    let (sessions, jobs) = ([Arc::new(plain), context.session.clone()], workload.jobs.clone());
    let options = args.hints.options(&setup);
    let work = move |index: usize| {
        let (session, entry) = (&sessions[index % 2], &jobs[index / 2].entry);
        let report = session.prove(entry, &options).0;
        Attempt {
            report,
            conditions: session
                .sheet(entry, options.use_hints, Format::Text)
                .ok()
                .map(|rows| sheet::text(&rows)),
        }
    };
    let (mut totals, mut exit, mut pending) = (Totals::default(), workload.exit(), None);
    batch::run(&context.pool, 2 * workload.jobs.len(), 2 * setup.timeout, work, |finished| {
        for (index, (result, time)) in finished {
            let entry = &workload.jobs[index / 2].entry;
            let lost =
                |reason| Attempt { report: Report::unknown(entry, reason).taking(time), conditions: None };
            let after = result.unwrap_or_else(lost);
            let Some(before) = pending.take() else {
                pending = Some(after);
                continue;
            };
            after.report.diagnostics.iter().for_each(terminal::complain);
            if after.report.status() == Status::Error {
                exit = Exit::Error;
            }
            let style = if args.json { Style::Plain } else { context.style };
            let comparison =
                Comparison::new(before, after, |old, new| diff::coloured(&diff::of_texts(old, new), style));
            totals.add(&comparison);
            terminal::print(&if args.json { comparison.json() } else { comparison.text(style) });
        }
    });
    if !args.json {
        terminal::print(&totals.text());
    }
    Ok(exit)
}
