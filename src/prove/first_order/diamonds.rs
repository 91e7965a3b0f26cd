//! Hypotheses about loops and unsolved equations, which is what diamonds and negated boxes become.

use indexmap::IndexSet;

use super::branch::Branch;
use crate::kernel::{
    Goal, Link, Op, Rational, Reason, Sign, Step, Term, fresh_like, negated, oriented, parts,
};
use crate::prove::laws::Law;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::rewriting::{rewrite_by, rewrite_hypothesis_by};
use crate::prove::strategy::Depth;
use crate::prove::structure::{at_end, contradict_hypothesis, enter_remembering, is_modal, prove};

/// The `wlp` that a formula is, perhaps under a substitution.
fn boxed(formula: Term) -> Option<Term> {
    Some(if formula.op() == Op::Subst { formula.arg(0) } else { formula })
        .filter(|inner| inner.op() == Op::Wlp)
}

/// Closes the goal by proving a box that it denies, or by a variant for a loop that it assumes.
pub fn by_modal_hypothesis(prover: &mut Prover, goal: &Goal) -> Tactic<bool> {
    for &hypothesis in goal.hypotheses.iter().filter(|hypothesis| !hypothesis.is_first_order()) {
        let denied = (hypothesis.op() == Op::Not).then(|| hypothesis.arg(0));
        let closed = match (denied.and_then(boxed), boxed(hypothesis)) {
            (Some(_), _) => prover.attempt(|prover| contradict_hypothesis(prover, goal, hypothesis))?,
            (_, Some(inner)) if inner.arg(0).op() == Op::Loop && !is_unrolled(prover, goal, inner) => {
                prover.attempt(|prover| by_variant(prover, goal, hypothesis))?
            }
            _ => false,
        };
        if closed {
            return Ok(true);
        }
    }
    Ok(false)
}

fn is_unrolled(prover: &Prover, goal: &Goal, inner: Term) -> bool {
    prover.memory.unrolled.iter().any(|&(known, result)| known == inner && goal.has(result))
}

/// Takes the first iteration of a loop, or the run of no time, out of a hypothesis.
pub fn unroll(prover: &mut Prover, branch: &mut Branch) -> Tactic<bool> {
    let limit = if prover.depth == Depth::Direct { 4 } else { 24 };
    if branch.unrollings >= limit {
        return Ok(false);
    }
    let boxes: Vec<(Term, Term)> =
        branch.goal.hypotheses.iter().filter_map(|&h| Some((h, boxed(h)?))).collect();
    for (hypothesis, inner) in boxes {
        let goal = match inner.arg(0).view() {
            (Op::Loop, _) => {
                let mut links = vec![prover.link(Law::LoopUnroll, inner)?];
                if hypothesis != inner {
                    let to = links[0].to.binary(Op::Subst, hypothesis.arg(1));
                    links.push(Link { from: hypothesis, to, reason: Reason::Congruence });
                }
                let unrolled = prover.simplified(links[links.len() - 1].to)?;
                prover
                    .memory
                    .unrolled
                    .extend(parts(unrolled).into_iter().filter(|&p| is_modal(p)).map(|p| (inner, p)));
                rewrite_hypothesis_by(prover, &branch.goal, links)?
            }
            (Op::Ode, &[field, guard])
                if hypothesis == inner && !branch.instances.contains(&(inner, guard)) =>
            {
                branch.instances.push((inner, guard));
                let values = vec![field, guard, inner.arg(1)];
                let fact = prover.rule(Law::RunOfNoTime)?.name;
                prover.then(&branch.goal, Step::Fact { fact, values })?
            }
            _ => continue,
        };
        branch.unrollings += 1;
        branch.sources.push(hypothesis);
        branch.goal = goal;
        return Ok(true);
    }
    Ok(false)
}

