//! Sources of differential cuts, one a file.

pub mod barriers;
pub mod darboux;
pub mod drifts;
pub mod energies;
pub mod holds;
pub mod levels;
pub mod modes;
pub mod separable;
pub mod starting_values;
pub mod steady_state;
pub mod written;

use indexmap::IndexSet;

use super::Problem;
use super::survey::Survey;
use super::system::{System, constraint};
use crate::kernel::{Budget, Constraint, Exhausted, Goal, Poly, Rational, Sign, Term};

/// A claim about a differential equation, and what is known of it so far.
pub struct Evolution {
    /// The claim, with the cuts so far in its guard.
    pub goal: Goal,
    pub system: System,
    pub survey: Survey,
    /// What earlier sources gave as [`Cuts::Shapes`].
    pub shapes: IndexSet<Poly>,
    /// What they gave as [`Cuts::Integrals`].
    pub integrals: Vec<Poly>,
    /// Variables that a hint cannot name, and so a cut should not.
    pub hidden: IndexSet<Term>,
}

impl Problem for Evolution {
    type Candidate = Cuts;
}

impl Evolution {
    /// The shapes without their terms that do not move.
    fn moving_shapes(&self) -> IndexSet<Poly> {
        let moving_part = |shape: &Poly| {
            let terms = shape
                .terms()
                .iter()
                .filter(|term| term.0.powers().iter().any(|power| self.system.moves(power.0)));
            normalised(&Poly::from_terms(terms.cloned()))
        };
        self.shapes.iter().map(moving_part).collect()
    }

    pub fn can_be_written(&self, poly: &Poly) -> bool {
        !poly.atoms().into_iter().flat_map(|atom| atom.free().iter()).any(|x| self.hidden.contains(&x))
    }
}

/// What a source proposes for an equation.
pub enum Cuts {
    /// Guesses in the system's atoms, which simulation sifts. Each that is proved stays.
    Guesses(Vec<Constraint>),
    /// Constraints that are worth a long proof, each with the help of those before it.
    Sequence(Vec<Constraint>),
    /// Choices that may bring new atoms into the system, so that simulation cannot sift them.
    Choices(Vec<Choices>),
    /// Formulas of any kind, which may use `old`. They stay only if the proof then ends, by
    /// weakening or with the postcondition as the last cut.
    Closing(Vec<Term>),
    /// Those of the earlier guesses that fell short alone, as one cut.
    Together,
    /// No cuts, but polynomials for later sources to bound.
    Shapes(Vec<Poly>),
    /// The same for polynomials that never change.
    Integrals(Vec<Poly>),
    /// Work that is put off until the cuts before it have fallen short. It sees those that stayed.
    Later(Box<Deferred>),
}

pub type Deferred = dyn FnOnce(&Evolution, &Budget) -> Result<Vec<Cuts>, Exhausted>;

impl Cuts {
    pub fn later(work: impl FnOnce(&Evolution, &Budget) -> Result<Vec<Cuts>, Exhausted> + 'static) -> Cuts {
        Cuts::Later(Box::new(work))
    }
}

/// If `given` holds at the start, the first invariant in each of the lists.
pub struct Choices {
    pub given: Constraint,
    pub lists: Vec<Vec<Constraint>>,
}

/// The multiple with coprime integer coefficients, the first of them positive.
pub fn normalised(poly: &Poly) -> Poly {
    let primitive = poly.primitive();
    if primitive.terms().first().is_some_and(|term| term.1 < Rational::ZERO) {
        -&primitive
    } else {
        primitive
    }
}

/// Each sign that the polynomial might keep, the strongest first.
pub fn signs(poly: &Poly) -> Vec<Constraint> {
    let both = |sign| [constraint(poly.clone(), sign), constraint(-poly, sign)];
    let zero = constraint(poly.clone(), Sign::Zero);
    [zero].into_iter().chain(both(Sign::Positive)).chain(both(Sign::NonNegative)).collect()
}

/// A variable, and its derivative or its new value.
pub type Equation = (Term, Poly);

/// The pairs of variables that each appear in the other's equation.
fn coupled_pairs(system: &System) -> impl Iterator<Item = (&Equation, &Equation)> {
    let field = &system.field;
    let pairs =
        (0..field.len()).flat_map(move |index| field[index + 1..].iter().map(move |b| (&field[index], b)));
    pairs.filter(|(a, b)| a.1.mentions(b.0) && b.1.mentions(a.0))
}
