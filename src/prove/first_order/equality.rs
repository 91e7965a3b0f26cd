//! Replacing equals by equals within one state: derivatives by their values, and variables by theirs.

use rustc_hash::FxHashMap;

use super::branch::Branch;
use crate::kernel::{Goal, Link, Op, Reason, Sort, Stage, Step, Term};
use crate::prove::laws::Law;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::rewriting::{rewrite_by, rewrite_hypothesis_by};
use crate::rewrite::Job;

const MAX_CONGRUENCES: usize = 24;

/// Adds the links that carry the equations in `replaced` up to `term`, and returns what it becomes.
/// It goes under no binder, since the equations may hold in this state only.
fn replace(term: Term, replaced: &mut FxHashMap<Term, Term>, links: &mut Vec<Link>) -> Term {
    if let Some(&known) = replaced.get(&term) {
        return known;
    }
    let to = if term.is_pointwise() { term.map_args(|arg| replace(arg, replaced, links)) } else { term };
    links.extend((to != term).then_some(Link { from: term, to, reason: Reason::Congruence }));
    replaced.insert(term, to);
    to
}

/// The derivative of a term, in the region where the laws give one.
pub fn derivative_of(prover: &mut Prover, field: Term, term: Term) -> Tactic<Term> {
    let mut derivative = field.binary(Op::Deriv, term);
    for regions in [false, true] {
        if !derivative.is_first_order() {
            derivative = prover.normal_form(derivative, &Job { regions, ..Job::at(Stage::Always) })?.term;
        }
    }
    Ok(derivative)
}

/// Computes the derivatives in the conclusion, each in a graph of its own so that the laws
/// which share it also share the work.
pub fn without_derivatives(prover: &mut Prover, goal: &Goal) -> Tactic<Goal> {
    let mut goal = goal.clone();
    for regions in [false, true] {
        let mut derivatives = Vec::new();
        goal.conclusion.walk(|part| {
            derivatives.extend((part.op() == Op::Deriv).then_some(part));
            part.is_pointwise() && !part.is_first_order()
        });
        let (mut replaced, mut links) = (FxHashMap::default(), Vec::new());
        for derivative in derivatives {
            let normal = prover.normal_form(derivative, &Job { regions, ..Job::at(Stage::Always) })?;
            links.extend(normal.chain.iter().flat_map(|chain| chain.0.iter().cloned()));
            replaced.insert(derivative, normal.term);
        }
        if !links.is_empty() {
            replace(goal.conclusion, &mut replaced, &mut links);
            goal = rewrite_by(prover, &goal, links)?;
        }
    }
    Ok(goal)
}

/// Uses an equation for a vector, list or set variable in one other hypothesis. Equations
/// between reals are left to arithmetic. `is_wanted` chooses among the values.
pub fn substitute_equation(
    prover: &mut Prover,
    branch: &mut Branch,
    is_wanted: fn(Term) -> bool,
) -> Tactic<bool> {
    let hypotheses = &branch.goal.hypotheses;
    for &equation in
        hypotheses.iter().filter(|known| known.op() == Op::Eq && known.arg(0).sort() != Sort::Real)
    {
        let (a, b) = (equation.arg(0), equation.arg(1));
        let solved = [(a, b), (b, a)].into_iter().find(|&(x, value)| x.is_var() && !value.free().contains(x));
        let Some((variable, value)) = solved.filter(|solved| is_wanted(solved.1)) else { continue };
        for &other in hypotheses.iter().filter(|&&other| other != equation && other.free().contains(variable))
        {
            let mut links = vec![Link { from: a, to: b, reason: Reason::Assumed }];
            if replace(other, &mut [(variable, value)].into_iter().collect(), &mut links) != other {
                branch.sources.extend([equation, other]);
                branch.goal = rewrite_hypothesis_by(prover, &branch.goal, links)?;
                return Ok(true);
            }
        }
    }
    Ok(false)
}

/// Assumes that a function gives equal values for equal arguments.
pub fn assume_congruences(prover: &mut Prover, branch: &mut Branch) -> Tactic {
    let is_opaque =
        |term: &Term| !matches!(term.op(), Op::Abs | Op::Min | Op::Max | Op::If | Op::At | Op::Dot);
    let terms: Vec<Term> = branch.subjects.iter().copied().filter(is_opaque).collect();
    let pairs = terms.iter().enumerate().flat_map(|(index, &a)| terms[..index].iter().map(move |&b| (a, b)));
    let sorts = |term: Term| term.args().iter().map(|arg| arg.sort());
    for (a, b) in pairs.filter(|&(a, b)| a.op() == b.op() && sorts(a).eq(sorts(b))).take(MAX_CONGRUENCES) {
        if let Some(goal) = prover.try_for(|prover| by_congruence(prover, &branch.goal, a, b))? {
            branch.goal = goal;
        }
    }
    Ok(())
}

fn by_congruence(prover: &mut Prover, goal: &Goal, a: Term, b: Term) -> Tactic<Goal> {
    let differing = a.args().iter().zip(b.args()).filter(|(from, to)| from != to);
    let mut links: Vec<Link> =
        differing.map(|(&from, &to)| Link { from, to, reason: Reason::Assumed }).collect();
    let same_arguments = Term::all(links.iter().map(|link| link.from.equals(link.to)));
    let [needed, rest] = prover.step(goal, Step::Cut(same_arguments.binary(Op::Implies, a.equals(b))))?;
    let needed = prover.then(&needed, Step::Intro)?;
    links.push(Link { from: a, to: b, reason: Reason::Congruence });
    links.push(Link { from: a.equals(b), to: b.equals(b), reason: Reason::Congruence });
    let reflexive = rewrite_by(prover, &needed, links)?;
    let link = prover.link(Law::EqualSame, reflexive.conclusion).or(Err(Failure::Stuck))?;
    let closed = rewrite_by(prover, &reflexive, vec![link])?;
    prover.step::<0>(&closed, Step::Close).map(|_| rest)
}
