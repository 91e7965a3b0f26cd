use std::time::Duration;

use crate::kernel::Budget;
use crate::kernel::number::ratio;
use crate::math::algebra::decimal_near;
use crate::prove::{Engine, Judgement, Options, Outcome};
use crate::suggest::numbers::between;
use crate::suggest::side_by_side::first_found;
use crate::syntax::{Content, Notation, Source, kyx, rules, show};

fn on_threads<T: Send>(count: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(count).stack_size(256 << 20).build().unwrap().install(work)
}

/// Tries a problem in which `@` stands for the hint.
fn outcome(problem: &str, hint: &str, threads: usize) -> Outcome {
    let text = format!(
        "ArchiveEntry \"test\" Definitions import kyx.math.{{abs, sin, cos}}; End.
         ProgramVariables Real a, b, c, k, t, u, v, w, x, y, z; End. Problem {} End. End.",
        problem.replace('@', hint)
    );
    on_threads(threads, || {
        let model = kyx::read(&Source::new("test.kyx", text), &[]).unwrap();
        let Content::Lemma(lemma) = &model.entries[0].content else {
            panic!("{:?}", model.entries[0].content)
        };
        let options = Options { timeout: Duration::from_secs(60), ..Options::default() };
        Engine::new(rules::built_in_set()).prove(lemma, &options)
    })
}

fn hint_of(outcome: &Outcome) -> String {
    let formulas = outcome.invariants.iter().flat_map(|found| &found.formulas);
    formulas.map(|&formula| show(formula, Notation::Kyx)).collect::<Vec<_>>().join(", ")
}

/// The hint that search finds, once it is seen to prove the problem with no more search.
#[track_caller]
fn found(problem: &str) -> String {
    let searched = outcome(problem, "", 1);
    assert!(matches!(searched.judgement, Judgement::Valid(_)), "{:?}", searched.judgement);
    let hint = hint_of(&searched);
    assert!(!hint.is_empty(), "no invariant is needed");
    let pasted = outcome(problem, &format!("@invariant({hint})"), 1);
    assert!(matches!(pasted.judgement, Judgement::Valid(_)), "{hint}: {:?}", pasted.judgement);
    assert!(pasted.invariants.is_empty() && pasted.warnings.is_empty(), "{hint} needs {}", hint_of(&pasted));
    hint
}

#[test]
fn a_variable_that_stands_for_a_quotient_keeps_its_definition() {
    let hint = found(
        "x = 1 & y = 0 & u = 0 & v = 1 & w = 1 -> [{x' = u, y' = v, u' = -x*w^2 + z, v' = -y*w^2, z' = y, w' = -2*w^2*(x*u + y*v)}@] w*x^2 <= 1",
    );
    assert!(hint.contains("w * x^2 + w * y^2 = 1"), "{hint}");
}

#[test]
fn signs_follow_one_from_another() {
    let hint = found("x = 1 & y = 2 & z = 0 -> [{x' = -x*z, y' = x - y^3, z' = x*y - z^2}@] x + 2*y + z > 0");
    assert!(hint.starts_with("x > 0, y > 0"), "{hint}");
}

#[test]
fn a_first_integral_keeps_its_starting_value() {
    let hint = found("x = 0 & y = 2 -> [{x' = y, y' = -x^3}@] x <= 1.7");
    assert_eq!(hint, "x^4 + 2 * y^2 = 8");
}

#[test]
fn a_first_integral_is_bounded_by_the_start() {
    let hint = found("(x - 1)^2 + y^2 <= 1/4 -> [{x' = y^3, y' = -x^3}@] abs(y) < 1.7");
    assert!(hint.starts_with("x^4 + y^4 <= 5."), "{hint}");
}

#[test]
fn a_first_integral_may_have_symbolic_constants_and_old_values() {
    let hint = found("k > 0 & v = 0 & x^2 <= c -> [{x' = v, v' = -k*x^3}@] x^2 <= c");
    assert!(hint.contains("k * x^4") && hint.contains("old("), "{hint}");
}

#[test]
fn a_pendulum_keeps_its_energy() {
    let hint = found("x = 0 & v = 1 -> [{x' = v, v' = -sin(x)}@] v <= 1");
    assert!(hint.contains("cos(x)"), "{hint}");
}

#[test]
fn a_darboux_polynomial_need_not_be_written_anywhere() {
    // The parabola y = x^2 + 1 has the cofactor x - y.
    let problem =
        "x = 1 & y = 3 -> [{x' = 1 - y, y' = 3*x - 2*x*y + x^2*y - x^3 - 2*x + x*y - y^2 + y}@] y + 2*x > 0";
    assert_eq!(found(problem), "x^2 - y < -1");
}

#[test]
fn darboux_polynomials_multiply_to_an_integral() {
    let problem = "x = 1 & y = 3 -> [{x' = x*(1 - x - y), y' = 2*y*(1 - x - y)}@] !(x = 1/2 & y = 1/2)";
    assert!(!found(problem).contains('.'));
}

