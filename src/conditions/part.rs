//! Programs in normal form, with the hints that are written on them.

use std::rc::Rc;

use super::normal::chain;
use crate::kernel::{Op, Term};
use crate::syntax::Place;

/// One step of a sequence.
#[derive(Clone)]
pub struct Part {
    pub kind: Kind,
    /// A program that has all its runs: itself, but that a hinted loop or equation is what its hints say.
    pub effect: Term,
    /// A program that reads and writes all that the part and its hints do.
    pub footprint: Term,
    /// Whether it has conditions of its own.
    pub is_hinted: bool,
    /// Whether no other part may be moved past it.
    pub is_fixed: bool,
    pub place: Option<Place>,
}

#[derive(Clone)]
pub enum Kind {
    /// Nothing but its effect.
    Plain,
    Assertion(Term),
    Choice(Rc<[Vec<Part>]>),
    Loop {
        invariant: Fact,
        body: Rc<[Part]>,
    },
    Evolution(Rc<Evolution>),
}

/// A formula, and where it is written.
#[derive(Clone)]
pub struct Fact {
    pub formula: Term,
    pub place: Option<Place>,
}

pub struct Evolution {
    /// With its ghosts.
    pub equation: Term,
    /// Where the ghosts have solutions.
    pub ghost_region: Term,
    pub cuts: Vec<Fact>,
}

/// `wlp(parts, post)`
pub struct Claim {
    pub parts: Vec<Part>,
    pub post: Post,
}

/// A conjunction.
pub struct Post {
    pub fact: Fact,
    pub claims: Vec<Claim>,
}

impl Part {
    pub fn plain(program: Term, place: Option<Place>) -> Part {
        Part {
            kind: Kind::Plain,
            effect: program,
            footprint: program,
            is_hinted: false,
            is_fixed: false,
            place,
        }
    }

    pub fn test(formula: Term, place: Option<Place>) -> Part {
        Part::plain(test(formula), place)
    }

    pub fn assignment(pairs: impl IntoIterator<Item = (Term, Term)>, place: Option<Place>) -> Part {
        Part::plain(Term::new(Op::Assign, &[Term::bindings(pairs)]), place)
    }

    pub fn assertion(formula: Term, place: Option<Place>) -> Part {
        Part { kind: Kind::Assertion(formula), is_hinted: true, is_fixed: true, ..Part::test(formula, place) }
    }

    /// A loop or an equation, of which later parts know only that `known` holds at its end.
    pub fn hinted(kind: Kind, program: Term, known: Term, place: Option<Place>) -> Part {
        let forgotten = program.written().iter().map(|variable| Term::new(Op::Any, &[variable]));
        let effect = sequence(forgotten.chain([test(known)]));
        let footprint = program.binary(Op::Seq, test(known));
        Part { kind, effect, footprint, is_hinted: true, is_fixed: false, place }
    }

    pub fn as_test(&self) -> Option<Term> {
        self.operand_of(Op::Test)
    }

    /// The bindings of an assignment.
    pub fn as_assignment(&self) -> Option<Term> {
        self.operand_of(Op::Assign)
    }

    /// The variable of `x := *`.
    pub fn as_any(&self) -> Option<Term> {
        self.operand_of(Op::Any)
    }

    fn operand_of(&self, op: Op) -> Option<Term> {
        let is_bare = matches!(self.kind, Kind::Plain) && !self.is_fixed && self.effect.op() == op;
        self.effect.args().first().copied().filter(|_| is_bare)
    }

    /// Whether it is a test or an assignment.
    pub fn is_simple(&self) -> bool {
        self.as_test().or(self.as_assignment()).is_some()
    }
}

/// The order of branches and of independent parts. What they write comes first, since edits seldom change it.
pub fn order_of(program: Term) -> (Vec<Term>, u32, Term) {
    (program.written().iter().collect(), program.size(), program)
}

pub fn test(formula: Term) -> Term {
    Term::new(Op::Test, &[formula])
}

pub fn sequence(programs: impl IntoIterator<Item = Term>) -> Term {
    chain(Op::Seq, Term::new(Op::Skip, &[]), programs.into_iter().collect())
}

pub fn effect_of(parts: &[Part]) -> Term {
    sequence(parts.iter().map(|part| part.effect))
}

pub fn footprint_of(parts: &[Part]) -> Term {
    sequence(parts.iter().map(|part| part.footprint))
}
