//! What sampling and simulation show of a system. It sorts out candidates before any proof is tried.

use super::system::{Region, System, constraint};
use crate::kernel::{Budget, Constraint, Exhausted, Poly, Sign};
pub use crate::math::float::vector::range;
use crate::math::float::{
    Accuracy, Course, Function, Point, Space, Test, balanced_sizes, integrate, size_of,
};

const RUNS: usize = 12;
const STEPS: u32 = 70;
/// The share of a polynomial's magnitude that a simulated value may be off by.
const DRIFT: f64 = 1e-4;
/// A run ends when a coordinate passes this multiple of its typical size.
const FAR: f64 = 100.0;

pub struct Survey {
    pub space: Space,
    /// Points of each starting region, and of each hazard.
    pub starts: Vec<Vec<Point>>,
    pub hazards: Vec<Vec<Point>>,
    pub runs: Vec<Vec<Point>>,
    /// How fast the state typically changes, for its size.
    pub rate: f64,
}

impl Survey {
    pub fn new(system: &System, budget: &Budget) -> Result<Survey, Exhausted> {
        let (atoms, balanced) = (system.atoms(), balanced_sizes(&system.polys().collect::<Vec<_>>()));
        let mut space = Space { sizes: atoms.iter().map(|&atom| size_of(&balanced, atom)).collect(), atoms };
        let sample = |regions: &[Region], tries: usize| {
            let tests = regions.iter().map(|region| space.tests(region.iter().chain(&system.domain)));
            let tries = (tries / regions.len().max(1)).max(6);
            tests.map(|tests| space.sample(&tests, tries, budget)).collect::<Result<Vec<_>, _>>()
        };
        let (starts, hazards) = (sample(&system.starts, 2 * RUNS)?, sample(&system.hazards, RUNS)?);
        for (place, size) in space.sizes.iter_mut().enumerate() {
            let typical = |points: &Vec<Point>| median(points.iter().map(|point| point[place].abs()));
            *size = starts.iter().chain(&hazards).map(typical).fold(*size / 4.0, f64::max);
        }
        let mut survey = Survey { space, starts, hazards, runs: Vec::new(), rate: 1.0 };
        survey.simulate(system, budget)?;
        Ok(survey)
    }

    fn simulate(&mut self, system: &System, budget: &Budget) -> Result<(), Exhausted> {
        let space = &self.space;
        let field = system.field.iter().map(|(atom, slope)| (space.place(*atom), space.function(slope)));
        let motion = Motion { space, field: field.collect(), domain: space.tests(&system.domain) };
        let rate = median(self.starts.iter().chain(&self.hazards).flatten().map(|point| motion.speed(point)));
        self.rate = if rate.is_normal() { rate } else { 1.0 };
        let cost = 40 + motion.field.iter().map(|equation| 6 * equation.1.cost()).sum::<u64>();
        let mut origins: Vec<&Point> =
            self.starts.iter().flat_map(|points| points.iter().take(RUNS / self.starts.len() + 1)).collect();
        origins.dedup_by(|a, b| a.iter().zip(b.iter()).all(|(a, b)| (a - b).abs() <= 1e-9 * a.abs()));
        for origin in origins {
            let run = motion.run(origin, 200.0 / self.rate);
            budget.spend(cost * (1 + run.len() as u64))?;
            self.runs.push(run);
        }
        Ok(())
    }

    /// The states that runs were seen to reach.
    pub fn states(&self) -> impl Iterator<Item = &Point> {
        self.starts.iter().chain(&self.runs).flatten()
    }

    /// Whether some run is clearly inside the region at some time.
    pub fn reaches(&self, region: &[Constraint]) -> bool {
        let tests = self.space.tests(region);
        self.states().any(|state| tests.iter().all(|test| clearly_passes(&self.space, test, state)))
    }

