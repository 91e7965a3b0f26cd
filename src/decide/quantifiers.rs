//! Instances of universal hypotheses, which are also the witnesses of existential conclusions.
//!
//! The truth of a formula changes only at the roots of its polynomials. So for a variable of degree
//! at most two, the values to try are those roots, the vertices, and points between and beyond them.

use std::rc::Rc;

use indexmap::IndexSet;

use super::Context;
use super::model::instance_at;
use super::proof::{Failure, Proof, Tactic};
use super::rewriting::normalise_hypothesis;
use super::splitting::Branch;
use crate::kernel::view::Quantified;
use crate::kernel::{Goal, Op, Poly, Sign, Sort, Stage, Step, Term, cases, number, oriented};
use crate::rewrite::Job;

const MAX_INSTANCES: usize = 14;
const MAX_EAGER_HYPOTHESES: usize = 128;
const MAX_COMPARISONS: usize = 64;
const MAX_INNER_QUANTIFIERS: usize = 3;
const MAX_INNER_VALUES: usize = 3;
const MAX_ROOTS: usize = 12;
const MAX_ROOTS_TO_PAIR: usize = 5;

/// Instantiates a variable that equations pin down, and a guard that holds over an interval of time
/// at the interval's end.
pub(super) fn instantiate_at_bound(
    context: &mut dyn Context,
    branch: &mut Branch,
    hypothesis: Term,
) -> Tactic {
    let (Op::Forall, &[bound, body]) = hypothesis.view() else { return Ok(()) };
    if let Some(values) = pinned_values(hypothesis)
        && (values.len() == 1 || branch.goal.hypotheses.len() < MAX_EAGER_HYPOTHESES)
    {
        return values.into_iter().try_for_each(|value| add_instance(context, branch, hypothesis, value));
    }
    let (Op::Implies, &[interval, _]) = body.view() else { return Ok(()) };
    for limit in interval.conjuncts().into_iter().filter(|_| interval.op() == Op::And) {
        if let Some(end) = upper_bound(limit, bound).filter(|end| !end.free().contains(bound)) {
            add_instance(context, branch, hypothesis, end)?;
        }
    }
    Ok(())
}

/// The only values at which the body of a `forall` can fail, or that of an `exists` hold, if equations say so.
pub(super) fn pinned_values(quantified: Term) -> Option<Vec<Term>> {
    /// The values that `x` must have for the formula to have this truth.
    fn needed(formula: Term, x: Term, truth: bool) -> Option<Vec<Term>> {
        let (a, b, truths, takes_both) = match formula.view() {
            _ if formula.size() > 2_000 => return None,
            (op @ (Op::Eq | Op::Ne), &[a, b]) if truth == (op == Op::Eq) => {
                let solved = [(a, b), (b, a)]
                    .into_iter()
                    .find(|&(side, value)| side == x && !value.free().contains(x));
                return solved.map(|(_, value)| vec![value]);
            }
            (Op::Not, &[inner]) => return needed(inner, x, !truth),
            (Op::Forall | Op::Exists, &[bound, body]) if bound != x => {
                return needed(body, x, truth)
                    .filter(|values| values.iter().all(|it| !it.free().contains(bound)));
            }
            (Op::And, &[a, b]) => (a, b, [truth, truth], truth),
            (Op::Or, &[a, b]) => (a, b, [truth, truth], !truth),
            (Op::Implies, &[a, b]) => (a, b, [!truth, truth], !truth),
            _ => return None,
        };
        match needed(a, x, truths[0]) {
            first if takes_both => first.or_else(|| needed(b, x, truths[1])),
            first => Some(
                first?
                    .into_iter()
                    .chain(needed(b, x, truths[1])?)
                    .collect::<IndexSet<_>>()
                    .into_iter()
                    .collect(),
            ),
        }
    }
    let Quantified { bound, body } = quantified.as_quantified()?;
    needed(body, bound, quantified.op() == Op::Exists)
}

/// The `end` of `x <= end` or of `end >= x`.
fn upper_bound(formula: Term, x: Term) -> Option<Term> {
    oriented(formula).and_then(|(end, below, sign)| (below == x && sign == Sign::NonNegative).then_some(end))
}

