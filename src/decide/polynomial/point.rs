//! Looks for a solution, by damped Gauss-Newton steps from random starts.

use super::coordinates::Origin;
use super::fact::Fact;
use super::problem::Interval;
use super::{Attempt, Stop};
use crate::kernel::{Budget, Exhausted, Poly, Sign, Term};
use crate::math::algebra::{atoms_of, rounded, to_float};
use crate::math::float::newton::{self, Tangents};
use crate::math::float::vector::{norm, project_out};
use crate::math::float::{Function, Reading, balanced_sizes, scattered, size_of};

/// The sizes of the starting points, in turn.
const SCALES: [f64; 11] = [1.0, 4.0, 0.3, 30.0, 2.0, 0.03, 1e3, 1.0, 8.0, 1e6, 1e-3];
const MAX_STEPS: usize = 40;
/// A walk ends after more steps than this in a row that come no closer.
const PATIENCE: usize = 3;
const MAX_ATOMS: usize = 200;

/// Facts, made ready for evaluation in floats.
pub struct Landscape {
    facts: Vec<Fact>,
    atoms: Vec<Term>,
    /// The origin and the unit of each atom, for the polynomials and the points of a walk.
    axes: Vec<(f64, f64)>,
    polys: Vec<Function>,
    ranges: Vec<(f64, f64)>,
    /// The work of one step.
    cost: u64,
}

impl Landscape {
    /// If `is_balanced`, the units suit the coefficients; otherwise they are 1.
    pub fn new(facts: &[Fact], is_balanced: bool, budget: &Budget) -> Result<Landscape, Exhausted> {
        let (atoms, origin) = (atoms_of(facts.iter().map(|fact| &fact.poly)), Origin::of(facts));
        if atoms.len() > MAX_ATOMS {
            return Err(Exhausted::Size);
        }
        budget.spend(facts.iter().map(|fact| 4 * fact.poly.terms().len() as u64).sum())?;
        let local: Vec<Poly> =
            facts.iter().map(|fact| origin.local(&fact.poly, budget)).collect::<Result<_, _>>()?;
        let (count, terms) = (atoms.len(), local.iter().map(|poly| poly.terms().len()).sum::<usize>());
        budget.spend(if is_balanced { (count * terms) as u64 } else { 0 })?;
        let cost = (5 + terms / 4 + count.pow(2) * (facts.len() + count) / 150) as u64;
        let sizes = if is_balanced { balanced_sizes(&local.iter().collect::<Vec<_>>()) } else { Vec::new() };
        let units: Vec<f64> = atoms.iter().map(|&atom| size_of(&sizes, atom)).collect();
        let polys = local.iter().map(|poly| Function::new(poly, &atoms).in_units(&units)).collect();
        let axes = atoms.iter().map(|&atom| to_float(&origin.at(atom))).zip(units).collect();
        let ranges = atoms.iter().map(|&atom| Interval::of(atom, facts).ends()).collect();
        Ok(Landscape { facts: facts.to_vec(), atoms, axes, polys, ranges, cost })
    }

    /// Tries the start with this number.
    pub fn search(&self, start: usize, budget: &Budget) -> Attempt {
        self.search_in(&self.ranges, start, budget)
    }

    /// The same from within a box, whose sides are in the order of the atoms.
    pub fn search_in(&self, ranges: &[(f64, f64)], start: usize, budget: &Budget) -> Attempt {
        let scale = SCALES[start % SCALES.len()];
        let local = |(&(low, high), (origin, unit)): (&(f64, f64), &(f64, f64))| {
            ((low - origin) / unit, (high - origin) / unit)
        };
        let ranges = ranges.iter().zip(&self.axes).map(local);
        let mut point = scattered(start as u64, ranges.clone().map(|range| (range, 2.0 * scale)));
        let widest = ranges.map(|(low, high)| high - low).fold(1e-9, f64::max);
        let mut walk = Walk { land: self, readings: vec![Reading::default(); self.facts.len()], budget };
        let has_arrived = walk.descend(&mut point, scale.min(widest))?;
        point.iter_mut().zip(&self.axes).for_each(|(x, (origin, unit))| *x = origin + unit * *x);
        if !has_arrived && !walk.snap(&mut point, if start.is_multiple_of(2) { 0 } else { 4 })? {
            return Ok(());
        }
        Err(Stop::Satisfied(self.atoms.iter().copied().zip(point).collect()))
    }
}

