//! Chooses among moves: one that always wins, or else one for each case of the state.

use indexmap::IndexSet;

use super::moves::{Side, follows, noting};
use super::play::by_test;
use super::prospect::{Outlook, prospect};
use crate::kernel::view::{Modality, is_modal};
use crate::kernel::{Goal, Op, Sign, Sort, Term, cases, oriented, parts};
use crate::prove::derived::split_on;
use crate::prove::first_order::absurd;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::strategy::{Depth, WORK_TO_GLANCE};
use crate::refute::{Move, falsify};

/// The most formulas on which a choice is tried case by case.
const MAX_PIVOTS: usize = 5;

/// Proves the goal by the move with this number.
pub(super) type Take<'a> = &'a dyn Fn(&mut Prover, &Goal, usize) -> Tactic;

/// `claims` has what each move would leave to prove.
pub fn choose(prover: &mut Prover, goal: &Goal, claims: &[Term], take: Take) -> Tactic {
    if prover.attempt(|prover| outright(prover, goal, claims, take))? {
        return Ok(());
    }
    by_cases(prover, goal, claims, take)
}

/// One move for each case of the state.
pub(super) fn by_cases(prover: &mut Prover, goal: &Goal, claims: &[Term], take: Take) -> Tactic {
    if claims.len() < 2 || is_seen_false(prover, &goal.concluding(Term::any(claims.iter().copied()))) {
        return Err(Failure::Stuck);
    }
    let mut tried = Vec::new();
    for outlook in Outlook::ALL {
        let conditions = claims.iter().map(|&claim| prospect(prover, claim, outlook));
        let conditions: Vec<Option<Term>> = conditions.collect::<Tactic<_>>()?;
        if !tried.contains(&conditions)
            && prover.attempt(|prover| in_turn(prover, goal, &conditions, take))?
        {
            return Ok(());
        }
        tried.push(conditions);
    }
    if prover.depth > Depth::Direct && claims.iter().any(|&claim| is_modal(claim)) {
        for pivot in pivots(prover, goal, claims)? {
            let each = |prover: &mut Prover, case: &Goal, _| outright(prover, case, claims, take);
            if prover.attempt(|prover| by_test(prover, goal, pivot, &each))? {
                return Ok(());
            }
        }
    }
    Err(Failure::Stuck)
}

/// Whether a quick search finds a state in which the goal certainly fails, in the rounds that its loops have left.
pub fn is_seen_false(prover: &mut Prover, goal: &Goal) -> bool {
    let mut claim = goal.conclusion;
    for &(program, count) in &prover.memory.rounds_left {
        claim = claim.replace(&mut |formula| {
            let modality = formula.as_wlp_or_win();
            modality.filter(|it| it.program == program).and_then(|_| unrolled(formula, count))
        });
    }
    if claim.mentions(|part| part.op() == Op::Win) {
        claim = prover.simplified(claim).unwrap_or(claim);
    }
    falsify(&goal.hypotheses, claim, &[], &prover.budget().share(2 * WORK_TO_GLANCE)).is_some()
}

/// What a claim about a loop says of its first rounds.
pub fn unrolled(formula: Term, count: u32) -> Option<Term> {
    let Modality { program, post } = Side::of(formula).modality()?;
    let body = program.as_loop()?;
    Some((0..count).fold(post, |rest, _| post.and(body.binary(formula.op(), rest))))
}

/// One move for all states. A wrong one can take long to fail, so each gets a little work before any gets more.
pub(super) fn outright(prover: &mut Prover, goal: &Goal, claims: &[Term], take: Take) -> Tactic {
    let (brief, mut cut_short) = (prover.depth.arithmetic_share() / 4, Vec::new());
    for (index, &claim) in claims.iter().enumerate() {
        if is_seen_false(prover, &goal.concluding(claim)) {
            continue;
        }
        if index + 1 == claims.len() && cut_short.is_empty() {
            return take(prover, goal, index);
        }
        let before = prover.budget().spent();
        if prover.try_within(brief, |prover| take(prover, goal, index))?.is_some() {
            return Ok(());
        }
        cut_short.extend((prover.budget().spent() - before > brief / 2).then_some(index));
    }
    for (tried, &index) in cut_short.iter().enumerate() {
        let work = prover.budget().remaining() / (cut_short.len() - tried + 1) as u64;
        if work > 2 * brief {
            prover.memory.decided.forget_undecided();
            if prover.try_within(work, |prover| take(prover, goal, index))?.is_some() {
                return Ok(());
            }
        }
    }
    Err(Failure::Stuck)
}

/// Makes each move where its condition holds and no earlier move was made, until no state is left.
pub(super) fn in_turn(prover: &mut Prover, goal: &Goal, conditions: &[Option<Term>], take: Take) -> Tactic {
    let (mut rest, mut unconditional) = (goal.clone(), Vec::new());
    let otherwise = |prover: &mut Prover, rest: &Goal, index: usize| {
        let last = |prover: &mut Prover| noting(prover, Move::Otherwise, |prover| take(prover, rest, index));
        Tactic::Ok(rest != goal && prover.attempt(last)?)
    };
    for (index, condition) in conditions.iter().enumerate().filter_map(|(index, it)| Some((index, (*it)?))) {
        if follows(prover, &rest, condition)? {
            if otherwise(prover, &rest, index)? {
                return Ok(());
            }
            unconditional.push((index, rest.hypotheses.len()));
        } else if !follows(prover, &rest, !condition)? {
            let others = prover.try_for(|prover| {
                let [holds, fails] = split_on(prover, &rest, !condition)?;
                noting(prover, Move::Where(condition), |prover| take(prover, &holds, index)).map(|()| fails)
            })?;
            rest = others.unwrap_or(rest);
        }
    }
    for (index, known) in unconditional {
        if known != rest.hypotheses.len() && otherwise(prover, &rest, index)? {
            return Ok(());
        }
    }
    if rest == *goal { Err(Failure::Stuck) } else { absurd(prover, &rest) }
}

/// Formulas on which the right move may turn: the cases of scripts and of hypotheses, which of two bounds is
/// the nearer, and the signs of variables.
fn pivots(prover: &mut Prover, goal: &Goal, claims: &[Term]) -> Tactic<Vec<Term>> {
    let offered = prover.offered.clone();
    let either = offered.readings(&offered.script.facts, goal).into_iter().chain(goal.hypotheses.clone());
    let mut found: IndexSet<Term> =
        either.filter(|it| it.op() == Op::Or).filter_map(|it| Some(cases(it)?[0])).collect();
    let is_read = |term: &Term| claims.iter().any(|claim| claim.free().meets(term.free()));
    let bounds =
        goal.hypotheses.iter().filter(|it| is_read(it)).flat_map(|&it| parts(it)).filter_map(oriented);
    let gaps: Vec<Term> = bounds
        .filter(|it| matches!(it.2, Sign::Positive | Sign::NonNegative))
        .map(|(a, b, _)| a - b)
        .collect();
    for (at, &gap) in gaps.iter().enumerate() {
        found.extend(
            gaps[..at].iter().filter(|it| it.free().meets(gap.free())).map(|it| it.binary(Op::Ge, gap)),
        );
    }
    let reals = claims.iter().flat_map(|claim| claim.free().iter()).filter(|it| it.sort() == Sort::Real);
    found.extend(reals.map(|variable| variable.binary(Op::Ge, Term::int(0))));
    let mut open = Vec::new();
    for pivot in found {
        if open.len() < MAX_PIVOTS && !follows(prover, goal, pivot)? && !follows(prover, goal, !pivot)? {
            open.push(pivot);
        }
    }
    Ok(open)
}
