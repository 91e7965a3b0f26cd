//! Dataspaces as tables of names. The order of the items in one means nothing.

use std::sync::{Arc, OnceLock};

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::tree::{Dataspace, Name, Path, Type};
use super::{Read, limits};
use crate::kernel::Symbol;
use crate::syntax::enumeration::Enumeration;
use crate::syntax::{Lemma, Place, Source};

pub type Table<T> = IndexMap<Symbol, T, FxBuildHasher>;

/// Dataspaces by name. No two that one file can see have the same name.
pub type Visible = Table<Arc<Space>>;

/// What a name in an expression or a program may stand for.
#[derive(Clone, Copy)]
pub enum Item {
    Constant(Type),
    Variable(Type),
    /// A value of one or more enumerations.
    Member,
    Abbreviation(usize),
}

/// What a name after `using` may stand for.
#[derive(Clone, Copy)]
pub enum Fact {
    Assumption,
    Lemma(usize),
}

pub struct Space {
    pub source: Arc<Source>,
    pub tree: Dataspace,
    /// Those that it extends, directly or not, the oldest first.
    pub ancestors: Visible,
    /// Its ancestors and all that it or they name, directly or not.
    pub dependencies: Visible,
    pub items: Table<(Name, Item)>,
    pub facts: Table<(Name, Fact)>,
    pub enumerations: Table<(Name, Arc<Enumeration>)>,
    /// Its own lemmas, once they are read.
    pub lemmas: OnceLock<Vec<Read<Arc<Lemma>>>>,
}

impl Space {
    pub fn new(source: &Arc<Source>, tree: Dataspace, visible: &Visible) -> Read<Arc<Space>> {
        let (mut ancestors, mut dependencies) = (Visible::default(), Visible::default());
        for parent in &tree.parents {
            let unknown =
                || parent.span.error(source, unknown_dataspace(parent.text, visible.keys().copied()));
            let parent = visible.get(&parent.text).ok_or_else(unknown)?;
            ancestors.extend(parent.ancestors.clone());
            ancestors.insert(parent.name(), parent.clone());
        }
        for named in tree.parents.iter().chain(&tree.qualifiers).filter_map(|name| visible.get(&name.text)) {
            if !dependencies.contains_key(&named.name()) {
                dependencies.extend(named.dependencies.clone());
                dependencies.insert(named.name(), named.clone());
            }
        }
        if dependencies.len() > limits::DEPENDENCIES {
            let message = format!("this builds on more than {} other dataspaces", limits::DEPENDENCIES);
            return Err(tree.name.span.error(source, message));
        }
        let (items, facts) = (table(source, items(&tree))?, table(source, facts(&tree))?);
        let (enumerations, lemmas) = (table(source, enumerations(source, &tree)?)?, OnceLock::new());
        let source = source.clone();
        let space =
            Arc::new(Space { source, tree, ancestors, dependencies, items, facts, enumerations, lemmas });
        space.refuse_clashes()?;
        for typed in space.tree.constants.iter().chain(&space.tree.variables) {
            if let Type::Enumeration(path) = typed.sort {
                space.enumeration(path)?;
            }
        }
        Ok(space)
    }

    /// The type that a path in its text names.
    pub fn enumeration(self: &Arc<Self>, path: Path) -> Read<Arc<Enumeration>> {
        let space = self.reached(path)?;
        let found = space.find(|space| &space.enumerations, path.item).map(|found| found.1);
        found.ok_or_else(|| {
            let known = space.lineage().flat_map(|space| space.enumerations.keys()).map(|name| name.as_str());
            let advice = suggestion(path.item, ["real", "bool"].into_iter().chain(known));
            let types = "`real`, `bool`, `vec[n]`, `mat[m, n]`, `list<T>`, `set<T>` and each `enum`";
            path.span.error(&self.source, format!("`{}` is not among the types {types}{advice}", path.item))
        })
    }

    /// The dataspace in which a path in its text is looked up.
    pub fn reached(self: &Arc<Self>, path: Path) -> Read<&Arc<Space>> {
        let Some(name) = path.space.filter(|&name| name != self.name()) else { return Ok(self) };
        let unknown = || path.span.error(&self.source, unknown_dataspace(name, std::iter::empty()));
        self.dependencies.get(&name).ok_or_else(unknown)
    }

    pub fn name(&self) -> Symbol {
        self.tree.name.text
    }

    pub fn place(&self) -> Place {
        self.tree.name.span.place(&self.source)
    }

    /// Its ancestors, and then itself.
    pub fn lineage(self: &Arc<Self>) -> impl DoubleEndedIterator<Item = &Arc<Space>> {
        self.ancestors.values().chain([self])
    }

