//! Proves by invariants that the sources of `suggest` propose.
//!
//! A goal about an equation is first cut down: to the parts of its postcondition, each on its own
//! slice of the equations, and to the cases of its start. A `Chain` of cuts then grows until it
//! proves the part. A loop gets the inductive `subset` of its candidates.

mod chain;
mod constants;
mod subset;
#[cfg(test)]
mod tests;

use indexmap::{IndexMap, IndexSet};

use crate::kernel::number::ratio;
use crate::kernel::view::OdeClaim;
use crate::kernel::{Goal, Op, Step, Term, cases, parts};
use crate::prove::first_order::absurd;
use crate::prove::laws::Law;
use crate::prove::local::{Dependencies, onto_slice};
use crate::prove::loops::final_condition;
use crate::prove::ode::{ode_claim, prove_evolution};
use crate::prove::outcome::FoundInvariant;
use crate::prove::proof::{Failure, Proof, Tactic};
use crate::prove::prover::Prover;
use crate::prove::strategy::Depth;
use crate::prove::strategy::sources;
use crate::prove::structure::{establish, is_modal, strengthen};
use crate::suggest::cuts::Evolution;
use crate::suggest::cuts::holds::Hold;
use crate::suggest::linked_hypotheses;
use crate::suggest::system::System;
use chain::{Chain, pruned};
pub use constants::with_constants;
pub use sources::{closed_solution, polynomial_solution};
pub use subset::search_loop_invariant;

const MAX_PARTS: usize = 500;
/// A start with more cases than this is taken whole.
const MAX_CASES: usize = 6;

fn system_of(algebra: &mut Proof, goal: &Goal) -> Tactic<System> {
    System::read(goal, final_condition(ode_claim(goal)?.post), algebra)?.ok_or(Failure::Stuck)
}

/// Proves `wlp(ode, post)` by cuts that no hint gave, and reports them.
pub fn search_cuts(prover: &mut Prover, goal: &Goal) -> Tactic {
    let cuts = cuts_by_parts(prover, goal)?;
    report(prover, goal, cuts)
}

/// The same for a quadratic postcondition of a plant whose input is held for a bounded time.
pub fn search_hold(prover: &mut Prover, goal: &Goal) -> Tactic {
    let OdeClaim { field, guard, .. } = ode_claim(goal)?;
    let is_timed = field.pairs().any(|(clock, pace)| pace.as_num().is_some() && guard.free().contains(clock));
    if !is_timed || Hold::all(&system_of(prover, goal)?, prover.budget())?.is_empty() {
        return Err(Failure::Stuck);
    }
    let mut chain = Chain::new(prover, goal, goal.conclusion)?;
    let cuts = chain.consult(sources::HOLDS)?.then_some(chain.cuts).ok_or(Failure::Stuck)?;
    report(prover, goal, cuts)
}

fn report(prover: &mut Prover, goal: &Goal, cuts: Vec<Term>) -> Tactic {
    let formulas = cuts.into_iter().map(with_roots_as_powers).collect();
    let program = prover.guidance.as_written(ode_claim(goal)?.program);
    prover.journal.found.push(FoundInvariant { program, place: prover.guidance.place_of(program), formulas });
    Ok(())
}

/// Conjuncts of the postcondition stay together if they depend on the same equations.
fn cuts_by_parts(prover: &mut Prover, goal: &Goal) -> Tactic<Vec<Term>> {
    let OdeClaim { program, field, post, .. } = ode_claim(goal)?;
    let whole = goal.conclusion;
    if is_modal(post) {
        return cuts_for(prover, goal, whole);
    }
    let dependencies = Dependencies::of(program);
    let mut groups: IndexMap<Vec<Term>, Vec<Term>> = IndexMap::new();
    for part in parts(post) {
        let needed = dependencies.closure(part);
        let moving = field.written().iter().filter(|variable| needed.contains(variable)).collect();
        groups.entry(moving).or_default().push(part);
    }
    let groups: Vec<Term> = groups.into_values().map(Term::all).collect();
    let nested = groups.iter().copied().rev().reduce(|rest, group| group.binary(Op::And, rest));
    let mut cuts = IndexSet::new();
    strengthen(
        prover,
        goal,
        nested.filter(|_| groups.len() <= MAX_PARTS).ok_or(Failure::Stuck)?,
        |prover, goal| {
            let mut rest = goal.clone();
            for _ in 1..groups.len() {
                let [first, others] = prover.law(&rest, Law::WlpAnd, &[])?;
                cuts.extend(cuts_on_slice(prover, &first, &dependencies, whole)?);
                rest = others;
            }
            cuts_on_slice(prover, &rest, &dependencies, whole).map(|last| cuts.extend(last))
        },
    )?;
    Ok(cuts.into_iter().collect())
}

