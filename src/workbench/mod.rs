//! Experiments with rules: testing and proving them, guarding false ones, weeding out those that
//! follow from others, and finding new ones.

mod domain;
mod generate;
mod guard;
mod infer;
mod judge;
mod rule_test;
mod statement;
mod theory;

pub use guard::{Guard, suggest_guard};
pub use infer::{Scope, Vocabulary, infer};
pub use judge::{ProvedRules, RuleVerdict, admit, is_unexercised, judge};
pub use theory::{Consequence, Theory};

const SEED: u64 = 0x5eed;
