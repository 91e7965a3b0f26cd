//! Takes a goal apart by its connectives, until a program or a first-order formula is left.

use crate::decide::quantifiers::witnesses_for;
pub use crate::kernel::view::is_modal;
use crate::kernel::view::{Modality, Quantified};
use crate::kernel::{Goal, Op, Stage, Step, Term, negated};
use crate::prove::derived::by_witness;
use crate::prove::first_order::diamonds::by_liveness;
use crate::prove::first_order::prove_first_order;
use crate::prove::games::{has_moves, play, prove_moves, prove_win};
use crate::prove::guidance::Skill;
use crate::prove::laws::Law;
use crate::prove::lemmas::by_instances;
use crate::prove::liveness::by_ample_witness;
use crate::prove::ode::flows::{certify_flow, solve_hypotheses};
use crate::prove::outcome::Obligation;
use crate::prove::outline::steer;
use crate::prove::program::prove_program;
use crate::prove::proof::{Failure, Proof, Tactic, fresh_names};
use crate::prove::prover::Prover;
use crate::prove::rewriting::{normalise, rewrite_by};
use crate::prove::stability::by_lyapunov;
use crate::rewrite::Job;

/// Keeps the recursion of tactics within the stack.
pub const MAX_NESTING: usize = 2_000;

/// The parts of a goal `wlp(program, post)`.
pub fn modality(goal: &Goal) -> Tactic<Modality> {
    goal.as_modality().ok_or(Failure::Stuck)
}

/// The main tactic.
pub fn prove(prover: &mut Prover, goal: &Goal) -> Tactic {
    if prover.nesting >= MAX_NESTING {
        prover.journal.remark("the proof would be nested too deeply");
        return Err(Failure::Stuck);
    }
    prover.nesting += 1;
    let result = steer(prover, goal).unwrap_or_else(|| by_connective(prover, goal));
    prover.nesting -= 1;
    result
}

/// The main tactic, for a goal that no step of an outline waits for.
pub fn by_connective(prover: &mut Prover, goal: &Goal) -> Tactic {
    let conclusion = goal.conclusion;
    if !is_modal(conclusion) {
        return if by_instances(prover, goal)? { Ok(()) } else { prove_first_order(prover, goal) };
    }
    if goal.is_trivial() {
        return prover.step::<0>(goal, Step::Close).map(drop);
    }
    match conclusion.view() {
        _ if prover.journal.moves.is_some() && has_moves(conclusion) => play(prover, goal),
        (Op::Implies, _) => prover.then(goal, Step::Intro).and_then(|goal| prove(prover, &goal)),
        (Op::Or, &[left, _]) if !is_modal(left) => {
            prover.then(goal, Step::Intro).and_then(|goal| prove(prover, &goal))
        }
        (Op::And | Op::Iff, _) => {
            prover.take(goal, Step::Split)?.iter().try_for_each(|half| prove(prover, half))
        }
        (Op::Forall, _) => enter_remembering(prover, goal).and_then(|goal| prove(prover, &goal)),
        (Op::Subst, &[body, _]) if matches!(body.op(), Op::Wlp | Op::Win | Op::Flow) => {
            let goal = solve_hypotheses(prover, goal.clone())?;
            enter_remembering(prover, &goal).and_then(|goal| prove(prover, &goal))
        }
        (Op::Wlp, _) => solve_hypotheses(prover, goal.clone()).and_then(|goal| prove_program(prover, &goal)),
        (Op::Win, _) => prove_win(prover, goal),
        (Op::Flow, _) if prover.guidance.allows(Skill::CertifyFlows) => certify_flow(prover, goal),
        (Op::Flow, _) => prover.journal.leave_open(goal),
        (Op::Nmods, _) => unmodified(prover, goal),
        _ if prover.guidance.allows(Skill::Wlp) => other_modal(prover, goal),
        _ => prover.journal.leave_open(goal),
    }
}

/// Moves behind a `forall`, a substitution or a program, keeping all that is known of the values before.
pub fn enter_remembering(proof: &mut Proof, goal: &Goal) -> Tactic<Goal> {
    let (changed, read) = match goal.conclusion.view() {
        (Op::Subst, &[_, bindings]) => (bindings.written(), goal.conclusion.free()),
        (Op::Forall, &[bound, _]) => (bound.free(), Default::default()),
        (Op::Wlp, &[program, _]) => (program.written(), Default::default()),
        _ => return Err(Failure::Stuck),
    };
    let is_known = |&variable: &Term| {
        read.contains(variable) || goal.hypotheses.iter().any(|known| known.free().contains(variable))
    };
    // The names must also differ from the variables that the binder hides.
    let hidden = changed.iter().map(|variable| variable.equals(variable));
    let scope = Goal { hypotheses: goal.hypotheses.iter().copied().chain(hidden).collect(), ..goal.clone() };
    proof.then(goal, Step::Enter(fresh_names(&scope, changed.iter().filter(is_known))))
}

