//! The steps in a program of which some run is claimed: conclusions `not wlp(X, N)`, where a run must end outside `N`.

use std::ops::ControlFlow;

use super::marked::{first_statement, has_markers};
use super::runs::from_assertion;
use super::walk::{Ahead, Clauses, claim_at, in_place, isolate_first, remembering, walk};
use super::{Steering, fates, games, release, steered};
use crate::decide::quantifiers::witnesses_for;
use crate::kernel::view::{Modality, Quantified};
use crate::kernel::{Goal, Op, Rational, Step, Term, negated};
use crate::prove::derived::Inside::{Denial, Post};
use crate::prove::derived::{by_witness, skip, unfold, without_programs, wlp_law};
use crate::prove::games::by_test;
use crate::prove::games::moves::{Then, deny_both, enter_denial, first_of, halves, timed};
use crate::prove::laws::Law;
use crate::prove::liveness::{by_variants, positive_constants, reach_by};
use crate::prove::ode::flows::solution_of;
use crate::prove::program::alternatives;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::structure::{by_connective, enter_remembering, prove};
use crate::syntax::outline::{Annotation, Placed};

/// The most values that are tried for a choice that has no `pick` or `take`, but steps behind it.
const MAX_GUESSES: usize = 6;

/// Proves a goal whose conclusion is `not marked`, but for the markers and the nesting of sequences.
pub fn follow(prover: &mut Prover, goal: &Goal, marked: Term) -> Tactic {
    walk(prover, goal, marked, &[Denial], at_end, |prover, goal, Ahead { statement, rest, .. }, clauses| {
        let outline = prover.guidance.steering.outline.clone();
        let (formula, place) = match outline.annotation(statement) {
            Some(&Placed { item: Annotation::Assert(formula), ref place }) => (formula, place),
            Some(annotation) => {
                return in_place(prover, goal, annotation, clauses).map(ControlFlow::Continue);
            }
            None => return by_statement(prover, &goal, statement, rest, clauses).map(ControlFlow::Break),
        };
        let shown = fates::take(prover, place, |prover| {
            let [needed, rest] = prover.step(&goal, Step::Cut(formula))?;
            fates::show(prover, &needed, prove).map(|()| rest)
        })?;
        let Some(known) = shown else { return Ok(ControlFlow::Continue(goal)) };
        let narrowed = |prover: &mut Prover| {
            let goal = from_assertion(prover, &known, formula)?;
            fates::holds_strictly(prover, &goal, rest, |prover| follow(prover, &goal, rest))
        };
        Ok(if prover.attempt(narrowed)? { ControlFlow::Break(()) } else { ControlFlow::Continue(known) })
    })
}

/// Past the last statement. Only a repeated game can still have a clause.
fn at_end(prover: &mut Prover, goal: &Goal, marked: Term, clauses: &Clauses) -> Tactic {
    let go_on = |prover: &mut Prover| release(prover, goal, !marked);
    match (clauses.first(), negated(goal.conclusion).as_win()) {
        (Some(&Placed { item: Annotation::Decreases(variant), ref place }), Some(claim)) => {
            let falls = |prover: &mut Prover| {
                steered(prover, games::expecting(claim, marked)?, |prover| {
                    by_variants(prover, goal, Some(variant))
                })
            };
            fates::choose(prover, place, falls, go_on)
        }
        _ if negated(goal.conclusion).op() == Op::Not
            && !has_markers(&prover.guidance.steering.outline, marked) =>
        {
            unfold(prover, goal, &[], Law::NotNot).and_then(|goal| prove(prover, &goal))
        }
        _ => go_on(prover),
    }
}

