//! What is tried when, and with what budget.

use crate::kernel::MILLISECOND;

/// How hard a pass tries. Cheap passes go first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Depth {
    /// Hints, solutions and the postcondition.
    Direct,
    /// Also a search for invariants, among candidates that are cheap to make.
    Search,
    /// Everything, with large budgets.
    Exhaustive,
}

impl Depth {
    pub const ALL: [Depth; 3] = [Depth::Direct, Depth::Search, Depth::Exhaustive];

    /// The work that one conjunction of polynomial constraints may take.
    pub fn arithmetic_share(self) -> u64 {
        MILLISECOND
            * match self {
                Depth::Direct => 120,
                Depth::Search => 300,
                Depth::Exhaustive => 2_000,
            }
    }
}
