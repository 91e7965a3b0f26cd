//! A primal-dual interior-point method for semidefinite programs, in floats.
//!
//! It minimises `C.X` subject to `A_i.X = b_i`, with `X` block diagonal and positive semidefinite,
//! by Mehrotra's predictor and corrector along the direction of Helmberg, Kojima and Monteiro.

use nalgebra::DMatrix;

use crate::math::float::vector::{Cholesky, FLOPS, add_multiple, dot, norm};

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
    pub fn new(sizes: &[usize], forms: Vec<Form>, targets: Vec<f64>, objective: Form) -> Solver {
        let identity = |scale: f64| sizes.iter().map(|&size| Matrix::identity(size, size) * scale).collect();
        let (primal, slack) = (identity(2.0), identity(2.0 / sizes.iter().sum::<usize>() as f64));
        Solver { dual: vec![0.0; forms.len()], forms, targets, objective, primal, slack }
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
        let (primal_roots, slack_roots) = (inverse_roots(&self.primal)?, inverse_roots(&self.slack)?);
        let inverse: Vec<Matrix> = slack_roots.iter().map(|root| root.transpose() * root).collect();
        let (schur, residual) = (Cholesky::new(self.schur(&inverse)), self.dual_residual());
        let reaches =
            |d: &Direction| Some((reach(&primal_roots, &d.primal)?, reach(&slack_roots, &d.slack)?));
        let size: usize = self.primal.iter().map(Matrix::nrows).sum();
        let gap = inner(&self.primal, &self.slack);

        let origin = self.primal.iter().map(|x| x * 0.0).collect();
        let guess = self.direction(origin, &residual, &inverse, &schur);
        let (along, across) = reaches(&guess).map(|(along, across)| (along.min(1.0), across.min(1.0)))?;
        let predicted = gap
            + along * inner(&guess.primal, &self.slack)
            + across * inner(&self.primal, &guess.slack)
            + along * across * inner(&guess.primal, &guess.slack);
        let centre = (predicted / gap).powi(2).clamp(1e-3, 1.0) * gap / size as f64;

        let aim = |k: usize| &inverse[k] * centre - &guess.primal[k] * &guess.slack[k] * &inverse[k];
        let direction = self.direction((0..inverse.len()).map(aim).collect(), &residual, &inverse, &schur);
        let caution = 0.9 + 0.08 * along.min(across);
        let (along, across) =
            reaches(&direction).map(|(a, b)| ((caution * a).min(1.0), (caution * b).min(1.0)))?;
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
                *block -= &self.primal[k] * &change[k] * &inverse[k];
                *block = block.symmetric_part();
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

    /// The lower triangle of `A_i . (X A_j Z^-1)`.
    fn schur(&self, inverse: &[Matrix]) -> Vec<Vec<f64>> {
        let mut schur: Vec<Vec<f64>> = (1..=self.forms.len()).map(|length| vec![0.0; length]).collect();
        let mut parts: Vec<Vec<(usize, &[Entry])>> = vec![Vec::new(); inverse.len()];
        for (index, form) in self.forms.iter().enumerate() {
            form.chunk_by(|a, b| a.block == b.block)
                .for_each(|part| parts[part[0].block].push((index, part)));
        }
        for ((parts, x), inverse) in parts.iter().zip(&self.primal).zip(inverse) {
            let size = x.nrows();
            let line = |index: usize| index * size..(index + 1) * size;
            let (x, inverse) = (x.as_slice(), inverse.as_slice());
            let (mut half, mut image) = (vec![0.0; size * size], vec![0.0; size * size]);
            for (count, &(i, part)) in parts.iter().enumerate() {
                half.fill(0.0);
                image.fill(0.0);
                for entry in part {
                    add_multiple(&mut half[line(entry.row)], entry.value / 4.0, &x[line(entry.column)]);
                    add_multiple(&mut half[line(entry.column)], entry.value / 4.0, &x[line(entry.row)]);
                }
                for (column, weights) in
                    half.chunks(size).zip(inverse.chunks(size)).filter(|c| norm(c.0) > 0.0)
                {
                    image
                        .chunks_mut(size)
                        .zip(weights)
                        .for_each(|(sum, &weight)| add_multiple(sum, weight, column));
                }
                let both =
                    |e: &Entry| e.value * (image[e.row * size + e.column] + image[e.column * size + e.row]);
                parts[..=count]
                    .iter()
                    .for_each(|&(j, other)| schur[i][j] += other.iter().map(both).sum::<f64>());
            }
        }
        schur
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

/// The inverses of the Cholesky factors.
fn inverse_roots(blocks: &[Matrix]) -> Option<Vec<Matrix>> {
    let invert = |x: &Matrix| {
        x.clone().cholesky()?.l_dirty().solve_lower_triangular(&Matrix::identity(x.nrows(), x.nrows()))
    };
    blocks.iter().map(invert).collect()
}

/// How far a direction stays positive definite.
fn reach(roots: &[Matrix], direction: &[Matrix]) -> Option<f64> {
    let mut steepest: f64 = 0.5;
    for (root, change) in roots.iter().zip(direction) {
        let relative = root * change * root.transpose();
        let bound = Some(relative.norm()).filter(|bound| bound.is_finite())?;
        if bound > steepest {
            let least =
                if relative.nrows() == 1 { relative[0] } else { relative.symmetric_eigenvalues().min() };
            steepest = steepest.max(-least);
        }
    }
    Some(1.0 / steepest)
}
