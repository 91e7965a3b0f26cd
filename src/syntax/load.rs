//! Finds model files, and hands each to its reader.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::decode::{self, cause_of, unreadable};
use super::hyb::Values;
use super::{Content, Diagnostic, Model, Notation, Source, hyb, kyx};
use crate::kernel::Definition;

/// Gives the text of an imported file. An editor may have a newer one than the disk.
pub type Open<'a> = &'a dyn Fn(&Path) -> Result<Arc<Source>, Diagnostic>;

/// Reads one file, with no values given.
#[cfg(test)]
pub fn model(path: &Path, functions: &[Definition]) -> Result<Model, Diagnostic> {
    read(&decode::read_source(path)?, functions)
}

/// Reads a source, with no values given.
#[cfg(any(test, feature = "search"))]
pub fn read(source: &Arc<Source>, functions: &[Definition]) -> Result<Model, Diagnostic> {
    read_with(source, functions, &Values::default(), &decode::read_source)
}

/// Reads a source in the language that its name calls for. `functions` are those that rule files define.
pub fn read_with(
    source: &Arc<Source>,
    functions: &[Definition],
    values: &Values,
    open: Open,
) -> Result<Model, Diagnostic> {
    let path = Path::new(&source.name);
    match notation_of(path) {
        Some(Notation::Hyb) => hyb::read_with(source, functions, values, open),
        Some(Notation::Kyx) => {
            let mut model = kyx::read(source, functions)?;
            for entry in model.entries.iter_mut().filter(|_| !values.is_empty()) {
                if let Content::Lemma(lemma) = &mut entry.content {
                    values.assume_in(Arc::make_mut(lemma), functions)?;
                }
            }
            Ok(model)
        }
        None => Err(unreadable(path, "a model's name must end in .hyb, .kyx or .kya")),
    }
}

/// The files that a model imports directly; none if it cannot be read.
pub fn imports(path: &Path) -> Vec<PathBuf> {
    let is_hyb = notation_of(path) == Some(Notation::Hyb) && path.is_file();
    let source = is_hyb.then(|| decode::read_source(path).ok()).flatten();
    source.map_or_else(Vec::new, |source| hyb::imports(&source))
}

pub fn notation_of(path: &Path) -> Option<Notation> {
    match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
        "hyb" => Some(Notation::Hyb),
        "kyx" | "kya" => Some(Notation::Kyx),
        _ => None,
    }
}

/// The path itself, or the models in a folder and the folders below it, in sorted order.
pub fn files(path: &Path) -> Result<Vec<PathBuf>, Diagnostic> {
    if !path.is_dir() {
        return Ok(vec![path.into()]);
    }
    let (mut found, mut folders) = (Vec::new(), vec![path.to_owned()]);
    while let Some(folder) = folders.pop() {
        let failed = |error| unreadable(&folder, &cause_of(&error));
        for entry in folder.read_dir().map_err(failed)? {
            let entry = entry.map_err(failed)?;
            // Hidden files are what editors and archivers leave behind. Links to folders may loop.
            match entry.path() {
                _ if entry.file_name().as_encoded_bytes().starts_with(b".") => {}
                inner if entry.file_type().map_err(failed)?.is_dir() => folders.push(inner),
                file => found.extend(notation_of(&file).map(|_| file)),
            }
        }
    }
    if found.is_empty() {
        return Err(Diagnostic::unplaced(format!("{} holds no .hyb, .kyx or .kya file", path.display())));
    }
    found.sort();
    Ok(found)
}
