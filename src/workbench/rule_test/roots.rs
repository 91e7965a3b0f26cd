//! The points at which a term is 0, as one variable moves and the others stay.

use super::point::Point;
use crate::kernel::{Budget, MILLISECOND, Poly, Sort, Term};
use crate::math::algebra::simplest_near;
use crate::math::number::{Interval, Real, Scan, Signs, Span};
use crate::semantics::eval::{Evaluator, Mode};
use crate::semantics::value::{Index, Value, approximated};

const WORK_PER_SCAN: u64 = 3 * MILLISECOND;
/// A term may change its sign without end, as a sine does.
const MAX_CROSSINGS: usize = 4;

/// The term that the variable equals where the polynomial is 0, if it is linear in the variable.
pub fn solved(poly: &Poly, variable: Term) -> Option<Term> {
    let is_hidden = poly.atoms().iter().any(|&atom| atom != variable && atom.free().contains(variable));
    let solution = || (-&poly.coefficient(variable, 0)).to_term() / poly.coefficient(variable, 1).to_term();
    (variable.sort() == Sort::Real && poly.degree_in(variable) == 1 && !is_hidden).then(solution)
}

/// The points that add one variable to `start`, and differ in one of its coordinates.
pub struct Line<'a> {
    pub start: &'a Point,
    pub variable: Term,
    /// It supplies the other coordinates.
    pub value: Value,
    pub index: Index,
    pub budget: &'a Budget,
}

impl Line<'_> {
    pub fn at(&self, real: Real) -> Point {
        self.start.with(self.variable, self.value_with(real))
    }

    pub fn position(&self, point: &Point) -> f64 {
        point.state[&self.variable].entry(self.index).approximate()
    }

    fn value_with(&self, real: Real) -> Value {
        let mut value = self.value.clone();
        value.set_entry(self.index, real);
        value
    }

    fn signs(&self, term: Term, real: Real) -> Option<Signs> {
        let value = Evaluator::new(Mode::Partial, self.budget).real(term, &self.at(real).state);
        Some(value.ok()?.signs())
    }

    /// All the roots of a piecewise rational term, and some of any other. Those are sought on a
    /// grid, and at the `landmarks`.
    pub fn roots(&self, term: Term, poly: &Poly, landmarks: &[f64]) -> Vec<Point> {
        if let Some(solution) = solved(poly, self.variable) {
            return self.start.with_formula(self.variable, solution, self.budget).into_iter().collect();
        }
        let (mut roots, mut are_all) = (Vec::new(), true);
        for sign in [Real::ONE, Real::from(-1)] {
            let budget = self.budget.share(WORK_PER_SCAN);
            let mut scan =
                Scan::new(Span::Endless, &budget, |size| self.signs(term, size * &sign) == Some(Signs::ZERO));
            roots.extend(
                scan.by_ref().filter(|cell| cell.answer).map(|cell| &Real::from(&cell.sample) * &sign),
            );
            are_all &= scan.is_exhaustive();
        }
        if !are_all && term.is_first_order() {
            roots.extend(
                self.crossings(term, landmarks).into_iter().filter_map(|at| self.root_near(term, at)),
            );
        }
        roots.into_iter().map(|root| self.at(root).with_zero(term)).collect()
    }

    /// Floats at which the term seems to change its sign, by bisection.
    fn crossings(&self, term: Term, landmarks: &[f64]) -> Vec<f64> {
        let (evaluator, mut state) =
            (Evaluator::new(Mode::Floating, self.budget), approximated(&self.start.state));
        let mut is_positive = |at: f64| {
            state.insert(self.variable, self.value_with(Real::Float(at)));
            Some(evaluator.real(term, &state).ok()?.approximate() > 0.0)
        };
        let sizes =
            (0..16).map(|halves| f64::from(halves) / 2.0).chain((-20..30).map(|power| 2f64.powi(power)));
        let mut grid: Vec<f64> =
            sizes.flat_map(|size| [size, -size]).chain(landmarks.iter().copied()).collect();
        grid.sort_by(f64::total_cmp);
        let signs: Vec<(f64, bool)> =
            grid.into_iter().filter_map(|at| Some((at, is_positive(at)?))).collect();
        let mut changes: Vec<_> = signs.windows(2).filter(|ends| ends[0].1 != ends[1].1).collect();
        changes.sort_by(|a, b| a[0].0.abs().total_cmp(&b[0].0.abs()));
        let bisected = changes.into_iter().take(MAX_CROSSINGS).map(|ends| {
            let (mut lo, mut hi) = (ends[0].0, ends[1].0);
            for _ in 0..54 {
                let middle = f64::midpoint(lo, hi);
                if is_positive(middle) == Some(ends[0].1) { lo = middle } else { hi = middle }
            }
            lo
        });
        bisected.collect()
    }

    /// A root, or an interval that holds one. A first-order term that is evaluated on a whole
    /// interval takes one branch and stays within domains, so it is continuous there, and is 0
    /// between opposite signs.
    fn root_near(&self, term: Term, guess: f64) -> Option<Real> {
        let radius = 1e-12 * (1.0 + guess.abs());
        let fraction = Real::from(simplest_near(guess, radius));
        if self.signs(term, fraction.clone()) == Some(Signs::ZERO) {
            return Some(fraction);
        }
        let around = Interval { lo: guess - radius, hi: guess + radius };
        let ends = [around.lo, around.hi].map(|end| self.signs(term, Real::Enclosed(Interval::point(end))));
        let crosses = ends.contains(&Some(Signs::NEGATIVE)) && ends.contains(&Some(Signs::POSITIVE));
        (crosses && self.signs(term, Real::Enclosed(around)).is_some()).then_some(Real::Enclosed(around))
    }
}
