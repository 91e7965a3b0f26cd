//! Paths, however they are spelled.

use std::path::{Path, PathBuf};

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// One spelling for every way of naming a path, which need not exist.
pub fn resolved(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| match (path.file_name(), path.parent()) {
        (Some(name), _) => resolved(folder_of(path)).join(name),
        (None, Some(_)) if path.ends_with("..") => folder_of(&resolved(folder_of(path))).into(),
        _ => path.into(),
    })
}
