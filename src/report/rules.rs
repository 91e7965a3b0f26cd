//! Rules and their statistics, for people and for scripts.

use std::time::Duration;

use serde_json::json;

use super::{Colour, Style, counted, duration, json};
use crate::kernel::{Pattern, Rule, RuleSet, Shape, Standing, Symbol};
use crate::rewrite::{RuleUse, Statistics};
use crate::syntax::print::show_pattern;
use crate::syntax::rules::PlacedRule;
use crate::workbench::RuleVerdict;

const UNEXERCISED: &str =
    "no case exercised it: none was found in which its guards hold and its sides can be compared";

/// `name: law`, on one line.
pub fn law(rule: &Rule, is_unexercised: bool, style: Style) -> String {
    let show = |pattern: &Pattern| show_pattern(pattern, &rule.variables);
    let listed = |patterns: &[Pattern]| patterns.iter().map(show).collect::<Vec<_>>().join(",  ");
    let word = |word: &str| style.paint(Colour::Dim, word);
    let mut text = match &rule.shape {
        Shape::Rewrite { left, right } => format!("{}  {}  {}", show(left), word("==>"), show(right)),
        Shape::Inference { conclusion, premises } => {
            format!("{}  {}  {}", show(conclusion), word("from"), listed(premises))
        }
        Shape::Fact { formula, .. } => show(formula),
    };
    if !rule.guards.is_empty() {
        text += &format!("  {}  {}", word("when"), listed(&rule.guards));
    }
    let standing = match rule.standing {
        Standing::BuiltIn => "",
        Standing::Proved => "  (proved)",
        Standing::Unproved if is_unexercised => "  (neither proved nor tested)",
        Standing::Unproved => "  (tested only)",
    };
    format!("{}: {text}{standing}\n", style.paint(Colour::Magenta, rule.name.as_str()))
}

/// What `rules check` says of one rule.
pub struct Judgement {
    status: RuleStatus,
    /// The cases in which it was seen to hold.
    cases: Option<usize>,
    message: Option<String>,
}

#[derive(Clone, Copy)]
enum RuleStatus {
    Proved,
    Tested,
    Refuted,
    Unknown,
}

impl Judgement {
    pub fn of(verdict: &RuleVerdict) -> Self {
        let (status, cases, message) = match verdict {
            RuleVerdict::Proved { cases: 0, .. } => (RuleStatus::Proved, Some(0), Some(UNEXERCISED.into())),
            RuleVerdict::Proved { cases, .. } => (RuleStatus::Proved, Some(*cases), None),
            RuleVerdict::Tested { cases } => (RuleStatus::Tested, Some(*cases), None),
            RuleVerdict::Unexercised => (RuleStatus::Unknown, Some(0), Some(UNEXERCISED.into())),
            RuleVerdict::Refuted(refutation) => (RuleStatus::Refuted, None, Some(refutation.to_string())),
        };
        Self { status, cases, message }
    }

    /// For a rule whose test did not end.
    pub fn lost(reason: String) -> Self {
        Self { status: RuleStatus::Unknown, cases: None, message: Some(reason) }
    }

    /// Even a proved rule fails if no case exercised it, since its guard is then likely a slip.
    pub fn passes(&self) -> bool {
        self.cases > Some(0)
    }

    fn word(&self) -> (&'static str, Colour) {
        match self.status {
            RuleStatus::Proved => ("proved", Colour::Green),
            RuleStatus::Tested => ("tested", Colour::Magenta),
            RuleStatus::Refuted => ("refuted", Colour::Red),
            RuleStatus::Unknown => ("unknown", Colour::Yellow),
        }
    }

    pub fn text(&self, placed: &PlacedRule, style: Style) -> String {
        let (word, colour) = self.word();
        let detail = match &self.message {
            Some(message) => format!("\n  {}: {message}", placed.place),
            None => {
                style.paint(Colour::Dim, &format!(" (held in {})", counted(self.cases.unwrap_or(0), "case")))
            }
        };
        format!("{} {}{detail}\n", style.paint(colour, word), placed.rule.name)
    }

    pub fn json(&self, placed: &PlacedRule, time: Duration) -> String {
        let mut object = json!({
            "file": placed.place.source.name,
            "name": placed.rule.name.as_str(),
            "status": self.word().0,
            "seconds": json::seconds(time),
        });
        if let Some(cases) = self.cases {
            object["cases"] = cases.into();
        }
        if let Some(message) = &self.message {
            object["message"] = message.as_str().into();
        }
        format!("{object}\n")
    }
}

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
