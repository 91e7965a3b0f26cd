//! Rules, and what the workbench finds out about them, for people and for scripts.

mod comparison;
mod judgement;
mod statistics;

pub use comparison::{Attempt, Comparison, Totals};
pub use judgement::Judgement;
use serde_json::json;
pub use statistics::{statistics_json, statistics_table};

use super::chain::explanation;
use super::{Colour, Style};
use crate::kernel::{Chain, Pattern, Rule, Shape, Standing, Symbol, Term};
use crate::syntax::certificate::plain;
use crate::syntax::print::show_pattern;
use crate::syntax::rules::PlacedRule;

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

/// A term as one writes it in a rule file.
pub fn written(term: Term) -> String {
    plain(term).replace("(neg ", "(- ")
}

/// A line of a rule file.
pub fn written_rule(name: &str, left: Term, right: Term) -> String {
    format!("(rule {name} {} {})\n", written(left), written(right))
}

/// A rule that follows from others, and below it the chain.
pub fn redundant_text(placed: &PlacedRule, uses: &[Symbol], chain: Option<&Chain>, style: Style) -> String {
    let names: Vec<&str> = uses.iter().map(|name| name.as_str()).collect();
    let from = if names.is_empty() { "the built-in rules".into() } else { names.join(", ") };
    let mut text = format!("{} {}\n", style.paint(Colour::Yellow, "redundant"), placed.rule.name);
    text += &format!("  {}: it follows from {from}\n", placed.place);
    let steps = chain.map(|chain| explanation(chain, style)).unwrap_or_default();
    text.extend(steps.lines().flat_map(|line| ["  ", line, "\n"]));
    text
}

pub fn redundant_json(placed: &PlacedRule, uses: &[Symbol], chain: Option<&Chain>) -> String {
    let mut object = json!({
        "file": placed.place.source.name,
        "name": placed.rule.name.as_str(),
        "status": "redundant",
        "uses": uses.iter().map(|name| name.as_str()).collect::<Vec<_>>(),
    });
    if let Some(chain) = chain {
        object["chain"] = explanation(chain, Style::Plain).lines().map(str::trim).collect();
    }
    format!("{object}\n")
}
