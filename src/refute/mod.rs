//! The search for counterexamples: floats propose a run, and exact arithmetic confirms it.

mod counterexample;
mod crossing;
mod cycles;
mod evolve;
mod explore;
mod guess;
mod hostile;
mod interpret;
mod optimise;
mod plan;
mod play;
mod problem;
mod refine;
mod run;
mod strategy;
mod sweep;
#[cfg(test)]
pub mod tests;

use std::ops::Range;

pub use counterexample::{Counterexample, Step};
use explore::explore;
pub use guess::seems_false;
use optimise::Candidate;
use plan::{Plan, Slot};
use problem::{Confirmation, Problem};
use rustc_hash::FxHashSet;
pub use strategy::{Move, Strategy};

use crate::kernel::{Budget, MAX_DEPTH, MILLISECOND, Op, Term};
use crate::semantics::Value;

const MAX_ATTEMPTS: u64 = 3000;
/// The attempts before this one are played as they are drawn, without local search.
const FIRST_IMPROVED: u64 = 8;
/// Random runs of a loop have at least this much work before it is explored.
const WORK_TO_OPEN: u64 = 10 * MILLISECOND;
/// The work of making a run with a loop shorter, beyond the budget for finding it.
const WORK_TO_SHORTEN: u64 = 250 * MILLISECOND;
const WORK_AT_CROSSINGS: u64 = 3 * MILLISECOND;
const WORK_TO_DOUBT: u64 = 2 * MILLISECOND;
/// The most debts that the prover may fail on.
const MAX_PROOF_ATTEMPTS: u32 = 6;

#[derive(Clone, Debug)]
pub enum Finding {
    /// The claim is certainly false.
    Confirmed(Counterexample),
    /// A run in floats clearly breaks the claim, but could not be confirmed.
    Likely(Counterexample),
    Nothing,
}

/// Whether the checker accepts a proof that the formula holds in every state.
pub type Prover<'a> = &'a mut dyn FnMut(Term, &Budget) -> bool;

/// The same, with no answer for a formula that was seen to be false.
type Debtor<'a> = &'a mut dyn FnMut(Term, &Budget) -> Option<bool>;

/// Looks for a state, and runs from it, that make the claim false, and makes them as short as it can.
/// `seeds` are states to try early.
pub fn search(claim: Term, seeds: &[Vec<(Term, f64)>], prover: Prover, budget: &Budget) -> Finding {
    // A closer look at a false debt saves an attempt at its proof.
    let prover: Debtor = &mut |debt, budget| {
        falsify(&[], debt, &[], &budget.share(WORK_TO_DOUBT)).is_none().then(|| prover(debt, budget))
    };
    match hunt(claim, seeds, prover, budget) {
        Ok(found) => Finding::Confirmed(shortened(claim, found, prover, &budget.separate(WORK_TO_SHORTEN))),
        Err(likely) => match crossing::at_a_crossing(claim, &budget.separate(WORK_AT_CROSSINGS)) {
            Some(counterexample) => Finding::Confirmed(counterexample),
            None => likely.map_or(Finding::Nothing, Finding::Likely),
        },
    }
}

/// A confirmed run, and the plan that gives it.
struct Found {
    run: Counterexample,
    plan: Plan,
}

/// Fails with a run that is only likely, if it has one.
fn hunt(
    claim: Term,
    seeds: &[Vec<(Term, f64)>],
    prover: Debtor,
    budget: &Budget,
) -> Result<Found, Option<Counterexample>> {
    // Interpreting a function puts a few levels around its arguments.
    if claim.depth() > MAX_DEPTH / 16 && claim.mentions(|part| matches!(part.op(), Op::Fun(..)))
        || claim.depth() + 100 > MAX_DEPTH
        || budget.in_time().is_err()
    {
        return Err(None);
    }
    let (problem, whole) = (Problem::new(claim, budget), budget.remaining());
    let (mut judge, mut attempts) = (Judge::new(&problem, prover, budget), 0..MAX_ATTEMPTS);
    // With a loop, random runs go first, and have again what its exploration leaves.
    if has_loop(claim) {
        let opening = Problem::new(claim, &budget.share((whole / 8).max(whole.min(WORK_TO_OPEN))));
        let found = at_random(&opening, &mut attempts, seeds, &mut judge).or_else(|| {
            let cycles = Problem::new(claim, &budget.share(budget.remaining() / 4 * 3));
            explore(&cycles, whole, u32::MAX, |plan| judge.examine(Candidate::new(&problem, plan)))
        });
        if let Some(found) = found {
            return Ok(found);
        }
    }
    at_random(&problem, &mut attempts, seeds, &mut judge).ok_or(judge.likely)
}

/// Draws plans, and improves some of them, until the problem's budget is spent.
fn at_random(
    problem: &Problem,
    attempts: &mut Range<u64>,
    seeds: &[Vec<(Term, f64)>],
    judge: &mut Judge,
) -> Option<Found> {
    attempts.take_while(|_| !problem.is_spent()).find_map(|attempt| {
        let mut candidate = Candidate::new(problem, seeded(attempt, seeds));
        if attempt >= FIRST_IMPROVED && attempt.is_multiple_of(3) {
            candidate.improve(100 + 10 * attempt.min(200) as u32);
        }
        judge.examine(candidate)
    })
}

pub fn has_loop(claim: Term) -> bool {
    !claim.is_first_order() && claim.mentions(|part| part.op() == Op::Loop)
}

