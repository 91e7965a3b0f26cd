//! `vc` and its snapshots.

use std::io::Write;
use std::process::Stdio;

use crate::sandbox::{Sandbox, archive, assert_snapshot, in_repository};

const UP: (&str, &str) = ("up", "x>0 & y>0 -> [x:=x+y;]x*y>1");
const DOWN: (&str, &str) = ("down", "x<0 -> [x:=x-1;]x<y");

fn stored() -> Sandbox {
    let sandbox = Sandbox::with(&[("m.kyx", &archive(&[UP, DOWN]))]);
    sandbox.run("vc m.kyx --snapshot vcs").exits(1).says("new up");
    assert!(!sandbox.path("vcs").exists());
    sandbox.run("vc m.kyx --snapshot vcs --update").exits(0).says("written up");
    sandbox
}

#[test]
fn the_examples_have_the_stored_conditions() {
    let (examples, snapshots) = (in_repository("examples"), in_repository("snapshots"));
    Sandbox::with(&[]).run_args(&["vc", &examples, "--snapshot", &snapshots]).exits(0);
}

#[test]
fn conditions_from_proofs() {
    for (model, format) in
        [("water_tank", "text"), ("pendulum", "text"), ("pendulum", "sexp"), ("pendulum", "smtlib")]
    {
        let path = in_repository(&format!("examples/{model}.hyb"));
        let run = Sandbox::with(&[]).run_args(&["vc", &path, "--from-proof", "--format", format]).exits(0);
        assert_snapshot(&format!("vc-{model}-{format}"), &run.out);
    }
}

#[test]
fn a_respelling_is_no_change_and_an_edit_shows_a_diff() {
    let sandbox = stored();
    sandbox.write("m.kyx", archive(&[DOWN, ("up", "y>0 & x>0 -> [x:=y+x;]y*x>1")]));
    assert_eq!(sandbox.run("vc ./m.kyx --snapshot vcs").exits(0).out, "");
    sandbox.write("m.kyx", archive(&[DOWN, ("up", "y>0 & x>0 -> [x:=y+x;]y*x>7")]));
    sandbox.run("vc m.kyx --snapshot vcs").exits(1).says("changed up").says("\n-").says("\n+");
    sandbox.run("vc m.kyx --snapshot vcs --update").exits(0).says("updated up");
    sandbox.run("vc m.kyx --snapshot vcs").exits(0);
}

#[test]
fn only_orphans_that_fregg_wrote_are_removed() {
    let sandbox = stored();
    sandbox.write("vcs/my-copy.vc", sandbox.read(&sandbox.list("vcs")[0]));
    sandbox.write("vcs/notes.vc", "mine");
    sandbox.write("other.kyx", archive(&[DOWN]));
    sandbox.run("vc other.kyx --snapshot vcs --update").exits(0);
    sandbox.write("m.kyx", archive(&[UP]));
    sandbox.run("vc m.kyx --snapshot vcs --lemma up --update").exits(0);
    sandbox.run("vc m.kyx --snapshot vcs").exits(1).says("orphaned down");
    assert_eq!(sandbox.list("vcs").len(), 5);
    sandbox.run("vc m.kyx --snapshot vcs --update").exits(0).says("removed down");
    assert_eq!(sandbox.list("vcs").len(), 4);
    std::fs::remove_file(sandbox.path("other.kyx")).unwrap();
    sandbox.run("vc . --snapshot vcs --update").exits(0).says("removed down");
    assert_eq!(sandbox.list("vcs").len(), 3);
}

#[test]
fn a_fault_in_the_model_costs_no_snapshot() {
    let sandbox = stored();
    for faulty in [
        archive(&[UP, ("down", "x<")]),
        archive(&[UP, DOWN]).replace("\"down\"", "down"),
        "Definitions".into(),
    ] {
        sandbox.write("m.kyx", faulty);
        sandbox.run("vc m.kyx --snapshot vcs --update").exits(2);
        assert_eq!(sandbox.list("vcs").len(), 2);
    }
}

#[test]
fn a_snapshot_may_be_saved_again_but_not_by_a_later_release() {
    let sandbox = stored();
    let path = &sandbox.list("vcs")[0];
    let text = sandbox.read(path);
    sandbox.write(path, format!("\u{FEFF}{}", text.replace('\n', " \r\n").replace("  ", "\t")));
    sandbox.run("vc m.kyx --snapshot vcs").exits(0);
    let later = text.replace("snapshot 2", "snapshot 3");
    sandbox.write(path, &later);
    sandbox.run("vc m.kyx --snapshot vcs --update").exits(2).says("upgrade fregg");
    assert_eq!(sandbox.read(path), later);
}

