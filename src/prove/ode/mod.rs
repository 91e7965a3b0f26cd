//! Goals about differential equations: hints, cuts and ghosts, and then the ways of [`EVOLUTIONS`].

pub mod flows;
pub mod induction;
pub mod together;

use crate::kernel::view::OdeClaim;
use crate::kernel::{Goal, Op, Step, Term, parts};
use crate::prove::guidance::Skill;
use crate::prove::invariants::polynomial_solution;
use crate::prove::laws::Law;
use crate::prove::lemmas::given_flows;
use crate::prove::local::by_frame;
use crate::prove::loops::{final_condition, name_old_values};
use crate::prove::ode::flows::by_flow;
use crate::prove::ode::induction::{cut_equations, prove_invariant};
use crate::prove::ode::together::{cut_together, may_hold_together};
use crate::prove::outcome::{FoundInvariant, Obligation};
use crate::prove::proof::{Failure, Proof, Tactic, fresh_names};
use crate::prove::prover::Prover;
use crate::prove::strategy::{EVOLUTIONS, by_any};
use crate::prove::structure::{at_end, establish, is_modal, prove, strengthen};
use crate::suggest::faces;
use crate::syntax::{Hint, Method, Place};

/// The parts of a goal `wlp(ode, post)`.
pub fn ode_claim(goal: &Goal) -> Tactic<OdeClaim> {
    goal.as_ode_claim().ok_or(Failure::Stuck)
}

/// A formula to cut in, and where it is written.
#[derive(Clone)]
pub struct Cut {
    pub formula: Term,
    pub place: Option<Place>,
}

impl Cut {
    pub fn unwritten(formula: Term) -> Cut {
        Cut { formula, place: None }
    }
}

pub fn prove_evolution(prover: &mut Prover, goal: &Goal) -> Tactic {
    if !prover.guidance.pending.is_empty() {
        // A method that is named before the cuts and ghosts may leave them nothing to do.
        if prover.guidance.methods.first() != prover.guidance.pending.first() {
            let pending = std::mem::take(&mut prover.guidance.pending);
            let is_closed = prover.attempt(|prover| prove_evolution(prover, goal));
            prover.guidance.pending = pending;
            if is_closed? {
                return Ok(());
            }
        }
        let method = prover.guidance.pending.remove(0);
        let result = transform(prover, goal, method);
        prover.guidance.pending.insert(0, method);
        return result;
    }
    let goal = assume_guard(prover, goal)?;
    let (goal, hints) = applicable_hints(prover, &goal)?;
    let goal = bound_time(prover, goal).and_then(|goal| relate_constants(prover, goal))?;
    let by_hints = |prover: &mut Prover| {
        let (mut goal, mut failed) = cut_all(prover, &goal, hints.clone())?;
        let unproved = Term::all(failed.iter().map(|cut| cut.formula));
        if prover.guidance.allows(Skill::Automatic)
            && let Some(remembered) = remember_start(prover, &goal, unproved)?
        {
            (goal, failed) = cut_all(prover, &remembered, failed)?;
        }
        prover.journal.pass_over(failed.into_iter().filter_map(|cut| cut.place));
        if by_any(EVOLUTIONS, prover, &goal)? { Ok(()) } else { by_frame(prover, &goal) }
    };
    match prover.attempt(by_hints)? {
        true => Ok(()),
        false if prover.journal.lenient => expose(prover, &goal, hints),
        false => Err(Failure::Stuck),
    }
}

/// Whether the guard says anything of what moves, or the postcondition nothing.
pub fn guard_may_do(goal: &Goal) -> bool {
    let may_do = |OdeClaim { field, guard, post, .. }| {
        guard.free().meets(field.written()) || !post.free().meets(field.written())
    };
    goal.as_ode_claim().is_some_and(may_do) && has_plain_post(goal)
}

pub fn has_plain_post(goal: &Goal) -> bool {
    goal.as_ode_claim().is_some_and(|claim| !is_modal(claim.post))
}

pub fn has_cases(goal: &Goal) -> bool {
    goal.as_ode_claim().is_some_and(|claim| claim.field.mentions(|part| part.op() == Op::If))
}

/// Whether the guard, with what the equation leaves alone, gives the postcondition.
pub fn by_weakening(prover: &mut Prover, goal: &Goal) -> Tactic<bool> {
    let place = prover.guidance.place_of(ode_claim(goal)?.program);
    let weaken =
        |prover: &mut Prover| prover.under(Obligation::Weakening, place, |prover| at_end(prover, goal));
    Ok(prover.guidance.allows(Skill::Weakening) && prover.attempt(weaken)?)
}

