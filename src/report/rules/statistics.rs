//! What `rules stats` says.

use serde_json::json;

use crate::kernel::{Rule, RuleSet, Standing, Symbol};
use crate::report::{counted, duration, json};
use crate::rewrite::{RuleUse, Statistics};

/// Every rule with its use, the most costly first.
fn by_cost(rules: &RuleSet, statistics: &Statistics) -> Vec<(Symbol, RuleUse)> {
    let used = |rule: &Rule| statistics.rules.get(&rule.name).copied().unwrap_or_default();
    let mut rows: Vec<_> = rules.iter().map(|rule| (rule.name, used(rule))).collect();
    rows.sort_by_key(|(_, used)| std::cmp::Reverse((used.nodes, used.fired, used.in_proofs)));
    rows
}

/// A table of the rules that were used, and of all the user's.
pub fn statistics_table(rules: &RuleSet, statistics: &Statistics) -> String {
    let is_own =
        |name: &Symbol| rules.get(name.as_str()).is_some_and(|rule| rule.standing != Standing::BuiltIn);
    let (rows, idle): (Vec<_>, Vec<_>) = by_cost(rules, statistics)
        .into_iter()
        .partition(|(name, used)| used.fired + used.in_proofs > 0 || is_own(name));
    let width = rows.iter().map(|(name, _)| name.as_str().chars().count()).fold(4, usize::max);
    let mut table =
        format!("{:width$} {:>9} {:>9} {:>9} {:>10}\n", "rule", "fired", "in proofs", "nodes", "time");
    for (name, RuleUse { fired, in_proofs, nodes, time, .. }) in &rows {
        table += &format!("{name:width$} {fired:>9} {in_proofs:>9} {nodes:>9} {:>10}\n", duration(*time));
    }
    table += &format!("\n{} never fired\n", counted(idle.len(), "other rule"));
    for (name, used) in rows.iter().filter(|(_, used)| used.exhausted > 0) {
        table += &format!("{name} exhausted a budget {}\n", counted(used.exhausted as usize, "time"));
    }
    table
}

pub fn statistics_json(rules: &RuleSet, statistics: &Statistics) -> String {
    let line = |(name, used): (Symbol, RuleUse)| {
        let RuleUse { fired, in_proofs, nodes, time, exhausted } = used;
        let object = json!({
            "name": name.as_str(),
            "fired": fired,
            "in_proofs": in_proofs,
            "nodes": nodes,
            "seconds": json::seconds(time),
            "exhausted": exhausted,
        });
        format!("{object}\n")
    };
    by_cost(rules, statistics).into_iter().map(line).collect()
}
