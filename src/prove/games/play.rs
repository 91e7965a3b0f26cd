//! Goes forwards through a claim. It makes the prover's moves, and answers each of the other player's.

use super::choosing::{Take, by_cases, choose, outright};
use super::durations::evolve;
use super::moves::{Side, deny_both, enter_denial, halves, law_of, noting, spread, timed};
use super::prospect::values;
use super::prove_win;
use crate::kernel::view::{Modality, Quantified, is_modal};
use crate::kernel::{Goal, Op, Sort, Step, Term, negated};
use crate::prove::derived::{by_witness, split_on, unfold};
use crate::prove::first_order::{absurd, prove_first_order};
use crate::prove::invariants::polynomial_solution;
use crate::prove::laws::Law;
use crate::prove::liveness::{by_ample_witness, leave};
use crate::prove::program::prove_program;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::structure::{MAX_NESTING, enter_remembering, prove};
use crate::refute::Move;

/// The most values among which the choice may turn on the state.
const MAX_CASES: usize = 8;

/// Moves that are expected to win: the branches to take, and a value for each pick.
#[derive(Clone, Default)]
pub struct Plan {
    pub branches: Vec<Term>,
    pub picks: Vec<(Term, Term)>,
}

impl Plan {
    /// Plays a claim, trying these moves first.
    pub fn play(&self, prover: &mut Prover, goal: &Goal) -> Tactic {
        let outer = std::mem::replace(&mut prover.memory.plan, self.clone());
        let result = play(prover, goal);
        prover.memory.plan = outer;
        result
    }
}

/// Whether a planned move wins, with most of the work that is left.
fn as_planned(prover: &mut Prover, tactic: impl FnOnce(&mut Prover) -> Tactic) -> Tactic<bool> {
    Ok(prover.try_within(prover.budget().remaining() / 4 * 3, tactic)?.is_some())
}

/// Whether the formula denies a claim about a program, has one as an alternative, or is about a game.
pub fn has_moves(formula: Term) -> bool {
    let mut found = false;
    formula.walk(|part| {
        found |= match part.view() {
            (Op::Win, _) => true,
            (Op::Not | Op::Or, _) => is_modal(part),
            (Op::Implies, &[premise, _]) => is_modal(premise),
            _ => false,
        };
        !found && part.sort() == Sort::Bool && !part.is_first_order()
    });
    found
}

pub fn play(prover: &mut Prover, goal: &Goal) -> Tactic {
    if prover.nesting >= MAX_NESTING {
        return Err(Failure::Stuck);
    }
    prover.nesting += 1;
    let result = next_move(prover, goal);
    prover.nesting -= 1;
    result
}

fn next_move(prover: &mut Prover, goal: &Goal) -> Tactic {
    let (conclusion, side) = (goal.conclusion, Side::of(goal.conclusion));
    let is_discrete = !conclusion.mentions(|part| matches!(part.op(), Op::Ode | Op::Loop));
    if prover.journal.moves.is_none() && (is_discrete || !has_moves(conclusion)) {
        return prove(prover, goal);
    }
    if let Some(Modality { program, .. }) = side.modality() {
        return if side.is_denied {
            own_move(prover, goal, program)
        } else {
            other_move(prover, goal, program)
        };
    }
    if is_modal(conclusion) || matches!(side.formula.op(), Op::Subst | Op::Not) {
        return by_form(prover, goal, side);
    }
    // The last statement has left its meaning, which may still be a move.
    let is_move = side.formula.op() == Op::Forall || (side.is_denied && side.formula.op() == Op::Implies);
    if is_move && prover.attempt(|prover| by_form(prover, goal, side))? {
        return Ok(());
    }
    let end = prover.simplified(conclusion)?;
    noting(prover, Move::End(end), |prover| prove(prover, goal))
}

fn by_form(prover: &mut Prover, goal: &Goal, side: Side) -> Tactic {
    match (side.formula.view(), side.is_denied) {
        ((Op::Not, _), true) => unfold(prover, goal, &[], Law::NotNot).and_then(|goal| play(prover, &goal)),
        ((Op::Subst, _), true) => enter_denial(prover, goal).and_then(|goal| play(prover, &goal)),
        ((Op::Subst | Op::Forall, _), false) => {
            enter_remembering(prover, goal).and_then(|goal| play(prover, &goal))
        }
        ((Op::Forall, _), true) | ((Op::Exists, _), false) => pick(prover, goal),
        ((Op::And, _), false) => {
            prover.take(goal, Step::Split)?.iter().try_for_each(|half| aside(prover, half))
        }
        ((Op::Implies, &[premise, _]), false) if !is_modal(premise) => {
            assume(prover, goal, Move::End(negated(premise)))
        }
        ((Op::Implies | Op::Or, _), true) => deny_both(prover, goal, &aside, &play),
        ((Op::And, _), true) | ((Op::Or | Op::Implies, _), false) => one_side(prover, goal, |_, _| None),
        _ => prove_first_order(prover, goal),
    }
}

