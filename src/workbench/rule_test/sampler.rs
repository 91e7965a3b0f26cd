//! The states that chance would miss: where guards hold, at poles, kinks and the edges of domains,
//! and on either side of those.
//!
//! Equations are first solved for the variables in which they are linear. The other variables get
//! values in turn, each at or beside a root of the terms that it is the last to be read by.

use std::f64::consts::TAU;
use std::sync::Arc;

use indexmap::IndexSet;

use super::Case;
use super::point::{Point, pi_times};
use super::roots::{Line, solved};
use crate::kernel::number::ratio;
use crate::kernel::{Budget, Op, Poly, Ring, Sort, Term};
use crate::math::algebra::simplest_near;
use crate::semantics::eval::{Evaluator, Mode};
use crate::semantics::value::{Value, indices};
use crate::workbench::domain::edges;
use crate::workbench::generate::Generator;

/// The angles that a sine or cosine within an edge is tried at, in twelfths of pi.
const ANGLES: [i64; 16] = [0, 12, 6, 24, -12, -6, 18, 3, 9, -3, 4, 8, 2, 10, 36, -24];
/// How many of them are tried for each of several variables.
const ANGLES_PER_LINE: usize = 6;
/// The values that each variable may take by chance.
const RANDOM_VALUES: usize = 4;

pub struct Sampler<'a> {
    generator: &'a mut Generator,
    budget: &'a Budget,
    ring: Ring,
    variables: Vec<Term>,
    whole: Landscape,
}

/// What matters in a case, in terms of the variables that are still free.
#[derive(Clone, Default)]
struct Landscape {
    guards: Vec<Term>,
    /// Reals whose signs matter.
    edges: Vec<Term>,
    /// The arguments of the sines and cosines in the edges.
    angles: Vec<Term>,
    /// The variables that are solved for. Each term may read those after it.
    solutions: Vec<(Term, Term)>,
}

impl Landscape {
    fn eliminate(&mut self, variable: Term, solution: Term) {
        for term in self.guards.iter_mut().chain(&mut self.edges).chain(&mut self.angles) {
            *term = term.replace(&mut |part| match part == variable {
                true => Some(solution),
                false => (!part.is_pointwise()).then_some(part),
            });
        }
        self.solutions.push((variable, solution));
    }
}

