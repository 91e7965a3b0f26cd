//! A formula without quantifiers, as comparisons that know where the model has them.

use indexmap::IndexSet;

use crate::kernel::{Op, Sort, Term, negated};
use crate::syntax::Place;

#[derive(Clone, Debug)]
pub enum Test {
    /// A comparison of reals, a truth value or its negation.
    Atom(Term, Option<Place>),
    All(Vec<Test>),
    Any(Vec<Test>),
}

impl Test {
    pub const TRUE: Test = Test::All(Vec::new());
    pub const FALSE: Test = Test::Any(Vec::new());

    pub fn all(parts: impl IntoIterator<Item = Test>) -> Test {
        Test::joined(true, parts)
    }

    pub fn any(parts: impl IntoIterator<Item = Test>) -> Test {
        Test::joined(false, parts)
    }

    fn joined(is_all: bool, parts: impl IntoIterator<Item = Test>) -> Test {
        let mut flat = Vec::new();
        for part in parts {
            match (part, is_all) {
                (Test::All(inner), true) | (Test::Any(inner), false) => flat.extend(inner),
                (part, _) if part.is(!is_all) => return part,
                (part, _) => flat.push(part),
            }
        }
        let mut seen = IndexSet::new();
        flat.retain(|part| seen.insert(part.formula()));
        if seen.iter().any(|&part| seen.contains(&negated(part))) {
            return if is_all { Test::FALSE } else { Test::TRUE };
        }
        match flat.len() {
            1 => flat.remove(0),
            _ if is_all => Test::All(flat),
            _ => Test::Any(flat),
        }
    }

    /// Whether it plainly has this truth value.
    pub fn is(&self, truth: bool) -> bool {
        matches!((self, truth), (Test::All(parts), true) | (Test::Any(parts), false) if parts.is_empty())
    }

    pub fn formula(&self) -> Term {
        match self {
            Test::Atom(formula, _) => *formula,
            Test::All(parts) => Term::all(parts.iter().map(Test::formula)),
            Test::Any(parts) => Term::any(parts.iter().map(Test::formula)),
        }
    }

    pub fn conjuncts(self) -> Vec<Test> {
        if let Test::All(parts) = self { parts } else { vec![self] }
    }

    pub fn negated(&self) -> Test {
        match self {
            Test::Atom(formula, place) => Test::Atom(negated(*formula), place.clone()),
            Test::All(parts) => Test::Any(parts.iter().map(Test::negated).collect()),
            Test::Any(parts) => Test::All(parts.iter().map(Test::negated).collect()),
        }
    }

    pub fn try_map<E>(
        &self,
        change: &mut impl FnMut(Term, &Option<Place>) -> Result<Test, E>,
    ) -> Result<Test, E> {
        let (parts, is_all) = match self {
            Test::Atom(formula, place) => return change(*formula, place),
            Test::All(parts) => (parts, true),
            Test::Any(parts) => (parts, false),
        };
        Ok(Test::joined(
            is_all,
            parts.iter().map(|part| part.try_map(change)).collect::<Result<Vec<_>, E>>()?,
        ))
    }

    /// The first few conjunctions of atoms, of those whose disjunction it is.
    pub fn paths(&self, limit: usize) -> Vec<Vec<Term>> {
        match self {
            Test::Atom(formula, _) => vec![vec![*formula]],
            Test::Any(parts) => parts.iter().flat_map(|part| part.paths(limit)).take(limit).collect(),
            Test::All(parts) => parts.iter().fold(vec![Vec::new()], |starts, part| {
                let ends = part.paths(limit);
                let joined =
                    starts.iter().flat_map(|start| ends.iter().map(move |end| [&start[..], end].concat()));
                joined.take(limit).collect()
            }),
        }
    }
}

/// The variables of a term, with each vector as those of its coordinates that the term reads.
pub fn cells(term: Term) -> IndexSet<Term> {
    let mut found = IndexSet::new();
    term.walk(|part| {
        let is_cell = part.is_var() || (part.op() == Op::At && part.is_lens());
        found.extend(is_cell.then_some(part));
        !is_cell
    });
    found
}

/// The variable, or the coordinates of a vector.
pub fn cells_of(variable: Term) -> Vec<Term> {
    match variable.sort() {
        Sort::Vec(length) => (1..=length).map(|index| variable.at(index)).collect(),
        _ => vec![variable],
    }
}

/// The variable that a cell is, or is a part of.
pub fn owner(cell: Term) -> Term {
    cell.free().iter().next().unwrap_or(cell)
}
