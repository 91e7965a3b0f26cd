//! Enumerations, which terms hold as reals.
//!
//! Every real stands for a member: those below 1 for the first, those from 1 to below 2 for the
//! second, and so on, with all the rest for the last. So a variable needs no hypothesis to keep it
//! in range, and a formula may only ask on which side of 1, 2, … it lies.

use std::sync::Arc;

use indexmap::IndexMap;

use crate::kernel::{Symbol, Term};

#[derive(Debug)]
pub struct Enumeration {
    pub name: Symbol,
    /// At least one. Each is written as its position.
    pub members: Vec<Symbol>,
}

impl Enumeration {
    /// The reals at which one member gives way to the next.
    pub fn borders(&self) -> std::ops::Range<i64> {
        1..self.members.len() as i64
    }

    /// The position of the member that a real stands for.
    pub fn position_at(&self, real: f64) -> usize {
        (real as usize).min(self.members.len() - 1)
    }

    /// `off below 1, heat below 2, else cool`
    pub fn legend(&self) -> String {
        let bounded = self
            .members
            .iter()
            .zip(self.borders())
            .map(|(member, border)| format!("{member} below {border}, "));
        format!("{}else {}", bounded.collect::<String>(), self.members[self.members.len() - 1])
    }

    pub fn position_of(&self, member: &str) -> Option<usize> {
        self.members.iter().position(|known| known.as_str() == member)
    }
}

/// The variables, constants and parameters that are of an enumeration.
pub type Enumerated = IndexMap<Term, Arc<Enumeration>>;
