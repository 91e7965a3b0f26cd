//! Terms as egg sees them, and the analysis that keeps each class's normal form.

use std::cell::RefCell;
use std::fmt;

use egg::{Analysis, DidMerge, EGraph, Id, Justification, Language};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::kernel::{Op, Term};

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node {
    pub head: Head,
    pub children: SmallVec<[Id; 4]>,
}

/// egg copies a node four times as it adds it, and the derived copy goes child by child.
impl Clone for Node {
    fn clone(&self) -> Self {
        Node { head: self.head, children: SmallVec::from_slice(&self.children) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Head {
    /// A term without arguments, or one that rules are not to look inside.
    Leaf(Term),
    Apply(Op),
}

impl Node {
    pub fn leaf(term: Term) -> Node {
        Node { head: Head::Leaf(term), children: SmallVec::new() }
    }
}

impl Head {
    pub fn term(self, args: &[Term]) -> Option<Term> {
        match self {
            Head::Leaf(term) => Some(term),
            Head::Apply(op) => Term::try_new(op, args).ok(),
        }
    }
}

impl Language for Node {
    type Discriminant = Option<Op>;

    fn discriminant(&self) -> Option<Op> {
        if let Head::Apply(op) = self.head { Some(op) } else { None }
    }

    fn matches(&self, other: &Self) -> bool {
        self.head == other.head && self.children.len() == other.children.len()
    }

    fn children(&self) -> &[Id] {
        &self.children
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.children
    }
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.head {
            Head::Leaf(term) => write!(f, "{term:?}"),
            Head::Apply(op) => f.write_str(op.name()),
        }
    }
}

/// Extraction as an analysis. A class's data is its best member, which also gives the class's free
/// variables and, if it is a numeral, its constant value. Guards are judged on that very term, so
/// what search relies on is what the checker will see.
#[derive(Default)]
pub struct NormalForms {
    /// Terms that a directed rule has reduced. They are never the best of their class.
    pub reduced: FxHashSet<Term>,
    /// Two different constants that have been equated.
    pub contradiction: Option<(Term, Term)>,
    pub too_deep: bool,
    /// The term that is being added, which is the best of a new class if its arguments are of theirs.
    pub newest: Option<Term>,
    /// The nodes whose classes a rebuild has joined.
    pub congruent: RefCell<Vec<(Id, Id)>>,
}

impl NormalForms {
    fn cost(&self, term: Term) -> impl Ord + use<> {
        (self.reduced.contains(&term), !is_constant(term), !term.is_first_order(), term.size(), term)
    }
}

pub fn is_constant(term: Term) -> bool {
    matches!(term.op(), Op::Num(_) | Op::True | Op::False)
}

impl Analysis<Node> for NormalForms {
    type Data = Term;

    fn make(graph: &mut EGraph<Node, Self>, node: &Node, _: Id) -> Term {
        let mut args = SmallVec::<[Term; 4]>::new();
        node.children.iter().for_each(|&child| args.push(graph[child].data));
        let newest = graph.analysis.newest.take().filter(|term| *term.args() == *args);
        newest.or_else(|| node.head.term(&args)).unwrap_or_else(|| {
            graph.analysis.too_deep = true;
            args[0]
        })
    }

    fn pre_union(graph: &EGraph<Node, Self>, a: Id, b: Id, why: &Option<Justification>) {
        if *why == Some(Justification::Congruence) && graph.find(a) != graph.find(b) {
            graph.analysis.congruent.borrow_mut().push((a, b));
        }
    }

    fn merge(&mut self, best: &mut Term, other: Term) -> DidMerge {
        if *best == other {
            return DidMerge(false, false);
        }
        if is_constant(*best) && is_constant(other) {
            self.contradiction.get_or_insert((*best, other));
        }
        let improves = self.cost(other) < self.cost(*best);
        if improves {
            *best = other;
        }
        DidMerge(improves, !improves)
    }
}
