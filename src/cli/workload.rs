//! The lemmas that a command is asked to work on.

use std::cell::LazyCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use wildmatch::WildMatch;

use super::args::Selection;
use super::{Context, Exit, batch, paths, terminal};
use crate::api::Session;
use crate::report::Report;
use crate::syntax::{Content, Diagnostic, Entry, Model, decode, load};

/// So many warnings are shown for one file.
const MAX_WARNINGS: usize = 20;

pub struct File {
    /// The path as the user gave it.
    pub name: String,
    pub resolved: PathBuf,
    /// Whether every entry could be read. If not, some lemma's name may be lost.
    pub is_whole: bool,
}

#[derive(Clone)]
pub struct Job {
    pub file: Arc<File>,
    pub entry: Entry,
    /// How many earlier entries of the file have the same name.
    pub repeat: usize,
}

pub struct Workload {
    pub jobs: Arc<[Job]>,
    /// The files that were read.
    pub files: Vec<Arc<File>>,
    /// What kept the others from being read. It has been shown.
    pub faults: Vec<Diagnostic>,
    /// Whether a reader has warned of something in them.
    pub has_warnings: bool,
    /// The jobs whose verdicts an earlier round of `--watch` has given.
    pub told: FxHashSet<usize>,
}

type Reader = fn(&Session, &Path) -> Result<(Model, Vec<Diagnostic>), Diagnostic>;

/// The globs of `--lemma`.
pub struct Filter(Vec<(String, WildMatch)>);

impl Filter {
    pub fn new(globs: &[String]) -> Self {
        Self(globs.iter().map(|glob| (glob.clone(), WildMatch::new(&decode::tidy(glob.clone())))).collect())
    }

    pub fn admits(&self, name: &str) -> bool {
        self.0.is_empty() || self.0.iter().any(|(_, glob)| glob.matches(name))
    }

    /// A glob that matches nothing is a slip, which must not pass for success.
    fn check(&self, jobs: &[Job]) -> Result<(), Diagnostic> {
        let names = || jobs.iter().map(|job| &job.entry.name);
        let Some((idle, _)) = self.0.iter().find(|(_, glob)| !names().any(|name| glob.matches(name))) else {
            return Ok(());
        };
        let nearest = names()
            .find(|name| name.contains(idle))
            .or_else(|| names().min_by_key(|name| strsim::levenshtein(name, idle)));
        let advice = nearest.map_or(String::new(), |name| format!("; the nearest name is `{name}`"));
        Err(Diagnostic::unplaced(format!("no lemma matches `{idle}`{advice}")))
    }
}

impl Workload {
    /// Reads the files, and shows their faults and warnings.
    pub fn load(selection: &Selection, context: &Context) -> Result<Self, Diagnostic> {
        Self::load_by(selection, context, |session, path| {
            Ok((session.read(&decode::read_source(path)?)?, Vec::new()))
        })
    }

    /// The same, with a reader that may give a model in spite of some faults.
    pub fn load_by(selection: &Selection, context: &Context, read: Reader) -> Result<Self, Diagnostic> {
        let (paths, mut faults) = distinct_files(&selection.paths);
        let (session, unread) = (context.session.clone(), paths.clone());
        let read = move |index: usize| read(&session, &unread[index].0);
        let models = batch::collect(&context.pool, paths.len(), context.session.timeout, read);
        let (mut jobs, mut files, mut has_warnings) = (Vec::new(), Vec::new(), false);
        let imported = LazyCell::new(|| imported_by(&paths, context));
        for ((path, resolved), model) in paths.iter().cloned().zip(models) {
            let model = model.map_err(|lost| decode::unreadable(&path, &lost)).flatten();
            let model = model.and_then(|(model, passed_over)| {
                let is_excused = || !passed_over.is_empty() || imported.contains(&resolved);
                let model = nonempty(model, &path, is_excused)?;
                faults.extend(passed_over.into_iter().filter(|fault| !has_entry_for(&model, fault)));
                Ok(model)
            });
            match model {
                Ok(model) => {
                    let is_whole =
                        !model.entries.iter().any(|entry| matches!(entry.content, Content::Invalid(_)));
                    let file = Arc::new(File { name: path.display().to_string(), resolved, is_whole });
                    has_warnings |= !model.warnings.is_empty();
                    show_warnings(&file, &model.warnings);
                    jobs.extend(jobs_of(&file, model.entries));
                    files.push(file);
                }
                Err(fault) => faults.push(fault),
            }
        }
        faults.iter().for_each(terminal::complain);
        let filter = Filter::new(&selection.lemmas);
        if faults.is_empty() {
            filter.check(&jobs)?;
        }
        if faults.is_empty() && files.iter().all(|file| file.is_whole) {
            context
                .session
                .values
                .refuse_idle(jobs.iter().filter_map(|job| Report::lemma_of(&job.entry).ok()))?;
        }
        jobs.retain(|job| filter.admits(&job.entry.name));
        Ok(Self { jobs: jobs.into(), files, faults, has_warnings, told: FxHashSet::default() })
    }

