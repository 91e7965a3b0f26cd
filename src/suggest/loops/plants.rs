//! What the equations in a loop keep, with the controller's choices at their extremes.

use indexmap::IndexSet;

use super::{Loop, after, decided_paths, weakenings};
use crate::kernel::view::Ode;
use crate::kernel::{Op, Sign, Sort, Term};
use crate::suggest::cuts::energies::of_pair;
use crate::suggest::cuts::{Equation, normalised};
use crate::suggest::equilibrium::offsets;
use crate::suggest::numbers::formula;
use crate::suggest::reader::Reader;
use crate::suggest::system::{common_part, constraint, linear_solutions};
use crate::suggest::{Algebra, Suggested, faces};

/// With more variables than this in one equation, pairs of them are too many.
const MAX_VARIABLES: usize = 6;

/// The side of the steady state that each variable stays on.
pub fn steady_states(problem: &Loop, algebra: &mut dyn Algebra) -> Suggested<Vec<Term>> {
    let mut found = Vec::new();
    for field in fields(problem, algebra)? {
        for (_, offset) in offsets(&field, algebra.budget())? {
            found.extend([-&offset, offset].map(|side| formula(&constraint(side, Sign::NonNegative))));
        }
    }
    Ok(found)
}

/// That a quantity of two variables stays on one side of its starting value: the lead of one over the
/// other if their rates are constant, as those of a clock and of one that drifts, or else their energy.
pub fn pairs(problem: &Loop, algebra: &mut dyn Algebra) -> Suggested<Vec<Term>> {
    let (written, fields) = (problem.body.written(), fields(problem, algebra)?);
    let moves = |atom: Term| atom.free().meets(written);
    let known = common_part(&Reader::new(algebra, &[], written)?.regions(&problem.hypotheses)?);
    let equations = known.into_iter().filter(|known| known.sign == Sign::Zero).map(|known| known.poly);
    let rank = |atom| written.contains(atom).then_some(0);
    let starts = linear_solutions(equations.collect(), rank, algebra.budget())?;
    let starts = Term::bindings(starts.iter().map(|(variable, value)| (*variable, value.to_term())));
    let is_steady = |(_, slope): &Equation| !slope.is_zero() && !slope.atoms().into_iter().any(moves);
    let drives = |(x, _): &Equation, (_, slope): &Equation| slope.to_term().free().contains(*x);
    let mut found = Vec::new();
    for field in fields {
        for (index, first) in field.iter().enumerate() {
            let is_partner = |second: &&Equation| {
                (is_steady(first) && is_steady(second)) || (drives(first, second) && drives(second, first))
            };
            for second in field[..index].iter().filter(is_partner) {
                let quantity = normalised(&of_pair(first, second, moves)).to_term();
                let start = algebra.simplified(quantity.binary(Op::Subst, starts))?;
                if !moves(start) {
                    found.extend(weakenings(quantity.equals(algebra.poly(start)?.to_term())));
                }
            }
        }
    }
    Ok(found)
}

/// That on each edge of the postcondition the field points inwards, as a bound on one other variable.
pub fn inward(problem: &Loop, algebra: &mut dyn Algebra) -> Suggested<Vec<Term>> {
    let (mut found, written) = (Vec::new(), problem.body.written());
    for field in fields(problem, algebra)? {
        for face in problem.wanted.iter().flat_map(|&wanted| faces(wanted)) {
            let (face, budget) = (algebra.poly(face)?, algebra.budget());
            let edge =
                linear_solutions(vec![(*face).clone()], |atom| written.contains(atom).then_some(0), budget)?;
            let slope = face.lie_derivative(&field, budget)?.substitute(&edge, budget)?.primitive();
            let moving = slope.atoms().into_iter().filter(|atom| atom.free().meets(written));
            found.extend(
                (moving.count() == 1 && !edge.is_empty())
                    .then(|| formula(&constraint(slope, Sign::NonNegative))),
            );
        }
    }
    Ok(found)
}

/// The field of each path's first equation, with the values that the path assigns.
fn fields(problem: &Loop, algebra: &mut dyn Algebra) -> Suggested<IndexSet<Vec<Equation>>> {
    let mut found = IndexSet::new();
    for (controller, Ode { field, .. }) in problem.plants() {
        if field.written().len() > MAX_VARIABLES || field.written().iter().any(|x| x.sort() != Sort::Real) {
            continue;
        }
        for before in decided_paths(controller, algebra)? {
            let mut equations = Vec::new();
            for (variable, slope) in field.pairs() {
                let slope = algebra.simplified(after(&before, slope))?;
                equations.push((variable, (*algebra.poly(slope)?).clone()));
            }
            equations.sort();
            found.insert(equations);
        }
    }
    Ok(found)
}
