//! How far apart the solutions from one box can be after a step. Interval arithmetic alone lets a box
//! grow as fast as a stable system makes it shrink.
//!
//! Soundness: let two solutions stay in a box on which the field is smooth, with Jacobian `J`. By the
//! mean value theorem their difference obeys `|e_i|' <= m |e_i| + c`, where `m` is the most that `J_ii`
//! can be, and `c` bounds the sum of `|J_ij| |e_j|` over the other `j`. So within a time `h`,
//! `|e_i(t)| <= exp(m t) |e_i(0)| + h max(1, exp(m h)) c`.

use super::System;
use crate::kernel::Rational;
use crate::math::number::{Expansion, Interval, Real};

/// How often the bounds on the differences during the step are improved.
const ROUNDS: usize = 24;
/// A coordinate must shrink by this much in a step to be worth the work.
const LEAST_DECAY: f64 = 0.02;
const ZERO: Interval = Interval::point(0.0);

/// Every solution from the box ends within `radii` of the one from `centre`.
pub struct Spread {
    pub centre: Vec<Real>,
    pub radii: Vec<f64>,
}

impl System<'_> {
    /// For a step in which the solutions from `point` stay in `range`, where the field is smooth.
    pub(super) fn spread(&self, point: &[Real], range: &[Real], length: &Rational) -> Option<Spread> {
        let is_wide = |real: &Real| !matches!(real, Real::Exact(_));
        let (size, length) = (point.len(), Interval::of(length));
        let columns =
            (0..size).map(|at| if is_wide(&range[at]) { self.column(range, at) } else { Some(vec![]) });
        let columns: Vec<Vec<Interval>> =
            point.iter().any(is_wide).then(|| columns.collect::<Option<_>>())??;
        let is_finite = |interval: Interval| interval.width().is_finite();
        let is_bounded =
            range.iter().map(Real::enclosure).chain(columns.iter().flatten().copied()).all(is_finite);
        let slope = |row: usize, column: usize| columns[column].get(row).copied().unwrap_or(ZERO);
        let exponents: Vec<Interval> =
            (0..size).map(|at| Interval::point(slope(at, at).hi) * length).collect();
        (is_bounded && exponents.iter().any(|exponent| exponent.hi < -LEAST_DECAY)).then_some(())?;
        self.evaluator.charge((ROUNDS * size * size) as u64).ok()?;

        let middle = |real: &Real| Real::Enclosed(Interval::point(real.approximate()));
        let centre: Vec<Real> =
            point.iter().map(|real| if is_wide(real) { middle(real) } else { real.clone() }).collect();
        let apart =
            |a: &Real, b: &Real| if is_wide(a) { (a.enclosure() - b.enclosure()).abs() } else { ZERO };
        let first: Vec<Interval> =
            point.iter().zip(&centre).map(|(real, centre)| apart(real, centre)).collect();
        let decays: Vec<Interval> = exponents.into_iter().map(Interval::exp).collect();
        let most = |at: usize| decays[at].max(Interval::point(1.0));
        let pushed = |row: usize, during: &[Interval]| {
            let others = (0..size).filter(|&other| other != row);
            length * most(row) * others.fold(ZERO, |sum, j| sum + slope(row, j).abs() * during[j])
        };
        let mut during: Vec<Interval> = range.iter().map(|real| apart(real, real)).collect();
        for at in (0..ROUNDS).flat_map(|_| 0..size) {
            let better = most(at) * first[at] + pushed(at, &during);
            during[at] = if better.hi < during[at].hi { better } else { during[at] };
        }
        let radii: Vec<f64> = (0..size).map(|at| (decays[at] * first[at] + pushed(at, &during)).hi).collect();
        radii.iter().all(|radius| radius.is_finite()).then_some(Spread { centre, radii })
    }

    /// The derivatives of the rates by one coordinate, on a box.
    fn column(&self, range: &[Real], at: usize) -> Option<Vec<Interval>> {
        let (step, mut point) = (Expansion::to_order(1), range.to_vec());
        point[at] = step.series(vec![range[at].clone(), Real::ONE]);
        let rates = self.rates(point).ok().filter(|_| !step.is_kinked())?;
        Some(rates.iter().map(|rate| step.coefficient(rate, 1).enclosure()).collect())
    }
}
