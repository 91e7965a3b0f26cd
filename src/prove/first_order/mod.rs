//! Closes the goals that are left when programs are gone: the verification conditions.

pub mod branch;
pub mod diamonds;
pub mod equality;
pub mod facts;
pub mod model;
pub mod quantifiers;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::conditions;
use crate::kernel::{Goal, Op, Sort, Stage, Step, Symbol, Term};
use crate::prove::first_order::branch::refute_negation;
use crate::prove::first_order::equality::without_derivatives;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::rewriting::normalise;
use crate::prove::strategy::Depth;
use crate::prove::structure::{enter_remembering, prove};
use crate::rewrite::Job;
pub use facts::Facts;

/// With more hypotheses than this, a goal is first tried with those near its conclusion.
const MANY_HYPOTHESES: usize = 48;

/// What first-order reasoning has learnt during one lemma.
#[derive(Default)]
pub struct Memory {
    /// How often a goal has been given up because a state was found in which it fails.
    pub models_seen: usize,

    proved: FxHashMap<Goal, Rc<[Step]>>,
    /// Failed goals, with the depth that they failed at, or none if a state was found.
    failed: FxHashMap<Goal, Option<Depth>>,
    /// Contradictory sets of comparisons, filed under their last member.
    cores: FxHashMap<Term, Vec<Step>>,
    /// The goals that z3 has been asked about.
    asked: FxHashSet<Goal>,
    plain: FxHashMap<Term, bool>,
    candidates: FxHashMap<Term, Rc<[Term]>>,
    /// Boxes of loops, and what is left of them once unrolled.
    unrolled: Vec<(Term, Term)>,
}

impl Memory {
    /// Forgets the goals that failed without a state to show for it.
    pub fn forget_undecided(&mut self) {
        self.failed.retain(|_, depth| depth.is_none());
    }
}

pub fn prove_first_order(prover: &mut Prover, goal: &Goal) -> Tactic {
    match goal.conclusion.op() {
        Op::And => prover.take(goal, Step::Split)?.iter().try_for_each(|half| prove(prover, half)),
        Op::Implies => prover.then(goal, Step::Intro).and_then(|goal| prove(prover, &goal)),
        Op::Forall if !goal.is_trivial() => {
            enter_remembering(prover, goal).and_then(|goal| prove(prover, &goal))
        }
        _ => match reduce_conclusion(prover, goal)? {
            reduced if reduced.conclusion != goal.conclusion => prove(prover, &reduced),
            _ => prove_condition(prover, goal),
        },
    }
}

/// Closes only what rewriting closes. Regions of differentiability still go to arithmetic.
pub fn by_rewriting(prover: &mut Prover, goal: &Goal) -> Tactic {
    if goal.conclusion.op() == Op::And {
        let [region, rest] = prover.step(goal, Step::Split)?;
        return prove(prover, &region).and_then(|()| by_rewriting(prover, &rest));
    }
    let reduced = without_derivatives(prover, goal)?;
    let normal = normalise(prover, &reduced, &Job::at(Stage::Always))?;
    if !normal.is_trivial() {
        return prover.journal.leave_open(&normal);
    }
    prover.journal.list(&reduced, false);
    prover.step::<0>(&normal, Step::Close).map(drop)
}

/// Closes a goal whose hypotheses contradict each other.
pub fn absurd(prover: &mut Prover, goal: &Goal) -> Tactic {
    let [contradiction, rest] = prover.step(goal, Step::Cut(Term::truth(false)))?;
    prove(prover, &contradiction)?;
    prover.step::<0>(&rest, Step::Close).map(drop)
}

fn reduce_conclusion(prover: &mut Prover, goal: &Goal) -> Tactic<Goal> {
    if is_plain(prover, goal.conclusion) || goal.is_trivial() {
        return Ok(goal.clone());
    }
    // A derivative whose region cannot be shown stays as it is, unless a survey wants to know why.
    let reduced = match prover.journal.lenient {
        true => without_derivatives(prover, goal)?,
        false => prover.try_for(|prover| without_derivatives(prover, goal))?.unwrap_or_else(|| goal.clone()),
    };
    if is_plain(prover, reduced.conclusion) {
        Ok(reduced)
    } else {
        normalise(prover, &reduced, &Job::at(Stage::Always))
    }
}

