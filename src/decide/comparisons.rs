//! Refutes the comparisons among the hypotheses by polynomial arithmetic, and remembers each contradictory set.

use std::sync::Arc;

use super::polynomial::{self, Decision, Effort, Obstacle};
use super::proof::Tactic;
use super::{Answer, Context, Model, Procedure};
use crate::kernel::{Exhausted, Goal, Step, Term, oriented};

pub struct Comparisons(pub Effort);

impl Procedure for Comparisons {
    fn decide(&self, context: &mut dyn Context, goal: &Goal, point: Option<&Model>) -> Tactic<Answer> {
        if point.is_some() {
            return Ok(Answer::Unknown);
        }
        let comparisons: Vec<Term> =
            goal.hypotheses.iter().copied().filter(|&known| oriented(known).is_some()).collect();
        let cores = &context.memory().cores;
        let learnt =
            comparisons.iter().filter_map(|last| cores.get(last)).flatten().find_map(|step| match step {
                Step::Arithmetic { hypotheses, .. } if hypotheses.iter().all(|&known| goal.has(known)) => {
                    Some((step.clone(), hypotheses.clone()))
                }
                _ => None,
            });
        if let Some((step, used)) = learnt {
            context.steps.push(step);
            return Ok(Answer::Proved(used));
        }
        let (mut kept, mut constraints) = (Vec::new(), Vec::new());
        let budget = context.budget().clone();
        for &comparison in &comparisons {
            match context.checker.workspace.ring.constraint(comparison, &budget.share(budget.remaining() / 2))
            {
                Ok(constraint) => {
                    kept.push(comparison);
                    constraints.extend(constraint);
                }
                Err(Exhausted::Time) => return Err(Exhausted::Time.into()),
                Err(_) => context.remark(&"a polynomial is too large to expand"),
            }
        }
        Ok(match polynomial::decide(&constraints, self.0, &budget) {
            Decision::Refuted { used, refutation } => {
                let used: Vec<Term> = used.into_iter().map(|index| kept[index]).collect();
                let step = Step::Arithmetic { hypotheses: used.clone(), refutation: Arc::new(refutation) };
                if let Some(&last) = used.last() {
                    context.memory().cores.entry(last).or_default().push(step.clone());
                }
                context.steps.push(step);
                Answer::Proved(used)
            }
            Decision::Satisfiable(point) if kept == comparisons => Answer::Broken(Model::new(point)),
            Decision::Unknown(Obstacle::Exhausted(Exhausted::Time)) => return Err(Exhausted::Time.into()),
            Decision::Unknown(obstacle) if self.0 == Effort::Full => {
                context.remark(&format_args!("arithmetic: {obstacle}"));
                Answer::Unknown
            }
            _ => Answer::Unknown,
        })
    }
}
