//! Polynomials that are close to a function.

use super::Polynomial;
use crate::kernel::Rational;

/// The polynomial of this degree that meets the function at Chebyshev's nodes, if it is finite there.
pub fn interpolant(function: impl Fn(f64) -> f64, low: f64, high: f64, degree: u32) -> Option<Polynomial> {
    let angle = |index: u32| std::f64::consts::PI * (f64::from(index) + 0.5) / f64::from(degree + 1);
    let nodes: Vec<f64> =
        (0..=degree).map(|index| low.midpoint(high) + (high - low) / 2.0 * angle(index).cos()).collect();
    let mut differences: Vec<f64> = nodes.iter().map(|&node| function(node)).collect();
    for level in 1..nodes.len() {
        for index in (level..nodes.len()).rev() {
            differences[index] =
                (differences[index] - differences[index - 1]) / (nodes[index] - nodes[index - level]);
        }
    }
    nodes.iter().zip(differences).try_rfold(Polynomial::default(), |rest, (&node, difference)| {
        let factor = Polynomial::new(vec![Rational::try_from(-node).ok()?, Rational::ONE]);
        Some(&(&rest * &factor) + &Polynomial::new(vec![Rational::try_from(difference).ok()?]))
    })
}
