//! Splits text into tokens, on demand.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::tree::Span;
use crate::kernel::Symbol;

#[rustfmt::skip]
const RESERVED: &[&str] = &[
    "dataspace", "end", "import", "constants", "assumes", "variables", "def", "program", "lemma",
    "forall", "exists", "if", "then", "else", "not", "and", "or", "in", "loop", "skip", "abort", "evol",
    "true", "false", "inf", "tau",
];

/// Longer marks come before their prefixes.
#[rustfmt::skip]
const MARKS: &[&str] = &[
    "(", ")", ",", ";", "<->", "->", "~>", ":=", "<=", ">=", "!=", "++", "+", "-", "*", "/", "^", "=", "<", ">",
    "[", "]", "{", "}", ":", "|", "?", "@", "'", ".",
];

#[rustfmt::skip]
const SPELLINGS: &[(char, &str)] = &[
    ('∧', "and"), ('∨', "or"), ('¬', "not"), ('→', "->"), ('↔', "<->"), ('≤', "<="), ('≥', ">="), ('≠', "!="),
    ('∀', "forall"), ('∃', "exists"), ('∈', "in"), ('↝', "~>"), ('∞', "inf"), ('−', "-"), ('′', "'"), ('’', "'"),
];

/// Habits from other languages, and what to write instead.
const FOREIGN: &[(&str, &str)] = &[
    ("==", "write `=` for equality"),
    ("=>", "write `->` for implication, or `>=` to compare"),
    ("&", "write `and` for a conjunction, and `|` before the guard of an evolution"),
    ("||", "write `or` for a disjunction"),
    ("**", "write `^` for a power"),
    ("#", "a comment starts with `//`"),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Name(Symbol),
    /// Punctuation or a reserved word, in its ASCII spelling.
    Mark(&'static str),
    Numeral,
    Quoted,
    /// No token, for the reason given.
    Bad(&'static str),
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
}

impl Token {
    /// Whether it is this mark, or a name that is used as this keyword.
    pub fn is(self, text: &str) -> bool {
        match self.kind {
            Kind::Mark(mark) => mark == text,
            Kind::Name(name) => name.as_str() == text,
            _ => false,
        }
    }

    pub fn is_name(self) -> bool {
        matches!(self.kind, Kind::Name(_))
    }
}

/// A position in a text. A copy looks ahead without moving the original.
#[derive(Clone, Copy)]
pub struct Lexer<'a> {
    text: &'a str,
    position: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, position: 0 }
    }

    pub fn token(&mut self) -> Token {
        let rest = skip_blanks(&self.text[self.position..]);
        let start = self.text.len() - rest.len();
        let (kind, length) = first_token(rest);
        self.position = start + length;
        Token { kind, span: Span { start, end: self.position } }
    }
}

/// Whether the whole text is one name.
pub fn is_name(text: &str) -> bool {
    first_token(text) == (Kind::Name(Symbol::new(text)), text.len())
}

/// Every name in a text.
pub fn names(text: &str) -> impl Iterator<Item = Symbol> {
    let mut lexer = Lexer::new(text);
    let kinds = std::iter::repeat_with(move || lexer.token().kind).take_while(|&kind| kind != Kind::End);
    kinds.filter_map(|kind| if let Kind::Name(name) = kind { Some(name) } else { None })
}

fn skip_blanks(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(|c: char| c.is_whitespace() || matches!(c, '\u{FEFF}' | '\u{200B}'));
        if text.starts_with("//") {
            text = text.trim_start_matches(|c| !matches!(c, '\n' | '\r'));
        } else if let Some((_, after)) = text.strip_prefix("/*").and_then(|inside| inside.split_once("*/")) {
            text = after;
        } else {
            return text;
        }
    }
}

fn first_token(text: &str) -> (Kind, usize) {
    let Some(first) = text.chars().next() else { return (Kind::End, 0) };
    if first.is_ascii_digit() {
        (Kind::Numeral, numeral_length(text))
    } else if first.is_alphabetic() || first == '_' {
        let length = text.find(|c| !continues_name(c)).unwrap_or(text.len());
        (word(&text[..length]), length)
    } else if first == '"' {
        match text[1..].find(['"', '\n']) {
            Some(length) if text[1 + length..].starts_with('"') => (Kind::Quoted, length + 2),
            _ => (Kind::Bad("this quotation is never closed"), 1),
        }
    } else if text.starts_with("/*") {
        (Kind::Bad("this comment is never closed"), 2)
    } else if let Some((habit, advice)) = FOREIGN.iter().find(|entry| text.starts_with(entry.0)) {
        (Kind::Bad(advice), habit.len())
    } else if let Some(mark) = MARKS.iter().find(|&mark| text.starts_with(mark)) {
        (Kind::Mark(mark), mark.len())
    } else {
        let kind = match SPELLINGS.iter().find(|entry| entry.0 == first) {
            Some(entry) => Kind::Mark(entry.1),
            None if first == '!' => Kind::Bad("write `not` for a negation"),
            None if is_superscript(first) => Kind::Bad("write `^` for a power"),
            None => Kind::Bad("this character has no meaning here"),
        };
        (kind, first.len_utf8())
    }
}

fn is_superscript(c: char) -> bool {
    matches!(c, '⁰' | '¹' | '²' | '³' | '⁴'..='⁹')
}

fn continues_name(c: char) -> bool {
    (c.is_alphanumeric() && !is_superscript(c)) || c == '_' || is_combining_mark(c)
}

fn word(text: &str) -> Kind {
    match RESERVED.iter().find(|&&reserved| reserved == text) {
        Some(reserved) => Kind::Mark(reserved),
        None if text == "τ" => Kind::Mark("tau"),
        None if text.is_ascii() => Kind::Name(Symbol::new(text)),
        None => Kind::Name(Symbol::new(&text.nfc().collect::<String>())),
    }
}

/// Digits, then perhaps a fraction, then perhaps a power of ten.
fn numeral_length(text: &str) -> usize {
    let digits_after = |start: usize, lead: &str| {
        let digits = text[start..].strip_prefix(lead)?.bytes().take_while(u8::is_ascii_digit).count();
        (digits > 0).then_some(start + lead.len() + digits)
    };
    let whole = digits_after(0, "").unwrap_or(0);
    let decimal = digits_after(whole, ".").unwrap_or(whole);
    ["e", "e-", "e+", "E", "E-", "E+"].iter().find_map(|lead| digits_after(decimal, lead)).unwrap_or(decimal)
}
