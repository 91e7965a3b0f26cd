//! Near the centre, a function such as `sin` differs from its tangent by a small share of its argument.
//! That is all that a strict Lyapunov function needs of it, and it leaves only polynomials.

use super::Setting;
use super::facts::at_most;
use crate::kernel::number::ratio;
use crate::kernel::{Goal, Op, Term};
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;

/// How much larger than the size the square of an argument may be.
const STRETCH: i64 = 16;

/// A function near a point. Within 1/2 of that, it differs from its tangent by at most the square of the distance.
struct Tangent {
    function: Op,
    at: i64,
    value: i64,
    twice_the_slope: i64,
    /// The side of the tangent on which it lies, by at least a 16th of that square, or 0 if it crosses.
    side: i64,
}

const TANGENTS: [Tangent; 6] = [
    Tangent { function: Op::Sin, at: 0, value: 0, twice_the_slope: 2, side: 0 },
    Tangent { function: Op::Cos, at: 0, value: 1, twice_the_slope: 0, side: -1 },
    Tangent { function: Op::Exp, at: 0, value: 1, twice_the_slope: 2, side: 1 },
    Tangent { function: Op::Arctan, at: 0, value: 0, twice_the_slope: 2, side: 0 },
    Tangent { function: Op::Ln, at: 1, value: 0, twice_the_slope: 2, side: -1 },
    Tangent { function: Op::Sqrt, at: 1, value: 1, twice_the_slope: 1, side: -1 },
];

impl Setting {
    /// The applications of those functions in a term that change with the state.
    pub(super) fn bends_in(&self, term: Term) -> Vec<Term> {
        let mut bends = Vec::new();
        term.walk(|part| {
            let is_bend = TANGENTS.iter().any(|it| it.function == part.op());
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
        let plain: Vec<Term> = premises.iter().copied().filter(|&it| self.bends_in(it).is_empty()).collect();
        let (mut goal, half) = (goal.clone(), Term::num(&ratio(1, 2)));
        let sides = goal.conclusion.as_comparison().ok_or(Failure::Stuck)?;
        let gap = prover.poly(sides.left - sides.right)?;
        for &bend in &bends {
            let tangent = TANGENTS.iter().find(|it| it.function == bend.op()).ok_or(Failure::Stuck)?;
            let offset = bend.arg(0) - Term::int(tangent.at);
            let error = bend - Term::int(tangent.value) - Term::int(tangent.twice_the_slope) * half * offset;
            let square = offset * offset;
            let (is_near, in_range) =
                (at_most(square, width), [at_most(-half, offset), at_most(offset, half)]);
            goal = names.infer(prover, &goal, &[], &plain, is_near)?;
            goal = names.infer(prover, &goal, &[offset], &[is_near], Term::all(in_range))?;
            let is_close = [at_most(error, square), at_most(-square, error)];
            goal = names.infer(prover, &goal, &[bend.arg(0)], &in_range, Term::all(is_close))?;
            // With a constant coefficient, as in an energy, the curvature counts too.
            let coefficient = gap.derivative(bend);
            if tangent.side != 0 && !coefficient.is_zero() && self.claim.is_constant(coefficient.to_term()) {
                let is_curved = at_most(square, Term::int(16 * tangent.side) * error);
                goal = names.infer(prover, &goal, &[bend.arg(0)], &in_range, is_curved)?;
                known.extend([is_curved, is_close[0], is_close[1]]);
            } else {
                let in_sector = at_most(error * error, width * square);
                goal = names.infer(
                    prover,
                    &goal,
                    &[error, offset],
                    &[is_near, is_close[0], is_close[1]],
                    in_sector,
                )?;
                known.push(in_sector);
            }
        }
        names.conclude(prover, &goal, &bends, &known)
    }
}
