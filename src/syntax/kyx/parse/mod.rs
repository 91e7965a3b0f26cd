//! Tokens into trees.

mod blocks;
mod expression;
mod implicit;
mod program;

use std::sync::Arc;

pub use blocks::unquoted;

use super::lexer::{Kind, Span, Token};
use super::tree::Name;
use crate::syntax::{Diagnostic, Place, Source};

/// How deeply brackets and prefix operators may nest.
const MAX_NESTING: usize = 2_000;

type Parsed<T> = Result<T, Diagnostic>;

pub struct Parser<'a> {
    source: &'a Arc<Source>,
    tokens: &'a [Token],
    next: usize,
    nesting: usize,
    /// Whether the declarations being read are those that all entries share.
    is_shared: bool,
    pub warnings: Vec<Diagnostic>,
}

impl<'a> Parser<'a> {
    pub fn new(source: &'a Arc<Source>, tokens: &'a [Token]) -> Self {
        Self { source, tokens, next: 0, nesting: 0, is_shared: false, warnings: Vec::new() }
    }

    /// The tokens not yet read.
    pub fn rest(&self) -> &'a [Token] {
        &self.tokens[self.next..]
    }

    /// An error at the next token, which is not the `wanted` one.
    pub fn unexpected(&self, wanted: &str) -> Diagnostic {
        let Token { kind, span } = self.ahead(0);
        let found = self.text(span).lines().next().unwrap_or_default();
        let found: String = found.chars().take(40).collect();
        let span = Span { end: span.start + found.len() as u32, ..span };
        self.error(
            span,
            match kind {
                Kind::Fault(fault) => fault.explain(&found),
                Kind::Nothing => format!("expected {wanted}, but the entry ends here"),
                _ => format!("expected {wanted}, found `{found}`"),
            },
        )
    }

    fn ahead(&self, distance: usize) -> Token {
        self.tokens.get(self.next + distance).copied().unwrap_or_else(|| {
            let end = self.tokens.last().map_or(0, |last| last.span.end);
            Token { kind: Kind::Nothing, span: Span { start: end, end } }
        })
    }

    fn peek(&self) -> Kind {
        self.ahead(0).kind
    }

    fn here(&self) -> Span {
        self.ahead(0).span
    }

    /// From `start` to the last token read.
    fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.next - 1].span)
    }

    fn text(&self, span: Span) -> &'a str {
        &self.source.text[span.range()]
    }

    fn advance(&mut self) -> Span {
        let span = self.here();
        self.next = self.tokens.len().min(self.next + 1);
        span
    }

    fn eat(&mut self, kind: Kind) -> bool {
        let found = self.peek() == kind;
        self.next += usize::from(found);
        found
    }

    fn eat_word(&mut self, word: &str) -> bool {
        self.text(self.here()) == word && self.eat(Kind::Name)
    }

    fn expect(&mut self, kind: Kind, wanted: &str) -> Parsed<Span> {
        if self.peek() == kind { Ok(self.advance()) } else { Err(self.unexpected(wanted)) }
    }

    fn name(&mut self) -> Parsed<Name<'a>> {
        let span = self.expect(Kind::Name, "a name")?;
        Ok(Name { text: self.text(span), span })
    }

    /// One item or more.
    fn separated<T>(&mut self, separator: Kind, item: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// `(item, …)`, perhaps empty.
    fn bracketed<T>(&mut self, item: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.expect(Kind::Open, "`(`")?;
        let items = if self.peek() == Kind::Close { Vec::new() } else { self.separated(Kind::Comma, item)? };
        self.expect(Kind::Close, "`,` or `)`")?;
        Ok(items)
    }

    /// Passes over `open … close`, whatever is inside.
    fn skip_group(&mut self, open: Kind, close: Kind) -> Parsed<()> {
        let start = self.expect(open, "an opening bracket")?;
        let mut depth = 1;
        while depth > 0 {
            match self.peek() {
                Kind::Nothing | Kind::End => return Err(self.error(start, "this bracket is never closed")),
                kind => depth += i32::from(kind == open) - i32::from(kind == close),
            }
            self.advance();
        }
        Ok(())
    }

    /// Every recursion of the parser passes through here.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.nesting == MAX_NESTING {
            return Err(
                self.error(self.here(), format!("this is nested deeper than the limit of {MAX_NESTING}"))
            );
        }
        self.nesting += 1;
        let parsed = parse(self);
        self.nesting -= 1;
        parsed
    }

    fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(Place::new(self.source, span.range()), message)
    }

    fn warn(&mut self, span: Span, message: impl Into<String>) {
        self.warnings.push(Diagnostic::warning(Place::new(self.source, span.range()), message));
    }
}
