//! Polynomials in floats.

use smallvec::SmallVec;

use crate::kernel::{Poly, Term};
use crate::math::algebra::to_float;

/// The places and powers of a monomial's atoms.
type Powers = SmallVec<[(usize, i32); 4]>;

/// A polynomial as a function of a point, which has a value for each atom.
#[derive(Clone)]
pub struct Function(Vec<(f64, Powers)>);

/// A function at one point.
#[derive(Clone, Default)]
pub struct Reading {
    pub value: f64,
    /// The sum of the terms' absolute values, to which rounding error is proportional.
    pub size: f64,
    pub gradient: Vec<f64>,
}

impl Function {
    /// `atoms` are in order, and include those of the polynomial.
    pub fn new(poly: &Poly, atoms: &[Term]) -> Function {
        let placed = |&(atom, power): &(Term, u32)| {
            (atoms.binary_search(&atom).expect("each atom has a place"), power as i32)
        };
        let terms = poly.terms().iter();
        Function(terms.map(|(m, value)| (to_float(value), m.powers().iter().map(placed).collect())).collect())
    }

    /// The same function, of points that are measured in these units.
    pub fn in_units(mut self, units: &[f64]) -> Function {
        self.0.iter_mut().for_each(|(coefficient, powers)| *coefficient *= product(powers, |at| units[at]));
        self
    }

    /// `self + weight * other`
    pub fn plus(&self, weight: f64, other: &Function) -> Function {
        let scaled = other.0.iter().map(|(coefficient, powers)| (weight * coefficient, powers.clone()));
        Function(self.0.iter().cloned().chain(scaled).collect())
    }

    /// The work of one evaluation.
    pub fn cost(&self) -> u64 {
        1 + self.0.len() as u64 / 6
    }

    pub fn at(&self, point: &[f64]) -> f64 {
        self.0.iter().map(|(coefficient, powers)| coefficient * product(powers, |place| point[place])).sum()
    }

    /// The most that it can be where each coordinate is at most its `reach` in size.
    pub fn bound(&self, reach: impl Fn(usize) -> f64) -> f64 {
        self.0.iter().map(|(coefficient, powers)| coefficient.abs() * product(powers, &reach)).sum()
    }

    /// Overwrites a reading, so that its room is used again.
    pub fn read(&self, point: &[f64], Reading { value, size, gradient }: &mut Reading) {
        (*value, *size) = (0.0, 0.0);
        gradient.clear();
        gradient.resize(point.len(), 0.0);
        for (coefficient, powers) in &self.0 {
            let term = coefficient * product(powers, |place| point[place]);
            *value += term;
            *size += term.abs();
            for &(place, power) in powers {
                gradient[place] += match (point[place], power) {
                    (0.0, 1) => coefficient * product(powers, |at| if at == place { 1.0 } else { point[at] }),
                    (0.0, _) => 0.0,
                    (x, _) => f64::from(power) * term / x,
                };
            }
        }
    }
}

fn product(powers: &[(usize, i32)], value: impl Fn(usize) -> f64) -> f64 {
    let mut product = 1.0;
    for &(place, power) in powers {
        let base = value(place);
        product *= match power {
            1 => base,
            2 => base * base,
            3 => base * (base * base),
            4 => (base * base) * (base * base),
            _ => base.powi(power),
        };
    }
    product
}
