//! How long to follow an equation, where that is the prover's to say.

use indexmap::IndexSet;

use super::choosing::{Take, choose, in_turn, outright};
use super::moves::{noting, stand_still, timed};
use super::play::{Chooser, one_of, one_value, play};
use super::prospect::{edges, root};
use crate::kernel::number::ratio;
use crate::kernel::view::{Ode, with_values};
use crate::kernel::{Goal, Op, Term};
use crate::prove::invariants::{closed_solution, polynomial_solution};
use crate::prove::liveness::reach;
use crate::prove::proof::{Failure, Proof, Tactic};
use crate::prove::prover::Prover;
use crate::refute::Move;
use crate::suggest::solutions::Solution;

/// Durations, in halves, for a solution that no formula inverts.
const TRIAL_TIMES: [i64; 12] = [1, 2, 3, 4, 5, 6, 8, 10, 12, 20, 60, 200];

/// Proves `not wlp(equation, N)` by a duration if the solution is a polynomial. If not, a variant goes first.
pub fn evolve(prover: &mut Prover, goal: &Goal, program: Term) -> Tactic {
    let Ode { field, .. } = program.as_ode().ok_or(Failure::Stuck)?;
    if let Some(solution) = polynomial_solution(prover, field)? {
        return match prover.attempt(|prover| by_solution(prover, goal, program, solution, false))? {
            true => Ok(()),
            false if prover.memory.rounds_left.is_empty() => {
                prover.within(prover.depth.arithmetic_share() / 2, |prover| reach(prover, goal))
            }
            false => Err(Failure::Stuck),
        };
    }
    let stand = |prover: &mut Prover| {
        noting(prover, Move::Evolve(program, Term::int(0)), |prover| stand_still(prover, goal, &play))
    };
    if prover.attempt(stand)? || prover.attempt(|prover| reach(prover, goal))? {
        return Ok(());
    }
    let solution = closed_solution(prover, field)?.ok_or(Failure::Stuck)?;
    by_solution(prover, goal, program, solution, true)
}

/// Runs to an edge of the guard, perhaps another in each state, or else for a time that the claim suggests.
fn by_solution(
    prover: &mut Prover,
    goal: &Goal,
    program: Term,
    solution: Solution,
    is_transcendental: bool,
) -> Tactic {
    let (goal, name) = (timed(prover, goal, solution)?, |time| Move::Evolve(program, time));
    let lasts = |prover: &mut Prover, times: &[Term], chooser: Chooser| {
        let work = prover.budget().remaining() / 3 * 2;
        Tactic::Ok(
            !times.is_empty()
                && prover.try_within(work, |prover| one_of(prover, &goal, times, chooser, name))?.is_some(),
        )
    };
    let guard = program.as_ode().ok_or(Failure::Stuck)?.guard;
    let guard = guard.replace(&mut |part| solution.curve.look_up(part));
    let mut ends = Vec::from_iter(edges(prover, guard, solution.time)?);
    ends.sort_by_key(|end| end.mentions(|part| part.op() == Op::Div));
    let is_reached = |&end: &Term| {
        let there = with_values(guard, &[(solution.time, end)]);
        Some(end.binary(Op::Ge, Term::int(0)).and(there))
    };
    let conditions: Vec<Option<Term>> = ends.iter().map(is_reached).collect();
    let first_edge = |prover: &mut Prover, goal: &Goal, claims: &[Term], take: Take| match prover
        .attempt(|prover| outright(prover, goal, claims, take))?
    {
        true => Ok(()),
        false if claims.len() > 1 => in_turn(prover, goal, &conditions, take),
        false => Err(Failure::Stuck),
    };
    let turns = quarter_turns(prover, solution)?;
    let trials = TRIAL_TIMES.map(|halves| Term::num(&ratio(halves, 2)));
    let is_proved = lasts(prover, &ends, &first_edge)?
        || lasts(prover, &turns, &choose)?
        || (is_transcendental && lasts(prover, &trials, &outright)?);
    if is_proved { Ok(()) } else { one_value(prover, &goal, name) }
}

/// The times at which the rotations of a solution have made no, one, two and three quarters of a turn.
fn quarter_turns(proof: &mut Proof, Solution { time, curve }: Solution) -> Tactic<Vec<Term>> {
    let (mut angles, mut times) = (IndexSet::new(), IndexSet::new());
    curve.walk(|part| {
        angles.extend(part.args().first().filter(|_| matches!(part.op(), Op::Sin | Op::Cos)).copied());
        true
    });
    for angle in angles {
        for quarters in 0..4 {
            let turned = Term::num(&ratio(quarters, 2)) * Term::new(Op::Pi, &[]);
            times.extend(root(proof, angle - turned, time)?);
        }
    }
    Ok(times.into_iter().collect())
}
