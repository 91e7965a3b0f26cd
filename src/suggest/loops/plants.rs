//! What the equations in a loop keep, with the controller's choices at their extremes.

use indexmap::IndexSet;

use super::{Loop, after, decided_paths, weakenings};
use crate::kernel::view::Ode;
use crate::kernel::{Poly, Sign, Sort, Term};
use crate::suggest::cuts::{Equation, normalised};
use crate::suggest::equilibrium::offsets;
use crate::suggest::numbers::formula;
use crate::suggest::reader::Reader;
use crate::suggest::system::{common_part, constraint, linear_solutions};
use crate::suggest::{Algebra, Suggested};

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

/// For two variables with constant rates, such as a clock and one that drifts: that the one
/// is no further ahead of the other than at the start.
pub fn rates(problem: &Loop, algebra: &mut dyn Algebra) -> Suggested<Vec<Term>> {
    let (written, fields) = (problem.body.written(), fields(problem, algebra)?);
    let varies = |poly: &Poly| poly.atoms().iter().any(|atom| atom.free().meets(written));
    let known = common_part(&Reader::new(algebra, &[], written)?.regions(&problem.hypotheses)?);
    let equations = known.into_iter().filter(|known| known.sign == Sign::Zero).map(|known| known.poly);
    let starts =
        linear_solutions(equations.collect(), |atom| written.contains(atom).then_some(0), algebra.budget())?;
    let mut found = Vec::new();
    for field in fields {
        let steady: Vec<&Equation> =
            field.iter().filter(|(_, slope)| !varies(slope) && !slope.is_zero()).collect();
        for (index, (x, dx)) in steady.iter().enumerate() {
            for (y, dy) in &steady[..index] {
                let lead = &(dy * &Poly::atom(*x)) - &(dx * &Poly::atom(*y));
                let start = lead.substitute(&starts, algebra.budget())?;
                if !varies(&start) {
                    found.extend(weakenings(normalised(&(&lead - &start)).to_term().equals(Term::int(0))));
                }
            }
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
