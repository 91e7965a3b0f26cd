//! Diamonds that no fixed number of moves settles: over equations without a closed solution, and over loops.

mod ample;
pub mod compact;
mod course;
mod domain;
mod journey;
mod loops;
mod phases;
mod rounds;
mod variant;
mod waypoints;

use indexmap::IndexSet;

use crate::kernel::{Goal, Op, Sign, Sort, Term, cases, oriented, parts};
use crate::prove::games::moves::Side;
pub use ample::by_ample_witness;
pub use journey::{reach, reach_by};
pub use loops::{by_variants, leave};
pub use variant::nonlinear_core;

const MAX_VARIANTS: usize = 6;

/// How far each comparison that `short` needs is from failing.
fn variants(short: Term, program: Term) -> IndexSet<Term> {
    let (mut found, mut seen, mut pending) = (IndexSet::new(), IndexSet::new(), parts(short));
    pending.reverse();
    while let Some(part) = pending.pop().filter(|_| found.len() < MAX_VARIANTS) {
        let side = Side::of(part);
        let inner = side.formula.args().iter().filter(|arg| arg.sort() == Sort::Bool);
        let inner = inner.map(|&formula| Side { formula, ..side }.claim());
        match oriented(part) {
            _ if !part.free().meets(program.written()) || !seen.insert(part) => {}
            Some((a, b, Sign::Positive | Sign::NonNegative)) => found.extend([a - b]),
            Some((a, b, _)) => found.extend([a - b, b - a]),
            None => pending.extend(
                cases(part).map_or_else(|| inner.collect(), Vec::from).into_iter().flat_map(parts).rev(),
            ),
        }
    }
    found
}

/// What is known of the variables that a program changes, with each equation as two bounds.
pub fn bounds_at_start(goal: &Goal, program: Term) -> impl Iterator<Item = Term> {
    let moving = goal.hypotheses.iter().filter(move |known| known.free().meets(program.written()));
    moving.flat_map(|&known| match oriented(known) {
        Some((a, b, Sign::Zero)) => vec![a.binary(Op::Ge, b), a.binary(Op::Le, b)],
        _ => vec![known],
    })
}

/// The goal with only the hypotheses that the program cannot change.
fn constants_of(goal: &Goal, program: Term) -> Goal {
    let constants = goal.hypotheses.iter().copied().filter(|known| !known.free().meets(program.written()));
    Goal { hypotheses: constants.collect(), conclusion: goal.conclusion }
}

/// The first few constants that a hypothesis calls positive, of those that the claim reads.
pub fn positive_constants(goal: &Goal, program: Term) -> Vec<Term> {
    let known = constants_of(goal, program).hypotheses.into_iter();
    let gaps = known.filter(|it| it.free().meets(goal.conclusion.free())).filter_map(oriented);
    gaps.filter(|gap| gap.2 == Sign::Positive).map(|(a, b, _)| a - b).take(4).collect()
}

/// The formula with every comparison that moves made strict, or made to hold at its edge too.
pub fn with_edges(formula: Term, field: Term, has_edges: bool) -> Term {
    Term::all(parts(formula).into_iter().map(|part| match (oriented(part), cases(part)) {
        _ if !part.free().meets(field.written()) => part,
        (Some((a, b, Sign::Positive | Sign::NonNegative)), _) => {
            a.binary(if has_edges { Op::Ge } else { Op::Gt }, b)
        }
        (Some((_, _, sign)), _) if (sign == Sign::Zero) == has_edges => part,
        (_, Some(cases)) => Term::any(cases.map(|case| with_edges(case, field, has_edges))),
        _ => Term::truth(has_edges),
    }))
}
