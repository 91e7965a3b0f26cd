//! Rules of logic that the checker has no step for, made of the steps that it has.

use crate::kernel::view::is_modal;
use crate::kernel::{Chain, Goal, Link, Op, Reason, Step, Term};
use crate::prove::laws::Law;
use crate::prove::proof::{Failure, Proof, Tactic, fresh_names};
use crate::prove::prover::Prover;
use crate::prove::structure::enter_remembering;

/// A way into a formula.
#[derive(Clone, Copy)]
pub enum Inside {
    /// The `P` of `not P`.
    Denial,
    /// The `P` of `wlp(X, P)`.
    Post,
}

/// The step that replaces a part of the conclusion. `change` gives its link to the new part, in either direction.
pub fn replacing(goal: &Goal, path: &[Inside], change: impl FnOnce(Term) -> Tactic<Link>) -> Tactic<Step> {
    let (mut part, mut outer) = (goal.conclusion, Vec::new());
    for way in path {
        let ((Inside::Denial, (Op::Not, &[inner])) | (Inside::Post, (Op::Wlp, &[_, inner]))) =
            (way, part.view())
        else {
            return Err(Failure::Stuck);
        };
        outer.push(std::mem::replace(&mut part, inner));
    }
    let link = change(part)?;
    let mut last = Link {
        from: part,
        to: if link.from == part { link.to } else { link.from },
        reason: Reason::Through(Vec::new()),
    };
    let mut links = vec![link];
    for from in outer.into_iter().rev() {
        last = Link {
            from,
            to: from.map_args(|arg| if arg == last.from { last.to } else { arg }),
            reason: Reason::Congruence,
        };
        links.push(last.clone());
    }
    links.extend(links.last().is_some_and(|link| link.from != goal.conclusion).then_some(last));
    Ok(Step::Rewrite(Chain(links).into()))
}

/// Rewrites a part of the conclusion by one law, which must have no conditions.
pub fn unfold(proof: &mut Proof, goal: &Goal, path: &[Inside], law: Law) -> Tactic<Goal> {
    let step = replacing(goal, path, |part| proof.link(law, part))?;
    proof.then(goal, step)
}

/// Restates a part of the conclusion as a formula that `law` rewrites to it.
pub fn restate(proof: &mut Proof, goal: &Goal, path: &[Inside], law: Law, restated: Term) -> Tactic<Goal> {
    let step = replacing(goal, path, |_| proof.link(law, restated))?;
    proof.then(goal, step)
}

pub fn skip() -> Term {
    Term::new(Op::Skip, &[])
}

/// Restates `P` as `wlp(skip, P)`, which no step takes apart unasked.
pub fn behind_skip(proof: &mut Proof, goal: &Goal) -> Tactic<Goal> {
    restate(proof, goal, &[], Law::WlpSkip, skip().wlp(goal.conclusion))
}

/// The law that gives the wlp of a program from those of its parts.
pub fn wlp_law(program: Term) -> Tactic<Law> {
    Ok(match program.op() {
        Op::Skip => Law::WlpSkip,
        Op::Assign => Law::WlpAssign,
        Op::Any => Law::WlpAny,
        Op::Test => Law::WlpTest,
        Op::Seq => Law::WlpSequence,
        Op::Choice => Law::WlpChoice,
        Op::If => Law::WlpIf,
        Op::Evol => Law::WlpEvol,
        _ => return Err(Failure::Stuck),
    })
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

/// Names a present value by a variable that the conclusion does not read.
pub fn define(proof: &mut Proof, goal: &Goal, name: Term, value: Term) -> Tactic<Goal> {
    let assigned = restate(proof, goal, &[], Law::SubstUnread, goal.conclusion.subst([(name, value)]))?;
    enter_remembering(proof, &assigned)
}

/// Drops the hypotheses that are not wanted.
pub fn keep(proof: &mut Proof, goal: &Goal, is_wanted: impl Fn(Term) -> bool) -> Tactic<Goal> {
    proof.then(goal, Step::Keep(goal.hypotheses.iter().copied().filter(|&known| is_wanted(known)).collect()))
}

/// Drops the hypotheses about programs, which the search would otherwise set out to solve.
pub fn without_programs(proof: &mut Proof, goal: &Goal) -> Tactic<Goal> {
    keep(proof, goal, |known| !is_modal(known))
}

/// Takes the goal once where the formula fails, and once where it holds.
pub fn split_on(proof: &mut Proof, goal: &Goal, formula: Term) -> Tactic<[Goal; 2]> {
    let either = formula.binary(Op::Implies, formula);
    let [needed, rest] = proof.step(goal, Step::Cut(either))?;
    let evident = unfold(proof, &needed, &[], Law::ImpliesSame)?;
    proof.step::<0>(&evident, Step::Close)?;
    proof.step(&rest, Step::Cases(either))
}

/// Proves `exists x, P` from `P[x ~> value]`, or `not forall x, P` from `not P[x ~> value]`, as `tactic` proves that.
pub fn by_witness(
    prover: &mut Prover,
    goal: &Goal,
    value: Term,
    tactic: impl FnOnce(&mut Prover, &Goal) -> Tactic,
) -> Tactic {
    let (hypothesis, is_denial) = match goal.conclusion.view() {
        (Op::Exists, &[bound, body]) => (bound.binary(Op::Forall, !body), false),
        (Op::Not, &[universal]) if universal.op() == Op::Forall => (universal, true),
        _ => return Err(Failure::Stuck),
    };
    let every =
        hypothesis.as_quantified().filter(|it| it.bound.sort() == value.sort()).ok_or(Failure::Stuck)?;
    let instance = every.body.subst([(every.bound, value)]);
    let claimed = match goal.conclusion.as_quantified() {
        Some(some) => some.body.subst([(some.bound, value)]),
        None => !instance,
    };
    let [needed, rest] = prover.step(goal, Step::Cut(claimed))?;
    tactic(prover, &needed)?;
    let denied = prover.then(&rest, Step::Contradict)?;
    let mut goal = prover.then(&denied, Step::Instantiate { hypothesis, value })?;
    if !is_denial {
        let link = prover.link(Law::SubstDistribute, instance)?;
        goal = prover.then(&goal, Step::RewriteHypothesis(Chain(vec![link]).into()))?;
    }
    prover.step::<0>(&goal, Step::Clash(claimed)).map(drop)
}

/// Names the present values of what a program changes, so that what is known of them lasts.
pub fn remember(proof: &mut Proof, goal: &Goal, program: Term) -> Tactic<Goal> {
    let is_read = |&variable: &Term| goal.hypotheses.iter().any(|known| known.free().contains(variable));
    proof.then(goal, Step::Remember(fresh_names(goal, program.written().iter().filter(is_read))))
}

/// As [`Prover::attempt`], but a survey follows the tactic past the goals that it leaves open.
pub fn tentatively(prover: &mut Prover, tactic: impl FnOnce(&mut Prover) -> Tactic) -> Tactic<bool> {
    if !prover.journal.lenient {
        return prover.attempt(|prover| tactic(prover));
    }
    let mark = prover.mark();
    match tactic(prover) {
        Err(Failure::Stuck) => {
            prover.undo(mark);
            Ok(false)
        }
        result => result.map(|()| true),
    }
}
