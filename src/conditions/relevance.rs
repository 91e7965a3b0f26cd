//! Leaves out the assumptions that have no bearing on a claim.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::kernel::{Op, Term};

/// The variables and uninterpreted functions of a term.
pub fn symbols(term: Term) -> Vec<Op> {
    let mut found: Vec<Op> = term.free().iter().map(Term::op).collect();
    term.walk(|part| {
        found.extend(Some(part.op()).filter(|op| matches!(op, Op::Fun(..))));
        true
    });
    found
}

/// The facts that share a symbol with the goal, if only through other facts, and those that have none.
pub fn relevant(facts: impl Iterator<Item = Term>, mut goal: Vec<Op>) -> FxHashSet<Term> {
    let (mut facts_of, mut kept) = (FxHashMap::<Op, Vec<Term>>::default(), FxHashSet::default());
    for fact in facts {
        let symbols = symbols(fact);
        kept.extend(symbols.is_empty().then_some(fact));
        symbols.into_iter().for_each(|symbol| facts_of.entry(symbol).or_default().push(fact));
    }
    while let Some(symbol) = goal.pop() {
        let reached = facts_of.remove(&symbol).into_iter().flatten().filter(|&fact| kept.insert(fact));
        goal.extend(reached.flat_map(symbols));
    }
    kept
}
