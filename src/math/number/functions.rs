//! The functions of real numbers, each with its domain.

use super::{Fraction, Gap, Interval, Real, Signs};
use crate::kernel::{Op, Rational, number};

impl Real {
    /// Requires that it compares so with zero. A series may cross the edge of the domain.
    fn require(&self, comparison: Op) -> Result<(), Gap> {
        match (self.signs().satisfy(comparison), self) {
            (Ok(true), _) => Ok(()),
            (Err(_), _) | (_, Real::Series(_)) => Err(Gap::Doubtful),
            (Ok(false), _) => Err(Gap::Outside),
        }
    }

    /// A function that is irrational at every rational but the first of `known`.
    fn transcendental(
        &self,
        known: (i64, i64),
        float: fn(f64) -> f64,
        enclose: fn(Interval) -> Interval,
    ) -> Real {
        match self.settled() {
            Real::Float(value) => Real::Float(float(value)),
            Real::Exact(number) if number == Rational::from(known.0) => known.1.into(),
            other => Real::Enclosed(enclose(other.enclosure())),
        }
    }

    pub fn reciprocal(&self) -> Result<Real, Gap> {
        self.require(Op::Ne)?;
        Ok(match self {
            Real::Float(value) => Real::Float(1.0 / value),
            Real::Exact(number) => Real::Exact(Rational::ONE / number),
            Real::Enclosed(interval) => Real::Enclosed(interval.reciprocal()),
            Real::Varying(varying) => {
                varying.probe.value_of(Fraction::new(&varying.fraction.below, &varying.fraction.above))
            }
            Real::Series(series) => {
                series.binomial(-2, series.constant().reciprocal().or(Err(Gap::Doubtful))?)?
            }
        })
    }

    pub fn abs(&self) -> Result<Real, Gap> {
        if let Real::Enclosed(interval) = self {
            Ok(Real::Enclosed(interval.abs()))
        } else {
            self.max(&-self)
        }
    }

    pub fn max(&self, other: &Real) -> Result<Real, Gap> {
        let difference = self - other;
        match (difference.signs(), &difference) {
            (Signs { negative: false, .. }, _) => Ok(self.clone()),
            (Signs { positive: false, .. }, _) => Ok(other.clone()),
            // They agree as far as the series goes.
            (_, Real::Series(series)) if series.coefficients.iter().all(Real::is_zero) => {
                Ok(other + &difference)
            }
            (_, Real::Series(_) | Real::Float(_)) => Err(Gap::Undecided),
            _ => Ok(Real::Enclosed(self.enclosure().max(other.enclosure()))),
        }
    }

    pub fn sqrt(&self) -> Result<Real, Gap> {
        self.require(Op::Ge)?;
        match self {
            Real::Float(value) => Ok(Real::Float(value.sqrt())),
            Real::Exact(number) if let Some(root) = number::exact_sqrt(number) => Ok(Real::Exact(root)),
            Real::Varying(varying) => match varying.fraction.root() {
                Some(root) => varying.probe.value_of(root).abs(),
                None => varying.settled().sqrt(),
            },
            Real::Series(series) => series.binomial(1, series.constant().sqrt()?),
            _ => Ok(Real::Enclosed(self.enclosure().sqrt())),
        }
    }

    pub fn exp(&self) -> Real {
        match self {
            Real::Series(series) => series.with_derivatives(&[series.constant().exp()]),
            _ => self.transcendental((0, 1), f64::exp, Interval::exp),
        }
    }

    pub fn ln(&self) -> Result<Real, Gap> {
        self.require(Op::Gt)?;
        match self {
            Real::Series(series) => {
                let slope = self.reciprocal()?;
                Ok(series.with_slope(series.constant().ln()?, &slope))
            }
            _ => {
                let settled = self.settled();
                settled.require(Op::Gt).map(|()| settled.transcendental((1, 0), f64::ln, Interval::ln))
            }
        }
    }

    pub fn sin(&self) -> Real {
        let Real::Series(series) = self else { return self.transcendental((0, 0), f64::sin, Interval::sin) };
        let (sin, cos) = (series.constant().sin(), series.constant().cos());
        series.with_derivatives(&[sin.clone(), cos.clone(), -&sin, -&cos])
    }

    pub fn cos(&self) -> Real {
        let Real::Series(series) = self else { return self.transcendental((0, 1), f64::cos, Interval::cos) };
        let (sin, cos) = (series.constant().sin(), series.constant().cos());
        series.with_derivatives(&[cos.clone(), -&sin, -&cos, sin])
    }

    pub fn arctan(&self) -> Result<Real, Gap> {
        let Real::Series(series) = self else {
            return Ok(self.transcendental((0, 0), f64::atan, Interval::arctan));
        };
        Ok(series.with_slope(series.constant().arctan()?, &(&Real::ONE + &self.power(2)).reciprocal()?))
    }

    pub fn arccos(&self) -> Result<Real, Gap> {
        // Rounding may put a cosine just past 1.
        if let Real::Float(value) = self
            && value.abs() < 1.0 + 1e-12
        {
            return Ok(Real::Float(value.clamp(-1.0, 1.0).acos()));
        }
        let squared_sine = &Real::ONE - &self.power(2);
        squared_sine.require(Op::Ge)?;
        let Real::Series(series) = self else {
            return Ok(self.transcendental((1, 0), f64::acos, Interval::arccos));
        };
        let slope = -&squared_sine.sqrt()?.reciprocal()?;
        Ok(series.with_slope(series.constant().arccos()?, &slope))
    }

    pub fn power(&self, exponent: u64) -> Real {
        match (exponent, self) {
            (0, _) => Real::ONE,
            (1, _) => self.clone(),
            (2, Real::Enclosed(interval)) => {
                let square = interval.abs() * interval.abs();
                Real::Enclosed(Interval { lo: square.lo.max(0.0), ..square })
            }
            (2, _) => self * self,
            _ if exponent.is_multiple_of(2) => self.power(exponent / 2).power(2),
            _ => self * &self.power(exponent - 1),
        }
    }
}
