//! `fregg check`.

use std::path::PathBuf;

use clap::Args;

use super::args::{Selection, Setup, Verdicts};
use super::store::Store;
use super::workload::Workload;
use super::{Context, Exit, check_monitors, check_rules, verdicts};
use crate::api::Session;
use crate::report::Report;
use crate::syntax::{Diagnostic, Entry, decode};

#[derive(Args)]
#[command(after_help = "\
Examples:
  fregg prove tank.hyb --cert proofs && fregg check tank.hyb --cert proofs
  fregg rules check mine.rules --cert proofs && fregg check mine.rules --cert proofs")]
pub struct Check {
    #[command(flatten)]
    pub selection: Selection,
    /// The folder that `prove --cert` wrote to
    #[arg(long, value_name = "DIR")]
    pub cert: PathBuf,
    #[command(flatten)]
    pub setup: Setup,
    #[command(flatten)]
    pub verdicts: Verdicts,
}

pub fn run(args: &Check) -> Result<Exit, Diagnostic> {
    let context = Context::new(&args.setup)?;
    let (rule_files, paths): (Vec<_>, Vec<_>) =
        args.selection.paths.iter().cloned().partition(|path| check_rules::is_rule_file(path));
    let of_rules =
        if rule_files.is_empty() { Exit::Success } else { check_rules::run(&rule_files, args, &context)? };
    if paths.is_empty() {
        return Ok(of_rules);
    }
    let mut workload = Workload::load(&Selection { paths, lemmas: args.selection.lemmas.clone() }, &context)?;
    let store = Store::new(&args.cert, Store::CERTIFICATES);
    let mut candidates = store.find(&workload.jobs, &store.listing()?);
    let monitors =
        context.pool.install(|| check_monitors::jobs(&context.session, &workload.jobs, &args.cert))?;
    let (monitors, certificates): (Vec<_>, Vec<_>) = monitors.into_iter().unzip();
    workload.jobs = workload.jobs.iter().cloned().chain(monitors).collect();
    candidates.extend(certificates);
    let session = context.session.clone();
    let judge = move |index: usize, entry: &Entry| (best(&session, entry, &candidates[index]), ());
    Ok(verdicts::run(&context, &workload, &args.verdicts, judge, |_, ()| {}).max(of_rules))
}

/// Any certificate that the checker accepts will do, whichever file it was written for.
fn best(session: &Session, entry: &Entry, candidates: &[PathBuf]) -> Report {
    let verdicts =
        candidates.iter().map(|path| session.check(entry, &Default::default(), || decode::read_source(path)));
    verdicts.min_by_key(Report::status).unwrap_or_else(|| match Report::lemma_of(entry) {
        Ok(_) => Report::missing(entry, "there is no certificate for it"),
        Err(verdict) => *verdict,
    })
}