/// A goal beside the line of play, such as a test. It is no end of the game.
fn aside(prover: &mut Prover, goal: &Goal) -> Tactic {
    if is_modal(goal.conclusion) { play(prover, goal) } else { prove(prover, goal) }
}

/// Goes on from a premise. If that is sure to be false, the game ends as `won` says.
fn assume(prover: &mut Prover, goal: &Goal, won: Move) -> Tactic {
    let passed = prover.then(goal, Step::Intro)?;
    let fails = |prover: &mut Prover| noting(prover, won, |prover| absurd(prover, &passed));
    let work = prover.depth.arithmetic_share() / 12;
    prover.try_within(work, fails)?.map_or_else(|| play(prover, &passed), Ok)
}

/// Proves `not wlp(program, N)`, or the same of a game.
fn own_move(prover: &mut Prover, goal: &Goal, program: Term) -> Tactic {
    match program.view() {
        (Op::Choice, _) => {
            one_side(prover, goal, |index, side| Some(Move::Branch(index + 1, side.modality()?.program)))
        }
        (Op::If, &[test, _, _]) => {
            let (both, sides) = unfolded(prover, goal, program).and_then(|goal| halves(prover, &goal))?;
            by_test(prover, &both, test, &|prover, case, index| sides[index].take(prover, case, &play))
        }
        (Op::Loop, _) => match prover.memory.rounds_left.iter().rfind(|it| it.0 == program) {
            Some(&(_, count)) => by_rounds(prover, goal, count),
            None => leave(prover, goal),
        },
        (Op::Ode, _) => evolve(prover, goal, program),
        _ => unfolded(prover, goal, program).and_then(|goal| play(prover, &goal)),
    }
}

/// Proves `wlp(program, Q)`, or the same of a game.
fn other_move(prover: &mut Prover, goal: &Goal, program: Term) -> Tactic {
    match program.view() {
        (Op::Choice, _) => against_each(prover, goal, &mut 0),
        (Op::If, &[test, _, _]) => {
            let halves = unfolded(prover, goal, program).and_then(|goal| prover.take(&goal, Step::Split))?;
            for (half, test) in halves.iter().zip([test, negated(test)]) {
                let case = prover.then(half, Step::Intro)?;
                if !prover.attempt(|prover| absurd(prover, &case))? {
                    noting(prover, Move::Where(test), |prover| play(prover, &case))?;
                }
            }
            Ok(())
        }
        (Op::Loop, _) if program.sort() == Sort::Game => prove_win(prover, goal),
        (Op::Loop | Op::Ode, _) => noting(prover, Move::AnyRun(program), |prover| {
            let field = program.as_ode().filter(|_| has_moves(goal.conclusion)).map(|ode| ode.field);
            match field.map(|field| polynomial_solution(prover, field)).transpose()?.flatten() {
                Some(solution) => timed(prover, goal, solution).and_then(|goal| play(prover, &goal)),
                None => prove_program(prover, goal),
            }
        }),
        (Op::Test, &[test]) => {
            unfolded(prover, goal, program).and_then(|goal| assume(prover, &goal, Move::Stuck(test)))
        }
        (Op::Abort, _) => prove_program(prover, goal),
        (Op::Any, _) => noting(prover, Move::AnyRun(program), |prover| {
            unfolded(prover, goal, program).and_then(|goal| play(prover, &goal))
        }),
        _ => unfolded(prover, goal, program).and_then(|goal| play(prover, &goal)),
    }
}

fn unfolded(prover: &mut Prover, goal: &Goal, program: Term) -> Tactic<Goal> {
    unfold(prover, goal, Side::of(goal.conclusion).path(), law_of(program)?)
}

/// `taken` counts the branches of a nest of choices.
fn against_each(prover: &mut Prover, goal: &Goal, taken: &mut usize) -> Tactic {
    let program = Side::of(goal.conclusion).modality().ok_or(Failure::Stuck)?.program;
    if program.op() != Op::Choice {
        *taken += 1;
        return noting(prover, Move::Against(*taken, program), |prover| play(prover, goal));
    }
    let halves = unfolded(prover, goal, program).and_then(|goal| prover.take(&goal, Step::Split))?;
    halves.iter().try_for_each(|half| against_each(prover, half, taken))
}

