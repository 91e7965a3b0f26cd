//! Sources of conjuncts for the invariant of a loop, one a file.

pub mod fallback;
pub mod modes;
pub mod plants;
pub mod pulled_back;
pub mod quadratic;
pub mod sums;
mod transitions;
pub mod written;

use indexmap::IndexSet;

use super::{Algebra, Problem, Suggested, faces};
use crate::kernel::view::Ode;
use crate::kernel::{Op, Rational, Sign, Term, oriented};

/// The most ways to settle the picks of one path.
const MAX_DECISIONS: usize = 8;

/// A claim about a loop.
pub struct Loop {
    pub hypotheses: Vec<Term>,
    pub body: Term,
    /// The statements along each way through the body, unless the ways are many.
    pub paths: Vec<Vec<Term>>,
    /// The conjuncts of what must hold in the end.
    pub wanted: Vec<Term>,
    /// The conjuncts of hints that did not do as they stand.
    pub hints: Vec<Term>,
}

/// A candidate need not be invariant alone: those stay that keep each other.
impl Problem for Loop {
    type Candidate = Term;
}

impl Loop {
    /// The first equation on each path, and the statements before it.
    fn plants(&self) -> impl Iterator<Item = (&[Term], Ode)> {
        self.paths.iter().filter_map(|path| {
            path.iter().enumerate().find_map(|(at, step)| Some((&path[..at], step.as_ode()?)))
        })
    }

    /// Whether the postcondition reads the variable.
    fn is_watched(&self, variable: Term) -> bool {
        self.wanted.iter().any(|wanted| wanted.free().contains(variable))
    }
}

/// The formula, and an equation's two bounds or a strict bound's closure.
fn weakenings(formula: Term) -> Vec<Term> {
    match oriented(formula) {
        Some((a, b, Sign::Zero)) => vec![formula, a.binary(Op::Ge, b), a.binary(Op::Le, b)],
        Some((a, b, Sign::Positive)) => vec![formula, a.binary(Op::Ge, b)],
        _ => vec![formula],
    }
}

/// The bindings that the statements make in turn, with each picked value at one of the bounds that a later test gives it.
fn decided_paths(statements: &[Term], algebra: &mut dyn Algebra) -> Suggested<Vec<Vec<Term>>> {
    let mut paths = vec![Vec::new()];
    for (index, &statement) in statements.iter().enumerate() {
        let mut options = IndexSet::new();
        match statement.view() {
            (Op::Assign, bindings) => options.extend(bindings),
            (Op::Any, &[picked]) => {
                let tests = statements[index..]
                    .iter()
                    .filter(|step| step.op() == Op::Test)
                    .flat_map(|test| test.args());
                for face in tests.flat_map(|&test| faces(test)).filter(|face| face.free().contains(picked)) {
                    let face = algebra.poly(face)?;
                    let Some(slope) = face.derivative(picked).as_constant().filter(|slope| !slope.is_zero())
                    else {
                        continue;
                    };
                    let bound = face.coefficient(picked, 0).scaled(&(Rational::NEG_ONE / slope)).to_term();
                    options
                        .extend((!bound.free().contains(picked)).then(|| Term::bindings([(picked, bound)])));
                }
            }
            _ => {}
        }
        if !options.is_empty() {
            let extended =
                paths.iter().flat_map(|path| options.iter().map(|&next| [&path[..], &[next]].concat()));
            paths = extended.take(MAX_DECISIONS).collect();
        }
    }
    Ok(paths)
}

/// What a term will be after these bindings, in the state before them.
fn after(bindings: &[Term], term: Term) -> Term {
    bindings.iter().rfold(term, |term, &bindings| term.binary(Op::Subst, bindings))
}
