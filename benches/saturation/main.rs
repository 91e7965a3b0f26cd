//! Proves equations from given rules, beside plain egg with the same rules.
//!
//! fregg's time is that of `Verifier::prove`, with the search, the explanation and the checker. egg's is that of
//! its `Runner`, without explanations. Loading the rules and reading the equation count for neither.

mod equations;
mod plain;

use std::time::{Duration, Instant};

use fregg::{Status, Verifier};

const REPEATS: usize = 9;

/// Whether it succeeds, and its median time. A slow attempt is not repeated.
fn measure(attempt: impl Fn() -> bool) -> (bool, Duration) {
    let (mut times, mut succeeds) = (Vec::new(), true);
    while times.len() < REPEATS && times.iter().sum::<Duration>() < Duration::from_millis(200) {
        let start = Instant::now();
        succeeds &= attempt();
        times.push(start.elapsed());
    }
    (succeeds, median(times))
}

fn median(mut times: Vec<Duration>) -> Duration {
    times.sort();
    times.get(times.len() / 2).copied().unwrap_or_default()
}

fn main() -> Result<(), fregg::Error> {
    let mut results = Vec::new();
    println!("{:24}{:>18}{:>18}", "equation", "fregg", "egg");
    for equation in equations::all() {
        let mut verifier = Verifier::new();
        verifier.add_rules(&equation.rules.join("\n"))?;
        let model = verifier.parse("equation.hyb", &equation.model(["r", "v", "w", "x", "y", "z"]))?;
        let is_closed = |lemma| matches!(verifier.prove(lemma).status(), Status::Proved | Status::Trusted);
        let (sides, rewrites) =
            (equation.sides.map(|side| side.parse().expect(side)), plain::rewrites(&equation.rules));
        let row = [measure(|| model.lemmas().all(is_closed)), measure(|| plain::closes(&sides, &rewrites))];
        let [ours, theirs] = row.map(|(closed, time)| {
            format!("{}{:.3} ms", if closed { "" } else { "open " }, time.as_secs_f64() * 1e3)
        });
        println!("{:24}{ours:>18}{theirs:>18}", equation.name);
        results.push(row);
    }
    for (column, tool) in ["fregg", "egg"].into_iter().enumerate() {
        let closed = results.iter().filter(|row| row[column].0).count();
        let shared = results.iter().filter(|row| row.iter().all(|(closed, _)| *closed));
        let time = median(shared.map(|row| row[column].1).collect()).as_secs_f64() * 1e3;
        println!("{tool} closes {closed} of {}; median {time:.3} ms on those that both close", results.len());
    }
    Ok(())
}
