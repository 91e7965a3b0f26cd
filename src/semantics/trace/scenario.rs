//! The parts of a lemma that a simulation needs.

use std::sync::Arc;

use indexmap::IndexSet;

use crate::kernel::view::Modality;
use crate::kernel::{Op, Term};
use crate::semantics::names::Names;
use crate::syntax::enumeration::Enumerated;
use crate::syntax::{Diagnostic, Lemma, Notation, show};

#[derive(Clone, Debug)]
pub struct Scenario {
    pub name: String,
    pub notation: Notation,
    /// The declared variables in their order, then the constants that the lemma reads.
    pub variables: Vec<Term>,
    pub enumerated: Arc<Enumerated>,
    /// The assumptions and the precondition.
    pub pre: Term,
    /// The premises that a state alone does not settle.
    pub unchecked: Vec<Term>,
    pub program: Term,
    /// What every run should end in, if the lemma says so.
    pub post: Option<Term>,
    /// What the hints suggest.
    pub invariant: Option<Term>,
}

impl Scenario {
    pub fn names(&self) -> Names<'_> {
        Names(&self.enumerated)
    }

    /// A term as the lemma would have it.
    pub fn text(&self, term: Term) -> String {
        show(self.names().term(term), self.notation)
    }

    pub fn of(lemma: &Lemma) -> Result<Scenario, Diagnostic> {
        let refuse =
            |reason: &str| Diagnostic::error(lemma.place.clone(), format!("`{}` {reason}", lemma.name));
        let (mut premises, mut claim) = (Vec::new(), lemma.claim());
        while let (Op::Implies, &[premise, conclusion]) = claim.view()
            && program_in(conclusion).is_some()
        {
            premises.extend(premise.conjuncts());
            claim = conclusion;
        }
        let mut program = program_in(claim).ok_or_else(|| refuse("has no program to simulate"))?;
        if program.mentions(|part| matches!(part.op(), Op::Fun(..))) {
            return Err(refuse("cannot be simulated, since its program uses a function with no definition"));
        }
        let mut post = claim.as_modality().map(|modality| modality.post);
        while let Some(Modality { program: next, post: rest }) = post.and_then(Term::as_modality) {
            (program, post) = (program.binary(Op::Seq, next), Some(rest));
        }
        let read = lemma.claim().free().iter().chain(program.free().iter());
        let variables: IndexSet<Term> = lemma.variables.iter().copied().chain(read).collect();
        let (premises, unchecked) = premises.into_iter().partition::<Vec<_>, _>(|&part| is_plain(part));
        Ok(Scenario {
            unchecked,
            name: lemma.name.clone(),
            notation: lemma.notation,
            variables: variables.into_iter().collect(),
            enumerated: lemma.enumerated.clone(),
            pre: Term::all(premises),
            program,
            post: post.filter(|&post| is_plain(post)),
            invariant: invariant(lemma, program),
        })
    }
}

/// Whether a state alone gives it a value.
fn is_plain(formula: Term) -> bool {
    !formula.mentions(|part| matches!(part.op(), Op::Wlp | Op::Flow | Op::Fun(..) | Op::Old))
}

fn program_in(formula: Term) -> Option<Term> {
    let mut found = None;
    formula.walk(|part| {
        found = found.or(match part.view() {
            (Op::Wlp | Op::Nmods, &[program, _]) => Some(program),
            (Op::Flow, &[field, ..]) => Some(field.binary(Op::Ode, Term::truth(true))),
            _ => None,
        });
        found.is_none()
    });
    found
}

/// The hint on the outermost part that has one: a loop's first, or all the cuts of an evolution.
fn invariant(lemma: &Lemma, program: Term) -> Option<Term> {
    let mut found = None;
    program.walk(|part| {
        let hints = lemma.hints.iter().filter(|hint| hint.program == part && hint.selector.is_none());
        let hints = hints.take(if part.op() == Op::Loop { 1 } else { usize::MAX });
        let all = Term::all(hints.flat_map(|hint| hint.formula.conjuncts()).filter(|&part| is_plain(part)));
        found = found.or((all.op() != Op::True).then_some(all));
        found.is_none()
    });
    found
}