/// Gives `then` the case where the test holds, numbered 0, and the other, unless either is absurd.
pub fn by_test(
    prover: &mut Prover,
    goal: &Goal,
    test: Term,
    then: &dyn Fn(&mut Prover, &Goal, usize) -> Tactic,
) -> Tactic {
    for (index, case) in split_on(prover, goal, !test)?.iter().enumerate() {
        if !prover.attempt(|prover| prover.unlisted(|prover| absurd(prover, case)))? {
            let holds = [test, negated(test)][index];
            noting(prover, Move::Where(holds), |prover| then(prover, case, index))?;
        }
    }
    Ok(())
}

/// Chooses among the alternatives of the conclusion. `name` says which move each is.
fn one_side(prover: &mut Prover, goal: &Goal, name: impl Fn(usize, Side) -> Option<Move>) -> Tactic {
    let (goal, sides) = spread(prover, goal)?;
    let claims: Vec<Term> = sides.iter().map(|side| side.claim()).collect();
    let by_side = |prover: &mut Prover, goal: &Goal, index: usize| {
        let take = |prover: &mut Prover| sides[index].take(prover, goal, &play);
        match name(index, sides[index]) {
            Some(made) => noting(prover, made, take),
            None => take(prover),
        }
    };
    let is_planned =
        |side: &Side| side.modality().is_some_and(|it| prover.memory.plan.branches.contains(&it.program));
    match sides.iter().position(is_planned) {
        Some(index) if as_planned(prover, |prover| by_side(prover, &goal, index))? => Ok(()),
        _ => choose(prover, &goal, &claims, &by_side),
    }
}

fn pick(prover: &mut Prover, goal: &Goal) -> Tactic {
    if by_ample_witness(prover, goal)? {
        return Ok(());
    }
    let bound = Side::of(goal.conclusion).formula.as_quantified().ok_or(Failure::Stuck)?.bound;
    let name = |value| Move::Pick(bound, value);
    match prover.memory.plan.picks.iter().find(|it| it.0 == bound).copied() {
        Some((_, value)) if as_planned(prover, |prover| one_of(prover, goal, &[value], &outright, name))? => {
            Ok(())
        }
        _ => one_value(prover, goal, name),
    }
}

/// A way to choose among moves, given what each would leave to prove.
pub(super) type Chooser<'a> = &'a dyn Fn(&mut Prover, &Goal, &[Term], Take) -> Tactic;

/// Chooses a witness for `exists x, P` or `not forall x, P`, of those that the claim suggests.
pub(super) fn one_value(prover: &mut Prover, goal: &Goal, name: impl Fn(Term) -> Move) -> Tactic {
    let side = Side::of(goal.conclusion);
    let Quantified { bound, body } = side.formula.as_quantified().ok_or(Failure::Stuck)?;
    let values = values(prover, goal, bound, Side { formula: body, ..side }.claim())?;
    let among_best = |prover: &mut Prover, goal: &Goal, claims: &[Term], take: Take| match prover
        .attempt(|prover| outright(prover, goal, claims, take))?
    {
        true => Ok(()),
        false => by_cases(prover, goal, &claims[..claims.len().min(MAX_CASES)], take),
    };
    one_of(prover, goal, &values, &among_best, name)
}

/// The same, of these values.
pub(super) fn one_of(
    prover: &mut Prover,
    goal: &Goal,
    values: &[Term],
    chooser: Chooser,
    name: impl Fn(Term) -> Move,
) -> Tactic {
    let side = Side::of(goal.conclusion);
    let Quantified { bound, body } = side.formula.as_quantified().ok_or(Failure::Stuck)?;
    let claim = |&value: &Term| Side { formula: body.subst([(bound, value)]), ..side }.claim();
    chooser(prover, goal, &values.iter().map(claim).collect::<Vec<_>>(), &|prover, goal, index| {
        noting(prover, name(values[index]), |prover| by_witness(prover, goal, values[index], play))
    })
}

/// Proves that a loop can be left, in at most `count` rounds.
pub fn by_rounds(prover: &mut Prover, goal: &Goal, count: u32) -> Tactic {
    let program = Side::of(goal.conclusion).modality().ok_or(Failure::Stuck)?.program;
    let law = if program.sort() == Sort::Game { Law::WinUnroll } else { Law::LoopUnroll };
    let unrolled = unfold(prover, goal, Side::of(goal.conclusion).path(), law)?;
    let (goal, sides) = halves(prover, &unrolled)?;
    let claims = sides.map(Side::claim);
    choose(prover, &goal, &claims[..if count == 0 { 1 } else { 2 }], &|prover, goal, index| {
        // Once it is left, the loop may be met afresh.
        let before = prover.memory.rounds_left.clone();
        prover.memory.rounds_left.retain(|it| it.0 != program);
        prover.memory.rounds_left.extend((index == 1).then(|| (program, count - 1)));
        let made = [Move::Stop, Move::Repeat][index];
        let result = noting(prover, made, |prover| sides[index].take(prover, goal, &play));
        prover.memory.rounds_left = before;
        result
    })
}
