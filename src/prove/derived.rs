//! Rules of logic that the checker has no step for, made of the steps that it has.

use crate::kernel::{Chain, Goal, Link, Op, Reason, Step, Term};
use crate::prove::laws::Law;
use crate::prove::proof::{Proof, Tactic};
use crate::prove::prover::Prover;

/// Restates the conclusion as a formula that `law` rewrites to it.
pub fn restate(proof: &mut Proof, goal: &Goal, law: Law, restated: Term) -> Tactic<Goal> {
    let forwards = proof.link(law, restated)?;
    let back = Link { from: forwards.to, to: restated, reason: Reason::Through(Vec::new()) };
    proof.then(goal, Step::Rewrite(Chain(vec![forwards, back]).into()))
}

/// Restates `P` as `wlp(skip, P)`, which no step takes apart unasked.
pub fn behind_skip(proof: &mut Proof, goal: &Goal) -> Tactic<Goal> {
    restate(proof, goal, Law::WlpSkip, Term::new(Op::Skip, &[]).wlp(goal.conclusion))
}

/// Modus ponens: has `tactic` prove the premise, and leaves `premise -> conclusion`.
pub fn by_implication(
    prover: &mut Prover,
    goal: &Goal,
    premise: Term,
    tactic: impl FnOnce(&mut Prover, &Goal) -> Tactic,
) -> Tactic<Goal> {
    let boxed = behind_skip(prover, goal)?;
    let [needed, implication] = prover.law(&boxed, Law::Consequence, &[premise])?;
    prover.enter(&needed).and_then(|needed| tactic(prover, &needed))?;
    prover.enter(&implication)
}

/// Names a present value by a variable that the goal does not read.
pub fn define(proof: &mut Proof, goal: &Goal, name: Term, value: Term) -> Tactic<Goal> {
    let assigned = restate(proof, goal, Law::SubstUnread, goal.conclusion.subst([(name, value)]))?;
    proof.enter(&assigned)
}
