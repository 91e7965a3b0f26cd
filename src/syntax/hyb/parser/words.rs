//! Words that are not reserved, and so are keywords only where a name could not stand.

use super::Parser;
use crate::syntax::hyb::lexer::{Kind, Lexer, Token};

/// Keywords that come where an operand could. Any other follows a whole expression, where no name can.
pub const OPENERS: &[&str] = &["assert", "let", "use", "while", "decreases", "enum", "inv"];

/// The words that may follow an operand.
#[rustfmt::skip]
const FOLLOWERS: &[&str] = &[
    "by", "using", "inv", "nmods", "has", "on", "inside", "time", "do", "decreases", "ghost", "from", "for", "enum",
    "proof", "qed", "have", "use", "take", "obtain", "cases", "at",
];

/// The [`OPENERS`] that are known from outside, or that the text has where no keyword could stand.
/// Every declaration is such a place.
pub fn in_use_as_names(text: &str, is_known: impl Fn(&str) -> bool) -> Vec<&'static str> {
    let (mut names, mut unsure): (Vec<_>, Vec<_>) =
        OPENERS.iter().copied().filter(|word| text.contains(word)).partition(|word| is_known(word));
    let mut lexer = Lexer::new(text);
    let (mut before, mut token) = (lexer.token(), lexer.token());
    while token.kind != Kind::End && !unsure.is_empty() {
        let after = lexer.token();
        if !starts_expression(after) || ["def", "program", "time", "|"].iter().any(|word| before.is(word)) {
            names.extend(unsure.extract_if(.., |word| token.is(word)));
        }
        (before, token) = (token, after);
    }
    names
}

pub fn starts_expression(token: Token) -> bool {
    const MARKS: &[&str] = &["(", "[", "-", "not", "forall", "exists", "if", "tau", "inf", "true", "false"];
    match token.kind {
        Kind::Mark(mark) => MARKS.contains(&mark),
        kind => matches!(kind, Kind::Name(_) | Kind::Numeral | Kind::Bad(_)),
    }
}

impl Parser<'_> {
    /// Whether a token is this one of the [`OPENERS`], given the token after it.
    pub fn is_keyword(&self, word: &str, token: Token, after: Token) -> bool {
        let may_follow_name = || ["(", "[", "-"].iter().chain(FOLLOWERS).any(|text| after.is(text));
        token.is(word) && starts_expression(after) && !(self.names.contains(&word) && may_follow_name())
    }

    pub fn eat_keyword(&mut self, word: &str) -> bool {
        self.next.is(word) && self.is_keyword(word, self.next, self.second()) && self.eat(word)
    }
}
