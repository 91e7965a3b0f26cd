//! Near the centre, a function such as `sin` differs from its tangent by a small share of its argument.
//! That is all that a strict Lyapunov function needs of it, and it leaves only polynomials.

use super::Setting;
use super::facts::{at_most, linearly};
use crate::kernel::number::ratio;
use crate::kernel::{Goal, Op, Term};
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;

/// How much larger than the size the square of an argument may be.
const STRETCH: i64 = 16;

/// Each function with a point, and its value and twice its slope there. Within 1/2 of that point, it
/// differs from its tangent by at most the square of the distance.
const TANGENTS: [(Op, i64, i64, i64); 6] = [
    (Op::Sin, 0, 0, 2),
    (Op::Cos, 0, 1, 0),
    (Op::Exp, 0, 1, 2),
    (Op::Arctan, 0, 0, 2),
    (Op::Ln, 1, 0, 2),
    (Op::Sqrt, 1, 1, 1),
];

impl Setting {
    /// The applications of those functions in a term that change with the state.
    pub(super) fn bends_in(&self, term: Term) -> Vec<Term> {
        let mut bends = Vec::new();
        term.walk(|part| {
            let is_bend = TANGENTS.iter().any(|it| it.0 == part.op());
            let moves = self.coordinates.symbols().iter().any(|&symbol| part.free().contains(symbol));
            bends.extend((is_bend && moves).then_some(part));
            !is_bend
        });
        bends
    }

    /// Proves a goal whose premises keep the size within the radius, from the sectors of its functions.
    pub(super) fn by_sectors(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        premises: &[Term],
        radius: Term,
    ) -> Tactic {
        let (names, bends, width) =
            (&self.names, self.bends_in(goal.conclusion), Term::int(STRETCH) * radius);
        let is_known = |&known: &Term| names.is_public(known) && known.free().meets(goal.conclusion.free());
        let mut known: Vec<Term> =
            goal.hypotheses.iter().copied().filter(is_known).chain(premises.iter().copied()).collect();
        let mut goal = goal.clone();
        for &bend in &bends {
            let &(_, at, value, slope) =
                TANGENTS.iter().find(|it| it.0 == bend.op()).ok_or(Failure::Stuck)?;
            let (argument, half) = (bend.args()[0], Term::num(&ratio(1, 2)));
            let offset = argument - Term::int(at);
            let (error, square) =
                (bend - Term::int(value) - Term::int(slope) * half * offset, offset * offset);
            let (is_near, is_close) =
                (at_most(square, width), [at_most(error, square), at_most(-square, error)]);
            goal = names.infer(
                prover,
                &goal,
                &[],
                &premises.iter().copied().filter(|it| self.bends_in(*it).is_empty()).collect::<Vec<_>>(),
                is_near,
            )?;
            let in_range = [at_most(-half, offset), at_most(offset, half)];
            goal = names.infer(prover, &goal, &[offset], &[is_near], Term::all(in_range))?;
            goal = names.infer(prover, &goal, &[argument], &in_range, Term::all(is_close))?;
            known.push(at_most(error * error, width * square));
            goal = names.infer(
                prover,
                &goal,
                &[error, offset],
                &[is_near, is_close[0], is_close[1]],
                known[known.len() - 1],
            )?;
        }
        names.infer(prover, &goal, &bends, &known, goal.conclusion).and_then(|goal| linearly(prover, &goal))
    }
}