#[test]
fn out_writes_one_file_a_lemma() {
    let sandbox = stored();
    sandbox.run("vc m.kyx --format smtlib --out queries").exits(0);
    let queries = sandbox.list("queries");
    assert_eq!(queries.len(), 2);
    assert!(
        queries
            .iter()
            .all(|path| path.extension().unwrap() == "smt2" && sandbox.read(path).contains("(check-sat)"))
    );
}

#[test]
fn stored_snapshots_of_both_formats_are_read_and_the_first_is_migrated() {
    for version in ["1", "2"] {
        let sandbox = Sandbox::with(&[]);
        for file in std::fs::read_dir(in_repository(&format!("tests/formats/{version}"))).unwrap() {
            let path = file.unwrap().path();
            sandbox.write(path.file_name().unwrap(), std::fs::read(&path).unwrap());
        }
        let vc = |flags: &str| sandbox.run(&format!("vc stored.hyb --snapshot . --lemma *.ordered {flags}"));
        if version == "2" {
            assert_eq!(sandbox.run("vc stored.hyb --snapshot .").exits(0).out, "");
        }
        assert_eq!(vc("").exits(0).out, "");
        let model = sandbox.read("stored.hyb");
        sandbox.write("stored.hyb", model.replace("x >= y", "x + 1 >= y"));
        vc("").exits(1).says("-  show");
        sandbox.write("stored.hyb", model);
        assert_eq!(
            vc("--update --json").exits(0).column("status"),
            [if version == "1" { "migrated" } else { "unchanged" }]
        );
        assert!(
            sandbox.read("stored.stored-ordered.ea24ba51948d-af43684e.vc").starts_with("fregg-snapshot 2")
        );
        assert_eq!(vc("--update").exits(0).out, "");
    }
}

#[test]
fn a_diff_names_the_place_and_says_how_the_condition_changed() {
    let model = |pre: &str, step: &str, post: &str| {
        format!(
            "dataspace d variables x, y : real variables v : vec[2]\nlemma l: {{{pre}}}\nloop\n{step}\n\
             inv x >= 1\n{{{post}}} end"
        )
    };
    let sandbox = Sandbox::with(&[("m.hyb", &model("x >= y", "x := x + v[1]", "x^2 >= y^2"))]);
    sandbox.run("vc m.hyb --snapshot vcs --update").exits(0);
    let edits = [
        (
            ("x >= y", "x := x + v[1] + 1", "x^2 >= y^2"),
            "@@ loop-step m.hyb:4:1 @@",
            "loop-step: the new condition is weaker",
        ),
        (
            ("x >= y", "x := x + v[1]", "x^2 > y^2"),
            "@@ loop-exit m.hyb:2:",
            "loop-exit: the new condition is stronger",
        ),
        (("x >= y", "x := x + v[1]", "x >= abs(y)"), "+  show  x >= abs(y)", "is equivalent"),
        (("x > y", "x := x + v[1]", "x^2 >= y^2"), "+given x > y", "loop-entry: the new condition is weaker"),
        (("x >= y", "x := x - v[1]", "x^2 >= y^2"), "+  with  x := x - v[1]", "is incomparable"),
    ];
    for ((pre, step, post), diff, relation) in edits {
        sandbox.write("m.hyb", model(pre, step, post));
        sandbox.run("vc m.hyb --snapshot vcs --timeout 600").exits(1).says(diff).says(relation);
    }
    let line = &sandbox.run("vc m.hyb --snapshot vcs --json --timeout 600").exits(1).json()[0];
    assert_eq!(line["changes"], serde_json::json!([{"label": "loop-step", "relation": "incomparable"}]));
}

#[test]
fn a_review_stores_just_what_is_accepted() {
    let sandbox = stored();
    let review = |answers: &str| {
        let mut command = sandbox.command(&["vc", "m.kyx", "--snapshot", "vcs", "--review"]);
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(answers.as_bytes()).unwrap();
        let status = child.wait().unwrap().code().unwrap();
        (status, sandbox.run("vc m.kyx --snapshot vcs --json").column("status").join(" "))
    };
    sandbox.write("m.kyx", archive(&[("up", "x>0 -> [x:=x+y;]x>1"), ("side", "x=x")]));
    assert_eq!(review(""), (1, "changed new orphaned".into()));
    assert_eq!(review("what?\nr\na\nq\n"), (1, "changed unchanged orphaned".into()));
    assert_eq!(review("a\ny\n"), (0, "unchanged unchanged".into()));
}

#[test]
fn json_has_a_line_for_each_lemma() {
    let sandbox = Sandbox::with(&[("m.kyx", &archive(&[UP, ("faulty", "x<"), DOWN]))]);
    let run = sandbox.run("vc m.kyx --json").exits(2);
    assert_eq!(run.column("status"), ["generated", "error", "generated"]);
    assert!(run.json()[2]["conditions"].as_str().unwrap().contains("show  x < y + 1"));
}
