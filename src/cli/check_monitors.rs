//! Replays the stored monitor of a lemma.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::store::Store;
use super::workload::Job;
use crate::api::Session;
use crate::kernel::{Budget, Term};
use crate::monitor::Cycle;
use crate::report::Report;
use crate::syntax::{Content, Diagnostic, Entry, Lemma, certificate, decode};

/// A job for each lemma that has a stored monitor, with its certificates. Its statement is that
/// the lemma's controller can make each step that passes the stored formula.
pub fn jobs(
    session: &Session,
    lemmas: &[Job],
    folder: &Path,
) -> Result<Vec<(Job, Vec<PathBuf>)>, Diagnostic> {
    let store = Store::new(folder, Store::MONITORS);
    let stored = lemmas.iter().zip(store.find(lemmas, &store.listing()?));
    let job = |(job, paths): (&Job, Vec<PathBuf>)| {
        let (lemma, path) = (Report::lemma_of(&job.entry).ok()?, paths.first()?);
        let name = format!("monitor of {}", job.entry.name);
        let content = Cycle::of(lemma).map_or_else(Content::Invalid, |cycle| {
            // A certificate of any other form is rejected, as one for another statement.
            let read = decode::read_source(path)
                .and_then(|source| certificate::read(&source, &Budget::for_time(session.timeout)));
            let formula =
                read.ok().and_then(|read| cycle.monitor_in(read.claim)).unwrap_or(Term::truth(true));
            Content::Lemma(Arc::new(Lemma::new(
                name.clone(),
                lemma.place.clone(),
                lemma.notation,
                cycle.claim(formula),
            )))
        });
        let entry = Entry { name, place: job.entry.place.clone(), content };
        Some((Job { file: job.file.clone(), entry, repeat: job.repeat }, paths))
    };
    Ok(stored.filter_map(job).collect())
}
