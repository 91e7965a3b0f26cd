//! One spelling for a lemma, so that its conditions cannot depend on how it was written.

use super::normalise;
use crate::kernel::view::is_modal;
use crate::kernel::{Budget, Exchange, Op, Sort, Term, fresh_like};
use crate::syntax::{Hint, Notation, show};

pub struct Respelled {
    pub claim: Term,
    pub hints: Vec<Hint>,
    /// Each loop and evolution as it is spelled now, and as it was written.
    pub programs: Vec<(Term, Term)>,
}

/// The claim with its formulas and polynomials in normal form, and the hints made to fit it.
pub fn respell(claim: Term, hints: &[Hint], budget: &Budget) -> Respelled {
    let respelled = Respelled { claim, hints: Vec::new(), programs: Vec::new() };
    let mut speller = Speller { claim, hints, respelled, renamed: Vec::new(), budget };
    Respelled { claim: speller.term(claim), ..speller.respelled }
}

struct Speller<'a> {
    claim: Term,
    hints: &'a [Hint],
    respelled: Respelled,
    /// The variables of the quantifiers round programs, and their new names.
    renamed: Vec<(Term, Term)>,
    budget: &'a Budget,
}

impl Speller<'_> {
    fn term(&mut self, term: Term) -> Term {
        match term.view() {
            _ if self.budget.spend(10).is_err() => self.renamed(term),
            _ if term.sort() == Sort::Program => self.program(term),
            _ if term.sort() == Sort::Frame => self.renamed(term),
            _ if term.sort().is_value() && !is_modal(term) => {
                let (premises, rest) = normalise(&[], self.renamed(term), self.budget);
                Term::all(premises).implies(rest)
            }
            (op @ (Op::And | Op::Or), _) => {
                let (modal, plain): (Vec<Term>, Vec<Term>) =
                    term.operands(op).into_iter().partition(|&part| is_modal(part));
                let mut parts: Vec<Term> = modal.into_iter().map(|part| self.term(part)).collect();
                parts.sort_by_cached_key(|&part| show(part, Notation::Hyb));
                let plain = Term::balanced(op, &plain).map(|plain| self.term(plain));
                Term::joined(op, Term::truth(op == Op::And), plain.into_iter().chain(parts))
            }
            (op @ (Op::Forall | Op::Exists), &[bound, body]) => {
                let model = Term::var(&format!("q{}", self.renamed.len() + 1), bound.sort());
                let is_taken = |name: Term| self.claim.free().contains(name);
                let name = if is_taken(model) { fresh_like(model, is_taken) } else { model };
                self.renamed.push((bound, name));
                let body = self.term(body);
                self.renamed.pop();
                name.binary(op, body)
            }
            _ => term.map_args(|arg| self.term(arg)),
        }
    }

    fn program(&mut self, program: Term) -> Term {
        let respelled = program.map_args(|arg| self.term(arg));
        for hint in self.hints.iter().filter(|hint| hint.program == program) {
            let selector =
                hint.selector.map(|(variable, slope)| (self.renamed(variable), self.renamed(slope)));
            let hint = Hint {
                program: respelled,
                formula: self.term(hint.formula),
                selector,
                place: hint.place.clone(),
            };
            let is_new = |known: &Hint| (known.program, &known.place.range) != (respelled, &hint.place.range);
            if self.respelled.hints.iter().all(is_new) {
                self.respelled.hints.push(hint);
            }
        }
        if matches!(program.op(), Op::Loop | Op::Ode) {
            self.respelled.programs.push((respelled, program));
        }
        respelled
    }

    fn renamed(&self, term: Term) -> Term {
        let differing = self.renamed.iter().rev().filter(|(bound, name)| bound != name);
        differing.fold(term, |term, &pair| Exchange::new(&[pair]).apply(term))
    }
}
