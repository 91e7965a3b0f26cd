//! Hypotheses about loops and unsolved equations, which is what diamonds and negated boxes become.

use indexmap::IndexSet;

use crate::decide::proof::{Failure, Tactic};
use crate::decide::rewriting::rewrite_hypothesis_by;
use crate::kernel::view::{Modality, Ode, is_modal};
use crate::kernel::{
    Goal, Link, Op, Rational, Reason, Sign, Sort, Step, Term, fresh_like, negated, oriented, parts,
};
use crate::prove::derived::restate;
use crate::prove::games::prove_everywhere;
use crate::prove::guidance::Skill;
use crate::prove::invariants::polynomial_solution;
use crate::prove::liveness::reach;
use crate::prove::loops::name_old_values;
use crate::prove::outcome::Obligation;
use crate::prove::prover::Prover;
use crate::prove::strategy::Depth;
use crate::prove::structure::{at_end, contradict_hypothesis, enter_remembering, prove};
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
    let Modality { program, post } = inner.as_modality().or(inner.as_win())?;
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
                    && prover.attempt(|prover| refute_box(prover, goal, hypothesis, by_variant))?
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

/// From `not P[σ]` to `not P`, in the state that σ leads to.
fn enter_denial(prover: &mut Prover, goal: &Goal) -> Tactic<Goal> {
    let (Op::Subst, &[inner, bindings]) = negated(goal.conclusion).view() else { return Ok(goal.clone()) };
    let moved = restate(prover, goal, &[], Law::SubstDistribute, (!inner).binary(Op::Subst, bindings))?;
    enter_remembering(prover, &moved)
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

/// Proves `not wlp(loop, q)`, or the same of a game, by a quantity that is non-negative while `q` holds, and falls.
fn by_variant(prover: &mut Prover, goal: &Goal) -> Tactic {
    let Boxed { program, post, .. } = boxed(negated(goal.conclusion)).ok_or(Failure::Stuck)?;
    let hints = prover.guidance.hints_for(program).into_iter().map(|hint| hint.formula).collect();
    let (goal, hints) = name_old_values(prover, goal, hints)?;
    // A hint `v >= 0 and I` names both.
    let hinted = hints.iter().filter_map(|hint| {
        let (&measure, kept) = (hint.conjuncts().first()?, hint.conjuncts());
        oriented(measure).map(|(a, b, _)| (Term::all(kept[1..].iter().copied()), a - b))
    });
    let guessed = variant_invariants(&hints, &goal, program)
        .into_iter()
        .flat_map(|invariant| variants(post, program).into_iter().map(move |variant| (invariant, variant)));
    let scripted = crate::prove::scripts::variants(prover, &goal, program, post)?;
    for (invariant, variant) in hinted.chain(scripted).chain(guessed) {
        for step in step_sizes(&goal, program) {
            if prover.attempt(|prover| by_this_variant(prover, &goal, invariant, variant, step))? {
                return Ok(());
            }
        }
    }
    Err(Failure::Stuck)
}

/// The same for one invariant and one variant, which falls by `step`.
pub fn by_this_variant(
    prover: &mut Prover,
    goal: &Goal,
    invariant: Term,
    variant: Term,
    step: Term,
) -> Tactic {
    let is_game = negated(goal.conclusion).op() == Op::Win;
    let level = fresh_like(Term::real("level"), |name| goal.reads(name));
    let law = if is_game { Law::GameVariant } else { Law::LoopVariant };
    let [initially, positive, falls] = prover.law(goal, law, &[invariant, step, level, variant])?;
    prover.under(Obligation::LoopEntry, None, |prover| prove(prover, &initially))?;
    prove(prover, &positive)?;
    prover.under(Obligation::LoopStep, None, |prover| {
        if is_game { prove_everywhere(prover, falls) } else { at_end(prover, &falls) }
    })
}

/// The loop's hints, nothing, and what is known at the start with equations weakened to bounds.
pub fn variant_invariants(hints: &[Term], goal: &Goal, program: Term) -> IndexSet<Term> {
    let moving = || goal.hypotheses.iter().copied().filter(|known| known.free().meets(program.written()));
    let weakened = |op: Op| {
        let weaken = |known: Term| match oriented(known) {
            Some((a, b, Sign::Zero)) => a.binary(op, b),
            _ => known,
        };
        Term::all(moving().map(weaken))
    };
    hints
        .iter()
        .copied()
        .chain([Term::truth(true), weakened(Op::Ge), weakened(Op::Le), Term::all(moving())])
        .collect()
}

/// The distances from failing of the comparisons in `post`.
pub fn variants(post: Term, program: Term) -> IndexSet<Term> {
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
pub fn step_sizes(goal: &Goal, program: Term) -> IndexSet<Term> {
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
