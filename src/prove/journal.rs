//! What a search notes for the user. Nothing here is part of a proof.

use indexmap::IndexSet;

use crate::kernel::{Goal, Term};
use crate::prove::outcome::{Condition, FoundInvariant, Origin};
use crate::prove::outline::Noted;
use crate::prove::proof::{Failure, Tactic};
use crate::refute::Move;
use crate::syntax::{Diagnostic, Place};

/// A condition met in a survey, and whether it was shown.
#[derive(Clone)]
pub struct Surveyed {
    pub condition: Condition,
    pub is_open: bool,
}

#[derive(Default)]
pub struct Journal {
    pub found: Vec<FoundInvariant>,
    pub warnings: Vec<Diagnostic>,
    pub surveyed: Vec<Surveyed>,
    pub fates: Vec<Noted>,
    /// The moves of the proof in prefix order, if its strategy is wanted. `None` ends what follows a move.
    pub moves: Option<Vec<Option<Move>>>,
    /// A survey lists conditions, path by path, and makes no certificate.
    pub surveying: bool,
    /// Whether an open goal is only noted, so that the survey goes on to the others.
    pub lenient: bool,
    /// How the search came to its present goal.
    pub origin: Vec<Origin>,
    /// States at which goals have been seen to fail, for the search for counterexamples.
    pub seeds: Vec<Vec<(Term, f64)>>,
    /// What was tried or stood in the way, for the message of an `unknown`.
    pub remarks: IndexSet<String>,
}

/// How much had been noted at some moment.
#[derive(Clone, Copy, Default)]
pub struct Page([usize; 5]);

impl Journal {
    pub fn page(&self) -> Page {
        let moves = self.moves.as_ref().map_or(0, Vec::len);
        Page([self.found.len(), self.warnings.len(), self.surveyed.len(), self.fates.len(), moves])
    }

    /// Forgets what belongs to an attempt that failed. Seeds and remarks outlive it.
    pub fn turn_back(&mut self, Page([found, warnings, surveyed, fates, moves]): Page) {
        self.moves.iter_mut().for_each(|made| made.truncate(moves));
        self.fates.truncate(fates);
        self.found.truncate(found);
        self.warnings.truncate(warnings);
        self.surveyed.truncate(surveyed);
    }

    /// The warnings and the invariants of a finished proof, without repeats.
    pub fn take_findings(&mut self) -> (Vec<Diagnostic>, Vec<FoundInvariant>) {
        self.warnings.dedup_by_key(|warning| warning.to_string());
        self.found.retain(|found| !found.formulas.is_empty());
        self.found.dedup_by_key(|found| (found.program, found.formulas.clone()));
        (std::mem::take(&mut self.warnings), std::mem::take(&mut self.found))
    }

    /// Warns of hints that the proof did without.
    pub fn pass_over(&mut self, hints: impl IntoIterator<Item = Place>) {
        let message = "this hint could not be proved or was too weak, and was passed over";
        self.warnings.extend(hints.into_iter().map(|place| Diagnostic::warning(place, message)));
    }

    pub fn remark(&mut self, remark: impl ToString) {
        self.remarks.insert(remark.to_string());
    }

    /// In a survey, lists a condition.
    pub fn list(&mut self, goal: &Goal, is_open: bool) {
        if self.surveying {
            let condition = Condition { origin: self.origin.clone(), goal: goal.clone() };
            self.surveyed.push(Surveyed { condition, is_open });
        }
    }

    /// Fails, or in a lenient survey lists the goal as open and goes on.
    pub fn leave_open(&mut self, goal: &Goal) -> Tactic {
        self.lenient.then(|| self.list(goal, true)).ok_or(Failure::Stuck)
    }
}