/// Whether arithmetic takes the formula as it is, so that no e-graph is needed.
fn is_plain(prover: &mut Prover, formula: Term) -> bool {
    let needs_rules = |part: Term| match part.view() {
        (Op::Eq | Op::Ne, &[left, _]) => left.sort() != Sort::Real,
        (Op::Num(_) | Op::Var(..) | Op::Add | Op::Sub | Op::Neg | Op::Mul | Op::Div | Op::Pow, _) => false,
        (Op::Abs | Op::Min | Op::Max | Op::Lt | Op::Le | Op::Gt | Op::Ge | Op::True | Op::False, _) => false,
        (Op::Not | Op::And | Op::Or | Op::Implies | Op::Iff | Op::Forall | Op::Exists, _) => false,
        _ => true,
    };
    !prover.engine.has_user_rules()
        && *prover.memory.plain.entry(formula).or_insert_with(|| !formula.mentions(needs_rules))
}

/// One verification condition.
fn prove_condition(prover: &mut Prover, goal: &Goal) -> Tactic {
    match prover.unlisted(|prover| prover.attempt(|prover| decide_goal(prover, goal))) {
        Ok(true) => {
            prover.journal.list(goal, false);
            Ok(())
        }
        Err(failure) if !prover.journal.lenient => Err(failure),
        _ => prover.journal.leave_open(goal),
    }
}

fn decide_goal(prover: &mut Prover, goal: &Goal) -> Tactic {
    if goal.is_trivial() {
        return prover.step::<0>(goal, Step::Close).map(drop);
    }
    if let Some(steps) = prover.memory.proved.get(goal) {
        prover.proof.steps.extend(steps.iter().cloned());
        return Ok(());
    }
    match prover.memory.failed.get(goal) {
        Some(None) => {
            prover.memory.models_seen += 1;
            return by_oracle(prover, goal);
        }
        Some(&Some(depth)) if depth >= prover.depth => return by_oracle(prover, goal),
        _ => {}
    }
    let start = prover.proof.steps.len();
    let near = (goal.hypotheses.len() > MANY_HYPOTHESES).then(|| nearby_hypotheses(goal));
    let narrowed = |prover: &mut Prover| {
        let goal = prover.then(goal, Step::Keep(near.ok_or(Failure::Stuck)?))?;
        refute_negation(prover, &goal)
    };
    if !prover.attempt(narrowed)? {
        let models = prover.memory.models_seen;
        let share = 4 * prover.depth.arithmetic_share();
        if !prover.attempt(|prover| prover.within(share, |prover| refute_negation(prover, goal)))? {
            let has_model = prover.memory.models_seen > models;

            prover.memory.failed.insert(goal.clone(), (!has_model).then_some(prover.depth));
            return by_oracle(prover, goal);
        }
    }
    prover.memory.proved.insert(goal.clone(), prover.proof.steps[start..].into());
    Ok(())
}

/// Asks z3, if the user wants that.
fn by_oracle(prover: &mut Prover, goal: &Goal) -> Tactic {
    if !prover.use_z3 || !prover.memory.asked.insert(goal.clone()) {
        return Err(Failure::Stuck);
    }
    let answer = conditions::smtlib(&goal.hypotheses, goal.conclusion)
        .map(|script| crate::decide::z3::decide(&script, prover.budget().time_left() / 3));
    match answer {
        Ok(Ok(crate::decide::z3::Answer::Valid)) => {
            let step = Step::Oracle(Symbol::new("z3"));
            prover.memory.proved.insert(goal.clone(), [step.clone()].into());
            return prover.step::<0>(goal, step).map(drop);
        }
        Ok(Ok(_)) => prover.journal.remark("z3 did not prove a goal either"),
        Ok(Err(error)) => prover.journal.remark(error),
        Err(unexportable) => prover.journal.remark(unexportable),
    }
    Err(Failure::Stuck)
}

/// The hypotheses that rare variables link to the conclusion, and those about no other variables.
fn nearby_hypotheses(goal: &Goal) -> Vec<Term> {
    const RARE: usize = 8;
    let mut readers: FxHashMap<Term, Vec<Term>> = FxHashMap::default();
    for &hypothesis in &goal.hypotheses {
        hypothesis.free().iter().for_each(|variable| readers.entry(variable).or_default().push(hypothesis));
    }
    let mut pending: Vec<Term> = goal.conclusion.free().iter().collect();
    let mut reached: FxHashSet<Term> = pending.iter().copied().collect();
    while let Some(variable) = pending.pop() {
        let linked = readers.get(&variable).filter(|readers| readers.len() <= RARE).into_iter().flatten();
        pending.extend(
            linked.flat_map(|hypothesis| hypothesis.free().iter()).filter(|&next| reached.insert(next)),
        );
    }
    goal.hypotheses
        .iter()
        .copied()
        .filter(|known| known.free().iter().all(|read| reached.contains(&read)))
        .collect()
}
