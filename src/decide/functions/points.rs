//! The values of terms at points, in floats. They only guide search.

use fastrand::Rng;

use super::subterms;
use crate::decide::Model;
use crate::decide::lemmas::is_transcendental;
use crate::kernel::{Budget, Exhausted, Op, Sign, Sort, Term, oriented};
use crate::math::number::Interval;

/// Values for variables, and for other reals that are not understood.
#[derive(Clone, Default)]
pub struct Point(Vec<(Term, Interval)>);

impl Point {
    pub fn with(&self, unknown: Term, value: Interval) -> Point {
        Point(self.0.iter().copied().filter(|entry| entry.0 != unknown).chain([(unknown, value)]).collect())
    }

    /// An interval that holds the value, unless the term may be outside its domain.
    pub fn value(&self, term: Term) -> Option<Interval> {
        let value = match term.view() {
            (Op::Num(number), _) => Interval::of(number),
            (Op::Pi, _) => Interval::PI,
            _ if is_unknown(term) => self.0.iter().find(|entry| entry.0 == term)?.1,
            (Op::If, &[test, a, b]) => self.value(if self.truth(test)? { a } else { b })?,
            (Op::Indicator, &[test]) => Interval::point(f64::from(self.truth(test)?)),
            (op, &[a]) => unary(op, self.value(a)?)?,
            (op, &[a, b]) => binary(op, self.value(a)?, self.value(b)?)?,
            _ => return None,
        };
        value.width().is_finite().then_some(value)
    }

    /// The truth of a formula, if rounding leaves no doubt. Polynomials get the benefit of the doubt,
    /// so that a point can lie on a bound or an equation.
    pub fn truth(&self, formula: Term) -> Option<bool> {
        let either = |a: Option<bool>, b: Option<bool>| match (a, b) {
            (Some(true), _) | (_, Some(true)) => Some(true),
            _ => a.and(b),
        };
        let fails = |part: Term| self.truth(part).map(|holds| !holds);
        match formula.view() {
            (Op::True | Op::False, _) => Some(formula.op() == Op::True),
            (Op::Not, &[a]) => fails(a),
            (Op::Or, &[a, b]) => either(self.truth(a), self.truth(b)),
            (Op::Implies, &[a, b]) => either(fails(a), self.truth(b)),
            (Op::And, &[a, b]) => either(fails(a), fails(b)).map(|fails| !fails),
            (Op::Iff, &[a, b]) => Some(self.truth(a)? == self.truth(b)?),
            _ => {
                let (a, b, sign) = oriented(formula)?;
                let gap = self.value(a)? - self.value(b)?;
                match sign {
                    _ if gap.lo <= 0.0 && 0.0 <= gap.hi => (!formula.mentions(is_transcendental))
                        .then_some(matches!(sign, Sign::Zero | Sign::NonNegative)),
                    Sign::Zero | Sign::NonZero => Some(sign == Sign::NonZero),
                    _ => Some(gap.lo > 0.0),
                }
            }
        }
    }

    pub fn meets(&self, formulas: &[Term]) -> bool {
        formulas.iter().all(|&formula| self.truth(formula) == Some(true))
    }
}

pub fn unary(op: Op, a: Interval) -> Option<Interval> {
    Some(match op {
        Op::Neg => -a,
        Op::Abs => a.abs(),
        Op::Exp => a.exp(),
        Op::Sin => a.sin(),
        Op::Cos => a.cos(),
        Op::Arctan => a.arctan(),
        Op::Ln if a.lo > 0.0 => a.ln(),
        Op::Sqrt if a.hi >= 0.0 => a.sqrt(),
        Op::Arccos if a.abs().lo <= 1.0 => Interval { lo: a.lo.max(-1.0), hi: a.hi.min(1.0) }.arccos(),
        _ => return None,
    })
}

