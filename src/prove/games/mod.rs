//! Games and diamonds: claims in which some of the moves are the prover's to make.
//!
//! Rewriting and arithmetic settle most of them. Where they do not, [`play`] goes forwards move by move.

mod choosing;
pub mod moves;
mod play;
pub mod prospect;
mod survival;

use crate::kernel::view::{Modality, is_modal};
use crate::kernel::{Goal, Op, Step, Term};
use crate::prove::derived::keep;
use crate::prove::first_order::prove_first_order;
use crate::prove::guidance::Skill;
use crate::prove::laws::Law;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::rewriting::rewrite_by;
use crate::prove::structure::prove;
use moves::Side;
pub use play::{by_rounds, by_test, has_moves, play};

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
    let by_playing = |prover: &mut Prover| match choosing::is_seen_false(prover, goal) {
        true => Err(Failure::Stuck),
        false => keep(prover, goal, |known| !is_modal(known)).and_then(|goal| play(prover, &goal)),
    };
    // Arithmetic unrolls a loop at length before it gives up.
    let is_loop = Side::of(goal.conclusion).modality().is_some_and(|it| it.program.op() == Op::Loop);
    let ways: [&dyn Fn(&mut Prover) -> Tactic; 2] =
        if is_loop { [&by_playing, &by_arithmetic] } else { [&by_arithmetic, &by_playing] };
    let share = prover.budget().remaining() / 4 * if is_loop { 3 } else { 2 };
    prover.try_within(share, ways[0])?.map_or_else(|| ways[1](prover), Ok)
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
