//! A primal-dual interior-point method for semidefinite programs, in floats.
//!
//! It minimises `C.X` subject to `A_i.X = b_i`, with `X` block diagonal and positive semidefinite,
//! by Mehrotra's predictor and corrector along the direction of Helmberg, Kojima and Monteiro.

use nalgebra::DMatrix;

use super::schur::Complement;
use crate::math::float::cholesky::Cholesky;
use crate::math::float::vector::{FLOPS, add_multiple, dot, norm};

pub type Matrix = DMatrix<f64>;

/// A coefficient of one entry of `X`, which is symmetric.
#[derive(Clone, Copy)]
pub struct Entry {
    pub block: usize,
    pub row: usize,
    pub column: usize,
    pub value: f64,
}

/// A linear form, with its entries in order of block.
pub type Form = Vec<Entry>;

pub struct Solver {
    forms: Vec<Form>,
    targets: Vec<f64>,
    objective: Form,
    complement: Complement,
    pub primal: Vec<Matrix>,
    slack: Vec<Matrix>,
    dual: Vec<f64>,
}

/// The two objectives, and how far each side is from meeting its equations.
#[derive(Debug)]
pub struct Progress {
    pub value: f64,
    pub bound: f64,
    pub gap: f64,
    pub primal_error: f64,
    pub dual_error: f64,
}

struct Direction {
    primal: Vec<Matrix>,
    slack: Vec<Matrix>,
    dual: Vec<f64>,
}

/// The work of one step.
pub fn step_cost(sizes: &[usize], forms: usize, entries: usize) -> u64 {
    let power = |exponent| sizes.iter().map(|&size| (size as u64).pow(exponent)).sum::<u64>();
    let (forms, entries, largest) =
        (forms as u64, entries as u64, sizes.iter().copied().max().unwrap_or(0) as u64);
    let schur = forms.pow(3) / 12 + forms * entries + entries * largest * largest / 3;
    25 * sizes.len() as u64 + 2 * power(2) + (schur + 8 * power(3)) / FLOPS
}

impl Solver {
    pub fn new(
        sizes: &[usize],
        forms: Vec<Form>,
        targets: Vec<f64>,
        objective: Form,
        complement: Complement,
    ) -> Solver {
        let identity = |scale: f64| sizes.iter().map(|&size| Matrix::identity(size, size) * scale).collect();
        let (primal, slack) = (identity(2.0), identity(2.0 / sizes.iter().sum::<usize>() as f64));
        Solver { dual: vec![0.0; forms.len()], complement, forms, targets, objective, primal, slack }
    }

    pub fn progress(&self) -> Progress {
        Progress {
            value: apply(&self.objective, &self.primal),
            bound: dot(&self.targets, &self.dual),
            gap: inner(&self.primal, &self.slack),
            primal_error: norm(&self.missing(&self.primal)),
            dual_error: self.dual_residual().iter().map(Matrix::norm).sum(),
        }
    }

    /// Takes a step, unless rounding has made that impossible.
    pub fn step(&mut self) -> Option<()> {
        let inverse: Vec<Matrix> = self.slack.iter().map(inverse).collect::<Option<_>>()?;
        let schur = Cholesky::new(self.complement.at(&self.primal, &inverse));
        let residual = self.dual_residual();
        let reaches = |d: &Direction, most: f64| {
            Some((reach(&self.primal, &d.primal, most)?, reach(&self.slack, &d.slack, most)?))
        };
        let size: usize = self.primal.iter().map(Matrix::nrows).sum();
        let gap = inner(&self.primal, &self.slack);

        let origin = self.primal.iter().map(|x| x * 0.0).collect();
        let guess = self.direction(origin, &residual, &inverse, &schur);
        let (along, across) = reaches(&guess, 1.0)?;
        let predicted = gap
            + along * inner(&guess.primal, &self.slack)
            + across * inner(&self.primal, &guess.slack)
            + along * across * inner(&guess.primal, &guess.slack);
        let centre = (predicted / gap).powi(2).clamp(1e-3, 1.0) * gap / size as f64;

        let aim = |k: usize| {
            let mut aim = &inverse[k] * centre;
            subtract_product(&mut aim, [&guess.primal[k], &guess.slack[k], &inverse[k]]);
            aim
        };
        let direction = self.direction((0..inverse.len()).map(aim).collect(), &residual, &inverse, &schur);
        let caution = 0.9 + 0.08 * along.min(across);
        let (along, across) = reaches(&direction, 1.0 / caution).map(|(a, b)| (caution * a, caution * b))?;
        advance(&mut self.primal, along, &direction.primal);
        advance(&mut self.slack, across, &direction.slack);
        add_multiple(&mut self.dual, across, &direction.dual);
        (along.max(across) > 1e-3).then_some(())
    }

