//! Statements about frames, put in terms of programs and equations.

use crate::kernel::{Op, Term, fresh_like};

/// The widest vector that is split into its coordinates.
const MAX_SPLIT: u32 = 1024;

/// A formula with the meaning of an `nmods`, `unrest`, `indep` or `within`.
pub fn without_frames(statement: Term) -> Option<Term> {
    let mut names = Names { statement, taken: Vec::new() };
    match statement.view() {
        (Op::Indep, &[a, b]) => {
            let (a, b) = (lenses(a)?, lenses(b)?);
            Some(Term::truth(!a.iter().any(|&a| b.iter().any(|&b| covers(a, b) || covers(b, a)))))
        }
        (Op::Within, &[a, b]) => Some(Term::truth(difference(&lenses(a)?, &lenses(b)?)?.is_empty())),
        (Op::Nmods, &[program, frame]) => names.keeps(program, &lenses(frame)?),
        (Op::Unrest, &[frame, value]) => {
            let changes: Vec<Term> = lenses(frame)?.into_iter().map(|lens| names.scramble(lens)).collect();
            names.keeps(Term::joined(Op::Seq, Term::new(Op::Skip, &[]), changes), &[value])
        }
        _ => None,
    }
}

/// A source of variables that the statement does not use.
struct Names {
    statement: Term,
    taken: Vec<Term>,
}

impl Names {
    fn fresh(&mut self, stem: &str, like: Term) -> Term {
        let is_taken = |name| self.statement.free().contains(name) || self.taken.contains(&name);
        let fresh =
            fresh_like(Term::var(&format!("{stem}_{}", root(like).op().name()), like.sort()), is_taken);
        self.taken.push(fresh);
        fresh
    }

    /// That no run changes any of these values.
    fn keeps(&mut self, program: Term, values: &[Term]) -> Option<Term> {
        let copies: Vec<(Term, Term)> =
            values.iter().map(|&value| (self.fresh("old", value), value)).collect();
        let kept = copies.iter().map(|&(copy, value)| Term::try_new(Op::Eq, &[value, copy]).ok());
        let after = Term::try_new(Op::Wlp, &[program, Term::all(kept.collect::<Option<Vec<_>>>()?)]).ok()?;
        Term::try_new(Op::Subst, &[after, Term::bindings(copies)]).ok()
    }

    /// The program that puts anything in the lens.
    fn scramble(&mut self, lens: Term) -> Term {
        if lens.is_var() {
            return Term::new(Op::Any, &[lens]);
        }
        let picked = self.fresh("new", lens);
        let (mut target, mut value) = (lens, picked);
        while let (Op::At, &[whole, index]) = target.view() {
            (target, value) = (whole, Term::new(Op::Put, &[whole, index, value]));
        }
        Term::new(Op::Any, &[picked])
            .binary(Op::Seq, Term::new(Op::Assign, &[Term::bindings([(target, value)])]))
    }
}

fn root(lens: Term) -> Term {
    match lens.view() {
        (Op::At, &[whole, _]) => root(whole),
        (Op::Var(..), _) => lens,
        _ => Term::real("value"),
    }
}

fn covers(outer: Term, inner: Term) -> bool {
    outer == inner || matches!(inner.view(), (Op::At, &[whole, _]) if covers(outer, whole))
}

fn lenses(frame: Term) -> Option<Vec<Term>> {
    match frame.view() {
        (Op::FrameMinus, &[kept, removed]) => difference(&lenses(kept)?, &lenses(removed)?),
        (_, lenses) => Some(lenses.to_vec()),
    }
}

fn difference(kept: &[Term], removed: &[Term]) -> Option<Vec<Term>> {
    let mut left = Vec::new();
    for &lens in kept.iter().filter(|&&lens| !removed.iter().any(|&other| covers(other, lens))) {
        if removed.iter().any(|&other| covers(lens, other)) {
            let (count, _) = lens.sort().coordinates().filter(|split| split.0 <= MAX_SPLIT)?;
            left.extend(difference(&(1..=count).map(|index| lens.at(index)).collect::<Vec<_>>(), removed)?);
        } else {
            left.push(lens);
        }
    }
    Some(left)
}
