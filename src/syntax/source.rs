//! Text with a name, and places in it.

use std::sync::{Arc, OnceLock};

/// The decoded text of one file.
#[derive(Debug)]
pub struct Source {
    /// The path as the user gave it.
    pub name: String,
    pub text: String,
    line_starts: OnceLock<Vec<usize>>,
}

/// A range of bytes in a source.
#[derive(Clone, Debug)]
pub struct Place {
    pub source: Arc<Source>,
    pub range: std::ops::Range<usize>,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Arc<Source> {
        Arc::new(Source { name: name.into(), text: text.into(), line_starts: OnceLock::new() })
    }
}

impl Place {
    pub fn new(source: &Arc<Source>, range: std::ops::Range<usize>) -> Place {
        Place { source: source.clone(), range }
    }

    /// The line and column of its start, counted from 1.
    pub fn line_and_column(&self) -> (usize, usize) {
        let Source { text, line_starts, .. } = &*self.source;
        let after_newlines = text.match_indices('\n').map(|(newline, _)| newline + 1);
        let starts = line_starts.get_or_init(|| [0].into_iter().chain(after_newlines).collect());
        let line = starts.partition_point(|&start| start <= self.range.start);
        (line, text[starts[line - 1]..self.range.start].chars().count() + 1)
    }

    pub fn text(&self) -> &str {
        &self.source.text[self.range.clone()]
    }
}

impl std::fmt::Display for Place {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (line, column) = self.line_and_column();
        write!(f, "{}:{line}:{column}", self.source.name)
    }
}
