//! What the goal is written with.

use indexmap::IndexSet;

use super::{Cuts, Evolution, normalised};
use crate::kernel::{Op, Poly, Sort};
use crate::suggest::{Algebra, Suggested};

const MAX_SHAPES: usize = 80;

/// The postcondition itself, which the cuts so far may have made invariant.
pub fn postcondition(_: &Evolution, _: &mut dyn Algebra) -> Suggested<Vec<Cuts>> {
    Ok(vec![Cuts::Closing(Vec::new())])
}

/// The guesses so far, which may hold only with each other's help.
pub fn together(_: &Evolution, _: &mut dyn Algebra) -> Suggested<Vec<Cuts>> {
    Ok(vec![Cuts::Together])
}

/// The signs of the comparisons, variables and right-hand sides, and of their factors.
pub fn signs(Evolution { goal, system, .. }: &Evolution, algebra: &mut dyn Algebra) -> Suggested<Vec<Cuts>> {
    let compared = system.hazards.iter().chain(&system.starts).flatten().chain(&system.domain);
    let mut shapes: Vec<Poly> = system.field.iter().map(|equation| Poly::atom(equation.0)).collect();
    shapes.extend(compared.map(|known| known.poly.clone()));
    shapes.extend(system.field.iter().map(|equation| equation.1.clone()));
    let mut factors = IndexSet::new();
    for formula in goal.hypotheses.iter().chain([&goal.conclusion]) {
        formula.walk(|part| {
            if matches!(part.op(), Op::Mul | Op::Pow) {
                let sums = part.args().iter().filter(|arg| matches!(arg.op(), Op::Add | Op::Sub));
                factors.extend(sums.copied().filter(|sum| sum.sort() == Sort::Real && sum.is_first_order()));
            }
            true
        });
    }
    factors.sort_by_cached_key(|factor| (factor.size(), *factor));
    for factor in factors.into_iter().take(MAX_SHAPES) {
        shapes.push((*algebra.poly(factor)?).clone());
    }
    for index in 0..shapes.len() {
        let content = shapes[index].monomial_content().into();
        shapes.extend(shapes[index].exact_quotient(&content, algebra.budget())?);
    }
    let atoms = system.atoms();
    shapes.retain(|shape| system.varies(shape) && shape.atoms().iter().all(|atom| atoms.contains(atom)));
    let distinct: IndexSet<Poly> = shapes.iter().map(normalised).collect();
    let shapes: Vec<Poly> = distinct.into_iter().take(MAX_SHAPES).collect();
    Ok(vec![Cuts::Guesses(shapes.iter().flat_map(super::signs).collect()), Cuts::Shapes(shapes)])
}
