//! Runs the `fregg` binary and reads its verdicts.

// Each benchmark uses a part of this.
#![allow(dead_code)]

use std::collections::BTreeMap;
use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Output, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};

pub type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Which binary to run, and for how long.
#[derive(Clone, clap::Args)]
pub struct Fregg {
    /// The binary to measure, if not the one built with this benchmark.
    #[arg(long, value_name = "FILE", default_value = env!("CARGO_BIN_EXE_fregg"), hide_default_value = true)]
    pub fregg: PathBuf,
    /// The limit for each lemma.
    #[arg(long, value_name = "SECONDS", default_value_t = 10.0)]
    pub timeout: f64,
    /// Cargo passes this to every benchmark.
    #[arg(long, hide = true)]
    bench: bool,
}

impl Fregg {
    /// Another binary, with the same limit.
    pub fn other(&self, binary: &Path) -> Fregg {
        Fregg { fregg: binary.to_owned(), ..self.clone() }
    }

    /// A call of `prove` or `check` that answers in JSON.
    pub fn command(&self, job: &str, path: &Path, threads: usize) -> Command {
        let mut command = Command::new(&self.fregg);
        command.arg(job).arg(path).arg("--json");
        command.args(["--timeout", &self.timeout.to_string(), "--jobs", &threads.to_string()]);
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }
}

/// One process, from start to exit.
pub struct Run {
    pub seconds: f64,
    pub verdicts: Vec<serde_json::Value>,
}

impl Run {
    pub fn of(command: &mut Command) -> Result<Self> {
        let start = Instant::now();
        Self::finished(&command.output()?, start)
    }

    pub fn finished(output: &Output, start: Instant) -> Result<Self> {
        let seconds = start.elapsed().as_secs_f64();
        let lines = serde_json::Deserializer::from_slice(&output.stdout).into_iter();
        let verdicts = lines.collect::<serde_json::Result<Vec<_>>>()?;
        // A file that cannot be read has no verdicts.
        if !matches!(output.status.code(), Some(0..=2))
            || (verdicts.is_empty() && output.status.code() != Some(2))
        {
            let complaint = String::from_utf8_lossy(&output.stderr);
            return Err(format!("fregg ended with {}\n{complaint}", output.status).into());
        }
        Ok(Self { seconds, verdicts })
    }

    pub fn proved(&self) -> impl Iterator<Item = &serde_json::Value> {
        self.verdicts.iter().filter(|verdict| verdict["status"] == "proved")
    }

    /// Such as `59 proved, 2 unknown`.
    pub fn tally(&self) -> String {
        let mut counts = BTreeMap::<&str, usize>::new();
        for verdict in &self.verdicts {
            *counts.entry(verdict["status"].as_str().unwrap_or_default()).or_default() += 1;
        }
        counts.iter().map(|(status, count)| format!("{count} {status}")).collect::<Vec<_>>().join(", ")
    }
}

/// The size of a folder's files together, in bytes.
pub fn folder_size(folder: &Path) -> Result<u64> {
    folder.read_dir()?.map(|entry| Ok(entry?.metadata()?.len())).sum()
}

pub fn exit(result: Result<()>) -> ExitCode {
    result.inspect_err(|error| eprintln!("error: {error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

/// Runs a command, and reads its peak resident memory in KiB every millisecond until it ends. Only Linux tells.
pub fn watch(command: &mut Command) -> Result<(Run, Option<u64>)> {
    let (start, child) = (Instant::now(), command.spawn()?);
    let status = format!("/proc/{}/status", child.id());
    let read_peak = move || {
        thread::sleep(Duration::from_millis(1));
        let text = fs::read_to_string(&status).ok()?;
        text.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()
    };
    let watcher = thread::spawn(|| std::iter::from_fn(read_peak).last());
    let run = Run::finished(&child.wait_with_output()?, start)?;
    Ok((run, watcher.join().ok().flatten()))
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    if values.is_empty() {
        f64::NAN
    } else {
        values[values.len() / 2].midpoint(values[(values.len() - 1) / 2])
    }
}

/// The time that a verdict reports.
pub fn seconds(verdict: &serde_json::Value) -> f64 {
    verdict["seconds"].as_f64().unwrap_or(f64::NAN)
}
