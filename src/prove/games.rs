//! Demon's side of a game. Angel's is its negation, and goes the way of diamonds.

use indexmap::IndexSet;

use crate::kernel::view::{Modality, is_modal};
use crate::kernel::{Goal, Op, Step, Term};
use crate::prove::laws::Law;
use crate::prove::loops::{final_condition, name_old_values};
use crate::prove::outcome::Obligation;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::rewriting::rewrite_by;
use crate::prove::structure::prove;

/// Proves `win(game, post)`.
pub fn prove_win(prover: &mut Prover, goal: &Goal) -> Tactic {
    let Modality { program: game, post } = goal.conclusion.as_win().ok_or(Failure::Stuck)?;
    for known in goal.hypotheses.iter().filter_map(|known| known.as_win()).filter(|it| it.program == game) {
        if prover.attempt(|prover| by_monotonicity(prover, goal, known.post))? {
            return Ok(());
        }
    }
    let Some(law) = win_law(game) else { return prove_repetition(prover, goal, game, post) };
    let link = prover.link(law, goal.conclusion)?;
    rewrite_by(prover, goal, vec![link]).and_then(|goal| prove(prover, &goal))
}

/// The law that gives the meaning of a game, unless it is a loop.
pub fn win_law(game: Term) -> Option<Law> {
    Some(match game.op() {
        Op::Play => Law::WinPlay,
        Op::Dual => Law::WinDual,
        Op::Seq => Law::WinSequence,
        Op::Choice => Law::WinChoice,
        Op::If => Law::WinIf,
        _ => return None,
    })
}

fn by_monotonicity(prover: &mut Prover, goal: &Goal, stronger: Term) -> Tactic {
    let [known, weaker] = prover.law(goal, Law::GameMonotone, &[stronger])?;
    prover.step::<0>(&known, Step::Close)?;
    prove_everywhere(prover, weaker)
}

/// Induction on a hint, on the goal, or on what is known at the start.
fn prove_repetition(prover: &mut Prover, goal: &Goal, game: Term, post: Term) -> Tactic {
    let is_moving = |known: &Term| known.free().meets(game.written()) && !is_modal(*known);
    let start = Term::all(goal.hypotheses.iter().copied().filter(is_moving));
    let hints = prover.guidance.hints_for(game).into_iter().map(|hint| hint.formula);
    let hints =
        hints.chain(super::scripts::fitting(prover.offered.script.invariants.iter().copied(), goal, game));
    let last = final_condition(post);
    let candidates: IndexSet<Term> = hints.chain([post, last, start.and(last)]).collect();
    for &invariant in &candidates {
        if prover.attempt(|prover| by_induction(prover, goal, game, invariant))? {
            return Ok(());
        }
    }
    if prover.journal.lenient { by_induction(prover, goal, game, candidates[0]) } else { Err(Failure::Stuck) }
}

fn by_induction(prover: &mut Prover, goal: &Goal, game: Term, invariant: Term) -> Tactic {
    let place = prover.guidance.place_of(game);
    let (goal, invariant) = name_old_values(prover, goal, vec![invariant])?;
    let [entry, step] = prover.law(&goal, Law::GameInduction, &invariant)?;
    prover.under(Obligation::LoopEntry, place.clone(), |prover| prove(prover, &entry))?;
    prover.under(Obligation::LoopStep, place, |prover| prove_everywhere(prover, step))
}

/// Proves a formula for all values of its leading quantifiers, from what is known of other variables.
pub fn prove_everywhere(prover: &mut Prover, mut goal: Goal) -> Tactic {
    while goal.conclusion.op() == Op::Forall {
        goal = prover.enter(&goal)?;
    }
    prove(prover, &goal)
}
