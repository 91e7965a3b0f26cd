//! Rewrites a goal, and proves the conditions of the rules used.

use crate::kernel::{Chain, Goal, Link, Step, Term};
use crate::prove::outcome::Obligation;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::structure::prove;
use crate::rewrite::Job;

/// Puts the conclusion in normal form.
pub fn normalise(prover: &mut Prover, goal: &Goal, job: &Job) -> Tactic<Goal> {
    match prover.normal_form(goal.conclusion, job)?.chain {
        Some(chain) => rewrite(prover, goal, Step::Rewrite(chain)),
        None => Ok(goal.clone()),
    }
}

/// Puts a hypothesis in normal form.
pub fn normalise_hypothesis(prover: &mut Prover, goal: Goal, hypothesis: Term, job: &Job) -> Tactic<Goal> {
    match prover.normal_form(hypothesis, job)?.chain {
        Some(chain) => rewrite(prover, &goal, Step::RewriteHypothesis(chain)),
        None => Ok(goal),
    }
}

/// Takes a rewriting step and proves its conditions.
pub fn rewrite(prover: &mut Prover, goal: &Goal, step: Step) -> Tactic<Goal> {
    let source = if let Step::RewriteHypothesis(chain) = &step { chain.ends() } else { None };
    let mut subgoals = prover.take(goal, step)?;
    let rewritten = subgoals.pop().ok_or(Failure::Stuck)?;
    for mut condition in subgoals {
        // With the hypothesis at hand, proving a condition would set out to rewrite it again.
        if let Some((hypothesis, _)) = source.filter(|_| !condition.is_trivial()) {
            condition =
                prover.then(&condition, Step::Keep(condition.clone().without(hypothesis).hypotheses))?;
        }
        if condition.is_trivial() {
            prover.step::<0>(&condition, Step::Close)?;
        } else {
            prover.under(Obligation::Differentiability, None, |prover| prove(prover, &condition))?;
        }
    }
    Ok(rewritten)
}

/// Rewrites the conclusion by these links, and proves their conditions.
pub fn rewrite_by(prover: &mut Prover, goal: &Goal, links: Vec<Link>) -> Tactic<Goal> {
    rewrite(prover, goal, Step::Rewrite(Chain(links).into()))
}

pub fn rewrite_hypothesis_by(prover: &mut Prover, goal: &Goal, links: Vec<Link>) -> Tactic<Goal> {
    rewrite(prover, goal, Step::RewriteHypothesis(Chain(links).into()))
}
