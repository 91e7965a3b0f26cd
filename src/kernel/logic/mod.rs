//! Terms, polynomials, rules and certificates as data. Trusted; it reads no files and searches for nothing.

mod budget;
mod build;
mod certificate;
mod fold;
pub mod frame;
mod intern;
pub mod number;
mod op;
mod pattern;
mod poly;
mod primitive;
pub mod refutation;
mod regular;
mod ring;
mod rule;
mod slice;
mod sort;
mod term;
mod typing;
mod vars;
mod workspace;

pub use budget::{Budget, Exhausted, MILLISECOND};
pub use certificate::{Certificate, Chain, Link, Reason, Step};
pub use intern::Symbol;
pub use number::Rational;
pub use op::Op;
pub use pattern::{Kind, Pattern};
pub use poly::{MAX_DEGREE, Monomial, Poly};
pub use primitive::Primitive;
pub use refutation::{Deduction, Multiplier, Refutation, Summand};
pub use ring::{Constraint, Ring, Sign, oriented};
pub use rule::{Definition, Rule, RuleSet, Shape, Stage, Standing};
pub use sort::Sort;
pub use term::{MAX_DEPTH, Malformed, Term};
pub use vars::{Exchange, Vars, fresh_like};
pub use workspace::Workspace;
