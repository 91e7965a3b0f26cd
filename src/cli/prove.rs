//! `fregg prove`.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::args::Prove;
use super::store::Store;
use super::workload::Workload;
use super::{Context, Exit, files, terminal, verdicts};
use crate::check::Checker;
use crate::logic::{Budget, RuleSet};
use crate::prove::{self, Options, Outcome};
use crate::report::html::{self, Exhibits, Markup, Page};
use crate::report::{Status, Verdict};
use crate::syntax::{Diagnostic, Entry, Lemma, certificate};

/// The time that a lemma's part of the report may take.
const EXHIBIT_TIME: Duration = Duration::from_millis(300);

/// What is made for a lemma besides its verdict.
#[derive(Default)]
struct Extras {
    exhibits: Exhibits,
    unwritten: Option<Diagnostic>,
}

pub fn run(args: &Prove) -> Result<Exit, Diagnostic> {
    let start = Instant::now();
    let context = Context::new(&args.setup)?;
    let options = Options { use_z3: args.solver.is_some(), ..args.hints.options(&args.setup) };
    if options.use_z3 {
        require_z3()?;
    }
    let workload = Workload::load(&args.selection, &context)?;
    args.report.as_deref().map(files::prepare).transpose()?;
    args.cert.as_deref().map(files::make_folder).transpose()?;
    let store = args.cert.as_deref().map(|folder| Store::new(folder, Store::CERTIFICATES));

    let mut page = args.report.as_ref().map(|_| Page::default());
    let (has_page, wants_proofs) = (page.is_some(), Arc::new(AtomicBool::new(true)));
    let (session, jobs, shows_proofs) =
        (context.session.clone(), workload.jobs.clone(), wants_proofs.clone());
    let judge = move |index: usize, entry: &Entry| {
        let (verdict, outcome) = session.prove(entry, &options);
        let mut extras = Extras::default();
        let (Ok(lemma), Some(outcome)) = (Verdict::lemma_of(entry), outcome) else {
            return (verdict, extras);
        };
        if let (Some(store), prove::Verdict::Accepted { certificate, .. }) = (&store, &outcome.verdict) {
            extras.unwritten =
                files::write(&store.path(&jobs[index]), &certificate::write(certificate)).err();
        }
        if has_page && (verdict.status != Status::Proved || shows_proofs.load(Relaxed)) {
            extras.exhibits = exhibits(lemma, &outcome, session.rules());
        }
        (verdict, extras)
    };
    let mut unwritten = None;
    let exit = verdicts::run(&context, &workload, &args.verdicts, judge, |verdict, extras| {
        unwritten = unwritten.take().or(extras.unwritten);
        if let Some(page) = &mut page {
            page.add(&verdict, &extras.exhibits);
            wants_proofs.store(page.has_room_for(Status::Proved), Relaxed);
        }
    });
    if let Some((path, page)) = args.report.as_ref().zip(page) {
        files::write(path, &page.finish(&workload.faults, start.elapsed()))?;
    }
    unwritten.map_or(Ok(exit), Err)
}

fn require_z3() -> Result<(), Diagnostic> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let has_z3 = |folder: std::path::PathBuf| {
        folder.join("z3").with_extension(std::env::consts::EXE_EXTENSION).is_file()
    };
    let found = std::env::split_paths(&path).any(has_z3);
    found
        .then_some(())
        .ok_or_else(|| Diagnostic::unplaced("`--solver z3` needs a `z3` on the PATH, and there is none"))
}

fn exhibits(lemma: &Lemma, outcome: &Outcome, rules: &RuleSet) -> Exhibits {
    let budget = Budget::for_time(EXHIBIT_TIME);
    let evidence = match &outcome.verdict {
        prove::Verdict::Accepted { certificate, .. } => {
            html::proof(lemma, certificate, Checker::new(rules, budget))
        }
        _ => Markup::default(),
    };
    Exhibits { statement: html::statement(lemma), evidence }
}
