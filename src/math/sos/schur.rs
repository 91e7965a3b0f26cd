//! The Schur complement of a semidefinite program: the matrix of all `A_i . (X A_j Z^-1)`.

use nalgebra::{DMatrixView, DMatrixViewMut};

use super::sdp::{Entry, Form, Matrix};
use crate::math::float::vector::add_multiple;

/// The most numbers in the forms that are multiplied at once, so that they stay in the cache.
const BATCH: usize = 1 << 15;

/// The forms, block by block.
pub struct Complement {
    count: usize,
    blocks: Vec<Parts>,
}

/// The entries in one block, and for each form that has some, its number and where they end.
#[derive(Clone, Default)]
struct Parts {
    entries: Vec<Entry>,
    forms: Vec<(usize, usize)>,
}

impl Complement {
    pub fn new(sizes: &[usize], forms: &[Form]) -> Complement {
        let mut blocks = vec![Parts::default(); sizes.len()];
        for (index, form) in forms.iter().enumerate() {
            for part in form.chunk_by(|a, b| a.block == b.block) {
                let parts = &mut blocks[part[0].block];
                parts.entries.extend(part);
                parts.forms.push((index, parts.entries.len()));
            }
        }
        Complement { count: forms.len(), blocks }
    }

    /// Its lower triangle.
    pub fn at(&self, primal: &[Matrix], inverse: &[Matrix]) -> Matrix {
        let mut sum = Matrix::zeros(self.count, self.count);
        for ((parts, x), inverse) in self.blocks.iter().zip(primal).zip(inverse) {
            let (size, forms, entries) = (x.nrows(), parts.forms.len(), parts.entries.len());
            // Both in tenths of a nanosecond, roughly.
            let by_products = forms * (size.pow(3) + 25 * size * size + 2 * entries) + 4_000 * size;
            if 10 * entries * entries < by_products {
                parts.add_by_pairs(&mut sum, x, inverse);
            } else {
                parts.add_by_products(&mut sum, x, inverse);
            }
        }
        sum
    }
}

impl Parts {
    /// The number and the entries of each form, from this one of them on.
    fn from(&self, first: usize) -> impl Iterator<Item = (usize, &[Entry])> {
        let mut start = first.checked_sub(1).map_or(0, |before| self.forms[before].1);
        self.forms[first..]
            .iter()
            .map(move |&(form, end)| (form, &self.entries[std::mem::replace(&mut start, end)..end]))
    }

    /// For sparse forms: a term for each pair of entries.
    fn add_by_pairs(&self, sum: &mut Matrix, x: &Matrix, inverse: &Matrix) {
        let (size, count) = (x.nrows(), sum.nrows());
        let mut lines = vec![[0.0; 4]; size];
        for (first, (form, part)) in self.from(0).enumerate() {
            let column = &mut sum.as_mut_slice()[form * count..][..count];
            for &Entry { row: a, column: b, value, .. } in part {
                for (k, line) in lines.iter_mut().enumerate() {
                    *line =
                        [x[(k, a)], x[(k, b)], inverse[(k, b)] * value / 4.0, inverse[(k, a)] * value / 4.0];
                }
                let term = |entry: &Entry| {
                    let (p, q) = (lines[entry.row], lines[entry.column]);
                    entry.value * ((p[0] * q[2] + p[2] * q[0]) + (p[1] * q[3] + p[3] * q[1]))
                };
                self.from(first)
                    .for_each(|(other, part)| column[other] += part.iter().map(term).sum::<f64>());
            }
        }
    }

    /// For dense forms: many are multiplied by `X` and `Z^-1` at once. The form is the index that runs fastest.
    fn add_by_products(&self, sum: &mut Matrix, x: &Matrix, inverse: &Matrix) {
        let size = x.nrows();
        let batch = (BATCH / (size * size)).max(16).min(self.forms.len());
        let [mut images, mut halves] = [(); 2].map(|()| vec![0.0; batch * size * size]);
        let mut totals = vec![0.0; batch];
        for first in (0..self.forms.len()).step_by(batch) {
            let batch = &self.forms[first..self.forms.len().min(first + batch)];
            let width = batch.len();
            let cell = |row: usize, column: usize| (row + column * size) * width;
            let (images, halves) = (&mut images[..cell(0, size)], &mut halves[..cell(0, size)]);
            images.fill(0.0);
            for (lane, (_, part)) in self.from(first).take(width).enumerate() {
                for entry in part {
                    images[cell(entry.row, entry.column) + lane] += entry.value / 4.0;
                    images[cell(entry.column, entry.row) + lane] += entry.value / 4.0;
                }
            }
            multiply(halves, images, inverse);
            let columns = images.chunks_mut(width * size).zip(halves.chunks(width * size));
            columns.for_each(|(image, half)| multiply(image, half, x));
            for (row, column) in (0..size).flat_map(|row| (0..=row).map(move |column| (row, column))) {
                for (lane, total) in totals[..width].iter_mut().enumerate() {
                    *total = images[cell(row, column) + lane] + images[cell(column, row) + lane];
                }
                images[cell(row, column)..][..width].copy_from_slice(&totals[..width]);
            }
            for (later, (other, part)) in self.from(first).enumerate() {
                let totals = &mut totals[..width.min(later + 1)];
                totals.fill(0.0);
                for &Entry { row, column, value, .. } in part {
                    add_multiple(totals, value, &images[cell(row.max(column), row.min(column))..]);
                }
                batch.iter().zip(totals).for_each(|(&(form, _), total)| sum[(other, form)] += *total);
            }
        }
    }
}

/// `product = left * right`, where the first two are stored by columns.
fn multiply(product: &mut [f64], left: &[f64], right: &Matrix) {
    let (rows, size) = (left.len() / right.nrows(), right.nrows());
    DMatrixViewMut::from_slice(product, rows, size).gemm(
        1.0,
        &DMatrixView::from_slice(left, rows, size),
        right,
        0.0,
    );
}
