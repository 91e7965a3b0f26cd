//! The `.hyb` language: text to tokens, tokens to a tree, and the tree to typed terms.

mod elaborate;
mod files;
mod lexer;
mod limits;
mod parser;
mod space;
mod tree;

use std::sync::Arc;

pub use self::elaborate::longest_chain;
pub use self::files::imports;
pub use self::lexer::is_name;
use super::{Diagnostic, Model, Source};
use crate::kernel::{Definition, Term};

type Read<T> = Result<T, Diagnostic>;

/// The lemmas of a file. `functions` are those that rule files define.
///
/// A wrong name or type inside a lemma spoils that entry alone.
pub fn read(source: &Arc<Source>, functions: &[Definition]) -> Read<Model> {
    files::model(source, functions)
}

/// One expression or formula, whose free names are real variables.
pub fn read_expression(source: &Arc<Source>, functions: &[Definition]) -> Read<Term> {
    read_expression_over(source, &[], functions)
}

/// The same, where some names are these variables.
pub fn read_expression_over(
    source: &Arc<Source>,
    variables: &[Term],
    functions: &[Definition],
) -> Read<Term> {
    elaborate::expression(source, &parser::expression(source)?, variables, functions)
}

#[cfg(test)]
pub(crate) mod tests;
