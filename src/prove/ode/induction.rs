//! Shows that a formula is invariant along a differential equation.

use super::{Cut, ode_claim};
use crate::kernel::view::{Comparison, OdeClaim};
use crate::kernel::{Chain, Goal, Link, Op, Reason, Sign, Sort, Step, Term, cases, oriented, parts};
use crate::prove::first_order::equality::derivative_of;
use crate::prove::first_order::{absurd, by_rewriting};
use crate::prove::guidance::Skill;
use crate::prove::laws::Law;
use crate::prove::ode::{by_weakening, cut_all, cut_in};
use crate::prove::outcome::Obligation;
use crate::prove::program::unaffected;
use crate::prove::proof::{Failure, Proof, Tactic};
use crate::prove::prover::Prover;
use crate::prove::strategy::{Depth, WORK_TO_SEE_FAILURE};
use crate::prove::structure::{at_end, end_state, establish, prove, strengthen};
use crate::suggest::cofactors::{by_division, by_squares};
use crate::syntax::Place;

/// The most equations that are proved together.
const MAX_RANK: usize = 6;

/// The laws of `rules/evolutions.rules` that come in one form for each comparison.
#[derive(Clone, Copy)]
enum Family {
    Induction,
    Darboux,
    Barrier,
}

/// Proves `wlp(ode, I)` by showing that `I` holds now and is kept.
pub fn prove_invariant(prover: &mut Prover, goal: &Goal, place: Option<Place>) -> Tactic {
    let OdeClaim { field, guard, post: formula, .. } = ode_claim(goal)?;
    if parts(guard).contains(&formula) {
        return prover.under(Obligation::Weakening, place, |prover| at_end(prover, goal));
    }
    if !formula.free().meets(field.written()) {
        return prover.under(Obligation::Initially, place, |prover| unaffected(prover, goal));
    }
    let conjuncts = parts(formula);
    if conjuncts != [formula] {
        return conjunction_invariant(prover, goal, conjuncts, place);
    }
    if cases(formula).is_some() {
        return disjunction_invariant(prover, goal, place);
    }
    let squared = |prover: &mut Prover| {
        let stronger = without_root(formula).ok_or(Failure::Stuck)?;
        strengthen(prover, goal, stronger, |prover, goal| prove_invariant(prover, goal, place.clone()))
    };
    if prover.attempt(squared)? || prover.attempt(|prover| without_kinks(prover, goal, place.clone()))? {
        return Ok(());
    }
    if !formula.as_comparison().is_some_and(|comparison| comparison.left.sort().is_linear()) {
        return prover.journal.leave_open(goal);
    }
    let goal = as_sign(prover, goal)?;
    let initially = goal.concluding(ode_claim(&goal)?.post);
    let holds_initially = prover.probe(|prover| prove(prover, &initially))?;
    if holds_initially && by_any_law(prover, &goal, place.clone())? {
        return Ok(());
    }
    if prover.guidance.allows(Skill::Weakening) && guard.op() != Op::True && by_weakening(prover, &goal)? {
        return Ok(());
    }
    if prover.journal.lenient {
        by_law(prover, &goal, Family::Induction, &[], place)
    } else {
        Err(Failure::Stuck)
    }
}

fn conjunction_invariant(
    prover: &mut Prover,
    goal: &Goal,
    conjuncts: Vec<Term>,
    place: Option<Place>,
) -> Tactic {
    if !prover.guidance.allows(Skill::Cuts) {
        return strengthen(prover, goal, Term::all(conjuncts), |prover, goal| {
            each_conjunct(prover, goal, &place)
        });
    }
    let cuts = conjuncts.into_iter().map(|formula| Cut { formula, place: place.clone() }).collect();
    let (mut stronger, failed) = cut_all(prover, goal, cuts)?;
    for (number, cut) in (1..).zip(&failed) {
        stronger = if prover.journal.lenient {
            cut_in(prover, &stronger, cut, number)?
        } else {
            return Err(Failure::Stuck);
        };
    }
    prover.under(Obligation::Weakening, place, |prover| at_end(prover, &stronger))
}

fn each_conjunct(prover: &mut Prover, goal: &Goal, place: &Option<Place>) -> Tactic {
    if ode_claim(goal)?.post.op() != Op::And {
        return prove_invariant(prover, goal, place.clone());
    }
    prover.law::<2>(goal, Law::WlpAnd, &[])?.iter().try_for_each(|half| each_conjunct(prover, half, place))
}

