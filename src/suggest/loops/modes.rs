//! Variables that carry a decision from one iteration to the next, as a delayed command does.

use indexmap::{IndexMap, IndexSet};

use super::{Loop, after, decided_paths};
use crate::kernel::{Op, Sort, Term, oriented, parts};
use crate::suggest::solutions::{Field, polynomial};
use crate::suggest::{Algebra, Suggested};

const MAX_VALUES: usize = 4;

/// That such a variable has one of the values that it is given, and with each, that a condition
/// of the claim will still hold after a whole period.
pub fn ahead(problem: &Loop, algebra: &mut dyn Algebra) -> Suggested<Vec<Term>> {
    let (mut found, written) = (Vec::new(), problem.body.written());
    for (mode, values) in modes(problem) {
        found.push(Term::any(values.iter().map(|&value| mode.equals(value))));
        for (controller, equation) in problem.plants() {
            let Some(solution) = polynomial(&Field(equation.field), algebra)?.pop() else { continue };
            let mut limits = parts(equation.guard).into_iter().filter_map(oriented);
            let is_clock = |x: Term| x.is_var() && equation.field.look_up(x) == Some(Term::int(1));
            let Some((period, clock, _)) =
                limits.find(|&(limit, x, _)| is_clock(x) && !limit.free().meets(written))
            else {
                continue;
            };
            for before in decided_paths(controller, algebra)? {
                for &condition in problem.hypotheses.iter().filter(|known| oriented(**known).is_some()) {
                    let moved =
                        condition.binary(Op::Subst, solution.curve).subst([(solution.time, period - clock)]);
                    let later = algebra.simplified(after(&before, moved))?;
                    if condition.free().meets(equation.field.written()) && later.free().contains(mode) {
                        for &value in &values {
                            found.push(
                                mode.equals(value).implies(algebra.simplified(later.subst([(mode, value)]))?),
                            );
                        }
                    }
                }
            }
        }
    }
    Ok(found)
}

/// The variables that some path reads before it writes them, and that get only a few constant values.
fn modes(Loop { paths, body, .. }: &Loop) -> IndexMap<Term, IndexSet<Term>> {
    let mut values: IndexMap<Term, IndexSet<Term>> = IndexMap::new();
    let (mut carried, mut others) = (IndexSet::new(), IndexSet::new());
    for path in paths {
        let mut fresh = IndexSet::new();
        for statement in path {
            let (Op::Assign, &[bindings]) = statement.view() else {
                carried.extend(statement.free().iter().filter(|read| !fresh.contains(read)));
                others.extend(statement.written().iter());
                continue;
            };
            for (variable, value) in bindings.pairs() {
                carried.extend(value.free().iter().filter(|read| !fresh.contains(read)));
                others.extend(value.free().meets(body.written()).then_some(variable));
                values.entry(variable).or_default().insert(value);
            }
            fresh.extend(bindings.written().iter());
        }
    }
    values.retain(|variable, values| {
        variable.sort() == Sort::Real
            && carried.contains(variable)
            && !others.contains(variable)
            && (2..=MAX_VALUES).contains(&values.len())
    });
    values
}
