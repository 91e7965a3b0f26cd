//! S-expressions with places.
//!
//! `symbolic_expressions` builds the tree. It knows no comments or positions, ignores trailing text
//! and recurses, so a scan first checks the brackets, notes each place and spells the text plainly.

use std::ops::Range;
use std::sync::Arc;

use symbolic_expressions::Sexp;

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
        // `ranges` has the atoms and lists in the order in which they start.
        let (mut plain, mut ranges, mut open) = (String::new(), Vec::new(), Vec::new());
        while let Some(range) = self.token() {
            let token = &self.source.text[range.clone()];
            match token {
                ")" => {
                    let list: usize =
                        open.pop().ok_or_else(|| self.error(&range, "this `)` closes nothing"))?;
                    let list: &mut Range<usize> = &mut ranges[list];
                    list.end = range.end;
                }
                "(" if open.len() == MAX_NESTING => {
                    return Err(self.error(&range, &format!("brackets nest more than {MAX_NESTING} deep")));
                }
                "(" => {
                    open.push(ranges.len());
                    ranges.push(range);
                }
                _ if token.contains('"') => {
                    return Err(self.error(&range, "quotation marks have no use here"));
                }
                _ => ranges.push(range),
            }
            plain.extend([token, " "]);
            if open.is_empty() {
                let tree = symbolic_expressions::parser::parse_str(&plain);
                let tree = tree.map_err(|error| self.error(&ranges[0], &error.to_string()))?;
                return Ok(Some(placed(tree, &mut ranges.into_iter())));
            }
        }
        open.first().map_or(Ok(None), |&list| Err(self.error(&ranges[list], "this `(` is never closed")))
    }

    fn token(&mut self) -> Option<Range<usize>> {
        let text = &self.source.text;
        let mut rest = text[self.position..].trim_start();
        while rest.starts_with(';') {
            rest = rest.split_once('\n').map_or("", |(_, after)| after.trim_start());
        }
        let length = match rest.chars().next()? {
            '(' | ')' => 1,
            _ => rest.find(|c: char| c.is_whitespace() || matches!(c, '(' | ')' | ';')).unwrap_or(rest.len()),
        };
        self.position = text.len() - rest.len() + length;
        Some(self.position - length..self.position)
    }

    fn error(&self, range: &Range<usize>, message: &str) -> Diagnostic {
        Diagnostic::error(Place::new(self.source, range.clone()), message)
    }
}

fn placed(tree: Sexp, ranges: &mut impl Iterator<Item = Range<usize>>) -> Form {
    let range = ranges.next().unwrap_or_default();
    let content = match tree {
        Sexp::String(text) => FormContent::Atom(text),
        Sexp::List(items) => FormContent::List(items.into_iter().map(|item| placed(item, ranges)).collect()),
        Sexp::Empty => FormContent::List(Vec::new()),
    };
    Form { range, content }
}
