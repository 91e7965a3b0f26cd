//! Each rule, and its near misses.

use std::time::Duration;

use super::*;
use crate::kernel::{Ring, Term};
use crate::syntax::{Source, hyb, refutation, sexp};

pub fn budget() -> Budget {
    Budget::for_time(Duration::from_secs(600)).share(3_000 * crate::kernel::MILLISECOND)
}

/// Reads comparisons that are separated by `;`.
pub fn constraints(text: &str) -> Vec<Constraint> {
    let read = |part: &str| {
        let formula = hyb::read_expression(&Source::new("test", part), &[]).unwrap();
        Ring::default().constraint(formula, &budget()).unwrap().unwrap()
    };
    text.split(';').map(read).collect()
}

/// In the steps, the atoms are written `x`, `y` and `z`.
fn read_steps(steps: &str) -> Result<Refutation, String> {
    let steps = steps.replace(" x ", " 0 ").replace(" y ", " 1 ").replace(" z ", " 2 ");
    let source = Source::new("test", format!("(refutation {steps})"));
    let atoms = [Term::real("x"), Term::real("y"), Term::real("z"), Term::truth(true)];
    let form = &sexp::forms(&source).next().unwrap().unwrap();
    refutation::read(form, &source, &|index| atoms.get(index).copied()).map_err(|error| error.message)
}

#[track_caller]
fn check(given: &str, steps: &str, expected: Result<(), Flaw>) {
    assert_eq!(refute(constraints(given), &read_steps(steps).unwrap(), &budget()), expected, "{given}");
}

const BOTH: &str = "(derive (>) () (squares (0) (1 (1))) (squares (1) (1 (1))))";

#[test]
fn a_sum_is_strict_only_if_a_summand_is() {
    check("x > y; y >= x", BOTH, Ok(()));
    check("x > y; y = x", BOTH, Ok(()));
    check("x >= y; y >= x", BOTH, Err(Flaw::WrongSign));
    check("x = y; y >= x", BOTH, Err(Flaw::WrongSign));
    check("x != y; y >= x", BOTH, Err(Flaw::WrongSign));
    check("x != y; y > x", BOTH, Err(Flaw::WrongSign));
    check("x != y; y != x", &BOTH.replace('>', "!="), Err(Flaw::WrongSign));
    check("x >= 0", "(derive (>) ())", Err(Flaw::WrongSign));
}

#[test]
fn the_identity_is_exact() {
    check("x > y; y + 0.000000000000000000001 >= x", BOTH, Err(Flaw::NotAnIdentity));
    check("x > y; z >= x", BOTH, Err(Flaw::NotAnIdentity));
    check("x > y", BOTH, Err(Flaw::NoSuchConstraint(1)));
}

#[test]
fn squares_are_not_negative_but_may_be_zero() {
    let steps = "(derive (>) () (squares (0) (1 (1))) (squares () (1 (1 x 1))))";
    check("x^2 < 0", steps, Ok(()));
    check("x^2 <= 0", steps, Err(Flaw::WrongSign));
    check("x^2 > 0", &steps.replace("(1 (1 x", "(-1 (1 x"), Err(Flaw::WeightNotPositive));
    check("x > 0", "(derive (>) () (squares (0) (0 (1))))", Err(Flaw::WeightNotPositive));
    check("x > 0", "(derive (>) () (squares (0) (1)))", Err(Flaw::WrongSign));
    check("x > 0", "(derive (>) () (squares (0)))", Err(Flaw::WrongSign));
    let times_square = "(derive (>) () (squares (0) (1 (1 y 1))) (squares (1) (1 (1))))";
    check("x > 0; x*y^2 <= 0", times_square, Err(Flaw::WrongSign));
}

#[test]
fn only_equations_take_any_multiplier() {
    let steps = "(derive (>) () (times (0) (-1 y 1)) (squares (1) (1 (1))))";
    check("x = 0; x*y > 0", steps, Ok(()));
    check("x >= 0; x*y > 0", steps, Err(Flaw::WrongSign));
    check("x != 0; x*y > 0", steps, Err(Flaw::WrongSign));
    check("x > 0", "(derive (>= (-1)) () (times () (-1)))", Err(Flaw::WrongSign));
}

