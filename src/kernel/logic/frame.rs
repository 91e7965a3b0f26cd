//! The algebra of frames: which parts of the store a frame term stands for.
//!
//! A frame is a set of places: whole variables, rows and coordinates. Every place can hold two
//! values at least, so independence is disjointness and the part-of order is inclusion. A function
//! here has no answer if it is given something other than a frame, or its result would be too deep.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Op, Sort, Term, fresh_like};

/// Whether no place is in both frames.
pub fn independent(a: Term, b: Term) -> Option<bool> {
    Some(combine(&places(a)?, &places(b)?, |a, b| a && b).is_empty())
}

/// Whether every place of `a` is in `b`.
pub fn within(a: Term, b: Term) -> Option<bool> {
    Some(combine(&places(a)?, &places(b)?, |a, b| a && !b).is_empty())
}

/// The variables of which the frame holds some part.
pub fn variables(frame: Term) -> Option<Vec<Term>> {
    Some(places(frame)?.into_keys().collect())
}

/// Expressions such that two states agree on the frame exactly when they agree on all of them.
pub fn views(frame: Term) -> Option<Vec<Term>> {
    let mut views = Vec::new();
    places(frame)?.iter().try_for_each(|(&variable, region)| region.collect_views(variable, &mut views))?;
    Some(views)
}

/// Distinct fresh variables, and bindings that fill the frame from them and change nothing else.
/// As the variables take all values, the frame takes all contents.
pub fn overwrite(frame: Term, is_taken: &dyn Fn(Term) -> bool) -> Option<(Vec<Term>, Term)> {
    let (mut fresh, mut chosen, mut args) = (Vec::new(), FxHashSet::default(), Vec::new());
    for (variable, region) in places(frame)? {
        // Numbering `x_1` as `x` would make a frame of many such names quadratic.
        let model = Term::var(&format!("{}_0", variable.op().name()), variable.sort());
        let is_used = |it: Term| frame.free().contains(it) || chosen.contains(&it) || is_taken(it);
        let source = if is_used(model) { fresh_like(model, is_used) } else { model };
        chosen.insert(source);
        fresh.push(source);
        args.extend([variable, region.overlay(source, variable)?]);
    }
    Some((fresh, Term::try_new(Op::Bindings, &args).ok()?))
}

/// The field that is the substitution `direction` inside the frame, and zero outside it.
pub fn restrict(direction: Term, frame: Term) -> Option<Term> {
    let (values, mut args): (FxHashMap<Term, Term>, _) = (direction.pairs().collect(), Vec::new());
    for (variable, region) in places(frame)? {
        let zero = variable.sort().is_linear().then(|| Term::zero(variable.sort()))?;
        args.extend([variable, region.overlay(*values.get(&variable).unwrap_or(&variable), zero)?]);
    }
    Term::try_new(Op::Bindings, &args).ok()
}

/// `whole`, which is a value of the lens's variable, with `part` at the lens.
pub fn put(lens: Term, whole: Term, part: Term) -> Option<Term> {
    let (Op::At, &[outer, index]) = lens.view() else { return Some(part) };
    put(outer, whole, Term::try_new(Op::Put, &[get(outer, whole)?, index, part]).ok()?)
}

fn get(lens: Term, whole: Term) -> Option<Term> {
    if let (Op::At, &[outer, index]) = lens.view() {
        coordinate(get(outer, whole)?, index)
    } else {
        Some(whole)
    }
}

/// `whole[index]`, looked up where that is plain.
fn coordinate(mut whole: Term, index: Term) -> Option<Term> {
    while let (Op::Put, &[rest, at, part]) = whole.view() {
        if at == index {
            return Some(part);
        }
        whole = rest;
    }
    match whole.op() {
        Op::Zero(sort) => Some(Term::zero(sort.coordinates()?.1)),
        _ => Term::try_new(Op::At, &[whole, index]).ok(),
    }
}

/// The region of each variable. None is empty.
type Places = IndexMap<Term, Region>;

fn places(frame: Term) -> Option<Places> {
    fn of(frame: Term, known: &mut FxHashMap<Term, Places>) -> Option<Places> {
        match frame.view() {
            _ if known.contains_key(&frame) => {}
            (Op::Frame, lenses) => {
                let mut places = Places::new();
                for &lens in lenses {
                    *region_at(lens, &mut places)? = Region::uniform(true);
                }
                known.insert(frame, places);
            }
            (Op::FrameMinus, &[a, b]) => {
                let difference = combine(&of(a, known)?, &of(b, known)?, |a, b| a && !b);
                known.insert(frame, difference);
            }
            _ => {}
        }
        known.get(&frame).cloned()
    }
    of(frame, &mut FxHashMap::default())
}

fn region_at(lens: Term, places: &mut Places) -> Option<&mut Region> {
    let (Op::At, &[outer, index]) = lens.view() else { return Some(places.entry(lens).or_default()) };
    let outer = region_at(outer, places)?;
    Some(outer.listed.entry(index.as_integer()?).or_insert(Region::uniform(outer.holds_rest)))
}

/// The places for which `keep` holds of being in `a` and in `b`. It holds of none outside `a`.
fn combine(a: &Places, b: &Places, keep: fn(bool, bool) -> bool) -> Places {
    let nothing = Region::uniform(false);
    let combined = a.iter().map(|(&variable, region)| {
        (variable, region.combine(b.get(&variable).unwrap_or(&nothing), variable.sort(), keep))
    });
    combined.filter(|(_, region)| *region != nothing).collect()
}

