//! Places the candidates of an archive's scripts. A script does not say where each belongs, so
//! each is tried wherever its names mean something, and one that fails is passed over in silence.

use indexmap::IndexSet;

use crate::kernel::view::{Modality, OdeClaim};
use crate::kernel::{Goal, Op, Poly, Term, parts};
use crate::prove::invariants::search_cuts;
use crate::prove::laws::Law;
use crate::prove::loops::{final_condition, found_induction, name_old_values};
use crate::prove::ode::{
    Cut, by_conjuncts, by_postcondition, by_weakening, cut_in, has_plain_post, ode_claim, transform,
};
use crate::prove::outcome::FoundInvariant;
use crate::prove::proof::{Failure, Proof, Tactic};
use crate::prove::prover::Prover;
use crate::prove::strategy::Depth;
use crate::prove::structure::{modality, prove};
use crate::syntax::Method;
use crate::syntax::script::Ghost;

/// Those that read something that the program changes, and nothing that the goal does not.
pub fn fitting(candidates: impl IntoIterator<Item = Term>, goal: &Goal, program: Term) -> IndexSet<Term> {
    let fits =
        |it: &Term| it.free().meets(program.written()) && it.free().iter().all(|read| goal.reads(read));
    candidates.into_iter().filter(fits).collect()
}

/// Induction on one of the invariants, or on one for each half of the postcondition.
pub fn by_invariants(prover: &mut Prover, goal: &Goal) -> Tactic<bool> {
    let Modality { program, post } = modality(goal)?;
    let candidates = fitting(prover.offered.script.invariants.iter().copied(), goal, program);
    let hints = prover.guidance.hints_for(program);
    for &invariant in candidates.iter().filter(|&&it| hints.iter().all(|hint| hint.formula != it)) {
        if prover.attempt(|prover| found_induction(prover, goal, invariant))? {
            return Ok(true);
        }
    }
    Ok(candidates.len() > 1
        && post.op() == Op::And
        && prover.attempt(|prover| {
            prover.law::<2>(goal, Law::WlpAnd, &[])?.iter().try_for_each(|half| prove(prover, half))
        })?)
}

/// Cuts in all that can be proved, and then looks for the rest of the proof.
pub fn by_cuts(prover: &mut Prover, goal: &Goal) -> Tactic<bool> {
    let OdeClaim { program, guard, .. } = ode_claim(goal)?;
    let (hints, known) = (prover.guidance.hints_for(program), parts(guard));
    let mut written = fitting(prover.offered.script.cuts.iter().flat_map(|&cut| parts(cut)), goal, program);
    written.retain(|cut| {
        !known.contains(cut)
            && hints.iter().all(|hint| hint.selector.is_some() || !parts(hint.formula).contains(cut))
    });
    if written.is_empty() {
        return by_ghosts(prover, goal);
    }
    prover.attempt(|prover| {
        let (mut stronger, named) = name_old_values(prover, goal, written.iter().copied().collect())?;
        let (mut waiting, mut formulas): (Vec<(Term, Term)>, _) =
            (written.iter().copied().zip(named).collect(), Vec::new());
        // Cheap proofs go first, since one cut often makes another easy.
        let share = prover.depth.arithmetic_share();
        for work in [share / 32, 2 * share] {
            let before = formulas.len();
            let mut since_success = 0;
            while since_success < waiting.len() {
                let (formula, cut) = waiting.remove(0);
                let number = formulas.len() + 1;
                match prover
                    .try_within(work, |prover| cut_in(prover, &stronger, &Cut::unwritten(cut), number))?
                {
                    Some(goal) => {
                        (stronger, since_success) = (goal, 0);
                        formulas.push(formula);
                    }
                    None => {
                        since_success += 1;
                        waiting.push((formula, cut));
                    }
                }
            }
            if formulas.len() > before && by_weakening(prover, &stronger)? {
                report(prover, program, formulas);
                return Ok(());
            }
        }
        let is_closed = by_ghosts(prover, &stronger)?
            || (!formulas.is_empty()
                && ((has_plain_post(goal) && by_postcondition(prover, &stronger)?)
                    || by_conjuncts(prover, &stronger)?
                    || (prover.depth > Depth::Direct
                        && prover
                            .try_within(prover.budget().remaining() / 4, |p| search_cuts(p, &stronger))?
                            .is_some())));
        is_closed.then(|| report(prover, program, formulas)).ok_or(Failure::Stuck)
    })
}

