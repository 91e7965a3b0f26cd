//! Reads the rows of conditions back as terms, with the reader of the model's own notation.

use rustc_hash::FxHashMap;

use crate::conditions::Role;
use crate::kernel::{Definition, Sort, Term};
use crate::report::sheet::Row;
use crate::syntax::{Content, Lemma, Notation, decode, hyb, load};

/// The name under which the clock `tau` is read, since no model may write to that.
const CLOCK: &str = "tau_clock";

pub struct Terms<'a> {
    notation: Notation,
    functions: &'a [Definition],
    /// The sort of each variable that is not real.
    sorts: FxHashMap<&'static str, Sort>,
    known: FxHashMap<String, Option<Term>>,
}

impl<'a> Terms<'a> {
    pub fn new(lemma: &Lemma, functions: &'a [Definition]) -> Self {
        let variables = lemma.variables.iter().copied().chain(lemma.claim().free().iter());
        let sorts = variables.filter(|x| x.sort() != Sort::Real).map(|x| (x.op().name(), x.sort())).collect();
        Terms { notation: lemma.notation, functions, sorts, known: FxHashMap::default() }
    }

    /// The role and the terms of a row that is part of a condition, if they can be read.
    pub fn of(&mut self, row: &Row) -> Option<(Role, Vec<Term>)> {
        let role =
            [Role::Given, Role::After, Role::Any, Role::Show].into_iter().find(|&role| row.is(role))?;
        let text = self.with_clock(&row.text)?;
        let terms = match (role, self.notation) {
            (Role::Any, _) => text.split(", ").map(|name| Term::var(name, self.sort_of(name))).collect(),
            (Role::After, Notation::Hyb) => {
                vec![self.formula(format!("wlp({text}, true)"))?.as_modality()?.program]
            }
            (Role::After, Notation::Kyx) => {
                vec![self.formula(format!("[{text}]true"))?.as_modality()?.program]
            }
            _ => vec![self.formula(text)?],
        };
        Some((role, terms))
    }

    fn sort_of(&self, name: &str) -> Sort {
        self.sorts.get(name).copied().unwrap_or(Sort::Real)
    }

    /// In an `evol`, `tau` is bound, and so may not be the clock.
    fn with_clock(&self, text: &str) -> Option<String> {
        if self.notation == Notation::Kyx || !words(text).any(|word| word == "tau") {
            return Some(text.into());
        }
        if words(text).any(|word| word == "evol") {
            return (!text.contains("tau :=") && !text.contains("tau' =")).then(|| text.into());
        }
        let pieces = text.split_inclusive(|c| !is_in_word(c));
        Some(pieces.map(|p| if words(p).eq(["tau"]) { p.replace("tau", CLOCK) } else { p.into() }).collect())
    }

    fn formula(&mut self, text: String) -> Option<Term> {
        if let Some(&known) = self.known.get(&text) {
            return known;
        }
        let read = self.read(&text).filter(|term| term.sort() == Sort::Bool);
        *self.known.entry(text).or_insert(read)
    }

    fn read(&self, text: &str) -> Option<Term> {
        if self.notation == Notation::Hyb {
            let declared = words(text).filter_map(|name| Some(Term::var(name, *self.sorts.get(name)?)));
            let source = decode::source("snapshot", text).ok()?;
            return hyb::read_expression_over(&source, &declared.collect::<Vec<_>>(), self.functions).ok();
        }
        let source = decode::source("snapshot.kyx", &format!("Problem {text} End.")).ok()?;
        match &load::read(&source, self.functions).ok()?.entries.first()?.content {
            Content::Lemma(lemma) => Some(lemma.statement),
            _ => None,
        }
    }
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c| !is_in_word(c)).filter(|word| !word.is_empty())
}
