//! Comparisons with `old`, for when the start fixes no number.

use super::{Cuts, Evolution};
use crate::kernel::{Op, Poly, Sign, Term};
use crate::suggest::system::constraint;
use crate::suggest::{Algebra, Suggested};

/// Compares integrals, and shapes that never fall or never rise, with their starting values.
pub fn comparisons(evolution: &Evolution, algebra: &mut dyn Algebra) -> Suggested<Vec<Cuts>> {
    let (Evolution { system, survey, integrals, .. }, budget) = (evolution, algebra.budget());
    let compared = |poly: &Poly, op: Op| poly.to_term().binary(op, Term::new(Op::Old, &[poly.to_term()]));
    let mut formulas: Vec<Term> = integrals.iter().map(|integral| compared(integral, Op::Eq)).collect();
    for shape in evolution
        .moving_shapes()
        .iter()
        .filter(|shape| !integrals.contains(shape) && evolution.can_be_written(shape))
    {
        let slope = system.slope(shape, budget)?;
        for (against, op) in [(-&slope, Op::Ge), (slope, Op::Le)] {
            if survey.find(system, &[constraint(against, Sign::Positive)], budget)?.is_none() {
                formulas.push(compared(shape, op));
            }
        }
    }
    Ok(if formulas.is_empty() { Vec::new() } else { vec![Cuts::Closing(formulas)] })
}
