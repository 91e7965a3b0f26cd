//! Runs the rounds of a search for one lemma, and has the checker judge the result.

use crate::kernel::{Budget, Certificate, Exhausted, Goal, Rejection, Term};
use crate::prove::diagnosis::{describe, diagnose};
use crate::prove::opposite::{by_opposite, with_strategies};
use crate::prove::outcome::{Certified, Judgement, Options, Unknown};
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::strategy::{self, Depth, GRACE, Purpose, Round};
use crate::prove::structure::prove;
use crate::refute::{self, Finding};
use crate::syntax::Lemma;

/// Whether a search to this depth succeeds. If so, the prover has its steps.
pub fn pass(prover: &mut Prover, claim: Term, depth: Depth) -> Tactic<bool> {
    prover.depth = depth;
    prover.undo(Default::default());
    prover.attempt(|prover| prove(prover, &Goal::new(claim)))
}

/// The proof by the first of these passes to succeed, if the checker accepts it.
pub fn first_proof(prover: &mut Prover, claim: Term, depths: &[Depth]) -> Option<Certified> {
    depths.iter().find(|&&depth| matches!(pass(prover, claim, depth), Ok(true)))?;
    certify(prover, claim).ok()
}

/// Goes through [`strategy::rounds`] until the lemma is proved or refuted.
pub fn settle(prover: &mut Prover, lemma: &Lemma, options: &Options) -> Judgement {
    let (claim, whole) = (lemma.claim(), prover.budget().remaining());
    let (mut stop, mut likely_false) = (Failure::Stuck, None);
    for Round { depth, purpose, to_prove, to_refute } in strategy::rounds(whole, claim) {
        let was_cut_short = matches!(stop, Failure::Exhausted(_));
        if (purpose == Purpose::Retry && !was_cut_short) || (purpose == Purpose::AskZ3 && !options.use_z3) {
            continue;
        }
        if was_cut_short {
            prover.memory.decided.forget_undecided();
        }
        prover.use_z3 = purpose == Purpose::AskZ3;
        let to_prove = to_prove.min(prover.budget().remaining().saturating_sub(whole / strategy::RESERVE));
        let spent = prover.budget().spent();
        match prover.within(to_prove, |prover| pass(prover, claim, depth)) {
            Ok(true) => match certify(prover, claim) {
                Ok(certified) => return Judgement::Valid(certified),
                Err(why) => {
                    prover.journal.remark(format!("the checker did not accept the proof found: {why}"))
                }
            },
            Ok(false) if prover.budget().spent() - spent > to_prove / 2 => stop = Exhausted::Work.into(),
            Ok(false) => stop = Failure::Stuck,
            Err(failure @ Failure::Inconsistent(_)) => {
                let reason = describe(&failure, lemma.notation);
                return Judgement::Unknown(Box::new(Unknown { reason, ..Unknown::default() }));
            }
            Err(failure) => stop = failure,
        }
        if let Err(late) = prover.budget().in_time() {
            stop = late.into();
            break;
        }
        match counterexample(prover, claim, to_refute) {
            Finding::Confirmed(run) => return Judgement::Refuted(Box::new(with_strategies(prover, run))),
            Finding::Likely(counterexample) => likely_false = Some(counterexample),
            Finding::Nothing => {}
        }
        if let Some(counterexample) = prover.within(2 * to_refute, |prover| by_opposite(prover, claim)) {
            return Judgement::Refuted(Box::new(counterexample));
        }
    }
    Judgement::Unknown(Box::new(Unknown { likely_false, ..diagnose(prover, lemma, &stop) }))
}

/// Hands the steps to the checker.
pub fn certify(prover: &mut Prover, claim: Term) -> Result<Certified, Rejection> {
    let steps = std::mem::take(&mut prover.steps);
    let certificate = Certificate { claim, steps: prover.memory.implicit.completed(steps) };
    let search =
        prover.set_budget(prover.budget().renewed(prover.budget().time_left() + GRACE).separate(u64::MAX));
    let theorem = prover.checker.check(claim, &certificate);
    prover.set_budget(search);
    Ok(Certified { theorem: theorem?, certificate })
}

fn counterexample(prover: &Prover, claim: Term, work: u64) -> Finding {
    let mut is_proved = |formula: Term, budget: &Budget| {
        prover.engine.prove_formula(formula, budget).is_some_and(|proof| proof.theorem.trusted().is_empty())
    };
    refute::search(claim, &prover.journal.seeds, &mut is_proved, &prover.budget().share(work))
}
