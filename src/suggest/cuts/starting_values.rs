//! Comparisons with `old`, for when the start fixes no number.

use super::{Cuts, Evolution};
use crate::kernel::{Budget, Exhausted, Op, Poly, Sign, Term};
use crate::suggest::system::constraint;
use crate::suggest::{Algebra, Suggested};

/// Compares integrals, and shapes that never fall or never rise, with their starting values.
pub fn comparisons(evolution: &Evolution, algebra: &mut dyn Algebra) -> Suggested<Vec<Cuts>> {
    let mut formulas: Vec<Term> =
        evolution.integrals.iter().map(|integral| compared(integral, Op::Eq)).collect();
    for shape in evolution.moving_shapes().iter().filter(|shape| !evolution.integrals.contains(shape)) {
        formulas.extend(trends(evolution, shape, algebra.budget())?);
    }
    Ok(if formulas.is_empty() { Vec::new() } else { vec![Cuts::Closing(formulas)] })
}

/// That the shape never falls below its starting value, or never rises above it, if it is not seen to.
pub fn trends(evolution: &Evolution, shape: &Poly, budget: &Budget) -> Result<Vec<Term>, Exhausted> {
    let Evolution { system, survey, .. } = evolution;
    let (slope, mut found) = (system.slope(shape, budget)?, Vec::new());
    for (against, op) in [(-&slope, Op::Ge), (slope, Op::Le)] {
        if evolution.can_be_written(shape)
            && survey.find(system, &[constraint(against, Sign::Positive)], budget)?.is_none()
        {
            found.push(compared(shape, op));
        }
    }
    Ok(found)
}

fn compared(poly: &Poly, op: Op) -> Term {
    poly.to_term().binary(op, Term::new(Op::Old, &[poly.to_term()]))
}
