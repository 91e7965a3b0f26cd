use super::newton::{Tangents, descend};
use super::*;
use crate::kernel::Term;
use crate::kernel::arithmetic::tests::{budget, constraints};

fn plane() -> Space {
    Space { atoms: vec![Term::real("x"), Term::real("y")], sizes: vec![1.0, 30.0] }
}

#[test]
fn a_gradient_is_right_where_a_coordinate_is_zero() {
    let function = plane().function(&constraints("3*x*y + x^2 + y^3 > 0")[0].poly);
    for (point, gradient) in [([1.0, 2.0], [8.0, 15.0]), ([0.0, 2.0], [6.0, 12.0]), ([0.0, 0.0], [0.0, 0.0])]
    {
        let mut reading = Reading::default();
        function.read(&point, &mut reading);
        assert_eq!((reading.value, &reading.gradient[..]), (function.at(&point), &gradient[..]));
    }
}

#[test]
fn newton_takes_too_few_equations_and_too_many() {
    let solve = |equations: &[([f64; 2], f64)]| {
        let mut point = [0.0; 2];
        let has_arrived = descend(&mut point, 20, 3, |point| {
            let gaps =
                || equations.iter().map(|(normal, target)| (normal, target - vector::dot(normal, point)));
            let mut tangents = Tangents::new(1e-9, 10.0);
            gaps().for_each(|(normal, gap)| tangents.push(*normal, gap));
            Ok(gaps().any(|(_, gap)| gap.abs() > 1e-12).then_some(tangents))
        });
        has_arrived.unwrap().then(|| point.map(|x| (x * 1e6).round() / 1e6))
    };
    assert_eq!(solve(&[([1.0, 1.0], 2.0)]), Some([1.0, 1.0]));
    assert_eq!(solve(&[([1.0, 1.0], 3.0), ([1.0, -1.0], 1.0), ([2.0, 0.0], 4.0)]), Some([2.0, 1.0]));
    assert_eq!(solve(&[([1.0, 1.0], 3.0), ([1.0, 1.0], 1.0)]), None);
}

#[test]
fn a_sample_lies_in_its_region() {
    let sample = |region| plane().sample(&plane().tests(&constraints(region)), 8, &budget()).unwrap();
    let points = sample("x^2 + y^2 = 4; x > 1");
    assert!(!points.is_empty() && points.iter().all(|p| (p[0].hypot(p[1]) - 2.0).abs() < 1e-9 && p[0] > 1.0));
    assert!(sample("x^2 + y^2 = 4; x > 3").is_empty());
}
