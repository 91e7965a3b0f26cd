use std::sync::Arc;
use std::time::Duration;

use super::*;
use crate::syntax::{Content, Lemma, Model, Source, hyb, kyx};

/// So many milliseconds of work, however long they take.
pub fn work(milliseconds: u64) -> Budget {
    Budget::for_time(Duration::from_secs(600)).share(milliseconds * MILLISECOND)
}

pub fn lemmas(model: Model) -> impl Iterator<Item = Arc<Lemma>> {
    model.entries.into_iter().map(|entry| match entry.content {
        Content::Lemma(lemma) => lemma,
        other => panic!("{}: {other:?}", entry.name),
    })
}

pub fn lemma(statement: &str) -> Arc<Lemma> {
    let text = format!(
        "dataspace d variables x, y, z, t : real variables b : bool variables u, v : vec[2]
         variables w : vec[100000] variables xs : list<real> variables S : set<real> lemma l: {statement} end"
    );
    lemmas(hyb::read(&Source::new("test.hyb", text), &[]).unwrap()).next().unwrap()
}

fn finding(lemma: &Lemma, milliseconds: u64) -> Finding {
    search(lemma.claim(), &[], &mut |_, _| false, &work(milliseconds))
}

fn counterexample(lemma: &Lemma) -> Counterexample {
    match finding(lemma, 400) {
        Finding::Confirmed(counterexample) => counterexample,
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_formula_about_all_runs_counts_only_if_it_is_proved() {
    assert!(matches!(finding(&lemma("not wlp({x' = -x}, x > 0)"), 30), Finding::Nothing));
}

#[test]
fn a_violation_in_floats_alone_is_only_likely() {
    // No enclosure shows that this domain holds.
    let claim = lemma("{x = 0} {x' = x + 1 | sin(x)^2 + cos(x)^2 = 1} {x < 1}");
    assert!(matches!(finding(&claim, 100), Finding::Likely(_)));
}

#[test]
fn a_function_is_given_a_meaning() {
    let text =
        "ArchiveEntry \"f\" Definitions Real f(Real a); Bool p(Real a); End. ProgramVariables Real x; End.
                Problem p(f(x)) -> [x:=x+1;]p(f(x)) End. End.";
    let lemma = lemmas(kyx::read(&Source::new("test.kyx", text), &[]).unwrap()).next().unwrap();
    let lines = counterexample(&lemma).lines(&lemma);
    assert!(
        lines[0].starts_with("let f(a1) mean") && lines[4].ends_with("where p(f(x)) is false"),
        "{lines:#?}"
    );
}

#[test]
fn a_run_is_shown_step_by_step() {
    let lemma = lemma("{x = 0 and y = 0} (y := 1 ++ y := -1); {x' = y | x <= 3} {x != 2}");
    let found = counterexample(&lemma);
    let lines = [
        "start with x = 0, y = 0",
        "take branch 1: y := 1",
        "assign y = 1",
        "evolve {x' = y | x <= 3} for time 2 along x = τ, reaching x = 2",
        "end with x = 2, where x != 2 is false",
    ];
    assert_eq!(found.lines(&lemma), lines);
    assert_eq!(found.to_json(&lemma)["steps"][2]["duration"], "2");
    assert!((found.trace(&lemma).unwrap().last().values[0] - 2.0).abs() < 1e-9);
}

#[test]
fn a_seed_leads_to_a_state_that_search_alone_misses() {
    let (x, needle) = (Term::real("x"), lemma("exp(-(x - 777)^2) < 1/2").claim());
    assert!(falsify(&[], needle, &[], &work(4)).is_none());
    let state = falsify(&[], needle, &[vec![(x, 777.2)]], &work(4)).unwrap();
    assert_eq!(state[0].1.to_string(), "777");
}

fn suite(text: &str) -> impl Iterator<Item = Arc<Lemma>> {
    lemmas(hyb::read(&Source::new("suite.hyb", text), &[]).unwrap())
}

#[test]
fn bugs_that_take_many_cycles_are_found_in_few() {
    let fewest = [("axis_p", 9), ("room", 4), ("mower", 11), ("battery", 10), ("shaker", 6), ("counter", 18)];
    let texts = [
        include_str!("../../tests/suites/control-false.hyb"),
        include_str!("../../tests/suites/control-bugs.hyb"),
    ];
    let wrong = |lemma: Arc<Lemma>| {
        let most = fewest.iter().find(|known| lemma.name.starts_with(known.0)).map_or(32, |known| known.1);
        let cycles = match finding(&lemma, 1200) {
            Finding::Confirmed(run) => Some(run.cycles()),
            _ => None,
        };
        cycles.is_none_or(|cycles| cycles > most).then(|| (lemma.name.clone(), cycles))
    };
    assert_eq!(texts.into_iter().flat_map(suite).filter_map(wrong).collect::<Vec<_>>(), []);
}

#[test]
fn a_run_goes_on_from_an_event_with_no_closed_form() {
    let bounces = "({x' = y, y' = -10 - y / 10 | x >= 0}; ?(x = 0 and y < 0); y := -1.2 * y)*";
    assert!(counterexample(&lemma(&format!("{{x = 1 and y = 0}} {bounces} {{y <= 6.5}}"))).cycles() >= 3);
    counterexample(&lemma("{x = 1 and t = 0} {x' = -x, t' = 1}; ?t = 0.37 {x > 0.7}"));
}

#[test]
fn rounding_alone_makes_no_claim_likely_false() {
    let claim = lemma("{x = 0 and y = 1 and z = 1} (y := 3 * y; z := 9 * z; {x' = y^2 - z - x})* {x <= 2}");
    assert!(matches!(finding(&claim, 1200), Finding::Nothing));
}

#[test]
fn only_the_variables_that_matter_are_shown() {
    let lemma = lemma("{x = 1 and z > 0} y := x + 1; t := z; x := y {x < 2}");
    let found = counterexample(&lemma);
    assert_eq!(
        found.lines(&lemma),
        ["start with x = 1", "assign y = 2", "assign x = 2", "end with x = 2, where x < 2 is false"]
    );
    assert_eq!(found.to_json(&lemma)["start"].as_object().unwrap().len(), 4);
}
