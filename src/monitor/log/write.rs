//! A simulated run as a log.

use super::columns::name_of;
use crate::kernel::{Sort, Term};
use crate::monitor::Cycle;
use crate::monitor::test::cells_of;
use crate::semantics::Trace;
use crate::semantics::value::{State, value_in};
use crate::syntax::Lemma;

/// One row for each cycle, with the constants, and the earlier value of all that the controller writes.
pub fn written(lemma: &Lemma, cycle: &Cycle, trace: &Trace) -> String {
    let is_shown = |variable: &Term| {
        matches!(variable.sort(), Sort::Real | Sort::Bool | Sort::Vec(_))
            && (lemma.variables.contains(variable) || !cycle.repeated.written().contains(*variable))
    };
    let present = trace.start.keys().copied().filter(is_shown).map(|variable| (variable, variable, 1));
    let earlier =
        cycle.outputs.iter().filter(|output| is_shown(&output.0)).map(|&(now, before)| (now, before, 0));
    let columns: Vec<(Term, Term, usize)> = present.chain(earlier).collect();
    let texts = |variable: Term, state: &State| -> Vec<String> {
        let value = value_in(state, variable);
        match lemma.enumerated.get(&variable) {
            Some(kind) => vec![kind.members[kind.position_at(value.real().approximate())].to_string()],
            None if variable.sort() == Sort::Bool => vec![value.to_string()],
            None => (0..cells_of(variable).len() as u32)
                .map(|row| value.entry((row, 0)).approximate().to_string())
                .collect(),
        }
    };
    let header = columns.iter().flat_map(|column| cells_of(column.1)).map(name_of).collect();
    let rows = trace
        .cycles
        .iter()
        .map(|states| columns.iter().flat_map(|&(variable, _, at)| texts(variable, &states[at])).collect());
    std::iter::once(header).chain(rows).map(|row: Vec<String>| row.join(",") + "\n").collect()
}
