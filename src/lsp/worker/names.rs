//! What the names at a point of a document stand for, across its imports and the rule files.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use unicode_normalization::char::is_combining_mark;

use super::analysis::Analysis;
use super::rules::files_before;
use crate::lsp::files::Language;
use crate::lsp::outline::{Declaration, Kind, Outline, touches};
use crate::lsp::settings::Settings;
use crate::lsp::text::Text;
use crate::syntax::hyb::beside;
use crate::syntax::sexp::is_in_atom;

pub struct Page {
    pub text: Arc<Text>,
    pub language: Language,
    pub outline: Outline,
}

/// The document, and then each file that it can see.
pub struct Names(Vec<Page>);

#[derive(Clone, Copy)]
pub struct Found<'a> {
    pub page: &'a Page,
    pub declaration: &'a Declaration,
}

/// The name at a cursor, which may be empty, and the `a` of an `a.` before it.
pub struct Word<'a> {
    pub text: &'a str,
    pub range: Range<usize>,
    pub qualifier: Option<&'a str>,
}

impl Page {
    pub fn of(text: Arc<Text>, language: Language) -> Self {
        Self { outline: Outline::of(&text.source.text, language), text, language }
    }

    pub fn word(&self, offset: usize) -> Word<'_> {
        let text = &self.text.source.text;
        let is_letter = |it: char| match self.language {
            Language::Rules => is_in_atom(it),
            _ => it.is_alphanumeric() || it == '_' || is_combining_mark(it),
        };
        let before = text[..offset].trim_end_matches(is_letter);
        let range = before.len()..text.len() - text[offset..].trim_start_matches(is_letter).len();
        let qualifier = before.strip_suffix('.').filter(|_| self.language == Language::Hyb);
        let qualifier = qualifier.map(|it| &it[it.trim_end_matches(is_letter).len()..]);
        Word { text: &text[range.clone()], range, qualifier }
    }

    fn all(&self) -> impl DoubleEndedIterator<Item = Found<'_>> + Clone {
        self.outline.declarations.iter().map(|declaration| Found { page: self, declaration })
    }
}

impl Found<'_> {
    /// Its declaration, as it is written.
    pub fn summary(&self) -> &str {
        let Declaration { summary, whole, .. } = self.declaration;
        summary.as_deref().unwrap_or(&self.page.text.source.text[whole.clone()])
    }
}

impl Names {
    pub fn of(analysis: &Analysis, language: Language, settings: &Settings) -> Self {
        let mut pages = vec![Page::of(analysis.text.clone(), language)];
        let mut next = 0;
        while let Some(page) = pages.get(next) {
            let paths = page.outline.imports.iter().map(|(name, _)| beside(&page.text.source, name));
            for text in paths.filter_map(|path| analysis.files.text(&path).ok()).collect::<Vec<_>>() {
                if pages.iter().all(|known| known.text.uri != text.uri) {
                    pages.push(Page::of(text, Language::Hyb));
                }
            }
            next += 1;
        }
        let own = (language == Language::Rules).then_some(&analysis.text.source.name[..]);
        let rules =
            files_before(settings, own).iter().filter_map(|it| analysis.files.text(Path::new(it)).ok());
        pages.extend(rules.map(|text| Page::of(text, Language::Rules)));
        Self(pages)
    }

    pub fn own(&self) -> &Page {
        &self.0[0]
    }

    fn spaces(&self) -> impl Iterator<Item = Found<'_>> {
        self.0.iter().flat_map(Page::all).filter(|it| it.declaration.kind == Kind::Space)
    }

    /// The items of a dataspace, and then those of its ancestors.
    fn items<'a>(&'a self, space: Found<'a>) -> Vec<Found<'a>> {
        let (mut lineage, mut items) = (vec![space], Vec::new());
        let mut next = 0;
        while let Some(&Found { page, declaration }) = lineage.get(next) {
            let is_owner = |index: usize| std::ptr::eq(&page.outline.declarations[index], declaration);
            items.extend(page.all().filter(|it| it.declaration.owner.is_some_and(is_owner)));
            for parent in &declaration.parents {
                let is_new = lineage.iter().all(|it| it.declaration.name != *parent);
                lineage.extend(self.spaces().find(|it| is_new && it.declaration.name == *parent));
            }
            next += 1;
        }
        items
    }

    pub fn is_citing(&self, offset: usize) -> bool {
        self.own().outline.citations.iter().any(|range| touches(range, offset))
    }

    /// All that could be written for a word. One hides those of its name after it.
    pub fn visible(&self, word: &Word) -> Vec<Found<'_>> {
        let (own, offset) = (self.own(), word.range.start);
        let is_here =
            |it: &Found| it.declaration.kind == Kind::Space && touches(&it.declaration.whole, offset);
        let (space, is_citing) = (own.all().rfind(is_here), self.is_citing(offset));
        let spaces = self.spaces().filter(|it| it.page.language == Language::Hyb);
        let is_header = space.is_some_and(|it| offset <= it.declaration.whole.start + it.summary().len() + 1);
        let mut found = match word.qualifier {
            Some(name) => spaces
                .filter(|it| it.declaration.name == name)
                .take(1)
                .flat_map(|it| self.items(it))
                .collect(),
            None if own.text.source.text[word.range.end..].starts_with('.')
                && own.language == Language::Hyb =>
            {
                return spaces.collect();
            }
            None if is_header && own.language == Language::Hyb => return spaces.collect(),
            None => {
                let is_seen =
                    |it: &Found| it.declaration.local_to.as_ref().is_some_and(|it| touches(it, offset));
                let is_global = |Found { declaration: it, page }: &Found| {
                    let is_outer =
                        it.owner.is_none() && it.local_to.is_none() && page.language != Language::Hyb;
                    is_outer && !matches!(it.kind, Kind::Space | Kind::Rule)
                };
                let locals = own.all().rev().filter(is_seen);
                let globals = self.0.iter().flat_map(Page::all).filter(is_global);
                locals
                    .chain(space.into_iter().flat_map(|it| self.items(it)))
                    .chain(globals)
                    .chain(spaces)
                    .collect()
            }
        };
        Vec::retain(&mut found, |it| {
            it.declaration.kind == Kind::Space || it.declaration.is_fact() == is_citing
        });
        found
    }

    pub fn resolve(&self, word: &Word) -> Option<Found<'_>> {
        let is_declared_here = |it: &Found| {
            it.declaration.at.start <= word.range.start && word.range.end <= it.declaration.at.end
        };
        let named = || self.visible(word).into_iter().find(|it| it.declaration.name == word.text);
        self.own().all().find(is_declared_here).or_else(named)
    }
}
