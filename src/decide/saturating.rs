//! Closes a goal by equality saturation, with its hypotheses in the graph and its guards proved from them.

use std::sync::Arc;

use super::proof::{Failure, Proof, Tactic};
use super::{Answer, Context, Model, Procedure};
use crate::kernel::{Chain, Goal, Link, MILLISECOND, Op, Reason, Sort, Step, Term};
use crate::rewrite::named::Law;
use crate::rewrite::{Limits, Saturation};

const WORK_FOR_GUARD: u64 = 10 * MILLISECOND;
/// A rule that only fills a smaller graph than this is not blamed.
const RUNAWAY_NODES: usize = 5_000;
const MAX_HYPOTHESES: usize = 64;
/// How many instances of users' rules go to the other procedures, when rewriting alone does not close the goal.
const MAX_HANDED_OVER: usize = 8;

pub struct Saturating {
    pub limits: Limits,
    /// Whether this is the last word of rewriting on the goal. Then it passes over a goal that is seen to
    /// be false, and hands what it finds to arithmetic.
    pub is_thorough: bool,
}

impl Procedure for Saturating {
    fn decide(&self, context: &mut dyn Context, goal: &Goal, _: Option<&Model>) -> Tactic<Answer> {
        if context.is_saturating || (self.is_thorough && context.is_seen_false(goal)) {
            return Ok(Answer::Unknown);
        }
        context.is_saturating = true;
        let result = self.close(context, goal);
        context.is_saturating = false;
        result.map(|()| Answer::Proved(goal.hypotheses.clone()))
    }
}

impl Saturating {
    fn close(&self, context: &mut dyn Context, goal: &Goal) -> Tactic {
        let key = (goal.clone(), self.limits.nodes, self.is_thorough);
        if let Some(instances) = context.unsaturated.get(&key).cloned() {
            return hand_over(context, goal, instances);
        }
        let has_full_budget = context.budget().remaining() >= self.limits.work;
        let (truth, falsehood) = (Term::truth(true), Term::truth(false));
        let mut saturation = Saturation::new(context.laws, self.limits, context.budget());
        let is_of_use =
            |known: &&Term| known.is_first_order() && (known.op() == Op::Eq || has_functions(**known));
        for &hypothesis in goal.hypotheses.iter().rev().filter(is_of_use).take(MAX_HYPOTHESES) {
            saturation.assume(hypothesis)?;
        }
        let target = match goal.conclusion.view() {
            (Op::Eq, &[left, right]) if left.sort() == Sort::Real => (left, right),
            _ => (goal.conclusion, truth),
        };
        saturation.add(target.0).and_then(|()| saturation.add(target.1))?;
        saturation.run(target, &mut |guard| follows(context, &goal.concluding(guard)));
        context.statistics.iter_mut().for_each(|statistics| saturation.count_into(statistics));
        if let Some((a, b)) = saturation.contradiction() {
            let chain = Arc::new(saturation.explain(a, b, &mut context.checker.workspace)?);
            if context.checker.equation(&chain).is_ok_and(|equation| equation.conditions.is_empty()) {
                return Err(Failure::Inconsistent(chain));
            }
        }
        if saturation.are_equal(target.0, target.1) {
            let mut chain = saturation.explain(target.0, target.1, &mut context.checker.workspace)?;
            if target.1 != truth {
                let reflexive = target.1.equals(target.1);
                chain.0.extend([
                    Link { from: goal.conclusion, to: reflexive, reason: Reason::Congruence },
                    context.link(Law::EqualSame, reflexive)?,
                    Link { from: goal.conclusion, to: truth, reason: Reason::Through(vec![reflexive]) },
                ]);
            }
            return replay(context, goal, chain, &saturation);
        }
        if saturation.are_equal(falsehood, truth) {
            let [absurd, rest] = context.step(goal, Step::Cut(falsehood))?;
            let chain = saturation.explain(falsehood, truth, &mut context.checker.workspace)?;
            replay(context, &absurd, chain, &saturation)?;
            return context.step::<0>(&rest, Step::Close).map(drop);
        }
        context
            .runaways
            .extend(saturation.grown().into_iter().filter(|_| self.limits.nodes >= RUNAWAY_NODES));
        let instances =
            if self.is_thorough { nearest_instances(context, goal, &saturation) } else { Vec::new() };
        context.unsaturated.extend(has_full_budget.then(|| (key, instances.clone())));
        hand_over(context, goal, instances)
    }
}

