//! Text in, with positions; readable text out.

pub mod certificate;
pub mod decode;
mod diagnostic;
pub mod enumeration;
pub mod expand;
mod game;
pub mod hyb;
pub mod kyx;
pub mod load;
mod model;
pub mod numeral;
pub mod outline;
pub mod paths;
pub mod print;
pub mod refutation;
mod rejection;
pub mod rules;
pub mod script;
pub mod sexp;
mod source;

pub use diagnostic::{Diagnostic, Severity};
pub use model::{Content, Entry, Given, Hint, Lemma, Method, Model, Notation};
pub use print::show;
pub use source::{Place, Source};
