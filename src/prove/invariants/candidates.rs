//! From polynomials to formulas that may be invariant: their signs, bounds and starting values.

use indexmap::IndexSet;

use super::numbers::{between, decimal_near, recognised};
use super::system::{Region, System, constraint};
use crate::kernel::{Budget, Constraint, Exhausted, Goal, Op, Poly, Rational, Sign, Sort};
use crate::math::algebra::to_float;
use crate::suggest::space::{Function, Point};
use crate::suggest::survey::{Survey, range};

use crate::prove::proof::Tactic;
use crate::prove::prover::Prover;

const MAX_SHAPES: usize = 80;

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

/// The multiple with coprime integer coefficients, the first of them positive.
pub fn normalised(poly: &Poly) -> Poly {
    let primitive = poly.primitive();
    if primitive.terms().first().is_some_and(|term| term.1 < Rational::ZERO) {
        -&primitive
    } else {
        primitive
    }
}

/// The polynomials that the goal is written with: its comparisons, variables and right-hand
/// sides, and their factors.
pub fn written_shapes(prover: &mut Prover, goal: &Goal, system: &System) -> Tactic<Vec<Poly>> {
    let compared = system.hazards.iter().chain(&system.starts).flatten().chain(&system.domain);
    let mut shapes: Vec<Poly> = system.field.iter().map(|equation| Poly::atom(equation.0)).collect();
    shapes.extend(compared.map(|known| known.poly.clone()));
    shapes.extend(system.field.iter().map(|equation| equation.1.clone()));
    let mut factors = IndexSet::new();
    for formula in goal.hypotheses.iter().chain([&goal.conclusion]) {
        formula.walk(|part| {
            if matches!(part.op(), Op::Mul | Op::Pow) {
                let sums = part.args().iter().filter(|arg| matches!(arg.op(), Op::Add | Op::Sub));
                factors.extend(sums.copied().filter(|sum| sum.sort() == Sort::Real && sum.is_first_order()));
            }
            true
        });
    }
    for factor in factors.into_iter().take(MAX_SHAPES) {
        shapes.push((*prover.poly(factor)?).clone());
    }
    for index in 0..shapes.len() {
        let content = shapes[index].monomial_content().into();
        shapes.extend(shapes[index].exact_quotient(&content, prover.budget())?);
    }
    let atoms = system.atoms();
    shapes.retain(|shape| system.varies(shape) && shape.atoms().iter().all(|atom| atoms.contains(atom)));
    Ok(shapes.iter().map(normalised).collect::<IndexSet<_>>().into_iter().take(MAX_SHAPES).collect())
}

/// Each sign that the polynomial might keep, the strongest first.
pub fn signs(poly: &Poly) -> Vec<Constraint> {
    let both = |sign| [constraint(poly.clone(), sign), constraint(-poly, sign)];
    let zero = constraint(poly.clone(), Sign::Zero);
    [zero].into_iter().chain(both(Sign::Positive)).chain(both(Sign::NonNegative)).collect()
}

/// The polynomial without the terms that do not move.
pub fn moving_part(system: &System, poly: &Poly) -> Poly {
    let terms = poly.terms().iter().filter(|term| term.0.powers().iter().any(|power| system.moves(power.0)));
    normalised(&Poly::from_terms(terms.cloned()))
}

/// If the domain bounds a clock `t`: `x - c t` for each variable, with `c` above or below all the
/// slopes that runs were seen to have.
pub fn drifts(system: &System, survey: &Survey) -> Vec<Poly> {
    let timed = system.field.iter().filter_map(|(atom, slope)| Some((*atom, slope.as_constant()?)));
    let mut bounded = timed.filter(|(clock, pace)| {
        let ends = |known: &Constraint| {
            known.poly.derivative(*clock).as_constant().is_some_and(|c| c * pace < Rational::ZERO)
        };
        system.domain.iter().any(ends)
    });
    let Some((clock, pace)) = bounded.next() else { return Vec::new() };
    let mut found = Vec::new();
    for (atom, slope) in system.field.iter().filter(|equation| system.varies(&equation.1)) {
        let function = survey.space.function(slope);
        let (low, high) = range(survey.states().map(|state| function.at(state)));
        let spread = high.abs().max(low.abs());
        for (extreme, room) in [0.1, 0.5, 3.0].into_iter().flat_map(|share| [(high, share), (low, -share)]) {
            let rate = decimal_near(extreme + room * spread, room.abs() * spread / 3.0) / &pace;
            found.push(&Poly::atom(*atom) - &Poly::atom(clock).scaled(&rate));
        }
    }
    found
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
