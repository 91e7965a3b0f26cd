//! Measures how soon the library stops, when it is cancelled and when its time ends. No watchdog helps it.

#[path = "../support/mod.rs"]
mod support;

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use clap::Parser;
use fregg::{Cancel, Status, Verdict, Verifier};

use support::{Result, median};

#[derive(Parser)]
struct Options {
    /// Models and archives.
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// When each proof and each replay is cancelled, in milliseconds.
    #[arg(long, value_delimiter = ',', default_value = "3,30,300")]
    after: Vec<u64>,
    /// The time limit of one more proof, in milliseconds.
    #[arg(long, default_value_t = 300)]
    limit: u64,
    /// Cargo passes this to every benchmark.
    #[arg(long, hide = true)]
    bench: bool,
}

/// How late each job ended that was still running when it should stop, with what it was.
#[derive(Default)]
struct Delays(Vec<(Duration, String)>);

fn main() -> ExitCode {
    support::exit(Options::parse().run())
}

impl Options {
    fn run(&self) -> Result<()> {
        let (patient, mut hurried, limit) =
            (Verifier::new(), Verifier::new(), Duration::from_millis(self.limit));
        hurried.set_timeout(limit);
        let [mut proofs, mut replays, mut limited] = <[Delays; 3]>::default();
        for file in &self.files {
            for lemma in patient.load(file)?.lemmas() {
                let name = lemma.name();
                let proof = proofs.cancel(name, &self.after, |cancel| patient.prove_until(lemma, cancel));
                if let Some(text) = proof.and_then(|proof| proof.certificate()) {
                    replays.cancel(name, &self.after, |cancel| patient.check_until(lemma, &text, cancel));
                }
                let start = Instant::now();
                hurried.prove(lemma);
                limited.0.extend(start.elapsed().checked_sub(limit).map(|late| (late, name.to_owned())));
            }
        }
        proofs.report("cancelled proofs");
        replays.report("cancelled replays");
        limited.report("proofs past their limit");
        Ok(())
    }
}

impl Delays {
    /// Cancels the job later and later, until it ends by itself with a verdict.
    fn cancel(&mut self, name: &str, after: &[u64], job: impl Fn(&Cancel) -> Verdict) -> Option<Verdict> {
        after.iter().find_map(|&milliseconds| {
            let (cancel, (done, waiting)) = (Cancel::default(), mpsc::channel::<()>());
            let switch = cancel.clone();
            let timer = thread::spawn(move || {
                let is_due = waiting.recv_timeout(Duration::from_millis(milliseconds)).is_err();
                is_due.then(|| switch.cancel()).map(|()| Instant::now())
            });
            let (verdict, end) = (job(&cancel), Instant::now());
            done.send(()).ok();
            let Some(cancelled) = timer.join().ok()? else { return Some(verdict) };
            self.0
                .push((end.saturating_duration_since(cancelled), format!("{name}, after {milliseconds} ms")));
            (verdict.status() != Status::Unknown).then_some(verdict)
        })
    }

    fn report(mut self, title: &str) {
        self.0.sort_by(|a, b| b.cmp(a));
        let milliseconds = |delay: Duration| delay.as_secs_f64() * 1e3;
        let middle = median(self.0.iter().map(|delay| milliseconds(delay.0)));
        println!("{} {title}, which end a median of {middle:.2} ms late", self.0.len());
        self.0.iter().take(5).for_each(|(delay, what)| println!("  {:>8.1} ms {what}", milliseconds(*delay)));
    }
}
