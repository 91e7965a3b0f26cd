//! Diamonds over differential equations that need not have a closed solution.
//!
//! `<{f | G}>P` denies `wlp({f | G}, not P)`, so the proof assumes that no run gets there. It then shows
//! that the solution never leaves `G`, and that a variant cannot fall for ever.

pub mod compact;
mod domain;
mod variant;

use crate::kernel::view::{OdeClaim, is_modal};
use crate::kernel::{Goal, MILLISECOND, Op, Sign, Stage, Step, Term, cases, negated, oriented, parts};
use crate::prove::laws::Law;
use crate::prove::loops::name_old_values;
use crate::prove::proof::{Failure, Proof, Tactic};
use crate::prove::prover::Prover;
use crate::prove::rewriting::normalise;
use crate::prove::strategy::Depth;
use crate::prove::structure::{at_end, prove};
use crate::rewrite::Job;
pub use variant::nonlinear_core;

const WORK_FOR_A_GUESS: u64 = 15 * MILLISECOND;

/// What stays the same through one proof.
struct Journey {
    field: Term,
    guard: Term,
    /// The assumption to refute: every run within the guard stays short of the target.
    stays: Term,
    short: Term,
    /// Guesses at what holds until the target is reached.
    invariants: Vec<Term>,
    /// Those that hints give.
    variants: Vec<Term>,
}

/// Proves `not wlp({f | G}, q)`.
pub fn reach(prover: &mut Prover, goal: &Goal) -> Tactic {
    reach_by(prover, goal, None)
}

/// The same, trying this variant first.
pub fn reach_by(prover: &mut Prover, goal: &Goal, variant: Option<Term>) -> Tactic {
    let goal = normalise(prover, goal, &Job::at(Stage::Always))?;
    let stays = negated(goal.conclusion);
    let OdeClaim { program, field, guard, post } = Goal::new(stays).as_ode_claim().ok_or(Failure::Stuck)?;
    let plain = without_programs(prover, &goal)?;
    let scripted = super::scripts::fitting(prover.offered.script.cuts.iter().copied(), &goal, program);
    let hints =
        prover.guidance.hints_for(program).into_iter().map(|hint| hint.formula).chain(scripted).collect();
    let (named, hints) = name_old_values(prover, &plain, hints)?;
    let case = prover.then(&named, Step::Contradict)?;

    let hinted = hints.iter().flat_map(|hint| hint.conjuncts());
    let variants =
        hints.iter().filter_map(|hint| oriented(*hint.conjuncts().first()?)).map(|(a, b, _)| a - b);
    let invariants = hinted.chain(bounds_at_start(&plain, program)).collect();
    let journey = Journey {
        field,
        guard,
        stays,
        short: post,
        invariants,
        variants: variant.into_iter().chain(variants).collect(),
    };
    for short in nearer_targets(post, field) {
        let succeeds = prover.attempt(|prover| {
            let case = journey.stays_short_of(prover, &case, short)?;
            let (invariants, variants) = (journey.invariants.clone(), journey.variants.clone());
            let journey = Journey { stays: program.wlp(short), short, invariants, variants, ..journey };
            let case = journey.without_guard(prover, &case)?;
            let unguarded = journey.within(Term::truth(true)).wlp(short);
            let [leaves, absurd] = prover.step(&case, Step::Cut(!unguarded))?;
            let leaves = without_programs(prover, &leaves)?;
            journey.by_variant(prover, &leaves)?;
            prover.step::<0>(&absurd, Step::Clash(unguarded)).map(drop)
        })?;
        if succeeds {
            return Ok(());
        }
    }
    Err(Failure::Stuck)
}

/// Formulas that may hold for as long as `short` does: an equation is reached from one side, and a
/// set that is never left once it is entered.
fn nearer_targets(short: Term, field: Term) -> Vec<Term> {
    let lasting = negated(short).as_modality().filter(|it| it.program.written().meets(field.written()));
    match (oriented(short), lasting) {
        (Some((a, b, Sign::NonZero)), _) => [a - b, b - a].map(|gap| gap.binary(Op::Gt, Term::int(0))).into(),
        (_, Some(lasting)) if !is_modal(lasting.post) => vec![negated(lasting.post)],
        _ => Vec::from_iter(Some(short).filter(|&short| !is_modal(short))),
    }
}

