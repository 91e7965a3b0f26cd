//! Tokens to a tree, with no backtracking.

mod atoms;
mod braces;
mod control;
mod items;
mod operators;
mod proofs;
pub mod words;

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::lexer::{Kind, Lexer, Token};
use super::tree::{Dataspace, Form, Name, Node, Path, Span};
use super::{Read, limits};
use crate::syntax::{Diagnostic, Place, Source};

/// The files that a text imports, even if the rest of it is wrong.
pub fn imports(source: &Arc<Source>) -> Vec<(String, Span)> {
    let (mut parser, mut found) = (Parser::new(source, &[]), Vec::new());
    let last = source.text.rfind("import");
    while last.is_some_and(|last| parser.next.span.start <= last) {
        if !parser.eat("import") {
            parser.advance();
        } else if let Ok(name) = parser.quoted("") {
            found.push((name, parser.previous));
        }
    }
    found
}

/// `is_known` tells the names that imports and rule files bring.
pub fn file(source: &Arc<Source>, is_known: impl Fn(&str) -> bool) -> Read<Vec<Dataspace>> {
    if let Some(span) = limits::oversized_item(&source.text) {
        let message = format!("this has more than {} symbols", limits::EXPANSION);
        return Err(Diagnostic::error(Place::new(source, span.start..span.end), message));
    }
    Parser::new(source, &words::in_use_as_names(&source.text, is_known)).settled(Parser::file)
}

pub fn expression(source: &Arc<Source>) -> Read<Node> {
    Parser::new(source, words::OPENERS).settled(|parser| {
        let node = parser.phrase()?;
        if parser.next.kind == Kind::End { Ok(node) } else { Err(parser.expected("an operator")) }
    })
}

/// `b = 4, T = 0.1`
pub fn values(source: &Arc<Source>) -> Read<Vec<(Path, Node)>> {
    let mut parser = Parser::new(source, words::OPENERS);
    let values = parser.commas(|this| {
        let name = this.path()?;
        this.expect("=")?;
        Ok((name, this.expression()?))
    })?;
    if parser.next.kind == Kind::End { Ok(values) } else { Err(parser.expected("`,` or an operator")) }
}

struct Parser<'a> {
    source: &'a Arc<Source>,
    /// Stands after `next`.
    lexer: Lexer<'a>,
    next: Token,
    previous: Span,
    nesting: usize,
    /// The dataspaces that the current one has named so far.
    qualifiers: Vec<Name>,
    /// The keywords that this text may also use as names.
    names: &'a [&'static str],
    /// Where each `if` with no `else`, and each `while` with no hint, starts.
    unclosed: FxHashSet<usize>,
    /// Whether one of those has taken more than one step for its body.
    has_overreached: bool,
}

impl<'a> Parser<'a> {
    fn new(source: &'a Arc<Source>, names: &'a [&'static str]) -> Self {
        let mut lexer = Lexer::new(&source.text);
        let next = lexer.token();
        let (nesting, qualifiers, unclosed, has_overreached) = Default::default();
        Self {
            source,
            lexer,
            next,
            previous: next.span,
            nesting,
            qualifiers,
            names,
            unclosed,
            has_overreached,
        }
    }

    /// A body reaches to its `else` or `inv`, but with none it is one step. Only its end tells
    /// which, so a text in which that matters is read a second time.
    fn settled<T>(mut self, parse: impl Fn(&mut Self) -> Read<T>) -> Read<T> {
        let first = parse(&mut self)?;
        if !self.has_overreached {
            return Ok(first);
        }
        parse(&mut Self { unclosed: self.unclosed, ..Self::new(self.source, self.names) })
    }

    fn advance(&mut self) -> Span {
        self.previous = std::mem::replace(&mut self.next, self.lexer.token()).span;
        self.previous
    }

    /// The tokens from `next` on, without end.
    fn ahead(&self) -> impl Iterator<Item = Token> + use<'a> {
        let mut lexer = self.lexer;
        std::iter::once(self.next).chain(std::iter::repeat_with(move || lexer.token()))
    }

