//! The arith module.
