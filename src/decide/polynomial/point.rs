//! Looks for a solution, by damped Gauss-Newton steps from random starts.

use nalgebra::{DMatrix, DVector};
use smallvec::SmallVec;

use super::coordinates::Origin;
use super::fact::Fact;
use super::problem::Interval;
use super::{Attempt, Stop};
use crate::kernel::{Budget, Exhausted, Poly, Sign, Term};
use crate::math::algebra::{atoms_of, rounded, to_float};
use crate::math::cone::{add_multiple, norm, project_out};
use crate::math::sizes::{balanced_sizes, size_of};

/// The sizes of the starting points, in turn.
const SCALES: [f64; 11] = [1.0, 4.0, 0.3, 30.0, 2.0, 0.03, 1e3, 1.0, 8.0, 1e6, 1e-3];
const MAX_STEPS: usize = 40;
const MAX_ATOMS: usize = 200;

/// Facts, made ready for evaluation in floats.
pub struct Landscape {
    facts: Vec<Fact>,
    atoms: Vec<Term>,
    /// The origin and the unit of each atom, for the polynomials and the points of a walk.
    axes: Vec<(f64, f64)>,
    polys: Vec<FloatPoly>,
    ranges: Vec<(f64, f64)>,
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
        budget.spend(if is_balanced {
            (atoms.len() * local.iter().map(|poly| poly.terms().len()).sum::<usize>()) as u64
        } else {
            0
        })?;
        let sizes = if is_balanced { balanced_sizes(&local.iter().collect::<Vec<_>>()) } else { Vec::new() };
        let axes: Vec<_> =
            atoms.iter().map(|&atom| (to_float(&origin.at(atom)), size_of(&sizes, atom))).collect();
        let polys = local.iter().map(|poly| FloatPoly::new(poly, &atoms, &sizes)).collect();
        let ranges = atoms.iter().map(|&atom| Interval::of(atom, facts).ends()).collect();
        Ok(Landscape { facts: facts.to_vec(), atoms, axes, polys, ranges })
    }

    /// Tries the start with this number.
    pub fn search(&self, start: usize, budget: &Budget) -> Attempt {
        self.search_in(&self.ranges, start, budget)
    }

    /// The same from within a box, whose sides are in the order of the atoms.
    pub fn search_in(&self, ranges: &[(f64, f64)], start: usize, budget: &Budget) -> Attempt {
        let (mut random, scale) = (fastrand::Rng::with_seed(start as u64), SCALES[start % SCALES.len()]);
        let local = |(&(low, high), (origin, unit)): (&(f64, f64), &(f64, f64))| {
            ((low - origin) / unit, (high - origin) / unit)
        };
        let ranges: Vec<(f64, f64)> = ranges.iter().zip(&self.axes).map(local).collect();
        let coordinate = |&(low, high): &(f64, f64)| match (low.is_finite(), high.is_finite()) {
            (true, true) => low + (high - low) * random.f64(),
            (true, false) => low + 2.0 * scale * random.f64().powi(2),
            (false, true) => high - 2.0 * scale * random.f64().powi(2),
            (false, false) => scale * (4.0 * random.f64() - 2.0),
        };
        let mut point: Vec<f64> = ranges.iter().map(coordinate).collect();
        let widest = ranges.iter().map(|(low, high)| high - low).fold(1e-9, f64::max);
        let sample = Sample { value: 0.0, size: 0.0, slope: 0.0, gradient: vec![0.0; point.len()] };
        let mut walk = Walk { land: self, samples: vec![sample; self.facts.len()], budget };
        let has_arrived = walk.descend(&mut point, scale.min(widest))?;
        point.iter_mut().zip(&self.axes).for_each(|(x, (origin, unit))| *x = origin + unit * *x);
        if !has_arrived && !walk.snap(&mut point, if start.is_multiple_of(2) { 0 } else { 4 })? {
            return Ok(());
        }
        Err(Stop::Satisfied(self.atoms.iter().copied().zip(point).collect()))
    }

    fn step_cost(&self) -> u64 {
        let (terms, atoms) = (self.polys.iter().map(|poly| poly.0.len()).sum::<usize>(), self.atoms.len());
        (5 + terms / 4 + atoms.pow(2) * (self.facts.len() + atoms) / 150) as u64
    }
}

/// The places of atoms, with their powers.
type Powers = SmallVec<[(usize, i32); 4]>;

struct FloatPoly(Vec<(f64, Powers)>);

#[derive(Clone)]
struct Sample {
    value: f64,
    /// The sum of the terms' absolute values, to which rounding error is proportional.
    size: f64,
    /// The gradient's length.
    slope: f64,
    gradient: Vec<f64>,
}

impl FloatPoly {
    fn new(poly: &Poly, atoms: &[Term], sizes: &[(Term, f64)]) -> FloatPoly {
        let placed =
            |&(atom, power): &(Term, u32)| (atoms.partition_point(|other| *other < atom), power as i32);
        FloatPoly(
            poly.terms()
                .iter()
                .map(|(m, c)| {
                    (
                        to_float(c) * m.value_at(&|atom| size_of(sizes, atom)),
                        m.powers().iter().map(placed).collect(),
                    )
                })
                .collect(),
        )
    }

