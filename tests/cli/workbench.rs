//! Rules, `simplify` and `simulate`.

use crate::sandbox::{PENDULUM, Sandbox, archive, assert_snapshot};

const TRUE_RULES: &str = "
    (rule cancel-factor (/ (* ?k ?p) ?k) ?p :when (!= ?k 0))
    (rule angle-sum (arctan (+ ?a (abs ?a))) (arctan (* 2 (max ?a 0))))
    (rule as-arctan (arccos (/ 1 (sqrt (+ 1 (^ ?a 2))))) (arctan ?a) :when (<= 0 ?a))
    (define angle (?a) (arccos (/ 1 (sqrt (+ 1 (^ ?a 2))))))
    (define slope (?a) (arctan ?a))
    (define clamp (?a ?lo ?hi) (max ?lo (min ?hi ?a)))";

#[test]
fn rules_check_gives_each_rule_a_verdict() {
    let sandbox = Sandbox::with(&[("true.rules", TRUE_RULES), ("false.rules", "(rule square (* ?a ?a) ?a)")]);
    let run = sandbox.run("rules check true.rules --json --cert proofs").exits(0);
    assert_eq!(run.column("status"), ["proved", "proved", "tested"]);
    assert_eq!(sandbox.list("proofs").len(), 2);
    sandbox.run("rules check false.rules").exits(1).says("refuted square").says("?a = ");
    sandbox.run("simplify x --rules false.rules").exits(2).says("`square` is false");
}

#[test]
fn a_rule_that_fails_only_at_a_pole_is_refused() {
    let sandbox = Sandbox::with(&[("pole.rules", "(rule cancel (/ (- ?a 37) (- ?a 37)) 1)")]);
    sandbox.run("rules check pole.rules").exits(1).says("refuted cancel").says("?a = 37");
    sandbox.run("simplify x --rules pole.rules").exits(2).says("`cancel` is false");
}

#[test]
fn a_rule_that_no_case_exercises_fails_the_check_and_still_loads() {
    let sandbox = Sandbox::with(&[
        ("unmet.rules", "(rule unmet (+ ?a ?b) ?a :when (!= ?b ?b) :polymorphic)"),
        ("vacuous.rules", "(rule vacuous (abs ?a) 0 :when (and (> ?a 1) (< ?a 0)))"),
    ]);
    for (file, status) in [("unmet.rules", "unknown"), ("vacuous.rules", "proved")] {
        let run = sandbox.run(&format!("rules check {file} --json")).exits(1);
        assert_eq!(run.column("status"), [status]);
        assert_eq!(run.json()[0]["cases"], 0);
        sandbox.run(&format!("rules check {file}")).exits(1).says("no case exercised it");
    }
    sandbox.run("rules list --rules unmet.rules").exits(0).says("(neither proved nor tested)");
}

#[test]
fn a_proof_by_a_tested_rule_is_trusted() {
    let model = archive(&[("turn", "0<=x -> angle(x)=slope(x)"), ("clamp", "clamp(x,0,1)<=1")]);
    let model = format!("Definitions import kyx.math.*; Real x; End.\n{model}");
    let sandbox = Sandbox::with(&[("true.rules", TRUE_RULES), ("m.kyx", &model)]);
    for command in ["prove", "check"] {
        let call = format!("{command} m.kyx --rules true.rules --cert proofs --json");
        let run = sandbox.run(&call).exits(1);
        assert_eq!(run.column("status"), ["trusted", "proved"]);
        assert_eq!(run.json()[0]["trusted"], serde_json::json!(["as-arctan"]));
        sandbox.run(&format!("{call} --allow-trusted")).exits(0);
    }
    sandbox
        .run("check m.kyx --rules true.rules --without as-arctan --cert proofs")
        .exits(1)
        .says("rejected")
        .says("as-arctan");
}

#[test]
fn rules_are_listed_and_profiled() {
    let sandbox = Sandbox::with(&[("true.rules", TRUE_RULES), ("p.hyb", PENDULUM)]);
    let listed = sandbox.run("rules list --rules true.rules --without wlp-skip").exits(0);
    assert!(!listed.says("wlp-abort").says("(tested only)").out.contains("wlp-skip"));
    let rows = sandbox.run("rules stats p.hyb --json").exits(0).json();
    let row = |name: &str| rows.iter().find(|row| row["name"] == name).unwrap()["in_proofs"].as_u64();
    assert!(row("derive-variable") > Some(0) && row("wlp-abort") == Some(0));
    sandbox.run("rules stats p.hyb").exits(0).says("derive-variable");
}

#[test]
fn simplify_explains_itself_and_draws_its_graph() {
    let sandbox = Sandbox::with(&[]);
    assert_eq!(sandbox.run("simplify -x+x").exits(0).out, "0\n");
    let run =
        sandbox.run_args(&["simplify", "wlp(x := x + 1, D[x ~> 1](x^2) > 0)", "--explain", "--dot", "g.dot"]);
    assert_snapshot("simplify", &run.exits(0).out);
    assert!(sandbox.read("g.dot").starts_with("digraph"));
}

#[test]
fn simulate_writes_a_table_and_a_plot() {
    let sandbox = Sandbox::with(&[("p.hyb", PENDULUM)]);
    sandbox
        .run("simulate p.hyb --lemma pendulum.on_circle --from x=1,y=0 --time 2 --csv r.csv --plot r.svg")
        .exits(0);
    let table = sandbox.read("r.csv");
    let last: Vec<f64> = table.lines().last().unwrap().split(',').map(|cell| cell.parse().unwrap()).collect();
    assert!(table.starts_with("time,step,x,y\n") && (last[2] - 2f64.cos()).abs() < 1e-6);
    assert!(sandbox.read("r.svg").starts_with("<svg"));
}

#[test]
fn simulate_keeps_a_run_that_blows_up_and_needs_one_lemma() {
    let sandbox = Sandbox::with(&[("m.kyx", &archive(&[("up", "x=1 -> [{x'=x^2}]x>0"), ("flat", "x>0")]))]);
    sandbox.run("simulate m.kyx --lemma up --csv r.csv").exits(0).says("blows up");
    assert!(sandbox.read("r.csv").lines().count() > 10);
    sandbox.run("simulate m.kyx").exits(2).says("choose one of the 2 lemmas");
    sandbox.run("simulate m.kyx --lemma flat").exits(2).says("no program");
}
