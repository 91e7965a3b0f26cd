//! The names that an entry declares, over those that the file shares.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::tree::{Declaration, Function, Meaning};
use super::{lexer, math};
use crate::syntax::{Diagnostic, Place, Source};

#[derive(Default)]
pub struct Scope<'a> {
    own: IndexMap<&'a str, &'a Meaning<'a>, FxBuildHasher>,
    shared: Option<&'a Scope<'a>>,
}

impl<'a> Scope<'a> {
    pub fn new(
        source: &Arc<Source>,
        declarations: &'a [Declaration<'a>],
        shared: Option<&'a Scope<'a>>,
    ) -> Result<Self, Diagnostic> {
        let mut scope = Scope { own: IndexMap::default(), shared };
        for Declaration { name, meaning } in declarations {
            let earlier = shared.and_then(|shared| shared.get(name.text));
            let fault = if scope.own.insert(name.text, meaning).is_some() {
                "is declared twice"
            } else if earlier.is_some_and(|earlier| !agree(source, earlier, meaning)) {
                "has another meaning in the shared definitions"
            } else {
                continue;
            };
            return Err(Diagnostic::error(
                Place::new(source, name.span.range()),
                format!("`{}` {fault}", name.text),
            ));
        }
        Ok(scope)
    }

    pub fn get(&self, name: &str) -> Option<&'a Meaning<'a>> {
        self.own.get(name).copied().or_else(|| self.shared?.get(name))
    }

    pub fn is_empty(&self) -> bool {
        self.own.is_empty() && self.shared.is_none_or(Scope::is_empty)
    }

    /// Whether this undeclared function comes with some import.
    pub fn brings(&self, name: &str) -> bool {
        math::bringers(name).iter().any(|bringer| matches!(self.get(bringer), Some(Meaning::Imported)))
    }

    /// Every declared name, the shared ones first.
    pub fn names(&self) -> impl Iterator<Item = (&'a str, &'a Meaning<'a>)> {
        let shared = self.shared.into_iter().flat_map(|shared| &shared.own);
        shared.chain(&self.own).map(|(&name, &meaning)| (name, meaning))
    }
}

/// Whether two declarations say the same, but for layout.
fn agree(source: &Source, first: &Meaning, second: &Meaning) -> bool {
    let words = |span: lexer::Span| {
        let text = &source.text[span.range()];
        lexer::tokens(text).into_iter().map(move |token| &text[token.span.range()])
    };
    let sorts =
        |function: &Function| function.parameters.iter().map(|parameter| parameter.1).collect::<Vec<_>>();
    match (first, second) {
        (Meaning::Variable, Meaning::Variable) | (Meaning::Imported, Meaning::Imported) => true,
        (Meaning::Program(a), Meaning::Program(b)) => words(a.span).eq(words(b.span)),
        (Meaning::Function(a), Meaning::Function(b)) if a.sort == b.sort => match (&a.body, &b.body) {
            (None, None) => sorts(a) == sorts(b),
            (Some(left), Some(right)) => {
                a.parameters == b.parameters && words(left.span).eq(words(right.span))
            }
            _ => false,
        },
        _ => false,
    }
}
