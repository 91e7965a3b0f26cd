//! Writing files so that none is ever half-written, even after Ctrl-C.

use std::io::{self, Write};
use std::path::Path;
use std::sync::{Once, PoisonError, RwLock};

use super::paths::folder_of;
use crate::syntax::decode::cause_of;
use crate::syntax::{Diagnostic, load};

/// Held for reading during a write, and for writing by whoever ends the process early.
static WRITING: RwLock<()> = RwLock::new(());

/// Waits until no file is being written. None is begun while the result is held.
pub fn stop_writing() -> impl Sized {
    WRITING.write()
}

fn interrupt() {
    const INTERRUPTED: i32 = 130;
    let _writers = stop_writing();
    std::process::exit(INTERRUPTED)
}

pub fn unwritable(path: &Path, cause: &str) -> Diagnostic {
    Diagnostic::unplaced(format!("cannot write {}: {cause}", path.display()))
}

/// Finds out before a long run whether its result can be written here.
pub fn prepare(path: &Path) -> Result<(), Diagnostic> {
    if path.is_dir() {
        Err(unwritable(path, "it is a folder"))
    } else if load::notation_of(path).is_some() {
        Err(unwritable(path, "that is a model's name"))
    } else {
        make_folder(folder_of(path))
    }
}

pub fn make_folder(path: &Path) -> Result<(), Diagnostic> {
    std::fs::create_dir_all(path).map_err(|error| match error.kind() {
        io::ErrorKind::AlreadyExists => unwritable(path, "it is a file, not a folder"),
        _ => unwritable(path, &cause_of(&error)),
    })
}

/// Replaces the file in one step.
pub fn write(path: &Path, text: &str) -> Result<(), Diagnostic> {
    let written = match path.metadata() {
        Ok(device) if !device.is_file() => std::fs::write(path, text),
        _ => replace(&path.canonicalize().unwrap_or_else(|_| path.into()), text),
    };
    written.map_err(|error| unwritable(path, &cause_of(&error)))
}

fn replace(path: &Path, text: &str) -> io::Result<()> {
    static HANDLER: Once = Once::new();
    HANDLER.call_once(|| _ = ctrlc::set_handler(interrupt));
    let _writing = WRITING.read().unwrap_or_else(PoisonError::into_inner);
    let create = |path: &Path| std::fs::File::create_new(path);
    let mut draft = tempfile::Builder::new().prefix(".fregg-").make_in(folder_of(path), create)?;
    draft.write_all(text.as_bytes())?;
    draft.persist(path)?;
    Ok(())
}
