//! Triples, assignments and loops.

use super::Elaborator;
use super::lens::{Access, Update, variable_of};
use crate::kernel::{Op, Sort, Term};
use crate::syntax::Hint;
use crate::syntax::hyb::Read;
use crate::syntax::hyb::tree::{Node, Span};

impl Elaborator<'_> {
    pub fn triple(&mut self, span: Span, [pre, program, post]: &[Node; 3]) -> Read<Term> {
        let pre = self.check(pre, Sort::Bool)?;
        let args = [self.check(program, Sort::Program)?, self.check(post, Sort::Bool)?];
        self.make(span, Op::Implies, &[pre, self.make(span, Op::Wlp, &args)?])
    }

    pub fn assignment(&mut self, span: Span, target: &Node, value: &Node) -> Read<Term> {
        let updates = self.updates([(target, value)], Access::Assign)?;
        self.assign(span, &updates)
    }

    pub fn assign(&self, span: Span, updates: &[Update]) -> Read<Term> {
        self.make(span, Op::Assign, &[self.substitution(span, updates)?])
    }

    /// `x := *`. A coordinate gets its value by way of a variable that no text can name.
    pub fn havoc(&mut self, span: Span, target: &Node) -> Read<Term> {
        let lenses = self.lenses(target, Access::Assign)?;
        self.refuse_overlaps(lenses.iter().copied())?;
        let mut steps = Vec::new();
        for (lens, span) in lenses {
            if lens.is_var() {
                steps.push(Term::new(Op::Any, &[lens]));
            } else {
                let name = format!("{}.{}", variable_of(lens).op().name(), lens.depth() - 1);
                let value = Term::var(&name, lens.sort());
                steps.extend([
                    Term::new(Op::Any, &[value]),
                    self.assign(span, &[Update { lens, value, span }])?,
                ]);
            }
        }
        if steps.is_empty() { Ok(Term::new(Op::Skip, &[])) } else { self.balanced(span, Op::Seq, &steps) }
    }

    pub fn repetition(&mut self, span: Span, body: &Node, invariant: Option<&Node>) -> Read<Term> {
        let body = self.check(body, Sort::Program)?;
        let program = self.make(span, Op::Loop, &[body])?;
        if let Some(node) = invariant {
            let formula = self.hint(node)?;
            self.note_hint(program, formula, node.span);
        }
        Ok(program)
    }

    /// A formula in which `old` may be used. What it names brings no assumption into the claim.
    pub fn hint(&mut self, node: &Node) -> Read<Term> {
        let outer = std::mem::replace(&mut self.scope.in_hint, true);
        let reach = std::mem::take(&mut self.notes.reach);
        let formula = self.check(node, Sort::Bool);
        (self.scope.in_hint, self.notes.reach) = (outer, reach);
        formula
    }

    pub fn note_hint(&mut self, program: Term, formula: Term, span: Span) {
        self.notes.hints.push(Hint {
            program,
            formula,
            selector: None,
            place: span.place(&self.scope.source),
        });
    }

    pub fn note_place(&mut self, program: Term, span: Span) {
        self.notes.places.push((program, span.place(&self.scope.source)));
    }
}