/// Whichever case holds at the start is kept.
fn disjunction_invariant(prover: &mut Prover, goal: &Goal, place: Option<Place>) -> Tactic {
    let formula = ode_claim(goal)?.post;
    let alternatives = cases(formula).ok_or(Failure::Stuck)?;
    let keep = |prover: &mut Prover, goal: &Goal, case: Term| {
        strengthen(prover, goal, case, |prover, goal| prove_invariant(prover, goal, place.clone()))
    };
    for case in alternatives {
        if prover.probe(|prover| prove(prover, &goal.concluding(case)))?
            && prover.attempt(|p| keep(p, goal, case))?
        {
            return Ok(());
        }
    }
    let known =
        prover.under(Obligation::Initially, place.clone(), |prover| establish(prover, goal, formula))?;
    for (branch, case) in prover.take(&known, Step::Cases(formula))?.iter().zip(alternatives) {
        if !prover.attempt(|prover| absurd(prover, branch))? {
            keep(prover, branch, case)?;
        }
    }
    Ok(())
}

/// `abs`, `min` and `max` equal one of two smooth terms, so a formula about them may follow
/// from one about both, or about either.
fn without_kinks(prover: &mut Prover, goal: &Goal, place: Option<Place>) -> Tactic {
    let OdeClaim { field, post: formula, .. } = ode_claim(goal)?;
    let mut kink = None;
    formula.walk(|part| {
        let moves = part.is_pointwise() && !part.is_entire() && part.free().meets(field.written());
        kink = kink.or((moves && matches!(part.op(), Op::Abs | Op::Min | Op::Max)).then_some(part));
        moves
    });
    let kink = kink.ok_or(Failure::Stuck)?;
    let sides = match *kink.args() {
        [a, b] => [a, b],
        [a] => [a, -a],
        _ => return Err(Failure::Stuck),
    };
    let [a, b] = sides.map(|side| formula.replace(&mut |part| (part == kink).then_some(side)));
    let keep = |prover: &mut Prover, goal: &Goal| prove_invariant(prover, goal, place.clone());
    if prover.attempt(|prover| strengthen(prover, goal, a.binary(Op::And, b), keep))? {
        return Ok(());
    }
    strengthen(prover, goal, a.binary(Op::Or, b), keep)
}

/// Restates an inequality as the sign of one term.
fn as_sign(proof: &mut Proof, goal: &Goal) -> Tactic<Goal> {
    let OdeClaim { program, post, .. } = ode_claim(goal)?;
    let Comparison { relation, right, .. } = post.as_comparison().ok_or(Failure::Stuck)?;
    let rule = match relation {
        Op::Ge | Op::Gt if right == Term::int(0) => return Ok(goal.clone()),
        Op::Le => Law::AtMostAsSign,
        Op::Ge => Law::AtLeastAsSign,
        Op::Lt => Law::LessAsSign,
        Op::Gt => Law::GreaterAsSign,
        _ => return Ok(goal.clone()),
    };
    let inner = proof.link(rule, post)?;
    let outer = Link { from: goal.conclusion, to: program.wlp(inner.to), reason: Reason::Congruence };
    proof.then(goal, Step::Rewrite(Chain(vec![inner, outer]).into()))
}

