//! Lemmas, and the lemmas that they use.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Elaborator;
use super::scope::Scope;
use crate::syntax::hyb::Read;
use crate::syntax::hyb::space::{Fact, Space};
use crate::syntax::hyb::tree::{self, Path};
use crate::syntax::model::Assumption;
use crate::syntax::outline::{Citation, Cited};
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
        let lemma = self.in_scope(Scope::of(space), |this| this.read_lemma(space, tree)).map(Arc::new);
        self.lemmas.insert(id, Some(lemma.clone()));
        lemma
    }

    fn read_lemma(&mut self, space: &Arc<Space>, tree: &tree::Lemma) -> Read<Lemma> {
        let parameters = self.bind_parameters(&tree.parameters)?;
        let (statement, notes, (_, variables)) = self.statement(space, &tree.statement)?;
        let (methods, _) = self.noting(|this| this.methods(&tree.methods, statement))?;
        let mut using = Vec::new();
        for &path in &tree.using {
            let place = path.span.place(&space.source);
            using.extend(self.used(path)?.map(|it| Citation {
                cited: Cited::Lemma(it),
                arguments: Vec::new(),
                place,
            }));
        }
        let settings = self.settings_for(space, statement, &notes.reach)?;
        let assumed = match &settings[..] {
            [own] => own.assumed.clone(),
            _ => {
                let mut seen = FxHashSet::default();
                let is_new = |it: &&Assumption| seen.insert((it.dataspace, it.place.range.start));
                settings.iter().flat_map(|setting| &*setting.assumed).filter(is_new).cloned().collect()
            }
        };
        let notes = notes.flattened();
        let name = format!("{}.{}", space.name(), tree.name.text);
        Ok(Lemma {
            assumptions: self
                .conjunction(tree.name.span, settings.iter().map(|setting| setting.conjunction))?,
            assumptions_place: assumed.first().map(|first| first.place.clone()),
            assumed,
            parameters,
            variables,
            methods,
            using,
            hints: notes.hints,
            places: notes.places,
            ..Lemma::new(name, tree.name.span.place(&space.source), Notation::Hyb, statement)
        })
    }

    /// The lemma that `using` names. An assumption may be named too, but is at hand anyway.
    fn used(&mut self, path: Path) -> Read<Option<Arc<Lemma>>> {
        let (name, space) = (path.item, self.space_of(path)?);
        let (owner, index) = match space.as_ref().and_then(|space| space.find(|space| &space.facts, name)) {
            Some((owner, Fact::Lemma(index))) => (owner, index),
            Some((_, Fact::Assumption)) => return Ok(None),
            None => {
                let known = space.iter().flat_map(Space::lineage).flat_map(|space| space.facts.keys());
                let advice = self.suggestion(name, known.map(|known| known.as_str()));
                return Err(self.error(path.span, format!("there is no lemma `{name}`{advice}")));
            }
        };
        if let Some(None) = self.lemmas.get(&(owner.name(), index)) {
            return Err(
                self.error(path.span, format!("`using` forms a cycle: `{name}` would rest on itself"))
            );
        }
        let lemma = self.descend(path.span, |this| Ok(this.lemma(&owner, index)))?;
        lemma.map(Some).map_err(|error| match self.home.as_ref() {
            // The error of an imported lemma is reported nowhere else.
            Some(home) if !Arc::ptr_eq(&home.source, &owner.source) => error,
            _ => self.error(path.span, format!("the lemma `{name}` has an error, so it cannot be used")),
        })
    }
}