#[test]
fn eigenvectors_may_be_symbolic() {
    let hint = found("k > 0 & c > 0 & c^2 > 4*k & x > 0 & v = 0 -> [{x' = v, v' = -k*x - c*v}@] x >= 0");
    assert!(hint.contains("c^2"), "{hint}");
}

#[test]
fn a_local_lyapunov_function_bounds_a_spiral() {
    found("x^2 + y^2 <= 0.01 -> [{x' = -x + 4*y + x^2, y' = -x - y + y^3}@] x < 0.3");
}

#[test]
fn a_clock_bounds_what_would_escape() {
    let hint = found("x = 1 & y = 0 & t = 0 -> [{x' = x^2 + y, y' = x*y + 1, t' = 1 & t <= 0.1}@] x <= 1.5");
    assert!(hint.contains('t'), "{hint}");
}

const BARRIER: &str =
    "(x - 2)^2 + y^2 <= 0.2 -> [{x' = y, y' = -x - y/2 - x^3/4}@] (x + 1.6)^2 + (y + 1.2)^2 > 0.1";

#[test]
fn a_barrier_has_short_numbers() {
    let hint = found(BARRIER);
    assert!(hint.split(|c: char| !c.is_ascii_digit()).all(|digits| digits.len() <= 6), "{hint}");
}

#[test]
fn a_barrier_holds_for_all_values_of_a_parameter() {
    found(&format!("0.95 <= k & k <= 1.05 & {}", BARRIER.replace("-x -", "-k*x -")));
}

#[test]
fn the_number_of_threads_changes_nothing() {
    assert_eq!(hint_of(&outcome(BARRIER, "", 1)), hint_of(&outcome(BARRIER, "", 3)));
}

#[test]
fn independent_parts_have_their_own_invariants() {
    let problem = "x = c & u = c & c = 0 & y = 2 & v = 1
        -> [{x' = y, y' = -x^3, u' = v^3, v' = -u}@] (x <= 1.7 & u <= 0.8)";
    assert_eq!(found(problem), "x^4 + 2 * y^2 = 8, v^4 + 2 * u^2 = 1");
}

#[test]
fn a_sliced_variable_is_not_taken_for_a_constant() {
    let hint = found("u = c & x = c & y = 0 -> [{u' = u^2 + 1, x' = y^3, y' = -x}@] y^4 <= 2*c^2");
    assert!(!hint.contains('u'), "{hint}");
}

#[test]
fn each_case_of_the_start_has_its_own_invariant() {
    let problem =
        "(x = 1 & y = 1) | (x = -1 & y = -1) -> [{x' = y^3 - x + x^3, y' = x^5 - y + y^3}@] (x + 2*y)^2 > 1";
    assert!(found(problem).contains('|'));
}

#[test]
fn a_cofactor_is_found_where_division_fails() {
    // With k = -u, the derivative is at least k x only thanks to the guard.
    let problem = "x >= 0 -> [{x' = y^2*v^2 + v, y' = x*y, v' = x*y, u' = y & v + u*x >= 0}@] x >= 0";
    let outcome = outcome(problem, "", 1);
    assert!(matches!(outcome.judgement, Judgement::Valid(_)) && outcome.invariants.is_empty());
}

#[test]
fn search_takes_over_from_a_wrong_hint() {
    let outcome = outcome("x = 0 & y = 2 -> [{x' = y, y' = -x^3}@] x <= 1.7", "@invariant(y >= 0)", 1);
    assert_eq!((hint_of(&outcome).as_str(), outcome.warnings.len()), ("x^4 + 2 * y^2 = 8", 1));
}

#[test]
fn a_bound_that_runs_just_pass_is_not_proved() {
    let outcome = outcome("x = 0 & y = 2 -> [{x' = y, y' = -x^3}@] x <= 1.67", "", 1);
    assert!(!matches!(outcome.judgement, Judgement::Valid(_)));
}

#[test]
fn jobs_cost_the_same_however_many_run_at_once() {
    let run = |threads| {
        on_threads(threads, || {
            let (budget, mut jobs) = (Budget::for_time(Duration::from_secs(600)), vec![3, 50, 4, 6, 8]);
            let even = |&job: &u64, own: &Budget| (own.spend(job).is_ok() && job % 2 == 0).then_some(job);
            (first_found(&mut jobs, 10, &budget, even), jobs, budget.spent())
        })
    };
    assert_eq!(run(1), (Ok(Some(4)), vec![6, 8], 7));
    assert_eq!(run(4), run(1));
}

#[test]
fn numbers_are_as_short_as_the_tolerance_allows() {
    assert_eq!(decimal_near(0.12345, 0.004), ratio(12, 100));
    assert_eq!(decimal_near(-987.0, 20.0), ratio(-1000, 1));
    assert_eq!(decimal_near(0.003, 0.004), ratio(0, 1));
    assert_eq!(between(2.41, 2.52), ratio(5, 2));
}
