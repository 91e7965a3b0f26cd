//! Values for `x := *` that pass the tests after it, in floats. Like fitting, this only proposes.

use fastrand::Rng;

use super::eval::Evaluator;
use super::fit::{Conditions, comparisons};
use super::value::{Index, MAX_PICKED, State, Value, indices, value_in};
use crate::kernel::view::Comparison;
use crate::kernel::{Op, Term};
use crate::math::algebra::{decimal_near, to_digits, to_float};
use crate::math::float::newton::{self, Tangents};
use crate::math::number::Real;

const MAX_NEWTON_STEPS: usize = 24;
/// A chord that is longer than this has no end.
const LONGEST: f64 = 1e7;
/// How far inside a value stays from an edge that is not round, as a share of the chord.
const MARGIN: f64 = 2e-4;

/// The values of one variable along a line, for which some conditions hold.
pub struct Chord<'a> {
    evaluator: &'a Evaluator,
    variable: Term,
    conditions: &'a [Term],
    state: State,
    origin: Value,
    direction: Vec<(Index, f64)>,
}

impl Evaluator {
    /// Fits a picked variable, if need be together with its other coordinates and with later picks.
    /// Gives the conditions on it that then hold. The state gets the later picks too.
    pub fn fit_pick(&self, variable: Term, conditions: &Conditions, state: &mut State) -> Vec<Term> {
        let (own, joint) = (conditions.on(variable), conditions.joint(variable));
        self.fit(variable, &own, state);
        if !self.is_floating() {
            return own;
        }
        let is_wide = variable.sort().coordinates().is_some();
        let mut all = [&own[..], &joint[..]].concat();
        if (is_wide || !joint.is_empty()) && !self.all_hold(&all, state) {
            let mut moved = state.clone();
            let unknowns = conditions.later_picks().chain([variable]).filter(|x| x.sort().is_linear());
            if self.fit_together(&unknowns.collect::<Vec<_>>(), &all, &mut moved) {
                *state = moved;
            }
        }
        all.retain(|&condition| self.truth(condition, state) == Ok(true));
        all
    }

    /// Newton's method on the comparisons that fail, aiming a little inside.
    fn fit_together(&self, unknowns: &[Term], conditions: &[Term], state: &mut State) -> bool {
        let reals = unknowns.iter().flat_map(|&x| indices(x.sort()).take(MAX_PICKED).map(move |at| (x, at)));
        let reals: Vec<(Term, Index)> = reals.collect();
        let mut point: Vec<f64> =
            reals.iter().map(|&(x, at)| value_in(state, x).entry(at).approximate()).collect();
        let arrived = newton::descend(&mut point, MAX_NEWTON_STEPS, 4, |point| {
            reals.iter().zip(&*point).for_each(|(&(x, at), &value)| set(state, x, at, value));
            let failed = conditions.iter().filter(|&&condition| self.truth(condition, state) != Ok(true));
            let failed: Vec<Term> = failed.copied().collect();
            let mut tangents = Tangents::new(1e-12, f64::INFINITY);
            for Comparison { relation, left, right } in failed.iter().filter_map(|&c| comparisons(c).pop()) {
                let gap = |state: &State| {
                    self.real(left - right, state).map_or(f64::NAN, |real| real.approximate())
                };
                let here = gap(state);
                let slope = |(&(x, at), &value): (&(Term, Index), &f64)| {
                    let step = 1e-6 * (1.0 + value.abs());
                    set(state, x, at, value + step);
                    let rise = gap(state) - here;
                    set(state, x, at, value);
                    rise / step
                };
                let overshoot = if relation == Op::Eq { 1.0 } else { 1.05 };
                tangents.push(reals.iter().zip(&*point).map(slope), -here * overshoot);
            }
            Ok((!failed.is_empty()).then_some(tangents))
        });
        arrived == Ok(true)
    }
}

fn set(state: &mut State, variable: Term, index: Index, value: f64) {
    state
        .entry(variable)
        .or_insert_with(|| Value::zero(variable.sort()))
        .set_entry(index, Real::Float(value));
}

/// A direction for a real, vector or matrix: along an axis, along a diagonal, or any.
pub fn random_direction(variable: Term, rng: &mut Rng) -> Vec<(Index, f64)> {
    let indices: Vec<Index> = indices(variable.sort()).take(MAX_PICKED).collect();
    let (style, axis) = (rng.u8(..3), rng.usize(..indices.len()));
    let component = |(position, index): (usize, Index)| {
        let sign = if rng.bool() { 1.0 } else { -1.0 };
        let size = [f64::from(position == axis), 1.0, if position == axis { 1.0 } else { rng.f64() }];
        (index, sign * size[usize::from(style)])
    };
    indices.into_iter().enumerate().map(component).collect()
}

impl<'a> Chord<'a> {
    /// The line through a state in which the conditions hold.
    pub fn new(
        evaluator: &'a Evaluator,
        variable: Term,
        conditions: &'a [Term],
        state: &State,
        direction: Vec<(Index, f64)>,
    ) -> Self {
        Chord {
            evaluator,
            variable,
            conditions,
            state: state.clone(),
            origin: value_in(state, variable),
            direction,
        }
    }

    /// Goes so far along the line, rounds each real, and says whether the conditions hold there.
    fn visit(&mut self, distance: f64, round: impl Fn(f64) -> f64) -> bool {
        for &(index, slope) in &self.direction {
            set(
                &mut self.state,
                self.variable,
                index,
                round(self.origin.entry(index).approximate() + distance * slope),
            );
        }
        self.evaluator.all_hold(self.conditions, &self.state)
    }

    /// How far the conditions hold, forwards or backwards.
    fn end(&mut self, sign: f64) -> Option<f64> {
        let (mut inside, mut outside) = (0.0, sign / 16.0);
        while self.visit(outside, |real| real) {
            (inside, outside) = (outside, Some(8.0 * outside).filter(|far| far.abs() < LONGEST)?);
        }
        for _ in 0..24 {
            let middle = f64::midpoint(inside, outside);
            *(if self.visit(middle, |real| real) { &mut inside } else { &mut outside }) = middle;
        }
        Some(inside)
    }

    /// A round value that is this share of the way to the forward end. Where there is no end, the
    /// chord is taken to go on for `reach`.
    pub fn value_at(mut self, share: f64, reach: f64) -> Value {
        let (low, high) = (self.end(-1.0).unwrap_or(-reach), self.end(1.0).unwrap_or(reach));
        let (length, wanted) = (high - low, low + share * (high - low));
        let inside = wanted.min(high - MARGIN * length).max(low + MARGIN * length);
        let as_written =
            |real: f64| Some(to_digits(real, 6)).filter(|_| real.abs() > 1e-6 * length).unwrap_or(0.0);
        let is_round = |this: &Self| {
            let is_short = |real: f64| real == to_digits(real, 5);
            value_in(&this.state, this.variable).entries().all(|entry| is_short(entry.1.approximate()))
        };
        let short = |real: f64| to_float(&decimal_near(real, MARGIN * length / 2.0));
        let is_found =
            (share >= 1.0 && self.visit(high, as_written) && is_round(&self)) || self.visit(inside, short);
        if is_found { value_in(&self.state, self.variable) } else { self.origin }
    }
}
