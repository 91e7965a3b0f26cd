//! A repeated game that the other player may stop at any time: induction, and the search for its invariant.

use indexmap::IndexSet;

use super::moves::{anywhere, first_of, noting};
use super::prospect::{Outlook, prospect};
use crate::kernel::view::is_modal;
use crate::kernel::{Goal, Op, Step, Term, parts};
use crate::prove::laws::Law;
use crate::prove::liveness::bounds_at_start;
use crate::prove::loops::{final_condition, name_old_values};
use crate::prove::outcome::Obligation;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::scripts::fitting;
use crate::prove::strategy::Depth;
use crate::prove::structure::prove;
use crate::refute::Move;

/// Proves `win(game, post)` for a loop, by induction on a hint, on the goal, on what is known at the start,
/// or on what it takes to last some rounds.
pub fn prove_repetition(prover: &mut Prover, goal: &Goal, game: Term, post: Term) -> Tactic {
    let is_moving = |known: &Term| known.free().meets(game.written()) && !is_modal(*known);
    let start = Term::all(goal.hypotheses.iter().copied().filter(is_moving));
    let hints = prover.guidance.hints_for(game).into_iter().map(|hint| hint.formula);
    let hints = hints.chain(fitting(prover.offered.script.invariants.iter().copied(), goal, game));
    let last = match final_condition(post) {
        last if is_modal(last) => prospect(prover, post, Outlook::Exact)?.unwrap_or(last),
        last => last,
    };
    let plain: IndexSet<Term> = hints.chain([post, last, start.and(last)]).collect();
    let induct = |prover: &mut Prover, invariant| by_induction(prover, goal, game, invariant);
    let is_proved = prover.attempt(|prover| first_of(prover, &Vec::from_iter(plain.clone()), induct))?
        || (prover.depth > Depth::Direct
            && (prover.attempt(|prover| {
                lasting_bounds(prover, goal, game, last).and_then(|it| induct(prover, it))
            })? || prover.attempt(|prover| by_looking_ahead(prover, goal, game, last))?));
    match is_proved {
        true => Ok(()),
        false if prover.journal.lenient => induct(prover, plain[0]),
        false => Err(Failure::Stuck),
    }
}

fn by_induction(prover: &mut Prover, goal: &Goal, game: Term, written: Term) -> Tactic {
    let place = prover.guidance.place_of(game);
    let (goal, invariant) = name_old_values(prover, goal, vec![written])?;
    let [entry, step] = prover.law(&goal, Law::GameInduction, &invariant)?;
    prover.under(Obligation::LoopEntry, place.clone(), |prover| prove(prover, &entry))?;
    let kept = |prover: &mut Prover| {
        let inside = anywhere(prover, step).and_then(|goal| prover.then(&goal, Step::Intro))?;
        let [exit, round] = prover.step(&inside, Step::Split)?;
        noting(prover, Move::Keep(written), |prover| {
            noting(prover, Move::AtExit, |prover| prove(prover, &exit))?;
            noting(prover, Move::InEachRound, |prover| prove(prover, &round))
        })
    };
    prover.under(Obligation::LoopStep, place, kept)
}

/// Those bounds at the start, and parts of the goal, of which each can be kept for a round if all hold.
fn lasting_bounds(prover: &mut Prover, goal: &Goal, game: Term, last: Term) -> Tactic<Term> {
    let body = game.as_loop().ok_or(Failure::Stuck)?;
    let mut kept: IndexSet<Term> = bounds_at_start(goal, game).filter(|&it| !is_modal(it)).collect();
    let constants = goal.hypotheses.iter().copied().filter(|known| !known.free().meets(game.written()));
    let anywhere = Goal::new(last).assuming_all(constants).assuming_all(parts(last));
    let work = prover.depth.arithmetic_share() / 2;
    loop {
        let (before, known) = (kept.len(), anywhere.clone().assuming_all(kept.iter().copied()));
        for bound in kept.clone() {
            let round = known.concluding(body.binary(Op::Win, bound.and(last)));
            if !prover.probe(|prover| prover.within(work, |prover| prove(prover, &round)))? {
                kept.shift_remove(&bound);
            }
        }
        if kept.len() == before || kept.is_empty() {
            return Ok(Term::all(kept).and(last));
        }
    }
}

/// The states from which one round can be survived, then two, and so on, may soon stop shrinking.
fn by_looking_ahead(prover: &mut Prover, goal: &Goal, game: Term, last: Term) -> Tactic {
    let (body, mut safe) = (game.as_loop().ok_or(Failure::Stuck)?, last);
    for _ in 0..if prover.depth == Depth::Exhaustive { 6 } else { 3 } {
        safe = last.and(prospect(prover, body.binary(Op::Win, safe), Outlook::Exact)?.ok_or(Failure::Stuck)?);
        if !prover.probe(|prover| prove(prover, &goal.concluding(safe)))? {
            break;
        }
        if prover.attempt(|prover| by_induction(prover, goal, game, safe))? {
            return Ok(());
        }
    }
    Err(Failure::Stuck)
}
