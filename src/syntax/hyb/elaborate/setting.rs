//! What a lemma takes from dataspaces: its assumptions, and the store that `-{…}` ranges over.
//!
//! Soundness: both depend on the lemma's own text and on what that names. The other items of its
//! dataspace decide only the order in which the dataspaces are listed.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Elaborator;
use super::scope::Scope;
use crate::kernel::{Op, Sort, Symbol, Term};
use crate::syntax::hyb::Read;
use crate::syntax::hyb::space::{Item, Space};
use crate::syntax::hyb::tree::{Node, Path, Span};
use crate::syntax::model::Assumption;

/// The dataspaces that a text reaches, also by way of abbreviations. With each come its ancestors.
#[derive(Clone, Default)]
pub struct Reach {
    /// Those in which it looks up a name.
    named: FxHashSet<Symbol>,
    /// Those through which it reads a constant.
    read: FxHashSet<Symbol>,
    /// The constants with values that it reads, each after the dataspace that declares it.
    pub valued: FxHashSet<(Symbol, Symbol)>,
}

impl Reach {
    pub fn note(&mut self, space: &Arc<Space>, reads_constant: bool) {
        for known in [&mut self.named].into_iter().chain(reads_constant.then_some(&mut self.read)) {
            if known.insert(space.name()) {
                known.extend(space.ancestors.keys());
            }
        }
    }

    pub fn extend(&mut self, other: &Reach) {
        self.named.extend(&other.named);
        self.read.extend(&other.read);
        self.valued.extend(&other.valued);
    }

    pub fn names(&self, space: Symbol) -> bool {
        self.named.contains(&space)
    }
}

/// The assumptions of one dataspace, the inherited ones first.
pub struct Setting {
    pub conjunction: Term,
    pub assumed: Arc<[Assumption]>,
    /// What each of them reaches.
    reaches: Vec<Reach>,
}

impl Setting {
    /// Adds what the assumptions reach.
    pub fn add_to(&self, reach: &mut Reach) {
        self.reaches.iter().for_each(|own| reach.extend(own));
    }
}

/// Some variables, as a frame and as a list.
pub type Store = (Term, Arc<[Term]>);