    fn second(&self) -> Token {
        { self.lexer }.token()
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.next.is(text);
        if found {
            self.advance();
        }
        found
    }

    fn expect(&mut self, text: &str) -> Read<()> {
        match text {
            _ if self.eat(text) => Ok(()),
            "=" if self.next.is(":=") => Err(self.advising("`=`", "`:=` only assigns, in a program")),
            _ => Err(self.expected(&format!("`{text}`"))),
        }
    }

    /// What `parse` reads after `keyword`, if that comes next.
    fn after<T>(&mut self, keyword: &str, parse: impl FnOnce(&mut Self) -> Read<T>) -> Read<Option<T>> {
        self.eat(keyword).then(|| parse(self)).transpose()
    }

    fn text(&self, span: Span) -> &'a str {
        &self.source.text[span.start..span.end]
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let found: String = self.text(self.next.span).chars().take(40).collect();
        let (span, message) = match self.next.kind {
            Kind::Bad(cause) => (self.next.span, format!("unexpected `{}`: {cause}", found.escape_debug())),
            Kind::End => (self.previous, format!("expected {what}, but the text ends here")),
            Kind::Mark(word) if word.starts_with(char::is_alphabetic) => {
                (self.next.span, format!("expected {what}, found the reserved word `{found}`"))
            }
            _ => (self.next.span, format!("expected {what}, found `{found}`")),
        };
        span.error(self.source, message)
    }

    /// [`Self::expected`], with a way to mend it.
    fn advising(&self, what: &str, advice: &str) -> Diagnostic {
        let mut error = self.expected(what);
        if !matches!(self.next.kind, Kind::Bad(_)) {
            error.message += &format!("; {advice}");
        }
        error
    }

    fn quoted(&mut self, what: &str) -> Read<String> {
        if self.next.kind != Kind::Quoted {
            return Err(self.expected(&format!("{what} in double quotes")));
        }
        let span = self.advance();
        Ok(self.text(span).trim_matches('"').to_owned())
    }

    fn name(&mut self) -> Read<Name> {
        let Kind::Name(text) = self.next.kind else { return Err(self.expected("a name")) };
        Ok(Name { text, span: self.advance() })
    }

    fn path(&mut self) -> Read<Path> {
        let first = self.name()?;
        let Some(item) = self.after(".", Self::name)? else {
            return Ok(Path { space: None, item: first.text, span: first.span });
        };
        self.qualifiers.push(first);
        Ok(Path { space: Some(first.text), item: item.text, span: first.span.to(item.span) })
    }

    /// One or more, with commas between.
    fn commas<T>(&mut self, mut parse: impl FnMut(&mut Self) -> Read<T>) -> Read<Vec<T>> {
        let mut found = vec![parse(self)?];
        while self.eat(",") {
            found.push(parse(self)?);
        }
        Ok(found)
    }

    /// Any number, with commas between, and then the closing bracket.
    fn closed_by<T>(&mut self, closer: &str, parse: impl FnMut(&mut Self) -> Read<T>) -> Read<Vec<T>> {
        let found = if self.next.is(closer) { Vec::new() } else { self.commas(parse)? };
        self.expect(closer)?;
        Ok(found)
    }

    /// The node that reaches from `start` to the last token read.
    fn node(&self, start: Span, form: Form) -> Node {
        Node { form, span: start.to(self.previous) }
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        let outer = self.nesting;
        self.deepen()?;
        let parsed = parse(self);
        self.nesting = outer;
        parsed
    }

    /// Counts one more level, until the enclosing [`Self::nested`] ends.
    fn deepen(&mut self) -> Read<()> {
        self.nesting += 1;
        if self.nesting <= limits::NESTING {
            return Ok(());
        }
        Err(self.next.span.error(self.source, format!("this is nested more than {} deep", limits::NESTING)))
    }
}
