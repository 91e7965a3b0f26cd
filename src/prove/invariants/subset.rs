//! Finds invariants of loops: the largest inductive subset of the conjuncts that sources suggest.

use indexmap::IndexSet;

use super::sources::{self, Row};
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
    let paths = if count_paths(body) <= MAX_PATHS { paths(body) } else { Vec::new() };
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
    for &whole in &wholes {
        for invariant in [whole, whole.and(Term::all(problem.wanted.iter().copied()))] {
            let work = prover.budget().remaining() / 2;
            if prover.try_within(work, |prover| found_induction(prover, goal, invariant))?.is_some() {
                return Ok(());
            }
        }
    }
    conjuncts.extend(wholes);
    by_conjuncts(prover, claim, conjuncts)
}

fn by_conjuncts(prover: &mut Prover, claim: Claim, candidates: IndexSet<Term>) -> Tactic {
    // Each candidate is proved many times, so only the last pass may search inside those proofs.
    let outer = prover.depth;
    prover.depth = if outer == Depth::Exhaustive { Depth::Search } else { Depth::Direct };
    let found =
        inductive_subset(prover, claim, candidates).and_then(|kept| minimal_invariant(prover, claim, kept));
    let result = found.and_then(|invariant| found_induction(prover, claim.goal, invariant));
    prover.depth = outer;
    result
}

/// A goal `wlp(loop body, post)`.
#[derive(Clone, Copy)]
struct Claim<'a> {
    goal: &'a Goal,
    body: Term,
    post: Term,
}

/// Drops candidates that do not hold initially or are not kept, until the rest keep each other.
fn inductive_subset(prover: &mut Prover, claim: Claim, candidates: IndexSet<Term>) -> Tactic<Vec<Term>> {
    let mut kept = Vec::new();
    for candidate in candidates {
        if kept.len() < MAX_CANDIDATES
            && prover.probe(|prover| prove(prover, &claim.goal.concluding(candidate)))?
        {
            kept.push(candidate);
        }
    }
    loop {
        if !follows(prover, claim, &kept, claim.post)? {
            return Err(Failure::Stuck);
        }
        let count = kept.len();
        for candidate in kept.clone().into_iter().rev() {
            if !follows(prover, claim, &kept, claim.body.wlp(candidate))? {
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
