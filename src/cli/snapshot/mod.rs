//! Stored conditions: comparing with them, and bringing them up to date.

pub mod diff;
mod examine;
mod file;
mod strength;
mod terms;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde_json::{Value, json};

pub use self::examine::{Examined, Examiner, State};
pub use self::file::{Snapshot, Version};
use super::args::Selection;
use super::store::Store;
use super::workload::{Filter, Job, Workload};
use super::{Exit, files, paths, terminal};
use crate::report::{Colour, Style, json as json_line, printable};
use crate::syntax::Diagnostic;
use crate::syntax::decode::cause_of;

/// What happens to a change.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Policy {
    Report,
    Update,
    /// The user is asked.
    Review,
}

/// One pass over a folder of snapshots.
pub struct Comparison {
    store: Store,
    listing: BTreeSet<PathBuf>,
    /// For each job, the snapshots that may be its.
    candidates: Vec<Vec<PathBuf>>,
    policy: Policy,
    version: Version,
    /// Nothing for JSON.
    style: Option<Style>,
    /// The files that are accounted for, and so no orphans.
    in_use: BTreeSet<PathBuf>,
    /// Whether some change has not been accepted.
    is_out_of_date: bool,
}

impl Comparison {
    pub fn new(
        folder: &Path,
        jobs: &[Job],
        policy: Policy,
        version: Version,
        style: Option<Style>,
    ) -> Result<Self, Diagnostic> {
        if policy != Policy::Report {
            files::make_folder(folder)?;
        }
        let store = Store::new(folder, "vc");
        let listing = store.listing()?;
        let candidates = store.find(jobs, &listing);
        let in_use = jobs.iter().map(|job| store.path(job)).collect();
        Ok(Self { store, listing, candidates, policy, version, style, in_use, is_out_of_date: false })
    }

    /// The file to compare a job with. `--update` writes a moved model's snapshot anew.
    fn stored_path(&self, index: usize, job: &Job) -> Option<&PathBuf> {
        let [only] = &self.candidates[index][..] else { return None };
        (*only == self.store.path(job) || self.policy != Policy::Update).then_some(only)
    }

    pub fn stored(&self, index: usize, job: &Job) -> Result<Option<Snapshot>, Diagnostic> {
        self.stored_path(index, job).map(|path| Snapshot::read(path)).transpose()
    }

    /// Keeps the snapshot of a lemma whose conditions could not be had.
    pub fn pass_over(&mut self, index: usize) {
        self.in_use.extend(self.candidates[index].iter().cloned());
    }

    pub fn take(
        &mut self,
        index: usize,
        job: &Job,
        examined: Examined,
        time: Duration,
    ) -> Result<(), Diagnostic> {
        let (identity, own) = (self.store.identity(job), self.store.path(job));
        let status = match (&examined.state, self.policy == Policy::Update) {
            (State::Same, _) | (State::Outdated, false) => UNCHANGED,
            (State::Outdated, true) => "migrated",
            (State::New, true) => "written",
            (State::New, false) => "new",
            (State::Changed { .. }, true) => "updated",
            (State::Changed { .. }, false) => "changed",
        };
        let mut line = line(&job.file.name, &identity.lemma, status, time);
        let mut details = String::new();
        match (&examined.state, self.style) {
            (State::Changed { diff, shifts }, Some(style)) => {
                details = diff::coloured(diff, style);
                details.extend(shifts.iter().map(|shift| printable(&shift.to_string()).into_owned() + "\n"));
            }
            (State::Changed { diff, shifts }, None) => {
                let shift =
                    |shift: &strength::Shift| json!({"label": shift.path, "relation": shift.relation.word()});
                line["diff"] = diff[..].into();
                line["changes"] = shifts.iter().map(shift).collect();
            }
            (State::New, _) if self.policy == Policy::Review => details.clone_from(&examined.conditions),
            _ => {}
        }
        let text = Snapshot::text(self.version, &identity, &examined.conditions);
        if !self.settle(line, &own, &details, || files::write(&own, &text))? {
            self.in_use.extend(self.stored_path(index, job).cloned());
        }
        Ok(())
    }

