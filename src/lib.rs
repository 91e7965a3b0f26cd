//! A verifier for hybrid systems.
#![allow(dead_code, unused_imports)]

mod api;
#[cfg(feature = "search")]
mod arith;
mod check;
mod cli;
#[cfg(feature = "search")]
mod conditions;
pub mod lens;
mod logic;
#[cfg(feature = "search")]
mod prove;
mod report;
#[cfg(feature = "search")]
mod rewrite;
#[cfg(feature = "search")]
mod simulate;
mod syntax;
