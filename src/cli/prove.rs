//! `fregg prove`.

use std::time::Instant;

use super::args::Prove;
use super::store::Store;
use super::workload::Workload;
use super::{Context, Exit, files, page, verdicts};
use crate::prove::{self, Options};
use crate::syntax::{Diagnostic, Entry, certificate};

/// What comes back with a verdict.
#[derive(Default)]
struct Extras {
    /// Kept only for a report.
    evidence: Option<prove::Verdict>,
    /// Why its certificate could not be written.
    unwritten: Option<Diagnostic>,
}

pub fn run(args: &Prove) -> Result<Exit, Diagnostic> {
    let start = Instant::now();
    let context = Context::new(&args.setup)?;
    let options = Options { use_z3: args.solver.is_some(), ..args.hints.options(&args.setup) };
    let workload = Workload::load(&args.selection, &context)?;
    args.report.as_deref().map(files::prepare).transpose()?;
    args.cert.as_deref().map(files::make_folder).transpose()?;

    let store = args.cert.as_deref().map(|folder| Store::new(folder, Store::CERTIFICATES));
    let (session, jobs, has_page) = (context.session.clone(), workload.jobs.clone(), args.report.is_some());
    let judge = move |index: usize, entry: &Entry| {
        let (verdict, outcome) = session.prove(entry, &options);
        let evidence = outcome.map(|outcome| outcome.verdict);
        let unwritten = match (&store, &evidence) {
            (Some(store), Some(prove::Verdict::Accepted { certificate, .. })) => {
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
