//! What names stand for. A binder never gets a variable that anything under it could mean otherwise.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Elaborator;
use super::enumeration::{stored, stored_sort, tagged};
use crate::kernel::{Sort, Symbol, Term, fresh_like};
use crate::syntax::hyb::space::{self, Item, Space};
use crate::syntax::hyb::tree::{Name, Path, Typed};
use crate::syntax::hyb::{Read, lexer};
use crate::syntax::{Diagnostic, Source};

/// Why a name that stands for a term is there.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Variable,
    Constant,
    /// A quantified variable, a lemma's parameter or a ghost.
    Logical,
    /// An abbreviation's parameter, or the time: it may stand for any term.
    Alias,
    /// The name in a `let` or `ghost`, which only hints can see.
    Hint,
}

/// What kind of text is being read.
#[derive(Clone, Copy, PartialEq)]
pub enum Reading {
    Claim,
    /// A step of an outline.
    Step,
    /// Here `old` may be used.
    Invariant,
}

pub enum Meaning {
    Term(Term, Role),
    Abbreviation(Arc<Space>, usize),
    /// A value of an enumeration of this dataspace.
    Member(Arc<Space>),
}

/// The names that one item's text can see.
pub struct Scope {
    pub source: Arc<Source>,
    /// With none, every unknown name is a real variable.
    pub space: Option<Arc<Space>>,
    pub reading: Reading,
    /// The innermost meaning of a name is the last.
    locals: FxHashMap<Symbol, Vec<(Term, Role)>>,
    order: Vec<(Symbol, Term)>,
    /// The local variables, and the other terms that local names stand for.
    bound: FxHashSet<Term>,
    aliased: Vec<Term>,
    /// Names that may yet turn out to be free variables.
    undeclared: FxHashSet<Symbol>,
}

impl Scope {
    pub fn of(space: &Arc<Space>) -> Scope {
        Scope::new(&space.source, Some(space.clone()), FxHashSet::default())
    }

    pub fn open(source: &Arc<Source>) -> Scope {
        Scope::new(source, None, lexer::names(&source.text).collect())
    }

    fn new(source: &Arc<Source>, space: Option<Arc<Space>>, undeclared: FxHashSet<Symbol>) -> Scope {
        let (locals, order, bound, aliased) = Default::default();
        Scope {
            source: source.clone(),
            space,
            reading: Reading::Claim,
            locals,
            order,
            bound,
            aliased,
            undeclared,
        }
    }

    pub fn local(&self, name: Symbol) -> Option<(Term, Role)> {
        let is_seen = |local: &(Term, Role)| local.1 != Role::Hint || self.reading != Reading::Claim;
        self.locals.get(&name)?.iter().copied().rfind(is_seen)
    }

    pub fn define(&mut self, name: Symbol, term: Term, role: Role) {
        self.locals.entry(name).or_default().push((term, role));
        self.order.push((name, term));
        match role {
            Role::Alias => self.aliased.push(term),
            Role::Hint => {}
            _ => drop(self.bound.insert(stored(term))),
        }
    }

    fn forget_after(&mut self, kept: usize) {
        for (name, term) in self.order.drain(kept..) {
            match self.locals.entry(name).or_default().pop() {
                Some((_, Role::Alias)) => drop(self.aliased.pop()),
                Some((_, Role::Hint)) => {}
                _ => drop(self.bound.remove(&stored(term))),
            }
        }
    }

    fn uses(&self, variable: Term) -> bool {
        self.bound.contains(&variable) || self.aliased.iter().any(|term| term.free().contains(variable))
    }
}

/// The variable, in the terms of `home`, for a name that `owner` declares.
pub fn declared(home: Option<&Space>, owner: &Space, name: Symbol, sort: Sort) -> Term {
    match home {
        Some(home) if !home.inherits(owner) => Term::var(&format!("{}.{name}", owner.name()), sort),
        _ => Term::var(name.as_str(), sort),
    }
}

