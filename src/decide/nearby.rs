//! Tries a goal with only the hypotheses near its conclusion.

use rustc_hash::{FxHashMap, FxHashSet};

use super::proof::Tactic;
use super::{Answer, Context, Model, Procedure, Splitting};
use crate::kernel::{Goal, Step, Term};

pub struct Nearby;

impl Procedure for Nearby {
    fn decide(&self, context: &mut dyn Context, goal: &Goal, _: Option<&Model>) -> Tactic<Answer> {
        let narrowed = context.then(goal, Step::Keep(nearby_hypotheses(goal)))?;
        Ok(match Splitting.decide(context, &narrowed, None)? {
            // The other hypotheses may rule the point out.
            Answer::Broken(_) => Answer::Unknown,
            answer => answer,
        })
    }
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
