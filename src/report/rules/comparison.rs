//! What `rules compare` says.

use std::time::Duration;

use serde_json::json;

use crate::report::{Colour, Report, Style, counted, duration, json, printable};

/// Clocks are noisy, so a time counts as changed only if it is twice the other, and this much longer.
const LEAST_TIME_CHANGE: Duration = Duration::from_millis(50);

/// What came of one lemma under one set of rules.
pub struct Attempt {
    pub report: Report,
    pub conditions: Option<String>,
}

/// One lemma without a file's rules, and with them.
pub struct Comparison {
    before: Report,
    after: Report,
    /// The diff of the conditions, if they changed.
    conditions: Option<String>,
}

impl Comparison {
    pub fn new(before: Attempt, after: Attempt, diff: impl FnOnce(&str, &str) -> String) -> Self {
        let [old, new] =
            [&before, &after].map(|attempt| attempt.conditions.as_deref().unwrap_or("(no conditions)\n"));
        let conditions = (old != new).then(|| diff(old, new));
        Self { before: before.report, after: after.report, conditions }
    }

    fn changes_verdict(&self) -> bool {
        self.before.status() != self.after.status() || self.before.trusted != self.after.trusted
    }

    fn changes_time(&self) -> bool {
        let (old, new) = (self.before.time, self.after.time);
        old.abs_diff(new) > old.min(new).max(LEAST_TIME_CHANGE)
    }

    fn changes(&self) -> Vec<&'static str> {
        let all = [
            ("verdict", self.changes_verdict()),
            ("conditions", self.conditions.is_some()),
            ("time", self.changes_time()),
        ];
        all.into_iter().filter_map(|(what, changes)| changes.then_some(what)).collect()
    }

    /// Nothing, if nothing changed.
    pub fn text(&self, style: Style) -> String {
        if self.changes().is_empty() {
            return String::new();
        }
        let (before, after) = (&self.before, &self.after);
        let verdict = match self.changes_verdict() {
            true => style.paint(Colour::Yellow, &format!("{} -> {}", before.status(), after.status())),
            false => format!("still {}", after.status()),
        };
        let mut text = format!("{}: {verdict}\n", printable(&after.name));
        text.extend(after.trusted.iter().map(|name| format!("  rests on {name}\n")));
        text += &format!("  time: {} -> {}\n", duration(before.time), duration(after.time));
        if let Some(diff) = &self.conditions {
            text += "  conditions:\n";
            text.extend(diff.lines().flat_map(|line| ["    ", line, "\n"]));
        }
        text
    }

    /// `status`, `seconds` and `trusted` are those with the rules.
    pub fn json(&self) -> String {
        let outcome = |report: &Report| {
            let mut object =
                json!({ "status": report.status().to_string(), "seconds": json::seconds(report.time) });
            if !report.trusted.is_empty() {
                object["trusted"] = report.trusted.iter().map(|name| name.as_str()).collect();
            }
            object
        };
        let mut object = outcome(&self.after);
        object["file"] = self.after.file.as_str().into();
        object["name"] = self.after.name.as_str().into();
        object["before"] = outcome(&self.before);
        object["changed"] = self.changes().into();
        if let Some(diff) = &self.conditions {
            object["conditions"] = diff.as_str().into();
        }
        format!("{object}\n")
    }
}

#[derive(Default)]
pub struct Totals {
    lemmas: usize,
    verdicts: usize,
    conditions: usize,
    times: usize,
    before: Duration,
    after: Duration,
}

impl Totals {
    pub fn add(&mut self, comparison: &Comparison) {
        self.lemmas += 1;
        self.verdicts += usize::from(comparison.changes_verdict());
        self.conditions += usize::from(comparison.conditions.is_some());
        self.times += usize::from(comparison.changes_time());
        self.before += comparison.before.time;
        self.after += comparison.after.time;
    }

    pub fn text(&self) -> String {
        format!(
            "{}: the rules change the verdict of {}, the conditions of {} and the time of {} ({} -> {} in all)\n",
            counted(self.lemmas, "lemma"),
            self.verdicts,
            self.conditions,
            self.times,
            duration(self.before),
            duration(self.after)
        )
    }
}
