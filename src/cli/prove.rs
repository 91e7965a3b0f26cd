//! `fregg prove`.

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;

use super::args::{Hints, Selection, Setup, Verdicts};
use super::store::Store;
use super::workload::Workload;
use super::{Context, Exit, files, page, verdicts};
use crate::prove::{Certified, Judgement, Options};
use crate::syntax::{Diagnostic, Entry, certificate};

#[derive(Args)]
#[command(after_help = "\
Examples:
  fregg prove tank.hyb --lemma '*.safe'
  fregg prove archive.kyx --no-hints --timeout 60 --json
  fregg prove models/ --cert proofs --report run.html")]
pub struct Prove {
    #[command(flatten)]
    pub selection: Selection,
    #[command(flatten)]
    pub setup: Setup,
    #[command(flatten)]
    pub hints: Hints,
    #[command(flatten)]
    pub verdicts: Verdicts,
    /// Give the arithmetic left over to this solver on the PATH; such proofs are `trusted`
    #[arg(long, value_parser = ["z3"])]
    pub solver: Option<String>,
    /// Print the hints that make each proof direct, and where they go
    #[arg(long)]
    pub suggest: bool,
    /// Write a certificate for each proved lemma into this folder
    #[arg(long, value_name = "DIR")]
    pub cert: Option<PathBuf>,
    /// Write one self-contained page for the run
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
}

/// What comes back with a verdict.
#[derive(Default)]
struct Extras {
    /// Kept only for a report.
    evidence: Option<Judgement>,
    /// Why its certificate could not be written.
    unwritten: Option<Diagnostic>,
}

pub fn run(args: &Prove) -> Result<Exit, Diagnostic> {
    let start = Instant::now();
    let context = Context::new(&args.setup)?;
    let options = Options {
        use_z3: args.solver.is_some(),
        seek_warnings: args.verdicts.deny_warnings,
        ..args.hints.options(&args.setup)
    };
    let workload = Workload::load(&args.selection, &context)?;
    args.report.as_deref().map(files::prepare).transpose()?;
    args.cert.as_deref().map(files::make_folder).transpose()?;

    let store = args.cert.as_deref().map(|folder| Store::new(folder, Store::CERTIFICATES));
    let (session, jobs, has_page) = (context.session.clone(), workload.jobs.clone(), args.report.is_some());
    let suggests = args.suggest;
    let judge = move |index: usize, entry: &Entry| {
        let (mut verdict, outcome) = session.prove(entry, &options);
        verdict.suggestions =
            outcome.as_ref().filter(|_| suggests).and_then(|it| session.suggest(entry, it, &options));
        let evidence = outcome.map(|outcome| outcome.judgement);
        let unwritten = match (&store, &evidence) {
            (Some(store), Some(Judgement::Valid(Certified { certificate, .. }))) => {
                files::write(&store.path(&jobs[index]), &certificate::write(certificate)).err()
            }
            _ => None,
        };
        (verdict, Extras { evidence: evidence.filter(|_| has_page), unwritten })
    };
    let (mut findings, mut unwritten) = (Vec::new(), None);
    let exit = verdicts::run(&context, &workload, &args.verdicts, judge, |verdict, extras| {
        unwritten = unwritten.take().or(extras.unwritten);
        findings.extend(has_page.then_some((verdict, extras.evidence)));
    });
    if let Some(path) = &args.report {
        files::write(path, &page::build(&context, &workload, findings, start.elapsed()))?;
    }
    unwritten.map_or(Ok(exit), Err)
}
