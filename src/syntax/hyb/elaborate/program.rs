//! Triples, assignments, sequences and loops.

use super::Elaborator;
use super::enumeration::stored;
use super::lens::{Access, Update, variable_of};
use super::scope::Reading;
use crate::kernel::{Op, Sort, Term};
use crate::syntax::Hint;
use crate::syntax::hyb::Read;
use crate::syntax::hyb::tree::{Form, Loop, Node, Span};
use crate::syntax::outline::Annotation;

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

    /// Refuses `x = e` where a program belongs.
    pub fn refuse_equation(&self, node: &Node) -> Read<()> {
        let Form::Chain(first, rest) = &node.form else { return Ok(()) };
        match (&first.form, &rest[..]) {
            (Form::Prime(_), [(Op::Eq, _)]) => {
                Err(self.error(node.span, "a differential equation goes in braces, as in `{x' = e}`"))
            }
            (_, [(Op::Eq, _)]) => Err(self.error(
                node.span,
                "expected a program, found an equation; write `:=` to assign, or put `?` before a test",
            )),
            _ => Ok(()),
        }
    }

    /// `x := *`. A coordinate gets its value by way of a variable that no text can name.
    pub fn havoc(&mut self, span: Span, target: &Node, pick: Option<&Node>) -> Read<Term> {
        let lenses = self.lenses(target, Access::Assign)?;
        self.refuse_overlaps(lenses.iter().copied())?;
        let (mut steps, mut picks) = (Vec::new(), Vec::new());
        if let Some(node) = pick {
            picks = self.picks(target, node, &mut steps)?;
        }
        for (position, (lens, span)) in lenses.into_iter().enumerate() {
            steps.extend(picks.get(position));
            if stored(lens).is_var() {
                steps.push(Term::new(Op::Any, &[stored(lens)]));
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

    /// The steps in order. Hints leave nothing in the sequence but their markers.
    pub fn sequence(&mut self, span: Span, nodes: &[&Node]) -> Read<Term> {
        let mut steps = Vec::new();
        self.locally(|this| {
            for node in nodes {
                if let Form::Step(step) = &node.form {
                    steps.extend(this.step(node.span, step)?);
                } else {
                    let program = this.check(node, Sort::Program)?;
                    steps.extend((this.outlining.is_marking || !node.is_steps()).then_some(program));
                }
            }
            Ok(())
        })?;
        if steps.is_empty() { Ok(Term::new(Op::Skip, &[])) } else { self.chained(span, Op::Seq, &steps) }
    }

    /// `while P do X` is `(?P; X)*; ?not P`.
    pub fn repetition(&mut self, span: Span, parts: &Loop) -> Read<Term> {
        let condition = parts.condition.as_ref().map(|node| self.check(node, Sort::Bool)).transpose()?;
        let mut body = self.check(&parts.body, Sort::Program)?;
        if let Some((condition, node)) = condition.zip(parts.condition.as_ref()) {
            let test = self.make(span, Op::Test, &[condition])?;
            self.note_place(test, node.span);
            body = self.make(span, Op::Seq, &[test, body])?;
            self.note_place(body, node.span.to(parts.body.span));
        }
        let program = self.make(span, Op::Loop, &[body])?;
        if let Some(node) = &parts.invariant {
            let formula = self.hint(node)?;
            self.note_hint(program, formula, node.span);
        }
        let mut steps: Vec<Term> =
            self.measure(parts.variant.as_ref(), Annotation::Decreases)?.into_iter().collect();
        steps.push(program);
        if let Some(condition) = condition {
            self.note_place(program, span);
            steps.push(self.make(span, Op::Test, &[self.make(span, Op::Not, &[condition])?])?);
        }
        self.chained(span, Op::Seq, &steps)
    }

    /// A formula in which `old` may be used.
    pub fn hint(&mut self, node: &Node) -> Read<Term> {
        let was_marking = std::mem::take(&mut self.outlining.is_marking);
        let formula = self.as_hint(Reading::Invariant, |this| this.check(node, Sort::Bool));
        self.outlining.is_marking = was_marking;
        formula
    }

    /// Does the work on a hint. What that names brings no assumption into the claim.
    pub fn as_hint<T>(&mut self, reading: Reading, work: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        let outer =
            (std::mem::replace(&mut self.scope.reading, reading), std::mem::take(&mut self.notes.reach));
        let result = work(self);
        (self.scope.reading, self.notes.reach) = outer;
        result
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
