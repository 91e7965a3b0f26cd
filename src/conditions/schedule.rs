//! One order for a sequence. Each part goes as early as the parts that it depends on allow, and
//! tests and assignments that meet are composed.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::part::{Part, order_of};
use super::spelling::Speller;
use crate::kernel::Term;
use crate::syntax::Place;

/// Composing may make a run of tests and assignments this many times larger, beyond a few symbols.
const MOST_GROWTH: u32 = 4;
const SLACK: u32 = 200;
/// The symbols of one composed value.
const MOST_SYMBOLS: u32 = 2_000;

/// The value of each variable that has been assigned, and where that last happened.
type Values = BTreeMap<Term, (Term, Option<Place>)>;

/// A sequence with the same runs.
pub fn arrange(speller: &mut Speller, parts: Vec<Part>) -> Vec<Part> {
    let in_order = |mut layer: Vec<Part>| {
        layer.sort_by_cached_key(|part| order_of(part.footprint));
        layer
    };
    let mut arranged = Vec::new();
    for layer in layers(parts, Part::is_simple) {
        if !layer.iter().all(Part::is_simple) {
            arranged.extend(in_order(layer));
        } else if let Some(composed) = compose(speller, &layer) {
            arranged.extend(composed);
        } else {
            arranged.extend(layers(layer, |_| false).flat_map(in_order));
        }
    }
    arranged
}

/// Whether a term that was made of so many symbols has grown too large to stand for them.
pub fn is_overgrown(made: u32, written: u32) -> bool {
    made > written.saturating_mul(MOST_GROWTH).saturating_add(SLACK)
}

/// Layers of parts that merge, in the order written, between layers of parts that commute.
fn layers(parts: Vec<Part>, merges: impl Fn(&Part) -> bool) -> impl Iterator<Item = Vec<Part>> {
    // For each variable, the first layer in which it may next be read, and written.
    let (mut readable, mut writable) = (FxHashMap::<Term, usize>::default(), FxHashMap::default());
    let (mut layers, mut floor) = (BTreeMap::<usize, Vec<Part>>::new(), 0);
    for part in parts {
        let (used, written) = (part.footprint.free(), part.footprint.written());
        let reads = used.iter().filter_map(|variable| readable.get(&variable));
        let writes = written.iter().filter_map(|variable| writable.get(&variable));
        let last = layers.keys().next_back().filter(|_| part.is_fixed).map(|last| last + 1);
        let earliest = reads.chain(writes).copied().chain(last).fold(floor, usize::max);
        // Parts that merge have the even layers.
        let layer = if merges(&part) { earliest.next_multiple_of(2) } else { earliest | 1 };
        let next = layer.next_multiple_of(2);
        readable.extend(written.iter().map(|variable| (variable, next)));
        for variable in used.iter() {
            writable
                .entry(variable)
                .and_modify(|first: &mut usize| *first = next.max(*first))
                .or_insert(next);
        }
        floor = if part.is_fixed { next } else { floor };
        layers.entry(layer).or_default().push(part);
    }
    layers.into_values()
}

/// Tests of the starting state and then assignments that read only that state, unless they grow too large.
fn compose(speller: &mut Speller, parts: &[Part]) -> Option<Vec<Part>> {
    let (mut tests, mut values) = (BTreeMap::new(), Values::new());
    for part in parts {
        let mut now = |term: Term| {
            let read = term.free().iter().filter_map(|variable| Some((variable, values.get(&variable)?.0)));
            let read: Vec<(Term, Term)> = read.collect();
            let value = if read.is_empty() { term } else { speller.spell(term.subst(read)) };
            Some(value).filter(|value| value.size() <= MOST_SYMBOLS.max(term.size()))
        };
        if let Some(bindings) = part.as_assignment() {
            let assigned = bindings.pairs().map(|(x, value)| Some((x, (now(value)?, part.place.clone()))));
            let assigned: Vec<_> = assigned.collect::<Option<_>>()?;
            values.extend(assigned);
        } else {
            for conjunct in now(part.as_test()?)?.conjuncts() {
                tests.entry((conjunct.size(), conjunct)).or_insert_with(|| part.place.clone());
            }
        }
    }
    values.retain(|&variable, (value, _)| *value != variable);
    let tests = tests.into_iter().map(|((_, formula), place)| Part::test(formula, place));
    let composed: Vec<Part> = tests.chain(one_by_one(values)).collect();
    let size =
        |parts: &[Part]| parts.iter().fold(0, |size: u32, part| size.saturating_add(part.effect.size()));
    (!is_overgrown(size(&composed), size(parts))).then_some(composed)
}

/// A simultaneous assignment as single ones, each before those to the variables that it reads.
/// Those that read each other in a circle stay together.
fn one_by_one(mut values: Values) -> Vec<Part> {
    let others = |variable: Term, value: Term| value.free().iter().filter(move |&read| read != variable);
    let mut readers = FxHashMap::<Term, usize>::default();
    for (&variable, &(value, _)) in &values {
        others(variable, value).for_each(|read| *readers.entry(read).or_default() += 1);
    }
    let mut unread: BTreeSet<Term> = values.keys().copied().filter(|x| !readers.contains_key(x)).collect();
    let mut parts = Vec::new();
    while let Some((variable, (value, place))) = unread.pop_first().and_then(|x| values.remove_entry(&x)) {
        for read in others(variable, value) {
            let left = readers.entry(read).and_modify(|count| *count -= 1).or_default();
            unread.extend((*left == 0 && values.contains_key(&read)).then_some(read));
        }
        parts.push(Part::assignment([(variable, value)], place));
    }
    if let Some((_, place)) = values.values().next() {
        parts.push(Part::assignment(values.iter().map(|(&x, &(value, _))| (x, value)), place.clone()));
    }
    parts
}
