//! The diagnostics of one document, as the protocol has them.

use std::cell::LazyCell;
use std::ops::Range;
use std::path::{MAIN_SEPARATOR, Path};

pub use lsp_types::DiagnosticSeverity as Level;
use lsp_types::{DiagnosticRelatedInformation, Location, NumberOrString};
use rustc_hash::FxHashSet;

use crate::lsp::files::{Files, Language};
use crate::lsp::outline::Outline;
use crate::lsp::text::Text;
use crate::report::shortened;
use crate::syntax::hyb::beside;
use crate::syntax::paths::resolved;
use crate::syntax::{Diagnostic, Place, Severity};

/// The characters of one message.
const MAX_MESSAGE: usize = 10_000;

pub struct Marks<'a> {
    text: &'a Text,
    files: &'a Files,
    /// The folder of the document, which its messages leave out.
    folder: &'a str,
    pub list: Vec<lsp_types::Diagnostic>,
    /// Lemmas may share a fault.
    told: FxHashSet<String>,
}

impl<'a> Marks<'a> {
    pub fn new(text: &'a Text, files: &'a Files) -> Self {
        let name = &text.source.name;
        let folder = &name[..name.rfind(MAIN_SEPARATOR).map_or(0, |last| last + 1)];
        Self { text, files, folder, list: Vec::new(), told: FxHashSet::default() }
    }

    pub fn tidied(&self, message: String) -> String {
        let has_folder = self.folder.len() > 1 && message.contains(self.folder);
        let message = if has_folder { message.replace(self.folder, "") } else { message };
        if message.len() > MAX_MESSAGE { shortened(&message, MAX_MESSAGE) } else { message }
    }

    /// A mark at `place`, or at `stand_in` if that is in another file.
    pub fn add(&mut self, place: &Place, stand_in: &Place, level: Level, code: &str, message: String) {
        let is_here = place.source.name == self.text.source.name;
        let message = self.tidied(if is_here { message } else { format!("{message}\nat {place}") });
        let related = (!is_here).then(|| self.location(place)).flatten();
        self.list.push(lsp_types::Diagnostic {
            range: self.text.range(if is_here { &place.range } else { &stand_in.range }),
            severity: Some(level),
            code: Some(NumberOrString::String(code.into())),
            source: Some("fregg".into()),
            related_information: related.map(|location| {
                vec![DiagnosticRelatedInformation { location, message: message.lines().take(1).collect() }]
            }),
            message,
            ..lsp_types::Diagnostic::default()
        });
    }

    /// An error or a warning, once. One in another file is shown on its lemma, or else on the import.
    pub fn add_diagnostic(&mut self, diagnostic: &Diagnostic, lemma: Option<&Place>) {
        if !self.told.insert(diagnostic.to_string()) {
            return;
        }
        let (level, code) = match diagnostic.severity {
            Severity::Error => (Level::ERROR, "fault"),
            Severity::Warning => (Level::WARNING, "warning"),
        };
        let import =
            LazyCell::new(|| Place::new(&self.text.source, self.import_of(diagnostic.place.as_ref())));
        let own = diagnostic.place.as_ref().filter(|place| place.source.name == self.text.source.name);
        let stand_in = own.or(lemma).unwrap_or_else(|| &import).clone();
        self.add(
            diagnostic.place.as_ref().unwrap_or(&stand_in),
            &stand_in,
            level,
            code,
            diagnostic.message.clone(),
        );
    }

    /// The import of a place's file, or else the first one. A rule file has none.
    fn import_of(&self, place: Option<&Place>) -> Range<usize> {
        let (source, language) = (&self.text.source, |name: &str| Language::of(Path::new(name)));
        let is_hyb = |name: &str| language(name) == Some(Language::Hyb);
        let Some(place) = place.filter(|it| is_hyb(&it.source.name) && is_hyb(&source.name)) else {
            return 0..0;
        };
        let imports = Outline::of(&source.text, Language::Hyb).imports;
        let wanted = resolved(Path::new(&place.source.name));
        let direct = imports.iter().find(|(name, _)| resolved(&beside(source, name)) == wanted);
        direct.or(imports.first()).map_or(0..0, |(_, at)| at.clone())
    }

    fn location(&self, place: &Place) -> Option<Location> {
        let path = Path::new(&place.source.name);
        let text = Language::of(path).and_then(|_| self.files.text(path).ok())?;
        Some(Location::new(text.uri.parse().ok()?, text.range(&place.range)))
    }
}
