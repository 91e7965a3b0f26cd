//! Halves a box until Bernstein coefficients rule out a fact, or a sum of two, in every part.
//!
//! A side may be a half-line. With one atom and no repeated or shared roots, this always ends.

use dashu_base::Abs;

use super::fact::{Fact, Part, Proof};
use super::point::Landscape;
use super::problem::Interval;
use super::signs::inequality;
use super::{Attempt, Stop};
use crate::kernel::arithmetic::bernstein::{self, Sides, Table};
use crate::kernel::number::{self, ratio};
use crate::kernel::{Budget, Constraint, Exhausted, Poly, Rational, Sign, Term};
use crate::math::algebra::{atoms_of, simplest_near, to_float};

const MAX_ATOMS: usize = 5;
const MAX_COEFFICIENTS: usize = 10_000;
/// How often a finite side may be halved, and how far out a half-line may start.
const MAX_HALVINGS: usize = 90;
const HORIZON: f64 = 1e12;

/// Whether the facts are small enough to try.
pub fn takes(facts: &[Fact]) -> bool {
    let degrees = degrees(facts);
    let size = degrees.iter().fold(1usize, |size, degree| size.saturating_mul(degree.1 + 1));
    degrees.len() <= MAX_ATOMS && size <= MAX_COEFFICIENTS
}

pub fn refute(facts: &[Fact], budget: &Budget) -> Attempt {
    let atoms = atoms_of(facts.iter().map(|fact| &fact.poly));
    let ranges = atoms.iter().map(|&atom| Interval::of(atom, facts)).collect();
    let is_side =
        |fact: &Fact| fact.is_inequality() && fact.poly.degree() == 1 && fact.poly.atoms().len() == 1;
    let curved = facts.iter().filter(|fact| fact.sign != Sign::NonZero && !is_side(fact));
    let mut live: Vec<Fact> =
        curved.map(|fact| fact.scaled(&(Rational::ONE / fact.poly.content()))).collect();
    live.sort_by_key(|fact| fact.poly.degree());
    let proof =
        Region { land: Landscape::new(facts, false, budget)?, atoms, ranges, budget }.cover(&live, 0)?;
    proof.map_or(Ok(()), |proof| Err(Stop::Refuted(proof)))
}

fn degrees(facts: &[Fact]) -> Vec<(Term, usize)> {
    let degree = |atom| facts.iter().map(|fact| fact.poly.degree_in(atom) as usize).max().unwrap_or(0);
    atoms_of(facts.iter().map(|fact| &fact.poly)).into_iter().map(|atom| (atom, degree(atom))).collect()
}

struct Region<'a> {
    land: Landscape,
    atoms: Vec<Term>,
    ranges: Vec<Interval>,
    budget: &'a Budget,
}

