//! Finds invariants of loops: the largest inductive subset of the conjuncts that sources suggest.

use indexmap::IndexSet;

use super::at_depth;
use super::sources::{self, Row, polynomial_solution};
use crate::kernel::view::Modality;
use crate::kernel::{Goal, Op, Term, parts};
use crate::prove::loops::{final_condition, found_induction};
use crate::prove::program::{count_paths, paths};
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::strategy::Depth;
use crate::prove::structure::prove;
use crate::suggest::loops::Loop;

const MAX_CANDIDATES: usize = 60;
const MAX_PATHS: u64 = 24;

pub fn search_loop_invariant(prover: &mut Prover, goal: &Goal) -> Tactic {
    let Modality { program, post } = goal.as_modality().ok_or(Failure::Stuck)?;
    let body = program.as_loop().ok_or(Failure::Stuck)?;
    let is_direct = prover.depth == Depth::Direct;
    let paths = if !is_direct && count_paths(body) <= MAX_PATHS { paths(body) } else { Vec::new() };
    let mut problem = Loop {
        hypotheses: goal.hypotheses.clone(),
        body,
        paths: paths.into_iter().map(|path| path.statements).collect(),
        wanted: parts(final_condition(post)),
        hints: prover.guidance.hints_for(program).iter().flat_map(|hint| parts(hint.formula)).collect(),
    };
    problem.hints.extend(crate::prove::scripts::fitting(
        prover.offered.script.invariants.iter().flat_map(|&it| parts(it)),
        goal,
        program,
    ));
    let mut ask = |rows: &[Row<Loop>]| {
        let mut candidates = IndexSet::new();
        for row in rows {
            candidates.extend(row.ask(prover, |algebra| row.source.suggest(&problem, algebra))?);
        }
        candidates.retain(|c| c.free().meets(program.written()) && !c.mentions(|part| part.op() == Op::Old));
        Tactic::Ok(candidates)
    };
    let (mut conjuncts, wholes) = (ask(sources::LOOPS)?, ask(sources::WHOLE_LOOPS)?);
    if is_direct {
        return by_whole(prover, goal, &wholes, &problem.wanted);
    }
    prover.journal.remark(
        "tried loop invariants from the conditions, guards, signs, wlps, fallback branches and ellipsoids",
    );
    let claim = Claim { goal, body, post };
    if wholes.is_empty() {
        return by_conjuncts(prover, claim, conjuncts);
    }
    // Conjuncts that the user has written make the plainer invariant, so they get a short turn first.
    let work = (prover.budget().remaining() / 4).min(prover.depth.arithmetic_share() / 2);
    if prover.try_within(work, |prover| by_conjuncts(prover, claim, conjuncts.clone()))?.is_some() {
        return Ok(());
    }
    if prover
        .try_within(prover.budget().remaining() * 2 / 3, |prover| {
            by_whole(prover, goal, &wholes, &problem.wanted)
        })?
        .is_some()
    {
        return Ok(());
    }
    conjuncts.extend(wholes.into_iter().flat_map(parts));
    by_conjuncts(prover, claim, conjuncts)
}

/// Tries each invariant alone, and then with the postcondition.
fn by_whole(prover: &mut Prover, goal: &Goal, wholes: &IndexSet<Term>, wanted: &[Term]) -> Tactic {
    let with_wanted = |whole: Term| Term::all(whole.and(Term::all(wanted.to_vec())).conjuncts());
    for invariant in wholes.iter().flat_map(|&whole| [whole, with_wanted(whole)]).collect::<IndexSet<Term>>()
    {
        if prover.attempt(|prover| found_induction(prover, goal, invariant))? {
            return Ok(());
        }
    }
    Err(Failure::Stuck)
}

