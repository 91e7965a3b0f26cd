//! Where a function of one float is zero, or a test stops holding.

/// Roots of a function, from parabolas through it: Muller's method.
pub fn roots_near(function: impl Fn(f64) -> f64, start: f64) -> Vec<f64> {
    let parabola = |centre: f64, reach: f64| {
        let [left, value, right] = [centre - reach, centre, centre + reach].map(&function);
        let (slope, bend) = ((right - left) / 2.0, (left + right) / 2.0 - value);
        let discriminant = slope * slope - 4.0 * bend * value;
        let far = -(slope + discriminant.max(0.0).sqrt().copysign(slope)) / 2.0;
        let is_straight = bend.abs() <= 1e-9 * slope.abs();
        let nearest = if value == 0.0 {
            0.0
        } else if discriminant < 0.0 {
            far / bend
        } else {
            value / far
        };
        [nearest, if is_straight { f64::NAN } else { far / bend }].map(|steps| centre + steps * reach)
    };
    let polish = |mut root: f64| {
        for _ in 0..8 {
            let next = parabola(root, 1e-3 * root.abs() + 1e-9)[0];
            if !next.is_finite() || (next - root).abs() <= 1e-14 * root.abs() {
                break;
            }
            root = next;
        }
        root
    };
    let first = parabola(start, start.abs().max(1.0));
    let first = if first[0].is_nan() { parabola(1.25, 1.0) } else { first };
    first.into_iter().filter(|root| root.is_finite()).map(polish).collect()
}

/// Where a test that holds at `from` first fails, by so many looks up to `to` and then bisection.
/// It still holds at the result.
pub fn first_exit(from: f64, to: f64, looks: u32, is_inside: impl Fn(f64) -> bool) -> Option<f64> {
    let look = |count: u32| from + (to - from) * f64::from(count) / f64::from(looks);
    let count = (1..=looks).find(|&count| !is_inside(look(count)))?;
    let (mut inside, mut outside) = (look(count - 1), look(count));
    for _ in 0..48 {
        let middle = f64::midpoint(inside, outside);
        *(if is_inside(middle) { &mut inside } else { &mut outside }) = middle;
    }
    Some(inside)
}
