//! Stored conditions: comparing with them, and bringing them up to date.
//!
//! A snapshot is a header, a blank line and the conditions:
//!
//! ```text
//! fregg-snapshot 1
//! model "../tank.hyb"
//! lemma "tank.safe"
//! repeat 0
//! ```

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::args::Selection;
use super::store::{Identity, Store};
use super::workload::{Filter, Job, Workload};
use super::{Exit, files, paths, terminal};
use crate::report::{Colour, Style, printable};
use crate::syntax::decode::{self, cause_of};
use crate::syntax::{Diagnostic, Place};

const HEADER: &str = "fregg-snapshot";
const VERSION: u32 = 1;

struct Snapshot {
    /// Nothing if the header is damaged.
    identity: Option<Identity>,
    conditions: String,
}

impl Snapshot {
    fn text(Identity { origin, lemma, repeat }: &Identity, conditions: &str) -> String {
        let quoted = |text: &str| serde_json::Value::from(text);
        format!(
            "{HEADER} {VERSION}\nmodel {}\nlemma {}\nrepeat {repeat}\n\n{conditions}",
            quoted(origin),
            quoted(lemma)
        )
    }

    fn read(path: &Path) -> Result<Self, Diagnostic> {
        let source = decode::read_source(path)?;
        let mut lines = source.text.lines().filter(|line| !line.trim().is_empty());
        let mut field = |key: &str| Some(lines.next()?.trim().strip_prefix(key)?.trim());
        let version = field(HEADER).and_then(|version| version.parse::<u32>().ok());
        if let Some(version) = version.filter(|&version| version > VERSION) {
            let message = format!(
                "this snapshot has format version {version}, and this fregg reads up to {VERSION}; upgrade fregg"
            );
            return Err(Diagnostic::error(Place::new(&source, 0..0), message));
        }
        let identity = version.and_then(|_| {
            let mut string = |key| serde_json::from_str::<String>(field(key)?).ok();
            Some(Identity {
                origin: string("model")?,
                lemma: string("lemma")?,
                repeat: field("repeat")?.parse().ok()?,
            })
        });
        let conditions =
            if identity.is_some() { lines.collect::<Vec<_>>().join("\n") } else { source.text.clone() };
        Ok(Self { identity, conditions })
    }
}

/// One pass over a folder of snapshots.
pub struct Comparison {
    store: Store,
    listing: BTreeSet<PathBuf>,
    /// For each job, the snapshots that may be its.
    candidates: Vec<Vec<PathBuf>>,
    update: bool,
    style: Style,
    /// The files that are accounted for, and so no orphans.
    in_use: BTreeSet<PathBuf>,
    differences: usize,
}

impl Comparison {
    pub fn new(folder: &Path, jobs: &[Job], update: bool, style: Style) -> Result<Self, Diagnostic> {
        if update {
            files::make_folder(folder)?;
        }
        let store = Store::new(folder, "vc");
        let listing = store.listing()?;
        let candidates = store.find(jobs, &listing);
        let in_use = jobs.iter().map(|job| store.path(job)).collect();
        Ok(Self { store, listing, candidates, update, style, in_use, differences: 0 })
    }

    /// Keeps the snapshot of a lemma whose conditions could not be had.
    pub fn pass_over(&mut self, index: usize) {
        self.in_use.extend(self.candidates[index].iter().cloned());
    }

    pub fn compare(&mut self, index: usize, job: &Job, conditions: &str) -> Result<(), Diagnostic> {
        let (identity, own) = (self.store.identity(job), self.store.path(job));
        let stored = match &self.candidates[index][..] {
            [only] if *only == own || !self.update => {
                self.in_use.insert(only.clone());
                Some(Snapshot::read(only)?)
            }
            _ => None,
        };
        let new = significant_lines(conditions);
        let old = stored.as_ref().map(|stored| significant_lines(&stored.conditions));
        if old.as_ref() == Some(&new) && stored.is_some_and(|stored| stored.identity.is_some()) {
            return Ok(());
        }
        if self.update {
            files::write(&own, &Snapshot::text(&identity, conditions))?;
        }
        let change = match (self.update, old.is_some()) {
            (true, true) => "updated",
            (true, false) => "written",
            (false, true) => "changed",
            (false, false) => "new",
        };
        self.announce(change, &identity.lemma, &own);
        if let Some(old) = old {
            terminal::print(&diff(&old, &new, self.style));
        }
        Ok(())
    }

    /// Deals with the snapshots whose lemmas are gone.
    pub fn finish(mut self, selection: &Selection, workload: &Workload) -> Result<Exit, Diagnostic> {
        let filter = Filter::new(&selection.lemmas);
        let folders: Vec<PathBuf> = selection.paths.iter().map(|path| paths::resolved(path)).collect();
        for path in &self.listing - &self.in_use {
            // Only a file that has the very name its header calls for was written here.
            let identity = Snapshot::read(&path).ok().and_then(|snapshot| snapshot.identity);
            let Some(identity) = identity.filter(|identity| self.store.path_of(identity) == path) else {
                continue;
            };
            let model = paths::resolved(&self.store.folder.join(&identity.origin));
            if filter.admits(&identity.lemma) && is_covered(&model, &folders, workload) {
                if self.update {
                    std::fs::remove_file(&path)
                        .map_err(|error| files::unwritable(&path, &cause_of(&error)))?;
                }
                self.announce(if self.update { "removed" } else { "orphaned" }, &identity.lemma, &path);
            }
        }
        if self.update || self.differences == 0 {
            return Ok(Exit::Success);
        }
        terminal::note("the snapshots are out of date; `--update` accepts the changes");
        Ok(Exit::Failure)
    }

    fn announce(&mut self, change: &str, lemma: &str, path: &Path) {
        self.differences += 1;
        let path = self.style.paint(Colour::Dim, &format!("({})", path.display()));
        terminal::print(&format!(
            "{} {} {path}\n",
            self.style.paint(Colour::Yellow, change),
            printable(lemma)
        ));
    }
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

/// The lines without what an editor may change: blank lines, and the kind and width of spaces.
fn significant_lines(text: &str) -> String {
    let mut lines = String::with_capacity(text.len());
    for line in text.lines().filter(|line| !line.trim().is_empty()) {
        let indent = if line.starts_with(char::is_whitespace) { "  " } else { "" };
        lines.extend([indent, &line.split_whitespace().collect::<Vec<_>>().join(" "), "\n"]);
    }
    lines
}

fn diff(old: &str, new: &str, style: Style) -> String {
    let diff = similar::TextDiff::configure().timeout(Duration::from_millis(500)).diff_lines(old, new);
    let coloured = |line: &str| match line.as_bytes().first() {
        Some(b'-') => style.paint(Colour::Red, line),
        Some(b'+') => style.paint(Colour::Green, line),
        Some(b'@') => style.paint(Colour::Dim, line),
        _ => line.into(),
    };
    diff.unified_diff().to_string().lines().map(|line| coloured(&printable(line)) + "\n").collect()
}
