//! Lemmas: first the claim, and then its hints.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Elaborator;
use super::annotation::Outlining;
use super::enumeration::stored;
use super::scope::Scope;
use crate::kernel::Term;
use crate::syntax::enumeration::Enumerated;
use crate::syntax::hyb::Read;
use crate::syntax::hyb::space::Space;
use crate::syntax::hyb::tree;
use crate::syntax::model::Assumption;
use crate::syntax::{Lemma, Notation};

impl Elaborator<'_> {
    pub fn lemma(&mut self, space: &Arc<Space>, index: usize) -> Read<Arc<Lemma>> {
        let has_same_names = |home: &Arc<Space>| {
            home.inherits(space)
                && space.dependencies.values().all(|it| home.inherits(it) == space.inherits(it))
        };
        if let Some(finished) = space.lemmas.get().filter(|_| self.home.as_ref().is_some_and(has_same_names))
        {
            return finished[index].clone();
        }
        let id = (space.name(), index);
        if let Some(Some(known)) = self.lemmas.get(&id) {
            return known.clone();
        }
        self.lemmas.insert(id, None);
        let tree = &space.tree.lemmas[index];
        let lemma = self
            .apart(|this| this.in_scope(Scope::of(space), |this| this.read_lemma(space, tree).map(Arc::new)));
        self.lemmas.insert(id, Some(lemma.clone()));
        lemma
    }

    /// Does the work on another item, which nothing of the present one may touch.
    pub fn apart<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        use std::mem::take;
        let outer = (
            take(&mut self.notes),
            take(&mut self.outlining),
            take(&mut self.expanding),
            take(&mut self.clocks),
        );
        let (store, steps) = (self.store, self.steps);
        let result = work(self);
        ((self.notes, self.outlining, self.expanding, self.clocks), self.store, self.steps) =
            (outer, store, steps);
        result
    }

    fn read_lemma(&mut self, space: &Arc<Space>, tree: &tree::Lemma) -> Read<Lemma> {
        let written = self.bind_parameters(&tree.parameters)?;
        let parameters: Vec<Term> = written.iter().copied().map(stored).collect();
        let (statement, mut notes, (_, variables)) = self.statement(space, &tree.statement)?;
        let settings = self.apart(|this| this.settings_for(space, statement, &notes.reach))?;
        let assumptions =
            self.conjunction(tree.name.span, settings.iter().map(|setting| setting.conjunction))?;
        let assumed = match &settings[..] {
            [own] => own.assumed.clone(),
            _ => {
                let mut seen = FxHashSet::default();
                let is_new = |it: &&Assumption| seen.insert((it.dataspace, it.place.range.start));
                settings.iter().flat_map(|setting| &*setting.assumed).filter(is_new).cloned().collect()
            }
        };
        let mut reach = notes.reach.clone();
        settings.iter().for_each(|setting| setting.add_to(&mut reach));
        let given = self.given(space, &reach);

        // Only now is it known which variables the names in steps must avoid.
        let has_steps = self.outlining.steps_met > 0;
        if has_steps || !tree.proof.steps.is_empty() {
            self.outlining =
                Outlining::apart_from([assumptions, statement].into_iter().chain(parameters.clone()));
        }
        if has_steps {
            notes = self.statement(space, &tree.statement)?.1;
            self.mark(&tree.statement)?;
        }
        notes.flatten();
        self.notes = notes;
        self.outlining.outline.steps = self.proof(&tree.proof.steps, statement)?;
        let using =
            tree.proof.using.iter().filter_map(|it| self.used(it).transpose()).collect::<Read<_>>()?;
        let (methods, _) = self.noting(|this| this.methods(&tree.proof.methods, statement))?;
        self.notes.flatten();

        let name = format!("{}.{}", space.name(), tree.name.text);
        Ok(Lemma {
            assumptions,
            assumptions_place: assumed.first().map(|first| first.place.clone()),
            assumed,
            parameters,
            variables,
            enumerated: self.enumerated_with(&written),
            given,
            methods,
            using,
            hints: std::mem::take(&mut self.notes.hints),
            outline: std::mem::take(&mut self.outlining.outline),
            places: std::mem::take(&mut self.notes.places),
            ..Lemma::new(name, tree.name.span.place(&space.source), Notation::Hyb, statement)
        })
    }

    fn enumerated_with(&self, parameters: &[Term]) -> Arc<Enumerated> {
        let mut enumerated = self.enumerated.clone();
        for &parameter in parameters {
            if let Some(enumeration) = self.enumeration_of(parameter.sort()) {
                Arc::make_mut(&mut enumerated).insert(stored(parameter), enumeration.clone());
            }
        }
        enumerated
    }
}
