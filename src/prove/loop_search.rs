//! Finds invariants of loops: the largest inductive subset of many candidate conjuncts.

use indexmap::IndexSet;

use crate::kernel::{Goal, Op, Poly, Sign, Sort, Term, oriented, parts};
use crate::prove::loops::{final_condition, found_induction};
use crate::prove::ode::solutions::polynomial_solution;
use crate::prove::program::{Path, count_paths, paths};
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::strategy::Depth;
use crate::prove::structure::{is_modal, prove};

const MAX_CANDIDATES: usize = 60;
const MAX_PATHS: u64 = 24;
/// How many iterations ahead the postcondition is pulled back from.
const LOOK_AHEAD: usize = 2;

pub fn search_loop_invariant(prover: &mut Prover, goal: &Goal) -> Tactic {
    let (program, post) = (goal.conclusion.arg(0), goal.conclusion.arg(1));
    let wanted = parts(final_condition(post));
    let mut candidates: IndexSet<Term> = wanted.iter().copied().collect();
    candidates.extend(prover.guidance.hints_for(program).iter().flat_map(|hint| parts(hint.formula)));
    candidates.extend(goal.hypotheses.iter().flat_map(|&known| weakenings(known)));
    candidates.extend(guards(program));
    candidates.extend(fallback_conditions(prover, program.arg(0), &wanted)?);
    candidates.extend(pulled_back(prover, program.arg(0), &wanted)?);
    candidates.extend(signs(program));
    candidates.extend(conserved_sums(prover, goal)?);
    candidates.retain(|c| c.free().meets(program.written()) && !c.mentions(|part| part.op() == Op::Old));
    prover
        .journal
        .remark("tried loop invariants from the conditions, guards, signs, wlps and fallback branches");

    // Each candidate is proved many times, so only the last pass may search inside those proofs.
    let outer = prover.depth;
    prover.depth = if outer == Depth::Exhaustive { Depth::Search } else { Depth::Direct };
    let found =
        inductive_subset(prover, goal, candidates).and_then(|kept| minimal_invariant(prover, goal, kept));
    let result = found.and_then(|invariant| found_induction(prover, goal, invariant));
    prover.depth = outer;
    result
}

/// Drops candidates that do not hold initially or are not kept, until the rest keep each other.
fn inductive_subset(prover: &mut Prover, goal: &Goal, candidates: IndexSet<Term>) -> Tactic<Vec<Term>> {
    let (program, post) = (goal.conclusion.arg(0), goal.conclusion.arg(1));
    let mut kept = Vec::new();
    for candidate in candidates {
        if kept.len() < MAX_CANDIDATES && prover.probe(|prover| prove(prover, &goal.concluding(candidate)))? {
            kept.push(candidate);
        }
    }
    loop {
        if !follows(prover, goal, &kept, post)? {
            return Err(Failure::Stuck);
        }
        let count = kept.len();
        for candidate in kept.clone().into_iter().rev() {
            if !follows(prover, goal, &kept, program.arg(0).wlp(candidate))? {
                kept.retain(|&other| other != candidate);
            }
        }
        if kept.len() == count {
            return Ok(kept);
        }
    }
}

/// Drops the conjuncts that the others can do without, the least likely first.
fn minimal_invariant(prover: &mut Prover, goal: &Goal, mut kept: Vec<Term>) -> Tactic<Term> {
    let (program, post) = (goal.conclusion.arg(0), goal.conclusion.arg(1));
    let enough = prover.budget().remaining() / 2;
    for candidate in kept.clone().into_iter().rev() {
        let rest: Vec<Term> = kept.iter().copied().filter(|&other| other != candidate).collect();
        let step = program.arg(0).wlp(Term::all(rest.iter().copied()));
        if prover.budget().remaining() > enough
            && follows(prover, goal, &rest, post)?
            && follows(prover, goal, &rest, step)?
        {
            kept = rest;
        }
    }
    Ok(Term::all(kept))
}

