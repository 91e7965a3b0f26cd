//! Vectors as slices.

/// Floating-point multiply-adds in a unit of work.
pub const FLOPS: u64 = 200;

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((quads_a, rest_a), (quads_b, rest_b)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in quads_a.iter().zip(quads_b) {
        sums = [sums[0] + a[0] * b[0], sums[1] + a[1] * b[1], sums[2] + a[2] * b[2], sums[3] + a[3] * b[3]];
    }
    sums.iter().sum::<f64>() + rest_a.iter().zip(rest_b).map(|(a, b)| a * b).sum::<f64>()
}

pub fn norm(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}

pub fn add_multiple(sum: &mut [f64], weight: f64, vector: &[f64]) {
    sum.iter_mut().zip(vector).for_each(|(sum, value)| *sum += weight * value);
}

/// Removes the components along orthonormal vectors, and returns them.
pub fn project_out(vector: &mut [f64], basis: &[Vec<f64>]) -> Vec<f64> {
    let mut components = vec![0.0; basis.len()];
    // The second pass removes what rounding left of the first.
    for _ in 0..2 {
        for (direction, component) in basis.iter().zip(&mut components) {
            let along = dot(direction, vector);
            if along != 0.0 {
                add_multiple(vector, -along, direction);
                *component += along;
            }
        }
    }
    components
}

/// The least and the greatest.
pub fn range(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)))
}