impl<'a> Sampler<'a> {
    /// Nothing, if the case has no edge and no guard.
    pub fn new(case: &Case, generator: &'a mut Generator, budget: &'a Budget) -> Option<Sampler<'a>> {
        let (variables, ring) = (case.variables(), Ring::default());
        let mut sampler = Sampler { generator, budget, ring, variables, whole: Landscape::default() };
        let mut found: IndexSet<Term> = case.terms().flat_map(edges).collect();
        let mut angles = IndexSet::new();
        for edge in found.clone() {
            // A root of a product or of a sum of squares is one of its parts, or of its slopes.
            edge.walk(|part| {
                match part.view() {
                    (Op::Sin | Op::Cos, &[angle]) => drop(angles.insert(angle)),
                    // A function may touch its tangent there, and so have a root with no change of sign.
                    (Op::Exp | Op::Arctan, &[argument]) => drop(found.insert(argument)),
                    (Op::Ln | Op::Sqrt, &[argument]) => drop(found.insert(argument - Term::int(1))),
                    (Op::Mul, factors) => found.extend(factors),
                    (Op::Pow | Op::Div, &[base, _]) => drop(found.insert(base)),
                    _ => {}
                }
                part.is_pointwise()
            });
            let Some(poly) = sampler.poly(edge) else { continue };
            let curved = poly.atoms().into_iter().filter(|&atom| poly.degree_in(atom) > 1);
            found.extend(curved.map(|atom| poly.derivative(atom).to_term()));
        }
        sampler.whole.angles = angles.into_iter().collect();
        sampler.whole.edges = found.into_iter().collect();
        sampler.whole.guards = case.assumptions.iter().flat_map(|guard| guard.conjuncts()).collect();
        (!sampler.whole.edges.is_empty() || !sampler.whole.guards.is_empty()).then_some(sampler)
    }

    /// Whether one call of [`Sampler::points`] gives all that there is to find.
    pub fn is_one_line(&self) -> bool {
        self.variables.len() <= 1 && self.variables.iter().all(|variable| variable.sort() == Sort::Real)
    }

    /// Points along one line, which is chosen at random.
    pub fn points(&mut self) -> Vec<Point> {
        let (mut landscape, mut free) = (self.whole.clone(), self.variables.clone());
        self.generator.rng.shuffle(&mut free);
        if !self.is_one_line() {
            self.solve_equations(&mut landscape, &mut free);
        }
        let mut points = vec![Point::default()];
        for variable in free {
            let Some(start) = self.generator.rng.choice(points) else { return Vec::new() };
            points = self.extensions(&start, variable, &landscape);
        }
        let completed = |point: Point| {
            let mut solutions = landscape.solutions.iter().rev();
            solutions
                .try_fold(point, |point, &(variable, term)| point.with_formula(variable, term, self.budget))
        };
        points.into_iter().filter_map(completed).collect()
    }

    /// Mostly solves the guards' equations, and at times holds an edge at 0, so that edges meet.
    fn solve_equations(&mut self, landscape: &mut Landscape, free: &mut Vec<Term>) {
        let guards = landscape.guards.len();
        for step in 0..guards + 2 {
            let sides = match landscape.guards.get(step).map(|guard| guard.view()) {
                Some((Op::Eq, &[a, b])) if self.generator.chance(0.9) => Some((a, b)),
                None if free.len() > 1 && self.generator.chance(0.25) => {
                    self.generator.rng.choice(&landscape.edges).map(|&edge| (edge, Term::int(0)))
                }
                _ => None,
            };
            let Some((a, b)) = sides else { continue };
            let poly = (a.sort() == Sort::Real).then(|| self.poly(a - b)).flatten();
            let solution = |variable: Term| match &poly {
                Some(poly) => solved(poly, variable),
                None => [(a, b), (b, a)].into_iter().find_map(|(side, other)| {
                    (side == variable && !other.free().contains(side)).then_some(other)
                }),
            };
            if let Some((at, term)) = (0..free.len()).find_map(|at| Some((at, solution(free[at])?))) {
                landscape.eliminate(free.remove(at), term);
            }
        }
    }

    /// The start with each notable value of one more variable, but for those that break a guard.
    fn extensions(&mut self, start: &Point, variable: Term, landscape: &Landscape) -> Vec<Point> {
        let is_ready = |term: &&Term| {
            let is_set = |other| other == variable || start.state.contains_key(&other);
            term.free().contains(variable) && term.free().iter().all(is_set)
        };
        let mut pick = || Value::picked(variable.sort(), &mut || self.generator.number().into());
        let random: Vec<Value> = (0..RANDOM_VALUES).map(|_| pick()).collect();
        let mut points: Vec<Point> = random.iter().map(|value| start.with(variable, value.clone())).collect();
        if variable.sort().is_linear() {
            let index = self.generator.one_of(&indices(variable.sort()).take(4).collect::<Vec<_>>());
            let line = Line { start, variable, value: random[0].clone(), index, budget: self.budget };
            let ready = |terms: &[Term]| terms.iter().filter(is_ready).copied().collect::<Vec<_>>();
            let near_edges = self.near_edges(&line, ready(&landscape.edges));
            points.extend(self.at_angles(&line, &ready(&landscape.angles), &near_edges));
            points.extend(near_edges);
        }
        let guards: Vec<&Term> = landscape.guards.iter().filter(is_ready).collect();
        let evaluator = Evaluator::new(Mode::Partial, self.budget);
        points.retain(|point| guards.iter().all(|&&guard| evaluator.truth(guard, &point.state) != Ok(false)));
        points
    }

    /// The roots of the edges, and short fractions beside them.
    fn near_edges(&mut self, line: &Line, mut edges: Vec<Term>) -> Vec<Point> {
        // Inner edges come first, since they show where the outer ones have values.
        edges.sort_by_key(|edge| edge.depth());
        let (mut points, mut roots) = (Vec::new(), Vec::new());
        for edge in edges {
            let Some(poly) = self.poly(edge) else { continue };
            let found = line.roots(edge, &poly, &beside(&roots).map(|near| near.0).collect::<Vec<_>>());
            roots.extend(found.iter().map(|root| line.position(root)));
            roots.sort_by(f64::total_cmp);
            roots.dedup();
            points.extend(found);
        }
        let fractions: IndexSet<_> = beside(&roots).map(|(at, within)| simplest_near(at, within)).collect();
        points.extend(fractions.into_iter().map(|fraction| line.at(fraction.into())));
        points
    }

    /// Where the angles are simple parts of a turn: about 0, and about the furthest of the other
    /// points, since a guard may admit no others.
    fn at_angles(&mut self, line: &Line, angles: &[Term], others: &[Point]) -> Vec<Point> {
        let evaluator = Evaluator::new(Mode::Partial, self.budget);
        let mut targets = Vec::new();
        for &angle in angles {
            let values = others.iter().filter_map(|point| evaluator.real(angle, &point.state).ok());
            let turns = values.map(|value| (value.approximate() / TAU).round() as i32);
            let (least, most) = turns.fold((0, 0), |ends, turns| (turns.min(ends.0), turns.max(ends.1)));
            for turns in
                IndexSet::from([0, least, most]).into_iter().filter(|turns| !matches!(turns, -2 | -1 | 1 | 2))
            {
                targets.extend(ANGLES.map(|twelfths| (angle, 24 * i64::from(turns) + twelfths)));
            }
        }
        if !self.is_one_line() {
            self.generator.rng.shuffle(&mut targets);
            targets.truncate(ANGLES_PER_LINE);
        }
        let roots = |(angle, twelfths): (Term, i64)| {
            let offset = angle - pi_times(ratio(twelfths, 12));
            self.poly(offset).map_or_else(Vec::new, |poly| line.roots(offset, &poly, &[]))
        };
        targets.into_iter().flat_map(roots).collect()
    }

    fn poly(&mut self, real: Term) -> Option<Arc<Poly>> {
        self.ring.poly(real, &self.budget.share(super::WORK_PER_STATE)).ok()
    }
}

/// Places between these ascending roots, and close to each and further off, with their leeway.
fn beside(roots: &[f64]) -> impl Iterator<Item = (f64, f64)> {
    let between = roots.windows(2).map(|ends| (f64::midpoint(ends[0], ends[1]), (ends[1] - ends[0]) / 4.0));
    let around = |&root: &f64| [1.0, -1.0, 1e-3, -1e-3].map(|step: f64| (root + step, step.abs() / 2.0));
    between.chain(roots.iter().flat_map(around))
}
