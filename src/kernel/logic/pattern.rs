//! Patterns: terms with holes, as rules state them.

use super::{Op, Sort, Term};

/// The terms that a pattern variable stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Real,
    Bool,
    Vector,
    Matrix,
    /// A real, a vector or a matrix.
    Linear,
    List,
    Set,
    /// Anything that a variable can hold.
    Value,
    Program,
    Bindings,
    Frame,
    Game,
    Any,
}

impl Kind {
    pub fn admits(self, sort: Sort) -> bool {
        match self {
            Kind::Real => sort == Sort::Real,
            Kind::Bool => sort == Sort::Bool,
            Kind::Vector => matches!(sort, Sort::Vec(_)),
            Kind::Matrix => matches!(sort, Sort::Mat(..)),
            Kind::Linear => sort.is_linear(),
            Kind::List => matches!(sort, Sort::List(_)),
            Kind::Set => matches!(sort, Sort::Set(_)),
            Kind::Value => sort.is_value(),
            Kind::Program => sort == Sort::Program,
            Kind::Bindings => sort == Sort::Bindings,
            Kind::Frame => sort == Sort::Frame,
            Kind::Game => sort == Sort::Game,
            Kind::Any => true,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Pattern {
    /// The rule's variable of this index.
    Hole(usize),
    /// A term without holes, such as a number.
    Fixed(Term),
    Node(Op, Vec<Pattern>),
    /// A term computed from the syntax of the arguments. It is built, never matched.
    Computed(super::Primitive, Vec<Pattern>),
}

impl Pattern {
    /// Whether `term` is an instance, given the holes filled so far. Fills the others.
    pub fn matches(&self, term: Term, holes: &mut [Option<Term>]) -> bool {
        match self {
            Pattern::Hole(index) => *holes[*index].get_or_insert(term) == term,
            Pattern::Fixed(fixed) => *fixed == term,
            Pattern::Node(op, parts) => {
                term.op() == *op
                    && term.args().len() == parts.len()
                    && parts.iter().zip(term.args()).all(|(part, &arg)| part.matches(arg, holes))
            }
            Pattern::Computed(..) => false,
        }
    }

    /// The instance for these values of the holes, if it is well sorted and can be computed.
    pub fn instance(&self, holes: &[Term], workspace: &mut super::Workspace) -> Option<Term> {
        let mut build = |parts: &[Pattern]| {
            let mut args = smallvec::SmallVec::<[Term; 4]>::new();
            for part in parts {
                args.push(if let Pattern::Hole(index) = part {
                    *holes.get(*index)?
                } else {
                    part.instance(holes, workspace)?
                });
            }
            Some(args)
        };
        match self {
            Pattern::Hole(index) => holes.get(*index).copied(),
            Pattern::Fixed(term) => Some(*term),
            Pattern::Node(op, parts) => Term::try_new(*op, &build(parts)?).ok(),
            Pattern::Computed(primitive, parts) => {
                let args = build(parts)?;
                primitive.compute(&args, workspace)
            }
        }
    }

    /// Visits this pattern and every one inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Pattern)) {
        visit(self);
        if let Pattern::Node(_, parts) | Pattern::Computed(_, parts) = self {
            parts.iter().for_each(|part| part.walk(visit));
        }
    }
}
