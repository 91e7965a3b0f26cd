//! The library, as a user's own tests would call it.

use fregg::{Status, Verifier};

const PENDULUM: &str = include_str!("../examples/pendulum.hyb");

#[cfg(feature = "search")]
#[test]
fn the_conditions_of_a_model_stay_as_they_are() -> Result<(), fregg::Error> {
    let verifier = Verifier::new();
    for lemma in verifier.load("examples/pendulum.hyb")?.lemmas() {
        let conditions = verifier.conditions(lemma, fregg::Format::Text)?;
        insta::with_settings!({ snapshot_path => "../snapshots" }, {
            insta::assert_snapshot!(lemma.name(), conditions);
        });
    }
    Ok(())
}

#[cfg(feature = "search")]
#[test]
fn one_line_snapshots_a_model() {
    insta::with_settings!({ snapshot_path => "../snapshots" }, {
        insta::assert_snapshot!(Verifier::new().snapshot("examples/pendulum.hyb").unwrap());
    });
}

#[cfg(feature = "search")]
#[test]
fn changing_the_rules_changes_the_verdict() {
    let mut verifier = Verifier::new();
    let model = verifier.parse("pendulum.hyb", PENDULUM).unwrap();
    let lemma = model.lemma("pendulum.on_circle").unwrap();
    assert_eq!(verifier.prove(lemma).status(), Status::Proved);
    verifier.remove_rules("*").unwrap();
    let verdict = verifier.prove(lemma);
    assert_eq!(verdict.status(), Status::Unknown);
    assert!(verdict.open_goals().next().is_some() && verdict.certificate().is_none());
}

#[test]
fn a_faulty_rule_file_adds_nothing() {
    let mut verifier = Verifier::new();
    let definition = "(define twice (?a) (* 2 ?a))";
    let error = verifier.add_rules(&format!("{definition}\n(rule bad (twice ?a) ?b)")).unwrap_err();
    assert!(error.to_string().contains("rules:2:"), "{error}");
    verifier.add_rules(definition).unwrap();
    let model = verifier.parse("m.kyx", "Problem twice(x)=x+x End.").unwrap();
    assert_eq!(verifier.check(model.lemma("m").unwrap(), "").status(), Status::Rejected);
}

#[test]
fn deep_input_needs_little_of_the_callers_stack() {
    let verifier = Verifier::new();
    let model = verifier.parse("deep.kyx", &format!("Problem {}", "(".repeat(200_000))).unwrap();
    let verdict = verifier.check(model.lemma("deep").unwrap(), "");
    assert_eq!(verdict.status(), Status::Error);
    assert!(verdict.message().unwrap().contains("limit"));
    assert!(verifier.parse("pendulum.txt", PENDULUM).is_err());
}

#[cfg(feature = "search")]
#[test]
fn a_verdict_has_its_warnings_under_the_values_that_are_set() -> Result<(), fregg::Error> {
    let text =
        "dataspace d constants k : real = 1  variables x : real  lemma l: {0 < x and x < k} skip {x < 1} end";
    let mut verifier = Verifier::new();
    let warnings = |verifier: &Verifier| {
        let verdict = verifier.prove(verifier.parse("d.hyb", text)?.lemma("d.l").unwrap());
        assert_eq!(verdict.status(), Status::Proved);
        Ok::<Vec<String>, fregg::Error>(verdict.warnings().collect())
    };
    assert!(warnings(&verifier)?.is_empty());
    verifier.set_constants("k=0")?;
    assert!(warnings(&verifier)?[0].contains("precondition can never hold"));
    Ok(())
}

#[test]
fn a_vast_sum_is_refused_at_its_place_and_spoils_no_other_entry() {
    let (verifier, sum) = (Verifier::new(), "x+".repeat(4_000_001));
    let error = verifier.parse("sum.hyb", &format!("dataspace d\nlemma l (x): {sum}1 > x end")).unwrap_err();
    let message = error.to_string();
    assert!(message.contains("more than 5000000 symbols") && message.contains("sum.hyb:2:1"), "{message}");

    let entry = |name, formula| {
        format!("Theorem \"{name}\" ProgramVariables Real x; End. Problem {formula} End. End.\n")
    };
    let archive = entry("vast", format!("{sum}1>x")) + &entry("small", "x+1>x".into());
    let model = verifier.parse("sum.kyx", &archive).unwrap();
    let [vast, small] = ["vast", "small"].map(|name| verifier.check(model.lemma(name).unwrap(), ""));
    assert!(vast.to_string().contains("passes the limit of 4000000 operators"), "{vast}");
    assert!(!small.to_string().contains("limit"), "{small}");
}
