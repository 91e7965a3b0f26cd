//! One reading of a document, and the verdicts that come in for it.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::jobs::Task;
use super::lemmas::Subject;
use super::marks::{Level, Marks};
use super::rulebook::{Rulebook, Shelf};
use super::rules::RuleFile;
use super::untouched::{Layout, Proved};
use crate::api::Session;
use crate::lsp::files::{Buffer, Dependency, Files, Language};
use crate::lsp::key::{Key, Keys};
use crate::lsp::memo::Memo;
use crate::lsp::messages::PENDING;
use crate::lsp::recover::{blank, read_tolerantly};
use crate::lsp::settings::Settings;
use crate::lsp::text::Text;
use crate::prove::Options;
use crate::report::{Report, Status};
use crate::syntax::{Diagnostic, Model, Place, Source, hyb};

pub struct Analysis {
    pub text: Arc<Text>,
    pub files: Files,
    pub content: Content,
    /// The errors and warnings that belong to no one lemma.
    diagnostics: Vec<Diagnostic>,
    /// What has no verdict yet, the most pressing first.
    pub tasks: Vec<Task>,
    /// The lemmas that are left out of its content, in their order.
    untouched: Vec<Proved>,
    /// What the next reading is compared with, if this one met no fault.
    basis: Option<(Layout, Vec<Dependency>)>,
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
        let (text, (tasks, untouched, basis)) = (Arc::new(text), Default::default());
        Self { text, files, content: Content::Unread, diagnostics, tasks, untouched, basis }
    }

    pub fn give_up(&mut self, reason: &str) {
        (self.content, self.untouched, self.basis) = (Content::Unread, Vec::new(), None);
        self.diagnostics.push(Diagnostic::unplaced(format!("cannot read this file: {reason}")));
    }

    /// With no `earlier` analysis, every lemma is read.
    pub fn read(
        &mut self,
        language: Language,
        earlier: Option<&Analysis>,
        settings: &Settings,
        shelf: &mut Shelf,
        keys: &mut Keys,
    ) {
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
                let model = self.read_model(language, earlier, &rulebook.session);
                self.diagnostics.extend(model.warnings);
                let subjects =
                    model.entries.into_iter().map(|it| Subject::new(it, &rulebook, keys)).collect();
                keys.take_rehinted().iter().for_each(|name| rulebook.session.engine().forget(name));
                self.content = Content::Model(subjects, rulebook);
            }
        }
    }

    fn read_model(&mut self, language: Language, earlier: Option<&Analysis>, session: &Session) -> Model {
        let (source, open) = (&self.text.source, |path: &Path| self.files.open(path));
        let layout = Layout::of(source, language);
        let is_plain = |text: &str| language != Language::Hyb || !hyb::has_keyword_as_name(text);
        let in_part = earlier.and_then(|earlier| {
            let (old_layout, dependencies) = earlier.basis.as_ref()?;
            let verdicts = earlier.subjects().iter().filter_map(Subject::proved_alone);
            let verdicts = verdicts.chain(earlier.untouched.iter().cloned());
            let found = layout.untouched(old_layout, verdicts, &earlier.diagnostics);
            let (untouched, extents): (Vec<_>, Vec<_>) = found.into_iter().unzip();
            let rest = (!extents.is_empty()).then(|| blank(&source.text, extents.into_iter()));
            let rest = Source::new(&source.name, rest.filter(|text| is_plain(text))?);
            let model = session.read_among(&rest, &open).ok()?;
            // An error may suggest the name of any lemma.
            let has_error = model.entries.iter().any(|entry| Report::lemma_of(entry).is_err());
            (!has_error && self.files.dependencies() == *dependencies).then_some((model, untouched))
        });
        let (model, is_basis) = if let Some((model, untouched)) = in_part {
            self.untouched = untouched;
            (model, true)
        } else {
            let (model, faults) = read_tolerantly(session, source, &open);
            let is_basis = faults.is_empty() && is_plain(&source.text);
            self.diagnostics.extend(faults);
            (model, is_basis)
        };
        self.basis = is_basis.then(|| (layout, self.files.dependencies()));
        model
    }

    pub fn is_partial(&self) -> bool {
        !self.untouched.is_empty()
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
        let untouched = self.untouched.iter().map(|proved| proved.key);
        self.subjects().iter().filter_map(Subject::key).chain(untouched).chain(rules.iter().copied())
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
            Content::Model(subjects, _) => {
                let mut read = subjects.iter().peekable();
                for Proved { name, message, .. } in &self.untouched {
                    while let Some(subject) = read.next_if(|it| it.entry.place.range.start < name.range.start)
                    {
                        subject.mark(&mut marks);
                    }
                    marks.add(
                        name,
                        name,
                        Level::INFORMATION,
                        &Status::Proved.to_string(),
                        message.to_string(),
                    );
                }
                read.for_each(|subject| subject.mark(&mut marks));
            }
            Content::Rules(file) => file.mark(&mut marks),
        }
        marks.list
    }
}
