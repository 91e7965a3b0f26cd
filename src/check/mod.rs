//! The checker.

pub mod arithmetic;
