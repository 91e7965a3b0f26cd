//! An entry as it is written, before its names mean anything. Chains are flat, so trees are shallow.

use std::sync::Arc;

use super::lexer::Span;
use crate::kernel::{Op, Sort};
use crate::syntax::Diagnostic;

#[derive(Clone, Copy, Debug)]
pub struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

/// A term or a formula.
#[derive(Debug)]
pub struct Expression<'a> {
    pub form: Form<'a>,
    pub span: Span,
}

#[derive(Debug)]
pub enum Form<'a> {
    Number(&'a str),
    Truth(bool),
    Name(Name<'a>),
    Call(Name<'a>, Vec<Expression<'a>>),
    /// `(a, b)`, which has a meaning only as the last arguments of a call.
    Tuple(Vec<Expression<'a>>),
    /// A use of `f<< P >>`.
    Interpreted(Name<'a>),
    Prime(Box<Expression<'a>>),
    Negative(Box<Expression<'a>>),
    Not(Box<Expression<'a>>),
    /// A power, a comparison or an equivalence.
    Binary(Op, Box<[Expression<'a>; 2]>),
    /// A sum or a product, grouped to the left.
    Arithmetic(Box<Expression<'a>>, Vec<(Op, Expression<'a>)>),
    /// `And`, `Or` or `Implies`, grouped to the right.
    Connective(Op, Vec<Expression<'a>>),
    /// Each name says whether it has a prime.
    Quantified(Op, Vec<(Name<'a>, bool)>, Box<Expression<'a>>),
    Box(Box<Program<'a>>, Box<Expression<'a>>),
    Diamond(Box<Program<'a>>, Box<Expression<'a>>),
}

#[derive(Debug)]
pub struct Program<'a> {
    pub action: Action<'a>,
    pub span: Span,
}

#[derive(Debug)]
pub enum Action<'a> {
    Named(Name<'a>),
    /// No value stands for `*`.
    Assign {
        target: Name<'a>,
        primed: bool,
        value: Option<Expression<'a>>,
    },
    Test(Expression<'a>),
    Ode {
        equations: Vec<Equation<'a>>,
        domain: Option<Expression<'a>>,
        hints: Vec<Expression<'a>>,
    },
    Loop {
        body: Box<Program<'a>>,
        hints: Vec<Expression<'a>>,
    },
    If {
        condition: Expression<'a>,
        then: Box<Program<'a>>,
        otherwise: Option<Box<Program<'a>>>,
    },
    Sequence(Vec<Program<'a>>),
    Choice(Vec<Program<'a>>),
    Dual(Box<Program<'a>>),
}

#[derive(Debug)]
pub struct Equation<'a> {
    pub variable: Name<'a>,
    pub rate: Expression<'a>,
}

#[derive(Debug)]
pub struct Declaration<'a> {
    pub name: Name<'a>,
    pub meaning: Meaning<'a>,
}

#[derive(Debug)]
pub enum Meaning<'a> {
    Variable,
    /// A constant, function or predicate; uninterpreted if it has no body.
    Function(Function<'a>),
    Program(Program<'a>),
    /// From `kyx.math`.
    Imported,
    /// One of the functions that a differential equation defines.
    Implicit(Arc<System<'a>>),
    /// Given by a formula, as `f<< P >>`.
    Interpreted(Span),
    /// Its body has an exercise blank.
    Incomplete,
    /// Its body cannot be read, which matters only to the entries that use it.
    Faulty(Diagnostic),
}

#[derive(Debug)]
pub struct Function<'a> {
    pub sort: Sort,
    pub parameters: Vec<(Option<&'a str>, Sort)>,
    pub body: Option<Expression<'a>>,
}

/// `implicit Real f(Real time), … = {{starts}; {equations}}`
#[derive(Debug)]
pub struct System<'a> {
    pub functions: Vec<Name<'a>>,
    pub time: Name<'a>,
    pub starts: Vec<(Name<'a>, Expression<'a>)>,
    pub equations: Vec<Equation<'a>>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Problem<'a> {
    pub description: Option<String>,
    pub declarations: Vec<Declaration<'a>>,
    pub formula: Expression<'a>,
}