/// Refutes `wlp(loop, q)` by a quantity that is non-negative while `q` holds, and falls.
fn by_variant(prover: &mut Prover, goal: &Goal, hypothesis: Term) -> Tactic {
    let [mut needed, rest] = prover.step(goal, Step::Cut(negated(hypothesis)))?;
    let known = needed.hypotheses.iter().copied().filter(|&known| !is_modal(known)).collect();
    needed = prover.then(&needed, Step::Keep(known))?;
    if let (Op::Subst, &[inner, bindings]) = hypothesis.view() {
        let inside = prover.link(Law::SubstDistribute, (!inner).binary(Op::Subst, bindings))?;
        let back = Link { from: inside.to, to: inside.from, reason: Reason::Through(Vec::new()) };
        let moved = rewrite_by(prover, &needed, vec![inside, back])?;
        needed = enter_remembering(prover, &moved)?;
    }
    let (program, post) = (needed.conclusion.arg(0).arg(0), needed.conclusion.arg(0).arg(1));
    let level = fresh_like(Term::real("level"), |name| needed.reads(name));
    for invariant in variant_invariants(prover, &needed, program) {
        for variant in variants(post, program) {
            for step in step_sizes(&needed, program) {
                let falls = |prover: &mut Prover| {
                    let given = [invariant, step, level, variant];
                    let [initially, positive, falls] = prover.law(&needed, Law::LoopVariant, &given)?;
                    prove(prover, &initially).and_then(|()| prove(prover, &positive))?;
                    at_end(prover, &falls)
                };
                if prover.attempt(falls)? {
                    return prover.step::<0>(&rest, Step::Clash(hypothesis)).map(drop);
                }
            }
        }
    }
    Err(Failure::Stuck)
}

/// The loop's hints, nothing, and what is known at the start with equations weakened to bounds.
fn variant_invariants(prover: &Prover, goal: &Goal, program: Term) -> IndexSet<Term> {
    let moving = || goal.hypotheses.iter().copied().filter(|known| known.free().meets(program.written()));
    let weakened = |op: Op| {
        let weaken = |known: Term| match oriented(known) {
            Some((a, b, Sign::Zero)) => a.binary(op, b),
            _ => known,
        };
        Term::all(moving().map(weaken))
    };
    let hints = prover.guidance.hints_for(program).into_iter().map(|hint| hint.formula);
    hints.chain([Term::truth(true), weakened(Op::Ge), weakened(Op::Le), Term::all(moving())]).collect()
}

/// The distances from failing of the comparisons in `post`.
fn variants(post: Term, program: Term) -> IndexSet<Term> {
    let mut found = IndexSet::new();
    post.walk(|part| {
        match oriented(part).filter(|_| part.free().meets(program.written())) {
            Some((a, b, Sign::Positive | Sign::NonNegative)) => found.extend([a - b]),
            Some((a, b, _)) => found.extend([a - b, b - a]),
            None => {}
        }
        part.sort() == post.sort()
    });
    found.into_iter().take(4).collect()
}

/// The positive constants of a goal, and the smallest number in its loop.
fn step_sizes(goal: &Goal, program: Term) -> IndexSet<Term> {
    let mut smallest = Rational::ONE;
    program.walk(|part| {
        let size = part.as_num().filter(|value| !value.is_zero()).map(|value| value.clone().max(-value));
        smallest = size.into_iter().fold(smallest.clone(), Rational::min);
        true
    });
    let is_constant =
        |known: &&Term| !known.free().meets(program.written()) && known.free().meets(program.free());
    let positive = goal.hypotheses.iter().filter(is_constant).filter_map(|&known| oriented(known));
    let constants: Vec<Term> =
        positive.filter(|gap| gap.2 == Sign::Positive).map(|(a, b, _)| a - b).take(3).collect();
    let product = constants.iter().copied().reduce(std::ops::Mul::mul);
    [Term::num(&smallest)].into_iter().chain(constants).chain(product).collect()
}
