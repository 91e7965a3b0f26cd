//! Invariant search on control models with no hints, and on their near misses.

use crate::sandbox::{Sandbox, in_repository};

fn statuses(model: &str, seconds: &str) -> Vec<(String, String)> {
    let run = Sandbox::with(&[]).run_args(&["prove", &in_repository(model), "--json", "--timeout", seconds]);
    assert!(run.column("name").len() > 5, "{}", run.err);
    run.column("name").into_iter().zip(run.column("status")).collect()
}

#[test]
fn control_models_need_no_hints() {
    let mut statuses = statuses("tests/models/control.hyb", "60");
    statuses.retain(|(_, status)| status != "proved");
    assert_eq!(statuses, []);
}

#[test]
fn their_near_misses_are_not_proved() {
    let mut statuses = statuses("tests/models/control-false.hyb", "1");
    statuses.retain(|(_, status)| status != "refuted" && status != "unknown");
    assert_eq!(statuses, []);
}