#[test]
fn a_disequality_is_positive_only_when_squared() {
    let steps = |factors| format!("(derive (>) () (squares ({factors}) (1 (1))) (squares (2) (1 (1))))");
    check("x != 0; y != 0; x^2 <= 0", &steps("0 0"), Ok(()));
    check("x != 0; y != 0; x*y <= 0", &steps("0 1"), Err(Flaw::WrongSign));
    check("x != 0; y != 0; x^3 <= 0", &steps("0 0 0"), Err(Flaw::WrongSign));
    check("x != 0; y >= 0; x*y < 0", &steps("0 1"), Err(Flaw::WrongSign));
    check("x >= 0; y >= 0; x^2 <= 0", &steps("0 0"), Err(Flaw::WrongSign));
}

#[test]
fn a_scale_cancels_only_if_it_is_not_zero() {
    let steps = |sign| {
        format!(
            "(derive ({sign} (1 y 1)) (0) (squares (1) (1 (1))))
             (derive (>) () (squares (2) (1 (1))) (squares (3) (1 (1))))"
        )
    };
    check("x > 0; x*y >= 0; y < 0", &steps(">="), Ok(()));
    check("x >= 0; x*y > 0; y <= 0", &steps(">"), Ok(()));
    check("x != 0; x*y = 0; y < 0", &steps("="), Ok(()));
    check("x >= 0; x*y >= 0; y < 0", &steps(">="), Err(Flaw::WrongSign));
    check("x >= 0; x*y = 0; y < 0", &steps("="), Err(Flaw::WrongSign));
    check("x = 0; x*y = 0; y < 0", &steps("="), Err(Flaw::WrongSign));
    check("x != 0; x*y >= 0; y < 0", &steps(">="), Err(Flaw::WrongSign));
    check("x != 0; x*y > 0; y < 0", &steps(">"), Err(Flaw::WrongSign));
    check("x > 0; x*y >= 0; y <= 0", &steps(">"), Err(Flaw::WrongSign));
}

#[test]
fn both_cases_of_a_split_are_closed_on_their_own() {
    let close = |given| format!("(derive (>) () (squares ({given}) (1 (1))) (squares (2) (1 (1))))");
    let split = |first, second| format!("(split (> (1 x 1))) {} {}", close(first), close(second));
    check("x <= 0; x > 0", &split(0, 1), Ok(()));
    check("x <= 0; x >= 0", &split(0, 1), Err(Flaw::WrongSign));
    check("x <= 0; x >= 0", &split(0, 0), Err(Flaw::NotAnIdentity));
    check("x <= 0; x >= 0", &format!("(split (> (1 x 1))) {}", close(0)), Err(Flaw::OpenCase));
    let leak = "(split (>= (-1))) (derive (>= (1)) () (squares () (1 (1)))) (derive (>= (-1)) () (squares (1) (1 (1))))
                (derive (>= (-1)) () (squares (2) (1 (1))))";
    check("x > 0", leak, Err(Flaw::NoSuchConstraint(2)));
}

#[test]
fn a_refutation_ends_at_its_last_contradiction() {
    check("x > 0", "", Err(Flaw::OpenCase));
    check("x >= y; y >= x", &BOTH.replace('>', ">="), Err(Flaw::OpenCase));
    check("x > y; y >= x", &BOTH.repeat(2), Err(Flaw::SurplusStep));
}

