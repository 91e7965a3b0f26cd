//! Guards, facts, rules' certificates, `rules compare`, `rules redundant` and `rules infer`.

use serde_json::json;

use crate::sandbox::Sandbox;

/// A model with one lemma for each claim, named `m.l0`, `m.l1` and so on.
fn model(claims: &[&str]) -> String {
    let lemmas: String =
        claims.iter().enumerate().map(|(index, claim)| format!("  lemma l{index}: {claim}\n")).collect();
    format!("dataspace m\n  variables e, v, x, y, z : real\n{lemmas}end\n")
}

#[test]
fn a_refuted_rule_gets_a_guard_under_which_it_is_proved() {
    let cases = [
        ("rule r (/ (* ?a ?b) ?b) ?a", "(!= ?b 0)"),
        ("rule r (/ 1 (/ 1 (- ?a 37))) (- ?a 37)", "(!= (- ?a 37) 0)"),
        ("rule r (sqrt (* ?a ?a)) (- ?a)", "(<= ?a 0)"),
        ("rule r (min ?a ?b) ?b", "(>= ?a ?b)"),
        ("rule r (< (* ?k ?a) (* ?k ?b)) (< ?a ?b)", "(> ?k 0)"),
        ("rule r (/ (abs ?a) ?a) 1 :when (>= ?a 0)", "(> ?a 0)"),
        ("rule r (< (/ 1 ?a) (/ 1 ?b)) (> ?a ?b)", "(and (> ?a 0) (> ?b 0))"),
        ("rule r (max (min ?a ?hi) ?lo) (min (max ?a ?lo) ?hi)", "(>= ?hi ?lo)"),
        ("rule r (if ?p ?a ?b) ?b", "(not ?p)"),
        ("rule r (/ (dot ?u ?u) (dot ?u ?u)) 1", "(!= (dot ?u ?u) 0)"),
        ("fact r ((sqrt ?a)) (<= (* 2 (sqrt ?a)) (+ ?a 1))", "(>= ?a 0)"),
    ];
    for (rule, guard) in cases {
        let sandbox = Sandbox::with(&[
            ("a.rules", &format!("({rule})")),
            ("b.rules", &format!("({rule} :when {guard})")),
        ]);
        assert_eq!(sandbox.run("rules check a.rules --json").exits(1).column("guard"), [guard], "{rule}");
        assert_eq!(sandbox.run("rules check b.rules --json").exits(0).column("status"), ["proved"], "{rule}");
    }
}

#[test]
fn no_guard_is_suggested_that_holds_nowhere_or_only_by_chance() {
    let rules = "(rule square (* ?a ?a) ?a) (rule nowhere (+ (ln ?a) (ln (- ?a))) 0) (rule factor (sin (* 2 ?a)) (* (sin ?a) (cos ?a)))";
    let run = Sandbox::with(&[("a.rules", rules)]).run("rules check a.rules --json").exits(1);
    assert_eq!(run.column("status"), ["refuted"; 3]);
    assert!(!run.out.contains("guard\""), "{}", run.out);
}

#[test]
fn check_replays_the_certificates_of_rules() {
    let rules =
        "(rule square (^ (abs ?a) 2) (^ ?a 2)) (fact above ((max ?a ?b)) (>= (* 2 (max ?a ?b)) (+ ?a ?b)))
        (rule twice (seq skip (seq skip ?x)) ?x)";
    let sandbox = Sandbox::with(&[("a.rules", rules), ("m.hyb", &model(&["x <= x"]))]);
    assert_eq!(sandbox.run("check a.rules --cert proofs --json").exits(1).column("status"), ["missing"; 3]);
    sandbox.run("rules check a.rules --cert proofs").exits(0);
    sandbox.run("prove m.hyb --cert proofs").exits(0);
    let run = sandbox.run("check a.rules m.hyb --cert proofs --json").exits(0);
    assert_eq!(run.column("name"), ["square", "above", "twice", "m.l0"]);
    assert_eq!(
        sandbox.run("check a.rules --cert proofs --lemma ab* --json").exits(0).column("name"),
        ["above"]
    );
    sandbox.run("check a.rules --cert proofs --lemma none").exits(2).says("no rule matches");
    sandbox.run("check a.rules --cert proofs --without *max*").exits(1).says("rejected above");
    sandbox.write("a.rules", rules.replace("(^ ?a 2))", "(^ ?a 3))"));
    let run = sandbox.run("check a.rules --cert proofs --json").exits(1);
    assert_eq!(run.column("status"), ["rejected", "proved", "proved"]);
}

