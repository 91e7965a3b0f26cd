//! `fregg vc`.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::args::{Hints, Selection, Setup};
use super::snapshot::{self, Comparison, Examiner, Policy, Snapshot, Version};
use super::store::Store;
use super::workload::{Job, Workload};
use super::{Context, Exit, batch, files, terminal};
use crate::report::{Format, Report, Status, json, printable};
use crate::syntax::Diagnostic;

/// Rewriting limits its own work, and no clock may cut it short.
const UNTIMED: Duration = Duration::from_secs(1 << 24);

#[derive(Args)]
#[command(after_help = "\
Examples:
  fregg vc tank.hyb
  fregg vc tank.hyb --snapshot vcs --update
  fregg vc tank.hyb --snapshot vcs --review
  fregg vc tank.hyb --format smtlib --out queries")]
pub struct Vc {
    #[command(flatten)]
    pub selection: Selection,
    /// How to write the conditions; smtlib implies --from-proof
    #[arg(long, value_parser = formats(), default_value = "text")]
    pub format: Format,
    /// The first-order conditions of a proof attempt, as snapshot format 1 holds them
    #[arg(long)]
    pub from_proof: bool,
    /// Write one file a lemma into this folder
    #[arg(long, value_name = "DIR", conflicts_with = "snapshot")]
    pub out: Option<PathBuf>,
    /// Compare with the snapshots in this folder; status 1 if they differ
    #[arg(long, value_name = "DIR")]
    pub snapshot: Option<PathBuf>,
    /// Bring the snapshots up to date
    #[arg(long, requires = "snapshot")]
    pub update: bool,
    /// Ask whether to accept each change
    #[arg(long, requires = "snapshot", conflicts_with_all = ["update", "json", "out"])]
    pub review: bool,
    /// Print one JSON object a lemma, and nothing else
    #[arg(long)]
    pub json: bool,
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

/// One run of the command.
struct Run<'a> {
    args: &'a Vc,
    context: Context,
    workload: Workload,
    examiner: Arc<Examiner>,
}

pub fn run(args: &Vc) -> Result<Exit, Diagnostic> {
    let context = Context::new(&args.setup)?;
    let workload = Workload::load(&args.selection, &context)?;
    let is_from_proof = args.from_proof || args.format == Format::Smtlib;
    let examiner = Arc::new(Examiner {
        session: context.session.clone(),
        options: args.hints.options(&args.setup),
        format: args.format,
        version: if is_from_proof { Version::FromProof } else { Version::ByRewriting },
    });
    let run = Run { args, context, workload, examiner };
    args.snapshot.as_ref().map_or_else(|| run.print(), |folder| run.compare(folder))
}

impl Run<'_> {
    fn print(&self) -> Result<Exit, Diagnostic> {
        let Vc { format, out, json, .. } = self.args;
        let (extension, comment) = match format {
            Format::Text => ("txt", ""),
            Format::Sexp => ("sexp", "; "),
            Format::Smtlib => ("smt2", "; "),
        };
        out.iter().try_for_each(|folder| files::make_folder(folder))?;
        let store = out.as_ref().map(|folder| Store::new(folder, extension));
        let (examiner, jobs) = (self.examiner.clone(), self.workload.jobs.clone());
        let limit = if examiner.version == Version::FromProof { self.args.setup.timeout } else { UNTIMED };
        let work = move |index: usize| examiner.print(&jobs[index].entry);
        Ok(self.each(limit, work, |index, job, conditions, time| {
            let Some(conditions) = conditions else { return Ok(()) };
            let titled = format!("{comment}lemma {}\n{conditions}", printable(&job.entry.name));
            store.iter().try_for_each(|store| files::write(&store.path(job), &titled))?;
            if *json {
                let mut line = snapshot::line(&job.file.name, &job.entry.name, "generated", time);
                line["conditions"] = conditions.into();
                terminal::print(&format!("{line}\n"));
            } else if store.is_none() {
                terminal::print(&[if index == 0 { "" } else { "\n" }, &titled].concat());
            }
            Ok(())
        }))
    }

    fn compare(&self, folder: &Path) -> Result<Exit, Diagnostic> {
        let policy = match self.args {
            Vc { update: true, .. } => Policy::Update,
            Vc { review: true, .. } => Policy::Review,
            _ => Policy::Report,
        };
        let (examiner, jobs) = (self.examiner.clone(), self.workload.jobs.clone());
        let style = Some(self.context.style).filter(|_| !self.args.json);
        let mut comparison = Comparison::new(folder, &jobs, policy, examiner.version, style)?;
        let stored: Vec<_> =
            jobs.iter().enumerate().map(|(index, job)| comparison.stored(index, job)).collect();
        let version_of =
            |stored: &Result<Option<Snapshot>, _>| Some(stored.as_ref().ok()?.as_ref()?.header.as_ref()?.0);
        let mut versions = stored.iter().filter_map(version_of).chain([examiner.version]);
        // A lemma may need a proof attempt as well as rewriting, which keeps within this much work.
        let mixed = self.args.setup.timeout + Duration::from_secs(60);
        let limit = if versions.any(|version| version == Version::FromProof) { mixed } else { UNTIMED };
        let work = move |index: usize| match &stored[index] {
            Ok(stored) => examiner.examine(&jobs[index].entry, stored.as_ref()).map(Ok),
            Err(fault) => Ok(Err(fault.clone())),
        };
        let exit = self.each(limit, work, |index, job, examined, time| match examined {
            Some(Ok(examined)) => comparison.take(index, job, examined, time),
            failed => {
                comparison.pass_over(index);
                failed.transpose().map(drop)
            }
        });
        Ok(exit.max(comparison.finish(&self.args.selection, &self.workload)?))
    }

    /// Does the work for each lemma, and hands over the results in order: nothing for one that has no conditions.
    fn each<T: Send + 'static>(
        &self,
        limit: Duration,
        work: impl Fn(usize) -> Result<T, Box<Report>> + Send + Sync + 'static,
        mut take: impl FnMut(usize, &Job, Option<T>, Duration) -> Result<(), Diagnostic>,
    ) -> Exit {
        let (jobs, mut exit) = (&self.workload.jobs, self.workload.exit());
        batch::run(&self.context.pool, jobs.len(), limit, work, |finished| {
            for (index, (result, time)) in finished {
                let job = &jobs[index];
                let result = result.map_err(|reason| Box::new(Report::unknown(&job.entry, reason))).flatten();
                let result = result.map_err(|report| exit = exit.max(self.explain(&report))).ok();
                if let Err(fault) = take(index, job, result, time) {
                    if self.args.json {
                        let mut line = snapshot::line(&job.file.name, &job.entry.name, "error", time);
                        line["message"] = fault.to_string().into();
                        terminal::print(&format!("{line}\n"));
                    }
                    terminal::complain(&fault);
                    exit = Exit::Error;
                }
            }
        });
        exit
    }

    /// Says why a lemma has no conditions.
    fn explain(&self, report: &Report) -> Exit {
        if self.args.json {
            terminal::print(&json::line(report));
        }
        let (status, reason) = (report.status(), report.message.as_deref().unwrap_or_default());
        if let Some(error) = report.diagnostics.last().filter(|_| status == Status::Error) {
            terminal::complain(error);
            return Exit::Error;
        }
        terminal::note(&format!("{status} {}: no conditions: {reason}", printable(&report.name)));
        if status == Status::Unsupported { Exit::Success } else { Exit::Failure }
    }
}