/// The run with cycles left out, or another that has fewer still.
fn shortened(claim: Term, Found { mut run, plan }: Found, prover: Debtor, budget: &Budget) -> Counterexample {
    if run.cycles() < 2 {
        return run;
    }
    let problem = Problem::new(claim, budget);
    let mut judge = Judge::new(&problem, prover, budget);
    let mut shorter = |mut plan: Plan, than: u32| {
        let cuts = Problem::new(claim, &budget.share(budget.remaining() / 5));
        plan = Candidate::new(&cuts, plan).shortened();
        let is_shorter = problem.measure(&mut plan).0 < than;
        is_shorter.then(|| judge.examine(Candidate::new(&problem, plan)))?.map(|found| found.run)
    };
    run = shorter(plan, run.cycles()).unwrap_or(run);
    let others = Problem::new(claim, &budget.share(budget.remaining() / 3 * 2));
    for seed in 0.. {
        let cycles = run.cycles();
        match explore(&others, seed, cycles.saturating_sub(1), |plan| shorter(plan, cycles)) {
            Some(other) if other.cycles() < cycles => run = other,
            _ => break,
        }
    }
    run
}

/// A round state in which the hypotheses certainly hold and the conclusion certainly fails.
pub fn falsify(
    hypotheses: &[Term],
    conclusion: Term,
    seeds: &[Vec<(Term, f64)>],
    budget: &Budget,
) -> Option<Vec<(Term, Value)>> {
    let claim = Term::all(hypotheses.iter().copied()).implies(conclusion);
    hunt(claim, seeds, &mut |_, _| None, budget).ok().map(|found| found.run.start.into_iter().collect())
}

/// After the openings, every other plan starts from a seed, until each has had a few turns.
fn seeded(attempt: u64, seeds: &[Vec<(Term, f64)>]) -> Plan {
    let mut plan = Plan::new(attempt);
    let turn = attempt.checked_sub(Plan::OPENINGS).filter(|turn| turn % 2 == 0).map(|turn| turn as usize / 2);
    let seed = turn.filter(|&turn| turn < 6 * seeds.len()).map(|turn| &seeds[turn % seeds.len()]);
    for &(variable, value) in seed.into_iter().flatten().filter(|pair| pair.1.is_finite()) {
        plan.set(Slot::start(variable, 0), value);
    }
    plan
}

/// Decides which candidates are worth an exact play, and keeps the accounts of those plays.
struct Judge<'a> {
    problem: &'a Problem,
    prover: Debtor<'a>,
    budget: &'a Budget,
    is_game: bool,
    /// What the budget had spent before the search.
    origin: u64,
    /// The work of exact plays and proofs.
    spent: u64,
    proofs: u32,
    tried: FxHashSet<Vec<(Slot, u64)>>,
    likely: Option<Counterexample>,
}

impl<'a> Judge<'a> {
    fn new(problem: &'a Problem, prover: Debtor<'a>, budget: &'a Budget) -> Self {
        let (origin, tried) = (budget.spent(), FxHashSet::default());
        let is_game = play::is_about_game(problem.claim);
        Judge { problem, prover, budget, is_game, origin, spent: 0, proofs: 0, tried, likely: None }
    }

    /// Exact play can hit what floats only come near, so it also gets some of the misses.
    fn examine(&mut self, mut candidate: Candidate) -> Option<Found> {
        let guessing = self.budget.spent() - self.origin - self.spent;
        let allowance = match candidate.cost {
            // Floats say nothing of a game, so all the work is in exact play and in proofs.
            cost if cost < 0.0 && self.is_game && self.proofs < MAX_PROOF_ATTEMPTS => u64::MAX,
            cost if cost < -1e-5 => 20 * MILLISECOND + 3 * guessing,
            cost if cost < 0.0 => 2 * MILLISECOND + guessing / 2,
            cost if cost < 0.1 => MILLISECOND / 2 + guessing / 3,
            _ => guessing / 6,
        };
        if self.spent > allowance {
            return None;
        }
        let before = self.budget.spent();
        let untidied = candidate.rounded(15);
        if candidate.cost < 0.0 {
            candidate.tidy();
        }
        let digits: &[usize] = if candidate.cost < -1e-5 { &[15] } else { &[1, 4, 15] };
        let mut plans = digits.iter().map(|&digits| candidate.rounded(digits)).chain([untidied]);
        let found = plans.find_map(|plan| self.confirm(plan, &candidate));
        self.spent += self.budget.spent() - before;
        found
    }

    fn confirm(&mut self, mut plan: Plan, candidate: &Candidate) -> Option<Found> {
        if !self
            .tried
            .insert(candidate.used.iter().map(|&(slot, _)| (slot, plan.get(slot).to_bits())).collect())
        {
            return None;
        }
        let share = self.budget.remaining() / if candidate.cost < -1e-5 { 2 } else { 8 };
        match self.problem.confirm(&mut plan, &self.budget.share(share)) {
            Confirmation::Given(debts, run) if self.pay(&debts) => return Some(Found { run, plan }),
            Confirmation::Undecided if self.likely.is_none() && candidate.cost < 0.0 => {
                self.likely = self.problem.witness(&mut plan);
            }
            _ => {}
        }
        None
    }

    fn pay(&mut self, debts: &[Term]) -> bool {
        for &debt in debts {
            let share = self.budget.share(self.budget.remaining() / 4);
            let is_paid = (self.proofs < MAX_PROOF_ATTEMPTS).then(|| (self.prover)(debt, &share)).flatten();
            if is_paid != Some(true) {
                self.proofs += u32::from(is_paid.is_some());
                return false;
            }
        }
        true
    }
}