/// Whether there is more to the formula than real arithmetic, comparisons and connectives.
pub fn has_functions(formula: Term) -> bool {
    use Op::{Add, And, Div, Implies, Mul, Neg, Not, Num, Or, Pow, Sub, Var};
    formula.mentions(|part| match part.op() {
        Var(_, sort) => sort != Sort::Real,
        Div | Pow => !part.is_entire(),
        Num(_) | Add | Sub | Neg | Mul | Not | And | Or | Implies | Op::True | Op::False => false,
        op => !op.is_comparison(),
    })
}

/// Whether the goal can be proved. The proof is not kept.
fn follows(context: &mut dyn Context, goal: &Goal) -> bool {
    let mut is_proved = false;
    _ = context.attempt_within(WORK_FOR_GUARD, &mut |context| {
        is_proved = context.prove(goal).is_ok();
        Err(Failure::Stuck)
    });
    is_proved
}

/// Closes the goal by a chain from its conclusion to `true`.
fn replay(context: &mut dyn Context, goal: &Goal, chain: Chain, saturation: &Saturation) -> Tactic {
    for mut subgoal in context.take(goal, Step::Rewrite(chain.into()))? {
        if let Some(fact) = saturation.fact_for(subgoal.conclusion).filter(|_| !subgoal.is_trivial()) {
            subgoal = context.then(&subgoal, fact)?;
        }
        if subgoal.is_trivial() {
            context.step::<0>(&subgoal, Step::Close)?;
        } else {
            context.prove(&subgoal)?;
        }
    }
    Ok(())
}

/// Proves the goal with these instances as hypotheses, if there are any.
fn hand_over(context: &mut dyn Context, goal: &Goal, instances: Vec<Step>) -> Tactic {
    instances.first().ok_or(Failure::Stuck)?;
    let goal = instances.into_iter().try_fold(goal.clone(), |goal, step| context.then(&goal, step))?;
    context.prove(&goal)
}

/// The instances of users' rules that bring in the fewest functions which the goal lacks.
fn nearest_instances(proof: &mut Proof, goal: &Goal, saturation: &Saturation) -> Vec<Step> {
    let atoms = |proof: &mut Proof, term: Term| {
        let mut found = Vec::new();
        term.walk(|part| {
            found.extend(
                (part.sort() == Sort::Real)
                    .then(|| proof.poly(part).ok())
                    .flatten()
                    .iter()
                    .flat_map(|poly| poly.atoms()),
            );
            part.sort() != Sort::Real && part.is_pointwise()
        });
        found
    };
    let known = atoms(proof, Term::all(goal.hypotheses.iter().copied().chain([goal.conclusion])));
    let mut instances: Vec<(usize, Step)> = Vec::new();
    for (step, sides) in saturation.instances().take(16 * MAX_HANDED_OVER) {
        let all = sides.map(|side| atoms(proof, side)).concat();
        let new = all.iter().filter(|atom| !known.contains(atom)).count();
        instances.extend((new < all.len()).then_some((new, step)));
    }
    instances.sort_by_key(|&(new, _)| new);
    let fewest = instances.first().map_or(0, |&(new, _)| new);
    let chosen = instances.into_iter().take_while(|&(new, _)| new <= fewest + 1);
    chosen.map(|(_, step)| step).take(MAX_HANDED_OVER).collect()
}
