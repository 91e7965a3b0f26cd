//! Expands `def` and `program`: the body is read again, with the arguments for its parameters.
//!
//! Nothing is substituted, so nothing is captured: each binder of the body chooses a variable that
//! no argument reads. A use thus gives the term that the body would give if it were written there.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Elaborator;
use super::scope::{Role, Scope};
use super::setting::Reach;
use crate::kernel::{Symbol, Term};
use crate::syntax::hyb::Read;
use crate::syntax::hyb::space::Space;
use crate::syntax::hyb::tree::{Node, Span};
use crate::syntax::{Hint, Place};

/// Setting up an expansion and remembering it costs about as much as visiting this many nodes.
const STEPS_PER_EXPANSION: u32 = 50;

/// All that an expansion depends on.
#[derive(PartialEq, Eq, Hash)]
pub struct Use {
    abbreviation: super::ItemId,
    arguments: Vec<Term>,
    clocks: usize,
    store: Option<Term>,
}

pub type Expansion = (Term, Arc<Notes>);

/// What reading finds beside the term.
#[derive(Default)]
pub struct Notes {
    pub hints: Vec<Hint>,
    pub places: Vec<(Term, Place)>,
    /// The quantified variables, by the names that they are written with.
    pub binders: Vec<(Symbol, Term)>,
    /// Unlike the others, this includes what the abbreviations in use reach.
    pub reach: Reach,
    /// The notes of the abbreviations in use.
    used: Vec<Arc<Notes>>,
}

impl Notes {
    /// Takes in the notes of each abbreviation in use, once.
    pub fn flatten(&mut self) {
        let (used, mut seen) = (std::mem::take(&mut self.used), FxHashSet::default());
        let mut pending: Vec<&Arc<Notes>> = used.iter().rev().collect();
        while let Some(notes) = pending.pop() {
            if seen.insert(Arc::as_ptr(notes)) {
                self.hints.extend_from_slice(&notes.hints);
                self.places.extend_from_slice(&notes.places);
                self.binders.extend_from_slice(&notes.binders);
                pending.extend(notes.used.iter().rev());
            }
        }
    }

    fn is_empty(&self) -> bool {
        self.places.is_empty() && self.binders.is_empty() && self.used.is_empty()
    }
}

impl Elaborator<'_> {
    /// Finds the errors in an abbreviation, even if nothing uses it.
    pub fn check_abbreviation(&mut self, space: &Arc<Space>, index: usize) -> Read<()> {
        let abbreviation = &space.tree.abbreviations[index];
        let arguments = self.locally(|this| this.bind_parameters(&abbreviation.parameters))?;
        self.steps = 0;
        self.expand(abbreviation.name.span, space, index, arguments).map(drop)
    }

    pub fn arguments(
        &mut self,
        span: Span,
        space: &Arc<Space>,
        index: usize,
        given: &[Node],
    ) -> Read<Vec<Term>> {
        let abbreviation = &space.tree.abbreviations[index];
        self.count_arguments(span, abbreviation.name.text.as_str(), abbreviation.parameters.len(), given)?;
        let pairs = given.iter().zip(&abbreviation.parameters);
        pairs
            .map(|(node, typed)| self.sort_in(space, typed.sort).and_then(|sort| self.check(node, sort)))
            .collect()
    }

    pub fn count_arguments(&self, span: Span, name: &str, wanted: usize, given: &[Node]) -> Read<()> {
        if given.len() == wanted {
            return Ok(());
        }
        let plural = if wanted == 1 { "" } else { "s" };
        Err(self.error(span, format!("`{name}` takes {wanted} argument{plural}, not {}", given.len())))
    }

    pub fn expand(
        &mut self,
        span: Span,
        space: &Arc<Space>,
        index: usize,
        arguments: Vec<Term>,
    ) -> Read<Term> {
        let key =
            Use { abbreviation: (space.name(), index), arguments, clocks: self.clocks, store: self.store };
        if !self.expansions.contains_key(&key) {
            let sort = space.tree.abbreviations[index].sort.map(|it| self.sort_in(space, it)).transpose()?;
            let steps_met = self.outlining.steps_met;
            let (term, notes) = self.noting(|this| {
                this.in_body(span, space, index, &key.arguments, |this, body| match sort {
                    Some(sort) => this.check(body, sort),
                    None => this.value(body, None),
                })
            })?;
            let expansion = (term, Arc::new(notes));
            // What steps become depends on the lemma, and on the pass.
            if steps_met == self.outlining.steps_met {
                self.expansions.insert(key, expansion.clone());
            }
            return Ok(self.adopt(expansion));
        }
        Ok(self.adopt(self.expansions[&key].clone()))
    }

    fn adopt(&mut self, (term, notes): Expansion) -> Term {
        self.notes.reach.extend(&notes.reach);
        if !notes.is_empty() {
            self.notes.used.push(notes);
        }
        term
    }

    /// Does the work, and keeps its notes apart.
    pub fn noting<T>(&mut self, work: impl FnOnce(&mut Self) -> Read<T>) -> Read<(T, Notes)> {
        let outer = std::mem::take(&mut self.notes);
        let result = work(self);
        let notes = std::mem::replace(&mut self.notes, outer);
        Ok((result?, notes))
    }

    /// Does the work on an abbreviation's body, in the scope where that is written.
    pub fn in_body<T>(
        &mut self,
        span: Span,
        space: &Arc<Space>,
        index: usize,
        arguments: &[Term],
        work: impl FnOnce(&mut Self, &Node) -> Read<T>,
    ) -> Read<T> {
        let abbreviation = &space.tree.abbreviations[index];
        let mut scope = Scope::of(space);
        for (parameter, &argument) in abbreviation.parameters.iter().zip(arguments) {
            scope.define(parameter.name.text, argument, Role::Alias);
        }
        self.expanding(span, space, abbreviation.name.text, scope, |this| work(this, &abbreviation.body))
    }

    /// Does the work on the text of an item, unless that text has led back to it.
    pub fn expanding<T>(
        &mut self,
        span: Span,
        space: &Space,
        name: Symbol,
        scope: Scope,
        work: impl FnOnce(&mut Self) -> Read<T>,
    ) -> Read<T> {
        if self.expanding.contains(&(space.name(), name)) {
            return Err(
                self.error(span, format!("`{name}` is defined by itself, and recursion is not allowed"))
            );
        }
        self.steps += STEPS_PER_EXPANSION;
        self.expanding.push((space.name(), name));
        let result = self.in_scope(scope, work);
        self.expanding.pop();
        result
    }
}
