//! A file as it is written, before names and types are known.

use std::sync::Arc;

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

#[derive(Default)]
pub struct File {
    pub imports: Vec<(String, Span)>,
    pub dataspaces: Vec<Dataspace>,
}

pub struct Dataspace {
    pub name: Name,
    pub parents: Vec<Name>,
    /// The `a` of every `a.item` in it.
    pub qualifiers: Vec<Name>,
    pub constants: Vec<Typed>,
    pub variables: Vec<Typed>,
    pub assumptions: Vec<(Option<Name>, Node)>,
    pub abbreviations: Vec<Abbreviation>,
    pub lemmas: Vec<Lemma>,
}

#[derive(Clone, Copy)]
pub struct Typed {
    pub name: Name,
    pub sort: Sort,
}

/// A `def` or a `program`.
pub struct Abbreviation {
    pub name: Name,
    pub parameters: Vec<Typed>,
    /// [`Sort::Program`], or the type that a `def` declares.
    pub sort: Option<Sort>,
    pub body: Node,
}

pub struct Lemma {
    pub name: Name,
    pub parameters: Vec<Typed>,
    pub statement: Node,
    pub methods: Vec<(Name, Vec<Node>)>,
    pub using: Vec<Path>,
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
    Ascription(Box<Node>, Sort),
    Tuple(Vec<Node>),
    Vector(Vec<Node>),
    Prime(Box<Node>),
    /// An operator on these operands, as in a term.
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
    /// With no value, `x := *`.
    Assign(Box<Node>, Option<Box<Node>>),
    /// A body and its invariant.
    Loop(Box<Node>, Option<Box<Node>>),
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
    Type(Sort),
    Members(Node),
}

#[derive(Default)]
pub struct Ode {
    pub equations: Vec<Pair>,
    pub guard: Option<Node>,
    pub interval: Option<(Node, Node)>,
    pub inside: Option<Node>,
    pub start: Option<Node>,
    pub invariant: Option<Node>,
}

impl Node {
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
