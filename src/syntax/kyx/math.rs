//! The library `kyx.math`, in terms of fregg's own operators.

use crate::kernel::{Malformed, Op, Term};

pub const NAMES: [&str; 14] =
    ["abs", "min", "max", "exp", "sin", "cos", "tan", "tanh", "arcsin", "arctan", "sqrt", "div", "e", "pi"];

/// These needed no import in version 4.
pub const ONCE_BUILT_IN: [&str; 3] = ["abs", "min", "max"];

pub fn arity(name: &str) -> usize {
    match name {
        "e" | "pi" => 0,
        "min" | "max" | "div" => 2,
        _ => 1,
    }
}

/// The names whose import also brings this function.
pub fn bringers(name: &str) -> &'static [&'static str] {
    match name {
        "exp" => &["e", "tanh"],
        "sin" | "cos" => &["sin", "cos", "tan", "pi", "arcsin", "arctan"],
        "tan" => &["arctan"],
        _ => &[],
    }
}

/// One of [`NAMES`], other than `div`, at these arguments.
pub fn apply(name: &str, args: &[Term]) -> Result<Term, Malformed> {
    let (build, one, two) = (Term::try_new, Term::int(1), Term::int(2));
    match (name, args) {
        ("e", []) => build(Op::Exp, &[one]),
        ("tan", _) => build(Op::Div, &[build(Op::Sin, args)?, build(Op::Cos, args)?]),
        ("arcsin", _) => build(Op::Sub, &[build(Op::Pi, &[])? / two, build(Op::Arccos, args)?]),
        ("tanh", &[x]) => {
            let growth = build(Op::Exp, &[build(Op::Mul, &[two, x])?])?;
            build(Op::Div, &[build(Op::Sub, &[growth, one])?, build(Op::Add, &[growth, one])?])
        }
        _ => build(Op::named(name).ok_or(Malformed::IllSorted)?, args),
    }
}
