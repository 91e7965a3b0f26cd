//! Damped Gauss-Newton steps, for any number of equations in any number of unknowns.

use nalgebra::{DMatrix, DMatrixView};
use smallvec::SmallVec;

use super::cholesky::Cholesky;
use super::vector::{add_multiple, dot, norm};
use crate::kernel::Exhausted;

/// Equations as they look from one point: a step `s` should make each `normal . s` its gap.
pub struct Tangents {
    /// One after another.
    normals: SmallVec<[f64; 32]>,
    gaps: SmallVec<[f64; 8]>,
    /// The price of a step's squared length, beside the squared misses.
    pub damping: f64,
    /// The longest step to take. A reach of zero gives up.
    pub reach: f64,
}

impl Tangents {
    pub fn new(damping: f64, reach: f64) -> Tangents {
        Tangents { normals: SmallVec::new(), gaps: SmallVec::new(), damping, reach }
    }

    pub fn push(&mut self, normal: impl IntoIterator<Item = f64>, gap: f64) {
        self.normals.extend(normal);
        self.gaps.push(gap);
    }

    /// The least-squares step, from the smaller of the two systems that give it.
    fn step(&self, unknowns: usize) -> Vec<f64> {
        let (count, normals) = (self.gaps.len(), self.normals.chunks_exact(unknowns.max(1)));
        let mut step = vec![0.0; unknowns];
        let mut combine = |weights: &[f64]| {
            normals
                .clone()
                .zip(weights)
                .for_each(|(normal, &weight)| add_multiple(&mut step, weight, normal));
        };
        let solve = |mut products: DMatrix<f64>, targets| {
            (0..products.nrows()).for_each(|i| products[(i, i)] += self.damping);
            Cholesky::new(products).solve(targets)
        };
        if let [gap] = self.gaps[..] {
            combine(&[gap / (dot(&self.normals, &self.normals) + self.damping).max(f64::MIN_POSITIVE)]);
        } else if count > unknowns {
            combine(&self.gaps);
            let columns = DMatrixView::from_slice(&self.normals, unknowns, count);
            return solve(columns * columns.transpose(), step);
        } else {
            let normal = |i: usize| &self.normals[i * unknowns..][..unknowns];
            let lower = |i, j| if i >= j { dot(normal(i), normal(j)) } else { 0.0 };
            combine(&solve(DMatrix::from_fn(count, count, lower), self.gaps.to_vec()));
        }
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