    pub fn inherits(&self, other: &Space) -> bool {
        self.name() == other.name() || self.ancestors.contains_key(&other.name())
    }

    /// What `name` stands for in one of its tables, and the dataspace that declares it.
    pub fn find<T: Clone>(
        self: &Arc<Self>,
        table: impl Fn(&Space) -> &Table<(Name, T)>,
        name: Symbol,
    ) -> Option<(Arc<Space>, T)> {
        self.lineage()
            .rev()
            .find_map(|space| table(space).get(&name).map(|entry| (space.clone(), entry.1.clone())))
    }

    /// An inherited item keeps its name, so no other may have it.
    fn refuse_clashes(self: &Arc<Self>) -> Read<()> {
        let unchecked = if self.tree.parents.len() > 1 { 0 } else { self.ancestors.len() };
        for (position, later) in self.lineage().enumerate().skip(unchecked) {
            for earlier in self.ancestors.values().take(position) {
                let clashes = |(name, item): &&(Name, Item)| {
                    let other = earlier.items.get(&name.text);
                    other.is_some_and(|other| !matches!((item, other.1), (Item::Member, Item::Member)))
                };
                let types = later.enumerations.values().map(|entry| entry.0);
                let types = types.filter(|name| earlier.enumerations.contains_key(&name.text));
                if let Some(name) =
                    later.items.values().filter(clashes).map(|entry| entry.0).chain(types).next()
                {
                    let (heir, owner) = (self.name(), earlier.name());
                    let message = format!("`{heir}` already inherits `{}` from `{owner}`", name.text);
                    return Err(name.span.error(&later.source, message));
                }
            }
        }
        Ok(())
    }
}

fn items(tree: &Dataspace) -> Vec<(Name, Item)> {
    let constants = tree.constants.iter().map(|typed| (typed.name, Item::Constant(typed.sort)));
    let variables = tree.variables.iter().map(|typed| (typed.name, Item::Variable(typed.sort)));
    let abbreviations = tree.abbreviations.iter().enumerate();
    let mut seen = FxHashSet::default();
    let members = tree.enumerations.iter().flat_map(|it| &it.1).filter(|member| seen.insert(member.text));
    constants
        .chain(variables)
        .chain(members.map(|&member| (member, Item::Member)))
        .chain(abbreviations.map(|(at, it)| (it.name, Item::Abbreviation(at))))
        .collect()
}

fn enumerations(source: &Arc<Source>, tree: &Dataspace) -> Read<Vec<(Name, Arc<Enumeration>)>> {
    let enumeration = |(name, members): &(Name, Vec<Name>)| {
        let members = table(source, members.iter().map(|&member| (member, ())).collect())?;
        Ok((*name, Arc::new(Enumeration { name: name.text, members: members.into_keys().collect() })))
    };
    tree.enumerations.iter().map(enumeration).collect()
}

fn facts(tree: &Dataspace) -> Vec<(Name, Fact)> {
    let assumptions = tree.assumptions.iter().filter_map(|(name, _)| Some(((*name)?, Fact::Assumption)));
    assumptions
        .chain(tree.lemmas.iter().enumerate().map(|(at, lemma)| (lemma.name, Fact::Lemma(at))))
        .collect()
}

/// Refuses a name that is declared twice.
pub fn table<T>(source: &Arc<Source>, mut entries: Vec<(Name, T)>) -> Read<Table<(Name, T)>> {
    entries.sort_by_key(|entry| entry.0.span.start);
    let mut table = Table::default();
    for (name, meaning) in entries {
        if let Some((first, _)) = table.insert(name.text, (name, meaning)) {
            let (line, _) = first.span.place(source).line_and_column();
            return Err(name
                .span
                .error(source, format!("`{}` is already declared, on line {line}", name.text)));
        }
    }
    Ok(table)
}

pub fn unknown_dataspace(name: Symbol, known: impl Iterator<Item = Symbol>) -> String {
    let advice = suggestion(name, known.map(Symbol::as_str));
    format!("no dataspace `{name}` is imported or declared before this one{advice}")
}

/// The end of a message that offers the nearest name, if there is any.
pub fn suggestion<'a>(name: Symbol, known: impl Iterator<Item = &'a str>) -> String {
    const COMPARED_LETTERS: usize = 64;
    let folded = |text: &str| text.chars().take(COMPARED_LETTERS).collect::<String>().to_lowercase();
    let wanted = folded(name.as_str());
    let nearest = known.min_by_key(|known| strsim::osa_distance(&wanted, &folded(known)));
    nearest.map_or_else(String::new, |nearest| format!("; did you mean `{nearest}`?"))
}
