//! The postcondition, pulled back through the body.

use indexmap::IndexSet;

use super::Loop;
use crate::kernel::{Op, Term, parts};
use crate::suggest::{Algebra, Suggested};

/// How many iterations ahead the postcondition is pulled back from.
const LOOK_AHEAD: usize = 2;
/// The most formulas that are pulled back at once. The smallest go.
const MAX_FRONTIER: usize = 8;

/// What each path through the body needs, so that the postcondition holds an iteration or two later.
pub fn conditions(Loop { paths, wanted, .. }: &Loop, algebra: &mut dyn Algebra) -> Suggested<Vec<Term>> {
    let (mut found, skip) = (Vec::new(), Term::new(Op::Skip, &[]));
    let mut frontier: IndexSet<Term> = wanted.iter().copied().collect();
    for _ in 0..LOOK_AHEAD {
        if frontier.len() > MAX_FRONTIER {
            frontier.sort_by_cached_key(|&formula| (formula.size(), formula));
            frontier.truncate(MAX_FRONTIER);
        }
        let mut next = Vec::new();
        for path in paths {
            let assignments = path.iter().copied().filter(|step| step.op() == Op::Assign);
            let programs =
                [Term::joined(Op::Seq, skip, assignments), Term::joined(Op::Seq, skip, path.clone())];
            for &formula in &frontier {
                for program in programs {
                    next.push(algebra.simplified(program.wlp(formula))?);
                }
            }
        }
        next.retain(|formula| formula.is_first_order() && formula.size() < 200);
        frontier = next.into_iter().flat_map(parts).collect();
        found.extend(&frontier);
    }
    Ok(found)
}
