//! The proved lemmas that an edit has left alone. They are not even read again, since to read a file of
//! easy lemmas takes a tenth as long as to prove it.
//!
//! Soundness: no other lemma changes what a lemma means. So it keeps its verdict if it cites none, and if
//! its own text, its dataspace, the imports and all the text outside the lemmas are as they were.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::lsp::files::Language;
use crate::lsp::key::Key;
use crate::lsp::outline::pieces::{Role, name_of, pieces};
use crate::syntax::kyx::lexer::{self, Kind};
use crate::syntax::{Diagnostic, Place, Source};

/// The verdict `proved`, on a lemma that cites no other, in words that name no place.
#[derive(Clone)]
pub struct Proved {
    pub key: Key,
    pub name: Place,
    pub message: Arc<str>,
}

/// A text, cut into its lemmas and the rest.
pub struct Layout {
    source: Arc<Source>,
    lemmas: Vec<Extent>,
    rest: Vec<Range<usize>>,
    /// At least the names that are cited anywhere.
    cited: FxHashSet<&'static str>,
}

struct Extent {
    range: Range<usize>,
    /// How many pieces of the rest are before it, which tells its dataspace.
    section: usize,
    /// None for an archive's entry, whose name need not be its own.
    name: Option<&'static str>,
}

impl Layout {
    pub fn of(source: &Arc<Source>, language: Language) -> Self {
        let (lemmas, rest, cited) = Default::default();
        let (mut layout, text) = (Self { source: source.clone(), lemmas, rest, cited }, &source.text);
        if language == Language::Hyb {
            for piece in pieces(text) {
                layout.cited.extend(piece.cited().filter_map(name_of));
                layout.add(piece.range(), piece.role == Role::Lemma, piece.name().as_ref().and_then(name_of));
            }
        } else {
            // With `useLemma`, one entry takes hints from another.
            let are_apart = !text.contains("useLemma");
            for tokens in lexer::tokens(text).chunk_by(|_, next| next.kind != Kind::Header) {
                let range = tokens[0].span.to(tokens[tokens.len() - 1].span).range();
                layout.add(range, are_apart && tokens[0].kind == Kind::Header, None);
            }
        }
        layout
    }

    fn add(&mut self, range: Range<usize>, is_lemma: bool, name: Option<&'static str>) {
        if is_lemma {
            self.lemmas.push(Extent { range, section: self.rest.len(), name });
        } else {
            self.rest.push(range);
        }
    }

    fn text(&self, range: &Range<usize>) -> &str {
        &self.source.text[range.clone()]
    }

    fn lemma_at(&self, place: &Place) -> Option<&Extent> {
        let lemma = self.lemmas.get(self.lemmas.partition_point(|it| it.range.end <= place.range.start));
        lemma.filter(|it| it.range.start <= place.range.start && place.source.name == self.source.name)
    }

    /// Those of an `earlier` text's verdicts that still stand, in their new places and each with the extent of
    /// its lemma. A lemma is left out if it has one of the `warnings`, or is needed to read another.
    pub fn untouched(
        &self,
        earlier: &Layout,
        verdicts: impl Iterator<Item = Proved>,
        warnings: &[Diagnostic],
    ) -> Vec<(Proved, Range<usize>)> {
        if !self.rest.iter().map(|it| self.text(it)).eq(earlier.rest.iter().map(|it| earlier.text(it))) {
            return Vec::new();
        }
        let identity = |lemma: &Extent| (lemma.section, earlier.text(&lemma.range));
        let by_text = |proved: Proved| earlier.lemma_at(&proved.name).map(|it| (identity(it), (proved, it)));
        let mut known: FxHashMap<_, _> = verdicts.filter_map(by_text).collect();
        for warned in warnings.iter().filter_map(|warning| earlier.lemma_at(warning.place.as_ref()?)) {
            known.remove(&identity(warned));
        }
        // A lemma that is read may be given the name of one that is not.
        let (mut needed, mut found) = (self.cited.clone(), Vec::new());
        for lemma in &self.lemmas {
            match known.remove(&(lemma.section, self.text(&lemma.range))) {
                Some((proved, old)) => found.push((proved, old, lemma)),
                None => needed.extend(lemma.name),
            }
        }
        // Blanks in place of wide characters would move what follows them on their line.
        let is_narrow =
            |lemma: &Extent| self.text(&lemma.range).rsplit('\n').next().is_some_and(str::is_ascii);
        let ends_line = |lemma: &Extent| self.source.text[lemma.range.end..].starts_with('\n');
        found.retain(|(_, _, it)| {
            (ends_line(it) || is_narrow(it)) && it.name.is_none_or(|it| !needed.contains(it))
        });
        let moved = |(proved, old, new): (Proved, &Extent, &Extent)| {
            let Range { start, end } = proved.name.range;
            let [start, end] = [start, end].map(|offset| offset - old.range.start + new.range.start);
            (Proved { name: Place::new(&self.source, start..end), ..proved }, new.range.clone())
        };
        found.into_iter().map(moved).collect()
    }
}
