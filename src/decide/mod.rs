//! Procedures that settle a first-order goal. They know nothing of programs.
//!
//! Each is a [`Procedure`], and works through a [`Context`], whose table says when it is asked and
//! with how much work. The checker replays their steps, so none of them is trusted.

mod comparisons;
mod context;
pub mod equality;
mod facts;
mod functions;
mod implicit;
mod lemmas;
pub mod linear;
mod model;
mod nearby;
pub mod offered;
mod own_facts;
pub mod polynomial;
pub mod proof;
pub mod quantifiers;
pub mod rewriting;
mod saturating;
mod splitting;
mod vectors;
mod z3;

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::kernel::{Goal, Step, Term};
pub use comparisons::Comparisons;
pub use context::{Context, Turn};
pub use facts::Facts;
pub use functions::{Boxes, EqualAngles, Functions, Identities, RareFacts, Refinement, Slopes};
pub use implicit::{Assumed, Implicit, applications};
pub use linear::Linear;
pub use model::Model;
pub use nearby::Nearby;
use proof::{Failure, Tactic};
pub use saturating::{Saturating, has_functions};
pub use splitting::Splitting;
pub use vectors::{Drift, Vectors};
pub use z3::Z3;

pub trait Procedure: Sync {
    /// Works on the goal within the context's budget. Its steps are taken back unless it answers
    /// [`Answer::Proved`], and a failure counts as [`Answer::Unknown`].
    /// `point` breaks the goal as far as the procedures before this one could see.
    fn decide(&self, context: &mut dyn Context, goal: &Goal, point: Option<&Model>) -> Tactic<Answer>;
}

pub enum Answer {
    /// The steps taken close the goal, and need no hypotheses but these. The fewer are named, the
    /// more splits can be taken back.
    Proved(Vec<Term>),
    /// The goal seems to fail at this point. That guides the search, and refutes nothing.
    Broken(Model),
    Unknown,
}

impl Answer {
    /// The hypotheses that the proof needs, if it is one.
    fn proved(self) -> Tactic<Vec<Term>> {
        if let Answer::Proved(used) = self { Ok(used) } else { Err(Failure::Stuck) }
    }
}

/// When a procedure is asked. A case is a goal with the conclusion `false`, which [`Splitting`] makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Moment {
    /// On a whole goal, with its connectives and quantifiers.
    Goal,
    /// On a case that is likely to be absurd, such as a divisor being 0. There are many of these.
    Unit,
    /// On a case that might be split or instantiated further.
    Fork,
    /// On a case with nothing left to split.
    Leaf,
    /// On a case that its instances have left open, without the facts that were assumed for it. As the
    /// true case has more hypotheses, the first step of a proof keeps just those that it needs.
    Open,
    /// On a conjunction of comparisons that [`Functions`] has made.
    Piece,
    /// On a case that instances, facts and lemmas have left open, before it is given up.
    LastResort,
}

/// What the procedures have learnt during one lemma.
#[derive(Default)]
pub struct Memory {
    proved: FxHashMap<Goal, Rc<[Step]>>,
    failed: FxHashMap<Goal, Failures>,
    /// Contradictory sets of comparisons, filed under their last member.
    cores: FxHashMap<Term, Vec<Step>>,
    /// How many proofs by the sign of a derivative are under way.
    derivatives: usize,
}

#[derive(Clone, Default)]
struct Failures {
    /// For each row that has failed, the work that it had.
    work: FxHashMap<usize, u64>,
    /// The last row to find a point, and the point. More work would not help the rows up to it.
    broken: Option<(usize, Model)>,
}

impl Failures {
    fn include(&self, turn: &Turn) -> bool {
        self.work.get(&turn.row).is_some_and(|&work| work >= turn.work)
            || self.broken.as_ref().is_some_and(|&(row, _)| row >= turn.row)
    }
}

impl Memory {
    /// Forgets the goals that failed without a point to show for it.
    pub fn forget_undecided(&mut self) {
        self.failed.retain(|_, failures| failures.broken.is_some());
    }
}

/// Puts a whole goal to the procedures in turn. One that has failed on it is asked again only with more work.
pub fn decide(context: &mut dyn Context, goal: &Goal) -> Tactic<Answer> {
    decide_at(context, Moment::Goal, goal, None)
}

fn decide_at(
    context: &mut dyn Context,
    moment: Moment,
    goal: &Goal,
    point: Option<&Model>,
) -> Tactic<Answer> {
    if goal.is_trivial() {
        context.step::<0>(goal, Step::Close)?;
        return Ok(Answer::Proved(goal.hypotheses.clone()));
    }
    if let Some(steps) = context.memory().proved.get(goal).cloned() {
        context.steps.extend(steps.iter().cloned());
        return Ok(Answer::Proved(goal.hypotheses.clone()));
    }
    let start = context.steps.len();
    let mut failures = context.memory().failed.get(goal).cloned().unwrap_or_default();
    for turn in context.turns(moment, goal) {
        if failures.include(&turn) {
            continue;
        }
        match ask(context, &turn, goal, failures.broken.as_ref().map(|(_, point)| point).or(point))? {
            Answer::Proved(used) => {
                let steps = context.steps[start..].into();
                context.memory().proved.insert(goal.clone(), steps);
                return Ok(Answer::Proved(used));
            }
            Answer::Broken(point) => failures.broken = Some((turn.row, point)),
            Answer::Unknown => _ = failures.work.insert(turn.row, turn.work),
        }
        context.memory().failed.insert(goal.clone(), failures.clone());
    }
    Ok(failures.broken.map_or(Answer::Unknown, |(_, point)| Answer::Broken(point)))
}

/// Puts a case to the procedures of one moment, unless the answer so far is a proof.
fn consult(context: &mut dyn Context, moment: Moment, case: &Goal, mut answer: Answer) -> Tactic<Answer> {
    for turn in context.turns(moment, case) {
        let point = match &answer {
            Answer::Proved(_) => break,
            Answer::Broken(point) => Some(point),
            Answer::Unknown => None,
        };
        match ask(context, &turn, case, point)? {
            Answer::Unknown => {}
            better => answer = better,
        }
    }
    Ok(answer)
}

fn ask(context: &mut dyn Context, turn: &Turn, goal: &Goal, point: Option<&Model>) -> Tactic<Answer> {
    let mut answer = Answer::Unknown;
    context.attempt_within(turn.work, &mut |context| {
        answer = turn.procedure.decide(context, goal, point)?;
        matches!(answer, Answer::Proved(_)).then_some(()).ok_or(Failure::Stuck)
    })?;
    Ok(answer)
}
