//! Damped Gauss-Newton steps, for any number of equations in any number of unknowns.

use super::cholesky::solve_symmetric;
use super::vector::{add_multiple, dot, norm};
use crate::kernel::Exhausted;

/// Equations as they look from one point: a step `s` should make each `normal . s` its gap.
pub struct Tangents {
    normals: Vec<Vec<f64>>,
    gaps: Vec<f64>,
    /// The price of a step's squared length, beside the squared misses.
    pub damping: f64,
    /// The longest step to take. A reach of zero gives up.
    pub reach: f64,
}

impl Tangents {
    pub fn new(damping: f64, reach: f64) -> Tangents {
        Tangents { normals: Vec::new(), gaps: Vec::new(), damping, reach }
    }

    pub fn push(&mut self, normal: Vec<f64>, gap: f64) {
        self.normals.push(normal);
        self.gaps.push(gap);
    }

    /// The least-squares step, from the smaller of the two systems that give it.
    fn step(&self, unknowns: usize) -> Vec<f64> {
        let solve = |vectors: &[Vec<f64>], targets| {
            let damping = |i, j| if i == j { self.damping } else { 0.0 };
            solve_symmetric(|i, j| dot(&vectors[i], &vectors[j]) + damping(i, j), targets)
        };
        if self.gaps.len() > unknowns {
            let column = |place: usize| self.normals.iter().map(|normal| normal[place]).collect();
            let columns: Vec<Vec<f64>> = (0..unknowns).map(column).collect();
            return solve(&columns, columns.iter().map(|column| dot(column, &self.gaps)).collect());
        }
        let (mut step, weights) = (vec![0.0; unknowns], solve(&self.normals, self.gaps.clone()));
        self.normals.iter().zip(weights).for_each(|(normal, weight)| add_multiple(&mut step, weight, normal));
        step
    }
}

/// Moves the point until `linearise` has nothing left to ask of it, and says whether it got there.
/// It gives up after `steps`, or after more than `patience` in a row that hardly close the gaps.
pub fn descend(
    point: &mut [f64],
    steps: usize,
    patience: usize,
    mut linearise: impl FnMut(&mut [f64]) -> Result<Option<Tangents>, Exhausted>,
) -> Result<bool, Exhausted> {
    let (mut least, mut idle) = (f64::INFINITY, 0);
    for _ in 0..steps {
        let Some(tangents) = linearise(point)? else { return Ok(true) };
        let miss: f64 = tangents.gaps.iter().map(|gap| gap.abs()).sum();
        (least, idle) = if miss < 0.8 * least { (miss, 0) } else { (least, idle + 1) };
        if idle > patience {
            break;
        }
        let step = tangents.step(point.len());
        let length = norm(&step);
        if !length.is_normal() || tangents.reach == 0.0 {
            break;
        }
        add_multiple(point, (tangents.reach / length).min(1.0), &step);
    }
    Ok(false)
}