    /// The lemmas of one file that a name matches.
    #[cfg(feature = "search")]
    pub fn of_one(path: &Path, lemma: Option<&str>, context: &Context) -> Result<Self, Diagnostic> {
        Self::load(
            &Selection { paths: vec![path.into()], lemmas: Vec::from_iter(lemma.map(String::from)) },
            context,
        )
    }

    /// Its one lemma, for a command that takes no more.
    #[cfg(feature = "search")]
    pub fn only(&self) -> Result<&Job, Diagnostic> {
        const MAX_NAMES: usize = 20;
        if let [job] = &*self.jobs {
            return Ok(job);
        }
        let name = |job: &Job| format!("\n  {}", crate::report::printable(&job.entry.name));
        let names: String = self.jobs.iter().take(MAX_NAMES).map(name).collect();
        Err(Diagnostic::unplaced(format!(
            "choose one of the {} lemmas with `--lemma`:{names}",
            self.jobs.len()
        )))
    }

    /// The best exit status that its faults allow.
    pub fn exit(&self) -> Exit {
        if self.faults.is_empty() { Exit::Success } else { Exit::Error }
    }
}

/// Each file once, as first spelled and as resolved.
fn distinct_files(paths: &[PathBuf]) -> (Vec<(PathBuf, PathBuf)>, Vec<Diagnostic>) {
    let (mut found, mut faults, mut seen) = (Vec::new(), Vec::new(), FxHashSet::default());
    for path in paths {
        match load::files(path) {
            Ok(paths) => found.extend(paths.into_iter().map(|path| (path.clone(), paths::resolved(&path)))),
            Err(fault) => faults.push(fault),
        }
    }
    found.retain(|(_, resolved)| seen.insert(resolved.clone()));
    (found, faults)
}

/// The resolved paths of the files that these import.
fn imported_by(files: &[(PathBuf, PathBuf)], context: &Context) -> FxHashSet<PathBuf> {
    let unread = files.to_vec();
    let read = move |index: usize| load::imports(&unread[index].0);
    let imports = batch::collect(&context.pool, files.len(), context.session.timeout, read);
    imports.iter().flatten().flatten().map(|path| paths::resolved(path)).collect()
}

/// A file with no lemma is a slip, unless another one builds on it.
fn nonempty(model: Model, path: &Path, is_excused: impl FnOnce() -> bool) -> Result<Model, Diagnostic> {
    if model.entries.is_empty() && !is_excused() {
        Err(Diagnostic::unplaced(format!("{} has no lemma", path.display())))
    } else {
        Ok(model)
    }
}

/// Such a fault is shown with its lemma's verdict.
fn has_entry_for(model: &Model, fault: &Diagnostic) -> bool {
    let has = |entry: &Entry| matches!(&entry.content, Content::Invalid(own) if own.to_string() == fault.to_string());
    model.entries.iter().any(has)
}

fn jobs_of(file: &Arc<File>, entries: Vec<Entry>) -> impl Iterator<Item = Job> {
    let mut counts = FxHashMap::<&str, usize>::default();
    let repeat = |entry| *counts.entry(entry).and_modify(|count| *count += 1).or_default();
    let repeats: Vec<usize> = entries.iter().map(|entry| entry.name.as_str()).map(repeat).collect();
    entries.into_iter().zip(repeats).map(|(entry, repeat)| Job { file: file.clone(), entry, repeat })
}

fn show_warnings(file: &File, warnings: &[Diagnostic]) {
    warnings.iter().take(MAX_WARNINGS).for_each(terminal::complain);
    if warnings.len() > MAX_WARNINGS {
        terminal::note(&format!("{} has {} more warnings", file.name, warnings.len() - MAX_WARNINGS));
    }
}
