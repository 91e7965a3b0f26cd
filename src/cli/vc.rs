//! `fregg vc`.

use std::path::PathBuf;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::args::{Hints, Selection, Setup};
use super::snapshot::Comparison;
use super::store::Store;
use super::workload::{Job, Workload};
use super::{Context, Exit, batch, files, terminal};
use crate::report::{Format, Report, Status, printable};
use crate::syntax::Diagnostic;

#[derive(Args)]
#[command(after_help = "\
Examples:
  fregg vc tank.hyb
  fregg vc tank.hyb --format smtlib --out queries
  fregg vc tank.hyb --snapshot vcs --update")]
pub struct Vc {
    #[command(flatten)]
    pub selection: Selection,
    /// How to write the conditions
    #[arg(long, value_parser = formats(), default_value = "text")]
    pub format: Format,
    /// Write one file a lemma into this folder
    #[arg(long, value_name = "DIR", conflicts_with = "snapshot")]
    pub out: Option<PathBuf>,
    /// Compare with the snapshots in this folder; status 1 if they differ
    #[arg(long, value_name = "DIR")]
    pub snapshot: Option<PathBuf>,
    /// Bring the snapshots up to date
    #[arg(long, requires = "snapshot")]
    pub update: bool,
    #[command(flatten)]
    pub setup: Setup,
    #[command(flatten)]
    pub hints: Hints,
}

fn formats() -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(["text", "sexp", "smtlib"]).map(|name| match &name[..] {
        "sexp" => Format::Sexp,
        "smtlib" => Format::Smtlib,
        _ => Format::Text,
    })
}

/// Where the conditions go.
enum Destination {
    Output,
    Folder(Store),
    Snapshots(Comparison),
}

pub fn run(args: &Vc) -> Result<Exit, Diagnostic> {
    let context = Context::new(&args.setup)?;
    let workload = Workload::load(&args.selection, &context)?;
    let mut destination = Destination::new(args, &workload, &context)?;
    let (session, jobs, format) = (context.session.clone(), workload.jobs.clone(), args.format);
    let options = args.hints.options(&args.setup);
    let work = move |index: usize| session.conditions(&jobs[index].entry, &options, format);

    let mut exit = workload.exit();
    batch::run(&context.pool, workload.jobs.len(), args.setup.timeout, work, |finished| {
        for (index, (result, _)) in finished {
            let job = &workload.jobs[index];
            let lost = |reason| Box::new(Report::unknown(&job.entry, reason));
            let taken = match result.map_err(lost).flatten() {
                Ok(conditions) => destination.take(index, job, &conditions, format).map(|()| Exit::Success),
                Err(verdict) => destination.pass_over(index, *verdict),
            };
            exit = exit.max(taken.unwrap_or_else(|error| {
                terminal::complain(&error);
                Exit::Error
            }));
        }
    });
    match destination {
        Destination::Snapshots(comparison) => Ok(exit.max(comparison.finish(&args.selection, &workload)?)),
        _ => Ok(exit),
    }
}

impl Destination {
    fn new(args: &Vc, workload: &Workload, context: &Context) -> Result<Self, Diagnostic> {
        if let Some(folder) = &args.snapshot {
            return Comparison::new(folder, &workload.jobs, args.update, context.style).map(Self::Snapshots);
        }
        let Some(folder) = &args.out else { return Ok(Self::Output) };
        files::make_folder(folder)?;
        let extension = match args.format {
            Format::Text => "txt",
            Format::Sexp => "sexp",
            Format::Smtlib => "smt2",
        };
        Ok(Self::Folder(Store::new(folder, extension)))
    }

    fn take(&mut self, index: usize, job: &Job, conditions: &str, format: Format) -> Result<(), Diagnostic> {
        let comment = if format == Format::Text { "lemma" } else { "; lemma" };
        let titled = || format!("{comment} {}\n{conditions}", printable(&job.entry.name));
        match self {
            Self::Output => terminal::print(&[if index == 0 { "" } else { "\n" }, &titled()].concat()),
            Self::Folder(store) => files::write(&store.path(job), &titled())?,
            Self::Snapshots(comparison) => comparison.compare(index, job, conditions)?,
        }
        Ok(())
    }

    /// Says why a lemma has no conditions.
    fn pass_over(&mut self, index: usize, mut verdict: Report) -> Result<Exit, Diagnostic> {
        if let Self::Snapshots(comparison) = self {
            comparison.pass_over(index);
        }
        if let Some(error) = verdict.diagnostics.pop().filter(|_| verdict.status() == Status::Error) {
            return Err(error);
        }
        let reason = verdict.message.take().unwrap_or_default();
        terminal::note(&format!(
            "{} {}: no conditions: {reason}",
            verdict.status(),
            printable(&verdict.name)
        ));
        Ok(if verdict.status() == Status::Unsupported { Exit::Success } else { Exit::Failure })
    }
}
