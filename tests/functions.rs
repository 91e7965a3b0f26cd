//! Values, bounds and identities of functions, and norms: what must be proved, and what must not.
#![cfg(feature = "search")]

use std::time::Duration;

use fastrand::Rng;
use fregg::{Model, Status, Verifier};

fn verifier(seconds: f64) -> Verifier {
    let mut verifier = Verifier::new();
    verifier.set_timeout(Duration::from_secs_f64(seconds));
    verifier
}

fn suite(name: &str) -> Model {
    verifier(1.0).load(format!("{}/tests/suites/{name}.hyb", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[test]
fn true_claims_have_certificates_that_replay() {
    let verifier = verifier(60.0);
    for model in ["arithmetic-true", "functions-true"].map(suite) {
        for lemma in model.lemmas() {
            let certificate =
                verifier.prove(lemma).certificate().unwrap_or_else(|| panic!("{}", lemma.name()));
            assert_eq!(verifier.check(lemma, &certificate).status(), Status::Proved, "{}", lemma.name());
        }
    }
}

#[test]
fn near_misses_are_not_proved() {
    let verifier = verifier(0.2);
    for model in ["arithmetic-false", "functions-false"].map(suite) {
        for lemma in model.lemmas() {
            assert!(
                matches!(verifier.prove(lemma).status(), Status::Refuted | Status::Unknown),
                "{}",
                lemma.name()
            );
        }
    }
}

#[test]
fn a_proof_fails_without_the_fact_that_it_rests_on() {
    let model = suite("arithmetic-true");
    for (fact, name) in [
        ("#angle-sum", "trigonometry.cos_double"),
        ("#exp-series", "values.ln_two"),
        ("#sin-series", "values.sin_one"),
    ] {
        let mut verifier = verifier(0.3);
        verifier.remove_rules(fact).unwrap();
        assert_eq!(verifier.prove(model.lemma(name).unwrap()).status(), Status::Unknown, "{fact}");
    }
}

/// A function of `x` that is defined everywhere, as text and as its values at the `points`.
fn function(rng: &mut Rng, points: &[f64], depth: u32) -> (String, Vec<f64>) {
    if depth == 0 {
        let (slope, offset) = (rng.choice([-2, -1, 1, 2]).unwrap(), rng.i32(-2..=2));
        let values = points.iter().map(|x| (f64::from(slope) * x + f64::from(offset)) / 2.0);
        return (format!("(({slope} * x + {offset}) / 2)"), values.collect());
    }
    let (a, values) = function(rng, points, depth - 1);
    let (text, outer): (String, fn(f64) -> f64) = match rng.u8(..9) {
        0 => (format!("exp({a})"), f64::exp),
        1 => (format!("sin({a})"), f64::sin),
        2 => (format!("cos({a})"), f64::cos),
        3 => (format!("arctan({a})"), f64::atan),
        4 => (format!("ln(1 + {a}^2)"), |a| (1.0 + a * a).ln()),
        5 => (format!("sqrt(1 + {a}^2)"), |a| a.hypot(1.0)),
        6 => (format!("arccos(sin({a}) / 2)"), |a| (a.sin() / 2.0).acos()),
        7 => (format!("(1 / (2 + {a}^2))"), |a| 1.0 / (2.0 + a * a)),
        _ => (format!("(1.5^{a})"), |a| 1.5f64.powf(a)),
    };
    (text, values.into_iter().map(outer).collect())
}

#[test]
fn a_bound_just_above_the_maximum_is_proved_and_one_just_below_is_not() {
    let (mut rng, patient, hasty) = (Rng::with_seed(16), verifier(60.0), verifier(0.2));
    for _ in 0..6 {
        let low = rng.i32(-3..=1);
        let points: Vec<f64> = (0..=2_000).map(|step| f64::from(low) + f64::from(step) / 1_000.0).collect();
        let ((a, first), (b, second)) = (function(&mut rng, &points, 2), function(&mut rng, &points, 1));
        let highest = first.iter().zip(second).map(|(a, b)| a - b).fold(f64::MIN, f64::max);
        let status = |verifier: &Verifier, bound: f64| {
            let claim = format!("{low} <= x and x <= {low} + 2 -> {a} - {b} <= {bound:.6}");
            let model = verifier
                .parse("d.hyb", &format!("dataspace d variables x : real lemma l: {claim} end"))
                .unwrap();
            (verifier.prove(model.lemma("d.l").unwrap()).status(), claim)
        };
        let (above, claim) = status(&patient, highest + 0.01);
        assert_eq!(above, Status::Proved, "{claim}");
        let (below, claim) = status(&hasty, highest - 0.000_01);
        assert_ne!(below, Status::Proved, "{claim}");
    }
}
