//! The budget and memory that primitives, arithmetic and the checker share.

use rustc_hash::FxHashSet;

use super::{Budget, Exhausted, MAX_DEPTH, Ring, Term};

/// Any one pass over a term of this size is too quick to need a look at the clock.
const SMALL: u32 = 512;
/// The most entries in the sets of variables of all large terms together.
const MAX_LISTED_VARIABLES: usize = 1 << 25;

pub struct Workspace {
    pub ring: Ring,
    pub budget: Budget,
    admitted: FxHashSet<Term>,
    listed_variables: usize,
}

impl Workspace {
    pub fn new(budget: Budget) -> Self {
        Self { ring: Ring::default(), budget, admitted: FxHashSet::default(), listed_variables: 0 }
    }

    /// Lets a term be worked on if it has room for a few levels around it, its variables can be
    /// listed, and there is time for a pass over it.
    #[inline]
    pub fn admit(&mut self, term: Term) -> Result<Term, Exhausted> {
        if term.size() > SMALL {
            self.budget.in_time()?;
            self.list_variables(with_headroom(term)?)?;
        }
        Ok(term)
    }

    /// Each subterm keeps a set of its variables, which can take the square of the term's storage.
    fn list_variables(&mut self, term: Term) -> Result<(), Exhausted> {
        if term.size() <= SMALL || self.admitted.contains(&term) {
            return Ok(());
        }
        term.args().iter().try_for_each(|&arg| self.list_variables(arg))?;
        self.budget.in_time()?;
        for set in [Term::free, Term::written] {
            // A set that is no larger than an argument's is shared with it.
            if term.args().iter().all(|&arg| set(arg).len() != set(term).len()) {
                self.listed_variables += set(term).len();
            }
        }
        if self.listed_variables > MAX_LISTED_VARIABLES {
            return Err(Exhausted::Size);
        }
        self.admitted.insert(term);
        Ok(())
    }
}

/// Leaves room for the levels that one step, primitive or normal form puts around a term.
pub(super) fn with_headroom(term: Term) -> Result<Term, Exhausted> {
    if term.depth() + 100 <= MAX_DEPTH { Ok(term) } else { Err(Exhausted::Size) }
}
