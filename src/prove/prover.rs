//! A proof with the search around it, and the ways to run a tactic in it.
//!
//! A tactic that takes a [`Prover`] may backtrack, follow hints and have subgoals proved.

use std::ops::{Deref, DerefMut};

use super::Engine;
use crate::kernel::{Budget, Exhausted, MILLISECOND};
use crate::prove::first_order::Memory;
use crate::prove::guidance::Guidance;
use crate::prove::journal::{Journal, Page};
use crate::prove::outcome::{Obligation, Origin};
use crate::prove::proof::{Failure, Proof, Tactic};
use crate::prove::strategy::Depth;
use crate::syntax::Place;

pub struct Prover<'a> {
    pub engine: &'a Engine,
    pub proof: Proof<'a>,
    pub guidance: Guidance,
    pub journal: Journal,
    pub memory: Memory,
    pub cofactors: crate::suggest::cofactors::Solved,
    pub depth: Depth,
    /// How many calls of the main tactic are under way.
    pub nesting: usize,
    pub use_z3: bool,
}

/// A moment to go back to. The default is the start.
#[derive(Clone, Copy, Default)]
pub struct Mark(usize, Page);

impl<'a> Deref for Prover<'a> {
    type Target = Proof<'a>;

    fn deref(&self) -> &Proof<'a> {
        &self.proof
    }
}

impl DerefMut for Prover<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.proof
    }
}

impl<'a> Prover<'a> {
    pub fn new(engine: &'a Engine, guidance: Guidance, budget: Budget) -> Self {
        let (journal, memory, cofactors, nesting, use_z3) = Default::default();
        Self {
            engine,
            proof: engine.proof(budget),
            guidance,
            journal,
            memory,
            cofactors,
            depth: Depth::Direct,
            nesting,
            use_z3,
        }
    }

    pub fn mark(&self) -> Mark {
        Mark(self.proof.steps.len(), self.journal.page())
    }

    pub fn undo(&mut self, Mark(steps, page): Mark) {
        self.proof.steps.truncate(steps);
        self.journal.turn_back(page);
    }

    /// Runs a tactic, and undoes it if it fails. Only the end of the budget is passed on.
    pub fn try_for<T>(&mut self, tactic: impl FnOnce(&mut Self) -> Tactic<T>) -> Tactic<Option<T>> {
        let (mark, lenient) = (self.mark(), std::mem::replace(&mut self.journal.lenient, false));
        let result = tactic(self);
        self.journal.lenient = lenient;
        match result {
            Ok(value) => return Ok(Some(value)),
            Err(Failure::Inconsistent(chain)) => return Err(Failure::Inconsistent(chain)),
            Err(Failure::Exhausted(Exhausted::Size)) => self.journal.remark(Exhausted::Size),
            Err(_) => {}
        }
        self.undo(mark);
        self.budget().check()?;
        if self.budget().remaining() < MILLISECOND / 20 { Err(Exhausted::Work.into()) } else { Ok(None) }
    }

    /// Whether the tactic succeeds. If not, it is undone.
    pub fn attempt(&mut self, tactic: impl FnOnce(&mut Self) -> Tactic) -> Tactic<bool> {
        Ok(self.try_for(tactic)?.is_some())
    }

    /// Whether the tactic would succeed. It is undone either way.
    pub fn probe(&mut self, tactic: impl FnOnce(&mut Self) -> Tactic) -> Tactic<bool> {
        let mark = self.mark();
        let succeeds = self.attempt(tactic)?;
        self.undo(mark);
        Ok(succeeds)
    }

    /// Goes on with another budget, and returns the one so far.
    pub fn set_budget(&mut self, budget: Budget) -> Budget {
        std::mem::replace(&mut self.proof.checker.workspace.budget, budget)
    }

    /// Runs a tactic on a share of the budget.
    pub fn within<T>(&mut self, units: u64, tactic: impl FnOnce(&mut Self) -> T) -> T {
        let whole = self.set_budget(self.budget().share(units));
        let result = tactic(self);
        self.set_budget(whole);
        result
    }

    /// Runs a tactic on a share of the budget, and undoes it if it fails or uses the share up.
    pub fn try_within<T>(
        &mut self,
        work: u64,
        tactic: impl FnOnce(&mut Self) -> Tactic<T>,
    ) -> Tactic<Option<T>> {
        self.try_for(|prover| prover.within(work, tactic))
    }

    /// Proves two subgoals. The second is the quicker to fail, so it goes first and its steps are moved after.
    pub fn second_first(
        &mut self,
        first: impl FnOnce(&mut Self) -> Tactic,
        second: impl FnOnce(&mut Self) -> Tactic,
    ) -> Tactic {
        let start = self.proof.steps.len();
        second(self)?;
        let later = self.proof.steps.split_off(start);
        first(self).map(|()| self.proof.steps.extend(later))
    }

    /// Runs a tactic that tries no harder than this.
    pub fn at_depth<T>(&mut self, depth: Depth, tactic: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.depth;
        self.depth = depth.min(outer);
        let result = tactic(self);
        self.depth = outer;
        result
    }

    /// Runs a tactic, noting where its goals come from.
    pub fn under<T>(
        &mut self,
        obligation: Obligation,
        place: Option<Place>,
        tactic: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.journal.origin.push(Origin { obligation, place });
        let result = tactic(self);
        self.journal.origin.pop();
        result
    }

    /// Runs a tactic whose goals are the prover's own business, which a survey does not list.
    pub fn unlisted<T>(&mut self, tactic: impl FnOnce(&mut Self) -> T) -> T {
        let surveying = std::mem::take(&mut self.journal.surveying);
        let result = tactic(self);
        self.journal.surveying = surveying;
        result
    }

    /// Runs a tactic as the automatic strategy would, whatever methods the lemma names.
    pub fn with_every_skill<T>(&mut self, tactic: impl FnOnce(&mut Self) -> T) -> T {
        let methods = std::mem::take(&mut self.guidance.methods);
        let result = tactic(self);
        self.guidance.methods = methods;
        result
    }
}
