//! A driver who only ever accelerates, behind the shield of `examples/car.hyb`. The car stops before the wall.
//!
//!     fregg monitor examples/car.hyb --set 'A=2,b=4,T=0.1,m=20' --emit rust --out examples/shielded_car/shield.rs
//!     cargo run --example shielded_car

#[rustfmt::skip]
mod shield;

use shield::{Action, Outcome, State};

const WALL: f64 = 20.0;
const PERIOD: f64 = 0.09375;

/// The state after one period. The brakes do not drive the car backwards.
fn drive(State { x, v }: State, a: f64) -> State {
    let time = if a < 0.0 { PERIOD.min(-v / a) } else { PERIOD };
    State { x: x + v * time + a * time * time / 2.0, v: (v + a * time).max(0.0) }
}

/// Where the car is after 200 cycles, and how often the shield stepped in.
fn journey(is_shielded: bool) -> (State, usize) {
    let (mut car, mut interventions) = (State { x: 0.0, v: 8.0 }, 0);
    for _ in 0..200 {
        let wish = Action { a: 2.0, t: 0.0 };
        let (action, outcome) = if is_shielded { shield::shield(car, wish) } else { (wish, Outcome::Passed) };
        interventions += usize::from(outcome != Outcome::Passed);
        car = drive(car, action.a);
    }
    (car, interventions)
}

fn main() {
    let (car, interventions) = journey(true);
    println!("The wall is at {WALL} m. Unshielded, the driver gets to {:.0} m.", journey(false).0.x);
    println!("Shielded, the car stands at {:.3} m, after {interventions} interventions.", car.x);
}

#[test]
fn the_car_stops_in_time() {
    let (car, interventions) = journey(true);
    assert!(car.v == 0.0 && (WALL - 0.1..=WALL).contains(&car.x) && interventions < 200);
    assert!(journey(false).0.x > WALL);
}
