//! Lemmas, with the assumptions that they stand under and the lemmas that they use.

use std::sync::Arc;

use super::Elaborator;
use super::scope::Scope;
use crate::kernel::{Sort, Term};
use crate::syntax::hyb::Read;
use crate::syntax::hyb::space::{Fact, Space};
use crate::syntax::hyb::tree::{self, Node, Path};
use crate::syntax::{Lemma, Notation, Place};

/// What the lemmas of one dataspace share.
pub struct Setting {
    /// Its own assumptions and the inherited ones.
    assumptions: Term,
    assumptions_place: Option<Place>,
    variables: Arc<[Term]>,
}

impl Elaborator<'_> {
    pub fn setting(&mut self, space: &Arc<Space>) -> Read<Arc<Setting>> {
        if let Some(known) = self.settings.get(&space.name()) {
            return Ok(known.clone());
        }
        let store = self.store(space);
        let (mut facts, mut assumptions_place) = (Vec::new(), None);
        for owner in space.lineage() {
            for (_, node) in &owner.tree.assumptions {
                facts.push(self.in_scope(Scope::of(owner), |this| this.assumption(node, store))?);
                assumptions_place.get_or_insert_with(|| node.span.place(&owner.source));
            }
        }
        let assumptions =
            self.in_scope(Scope::of(space), |this| this.conjunction(space.tree.name.span, facts))?;
        let setting = Arc::new(Setting { assumptions, assumptions_place, variables: store.args().into() });
        self.settings.insert(space.name(), setting.clone());
        Ok(setting)
    }

    fn assumption(&mut self, node: &Node, store: Term) -> Read<Term> {
        self.steps = 0;
        let (fact, _) = self.noting(|this| this.check(node, Sort::Bool))?;
        let Some(variable) = fact.free().iter().find(|&variable| store.free().contains(variable)) else {
            return Ok(fact);
        };
        let name = variable.op().name();
        Err(self
            .error(node.span, format!("an assumption can only read constants, and `{name}` is a variable")))
    }

    pub fn lemma(&mut self, space: &Arc<Space>, index: usize) -> Read<Arc<Lemma>> {
        let is_inherited = self.home.as_ref().is_some_and(|home| home.inherits(space));
        if let Some(finished) = space.lemmas.get().filter(|_| is_inherited) {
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
        let setting = self.setting(space)?;
        self.steps = 0;
        let parameters = self.bind_parameters(&tree.parameters)?;
        let (statement, notes) = self.noting(|this| this.check(&tree.statement, Sort::Bool))?;
        let (methods, _) = self.noting(|this| this.methods(&tree.methods, statement))?;
        let using = tree.using.iter().filter_map(|&path| self.used(path).transpose()).collect::<Read<_>>()?;
        let mut facts = vec![setting.assumptions];
        let mut assumptions_place = setting.assumptions_place.clone();
        // The constants of another dataspace come with what it assumes of them.
        for other in space.dependencies.values().filter(|other| !space.inherits(other)) {
            let foreign = self.setting(other)?;
            let is_own = |variable: Term| !variable.op().name().contains('.');
            if foreign.assumptions.free().iter().any(|it| !is_own(it) && statement.free().contains(it)) {
                facts.push(foreign.assumptions);
                assumptions_place = assumptions_place.or_else(|| foreign.assumptions_place.clone());
            }
        }
        let notes = notes.flattened();
        let name = format!("{}.{}", space.name(), tree.name.text);
        Ok(Lemma {
            assumptions: self.conjunction(tree.name.span, facts)?,
            assumptions_place,
            parameters,
            variables: setting.variables.clone(),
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
