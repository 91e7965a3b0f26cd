//! Hypotheses about loops and unsolved equations, which is what diamonds and negated boxes become.

use crate::decide::proof::Tactic;
use crate::decide::rewriting::rewrite_hypothesis_by;
use crate::kernel::view::{Modality, Ode, is_modal};
use crate::kernel::{Goal, Link, Op, Reason, Sort, Step, Term, negated, parts};
use crate::prove::games::moves::enter_denial;
use crate::prove::guidance::Skill;
use crate::prove::invariants::polynomial_solution;
use crate::prove::liveness::{by_variants, reach};
use crate::prove::prover::Prover;
use crate::prove::strategy::Depth;
use crate::prove::structure::contradict_hypothesis;
use crate::rewrite::named::Law;

/// A box or a game that Demon wins, and the bindings of the substitution that it may be under.
struct Boxed {
    inner: Term,
    program: Term,
    post: Term,
    bindings: Option<Term>,
}

fn boxed(formula: Term) -> Option<Boxed> {
    let (inner, bindings) = match formula.view() {
        (Op::Subst, &[inner, bindings]) => (inner, Some(bindings)),
        _ => (formula, None),
    };
    let Modality { program, post } = inner.as_wlp_or_win()?;
    Some(Boxed { inner, program, post, bindings })
}

/// Closes the goal by proving a box that it denies, or by a variant for a loop or equation that it assumes.
pub fn by_modal_hypothesis(prover: &mut Prover, goal: &Goal) -> Tactic<bool> {
    for &hypothesis in goal.hypotheses.iter().filter(|hypothesis| !hypothesis.is_first_order()) {
        let closed = match (hypothesis.view(), boxed(hypothesis)) {
            ((Op::Not, &[denied]), _) if boxed(denied).is_some() => {
                prover.attempt(|prover| contradict_hypothesis(prover, goal, hypothesis))?
            }
            (_, Some(Boxed { inner, program, .. })) if program.op() == Op::Loop => {
                let is_unrolled = |&(known, rest): &(Term, Term)| known == inner && goal.has(rest);
                !prover.memory.unrolled.iter().any(is_unrolled)
                    && prover.attempt(|prover| {
                        refute_box(prover, goal, hypothesis, |prover, goal| by_variants(prover, goal, None))
                    })?
            }
            (_, Some(Boxed { program, .. })) if program.op() == Op::Ode => {
                prover.attempt(|prover| refute_box(prover, goal, hypothesis, reach))?
            }
            _ => false,
        };
        if closed {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Proves a diamond over an equation by a variant, unless a polynomial solution will settle it.
pub fn by_liveness(prover: &mut Prover, goal: &Goal) -> Tactic<bool> {
    let denied = boxed(negated(goal.conclusion)).filter(|_| prover.guidance.allows(Skill::Automatic));
    let Some(Ode { field, .. }) = denied.and_then(|it| it.program.as_ode()) else { return Ok(false) };
    Ok(polynomial_solution(prover, field)?.is_none()
        && prover.attempt(|prover| enter_denial(prover, goal).and_then(|goal| reach(prover, &goal)))?)
}

/// Closes the goal by proving the diamond that denies one of its hypotheses.
fn refute_box(
    prover: &mut Prover,
    goal: &Goal,
    hypothesis: Term,
    tactic: fn(&mut Prover, &Goal) -> Tactic,
) -> Tactic {
    let [needed, rest] = prover.step(goal, Step::Cut(negated(hypothesis)))?;
    let known = needed.hypotheses.iter().copied().filter(|&known| !is_modal(known)).collect();
    let needed = prover.then(&needed, Step::Keep(known))?;
    enter_denial(prover, &needed).and_then(|needed| tactic(prover, &needed))?;
    prover.step::<0>(&rest, Step::Clash(hypothesis)).map(drop)
}

/// Takes the first iteration of a loop, or the run of no time, out of a hypothesis, and says which.
pub fn unroll(prover: &mut Prover, goal: &Goal, earlier: &[Term]) -> Tactic<Option<(Term, Goal)>> {
    let limit = if prover.depth == Depth::Direct { 4 } else { 24 };
    for &hypothesis in goal.hypotheses.iter().filter(|_| earlier.len() < limit) {
        let Some(Boxed { inner, program, post, bindings }) = boxed(hypothesis) else { continue };
        let goal = match program.view() {
            (Op::Loop, _) => {
                let law = if program.sort() == Sort::Game { Law::WinUnroll } else { Law::LoopUnroll };
                let mut links = vec![prover.link(law, inner)?];
                if let Some(bindings) = bindings {
                    let to = links[0].to.binary(Op::Subst, bindings);
                    links.push(Link { from: hypothesis, to, reason: Reason::Congruence });
                }
                let unrolled = prover.simplified(links[links.len() - 1].to)?;
                let boxes = parts(unrolled).into_iter().filter(|&part| is_modal(part));
                prover.memory.unrolled.extend(boxes.map(|rest| (inner, rest)));
                rewrite_hypothesis_by(prover, goal, links)?
            }
            (Op::Ode, &[field, guard]) if bindings.is_none() && !earlier.contains(&hypothesis) => {
                let fact = prover.rule(Law::RunOfNoTime)?.name;
                prover.then(goal, Step::Fact { fact, values: vec![field, guard, post] })?
            }
            _ => continue,
        };
        return Ok(Some((hypothesis, goal)));
    }
    Ok(None)
}
