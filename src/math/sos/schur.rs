//! The Schur complement of a semidefinite program: the matrix of all `A_i . (X A_j Z^-1)`.

use nalgebra::{DMatrixView, DMatrixViewMut};

use super::equation::Equation;
use super::sdp::{Entry, Form, Matrix};
use crate::math::float::vector::add_multiple;

/// The most numbers in the forms that are multiplied at once, so that they stay in the cache.
const BATCH: usize = 1 << 15;
/// Forms that are made with greater weights than this have lost digits in their making.
const MAX_WEIGHT: f64 = 300.0;

/// The forms, block by block, or else the sparser ones that they are mixed from.
pub struct Complement {
    count: usize,
    blocks: Vec<Parts>,
    mixture: Option<Mixture>,
}

/// Each form as a multiple of the sum of a source of its own and of multiples of a few shared sources.
pub struct Mixture {
    scales: Vec<f64>,
    /// A row for each form, and a column for each shared source.
    weights: Matrix,
}

impl Mixture {
    /// That of equations into which so many pivots were substituted.
    pub fn new(equations: &[Equation], pivots: usize) -> Option<Mixture> {
        let mut all = equations.iter().flat_map(|equation| equation.mixed.iter().chain([&equation.origin.1]));
        let weight =
            |row: usize, column| equations[row].mixed.get(column).unwrap_or(&0.0) / equations[row].origin.1;
        all.all(|weight| weight.abs() < MAX_WEIGHT).then(|| Mixture {
            scales: equations.iter().map(|equation| equation.origin.1).collect(),
            weights: Matrix::from_fn(equations.len(), pivots, weight),
        })
    }

    /// In tenths of a nanosecond, roughly.
    fn cost(&self) -> usize {
        let (own, shared) = self.weights.shape();
        own * (own + shared) * (shared + 30) + 5_000
    }

    /// The complement of the forms from that of the sources, the shared ones last. Both are lower triangles.
    fn of(&self, sources: &Matrix) -> Matrix {
        let own = self.scales.len();
        let mut among_shared = sources.view_range(own.., own..).into_owned();
        among_shared.fill_upper_triangle_with_lower_triangle();
        let mut half = sources.view_range(own.., ..own).into_owned();
        half.gemm(0.5, &among_shared, &self.weights.transpose(), 1.0);
        let mut sum = &self.weights * half;
        for column in 0..own {
            for row in column..own {
                let entry = sources[(row, column)] + sum[(row, column)] + sum[(column, row)];
                sum[(row, column)] = entry * self.scales[row] * self.scales[column];
            }
        }
        sum
    }
}

/// The entries in one block, and for each form that has some, its number and where they end.
#[derive(Clone, Default)]
struct Parts {
    entries: Vec<Entry>,
    forms: Vec<(usize, usize)>,
}

impl Complement {
    /// For the forms, by way of their sources if that is quicker.
    pub fn cheaper(
        sizes: &[usize],
        forms: &[Form],
        sources: &[Form],
        mixture: Option<Mixture>,
    ) -> Complement {
        let direct = Complement::new(sizes, forms, None);
        let mixed = mixture.map(|mixture| Complement::new(sizes, sources, Some(mixture)));
        mixed.filter(|mixed| mixed.cost(sizes) < direct.cost(sizes)).unwrap_or(direct)
    }

    fn cost(&self, sizes: &[usize]) -> usize {
        let blocks = self.blocks.iter().zip(sizes).map(|(parts, &size)| parts.costs(size));
        blocks
            .map(|[pairs, products]| pairs.min(products))
            .chain(self.mixture.as_ref().map(Mixture::cost))
            .sum()
    }

    fn new(sizes: &[usize], forms: &[Form], mixture: Option<Mixture>) -> Complement {
        let mut blocks = vec![Parts::default(); sizes.len()];
        for (index, form) in forms.iter().enumerate() {
            for part in form.chunk_by(|a, b| a.block == b.block) {
                let parts = &mut blocks[part[0].block];
                parts.entries.extend(part);
                parts.forms.push((index, parts.entries.len()));
            }
        }
        Complement { count: forms.len(), blocks, mixture }
    }

    /// Only its lower triangle is meant.
    pub fn at(&self, primal: &[Matrix], inverse: &[Matrix]) -> Matrix {
        let mut sum = Matrix::zeros(self.count, self.count);
        for ((parts, x), inverse) in self.blocks.iter().zip(primal).zip(inverse) {
            let [by_pairs, by_products] = parts.costs(x.nrows());
            if by_pairs < by_products {
                parts.add_by_pairs(&mut sum, x, inverse);
            } else {
                parts.add_by_products(&mut sum, x, inverse);
            }
        }
        self.mixture.as_ref().map(|mixture| mixture.of(&sum)).unwrap_or(sum)
    }
}

impl Parts {
    /// Of adding by pairs and by products, in tenths of a nanosecond, roughly.
    fn costs(&self, size: usize) -> [usize; 2] {
        let (forms, entries) = (self.forms.len(), self.entries.len());
        [10 * entries * entries, forms * (size.pow(3) + 25 * size * size + 2 * entries) + 4_000 * size]
    }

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
