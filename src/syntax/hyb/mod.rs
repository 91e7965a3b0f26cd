//! The `.hyb` language: text to tokens, tokens to a tree, and the tree to typed terms.

mod elaborate;
mod files;
pub mod lexer;
mod limits;
mod parser;
mod space;
mod tree;
mod values;

use std::sync::Arc;

use self::elaborate::Inputs;
pub use self::elaborate::longest_chain;
pub use self::files::{beside, imports};
pub use self::lexer::is_name;
pub use self::values::Values;
use super::load::Open;
use super::{Diagnostic, Model, Source};
use crate::kernel::{Definition, Term};

type Read<T> = Result<T, Diagnostic>;

#[cfg(test)]
pub fn read(source: &Arc<Source>, functions: &[Definition]) -> Read<Model> {
    read_with(source, functions, &Values::default(), &super::decode::read_source)
}

/// The lemmas of a file. `functions` are those that rule files define, and `values` replace those of constants.
///
/// A wrong name or type inside a lemma spoils that entry alone.
pub fn read_with(source: &Arc<Source>, functions: &[Definition], values: &Values, open: Open) -> Read<Model> {
    files::model(source, Inputs { functions, values }, open)
}

/// Whether the text has a word such as `assert` as a name, which changes how that is read all through it.
#[cfg(feature = "search")]
pub fn has_keyword_as_name(text: &str) -> bool {
    !parser::words::in_use_as_names(text, |_| false).is_empty()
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
