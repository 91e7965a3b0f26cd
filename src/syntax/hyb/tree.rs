//! A file as it is written, before names and types are known.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::kernel::{Op, Sort, Symbol, Term};
use crate::syntax::{Diagnostic, Place, Source};

/// A range of bytes.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }

    pub fn place(self, source: &Arc<Source>) -> Place {
        Place::new(source, self.start..self.end)
    }

    pub fn error(self, source: &Arc<Source>, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(self.place(source), message)
    }
}

#[derive(Clone, Copy)]
pub struct Name {
    pub text: Symbol,
    pub span: Span,
}

/// `item` or `space.item`.
#[derive(Clone, Copy)]
pub struct Path {
    pub space: Option<Symbol>,
    pub item: Symbol,
    pub span: Span,
}

pub struct Dataspace {
    pub name: Name,
    pub parents: Vec<Name>,
    /// The `a` of every `a.item` in it.
    pub qualifiers: Vec<Name>,
    pub constants: Vec<Typed>,
    /// Those that constants are declared with.
    pub values: FxHashMap<Symbol, Arc<Node>>,
    pub variables: Vec<Typed>,
    /// Each with its members.
    pub enumerations: Vec<(Name, Vec<Name>)>,
    pub assumptions: Vec<(Option<Name>, Node)>,
    pub abbreviations: Vec<Abbreviation>,
    pub lemmas: Vec<Lemma>,
}

#[derive(Clone, Copy)]
pub struct Typed {
    pub name: Name,
    pub sort: Type,
}

#[derive(Clone, Copy)]
pub enum Type {
    Known(Sort),
    Enumeration(Path),
}

impl Type {
    /// The sort of a variable of this type, in a term.
    pub fn stored(self) -> Sort {
        if let Type::Known(sort) = self { sort } else { Sort::Real }
    }
}

/// A `def` or a `program`.
pub struct Abbreviation {
    pub name: Name,
    pub parameters: Vec<Typed>,
    /// [`Sort::Program`], or the type that a `def` declares.
    pub sort: Option<Type>,
    pub body: Node,
}

pub struct Lemma {
    pub name: Name,
    pub parameters: Vec<Typed>,
    pub statement: Node,
    pub proof: Proof,
}

/// What may follow a statement, or the formula of a `have`.
#[derive(Default)]
pub struct Proof {
    pub methods: Vec<(Name, Vec<Node>)>,
    pub using: Vec<Citation>,
    pub from: Option<Vec<Citation>>,
    pub steps: Vec<(ProofStep, Span)>,
}

/// A lemma or a fact, with its arguments.
pub struct Citation {
    pub path: Path,
    pub arguments: Vec<Node>,
    pub span: Span,
}

pub enum ProofStep {
    Have(Option<Name>, Node, Proof),
    Use(Citation),
    Take(Name, Node),
    Obtain(Vec<Typed>, Node),
    Cases(Vec<Node>),
    At(String, Vec<(ProofStep, Span)>),
}

/// A hint that stands where `skip` may.
pub enum Step {
    Assert(Node),
    Let(Name, Node),
    Use(Citation),
}

/// An expression, a program, a frame or a statement. Only types tell them apart.
pub struct Node {
    pub form: Form,
    pub span: Span,
}

pub enum Form {
    /// A numeral, `true`, `false`, `skip` or `abort`.
    Literal(Term),
    Tau,
    Infinity,
    Name(Path),
    Call(Path, Vec<Node>),
    Bracket(Box<Node>),
    /// `(e : T)`
    Ascription(Box<Node>, Type),
    Tuple(Vec<Node>),
    Vector(Vec<Node>),
    Prime(Box<Node>),
    /// An operator on these operands, as in a term. An `if` may lack its last.
    Apply(Op, Vec<Node>),
    /// Operands of one precedence, each but the first after its operator.
    Chain(Box<Node>, Vec<(Op, Node)>),
    Quantified(Op, Vec<(Name, Range)>, Box<Node>),
    Index(Box<Node>, Vec<Node>),
    Subst(Box<Node>, Vec<Pair>),
    Deriv {
        direction: Vec<Pair>,
        frame: Option<Box<Node>>,
        body: Box<Node>,
    },
    Frame(Vec<Node>),
    Complement(Box<Node>),
    Triple(Box<[Node; 3]>),
    HasFlow {
        system: Box<Node>,
        flow: Vec<Pair>,
        time: Option<Name>,
    },
    Assign(Box<Node>, Box<Node>),
    /// `x := *`, and the value to pick.
    Any(Box<Node>, Option<Box<Node>>),
    Step(Box<Step>),
    Loop(Box<Loop>),
    Ode(Box<Ode>),
    Evol {
        flow: Vec<Pair>,
        guard: Option<Box<Node>>,
        time: Option<Name>,
    },
}

/// A lens and its value or derivative.
pub type Pair = (Node, Node);

/// What a quantified variable ranges over.
pub enum Range {
    Type(Type),
    Members(Node),
}

pub struct Loop {
    /// That of a `while`.
    pub condition: Option<Node>,
    pub body: Node,
    pub invariant: Option<Node>,
    pub variant: Option<Node>,
}

/// `ghost name' = slope from start`
pub struct Ghost {
    pub name: Name,
    pub slope: Node,
    pub start: Node,
}

#[derive(Default)]
pub struct Ode {
    pub equations: Vec<Pair>,
    pub guard: Option<Node>,
    pub interval: Option<(Node, Node)>,
    pub inside: Option<Node>,
    pub start: Option<Node>,
    pub invariant: Option<Node>,
    pub ghosts: Vec<Ghost>,
    pub variant: Option<Node>,
    pub duration: Option<Node>,
}

impl Node {
    /// Whether it is a program of nothing but hints.
    pub fn is_steps(&self) -> bool {
        match &self.unbracketed().form {
            Form::Chain(first, rest) => {
                first.is_steps() && rest.iter().all(|link| link.0 == Op::Seq && link.1.is_steps())
            }
            form => matches!(form, Form::Step(_)),
        }
    }

    pub fn unbracketed(&self) -> &Node {
        if let Form::Bracket(inner) = &self.form { inner.unbracketed() } else { self }
    }

    /// The name, if this is one without a dataspace.
    pub fn as_name(&self) -> Option<Name> {
        match self.form {
            Form::Name(Path { space: None, item, span }) => Some(Name { text: item, span }),
            _ => None,
        }
    }
}