/// Whether the postcondition is itself an invariant.
pub fn by_postcondition(prover: &mut Prover, goal: &Goal) -> Tactic<bool> {
    let place = prover.guidance.place_of(ode_claim(goal)?.program);
    prover.attempt(|prover| prove_invariant(prover, goal, place))
}

/// What the starting values say of the constants, as `y = x^2` says `y >= 0`, stays true.
pub fn by_starting_values(prover: &mut Prover, goal: &Goal) -> Tactic<bool> {
    prover.attempt(|prover| {
        let remembered = remember_start(prover, goal, ode_claim(goal)?.field)?.ok_or(Failure::Stuck)?;
        prove_invariant(prover, &remembered, None)
    })
}

/// Names the starting values, if a hypothesis ties them to a constant that `reader` reads.
fn remember_start(proof: &mut Proof, goal: &Goal, reader: Term) -> Tactic<Option<Goal>> {
    let OdeClaim { field, guard, .. } = ode_claim(goal)?;
    let is_constant = |read: Term| reader.free().contains(read) && !field.written().contains(read);
    let links = |known: &Term| known.free().meets(field.written()) && known.free().iter().any(is_constant);
    let guard = parts(guard);
    if !goal.hypotheses.iter().any(|known| links(known) && !guard.contains(known)) {
        return Ok(None);
    }
    let scope = goal.clone().assuming(Term::all(reader.free().iter().map(|read| read.equals(read))));
    proof.then(goal, Step::Remember(fresh_names(&scope, field.written().iter()))).map(Some)
}

/// Cuts in those conjuncts of the pre- and postcondition that are invariant.
pub fn by_conjuncts(prover: &mut Prover, goal: &Goal) -> Tactic<bool> {
    let OdeClaim { field, guard, post, .. } = ode_claim(goal)?;
    let known = parts(guard);
    let mut candidates: indexmap::IndexSet<Term> = goal.hypotheses.iter().copied().collect();
    let wanted = parts(final_condition(post));
    candidates.extend(&wanted);
    candidates.retain(|c| c.is_first_order() && c.free().meets(field.written()) && !known.contains(c));
    if !is_modal(post) && candidates.iter().all(|candidate| wanted.contains(candidate)) {
        return Ok(false);
    }
    prover.attempt(|prover| {
        let (stronger, _) = cut_all(prover, goal, candidates.into_iter().map(Cut::unwritten).collect())?;
        let closed = stronger != *goal
            && (by_weakening(prover, &stronger)?
                || (!is_modal(post) && by_postcondition(prover, &stronger)?));
        closed.then(|| report_cuts(prover, goal, &stronger)).ok_or(Failure::Stuck)
    })
}

/// Where the solution makes the whole postcondition too hard: proves by it only those conjuncts
/// that no law keeps, the largest first, and after each tries the laws again.
pub fn by_solved_conjuncts(prover: &mut Prover, goal: &Goal) -> Tactic<bool> {
    let OdeClaim { field, post, .. } = ode_claim(goal)?;
    prover.attempt(|prover| {
        let cuts: Vec<Cut> = parts(post).into_iter().map(Cut::unwritten).collect();
        let solution =
            polynomial_solution(prover, field)?.filter(|_| cuts.len() > 1).ok_or(Failure::Stuck)?;
        let (mut stronger, mut failed) = cut_all(prover, goal, cuts)?;
        if failed.len() < 2 {
            return Err(Failure::Stuck);
        }
        failed.sort_by_key(|cut| (cut.formula.size(), cut.formula));
        while let Some(cut) = failed.pop() {
            let [needed, rest] = prover.law(&stronger, Law::DifferentialCut, &[cut.formula])?;
            by_flow(prover, &needed, solution)?;
            (stronger, failed) = cut_all(prover, &rest, failed)?;
        }
        at_end(prover, &stronger)
    })
}

/// Notes as found the cuts by which the guard of `after` is stronger than that of `before`.
pub fn report_cuts(prover: &mut Prover, before: &Goal, after: &Goal) {
    let Some((before, after)) = before.as_ode_claim().zip(after.as_ode_claim()) else { return };
    let (mut guard, mut formulas) = (after.guard, Vec::new());
    while let ((Op::And, &[rest, cut]), true) = (guard.view(), guard != before.guard) {
        // A cut of several faces is followed by the formulas that they come from.
        let mut normal =
            |formula| Vec::from_iter(faces(formula).into_iter().filter_map(|it| prover.poly(it).ok()));
        let later = normal(Term::all(formulas.iter().copied()));
        let restated = normal(cut);
        if restated.len() < 2 || restated.iter().any(|face| !later.contains(face)) {
            formulas.insert(0, cut);
        }
        guard = rest;
    }
    let program = prover.guidance.as_written(before.program);
    prover.journal.found.push(FoundInvariant { program, place: prover.guidance.place_of(program), formulas });
}

