//! The outline of an archive.

use std::ops::Range;

use super::{Declaration, Kind, Outline};
use crate::syntax::kyx::lexer::{self, Kind as Lexeme, Token};

const SORTS: [&str; 8] = ["Real", "R", "Bool", "B", "HP", "HG", "implicit", "import"];

pub fn outline(text: &str) -> Outline {
    let (tokens, mut declarations) = (lexer::tokens(text), Vec::new());
    let mut entries = tokens.chunk_by(|_, next| next.kind != Lexeme::Header).peekable();
    while let Some(entry) = entries.next() {
        let title = entry.iter().take(4).find(|token| token.kind == Lexeme::Text);
        let title = title.filter(|_| entry[0].kind == Lexeme::Header).map(|token| token.span.range());
        let owner = title.map(|at| {
            let whole = extent(entry).start..entries.peek().map_or(text.len(), |_| extent(entry).end);
            let summary = Some(text[whole.start..at.end].into());
            let space = Declaration::new(text[at.clone()].trim_matches('"'), Kind::Space, at, whole, None);
            declarations.push(Declaration { summary, ..space });
            declarations.len() - 1
        });
        let opens = |token: &Token| matches!(token.kind, Lexeme::Definitions | Lexeme::Variables);
        for block in entry.split(|it| matches!(it.kind, Lexeme::End | Lexeme::Problem)) {
            for block in block.chunk_by(|_, next| !opens(next)).filter(|block| opens(&block[0])) {
                let is_store = block[0].kind == Lexeme::Variables;
                statements(text, &block[1..])
                    .for_each(|it| declare(text, it, is_store, owner, &mut declarations));
            }
        }
    }
    Outline { declarations, ..Outline::default() }
}

fn extent(tokens: &[Token]) -> Range<usize> {
    tokens[0].span.to(tokens[tokens.len() - 1].span).range()
}

fn is_sort(text: &str, token: &Token) -> bool {
    SORTS.contains(&&text[token.span.range()])
}

/// Each starts with its sort, after the end of the last.
fn statements<'a>(text: &'a str, tokens: &'a [Token]) -> impl Iterator<Item = &'a [Token]> {
    let ends = |token: &Token| matches!(token.kind, Lexeme::Semicolon | Lexeme::Period | Lexeme::CloseBrace);
    let pieces = tokens.chunk_by(move |last, next| !(ends(last) && is_sort(text, next)));
    pieces.filter(move |piece| is_sort(text, &piece[0]))
}

fn declare(text: &str, tokens: &[Token], is_store: bool, owner: Option<usize>, found: &mut Vec<Declaration>) {
    let (whole, sort) = (extent(tokens), &text[tokens[0].span.range()]);
    let is_sign =
        |it: &Token| matches!(it.kind, Lexeme::Eq | Lexeme::Iff | Lexeme::Define | Lexeme::OpenMeaning);
    let head = &tokens[..tokens.iter().position(is_sign).unwrap_or(tokens.len())];
    let mut in_brackets = false;
    // An import starts with `kyx.math.`.
    for (index, token) in head.iter().enumerate().skip(if sort == "import" { 5 } else { 1 }) {
        in_brackets = token.kind == Lexeme::Open || (in_brackets && token.kind != Lexeme::Close);
        let (at, name) = (token.span.range(), &text[token.span.range()]);
        let next = head.get(index + 1).map(|next| next.kind);
        if token.kind != Lexeme::Name || (is_sort(text, token) && (in_brackets || next == Some(Lexeme::Name)))
        {
            continue;
        }
        if in_brackets {
            found.push(Declaration::local(
                name,
                at,
                text[extent(&head[index - 1..=index])].into(),
                whole.clone(),
            ));
            continue;
        }
        let kind = match sort {
            _ if is_store => Kind::Variable,
            "HP" | "HG" => Kind::Program,
            "Real" | "R" if next != Some(Lexeme::Open) => Kind::Constant,
            _ => Kind::Function,
        };
        let is_listed = matches!(kind, Kind::Variable | Kind::Constant) && head.len() == tokens.len();
        let summary = is_listed.then(|| format!("{sort} {name};"));
        found.push(Declaration { summary, ..Declaration::new(name, kind, at, whole.clone(), owner) });
    }
}
