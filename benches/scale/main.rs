//! Measures how the cost of a proof grows with the model, and what a second thread gains.

mod families;
mod notation;
#[path = "../support/mod.rs"]
mod support;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;
use wildmatch::WildMatch;

use families::{FAMILIES, Family};
use notation::{Language, Notation, Triple};
use support::{Fregg, Result, Run, watch};

const LEMMAS: &str = "lemmas";
const LEMMA_COUNT: usize = 10_000;

#[derive(Parser)]
struct Options {
    /// What to run. `'tanks*'` adds a family's variants, and `'*'` is everything.
    #[arg(value_name = "GLOB", default_values = ["chain", "ifs", "tanks", "ring", LEMMAS])]
    names: Vec<String>,
    /// The languages to write the models in.
    #[arg(long, value_delimiter = ',', default_value = "hyb")]
    notation: Vec<Language>,
    /// Also runs each family with its names and its order of writing shuffled, and compares the times.
    #[arg(long)]
    shuffled: bool,
    /// Only writes the models into this folder.
    #[arg(long, value_name = "DIR")]
    write: Option<PathBuf>,
    /// A time is the least of this many runs.
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    #[command(flatten)]
    fregg: Fregg,
}

fn main() -> ExitCode {
    support::exit(Options::parse().run())
}

impl Options {
    fn run(&self) -> Result<()> {
        self.check_names()?;
        let scratch = tempfile::tempdir()?;
        let folder = self.write.as_deref().unwrap_or(scratch.path());
        fs::create_dir_all(folder)?;
        for &language in &self.notation {
            let to = Notation { language, is_shuffled: false };
            for Family { name, sizes, build } in FAMILIES.iter().filter(|family| self.selects(family.name)) {
                let [small, large] = sizes.map(|n| write(folder, to, name, n, &[build(to, n)]));
                let ordered = self.report_growth(&small?, &large?)?;
                if self.shuffled {
                    let (to, n) = (Notation { is_shuffled: true, ..to }, sizes[1]);
                    fastrand::seed(0);
                    let model = write(folder, to, &format!("{name}-shuffled"), n, &[build(to, n)])?;
                    self.report_shuffled(&model, ordered)?;
                }
            }
            if self.selects(LEMMAS) {
                let lemmas: Vec<_> = (1..=LEMMA_COUNT).map(|i| families::small_lemma(to, i)).collect();
                self.report_threads(&write(folder, to, LEMMAS, LEMMA_COUNT, &lemmas)?)?;
            }
        }
        Ok(())
    }

    fn check_names(&self) -> Result<()> {
        let known: Vec<_> = FAMILIES.iter().map(|family| family.name).chain([LEMMAS]).collect();
        match self.names.iter().find(|glob| !known.iter().any(|name| WildMatch::new(glob).matches(name))) {
            Some(glob) => Err(format!("`{glob}` matches none of: {}", known.join(", ")).into()),
            None => Ok(()),
        }
    }

    fn selects(&self, name: &str) -> bool {
        self.names.iter().any(|glob| WildMatch::new(glob).matches(name))
    }

    /// Gives the cost of the large model.
    fn report_growth(&self, small: &Path, large: &Path) -> Result<Option<Cost>> {
        if self.write.is_some() {
            return Ok(None);
        }
        let (small, large) = (self.report_cost(small)?, self.report_cost(large)?);
        report_ratio("large / small", large, small);
        Ok(large)
    }

    fn report_shuffled(&self, model: &Path, ordered: Option<Cost>) -> Result<()> {
        if self.write.is_none() {
            report_ratio("shuffled / ordered", self.report_cost(model)?, ordered);
        }
        Ok(())
    }

    /// Prints a row for the model, and gives the cost of its proof if there is one.
    fn report_cost(&self, model: &Path) -> Result<Option<Cost>> {
        let certificates = tempfile::tempdir()?;
        let (run, peak) =
            watch(self.fregg.command("prove", model, 1).arg("--cert").arg(certificates.path()))?;
        let is_proved = run.proved().count() == run.verdicts.len();
        let seconds = if is_proved { self.fastest(model, 1)?.seconds } else { run.seconds };
        let kilobytes = support::folder_size(certificates.path())? as f64 / 1e3;
        let peak = peak.map_or("?".into(), |kibibytes| (kibibytes * 1024 / 1_000_000).to_string());
        let (name, tally) = (file_name(model), run.tally());
        println!("{name:<44} {tally:<12} {seconds:>8.3} s {peak:>8} MB {kilobytes:>9.1} kB of certificate");
        Ok(is_proved.then_some(Cost { seconds, kilobytes }))
    }

    fn report_threads(&self, model: &Path) -> Result<()> {
        if self.write.is_some() {
            return Ok(());
        }
        let (one, two) = (self.fastest(model, 1)?, self.fastest(model, 2)?);
        for (run, threads) in [(&one, "one thread"), (&two, "two threads")] {
            println!("{:<44} {:<12} {:>8.3} s on {threads}", file_name(model), run.tally(), run.seconds);
        }
        println!("{:<57} {:>8.2} x", "  speed-up", one.seconds / two.seconds);
        Ok(())
    }

    fn fastest(&self, model: &Path, threads: usize) -> Result<Run> {
        let once = || Run::of(&mut self.fregg.command("prove", model, threads));
        (1..self.runs).try_fold(once()?, |best, _| {
            let next = once()?;
            Ok(if next.seconds < best.seconds { next } else { best })
        })
    }
}

#[derive(Clone, Copy)]
struct Cost {
    seconds: f64,
    kilobytes: f64,
}

fn report_ratio(title: &str, above: Option<Cost>, below: Option<Cost>) {
    if let Some((above, below)) = above.zip(below) {
        let (time, size) = (above.seconds / below.seconds, above.kilobytes / below.kilobytes);
        println!("  {title:<55} {time:>8.1} x {:>11} {size:>9.1} x", "");
    }
}

fn write(folder: &Path, to: Notation, name: &str, size: usize, triples: &[Triple]) -> Result<PathBuf> {
    let path = folder.join(format!("{name}-{size}.{}", to.extension()));
    fs::write(&path, to.file(name, triples))?;
    Ok(path)
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().display().to_string()
}
