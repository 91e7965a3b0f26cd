//! The open documents, and which diagnostics the editor may be shown of them.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use indexmap::IndexMap;
use lsp_types::{Range, TextDocumentContentChangeEvent as Change};
use serde_json::json;

use super::crew::Crew;
use super::wire;
use crate::lsp::files::{Buffer, Dependency, Language};
use crate::lsp::key::Key;
use crate::lsp::messages::{Order, PENDING};
use crate::lsp::text::typed_offset;
use crate::lsp::uri;
use crate::syntax::paths::resolved;

/// How long the verdicts on an earlier text may stay up while the worker reads the new one.
const PATIENCE: Duration = Duration::from_millis(200);

#[derive(Default)]
pub struct Documents {
    open: IndexMap<String, Document>,
    /// Counts revisions and rounds.
    clock: u64,
}

struct Document {
    buffer: Arc<Buffer>,
    /// The only round whose diagnostics are wanted.
    round: u64,
    rests_on: Vec<Dependency>,
    outdated_since: Option<Instant>,
    /// Of the last publication.
    shown: Option<Key>,
}

impl Documents {
    pub fn has(&self, uri: &str) -> bool {
        self.open.contains_key(uri)
    }

    pub fn is_empty(&self) -> bool {
        self.open.is_empty()
    }

    pub fn wants(&self, round: u64) -> bool {
        self.open.values().any(|document| document.round == round)
    }

    /// Its language is that of its ending, or else the one that the editor names.
    pub fn open(
        &mut self,
        crew: &mut Crew,
        uri: String,
        language_id: &str,
        version: i32,
        text: &str,
    ) -> Result<(), String> {
        let path = uri::path(&uri).filter(|path| Path::new(path).file_name().is_some());
        let last_part = || uri.rsplit([':', '/']).find(|part| !part.is_empty()).unwrap_or("untitled").into();
        let mut name = path.clone().unwrap_or_else(last_part);
        if Language::of(Path::new(&name)).is_none() {
            name = format!("{name}.{}", language_id.trim_start_matches("fregg-"));
        }
        let language = Language::of(Path::new(&name));
        let language = language.ok_or_else(|| format!("{uri} is no .hyb, .kyx, .kya or .rules file"))?;
        let path = path.map(|path| resolved(Path::new(&path)).to_string_lossy().into());
        self.put(crew, Buffer { uri, name, path, language, version, revision: 0, text: text.into() });
        Ok(())
    }

    pub fn change(&mut self, crew: &mut Crew, uri: &str, version: Option<i32>, changes: Vec<Change>) {
        let Some(Document { buffer, .. }) = self.open.get(uri) else { return };
        let text = changes.into_iter().fold(buffer.text.clone(), |text, change| match change.range {
            None => change.text.into(),
            Some(Range { start, end }) => {
                let [start, end] = [start.min(end), start.max(end)].map(|it| typed_offset(&text, it));
                [&text[..start], &change.text, &text[end..]].concat().into()
            }
        });
        self.put(crew, Buffer { text, version: version.unwrap_or(buffer.version), ..(**buffer).clone() });
    }

    fn put(&mut self, crew: &mut Crew, buffer: Buffer) {
        self.clock += 1;
        let buffer = Arc::new(Buffer { revision: self.clock, ..buffer });
        crew.send(&Order::Put(buffer.clone()));
        let outdated_since = self.open.get(&buffer.uri).and_then(|earlier| earlier.outdated_since);
        let document = Document { buffer, round: 0, rests_on: Vec::new(), outdated_since, shown: None };
        let (index, _) = self.open.insert_full(document.buffer.uri.clone(), document);
        self.analyse(crew, index);
        self.follow_changes(crew);
    }

    pub fn close(&mut self, crew: &mut Crew, uri: &str) {
        if let Some(mut document) = self.open.shift_remove(uri) {
            crew.send(&Order::Close(uri.into()));
            document.publish("[]");
            self.follow_changes(crew);
        }
    }

    fn analyse(&mut self, crew: &mut Crew, index: usize) {
        self.clock += 1;
        let document = &mut self.open[index];
        (document.round, document.rests_on) = (self.clock, Vec::new());
        document.outdated_since.get_or_insert_with(Instant::now);
        crew.send(&Order::Analyse { uri: document.buffer.uri.clone(), round: document.round });
    }

    pub fn analyse_all(&mut self, crew: &mut Crew) {
        (0..self.open.len()).for_each(|index| self.analyse(crew, index));
    }

    /// Tells a new worker of all of them.
    pub fn introduce(&self, crew: &mut Crew) {
        self.open.values().for_each(|document| crew.send(&Order::Put(document.buffer.clone())));
        for (uri, document) in &self.open {
            crew.send(&Order::Analyse { uri: uri.clone(), round: document.round });
        }
    }

    fn is_outdated(&self, index: usize) -> bool {
        let buffers = || self.open.values().map(|document| &*document.buffer);
        self.open[index].rests_on.iter().any(|file| file.has_changed(buffers()))
    }

    /// Has those read again whose imports or rule files have changed.
    pub fn follow_changes(&mut self, crew: &mut Crew) {
        for index in 0..self.open.len() {
            if self.is_outdated(index) {
                self.analyse(crew, index);
            }
        }
    }

    /// Shows the diagnostics of a round, unless a text that they rest on has changed meanwhile.
    pub fn offer(&mut self, crew: &mut Crew, round: u64, rest_on: Vec<Dependency>, list: &str) {
        let Some(index) = self.open.values().position(|document| document.round == round) else { return };
        self.open[index].rests_on = rest_on;
        if self.is_outdated(index) {
            return self.analyse(crew, index);
        }
        self.open[index].publish(list);
    }

    /// Takes down the verdicts that have been out of date for a while.
    pub fn withdraw_outdated(&mut self) {
        for document in self.open.values_mut() {
            if document.outdated_since.is_some_and(|since| since.elapsed() > PATIENCE) {
                let (range, severity) = (Range::default(), lsp_types::DiagnosticSeverity::HINT);
                let mark = json!({
                    "range": range, "severity": severity, "code": PENDING, "source": "fregg", "message": "reading…",
                });
                document.publish(&format!("[{mark}]"));
            }
        }
    }
}

impl Document {
    fn publish(&mut self, list: &str) {
        self.outdated_since = None;
        let key = Some(Key::of(list));
        if std::mem::replace(&mut self.shown, key) != key {
            let (uri, version) = (json!(self.buffer.uri), self.buffer.version);
            let params = format!(r#"{{"uri":{uri},"version":{version},"diagnostics":{list}}}"#);
            wire::send_json(&format!(
                r#"{{"jsonrpc":"2.0","method":"textDocument/publishDiagnostics","params":{params}}}"#
            ));
        }
    }
}
