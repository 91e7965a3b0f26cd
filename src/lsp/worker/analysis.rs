//! One reading of a document, and the verdicts that come in for it.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::jobs::Task;
use super::lemmas::Subject;
use super::marks::{Level, Marks};
use super::rulebook::{Rulebook, Shelf};
use super::rules::RuleFile;
use crate::lsp::files::{Buffer, Files, Language};
use crate::lsp::key::{Key, Keys};
use crate::lsp::memo::Memo;
use crate::lsp::messages::PENDING;
use crate::lsp::recover::read_tolerantly;
use crate::lsp::settings::Settings;
use crate::lsp::text::Text;
use crate::prove::Options;
use crate::syntax::{Diagnostic, Place, Source};

pub struct Analysis {
    pub text: Arc<Text>,
    pub files: Files,
    pub content: Content,
    /// The errors and warnings that belong to no one lemma.
    diagnostics: Vec<Diagnostic>,
    /// What has no verdict yet, the most pressing first.
    pub tasks: Vec<Task>,
}

pub enum Content {
    Unread,
    /// For the rules to be admitted.
    Waiting,
    Model(Vec<Subject>, Arc<Rulebook>),
    Rules(RuleFile),
}

impl Analysis {
    /// Of a document that is yet to be read.
    pub fn new(buffer: &Buffer, files: Files) -> Self {
        let (text, diagnostics) = match Text::of(&buffer.name, &buffer.uri, buffer.text.clone()) {
            Ok(text) => (text, Vec::new()),
            Err(fault) => (Text::of_source(Source::new(&buffer.name, ""), buffer.uri.clone()), vec![fault]),
        };
        Self { text: Arc::new(text), files, content: Content::Unread, diagnostics, tasks: Vec::new() }
    }

    pub fn give_up(&mut self, reason: &str) {
        self.content = Content::Unread;
        self.diagnostics.push(Diagnostic::unplaced(format!("cannot read this file: {reason}")));
    }

    pub fn read(&mut self, language: Language, settings: &Settings, shelf: &mut Shelf, keys: &mut Keys) {
        let source = &self.text.source;
        if language == Language::Rules {
            let (file, faults) = RuleFile::read(source, settings, &self.files, keys);
            self.diagnostics.extend(faults);
            return self.content = Content::Rules(file);
        }
        match shelf.get(settings, &self.files) {
            None => self.content = Content::Waiting,
            Some(Err(fault)) => {
                let message =
                    format!("no lemma has a verdict with these rules and settings: {}", fault.message);
                self.diagnostics.push(Diagnostic { message, ..fault });
            }
            Some(Ok(rulebook)) => {
                let (model, faults) =
                    read_tolerantly(&rulebook.session, source, &|path| self.files.open(path));
                self.diagnostics.extend(faults.into_iter().chain(model.warnings));
                let subjects =
                    model.entries.into_iter().map(|it| Subject::new(it, &rulebook, keys)).collect();
                keys.take_rehinted().iter().for_each(|name| rulebook.session.engine().forget(name));
                self.content = Content::Model(subjects, rulebook);
            }
        }
    }

    /// Recalls what it can, and lists the tasks for the rest. Those that were not `earlier` tasks come first.
    pub fn settle(&mut self, memo: &mut Memo, options: &Options, earlier: &FxHashSet<Key>) {
        self.tasks = match &mut self.content {
            Content::Model(subjects, rulebook) => {
                subjects.iter_mut().filter_map(|subject| subject.settle(memo, rulebook, options)).collect()
            }
            Content::Rules(file) => file.settle(memo),
            Content::Unread | Content::Waiting => Vec::new(),
        };
        self.tasks.iter_mut().for_each(|task| task.is_fresh = !earlier.contains(&task.key));
        self.tasks.sort_by_key(|task| !task.is_fresh);
    }

    /// Takes in what the memo has just learnt. Gives whether that was awaited.
    pub fn learn(&mut self, key: Key, memo: &mut Memo, options: &Options) -> bool {
        if self.tasks.extract_if(.., |task| task.key == key).count() == 0 {
            return false;
        }
        if let Content::Model(subjects, rulebook) = &mut self.content {
            let awaiting = subjects.iter_mut().filter(|subject| subject.key() == Some(key));
            self.tasks.extend(awaiting.filter_map(|subject| subject.settle(memo, rulebook, options)));
        } else {
            let earlier = self.tasks.iter().filter(|task| !task.is_fresh).map(|task| task.key).collect();
            self.settle(memo, options, &earlier);
        }
        true
    }

    pub fn subjects(&self) -> &[Subject] {
        if let Content::Model(subjects, _) = &self.content { subjects } else { &[] }
    }

    pub fn keys(&self) -> impl Iterator<Item = Key> + Clone {
        let rules = if let Content::Rules(file) = &self.content { &file.keys[..] } else { &[] };
        self.subjects().iter().filter_map(Subject::key).chain(rules.iter().copied())
    }

    pub fn marks(&self) -> Vec<lsp_types::Diagnostic> {
        let mut marks = Marks::new(&self.text, &self.files);
        self.diagnostics.iter().for_each(|diagnostic| marks.add_diagnostic(diagnostic, None));
        match &self.content {
            Content::Unread => {}
            Content::Waiting => {
                let start = Place::new(&self.text.source, 0..0);
                marks.add(&start, &start, Level::HINT, PENDING, "loading the rules…".into());
            }
            Content::Model(subjects, _) => subjects.iter().for_each(|subject| subject.mark(&mut marks)),
            Content::Rules(file) => file.mark(&mut marks),
        }
        marks.list
    }
}