/// Adds an instance that the last point found violates, or else one that it does not settle.
/// The simplest values go first, and the newest hypotheses among equals. A hypothesis about
/// a variable that nothing else reads goes last, since it most likely speaks of an earlier state.
pub(super) fn instantiate(context: &mut dyn Context, branch: &mut Branch) -> Tactic<bool> {
    let mut instances = Vec::new();
    for &hypothesis in branch.goal.hypotheses.iter().rev() {
        let (Op::Forall, &[bound, body]) = hypothesis.view() else { continue };
        let values = pinned_values(hypothesis)
            .map_or_else(|| witnesses_for(context, &branch.goal, bound, body), Ok)?;
        let others = || branch.goal.hypotheses.iter().filter(|&&other| other != hypothesis);
        let is_lonely =
            hypothesis.free().iter().any(|read| others().all(|other| !other.free().contains(read)));
        instances.extend((0..).zip(values).map(|(rank, value)| ((is_lonely, rank / 2), (hypothesis, value))));
    }
    let guesses = branch.instances.iter().filter(|instance| pinned_values(instance.0).is_none()).count();
    instances.retain(|(_, new)| guesses < MAX_INSTANCES && !branch.instances.contains(new));
    instances.sort_by_key(|&(rank, _)| rank);
    let mut chosen = None;
    for (_, (hypothesis, value)) in instances {
        let model = branch.model.as_ref();
        match model.and_then(|model| instance_at(context, model, &branch.goal, hypothesis, value)) {
            Some(true) => {}
            None => chosen = chosen.or(Some((hypothesis, value))),
            Some(false) => {
                chosen = Some((hypothesis, value));
                break;
            }
        }
    }
    let Some((hypothesis, value)) = chosen else { return Ok(false) };
    add_instance(context, branch, hypothesis, value).map(|()| true)
}

fn add_instance(context: &mut dyn Context, branch: &mut Branch, hypothesis: Term, value: Term) -> Tactic {
    branch.instances.push((hypothesis, value));
    branch.sources.push(hypothesis);
    let Quantified { bound, body } = hypothesis.as_quantified().ok_or(Failure::Stuck)?;
    let instance = body.subst([(bound, value)]);
    let goal = context.then(&branch.goal, Step::Instantiate { hypothesis, value })?;
    let normal = context.simplified(instance)?;
    branch.goal = normalise_hypothesis(context, goal, instance, &Job::at(Stage::Always))?;
    branch
        .likely_units
        .extend(Some(normal).filter(|normal| normal.op() == Op::Implies && cases(*normal).is_some()));
    Ok(())
}

/// Values worth trying for a bound variable: those that the goal suggests, and those that the body does.
pub fn witnesses_for(proof: &mut Proof, goal: &Goal, bound: Term, body: Term) -> Tactic<Vec<Term>> {
    let mut applications = Vec::new();
    body.walk(|part| {
        let is_opaque = part.is_pointwise() && !part.is_entire() && matches!(part.op(), Op::Fun(..) | Op::In);
        applications.extend(
            part.args().iter().position(|&arg| arg == bound).filter(|_| is_opaque).map(|at| (part.op(), at)),
        );
        part.free().contains(bound)
    });
    let (mut matched, mut alike) = (IndexSet::new(), IndexSet::new());
    for hypothesis in &goal.hypotheses {
        hypothesis.walk(|part| {
            let places = applications.iter().filter(|(op, _)| *op == part.op());
            matched.extend(
                places.filter_map(|&(_, at)| part.args().get(at)).filter(|arg| arg.sort() == bound.sort()),
            );
            alike.extend(Some(part).filter(|part| part.sort() == bound.sort() && bound.sort() != Sort::Real));
            part.is_pointwise()
        });
    }
    let own = instance_candidates(proof, Quantified { bound, body });
    let all: IndexSet<Term> = match bound.sort() {
        Sort::Real => {
            let mut offered = proof.offered.readings(&proof.offered.script.values, goal);
            offered.sort_by_key(|value| value.size());
            matched.into_iter().chain(offered).chain(own.iter().copied()).collect()
        }
        Sort::Bool => matched.into_iter().chain(own.iter().copied()).collect(),
        _ => matched.into_iter().chain(own.iter().copied()).chain(alike).chain([bound]).collect(),
    };
    Ok(all.into_iter().collect())
}

