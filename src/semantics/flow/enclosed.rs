//! Rigorous enclosures of a solution, by Taylor steps in interval arithmetic.
//!
//! Soundness: if `x + [0, h] * f(B)` lies in a box `B` on which `f` is continuous, some solution
//! stays in `B` for the time `h` (Peano, by Schauder's theorem). A field that evaluates on a box is
//! continuous there, since each of its conditions was decided for the whole box. If it is also
//! smooth there, Lagrange's remainder on `B` bounds the error of the Taylor polynomial.

use super::System;
use crate::kernel::number::ratio;
use crate::kernel::view::Evol;
use crate::kernel::{Op, Rational, Sort, Term};
use crate::math::number::{Gap, Interval, Real};
use crate::semantics::eval::Evaluator;
use crate::semantics::value::State;

pub(super) const ORDER: usize = 9;
/// The most that a step may add to the width of a real of size 1, on a smooth field and at a kink.
const SMOOTH_TOLERANCE: f64 = 1e-11;
const KINK_TOLERANCE: f64 = 1e-8;
/// The most attempts at a step.
const MAX_STEPS: usize = 4000;
/// How often a stretch of time is halved to see that a guard holds in it.
const MAX_HALVINGS: u32 = 10;

/// Where a solution that stays in the domain gets to.
pub struct Enclosure {
    pub end: State,
    /// Holds every state on the way.
    pub passed: State,
}

/// The times from `from` to `to`.
fn times(from: &Rational, to: &Rational) -> Real {
    Real::Enclosed(Interval::of(from).hull(Interval::of(to)))
}