impl Elaborator<'_> {
    /// Does the work on the abbreviation at `path`. It reads its constants through the dataspace
    /// in which it is looked up, which may assume more of them than the one that declares it.
    pub fn through<T>(&mut self, path: Path, work: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        let outer = std::mem::take(&mut self.notes.reach);
        let result = work(self);
        if let Some(space) = self.space_of(path)? {
            let reads = space.lineage().any(|owner| self.notes.reach.read.contains(&owner.name()));
            self.notes.reach.note(&space, reads);
        }
        self.notes.reach.extend(&outer);
        result
    }

    /// The variables of a dataspace, and of the others that pass the test.
    fn store_of(&mut self, space: &Arc<Space>, is_named: impl Fn(Symbol) -> bool) -> Store {
        let others = space.dependencies.values().filter(|it| space.inherits(it) || is_named(it.name()));
        let owners = others.chain([space]).filter(|owner| !owner.tree.variables.is_empty());
        let key: Vec<Symbol> = owners.clone().map(|owner| owner.name()).collect();
        if let Some(known) = self.stores.get(&key) {
            return known.clone();
        }
        let declared = owners.flat_map(|owner| owner.tree.variables.iter().map(move |typed| (owner, typed)));
        let variables: Arc<[Term]> = declared
            .map(|(owner, typed)| self.declared(owner, typed.name.text, typed.sort.stored()))
            .collect();
        self.stores.entry(key).or_insert((Term::new(Op::Frame, &variables), variables)).clone()
    }

    /// Makes `-{…}` range over the variables of a dataspace, and of all that these texts name.
    pub fn use_store<'r>(
        &mut self,
        space: &Arc<Space>,
        reaches: impl Iterator<Item = &'r Reach> + Clone,
    ) -> Store {
        let store = self.store_of(space, |name| reaches.clone().any(|reach| reach.names(name)));
        self.store = Some(store.0);
        store
    }

    /// Reads a statement. Its store is known only once it is read, so that may take two passes.
    pub fn statement(&mut self, space: &Arc<Space>, node: &Node) -> Read<(Term, super::Notes, Store)> {
        let setting = self.setting(space)?;
        let mut store = self.use_store(space, setting.reaches.iter());
        loop {
            self.steps = 0;
            let (statement, notes) = self.noting(|this| this.check(node, Sort::Bool))?;
            let needed = self.use_store(space, setting.reaches.iter().chain([&notes.reach]));
            if needed.0 == store.0 {
                return Ok((statement, notes, store));
            }
            store = needed;
        }
    }

    pub fn setting(&mut self, space: &Arc<Space>) -> Read<Arc<Setting>> {
        if let Some(known) = self.settings.get(&space.name()) {
            return Ok(known.clone());
        }
        self.use_store(space, [].iter());
        let (mut assumed, mut reaches) = (Vec::new(), Vec::new());
        for owner in space.lineage() {
            for (name, node) in &owner.tree.assumptions {
                let (formula, reach) =
                    self.in_scope(Scope::of(owner), |this| this.assumption(node, owner))?;
                let (name, place) = (name.map(|name| name.text), node.span.place(&owner.source));
                assumed.push(Assumption {
                    dataspace: owner.name(),
                    name,
                    formula,
                    reads_value: !reach.valued.is_empty(),
                    place,
                });
                reaches.push(reach);
            }
        }
        let formulas = assumed.iter().map(|assumption| assumption.formula);
        let conjunction =
            self.in_scope(Scope::of(space), |this| this.conjunction(space.tree.name.span, formulas))?;
        let setting = Arc::new(Setting { conjunction, assumed: assumed.into(), reaches });
        self.settings.insert(space.name(), setting.clone());
        Ok(setting)
    }

    fn assumption(&mut self, node: &Node, owner: &Arc<Space>) -> Read<(Term, Reach)> {
        self.steps = 0;
        let (fact, notes) = self.noting(|this| this.check(node, Sort::Bool))?;
        self.refuse_variables(node.span, owner, fact, "an assumption").map(|()| (fact, notes.reach))
    }

    pub fn refuse_variables(&mut self, span: Span, space: &Arc<Space>, term: Term, what: &str) -> Read<()> {
        if term.free().is_empty() {
            return Ok(());
        }
        let (variables, _) = self.store_of(space, |_| true);
        term.free().iter().find(|&variable| variables.free().contains(variable)).map_or(Ok(()), |variable| {
            let name = variable.op().name();
            Err(self.error(span, format!("{what} can only read constants, and `{name}` is a variable")))
        })
    }

    /// The settings that a statement stands under: its own dataspace's, and those of the others
    /// through which it reads constants that they constrain. The assumptions on these constants
    /// may read further ones, and are followed to the end.
    pub fn settings_for(
        &mut self,
        space: &Arc<Space>,
        statement: Term,
        reach: &Reach,
    ) -> Read<Vec<Arc<Setting>>> {
        let mut taken = vec![Some(self.setting(space)?)];
        let others: Vec<_> = space.dependencies.values().filter(|other| !space.inherits(other)).collect();
        taken.resize(1 + others.len(), None);
        let (mut read, mut constants) = (reach.read.clone(), FxHashSet::default());
        let mut valued = reach.valued.clone();
        let mut has_grown = !others.is_empty();
        constants.extend(statement.free().iter().filter(|_| has_grown));
        while has_grown {
            let before = (read.len(), constants.len(), valued.len(), taken.iter().flatten().count());
            for (other, slot) in others.iter().zip(&mut taken[1..]) {
                if slot.is_none() && read.contains(&other.name()) {
                    let setting = self.setting(other)?;
                    let is_concerned = |it| constants.contains(&it) && !self.is_constant_of(space, it);
                    let mut shared = setting.reaches.iter().flat_map(|it| it.valued.intersection(&valued));
                    let constrains = setting.conjunction.free().iter().any(is_concerned)
                        || shared.any(|it| space.lineage().all(|own| own.name() != it.0));
                    *slot = constrains.then(|| setting.clone());
                }
            }
            for (assumption, reach) in
                taken.iter().flatten().flat_map(|it| it.assumed.iter().zip(&it.reaches))
            {
                if assumption.formula.free().iter().any(|constant| constants.contains(&constant))
                    || !reach.valued.is_disjoint(&valued)
                {
                    valued.extend(&reach.valued);
                    constants.extend(assumption.formula.free().iter());
                    read.extend(&reach.read);
                }
            }
            has_grown = before != (read.len(), constants.len(), valued.len(), taken.iter().flatten().count());
        }
        Ok(taken.into_iter().flatten().collect())
    }

    fn is_constant_of(&self, space: &Arc<Space>, variable: Term) -> bool {
        let name = Symbol::new(variable.op().name().rsplit('.').next().unwrap_or_default());
        matches!(space.find(|space| &space.items, name),
            Some((owner, Item::Constant(sort))) if self.declared(&owner, name, sort.stored()) == variable)
    }
}
