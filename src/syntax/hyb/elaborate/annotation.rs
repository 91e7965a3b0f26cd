//! The steps of an outline that stand in programs.
//!
//! Soundness: a claim is the term of the plain pass, in which a step makes no term and its names
//! are hidden from all but hints. Only a second pass puts markers in, and nothing rests on that.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::Elaborator;
use super::enumeration::{stored, stored_sort, tagged};
use super::lens::Access;
use super::scope::{Reading, Role};
use crate::kernel::{Sort, Symbol, Term, fresh_like};
use crate::syntax::hyb::Read;
use crate::syntax::hyb::tree::{Ghost, Name, Node, Span, Step};
use crate::syntax::outline::{Annotation, Outline, Placed, marker};

/// The outline of the lemma that is being read.
#[derive(Default)]
pub struct Outlining {
    pub is_marking: bool,
    /// It grows whenever a step is read, in either pass.
    pub steps_met: usize,
    /// Each name that a step brings in, and its variable, by the text and the offset of that step.
    pub names: IndexMap<(usize, usize, Sort), (Symbol, Term)>,
    /// The names of those variables, and of the claim's.
    named: FxHashSet<&'static str>,
    claimed: FxHashSet<&'static str>,
    /// The named `have`s in scope.
    pub facts: Vec<(Symbol, Term)>,
    pub outline: Outline,
}

impl Outlining {
    /// For a claim with these parts.
    pub fn apart_from(parts: impl IntoIterator<Item = Term>) -> Self {
        let (mut outlining, mut seen) = (Self::default(), FxHashSet::default());
        for part in parts {
            part.walk(|term| {
                outlining.claimed.extend(term.is_var().then(|| term.op().name()));
                seen.insert(term)
            });
        }
        outlining
    }

    pub fn has_named(&self, variable: Term) -> bool {
        self.named.contains(variable.op().name())
    }
}

impl Elaborator<'_> {
    /// The new variable for a name in a step. It is the same each time that step is read.
    pub fn hint_variable(&mut self, name: Name, sort: Sort) -> Term {
        let key = (Arc::as_ptr(&self.scope.source).addr(), name.span.start, sort);
        if let Some(&(_, known)) = self.outlining.names.get(&key) {
            return known;
        }
        let is_taken = |it| {
            self.is_taken(it)
                || self.outlining.has_named(it)
                || self.outlining.claimed.contains(it.op().name())
        };
        let wanted = Term::var(name.text.as_str(), stored_sort(sort));
        let variable = if is_taken(wanted) || name.text.as_str() == "tau" {
            fresh_like(wanted, is_taken)
        } else {
            wanted
        };
        self.outlining.named.insert(variable.op().name());
        self.outlining.names.entry(key).or_insert((name.text, tagged(variable, sort))).1
    }

    /// The marker for an annotation, in the pass that makes them.
    pub fn annotate(&mut self, span: Span, item: Annotation) -> Option<Term> {
        self.outlining.steps_met += 1;
        self.outlining.is_marking.then(|| {
            let annotations = &mut self.outlining.outline.annotations;
            annotations.push(Placed { item, place: span.place(&self.scope.source) });
            marker(annotations.len() - 1)
        })
    }

    /// Reads a formula once more, and keeps it with markers for its steps.
    pub fn mark(&mut self, node: &Node) -> Read<()> {
        let was_marking = std::mem::replace(&mut self.outlining.is_marking, true);
        let marked = self.noting(|this| this.check(node, Sort::Bool));
        self.outlining.is_marking = was_marking;
        self.outlining.outline.marked.push(marked?.0);
        Ok(())
    }

    /// Does the work on a term of a step, which must hold no marker.
    pub fn in_step<T>(&mut self, work: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        let was_marking = std::mem::take(&mut self.outlining.is_marking);
        let result = self.as_hint(Reading::Step, work);
        self.outlining.is_marking = was_marking;
        result
    }

    /// The formula of a step. If that step `is_kept`, so are the steps in the formula's own programs.
    pub fn step_formula(&mut self, node: &Node, is_kept: bool) -> Read<Term> {
        self.in_step(|this| {
            let steps_met = this.outlining.steps_met;
            let formula = this.check(node, Sort::Bool)?;
            if is_kept && this.outlining.steps_met > steps_met {
                this.mark(node)?;
            }
            Ok(formula)
        })
    }

    /// The name in a `let` stays in scope.
    pub fn step(&mut self, span: Span, step: &Step) -> Read<Option<Term>> {
        let is_kept = self.outlining.is_marking;
        let annotation = match step {
            Step::Assert(node) => Annotation::Assert(self.step_formula(node, is_kept)?),
            Step::Use(written) => Annotation::Use(self.citation(written, is_kept)?),
            Step::Let(name, node) => {
                let value = self.in_step(|this| this.value(node, None))?;
                let variable = self.hint_variable(*name, value.sort());
                self.scope.define(name.text, variable, Role::Hint);
                Annotation::Let { name: stored(variable), value: stored(value) }
            }
        };
        Ok(self.annotate(span, annotation))
    }

    /// The marker for `decreases e` or `for e`, if that is written.
    pub fn measure(&mut self, node: Option<&Node>, kind: fn(Term) -> Annotation) -> Read<Option<Term>> {
        let Some(node) = node else { return Ok(None) };
        let term = self.in_step(|this| this.check(node, Sort::Real))?;
        Ok(self.annotate(node.span, kind(term)))
    }

    /// A marker for each lens of `target := * pick node`. The lenses get their values one by one,
    /// so the values for a tuple are named first, by markers that go into `before`.
    pub fn picks(&mut self, target: &Node, node: &Node, before: &mut Vec<Term>) -> Read<Vec<Term>> {
        let updates = self.updates_with([(target, node)], Access::Assign, |this, node, sort| {
            this.in_step(|this| this.check(node, sort))
        })?;
        let mut markers = Vec::new();
        for update in &updates {
            let mut value = stored(update.value);
            if updates.len() > 1 {
                let name =
                    self.hint_variable(Name { text: Symbol::new("picked"), span: update.span }, value.sort());
                before.extend(self.annotate(node.span, Annotation::Let { name, value }));
                value = name;
            }
            markers.extend(self.annotate(node.span, Annotation::Pick(value)));
        }
        Ok(markers)
    }

    /// Brings the ghosts of an evolution into scope, and gives each with its first value.
    pub fn ghosts(&mut self, ghosts: &[Ghost]) -> Read<Vec<(Term, Term)>> {
        let mut found = Vec::new();
        for ghost in ghosts {
            let start = self.in_step(|this| this.check(&ghost.start, Sort::Real))?;
            found.push((self.hint_variable(ghost.name, Sort::Real), start));
            self.outlining.steps_met += 1;
        }
        ghosts
            .iter()
            .zip(&found)
            .for_each(|(ghost, it)| self.scope.define(ghost.name.text, it.0, Role::Hint));
        Ok(found)
    }
}
