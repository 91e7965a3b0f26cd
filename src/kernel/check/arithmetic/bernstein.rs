//! The sign of a polynomial on a box, from its Bernstein coefficients.
//!
//! An atom between `a` and `b` is `a + (b - a) s` for some `s` in [0, 1]. A polynomial of degree
//! `d` in it is then a combination of the products `s^i (1 - s)^(d - i)`, which are non-negative
//! and not all zero. An atom with one bound `a` is `a + s` or `a - s` for some `s >= 0`, and the
//! polynomial is a combination of the powers of `s`, of which only `s^0` is sure to be positive.
//! Done for each atom in turn, this writes the polynomial in a basis that is non-negative on the
//! box. It is at most zero if all the coefficients are, and negative if, besides, those that take
//! `s^0` on every half-line are negative.

use std::collections::BTreeMap;

use super::{Case, Flaw, cost};
use crate::kernel::number::{self, Integer, MAX_NUMBER_BITS};
use crate::kernel::{Budget, Constraint, Exhausted, Poly, Rational, Sign, Term};

/// The most coefficients, and the most bits in all of them together.
const MAX_COEFFICIENTS: usize = 1 << 18;
const MAX_BITS: usize = 1 << 29;

/// The lower and the upper bound of each atom.
pub type Sides = BTreeMap<Term, [Option<Rational>; 2]>;

/// Checks that the constraint `refuted` fails wherever the `bounds` hold.
pub(super) fn enclose(case: &Case, refuted: usize, bounds: &[usize]) -> Result<(), Flaw> {
    let is_enclosed = rules_out(case.get(refuted)?, &read_box(case, bounds)?, case.budget)?;
    if is_enclosed { Ok(()) } else { Err(Flaw::NotEnclosed) }
}

/// Whether the coefficients show that the constraint fails throughout the box.
pub fn rules_out(
    Constraint { poly, sign }: &Constraint,
    sides: &Sides,
    budget: &Budget,
) -> Result<bool, Flaw> {
    let atoms = poly.atoms();
    budget.spend((atoms.len() * poly.terms().len()) as u64 / 4)?;
    let degrees: Vec<_> = atoms.into_iter().map(|atom| (atom, poly.degree_in(atom) as usize)).collect();
    let table = Table::on_box(poly, &degrees, sides, budget)?;
    let may_vanish = |place| table.half_lines.iter().any(|axis| axis.power(place) > 0);
    Ok(table.values.iter().enumerate().all(|(place, value)| match sign {
        Sign::NonZero => false,
        Sign::Positive => *value <= Integer::ZERO,
        Sign::Zero | Sign::NonNegative => *value < Integer::ZERO || (value.is_zero() && may_vanish(place)),
    }))
}

fn read_box(case: &Case, bounds: &[usize]) -> Result<Sides, Flaw> {
    let mut sides = Sides::new();
    for &index in bounds {
        let bound = case.get(index)?;
        case.budget.spend(cost(bound.poly.coefficient_bits()))?;
        let (monomial, slope, offset) = match bound.poly.terms() {
            [(monomial, slope)] => (monomial, slope, &Rational::ZERO),
            [(monomial, slope), (one, offset)] if one.is_one() => (monomial, slope, offset),
            _ => return Err(Flaw::NotABound(index)),
        };
        let (&[(atom, 1)], Sign::Positive | Sign::NonNegative) = (monomial.powers(), bound.sign) else {
            return Err(Flaw::NotABound(index));
        };
        sides.entry(atom).or_default()[usize::from(*slope < Rational::ZERO)] = Some(-offset / slope);
    }
    Ok(sides)
}

#[derive(Clone, Copy)]
struct Axis {
    atom: Term,
    degree: usize,
    stride: usize,
}

impl Axis {
    fn power(self, place: usize) -> usize {
        place / self.stride % (self.degree + 1)
    }
}

/// Every coefficient of a positive multiple of a polynomial.
pub struct Table {
    axes: Vec<Axis>,
    half_lines: Vec<Axis>,
    pub values: Vec<Integer>,
    /// No value is longer.
    bits: usize,
}