impl System<'_> {
    /// Follows a solution for this long.
    pub fn enclose(&self, duration: &Rational) -> Result<Enclosure, Gap> {
        self.enclose_within(duration, MAX_STEPS)
    }

    /// The same, in at most so many attempts at a step.
    pub fn enclose_within(&self, duration: &Rational, attempts: usize) -> Result<Enclosure, Gap> {
        let mut point: Vec<Real> = self.start.iter().map(Real::settled).collect();
        if self.is_inside(point.iter().cloned()) != Ok(true) {
            return Err(Gap::Undecided);
        }
        let (mut passed, mut left, mut length) = (point.clone(), duration.clone(), duration.clone());
        let mut streak = 0;
        for _ in 0..attempts {
            if left.is_zero() || length < duration * ratio(1, 1 << 40) {
                break;
            }
            length = length.min(left.clone());
            match self.step(&point, &length) {
                Ok((next, range)) => {
                    passed = passed.iter().zip(&range).map(|(a, b)| hull(a, b)).collect();
                    (point, left, streak) = (next, left - &length, streak + 1);
                    length *= Rational::from(if streak >= 3 { 2 } else { 1 });
                }
                Err(Gap::Spent) => return Err(Gap::Spent),
                Err(_) => (length, streak) = (length * ratio(1, 2), 0),
            }
        }
        let reached = || Enclosure { end: self.state_at(&point), passed: self.state_at(&passed) };
        left.is_zero().then(reached).ok_or(Gap::Undecided)
    }

    /// The end of one step, and a box around all of it.
    fn step(&self, point: &[Real], length: &Rational) -> Result<(Vec<Real>, Vec<Real>), Gap> {
        let (range, exact_length) = (self.range(point, length)?, Real::from(length.clone()));
        let (order, tolerance, bounds) = match self.taylor(&range, ORDER) {
            Ok((bounds, false)) => (ORDER, SMOOTH_TOLERANCE, bounds),
            _ => (1, KINK_TOLERANCE, self.taylor(&range, 1)?.0),
        };
        let scale = exact_length.power(order as u64);
        let remainders: Vec<Real> = bounds
            .iter()
            .map(|series| series.get(order).map_or(Real::ZERO, |bound| bound * &scale))
            .collect();
        let is_small = |(remainder, real): (&Real, &Real)| {
            remainder.enclosure().width() <= tolerance * (1.0 + real.approximate().abs())
        };
        if !remainders.iter().zip(point).all(is_small) {
            return Err(Gap::Undecided);
        }
        let sum = |(series, remainder): (&Vec<Real>, &Real)| {
            (&series.iter().rev().fold(Real::ZERO, |rest, term| &(&rest * &exact_length) + term) + remainder)
                .settled()
        };
        let advance = |from: &[Real]| -> Result<Vec<Real>, Gap> {
            Ok(self.taylor(from, order - 1)?.0.iter().zip(&remainders).map(sum).collect())
        };
        let mut next = advance(point)?;
        if order == ORDER
            && let Some(spread) = self.spread(point, &range, length)
        {
            for ((real, centre), radius) in next.iter_mut().zip(advance(&spread.centre)?).zip(spread.radii) {
                if let Real::Enclosed(Interval { lo, hi }) = real {
                    let other = centre.enclosure() + Interval { lo: -radius, hi: radius };
                    (*lo, *hi) = (lo.max(other.lo), hi.min(other.hi));
                }
            }
        }
        let stays = self.domain.conjuncts().into_iter().all(|part| self.keeps(part, &range, &next));
        if stays { Ok((next, range)) } else { Err(Gap::Undecided) }
    }

    /// A box that some solution stays in for this long.
    fn range(&self, point: &[Real], length: &Rational) -> Result<Vec<Real>, Gap> {
        let elapsed = times(&Rational::ZERO, length);
        let mut candidate = point.to_vec();
        for _ in 0..point.len().min(6) + 4 {
            let rates = self.rates(candidate.iter().cloned())?;
            let image: Vec<Real> =
                point.iter().zip(&rates).map(|(real, rate)| real + &(&elapsed * rate)).collect();
            let fits = |at: usize| {
                let (outer, inner) = (&candidate[at], image[at].enclosure());
                rates[at].is_zero()
                    || matches!(outer, Real::Enclosed(outer) if outer.width().is_finite() && outer.contains(inner))
            };
            if (0..point.len()).all(fits) {
                return Ok(image);
            }
            candidate = (0..point.len())
                .map(|at| if fits(at) { candidate[at].clone() } else { widened(&image[at]) })
                .collect();
        }
        Err(Gap::Undecided)
    }

    /// Whether a condition that holds at the start of a step holds in all of it: because it holds
    /// in the whole box, or because it holds at the end and its sides move apart or together.
    fn keeps(&self, condition: Term, range: &[Real], end: &[Real]) -> bool {
        let evaluator = self.evaluator;
        let holds = |at: &[Real]| {
            self.inspect(at.iter().cloned(), |state| evaluator.truth(condition, state)) == Ok(true)
        };
        let is_monotone = || match condition.view() {
            (Op::Lt | Op::Le | Op::Eq | Op::Ge | Op::Gt, &[a, b]) if a.sort() == Sort::Real => self
                .inspect(range.iter().cloned(), |state| evaluator.derivative(self.field, a - b, state))
                .is_ok_and(|slope| !(slope.real().signs().negative && slope.real().signs().positive)),
            _ => false,
        };
        holds(range) || (holds(end) && is_monotone())
    }
}

pub(super) fn hull(a: &Real, b: &Real) -> Real {
    match (a, b) {
        (Real::Exact(one), Real::Exact(other)) if one == other => a.clone(),
        _ => Real::Enclosed(a.enclosure().hull(b.enclosure())),
    }
}

fn widened(real: &Real) -> Real {
    let interval = real.enclosure();
    let margin = interval.width() / 4.0 + 1e-300;
    Real::Enclosed(interval + Interval { lo: -margin, hi: margin })
}

impl Evaluator {
    /// Whether the guard of an `evol` certainly holds from 0 to `duration`.
    pub fn evolution_lasts(&self, evolution: Evol, state: &State, duration: &Rational) -> bool {
        let mut stretches = vec![(Rational::ZERO, duration.clone(), 0)];
        while let Some((from, to, halvings)) = stretches.pop() {
            match self.evolution_allows(evolution, state, &times(&from, &to)) {
                Ok(true) => {}
                Err(Gap::Undecided | Gap::Doubtful) if halvings < MAX_HALVINGS => {
                    let middle = (&from + &to) * ratio(1, 2);
                    stretches.extend([(from, middle.clone(), halvings + 1), (middle, to, halvings + 1)]);
                }
                _ => return false,
            }
        }
        true
    }
}
