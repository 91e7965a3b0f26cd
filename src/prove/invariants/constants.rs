//! Carries into a loop what its start says of the constants, as `c = 2 * v and v > 1` says `c > 2`.

use crate::kernel::{Goal, Step, Term, parts};
use crate::prove::proof::{Failure, Tactic, fresh_names};
use crate::prove::prover::Prover;
use crate::prove::structure::modality;

/// Runs an induction with this invariant. If that fails, and the invariant leaves out a hypothesis
/// that ties a constant to a variable, runs it again with names for the starting values, of which
/// the hypotheses stay true.
pub fn with_constants(
    prover: &mut Prover,
    goal: &Goal,
    invariant: Term,
    induction: impl Fn(&mut Prover, &Goal) -> Tactic,
) -> Tactic {
    let program = modality(goal)?.program;
    let (written, kept) = (program.written(), parts(invariant));
    let is_constant = |read: Term| !written.contains(read) && program.wlp(invariant).free().contains(read);
    let ties = |known: &&Term| {
        known.is_first_order() && known.free().iter().any(is_constant) && !kept.contains(known)
    };
    let tied = goal.hypotheses.iter().filter(ties).any(|known| known.free().meets(written));
    if !tied || prover.journal.lenient {
        return induction(prover, goal);
    }
    let (start, models_seen) = (prover.budget().spent(), prover.memory.models_seen);
    if prover.attempt(|prover| induction(prover, goal))? {
        return Ok(());
    }
    // Where arithmetic was merely too hard, more hypotheses would not help.
    let was_quick = prover.budget().spent() - start < prover.budget().remaining() / 4;
    if !was_quick || prover.memory.models_seen == models_seen {
        return Err(Failure::Stuck);
    }
    let is_known = |&variable: &Term| goal.hypotheses.iter().any(|known| known.free().contains(variable));
    let scope = goal.concluding(goal.conclusion.and(invariant));
    let remembered =
        prover.then(goal, Step::Remember(fresh_names(&scope, written.iter().filter(is_known))))?;
    let work = prover.budget().remaining() / 4;
    prover.try_within(work, |prover| induction(prover, &remembered))?.ok_or(Failure::Stuck)
}