impl Table {
    /// `degrees` has every atom of the polynomial, with at least its degree.
    pub fn on_box(
        poly: &Poly,
        degrees: &[(Term, usize)],
        sides: &Sides,
        budget: &Budget,
    ) -> Result<Table, Flaw> {
        let mut table = Table::of(poly, degrees, budget)?;
        for axis in table.axes.clone() {
            let (start, step, is_finite) = match sides.get(&axis.atom) {
                Some([Some(low), Some(high)]) => (low, high - low, true),
                Some([Some(low), None]) => (low, Rational::ONE, false),
                Some([None, Some(high)]) => (high, Rational::NEG_ONE, false),
                _ => return Err(Flaw::Unbounded),
            };
            table.change_basis(axis, start, &step, is_finite, budget)?;
            table.half_lines.extend((!is_finite).then_some(axis));
        }
        Ok(table)
    }

    fn of(poly: &Poly, degrees: &[(Term, usize)], budget: &Budget) -> Result<Table, Exhausted> {
        let (mut axes, mut size) = (Vec::new(), 1usize);
        for &(atom, degree) in degrees {
            axes.push(Axis { atom, degree, stride: size });
            size = size.saturating_mul(degree.saturating_add(1));
            if size > MAX_COEFFICIENTS {
                return Err(Exhausted::Size);
            }
        }
        let values = vec![Integer::ZERO; size];
        let mut table = Table { axes, half_lines: Vec::new(), values, bits: poly.coefficient_bits() };
        let mut multiple = Rational::ONE;
        for (_, value) in poly.terms() {
            budget.spend(cost(table.bits))?;
            let missing = Rational::from((value * &multiple).denominator().clone());
            table.grow(number::bits(&missing) - 2 + usize::from(!missing.is_one()))?;
            multiple *= missing;
        }
        budget.spend(size as u64 / 8 + poly.terms().len() as u64 * cost(table.bits))?;
        for (monomial, value) in poly.terms() {
            let offsets = table.axes.iter().map(|axis| axis.stride * monomial.degree_in(axis.atom) as usize);
            table.values[offsets.sum::<usize>()] = (value * &multiple).numerator().clone();
        }
        Ok(table)
    }

    fn grow(&mut self, bits: usize) -> Result<(), Exhausted> {
        self.bits = self.bits.saturating_add(bits);
        let fits = self.bits <= MAX_NUMBER_BITS && self.bits.saturating_mul(self.values.len()) <= MAX_BITS;
        if fits { Ok(()) } else { Err(Exhausted::Size) }
    }

    /// Puts `start + step * s` for the atom, and goes to the Bernstein basis on a finite side.
    fn change_basis(
        &mut self,
        axis: Axis,
        start: &Rational,
        step: &Rational,
        is_finite: bool,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        let factor_bits = number::bits(start) + number::bits(step);
        self.grow(axis.degree.saturating_mul(factor_bits + 2))?;
        let shifts = axis.degree as u64 * cost(factor_bits) * (1 + self.bits as u64 / 512);
        budget.spend(self.values.len() as u64 * (shifts + 2 * cost(self.bits)) / 4)?;
        // The atom is `(offset + slope * s) / unit`, with a positive unit.
        let unit = Integer::from(start.denominator() * step.denominator());
        let (offset, slope) =
            (start.numerator() * step.denominator(), step.numerator() * start.denominator());
        for first in (0..self.values.len()).filter(|&place| axis.power(place) == 0) {
            let mut line: Vec<&mut Integer> =
                self.values[first..].iter_mut().step_by(axis.stride).take(axis.degree + 1).collect();
            stretch(line.iter_mut().rev(), &unit);
            shift(&mut line, &offset);
            stretch(line.iter_mut(), &slope);
            if is_finite {
                // With u = (1 - s) / s, the sum of c_i s^i is s^d times that of c_i (1 + u)^(d - i).
                line.reverse();
                shift(&mut line, &Integer::ONE);
            }
        }
        Ok(())
    }
}

/// From the coefficients of `p(x)`, those of `p(factor * x)`.
fn stretch<'a, 'b: 'a>(line: impl Iterator<Item = &'a mut &'b mut Integer>, factor: &Integer) {
    let mut power = Integer::ONE;
    for value in line {
        **value *= &power;
        power *= factor;
    }
}

/// From the coefficients of `p(x)`, those of `p(x + offset)`, by Horner's scheme.
fn shift(line: &mut [&mut Integer], offset: &Integer) {
    for done in 1..line.len() {
        for index in (done..line.len()).rev() {
            let (lower, higher) = line.split_at_mut(index);
            if offset.is_one() {
                *lower[index - 1] += &*higher[0];
            } else {
                *lower[index - 1] += &*higher[0] * offset;
            }
        }
    }
}
