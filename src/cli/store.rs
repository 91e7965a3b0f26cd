//! A folder with one file for each lemma: certificates, snapshots or exported conditions.
//!
//! A file is named `model.lemma.KEY-ORIGIN.extension`. The first two parts are for people. KEY is a
//! hash of the exact names, and ORIGIN of the way from the folder to the model, which stays the
//! same when both move together.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::paths;
use super::workload::Job;
use crate::syntax::Diagnostic;
use crate::syntax::decode::{cause_of, unreadable};

/// What tells a lemma from all others.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Identity {
    /// The model's path from the folder, with `/` between its parts.
    pub origin: String,
    pub lemma: String,
    /// How many earlier lemmas of the model have the same name.
    pub repeat: usize,
}

impl Identity {
    pub fn file_name(&self, extension: &str) -> String {
        let model = Path::new(&self.origin).file_stem().unwrap_or_default().to_string_lossy();
        let key = stable_hash(&format!("{model}/{}/{}", self.repeat, self.lemma)) >> 16;
        let origin = stable_hash(&self.origin) >> 32;
        format!("{}.{}.{key:012x}-{origin:08x}.{extension}", slug(&model, 30), slug(&self.lemma, 70))
    }
}

pub struct Store {
    pub folder: PathBuf,
    resolved: PathBuf,
    extension: &'static str,
}

impl Store {
    pub const CERTIFICATES: &str = "cert";
    pub const MONITORS: &str = "monitor";

    pub fn new(folder: &Path, extension: &'static str) -> Self {
        Self { folder: folder.into(), resolved: paths::resolved(folder), extension }
    }

    pub fn identity(&self, job: &Job) -> Identity {
        Identity {
            origin: self.origin_of(&job.file.resolved),
            lemma: job.entry.name.clone(),
            repeat: job.repeat,
        }
    }

    pub fn origin_of(&self, resolved: &Path) -> String {
        let shared = self.resolved.iter().zip(resolved).take_while(|(ours, theirs)| ours == theirs).count();
        let up = self.resolved.iter().skip(shared).map(|_| "..".into());
        up.chain(resolved.iter().skip(shared).map(|part| part.to_string_lossy()))
            .collect::<Vec<_>>()
            .join("/")
    }

    pub fn path_of(&self, identity: &Identity) -> PathBuf {
        self.folder.join(identity.file_name(self.extension))
    }

    pub fn path(&self, job: &Job) -> PathBuf {
        self.path_of(&self.identity(job))
    }

    /// The files that are there now, with this store's extension. There may be no folder yet.
    pub fn listing(&self) -> Result<BTreeSet<PathBuf>, Diagnostic> {
        if !self.folder.exists() {
            return Ok(BTreeSet::new());
        }
        let failed = |error| unreadable(&self.folder, &cause_of(&error));
        let paths = self.folder.read_dir().map_err(failed)?.map(|entry| Ok(entry.map_err(failed)?.path()));
        let mut paths = paths.collect::<Result<BTreeSet<_>, Diagnostic>>()?;
        paths.retain(|path| path.extension().is_some_and(|extension| extension == self.extension));
        Ok(paths)
    }

    /// For each job its own file, or else those written for a model of its name in another place.
    pub fn find(&self, jobs: &[Job], listing: &BTreeSet<PathBuf>) -> Vec<Vec<PathBuf>> {
        let own: Vec<PathBuf> = jobs.iter().map(|job| self.path(job)).collect();
        let claimed: BTreeSet<&PathBuf> = own.iter().collect();
        let mut unclaimed = BTreeMap::<_, Vec<PathBuf>>::new();
        for path in listing.iter().filter(|path| !claimed.contains(path)) {
            unclaimed.entry(without_origin(path)).or_default().push(path.clone());
        }
        let moved = |path| unclaimed.get(&without_origin(path)).cloned().unwrap_or_default();
        own.iter().map(|path| if listing.contains(path) { vec![path.clone()] } else { moved(path) }).collect()
    }
}

fn without_origin(path: &Path) -> Option<&str> {
    Some(path.file_name()?.to_str()?.rsplit_once('-')?.0)
}

/// The end of a name, in characters that every file system takes.
fn slug(name: &str, length: usize) -> String {
    let words = name.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').filter(|word| !word.is_empty());
    let joined = words.collect::<Vec<_>>().join("-");
    let end = joined[joined.len().saturating_sub(length)..].trim_start_matches('-');
    if end.is_empty() { "_".into() } else { end.into() }
}

/// FNV-1a, with a last mixing of the low bits into the high. Stored names depend on it, so it never changes.
fn stable_hash(text: &str) -> u64 {
    let bytes = text.bytes().chain([0; 4]);
    bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}
