//! Exact and floating mathematics. It knows nothing of programs or goals.
//!
//! | Module | Holds |
//! | --- | --- |
//! | [`algebra`] | Exact polynomials, their factors, Gaussian elimination, and rounding floats to fractions |
//! | [`number`] | Reals whose signs are certain: algebraic numbers, enclosures and power series |
//! | [`float`] | Floating vectors and polynomials, Newton's method, roots, sampling, and the integrator |
//! | [`linear`] | Linear programs |
//! | [`sos`] | Semidefinite programs, and the sums of squares that they find |

pub mod algebra;
pub mod float;
pub mod linear;
pub mod number;
pub mod sos;