fn binary(op: Op, a: Interval, b: Interval) -> Option<Interval> {
    Some(match op {
        Op::Add => a + b,
        Op::Sub => a - b,
        Op::Mul => a * b,
        Op::Div => a * Some(b.reciprocal()).filter(|inverse| inverse.width().is_finite())?,
        Op::Max => a.max(b),
        Op::Min => -(-a).max(-b),
        Op::Pow if b.width() == 0.0 && b.lo.fract() == 0.0 && b.lo.abs() <= 64.0 => {
            let power = (0..b.lo.abs() as u32).fold(Interval::point(1.0), |power, _| power * a);
            if b.lo < 0.0 { power.reciprocal() } else { power }
        }
        Op::Pow => (b * unary(Op::Ln, a)?).exp(),
        _ => return None,
    })
}

/// Whether a real is a variable, or another term that no law here speaks of.
pub fn is_unknown(term: Term) -> bool {
    let is_arithmetic =
        matches!(term.op(), Op::Num(_) | Op::Add | Op::Sub | Op::Neg | Op::Mul | Op::Div | Op::Pow);
    let is_function = matches!(term.op(), Op::Sqrt | Op::Abs | Op::Min | Op::Max | Op::If | Op::Indicator);
    term.sort() == Sort::Real && !(is_arithmetic || is_function || is_transcendental(term))
}

/// The work of reading the formulas at one point.
pub fn cost(formulas: &[Term]) -> u64 {
    formulas.iter().map(|formula| 4 + u64::from(formula.size())).sum()
}

/// Whether the formulas hold together at the model's point, or at one of a few others.
pub fn is_satisfiable(formulas: &[Term], model: Option<&Model>, budget: &Budget) -> Result<bool, Exhausted> {
    let unknowns = subterms(formulas, is_unknown);
    let near = |value: f64| Interval { lo: value - value.abs() * 1e-9, hi: value + value.abs() * 1e-9 };
    let point =
        |model: &Model| Point(unknowns.iter().map(|&x| (x, near(model.get(x).unwrap_or(1.0)))).collect());
    Ok(model.is_some_and(|model| point(model).meets(formulas))
        || !samples(formulas, &unknowns, 1, budget)?.is_empty())
}

/// Up to `count` points that meet the formulas, from a fixed sequence of all sizes.
pub fn samples(
    formulas: &[Term],
    unknowns: &[Term],
    count: usize,
    budget: &Budget,
) -> Result<Vec<Point>, Exhausted> {
    let ranges: Vec<Interval> = unknowns.iter().map(|&unknown| range(unknown, formulas)).collect();
    let (mut random, mut found) = (Rng::with_seed(1), Vec::new());
    for _ in 0..if unknowns.is_empty() { 1 } else { 24 + 8 * count } {
        budget.spend(cost(formulas) / 2)?;
        let values = ranges.iter().map(|&range| Interval::point(draw(range, &mut random)));
        let point = Point(unknowns.iter().copied().zip(values).collect());
        found.extend(point.meets(formulas).then_some(point));
        if found.len() == count {
            break;
        }
    }
    Ok(found)
}

/// The bounds that the formulas put on an unknown by comparing it with constants.
fn range(unknown: Term, formulas: &[Term]) -> Interval {
    let mut range = Interval { lo: f64::NEG_INFINITY, hi: f64::INFINITY };
    let constant = |term: Term| Point::default().value(term).map(Interval::middle);
    for (a, b, sign) in
        formulas.iter().filter_map(|&formula| oriented(formula)).filter(|it| it.2 != Sign::NonZero)
    {
        for (side, other, is_larger) in [(a, b, true), (b, a, false)] {
            let Some(end) = (side == unknown).then(|| constant(other)).flatten() else { continue };
            if is_larger || sign == Sign::Zero {
                range.lo = range.lo.max(end);
            }
            if !is_larger || sign == Sign::Zero {
                range.hi = range.hi.min(end);
            }
        }
    }
    range
}

fn draw(Interval { lo, hi }: Interval, random: &mut Rng) -> f64 {
    let (share, is_high) = (random.f64(), random.bool());
    let size = 10f64.powf(if random.bool() { 4.0 * share - 2.0 } else { 1.5 * share - 0.75 });
    match (lo.is_finite(), hi.is_finite()) {
        (true, true) if is_high => hi - (hi - lo) * share * share,
        (true, true) => lo + (hi - lo) * share * share,
        (true, false) => lo + size,
        (false, true) => hi - size,
        (false, false) if is_high => size,
        (false, false) => -size,
    }
}
