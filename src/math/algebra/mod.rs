//! Exact algebra over the rationals, and the way into it from floats.

pub mod echelon;
pub mod factor;
mod interpolation;
mod poly;
mod rounding;
mod univariate;

pub use echelon::null_space;
pub use interpolation::interpolant;
pub use poly::{Pseudo, atoms_of, is_negative, monomials_up_to, unit};
pub use rounding::{decimal_near, intended, rounded, simplest_between, simplest_near, to_digits, to_float};
pub use univariate::{Fraction, Polynomial};
