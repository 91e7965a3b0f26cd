//! Finds the hints that are written on a loop or an equation, and names what they need.

use rustc_hash::{FxHashMap, FxHashSet};

use super::annotations::{Annotations, terms_of};
use super::part::Fact;
use crate::kernel::{Exchange, Op, Symbol, Term, Vars};
use crate::syntax::{Hint, Lemma, Method, Notation, Place};

pub struct Hints<'a> {
    pub methods: &'a [Method],
    pub annotations: Annotations<'a>,
    all: &'a [Hint],
    /// For each program, the positions in `all` of its hints, grouped by where they are written.
    written_on: FxHashMap<Term, Vec<Vec<usize>>>,
    /// How often each hinted program stands in the statement, and how often it has been asked about.
    counts: FxHashMap<Term, (usize, usize)>,
    used: FxHashSet<usize>,
    places: FxHashMap<Term, &'a Place>,
    notation: Notation,
    /// The names of the variables that the claim and the hints mention.
    taken: FxHashSet<Symbol>,
}

impl<'a> Hints<'a> {
    pub fn of(lemma: &'a Lemma, use_hints: bool) -> Self {
        let (all, methods) =
            if use_hints { (&lemma.hints[..], &lemma.methods[..]) } else { (&[][..], &[][..]) };
        let mut annotations = Annotations::new(use_hints.then_some(&lemma.outline));
        let mut written_on = FxHashMap::<Term, Vec<Vec<usize>>>::default();
        for (index, hint) in all.iter().enumerate() {
            let groups = written_on.entry(annotations.bare(hint.program)).or_default();
            match groups.iter_mut().find(|group| all[group[0]].place.range == hint.place.range) {
                Some(group) => group.push(index),
                None => groups.push(vec![index]),
            }
        }
        let (mut counts, mut pending) =
            (FxHashMap::<Term, (usize, usize)>::default(), vec![annotations.bare(lemma.statement)]);
        while let Some(term) = pending.pop().filter(|_| !all.is_empty()) {
            counts.entry(term).or_default().0 += 1;
            pending.extend(term.args().iter().filter(|arg| !arg.is_first_order()));
        }
        let ghosts = methods.iter().filter_map(|method| match *method {
            Method::DGhost { ghost, .. } => Some(ghost),
            _ => None,
        });
        let steps = annotations.unused().into_iter().chain(annotations.steps().iter().flat_map(terms_of));
        let terms = all
            .iter()
            .map(|hint| hint.formula)
            .chain(steps.map(|fact| fact.formula))
            .chain(ghosts)
            .chain([lemma.claim()]);
        let taken = terms.flat_map(|term| term.free().iter()).map(|x| Symbol::new(x.op().name())).collect();
        let places =
            lemma.places.iter().rev().map(|(program, place)| (annotations.bare(*program), place)).collect();
        let (used, notation) = (FxHashSet::default(), lemma.notation);
        Hints { methods, annotations, all, written_on, counts, used, places, notation, taken }
    }

    pub fn place_of(&mut self, program: Term) -> Option<Place> {
        self.places.get(&self.annotations.bare(program)).copied().cloned()
    }

    /// The hints of the next occurrence of this program. Equal programs are one term, so they are
    /// told apart only if each has hints of its own; otherwise each gets them all.
    pub fn take(&mut self, program: Term) -> Vec<Fact> {
        let program = self.annotations.bare(program);
        let Some(groups) = self.written_on.get(&program) else { return Vec::new() };
        let (occurrences, asked) = self.counts.entry(program).or_default();
        let own = groups.get(*asked).filter(|_| *occurrences == groups.len());
        *asked += 1;
        let indices = own.cloned().unwrap_or_else(|| groups.concat());
        self.used.extend(&indices);
        indices.into_iter().map(|index| fact_of(&self.all[index])).collect()
    }

    /// The hints that nothing has taken.
    pub fn unused(&self) -> Vec<Fact> {
        let unused = self.all.iter().enumerate().filter(|(index, _)| !self.used.contains(index));
        unused.map(|(_, hint)| fact_of(hint)).chain(self.annotations.unused()).collect()
    }

    /// The `nth` variable, of those that `name` gives for 1, 2 and so on, that the lemma does not mention.
    pub fn fresh(&self, like: Term, nth: usize, name: impl Fn(usize) -> String) -> Term {
        let mut names = (1..).map(name).filter(|name| !self.taken.contains(&Symbol::new(name)));
        Term::var(&names.nth(nth).unwrap_or_default(), like.sort())
    }

    /// Puts names in place of `old`, for a program that writes these variables and is inside so many
    /// loops. Gives each name with its variable.
    pub fn name_old_values(&self, facts: &mut [Fact], written: Vars, loops: usize) -> Vec<(Term, Term)> {
        let mut names = std::collections::BTreeMap::new();
        let joint = if self.notation == Notation::Kyx { "" } else { "_" };
        let mut name_of = |variable: Term| {
            let name = |count| format!("{}{joint}{}", "old".repeat(count), variable.op().name());
            (*names.entry(variable).or_insert_with(|| self.fresh(variable, loops, name)), variable)
        };
        for fact in facts {
            fact.formula = fact.formula.replace(&mut |part| {
                let old = without_old(Some(part).filter(|part| part.op() == Op::Old)?);
                let pairs: Vec<_> =
                    old.free().iter().filter(|&x| written.contains(x)).map(&mut name_of).collect();
                Some(Exchange::new(&pairs).apply(old))
            });
        }
        names.into_iter().map(|(variable, name)| (name, variable)).collect()
    }
}

fn without_old(term: Term) -> Term {
    term.replace(&mut |part| match part.view() {
        (Op::Old, &[inner]) => Some(without_old(inner)),
        _ => None,
    })
}

/// A hint that is meant only for one right-hand side has that as its premise.
fn fact_of(hint: &Hint) -> Fact {
    let premise = hint.selector.zip(hint.program.as_ode()).map(|((variable, wanted), ode)| {
        ode.field.look_up(variable).map_or(Term::truth(false), |slope| slope.equals(wanted))
    });
    let formula = premise.map_or(hint.formula, |premise| premise.implies(hint.formula));
    Fact { formula, place: Some(hint.place.clone()) }
}
