//! Functions that differential equations define.
//!
//! When arithmetic first meets one, `study` proves what it can of it: where it exists, a formula for it, its
//! invariants, and whether it is monotone. Each use then gets the instances of these lemmas. A case that
//! stays open has the formula put in, or else gets numeric bounds from `tubes`, or becomes a claim about a `run` of the equations.

mod formulas;
mod guesses;
mod lemma;
mod run;
mod study;
mod tubes;

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::decide::equality::replace;
use crate::decide::{Assumed, applications};
use crate::kernel::view::with_values;
use crate::kernel::{Goal, Ivp, Link, Op, Reason, Step, Term, negated, oriented};
use crate::prove::derived::{keep, split_on};
use crate::prove::first_order::absurd;
use crate::prove::laws::Law;
use crate::prove::proof::{Failure, Proof, Tactic};
use crate::prove::prover::Prover;
use crate::prove::rewriting::rewrite_hypothesis_by;
use crate::prove::strategy::WORK_TO_SEE_FAILURE;
use crate::prove::structure::{establish, prove};
use lemma::Lemma;
use run::{Direction, Run};
use study::Knowledge;
use tubes::{Tube, by_tubes};

/// How many earlier arguments of a monotone function each new one is compared with.
const MAX_COMPARED: usize = 4;

#[derive(Default)]
pub struct Memory {
    known: FxHashMap<Ivp, Rc<Knowledge>>,
    tubes: FxHashMap<Tube, Option<Lemma>>,
    /// In the order of their proofs.
    lemmas: Vec<Lemma>,
    /// Whether a run is under way. Its goals start no other.
    is_running: bool,
}

impl Memory {
    /// The steps of a whole proof, with those of the lemmas that it uses.
    pub fn completed(&self, steps: Vec<Step>) -> Vec<Step> {
        lemma::with_lemmas(&self.lemmas, steps)
    }
}

/// Assumes what is known of the functions at `time`, and how they compare there with the `earlier` times.
pub fn assume(
    prover: &mut Prover,
    goal: &Goal,
    problem: Ivp,
    time: Term,
    earlier: &[Term],
) -> Tactic<Assumed> {
    let known = study::knowledge(prover, problem)?;
    let mut goal = goal.clone();
    if let Some(summary) = &known.summary {
        goal = summary.assume(prover, &goal, &[time])?;
    }
    let is_spare = known.formula.is_some();
    if !is_spare {
        goal = assume_start(prover, &goal, problem, time)?;
    }
    let others = earlier.iter().rev().take(MAX_COMPARED).copied().chain([problem.time().1]);
    for other in others.filter(|&other| other != time) {
        for order in &known.orders {
            goal = order.assume(prover, &goal, &[time, other])?;
            goal = order.assume(prover, &goal, &[other, time])?;
        }
    }
    Ok(Assumed { goal, is_spare })
}

fn assume_start(proof: &mut Proof, goal: &Goal, problem: Ivp, time: Term) -> Tactic<Goal> {
    let fact = proof.rule(Law::ImplicitStart)?.name;
    proof.then(goal, Step::Fact { fact, values: vec![problem.is_defined_at(time)] })
}

/// Refutes a case that the lemmas have left open.
pub fn refute(prover: &mut Prover, case: &Goal) -> Tactic {
    let case = keep(prover, case, |known| !known.mentions(|part| !part.is_pointwise() && !part.is_var()))?;
    let solved = with_formulas(prover, case.clone())?;
    if solved != case {
        return prove(prover, &solved);
    }
    if prover.memory.implicit.is_running || seems_possible(prover, &case, WORK_TO_SEE_FAILURE) {
        return Err(Failure::Stuck);
    }
    prover.memory.implicit.is_running = true;
    let result = prover
        .attempt(|prover| by_tubes(prover, &case))
        .and_then(|is_closed| if is_closed { Ok(()) } else { by_runs(prover, &case) });
    prover.memory.implicit.is_running = false;
    result
}

