//! The names that a text declares, found from its tokens alone, so that a half-typed text has them too.

mod hyb;
mod kyx;
pub mod pieces;
pub mod rules;

use std::ops::Range;

use super::files::Language;

#[derive(Default)]
pub struct Outline {
    /// Each name in quotes, and where that is.
    pub imports: Vec<(String, Range<usize>)>,
    pub declarations: Vec<Declaration>,
    /// Where a name would be that of a lemma or a fact.
    pub citations: Vec<Range<usize>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// A dataspace, or an archive's entry.
    Space,
    Constant,
    Variable,
    Enumeration,
    Member,
    Function,
    Program,
    Assumption,
    Lemma,
    Rule,
}

pub struct Declaration {
    pub name: String,
    pub kind: Kind,
    /// Where the name is, and all that declares it.
    pub at: Range<usize>,
    pub whole: Range<usize>,
    /// What to show for it, if not `whole`.
    pub summary: Option<String>,
    /// The index of the [`Kind::Space`] that it is in.
    pub owner: Option<usize>,
    /// For a parameter or a bound variable, where it can be seen.
    pub local_to: Option<Range<usize>>,
    /// The dataspaces that it extends.
    pub parents: Vec<String>,
}

impl Outline {
    pub fn of(text: &str, language: Language) -> Self {
        match language {
            Language::Hyb => hyb::outline(text),
            Language::Kyx => kyx::outline(text),
            Language::Rules => rules::outline(text),
        }
    }
}

impl Declaration {
    fn new(name: &str, kind: Kind, at: Range<usize>, whole: Range<usize>, owner: Option<usize>) -> Self {
        Self { name: name.into(), kind, at, whole, summary: None, owner, local_to: None, parents: Vec::new() }
    }

    fn local(name: &str, at: Range<usize>, summary: String, seen: Range<usize>) -> Self {
        let declaration = Self::new(name, Kind::Variable, at.clone(), at, None);
        Self { summary: Some(summary), local_to: Some(seen), ..declaration }
    }

    /// Whether it is a name for `using`.
    pub fn is_fact(&self) -> bool {
        matches!(self.kind, Kind::Assumption | Kind::Lemma)
    }
}

/// Whether a cursor is in a range, or at its end.
pub fn touches(range: &Range<usize>, offset: usize) -> bool {
    range.start <= offset && offset <= range.end
}