impl Region<'_> {
    /// `live` has the facts that may fail somewhere in the box, with integer coefficients.
    fn cover(&mut self, live: &[Fact], depth: usize) -> Attempt<Option<Proof>> {
        let is_whole_line = |range: &Interval| range.low.is_none() && range.high.is_none();
        if let Some(axis) = self.ranges.iter().position(is_whole_line) {
            return self.halve(axis, live, depth);
        }
        let (sides, degrees) = (self.sides(), degrees(live));
        let mut tables: Vec<(&Fact, Vec<f64>)> = Vec::new();
        for fact in live {
            let table = Table::on_box(&fact.poly, &degrees, &sides, self.budget).map_err(exhaustion)?;
            let values: Vec<f64> = table.values.iter().map(|value| value.to_f64().value()).collect();
            self.budget.spend(10 + (values.len() * (4 + tables.len()) / 8) as u64)?;
            if let found @ Some(_) = self.close(fact, &values, &tables, &sides)? {
                return Ok(found);
            }
            if fact.sign == Sign::Zero
                || values.iter().any(|&value| value < 0.0)
                || values[0] == 0.0
                || values.ends_with(&[0.0])
            {
                tables.push((fact, values));
            }
        }
        let live: Vec<Fact> = tables.into_iter().map(|table| table.0.clone()).collect();
        let count = self.atoms.len();
        let matters = |&axis: &usize| live.iter().any(|fact| fact.poly.mentions(self.atoms[axis]));
        let turn = (depth..depth + count).find(|turn| matters(&(turn % count)));
        if turn.is_none() || depth % (4 * count) == 4 * count - 1 {
            self.land.search_in(
                &self.ranges.iter().map(Interval::ends).collect::<Vec<_>>(),
                0,
                self.budget,
            )?;
        }
        match turn {
            Some(turn) if turn < MAX_HALVINGS * count => self.halve(turn % count, &live, turn + 1),
            _ => Ok(None),
        }
    }

    fn halve(&mut self, axis: usize, live: &[Fact], depth: usize) -> Attempt<Option<Proof>> {
        let whole = self.ranges[axis].clone();
        let atom = self.atoms[axis];
        // Coefficients swing wildly around a flat root, unless it is at a corner.
        let steep = live.iter().filter(|fact| fact.poly.degree_in(atom) > 5);
        let centre = steep.filter_map(|fact| fact.poly.centre(atom)).find(|centre| {
            let (low, high) = (whole.low.as_ref(), whole.high.as_ref());
            number::bits(centre) < 40
                && low.is_none_or(|end| end.value < *centre)
                && high.is_none_or(|end| *centre < end.value)
        });
        let Some(middle) = centre.or_else(|| middle(&whole)) else { return Ok(None) };
        let poly = &Poly::atom(atom) - &Poly::constant(middle);
        let above = Fact::assume(Constraint { poly, sign: Sign::Positive });
        let below = Fact::assume(above.negated());
        let mut half = |assumption: &Fact| {
            self.ranges[axis].include(assumption);
            let proof = self.cover(live, depth);
            self.ranges[axis] = whole.clone();
            proof
        };
        let Some(first) = half(&above)? else { return Ok(None) };
        if !first.rests_on(&above) {
            return Ok(Some(first));
        }
        Ok(half(&below)?.map(|second| Proof::split([(above, first), (below, second)])))
    }

    fn sides(&self) -> Sides {
        let ends =
            |range: &Interval| [&range.low, &range.high].map(|end| end.as_ref().map(|end| end.value.clone()));
        self.atoms.iter().copied().zip(self.ranges.iter().map(ends)).collect()
    }

    /// Tries the fact alone, and with a multiple of each earlier one.
    fn close(
        &self,
        fact: &Fact,
        values: &[f64],
        earlier: &[(&Fact, Vec<f64>)],
        sides: &Sides,
    ) -> Attempt<Option<Proof>> {
        let directions =
            |fact: &Fact| [1.0, -1.0].into_iter().take(if fact.sign == Sign::Zero { 2 } else { 1 });
        let mut candidates = Vec::new();
        for direction in directions(fact) {
            let own = || fact.scaled(&simplest_near(direction, 0.1));
            if values.iter().all(|value| direction * value <= 0.0) {
                candidates.push(own());
            }
            for (other, others) in earlier {
                let pairs = values.iter().map(|value| direction * value).zip(others.iter().copied());
                if let Some(weight) = weight(pairs, other.sign == Sign::Zero) {
                    let (own, poly) = (own(), other.poly.scaled(&weight));
                    let sum = vec![Part::weighted(Rational::ONE, &own), Part::weighted(weight, other)];
                    candidates.push(Fact::sum(
                        &own.poly + &poly,
                        inequality(own.is_strict() || other.is_strict()),
                        sum,
                    ));
                }
            }
        }
        for candidate in candidates {
            if bernstein::rules_out(&candidate, sides, self.budget).map_err(exhaustion)? {
                let ranges =
                    self.atoms.iter().zip(&self.ranges).filter(|(atom, _)| candidate.poly.mentions(**atom));
                let bounds = ranges
                    .flat_map(|(_, range)| range.low.iter().chain(&range.high))
                    .map(|end| end.fact.clone());
                return Ok(Some(Proof::enclosed(candidate.clone(), bounds.collect())));
            }
        }
        Ok(None)
    }
}

fn exhaustion(flaw: crate::kernel::arithmetic::Flaw) -> Exhausted {
    if let crate::kernel::arithmetic::Flaw::Exhausted(cause) = flaw { cause } else { Exhausted::Size }
}

/// A short nonzero number `w` with `a + w b <= 0` for all the pairs; positive unless `any_sign`.
fn weight(pairs: impl Iterator<Item = (f64, f64)>, any_sign: bool) -> Option<Rational> {
    let (mut low, mut high) = (if any_sign { f64::NEG_INFINITY } else { 0.0 }, f64::INFINITY);
    for (a, b) in pairs {
        if b > 0.0 {
            high = high.min(-a / b);
        } else if b < 0.0 {
            low = low.max(-a / b);
        } else if a > 0.0 {
            return None;
        }
    }
    let is_open = low < high && (high - low).is_finite();
    is_open.then(|| simplest_near(low.midpoint(high), (high - low) / 4.0)).filter(|weight| !weight.is_zero())
}

/// A short number well inside a range. Such numbers are also where polynomials tend to touch zero.
fn middle(range: &Interval) -> Option<Rational> {
    let stride = |end: &Rational| (to_float(end).abs() < HORIZON).then(|| end.clone().abs() + Rational::ONE);
    let (low, high) = match (&range.low, &range.high) {
        (None, None) => return Some(Rational::ZERO),
        (Some(low), Some(high)) => (low.value.clone(), high.value.clone()),
        (Some(low), None) => (low.value.clone(), &low.value + stride(&low.value)? * ratio(2, 1)),
        (None, Some(high)) => (&high.value - stride(&high.value)? * ratio(2, 1), high.value.clone()),
    };
    let inset = (&high - &low) * ratio(3, 8);
    (low < high).then(|| Rational::simplest_in(&low + &inset, &high - &inset))
}
