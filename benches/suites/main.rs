//! Proves suites of lemmas, replays their certificates, and prints counts and times.

#[path = "../support/mod.rs"]
mod support;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;
use serde_json::Value;

use support::{Fregg, Result, Run, median, seconds};

#[derive(Parser)]
struct Options {
    /// Models, archives or folders of them. Each file is reported as one suite.
    #[arg(value_name = "PATH", default_values = ["examples", "tests/suites"])]
    paths: Vec<PathBuf>,
    /// Ignores the models' hints.
    #[arg(long)]
    no_hints: bool,
    /// Ignore the archives' `Tactic` blocks
    #[arg(long)]
    no_scripts: bool,
    /// Threads.
    #[arg(long, default_value_t = 1)]
    jobs: usize,
    /// How many of the slowest proofs to name.
    #[arg(long, value_name = "N", default_value_t = 3)]
    slowest: usize,
    /// Names every lemma that is neither proved nor refuted.
    #[arg(long)]
    undecided: bool,
    #[command(flatten)]
    fregg: Fregg,
}

fn main() -> ExitCode {
    let options = Options::parse();
    support::exit(options.paths.iter().try_for_each(|path| options.visit(path)))
}

impl Options {
    fn visit(&self, path: &Path) -> Result<()> {
        if !path.is_dir() {
            return self.report(path);
        }
        let mut entries = path.read_dir()?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
        entries.sort();
        entries
            .iter()
            .filter(|entry| entry.is_dir() || is_model(entry))
            .try_for_each(|entry| self.visit(entry))
    }

    fn report(&self, suite: &Path) -> Result<()> {
        let certificates = tempfile::tempdir()?;
        let with_certificates = |job| {
            let mut command = self.fregg.command(job, suite, self.jobs);
            command.arg("--cert").arg(certificates.path());
            command
        };
        let search = Run::of(
            with_certificates("prove")
                .args(self.no_hints.then_some("--no-hints"))
                .args(self.no_scripts.then_some("--no-scripts")),
        )?;
        println!("{}: {}, in {:.2} s", suite.display(), search.tally(), search.seconds);
        if self.undecided {
            report_undecided(&search);
        }
        let proofs: Vec<_> = search.proved().collect();
        if proofs.is_empty() {
            return Ok(());
        }
        let replay = Run::of(&mut with_certificates("check"))?;
        let (proved, replayed) = (proofs.len(), replay.proved().count());
        self.report_times(proofs);
        let kilobytes = support::folder_size(certificates.path())? / 1000;
        println!("  replay  {:.3} s for {replayed} certificates of {kilobytes} kB together", replay.seconds);
        if replayed == proved { Ok(()) } else { Err(format!("`check` says {}", replay.tally()).into()) }
    }

    fn report_times(&self, mut proofs: Vec<&Value>) {
        proofs.sort_by(|a, b| seconds(b).total_cmp(&seconds(a)));
        let total: f64 = proofs.iter().copied().map(seconds).sum();
        let median = median(proofs.iter().copied().map(seconds));
        println!("  proofs  {total:.3} s together, median {:.2} ms", median * 1e3);
        for proof in proofs.iter().take(self.slowest) {
            println!("  slow    {:.3} s {}", seconds(proof), proof["name"]);
        }
    }
}

fn report_undecided(run: &Run) {
    let is_decided = |verdict: &&Value| verdict["status"] == "proved" || verdict["status"] == "refuted";
    for verdict in run.verdicts.iter().filter(|verdict| !is_decided(verdict)) {
        println!("  open    {:.3} s {}", seconds(verdict), verdict["name"]);
    }
}

fn is_model(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    ["hyb", "kyx", "kya"].iter().any(|known| extension.eq_ignore_ascii_case(known))
}
