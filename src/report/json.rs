//! Verdicts for scripts.

use std::time::Duration;

use serde_json::{Map, Value, json};

use super::Report;

/// One object, on one line.
pub fn line(verdict: &Report) -> String {
    let mut object = json!({
        "file": verdict.file,
        "name": verdict.name,
        "status": verdict.status().to_string(),
        "seconds": seconds(verdict.time),
    });
    if let Some(violation) = verdict.counterexample() {
        let start = violation.start.iter().map(|(name, value)| (name.clone(), Value::from(&value[..])));
        object["counterexample"] = start.collect::<Map<_, _>>().into();
        object["run"] = violation.json.clone();
    }
    let lists: [(&str, Vec<String>); _] = [
        ("warnings", verdict.warnings().collect()),
        ("notes", verdict.notes.clone()),
        ("trusted", verdict.trusted.iter().map(ToString::to_string).collect()),
        ("open", verdict.open.iter().map(|goal| format!("{}: {}", goal.label, goal.sequent())).collect()),
        ("invariants", verdict.invariants.iter().map(|invariant| invariant.formula.clone()).collect()),
    ];
    for (key, list) in lists.into_iter().filter(|(_, list)| !list.is_empty()) {
        object[key] = list.into();
    }
    if !verdict.given.is_empty() {
        object["set"] = verdict.given.iter().map(|it| (&it.name[..], &it.value[..])).collect();
    }
    if let Some(suggestions) = &verdict.suggestions {
        object["suggestions"] = suggestions.json();
    }
    if let Some(message) = &verdict.message {
        object["message"] = message[..].into();
    }
    format!("{object}\n")
}

/// To the microsecond.
pub fn seconds(time: Duration) -> f64 {
    time.as_micros() as f64 / 1e6
}
