//! Symmetric systems of linear equations.

use nalgebra::DMatrix;

use super::vector::{add_multiple, dot};

/// This many columns are brought up to date by one product of matrices.
const PANEL: usize = 16;

/// Solves the equations of a semidefinite matrix, given by its entries.
pub fn solve_symmetric(entry: impl Fn(usize, usize) -> f64, targets: Vec<f64>) -> Vec<f64> {
    let lower = |i, j| if i >= j { entry(i, j) } else { 0.0 };
    Cholesky::new(DMatrix::from_fn(targets.len(), targets.len(), lower)).solve(targets)
}

/// The factor of a semidefinite matrix, in the lower triangle. It passes over rows that depend on
/// earlier ones: nalgebra's refuses them.
pub struct Cholesky(DMatrix<f64>);

impl Cholesky {
    /// Only the lower triangle is read.
    pub fn new(mut matrix: DMatrix<f64>) -> Cholesky {
        factorise(&mut matrix, |pivot, diagonal| {
            Some(if pivot > 1e-15 * diagonal { pivot.sqrt() } else { f64::INFINITY })
        });
        Cholesky(matrix)
    }

    /// The factor, if the matrix is positive definite.
    pub fn definite(mut matrix: DMatrix<f64>) -> Option<Cholesky> {
        factorise(&mut matrix, |pivot, _| (pivot > 0.0 && pivot.is_finite()).then(|| pivot.sqrt()))?;
        Some(Cholesky(matrix))
    }

    pub fn solve(&self, mut vector: Vec<f64>) -> Vec<f64> {
        self.forward(&mut vector, 0);
        for i in (0..vector.len()).rev() {
            let column = self.below(i);
            vector[i] = (vector[i] - dot(&column[1..], &vector[i + 1..])) / column[0];
        }
        vector
    }

    /// The inverse of the factor.
    pub fn inverse_root(&self) -> DMatrix<f64> {
        let size = self.0.nrows();
        let mut inverse = DMatrix::identity(size, size);
        inverse.as_mut_slice().chunks_mut(size).enumerate().for_each(|(i, column)| self.forward(column, i));
        inverse
    }

    /// A column from the diagonal down.
    fn below(&self, column: usize) -> &[f64] {
        let size = self.0.nrows();
        &self.0.as_slice()[column * size..][column..size]
    }

    /// Divides by the factor a vector that is zero before `start`.
    fn forward(&self, vector: &mut [f64], start: usize) {
        for i in start..vector.len() {
            let column = self.below(i);
            vector[i] /= column[0];
            let weight = vector[i];
            add_multiple(&mut vector[i + 1..], -weight, &column[1..]);
        }
    }
}

/// `root` is given each pivot, and the diagonal entry that it has come from.
fn factorise(matrix: &mut DMatrix<f64>, root: impl Fn(f64, f64) -> Option<f64>) -> Option<()> {
    let size = matrix.nrows();
    let mut diagonal = [0.0; 2 * PANEL];
    let width = if size <= diagonal.len() { diagonal.len() } else { PANEL };
    for start in (0..size).step_by(width) {
        let end = size.min(start + width);
        (start..end).for_each(|i| diagonal[i - start] = matrix[(i, i)]);
        if start > 0 {
            let above = matrix.view_range(start..end, ..start).transpose();
            let (done, mut panel) = matrix.columns_range_pair_mut(..start, start..end);
            panel.rows_range_mut(start..).gemm(-1.0, &done.rows_range(start..), &above, 1.0);
        }
        for i in start..end {
            let (done, column) = matrix.as_mut_slice()[start * size..].split_at_mut((i - start) * size);
            let column = &mut column[i..size];
            for earlier in done.chunks_exact(size).filter(|earlier| earlier[i] != 0.0) {
                add_multiple(column, -earlier[i], &earlier[i..]);
            }
            let root = root(column[0], diagonal[i - start])?;
            let scale = 1.0 / root;
            column.iter_mut().for_each(|value| *value *= scale);
            column[0] = root;
        }
    }
    Some(())
}