/// Tries each law for a comparison that holds initially, the likeliest first.
fn by_any_law(prover: &mut Prover, goal: &Goal, place: Option<Place>) -> Tactic<bool> {
    let OdeClaim { program, field, post, .. } = ode_claim(goal)?;
    let by = |prover: &mut Prover, family: Family, given: &[Term]| {
        prover.attempt(|prover| by_law(prover, goal, family, given, place.clone()))
    };
    let automatic = oriented(post).filter(|_| prover.guidance.allows(Skill::Automatic));
    let Some((a, b, sign)) = automatic else {
        return Ok(by(prover, Family::Induction, &[])? || by_squared_distance(prover, goal, place)?);
    };
    let term = if matches!(sign, Sign::Zero | Sign::NonZero) { a - b } else { a };
    let cofactors =
        prover.try_for(|prover| Ok(by_division(&mut prover.proof, goal, term)?))?.unwrap_or_default();
    if let Some(exact) = cofactors.exact
        && by(prover, Family::Darboux, &[exact])?
    {
        return Ok(true);
    }
    for given in prover.offered.script.cofactors.clone() {
        if by(prover, Family::Darboux, &[given])? {
            return Ok(true);
        }
    }
    if by(prover, Family::Induction, &[])? {
        return Ok(true);
    }
    if sign == Sign::Zero {
        return prover
            .attempt(|prover| cut_equations(prover, goal, &[post]).and_then(|g| at_end(prover, &g)));
    }
    if sign == Sign::NonZero {
        return by_either_sign(prover, goal, place);
    }
    let (divided, zero) = (cofactors.inexact, Term::int(0));
    for &cofactor in divided.iter().take(1) {
        if by(prover, Family::Darboux, &[cofactor])? {
            return Ok(true);
        }
    }
    if by(prover, Family::Barrier, &[])? {
        return Ok(true);
    }
    // Every other law needs the derivative to be non-negative wherever the term is zero.
    let boundary = term.equals(zero).implies(field.binary(Op::Deriv, term).binary(Op::Ge, zero));
    if sign == Sign::NonNegative && is_seen_to_fail(prover, &goal.concluding(program.wlp(boundary)))? {
        return Ok(false);
    }
    let constants: &[i64] = if prover.depth > Depth::Direct { &[0, -1, 1, -10, 10] } else { &[0] };
    for cofactor in divided.into_iter().skip(1).chain(constants.iter().map(|&value| Term::int(value))) {
        if by(prover, Family::Darboux, &[cofactor])? {
            return Ok(true);
        }
    }
    if prover.depth > Depth::Direct
        && let Some(cofactor) = prover
            .try_within(prover.depth.arithmetic_share() / 8, |prover| {
                Ok(by_squares(&mut prover.proof, goal, term, &mut prover.cofactors)?)
            })?
            .flatten()
        && by(prover, Family::Darboux, &[cofactor])?
    {
        return Ok(true);
    }
    if sign != Sign::NonNegative || !term.is_entire() || prover.depth == Depth::Direct {
        return Ok(false);
    }
    let mut derive = |term| derivative_of(prover, field, term).and_then(|d| Ok(prover.poly(d)?.to_term()));
    let first = derive(term)?;
    let second = derive(first)?;
    prover.attempt(|prover| {
        by_named_law(prover, goal, Law::BarrierHigherOrder, &[first, second], place.clone())
    })
}

/// Vectors stay equal if their squared distance stays zero, which the laws for reals can show.
fn by_squared_distance(prover: &mut Prover, goal: &Goal, place: Option<Place>) -> Tactic<bool> {
    let Comparison { relation, left, right } = ode_claim(goal)?.post.as_comparison().ok_or(Failure::Stuck)?;
    if !matches!(left.sort(), Sort::Vec(_)) || !prover.guidance.allows(Skill::Automatic) {
        return Ok(false);
    }
    let distance = prover.simplified((left - right).binary(Op::Dot, left - right))?;
    let stronger = distance.binary(if relation == Op::Eq { Op::Le } else { Op::Gt }, Term::int(0));
    prover.attempt(|prover| {
        strengthen(prover, goal, stronger, |prover, goal| prove_invariant(prover, goal, place))
    })
}

/// Whether search has a state at the end of a run in which the postcondition fails.
fn is_seen_to_fail(prover: &mut Prover, goal: &Goal) -> Tactic<bool> {
    let before = prover.memory.models_seen;
    let holds = prover.within(WORK_TO_SEE_FAILURE, |prover| prover.probe(|prover| at_end(prover, goal)));
    prover.budget().check()?;
    Ok(matches!(holds, Ok(false)) && prover.memory.models_seen > before)
}

/// `a != b` is kept if the side of `b` on which `a` starts is kept.
fn by_either_sign(prover: &mut Prover, goal: &Goal, place: Option<Place>) -> Tactic<bool> {
    let Comparison { left, right, .. } = ode_claim(goal)?.post.as_comparison().ok_or(Failure::Stuck)?;
    let sides = left.binary(Op::Gt, right).binary(Op::Or, left.binary(Op::Lt, right));
    prover.attempt(|prover| {
        strengthen(prover, goal, sides, |prover, goal| prove_invariant(prover, goal, place))
    })
}