/// Proves a formula, and returns the goal with it as a hypothesis.
pub fn establish(prover: &mut Prover, goal: &Goal, formula: Term) -> Tactic<Goal> {
    let [needed, rest] = prover.step(goal, Step::Cut(formula))?;
    prove(prover, &needed)?;
    Ok(rest)
}

fn unmodified(prover: &mut Prover, goal: &Goal) -> Tactic {
    for rule in [Law::NmodsUnwritten, Law::NmodsByWlp] {
        let rewritten = prover.try_for(|prover| {
            let link = prover.link(rule, goal.conclusion)?;
            rewrite_by(prover, goal, vec![link])
        })?;
        if let Some(rewritten) = rewritten {
            return prove(prover, &rewritten);
        }
    }
    prover.journal.leave_open(goal)
}

/// Diamonds, and programs under `exists`, `not` or the left of `or`.
fn other_modal(prover: &mut Prover, goal: &Goal) -> Tactic {
    if by_lyapunov(prover, goal)? {
        return Ok(());
    }
    let normal = normalise(prover, goal, &Job::at(Stage::Always))?;
    if normal.conclusion != goal.conclusion {
        return prove(prover, &normal);
    }
    if by_ample_witness(prover, goal)? {
        return Ok(());
    }
    if goal.conclusion.op() == Op::Exists && prover.attempt(|prover| modal_witness(prover, goal))? {
        return Ok(());
    }
    if by_liveness(prover, goal)? {
        return Ok(());
    }
    prove_moves(prover, goal)
}

/// Proves `exists x, P` for a modal `P`, by a witness that its first-order parts suggest.
fn modal_witness(prover: &mut Prover, goal: &Goal) -> Tactic {
    let Quantified { bound, body } = goal.conclusion.as_quantified().ok_or(Failure::Stuck)?;
    for value in witnesses_for(prover, goal, bound, body)? {
        if prover.attempt(|prover| by_witness(prover, goal, value, prove))? {
            return Ok(());
        }
    }
    Err(Failure::Stuck)
}

/// Closes a goal by proving the formula that one of its hypotheses denies.
pub fn contradict_hypothesis(prover: &mut Prover, goal: &Goal, hypothesis: Term) -> Tactic {
    let [needed, rest] = prover.step(goal, Step::Cut(negated(hypothesis)))?;
    let others = needed.clone().without(hypothesis).hypotheses;
    prover.then(&needed, Step::Keep(others)).and_then(|needed| prove(prover, &needed))?;
    prover.step::<0>(&rest, Step::Clash(hypothesis)).map(drop)
}

/// Reduces `wlp(X, Q)` to `wlp(X, stronger)`, which `tactic` proves.
pub fn strengthen(
    prover: &mut Prover,
    goal: &Goal,
    stronger: Term,
    tactic: impl FnOnce(&mut Prover, &Goal) -> Tactic,
) -> Tactic {
    if stronger == modality(goal)?.post {
        return tactic(prover, goal);
    }
    let [first, second] = prover.law(goal, Law::Consequence, &[stronger])?;
    prover.second_first(
        |prover| tactic(prover, &first),
        |prover| prover.under(Obligation::Weakening, None, |prover| at_end(prover, &second)),
    )
}

/// Proves `wlp(X, Q)` from what `X` leaves alone, and from its guard if it is an evolution.
pub fn at_end(prover: &mut Prover, goal: &Goal) -> Tactic {
    end_state(prover, goal).and_then(|goal| prove(prover, &goal))
}

/// The goal that [`at_end`] has to prove.
pub fn end_state(proof: &mut Proof, goal: &Goal) -> Tactic<Goal> {
    if goal.as_ode_claim().is_none_or(|claim| claim.guard.op() == Op::True) {
        return proof.enter(goal);
    }
    let [weakened] = proof.law(goal, Law::DifferentialWeakening, &[])?;
    proof.enter_assuming(&weakened)
}
