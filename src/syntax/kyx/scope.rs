//! The names that an entry declares, over those that the file shares.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::tree::{Declaration, Function, Meaning};
use super::{lexer, math};
use crate::kernel::Sort;
use crate::syntax::{Diagnostic, Place, Source};

#[derive(Default)]
pub struct Scope<'a> {
    own: IndexMap<&'a str, &'a Declaration<'a>, FxBuildHasher>,
    shared: Option<&'a Scope<'a>>,
}

impl<'a> Scope<'a> {
    pub fn new(
        source: &Arc<Source>,
        declarations: &'a [Declaration<'a>],
        shared: Option<&'a Scope<'a>>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self, Diagnostic> {
        let mut scope = Scope { own: IndexMap::default(), shared };
        let place = |declaration: &Declaration| Place::new(source, declaration.name.span.range());
        for declaration in declarations {
            let Declaration { name, meaning } = declaration;
            let (name, here) = (name.text, place(declaration));
            let line = |other: &Declaration| place(other).line_and_column().0;
            if let Some(other) = shared.and_then(|shared| shared.own.get(name))
                && !agree(source, &other.meaning, meaning)
            {
                let message = format!(
                    "`{name}` has another meaning in the shared definitions, on line {}",
                    line(other)
                );
                return Err(Diagnostic::error(here, message));
            }
            let Some(other) = scope.own.insert(name, declaration) else { continue };
            let twice = format!("`{name}` is declared twice, first on line {}", line(other));
            let is_constant = |meaning: &Meaning| matches!(meaning, Meaning::Function(Function { sort: Sort::Real, parameters, body: None }) if parameters.is_empty());
            // Older versions kept `w` and `w()` apart. Here `w` is the variable, and `w()` an error.
            let variable = [(other, declaration), (declaration, other)]
                .into_iter()
                .find(|(one, two)| matches!(one.meaning, Meaning::Variable) && is_constant(&two.meaning));
            warnings.push(match variable {
                Some((variable, _)) => {
                    scope.own.insert(name, variable);
                    Diagnostic::warning(here, format!("{twice}; it is read as a variable"))
                }
                None if agree(source, &other.meaning, meaning) => Diagnostic::warning(here, twice),
                None => return Err(Diagnostic::error(here, twice)),
            });
        }
        Ok(scope)
    }

    pub fn get(&self, name: &str) -> Option<&'a Meaning<'a>> {
        self.own.get(name).map(|declaration| &declaration.meaning).or_else(|| self.shared?.get(name))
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
        shared.chain(&self.own).map(|(&name, &declaration)| (name, &declaration.meaning))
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
        (Meaning::Implicit(a), Meaning::Implicit(b)) => words(a.span).eq(words(b.span)),
        // Nothing can be said of either.
        (Meaning::Faulty(a), Meaning::Faulty(b)) => a.message == b.message,
        (Meaning::Interpreted(a), Meaning::Interpreted(b)) => words(*a).eq(words(*b)),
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
