//! Models and their lemmas.

use std::fmt;

use crate::syntax::{self, Entry};

/// The lemmas of one file. A [`Verifier`](super::Verifier) loads it.
#[derive(Clone, Debug)]
pub struct Model {
    lemmas: Vec<Lemma>,
    warnings: Vec<String>,
}

/// A lemma, or an archive's entry. One that could not be read is still here, and its verdict says why.
#[derive(Clone)]
pub struct Lemma(pub(super) Entry);

impl Model {
    pub(super) fn new(model: syntax::Model) -> Self {
        let warnings = model.warnings.iter().map(ToString::to_string).collect();
        Self { lemmas: model.entries.into_iter().map(Lemma).collect(), warnings }
    }

    /// All lemmas, in the order of the file.
    pub fn lemmas(&self) -> impl Iterator<Item = &Lemma> {
        self.lemmas.iter()
    }

    /// The first lemma of this name.
    pub fn lemma(&self, name: &str) -> Option<&Lemma> {
        self.lemmas().find(|lemma| lemma.name() == name)
    }

    /// What the reader found doubtful, with file, line and column.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.warnings.iter().map(String::as_str)
    }
}

impl Lemma {
    /// `dataspace.lemma`, or an archive entry's name.
    pub fn name(&self) -> &str {
        &self.0.name
    }
}

impl fmt::Debug for Lemma {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Lemma").field(&self.name()).finish()
    }
}
