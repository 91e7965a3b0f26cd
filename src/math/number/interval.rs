//! Intervals of floats, rounded outwards.
//!
//! Soundness: only `+`, `*`, `/` and `sqrt` are believed, which IEEE 754 rounds correctly. The
//! other functions are series with a remainder, or inverses of those.

use std::ops::{Add, Mul, Neg, Sub};

use dashu_base::Approximation;

use crate::kernel::Rational;

/// The reals from `lo` to `hi`. An infinite end means that there is no bound.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub lo: f64,
    pub hi: f64,
}

impl Interval {
    const WHOLE: Interval = Interval { lo: f64::NEG_INFINITY, hi: f64::INFINITY };
    const ONE: Interval = Interval::point(1.0);
    pub const PI: Interval = Interval::near(std::f64::consts::PI);

    pub const fn point(value: f64) -> Interval {
        Interval { lo: value, hi: value }
    }

    /// Around a correctly rounded result.
    const fn near(value: f64) -> Interval {
        Interval { lo: value.next_down(), hi: value.next_up() }
    }

    fn within(radius: f64) -> Interval {
        Interval { lo: -radius, hi: radius }
    }

    pub fn of(number: &Rational) -> Interval {
        match number.to_f64() {
            Approximation::Exact(value) => Interval::point(value),
            Approximation::Inexact(value, _) => {
                Interval::near(value.next_down()).hull(Interval::near(value.next_up()))
            }
        }
    }

    pub fn middle(self) -> f64 {
        self.lo / 2.0 + self.hi / 2.0
    }

    pub fn width(self) -> f64 {
        self.hi - self.lo
    }

    pub fn hull(self, other: Interval) -> Interval {
        Interval { lo: self.lo.min(other.lo), hi: self.hi.max(other.hi) }
    }

    pub fn contains(self, other: Interval) -> bool {
        self.lo <= other.lo && other.hi <= self.hi
    }

    pub fn abs(self) -> Interval {
        Interval { lo: self.lo.max(-self.hi).max(0.0), hi: self.hi.max(-self.lo) }
    }

    pub fn max(self, other: Interval) -> Interval {
        Interval { lo: self.lo.max(other.lo), hi: self.hi.max(other.hi) }
    }

    pub fn reciprocal(self) -> Interval {
        if self.lo > 0.0 || self.hi < 0.0 {
            Interval { lo: (1.0 / self.hi).next_down(), hi: (1.0 / self.lo).next_up() }
        } else {
            Interval::WHOLE
        }
    }

    /// The roots of its non-negative part.
    pub fn sqrt(self) -> Interval {
        Interval { lo: self.lo.max(0.0).sqrt().next_down().max(0.0), hi: self.hi.max(0.0).sqrt().next_up() }
    }

    pub fn exp(self) -> Interval {
        self.increasing(exp)
    }

    /// For a positive interval.
    pub fn ln(self) -> Interval {
        self.increasing(|x| upward_zero(x.ln(), |y| exp(y) - Interval::point(x)))
    }

    pub fn sin(self) -> Interval {
        let turns = (self.middle() / std::f64::consts::TAU).round();
        if !turns.is_finite() {
            return Interval::within(1.0);
        }
        let angle = self - Interval::PI * Interval::point(2.0 * turns);
        if !Interval::within(4.0).contains(angle) {
            return Interval::within(1.0);
        }
        let centre = Interval::point(angle.middle());
        let series = (1..20).rev().fold(Interval::ONE, |rest, k| {
            Interval::ONE
                - rest * centre * centre * Interval::point(f64::from(2 * k * (2 * k + 1))).reciprocal()
        });
        // The remainder is below 4^41 / 41!, and the slope is at most 1.
        let sine = centre * series + Interval::within(1e-24) + Interval::within((angle - centre).abs().hi);
        Interval { lo: sine.lo.max(-1.0), hi: sine.hi.min(1.0) }
    }

    pub fn cos(self) -> Interval {
        (self + Interval::PI * Interval::point(0.5)).sin()
    }

    pub fn arctan(self) -> Interval {
        let excess = |x, y| Interval::point(y).sin() - Interval::point(x) * Interval::point(y).cos();
        self.increasing(|x| upward_zero(x.atan(), |y| excess(x, y)))
    }

    /// For an interval within -1 and 1.
    pub fn arccos(self) -> Interval {
        let half_tangent = self * (Interval::ONE + (Interval::ONE - self * self).sqrt()).reciprocal();
        Interval::PI * Interval::point(0.5) - Interval::point(2.0) * half_tangent.arctan()
    }

    fn increasing(self, function: impl Fn(f64) -> Interval) -> Interval {
        let at = |end: f64| if end.is_finite() { function(end) } else { Interval::WHOLE };
        Interval { lo: at(self.lo).lo, hi: at(self.hi).hi }
    }
}

fn exp(x: f64) -> Interval {
    if x.abs() > 700.0 {
        return if x > 0.0 {
            Interval { lo: 1e300, hi: f64::INFINITY }
        } else {
            Interval { lo: 0.0, hi: 1e-300 }
        };
    }
    if x.abs() > 0.5 {
        let root = exp(x / 2.0);
        return root * root;
    }
    let series = (1..19).rev().fold(Interval::ONE, |rest, k| {
        Interval::ONE + rest * Interval::point(x) * Interval::point(f64::from(k)).reciprocal()
    });
    // The remainder is below 2 * 0.5^19 / 19!.
    series + Interval::within(1e-22)
}

/// A narrow interval about `guess` across which a continuous function goes from below zero to above.
fn upward_zero(guess: f64, function: impl Fn(f64) -> Interval) -> Interval {
    let radii = (0..10).map(|widening| (1.0 + guess.abs()) * 1e-15 * 8f64.powi(widening));
    let mut brackets = radii.map(|radius| Interval { lo: guess - radius, hi: guess + radius });
    brackets.find(|ends| function(ends.lo).hi < 0.0 && function(ends.hi).lo > 0.0).unwrap_or(Interval::WHOLE)
}

/// Widens only if the sum is inexact, which Knuth's two-sum tells.
fn sum(a: f64, b: f64) -> Interval {
    let total = a + b;
    let part = total - a;
    let error = (a - (total - part)) + (b - part);
    if error == 0.0 { Interval::point(total) } else { Interval::near(total) }
}

fn product(a: f64, b: f64) -> Interval {
    match (a.abs(), b.abs()) {
        (0.0, _) | (_, 0.0) => Interval::point(0.0),
        (1.0, 1.0) => Interval::point(a * b),
        _ => Interval::near(a * b),
    }
}

impl Add for Interval {
    type Output = Interval;
    fn add(self, other: Interval) -> Interval {
        Interval { lo: sum(self.lo, other.lo).lo, hi: sum(self.hi, other.hi).hi }
    }
}

impl Neg for Interval {
    type Output = Interval;
    fn neg(self) -> Interval {
        Interval { lo: -self.hi, hi: -self.lo }
    }
}

impl Sub for Interval {
    type Output = Interval;
    fn sub(self, other: Interval) -> Interval {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Interval;
    fn mul(self, other: Interval) -> Interval {
        let times = |end| product(end, other.lo).hull(product(end, other.hi));
        times(self.lo).hull(times(self.hi))
    }
}
