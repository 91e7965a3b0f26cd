//! Hands implicit functions to the context, since what is known of them comes from differential equations.

use indexmap::IndexSet;

use super::functions::{linked_to, subterms};
use super::proof::Tactic;
use super::splitting::Branch;
use super::{Answer, Context, Model, Procedure};
use crate::kernel::{Goal, Ivp, Op, Step, Term};

/// A goal with further hypotheses about the functions of a problem.
pub struct Assumed {
    pub goal: Goal,
    /// Whether they follow from a formula for the functions, and so are of no use once that is put in.
    pub is_spare: bool,
}

fn application(term: Term) -> Option<(Ivp, Term)> {
    let (Op::Implicit(problem, _) | Op::Defined(problem), &[time]) = term.view() else { return None };
    Some((problem, time))
}

/// The problems that the formulas speak of outside binders, each with a time, the inner ones first.
pub fn applications(formulas: &[Term]) -> Vec<(Ivp, Term)> {
    let found = subterms(formulas, |part| application(part).is_some());
    found.into_iter().filter_map(application).collect::<IndexSet<_>>().into_iter().collect()
}

/// Assumes what is known of the implicit functions in a hypothesis.
pub(super) fn assume_lemmas(context: &mut dyn Context, branch: &mut Branch, hypothesis: Term) -> Tactic {
    for (problem, time) in applications(&[hypothesis]) {
        if !branch.times.contains(&(problem, time)) {
            let earlier: Vec<Term> =
                branch.times.iter().filter(|it| it.0 == problem).map(|it| it.1).collect();
            branch.times.push((problem, time));
            let Assumed { goal, is_spare } =
                context.assume_implicit(&branch.goal, problem, time, &earlier)?;
            branch
                .from_facts
                .extend(goal.hypotheses[branch.goal.hypotheses.len()..].iter().filter(|_| is_spare));
            branch.goal = goal;
        }
    }
    Ok(())
}

pub struct Implicit;

impl Implicit {
    pub fn suits(goal: &Goal) -> bool {
        !applications(&goal.hypotheses).is_empty()
    }
}

impl Procedure for Implicit {
    fn decide(&self, context: &mut dyn Context, goal: &Goal, _: Option<&Model>) -> Tactic<Answer> {
        let relevant = linked_to(goal, |part| application(part).is_some());
        let narrowed = context.then(goal, Step::Keep(relevant.clone()))?;
        context.refute_implicit(&narrowed).map(|()| Answer::Proved(relevant))
    }
}