/// A part of one value: some listed coordinates, each with its own region, and all or none of the rest.
#[derive(Clone, Default, PartialEq)]
struct Region {
    listed: BTreeMap<i64, Region>,
    holds_rest: bool,
}

impl Region {
    fn uniform(holds_rest: bool) -> Region {
        Region { listed: BTreeMap::new(), holds_rest }
    }

    /// Soundness: a result that holds no place is exactly `uniform(false)`.
    fn combine(&self, other: &Region, sort: Sort, keep: fn(bool, bool) -> bool) -> Region {
        let mut result = Region::uniform(keep(self.holds_rest, other.holds_rest));
        let Some((count, part_sort)) = sort.coordinates() else { return result };
        let (own_rest, other_rest) = (Region::uniform(self.holds_rest), Region::uniform(other.holds_rest));
        for index in self.listed.keys().chain(other.listed.keys()) {
            let (a, b) = (self.listed.get(index), other.listed.get(index));
            result
                .listed
                .insert(*index, a.unwrap_or(&own_rest).combine(b.unwrap_or(&other_rest), part_sort, keep));
        }
        // With every coordinate listed, there is no rest to hold.
        result.holds_rest &= result.listed.len() < count as usize;
        result.listed.retain(|_, part| *part != Region::uniform(result.holds_rest));
        result
    }

    /// The value that is `inside` on this region and `outside` elsewhere.
    fn overlay(&self, inside: Term, outside: Term) -> Option<Term> {
        let rest = if self.holds_rest { inside } else { outside };
        let mut exceptions = self.listed.iter().filter(|part| *part.1 != Region::uniform(self.holds_rest));
        exceptions.try_fold(rest, |whole, (&index, part)| {
            let index = Term::int(index);
            let value = part.overlay(coordinate(inside, index)?, coordinate(outside, index)?)?;
            Term::try_new(Op::Put, &[whole, index, value]).ok()
        })
    }

    fn collect_views(&self, lens: Term, views: &mut Vec<Term>) -> Option<()> {
        match (self.holds_rest, self.listed.is_empty()) {
            (true, true) => views.push(lens),
            (true, false) => views.push(self.overlay(lens, Term::zero(lens.sort()))?),
            (false, _) => {
                for (&index, part) in &self.listed {
                    part.collect_views(coordinate(lens, Term::int(index))?, views)?;
                }
            }
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn frame(lenses: &[Term]) -> Term {
        Term::new(Op::Frame, lenses)
    }

    fn minus(kept: &[Term], removed: &[Term]) -> Term {
        frame(kept).binary(Op::FrameMinus, frame(removed))
    }

    #[test]
    fn the_relations_are_those_of_sets_of_coordinates() {
        let (m, x) = (Term::var("m", Sort::Mat(2, 2)), Term::real("x"));
        let rows = [(m, 0b1111), (m.at(1), 0b11), (m.at(2), 0b1100), (x, 0b10000)];
        let cells = [(m.at(1).at(1), 0b1), (m.at(1).at(2), 0b10), (m.at(2).at(1), 0b100)];
        let lenses = [&rows[..], &cells].concat();
        let pairs = lenses.iter().flat_map(|a| lenses.iter().map(move |b| (a, b)));
        let unions = pairs.clone().map(|(a, b)| (frame(&[a.0, b.0]), a.1 | b.1));
        let differences = pairs.map(|(a, b)| (minus(&[m, x], &[a.0, b.0]), 0b11111 & !(a.1 | b.1)));
        let frames: Vec<(Term, u8)> = unions.chain(differences).collect();
        for (&(a, in_a), &(b, in_b)) in frames.iter().flat_map(|a| frames.iter().map(move |b| (a, b))) {
            assert_eq!(independent(a, b), Some(in_a & in_b == 0), "{a:?} {b:?}");
            assert_eq!(within(a, b), Some(in_a & !in_b == 0), "{a:?} {b:?}");
            assert_eq!(views(a.binary(Op::FrameMinus, b)).unwrap().is_empty(), in_a & !in_b == 0);
        }
        assert_eq!(within(x, x), None);
    }

    #[test]
    fn a_long_vector_is_never_listed() {
        let [v, v_0, v_1] = ["v", "v_0", "v_1"].map(|name| Term::var(name, Sort::Vec(100_000)));
        let put = |whole, part| Term::new(Op::Put, &[whole, Term::int(7), part]);
        let (one, others) = (frame(&[v.at(7)]), minus(&[v], &[v.at(7)]));
        assert_eq!(views(one), Some(vec![v.at(7)]));
        assert_eq!(views(others), Some(vec![put(v, Term::int(0))]));
        assert_eq!(overwrite(one, &|_| false), Some((vec![v_0], Term::bindings([(v, put(v, v_0.at(7)))]))));
        let avoiding = overwrite(others, &|variable| variable == v_0);
        assert_eq!(avoiding, Some((vec![v_1], Term::bindings([(v, put(v_1, v.at(7)))]))));
    }

    #[test]
    fn fresh_variables_avoid_the_frame_and_each_other() {
        let [x, x_0] = ["x", "x_0"].map(Term::real);
        let (fresh, _) = overwrite(frame(&[x, x_0]), &|_| false).unwrap();
        assert!(fresh[0] != fresh[1] && !fresh.contains(&x) && !fresh.contains(&x_0));
    }
}