    /// The gradient leaves out atoms that are exactly zero, which a walk does not meet.
    fn sample(&self, point: &[f64], sample: &mut Sample) {
        (sample.value, sample.size) = (0.0, 0.0);
        sample.gradient.fill(0.0);
        for (coefficient, powers) in &self.0 {
            let raised = |&(place, power): &(usize, i32)| {
                if power == 1 { point[place] } else { point[place].powi(power) }
            };
            let term = coefficient * powers.iter().map(raised).product::<f64>();
            sample.value += term;
            sample.size += term.abs();
            powers.iter().for_each(|&(place, power)| sample.gradient[place] += term * f64::from(power));
        }
        sample
            .gradient
            .iter_mut()
            .zip(point)
            .for_each(|(slope, x)| *slope = if *x == 0.0 { 0.0 } else { *slope / x });
        sample.slope = norm(&sample.gradient);
    }
}

struct Walk<'a> {
    land: &'a Landscape,
    samples: Vec<Sample>,
    budget: &'a Budget,
}

impl Walk<'_> {
    fn visit(&mut self, point: &[f64]) -> Result<(), Exhausted> {
        self.budget.spend(self.land.step_cost())?;
        self.land.polys.iter().zip(&mut self.samples).for_each(|(poly, sample)| poly.sample(point, sample));
        Ok(())
    }

    /// Aims for a shrinking depth inside every inequality, until it arrives or makes no progress.
    fn descend(&mut self, point: &mut [f64], scale: f64) -> Result<bool, Exhausted> {
        let (mut depth, mut best, mut idle) = (0.3 * scale, f64::INFINITY, 0);
        for _ in 0..MAX_STEPS {
            self.visit(point)?;
            if self.is_solution(point) {
                return Ok(true);
            }
            let Some((step, miss)) = self.step(depth) else { break };
            (best, idle) = if miss < 0.8 * best { (miss, 0) } else { (best, idle + 1) };
            if idle > 3 {
                break;
            }
            add_multiple(point, ((scale + norm(point)) / step.norm()).min(1.0), step.as_slice());
            depth *= 0.45;
        }
        Ok(false)
    }

    /// The step that best meets the linearised constraints, and the distance by which they are missed.
    fn step(&self, depth: f64) -> Option<(DVector<f64>, f64)> {
        let count = self.land.atoms.len();
        let (mut normal, mut pull, mut miss) =
            (DMatrix::identity(count, count) * 1e-7, DVector::zeros(count), 0.0);
        for (fact, Sample { value, slope, gradient, .. }) in self.land.facts.iter().zip(&self.samples) {
            let distance = value / slope;
            let wanted = match fact.sign {
                Sign::Zero => -distance,
                Sign::NonZero if distance.abs() < depth => depth.copysign(distance) - distance,
                Sign::Positive | Sign::NonNegative if distance < depth => depth - distance,
                _ => continue,
            };
            miss += wanted.abs();
            add_multiple(pull.as_mut_slice(), wanted / slope, gradient);
            for (column, entry) in normal.as_mut_slice().chunks_mut(count).zip(gradient) {
                add_multiple(column, entry / (slope * slope), gradient);
            }
        }
        normal.cholesky().filter(|_| miss.is_finite()).map(|factor| (factor.solve(&pull), miss))
    }

    /// Whether there is a true solution nearby: the equations have a regular root close by, and
    /// the other facts hold by far more than that distance and rounding could change.
    fn is_solution(&self, point: &[f64]) -> bool {
        let samples = || self.land.facts.iter().map(|fact| fact.sign).zip(&self.samples);
        let holds_within = |radius: f64| {
            samples().all(|(sign, &Sample { value, size, slope, .. })| match sign {
                Sign::Zero => value.abs() < 1e-13 * size,
                Sign::NonZero => value.abs() > 1e-12 * size + radius * slope + 1e-200,
                _ => value > 1e-12 * size + radius * slope + 1e-200,
            })
        };
        if !holds_within(0.0) {
            return false;
        }
        let (mut normals, mut radius) = (Vec::new(), 0.0);
        for (_, sample) in samples().filter(|(sign, _)| *sign == Sign::Zero) {
            let mut normal: Vec<f64> = sample.gradient.iter().map(|entry| entry / sample.slope).collect();
            project_out(&mut normal, &normals);
            let sine = norm(&normal);
            if sine.is_nan() || sine < 1e-4 {
                return false;
            }
            radius = (radius + (sample.value.abs() + 1e-15 * sample.size) / sample.slope) / sine;
            normals.push(normal.iter().map(|entry| entry / sine).collect());
        }
        radius <= 1e-10 * norm(point) && holds_within(1e3 * radius)
    }

    /// Rounds a point, given in the original coordinates, and tests it exactly, which finds solutions
    /// that have no room around them.
    fn snap(&mut self, point: &mut [f64], bits: i32) -> Result<bool, Exhausted> {
        point.iter_mut().for_each(|x| *x = (*x * 2f64.powi(bits)).round() / 2f64.powi(bits));
        self.visit(
            &point
                .iter()
                .zip(&self.land.axes)
                .map(|(x, (origin, unit))| (x - origin) / unit)
                .collect::<Vec<_>>(),
        )?;
        let is_plausible = |(fact, sample): (&Fact, &Sample)| match fact.sign {
            Sign::Zero => sample.value.abs() <= 1e-12 * sample.size,
            Sign::NonNegative => sample.value >= -1e-12 * sample.size,
            Sign::Positive => sample.value > 0.0,
            Sign::NonZero => sample.value != 0.0,
        };
        if !self.land.facts.iter().zip(&self.samples).all(is_plausible) || !norm(point).is_finite() {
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
