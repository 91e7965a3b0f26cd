//! How far a variable can move while a clock runs.

use super::levels::bounds_of_each;
use super::{Cuts, Evolution};
use crate::kernel::{Constraint, Poly, Rational};
use crate::math::algebra::decimal_near;
use crate::suggest::survey::range;
use crate::suggest::{Algebra, Suggested};

/// For each clock `t` that the domain bounds: bounds on `x - c t` for each variable, with `c` above
/// or below all the slopes that runs were seen to have.
pub fn bounds(
    Evolution { system, survey, .. }: &Evolution,
    algebra: &mut dyn Algebra,
) -> Suggested<Vec<Cuts>> {
    let timed = system.field.iter().filter_map(|(atom, slope)| Some((*atom, slope.as_constant()?)));
    let bounded = timed.filter(|(clock, pace)| {
        let ends = |known: &Constraint| {
            known.poly.derivative(*clock).as_constant().is_some_and(|c| c * pace < Rational::ZERO)
        };
        system.domain.iter().any(ends)
    });
    let mut found = Vec::new();
    for (clock, pace) in bounded {
        for (atom, slope) in system.field.iter().filter(|equation| system.varies(&equation.1)) {
            let function = survey.space.function(slope);
            let (low, high) = range(survey.states().map(|state| function.at(state)));
            let spread = high.abs().max(low.abs());
            for (extreme, room) in
                [0.1, 0.5, 3.0].into_iter().flat_map(|share| [(high, share), (low, -share)])
            {
                let rate = decimal_near(extreme + room * spread, room.abs() * spread / 3.0) / &pace;
                found.push(&Poly::atom(*atom) - &Poly::atom(clock).scaled(&rate));
            }
        }
    }
    Ok(bounds_of_each(found, algebra.budget()))
}