fn by_statement(
    prover: &mut Prover,
    goal: &Goal,
    statement: Term,
    rest: Term,
    clauses: &[Placed<Annotation>],
) -> Tactic {
    let (isolated, Modality { program, post }) = isolate_first(prover, goal, &[Denial])?;
    let goal = &isolated;
    let go_on = |prover: &mut Prover, goal: &Goal| follow(prover, goal, rest);
    let run_for = |prover: &mut Prover, time: Term| {
        let solution = solution_of(prover, program)?.ok_or(Failure::Stuck)?;
        let goal = timed(prover, goal, solution)?;
        by_witness(prover, &goal, time, |prover, goal| reach(prover, goal, post, &go_on))
    };
    if let Some((Placed { item, place }, others)) = clauses.split_first() {
        let with = |prover: &mut Prover| match (item, program.op()) {
            (&Annotation::Pick(value), _) => {
                let goal = unfold(prover, goal, &[Denial], Law::WlpAny)?;
                by_witness(prover, &goal, value, |prover, goal| reach(prover, goal, post, &go_on))
            }
            (&Annotation::For(time), _) => run_for(prover, time),
            (&Annotation::Decreases(variant), Op::Loop) => by_variant(prover, goal, statement, variant, rest),
            (&Annotation::Decreases(variant), _) => {
                let falls = |prover: &mut Prover, goal: &Goal| reach_by(prover, goal, Some(variant));
                if prover.attempt(|prover| onwards(prover, goal, rest, &falls))? {
                    return Ok(());
                }
                let times = times_to_fall(prover, goal, program, variant)?;
                first_of(prover, &times, run_for)
            }
            _ => Err(Failure::Stuck),
        };
        let without = |prover: &mut Prover| by_statement(prover, goal, statement, rest, others);
        let why = match item {
            Annotation::Ghost { .. } => "applies only where every run is claimed, and here some run is",
            Annotation::For(_) if solution_of(prover, program)?.is_none() => {
                "needs a solution of the equation, which is not known"
            }
            _ => return fates::choose(prover, place, with, without),
        };
        fates::misplaced(prover, place, why);
        return without(prover);
    }
    if !has_markers(&prover.guidance.steering.outline, statement.wlp(rest)) {
        return prove(prover, goal);
    }
    match program.op() {
        op if op != statement.op() => Err(Failure::Stuck),
        Op::Assign | Op::Test => unfold(prover, goal, &[Denial], wlp_law(program)?)
            .and_then(|goal| reach(prover, &goal, post, &go_on)),
        Op::Choice | Op::If => by_branch(prover, goal, statement, rest),
        Op::Any => {
            let guessed = |prover: &mut Prover| {
                let goal = unfold(prover, goal, &[Denial], Law::WlpAny)?;
                let quantified = negated(goal.conclusion).as_quantified().ok_or(Failure::Stuck)?;
                let values = guesses(prover, &goal, quantified)?;
                first_of(prover, &values, |prover, value| {
                    by_witness(prover, &goal, value, |prover, goal| reach(prover, goal, post, &go_on))
                })
            };
            if prover.attempt(guessed)? { Ok(()) } else { by_connective(prover, goal) }
        }
        _ if prover.attempt(|prover| by_waypoint(prover, goal, rest, &prove))? => Ok(()),
        _ => by_connective(prover, goal),
    }
}

fn guesses(prover: &mut Prover, goal: &Goal, Quantified { bound, body }: Quantified) -> Tactic<Vec<Term>> {
    let body = prover.simplified(body)?;
    Ok(witnesses_for(prover, goal, bound, body)?.into_iter().take(MAX_GUESSES).collect())
}

/// Proves an `exists` that has no `take`, but steps behind it, which rewriting would lose.
pub fn by_some_witness(prover: &mut Prover, goal: &Goal) -> Tactic {
    let values = guesses(prover, goal, goal.conclusion.as_quantified().ok_or(Failure::Stuck)?)?;
    let inside = |prover: &mut Prover, goal: &Goal| {
        enter_remembering(prover, goal).and_then(|goal| prove(prover, &goal))
    };
    let guessed = |prover: &mut Prover| {
        first_of(prover, &values, |prover, value| by_witness(prover, goal, value, inside))
    };
    if prover.attempt(guessed)? { Ok(()) } else { by_connective(prover, goal) }
}

/// Goes through the substitutions and premises in a denial, until `not post` is left for `then`.
fn reach(prover: &mut Prover, goal: &Goal, post: Term, then: Then) -> Tactic {
    let inside = |prover: &mut Prover, goal: &Goal| reach(prover, goal, post, then);
    match negated(goal.conclusion).op() {
        _ if goal.conclusion == !post => then(prover, goal),
        Op::Subst => enter_denial(prover, goal).and_then(|goal| inside(prover, &goal)),
        Op::Implies => deny_both(prover, goal, &prove, &inside),
        _ => Err(Failure::Stuck),
    }
}

/// An `if` takes the branch that its test chooses. A choice takes one that works, perhaps another in each
/// case of the test that its first branch starts with.
fn by_branch(prover: &mut Prover, goal: &Goal, statement: Term, rest: Term) -> Tactic {
    let Modality { program, post } = claim_at(goal, &[Denial]).ok_or(Failure::Stuck)?;
    let (branches, marked) = (alternatives(program)?, alternatives(statement)?);
    let (both, sides) =
        unfold(prover, goal, &[Denial], wlp_law(program)?).and_then(|goal| halves(prover, &goal))?;
    let by = |prover: &mut Prover, goal: &Goal, side: usize| {
        let go_on = |prover: &mut Prover, goal: &Goal| follow(prover, goal, marked[side].wlp(rest));
        sides[side].take(prover, goal, &|prover, goal| reach(prover, goal, branches[side].wlp(post), &go_on))
    };
    if let (Op::If, &[test, _, _]) = program.view() {
        return by_test(prover, &both, test, &by);
    }
    let works =
        prover.attempt(|prover| by(prover, &both, 0))? || prover.attempt(|prover| by(prover, &both, 1))?;
    match first_statement(branches[0].wlp(post)).map(|first| first.0.view()) {
        _ if works => Ok(()),
        Some((Op::Test, &[test])) => by_test(prover, &both, test, &by),
        _ => by(prover, &both, 0),
    }
}

