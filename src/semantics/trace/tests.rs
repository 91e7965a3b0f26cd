use super::*;
use crate::syntax::{Content, Source, hyb};

fn simulated(statement: &str, from: &str, time: f64) -> Result<Trace, Diagnostic> {
    let text = format!(
        "dataspace d constants g : real assumes falls: g > 0 variables x, y : real variables v : vec[2]
         variables M : mat[2, 2] variables up : bool variables w : vec[100000] lemma l: {statement} end"
    );
    let model = hyb::read(&Source::new("test.hyb", text), &[]).unwrap();
    let Content::Lemma(lemma) = &model.entries[0].content else { panic!("{:?}", model.entries[0]) };
    run(lemma, &Settings { from: Some(from.into()), time, seed: 0 })
}

pub fn trace(statement: &str, from: &str, time: f64) -> Trace {
    simulated(statement, from, time).unwrap()
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-6, "{found} is not {expected}");
}

#[test]
fn a_rotation_is_accurate_at_every_sample() {
    let trace = trace("{true} {v' = M * v} {dot(v, v) = 1}", "v=[1, 0], M=[[0, -1], [1, 0]]", 20.0);
    assert_eq!((&trace.stop, trace.violation), (&Stop::Elapsed, None));
    assert!(trace.samples.len() > 400);
    trace.samples.iter().for_each(|sample| assert_near(sample.values[1], sample.time.sin()));
    assert!(trace.csv().starts_with("time,step,v[1],v[2]\n0,0,1,0\n"));
}

#[test]
fn the_edge_of_a_domain_is_located() {
    let trace = trace("{true} {x' = y, y' = -g | x >= 0} {y >= -1}", "x=1, y=0, g=1", 10.0);
    assert_eq!(trace.stop, Stop::Finished);
    assert_near(trace.last().time, 2f64.sqrt());
    assert!(trace.violation.is_some_and(|time| (1.0..1.03).contains(&time)));
}

#[test]
fn a_ball_bounces_until_time_stops() {
    let trace =
        trace("{true} ({x' = y, y' = -g | x >= 0}; ?x = 0; y := -y / 2)* {x >= 0}", "x=1, y=0, g=2", 10.0);
    assert_eq!((&trace.stop, trace.violation), (&Stop::Zeno, None));
    assert!((trace.last().time - 3.0).abs() < 1e-3, "{trace}");
}

#[test]
fn a_run_that_cannot_go_on_keeps_what_it_has() {
    let blown = trace("{true} {x' = x^2} {true}", "x=1", 10.0);
    assert_eq!(blown.trouble().unwrap(), "stopped at time 1: the solution blows up");
    let stiff = trace("{true} {x' = -100000000 * (x - cos(y)), y' = 1} {true}", "x=0, y=0", 10.0);
    assert_eq!(stiff.stop, Stop::Stiff);
    let undefined = trace("{true} {x' = -1, y' = sqrt(x)} {true}", "x=1, y=0", 10.0);
    assert!(matches!(undefined.stop, Stop::Undefined(_)));
    let blocked = trace("{true} {x' = 1 | x <= 1}; ?x > 2 {true}", "x=0", 10.0);
    assert!(blocked.trouble().unwrap().ends_with("blocked, since x > 2 is false"));
    let overflow = trace("{true} (x := x * x)* {true}", "x=10", 10.0);
    assert_eq!(overflow.stop, Stop::BlowUp);
    for trace in [blown, stiff, undefined, blocked, overflow] {
        assert!(trace.samples.len() > 5);
    }
}

#[test]
fn a_start_is_completed_or_explained() {
    let circle = "{x^2 + y^2 = 25 and y < 0 and up} {x' = y, y' = -x} {true}";
    assert!(trace(circle, "x=3", 1.0).notes[0].starts_with("chose y = -4, up = true"));
    let notes = trace(circle, "x=3, y=4, up=true, g=1", 1.0).notes;
    assert_eq!(notes, ["this state is outside the precondition, since y < 0 is false at y = 4"]);
}

#[test]
fn bad_settings_say_what_is_wrong() {
    for (from, time, cause) in [
        ("z=1", 1.0, "there is no variable `z`"),
        ("x", 1.0, "expected NAME=VALUE"),
        ("x=1,x=2", 1.0, "given twice"),
        ("v=[1, 2, 3]", 1.0, "`v` is a vec[2], but this is a vec[3]"),
        ("x=y", 1.0, "cannot read `y`"),
        ("x=1/0", 1.0, "has no value"),
        ("x=nan", 1.0, "not a finite number"),
        ("", -1.0, "must be a positive number"),
    ] {
        let error = simulated("{true} {x' = 1} {true}", from, time).unwrap_err();
        assert!(error.message.contains(cause), "{error}");
    }
    assert!(simulated("x^2 >= 0", "", 1.0).unwrap_err().message.contains("no program"));
}

#[test]
fn picks_pass_their_tests_and_repeat_with_the_seed() {
    let program = "{true} (y := *; ?(5 < y and y < 5.1); {x' = y} ++ x := 0)* {true}";
    let first = trace(program, "x=0, y=5.05", 10.0);
    assert_eq!(first.stop, Stop::Elapsed);
    assert!(first.extent(1).0 > 5.0 && first.extent(1).1 < 5.1);
    assert_eq!(first.csv(), trace(program, "x=0, y=5.05", 10.0).csv());
}

#[test]
fn a_wide_vector_costs_little() {
    assert_eq!(trace("{true} {w' = -w} {true}", "", 1.0).stop, Stop::Elapsed);
}

#[test]
fn names_in_a_table_stay_text() {
    assert_eq!([csv_text("M[1, 2]"), csv_text("=\"")], ["\"M[1, 2]\"", "\"'=\"\"\""]);
}

#[test]
fn picked_values_pass_their_tests_and_vary() {
    let check = |picks: &str, is_allowed: fn(&[f64]) -> bool| {
        let trace = trace(&format!("{{true}} ({picks})* {{true}}"), "", 1.0);
        let mut values: Vec<f64> = trace.samples.iter().map(|sample| sample.values[0]).collect();
        values.dedup();
        assert!(
            values.len() >= 18 && trace.samples.iter().all(|sample| is_allowed(&sample.values)),
            "{picks}: {values:?}"
        );
    };
    check("x := *; ?(5 <= x and x <= 7)", |v| (5.0..=7.0).contains(&v[0]));
    check("x := *; (?(x >= 5 and x <= 6) ++ ?x <= -5)", |v| v[0].abs() >= 5.0);
    check("x := *; y := x + 3; ?(50 <= y and y <= 51)", |v| (47.0..=48.0).contains(&v[0]));
    check("x := *; y := *; ?(x + y >= 30 and x - y >= 20 and x <= 26)", |v| (25.0..=26.0).contains(&v[0]));
    check("v := *; ?norm(v) <= 0.1", |v| v[0].hypot(v[1]) <= 0.1);
}
