//! Real numbers: floats, fractions, algebraic numbers, enclosures and power series, as one type.

mod algebraic;
mod functions;
mod interval;
mod scan;
mod series;
mod text;

use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Sub};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

pub use algebraic::Algebraic;
pub use interval::Interval;
pub use scan::{Scan, Span, formula_near};
pub use series::Expansion;
pub use text::decimal;

use super::algebra::{Fraction, Polynomial, to_float};
use crate::kernel::{Exhausted, Op, Rational, number};

/// A longer fraction gives way to an enclosure.
const MAX_BITS: usize = 8192;

/// Why there is no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gap {
    /// An operator is applied outside its domain.
    Outside,
    /// An operator may be applied outside its domain.
    Doubtful,
    /// There is an answer, but it was not found.
    Undecided,
    /// The budget ran out.
    Spent,
}

impl From<Exhausted> for Gap {
    fn from(_: Exhausted) -> Gap {
        Gap::Spent
    }
}

/// The signs that a number may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signs {
    pub negative: bool,
    pub zero: bool,
    pub positive: bool,
}

impl Signs {
    pub const NEGATIVE: Signs = Signs { negative: true, zero: false, positive: false };
    pub const ZERO: Signs = Signs { negative: false, zero: true, positive: false };
    pub const POSITIVE: Signs = Signs { negative: false, zero: false, positive: true };
    pub const ANY: Signs = Signs { negative: true, zero: true, positive: true };

    fn negated(self) -> Signs {
        Signs { negative: self.positive, positive: self.negative, ..self }
    }

    /// Whether the number stands in this comparison with zero.
    pub fn satisfy(self, comparison: Op) -> Result<bool, Gap> {
        let cases = [
            (self.negative, matches!(comparison, Op::Lt | Op::Le | Op::Ne)),
            (self.zero, matches!(comparison, Op::Le | Op::Eq | Op::Ge)),
            (self.positive, matches!(comparison, Op::Gt | Op::Ge | Op::Ne)),
        ];
        let (may_hold, may_fail) = (cases.contains(&(true, true)), cases.contains(&(true, false)));
        if may_hold == may_fail { Err(Gap::Undecided) } else { Ok(may_hold) }
    }
}

impl From<Ordering> for Signs {
    fn from(sign: Ordering) -> Signs {
        Signs { negative: sign.is_lt(), zero: sign.is_eq(), positive: sign.is_gt() }
    }
}

/// A real number. Whatever is concluded of one that is not a `Float` is certain.
#[derive(Clone, Debug)]
pub enum Real {
    Float(f64),
    Exact(Rational),
    Enclosed(Interval),
    /// A function of the unknown of a [`Scan`]. This is also how an irrational root stays exact.
    Varying(Arc<scan::Varying>),
    Series(Arc<series::Series>),
}

/// Orders unknowns and steps by age. Only that order matters, so results are repeatable.
fn next_level() -> u64 {
    static LEVEL: AtomicU64 = AtomicU64::new(0);
    LEVEL.fetch_add(1, Relaxed)
}

/// Two numbers in a common form.
enum Pair<'a> {
    Floats(f64, f64),
    Exact(&'a Rational, &'a Rational),
    Enclosed(Interval, Interval),
    Varying(Fraction, Fraction, &'a Arc<scan::Probe>),
    Series(&'a Arc<Expansion>),
}

impl<'a> Pair<'a> {
    /// They may come out in either order.
    fn of(a: &'a Real, b: &'a Real) -> Pair<'a> {
        let beside = |varying: &'a scan::Varying, other: Real| match other {
            Real::Exact(constant) => Pair::Varying(
                varying.fraction.clone(),
                Polynomial::new(vec![constant]).into(),
                &varying.probe,
            ),
            other => Pair::Enclosed(varying.settled().enclosure(), other.enclosure()),
        };
        match (a, b) {
            (Real::Exact(a), Real::Exact(b)) => Pair::Exact(a, b),
            (Real::Series(a), Real::Series(b)) if a.expansion.level < b.expansion.level => {
                Pair::Series(&b.expansion)
            }
            (Real::Series(series), _) | (_, Real::Series(series)) => Pair::Series(&series.expansion),
            (Real::Float(_), _) | (_, Real::Float(_)) => Pair::Floats(a.approximate(), b.approximate()),
            (Real::Varying(a), Real::Varying(b)) => match a.probe.level.cmp(&b.probe.level) {
                Ordering::Equal => Pair::Varying(a.fraction.clone(), b.fraction.clone(), &a.probe),
                Ordering::Less => beside(b, a.settled()),
                Ordering::Greater => beside(a, b.settled()),
            },
            (Real::Varying(varying), other) | (other, Real::Varying(varying)) => {
                beside(varying, other.clone())
            }
            _ => Pair::Enclosed(a.enclosure(), b.enclosure()),
        }
    }
}

impl Real {
    pub const ZERO: Real = Real::Exact(Rational::ZERO);
    pub const ONE: Real = Real::Exact(Rational::ONE);

    /// Whether it is exactly the rational zero.
    pub fn is_zero(&self) -> bool {
        matches!(self, Real::Exact(number) if number.is_zero())
    }

