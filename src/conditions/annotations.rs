//! The steps of a lemma's outline, as the conditions need them.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::part::{Fact, sequence};
use crate::kernel::{Op, Term};
use crate::syntax::outline::{Annotation, Citation, Cited, Outline, Placed, ProofStep};

pub struct Annotations<'a> {
    outline: Option<&'a Outline>,
    /// The markers whose steps have given conditions.
    used: BTreeSet<Term>,
    bare: FxHashMap<Term, Term>,
}

impl<'a> Annotations<'a> {
    pub fn new(outline: Option<&'a Outline>) -> Self {
        Annotations { outline, used: BTreeSet::new(), bare: FxHashMap::default() }
    }

    /// The statement with a marker for each step in its programs.
    pub fn marked(&mut self, statement: Term) -> Term {
        let (candidates, bare) =
            (self.outline.map_or(&[][..], |outline| &outline.marked), self.bare(statement));
        candidates.iter().copied().find(|&marked| self.bare(marked) == bare).unwrap_or(statement)
    }

    /// One term for a part of the statement and for its marked copy, with the meaning of the first.
    pub fn bare(&mut self, term: Term) -> Term {
        if self.outline.is_none_or(|outline| outline.marked.is_empty()) || term.is_first_order() {
            return term;
        }
        if let Some(&known) = self.bare.get(&term) {
            return known;
        }
        let bare = if term.op() == Op::Seq {
            let parts: Vec<Term> = term.operands(Op::Seq).into_iter().map(|part| self.bare(part)).collect();
            sequence(parts.into_iter().filter(|part| part.op() != Op::Skip))
        } else if self.at(term).is_some() {
            sequence([])
        } else {
            term.map_args(|arg| self.bare(arg))
        };
        *self.bare.entry(term).or_insert(bare)
    }

    /// The step that this program is the marker of.
    pub fn at(&self, program: Term) -> Option<&'a Placed<Annotation>> {
        self.outline?.annotation(program)
    }

    pub fn note_use(&mut self, marker: Term) {
        self.used.insert(marker);
    }

    /// The steps of `proof … qed`.
    pub fn steps(&self) -> &'a [Placed<ProofStep>] {
        self.outline.map_or(&[], |outline| &outline.steps)
    }

    /// The terms of the steps in programs that have given no conditions.
    pub fn unused(&self) -> Vec<Fact> {
        let all = self.outline.iter().flat_map(|outline| outline.annotations.iter().enumerate());
        let unused = all.filter(|&(index, _)| !self.used.contains(&crate::syntax::outline::marker(index)));
        let terms = |annotation: &Annotation| match *annotation {
            Annotation::Use(ref citation) => vec![cited(citation)],
            Annotation::Let { name, value } => vec![name.equals(value)],
            Annotation::Ghost { name, slope, start } => vec![name.equals(start), slope],
            Annotation::Assert(e) | Annotation::Pick(e) | Annotation::Decreases(e) | Annotation::For(e) => {
                vec![e]
            }
        };
        unused.flat_map(|(_, step)| facts(step, terms(&step.item))).collect()
    }
}

/// The terms of a step and of the steps in it.
pub fn terms_of(step: &Placed<ProofStep>) -> Vec<Fact> {
    let (terms, inner) = match &step.item {
        ProofStep::Have(have) => (vec![have.formula], &have.steps[..]),
        ProofStep::Use(citation) => (vec![cited(citation)], &[][..]),
        &ProofStep::Take { bound, value } => (vec![bound.equals(value)], &[][..]),
        &ProofStep::Obtain { formula, .. } => (vec![formula], &[][..]),
        ProofStep::Cases(cases) => (cases.clone(), &[][..]),
        ProofStep::At { steps, .. } => (Vec::new(), &steps[..]),
    };
    facts(step, terms).chain(inner.iter().flat_map(terms_of)).collect()
}

fn facts<T>(step: &Placed<T>, terms: Vec<Term>) -> impl Iterator<Item = Fact> {
    terms.into_iter().map(|formula| Fact { formula, place: Some(step.place.clone()) })
}

/// What is cited, with the arguments for a lemma's parameters put in.
fn cited(Citation { cited, arguments, .. }: &Citation) -> Term {
    match cited {
        Cited::Lemma(lemma) if arguments.is_empty() => lemma.statement,
        Cited::Lemma(lemma) => {
            lemma.statement.subst(lemma.parameters.iter().copied().zip(arguments.iter().copied()))
        }
        &Cited::Fact(formula) => formula,
        Cited::Circular(_) => Term::truth(true),
    }
}
