//! The search for points at which polynomials have given signs, edges included.

use smallvec::SmallVec;

use super::newton::{self, Tangents};
use super::vector::norm;
use super::{Function, Reading};
use crate::kernel::{Budget, Constraint, Exhausted, Monomial, Poly, Sign, Term};

/// Values for the atoms of a space, in order.
pub type Point = Vec<f64>;

/// The sizes of random points, in turn, as multiples of the typical ones.
const SPREADS: [f64; 6] = [1.0, 2.5, 0.4, 1.5, 8.0, 0.1];
const MAX_STEPS: usize = 30;
/// A value below this share of its terms' sizes is rounding.
const ROUNDING: f64 = 1e-12;
/// A value above this share is no accident of rounding.
const CLEAR: f64 = 1e-6;

/// A constraint in floats.
pub type Test = (Function, Sign);

/// The places of tests.
type Failed = SmallVec<[usize; 16]>;

/// A random point of a box. Each side comes with how far to go where it has no end.
pub fn scattered(seed: u64, sides: impl Iterator<Item = ((f64, f64), f64)>) -> Point {
    let mut random = fastrand::Rng::with_seed(seed);
    let coordinate = |((low, high), reach): ((f64, f64), f64)| match (low.is_finite(), high.is_finite()) {
        (true, true) => low + (high - low) * random.f64(),
        (true, false) => low + reach * random.f64().powi(2),
        (false, true) => high - reach * random.f64().powi(2),
        (false, false) => reach * (2.0 * random.f64() - 1.0),
    };
    sides.map(coordinate).collect()
}

/// Some atoms, in order, and their typical sizes.
pub struct Space {
    pub atoms: Vec<Term>,
    pub sizes: Vec<f64>,
}

impl Space {
    pub fn place(&self, atom: Term) -> usize {
        self.atoms.binary_search(&atom).expect("each atom has a place")
    }

    /// The typical size of a monomial.
    pub fn weight(&self, monomial: &Monomial) -> f64 {
        monomial.value_at(&|atom| self.sizes[self.place(atom)])
    }

    pub fn sized_atoms(&self) -> Vec<(Term, f64)> {
        self.atoms.iter().copied().zip(self.sizes.iter().copied()).collect()
    }

    pub fn function(&self, poly: &Poly) -> Function {
        Function::new(poly, &self.atoms)
    }

    pub fn tests<'a>(&self, region: impl IntoIterator<Item = &'a Constraint>) -> Vec<Test> {
        region.into_iter().map(|known| (self.function(&known.poly), known.sign)).collect()
    }

    /// The sum of the terms' sizes near the point, to which errors are proportional.
    pub fn magnitude(&self, function: &Function, point: &[f64]) -> f64 {
        function.bound(|place| point[place].abs() + 0.02 * self.sizes[place])
    }

    /// The value as a share of the magnitude.
    pub fn relative(&self, function: &Function, point: &[f64]) -> f64 {
        function.at(point) / (self.magnitude(function, point) + f64::MIN_POSITIVE)
    }

    pub fn passes(&self, (function, sign): &Test, point: &[f64]) -> bool {
        let value = function.at(point);
        if *sign == Sign::NonNegative && value.is_finite() && value >= 0.0 {
            return true;
        }
        let value = value / (self.magnitude(function, point) + f64::MIN_POSITIVE);
        match sign {
            Sign::Zero => value.abs() <= ROUNDING,
            Sign::NonNegative => value >= -ROUNDING,
            Sign::Positive => value > CLEAR,
            Sign::NonZero => value.abs() > CLEAR,
        }
    }

    /// Points that pass the tests, from as many random starts as `tries`.
    pub fn sample(&self, tests: &[Test], tries: usize, budget: &Budget) -> Result<Vec<Point>, Exhausted> {
        (0..tries).filter_map(|seed| self.descend(tests, self.random(seed), budget).transpose()).collect()
    }

    /// The first point of such a sample.
    pub fn find(&self, tests: &[Test], tries: usize, budget: &Budget) -> Result<Option<Point>, Exhausted> {
        (0..tries).find_map(|seed| self.descend(tests, self.random(seed), budget).transpose()).transpose()
    }

    /// Each point is followed by its opposite, so that a few of them cover every side.
    fn random(&self, seed: usize) -> Point {
        let spread = SPREADS[seed / 2 % SPREADS.len()] * if seed.is_multiple_of(2) { 1.5 } else { -1.5 };
        let line = (f64::NEG_INFINITY, f64::INFINITY);
        scattered(seed as u64 / 2, self.sizes.iter().map(|size| (line, size * spread)))
    }

    /// Moves the point, by steps that are short in units of the sizes, until it passes the tests.
    pub fn descend(
        &self,
        tests: &[Test],
        mut point: Point,
        budget: &Budget,
    ) -> Result<Option<Point>, Exhausted> {
        let cost: u64 = tests.iter().map(|test| 2 * test.0.cost()).sum();
        let mut scaled: Point = point.iter().zip(&self.sizes).map(|(value, size)| value / size).collect();
        let (mut failed_before, mut reading) = (Failed::new(), Reading::default());
        let has_arrived = newton::descend(&mut scaled, MAX_STEPS, MAX_STEPS, |scaled| {
            for ((value, scaled), size) in point.iter_mut().zip(&mut *scaled).zip(&self.sizes) {
                // A coordinate that should be zero must be exactly so, or a run would drift away.
                *scaled *= f64::from(scaled.abs() > ROUNDING);
                *value = *scaled * size;
            }
            let failed: Failed = (0..tests.len()).filter(|&i| !self.passes(&tests[i], &point)).collect();
            if failed.is_empty() {
                return Ok(None);
            }
            // Holding on to the tests that were just met keeps a narrow corner from making it zigzag.
            failed_before.retain(|index| !failed.contains(index));
            let count = failed.len() + failed_before.len();
            budget.spend(8 + cost + (count * (6 + point.len() * count / 16)) as u64)?;
            let reach = 1.0 + scaled.iter().map(|value| value.abs()).fold(0.0, f64::max);
            let mut tangents = Tangents::new(1e-9, if reach < 1e4 { reach } else { 0.0 });
            failed
                .iter()
                .chain(&failed_before)
                .for_each(|&i| self.aim(&tests[i], &point, &mut reading, &mut tangents));
            failed_before = failed;
            Ok(Some(tangents))
        })?;
        Ok(has_arrived.then_some(point))
    }

    /// Asks for the nearest value that passes the test.
    fn aim(&self, (function, sign): &Test, point: &[f64], reading: &mut Reading, tangents: &mut Tangents) {
        function.read(point, reading);
        let (value, gradient) = (reading.value, &mut reading.gradient);
        let room = || 3.0 * CLEAR * self.magnitude(function, point);
        let aim = match sign {
            Sign::Zero => 0.0,
            Sign::NonNegative => value.max(0.0),
            Sign::Positive => value.max(room()),
            Sign::NonZero => value.abs().max(1e3 * room()).copysign(value),
        };
        gradient.iter_mut().zip(&self.sizes).for_each(|(slope, size)| *slope *= size);
        let length = norm(gradient) + f64::MIN_POSITIVE;
        tangents.push(gradient.iter().map(|slope| slope / length), (aim - value) / length);
    }
}
