//! A witness that only the tests of a loop read, such as a limit that may be as far away as one likes.
//!
//! The way out of the loop is planned as if those tests passed. A variable that changes by a constant in each
//! round is then bounded, as the variant bounds the number of rounds, and the witness is chosen for those bounds.

use indexmap::IndexSet;

use super::course::Course;
use super::loops::{as_game, by_this_variant};
use super::phases::{Phase, loop_inside};
use super::rounds::rounds;
use super::variants;
use crate::kernel::view::{Modality, Quantified, is_modal, with_values};
use crate::kernel::{Exchange, Goal, Op, Sign, Sort, Term, fresh_like, oriented};
use crate::prove::derived::{by_witness, define, keep};
use crate::prove::games::moves::{Side, enter_denial, follows, noting};
use crate::prove::games::prospect::root;
use crate::prove::games::{by_rounds, by_test, play};
use crate::prove::guidance::Skill;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::structure::{enter_remembering, establish};
use crate::refute::Move;

/// The most variables that a test of the witness may read, of those that the loop changes.
const MAX_BOUNDED: usize = 3;

/// Proves `exists m, not wlp(loop, q)`, or `not forall m, wlp(loop, q)`, if only tests read `m`.
pub fn by_ample_witness(prover: &mut Prover, goal: &Goal) -> Tactic<bool> {
    let outer = Side::of(goal.conclusion);
    let Some(Quantified { bound, body }) = outer.formula.as_quantified() else { return Ok(false) };
    let Some(Modality { program, post }) = Side::of(body).modality().and(loop_inside(body)) else {
        return Ok(false);
    };
    let is_used = |part: Term| part.op() == Op::Bindings && part.free().contains(bound);
    let fits = (outer.formula.op() == Op::Exists) == (body.op() == Op::Not)
        && outer.is_denied != (body.op() == Op::Not)
        && bound.sort() == Sort::Real
        && !(is_modal(post) || post.free().contains(bound) || goal.reads(bound))
        && !(program.written().contains(bound) || program.mentions(is_used));
    if !fits || !prover.guidance.allows(Skill::Automatic) {
        return Ok(false);
    }
    let whole = rounds(prover, program.as_loop().ok_or(Failure::Stuck)?)?;
    let mut course = Course { program, rounds: whole.clone() };
    course.rounds.iter_mut().for_each(|round| round.needs.retain(|it| !it.free().contains(bound)));
    let by_phase = |prover: &mut Prover, goal: &Goal, phase: &Phase| {
        let at = course.rounds.iter().position(|it| std::ptr::eq(it, phase.round)).ok_or(Failure::Stuck)?;
        let tests: Vec<Term> =
            whole[at].needs.iter().copied().filter(|it| it.free().contains(bound)).collect();
        with_room(prover, goal, &course, phase, bound, &tests)
    };
    prover.attempt(|prover| {
        by_test(prover, goal, post, &|prover, case, index| match index {
            0 => course.each_phase(prover, case, &variants(post, program), &[], &by_phase),
            _ => picking(prover, case, bound, Term::int(0), |prover, goal| by_rounds(prover, goal, 0)),
        })
    })
}

fn picking(
    prover: &mut Prover,
    goal: &Goal,
    bound: Term,
    value: Term,
    then: impl FnOnce(&mut Prover, &Goal) -> Tactic,
) -> Tactic {
    by_witness(prover, goal, value, |prover, goal| {
        let goal = if goal.conclusion.op() == Op::Not {
            enter_denial(prover, goal)
        } else {
            enter_remembering(prover, goal)
        }?;
        noting(prover, Move::Pick(bound, value), |prover| then(prover, &goal))
    })
}

/// Takes a witness that passes the tests at each corner of the box in which the phase stays.
fn with_room(
    prover: &mut Prover,
    goal: &Goal,
    course: &Course,
    phase: &Phase,
    bound: Term,
    tests: &[Term],
) -> Tactic {
    let (mut goal, mut invariant, step) = (goal.clone(), phase.invariant.clone(), phase.steps[0]);
    let first_height = Exchange::new(phase.names).apply(phase.variant);
    let read = phase.names.iter().filter(|name| tests.iter().any(|test| test.free().contains(name.0)));
    let mut corners: Vec<Vec<(Term, Term)>> = vec![Vec::new()];
    for &(variable, old) in read.take(MAX_BOUNDED) {
        let change = -&phase.round.fall(prover, variable)?;
        let (change, mut far) = (change.to_term(), root(prover, phase.variant, variable)?);
        if far.is_none_or(|far| far.free().meets(course.program.written())) {
            let rises = follows(prover, &goal, change.binary(Op::Ge, Term::int(0)))?;
            let (op, name) = (
                if rises { Op::Le } else { Op::Ge },
                fresh_like(Term::real("limit"), |it| goal.reads(it) || it == bound),
            );
            goal = define(prover, &goal, name, old + change * first_height / step)?;
            invariant.push((step * (variable - old)).binary(op, change * (first_height - phase.variant)));
            invariant.push(variable.binary(op, name));
            far = Some(name);
        }
        let ends = far.into_iter().chain([old]);
        corners = ends
            .flat_map(|end| corners.iter().map(move |it| [it, &[(variable, end)][..]].concat()))
            .collect();
    }
    let invariant = Term::all(invariant);
    // The far corner is enough for a test that gets harder all the way.
    for corners in IndexSet::from([&corners[..1], &corners[..]]) {
        let at_corner = |corner: &Vec<(Term, Term)>| with_values(Term::all(tests.iter().copied()), corner);
        let room = Term::all(corners.iter().map(at_corner));
        let leaves = |prover: &mut Prover| {
            let value = passing(prover, &goal, room, bound)?;
            picking(prover, &goal, bound, value, |prover, goal| {
                let roomy = establish(prover, goal, room)?;
                let roomy = keep(prover, &roomy, |known| known != bound.equals(value))?;
                as_game(prover, &roomy, &|prover, goal| {
                    by_this_variant(prover, goal, invariant, phase.variant, step, &play)
                })
            })
        };
        if prover.attempt(leaves)? {
            return Ok(());
        }
    }
    Err(Failure::Stuck)
}

/// A value that passes comparisons which are linear in it, and all bound it from the same side.
fn passing(prover: &mut Prover, goal: &Goal, tests: Term, bound: Term) -> Tactic<Term> {
    let mut value = None;
    for test in tests.conjuncts() {
        let (a, b, sign) = oriented(test).ok_or(Failure::Stuck)?;
        let (edge, slope) =
            (root(prover, a - b, bound)?.ok_or(Failure::Stuck)?, prover.poly(a - b)?.coefficient(bound, 1));
        let is_lower = follows(prover, goal, slope.to_term().binary(Op::Gt, Term::int(0)))?;
        let (beyond, furthest) = if is_lower { (Op::Add, Op::Max) } else { (Op::Sub, Op::Min) };
        let edge = if sign == Sign::Positive { edge.binary(beyond, Term::int(1)) } else { edge };
        value = Some(value.map_or(edge, |other: Term| other.binary(furthest, edge)));
    }
    Ok(value.unwrap_or(Term::int(0)))
}