#[test]
fn a_rule_may_rest_on_the_proved_rules_above_it() {
    let (step, goal) =
        ("(rule step (^ (abs ?a) 2) (^ ?a 2))", "(rule goal (D ?f (^ (abs ?a) 2)) (D ?f (^ ?a 2)))");
    let sandbox = Sandbox::with(&[("a.rules", &format!("{goal} {step}"))]);
    assert_eq!(sandbox.run("rules check a.rules --json").column("status"), ["tested", "proved"]);
    sandbox.write("a.rules", format!("{step} {goal}"));
    assert_eq!(sandbox.run("rules check a.rules --json --cert proofs").column("status"), ["proved"; 2]);
    assert!(!sandbox.run("rules list --rules a.rules").exits(0).out.contains("tested only"));
    sandbox.run("check a.rules --cert proofs").exits(0);
    sandbox.write("a.rules", format!("{} {goal}", step.replace("(^ ?a 2))", "(^ ?a 3))")));
    assert_eq!(sandbox.run("check a.rules --cert proofs --json").exits(1).column("status"), ["rejected"; 2]);
}

#[test]
fn facts_are_checked_and_trusted_as_equations_are() {
    let facts = "(fact back ((arccos (cos ?a))) (<= (arccos (cos ?a)) (abs ?a)) :stage late)
        (fact three ((exp ?a) (sin ?b) (arctan (* 2 ?c))) (< (* (sin ?b) (arctan (* 2 ?c))) (+ 2 (exp ?a))))";
    let claims = ["arccos(cos(x)) <= abs(x)", "arctan(x) < 2"];
    let sandbox = Sandbox::with(&[
        ("a.rules", facts),
        ("false.rules", "(fact f ((exp ?a)) (> (exp ?a) ?a)) (fact g ((exp ?a)) (> (exp ?a) (* 3 ?a)))"),
        ("m.hyb", &model(&claims)),
    ]);
    assert_eq!(sandbox.run("rules check a.rules --json").exits(0).column("status"), ["tested", "proved"]);
    assert_eq!(
        sandbox.run("rules check false.rules --json").exits(1).column("status"),
        ["proved", "refuted"]
    );
    sandbox.run("prove m.hyb --rules false.rules").exits(2).says("`g` is false");
    for command in ["prove", "check"] {
        let run = sandbox.run(&format!("{command} m.hyb --rules a.rules --cert proofs --json")).exits(1);
        assert_eq!(run.column("status"), ["trusted", "proved"]);
        assert_eq!(run.json()[0]["trusted"], json!(["back"]));
    }
    sandbox.run("check m.hyb --rules a.rules --without back --cert proofs").exits(1).says("rejected m.l0");
}

#[test]
fn a_malformed_fact_is_refused() {
    for (fact, message) in [
        ("(fact f () (< pi 4))", "1:1"),
        ("(fact f (> ?a 0))", "a fact has a name, a list of subjects"),
        ("(fact f ((sin ?a)) (< ?b 2))", "`?b` is unbound: it does not occur in a subject"),
        ("(fact f ((sin ?a)) (sin ?a))", "expected a formula"),
        ("(fact f ((sin ?a)) true :stage manual)", "unknown keyword `:stage`"),
    ] {
        Sandbox::with(&[("a.rules", fact)]).run("rules check a.rules").exits(2).says(message);
    }
}

#[test]
fn facts_and_laws_can_be_switched_off() {
    let sandbox = Sandbox::with(&[
        ("m.hyb", &model(&["sqrt(x^2 + 1) >= 0", "{x >= 0} loop (x := x + 1) inv x >= 0 {x >= 0}"])),
        ("a.rules", "(rule r (abs (sqrt (+ (^ ?a 2) 1))) (sqrt (+ (^ ?a 2) 1)))"),
    ]);
    sandbox.run("prove m.hyb --cert proofs").exits(0);
    for (without, statuses) in
        [("sqrt-square", ["rejected", "proved"]), ("loop-induction", ["proved", "rejected"])]
    {
        let run = sandbox.run(&format!("check m.hyb --cert proofs --json --without {without}")).exits(1);
        assert_eq!(run.column("status"), statuses);
    }
    sandbox.run("prove m.hyb --lemma m.l1 --without loop-induction --timeout 0.5").exits(1).says("unknown");
    sandbox.run("rules check a.rules").exits(0).says("proved r");
    sandbox.run("rules check a.rules --without *sqrt*").exits(0).says("tested r");
    sandbox.run("rules check a.rules --without no-such-rule").exits(2).says("no rule, fact or law matches");
}

