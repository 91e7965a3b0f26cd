//! The way along a program's steps, whether every run of it is claimed or some run is.

use std::ops::ControlFlow;

use super::marked::{first_statement, has_markers, length, without_skips};
use super::{fates, steered, steps};
use crate::kernel::view::Modality;
use crate::kernel::{Goal, Op, Term};
use crate::prove::derived::{Inside, define, remember, restate, skip, unfold, wlp_law};
use crate::prove::laws::Law;
use crate::prove::proof::{Failure, Proof, Tactic};
use crate::prove::prover::Prover;
use crate::syntax::outline::{Annotation, Outline, Placed};

/// The annotations that are written on one statement.
pub type Clauses = Vec<Placed<Annotation>>;

/// What is left of a marked formula, its first statement, and the formula after that.
pub struct Ahead {
    pub whole: Term,
    pub statement: Term,
    pub rest: Term,
}

/// Gives `visit` each statement of the claim at `path` while steps are left. It either proves the goal, or
/// gives the goal with which to go on. If it never proves it, `at_end` does.
pub fn walk(
    prover: &mut Prover,
    goal: &Goal,
    marked: Term,
    path: &[Inside],
    at_end: fn(&mut Prover, &Goal, Term, &Clauses) -> Tactic,
    visit: impl Fn(&mut Prover, Goal, Ahead, &mut Clauses) -> Tactic<ControlFlow<(), Goal>>,
) -> Tactic {
    let along = |prover: &mut Prover| {
        let outline = prover.guidance.steering.outline.clone();
        let (mut goal, mut whole, mut clauses) = (goal.clone(), marked, Clauses::new());
        loop {
            goal = past_skips(prover, goal, path)?;
            let next = first_statement(whole).filter(|_| !clauses.is_empty() || has_markers(&outline, whole));
            let Some((statement, rest)) = next else {
                return at_end(prover, &goal, without_skips(whole), &clauses);
            };
            match visit(prover, goal, Ahead { whole, statement, rest }, &mut clauses)? {
                ControlFlow::Continue(next) => (goal, whole) = (next, rest),
                ControlFlow::Break(()) => return Ok(()),
            }
        }
    };
    steered(prover, |_| {}, along)
}

/// Takes a `let` or a `use`, or keeps a clause for the statement that comes next.
pub fn in_place(
    prover: &mut Prover,
    goal: Goal,
    annotation: &Placed<Annotation>,
    clauses: &mut Clauses,
) -> Tactic<Goal> {
    let Placed { item, place } = annotation;
    let richer = match *item {
        Annotation::Let { name, value } => {
            fates::take(prover, place, |prover| define(prover, &goal, name, value))?
        }
        Annotation::Use(ref citation) => steps::used(prover, &goal, citation, place)?,
        _ => {
            clauses.push(annotation.clone());
            None
        }
    };
    Ok(richer.unwrap_or(goal))
}

/// The claim about a program at this place in the conclusion.
pub fn claim_at(goal: &Goal, path: &[Inside]) -> Option<Modality> {
    match (path, goal.conclusion.view()) {
        ([Inside::Denial], (Op::Not, &[denied])) => denied.as_modality(),
        ([], _) => goal.as_modality(),
        _ => None,
    }
}

fn past_skips(proof: &mut Proof, mut goal: Goal, path: &[Inside]) -> Tactic<Goal> {
    while let Some(claim) = claim_at(&goal, path).filter(|claim| length(claim.program) == 0) {
        goal = unfold(proof, &goal, path, wlp_law(claim.program)?)?;
    }
    Ok(goal)
}

/// Makes the claim one about its first statement, with a postcondition that is again about a program.
pub fn isolate_first(proof: &mut Proof, goal: &Goal, path: &[Inside]) -> Tactic<(Goal, Modality)> {
    let mut goal = goal.clone();
    loop {
        let claim = claim_at(&goal, path).ok_or(Failure::Stuck)?;
        match claim.program.op() {
            Op::Seq | Op::Skip => goal = unfold(proof, &goal, path, wlp_law(claim.program)?)?,
            _ => return Ok((boxed_post(proof, &goal, path)?, Modality { post: boxed(claim.post), ..claim })),
        }
    }
}

/// A formula that the usual tactics will not take apart before they ask whether steps wait for it.
pub fn boxed(formula: Term) -> Term {
    if formula.op() == Op::Wlp { formula } else { skip().wlp(formula) }
}

pub fn boxed_post(proof: &mut Proof, goal: &Goal, path: &[Inside]) -> Tactic<Goal> {
    match claim_at(goal, path).ok_or(Failure::Stuck)?.post {
        post if post.op() == Op::Wlp => Ok(goal.clone()),
        post => restate(proof, goal, &[path, &[Inside::Post]].concat(), Law::WlpSkip, boxed(post)),
    }
}

/// Names the present values of what a program is about to change, if the hypotheses tie them to a `let`.
pub fn remembering(proof: &mut Proof, goal: &Goal, program: Term, outline: &Outline) -> Tactic<Goal> {
    let is_named = |read: Term| {
        outline.annotations.iter().any(|it| matches!(it.item, Annotation::Let { name, .. } if name == read))
    };
    let is_tied = |known: &Term| known.free().meets(program.written()) && known.free().iter().any(is_named);
    if goal.hypotheses.iter().any(is_tied) { remember(proof, goal, program) } else { Ok(goal.clone()) }
}
