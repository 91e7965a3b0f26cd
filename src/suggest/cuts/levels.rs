//! Level sets: bounds on polynomials and their quotients, read off the start and the hazards.

use super::{Cuts, Evolution, normalised};
use crate::kernel::{Budget, Constraint, Exhausted, Poly, Rational, Sign};
use crate::math::algebra::to_float;
use crate::math::float::{Function, Point};
use crate::suggest::numbers::{between, recognised};
use crate::suggest::survey::{Survey, range};
use crate::suggest::system::{Region, System, constraint};
use crate::suggest::{Algebra, Suggested};

/// Bounds on the shapes of earlier sources.
pub fn of_shapes(evolution: &Evolution, algebra: &mut dyn Algebra) -> Suggested<Vec<Cuts>> {
    Ok(bounds_of_each(evolution.moving_shapes(), algebra.budget()))
}

/// Bounds on one shape after another, for as long as this budget lasts.
pub fn bounds_of_each(shapes: impl IntoIterator<Item = Poly>, budget: &Budget) -> Vec<Cuts> {
    let bounded = |shape: Poly| {
        let budget = budget.clone();
        Cuts::later(move |Evolution { system, survey, .. }, _| {
            Ok(vec![Cuts::Guesses(bounds(system, survey, &shape.into(), &budget)?)])
        })
    };
    shapes.into_iter().map(bounded).collect()
}

/// A quotient of polynomials, which may be constant or bounded along runs.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Ratio {
    pub above: Poly,
    pub below: Poly,
}

impl From<Poly> for Ratio {
    fn from(above: Poly) -> Ratio {
        Ratio { above, below: Poly::one() }
    }
}

/// That the ratio keeps its starting value, if the equations of the start fix that.
pub fn pinned(system: &System, ratio: &Ratio, budget: &Budget) -> Result<Option<Constraint>, Exhausted> {
    let solved = system.starting_values(budget)?;
    let (above, below) = (ratio.above.substitute(&solved, budget)?, ratio.below.substitute(&solved, budget)?);
    let kept = &ratio.above.times(&below, budget)? - &ratio.below.times(&above, budget)?;
    let is_fixed = !system.varies(&above) && !system.varies(&below) && system.varies(&kept);
    Ok(is_fixed.then(|| constraint(normalised(&kept), Sign::Zero)))
}

/// Bounds on a ratio from both sides: those of the start, and looser ones that still miss a hazard.
pub fn bounds(
    system: &System,
    survey: &Survey,
    ratio: &Ratio,
    budget: &Budget,
) -> Result<Vec<Constraint>, Exhausted> {
    let mut found = Vec::new();
    for below in [ratio.below.clone(), -&ratio.below] {
        let divisor = survey.space.function(&below);
        if !survey.starts.iter().flatten().all(|start| survey.space.relative(&divisor, start) > 1e-3) {
            continue;
        }
        for above in [ratio.above.clone(), -&ratio.above] {
            let levels = Levels { system, survey, budget, above: &above, divisor: &divisor }.all()?;
            let bound = |level: Rational| constraint(&below.scaled(&level) - &above, Sign::NonNegative);
            found.extend(levels.into_iter().map(bound));
        }
    }
    Ok(found)
}

/// Looks for numbers that a quotient stays below.
struct Levels<'a> {
    system: &'a System,
    survey: &'a Survey,
    budget: &'a Budget,
    above: &'a Poly,
    divisor: &'a Function,
}

impl Levels<'_> {
    fn all(&self) -> Result<Vec<Rational>, Exhausted> {
        let Self { system, survey, .. } = self;
        let function = survey.space.function(self.above);
        self.budget.spend(survey.states().count() as u64 * function.cost())?;
        let value = |point: &Point| function.at(point) / self.divisor.at(point);
        let (low, high) = range(survey.starts.iter().flatten().map(value));
        let (_, reached) = range(survey.states().map(value));
        let is_kept = reached <= high + 0.2 * (high - low) + 1e-4 * high.abs();
        let is_beyond = |points: &&Vec<Point>| range(points.iter().map(value)).0 > reached;
        let apart: Vec<_> = system.hazards.iter().zip(&survey.hazards).filter(|h| is_beyond(&h.1)).collect();
        if !is_kept && apart.is_empty() {
            return Ok(Vec::new());
        }
        let mut top = f64::NEG_INFINITY;
        for (region, points) in system.starts.iter().zip(&survey.starts).filter(|start| !start.1.is_empty()) {
            top = top.max(self.supremum(self.above, region, points)?.unwrap_or(f64::INFINITY));
        }
        let mut levels = Vec::new();
        if !top.is_finite() {
            return Ok(levels);
        }
        if is_kept {
            let room = 0.01 * (top - low) + 1e-3 * top.abs();
            levels.extend(recognised(top, room / 8.0).filter(|level| to_float(level) >= top - 1e-9 * room));
            levels.push(between(top + room, top + 3.0 * room));
        }
        for (region, points) in apart {
            let Some(depth) = self.supremum(&-self.above, region, points)? else { continue };
            let (floor, gap) = (top.max(reached), -depth - top.max(reached));
            let shares = [(0.3, 0.6), (0.05, 0.15), (0.85, 0.97)].into_iter().filter(|_| gap > 0.0);
            levels.extend(shares.map(|(a, b)| between(floor + a * gap, floor + b * gap)));
        }
        Ok(levels)
    }

    fn supremum(&self, above: &Poly, region: &Region, points: &[Point]) -> Result<Option<f64>, Exhausted> {
        let space = &self.survey.space;
        let tests = space.tests(region.iter().chain(&self.system.domain));
        self.survey.supremum([&space.function(above), self.divisor], tests, points, self.budget)
    }
}
