//! Ranges with exact ends, and short numbers.

use dashu_base::{Abs, BitTest};

use crate::kernel::arithmetic::Flaw;
use crate::kernel::arithmetic::bernstein::{Sides, Table};
use crate::kernel::number::{self, Integer, ratio};
use crate::kernel::{Budget, Exhausted, Op, Poly, Rational, Term};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum End {
    Low,
    High,
}

impl End {
    pub const BOTH: [End; 2] = [End::Low, End::High];

    /// That the bound is one on this side of the term.
    pub fn holds(self, term: Term, bound: Term) -> Term {
        term.binary(if self == End::Low { Op::Ge } else { Op::Le }, bound)
    }

    pub fn other(self) -> End {
        End::BOTH[1 - self as usize]
    }

    /// -1 or 1.
    pub fn outwards(self) -> i64 {
        2 * self as i64 - 1
    }
}

/// A lower and an upper bound, where there are any.
#[derive(Clone, Default)]
pub struct Range(pub [Option<Rational>; 2]);

impl Range {
    /// The least and the greatest Bernstein coefficient, which are bounds that the checker confirms.
    pub fn of(poly: &Poly, mut sides: Sides, budget: &Budget) -> Result<Range, Exhausted> {
        // The table is of some multiple of the polynomial. An added atom brings that multiple of 1 along.
        let one = Term::real("#one");
        let mut degrees: Vec<_> =
            poly.atoms().into_iter().map(|atom| (atom, poly.degree_in(atom) as usize)).collect();
        degrees.push((one, 1));
        sides.insert(one, [Some(Rational::ZERO), None]);
        let table = match Table::on_box(&(poly + &Poly::atom(one)), &degrees, &sides, budget) {
            Ok(table) => table,
            Err(Flaw::Exhausted(cause)) => return Err(cause),
            Err(_) => return Ok(Range::default()),
        };
        let (values, ones) = table.values.split_at(table.values.len() / 2);
        budget.spend(2 * values.len() as u64)?;
        Ok(Range(End::BOTH.map(|end| {
            let outwards = Integer::from(end.outwards());
            let mut best = (&values[0], &ones[0]);
            for (value, one) in values.iter().zip(ones) {
                if (value * best.1 - best.0 * one) * &outwards > Integer::ZERO {
                    best = Some((value, one)).filter(|_| !one.is_zero())?;
                }
            }
            Some(Rational::from(best.0.clone()) / Rational::from(best.1.clone()))
        })))
    }

    pub fn end(&self, end: End) -> Option<&Rational> {
        self.0[end as usize].as_ref()
    }

    pub fn ends(self) -> impl Iterator<Item = (End, Rational)> {
        End::BOTH.into_iter().zip(self.0).filter_map(|(end, value)| Some((end, value?)))
    }

    pub fn width(&self) -> Option<Rational> {
        Some(self.end(End::High)? - self.end(End::Low)?)
    }

    /// A short number within an eighth of the width of the middle.
    pub fn centre(&self) -> Option<Rational> {
        let (width, low) = (self.width()?, self.end(End::Low)?);
        let middle = low + &width * ratio(1, 2);
        Some(if width.is_zero() { middle } else { to_grid(&middle, magnitude(&width) - 3, Rational::round) })
    }

    /// Where to split it. A half-line is split ever further out, as far as the horizon.
    pub fn cut(&self) -> Option<Rational> {
        const HORIZON: isize = 12;
        let beyond = |value: &Rational, end: End| {
            let far = value + (value.clone().abs() + Rational::ONE) * Rational::from(end.outwards());
            (magnitude(value) < HORIZON).then(|| far.round().into())
        };
        match &self.0 {
            [None, None] => Some(Rational::ZERO),
            [Some(low), None] => beyond(low, End::High),
            [None, Some(high)] => beyond(high, End::Low),
            [Some(low), Some(high)] => self.centre().filter(|_| low < high),
        }
    }

    /// Slightly wider, with short ends of the same signs.
    pub fn rounded(&self, bits: usize) -> Range {
        let width = self.width().filter(|width| !width.is_zero());
        Range(End::BOTH.map(|end| {
            let value = self.end(end)?;
            let grid = match &width {
                _ if number::bits(value) <= 24 => return Some(value.clone()),
                Some(width) => magnitude(width).min(magnitude(value)) - 12,
                None => magnitude(value) - bits as isize - 8,
            };
            Some(to_grid(value, grid, if end == End::Low { Rational::floor } else { Rational::ceil }))
        }))
    }
}

/// The binary logarithm of its size, to within 1.
pub fn magnitude(value: &Rational) -> isize {
    value.numerator().clone().abs().bit_len() as isize - value.denominator().bit_len() as isize
}

pub fn power_of_two(exponent: isize) -> Rational {
    let power = Rational::from(Integer::ONE << exponent.unsigned_abs());
    if exponent < 0 { Rational::ONE / power } else { power }
}

fn to_grid(value: &Rational, exponent: isize, round: fn(&Rational) -> Integer) -> Rational {
    let step = power_of_two(exponent);
    Rational::from(round(&(value / &step))) * step
}

/// The value to so many binary digits.
pub fn significant(value: &Rational, bits: usize) -> Rational {
    to_grid(value, magnitude(value) - bits as isize, Rational::round)
}
