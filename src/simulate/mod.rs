//! Runs terms and programs on concrete states. Nothing here is used by the checker.

pub mod eval;
pub mod fit;
pub mod flow;
mod generate;
pub mod number;
mod plot;
mod rule_test;
mod trace;
pub mod value;

pub use rule_test::{RuleRefutation, RuleTest, test_rule};
pub use trace::{Scenario, Settings, Trace, run};
pub use value::Value;