/// Adds a formula to the guard, if it is an invariant.
pub fn cut_in(prover: &mut Prover, goal: &Goal, cut: &Cut, number: usize) -> Tactic<Goal> {
    let [needed, stronger] = prover.law(goal, Law::DifferentialCut, &[cut.formula])?;
    let place = cut.place.clone().or_else(|| prover.guidance.place_of(goal.as_modality()?.program));
    prover.under(Obligation::Cut(number), place, |prover| prove_invariant(prover, &needed, None))?;
    Ok(stronger)
}

/// Cuts in as many as will go, each with the help of those before. Returns the others too.
pub fn cut_all(prover: &mut Prover, goal: &Goal, cuts: Vec<Cut>) -> Tactic<(Goal, Vec<Cut>)> {
    let mut goal = goal.clone();
    let mut waiting: std::collections::VecDeque<(usize, Cut)> = (1..).zip(cuts).collect();
    let mut failures_in_a_row = 0;
    while failures_in_a_row < waiting.len() {
        let Some((number, cut)) = waiting.pop_front() else { break };
        match prover.try_for(|prover| cut_in(prover, &goal, &cut, number))? {
            Some(stronger) => (goal, failures_in_a_row) = (stronger, 0),
            None => {
                waiting.push_back((number, cut));
                failures_in_a_row += 1;
            }
        }
    }
    let mut failed: Vec<Cut> = waiting.into_iter().map(|(_, cut)| cut).collect();
    let equations: Vec<Term> =
        failed.iter().map(|cut| cut.formula).filter(|cut| cut.op() == Op::Eq).collect();
    if equations.len() > 1
        && prover.guidance.allows(Skill::Automatic)
        && let Some(stronger) = prover.try_for(|prover| cut_equations(prover, &goal, &equations))?
    {
        failed.retain(|cut| cut.formula.op() != Op::Eq);
        goal = stronger;
    }
    let formulas: Vec<Term> = failed.iter().map(|cut| cut.formula).collect();
    if may_hold_together(&goal, &formulas)
        && prover.guidance.allows(Skill::Automatic)
        && let Some((stronger, _)) = prover.try_for(|prover| cut_together(prover, &goal, &formulas))?
    {
        goal = stronger;
        for cut in std::mem::take(&mut failed) {
            match prover.try_for(|prover| restate(prover, &goal, &cut))? {
                Some(stronger) => goal = stronger,
                None => failed.push(cut),
            }
        }
    }
    Ok((goal, failed))
}

/// Cuts in a formula that the guard now gives, or helps to keep.
fn restate(prover: &mut Prover, goal: &Goal, cut: &Cut) -> Tactic<Goal> {
    let [needed, stronger] = prover.law(goal, Law::DifferentialCut, &[cut.formula])?;
    if !by_weakening(prover, &needed)? {
        prove_invariant(prover, &needed, cut.place.clone())?;
    }
    Ok(stronger)
}

pub fn assume_guard(proof: &mut Proof, goal: &Goal) -> Tactic<Goal> {
    if parts(ode_claim(goal)?.guard).into_iter().all(|part| goal.has(part)) {
        return Ok(goal.clone());
    }
    let [assumed] = proof.law(goal, Law::GuardAtStart, &[])?;
    proof.then(&assumed, Step::Intro)
}

/// Adds to the guard that the notation's own time does not run back past its start, as any method may assume.
fn bound_time(prover: &mut Prover, goal: Goal) -> Tactic<Goal> {
    let start = definitions(&goal).find(|&(variable, _)| Some(variable) == prover.guidance.time);
    let Some((time, start)) = start else { return Ok(goal) };
    let Some(slope) = ode_claim(&goal)?.field.look_up(time) else { return Ok(goal) };
    let bound = Cut::unwritten(time.binary(if slope == Term::int(1) { Op::Ge } else { Op::Le }, start));
    let cut = |prover: &mut Prover| prover.try_for(|prover| cut_in(prover, &goal, &bound, 1));
    Ok(prover.unlisted(|prover| prover.with_every_skill(cut))?.unwrap_or(goal))
}

/// The hypotheses `variable = value`.
fn definitions(goal: &Goal) -> impl DoubleEndedIterator<Item = (Term, Term)> + use<'_> {
    let comparisons = goal.hypotheses.iter().filter_map(|known| known.as_comparison());
    comparisons.filter(|c| c.relation == Op::Eq && c.left.is_var()).map(|c| (c.left, c.right))
}

