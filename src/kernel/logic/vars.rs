//! Sets of variables, and the one place that knows which operators bind them.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::{Op, Term};

/// The variables of some term, sorted. The set lives as long as its term.
#[derive(Clone, Copy, Debug, Default)]
pub struct Vars(&'static [Term]);

impl Vars {
    pub fn iter(self) -> impl Iterator<Item = Term> + Clone {
        self.0.iter().copied()
    }

    pub fn len(self) -> usize {
        self.0.len()
    }

    pub fn is_empty(self) -> bool {
        self.0.is_empty()
    }

    pub fn contains(self, variable: Term) -> bool {
        if self.len() <= 16 { self.0.contains(&variable) } else { self.0.binary_search(&variable).is_ok() }
    }

    pub fn meets(self, other: Vars) -> bool {
        let (small, large) = if self.len() <= other.len() { (self, other) } else { (other, self) };
        small.iter().any(|variable| large.contains(variable))
    }

    pub(super) fn free_in(term: Term) -> Vars {
        match term.view() {
            (Op::Var(..), _) => Vars::of(vec![term]),
            (Op::Forall | Op::Exists, &[bound, body]) => body.free().without(bound.free()),
            (Op::Subst, &[body, bindings]) => {
                let read = bindings.pairs().map(|pair| pair.1.free());
                Vars::union(read.chain([body.free().without(bindings.written())]))
            }
            (Op::Flow, &[field, time, flow]) => {
                Vars::union([field.free(), flow.free().without(time.free())].into_iter())
            }
            (Op::Evol, &[time, flow, guard]) => {
                Vars::union([flow.free(), guard.free()].into_iter()).without(time.free())
            }
            (_, args) => Vars::union(args.iter().map(|arg| arg.free())),
        }
    }

    pub(super) fn written_by(term: Term) -> Vars {
        match term.view() {
            (Op::Bindings, _) => Vars::of(term.pairs().map(|pair| pair.0).collect()),
            (Op::Any, &[variable]) => variable.free(),
            (Op::Assign, &[bindings]) | (Op::Ode, &[bindings, _]) | (Op::Evol, &[_, bindings, _]) => {
                bindings.written()
            }
            (Op::Seq | Op::Choice | Op::Loop | Op::Play | Op::Dual, parts) | (Op::If, [_, parts @ ..]) => {
                Vars::union(parts.iter().map(|part| part.written()))
            }
            _ => Vars::default(),
        }
    }

    fn of(mut variables: Vec<Term>) -> Vars {
        variables.sort();
        variables.dedup();
        variables.shrink_to_fit();
        Vars(variables.leak())
    }

    /// Reuses the largest set when it holds the others.
    fn union(sets: impl Iterator<Item = Vars> + Clone) -> Vars {
        let largest = sets.clone().max_by_key(|set| set.len()).unwrap_or_default();
        if sets.clone().all(|set| set.is_empty() || std::ptr::eq(set.0, largest.0)) {
            return largest;
        }
        // A long set that many arguments share is gone through once.
        let (mut seen, mut extra) = (FxHashSet::default(), SmallVec::<[Term; 8]>::new());
        for set in sets.filter(|set| !std::ptr::eq(set.0, largest.0)) {
            if set.len() <= 64 || seen.insert(set.0.as_ptr()) {
                set.iter().filter(|&variable| !largest.contains(variable)).for_each(|it| extra.push(it));
            }
        }
        if extra.is_empty() { largest } else { Vars::of([largest.0, &extra].concat()) }
    }

    fn without(self, bound: Vars) -> Vars {
        if !self.meets(bound) {
            return self;
        }
        Vars::of(self.iter().filter(|&variable| !bound.contains(variable)).collect())
    }
}

/// Exchanges the two variables of each pair everywhere, binders and programs included.
///
/// The result has in each state the value that the term has in the exchanged state, so nothing
/// can be captured. No variable may be in two pairs, and both of a pair have one sort.
pub struct Exchange {
    pairs: Vec<(Term, Term)>,
    done: FxHashMap<Term, Term>,
}

impl Exchange {
    pub fn new(pairs: &[(Term, Term)]) -> Self {
        let done = pairs.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).collect();
        Self { pairs: pairs.to_vec(), done }
    }

    pub fn apply(&mut self, term: Term) -> Term {
        if let Some(&done) = self.done.get(&term) {
            return done;
        }
        let free = term.free();
        let touched = if free.len() < self.pairs.len() {
            free.iter().any(|variable| self.done.contains_key(&variable))
        } else {
            self.pairs.iter().any(|&(a, b)| free.contains(a) || free.contains(b))
        };
        if !touched {
            return term;
        }
        let exchanged = term.map_args(|arg| self.apply(arg));
        self.done.insert(term, exchanged);
        exchanged
    }
}

/// A variable like `model` for which `is_taken` says no: `x_0`, `x_1`, and so on.
pub fn fresh_like(model: Term, is_taken: impl Fn(Term) -> bool) -> Term {
    let name = model.op().name();
    let numbered = name.rsplit_once('_').filter(|(_, index)| index.parse::<u32>().is_ok());
    let stem = numbered.map_or(name, |(stem, _)| stem);
    let mut index = 0;
    loop {
        let candidate = Term::var(&format!("{stem}_{index}"), model.sort());
        if candidate != model && !is_taken(candidate) {
            return candidate;
        }
        index += 1;
    }
}
