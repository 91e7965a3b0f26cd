//! Certifies flows, and puts them in the place of differential equations.

use crate::kernel::view::OdeClaim;
use crate::kernel::{Chain, Goal, Link, Op, Reason, Stage, Step, Term};
use crate::prove::derived::{Inside, replacing, unfold};
use crate::prove::first_order::by_rewriting;
use crate::prove::guidance::Skill;
use crate::prove::invariants::{closed_solution, polynomial_solution};
use crate::prove::laws::Law;
use crate::prove::lemmas::{given_flows, has_triple_inside};
use crate::prove::outcome::Obligation;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::rewriting::{normalise, normalise_hypothesis};
use crate::prove::structure::{is_modal, modality, prove};
use crate::rewrite::{Flow, Job};
use crate::suggest::solutions::Solution;

/// Proves `flow(f, t, σ)`: by rewriting alone if it can, and else condition by condition.
pub fn certify_flow(prover: &mut Prover, goal: &Goal) -> Tactic {
    if !prover.journal.surveying && prover.simplified(goal.conclusion)?.op() == Op::True {
        return by_rewriting(prover, goal);
    }
    let rule = prover.rule(Law::FlowCertified)?;
    let link = Link { from: goal.conclusion, to: Term::truth(true), reason: Reason::Rule(rule.name) };
    let Ok(subgoals) = prover.take(goal, Step::Rewrite(Chain(vec![link]).into())) else {
        return prover.journal.leave_open(goal);
    };
    let workspace = &mut prover.proof.checker.workspace;
    let guards: Vec<_> =
        rule.guards.iter().map(|guard| guard.instance(goal.conclusion.args(), workspace)).collect();
    for subgoal in subgoals {
        let obligation = match guards.iter().position(|&guard| guard == Some(subgoal.conclusion)) {
            _ if subgoal.conclusion.op() != Op::Forall => Obligation::FlowStart,
            Some(2) => Obligation::FlowDerivative,
            _ => Obligation::FlowUniqueness,
        };
        prover.under(obligation, None, |prover| prove(prover, &subgoal))?;
    }
    Ok(())
}

/// Puts a solution in the place of the equation that the conclusion, or a part of it, is about.
pub fn solved(
    prover: &mut Prover,
    goal: &Goal,
    path: &[Inside],
    Solution { time, curve }: Solution,
) -> Tactic<Goal> {
    let reason = Reason::Rule(prover.rule(Law::WlpFlow)?.name);
    let step = replacing(goal, path, |from| {
        let OdeClaim { guard, post, .. } = Goal::new(from).as_ode_claim().ok_or(Failure::Stuck)?;
        let evolution = Term::try_new(Op::Evol, &[time, curve, guard]).or(Err(Failure::Stuck))?;
        Ok(Link { from, to: evolution.wlp(post), reason })
    })?;
    let [is_flow, solved] = prover.step(goal, step)?;
    // A flow that rewriting certifies is the prover's own business, and no condition to list.
    match prover.simplified(is_flow.conclusion)?.op() {
        Op::True => prover.unlisted(|prover| certify_flow(prover, &is_flow))?,
        _ => certify_flow(prover, &is_flow)?,
    }
    Ok(solved)
}

pub fn by_flow(prover: &mut Prover, goal: &Goal, solution: Solution) -> Tactic {
    let claim = modality(goal)?;
    let solved = solved(prover, goal, &[], solution)?;
    let (steering, place) = (&prover.guidance.steering, prover.guidance.place_of(claim.program));
    let keeps_post = steering.awaits(claim.post)
        || (steering.is_seeking_lemmas && has_triple_inside(&prover.guidance, claim));
    let normal = match keeps_post {
        true => unfold(prover, &solved, &[], Law::WlpEvol)?,
        false => normalise(prover, &solved, &Job::at(Stage::Always))?,
    };
    let program_of = |goal: &Goal| goal.as_modality().map(|claim| claim.program);
    prover.under(Obligation::Solution, place, |prover| match program_of(&normal) == program_of(&solved) {
        true => prover.journal.leave_open(&normal),
        false => prove(prover, &normal),
    })
}

/// The prover's own solution of an equation, if its methods allow one, or else a lemma's.
pub fn solution_of(prover: &mut Prover, equation: Term) -> Tactic<Option<Solution>> {
    let field = equation.as_ode().ok_or(Failure::Stuck)?.field;
    let own = if prover.guidance.allows(Skill::Automatic) { closed_solution(prover, field)? } else { None };
    Ok(if own.is_some() { own } else { given_flows(prover, equation)?.into_iter().next() })
}

pub fn by_polynomial_flow(prover: &mut Prover, goal: &Goal) -> Tactic<bool> {
    prover.attempt(|prover| {
        let solution = polynomial_solution(prover, goal.as_ode_claim().ok_or(Failure::Stuck)?.field)?;
        by_flow(prover, goal, solution.ok_or(Failure::Stuck)?)
    })
}

pub fn by_linear_flow(prover: &mut Prover, goal: &Goal) -> Tactic<bool> {
    prover.attempt(|prover| {
        let solution = closed_solution(prover, goal.as_ode_claim().ok_or(Failure::Stuck)?.field)?;
        let is_new =
            |solution: &Solution| solution.curve.mentions(|part| matches!(part.op(), Op::Exp | Op::Sin));
        by_flow(prover, goal, solution.filter(is_new).ok_or(Failure::Stuck)?)
    })
}

pub fn by_given_flow(prover: &mut Prover, goal: &Goal) -> Tactic<bool> {
    for solution in given_flows(prover, goal.as_ode_claim().ok_or(Failure::Stuck)?.program)? {
        if prover.attempt(|prover| by_flow(prover, goal, solution))? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Computes the wlps in the hypotheses, solving their differential equations where it can.
pub fn solve_hypotheses(prover: &mut Prover, mut goal: Goal) -> Tactic<Goal> {
    let modal: Vec<Term> =
        goal.hypotheses.iter().copied().filter(|&h| !h.is_first_order() && is_modal(h)).collect();
    for hypothesis in modal {
        goal = solve_hypothesis(prover, goal, hypothesis)?;
    }
    Ok(goal)
}

pub fn solve_hypothesis(prover: &mut Prover, goal: Goal, hypothesis: Term) -> Tactic<Goal> {
    if !prover.guidance.allows(Skill::Wlp) {
        return Ok(goal);
    }
    let mut equations = Vec::new();
    hypothesis.walk(|part| {
        equations.extend((part.op() == Op::Ode).then_some(part));
        !part.is_first_order()
    });
    let mut flows = Vec::new();
    for equation in equations {
        let solution = solution_of(prover, equation)?;
        flows.extend(solution.map(|Solution { time, curve }| Flow { equation, time, curve }));
    }
    normalise_hypothesis(prover, goal, hypothesis, &Job { flows: &flows, ..Job::at(Stage::Always) })
}
