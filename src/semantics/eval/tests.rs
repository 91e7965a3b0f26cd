use std::time::Duration;

use super::*;
use crate::kernel::Rational;
use crate::math::number::{Scan, Span};
use crate::syntax::{Source, hyb};

fn budget() -> Budget {
    Budget::for_time(Duration::from_secs(600))
}

/// The value of an expression in the state where every variable is 0.
fn value(text: &str) -> Result<Value, Gap> {
    let term = hyb::read_expression(&Source::new("test", text), &[]).unwrap();
    Evaluator::new(Mode::Partial, &budget()).value(term, &State::default())
}

#[track_caller]
fn check(cases: &[(&str, &str)]) {
    for &(text, expected) in cases {
        assert_eq!(
            value(text).map_or_else(|gap| format!("{gap:?}"), |value| value.to_string()),
            expected,
            "{text}"
        );
    }
}

#[test]
fn operators_are_exact_where_they_can_be() {
    check(&[
        ("0.1 + 0.2", "0.3"),
        ("0^0 + 2^-2 + (9/4)^(1/2)", "2.75"),
        ("1/3 - 1", "-2/3"),
        ("2^(1/3)", "1.259921…"),
        ("[[1, 2], [3, 4]] * [1, -1]", "[-1, -1]"),
        ("transpose([[1, 2]]) * [[3, 4]]", "[[3, 4], [6, 8]]"),
        ("norm([3, 4])", "5"),
        ("(x - y)[x ~> 1, y ~> x]", "1"),
    ]);
}

#[test]
fn connectives_are_read_from_left_to_right() {
    check(&[
        ("x != 0 and 1 / x > 0", "false"),
        ("1 / x > 0 and x != 0", "Outside"),
        ("sin(pi) = 0 and false", "false"),
        ("sin(pi) = 0", "Undecided"),
        ("1 / sin(pi)", "Doubtful"),
        ("ln(0)", "Outside"),
        ("(-8)^(1/3)", "Outside"),
    ]);
}

#[test]
fn derivatives_nest_and_have_no_value_at_a_kink() {
    check(&[
        ("(D[x ~> 1](x^2))[x ~> 3]", "6"),
        ("D[x ~> 1](D[x ~> x + 1]((x + 1)^3))", "9"),
        ("D[x ~> 1](x * D[x ~> 1](x + y))", "1"),
        ("D[x ~> 2](sin(x) + exp(x) + ln(1 + x) + sqrt(4 + x) + 1 / (1 + x))", "4.5"),
        ("D[x ~> 1](abs(x))", "Outside"),
        ("D[x ~> 1](real(x = 0))", "Outside"),
        ("D[x ~> 1](x * abs(x))", "0"),
        ("D[x ~> 1](sqrt(x))", "Doubtful"),
    ]);
}

#[test]
fn quantifiers_over_polynomials_are_decided() {
    check(&[
        ("exists s : real, s^2 = 2 and s^3 < 0", "true"),
        ("exists s : real, s^2 = 2 and s^3 = 3", "false"),
        ("forall s : real, (s - 1000)^2 * (s^2 - 3)^2 > 0 or s = 1000 or s^4 = 9", "true"),
        ("forall s : real, abs(s - 7) > 0.000001", "false"),
        ("forall s : real, s > 0 -> s + 1 / s >= 2", "true"),
        ("forall s : real, exists r : real, r > s", "true"),
        ("forall s : real, exp(s) < 1000000", "Undecided"),
        ("forall s : real, exists r : real, r * (s - 77) = 1", "Undecided"),
    ]);
}

#[test]
fn a_scan_visits_each_root_and_each_stretch_between() {
    let budget = budget();
    let sign =
        |t: &Real| (&(&t.power(2) - &Real::from(2)) * &(t - &Real::from(3))).compare(Op::Gt, &Real::ZERO);
    let mut scan = Scan::new(Span::Endless, &budget, sign);
    let cells: Vec<String> =
        scan.by_ref().map(|cell| format!("{} {}", Real::from(&cell.sample), cell.answer.unwrap())).collect();
    assert_eq!(cells, ["0 true", "1 true", "1.414214… false", "2 false", "3 false", "4 true"]);
    assert!(scan.is_exhaustive());
}

#[test]
fn enclosures_hold_the_true_values() {
    let digits = |text: &str| value(text).unwrap().real();
    for (text, truncated) in [
        ("exp(1)", "2.718281828459045235360287"),
        ("exp(-20) * 10^9", "2.061153622438557827965940"),
        ("ln(10)", "2.302585092994045684017991"),
        ("sin(100)", "-0.506365641109758793656557"),
        ("cos(1)", "0.540302305868139717400936"),
        ("arccos(-1/2)", "2.094395102393195492308428"),
        ("sqrt(2)", "1.414213562373095048801688"),
        ("pi", "3.141592653589793238462643"),
    ] {
        let (enclosure, Real::Exact(exact)) = (digits(text).enclosure(), digits(truncated)) else { panic!() };
        let end = |end| Rational::try_from(end).unwrap();
        assert!(
            end(enclosure.lo) < exact && exact < end(enclosure.hi) && enclosure.width() < 1e-11,
            "{text}"
        );
    }
}