    /// Whether some start is on the edge of a hazard, with the field clearly leading in and not out of the domain.
    pub fn starts_into_hazard(&self, system: &System, budget: &Budget) -> Result<bool, Exhausted> {
        let is_clear = |poly: &Poly, point: &Point| {
            self.space.relative(&self.space.function(poly), point) > 10.0 * DRIFT
        };
        let moving = system.domain.iter().filter(|known| system.varies(&known.poly));
        let limits: Vec<_> = moving
            .map(|known| Ok((known, system.slope(&known.poly, budget)?)))
            .collect::<Result<_, Exhausted>>()?;
        let can_move = |point: &Point| {
            limits.iter().all(|(known, slope)| {
                known.sign != Sign::Zero && (is_clear(&known.poly, point) || is_clear(slope, point))
            })
        };
        for hazard in &system.hazards {
            let [Constraint { poly, sign: Sign::Positive }] = &hazard[..] else { continue };
            let slope = system.slope(poly, budget)?;
            let entering = [constraint(poly.clone(), Sign::Zero), constraint(slope.clone(), Sign::Positive)];
            for start in &system.starts {
                let tests = self.space.tests(start.iter().chain(&system.domain).chain(&entering));
                if self
                    .space
                    .sample(&tests, 4, budget)?
                    .iter()
                    .any(|point| is_clear(&slope, point) && can_move(point))
                {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Whether no start or run speaks against this being an invariant.
    pub fn allows(&self, candidate: &Constraint, budget: &Budget) -> Result<bool, Exhausted> {
        let denial = candidate.negated();
        let test = (self.space.function(&denial.poly), denial.sign);
        if self.starts.iter().flatten().any(|start| self.space.passes(&test, start)) {
            return budget.spend(8 * test.0.cost()).map(|()| false);
        }
        budget.spend(self.states().count() as u64 * test.0.cost())?;
        Ok(!self.reaches(&[denial]))
    }

    /// A point of the domain that meets these constraints too.
    pub fn find(
        &self,
        system: &System,
        constraints: &[Constraint],
        budget: &Budget,
    ) -> Result<Option<Point>, Exhausted> {
        self.space.find(&self.space.tests(constraints.iter().chain(&system.domain)), 12, budget)
    }

    /// A point at which the field crosses from where the polynomial is positive to where it is negative.
    pub fn leak(&self, system: &System, poly: &Poly, budget: &Budget) -> Result<Option<Point>, Exhausted> {
        let falling = constraint(-&system.slope(poly, budget)?, Sign::Positive);
        self.find(system, &[constraint(poly.clone(), Sign::Zero), falling], budget)
    }

    /// The most of these bounds that are not seen to leak where they all hold.
    pub fn sealed(&self, system: &System, mut bounds: Region, budget: &Budget) -> Result<Region, Exhausted> {
        let mut sealed_in_a_row = 0;
        while sealed_in_a_row < bounds.len() && bounds.len() > 1 {
            let bound = bounds.remove(0);
            let falling = constraint(-&system.slope(&bound.poly, budget)?, Sign::Positive);
            let leak = [&[constraint(bound.poly.clone(), Sign::Zero), falling], &bounds[..]].concat();
            if self.find(system, &leak, budget)?.is_some() {
                sealed_in_a_row = 0;
            } else {
                bounds.push(bound);
                sealed_in_a_row += 1;
            }
        }
        Ok(bounds)
    }

    /// About the greatest value of `above / below` in a region, unless it seems to have none.
    /// `below` must be positive there, and `points` lie in it.
    pub fn supremum(
        &self,
        [above, below]: [&Function; 2],
        mut tests: Vec<Test>,
        points: &[Point],
        budget: &Budget,
    ) -> Result<Option<f64>, Exhausted> {
        let value = |point: &Point| above.at(point) / below.at(point);
        let Some(mut best) = points.iter().max_by(|a, b| value(a).total_cmp(&value(b))).cloned() else {
            return Ok(None);
        };
        let scale = self.space.magnitude(above, &best) / below.at(&best);
        let (mut stride, mut is_bracketed) = (scale / 16.0, false);
        for _ in 0..40 {
            if !stride.is_normal() || stride > 300.0 * scale {
                return Ok(None);
            }
            if stride < 2e-4 * scale {
                break;
            }
            tests.push((above.plus(-value(&best) - stride, below), Sign::NonNegative));
            match self.space.descend(&tests, best.clone(), budget)? {
                Some(better) => (best, stride) = (better, stride * if is_bracketed { 1.0 } else { 3.0 }),
                None => (is_bracketed, stride) = (true, stride / 4.0),
            }
            tests.pop();
        }
        Ok(Some(value(&best)).filter(|best| best.is_finite()))
    }
}

fn clearly_passes(space: &Space, (function, sign): &Test, state: &[f64]) -> bool {
    match sign {
        Sign::Zero => false,
        Sign::NonZero => space.relative(function, state).abs() > DRIFT,
        Sign::Positive | Sign::NonNegative => space.relative(function, state) > DRIFT,
    }
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}

/// A field and its domain in floats.
struct Motion<'a> {
    space: &'a Space,
    field: Vec<(usize, Function)>,
    domain: Vec<Test>,
}

impl Motion<'_> {
    fn speed(&self, point: &[f64]) -> f64 {
        let relative = |(place, slope): &(usize, Function)| {
            slope.at(point).abs() / self.space.sizes[*place].max(point[*place].abs())
        };
        self.field.iter().map(relative).sum::<f64>() / self.field.len() as f64
    }

    fn admits(&self, state: &[f64]) -> bool {
        let holds = |test: &Test| match test.1 {
            Sign::Zero => self.space.relative(&test.0, state).abs() < 1e-7,
            _ => self.space.passes(test, state),
        };
        state.iter().zip(&self.space.sizes).all(|(x, size)| x.abs() < FAR * size)
            && self.domain.iter().all(holds)
    }

    /// The states of a run. Few steps keep the error small even where runs diverge.
    fn run(&self, start: &[f64], duration: f64) -> Vec<Point> {
        let least = self.space.sizes.iter().copied().fold(1.0, f64::min);
        let accuracy = Accuracy {
            relative: 1e-8,
            absolute: 1e-9 * least,
            steps: (100, STEPS),
            first: 1e-3,
            growth: 2.0,
        };
        let field = |state: &[f64], slopes: &mut [f64]| {
            slopes.fill(0.0);
            self.field.iter().for_each(|(place, slope)| slopes[*place] = slope.at(state));
            Ok(())
        };
        let edge = |course: &Course, from| {
            Ok(course.states().next_back().filter(|end| !self.admits(end)).map(|_| from))
        };
        // A run that ends early has still reached its states.
        let course = integrate(&field, &edge, start.to_vec(), duration, accuracy);
        course.states().take_while(|state| self.admits(state)).cloned().collect()
    }
}
