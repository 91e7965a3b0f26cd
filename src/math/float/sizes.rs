//! Units in which the terms of polynomials are alike in size.

use crate::kernel::{Poly, Term};
use crate::math::algebra::{atoms_of, to_float};

const MAX_SWEEPS: usize = 60;
/// The pull towards a size of 1, which settles what the polynomials leave open.
const RIDGE: f64 = 0.01;

pub fn size_of(sizes: &[(Term, f64)], atom: Term) -> f64 {
    sizes.iter().find(|size| size.0 == atom).map_or(1.0, |size| size.1)
}

/// Sizes for the atoms at which the terms of each polynomial are most alike, by least squares on
/// their logarithms.
pub fn balanced_sizes(polys: &[&Poly]) -> Vec<(Term, f64)> {
    let logarithms = |poly: &&Poly| poly.terms().iter().map(|term| to_float(&term.1).abs().log2()).collect();
    let mut logarithms: Vec<Vec<f64>> = polys.iter().map(logarithms).collect();
    let mut sizes: Vec<(Term, f64)> =
        atoms_of(polys.iter().copied()).into_iter().map(|atom| (atom, 0.0)).collect();
    let centred = |poly: &&Poly, atom| -> Vec<f64> {
        let powers = poly.terms().iter().map(|term| f64::from(term.0.degree_in(atom)));
        let mean = powers.clone().sum::<f64>() / poly.terms().len() as f64;
        powers.map(|power| power - mean).collect()
    };
    let powers: Vec<Vec<f64>> =
        sizes.iter().map(|size| polys.iter().flat_map(|p| centred(p, size.0)).collect()).collect();
    for _ in 0..MAX_SWEEPS {
        let mut moved = 0.0;
        for ((_, size), powers) in sizes.iter_mut().zip(&powers) {
            let pull: f64 = logarithms.iter().flatten().zip(powers).map(|(value, power)| value * power).sum();
            let step =
                -(pull + RIDGE * *size) / (RIDGE + powers.iter().map(|power| power * power).sum::<f64>());
            logarithms.iter_mut().flatten().zip(powers).for_each(|(value, power)| *value += step * power);
            *size += step;
            moved += step.abs();
        }
        if moved < 0.01 {
            break;
        }
    }
    sizes.into_iter().map(|(atom, size)| (atom, if size.is_finite() { size.exp2() } else { 1.0 })).collect()
}
