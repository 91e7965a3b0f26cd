//! Sets of constraints, as text.

mod algebra_laws;
mod properties;

use super::*;
use crate::kernel::arithmetic::refute;
use crate::kernel::arithmetic::tests::{budget, constraints};
use crate::math::algebra;

/// Whether the checker accepts what was found. A claimed solution is an error.
fn is_refuted(given: &[Constraint], effort: Effort) -> bool {
    match decide(given, effort, &budget()) {
        Decision::Refuted { used, refutation } => {
            let used = used.iter().map(|&index| given[index].clone()).collect();
            assert_eq!(refute(used, &refutation, &budget()), Ok(()), "{given:?}\n{refutation:?}");
            true
        }
        Decision::Satisfiable(point) => panic!("{given:?} has no solution, yet {point:?} is offered"),
        Decision::Unknown(_) => false,
    }
}

#[track_caller]
fn refutes(effort: Effort, sets: &[&str]) {
    let missed: Vec<_> = sets.iter().filter(|set| !is_refuted(&constraints(set), effort)).collect();
    assert!(missed.is_empty(), "{missed:#?}");
}

#[test]
fn linear_reasoning_and_signs() {
    refutes(
        Effort::Linear,
        &[
            "1 < 0",
            "x != x",
            "x > 1; 2*x <= 2",
            "x >= y; y >= z; z > x",
            "x = y + 1; y = 2*z; x != 2*z + 1",
            "x >= 0; x <= 0; x*y > 0",
            "x >= 0; x != 0; y > 0; x*y <= 0",
            "x^3 > 5; x <= 0",
            "x^2 + y^4 + 1 <= 0",
            "x != 0; x^2 + y^2 <= 0",
            "a >= b; b > 0; t >= 0; v >= 0; v + a*t < 0",
            "x + y >= 1000000001; x - y >= 0; x <= 500000000",
            "b > 0; b*(1/b) = 1; v^2/b < 0",
            "a > b; (a - b)*(1/(a - b)) = 1; 1/(a - b) <= 0",
            "b*(1/b) = 1; x*b/b != x",
        ],
    );
}

