//! What the readers make of a model file.

use std::sync::Arc;

use super::enumeration::Enumerated;
use super::outline::{Citation, Outline};
use super::{Diagnostic, Place};
use crate::kernel::{Symbol, Term};

/// The syntax that a user writes, and so is shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    Hyb,
    Kyx,
}

impl Notation {
    /// The clock that the reader gives to evolutions. No model can declare a variable of its name.
    pub fn time(self) -> Option<crate::kernel::Term> {
        (self == Notation::Hyb).then(|| crate::kernel::Term::real("tau"))
    }
}

/// The lemmas of one file, in its order. Those of imported files are not among them.
#[derive(Debug, Default)]
pub struct Model {
    pub entries: Vec<Entry>,
    pub warnings: Vec<Diagnostic>,
}

#[derive(Clone, Debug)]
pub struct Entry {
    /// `dataspace.lemma`, or an archive entry's name.
    pub name: String,
    pub place: Place,
    pub content: Content,
}

#[derive(Clone, Debug)]
pub enum Content {
    Lemma(Arc<Lemma>),
    /// Read correctly, but uses the construct named here.
    Unsupported(String),
    Invalid(Diagnostic),
}

/// A typed claim, with its abbreviations expanded.
#[derive(Clone, Debug)]
pub struct Lemma {
    pub name: String,
    pub description: Option<String>,
    pub place: Place,
    pub notation: Notation,
    /// The conjunction of the `assumes` that it stands under, and where the first is written.
    pub assumptions: Term,
    pub assumptions_place: Option<Place>,
    /// The same, one by one.
    pub assumed: Arc<[Assumption]>,
    /// A formula. A triple `{P} X {Q}` is `P -> wlp(X, Q)`.
    pub statement: Term,
    /// Its own logical variables.
    pub parameters: Vec<Term>,
    /// The program variables, in the order declared.
    pub variables: Arc<[Term]>,
    pub enumerated: Arc<Enumerated>,
    /// The values that its constants were given from outside the model.
    pub given: Vec<Given>,
    /// The `by` list; empty if there is none.
    pub methods: Vec<Method>,
    pub using: Vec<Citation>,
    /// Hints stand apart from the statement, since they do not change what it claims.
    pub hints: Vec<Hint>,
    pub outline: Outline,
    /// What an archive's `Tactic` blocks suggest.
    pub script: super::script::Script,
    /// Where the statement's programs, and the parts of those, are written.
    pub places: Vec<(Term, Place)>,
}

impl Lemma {
    /// A statement with no assumptions, parameters or hints.
    pub fn new(name: String, place: Place, notation: Notation, statement: Term) -> Self {
        Self {
            name,
            description: None,
            place,
            notation,
            assumptions: Term::truth(true),
            assumptions_place: None,
            assumed: Arc::default(),
            statement,
            parameters: Vec::new(),
            variables: Arc::default(),
            enumerated: Arc::default(),
            given: Vec::new(),
            methods: Vec::new(),
            using: Vec::new(),
            hints: Vec::new(),
            script: Default::default(),
            outline: Outline::default(),
            places: Vec::new(),
        }
    }

    /// The formula that must hold in every state.
    pub fn claim(&self) -> Term {
        self.assumptions.implies(self.statement)
    }
}

/// One `assumes` item.
#[derive(Clone, Debug)]
pub struct Assumption {
    pub dataspace: Symbol,
    pub name: Option<Symbol>,
    pub formula: Term,
    /// Whether it reads a constant that has a value, which then stands in the formula.
    pub reads_value: bool,
    pub place: Place,
}

/// A constant and its value, as the user wrote them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Given {
    pub name: String,
    pub value: String,
}

/// One suggested invariant. Those of a loop are alternatives; those of an evolution are a chain
/// of cuts, in order.
#[derive(Clone, Debug)]
pub struct Hint {
    /// The `Loop` or `Ode` term that it is written on.
    pub program: Term,
    /// It may hold `Old`.
    pub formula: Term,
    /// `(x, e)` of `x' = e -> F`: the hint is meant only where the equation for `x` is `e`.
    pub selector: Option<(Term, Term)>,
    pub place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    ExprAuto,
    Frame,
    HoareWpAuto,
    LocalFlow,
    DWeaken,
    DCut(Term),
    DInduct,
    DInductAuto,
    DInductMega,
    /// A fresh `ghost` with `ghost' = rate * ghost + offset`; neither of those reads it.
    DGhost {
        ghost: Term,
        invariant: Term,
        rate: Term,
        offset: Term,
    },
    DProve,
}