impl Elaborator<'_> {
    /// Does the work, and then forgets the local names that it defined.
    pub fn locally<T>(&mut self, work: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        let kept = self.scope.order.len();
        let result = work(self);
        self.scope.forget_after(kept);
        result
    }

    pub fn in_scope<T>(&mut self, scope: Scope, work: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        let outer = std::mem::replace(&mut self.scope, scope);
        let result = work(self);
        self.scope = outer;
        result
    }

    /// Whether a dataspace or a local name could bring this variable in.
    pub fn is_taken(&self, variable: Term) -> bool {
        let declares = |space: &Arc<Space>| {
            let item = space.find(|space| &space.items, Symbol::new(variable.op().name()));
            matches!(item, Some((_, Item::Constant(_) | Item::Variable(_))))
        };
        let is_hint = self.scope.reading != Reading::Claim && self.outlining.has_named(variable);
        is_hint || self.scope.uses(variable) || self.home.as_ref().is_some_and(declares)
    }

    /// A variable that nothing in scope can mean, with this name if possible.
    pub fn unused(&self, name: Symbol, sort: Sort) -> Term {
        let wanted = Term::var(name.as_str(), sort);
        if self.is_taken(wanted) { self.unused_like(wanted) } else { wanted }
    }

    pub fn unused_like(&self, model: Term) -> Term {
        let is_written = |variable: Term| self.scope.undeclared.contains(&Symbol::new(variable.op().name()));
        fresh_like(model, |variable| self.is_taken(variable) || is_written(variable))
    }

    pub fn bind(&mut self, name: Name, sort: Sort) -> Term {
        let variable = tagged(self.unused(name.text, stored_sort(sort)), sort);
        self.scope.define(name.text, variable, Role::Logical);
        variable
    }

    pub fn bind_apart_from(&mut self, name: Name, sort: Sort, other: Term) -> Term {
        self.scope.aliased.push(other);
        let variable = self.bind(name, sort);
        self.scope.aliased.pop();
        variable
    }

    pub fn bind_parameters(&mut self, parameters: &[Typed]) -> Read<Vec<Term>> {
        space::table(&self.scope.source, parameters.iter().map(|typed| (typed.name, ())).collect())?;
        parameters.iter().map(|typed| self.sort(typed.sort).map(|sort| self.bind(typed.name, sort))).collect()
    }

    pub fn declared(&self, owner: &Space, name: Symbol, sort: Sort) -> Term {
        tagged(declared(self.home.as_deref(), owner, name, stored_sort(sort)), sort)
    }

    /// The dataspace in which a path is looked up.
    pub fn space_of(&self, path: Path) -> Read<Option<Arc<Space>>> {
        match (&self.scope.space, path.space) {
            (Some(space), _) => {
                let reached = space.reached(Path { span: space.tree.name.span, ..path });
                reached.map(|space| Some(space.clone())).map_err(|error| self.error(path.span, error.message))
            }
            (None, Some(name)) => {
                Err(self.error(path.span, space::unknown_dataspace(name, std::iter::empty())))
            }
            (None, None) => Ok(None),
        }
    }

    /// What a name stands for, unless it is built in. `pi` and `π` are one name, unless both are declared.
    pub fn meaning(&mut self, path: Path) -> Read<Option<Meaning>> {
        match (self.meaning_as_spelled(path)?, path.item.as_str()) {
            (None, "pi") => self.meaning_as_spelled(Path { item: Symbol::new("π"), ..path }),
            (None, "π") => self.meaning_as_spelled(Path { item: Symbol::new("pi"), ..path }),
            (meaning, _) => Ok(meaning),
        }
    }

    fn meaning_as_spelled(&mut self, path: Path) -> Read<Option<Meaning>> {
        if let Some((term, role)) = self.scope.local(path.item).filter(|_| path.space.is_none()) {
            return Ok(Some(Meaning::Term(term, role)));
        }
        let Some(space) = self.space_of(path)? else { return Ok(None) };
        let found = space.find(|space| &space.items, path.item);
        self.notes.reach.note(&space, matches!(found, Some((_, Item::Constant(_)))));
        let Some((owner, item)) = found else { return Ok(None) };
        Ok(Some(match item {
            Item::Constant(written) => {
                let sort = self.sort_in(&owner, written)?;
                let value = self.value_of(path.span, &owner, path.item, sort)?;
                Meaning::Term(value.unwrap_or_else(|| self.declared(&owner, path.item, sort)), Role::Constant)
            }
            Item::Variable(written) => {
                let sort = self.sort_in(&owner, written)?;
                Meaning::Term(self.declared(&owner, path.item, sort), Role::Variable)
            }
            Item::Member => Meaning::Member(space),
            Item::Abbreviation(index) => Meaning::Abbreviation(owner, index),
        }))
    }

    /// A name with no meaning: a real variable outside any dataspace, and else an error.
    pub fn free_variable(&mut self, path: Path) -> Read<Term> {
        match self.scope.space {
            None => Ok(Term::real(path.item.as_str())),
            Some(_) => Err(self.undeclared(path, &[])),
        }
    }

    /// The error for an unknown name, which might have been meant as a declared one or one of `others`.
    pub fn undeclared(&mut self, path: Path, others: &[&'static str]) -> Diagnostic {
        if path.space.is_none()
            && self.scope.order.iter().any(|local| local.0 == path.item)
            && others.is_empty()
        {
            return self
                .error(path.span, format!("only hints can read `{}`, since a hint names it", path.item));
        }
        let space = self.space_of(path).ok().flatten();
        let items = space.iter().flat_map(Space::lineage).flat_map(|space| space.items.keys());
        let locals: Vec<Symbol> = self.scope.order.iter().map(|local| local.0).collect();
        let known = locals.iter().chain(items).map(|name| name.as_str()).chain(others.iter().copied());
        let advice = self.suggestion(path.item, known);
        self.error(path.span, format!("`{}` is not declared{advice}", path.item))
    }

    /// A suggestion reads every name, so only the first errors get one.
    pub fn suggestion<'n>(&mut self, name: Symbol, known: impl Iterator<Item = &'n str>) -> String {
        const MOST_SUGGESTIONS: usize = 100;
        self.suggestions_made += 1;
        if self.suggestions_made > MOST_SUGGESTIONS { String::new() } else { space::suggestion(name, known) }
    }
}
