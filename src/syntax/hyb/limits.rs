//! What the reader refuses as too large. `docs/language.md` states these limits.

use super::lexer::{Kind, Lexer};
use super::tree::Span;

/// Brackets and constructs inside one another, counted through the definitions in use.
pub const NESTING: usize = 2_000;
/// The magnitude of a constant exponent.
pub const EXPONENT: u32 = 10_000;
/// The length of a vector, and each side of a matrix.
pub const DIMENSION: u32 = 1_000_000_000;
/// The symbols of a term with its definitions written out, and the steps taken to expand them.
pub const EXPANSION: u32 = 5_000_000;
/// The dataspaces that one dataspace builds on, and the length of a chain of imports.
pub const DEPENDENCIES: usize = 500;

/// The keyword of an item that has too many symbols as it is written. Its tree would fill the memory.
pub fn oversized_item(text: &str) -> Option<Span> {
    let (mut lexer, mut item, mut symbols) = (Lexer::new(text), Span { start: 0, end: 0 }, 0);
    while text.len() > EXPANSION as usize && symbols <= EXPANSION {
        let token = lexer.token();
        match token.kind {
            Kind::End => break,
            Kind::Mark("constants" | "assumes" | "variables" | "def" | "program" | "lemma") => {
                (item, symbols) = (token.span, 0)
            }
            Kind::Mark("(" | ")" | "[" | "]" | "{" | "}" | "," | ".") => {}
            _ => symbols += 1,
        }
    }
    (symbols > EXPANSION).then_some(item)
}
