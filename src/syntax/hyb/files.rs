//! Follows imports, and reads each file's dataspaces in order.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::elaborate::Inputs;
use super::space::{Space, Visible};
use super::{Read, elaborate, limits, parser};
use crate::kernel::Symbol;
use crate::syntax::load::Open;
use crate::syntax::{Diagnostic, Entry, Model, Place, Source};

/// The lemmas of this file, but not those of the files that it imports.
pub fn model(source: &Arc<Source>, inputs: Inputs, fetch: Open) -> Read<Model> {
    let open = vec![(identity(Path::new(&source.name)), source.name.clone())];
    let mut files = Files { inputs, fetch, open, finished: FxHashMap::default(), warnings: Vec::new() };
    Ok(Model { entries: files.read(source)?.0, warnings: files.warnings })
}

/// The files that this one imports directly.
pub fn imports(source: &Arc<Source>) -> Vec<PathBuf> {
    parser::imports(source).iter().map(|(name, _)| beside(source, name)).collect()
}

/// The file that an `import` of this name means.
pub fn beside(source: &Source, name: &str) -> PathBuf {
    Path::new(&source.name).with_file_name("").join(name)
}

struct Files<'a> {
    inputs: Inputs<'a>,
    fetch: Open<'a>,
    /// The chain of imports that leads to the current file: each file's identity and name.
    open: Vec<(PathBuf, String)>,
    finished: FxHashMap<PathBuf, Arc<Visible>>,
    warnings: Vec<Diagnostic>,
}

impl Files<'_> {
    fn read(&mut self, source: &Arc<Source>) -> Read<(Vec<Entry>, Visible)> {
        let (mut entries, mut visible) = (Vec::new(), Visible::default());
        for (name, span) in &parser::imports(source) {
            let place = span.place(source);
            for space in self.import(name, &place)?.values() {
                reveal(&mut visible, space, &place)?;
            }
        }
        let is_known = |word: &str| {
            self.inputs.functions.iter().any(|function| function.name.as_str() == word)
                || visible.values().any(|space| space.items.contains_key(&Symbol::new(word)))
        };
        for dataspace in parser::file(source, is_known)? {
            let space = Space::new(source, dataspace, &visible)?;
            reveal(&mut visible, &space, &space.place())?;
            self.warnings.extend(elaborate::hidden_built_ins(&space, self.inputs.functions));
            entries.extend(elaborate::dataspace(&space, self.inputs)?);
        }
        Ok((entries, visible))
    }

    fn import(&mut self, name: &str, place: &Place) -> Read<Arc<Visible>> {
        let refuse = |message: String| Diagnostic::error(place.clone(), message);
        let path = beside(&place.source, name);
        let identity = identity(&path);
        if let Some(visible) = self.finished.get(&identity) {
            return Ok(visible.clone());
        }
        if let Some(first) = self.open.iter().position(|open| open.0 == identity) {
            let names: Vec<&str> = self.open[first..].iter().map(|open| open.1.as_str()).collect();
            return Err(refuse(format!("the imports form a cycle: {} -> {}", names.join(" -> "), names[0])));
        }
        if self.open.len() > limits::DEPENDENCIES {
            return Err(refuse(format!("imports are nested more than {} deep", limits::DEPENDENCIES)));
        }
        // Reading a pipe or a device might never end.
        if path.exists() && !path.is_file() {
            return Err(refuse(format!("cannot import {}: it is not a file", path.display())));
        }
        let source = (self.fetch)(&path).map_err(|error| refuse(error.message))?;
        self.open.push((identity.clone(), source.name.clone()));
        let visible = Arc::new(self.read(&source)?.1);
        self.open.pop();
        self.finished.insert(identity, visible.clone());
        Ok(visible)
    }
}

/// The same for every path to one file.
fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

fn reveal(visible: &mut Visible, space: &Arc<Space>, place: &Place) -> Read<()> {
    match visible.insert(space.name(), space.clone()) {
        Some(other) if !Arc::ptr_eq(&other, space) => {
            let message = format!("there is already a dataspace `{}`, at {}", space.name(), other.place());
            Err(Diagnostic::error(place.clone(), message))
        }
        _ => Ok(()),
    }
}