fn cuts_on_slice(
    prover: &mut Prover,
    goal: &Goal,
    dependencies: &Dependencies,
    whole: Term,
) -> Tactic<Vec<Term>> {
    let OdeClaim { field, guard, post, .. } = ode_claim(goal)?;
    let kept = dependencies.closure(post);
    let is_hidden = |variable: Term| field.written().contains(variable) && !kept.contains(&variable);
    if field.written().iter().all(is_hidden) || !field.written().iter().any(is_hidden) {
        return cuts_for(prover, goal, whole);
    }
    // The guard may bound what is sliced away, as it does a clock, and so end runs in time.
    let may_need_rest = guard.free().iter().any(is_hidden);
    let on_slice = |prover: &mut Prover| {
        let slice = onto_slice(prover, goal, kept.iter().copied())?;
        match prover.try_for(|prover| cuts_for(prover, &slice, whole))? {
            Some(cuts) => Ok(cuts),
            // A slice may have a solution where the whole has none.
            None => {
                at_depth(prover, Depth::Direct, |prover| prove_evolution(prover, &slice)).map(|()| Vec::new())
            }
        }
    };
    match prover.try_within(prover.budget().remaining() / if may_need_rest { 2 } else { 1 }, on_slice)? {
        Some(cuts) => Ok(cuts),
        None if may_need_rest => cuts_for(prover, goal, whole),
        None => Err(Failure::Stuck),
    }
}

fn at_depth<T>(prover: &mut Prover, depth: Depth, tactic: impl FnOnce(&mut Prover) -> T) -> T {
    let outer = std::mem::replace(&mut prover.depth, depth);
    let result = tactic(prover);
    prover.depth = outer;
    result
}

/// Proves the goal by one chain of cuts, or by one for each case of its start.
fn cuts_for(prover: &mut Prover, goal: &Goal, whole: Term) -> Tactic<Vec<Term>> {
    let (goal, settled) = settle_constants(prover, goal)?;
    let mut split = None;
    let by_chain = |prover: &mut Prover| {
        let mut chain = Chain::new(prover, &goal, whole)?;
        let Evolution { system, survey, .. } = &chain.problem;
        let seems_false = system.hazards.iter().any(|hazard| survey.reaches(hazard));
        if system.is_exact && (seems_false || survey.starts_into_hazard(system, chain.prover.budget())?) {
            return Err(Failure::Stuck);
        }
        split = disjunction(&goal).filter(|_| (2..=MAX_CASES).contains(&system.starts.len()));
        chain
            .prover
            .journal
            .remark("invariants were sought among signs, bounds, first integrals and Darboux polynomials");
        let mut proved = chain.close_if_safe()? || chain.consult(sources::CUTS)?;
        if !proved && split.is_none() && !seems_false {
            chain.prover.journal.remark(match chain.prover.depth {
                Depth::Exhaustive => "so were barriers of higher degree",
                _ => "so were barriers up to degree 4",
            });
            proved = chain.consult(sources::DEAR_CUTS)?;
        }
        proved.then_some(chain.cuts).ok_or(Failure::Stuck)
    };
    let cuts = match prover.try_for(|prover| pruned(prover, &goal, by_chain))? {
        Some(cuts) => cuts,
        None => vec![invariant_by_cases(prover, &goal, split.ok_or(Failure::Stuck)?, whole)?],
    };
    Ok([settled, cuts].concat())
}

/// Each case has its own cuts, and their disjunction is one invariant.
fn invariant_by_cases(prover: &mut Prover, goal: &Goal, disjunction: Term, whole: Term) -> Tactic<Term> {
    let mut invariants = Vec::new();
    for case in prover.take(goal, Step::Cases(disjunction))? {
        if !prover.attempt(|prover| absurd(prover, &case))? {
            invariants.push(Term::all(cuts_for(prover, &case, whole)?));
        }
    }
    Ok(Term::any(invariants))
}

/// Proves and returns the values of the field's constants that follow from the starting values
/// of its variables, and would be forgotten with them.
fn settle_constants(prover: &mut Prover, goal: &Goal) -> Tactic<(Goal, Vec<Term>)> {
    let (field, mut goal, mut settled) = (ode_claim(goal)?.field, goal.clone(), Vec::new());
    for (variable, value) in system_of(prover, &goal)?.starting_values(prover.budget())? {
        let equation = variable.equals(value.to_term());
        if value.degree() == 0
            && field.free().contains(variable)
            && !field.written().contains(variable)
            && let Some(stronger) = prover.try_for(|prover| establish(prover, &goal, equation))?
        {
            goal = stronger;
            settled.push(equation);
        }
    }
    Ok((goal, settled))
}

/// An archive has no `sqrt` unless it imports one.
fn with_roots_as_powers(formula: Term) -> Term {
    let half = Term::num(&ratio(1, 2));
    formula.replace(&mut |part| {
        let (Op::Sqrt, &[square]) = part.view() else { return None };
        Some(with_roots_as_powers(square).binary(Op::Pow, half))
    })
}

/// The hypothesis to split the start by: the smallest about what moves, or else about constants.
fn disjunction(goal: &Goal) -> Option<Term> {
    let moving = goal.as_ode_claim()?.field.written();
    let splits =
        linked_hypotheses(goal).into_iter().filter(|&known| known.is_first_order() && cases(known).is_some());
    splits.min_by_key(|&known| (!known.free().meets(moving), known.size(), known))
}
