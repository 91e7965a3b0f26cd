//! Rewrites a goal, and proves the conditions of the rules used.

use super::Context;
use super::proof::{Failure, Tactic};
use crate::kernel::{Chain, Goal, Link, Step, Term};
use crate::rewrite::Job;

/// Puts the conclusion in normal form.
pub fn normalise(context: &mut dyn Context, goal: &Goal, job: &Job) -> Tactic<Goal> {
    match context.normal_form(goal.conclusion, job)?.chain {
        Some(chain) => rewrite(context, goal, Step::Rewrite(chain)),
        None => Ok(goal.clone()),
    }
}

/// Puts a hypothesis in normal form.
pub fn normalise_hypothesis(
    context: &mut dyn Context,
    goal: Goal,
    hypothesis: Term,
    job: &Job,
) -> Tactic<Goal> {
    match context.normal_form(hypothesis, job)?.chain {
        Some(chain) => rewrite(context, &goal, Step::RewriteHypothesis(chain)),
        None => Ok(goal),
    }
}

/// Takes a rewriting step and proves its conditions.
pub fn rewrite(context: &mut dyn Context, goal: &Goal, step: Step) -> Tactic<Goal> {
    let source = if let Step::RewriteHypothesis(chain) = &step { chain.ends() } else { None };
    let mut subgoals = context.take(goal, step)?;
    let rewritten = subgoals.pop().ok_or(Failure::Stuck)?;
    for mut condition in subgoals {
        // With the hypothesis at hand, proving a condition would set out to rewrite it again.
        if let Some((hypothesis, _)) = source.filter(|_| !condition.is_trivial()) {
            condition =
                context.then(&condition, Step::Keep(condition.clone().without(hypothesis).hypotheses))?;
        }
        if condition.is_trivial() {
            context.step::<0>(&condition, Step::Close)?;
        } else {
            context.prove(&condition)?;
        }
    }
    Ok(rewritten)
}

/// Rewrites the conclusion by these links, and proves their conditions.
pub fn rewrite_by(context: &mut dyn Context, goal: &Goal, links: Vec<Link>) -> Tactic<Goal> {
    rewrite(context, goal, Step::Rewrite(Chain(links).into()))
}

pub fn rewrite_hypothesis_by(context: &mut dyn Context, goal: &Goal, links: Vec<Link>) -> Tactic<Goal> {
    rewrite(context, goal, Step::RewriteHypothesis(Chain(links).into()))
}
