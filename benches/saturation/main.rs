//! Proves equations from given rules, beside plain egg with the same rules.
//!
//! fregg's time is the `seconds` of a verdict: the search, the explanation and the checker. egg's is that of its
//! `Runner`, alone and with an explanation, which nothing checks. Loading rules and reading count for neither.

mod equations;
mod plain;
#[path = "../support/mod.rs"]
mod support;

use std::process::ExitCode;
use std::time::Instant;

use clap::Parser;

use equations::Equation;
use support::{Fregg, Result, Run};

const REPEATS: usize = 15;
const TOOLS: [&str; 3] = ["fregg", "egg", "egg, explaining"];

#[derive(Parser)]
struct Options {
    #[command(flatten)]
    fregg: Fregg,
}

/// The median time in seconds, if the equation is closed.
type Outcome = Option<f64>;

fn median(mut times: Vec<f64>) -> Outcome {
    times.sort_by(f64::total_cmp);
    times.get(times.len() / 2).copied()
}

fn by_fregg(equation: &Equation, fregg: &Fregg) -> Result<Outcome> {
    let folder = tempfile::tempdir()?;
    let (model, rules) = (folder.path().join("equation.hyb"), folder.path().join("given.rules"));
    std::fs::write(&model, equation.model(["r", "v", "w", "x", "y", "z"], REPEATS))?;
    std::fs::write(&rules, equation.rules.join("\n"))?;
    let run = Run::of(fregg.command("prove", &model, 1).arg("--rules").arg(&rules))?;
    let closed =
        run.verdicts.iter().filter(|verdict| verdict["status"] == "proved" || verdict["status"] == "trusted");
    Ok(median(closed.filter_map(|verdict| verdict["seconds"].as_f64()).collect()))
}

fn by_egg(equation: &Equation, explains: bool) -> Outcome {
    let (sides, rewrites) =
        (equation.sides.map(|side| side.parse().expect(side)), plain::rewrites(&equation.rules));
    let time = |_| {
        let start = Instant::now();
        plain::closes(&sides, &rewrites, explains).then(|| start.elapsed().as_secs_f64())
    };
    median((0..REPEATS).map(time).collect::<Option<_>>()?)
}

fn shown(outcome: Outcome) -> String {
    outcome.map_or("open".into(), |seconds| format!("{:.3} ms", seconds * 1e3))
}

fn compare(fregg: &Fregg) -> Result<()> {
    let line = |name: &str, cells: [String; 3]| {
        println!("{name:32}{}", cells.map(|cell| format!("{cell:>18}")).concat())
    };
    line("", TOOLS.map(String::from));
    let mut rows = Vec::new();
    for equation in equations::all() {
        let row = [by_fregg(&equation, fregg)?, by_egg(&equation, false), by_egg(&equation, true)];
        line(equation.name, row.map(shown));
        rows.push(row);
    }
    let closed = |tool: usize| rows.iter().filter(|row| row[tool].is_some()).count().to_string();
    line(&format!("closed, of {}", rows.len()), [0, 1, 2].map(closed));
    rows.retain(|row| row.iter().all(Option::is_some));
    line(
        "median where all close",
        [0, 1, 2].map(|tool| shown(median(rows.iter().filter_map(|row| row[tool]).collect()))),
    );
    Ok(())
}

fn main() -> ExitCode {
    support::exit(compare(&Options::parse().fregg))
}
