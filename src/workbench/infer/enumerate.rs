//! Enumerates terms by size, and groups them by their values.
//!
//! Larger terms are built only from the first term of each group. Any other has a part that a
//! smaller equation already rewrites.

use std::cmp::Reverse;
use std::collections::hash_map::Entry;
use std::hash::{DefaultHasher, Hash, Hasher};

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::vocabulary::{Vocabulary, variable};
use crate::kernel::{Budget, Exhausted, Op, Sort, Term};
use crate::semantics::eval::{Evaluator, Mode};
use crate::semantics::value::{State, Value};
use crate::syntax::numeral;
use crate::workbench::SEED;
use crate::workbench::generate::Generator;

/// Half have small numbers, which meet kinks and poles. The others are in general position.
const STATES: usize = 96;
/// The most terms of one size, which keeps memory within a few hundred megabytes.
const MAX_TERMS: usize = 1_000_000;

pub struct Enumeration<'a> {
    vocabulary: &'a Vocabulary,
    variables: Vec<Term>,
    states: Vec<State>,
    /// The first term of each group, by the hash of its values.
    groups: FxHashMap<u64, Term>,
    /// The same terms by size, from 1.
    by_size: Vec<Vec<Term>>,
}

impl<'a> Enumeration<'a> {
    pub fn new(vocabulary: &'a Vocabulary, variables: usize) -> Self {
        let (variables, mut generator) = (vocabulary.variables(variables), Generator::new(SEED));
        let state = |round: usize| match round < STATES / 2 {
            true => generator.state(&variables, round),
            false => generator.general_state(&variables),
        };
        let states = (0..STATES).map(state).collect();
        Self { vocabulary, variables, states, groups: FxHashMap::default(), by_size: Vec::new() }
    }

    /// The likely equations whose left side has the next size, the most general first.
    pub fn next_size(&mut self, budget: &Budget) -> Result<Vec<(Term, Term)>, Exhausted> {
        let mut terms = self.terms(self.by_size.len() + 1)?;
        // So the first of a group has no variable that its value does not depend on.
        terms.sort_by_cached_key(|term| term.free().iter().count());
        let (mut firsts, mut equations) = (Vec::new(), IndexSet::new());
        for term in terms {
            budget.in_time()?;
            let values = self.hash_of_values(term, budget);
            match self.groups.entry(values) {
                Entry::Vacant(group) => firsts.push(*group.insert(term)),
                Entry::Occupied(group) => equations.extend(renamed(term, *group.get())),
            }
        }
        self.by_size.push(firsts);
        let mut equations: Vec<(Term, Term)> = equations.into_iter().collect();
        equations.sort_by_cached_key(|(left, right)| (Reverse(left.free().iter().count()), right.size()));
        Ok(equations)
    }

    fn terms(&self, size: usize) -> Result<Vec<Term>, Exhausted> {
        if size == 1 {
            return Ok(self.vocabulary.constants.iter().chain(&self.variables).copied().collect());
        }
        let mut terms = Vec::new();
        for &(op, sorts) in &self.vocabulary.operators {
            self.apply(op, sorts, size - 1, &mut Vec::new(), &mut terms)?;
        }
        Ok(terms)
    }

    /// Adds each term that completes `args` with arguments of these sorts and of this size in all.
    fn apply(
        &self,
        op: Op,
        sorts: &[Sort],
        size: usize,
        args: &mut Vec<Term>,
        terms: &mut Vec<Term>,
    ) -> Result<(), Exhausted> {
        let Some((&sort, rest)) = sorts.split_first() else {
            terms.push(as_read(op, args));
            return if terms.len() > MAX_TERMS { Err(Exhausted::Size) } else { Ok(()) };
        };
        for first in if rest.is_empty() { size.max(1) } else { 1 }..=size {
            for &arg in self.by_size[first - 1].iter().filter(|term| term.sort() == sort) {
                args.push(arg);
                self.apply(op, rest, size - first, args, terms)?;
                args.pop();
            }
        }
        Ok(())
    }

    /// Reals count to about seven digits. A wrong grouping costs a rule, since each is proved later.
    fn hash_of_values(&self, term: Term, budget: &Budget) -> u64 {
        let evaluator = Evaluator::new(Mode::Total(SEED), &budget.separate(u64::MAX));
        let mut hasher = DefaultHasher::new();
        (term.sort() == Sort::Bool).hash(&mut hasher);
        for state in &self.states {
            let rounded = match evaluator.value(term, state) {
                Ok(Value::Real(real)) => Some((real.approximate().asinh() * 1e7).round() as i64),
                Ok(Value::Bool(truth)) => Some(truth.into()),
                _ => None,
            };
            rounded.hash(&mut hasher);
        }
        hasher.finish()
    }
}

/// In a rule file, a negated numeral or a quotient of numerals is one number.
fn as_read(op: Op, args: &[Term]) -> Term {
    let number = match (op, args) {
        (Op::Neg, &[size]) => size.as_num().map(|size| Term::num(&-size)),
        (Op::Div, &[above, below]) => numeral::quotient(above, below),
        _ => None,
    };
    number.unwrap_or_else(|| Term::new(op, args))
}

/// The distinct variables, from left to right.
pub fn variables_of(term: Term) -> IndexSet<Term> {
    match term.is_var() {
        true => IndexSet::from([term]),
        false => term.args().iter().flat_map(|&arg| variables_of(arg)).collect(),
    }
}

/// The equation with its variables named in order of appearance, if it can be a rule.
fn renamed(left: Term, right: Term) -> Option<(Term, Term)> {
    let variables = variables_of(left);
    let rename = |term: Term| {
        term.replace(&mut |part| {
            let mut alike = variables.iter().filter(|other| other.sort() == part.sort());
            Some(variable(alike.position(|&other| other == part)?, part.sort()))
        })
    };
    (left != right && variables_of(right).is_subset(&variables)).then(|| (rename(left), rename(right)))
}
