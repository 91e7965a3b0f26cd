//! One view of terms and patterns, so that one printer serves both.

use crate::kernel::{Op, Pattern, Primitive, Term};

#[derive(Clone, Copy)]
pub struct Subject<'a> {
    tree: Tree<'a>,
    /// The way from here to the part to be marked, if that lies inside.
    path: Option<&'a [usize]>,
}

#[derive(Clone, Copy, PartialEq)]
enum Tree<'a> {
    Term(Term),
    Pattern(&'a Pattern),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Head {
    Op(Op),
    Hole(usize),
    Computed(Primitive),
}

impl<'a> Subject<'a> {
    pub fn of_term(term: Term, path: &'a [usize]) -> Self {
        Self { tree: Tree::Term(term), path: Some(path) }
    }

    pub fn of_pattern(pattern: &'a Pattern) -> Self {
        let tree =
            if let Pattern::Fixed(term) = pattern { Tree::Term(*term) } else { Tree::Pattern(pattern) };
        Self { tree, path: None }
    }

    pub fn head(self) -> Head {
        match self.tree {
            Tree::Term(term) | Tree::Pattern(&Pattern::Fixed(term)) => Head::Op(term.op()),
            Tree::Pattern(Pattern::Hole(index)) => Head::Hole(*index),
            Tree::Pattern(Pattern::Node(op, _)) => Head::Op(*op),
            Tree::Pattern(Pattern::Computed(primitive, _)) => Head::Computed(*primitive),
        }
    }

    pub fn op(self) -> Option<Op> {
        if let Head::Op(op) = self.head() { Some(op) } else { None }
    }

    pub fn is(self, op: Op) -> bool {
        self.op() == Some(op)
    }

    pub fn term(self) -> Option<Term> {
        if let Tree::Term(term) = self.tree { Some(term) } else { None }
    }

    pub fn same_as(self, other: Self) -> bool {
        self.tree == other.tree
    }

    pub fn arity(self) -> usize {
        match self.tree {
            Tree::Term(term) => term.args().len(),
            Tree::Pattern(pattern) => parts(pattern).len(),
        }
    }

    pub fn arg(self, index: usize) -> Self {
        match self.tree {
            Tree::Term(term) => {
                let path = self.path.and_then(|path| path.strip_prefix(&[index]));
                Self { tree: Tree::Term(term.arg(index)), path }
            }
            Tree::Pattern(pattern) => Self::of_pattern(&parts(pattern)[index]),
        }
    }

    pub fn args(self) -> impl Iterator<Item = Self> {
        (0..self.arity()).map(move |index| self.arg(index))
    }

    /// The variables and values of bindings.
    pub fn pairs(self) -> impl Iterator<Item = (Self, Self)> {
        (0..self.arity() / 2).map(move |pair| (self.arg(2 * pair), self.arg(2 * pair + 1)))
    }

    pub fn holds_mark(self) -> bool {
        self.path.is_some()
    }

    /// Whether it has this operator, and may be merged into the notation of the term round it.
    pub fn merges_as(self, op: Op) -> bool {
        self.is(op) && self.path.is_none_or(|path| !path.is_empty())
    }
}

fn parts(pattern: &Pattern) -> &[Pattern] {
    if let Pattern::Node(_, parts) | Pattern::Computed(_, parts) = pattern { parts } else { &[] }
}