struct Walk<'a> {
    land: &'a Landscape,
    readings: Vec<Reading>,
    budget: &'a Budget,
}

impl Walk<'_> {
    fn visit(&mut self, point: &[f64]) -> Result<(), Exhausted> {
        self.budget.spend(self.land.cost)?;
        self.land.polys.iter().zip(&mut self.readings).for_each(|(poly, reading)| poly.read(point, reading));
        Ok(())
    }

    /// The sign that each fact asks for, with its reading at the last point visited.
    fn readings(&self) -> impl Iterator<Item = (Sign, &Reading)> {
        self.land.facts.iter().map(|fact| fact.sign).zip(&self.readings)
    }

    /// Aims for a shrinking depth inside every inequality, until it arrives or makes no progress.
    fn descend(&mut self, point: &mut [f64], scale: f64) -> Result<bool, Exhausted> {
        let mut depth = 0.3 * scale;
        newton::descend(point, MAX_STEPS, PATIENCE, |point| {
            self.visit(point)?;
            if self.is_solution(point) {
                return Ok(None);
            }
            let mut tangents = Tangents::new(1e-7, scale + norm(point));
            for (sign, Reading { value, gradient, .. }) in self.readings() {
                let slope = norm(gradient);
                let distance = value / slope;
                let wanted = match sign {
                    Sign::Zero => 0.0,
                    Sign::NonZero if distance.abs() < depth => depth.copysign(distance),
                    Sign::Positive | Sign::NonNegative if distance < depth => depth,
                    _ => continue,
                };
                tangents.push(gradient.iter().map(|entry| entry / slope), wanted - distance);
            }
            depth *= 0.45;
            Ok(Some(tangents))
        })
    }

    /// Whether there is a true solution nearby: the equations have a regular root close by, and
    /// the other facts hold by far more than that distance and rounding could change.
    fn is_solution(&self, point: &[f64]) -> bool {
        let holds_within = |radius: f64| {
            self.readings().all(|(sign, Reading { value, size, gradient })| {
                let room = || 1e-12 * size + radius * norm(gradient) + 1e-200;
                match sign {
                    Sign::Zero => value.abs() < 1e-13 * size,
                    Sign::NonZero => value.abs() > room(),
                    _ => *value > room(),
                }
            })
        };
        if !holds_within(0.0) {
            return false;
        }
        let (mut normals, mut radius) = (Vec::new(), 0.0);
        for (_, reading) in self.readings().filter(|(sign, _)| *sign == Sign::Zero) {
            let slope = norm(&reading.gradient);
            let mut normal: Vec<f64> = reading.gradient.iter().map(|entry| entry / slope).collect();
            project_out(&mut normal, &normals);
            let sine = norm(&normal);
            if sine.is_nan() || sine < 1e-4 {
                return false;
            }
            radius = (radius + (reading.value.abs() + 1e-15 * reading.size) / slope) / sine;
            normals.push(normal.iter().map(|entry| entry / sine).collect());
        }
        radius <= 1e-10 * norm(point) && holds_within(1e3 * radius)
    }

    /// Rounds a point, given in the original coordinates, and tests it exactly, which finds solutions
    /// that have no room around them.
    fn snap(&mut self, point: &mut [f64], bits: i32) -> Result<bool, Exhausted> {
        point.iter_mut().for_each(|x| *x = (*x * 2f64.powi(bits)).round() / 2f64.powi(bits));
        let local = point.iter().zip(&self.land.axes).map(|(x, (origin, unit))| (x - origin) / unit);
        self.visit(&local.collect::<Vec<_>>())?;
        let is_plausible = |(sign, reading): (Sign, &Reading)| match sign {
            Sign::Zero => reading.value.abs() <= 1e-12 * reading.size,
            Sign::NonNegative => reading.value >= -1e-12 * reading.size,
            Sign::Positive => reading.value > 0.0,
            Sign::NonZero => reading.value != 0.0,
        };
        if !self.readings().all(is_plausible) || !norm(point).is_finite() {
            return Ok(false);
        }
        let exact = |(&atom, &x): (&Term, &f64)| (atom, Poly::constant(rounded(x, bits)));
        let values: Vec<(Term, Poly)> = self.land.atoms.iter().zip(&*point).map(exact).collect();
        for fact in &self.land.facts {
            if !fact.sign.admits(&fact.poly.substitute(&values, self.budget)?.constant_term()) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