/// The values that the body of a quantifier suggests for its variable, the simplest first.
pub(super) fn instance_candidates(proof: &mut Proof, Quantified { bound, body }: Quantified) -> Rc<[Term]> {
    let key = bound.binary(Op::Forall, body);
    if let Some(known) = proof.candidates.get(&key) {
        return known.clone();
    }
    let mut comparisons = Vec::new();
    collect_comparisons(proof, body, bound, &mut comparisons);
    let values: Rc<[Term]> = match bound.sort() {
        Sort::Real => test_points(proof, bound, &comparisons).into(),
        Sort::Bool => [Term::truth(true), Term::truth(false)].into(),
        sort => {
            let sides = comparisons.iter().flat_map(|comparison| comparison.args()).copied();
            sides
                .filter(|side| side.sort() == sort && !side.free().contains(bound))
                .chain(sort.is_linear().then(|| Term::zero(sort)))
                .collect()
        }
    };
    proof.candidates.insert(key, values.clone());
    values
}

/// Where the comparisons change their truth, and the vertices: those without a square root, and those with one.
fn roots(proof: &mut Proof, x: Term, comparisons: &[Term]) -> (IndexSet<Term>, IndexSet<Term>) {
    let (mut rational, mut radical) = (IndexSet::new(), IndexSet::new());
    let differences =
        comparisons.iter().filter_map(|&comparison| oriented(comparison)).map(|(a, b, _)| a - b);
    for difference in differences.flat_map(|difference| without_kink(difference, x)) {
        let Ok(poly) = proof.poly(difference) else { continue };
        let [c, b, a] = [0, 1, 2].map(|power| poly.coefficient(x, power));
        if poly.atoms().iter().any(|&atom| atom != x && atom.free().contains(x)) {
            rational.extend(inverse_values(&poly, x));
        } else if poly.degree_in(x) == 1 {
            rational.insert(quotient(&-&c, &b));
        } else if poly.degree_in(x) == 2 && poly.terms().len() <= 64 {
            let twice = a.scaled(&2.into());
            rational.insert(quotient(&-&b, &twice));
            let root = |square: Term| Term::new(Op::Sqrt, &[square]);
            let discriminant = &(&b * &b) - &(&a * &c).scaled(&4.into());
            radical.extend(match b.is_zero() {
                true => [root(quotient(&-&c, &a)), -root(quotient(&-&c, &a))],
                false => [Op::Sub, Op::Add]
                    .map(|op| (-&b).to_term().binary(op, root(discriminant.to_term())) / twice.to_term()),
            });
        }
    }
    rational.sort_by_key(|root: &Term| !root.is_entire());
    (rational, radical)
}

/// The term with each side of its `abs`, `min` or `max` in `x`, if it has one.
fn without_kink(term: Term, x: Term) -> Vec<Term> {
    let mut kink = None;
    term.walk(|part| {
        let reads = part.is_pointwise() && part.free().contains(x);
        kink = kink.or((reads && matches!(part.op(), Op::Abs | Op::Min | Op::Max)).then_some(part));
        reads
    });
    let sides = match kink.map(Term::args) {
        Some(&[a]) => [a, -a],
        Some(&[a, b]) => [a, b],
        _ => return vec![term],
    };
    sides.map(|side| term.replace(&mut |part| (Some(part) == kink).then_some(side))).into()
}

fn test_points(proof: &mut Proof, x: Term, comparisons: &[Term]) -> Vec<Term> {
    let (rational, radical) = roots(proof, x, comparisons);
    let roots: Vec<Term> = rational.into_iter().chain(radical).take(MAX_ROOTS).collect();
    let few = &roots[..roots.len().min(MAX_ROOTS_TO_PAIR)];
    let beyond = few.iter().flat_map(|&root| [root + Term::int(1), root - Term::int(1)]);
    let between =
        few.iter().enumerate().flat_map(|(i, &a)| few[..i].iter().map(move |&b| (a + b) / Term::int(2)));
    let all = roots.iter().copied().chain([x]).chain(beyond).chain(between).chain([0, 1].map(Term::int));
    all.collect::<IndexSet<Term>>().into_iter().collect()
}

