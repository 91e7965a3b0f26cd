//! Hypotheses about loops and unsolved equations, which is what diamonds and negated boxes become.

use indexmap::IndexSet;

use crate::decide::proof::{Failure, Tactic};
use crate::decide::rewriting::{rewrite_by, rewrite_hypothesis_by};
use crate::kernel::view::{Modality, is_modal};
use crate::kernel::{
    Goal, Link, Op, Rational, Reason, Sign, Step, Term, fresh_like, negated, oriented, parts,
};
use crate::prove::guidance::Guidance;
use crate::prove::prover::Prover;
use crate::prove::strategy::Depth;
use crate::prove::structure::{at_end, contradict_hypothesis, enter_remembering, prove};
use crate::rewrite::named::Law;

/// The `wlp` that a formula is, and the bindings of the substitution that it may be under.
fn boxed(formula: Term) -> Option<(Modality, Option<Term>)> {
    match formula.view() {
        (Op::Subst, &[inner, bindings]) => Some((inner.as_modality()?, Some(bindings))),
        _ => Some((formula.as_modality()?, None)),
    }
}

/// Closes the goal by proving a box that it denies, or by a variant for a loop that it assumes.
pub fn by_modal_hypothesis(prover: &mut Prover, goal: &Goal) -> Tactic<bool> {
    for &hypothesis in goal.hypotheses.iter().filter(|hypothesis| !hypothesis.is_first_order()) {
        let closed = match (hypothesis.view(), boxed(hypothesis)) {
            ((Op::Not, &[denied]), _) if boxed(denied).is_some() => {
                prover.attempt(|prover| contradict_hypothesis(prover, goal, hypothesis))?
            }
            (_, Some((Modality { program, post }, _))) if program.op() == Op::Loop => {
                let is_unrolled =
                    |&(known, rest): &(Term, Term)| known == program.wlp(post) && goal.has(rest);
                !prover.memory.unrolled.iter().any(is_unrolled)
                    && prover.attempt(|prover| by_variant(prover, goal, hypothesis))?
            }
            _ => false,
        };
        if closed {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Takes the first iteration of a loop, or the run of no time, out of a hypothesis, and says which.
pub fn unroll(prover: &mut Prover, goal: &Goal, earlier: &[Term]) -> Tactic<Option<(Term, Goal)>> {
    let limit = if prover.depth == Depth::Direct { 4 } else { 24 };
    for &hypothesis in goal.hypotheses.iter().filter(|_| earlier.len() < limit) {
        let Some((Modality { program, post }, bindings)) = boxed(hypothesis) else { continue };
        let goal = match program.view() {
            (Op::Loop, _) => {
                let inner = program.wlp(post);
                let mut links = vec![prover.link(Law::LoopUnroll, inner)?];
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
    let Modality { program, post } = negated(needed.conclusion).as_modality().ok_or(Failure::Stuck)?;
    let level = fresh_like(Term::real("level"), |name| needed.reads(name));
    for invariant in variant_invariants(&prover.guidance, &needed, program) {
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
fn variant_invariants(guidance: &Guidance, goal: &Goal, program: Term) -> IndexSet<Term> {
    let moving = || goal.hypotheses.iter().copied().filter(|known| known.free().meets(program.written()));
    let weakened = |op: Op| {
        let weaken = |known: Term| match oriented(known) {
            Some((a, b, Sign::Zero)) => a.binary(op, b),
            _ => known,
        };
        Term::all(moving().map(weaken))
    };
    let hints = guidance.hints_for(program).into_iter().map(|hint| hint.formula);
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
