//! The steps by which an author steers a proof. They stand beside the statement, and never change it.

use std::sync::Arc;

use super::{Lemma, Method, Place};
use crate::kernel::{Op, Sort, Symbol, Term};

/// A lemma's steps. The name in a `let`, `ghost` or `obtain` is a variable that the claim does not mention.
#[derive(Clone, Debug, Default)]
pub struct Outline {
    /// The statement, and any formula of a step, once more with a [`marker`] for each annotation in
    /// its programs. Equal programs are one term, so only a marker can say which of them is meant.
    /// A formula that has no annotations is not listed.
    pub marked: Vec<Term>,
    pub annotations: Vec<Placed<Annotation>>,
    /// Those of `proof … qed`.
    pub steps: Vec<Placed<ProofStep>>,
}

#[derive(Clone, Debug)]
pub struct Placed<T> {
    pub item: T,
    pub place: Place,
}

/// A step in a program. The marker of the last four stands in a sequence, just before the
/// `x := *`, the loop or the equation that it is written on.
#[derive(Clone, Debug)]
pub enum Annotation {
    Assert(Term),
    Let {
        name: Term,
        value: Term,
    },
    Use(Citation),
    Pick(Term),
    Decreases(Term),
    /// `name' = slope from start`. The slope need not be linear.
    Ghost {
        name: Term,
        slope: Term,
        start: Term,
    },
    For(Term),
}

#[derive(Clone, Debug)]
pub enum ProofStep {
    Have(Box<Have>),
    Use(Citation),
    /// `bound` is the variable of the statement's `exists`.
    Take {
        bound: Term,
        value: Term,
    },
    Obtain {
        name: Term,
        formula: Term,
    },
    Cases(Vec<Term>),
    At {
        pattern: String,
        steps: Vec<Placed<ProofStep>>,
    },
}

#[derive(Clone, Debug)]
pub struct Have {
    pub formula: Term,
    /// The only facts to use, if there is a `from`.
    pub from: Option<Vec<Citation>>,
    pub methods: Vec<Method>,
    pub using: Vec<Citation>,
    pub steps: Vec<Placed<ProofStep>>,
}

/// A name after `use`, `using` or `from`.
#[derive(Clone, Debug)]
pub struct Citation {
    pub cited: Cited,
    /// The values of a lemma's parameters, and then of its leading `forall`s. There may be too few.
    pub arguments: Vec<Term>,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub enum Cited {
    Lemma(Arc<Lemma>),
    /// The formula of a named `have`, or of an assumption.
    Fact(Term),
    /// A lemma that rests on the one that cites it.
    Circular(String),
}

const MARKER: &str = "annotation.";

/// The program that stands for the annotation with this index. No text can name it.
pub fn marker(index: usize) -> Term {
    let name = Symbol::new(&format!("{MARKER}{index}"));
    Term::new(Op::Test, &[Term::new(Op::Fun(name, Sort::Bool), &[])])
}

impl Citation {
    pub fn lemma(&self) -> Option<&Arc<Lemma>> {
        if let Cited::Lemma(lemma) = &self.cited { Some(lemma) } else { None }
    }
}

impl Outline {
    /// The annotation that this program stands for, if it is a marker.
    pub fn annotation(&self, program: Term) -> Option<&Placed<Annotation>> {
        let (Op::Test, &[test]) = program.view() else { return None };
        let Op::Fun(name, _) = test.op() else { return None };
        self.annotations.get(name.as_str().strip_prefix(MARKER)?.parse::<usize>().ok()?)
    }
}
