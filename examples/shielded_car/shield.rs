// The monitor of car.safe, written by fregg. The lemma is proved. With A = 2. With b = 4. With T = 0.1. With m = 20.
#![allow(dead_code, non_snake_case, unused_variables, clippy::all)]

/// An interval, rounded outwards. One that is not `known` stands for any number, or none.
#[derive(Clone, Copy)]
struct Range { lo: f64, hi: f64 }

const UNKNOWN: Range = Range { lo: -1e300, hi: 1e300 };

fn lesser(a: f64, b: f64) -> f64 { if a < b { a } else { b } }
fn greater(a: f64, b: f64) -> f64 { if a > b { a } else { b } }
/// False of NaN too. No product of two such numbers overflows.
fn sane(x: f64) -> bool { x > -1e150 && x < 1e150 }
fn between(lo: f64, hi: f64) -> Range { Range { lo, hi } }
fn exactly(x: f64) -> Range { between(x, x) }
fn known(a: Range) -> bool { sane(a.lo) && sane(a.hi) }
fn middle(a: Range) -> f64 { if a.lo == a.hi { a.lo } else { a.lo / 2.0 + a.hi / 2.0 } }
fn hull(a: Range, b: Range) -> Range { between(lesser(a.lo, b.lo), greater(a.hi, b.hi)) }
/// Round a result by more than one rounding can have moved it, unless it is exact.
fn around(x: f64, is_exact: bool) -> Range {
    let slack = if is_exact { 0.0 } else { greater(x, -x) * 4.5e-16 + 1e-300 };
    between(x - slack, x + slack)
}
/// The product of two numbers of at most 24 bits is exact.
fn is_short(x: f64) -> bool { x > -1e38 && x < 1e38 && x as f32 as f64 == x }
fn sum(a: f64, b: f64) -> Range { around(a + b, a + b - a == b && a + b - b == a) }
fn product(a: f64, b: f64) -> Range {
    let is_plain = |x: f64| x == 0.0 || x == 1.0 || x == -1.0;
    around(a * b, is_plain(a) || is_plain(b) || (is_short(a) && is_short(b)))
}
fn quotient(a: f64, b: f64) -> Range { around(a / b, is_short(a / b) && is_short(b) && a / b * b == a) }
fn corners(a: Range, b: Range, operation: fn(f64, f64) -> Range) -> Range {
    if !known(a) || !known(b) { return UNKNOWN; }
    hull(hull(operation(a.lo, b.lo), operation(a.lo, b.hi)), hull(operation(a.hi, b.lo), operation(a.hi, b.hi)))
}

fn neg(a: Range) -> Range { between(-a.hi, -a.lo) }
fn add(a: Range, b: Range) -> Range { if known(a) && known(b) { between(sum(a.lo, b.lo).lo, sum(a.hi, b.hi).hi) } else { UNKNOWN } }
fn sub(a: Range, b: Range) -> Range { add(a, neg(b)) }
fn mul(a: Range, b: Range) -> Range { corners(a, b, product) }
fn div(a: Range, b: Range) -> Range { if b.lo > 1e-150 || b.hi < -1e-150 { corners(a, b, quotient) } else { UNKNOWN } }
fn power(a: Range, count: u32) -> Range { (1..count).fold(a, |result, _| mul(result, a)) }
fn max(a: Range, b: Range) -> Range { if known(a) && known(b) { between(greater(a.lo, b.lo), greater(a.hi, b.hi)) } else { UNKNOWN } }
fn min(a: Range, b: Range) -> Range { neg(max(neg(a), neg(b))) }
fn abs(a: Range) -> Range { max(max(a, neg(a)), exactly(0.0)) }
fn root(x: f64) -> Range { around(x.sqrt(), is_short(x.sqrt()) && x.sqrt() * x.sqrt() == x) }
fn sqrt(a: Range) -> Range { if known(a) && a.lo >= 0.0 { hull(root(a.lo), root(a.hi)) } else { UNKNOWN } }

// The margin of a test is at least 0 only if it certainly holds.
fn at_least(a: Range, b: Range) -> f64 { sub(a, b).lo }
fn above(a: Range, b: Range) -> f64 { if at_least(a, b) == 0.0 { -1e-300 } else { at_least(a, b) } }
fn equal(a: Range, b: Range) -> f64 { lesser(at_least(a, b), at_least(b, a)) }
fn unequal(a: Range, b: Range) -> f64 { greater(above(a, b), above(b, a)) }
fn holds(truth: bool) -> f64 { if truth { 1e300 } else { -1.0 } }

/// The values before the controller runs.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct State {
    pub v: f64,
    pub x: f64,
}

/// The values that it writes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Action {
    pub a: f64,
    pub t: f64,
}

/// At least 0 only if the model's controller can take this action. Below 0, how far off the nearest one is.
pub fn margin(s: State, u: Action) -> f64 {
    if !(sane(s.v) && sane(s.x) && sane(u.a) && sane(u.t)) { return -1e300; }
    // Line 9: a = -4
    let test1 = equal(exactly(u.a), exactly(-4.0));
    // Line 12: t = 0
    let test2 = equal(exactly(u.t), exactly(0.0));
    // Line 9: 8 * (20 - x) >= v^2 + 6 * (0.02 + 0.2 * v)
    let test3 = at_least(mul(exactly(8.0), sub(exactly(20.0), exactly(s.x))), add(power(exactly(s.v), 2), mul(exactly(6.0), add(between(0.019999999999999993, 0.020000000000000007), mul(between(0.19999999999999996, 0.20000000000000007), exactly(s.v))))));
    // Line 9: -4 <= a
    let test4 = at_least(exactly(u.a), exactly(-4.0));
    // Line 9: a <= 2
    let test5 = at_least(exactly(2.0), exactly(u.a));
    greater(lesser(test1, test2), lesser(lesser(test3, test2), lesser(test4, test5)))
}

/// Whether the model's controller can certainly take this action.
pub fn monitor(s: State, u: Action) -> bool { margin(s, u) >= 0.0 }

/// Where the invariant holds, the model allows one of these. The one with the greatest margin is taken.
pub fn fallback(s: State) -> Action {
    let actions = [
        Action { a: -4.0, t: 0.0 },
    ];
    actions.iter().fold(actions[0], |best, &next| if margin(s, next) > margin(s, best) { next } else { best })
}

/// What the shield did.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outcome {
    /// The action is allowed.
    Passed,
    /// The fallback took its place.
    Replaced,
    /// The fallback does not pass either, since the invariant fails or rounding leaves a doubt.
    Unconfirmed,
}

/// The action if it is allowed, and else the fallback.
pub fn shield(s: State, u: Action) -> (Action, Outcome) {
    if monitor(s, u) { return (u, Outcome::Passed); }
    let u = fallback(s);
    (u, if monitor(s, u) { Outcome::Replaced } else { Outcome::Unconfirmed })
}
