//! Linear programs: writes a vector as a non-negative combination of columns, in floats.
//!
//! This is the non-negative least squares method of Lawson and Hanson. The systems here are
//! homogeneous but for one row, so a simplex method would stall on degenerate pivots.

use super::float::vector::{FLOPS, add_multiple, norm, project_out};
use crate::kernel::{Budget, Exhausted};

/// The nonzero entries of a vector, by row.
pub type Sparse = Vec<(usize, f64)>;

/// Independent columns, with positive weights under which they add up to the unit vector of row 0.
pub fn combination(columns: &[Sparse], rows: usize, budget: &Budget) -> Result<Option<Sparse>, Exhausted> {
    let lengths: Vec<f64> = columns.iter().map(|c| c.iter().map(|e| e.1 * e.1).sum::<f64>().sqrt()).collect();
    let entries: usize = columns.iter().map(Vec::len).sum();
    let mut active = Active::default();
    let mut barred = vec![false; columns.len()];
    for _ in 0..10 * rows + 20 {
        budget.spend(2 + (4 * entries + 8 * rows * active.chosen.len()) as u64 / FLOPS)?;
        let mut residual = vec![0.0; rows];
        residual[0] = 1.0;
        project_out(&mut residual, &active.basis);
        let distance = norm(&residual);
        if distance < 1e-14 * active.chosen.iter().map(|entry| entry.1).sum::<f64>().clamp(100.0, 1e11) {
            return Ok(Some(
                active.chosen.iter().map(|&(index, weight)| (index, weight / lengths[index])).collect(),
            ));
        }
        let pull =
            |index: usize| columns[index].iter().map(|e| e.1 * residual[e.0]).sum::<f64>() / lengths[index];
        let pulls = (0..columns.len()).filter(|&index| !barred[index]).map(|index| (pull(index), index));
        let best = pulls.filter(|pull| pull.0 > 1e-14 * distance).max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, entering)) = best else { break };
        let mut column = vec![0.0; rows];
        columns[entering].iter().for_each(|&(row, value)| column[row] = value / lengths[entering]);
        barred[entering] = true;
        if active.push(entering, column) {
            // A column that leaves at once stays barred: its pull was rounding error.
            active.settle().into_iter().for_each(|left| barred[left] = left == entering);
        }
    }
    Ok(None)
}

/// The columns in use with their weights, and their QR factors.
#[derive(Default)]
struct Active {
    chosen: Sparse,
    basis: Vec<Vec<f64>>,
    /// The columns of the triangular factor.
    triangle: Vec<Vec<f64>>,
}

impl Active {
    fn push(&mut self, index: usize, mut column: Vec<f64>) -> bool {
        let mut components = project_out(&mut column, &self.basis);
        let length = norm(&column);
        let is_independent = length > 1e-14;
        if is_independent {
            column.iter_mut().for_each(|value| *value /= length);
            components.push(length);
            self.basis.push(column);
            self.triangle.push(components);
            self.chosen.push((index, 0.0));
        }
        is_independent
    }

    /// Moves to the least-squares weights, dropping the columns whose weights reach zero on the way.
    fn settle(&mut self) -> Vec<usize> {
        let mut left = Vec::new();
        loop {
            let mut target: Vec<f64> = self.basis.iter().map(|direction| direction[0]).collect();
            for (place, column) in self.triangle.iter().enumerate().rev() {
                target[place] /= column[place];
                let weight = target[place];
                add_multiple(&mut target[..place], -weight, column);
            }
            let reach =
                |place: usize| self.chosen[place].1 / (self.chosen[place].1 - target[place]).max(1e-300);
            let blocking = (0..target.len()).filter(|&place| target[place] <= 0.0).map(|p| (reach(p), p));
            let blocking = blocking.min_by(|a, b| a.0.total_cmp(&b.0));
            let step = blocking.map_or(1.0, |blocking| blocking.0);
            self.chosen
                .iter_mut()
                .zip(&target)
                .for_each(|(entry, target)| entry.1 += step * (target - entry.1));
            let Some((_, place)) = blocking else { return left };
            left.push(self.remove(place));
        }
    }

    /// Restores the triangle by Givens rotations.
    fn remove(&mut self, place: usize) -> usize {
        self.triangle.remove(place);
        for row in place..self.triangle.len() {
            let (a, b) = (self.triangle[row][row], self.triangle[row][row + 1]);
            let (cos, sin) = (a / a.hypot(b), b / a.hypot(b));
            let rotate = |a: f64, b: f64| (cos * a + sin * b, cos * b - sin * a);
            for column in &mut self.triangle[row..] {
                (column[row], column[row + 1]) = rotate(column[row], column[row + 1]);
            }
            self.triangle[row].pop();
            let (upper, lower) = self.basis.split_at_mut(row + 1);
            upper[row].iter_mut().zip(&mut lower[0]).for_each(|(a, b)| (*a, *b) = rotate(*a, *b));
        }
        self.basis.pop();
        self.chosen.remove(place).0
    }
}