/// Has `first` show that a loop or an evolution can reach a state in which its hints hold, and the test or
/// assertion that comes next. From any such state, the steps go on.
fn by_waypoint(prover: &mut Prover, goal: &Goal, rest: Term, first: Then) -> Tactic {
    let Modality { program, post } = claim_at(goal, &[Denial]).ok_or(Failure::Stuck)?;
    let outline = prover.guidance.steering.outline.clone();
    let (next, _) = first_statement(rest).ok_or(Failure::Stuck)?;
    let wanted = match (outline.annotation(next).map(|it| &it.item), next.view()) {
        (Some(&Annotation::Assert(formula)), _) | (None, (Op::Test, &[formula])) => formula,
        _ => return Err(Failure::Stuck),
    };
    let hints = prover.guidance.hints_for(program).into_iter().map(|hint| hint.formula);
    let waypoint =
        Term::all(hints.filter(|hint| !hint.mentions(|part| part.op() == Op::Old)).chain([wanted]));
    let (goal, missed) = (remembering(prover, goal, program, &outline)?, program.wlp(!waypoint));
    let [needed, known] = prover.step(&goal, Step::Cut(!missed))?;
    first(prover, &needed)?;
    // If no run ended outside `post`, none would end at the waypoint.
    let denied = prover.then(&known, Step::Contradict)?;
    let [never, clashing] = prover.step(&denied, Step::Cut(missed))?;
    let [always, implication] = prover.law(&never, Law::Consequence, &[post])?;
    prover.step::<0>(&always, Step::Close)?;
    let there = prover.enter_assuming(&implication)?;
    let there = prover.then(&there, Step::Contradict)?;
    let [onwards, ended] = prover.step(&there, Step::Cut(!post))?;
    without_programs(prover, &onwards).and_then(|goal| follow(prover, &goal, rest))?;
    prover.step::<0>(&ended, Step::Clash(post))?;
    prover.step::<0>(&clashing, Step::Clash(missed)).map(drop)
}

fn by_variant(prover: &mut Prover, goal: &Goal, statement: Term, variant: Term, rest: Term) -> Tactic {
    let program = claim_at(goal, &[Denial]).ok_or(Failure::Stuck)?.program;
    let (body, marked) = program.as_loop().zip(statement.as_loop()).ok_or(Failure::Stuck)?;
    let outline = prover.guidance.steering.outline.clone();
    let falls = |prover: &mut Prover, goal: &Goal| {
        let expect =
            |it: &mut Steering| it.bodies.extend(has_markers(&outline, marked).then_some((body, marked)));
        steered(prover, expect, |prover| by_variants(prover, goal, Some(variant)))
    };
    onwards(prover, goal, rest, &falls)
}

/// Has `first` prove the claim about a loop or an evolution, up to a waypoint if there are steps after it.
fn onwards(prover: &mut Prover, goal: &Goal, rest: Term, first: Then) -> Tactic {
    let outline = prover.guidance.steering.outline.clone();
    if has_markers(&outline, rest) && prover.attempt(|prover| by_waypoint(prover, goal, rest, first))? {
        return Ok(());
    }
    let Modality { program, post } = claim_at(goal, &[Denial]).ok_or(Failure::Stuck)?;
    let mut goal = remembering(prover, goal, program, &outline)?;
    if post.as_modality().is_some_and(|next| next.program == skip()) {
        goal = unfold(prover, &goal, &[Denial, Post], Law::WlpSkip)?;
    }
    first(prover, &goal)
}

/// Times by which a variant has fallen to 0, if its rate is constant, or below 0 at some likely rate.
fn times_to_fall(prover: &mut Prover, goal: &Goal, equation: Term, variant: Term) -> Tactic<Vec<Term>> {
    let field = equation.as_ode().ok_or(Failure::Stuck)?.field;
    let rate = prover.simplified(-field.binary(Op::Deriv, variant))?;
    let trifle = Term::num(&(Rational::ONE / Rational::from(1 << 20)));
    let height = variant.binary(Op::Max, Term::int(0));
    let exact = Some(height / rate).filter(|_| rate.is_first_order() && !rate.free().meets(field.written()));
    let rates = [Term::int(1)].into_iter().chain(positive_constants(goal, equation)).chain([rate]);
    let past =
        rates.filter(|rate| rate.is_first_order()).map(|rate| (height + Term::int(1)) / (rate * trifle));
    Ok(exact.into_iter().chain(past).collect())
}
