//! The texts that a reading rests on, from the editor or the disk, and whether they have changed since.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};

use super::key::Key;
use super::text::Text;
use super::uri;
use crate::syntax::paths::resolved;
use crate::syntax::{Diagnostic, Notation, Source, decode, load};

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Language {
    Hyb,
    Kyx,
    Rules,
}

impl Language {
    pub fn of(path: &Path) -> Option<Self> {
        match load::notation_of(path) {
            Some(Notation::Hyb) => Some(Self::Hyb),
            Some(Notation::Kyx) => Some(Self::Kyx),
            None => path.extension()?.eq_ignore_ascii_case("rules").then_some(Self::Rules),
        }
    }
}

/// A document that is open in the editor.
#[derive(Clone, Serialize, Deserialize)]
pub struct Buffer {
    pub uri: String,
    /// The name of its source, which ends as its language requires.
    pub name: String,
    /// Its resolved path, if it is a file.
    pub path: Option<String>,
    pub language: Language,
    /// The editor's count, and the server's, which never repeats.
    pub version: i32,
    pub revision: u64,
    pub text: Arc<str>,
}

fn buffer_of<'a>(path: &Path, mut buffers: impl Iterator<Item = &'a Buffer>) -> Option<&'a Buffer> {
    let path = resolved(path);
    buffers.find(|buffer| buffer.path.as_deref() == Some(&*path.to_string_lossy()))
}

/// A file, and the state that it was in.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Dependency {
    pub path: PathBuf,
    stamp: Stamp,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
enum Stamp {
    Buffer(u64),
    /// Its length and time, and a digest if that time is so recent that another write could leave it as it is.
    Disk(u64, Option<Duration>, Option<Key>),
    Missing,
}

impl Stamp {
    fn on_disk(path: &Path, needs_digest: impl FnOnce(Option<SystemTime>) -> bool) -> Self {
        let Ok(file) = path.metadata() else { return Stamp::Missing };
        let (time, is_readable) =
            (file.modified().ok(), file.is_file() && file.len() <= decode::MAX_FILE_BYTES);
        let digest = (is_readable && needs_digest(time)).then(|| Key::of(std::fs::read(path).ok()));
        Stamp::Disk(file.len(), time.and_then(|it| it.duration_since(SystemTime::UNIX_EPOCH).ok()), digest)
    }
}

impl Dependency {
    /// It must be taken before the file is read.
    pub fn on_disk(path: &Path) -> Self {
        const COARSEST_CLOCK: Duration = Duration::from_secs(2);
        let age = |time: SystemTime| time.elapsed().ok();
        let is_recent = |time: Option<SystemTime>| time.and_then(age).is_none_or(|age| age < COARSEST_CLOCK);
        Self { path: path.into(), stamp: Stamp::on_disk(path, is_recent) }
    }

    pub fn has_changed_on_disk(&self) -> bool {
        self.stamp != Stamp::on_disk(&self.path, |_| matches!(self.stamp, Stamp::Disk(_, _, Some(_))))
    }

    pub(super) fn has_changed<'a>(&self, buffers: impl Iterator<Item = &'a Buffer>) -> bool {
        match buffer_of(&self.path, buffers) {
            Some(buffer) => self.stamp != Stamp::Buffer(buffer.revision),
            None => self.has_changed_on_disk(),
        }
    }
}

/// Gives each file one text, however often it is asked for.
#[derive(Default)]
pub struct Files {
    buffers: Vec<Arc<Buffer>>,
    opened: Mutex<Vec<Opened>>,
}

struct Opened {
    identity: PathBuf,
    dependency: Dependency,
    text: Result<Arc<Text>, Diagnostic>,
}

impl Files {
    pub(super) fn among(buffers: Vec<Arc<Buffer>>) -> Self {
        Self { buffers, opened: Mutex::default() }
    }

    fn opened(&self) -> MutexGuard<'_, Vec<Opened>> {
        self.opened.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn open(&self, path: &Path) -> Result<Arc<Source>, Diagnostic> {
        self.text(path).map(|text| text.source.clone())
    }

    pub(super) fn text(&self, path: &Path) -> Result<Arc<Text>, Diagnostic> {
        let identity = resolved(path);
        if let Some(known) = self.opened().iter().find(|opened| opened.identity == identity) {
            return known.text.clone();
        }
        let (dependency, text) = match buffer_of(path, self.buffers.iter().map(|it| &**it)) {
            Some(buffer) => (
                Dependency { path: path.into(), stamp: Stamp::Buffer(buffer.revision) },
                Text::of(&path.display().to_string(), &buffer.uri, buffer.text.clone()),
            ),
            None => (Dependency::on_disk(path), read(path).map(|it| Text::of_source(it, uri::of(&identity)))),
        };
        let text = text.map(Arc::new);
        self.opened().push(Opened { identity, dependency, text: text.clone() });
        text
    }

    pub fn dependencies(&self) -> Vec<Dependency> {
        self.opened().iter().map(|opened| opened.dependency.clone()).collect()
    }
}

/// Reading a pipe or a device might never end.
fn read(path: &Path) -> Result<Arc<Source>, Diagnostic> {
    if path.exists() && !path.is_file() {
        return Err(decode::unreadable(path, "it is not a file"));
    }
    decode::read_source(path)
}
