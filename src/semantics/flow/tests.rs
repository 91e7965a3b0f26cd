use std::time::Duration;

use super::*;
use crate::kernel::Budget;
use crate::math::number::Interval;
use crate::semantics::eval::Mode;
use crate::syntax::{Source, hyb};

fn equation(text: &str) -> Ode {
    let claim = hyb::read_expression(&Source::new("test", format!("wlp({text}, true)")), &[]).unwrap();
    claim.as_modality().unwrap().program.as_ode().unwrap()
}

fn state(x: Interval, y: Interval) -> State {
    [("x", x), ("y", y)]
        .into_iter()
        .map(|(name, side)| (Term::real(name), Real::Enclosed(side).into()))
        .collect()
}

fn exact() -> Evaluator {
    Evaluator::new(Mode::Partial, &Budget::for_time(Duration::from_secs(600)))
}

#[track_caller]
fn assert_holds(state: &State, name: &str, values: &[f64], width: f64) {
    let found = value_in(state, Term::real(name)).real().enclosure();
    let is_tight = found.width() < width;
    assert!(
        is_tight && values.iter().all(|&value| found.contains(Interval::point(value))),
        "{name}: {found:?}"
    );
}

#[test]
fn a_box_shrinks_with_a_stable_system_and_keeps_its_corners() {
    let (evaluator, sides) = (exact(), [0.999, 1.001]);
    let side = Interval { lo: sides[0], hi: sides[1] };
    let system = System::new(&evaluator, equation("{x' = -x, y' = x - y / 2}"), &state(side, side)).unwrap();
    let end = system.enclose(&8.into()).unwrap().end;
    let (fast, slow) = ((-8f64).exp(), (-4f64).exp());
    assert_holds(&end, "x", &sides.map(|x| x * fast), 1e-5);
    assert_holds(&end, "y", &sides.map(|both| both * (3.0 * slow - 2.0 * fast)), 1e-3);
}

#[test]
fn a_solution_is_followed_to_the_very_edge_of_a_closed_domain() {
    let (evaluator, start) = (exact(), state(Interval::point(1.0), Interval::point(0.0)));
    let exit = |text| evaluator.enclose_exit(equation(text), &start, 1.571);
    let (time, end) = exit("{x' = y, y' = -x | x >= 0 and y >= -2}").unwrap();
    assert!(time.enclosure().contains(Interval::point(std::f64::consts::FRAC_PI_2)));
    assert!(value_in(&end, Term::real("x")).real().is_zero());
    assert_holds(&end, "y", &[-1.0], 1e-6);
    // An open edge is never reached, an edge that is only touched is not crossed, and another comes first.
    assert!(exit("{x' = y, y' = -x | x > 0}").is_none());
    assert!(exit("{x' = y, y' = -x | y >= -1}").is_none());
    assert!(exit("{x' = y, y' = -x | x >= 0 and x != 0.5}").is_none());
}
