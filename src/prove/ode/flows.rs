//! Certifies flows, and puts them in the place of differential equations.

use crate::kernel::view::OdeClaim;
use crate::kernel::{Chain, Goal, Link, Op, Reason, Stage, Step, Term};
use crate::prove::first_order::by_rewriting;
use crate::prove::guidance::Skill;
use crate::prove::invariants::{closed_solution, polynomial_solution};
use crate::prove::laws::Law;
use crate::prove::lemmas::given_flows;
use crate::prove::outcome::Obligation;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::rewriting::{normalise, normalise_hypothesis};
use crate::prove::structure::{is_modal, prove};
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

pub fn by_flow(prover: &mut Prover, goal: &Goal, Solution { time, curve }: Solution) -> Tactic {
    let OdeClaim { program, guard, post, .. } = goal.as_ode_claim().ok_or(Failure::Stuck)?;
    let evolution = Term::try_new(Op::Evol, &[time, curve, guard]).or(Err(Failure::Stuck))?;
    let link = Link {
        from: goal.conclusion,
        to: evolution.wlp(post),
        reason: Reason::Rule(prover.rule(Law::WlpFlow)?.name),
    };
    let [is_flow, solved] = prover.step(goal, Step::Rewrite(Chain(vec![link]).into()))?;
    // A flow that rewriting certifies is the prover's own business, and no condition to list.
    match prover.simplified(is_flow.conclusion)?.op() {
        Op::True => prover.unlisted(|prover| certify_flow(prover, &is_flow))?,
        _ => certify_flow(prover, &is_flow)?,
    }
    let place = prover.guidance.place_of(program);
    let solved = normalise(prover, &solved, &Job::at(Stage::Always))?;
    prover.under(Obligation::Solution, place, |prover| match solved.as_modality() {
        Some(unsolved) if unsolved.program == evolution => prover.journal.leave_open(&solved),
        _ => prove(prover, &solved),
    })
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
        equations.extend(part.as_ode().map(|ode| (part, ode.field)));
        !part.is_first_order()
    });
    let mut flows = Vec::new();
    for (equation, field) in equations {
        let own =
            if prover.guidance.allows(Skill::Automatic) { closed_solution(prover, field)? } else { None };
        let solution = if own.is_some() { own } else { given_flows(prover, equation)?.into_iter().next() };
        flows.extend(solution.map(|Solution { time, curve }| Flow { equation, time, curve }));
    }
    normalise_hypothesis(prover, goal, hypothesis, &Job { flows: &flows, ..Job::at(Stage::Always) })
}
