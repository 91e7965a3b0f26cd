//! Closes the goals that are left when programs are gone: the verification conditions.

mod context;
pub mod diamonds;
pub mod equality;
pub mod one_variable;

use crate::decide::proof::{Failure, Tactic};
use crate::decide::rewriting::normalise;
use crate::decide::{self, Answer, Procedure, Saturating};
use crate::kernel::{Goal, Op, Stage, Step, Term};
use crate::prove::first_order::equality::without_derivatives;
use crate::prove::prover::Prover;
use crate::prove::strategy::{BRIEF, THOROUGH};
use crate::prove::structure::{enter_remembering, prove};
use crate::rewrite::{Job, Limits};

/// What first-order reasoning has learnt during one lemma.
#[derive(Default)]
pub struct Memory {
    /// How often a goal has been given up because a state was found in which it fails.
    pub models_seen: usize,
    pub decided: decide::Memory,
    pub implicit: crate::prove::implicit::Memory,
    /// Boxes of loops, and what is left of them once unrolled.
    unrolled: Vec<(Term, Term)>,
    /// The loops that are being played round by round, and how many more rounds each may have.
    pub rounds_left: Vec<(Term, u32)>,
    /// The moves to try first in the round that is being played.
    pub plan: crate::prove::games::Plan,
}

pub fn prove_first_order(prover: &mut Prover, goal: &Goal) -> Tactic {
    match goal.conclusion.op() {
        Op::And => prover.take(goal, Step::Split)?.iter().try_for_each(|half| prove(prover, half)),
        Op::Implies => prover.then(goal, Step::Intro).and_then(|goal| prove(prover, &goal)),
        Op::Forall if !goal.is_trivial() => {
            enter_remembering(prover, goal).and_then(|goal| prove(prover, &goal))
        }
        Op::Eq if as_written(prover, goal)? => Ok(()),
        _ => match reduce_conclusion(prover, goal)? {
            reduced if reduced.conclusion != goal.conclusion => prove(prover, &reduced),
            _ => prove_condition(prover, goal),
        },
    }
}

/// Closes only what rewriting closes. Regions of differentiability still go to arithmetic.
pub fn by_rewriting(prover: &mut Prover, goal: &Goal) -> Tactic {
    if goal.conclusion.op() == Op::And {
        let [region, rest] = prover.step(goal, Step::Split)?;
        return prove(prover, &region).and_then(|()| by_rewriting(prover, &rest));
    }
    let reduced = without_derivatives(prover, goal)?;
    let normal = normalise(prover, &reduced, &Job::at(Stage::Always))?;
    let limits = if prover.laws.has_user_rules() { THOROUGH } else { BRIEF };
    if normal.is_trivial() {
        prover.step::<0>(&normal, Step::Close)?;
    } else if !prover.unlisted(|prover| prover.attempt(|prover| by_saturation(prover, &normal, limits)))? {
        return prover.journal.leave_open(&normal);
    }
    prover.journal.list(&reduced, false);
    Ok(())
}

/// Whether users' rules close an equation before it is normalised, which could hide a match from them.
fn as_written(prover: &mut Prover, goal: &Goal) -> Tactic<bool> {
    let is_due = prover.laws.has_user_rules() && !prover.journal.surveying && !prover.is_saturating;
    Ok(is_due
        && goal.conclusion.is_first_order()
        && !goal.is_trivial()
        && prover.attempt(|p| by_saturation(p, goal, BRIEF))?)
}

fn by_saturation(prover: &mut Prover, goal: &Goal, limits: Limits) -> Tactic {
    let answer = Saturating { limits, is_thorough: false }.decide(prover, goal, None)?;
    matches!(answer, Answer::Proved(_)).then_some(()).ok_or(Failure::Stuck)
}

/// Closes a goal whose hypotheses contradict each other.
pub fn absurd(prover: &mut Prover, goal: &Goal) -> Tactic {
    let [contradiction, rest] = prover.step(goal, Step::Cut(Term::truth(false)))?;
    prove(prover, &contradiction)?;
    prover.step::<0>(&rest, Step::Close).map(drop)
}

fn reduce_conclusion(prover: &mut Prover, goal: &Goal) -> Tactic<Goal> {
    if prover.is_plain(goal.conclusion) || goal.is_trivial() {
        return Ok(goal.clone());
    }
    // A derivative whose region cannot be shown stays as it is, unless a survey wants to know why.
    let reduced = match prover.journal.lenient {
        true => without_derivatives(prover, goal)?,
        false => prover.try_for(|prover| without_derivatives(prover, goal))?.unwrap_or_else(|| goal.clone()),
    };
    if prover.is_plain(reduced.conclusion) {
        Ok(reduced)
    } else {
        normalise(prover, &reduced, &Job::at(Stage::Always))
    }
}

/// One verification condition.
fn prove_condition(prover: &mut Prover, goal: &Goal) -> Tactic {
    match prover.unlisted(|prover| prover.attempt(|prover| decide_goal(prover, goal))) {
        Ok(true) => {
            prover.journal.list(goal, false);
            Ok(())
        }
        Err(failure) if !prover.journal.lenient => Err(failure),
        _ => prover.journal.leave_open(goal),
    }
}

fn decide_goal(prover: &mut Prover, goal: &Goal) -> Tactic {
    let answer = decide::decide(prover, goal)?;
    prover.memory.models_seen += usize::from(matches!(answer, Answer::Broken(_)));
    matches!(answer, Answer::Proved(_)).then_some(()).ok_or(Failure::Stuck)
}
