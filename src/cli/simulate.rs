//! `fregg simulate`.

use super::args::{Selection, Simulate};
use super::workload::{Job, Workload};
use super::{Context, Exit, batch, files, terminal};
use crate::report::{Status, Verdict, plot, printable};
use crate::semantics::{self, Settings, Trace};
use crate::syntax::Diagnostic;

/// So many names are offered when a lemma has to be chosen.
const MAX_NAMES: usize = 20;

pub fn run(args: &Simulate) -> Result<Exit, Diagnostic> {
    let context = Context::new(&args.setup)?;
    let selection =
        Selection { paths: vec![args.path.clone()], lemmas: args.lemma.iter().cloned().collect() };
    let workload = Workload::load(&selection, &context)?;
    if workload.exit() != Exit::Success {
        return Ok(workload.exit());
    }
    let entry = only(&workload.jobs)?.entry.clone();
    args.csv.iter().chain(&args.plot).try_for_each(|path| files::prepare(path))?;
    let settings = Settings { from: args.from.clone(), time: args.time, seed: args.seed };
    let work = move |_| match Verdict::lemma_of(&entry) {
        Ok(lemma) => semantics::run(lemma, &settings).map(Ok),
        Err(verdict) if verdict.status == Status::Error => Err(verdict.diagnostics[0].clone()),
        Err(verdict) => Ok(Err(format!("this lemma {}", verdict.message.unwrap_or_default()))),
    };
    match batch::collect(&context.pool, 1, args.setup.timeout, work)
        .remove(0)
        .unwrap_or_else(|lost| Ok(Err(lost)))?
    {
        Ok(trace) => context.pool.install(|| deliver(&trace, args)),
        Err(reason) => Ok(super::fail(reason)),
    }
}

fn only(jobs: &[Job]) -> Result<&Job, Diagnostic> {
    if let [job] = jobs {
        return Ok(job);
    }
    let names: String =
        jobs.iter().take(MAX_NAMES).map(|job| format!("\n  {}", printable(&job.entry.name))).collect();
    Err(Diagnostic::unplaced(format!("choose one of the {} lemmas with `--lemma`:{names}", jobs.len())))
}

/// A run that stops early has still done its job: it says why, and gives what it has.
fn deliver(trace: &Trace, args: &Simulate) -> Result<Exit, Diagnostic> {
    args.csv.iter().try_for_each(|path| files::write(path, &trace.csv()))?;
    args.plot.iter().try_for_each(|path| files::write(path, &plot::svg(trace)))?;
    terminal::print(&trace.to_string());
    Ok(Exit::Success)
}
