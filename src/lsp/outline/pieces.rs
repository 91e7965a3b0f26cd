//! Cuts a `.hyb` text into its items, at their keywords.

use std::ops::Range;

use crate::syntax::hyb::lexer::{Kind, Lexer, Token};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Import,
    /// `dataspace NAME extends …`
    Header,
    End,
    Constants,
    Variables,
    Enum,
    Assumes,
    Def,
    Program,
    Lemma,
    /// Text that begins with no keyword.
    Stray,
}

#[rustfmt::skip]
const KEYWORDS: &[(&str, Role)] = &[
    ("import", Role::Import), ("dataspace", Role::Header), ("end", Role::End), ("constants", Role::Constants),
    ("variables", Role::Variables), ("assumes", Role::Assumes), ("def", Role::Def), ("program", Role::Program),
    ("lemma", Role::Lemma),
];

pub struct Piece {
    pub role: Role,
    /// At least one.
    pub tokens: Vec<Token>,
}

pub fn pieces(text: &str) -> Vec<Piece> {
    let mut lexer = Lexer::new(text);
    let tokens: Vec<Token> =
        std::iter::repeat_with(|| lexer.token()).take_while(|it| it.kind != Kind::End).collect();
    let mut found: Vec<Piece> = Vec::new();
    for (index, &token) in tokens.iter().enumerate() {
        match (opening(&tokens[index..], text), found.last_mut()) {
            (None, Some(last)) if last.takes(token) => last.tokens.push(token),
            (role, _) => found.push(Piece { role: role.unwrap_or(Role::Stray), tokens: vec![token] }),
        }
    }
    found
}

fn opening(tokens: &[Token], text: &str) -> Option<Role> {
    match tokens {
        [word, name, rest @ ..] if word.is("enum") && name.is_name() => {
            let is_whole = rest.first().is_some_and(|sign| sign.is("="));
            (is_whole || indentation(text, word.span.start).is_some()).then_some(Role::Enum)
        }
        _ => KEYWORDS.iter().find(|keyword| tokens[0].kind == Kind::Mark(keyword.0)).map(|keyword| keyword.1),
    }
}

/// The width of the blanks before an offset, if nothing else is before it on its line.
pub fn indentation(text: &str, offset: usize) -> Option<usize> {
    let before = text[..offset].trim_end_matches([' ', '\t']);
    (before.is_empty() || before.ends_with('\n')).then_some(offset - before.len())
}

/// `a, b : T = e`
pub struct Group<'a> {
    pub names: Vec<Token>,
    /// From the colon on.
    pub rest: &'a [Token],
}

impl Piece {
    fn takes(&self, token: Token) -> bool {
        match (self.role, &self.tokens[..]) {
            (Role::Import, tokens) => tokens.len() == 1 && token.kind == Kind::Quoted,
            (Role::Header, [_, _]) => token.is("extends"),
            (Role::Header, tokens) if tokens.len() % 2 == 1 => token.is_name(),
            (Role::Header, _) => token.is(","),
            (role, _) => role != Role::End,
        }
    }

    pub fn range(&self) -> Range<usize> {
        extent(&self.tokens)
    }

    /// The name that follows its keyword, if that is its own.
    pub fn name(&self) -> Option<Token> {
        let is_labelled = self.tokens.get(2).is_some_and(|token| token.is(":"));
        let name = self.tokens.get(1).copied().filter(|token| token.is_name());
        match self.role {
            Role::Header | Role::Enum | Role::Def | Role::Program | Role::Lemma => name,
            Role::Assumes if is_labelled => name,
            _ => None,
        }
    }

    /// All from its first citation on.
    pub fn cited(&self) -> impl Iterator<Item = &Token> {
        self.tokens.iter().skip_while(|token| !matches!(name_of(token), Some("using" | "use" | "from")))
    }

    /// The names that it gives to constants, variables, abbreviations, types and their values.
    pub fn declared(&self) -> Vec<Token> {
        match self.role {
            Role::Constants | Role::Variables => {
                groups(&self.tokens[1..]).flat_map(|group| group.names).collect()
            }
            Role::Enum => self.tokens[1..].iter().copied().filter(|token| token.is_name()).collect(),
            Role::Def | Role::Program => Vec::from_iter(self.name()),
            _ => Vec::new(),
        }
    }
}

pub fn extent(tokens: &[Token]) -> Range<usize> {
    tokens.first().zip(tokens.last()).map_or(0..0, |(first, last)| first.span.start..last.span.end)
}

pub fn name_of(token: &Token) -> Option<&'static str> {
    if let Kind::Name(name) = token.kind { Some(name.as_str()) } else { None }
}

/// By how much a token deepens the brackets.
pub fn nesting(token: Token) -> i32 {
    match token.kind {
        Kind::Mark("(" | "[" | "{") => 1,
        Kind::Mark(")" | "]" | "}") => -1,
        _ => 0,
    }
}

pub fn ends_operand(token: Token) -> bool {
    let words = ["true", "false", "skip", "abort", "tau"];
    token.is_name()
        || token.kind == Kind::Numeral
        || nesting(token) < 0
        || words.iter().any(|it| token.is(it))
}

/// The groups of a list of declarations, between which the comma is optional.
pub fn groups(mut tokens: &[Token]) -> impl Iterator<Item = Group<'_>> {
    std::iter::from_fn(move || {
        tokens.first()?;
        let colon = tokens.iter().position(|token| token.is(":")).unwrap_or(tokens.len());
        let (names, rest) = tokens.split_at(colon);
        let (mut depth, mut has_value) = (0, false);
        let is_last = |pair: &[Token]| {
            depth += nesting(pair[0]);
            has_value |= pair[0].is("=");
            let is_complete = ends_operand(pair[0]) || (pair[0].is(">") && !has_value);
            depth <= 0 && (pair[1].is(",") || (pair[1].is_name() && is_complete))
        };
        let length = rest.windows(2).position(is_last).map_or(rest.len(), |last| last + 1);
        tokens = &rest[length..];
        Some(Group {
            names: names.iter().copied().filter(|it| it.is_name()).collect(),
            rest: &rest[..length],
        })
    })
}