fn by_conjuncts(prover: &mut Prover, claim: Claim, candidates: IndexSet<Term>) -> Tactic {
    let mut initial = Vec::new();
    let conclude = |prover: &mut Prover, kept| {
        minimal_invariant(prover, claim, kept)
            .and_then(|invariant| found_induction(prover, claim.goal, invariant))
    };
    // Each candidate is proved many times, so only the last pass may search inside those proofs.
    let inner = if prover.depth == Depth::Exhaustive { Depth::Search } else { Depth::Direct };
    let is_proved = at_depth(prover, inner, |prover| {
        for candidate in candidates {
            if initial.len() < MAX_CANDIDATES
                && prover.probe(|prover| prove(prover, &claim.goal.concluding(candidate)))?
            {
                initial.push(candidate);
            }
        }
        prover.attempt(|prover| {
            inductive_subset(prover, claim, initial.clone(), &[]).and_then(|kept| conclude(prover, kept))
        })
    })?;
    if is_proved {
        return Ok(());
    }
    if inner == Depth::Search || !has_unsolved_equation(prover, claim.body)? {
        return Err(Failure::Stuck);
    }
    // The postcondition alone is worth a search, with the help of whatever is easily kept.
    let wanted = parts(claim.post);
    let kept = at_depth(prover, inner, |prover| inductive_subset(prover, claim, initial, &wanted))?;
    let invariant = Term::all(kept.iter().copied());
    if kept.len() > wanted.len() && follows(prover, claim, &kept, claim.body.wlp(invariant))? {
        conclude(prover, kept)
    } else {
        Err(Failure::Stuck)
    }
}

fn has_unsolved_equation(prover: &mut Prover, body: Term) -> Tactic<bool> {
    let mut fields = Vec::new();
    body.walk(|part| {
        fields.extend(part.as_ode().map(|ode| ode.field));
        part.sort() == body.sort()
    });
    fields
        .into_iter()
        .try_fold(false, |found, field| Ok(found || polynomial_solution(prover, field)?.is_none()))
}

/// A goal `wlp(loop body, post)`.
#[derive(Clone, Copy)]
struct Claim<'a> {
    goal: &'a Goal,
    body: Term,
    post: Term,
}

/// Drops candidates that are not kept, until the rest keep each other. Those that are `trusted` stay.
fn inductive_subset(
    prover: &mut Prover,
    claim: Claim,
    mut kept: Vec<Term>,
    trusted: &[Term],
) -> Tactic<Vec<Term>> {
    loop {
        if !follows(prover, claim, &kept, claim.post)? {
            return Err(Failure::Stuck);
        }
        let count = kept.len();
        for candidate in kept.clone().into_iter().rev() {
            if !trusted.contains(&candidate) && !follows(prover, claim, &kept, claim.body.wlp(candidate))? {
                kept.retain(|&other| other != candidate);
            }
        }
        if kept.len() == count {
            return Ok(kept);
        }
    }
}

/// Drops the conjuncts that the others can do without, the least likely first.
fn minimal_invariant(prover: &mut Prover, claim: Claim, mut kept: Vec<Term>) -> Tactic<Term> {
    let enough = prover.budget().remaining() / 2;
    for candidate in kept.clone().into_iter().rev() {
        let rest: Vec<Term> = kept.iter().copied().filter(|&other| other != candidate).collect();
        let step = claim.body.wlp(Term::all(rest.iter().copied()));
        if prover.budget().remaining() > enough
            && follows(prover, claim, &rest, claim.post)?
            && follows(prover, claim, &rest, step)?
        {
            kept = rest;
        }
    }
    Ok(Term::all(kept))
}

/// Whether a formula follows from these conjuncts and from what the loop leaves alone.
fn follows(prover: &mut Prover, claim: Claim, conjuncts: &[Term], formula: Term) -> Tactic<bool> {
    let written = claim.body.written();
    let lasting = claim.goal.hypotheses.iter().copied().filter(|known| !known.free().meets(written));
    let inside = lasting.chain(conjuncts.iter().copied()).fold(Goal::new(formula), Goal::assuming);
    let share = prover.budget().remaining() / 4;
    let holds = prover.within(share, |prover| prover.probe(|prover| prove(prover, &inside)));
    prover.budget().check()?;
    Ok(matches!(holds, Ok(true)))
}