/// Whether a formula follows from these conjuncts and from what the loop leaves alone.
fn follows(prover: &mut Prover, goal: &Goal, conjuncts: &[Term], formula: Term) -> Tactic<bool> {
    let written = goal.conclusion.arg(0).written();
    let lasting = goal.hypotheses.iter().copied().filter(|known| !known.free().meets(written));
    let inside = lasting.chain(conjuncts.iter().copied()).fold(Goal::new(formula), Goal::assuming);
    let share = prover.budget().remaining() / 4;
    let holds = prover.within(share, |prover| prover.probe(|prover| prove(prover, &inside)));
    prover.budget().check()?;
    Ok(matches!(holds, Ok(true)))
}

/// What each path through the body needs, so that the postcondition holds an iteration or two later.
fn pulled_back(prover: &mut Prover, body: Term, wanted: &[Term]) -> Tactic<Vec<Term>> {
    let mut found = Vec::new();
    let mut frontier = wanted.to_vec();
    for _ in 0..LOOK_AHEAD {
        let mut next = Vec::new();
        for path in few_paths(body) {
            for &formula in frontier.iter().take(8) {
                let assignments = path.statements.iter().copied().filter(|step| step.op() == Op::Assign);
                let skip = Term::new(Op::Skip, &[]);
                next.push(prover.simplified(Term::joined(Op::Seq, skip, assignments).wlp(formula))?);
                next.push(
                    prover.simplified(Term::joined(Op::Seq, skip, path.statements.clone()).wlp(formula))?,
                );
            }
        }
        frontier = next
            .into_iter()
            .filter(|&formula| !is_modal(formula) && formula.size() < 200)
            .flat_map(parts)
            .collect();
        found.extend(&frontier);
    }
    Ok(found)
}

/// For each path that ends in a solvable equation: that the postcondition still holds where,
/// if that path went on for ever, it would be closest to failing or a guard would end it.
fn fallback_conditions(prover: &mut Prover, body: Term, wanted: &[Term]) -> Tactic<Vec<Term>> {
    let mut found = Vec::new();
    for path in few_paths(body) {
        let Some(at) = path.statements.iter().position(|step| step.op() == Op::Ode) else { continue };
        let equation = path.statements[at];
        let Some(solution) = polynomial_solution(prover, equation.arg(0))? else { continue };
        for before in decided_paths(&path.statements[..at]) {
            let mut along = |formula: Term| -> Tactic<Option<Poly>> {
                let moved = prover.simplified(before.wlp(formula.binary(Op::Subst, solution.curve)))?;
                let Some((a, b, _)) = oriented(moved) else { return Ok(None) };
                Ok(Some((*prover.poly(a - b)?).clone()))
            };
            let mut ends = Vec::new();
            for guard in parts(equation.arg(1)) {
                ends.extend(along(guard)?.and_then(|gap| root(&gap, solution.time)));
            }
            for &condition in wanted {
                let (Some(gap), Some((_, _, sign))) = (along(condition)?, oriented(condition)) else {
                    continue;
                };
                found.extend(
                    extremes(&gap, solution.time, &ends).map(|gap| gap.binary(sign.op(), Term::int(0))),
                );
            }
        }
    }
    Ok(found)
}

/// Sums and differences of two variables that start at known values, as equations and as bounds.
fn conserved_sums(prover: &mut Prover, goal: &Goal) -> Tactic<Vec<Term>> {
    let written = goal.conclusion.arg(0).written();
    let is_start = |known: &&Term| {
        known.op() == Op::Eq
            && known.arg(0).sort() == Sort::Real
            && written.contains(known.arg(0))
            && !known.arg(1).free().meets(written)
    };
    let starts: Vec<Term> = goal.hypotheses.iter().filter(is_start).copied().take(4).collect();
    let mut found = Vec::new();
    for (index, &a) in starts.iter().enumerate() {
        for (&b, op) in starts[..index].iter().flat_map(|b| [(b, Op::Sub), (b, Op::Add)]) {
            let value = prover.poly(b.arg(1).binary(op, a.arg(1)))?.to_term();
            found.extend(weakenings(b.arg(0).binary(op, a.arg(0)).equals(value)));
        }
    }
    Ok(found)
}