#[test]
fn bernstein_coefficients_cover_the_whole_box() {
    let steps = "(enclose 0 1 2)";
    check("x^2 - x >= 1/100; x >= 0; x <= 1", steps, Ok(()));
    check("x^2 - x > 0; x >= 0; x <= 1", steps, Ok(()));
    check("x^3 = 9; 3*x >= -1; 2*x < 4", steps, Ok(()));
    check("x^2 - x >= 0; x >= 0; x <= 1", steps, Err(Flaw::NotEnclosed));
    check("x^2 - x > 0; x >= 0; x <= 1.001", steps, Err(Flaw::NotEnclosed));
    check("x^2 - x > 0; x >= -0.001; x <= 1", steps, Err(Flaw::NotEnclosed));
    check("x - x^2 > 0.24; x >= 0; x <= 1", steps, Err(Flaw::NotEnclosed));
    check("x^2 != 9; x >= 0; x <= 1", steps, Err(Flaw::NotEnclosed));
    check("x*y > 6; x >= -2; x <= 1; y >= -3; y <= 2", "(enclose 0 1 2 3 4)", Ok(()));
    check("x*y > 5.9; x >= -2; x <= 1; y >= -3; y <= 2", "(enclose 0 1 2 3 4)", Err(Flaw::NotEnclosed));
}

#[test]
fn half_lines_keep_their_ends() {
    check("x^3 <= 7; x >= 2", "(enclose 0 1)", Ok(()));
    check("x^3 >= -7; x <= -2", "(enclose 0 1)", Ok(()));
    check("x^3 <= 8; x >= 2", "(enclose 0 1)", Err(Flaw::NotEnclosed));
    check("x^3 <= 7; x <= 2", "(enclose 0 1)", Err(Flaw::NotEnclosed));
    check("x*y <= 0; x >= 0; y >= 1; y <= 2", "(enclose 0 1 2 3)", Err(Flaw::NotEnclosed));
}

#[test]
fn a_box_is_made_of_bounds() {
    check("x*y > 1; x >= 0; x <= 1", "(enclose 0 1 2)", Err(Flaw::Unbounded));
    for bound in ["x != 0", "x = 0", "x^2 >= 0", "x >= y", "x*y >= 0", "1 >= 0"] {
        check(&format!("x < 0; {bound}"), "(enclose 0 1)", Err(Flaw::NotABound(1)));
    }
}

#[test]
fn hostile_sizes_are_refused() {
    let too_large = Err(Flaw::Exhausted(Exhausted::Size));
    check("x^900*y^900*z^900 > 1; x >= 0; y >= 0; z >= 0", "(enclose 0 1 2 3)", too_large);
    check("x^9000 > 1; x >= 1/1000000007; x <= 1", "(enclose 0 1 2)", too_large);
    check("x^9000 > 1", "(derive (>) () (squares (0 0) (1 (1))))", too_large);
    let power = format!("(derive (>) () (squares ({}) (1 (1))))", "0 ".repeat(5_000));
    let outcome =
        refute(constraints("x + y + z > 1"), &read_steps(&power).unwrap(), &budget().share(100_000));
    assert_eq!(outcome, Err(Flaw::Exhausted(Exhausted::Work)));
}

#[test]
fn text_is_read_back_and_bad_text_is_named() {
    let steps = "(split (!= (1/2 x 2 y 1) (-3))) (derive (>) (0 1) (times (2) (-1 z 1)) (squares () (2 (1 x 1) (1)))) (enclose 0 1 2)";
    let read = read_steps(steps).unwrap();
    let text = refutation::write(&read, &mut |atom| {
        ["x", "y", "z"].iter().position(|x| Term::real(x) == atom).unwrap()
    });
    assert_eq!(read_steps(&text["(refutation".len()..text.len() - 1]), Ok(read));
    for (steps, expected) in [
        ("(guess)", "step"),
        ("(split (< (1)))", "a sign"),
        ("(split (> (1/0)))", "fraction"),
        ("(split (> (1e9)))", "fraction"),
        ("(split (> (1 0)))", "a power"),
        ("(split (> (1 3 1)))", "real term"),
        ("(split (> (1 9 1)))", "real term"),
        ("(split (> (1 x 4294967296)))", "a degree"),
        ("(split (> (1 x 1) (2 x 1)))", "repeated"),
        ("(enclose -1)", "natural number"),
    ] {
        assert!(read_steps(steps).unwrap_err().contains(expected), "{steps}");
    }
}