fn report(prover: &mut Prover, program: Term, formulas: Vec<Term>) {
    let program = prover.guidance.as_written(program);
    prover.journal.found.push(FoundInvariant { program, place: prover.guidance.place_of(program), formulas });
}

/// Cuts in each conjunct of the postcondition that some ghost proves.
fn by_ghosts(prover: &mut Prover, goal: &Goal) -> Tactic<bool> {
    let (offered, post) = (prover.offered.clone(), ode_claim(goal)?.post);
    let fits = |ghost: &&Ghost| {
        !goal.conclusion.free().contains(ghost.name)
            && ghost.slope.free().iter().all(|read| read == ghost.name || goal.reads(read))
    };
    let ghosts: Vec<Ghost> = offered.script.ghosts.iter().filter(fits).copied().collect();
    if ghosts.is_empty() {
        return Ok(false);
    }
    prover.attempt(|prover| {
        let (mut stronger, share) = (goal.clone(), 4 * prover.depth.arithmetic_share());
        let before = ode_claim(goal)?.guard;
        for wanted in parts(final_condition(post)) {
            for &ghost in ghosts.iter().filter(|_| !parts(before).contains(&wanted)) {
                if let Some(goal) =
                    prover.try_within(share, |prover| cut_by_ghost(prover, &stronger, wanted, ghost))?
                {
                    stronger = goal;
                    break;
                }
            }
        }
        let is_closed = stronger != *goal
            && (by_weakening(prover, &stronger)?
                || (has_plain_post(goal) && by_postcondition(prover, &stronger)?));
        is_closed.then_some(()).ok_or(Failure::Stuck)
    })
}

fn cut_by_ghost(prover: &mut Prover, goal: &Goal, wanted: Term, ghost: Ghost) -> Tactic<Goal> {
    let slope = prover.poly(ghost.slope)?;
    let [offset, rate] = [0, 1].map(|power| slope.coefficient(ghost.name, power).to_term());
    // The ghost starts anew after the law, so what the cuts say of it must be part of its invariant.
    let cuts = prover.offered.script.cuts.iter().copied().filter(|cut| cut.free().contains(ghost.name));
    let with_cuts = Term::all(ghost.invariant.into_iter().chain(cuts));
    let invariants: IndexSet<Term> = ghost.invariant.into_iter().chain([with_cuts]).collect();
    for invariant in invariants.into_iter().filter(|invariant| invariant.free().contains(ghost.name)) {
        let cut = |prover: &mut Prover| {
            let (goal, named) = name_old_values(prover, goal, vec![invariant])?;
            let [needed, stronger] = prover.law(&goal, Law::DifferentialCut, &[wanted])?;
            transform(
                prover,
                &needed,
                Method::DGhost { ghost: ghost.name, invariant: named[0], rate, offset },
            )?;
            Ok(stronger)
        };
        if let Some(stronger) = prover.try_for(cut)? {
            return Ok(stronger);
        }
    }
    Err(Failure::Stuck)
}

/// The Lyapunov functions that speak of this equation, for the search to bound.
pub fn shapes(proof: &mut Proof, goal: &Goal) -> Tactic<IndexSet<Poly>> {
    let shapes = fitting(proof.offered.script.shapes.iter().copied(), goal, ode_claim(goal)?.program);
    shapes.into_iter().map(|shape| Ok(Poly::clone(&*proof.poly(shape)?))).collect()
}