/// What is known of the moving variables, with each equation as two bounds.
fn bounds_at_start(goal: &Goal, program: Term) -> impl Iterator<Item = Term> {
    let moving = goal.hypotheses.iter().filter(move |known| known.free().meets(program.written()));
    moving.flat_map(|&known| match oriented(known) {
        Some((a, b, Sign::Zero)) => vec![a.binary(Op::Ge, b), a.binary(Op::Le, b)],
        _ => vec![known],
    })
}

/// Drops the hypotheses about programs, which the search would otherwise set out to solve.
fn without_programs(proof: &mut Proof, goal: &Goal) -> Tactic<Goal> {
    proof.then(goal, Step::Keep(goal.hypotheses.iter().copied().filter(|&known| !is_modal(known)).collect()))
}

fn prove_plainly(prover: &mut Prover, goal: &Goal) -> Tactic {
    without_programs(prover, goal).and_then(|goal| prove(prover, &goal))
}

/// The formula with every comparison that moves made strict, or made to hold at its edge too.
pub fn with_edges(formula: Term, field: Term, has_edges: bool) -> Term {
    Term::all(parts(formula).into_iter().map(|part| match (oriented(part), cases(part)) {
        _ if !part.free().meets(field.written()) => part,
        (Some((a, b, Sign::Positive | Sign::NonNegative)), _) => {
            a.binary(if has_edges { Op::Ge } else { Op::Gt }, b)
        }
        (Some((_, _, sign)), _) if (sign == Sign::Zero) == has_edges => part,
        (_, Some(cases)) => Term::any(cases.map(|case| with_edges(case, field, has_edges))),
        _ => Term::truth(has_edges),
    }))
}

impl Journey {
    fn within(&self, guard: Term) -> Term {
        self.field.binary(Op::Ode, guard)
    }

    /// Adds that the runs stay where `short` holds.
    fn stays_short_of(&self, prover: &mut Prover, case: &Goal, short: Term) -> Tactic<Goal> {
        if short == self.short {
            return Ok(case.clone());
        }
        let [needed, rest] = prover.step(case, Step::Cut(self.within(self.guard).wlp(short)))?;
        if is_modal(self.short) {
            let [known, weaker] = prover.law(&needed, Law::Consequence, &[self.short])?;
            prover.step::<0>(&known, Step::Close)?;
            let weaker =
                without_programs(prover, &weaker).and_then(|goal| self.with_invariants(prover, goal))?;
            at_end(prover, &weaker)?;
        } else {
            let [known, unequal] = prover.law(&needed, Law::DifferentialCut, &[self.short])?;
            prover.step::<0>(&known, Step::Close)?;
            let [at_start, at_edge] = prover.law(&unequal, Law::BarrierPositive, &[])?;
            prove_plainly(prover, &at_start).and_then(|()| at_end(prover, &at_edge))?;
        }
        Ok(rest)
    }

    /// Cuts in each of the guesses that can be shown, in any order that works.
    fn with_invariants(&self, prover: &mut Prover, mut goal: Goal) -> Tactic<Goal> {
        let mut waiting = self.invariants.clone();
        loop {
            let before = waiting.len();
            for guess in std::mem::take(&mut waiting) {
                let cut = prover.try_within(WORK_FOR_A_GUESS, |prover| {
                    let [holds, rest] = prover.law(&goal, Law::DifferentialCut, &[guess])?;
                    prover.at_depth(Depth::Direct, |prover| prove(prover, &holds)).map(|()| rest)
                })?;
                match cut {
                    Some(rest) => goal = rest,
                    None => waiting.push(guess),
                }
            }
            if waiting.is_empty() || waiting.len() == before {
                return Ok(goal);
            }
        }
    }

    /// Proves a box over the equation, with the guesses to help.
    fn prove_box(&self, prover: &mut Prover, goal: &Goal) -> Tactic {
        let goal = without_programs(prover, goal)?;
        if prover.attempt(|prover| at_end(prover, &goal))? {
            return Ok(());
        }
        self.with_invariants(prover, goal).and_then(|goal| prove(prover, &goal))
    }
}
