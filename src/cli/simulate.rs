//! `fregg simulate`.

use std::path::PathBuf;

use clap::Args;

use super::args::{Selection, Setup};
use super::workload::{Job, Workload};
use super::{Context, Exit, batch, files, terminal};
use crate::report::{Report, Status, plot, printable};
use crate::semantics::{self, Settings, Trace};
use crate::syntax::Diagnostic;

#[derive(Args)]
#[command(after_help = "\
Example:
  fregg simulate pendulum.hyb --lemma '*on_circle' --from 'x=1,y=0' --time 6.3 --plot orbit.svg")]
pub struct Simulate {
    /// A .hyb, .kyx or .kya file
    pub path: PathBuf,
    /// The lemma whose program to run; not needed if there is only one
    #[arg(long, value_name = "NAME")]
    pub lemma: Option<String>,
    /// Starting values, as in 'x=1,y=0'; the others are chosen to satisfy the precondition
    #[arg(long, value_name = "STATE")]
    pub from: Option<String>,
    /// How much of the model's time to run for
    #[arg(long, value_name = "T", default_value_t = 10.0, allow_hyphen_values = true)]
    pub time: f64,
    /// Decides every choice
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Write the run as a table
    #[arg(long, value_name = "FILE")]
    pub csv: Option<PathBuf>,
    /// Draw the run
    #[arg(long, value_name = "FILE.svg", value_parser = svg_name)]
    pub plot: Option<PathBuf>,
    #[command(flatten)]
    pub setup: Setup,
}

fn svg_name(name: &str) -> Result<PathBuf, &'static str> {
    let is_svg =
        |path: &PathBuf| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg"));
    Some(PathBuf::from(name)).filter(is_svg).ok_or("a plot is SVG, so its name must end in .svg")
}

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
    let work = move |_| match Report::lemma_of(&entry) {
        Ok(lemma) => semantics::run(lemma, &settings).map(Ok),
        Err(verdict) if verdict.status() == Status::Error => Err(verdict.diagnostics[0].clone()),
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
