//! The floating polynomials that sources evaluate.

pub use crate::math::float::{Function, Point};