    /// Deals with the snapshots whose lemmas are gone.
    pub fn finish(mut self, selection: &Selection, workload: &Workload) -> Result<Exit, Diagnostic> {
        let filter = Filter::new(&selection.lemmas);
        let folders: Vec<PathBuf> = selection.paths.iter().map(|path| paths::resolved(path)).collect();
        for path in &self.listing - &self.in_use {
            // Only a file that has the very name its header calls for was written here.
            let header = Snapshot::read(&path).ok().and_then(|snapshot| snapshot.header);
            let Some((_, identity)) = header.filter(|header| self.store.path_of(&header.1) == path) else {
                continue;
            };
            let model = self.store.folder.join(&identity.origin);
            if filter.admits(&identity.lemma) && is_covered(&paths::resolved(&model), &folders, workload) {
                let status = if self.policy == Policy::Update { "removed" } else { "orphaned" };
                let line = line(&model.display().to_string(), &identity.lemma, status, Duration::ZERO);
                let remove =
                    || std::fs::remove_file(&path).map_err(|e| files::unwritable(&path, &cause_of(&e)));
                self.settle(line, &path, "", remove)?;
            }
        }
        if !self.is_out_of_date {
            return Ok(Exit::Success);
        }
        terminal::note("the snapshots are out of date; `--update` accepts the changes, and `--review` asks");
        Ok(Exit::Failure)
    }

    /// Reports on one snapshot, and makes the change if that is wanted. Says whether it did.
    fn settle(
        &mut self,
        mut line: Value,
        path: &Path,
        details: &str,
        change: impl Fn() -> Result<(), Diagnostic>,
    ) -> Result<bool, Diagnostic> {
        let differs = line["status"] != UNCHANGED;
        let mut is_made = differs && self.policy == Policy::Update;
        if is_made {
            change()?;
        }
        if let Some(style) = self.style.filter(|_| differs) {
            let [status, name] = ["status", "name"].map(|key| line[key].as_str().unwrap_or_default());
            let (status, path) = (style.paint(Colour::Yellow, status), format!("({})", path.display()));
            terminal::print(&format!(
                "{status} {} {}\n{details}",
                printable(name),
                style.paint(Colour::Dim, &path)
            ));
        } else if self.style.is_none() {
            line["snapshot"] = path.display().to_string().into();
            terminal::print(&format!("{line}\n"));
        }
        if differs && self.policy == Policy::Review && self.is_accepted() {
            change()?;
            is_made = true;
        }
        self.is_out_of_date |= differs && !is_made;
        Ok(is_made)
    }

    /// Asks until there is an answer. After `quit` or the end of the input, changes are only reported.
    fn is_accepted(&mut self) -> bool {
        loop {
            terminal::print("[a]ccept, [r]eject, [s]kip or [q]uit? ");
            let mut answer = String::new();
            let has_ended = !matches!(std::io::stdin().read_line(&mut answer), Ok(1..));
            if has_ended || !std::io::IsTerminal::is_terminal(&std::io::stdin()) {
                terminal::print(&format!("{}\n", printable(answer.trim())));
            }
            match &answer.trim().to_lowercase()[..] {
                "a" | "accept" | "y" | "yes" => return true,
                "r" | "reject" | "n" | "no" | "s" | "skip" => return false,
                word if has_ended || word == "q" || word == "quit" => {
                    self.policy = Policy::Report;
                    return false;
                }
                _ => {}
            }
        }
    }
}

const UNCHANGED: &str = "unchanged";

/// The fields that every JSON line has.
pub fn line(file: &str, name: &str, status: &str, time: Duration) -> Value {
    json!({"file": file, "name": name, "status": status, "seconds": json_line::seconds(time)})
}

/// Whether this run speaks for the model: it read it, or would have, had it not been moved or deleted.
fn is_covered(model: &Path, given: &[PathBuf], workload: &Workload) -> bool {
    let mut read = workload.files.iter().filter(|file| file.is_whole).map(|file| &file.resolved);
    if model.exists() {
        return read.any(|file| file == model);
    }
    given.iter().any(|folder| folder != model && model.starts_with(folder))
        || read.any(|file| file.parent() == model.parent() || file.file_name() == model.file_name())
}
