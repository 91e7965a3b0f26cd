//! Runs terms and programs on concrete states. Nothing here is used by the checker.

pub mod eval;
pub mod flow;
mod generate;
pub mod number;
mod rule_test;
pub mod value;

pub use rule_test::{RuleRefutation, RuleTest, test_rule};
pub use value::Value;
