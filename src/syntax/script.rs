//! The mathematics in an archive's `Tactic` blocks. All of it is candidates, which search must place and prove.

use indexmap::IndexSet;

use crate::kernel::Term;

/// The candidates of all an entry's scripts, by kind and in order. `Old` stands for some earlier
/// value of a variable, and [`duration`] for a time of a solved equation.
#[derive(Clone, Debug, Default)]
pub struct Script {
    /// For loops, as alternatives.
    pub invariants: IndexSet<Term>,
    /// For differential equations.
    pub cuts: IndexSet<Term>,
    pub ghosts: IndexSet<Ghost>,
    /// Of Darboux polynomials.
    pub cofactors: IndexSet<Term>,
    /// Lyapunov functions, whose levels may be cuts.
    pub shapes: IndexSet<Term>,
    /// A count of rounds, and what holds of it: each round lowers it by 1, and at 0 the goal is reached.
    pub countdowns: IndexSet<(Term, Term)>,
    /// Witnesses and instances.
    pub values: IndexSet<Term>,
    /// Steps in arithmetic.
    pub facts: IndexSet<Term>,
    /// What could not be read, for the message of an `unknown`.
    pub note: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ghost {
    pub name: Term,
    pub slope: Term,
    pub invariant: Option<Term>,
}

/// No text can name it.
pub fn duration() -> Term {
    Term::real("#duration")
}

impl Script {
    /// Adds the candidates of another after its own.
    pub fn pool(&mut self, other: &Script) {
        self.invariants.extend(&other.invariants);
        self.cuts.extend(&other.cuts);
        self.ghosts.extend(&other.ghosts);
        self.cofactors.extend(&other.cofactors);
        self.shapes.extend(&other.shapes);
        self.countdowns.extend(&other.countdowns);
        self.values.extend(&other.values);
        self.facts.extend(&other.facts);
    }
}
