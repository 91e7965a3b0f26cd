//! Sums and differences that a loop may conserve.

use super::{Loop, weakenings};
use crate::kernel::view::Comparison;
use crate::kernel::{Op, Sort, Term};
use crate::suggest::{Algebra, Suggested};

/// Among more variables than this, a pair needs one that the postcondition reads.
const FEW: usize = 4;
const MAX_PAIRS: usize = 10;

/// Sums and differences of two variables that start at known values, as equations and as bounds.
pub fn of_pairs(problem: &Loop, algebra: &mut dyn Algebra) -> Suggested<Vec<Term>> {
    let written = problem.body.written();
    let comparisons = problem.hypotheses.iter().filter_map(|known| known.as_comparison());
    let starts: Vec<(Term, Term)> = comparisons
        .filter(|known| known.relation == Op::Eq && known.left.sort() == Sort::Real)
        .flat_map(|Comparison { left, right, .. }| [(left, right), (right, left)])
        .filter(|&(variable, value)| written.contains(variable) && !value.free().meets(written))
        .collect();
    let unwatched =
        |pair: &[(Term, Term); 2]| pair.iter().filter(|start| !problem.is_watched(start.0)).count();
    let mut pairs = Vec::new();
    for (index, &later) in starts.iter().enumerate() {
        algebra.budget().spend(index as u64)?;
        let with_earlier = starts[..index].iter().map(|&earlier| [earlier, later]);
        pairs.extend(with_earlier.filter(|pair| starts.len() <= FEW || unwatched(pair) < 2));
    }
    pairs.sort_by_cached_key(unwatched);
    let mut found = Vec::new();
    for [(x, a), (y, b)] in pairs.into_iter().take(MAX_PAIRS) {
        for op in [Op::Sub, Op::Add] {
            found.extend(weakenings(x.binary(op, y).equals(algebra.poly(a.binary(op, b))?.to_term())));
        }
    }
    Ok(found)
}
