//! The stretch of one unknown's line on which some linear constraints hold, at given values of the others.

use rustc_hash::FxHashMap;

use crate::kernel::{Constraint, Monomial, Poly, Rational, Sign};
use crate::math::algebra::{is_negative, simplest_between};

/// A value for each unknown. An unknown is a variable, or any monomial that counts as one.
pub type Point = FxHashMap<Monomial, Rational>;

/// A conjunction of linear inequalities.
pub type Region = Vec<Constraint>;

pub fn value_at(poly: &Poly, point: &Point) -> Option<Rational> {
    poly.terms().iter().try_fold(Rational::ZERO, |sum, (unknown, weight)| {
        Some(if unknown.is_one() { sum + weight } else { sum + weight * point.get(unknown)? })
    })
}

/// Adds an inequality that holds at the point, unless it holds everywhere or is there already.
pub fn narrow(region: &mut Region, Constraint { poly, sign }: Constraint) {
    if poly.as_constant().is_none() {
        let constraint = Constraint { poly: poly.scaled(&(Rational::ONE / poly.content())), sign };
        region.extend(Some(constraint).filter(|constraint| !region.contains(constraint)));
    }
}

/// A cut through the line, just below or just above a root.
#[derive(Clone)]
pub struct End {
    pub root: Poly,
    value: Rational,
    pub is_above: bool,
}

impl End {
    fn place(&self) -> (&Rational, bool) {
        (&self.value, self.is_above)
    }

    /// That this cut does not come after the other.
    fn precedes(&self, other: &End) -> Constraint {
        let sign = if self.is_above && !other.is_above { Sign::Positive } else { Sign::NonNegative };
        Constraint { poly: &other.root - &self.root, sign }
    }
}

pub struct Interval {
    /// The tightest of each are first.
    lows: Vec<End>,
    highs: Vec<End>,
    /// The constraints that do not read the unknown.
    rest: Region,
}

impl Interval {
    pub fn of(region: Region, unknown: &Monomial, point: &Point) -> Option<Interval> {
        let mut interval = Interval { lows: Vec::new(), highs: Vec::new(), rest: Vec::new() };
        for constraint in region {
            let Some((_, slope)) = constraint.poly.terms().iter().find(|term| term.0 == *unknown) else {
                interval.rest.push(constraint);
                continue;
            };
            let root = &Poly::term(unknown.clone(), Rational::ONE)
                - &constraint.poly.scaled(&(Rational::ONE / slope));
            let (is_high, is_strict) = (is_negative(slope), constraint.sign == Sign::Positive);
            let end = End { value: value_at(&root, point)?, root, is_above: is_high != is_strict };
            if is_high { &mut interval.highs } else { &mut interval.lows }.push(end);
        }
        interval.lows.sort_by(|a, b| b.place().cmp(&a.place()));
        interval.highs.sort_by(|a, b| a.place().cmp(&b.place()));
        Some(interval)
    }

    pub fn high(&self) -> Option<&End> {
        self.highs.first()
    }

    /// A linear term whose value lies in the interval.
    pub fn member(&self) -> Poly {
        match (self.lows.first(), self.high()) {
            (Some(low), _) if !low.is_above => low.root.clone(),
            (_, Some(high)) if high.is_above => high.root.clone(),
            (Some(low), Some(high)) => {
                (&low.root + &high.root).scaled(&Rational::from_parts(1.into(), 2u8.into()))
            }
            (Some(low), None) => &low.root + &Poly::one(),
            (None, Some(high)) => &high.root - &Poly::one(),
            (None, None) => Poly::zero(),
        }
    }
}

pub enum Coverage {
    /// These intervals cover the line, from left to right.
    Whole(Vec<usize>),
    /// This number is in none of them.
    Gap(Rational),
}

pub fn coverage(intervals: &[Interval]) -> Coverage {
    let (mut chain, mut reach): (Vec<usize>, Option<&End>) = (Vec::new(), None);
    loop {
        let is_passed = |end: &End| reach.is_some_and(|reach| end.place() <= reach.place());
        let joined = intervals.iter().enumerate().filter(|(_, next)| next.lows.first().is_none_or(is_passed));
        let furthest = joined.max_by_key(|(_, next)| (next.high().is_none(), next.high().map(End::place)));
        let Some((index, next)) = furthest.filter(|(_, next)| !next.high().is_some_and(is_passed)) else {
            let ahead = intervals.iter().filter_map(|next| next.lows.first()).filter(|low| !is_passed(low));
            let ceiling = ahead.map(|low| &low.value).min();
            return Coverage::Gap(number_between(reach.map(|end| &end.value), ceiling));
        };
        chain.push(index);
        reach = next.high();
        if reach.is_none() {
            return Coverage::Whole(chain);
        }
    }
}

/// Where the other unknowns may lie for the intervals to go on covering the line, in this order.
pub fn covered_region(chain: &[&Interval]) -> Region {
    let (mut region, mut reach) = (Region::new(), None);
    for interval in chain {
        let joints =
            reach.into_iter().flat_map(|reach| interval.lows.iter().map(move |low| low.precedes(reach)));
        let tightest = interval.highs.iter().map(|high| interval.highs[0].precedes(high));
        interval
            .rest
            .iter()
            .cloned()
            .chain(joints)
            .chain(tightest)
            .for_each(|bound| narrow(&mut region, bound));
        reach = interval.high();
    }
    region
}

/// A short number strictly between the two, unless they are equal.
fn number_between(low: Option<&Rational>, high: Option<&Rational>) -> Rational {
    let beyond = |end: &Rational, step: i8| end + Rational::from(step);
    match (low, high) {
        _ if low.is_none_or(is_negative) && high.is_none_or(|high| *high > Rational::ZERO) => Rational::ZERO,
        (Some(low), Some(high)) => simplest_between(low, high),
        (Some(low), None) => beyond(low, 1).floor().into(),
        (None, high) => high.map_or(Rational::ZERO, |high| beyond(high, -1).ceil().into()),
    }
}
