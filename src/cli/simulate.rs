//! `fregg simulate`.

use std::path::PathBuf;

use clap::Args;

use super::args::Setup;
use super::workload::Workload;
use super::{Context, Exit, batch, files, terminal};
use crate::monitor::{Cycle, log};
use crate::report::{Report, Status, plot};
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
    /// Write one row for each cycle of the controller, as `monitor --log` reads it
    #[arg(long, value_name = "FILE.csv")]
    pub log: Option<PathBuf>,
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

pub fn run(args: &Simulate) -> Result<Exit, Diagnostic> {
    let context = Context::new(&args.setup)?;
    let workload = Workload::of_one(&args.path, args.lemma.as_deref(), &context)?;
    if workload.exit() != Exit::Success {
        return Ok(workload.exit());
    }
    let entry = workload.only()?.entry.clone();
    let lemma = Report::lemma_of(&workload.only()?.entry).ok().filter(|_| args.log.is_some());
    let logged = lemma.map(|lemma| Cycle::of(lemma).map(|cycle| (lemma, cycle))).transpose()?;
    args.csv.iter().chain(&args.plot).chain(&args.log).try_for_each(|path| files::prepare(path))?;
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
        Ok(trace) => {
            if let Some((path, (lemma, cycle))) = args.log.as_ref().zip(logged) {
                files::write(path, &log::written(lemma, &cycle, &trace))?;
            }
            context.pool.install(|| deliver(&trace, args))
        }
        Err(reason) => Ok(super::fail(reason)),
    }
}

/// A run that stops early has still done its job: it says why, and gives what it has.
fn deliver(trace: &Trace, args: &Simulate) -> Result<Exit, Diagnostic> {
    args.csv.iter().try_for_each(|path| files::write(path, &trace.csv()))?;
    args.plot.iter().try_for_each(|path| files::write(path, &plot::svg(trace)))?;
    terminal::print(&trace.to_string());
    Ok(Exit::Success)
}
