//! The lemmas and facts that `using`, `use` and `from` name.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Elaborator;
use super::enumeration::stored;
use super::scope::Scope;
use crate::kernel::{Op, Term};
use crate::syntax::Lemma;
use crate::syntax::hyb::Read;
use crate::syntax::hyb::space::{Fact, Space};
use crate::syntax::hyb::tree::{self, Node, Path};
use crate::syntax::outline::{Citation, Cited};

enum Target {
    Lemma(Arc<Space>, usize),
    Assumption(Arc<Space>),
    Have(Term),
}

impl Elaborator<'_> {
    fn target(&mut self, path: Path) -> Read<Target> {
        if let Some(&(_, formula)) =
            self.outlining.facts.iter().rfind(|it| path.space.is_none() && it.0 == path.item)
        {
            return Ok(Target::Have(formula));
        }
        let (name, space) = (path.item, self.space_of(path)?);
        match space.as_ref().and_then(|space| space.find(|space| &space.facts, name)) {
            Some((owner, Fact::Lemma(index))) => Ok(Target::Lemma(owner, index)),
            Some((owner, Fact::Assumption)) => Ok(Target::Assumption(owner)),
            None => {
                let haves: Vec<_> = self.outlining.facts.iter().map(|fact| fact.0).collect();
                let known = space.iter().flat_map(Space::lineage).flat_map(|space| space.facts.keys());
                let advice = self.suggestion(name, haves.iter().chain(known).map(|known| known.as_str()));
                Err(self.error(path.span, format!("there is no lemma `{name}`{advice}")))
            }
        }
    }

    /// What a lemma's own `using` names. An assumption is at hand anyway, unless it is given arguments.
    pub fn used(&mut self, written: &tree::Citation) -> Read<Option<Citation>> {
        let path = written.path;
        match self.target(path)? {
            Target::Assumption(_) if written.arguments.is_empty() => Ok(None),
            Target::Lemma(owner, index) => {
                if self.is_being_read(&owner, index) {
                    let message = format!("`using` forms a cycle: `{}` would rest on itself", path.item);
                    return Err(self.error(path.span, message));
                }
                let lemma = self.cited_lemma(path, &owner, index)?;
                self.with_arguments(written, &Target::Lemma(owner, index), Cited::Lemma(lemma)).map(Some)
            }
            _ => self.citation(written, true).map(Some),
        }
    }

    /// What a step names. Unless the step `is_kept`, it is only checked, and no other item is read.
    pub fn citation(&mut self, written: &tree::Citation, is_kept: bool) -> Read<Citation> {
        let (path, target) = (written.path, self.target(written.path)?);
        let cited = match &target {
            Target::Have(formula) => Cited::Fact(*formula),
            Target::Assumption(owner) if is_kept => {
                let setting = self.apart(|this| this.setting(owner))?;
                let named = setting.assumed.iter().rfind(|assumption| assumption.name == Some(path.item));
                Cited::Fact(named.map_or(Term::truth(true), |assumption| assumption.formula))
            }
            Target::Lemma(owner, index) if is_kept && !self.rests_on_one_being_read(owner, *index) => {
                Cited::Lemma(self.cited_lemma(path, owner, *index)?)
            }
            Target::Lemma(owner, _) | Target::Assumption(owner) => {
                Cited::Circular(format!("{}.{}", owner.name(), path.item))
            }
        };
        self.with_arguments(written, &target, cited)
    }

    fn is_being_read(&self, owner: &Space, index: usize) -> bool {
        matches!(self.lemmas.get(&(owner.name(), index)), Some(None))
    }

    /// Whether `using` leads from this lemma to one that is being read.
    fn rests_on_one_being_read(&self, owner: &Arc<Space>, index: usize) -> bool {
        let (mut pending, mut seen) = (vec![(owner.clone(), index)], FxHashSet::default());
        while let Some((space, index)) = pending.pop() {
            if self.is_being_read(&space, index) {
                return true;
            }
            for used in space.tree.lemmas[index]
                .proof
                .using
                .iter()
                .filter(|_| !self.lemmas.contains_key(&(space.name(), index)))
            {
                let found =
                    space.reached(used.path).ok().and_then(|it| it.find(|it| &it.facts, used.path.item));
                if let Some((owner, Fact::Lemma(index))) =
                    found.filter(|it| matches!(it.1, Fact::Lemma(at) if seen.insert((it.0.name(), at))))
                {
                    pending.push((owner, index));
                }
            }
        }
        false
    }

    fn cited_lemma(&mut self, path: Path, owner: &Arc<Space>, index: usize) -> Read<Arc<Lemma>> {
        let lemma = self.descend(path.span, |this| Ok(this.lemma(owner, index)))?;
        lemma.map_err(|error| match self.home.as_ref() {
            // The error of an imported lemma is reported nowhere else.
            Some(home) if !Arc::ptr_eq(&home.source, &owner.source) => error,
            _ => {
                self.error(path.span, format!("the lemma `{}` has an error, so it cannot be used", path.item))
            }
        })
    }

    /// The arguments fill a lemma's parameters, and then the leading `forall`s.
    fn with_arguments(&mut self, written: &tree::Citation, target: &Target, cited: Cited) -> Read<Citation> {
        let mut sorts = Vec::new();
        if let Target::Lemma(owner, index) = target {
            let parameters = owner.tree.lemmas[*index].parameters.iter();
            sorts =
                self.in_scope(Scope::of(owner), |this| parameters.map(|it| this.sort(it.sort)).collect())?;
        }
        let formula = match &cited {
            Cited::Lemma(lemma) => Some(lemma.statement),
            Cited::Fact(formula) => Some(*formula),
            Cited::Circular(_) => None,
        };
        let inner = |formula: &Term| (formula.op() == Op::Forall).then(|| formula.arg(1));
        let bound = std::iter::successors(formula, inner).filter(|formula| formula.op() == Op::Forall);
        let declared = sorts.len();
        sorts.extend(bound.map(|formula| formula.arg(0).sort()));
        if formula.is_some() && written.arguments.len() > sorts.len() {
            self.count_arguments(written.span, written.path.item.as_str(), sorts.len(), &written.arguments)?;
        }
        let argument = |(position, node): (usize, &Node)| {
            self.in_step(|this| match sorts.get(position) {
                Some(&sort) if position < declared => this.check(node, sort).map(stored),
                Some(&sort) => {
                    this.value(node, Some(sort)).and_then(|it| this.conform(node.span, stored(it), sort))
                }
                None => this.value(node, None).map(stored),
            })
        };
        let arguments = written.arguments.iter().enumerate().map(argument).collect::<Read<_>>()?;
        Ok(Citation { cited, arguments, place: written.span.place(&self.scope.source) })
    }
}
