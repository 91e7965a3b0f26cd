//! Plays games out: exactly, where each loop stays among a few states.

use super::quantifier::Question;
use super::{Evaluator, Truth, every, not};
use crate::kernel::{Op, Term};
use crate::math::number::Gap;
use crate::semantics::value::State;

impl Evaluator {
    /// Whether Demon can force an end at which the answer is yes.
    pub(super) fn forces(&self, game: Term, state: &State, question: Question) -> Truth {
        self.charge(4)?;
        match game.view() {
            (Op::Play, &[program]) => self.after(program, state, question),
            (Op::Dual, &[inner]) => not(self.forces(inner, state, &|end| not(question(end)))),
            (Op::Seq, &[first, second]) => {
                self.forces(first, state, &|next| self.forces(second, next, question))
            }
            (Op::Choice, branches) => {
                every(branches.iter().map(|&branch| self.forces(branch, state, question)))
            }
            (Op::If, &[condition, then, otherwise]) => {
                self.forces(if self.truth(condition, state)? { then } else { otherwise }, state, question)
            }
            (Op::Loop, &[body]) => self.repeatedly(body, Self::forces, state, &[], question),
            _ => Err(Gap::Undecided),
        }
    }
}