    /// Newton's step for `X = aim`, where the aim stands for a multiple of the slack's inverse.
    fn direction(
        &self,
        aim: Vec<Matrix>,
        residual: &[Matrix],
        inverse: &[Matrix],
        schur: &Cholesky,
    ) -> Direction {
        let (mut reached, mut slack, mut dual) = (aim, residual.to_vec(), vec![0.0; self.forms.len()]);
        let subtract = |reached: &mut [Matrix], change: &[Matrix]| {
            for (k, block) in reached.iter_mut().enumerate() {
                subtract_product(block, [&self.primal[k], &change[k], &inverse[k]]);
            }
        };
        subtract(&mut reached, residual);
        // The second pass corrects what rounding in the Schur complement left.
        for pass in 0..2 {
            let missing = self.missing(&reached);
            if pass > 0 && norm(&missing) < 1e-13 {
                break;
            }
            let weights = schur.solve(missing);
            let change = self.combination(&weights, -1.0);
            subtract(&mut reached, &change);
            advance(&mut slack, 1.0, &change);
            add_multiple(&mut dual, 1.0, &weights);
        }
        advance(&mut reached, -1.0, &self.primal);
        Direction { primal: reached, slack, dual }
    }

    fn missing(&self, point: &[Matrix]) -> Vec<f64> {
        self.forms.iter().zip(&self.targets).map(|(form, target)| target - apply(form, point)).collect()
    }

    fn combination(&self, weights: &[f64], scale: f64) -> Vec<Matrix> {
        let mut sum: Vec<Matrix> = self.primal.iter().map(|x| Matrix::zeros(x.nrows(), x.nrows())).collect();
        self.forms.iter().zip(weights).for_each(|(form, weight)| add_form(&mut sum, scale * weight, form));
        sum
    }

    fn dual_residual(&self) -> Vec<Matrix> {
        let mut residual = self.combination(&self.dual, -1.0);
        add_form(&mut residual, 1.0, &self.objective);
        advance(&mut residual, -1.0, &self.slack);
        residual
    }
}

fn apply(form: &Form, point: &[Matrix]) -> f64 {
    form.iter().map(|entry| entry.value * point[entry.block][(entry.row, entry.column)]).sum()
}

fn add_form(sum: &mut [Matrix], weight: f64, form: &Form) {
    for &Entry { block, row, column, value } in form {
        sum[block][(row, column)] += weight * value / 2.0;
        sum[block][(column, row)] += weight * value / 2.0;
    }
}

fn inner(a: &[Matrix], b: &[Matrix]) -> f64 {
    a.iter().zip(b).map(|(a, b)| dot(a.as_slice(), b.as_slice())).sum()
}

fn advance(point: &mut [Matrix], length: f64, direction: &[Matrix]) {
    point.iter_mut().zip(direction).for_each(|(x, d)| add_multiple(x.as_mut_slice(), length, d.as_slice()));
}

/// Subtracts the symmetric part of a product.
fn subtract_product(sum: &mut Matrix, [a, b, c]: [&Matrix; 3]) {
    if sum.len() == 1 {
        sum[0] -= a[0] * b[0] * c[0];
        return;
    }
    let (product, size) = (a * b * c, sum.nrows());
    let columns = sum.as_mut_slice().chunks_exact_mut(size).zip(product.as_slice().chunks_exact(size));
    for (index, (sum, column)) in columns.enumerate() {
        let row = product.as_slice()[index..].iter().step_by(size);
        sum.iter_mut().zip(column).zip(row).for_each(|((sum, below), above)| *sum -= (below + above) / 2.0);
    }
}

/// The inverse of the Cholesky factor, if the matrix is positive definite.
fn inverse_root(matrix: &Matrix) -> Option<Matrix> {
    Cholesky::definite(matrix.clone()).map(|factor| factor.inverse_root())
}

fn inverse(matrix: &Matrix) -> Option<Matrix> {
    inverse_root(matrix).map(|root| root.transpose() * root)
}

/// How far a direction stays positive definite, up to `most`.
fn reach(point: &[Matrix], direction: &[Matrix], mut most: f64) -> Option<f64> {
    for (block, change) in point.iter().zip(direction) {
        if block.len() == 1 {
            (block[0] > 0.0 && change[0].is_finite()).then_some(())?;
            most = if change[0] < 0.0 { most.min(-block[0] / change[0]) } else { most };
        // Most blocks set no new limit, which is far cheaper to see than an eigenvalue.
        } else if Cholesky::definite(block.zip_map(change, |x, d| x + most * d)).is_none() {
            let root = inverse_root(block)?;
            let relative = Some(&root * change * root.transpose()).filter(|it| it.norm().is_finite())?;
            most = 1.0 / (-relative.symmetric_eigenvalues().min()).max(1.0 / most);
        }
    }
    Some(most)
}
