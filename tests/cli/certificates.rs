//! `prove --cert` and `check`.

use crate::sandbox::{PENDULUM, Sandbox, archive, in_repository};

fn proved() -> Sandbox {
    let sandbox = Sandbox::with(&[("p.hyb", PENDULUM)]);
    sandbox.run("prove p.hyb --cert proofs").exits(0);
    sandbox
}

#[track_caller]
fn assert_checks_as(sandbox: &Sandbox, status: &str) {
    let run = sandbox.run("check p.hyb --cert proofs --json").exits(i32::from(status != "proved"));
    assert_eq!(run.column("status"), [status]);
}

#[test]
fn a_certificate_proves_its_own_statement_only() {
    let sandbox = proved();
    assert_checks_as(&sandbox, "proved");
    sandbox.run("check p.hyb --cert proofs --without *").exits(1).says("rejected");
    sandbox.write("p.hyb", PENDULUM.replace("-x", "x"));
    assert_checks_as(&sandbox, "rejected");
}

#[test]
fn a_damaged_certificate_is_rejected_and_none_is_missing() {
    let sandbox = proved();
    let path = &sandbox.list("proofs")[0];
    let text = sandbox.read(path);
    let without_last_step = &text[..text.trim_end().rfind('\n').unwrap()];
    for damaged in ["", "\0\0\0", &text[..text.len() / 2], without_last_step, &text.replacen(" 1)", " 2)", 1)]
    {
        sandbox.write(path, damaged);
        assert_checks_as(&sandbox, "rejected");
    }
    std::fs::remove_file(path).unwrap();
    assert_checks_as(&sandbox, "missing");
}

#[test]
fn every_lemma_has_a_file_of_its_own() {
    let long = "long".repeat(200);
    let names = ["a/b", "a.b", "A.B", "a.b", "../up", "", "é", &format!("1{long}"), &format!("2{long}")];
    let problems: Vec<String> =
        (0..2 * names.len()).map(|index| format!("x>{index} -> x>={index}")).collect();
    let entries: Vec<_> = names.iter().cycle().copied().zip(problems.iter().map(String::as_str)).collect();
    let (first, second) = entries.split_at(names.len());
    let sandbox = Sandbox::with(&[("one/m.kyx", &archive(first)), ("two/m.kyx", &archive(second))]);
    sandbox.run("prove one --cert proofs").exits(0);
    sandbox.run("prove two/../two/m.kyx --cert ./proofs/").exits(0);
    sandbox.run("prove one two --cert proofs").exits(0);
    let mut files: Vec<String> =
        sandbox.list("proofs").iter().map(|path| path.to_string_lossy().to_lowercase()).collect();
    files.dedup();
    assert_eq!(files.len(), entries.len());
    sandbox.run("check two one --cert proofs").exits(0);
}

#[test]
fn certificates_outlive_a_move() {
    let sandbox = proved();
    sandbox.write("elsewhere/p.hyb", PENDULUM);
    sandbox.run("check elsewhere --cert proofs").exits(0);
}

#[test]
fn format_version_1_still_loads() {
    let stored = in_repository("tests/formats/1");
    let sandbox = Sandbox::with(&[]);
    sandbox.run_args(&["check", &stored, "--cert", &stored]).exits(0);
    sandbox.run_args(&["vc", &stored, "--snapshot", &stored, "--lemma", "stored.ordered"]).exits(0);
}