    pub fn approximate(&self) -> f64 {
        match self {
            Real::Float(value) => *value,
            Real::Exact(number) => to_float(number),
            Real::Enclosed(interval) => interval.middle(),
            Real::Varying(varying) => varying.enclosure().middle(),
            Real::Series(series) => series.constant().approximate(),
        }
    }

    /// The same number, no longer as a function of an unknown.
    pub fn settled(&self) -> Real {
        if let Real::Varying(varying) = self { varying.settled() } else { self.clone() }
    }

    pub fn enclosure(&self) -> Interval {
        match self {
            Real::Float(value) => Interval::point(*value),
            Real::Exact(number) => Interval::of(number),
            Real::Enclosed(interval) => *interval,
            Real::Varying(varying) => varying.settled().enclosure(),
            Real::Series(series) => series.constant().enclosure(),
        }
    }

    pub fn signs(&self) -> Signs {
        match self {
            Real::Float(value) => value.partial_cmp(&0.0).map_or(Signs::ANY, Signs::from),
            Real::Exact(number) => number.cmp(&Rational::ZERO).into(),
            Real::Enclosed(Interval { lo, hi }) => {
                Signs { negative: *lo < 0.0, zero: *lo <= 0.0 && 0.0 <= *hi, positive: *hi > 0.0 }
            }
            Real::Varying(varying) => varying.signs(),
            Real::Series(series) => series.signs(),
        }
    }

    /// Floats that differ by no more than rounding errors count as equal.
    pub fn compare(&self, comparison: Op, other: &Real) -> Result<bool, Gap> {
        match self - other {
            Real::Float(gap) if gap.abs() <= 1e-12 + 1e-10 * self.approximate().abs() => Signs::ZERO,
            difference => difference.signs(),
        }
        .satisfy(comparison)
    }

    /// The value of the polynomial at this number.
    pub fn put_in(&self, polynomial: &Polynomial) -> Real {
        let coefficients = polynomial.coefficients().iter().rev();
        coefficients.fold(Real::ZERO, |rest, coefficient| &(&rest * self) + &coefficient.clone().into())
    }

    /// About how many float operations it takes to compute such a number.
    pub fn weight(&self) -> u64 {
        let of_bits = |bits: usize| 6 + (bits / 8 + bits * bits / 8192) as u64;
        match self {
            Real::Float(_) => 1,
            Real::Enclosed(_) => 3,
            Real::Exact(number) => of_bits(number::bits(number)),
            Real::Varying(varying) => {
                let Fraction { above, below } = &varying.fraction;
                40 + 3 * of_bits(above.bits()) * (1 + above.degree() as u64) * (1 + 4 * below.degree() as u64)
            }
            Real::Series(series) => {
                let terms = &series.coefficients;
                8 + terms.iter().map(Real::weight).sum::<u64>() * (2 + terms.len() as u64) / 3
            }
        }
    }
}

impl From<Rational> for Real {
    fn from(number: Rational) -> Real {
        if number::bits(&number) > MAX_BITS {
            Real::Enclosed(Interval::of(&number))
        } else {
            Real::Exact(number)
        }
    }
}

impl From<i64> for Real {
    fn from(number: i64) -> Real {
        Real::Exact(number.into())
    }
}

impl Add for &Real {
    type Output = Real;
    fn add(self, other: &Real) -> Real {
        match (self, other) {
            (Real::Float(a), Real::Float(b)) => Real::Float(a + b),
            (zero, rest) | (rest, zero) if zero.is_zero() => rest.clone(),
            _ => match Pair::of(self, other) {
                Pair::Floats(a, b) => Real::Float(a + b),
                Pair::Exact(a, b) => (a + b).into(),
                Pair::Enclosed(a, b) => Real::Enclosed(a + b),
                Pair::Varying(a, b, probe) => probe.value_of(a.plus(&b)),
                Pair::Series(expansion) => expansion.sum(self, other),
            },
        }
    }
}

impl Mul for &Real {
    type Output = Real;
    fn mul(self, other: &Real) -> Real {
        match (self, other) {
            (Real::Float(a), Real::Float(b)) => Real::Float(a * b),
            _ if self.is_zero() || other.is_zero() => Real::ZERO,
            _ => match Pair::of(self, other) {
                Pair::Floats(a, b) => Real::Float(a * b),
                Pair::Exact(a, b) => (a * b).into(),
                Pair::Enclosed(a, b) => Real::Enclosed(a * b),
                Pair::Varying(a, b, probe) => probe.value_of(a.times(&b)),
                Pair::Series(expansion) => expansion.product(self, other),
            },
        }
    }
}

impl Neg for &Real {
    type Output = Real;
    fn neg(self) -> Real {
        match self {
            Real::Float(value) => Real::Float(-value),
            Real::Exact(number) => Real::Exact(-number),
            Real::Enclosed(interval) => Real::Enclosed(-*interval),
            Real::Varying(_) => self * &Real::from(-1),
            Real::Series(series) => {
                series.expansion.series(series.coefficients.iter().map(Neg::neg).collect())
            }
        }
    }
}

impl Sub for &Real {
    type Output = Real;
    fn sub(self, other: &Real) -> Real {
        self + &-other
    }
}
