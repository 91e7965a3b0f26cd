//! `vc` and its snapshots.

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
fn conditions_of_the_examples() {
    for (model, format) in
        [("water_tank", "text"), ("pendulum", "text"), ("pendulum", "sexp"), ("pendulum", "smtlib")]
    {
        let path = in_repository(&format!("examples/{model}.hyb"));
        let run = Sandbox::with(&[]).run_args(&["vc", &path, "--format", format]).exits(0);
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
    let later = text.replace("snapshot 1", "snapshot 2");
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
