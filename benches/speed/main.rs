//! Sets this build beside another, in turns and on one thread.

#[expect(dead_code)]
#[path = "../scale/families.rs"]
mod families;
#[expect(dead_code)]
#[path = "../scale/notation.rs"]
mod notation;
#[path = "../support/mod.rs"]
mod support;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use clap::Parser;

use families::FAMILIES;
use notation::{Language, Notation};
use support::{Fregg, Result, Run, median, seconds, watch};

#[derive(Parser)]
struct Options {
    /// The other binary.
    #[arg(long, value_name = "FILE")]
    against: PathBuf,
    /// Models or archives, of which the proofs that both find are compared.
    #[arg(value_name = "PATH")]
    suites: Vec<PathBuf>,
    /// How often each long job is run. The pendulum is run a hundred times as often.
    #[arg(long, default_value_t = 3)]
    runs: usize,
    #[command(flatten)]
    fregg: Fregg,
}

fn main() -> ExitCode {
    support::exit(Options::parse().run())
}

impl Options {
    fn run(&self) -> Result<()> {
        let scratch = tempfile::tempdir()?;
        let write = |name: &str, text: String| {
            let path = scratch.path().join(name);
            fs::write(&path, text).map(|()| path)
        };
        println!("{:<44} {:>10} {:>10} {:>7}", "", "the other", "this", "ratio");
        self.processes("the pendulum, ms", Path::new("examples/pendulum.hyb"), 100 * self.runs)?;
        self.processes("10,000 assignments, ms", &write("chain.hyb", chain())?, self.runs)?;
        self.suites.iter().try_for_each(|suite| self.proofs(suite))?;
        let sum = "x + ".repeat(15_000_000);
        self.memory(&write("sum.hyb", format!("dataspace sum lemma long (x): {sum} 1 > x end"))?)?;
        self.memory(&write("sum.kyx", format!("Problem {sum} 1 > x End."))?)
    }

    /// The other's call, and this one's.
    fn commands(&self, model: &Path) -> [Command; 2] {
        let mut this = self.fregg.command("prove", model, 1);
        this.arg("--no-scripts");
        [self.fregg.other(&self.against).command("prove", model, 1), this]
    }

    fn in_turns(&self, model: &Path, count: usize) -> Result<[Vec<Run>; 2]> {
        let mut runs = [Vec::new(), Vec::new()];
        for _ in 0..count {
            for (runs, mut command) in runs.iter_mut().zip(self.commands(model)) {
                runs.push(Run::of(&mut command)?);
            }
        }
        Ok(runs)
    }

    /// The median time of a whole process.
    fn processes(&self, title: &str, model: &Path, count: usize) -> Result<()> {
        let runs = self.in_turns(model, count)?;
        if let Some(run) = runs.iter().flatten().find(|run| run.proved().count() == 0) {
            return Err(format!("{title}: {}", run.tally()).into());
        }
        row(title, runs.map(|runs| 1e3 * median(runs.iter().map(|run| run.seconds))));
        Ok(())
    }

    /// Each lemma counts with the least of its times.
    fn proofs(&self, suite: &Path) -> Result<()> {
        let times = self.in_turns(suite, self.runs)?.map(|runs| {
            let mut least = BTreeMap::<String, f64>::new();
            for proof in runs.iter().flat_map(Run::proved) {
                let time = least.entry(proof["name"].to_string()).or_insert(f64::INFINITY);
                *time = time.min(1e3 * seconds(proof));
            }
            least
        });
        let both: Vec<&String> = times[0].keys().filter(|name| times[1].contains_key(*name)).collect();
        let shared = times.each_ref().map(|times| both.iter().map(|name| times[*name]));
        println!(
            "{}: {} and {} proved, {} by both",
            suite.display(),
            times[0].len(),
            times[1].len(),
            both.len()
        );
        row("  together, ms", shared.clone().map(Iterator::sum));
        row("  the median, ms", shared.map(median));
        Ok(())
    }

    fn memory(&self, model: &Path) -> Result<()> {
        let [other, this] = self.commands(model).map(|mut command| watch(&mut command));
        let runs = [other?, this?];
        println!("a sum of 60 MB, as {}", model.extension().unwrap_or_default().display());
        row(
            "  peak memory, MB",
            runs.each_ref().map(|run| run.1.map_or(f64::NAN, |kibibytes| kibibytes as f64 * 1.024e-3)),
        );
        row("  time, ms", runs.map(|run| 1e3 * run.0.seconds));
        Ok(())
    }
}

fn row(title: &str, [other, this]: [f64; 2]) {
    println!("{title:<44} {other:>10.2} {this:>10.2} {:>7.2}", other / this);
}

/// The large chain of the benchmark of scale.
fn chain() -> String {
    let to = Notation { language: Language::Hyb, is_shuffled: false };
    let family = FAMILIES.iter().find(|family| family.name == "chain").expect("the chain is a family");
    to.file(family.name, &[(family.build)(to, family.sizes[1])])
}
