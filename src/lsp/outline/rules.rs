//! The outline of a rule file.

use std::ops::Range;

use super::{Declaration, Kind, Outline};
use crate::syntax::sexp::token_from;

pub const KEYWORDS: [&str; 3] = ["rule", "fact", "define"];

pub fn outline(text: &str) -> Outline {
    let mut declarations = Vec::new();
    for form in forms(text) {
        let [_, keyword, name, rest @ ..] = &form[..] else { continue };
        if !KEYWORDS.contains(&&text[keyword.clone()]) || matches!(&text[name.clone()], "(" | ")") {
            continue;
        }
        let (whole, first) = (extent(&form), declarations.len());
        let kind = if &text[keyword.clone()] == "define" { Kind::Function } else { Kind::Rule };
        declarations.push(Declaration::new(&text[name.clone()], kind, name.clone(), whole.clone(), None));
        for (at, hole) in rest.iter().map(|at| (at, &text[at.clone()])).filter(|it| it.1.starts_with('?')) {
            if declarations[first..].iter().all(|known: &Declaration| known.name != hole) {
                let summary = format!("{hole} ; any term, in {}", &text[name.clone()]);
                declarations.push(Declaration::local(hole, at.clone(), summary, whole.clone()));
            }
        }
    }
    Outline { declarations, ..Outline::default() }
}

pub fn extent(form: &[Range<usize>]) -> Range<usize> {
    form[0].start..form[form.len() - 1].end
}

/// The tokens of each outermost form. One that is not closed ends where a line begins another.
pub fn forms(text: &str) -> Vec<Vec<Range<usize>>> {
    let (mut forms, mut depth) = (Vec::<Vec<_>>::new(), 0);
    let mut tokens = std::iter::successors(token_from(text, 0), |last| token_from(text, last.end)).peekable();
    while let Some(token) = tokens.next() {
        let is_keyword = tokens.peek().is_some_and(|next| KEYWORDS.contains(&&text[next.clone()]));
        if &text[token.clone()] == "("
            && is_keyword
            && super::pieces::indentation(text, token.start).is_some()
        {
            depth = 0;
        }
        match forms.last_mut().filter(|_| depth > 0) {
            Some(form) => form.push(token.clone()),
            None => forms.push(vec![token.clone()]),
        }
        depth = match &text[token] {
            "(" => depth + 1,
            ")" => usize::saturating_sub(depth, 1),
            _ => depth,
        };
    }
    forms
}