/// From `c = x` and `d = x + 1`, where only `x` moves, derives `d = c + 1`, which lasts.
fn relate_constants(prover: &mut Prover, mut goal: Goal) -> Tactic<Goal> {
    let moving = ode_claim(&goal)?.field.written();
    let is_snapshot = |&(name, value): &(Term, Term)| !moving.contains(name) && value.free().meets(moving);
    let snapshots: Vec<(Term, Term)> = definitions(&goal).filter(is_snapshot).take(16).collect();
    for &(name, value) in &snapshots {
        let others = || snapshots.iter().filter(|&&other| other != (name, value));
        let mut named = |part: Term| others().find(|&&(_, value)| value == part).map(|&(name, _)| name);
        let lasting = name.equals(value.replace(&mut named));
        if !lasting.free().meets(moving) {
            goal = prover
                .unlisted(|prover| prover.try_for(|prover| establish(prover, &goal, lasting)))?
                .unwrap_or(goal);
        }
    }
    Ok(goal)
}

/// The conjuncts of the hints that are meant for this branch, with names for old values.
fn applicable_hints(prover: &mut Prover, goal: &Goal) -> Tactic<(Goal, Vec<Cut>)> {
    let OdeClaim { program, field, .. } = ode_claim(goal)?;
    let mut hints: Vec<Hint> = Vec::new();
    for hint in prover.guidance.hints_for(program) {
        let is_selected = match hint.selector.map(|(variable, wanted)| (field.look_up(variable), wanted)) {
            None => true,
            Some((None, _)) => false,
            Some((Some(slope), wanted)) => are_evidently_equal(prover, goal, slope, wanted)?,
        };
        hints.extend((is_selected && prover.guidance.allows(Skill::Cuts)).then_some(hint));
    }
    let (goal, formulas) = name_old_values(prover, goal, hints.iter().map(|hint| hint.formula).collect())?;
    let cuts = hints.iter().zip(formulas).flat_map(|(hint, formula)| {
        parts(formula).into_iter().map(|formula| Cut { formula, place: Some(hint.place.clone()) })
    });
    Ok((goal, cuts.collect()))
}

/// Whether the terms are equal once the values of assignments are put in.
fn are_evidently_equal(proof: &mut Proof, goal: &Goal, a: Term, b: Term) -> Tactic<bool> {
    let mut assigned =
        |part| definitions(goal).rfind(|&(variable, _)| variable == part).map(|(_, value)| value);
    Ok(proof.poly(a - b)?.is_zero() || proof.poly(a.replace(&mut assigned) - b)?.is_zero())
}

/// Applies a cut or a ghost that the `by` list names.
pub fn transform(prover: &mut Prover, goal: &Goal, method: Method) -> Tactic {
    match method {
        Method::DCut(formula) => {
            let (goal, formulas) = name_old_values(prover, goal, vec![formula])?;
            let [needed, stronger] = prover.law(&goal, Law::DifferentialCut, &formulas)?;
            let later = std::mem::take(&mut prover.guidance.pending);
            let result = prover.under(Obligation::Cut(1), None, |prover| prove(prover, &needed));
            prover.guidance.pending = later;
            result.and_then(|()| prove(prover, &stronger))
        }
        Method::DGhost { ghost, invariant, rate, offset } => {
            let goal = assume_guard(prover, goal)?;
            strengthen(prover, &goal, ghost.binary(Op::Exists, invariant), |prover, goal| {
                let [continuous, initially, extended] =
                    prover.law(goal, Law::DifferentialGhost, &[rate, offset])?;
                prover.under(Obligation::Ghost, None, |prover| {
                    at_end(prover, &continuous).and_then(|()| prove(prover, &initially))
                })?;
                prove(prover, &extended)
            })
        }
        _ => Err(Failure::Stuck),
    }
}

/// For a survey of an unproved goal: takes the plainest way, to show where it breaks.
fn expose(prover: &mut Prover, goal: &Goal, hints: Vec<Cut>) -> Tactic {
    let OdeClaim { program, field, post, .. } = ode_claim(goal)?;
    let place = prover.guidance.place_of(program);
    if !hints.is_empty() {
        let cuts = (1..)
            .zip(&hints)
            .try_fold(goal.clone(), |goal, (number, cut)| cut_in(prover, &goal, cut, number))?;
        if by_postcondition(prover, &cuts)? {
            return Ok(());
        }
        return prover.under(Obligation::Weakening, place, |prover| at_end(prover, &cuts));
    }
    let solution =
        if prover.guidance.allows(Skill::Automatic) { polynomial_solution(prover, field)? } else { None };
    match solution.or(given_flows(prover, goal.conclusion.arg(0))?.into_iter().next()) {
        Some(solution) => by_flow(prover, goal, solution),
        None if prover.guidance.allows(Skill::Induction) && !is_modal(post) => {
            prove_invariant(prover, goal, place)
        }
        None if prover.guidance.allows(Skill::Weakening) => {
            prover.under(Obligation::Weakening, place, |p| at_end(p, goal))
        }
        None => prover.journal.leave_open(goal),
    }
}
