//! S-expressions with places.

use std::ops::Range;
use std::sync::Arc;

use super::{Diagnostic, Place, Source};

/// The deepest that brackets may nest.
pub const MAX_NESTING: usize = 200;

/// An atom or a list, with its bytes in the source.
#[derive(Clone, Debug)]
pub struct Form {
    pub range: Range<usize>,
    pub content: FormContent,
}

#[derive(Clone, Debug)]
pub enum FormContent {
    Atom(String),
    List(Vec<Form>),
}

impl Form {
    pub fn atom(&self) -> Option<&str> {
        if let FormContent::Atom(text) = &self.content { Some(text) } else { None }
    }

    pub fn list(&self) -> Option<&[Form]> {
        if let FormContent::List(items) = &self.content { Some(items) } else { None }
    }

    /// The first atom of a list, and the items after it.
    pub fn call(&self) -> Option<(&str, &[Form])> {
        let (head, rest) = self.list()?.split_first()?;
        Some((head.atom()?, rest))
    }

    pub fn error(&self, source: &Arc<Source>, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(Place::new(source, self.range.clone()), message)
    }
}

/// The forms of a source, up to the first error. `;` starts a comment. There are no quoted strings.
pub fn forms(source: &Arc<Source>) -> impl Iterator<Item = Result<Form, Diagnostic>> {
    let mut scan = Scan { source, position: 0 };
    std::iter::from_fn(move || {
        let form = scan.form().transpose();
        if let Some(Err(_)) = form {
            scan.position = source.text.len();
        }
        form
    })
}

struct Scan<'a> {
    source: &'a Arc<Source>,
    position: usize,
}

impl Scan<'_> {
    fn form(&mut self) -> Result<Option<Form>, Diagnostic> {
        // The lists that are not yet closed, each with its bracket.
        let mut open: Vec<(Range<usize>, Vec<Form>)> = Vec::new();
        while let Some(range) = self.token() {
            let form = match &self.source.text[range.clone()] {
                "(" if open.len() == MAX_NESTING => {
                    return Err(self.error(&range, &format!("brackets nest more than {MAX_NESTING} deep")));
                }
                "(" => {
                    open.push((range, Vec::new()));
                    continue;
                }
                ")" => {
                    let (bracket, items) =
                        open.pop().ok_or_else(|| self.error(&range, "this `)` closes nothing"))?;
                    Form { range: bracket.start..range.end, content: FormContent::List(items) }
                }
                atom if atom.contains('"') => {
                    return Err(self.error(&range, "quotation marks have no use here"));
                }
                atom => Form { range, content: FormContent::Atom(atom.into()) },
            };
            match open.last_mut() {
                Some((_, items)) => items.push(form),
                None => return Ok(Some(form)),
            }
        }
        open.first().map_or(Ok(None), |(bracket, _)| Err(self.error(bracket, "this `(` is never closed")))
    }

    fn token(&mut self) -> Option<Range<usize>> {
        token_from(&self.source.text, self.position).inspect(|token| self.position = token.end)
    }

    fn error(&self, range: &Range<usize>, message: &str) -> Diagnostic {
        Diagnostic::error(Place::new(self.source, range.clone()), message)
    }
}

pub fn is_in_atom(letter: char) -> bool {
    !letter.is_whitespace() && !matches!(letter, '(' | ')' | ';')
}

/// The first bracket or atom from this position on.
pub fn token_from(text: &str, position: usize) -> Option<Range<usize>> {
    let mut rest = text[position..].trim_start();
    while rest.starts_with(';') {
        rest = rest.split_once('\n').map_or("", |(_, after)| after.trim_start());
    }
    let length = match rest.chars().next()? {
        '(' | ')' => 1,
        _ => rest.find(|letter| !is_in_atom(letter)).unwrap_or(rest.len()),
    };
    let start = text.len() - rest.len();
    Some(start..start + length)
}
