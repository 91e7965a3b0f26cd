//! Games and diamonds: claims in which some of the moves are the prover's to make.
//!
//! Rewriting and arithmetic settle most of them. Where they do not, [`play`] goes forwards move by move.

mod choosing;
mod durations;
pub mod moves;
mod play;
pub mod prospect;
mod survival;

use crate::kernel::view::Modality;
use crate::kernel::{Goal, Op, Step, Term};
use crate::prove::derived::without_programs;
use crate::prove::first_order::prove_first_order;
use crate::prove::guidance::Skill;
use crate::prove::laws::Law;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::rewriting::rewrite_by;
use crate::prove::strategy::Depth;
use crate::prove::structure::prove;
pub use choosing::{is_seen_false, unrolled};
pub use play::{Plan, by_rounds, by_test, has_moves, play};

/// Proves `win(game, post)`.
pub fn prove_win(prover: &mut Prover, goal: &Goal) -> Tactic {
    let Modality { program: game, post } = goal.conclusion.as_win().ok_or(Failure::Stuck)?;
    for known in goal.hypotheses.iter().filter_map(|known| known.as_win()).filter(|it| it.program == game) {
        if prover.attempt(|prover| by_monotonicity(prover, goal, known.post))? {
            return Ok(());
        }
    }
    let Some(law) = win_law(game) else { return survival::prove_repetition(prover, goal, game, post) };
    let link = prover.link(law, goal.conclusion)?;
    rewrite_by(prover, goal, vec![link]).and_then(|goal| prove(prover, &goal))
}

/// Proves a normal form that has programs under `not`, `or` or `exists`.
pub fn prove_moves(prover: &mut Prover, goal: &Goal) -> Tactic {
    if !prover.guidance.allows(Skill::Automatic) || !has_moves(goal.conclusion) || prover.journal.lenient {
        return prove_first_order(prover, goal);
    }
    let by_arithmetic = |prover: &mut Prover| prove_first_order(prover, goal);
    let by_playing = |prover: &mut Prover| match is_seen_false(prover, goal) {
        true => Err(Failure::Stuck),
        false => without_programs(prover, goal).and_then(|goal| play(prover, &goal)),
    };
    // Arithmetic is quick where it succeeds, but unrolls a loop at length before it gives up.
    let (share, has_loop) =
        (prover.depth.arithmetic_share(), goal.conclusion.mentions(|it| it.op() == Op::Loop));
    let brief = share / if has_loop { 24 } else { 4 };
    let is_proved = prover.try_within(brief, by_arithmetic)?.is_some()
        || prover.try_within(prover.budget().remaining() / 4 * 3, by_playing)?.is_some();
    match is_proved {
        true => Ok(()),
        false if has_loop && prover.depth < Depth::Exhaustive => {
            prover.try_within(share, by_arithmetic)?.ok_or(Failure::Stuck)
        }
        false => by_arithmetic(prover),
    }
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

/// Proves a formula for all values of its leading quantifiers, from what is known of other variables.
pub fn prove_everywhere(prover: &mut Prover, goal: Goal) -> Tactic {
    moves::anywhere(prover, goal).and_then(|goal| prove(prover, &goal))
}
