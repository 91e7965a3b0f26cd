//! Finds the few facts that matter among many, since the dear methods are exponential in the rest.

use super::fact::Fact;
use super::problem::Problem;
use super::strategy::Search;
use super::{Attempt, Effort, Stop};
use crate::kernel::{Budget, Exhausted, MILLISECOND};
use crate::math::algebra::atoms_of;

/// With fewer facts that relate atoms, there is little to gain.
const MIN_RELATIONS: usize = 12;
/// Most problems are settled in this much work, and are not pruned.
const HEAD_START: u64 = 16 * MILLISECOND;

/// Looks for a refutation of a likely core, on a part of the budget.
pub fn refute_core(facts: &[Fact], budget: &Budget) -> Attempt {
    if facts.iter().filter(|fact| fact.poly.atoms().len() > 1).count() < MIN_RELATIONS {
        return Ok(());
    }
    attempt(facts.to_vec(), Effort::Full, &budget.share(HEAD_START))?;
    let core = core(facts, &budget.share(budget.remaining() / 2))?;
    if 4 * core.len() > 3 * facts.len() {
        return Ok(());
    }
    match attempt(core, Effort::Full, &budget.share(budget.remaining() / 2)) {
        Err(Stop::Satisfied(_)) => Ok(()),
        outcome => outcome,
    }
}

/// Drops all the facts about an atom, and then single facts, as long as no solution turns up.
/// What is left is most likely still contradictory.
fn core(facts: &[Fact], budget: &Budget) -> Attempt<Vec<Fact>> {
    let atoms = atoms_of(facts.iter().map(|fact| &fact.poly));
    let mut longest_first: Vec<&Fact> = facts.iter().filter(|fact| fact.poly.terms().len() > 1).collect();
    longest_first.sort_by_key(|fact| std::cmp::Reverse(fact.poly.terms().len()));
    let glance = (budget.remaining() / atoms.len().max(1) as u64).clamp(MILLISECOND, 8 * MILLISECOND);
    let mut kept = facts.to_vec();
    let mut try_without = |is_dropped: &dyn Fn(&Fact) -> bool| {
        let fewer: Vec<Fact> = kept.iter().filter(|fact| !is_dropped(fact)).cloned().collect();
        if fewer.len() == kept.len() || budget.remaining() < glance {
            return Ok(());
        }
        match attempt(fewer.clone(), Effort::Quick, &budget.share(glance)) {
            Err(Stop::Satisfied(_)) => Ok(()),
            outcome => outcome.map(|()| kept = fewer),
        }
    };
    atoms.into_iter().try_for_each(|atom| try_without(&|fact| fact.poly.mentions(atom)))?;
    longest_first.into_iter().try_for_each(|dropped| try_without(&|fact| fact.is(dropped)))?;
    Ok(kept)
}

fn attempt(facts: Vec<Fact>, effort: Effort, budget: &Budget) -> Attempt {
    match Search::new(effort, budget).settle(Problem::new(facts)) {
        Err(Stop::Exhausted(Exhausted::Work | Exhausted::Size)) => Ok(()),
        outcome => outcome,
    }
}
