//! Exact and floating mathematics. It knows nothing of programs or goals.

pub mod algebra;
pub mod cone;
pub mod echelon;
pub mod factor;
pub mod number;
pub mod sizes;
pub mod sos;
