//! Which decision procedure is asked when, and with how much work.

use crate::decide::polynomial::Effort;
use crate::decide::{Comparisons, Moment, Nearby, Procedure, Splitting, Turn, Z3};
use crate::kernel::Goal;
use crate::prove::prover::Prover;

/// A moment, a procedure, whether it is due, and its work in [arithmetic shares](crate::prove::strategy::Depth).
struct Row(Moment, &'static dyn Procedure, fn(&Prover, &Goal) -> bool, u64);

const UNLIMITED: u64 = u64::MAX;

/// The rows of one moment are tried from the top.
const PROCEDURES: &[Row] = &[
    Row(Moment::Goal, &Nearby, |_, goal| goal.hypotheses.len() > 48, UNLIMITED),
    Row(Moment::Goal, &Splitting, always, 4),
    Row(Moment::Goal, &Z3, |prover, _| prover.use_z3, UNLIMITED),
    Row(Moment::Unit, &Comparisons(Effort::Linear), always, 1),
    Row(Moment::Fork, &Comparisons(Effort::Quick), always, 1),
    Row(Moment::Leaf, &Comparisons(Effort::Full), always, 1),
];

fn always(_: &Prover, _: &Goal) -> bool {
    true
}

pub fn turns(prover: &Prover, moment: Moment, goal: &Goal) -> Vec<Turn> {
    let due = PROCEDURES
        .iter()
        .enumerate()
        .filter(|(_, Row(at, _, is_due, _))| *at == moment && is_due(prover, goal));
    let share = prover.depth.arithmetic_share();
    due.map(|(row, &Row(_, procedure, _, shares))| Turn {
        row,
        procedure,
        work: share.saturating_mul(shares),
    })
    .collect()
}
