//! Numerical methods. What they find only guides search.

pub mod cholesky;
mod integrator;
pub mod newton;
mod polynomial;
mod roots;
mod sizes;
mod space;
#[cfg(test)]
mod tests;
pub mod vector;

pub use integrator::{Accuracy, Course, Ending, integrate};
pub use polynomial::{Function, Reading};
pub use roots::{first_exit, roots_near};
pub use sizes::{balanced_sizes, size_of};
pub use space::{Point, Space, Test, scattered};