/// Applies the law of this family that fits the comparison.
fn by_law(prover: &mut Prover, goal: &Goal, family: Family, given: &[Term], place: Option<Place>) -> Tactic {
    let law = match (family, ode_claim(goal)?.post.op()) {
        (Family::Induction, Op::Eq) => Law::InductionEqual,
        (Family::Induction, Op::Ne) => Law::InductionUnequal,
        (Family::Induction, Op::Ge) => Law::InductionNonNegative,
        (Family::Induction, Op::Gt) => Law::InductionPositive,
        (Family::Darboux, Op::Eq) => Law::DarbouxEqual,
        (Family::Darboux, Op::Ne) => Law::DarbouxUnequal,
        (Family::Darboux, Op::Ge) => Law::DarbouxNonNegative,
        (Family::Darboux, Op::Gt) => Law::DarbouxPositive,
        (Family::Barrier, Op::Ge) => Law::BarrierNonNegative,
        (Family::Barrier, Op::Gt) => Law::BarrierPositive,
        _ => return prover.journal.leave_open(goal),
    };
    by_named_law(prover, goal, law, given, place)
}

pub fn by_named_law(
    prover: &mut Prover,
    goal: &Goal,
    law: Law,
    given: &[Term],
    place: Option<Place>,
) -> Tactic {
    let Ok([initially, kept]) = prover.law(goal, law, given) else { return prover.journal.leave_open(goal) };
    prover.under(Obligation::Initially, place.clone(), |prover| prove(prover, &initially))?;
    let kept = end_state(prover, &kept)?;
    prover.under(Obligation::Derivative, place, |prover| {
        match prover.guidance.allows(Skill::InductionByArithmetic) {
            true => prove(prover, &kept),
            false => by_rewriting(prover, &kept),
        }
    })
}

/// Cuts in equations that hold only together, with those of their derivatives that they need.
pub fn cut_equations(prover: &mut Prover, goal: &Goal, equations: &[Term]) -> Tactic<Goal> {
    let mut polys = Vec::new();
    let sides = equations.iter().filter_map(|equation| equation.as_comparison());
    for Comparison { left, right, .. } in sides.filter(|sides| sides.left.sort() == Sort::Real) {
        polys.push((*prover.poly(left - right)?).clone());
    }
    let mut rows: Vec<Vec<Term>> = Vec::new();
    while rows.len() < polys.len() {
        let derivative = derivative_of(prover, ode_claim(goal)?.field, polys[rows.len()].to_term())?;
        let (quotients, remainder) =
            prover.poly(derivative)?.divide(&polys.iter().collect::<Vec<_>>(), &[], prover.budget())?;
        let mut row: Vec<Term> = quotients.iter().map(|quotient| quotient.to_term()).collect();
        if !remainder.is_zero() {
            let vanishes = goal.concluding(remainder.to_term().equals(Term::int(0)));
            if polys.len() >= MAX_RANK || !prover.probe(|prover| prove(prover, &vanishes))? {
                return Err(Failure::Stuck);
            }
            row.push(Term::int(1));
            polys.push(remainder);
        }
        rows.push(row);
    }
    let vector = |entries: Vec<Term>| Term::try_new(Op::Vector, &entries).or(Err(Failure::Stuck));
    let padded =
        |row: Vec<Term>| vector(row.into_iter().chain([Term::int(0); MAX_RANK]).take(polys.len()).collect());
    let matrix = vector(rows.into_iter().map(padded).collect::<Tactic<_>>()?)?;
    let together = vector(polys.iter().map(|poly| poly.to_term()).collect())?;
    let [needed, stronger] =
        prover.law(goal, Law::DifferentialCut, &[Term::all(equations.iter().copied())])?;
    strengthen(prover, &needed, together.equals(Term::zero(together.sort())), |prover, goal| {
        by_named_law(prover, goal, Law::DarbouxVector, &[matrix], None)
    })?;
    Ok(stronger)
}

/// A formula about squares that implies a comparison with a square root or a norm, which has a kink at zero.
fn without_root(comparison: Term) -> Option<Term> {
    let (above, below, sign) = oriented(comparison)?;
    let radicand = |root: Term| match root.view() {
        (Op::Sqrt, &[radicand]) => Some(radicand),
        (Op::Norm, &[vector]) => Some(vector.binary(Op::Dot, vector)),
        _ => None,
    };
    let square = |side: Term| radicand(side).unwrap_or_else(|| side.binary(Op::Pow, Term::int(2)));
    let non_negative = |side: Term| radicand(side).unwrap_or(side).binary(Op::Ge, Term::int(0));
    let squares = square(above).binary(sign.op(), square(below));
    radicand(above)
        .or(radicand(below))
        .map(|_| Term::all([non_negative(above), non_negative(below), squares]))
}
