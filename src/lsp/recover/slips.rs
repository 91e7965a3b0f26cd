//! What a mistyped piece of text may have been meant as.

use crate::lsp::outline::pieces::{Piece, Role, ends_operand, indentation, name_of};
use crate::syntax::hyb::lexer::Token;

/// The words after or before which a frame stands. `-{…}` ranges over the whole store.
pub const FRAME_WORDS: [&str; 5] = ["nmods", "unrest", "indep", "within", "on"];

/// The words with which an item may go on after a whole expression.
#[rustfmt::skip]
pub const CONTINUATIONS: &[&str] = &[
    "by", "using", "inv", "has", "do", "decreases", "pick", "time", "from", "proof", "qed", "have", "use", "take",
    "obtain", "cases", "at",
];

/// The other words that may stand beside a name.
const CONNECTIVES: [&str; 7] = ["assert", "let", "while", "ghost", "for", "inside", "flow"];

pub const DECLARERS: [&str; 6] = ["def", "program", "constants", "variables", "enum", "assumes"];

/// `pi` and `π` are one name.
pub fn spelled(token: &Token) -> Option<&'static str> {
    name_of(token).map(|name| if name == "π" { "pi" } else { name })
}

/// The names that a word may be meant to declare, if the space after its keyword is lost.
pub fn after_keywords(word: &'static str) -> impl Iterator<Item = &'static str> {
    DECLARERS
        .into_iter()
        .filter_map(|keyword| word.strip_prefix(keyword))
        .map(|name| if name == "π" { "pi" } else { name })
}

/// Whether a piece begins with a keyword that is misspelt or not yet whole.
pub fn resembles(piece: &Piece, keyword: &str) -> bool {
    let word = name_of(&piece.tokens[0]).filter(|_| piece.role == Role::Stray);
    word.is_some_and(|word| is_near(word, keyword))
}

fn is_near(word: &str, keyword: &str) -> bool {
    keyword.starts_with(word) || strsim::osa_distance(word, keyword) <= 1
}

/// A shorter word could as well be what is left of `and` or `else`.
pub fn is_misspelt(token: &Token, keyword: &str) -> bool {
    name_of(token).is_some_and(|word| word.len() > 2 && (is_near(word, keyword) || word.starts_with(keyword)))
}

/// Where in a piece a declaration may begin whose keyword is misspelt or lost. No name follows an operand.
pub fn hidden_start(text: &str, piece: &Piece) -> Option<usize> {
    let words = || CONTINUATIONS.iter().chain(&FRAME_WORDS).chain(&CONNECTIVES);
    let is_plain = |token: Token| token.is_name() && !words().any(|word| token.is(word));
    let begins = |&[before, word, after]: &[Token; 3]| {
        let is_first = indentation(text, word.span.start).is_some() && !is_misspelt(&word, "lemma");
        let is_glued = || name_of(&word).is_some_and(|word| after_keywords(word).next().is_some());
        let ends_precondition = before.is("}") && piece.role == Role::Lemma;
        let follows_operand =
            || if before.is_name() { is_plain(before) } else { ends_operand(before) && !ends_precondition };
        let is_declarer = || DECLARERS.iter().any(|keyword| is_misspelt(&word, keyword));
        is_plain(word)
            && if is_first {
                is_plain(after) || is_glued() || follows_operand()
            } else {
                is_plain(after) && is_declarer()
            }
    };
    piece
        .tokens
        .windows(3)
        .find(|three| three.first_chunk().is_some_and(begins))
        .map(|three| three[1].span.start)
}