/// Whether this much work finds a point of the case, whatever it says of where the functions are defined.
fn seems_possible(prover: &Prover, case: &Goal, work: u64) -> bool {
    let is_about_values = |known: &Term| !known.mentions(|part| matches!(part.op(), Op::Defined(_)));
    let claimed: Vec<Term> = case.hypotheses.iter().copied().filter(is_about_values).collect();
    crate::refute::falsify(&claimed, case.conclusion, &prover.journal.seeds, &prover.budget().share(work))
        .is_some()
}

/// Replaces each function that has a formula, where its argument is in the formula's range.
fn with_formulas(prover: &mut Prover, mut case: Goal) -> Tactic<Goal> {
    let mut tried = Vec::new();
    while let Some((problem, time)) =
        applications(&case.hypotheses).into_iter().find(|it| !tried.contains(it))
    {
        tried.push((problem, time));
        let known = study::knowledge(prover, problem)?;
        let Some((formula, lemma)) = &known.formula else { continue };
        let replaced = prover.try_for(|prover| {
            let values: Vec<Term> =
                formula.values.iter().map(|&value| put(value, problem.time().0, time)).collect();
            let [needed, mut rest] = prover.step(&case, Step::Cut(problem.passes(time, values.clone())))?;
            let range = put(formula.range, problem.time().0, time);
            let is_used =
                |known: Term| range.op() != Op::True && !applications(&[known]).contains(&(problem, time));
            let needed = keep(prover, &needed, is_used)?;
            let needed = establish(prover, &needed, range)?;
            lemma.assume(prover, &needed, &[time]).and_then(|needed| prove(prover, &needed))?;
            let link = |(name, to)| Link { from: problem.at(name, time), to, reason: Reason::Assumed };
            let links: Vec<Link> = problem.functions().zip(values).map(link).collect();
            rest = replace_in(prover, rest, &case.hypotheses, &links)?;
            keep(prover, &rest, |known| !applications(&[known]).contains(&(problem, time)))
        })?;
        case = replaced.unwrap_or(case);
    }
    Ok(case)
}

/// Takes what the case denies of the functions at one time as an invariant of their equations.
fn by_runs(prover: &mut Prover, case: &Goal) -> Tactic {
    for (problem, time) in applications(&case.hypotheses).into_iter().rev().take(2) {
        let is_denial =
            |known: &Term| oriented(*known).is_some() && applications(&[*known]).contains(&(problem, time));
        let denials: Vec<Term> = case.hypotheses.iter().copied().filter(is_denial).collect();
        let by_side = |prover: &mut Prover, side: &Goal, direction: Direction| {
            if prover.attempt(|prover| {
                keep(prover, side, |it| applications(&[it]).is_empty()).and_then(|it| absurd(prover, &it))
            })? {
                return Ok(());
            }
            let run = Run::of_equations(problem, side, time, direction);
            for &denial in &denials {
                let invariant = run.now(negated(denial));
                if prover.attempt(|prover| run.refute(prover, side, invariant, prove))? {
                    return Ok(());
                }
            }
            Err(Failure::Stuck)
        };
        let is_closed = prover.attempt(|prover| {
            let [before, after] = split_on(prover, case, Direction::Forwards.beyond(time, problem.time().1))?;
            by_side(prover, &before, Direction::Backwards)?;
            by_side(prover, &after, Direction::Forwards)
        })?;
        if is_closed {
            return Ok(());
        }
    }
    Err(Failure::Stuck)
}

/// A term without binders, with a value for one variable.
fn put(term: Term, variable: Term, value: Term) -> Term {
    with_values(term, &[(variable, value)])
}

/// Rewrites these hypotheses by the links, whose conditions the goal has. Numerals stay.
fn replace_in(prover: &mut Prover, mut goal: Goal, hypotheses: &[Term], links: &[Link]) -> Tactic<Goal> {
    for &hypothesis in hypotheses {
        let wanted = links.iter().filter(|link| link.from.as_num().is_none());
        let (mut replaced, mut links) = (wanted.map(|link| (link.from, link.to)).collect(), links.to_vec());
        if replace(hypothesis, &mut replaced, &mut links) != hypothesis && goal.has(hypothesis) {
            let to = replaced[&hypothesis];
            links.push(Link { from: hypothesis, to, reason: Reason::Through(Vec::new()) });
            goal = rewrite_hypothesis_by(prover, &goal, links)?;
        }
    }
    Ok(goal)
}
