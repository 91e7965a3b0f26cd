//! That one branch, such as braking, could keep the postcondition for ever.

use super::{Loop, after, decided_paths};
use crate::kernel::{Op, Poly, Term, oriented, parts};
use crate::suggest::solutions::{Field, polynomial};
use crate::suggest::{Algebra, Suggested};

/// For each path that ends in a solvable equation: that the postcondition still holds where,
/// if that path went on for ever, it would be closest to failing or a guard would end it.
pub fn conditions(problem: &Loop, algebra: &mut dyn Algebra) -> Suggested<Vec<Term>> {
    let mut found = Vec::new();
    for (controller, equation) in problem.plants() {
        let Some(solution) = polynomial(&Field(equation.field), algebra)?.pop() else { continue };
        for before in decided_paths(controller, algebra)? {
            let mut along = |formula: Term| -> Suggested<Option<Poly>> {
                let moved = algebra.simplified(after(&before, formula.binary(Op::Subst, solution.curve)))?;
                let Some((a, b, _)) = oriented(moved) else { return Ok(None) };
                Ok(Some((*algebra.poly(a - b)?).clone()))
            };
            let mut ends = Vec::new();
            for guard in parts(equation.guard) {
                ends.extend(along(guard)?.and_then(|gap| root(&gap, solution.time)));
            }
            for &condition in &problem.wanted {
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
