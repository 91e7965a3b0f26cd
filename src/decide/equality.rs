//! Replaces equals by equals within one state.

use rustc_hash::FxHashMap;

use super::Context;
use super::proof::Tactic;
use super::rewriting::{rewrite_by, rewrite_hypothesis_by};
use super::splitting::Branch;
use crate::kernel::{Goal, Link, Op, Reason, Sort, Step, Term};
use crate::rewrite::named::Law;

const MAX_CONGRUENCES: usize = 24;

/// Adds the links that carry the equations in `replaced` up to `term`, and returns what it becomes.
/// It goes under no binder, since the equations may hold in this state only.
pub fn replace(term: Term, replaced: &mut FxHashMap<Term, Term>, links: &mut Vec<Link>) -> Term {
    if let Some(&known) = replaced.get(&term) {
        return known;
    }
    let to = if term.is_pointwise() { term.map_args(|arg| replace(arg, replaced, links)) } else { term };
    links.extend((to != term).then_some(Link { from: term, to, reason: Reason::Congruence }));
    replaced.insert(term, to);
    to
}

/// Uses an equation for a vector, list or set variable in one other hypothesis. Equations
/// between reals are left to arithmetic. `is_wanted` chooses among the values.
pub(super) fn substitute_equation(
    context: &mut dyn Context,
    branch: &mut Branch,
    is_wanted: fn(Term) -> bool,
) -> Tactic<bool> {
    let hypotheses = &branch.goal.hypotheses;
    for &equation in hypotheses {
        let (Op::Eq, &[a, b]) = equation.view() else { continue };
        let solved = [(a, b), (b, a)].into_iter().find(|&(x, value)| x.is_var() && !value.free().contains(x));
        let Some((variable, value)) = solved.filter(|&(x, value)| x.sort() != Sort::Real && is_wanted(value))
        else {
            continue;
        };
        for &other in hypotheses.iter().filter(|&&other| other != equation && other.free().contains(variable))
        {
            let mut links = vec![Link { from: a, to: b, reason: Reason::Assumed }];
            if replace(other, &mut [(variable, value)].into_iter().collect(), &mut links) != other {
                branch.sources.extend([equation, other]);
                branch.goal = rewrite_hypothesis_by(context, &branch.goal, links)?;
                return Ok(true);
            }
        }
    }
    Ok(false)
}

/// Assumes that a function gives equal values for equal arguments.
pub(super) fn assume_congruences(context: &mut dyn Context, branch: &mut Branch) -> Tactic {
    let is_opaque =
        |term: &Term| !matches!(term.op(), Op::Abs | Op::Min | Op::Max | Op::If | Op::At | Op::Dot);
    let terms: Vec<Term> = branch.subjects.iter().copied().filter(is_opaque).collect();
    let pairs = terms.iter().enumerate().flat_map(|(index, &a)| terms[..index].iter().map(move |&b| (a, b)));
    let sorts = |term: Term| term.args().iter().map(|arg| arg.sort());
    for (a, b) in pairs.filter(|&(a, b)| a.op() == b.op() && sorts(a).eq(sorts(b))).take(MAX_CONGRUENCES) {
        if let Some(goal) = context.try_for(|context| by_congruence(context, &branch.goal, a, b))? {
            branch.goal = goal;
        }
    }
    Ok(())
}

fn by_congruence(context: &mut dyn Context, goal: &Goal, a: Term, b: Term) -> Tactic<Goal> {
    let same_arguments = Term::all(differing(a, b).map(|(from, to)| from.equals(to)));
    let [needed, rest] = context.step(goal, Step::Cut(same_arguments.binary(Op::Implies, a.equals(b))))?;
    let needed = context.then(&needed, Step::Intro)?;
    by_equal_arguments(context, &needed, a, b).map(|()| rest)
}

fn differing(a: Term, b: Term) -> impl Iterator<Item = (Term, Term)> {
    a.args().iter().copied().zip(b.args().iter().copied()).filter(|(from, to)| from != to)
}

/// Closes the goal `a = b`, whose hypotheses equate the arguments that differ.
pub(super) fn by_equal_arguments(context: &mut dyn Context, goal: &Goal, a: Term, b: Term) -> Tactic {
    let mut links: Vec<Link> =
        differing(a, b).map(|(from, to)| Link { from, to, reason: Reason::Assumed }).collect();
    links.push(Link { from: a, to: b, reason: Reason::Congruence });
    links.push(Link { from: a.equals(b), to: b.equals(b), reason: Reason::Congruence });
    let reflexive = rewrite_by(context, goal, links)?;
    let link = context.link(Law::EqualSame, reflexive.conclusion)?;
    let closed = rewrite_by(context, &reflexive, vec![link])?;
    context.step::<0>(&closed, Step::Close).map(drop)
}