/// The comparisons that read `x`. An inner variable that `x` bounds stands for `x`, as the times of
/// a guard do for the duration. Any other takes the first few of its own values in turn.
fn collect_comparisons(proof: &mut Proof, formula: Term, x: Term, found: &mut Vec<Term>) {
    let mut add = |comparison: Term| {
        found.extend(Some(comparison).filter(|it| it.free().contains(x) && !found.contains(it)));
    };
    match formula.view() {
        _ if formula.size() > 100_000 || !formula.free().contains(x) => {}
        (Op::Forall | Op::Exists, &[bound, body]) => {
            let (mut inside, mut own) = (Vec::new(), Vec::new());
            collect_comparisons(proof, body, x, &mut inside);
            let values = if bound.sort() == x.sort()
                && body.mentions(|part| upper_bound(part, bound) == Some(x))
            {
                collect_comparisons(proof, body, bound, &mut inside);
                vec![x]
            } else if bound.sort() == Sort::Real
                && !nests_deeply(body, MAX_INNER_QUANTIFIERS)
                && proof.budget().spend(u64::from(body.size())).is_ok()
            {
                collect_comparisons(proof, body, bound, &mut own);
                let equations: Vec<Term> = own.iter().copied().filter(|it| it.op() == Op::Eq).collect();
                let (rational, _) = roots(proof, bound, if equations.is_empty() { &own } else { &equations });
                inside.extend(own);
                rational.into_iter().take(MAX_INNER_VALUES).collect()
            } else {
                Vec::new()
            };
            for comparison in inside.into_iter().take(MAX_COMPARISONS) {
                if !comparison.free().contains(bound) {
                    add(comparison);
                }
                if comparison.mentions(|part| !part.is_var() && !part.is_pointwise()) {
                    continue;
                }
                values
                    .iter()
                    .for_each(|&value| add(comparison.replace(&mut |part| (part == bound).then_some(value))));
            }
        }
        (op, _) if op.is_comparison() => add(formula),
        (Op::Wlp, &[_, post]) | (Op::Subst, &[post, _]) => collect_comparisons(proof, post, x, found),
        (_, args)
            if formula.is_pointwise() && formula.sort() == Sort::Bool && found.len() <= MAX_COMPARISONS =>
        {
            args.iter().for_each(|&arg| collect_comparisons(proof, arg, x, found));
        }
        _ => {}
    }
}

/// Whether this many quantifiers lie inside one another.
fn nests_deeply(formula: Term, count: usize) -> bool {
    let count = count - usize::from(formula.as_quantified().is_some());
    count == 0 || formula.args().iter().any(|&arg| arg.sort() == Sort::Bool && nests_deeply(arg, count))
}

pub fn quotient(above: &Poly, below: &Poly) -> Term {
    match below.as_constant() {
        Some(value) => above.scaled(&(number::ratio(1, 1) / value)).to_term(),
        None if above.is_zero() => Term::int(0),
        None => above.to_term() / below.to_term(),
    }
}

/// Solves a polynomial that is linear in one function of `x`, where that function can be undone.
fn inverse_values(poly: &Poly, x: Term) -> Vec<Term> {
    let reading: Vec<Term> = poly.atoms().into_iter().filter(|atom| atom.free().contains(x)).collect();
    let &[atom] = reading.as_slice() else { return Vec::new() };
    if poly.degree_in(atom) != 1 {
        return Vec::new();
    }
    let value = quotient(&-&poly.coefficient(atom, 0), &poly.coefficient(atom, 1));
    match atom.view() {
        (Op::Sqrt, &[arg]) if arg == x => vec![value * value],
        (Op::Exp, &[arg]) if arg == x => vec![Term::new(Op::Ln, &[value])],
        (Op::Ln, &[arg]) if arg == x => vec![Term::new(Op::Exp, &[value])],
        (Op::Div, &[_, arg]) if arg == x => vec![Term::int(1) / value],
        _ => Vec::new(),
    }
}
