//! Polynomials in floats, and the search for points at which they have given signs.

use nalgebra::{DMatrix, DVector};
use smallvec::SmallVec;

use crate::kernel::{Budget, Constraint, Exhausted, Monomial, Poly, Sign, Term};
use crate::math::algebra::to_float;

/// Values for the atoms of a space, in order.
pub type Point = Vec<f64>;

/// The sizes of random points, in turn, as multiples of the typical ones.
const SPREADS: [f64; 6] = [1.0, 2.5, 0.4, 1.5, 8.0, 0.1];
const MAX_STEPS: usize = 30;
/// A value below this share of its terms' sizes is rounding.
const ROUNDING: f64 = 1e-12;
/// A value above this share is no accident of rounding.
const CLEAR: f64 = 1e-6;

/// The places and powers of a monomial's atoms.
type Powers = SmallVec<[(usize, i32); 4]>;

/// A polynomial in floats.
#[derive(Clone)]
pub struct Function(Vec<(f64, Powers)>);

/// A constraint in floats.
pub type Test = (Function, Sign);

impl Function {
    pub fn at(&self, point: &[f64]) -> f64 {
        self.0.iter().map(|(coefficient, powers)| coefficient * product(powers, |place| point[place])).sum()
    }

    /// `self + weight * other`
    pub fn plus(&self, weight: f64, other: &Function) -> Function {
        let scaled = other.0.iter().map(|(coefficient, powers)| (weight * coefficient, powers.clone()));
        Function(self.0.iter().cloned().chain(scaled).collect())
    }

    /// The work of one evaluation.
    pub fn cost(&self) -> u64 {
        1 + self.0.len() as u64 / 6
    }

    fn gradient(&self, point: &[f64]) -> DVector<f64> {
        let mut gradient = DVector::zeros(point.len());
        for (coefficient, powers) in &self.0 {
            for &(place, power) in powers {
                let others = product(powers, |other| if other == place { 1.0 } else { point[other] });
                gradient[place] += coefficient * f64::from(power) * raised(point[place], power - 1) * others;
            }
        }
        gradient
    }
}

fn raised(base: f64, power: i32) -> f64 {
    match power {
        0 => 1.0,
        1 => base,
        2 => base * base,
        _ => base.powi(power),
    }
}

fn product(powers: &[(usize, i32)], value: impl Fn(usize) -> f64) -> f64 {
    let mut product = 1.0;
    for &(place, power) in powers {
        product *= raised(value(place), power);
    }
    product
}

/// Some atoms, in order, and their typical sizes.
pub struct Space {
    pub atoms: Vec<Term>,
    pub sizes: Vec<f64>,
}

impl Space {
    pub fn place(&self, atom: Term) -> usize {
        self.atoms.binary_search(&atom).expect("candidates are made of the system's atoms")
    }

    /// The typical size of a monomial.
    pub fn weight(&self, monomial: &Monomial) -> f64 {
        monomial.value_at(&|atom| self.sizes[self.place(atom)])
    }

    pub fn sized_atoms(&self) -> Vec<(Term, f64)> {
        self.atoms.iter().copied().zip(self.sizes.iter().copied()).collect()
    }

    pub fn function(&self, poly: &Poly) -> Function {
        let placed = |&(atom, power): &(Term, u32)| (self.place(atom), power as i32);
        let terms = poly.terms().iter();
        Function(terms.map(|(m, value)| (to_float(value), m.powers().iter().map(placed).collect())).collect())
    }

    pub fn tests<'a>(&self, region: impl IntoIterator<Item = &'a Constraint>) -> Vec<Test> {
        region.into_iter().map(|known| (self.function(&known.poly), known.sign)).collect()
    }

    /// The sum of the terms' sizes near the point, to which errors are proportional.
    pub fn magnitude(&self, function: &Function, point: &[f64]) -> f64 {
        let reach = |place: usize| point[place].abs() + 0.02 * self.sizes[place];
        function.0.iter().map(|(coefficient, powers)| coefficient.abs() * product(powers, reach)).sum()
    }

    /// The value as a share of the magnitude.
    pub fn relative(&self, function: &Function, point: &[f64]) -> f64 {
        function.at(point) / (self.magnitude(function, point) + f64::MIN_POSITIVE)
    }

    pub fn passes(&self, (function, sign): &Test, point: &[f64]) -> bool {
        let value = self.relative(function, point);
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
        let mut random = fastrand::Rng::with_seed(seed as u64 / 2);
        let spread = SPREADS[seed / 2 % SPREADS.len()] * if seed.is_multiple_of(2) { 1.0 } else { -1.0 };
        self.sizes.iter().map(|size| size * spread * (3.0 * random.f64() - 1.5)).collect()
    }

    /// Moves the point by Gauss-Newton steps until it passes the tests.
    pub fn descend(
        &self,
        tests: &[Test],
        mut point: Point,
        budget: &Budget,
    ) -> Result<Option<Point>, Exhausted> {
        let cost: u64 = tests.iter().map(|test| 2 * test.0.cost()).sum();
        let mut failed_before: Vec<usize> = Vec::new();
        for _ in 0..MAX_STEPS {
            let failed: Vec<usize> = (0..tests.len()).filter(|&i| !self.passes(&tests[i], &point)).collect();
            if failed.is_empty() {
                return Ok(Some(point));
            }
            // Holding on to the tests that were just met keeps a narrow corner from making it zigzag.
            failed_before.retain(|index| !failed.contains(index));
            let active: Vec<&Test> =
                failed.iter().chain(&failed_before).map(|&index| &tests[index]).collect();
            budget.spend(8 + cost + (active.len() * (6 + point.len() * active.len() / 16)) as u64)?;
            let Some(step) = self.step(&active, &point) else { break };
            for ((value, change), size) in point.iter_mut().zip(step.iter()).zip(&self.sizes) {
                *value += change * size;
                // A coordinate that should be zero must be exactly so, or a run would drift away.
                *value *= f64::from(value.abs() > ROUNDING * size);
            }
            failed_before = failed;
        }
        Ok(None)
    }

    /// The shortest step, in units of the sizes, that meets the linearised tests.
    fn step(&self, tests: &[&Test], point: &[f64]) -> Option<DVector<f64>> {
        let sizes = DVector::from_column_slice(&self.sizes);
        let (mut normals, mut gaps) = (DMatrix::zeros(point.len(), tests.len()), DVector::zeros(tests.len()));
        for (index, (function, sign)) in tests.iter().enumerate() {
            let (value, room) = (function.at(point), 3.0 * CLEAR * self.magnitude(function, point));
            let aim = match sign {
                Sign::Zero => 0.0,
                Sign::NonNegative => value.max(0.0),
                Sign::Positive => value.max(room),
                Sign::NonZero => value.abs().max(1e3 * room).copysign(value),
            };
            let gradient = function.gradient(point).component_mul(&sizes);
            let length = gradient.norm() + f64::MIN_POSITIVE;
            normals.set_column(index, &(gradient / length));
            gaps[index] = (aim - value) / length;
        }
        let gram = normals.tr_mul(&normals) + DMatrix::identity(tests.len(), tests.len()) * 1e-9;
        let step = normals * gram.cholesky()?.solve(&gaps);
        let reach = 1.0 + point.iter().zip(&self.sizes).map(|(x, size)| (x / size).abs()).fold(0.0, f64::max);
        let length = Some(step.norm()).filter(|length| length.is_normal() && reach < 1e4)?;
        Some(step * (reach / length).min(1.0))
    }
}