#[test]
fn balls_round_any_centre_and_lengths() {
    refutes(
        Effort::Quick,
        &[
            "(x - a)^2 + (y - b)^2 <= 0; s > 0; s^2 = (x - c)^2 + (y - d)^2; r > s; r^2 = (a - c)^2 + (b - d)^2",
            "r >= 0; (x - a)^2 + 4*(y - b + 1)^2 <= r^2; t >= 0; t*(2*y - 2*b + 2) > r*t",
        ],
    );
    refutes(
        Effort::Full,
        &["s >= 0; r >= 0; s^2 = (x - a)^2 + (y - b)^2 + (z - c)^2; r^2 = (p - a)^2 + (q - b)^2 + (o - c)^2;
           p = x + u*t; q = y + v*t; o = z + w*t; u^2 + v^2 + w^2 <= m^2; m >= 0; t >= 0; s - r > m*t"],
    );
}

#[test]
fn idle_facts_hide_no_refutation() {
    refutes(
        Effort::Full,
        &["m >= 0; t >= 0; b > 0; u^2 + w^2 <= m^2; (s - r)^2 <= t^2*(u^2 + w^2); v >= b*t; b*(d - r) > m*v; b*(d - s) <= m*(v - b*t);
           x^2*y + u*t*x <= v^3; y^2*x - w*t*y >= b*d; x*y*s <= r^2 + y^2; x^3 + y^3 >= d*m*t; x^2*z^2 <= s*y + u^2;
           z*x*t + p^3 >= y*w; p^2*z <= d*x + m; p*q^2 + z^3 >= r*b; q^3*p <= x*v + 1"],
    );
}

#[test]
fn products_chosen_by_the_goal() {
    refutes(
        Effort::Quick,
        &[
            "x > 1; x^2 <= 1",
            "x^2 <= y^2; y >= 0; x > y",
            "x >= y; y >= z; z >= x; x != z",
            "s >= 0; s^2 = x^2 + y^2; x^2 + y^2 <= 4; s > 2",
            "x^2 + y^2 = 1; x^3 + x*y^2 != x",
            "b > 0; b*(1/b) = 1; a <= -b; t >= 0; v >= 0; v + a*t >= 0; x + v^2/b/2 <= m;
             x + v*t + a*t^2/2 + (v + a*t)^2/b/2 > m",
            "b > 0; b*(1/b) = 1; A >= 0; t >= 0; t <= e; v >= 0;
             x + v^2/b/2 + (A/b + 1)*(A/2*e^2 + e*v) <= m; x + v*t + A*t^2/2 + (v + A*t)^2/b/2 > m",
        ],
    );
    refutes(
        Effort::Full,
        &[
            "b > 0; b*(1/b) = 1; A >= 0; a <= A; a >= -b; t >= 0; t <= e; v >= 0; v + a*t >= 0;
             x + v^2/b/2 + (A/b + 1)*(A/2*e^2 + e*v) <= m; x + v*t + a*t^2/2 + (v + a*t)^2/b/2 > m",
            "b > 0; b*(1/b) = 1; A >= 0; V >= 0; a <= A; a >= -b; t >= 0; t <= e; v >= 0; w = v + a*t; w >= 0;
             x - o > v^2/b/2 + V*v/b + (A/b + 1)*(A/2*e^2 + e*(v + V)); y - x >= -t*(w - a/2*t); p - o <= t*V;
             y - p <= w^2/b/2 + V*w/b",
        ],
    );
}

#[test]
fn sums_of_squares() {
    refutes(
        Effort::Full,
        &[
            "x^2 + 9*y^2 < 6*x*y",
            "(x - 3*y + 1)^2 + (7*x*y - 2)^2 < 0",
            "x^4 + y^4 + z^4 < x*y*z*(x + y + z)",
            "x^2 + y^2 = 1; x*y >= 0.500000001",
            "x^2 + y^2 <= 1; (x - 3)^2 + (y - 4)^2 < 16",
            "x^2 + x*y + y^2 = 3; (2*x + y)*(y - x^3) + (x + 2*y)*(-x - y^3) >= 0",
            "x^4*y^2 + x^2*y^4 + 1.01 < 3*x^2*y^2",
            "x^2 + y^2 + z^2 + u^2 + v^2 + w^2 <= 1; x*y*z + u*v*w + x*u > 1",
            "(x - y)^2 + z^2 <= 0; x*w > y*w",
            "(x - 1000)^2 + (y/1000)^2 <= 1; x*y > 1001001",
        ],
    );
}

#[test]
fn subdivision_and_factors() {
    refutes(
        Effort::Full,
        &[
            "(y - 20)^20 + (x - 3)^2 <= 1; x*y > 84",
            "x^2 - x*y + y^2 <= 1; x^13 + y^15 > 20",
            "(x^2 - 2)^2*(x^6 - x + 1) < 0",
            "x^2 = 2; x^31 < 46340.95; x > 0",
            "(x^3 - 2)*(x^2 + x + 1) > 0; (x^3 - 2)*(x^4 + 3) <= 0",
            "x*y = 0; x + y = 1; x^2 + y^2 != 1",
            "a*x > 1; a*y > 1; x*y <= 0",
        ],
    );
}

#[test]
fn squares_are_completed_and_radii_bound_atoms() {
    refutes(
        Effort::Quick,
        &[
            "b > 0; A >= 0; v >= 0; t >= 0; t <= e; s >= 0; 2*b*(m - x) >= v^2 + (A + b)*(A*e^2 + 2*e*v);
             x + v*t + A*t^2/2 + (v + A*t)*s - b*s^2/2 > m",
            "c^2 + s^2 = 1; A >= 0; t >= 0; r*w >= 0; (A*t + r*w)*c > A*t + r*w",
            "V >= 0; p^2 + q^2 <= V^2; t >= 0; k > 0; k*t*p > k*t*V",
        ],
    );
}

#[test]
fn units_origins_and_parameters_do_not_matter() {
    refutes(
        Effort::Full,
        &[
            "(x - 500)^4 + (x - 500)*(y + 70)^3 + (y + 70)^4 <= 1; (x - 500)^3*(y + 70) > 2",
            "(10000*x)^4 + (y/10000)^4 <= 2; x*y > 1.0001",
            "a >= 1; a <= 2; b >= 1; b <= 2; c >= -1; c <= 1; d >= -1; d <= 1; x^2 + y^2 + z^2 = 1;
             a*x^4 + b*y^4 + z^4 + c*x*y*z/4 + d*x/8 <= 0",
            "x*y = 1; x^2 + y^2 < 2",
            "(1000*x - y/50)^2*(1 + (1000*x)^2) + (1000*x)^4*(y/50)^2 < 0",
        ],
    );
}

#[test]
fn near_solutions_are_not_offered() {
    for set in [
        "(x - 1)^6 = 0; x > 1",
        "x^2 + y^2 = 2; x*y = 1; x^3 > y^3",
        "x^2 + y^2 = 1; x^3*y^3 > 0.125",
        "(x^2 - 2)^2 + (y^2 - 3)^2 + 0.000000000000000000000001 <= 0",
        "x^2 = 2; x > 1.41421356237309504880168872421",
        "(x*y - 1)^2 + x^2 <= 0",
    ] {
        let decision = decide(&constraints(set), Effort::Full, &budget().share(50 * MILLISECOND));
        assert!(!matches!(decision, Decision::Satisfiable(_)), "{set}");
    }
}

#[test]
fn long_chains_are_refuted() {
    let chain = |op| {
        (0..150).map(|i| format!("x{} {op} x{i} + 1; ", i + 1)).collect::<String>() + "x0 >= 0; x150 < 150"
    };
    refutes(Effort::Full, &[&chain("="), &chain(">=")]);
}

#[test]
fn an_oversized_goal_is_given_up_within_its_budget() {
    let budget = budget().share(20 * MILLISECOND);
    let decision = decide(&constraints("x^5000 + x*y^4999 + y^5000 <= 1; x*y > 1.5"), Effort::Full, &budget);
    assert!(matches!(decision, Decision::Unknown(Obstacle::Exhausted(Exhausted::Work))), "{decision:?}");
}

#[test]
fn solutions_are_found() {
    for set in [
        "x > y; y > z; z != 0",
        "x >= 0; y >= 0; x + y <= 0",
        "x^2 + y^2 = 1; x*y > 0.49",
        "x^2 = 2; y^3 = x; y < 0",
        "b > 0; b*(1/b) = 1; t >= 0; v >= 0; A > 0; x + v^2/b/2 <= m; x + v*t + (v + A*t)^2/b/2 > m",
        "(x - 20)^2 + (y + 7)^2 < 0.0001",
    ] {
        let given = constraints(set);
        let Decision::Satisfiable(point) = decide(&given, Effort::Quick, &budget()) else { panic!("{set}") };
        let point: Point = point.into_iter().collect();
        for Constraint { poly, sign } in &given {
            assert!(sign.admits(&algebra::rounded(poly.value_at(&|x| point[&x]), 36)), "{set} at {point:?}");
        }
    }
}

#[test]
fn only_the_constraints_that_matter_are_used() {
    let given = constraints("a > 0; x > y; a*x > 1; z = 3; y > z; b^2 > a; x < 3");
    let Decision::Refuted { used, .. } = decide(&given, Effort::Linear, &budget()) else { panic!() };
    assert_eq!(used, [1, 3, 4, 6]);
}
