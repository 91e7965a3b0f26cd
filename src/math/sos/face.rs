//! Facial reduction: shrinks the bases to the range of a solution that has no margin.
//!
//! An interior-point method ends at a solution of the greatest rank, so that range holds them all.

use super::Block;
use super::sdp::Matrix;
use crate::kernel::{Poly, Rational};
use crate::math::algebra::simplest_near;
use crate::math::float::vector::add_multiple;

/// Eigenvalues below this range are zero, and those above it are not.
const DOUBTFUL: (f64, f64) = (1e-9, 1e-3);

/// Says whether anything changed.
pub fn reduce(blocks: &mut [Block], scales: &[Vec<f64>], grams: &[Matrix]) -> bool {
    let spectra = grams.iter().filter(|gram| !gram.is_empty()).map(Matrix::symmetric_eigenvalues);
    let mut spectrum: Vec<f64> =
        spectra.flat_map(|values| values.as_slice().to_vec()).map(|x| x.max(1e-13)).collect();
    spectrum.sort_by(f64::total_cmp);
    let gaps = spectrum.windows(2).filter(|pair| pair[1] > DOUBTFUL.0 && pair[0] < DOUBTFUL.1);
    let Some(&[noise, signal]) = gaps.max_by(|a, b| (a[1] / a[0]).total_cmp(&(b[1] / b[0]))) else {
        return false;
    };
    let threshold = (noise * signal).sqrt();
    // Dropping members is exact, so it goes first.
    let can_drop = grams.iter().any(|gram| gram.diagonal().iter().any(|&entry| entry < threshold));
    for ((block, scales), gram) in blocks.iter_mut().zip(scales).zip(grams) {
        if can_drop {
            let mut diagonal = (0..gram.nrows()).map(|index| gram[(index, index)]);
            block.basis.retain(|_| diagonal.next().is_some_and(|entry| entry >= threshold));
        } else {
            let tolerance = (3.0 * (noise / signal).sqrt()).clamp(1e-6, 1e-2);
            let combination = |weights: &Vec<f64>| combination(&block.basis, scales, weights, tolerance);
            block.basis = range(gram.clone(), threshold).iter().map(combination).collect();
        }
    }
    true
}

/// A basis of the range in reduced echelon form, by Cholesky's method with pivoting.
fn range(mut gram: Matrix, threshold: f64) -> Vec<Vec<f64>> {
    let mut range: Vec<Vec<f64>> = Vec::new();
    while range.len() < gram.nrows() {
        let (pivot, size) = gram.diagonal().argmax();
        if size < threshold {
            break;
        }
        let direction = gram.column(pivot) / size;
        gram -= &direction * direction.transpose() * size;
        for earlier in &mut range {
            let weight = earlier[pivot];
            add_multiple(earlier, -weight, direction.as_slice());
        }
        range.push(direction.as_slice().to_vec());
    }
    range
}

/// The combination with the simplest coefficients near these weights, one of which is 1.
fn combination(basis: &[Poly], scales: &[f64], weights: &[f64], tolerance: f64) -> Poly {
    let unit = weights.iter().position(|&weight| weight == 1.0).map_or(1.0, |pivot| scales[pivot]);
    basis.iter().zip(scales).zip(weights).fold(Poly::zero(), |sum, ((member, scale), weight)| {
        &sum + &member.scaled(&recognised(weight * scale / unit, tolerance * scale / unit))
    })
}

/// The fraction within the tolerance whose closeness is least likely to be chance.
fn recognised(value: f64, tolerance: f64) -> Rational {
    if value.abs() <= tolerance {
        return Rational::ZERO;
    }
    let candidates = (0..6).map(|digits| {
        let tolerance = tolerance / 10f64.powi(digits);
        let fraction = simplest_near(value, tolerance);
        (tolerance * fraction.denominator().to_f64().value().powi(2) * 2f64.powi(digits), fraction)
    });
    candidates.min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1).unwrap_or_default()
}
