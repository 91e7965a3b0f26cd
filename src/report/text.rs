//! Verdicts for people.

use std::time::Duration;

use super::{Colour, OpenGoal, Report, Status, Style, Tally, json, printable};

/// The width of the longest status.
const STATUS_WIDTH: usize = 11;
/// A longer name does not widen the column of names.
const MAX_NAME_WIDTH: usize = 80;

/// How a run's verdicts are printed.
#[derive(Clone, Copy)]
pub enum Layout {
    Json,
    Text { style: Style, name_width: usize },
}

impl Layout {
    pub fn text<'a>(style: Style, names: impl Iterator<Item = &'a str>) -> Self {
        let widths = names.map(|name| name.chars().count()).filter(|&width| width <= MAX_NAME_WIDTH);
        Layout::Text { style, name_width: widths.max().unwrap_or(0) }
    }

    /// Whole lines.
    pub fn show(self, verdict: &Report) -> String {
        let Layout::Text { style, name_width } = self else { return json::line(verdict) };
        let name = printable(&verdict.name);
        let mut text = match style {
            Style::Plain => format!("{} {name}\n", verdict.status()),
            Style::Terminal => {
                let status =
                    style.paint(colour(verdict.status()), &format!("{:STATUS_WIDTH$}", verdict.status()));
                let time = style.paint(Colour::Dim, &format!("{:>8}", duration(verdict.time)));
                format!("{status} {name:name_width$} {time}\n")
            }
        };
        details(verdict).iter().for_each(|line| text.extend(["  ", &printable(line), "\n"]));
        text
    }
}

fn colour(status: Status) -> Colour {
    match status {
        Status::Proved => Colour::Green,
        Status::Refuted | Status::Rejected | Status::Error => Colour::Red,
        Status::Unknown | Status::Missing => Colour::Yellow,
        Status::Trusted | Status::Unsupported => Colour::Magenta,
    }
}

fn details(verdict: &Report) -> Vec<String> {
    let mut lines: Vec<String> =
        verdict.message.iter().flat_map(|message| message.lines().map(Into::into)).collect();
    let given = verdict.given.iter().map(|given| format!("{} = {}", given.name, given.value));
    lines.extend(given.reduce(|all, next| all + ", " + &next).map(|all| format!("with {all}")));
    lines.extend(verdict.trusted.iter().map(|name| format!("rests on {name}")));
    lines.extend(verdict.invariants.iter().map(|invariant| format!("found invariant {invariant}")));
    lines.extend(verdict.notes.iter().map(|note| format!("note: {note}")));
    lines.extend(verdict.suggestions.iter().flat_map(super::Suggestions::lines));
    if let Some(violation) = &verdict.violation {
        lines.push(format!("{}:", violation_title(verdict.status())));
        lines.extend(violation.steps.iter().map(|step| format!("  {step}")));
    }
    lines.extend(verdict.open.iter().flat_map(open_goal));
    lines
}

pub fn violation_title(status: Status) -> &'static str {
    if status == Status::Refuted { "counterexample" } else { "likely false, by a run in floating point" }
}

fn open_goal(goal: &OpenGoal) -> impl Iterator<Item = String> {
    let source = goal.source.iter().map(|(place, written)| format!("  at {place}: {written}"));
    [format!("open goal {}: {}", goal.label, goal.diagnosis)]
        .into_iter()
        .chain(source)
        .chain(goal.hypotheses.iter().map(|hypothesis| format!("     {hypothesis}")))
        .chain([format!("  |- {}", goal.conclusion)])
        .chain(goal.fails_at.iter().map(|state| format!("  {}", failure_note(state))))
}

pub fn failure_note(state: &str) -> String {
    format!("this step fails at {state}; the claim itself may still be true")
}

/// The line above a file's verdicts.
pub fn heading(file: &str, style: Style) -> String {
    style.paint(Colour::Dim, &format!("{}:", printable(file))) + "\n"
}

/// The closing line of a run.
pub fn summary(tally: &Tally, unread_files: usize, time: Duration) -> String {
    let paint = |colour, text: String| Style::Terminal.paint(colour, &text);
    let counts = tally.counts().map(|(status, count)| paint(colour(status), format!("{count} {status}")));
    let unread =
        (unread_files > 0).then(|| paint(Colour::Red, format!("{} not read", counted(unread_files, "file"))));
    let counts: Vec<String> = counts.chain(unread).collect();
    format!("\n{} in {}: {}\n", counted(tally.total(), "lemma"), duration(time), counts.join(", "))
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub fn duration(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds if seconds < 1.0 => format!("{:.1} ms", seconds * 1e3),
        seconds => format!("{seconds:.2} s"),
    }
}
