//! Builds the terms that may hold games. One with no dual in it is a program, and is built as it stands.

use crate::kernel::{Malformed, Op, Sort, Term};

/// The operator on these arguments. Beside a game or under a dual, a program is played as one.
pub fn compose(op: Op, args: &[Term]) -> Result<Term, Malformed> {
    if op != Op::Dual && args.iter().all(|arg| arg.sort() != Sort::Game) {
        return Term::try_new(op, args);
    }
    let played =
        |&arg: &Term| if arg.sort() == Sort::Program { Term::try_new(Op::Play, &[arg]) } else { Ok(arg) };
    let args: Vec<Term> = args.iter().map(played).collect::<Result<_, _>>()?;
    Term::try_new(if op == Op::Wlp { Op::Win } else { op }, &args)
}

/// As [`Term::balanced`], for parts that may be games.
pub fn balanced(op: Op, parts: &[Term]) -> Option<Term> {
    match parts.split_at(parts.len() / 2) {
        ([], only) => only.first().copied(),
        (left, right) => compose(op, &[balanced(op, left)?, balanced(op, right)?]).ok(),
    }
}
