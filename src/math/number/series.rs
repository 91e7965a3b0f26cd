//! Truncated power series in a small positive step. Those of order 1 are dual numbers.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::{Gap, Real, Signs, next_level};
use crate::kernel::number::ratio;

/// One step. A later step is smaller than every power of an earlier one, so derivatives can nest.
#[derive(Debug)]
pub struct Expansion {
    pub(super) level: u64,
    order: usize,
    kinked: AtomicBool,
}

/// Coefficients from the constant one upwards. Those left out are zero, up to the order.
#[derive(Debug)]
pub struct Series {
    pub(super) coefficients: Vec<Real>,
    pub(super) expansion: Arc<Expansion>,
}

impl Expansion {
    pub fn to_order(order: usize) -> Arc<Expansion> {
        Arc::new(Expansion { level: next_level(), order, kinked: AtomicBool::new(false) })
    }

    /// Whether some sign was zero at the point itself, so that results hold on one side only.
    pub fn is_kinked(&self) -> bool {
        self.kinked.load(Relaxed)
    }

    pub fn series(self: &Arc<Self>, mut coefficients: Vec<Real>) -> Real {
        coefficients.truncate(self.order + 1);
        while coefficients.len() > 1 && coefficients.last().is_some_and(Real::is_zero) {
            coefficients.pop();
        }
        Real::Series(Arc::new(Series { coefficients, expansion: self.clone() }))
    }

    pub fn coefficients<'a>(&self, number: &'a Real) -> &'a [Real] {
        match number {
            Real::Series(series) if series.expansion.level == self.level => &series.coefficients,
            constant => std::slice::from_ref(constant),
        }
    }

    pub fn coefficient(&self, number: &Real, degree: usize) -> Real {
        self.coefficients(number).get(degree).cloned().unwrap_or(Real::ZERO)
    }

    /// The coefficients of `start` plus the integral of `rate`.
    pub fn integral(&self, start: Real, rate: &Real) -> Vec<Real> {
        let raised = self.coefficients(rate).iter().zip(1..).map(|(term, k)| term * &ratio(1, k).into());
        std::iter::once(start).chain(raised).collect()
    }

    pub(super) fn sum(self: &Arc<Self>, a: &Real, b: &Real) -> Real {
        let length = self.coefficients(a).len().max(self.coefficients(b).len());
        self.series((0..length).map(|k| &self.coefficient(a, k) + &self.coefficient(b, k)).collect())
    }

    pub(super) fn product(self: &Arc<Self>, a: &Real, b: &Real) -> Real {
        let (a, b) = (self.coefficients(a), self.coefficients(b));
        let mut product = vec![Real::ZERO; (a.len() + b.len() - 1).min(self.order + 1)];
        for (shift, a) in a.iter().enumerate() {
            for (total, b) in product[shift..].iter_mut().zip(b) {
                *total = &*total + &(a * b);
            }
        }
        self.series(product)
    }
}

impl Series {
    pub(super) fn constant(&self) -> &Real {
        &self.coefficients[0]
    }

    /// Its sign just after the point.
    pub(super) fn signs(&self) -> Signs {
        for coefficient in &self.coefficients {
            match coefficient.signs() {
                Signs::ZERO => self.expansion.kinked.store(true, Relaxed),
                strict @ (Signs::NEGATIVE | Signs::POSITIVE) => return strict,
                _ => break,
            }
        }
        Signs::ANY
    }

    /// A function of it, given that function's Taylor coefficients at its constant part.
    fn composed(&self, taylor: impl Iterator<Item = Real>) -> Real {
        let step = self.expansion.series([&[Real::ZERO], &self.coefficients[1..]].concat());
        let taylor: Vec<Real> = taylor.take(self.expansion.order + 1).collect();
        taylor.iter().rev().fold(Real::ZERO, |rest, term| self.expansion.sum(&(&rest * &step), term))
    }

    /// A function of it whose derivatives at the constant part repeat in this cycle.
    pub(super) fn with_derivatives(&self, cycle: &[Real]) -> Real {
        let factorials = (1..).scan(1, |factorial, k| Some(std::mem::replace(factorial, *factorial * k)));
        self.composed(
            cycle.iter().cycle().zip(factorials).map(|(slope, below)| slope * &ratio(1, below).into()),
        )
    }

    /// Its power of `halves / 2`, given that of its constant part.
    pub(super) fn binomial(&self, halves: i64, first: Real) -> Result<Real, Gap> {
        let inverse = self.constant().reciprocal().or(Err(Gap::Doubtful))?;
        Ok(self.composed((0..).scan(first, |term, k: i64| {
            let next = &(&*term * &inverse) * &ratio(halves - 2 * k, 2 * k.unsigned_abs() + 2).into();
            Some(std::mem::replace(term, next))
        })))
    }

    /// Functions of it, given their values at the constant part and their derivatives in terms of themselves.
    pub fn solving(
        &self,
        at: impl FnOnce(&Real) -> Result<Vec<Real>, Gap>,
        slopes: impl Fn(&[Real]) -> Result<Vec<Real>, Gap>,
    ) -> Result<Vec<Real>, Gap> {
        let starts = at(self.constant())?;
        // Each round of Picard's iteration makes one more coefficient right.
        (0..self.expansion.order).try_fold(starts.clone(), |values, _| {
            Ok(starts
                .iter()
                .zip(slopes(&values)?)
                .map(|(start, slope)| self.with_slope(start.clone(), &slope))
                .collect())
        })
    }

    /// A function of it, given that function's value at the constant part and its derivative.
    pub(super) fn with_slope(&self, start: Real, slope: &Real) -> Real {
        let lowered = self.coefficients.iter().zip(0..).skip(1).map(|(term, k)| term * &Real::from(k));
        let rate = self.expansion.series(lowered.chain([Real::ZERO]).collect());
        self.expansion.series(self.expansion.integral(start, &(slope * &rate)))
    }
}