#[test]
fn compare_tells_what_a_rule_file_changes() {
    let claims =
        ["0 <= x -> arccos(1 / sqrt(1 + x^2)) = arctan(x)", "x <= x + 1", "x > 0 -> exp(abs(x)^2) > 0"];
    let rules = "(rule as-arctan (arccos (/ 1 (sqrt (+ 1 (^ ?a 2))))) (arctan ?a) :when (<= 0 ?a))
        (rule square (^ (abs ?a) 2) (^ ?a 2))";
    let sandbox = Sandbox::with(&[("a.rules", rules), ("m.hyb", &model(&claims)), ("empty.rules", "")]);
    let lines = sandbox.run("rules compare a.rules m.hyb --json --timeout 2").exits(0).json();
    let changes =
        |index: usize, what: &str| lines[index]["changed"].as_array().unwrap().contains(&json!(what));
    assert_eq!([&lines[0]["before"]["status"], &lines[0]["status"]], ["unknown", "trusted"]);
    assert!(changes(0, "verdict") && !changes(1, "verdict") && !changes(1, "conditions"), "{lines:?}");
    assert!(changes(2, "conditions") && !changes(2, "verdict"), "{lines:?}");
    sandbox
        .run("rules compare a.rules m.hyb --lemma m.l2")
        .exits(0)
        .says("m.l2: still proved")
        .says("conditions of 1");
    sandbox.run("rules compare empty.rules m.hyb").exits(2).says("has no rule");
}

#[test]
fn redundant_rules_are_listed_with_their_chains() {
    let rules = "(rule swap (max ?a ?b) (max ?b ?a))
        (rule group (max (max ?a ?b) ?c) (max ?a (max ?b ?c)))
        (rule even (abs (- ?a)) (abs ?a))
        (rule rotate (max (max ?a ?b) ?c) (max ?c (max ?b ?a)))
        (rule swap-again (max ?x ?y) (max ?y ?x))
        (rule ring (* 2 ?a) (+ ?a ?a))
        (fact above ((max ?a ?b)) (>= (max ?a ?b) ?a))
        (fact near ((max ?a ?b)) (> (+ (max ?a ?b) 1) ?a))";
    let sandbox = Sandbox::with(&[("a.rules", rules), ("false.rules", "(rule r (abs ?a) ?a)")]);
    let run = sandbox.run("rules redundant a.rules --json").exits(0);
    assert_eq!(run.column("name"), ["rotate", "swap-again", "ring", "near"]);
    assert_eq!(run.json()[2]["uses"], json!([]));
    assert!(run.json()[3]["uses"].as_array().unwrap().contains(&json!("above")));
    assert!(run.json()[0]["chain"].as_array().unwrap().len() > 2);
    sandbox.run("rules redundant a.rules").exits(0).says("redundant rotate").says("«").says("4 of 8 rules");
    sandbox.run("rules redundant a.rules --built-in").exits(0).says("redundant above");
    sandbox.run("rules redundant false.rules").exits(2).says("`r` is false");
}

#[test]
fn inferred_rules_are_proved_and_alone_give_the_laws_of_min_and_max() {
    let sandbox = Sandbox::with(&[]);
    sandbox.run("rules infer --ops min,max,abs,+,- --size 5 --out found.rules").exits(0);
    let statuses = sandbox.run("rules check found.rules --json").exits(0).column("status");
    assert!(
        (3..15).contains(&statuses.len()) && statuses.iter().all(|status| status == "proved"),
        "{statuses:?}"
    );
    sandbox.run("rules redundant found.rules").exits(0).says("0 of");
    let laws = [
        "(F ?a ?b) (F ?b ?a)",
        "(F (F ?a ?b) ?c) (F ?a (F ?b ?c))",
        "(F ?a (G ?a ?b)) ?a",
        "(+ ?a (F ?b ?c)) (F (+ ?a ?b) (+ ?a ?c))",
    ];
    for (law, [f, g]) in laws.into_iter().flat_map(|law| [(law, ["min", "max"]), (law, ["max", "min"])]) {
        sandbox.write("law.rules", format!("(rule law {})", law.replace('F', f).replace('G', g)));
        sandbox
            .run("rules redundant law.rules --rules found.rules")
            .exits(0)
            .says("it follows from inferred-");
    }
}

#[test]
fn infer_adds_to_given_rules() {
    let sandbox = Sandbox::with(&[("mine.rules", "(rule inferred-1 (min ?a ?b) (min ?b ?a))")]);
    let run = sandbox.run("rules infer --ops min --size 3 --rules mine.rules --layered").exits(0);
    assert_eq!(run.out.lines().skip(1).collect::<Vec<_>>(), ["(rule inferred-2 (min ?a ?a) ?a)"]);
}

#[test]
fn infer_refuses_a_wrong_call() {
    let sandbox = Sandbox::with(&[("mine.rules", "(rule r (abs (abs ?a)) (abs ?a))")]);
    for (options, message) in [
        ("--ops min,sine", "`sine` is not a number"),
        ("--ops 1", "at least one operator"),
        ("--ops min --size 0", "--size"),
        ("--ops min --out m.hyb", "a model's name"),
        ("--ops min --rules mine.rules --out mine.rules", "its rules would be lost"),
    ] {
        sandbox.run(&format!("rules infer {options}")).exits(2).says(message);
    }
    sandbox
        .run("rules infer --ops +,*,min --size 15 --timeout 0.2")
        .exits(1)
        .says("the search stopped at size");
}