fn few_paths(body: Term) -> Vec<Path> {
    if count_paths(body) <= MAX_PATHS { paths(body) } else { Vec::new() }
}

/// The formula, and an equation's two bounds or a strict bound's closure.
fn weakenings(formula: Term) -> Vec<Term> {
    match oriented(formula) {
        Some((a, b, Sign::Zero)) => vec![formula, a.binary(Op::Ge, b), a.binary(Op::Le, b)],
        Some((a, b, Sign::Positive)) => vec![formula, a.binary(Op::Ge, b)],
        _ => vec![formula],
    }
}

fn guards(program: Term) -> Vec<Term> {
    let mut found = Vec::new();
    program.walk(|part| {
        match part.view() {
            (Op::Ode, &[_, test]) | (Op::Test, &[test]) => {
                found.extend(parts(test).into_iter().flat_map(weakenings))
            }
            _ => {}
        }
        part.sort() == Sort::Program
    });
    found
}

fn signs(program: Term) -> impl Iterator<Item = Term> {
    let reals = program.written().iter().filter(|variable| variable.sort() == Sort::Real).take(12);
    reals.flat_map(|variable| [Op::Ge, Op::Le].map(|op| variable.binary(op, Term::int(0))))
}

/// The assignments of a path, with each picked value at one of the bounds that the next test gives it.
fn decided_paths(statements: &[Term]) -> Vec<Term> {
    let skip = Term::new(Op::Skip, &[]);
    let mut programs = vec![skip];
    for (index, &statement) in statements.iter().enumerate() {
        let options: Vec<Term> = match statement.view() {
            (Op::Assign, _) => vec![statement],
            (Op::Any, &[picked]) => {
                let tests = statements[index..]
                    .iter()
                    .filter(|step| step.op() == Op::Test)
                    .flat_map(|test| parts(test.arg(0)));
                let sides = tests.filter_map(oriented).flat_map(|(a, b, _)| [(a, b), (b, a)]);
                let bounds = sides.filter(|&(side, bound)| side == picked && !bound.free().contains(picked));
                bounds.take(2).map(|pair| Term::new(Op::Assign, &[Term::bindings([pair])])).collect()
            }
            _ => Vec::new(),
        };
        if !options.is_empty() {
            let extended = programs
                .iter()
                .flat_map(|&so_far| options.iter().map(move |&next| so_far.binary(Op::Seq, next)));
            programs = extended.take(4).collect();
        }
    }
    programs
}

/// Where a polynomial that is linear in time is zero.
fn root(poly: &Poly, time: Term) -> Option<Term> {
    (poly.degree_in(time) == 1)
        .then(|| (-&poly.coefficient(time, 0)).to_term() / poly.coefficient(time, 1).to_term())
}

/// A quadratic's value at its vertex, or any other polynomial's values at these times.
fn extremes<'a>(poly: &'a Poly, time: Term, ends: &'a [Term]) -> impl Iterator<Item = Term> + 'a {
    let [c, b, a] = [0, 1, 2].map(|power| poly.coefficient(time, power));
    let is_quadratic = poly.degree_in(time) == 2;
    let vertex = is_quadratic.then(|| c.to_term() - (&b * &b).to_term() / a.scaled(&4.into()).to_term());
    let at = move |&end: &Term| poly.to_term().replace(&mut |part| (part == time).then_some(end));
    vertex.into_iter().chain(ends.iter().filter(move |_| !is_quadratic && poly.mentions(time)).map(at))
}
