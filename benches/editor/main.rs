//! Measures the language server: the time from an edit to its verdict, and its memory after many edits.

mod client;
#[expect(dead_code)]
#[path = "../scale/families.rs"]
mod families;
#[path = "../scale/notation.rs"]
mod notation;
#[path = "../support/mod.rs"]
mod support;

use std::fs;
use std::path::Path;
use std::process::{Command, ExitCode};

use clap::Parser;

use client::Client;
use notation::{Language, Notation};
use support::{Fregg, Result, Run};

/// Memory is read after each so many edits.
const STRIDE: usize = 100;
/// The time to prove the file is the median of so many runs.
const RUNS: usize = 11;

#[derive(Parser)]
struct Options {
    /// The lemmas in the file.
    #[arg(long, default_value_t = 200, value_parser = clap::value_parser!(u32).range(1..))]
    lemmas: u32,
    /// Each gives one lemma a statement that it has not had before.
    #[arg(long, default_value_t = 10_000, value_parser = clap::value_parser!(u32).range(STRIDE as i64..))]
    edits: u32,
    /// The language to write the file in.
    #[arg(long, default_value = "hyb")]
    notation: Language,
    #[command(flatten)]
    fregg: Fregg,
}

fn main() -> ExitCode {
    support::exit(Options::parse().run())
}

impl Options {
    fn run(&self) -> Result<()> {
        let (to, count) = (Notation { language: self.notation, is_shuffled: false }, self.lemmas as usize);
        let mut lemmas: Vec<_> = (1..=count).map(|i| families::small_lemma(to, i)).collect();
        let scratch = tempfile::tempdir()?;
        let path = scratch.path().join(format!("lemmas.{}", to.extension()));
        fs::write(&path, to.file("lemmas", &lemmas))?;
        let whole = self.time_to_prove(&path)?;

        let mut server = Command::new(&self.fregg.fregg);
        server.args(["lsp", "--jobs", "1", "--timeout", &self.fregg.timeout.to_string()]);
        let mut client = Client::start(server, &path)?;
        client.prove(&to.file("lemmas", &lemmas), count)?;
        let (mut times, mut memory, mut random) = (Vec::new(), Vec::new(), fastrand::Rng::with_seed(0));
        for edit in 1..=self.edits as usize {
            lemmas[random.usize(..count)] = families::small_lemma(to, count + edit);
            times.push(client.prove(&to.file("lemmas", &lemmas), count)?.as_secs_f64());
            if edit % STRIDE == 0 {
                memory.extend(Memory::of(client.process()));
            }
        }

        println!("{:<36} {:>8.2} ms", format!("proving the file of {count} lemmas"), 1e3 * whole);
        let mean = times.iter().sum::<f64>() / times.len() as f64;
        let (median, slow) = (percentile(&mut times, 50), percentile(&mut times, 99));
        for (title, time) in [("median", median), ("mean", mean), ("99th percentile", slow)] {
            println!("{:<36} {:>8.2} ms {:>6.3} x", format!("an edit, {title}"), 1e3 * time, time / whole);
        }
        report_memory(&memory);
        Ok(())
    }

    fn time_to_prove(&self, path: &Path) -> Result<f64> {
        let once = |_| match Run::of(&mut self.fregg.command("prove", path, 1))? {
            run if run.proved().count() == self.lemmas as usize => Ok(run.seconds),
            run => Err(format!("the file has {}", run.tally()).into()),
        };
        Ok(percentile(&mut (0..RUNS).map(once).collect::<Result<Vec<_>>>()?, 50))
    }
}

fn percentile(times: &mut [f64], percent: usize) -> f64 {
    *times.select_nth_unstable_by(times.len() * percent / 100, f64::total_cmp).1
}

fn report_memory(readings: &[Memory]) {
    let most = readings.iter().max_by_key(|memory| memory.own);
    let ([first, .., last], Some(most)) = (readings, most) else { return };
    let title = |count: usize| format!("memory after {} edits", count * STRIDE);
    for (title, it) in [(title(1), first), (title(readings.len()), last), ("  at its most".into(), most)] {
        let [resident, own] = [(it.resident, first.resident), (it.own, first.own)].map(|(now, before)| {
            format!("{:>8.1} MB {:>6.2} x", now as f64 * 1024e-6, now as f64 / before as f64)
        });
        println!("{title:<36} {resident} resident, {own} backed by no file");
    }
}

/// In KiB. Each process counts the pages of the binary again, which flatters the growth of `resident`.
struct Memory {
    resident: u64,
    own: u64,
}

impl Memory {
    /// Of a process and its children together. Only Linux tells.
    fn of(process: u32) -> Option<Self> {
        let number = |status: &str, key: &str| {
            status.split_once(key)?.1.split_whitespace().next()?.parse::<u64>().ok()
        };
        let entries = fs::read_dir("/proc").ok()?.flatten();
        let statuses = entries.filter_map(|entry| fs::read_to_string(entry.path().join("status")).ok());
        let is_ours = |status: &String| {
            ["\nPid:", "\nPPid:"].iter().any(|key| number(status, key) == Some(process.into()))
        };
        let statuses: Vec<String> = statuses.filter(is_ours).collect();
        let total = |key| statuses.iter().filter_map(|status| number(status, key)).sum::<u64>();
        Some(Self { resident: total("VmRSS:"), own: total("RssAnon:") })
    }
}
