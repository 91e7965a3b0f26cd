//! How far a variable can move while a clock runs.

use super::levels::bounds_of_each;
use super::{Cuts, Evolution};
use crate::kernel::{Constraint, Op, Poly, Rational, Term};
use crate::math::algebra::decimal_near;
use crate::suggest::survey::range;
use crate::suggest::system::System;
use crate::suggest::{Algebra, Suggested};

const MAX_CORNERS: usize = 8;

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

/// The shapes `x - c t`, where `c` is the slope of `x` with all that moves at a bound. It may be symbolic.
pub fn at_extreme_rates(
    Evolution { system, .. }: &Evolution,
    algebra: &mut dyn Algebra,
) -> Suggested<Vec<Cuts>> {
    let mut shapes = Vec::new();
    for (clock, pace) in system.field.iter().filter(|(_, pace)| !system.varies(pace) && !pace.is_zero()) {
        for (variable, slope) in system.field.iter().filter(|(x, slope)| x.is_var() && system.varies(slope)) {
            let mut rates = vec![slope.clone()];
            for atom in slope.atoms().into_iter().filter(|&atom| system.moves(atom)) {
                let limits = limits(system, atom);
                let corners = rates.iter().flat_map(|rate| {
                    limits.iter().map(|limit| rate.substitute(&[(atom, limit.clone())], algebra.budget()))
                });
                rates = corners.take(MAX_CORNERS).collect::<Result<_, _>>()?;
            }
            shapes.extend(
                rates.iter().map(|rate| &(pace * &Poly::atom(*variable)) - &(rate * &Poly::atom(*clock))),
            );
        }
    }
    Ok(vec![Cuts::Shapes(shapes)])
}

/// The constants that the domain, or its nature, bounds an atom by, and 0, where a square is least.
fn limits(system: &System, atom: Term) -> Vec<Poly> {
    let limit = |known: &Constraint| {
        let slope = known.poly.derivative(atom).as_constant().filter(|slope| !slope.is_zero())?;
        Some(known.poly.coefficient(atom, 0).scaled(&(Rational::NEG_ONE / slope)))
            .filter(|limit| !system.varies(limit))
    };
    let waves = [Poly::one(), -&Poly::one()].into_iter().filter(|_| matches!(atom.op(), Op::Sin | Op::Cos));
    system.domain.iter().filter_map(limit).chain(waves).chain([Poly::zero()]).collect()
}
