use plotters::coord::ranged1d::{Ranged, ValueFormatter};

use super::{Axis, svg};
use crate::semantics::trace::tests::trace;
use crate::semantics::{Settings, run};
use crate::syntax::{Content, Source, kyx};

#[test]
fn a_run_that_cannot_go_on_is_drawn() {
    let stiff = "{x' = -100000000 * (x - cos(y)), y' = 1}";
    for program in
        ["{x' = x^2}", stiff, "{x' = -9, y' = sqrt(x)}", "{x' = 1 | x <= 11}; ?x > 12", "(x := x * x)*"]
    {
        let trace = trace(&format!("{{true}} {program} {{true}}"), "x=10, y=0", 10.0);
        assert!(trace.trouble().is_some() && svg(&trace).contains("<polyline"), "{program}");
    }
}

#[test]
fn names_stay_text() {
    let text = "ArchiveEntry \"<script>&\u{1}\" ProgramVariables Real x, y; End.
                Problem x^2+y^2<=1 -> [{x'=y, y'=-x}@invariant(x^2+y^2<=1.2)] x<1.3 End. End.";
    let model = kyx::read(&Source::new("test.kyx", text), &[]).unwrap();
    let Content::Lemma(lemma) = &model.entries[0].content else { panic!("{:?}", model.entries[0]) };
    let svg = svg(&run(lemma, &Settings { from: Some("x=1,y=0".into()), ..Settings::default() }).unwrap());
    assert!(svg.contains("&lt;script&gt;&amp;") && !svg.contains("<script") && !svg.contains('\u{1}'));
    assert!(["time", "field", "unsafe", "invariant", "starting set"].iter().all(|name| svg.contains(name)));
}

#[test]
fn ticks_are_round_and_differ() {
    let labels = |range: std::ops::Range<f64>| {
        let axis = Axis::new(range);
        axis.key_points(9).iter().map(|tick| axis.format_ext(tick)).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(labels(-0.336..0.336), "-0.3 -0.2 -0.1 0 0.1 0.2 0.3");
    assert_eq!(labels(999_999.9..1_000_001.1), "1000000 1000000.2 1000000.4 1000000.6 1000000.8 1000001");
    assert_eq!(labels(0.0..3e12), "0 5e11 1e12 1.5e12 2e12 2.5e12 3e12");
}
