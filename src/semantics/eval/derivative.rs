//! Derivatives by dual numbers, and whether a flow solves a field.

use super::{Evaluator, Truth, both, every};
use crate::kernel::Term;
use crate::kernel::number::ratio;
use crate::kernel::view::Ode;
use crate::math::number::{Expansion, Gap, Real, Scan, Span};
use crate::semantics::flow::{System, is_smooth};
use crate::semantics::value::{State, Value, value_in, with};

/// A term's value and slope on one side of a point.
struct Side {
    value: Value,
    slope: Value,
    /// Whether the other side may differ.
    is_kinked: bool,
}

impl Evaluator {
    /// The derivative of `body` in the direction of the field. At a kink it is outside its domain.
    pub fn derivative(&self, field: Term, body: Term, state: &State) -> Result<Value, Gap> {
        let rates = field.pairs().map(|(variable, rate)| Ok((variable, self.value(rate, state)?)));
        self.slope(&rates.collect::<Result<State, Gap>>()?, body, state)
    }

    fn slope(&self, direction: &State, body: Term, state: &State) -> Result<Value, Gap> {
        let ahead = self.side(direction, &Real::ONE, body, state)?;
        if !ahead.is_kinked {
            return Ok(ahead.slope);
        }
        let (here, behind) = (self.value(body, state)?, self.side(direction, &Real::from(-1), body, state)?);
        let agreements = [(&ahead.value, &here), (&behind.value, &here), (&ahead.slope, &behind.slope)];
        if every(agreements.map(|(a, b)| self.equal(a, b)))? { Ok(ahead.slope) } else { Err(Gap::Outside) }
    }

    fn side(&self, direction: &State, sign: &Real, body: Term, state: &State) -> Result<Side, Gap> {
        let expansion = Expansion::to_order(1);
        let step = expansion.series(vec![Real::ZERO, sign.clone()]);
        let mut moved = state.clone();
        for (&variable, rate) in direction {
            moved.insert(variable, value_in(state, variable).plus(&rate.map(&|real| real * &step)));
        }
        // A missing value in the body does not show that the derivative is missing too.
        let value =
            self.value(body, &moved).map_err(|gap| if gap == Gap::Outside { Gap::Doubtful } else { gap })?;
        Ok(Side {
            slope: value.map(&|real| sign * &expansion.coefficient(real, 1)),
            value: value.map(&|real| expansion.coefficient(real, 0)),
            is_kinked: expansion.is_kinked(),
        })
    }

    pub(super) fn is_flow(&self, field: Term, time: Term, flow: Term, state: &State) -> Truth {
        self.refuse_series(state)?;
        let start = self.evolved(time, flow, state, &Real::ZERO)?;
        let starts_here =
            flow.written().iter().map(|at| self.equal(&value_in(&start, at), &value_in(state, at)));
        both(every(starts_here), || {
            let mut scan =
                Scan::new(Span::Endless, &self.budget, |now| self.solves(field, time, flow, state, now));
            both(every(scan.by_ref().map(|cell| cell.answer)), || {
                if is_smooth(field) {
                    return if scan.is_exhaustive() { Ok(true) } else { Err(Gap::Undecided) };
                }
                let solutions =
                    System::new(self, Ode { field, guard: Term::truth(true) }, state)?.solutions();
                let lasting =
                    solutions.iter().filter(|solution| solution.reach.span.contains(&ratio(1, 1024)));
                if lasting.count() > 1 { Ok(false) } else { Err(Gap::Undecided) }
            })
        })
    }

    /// Whether the flow has the field as its derivative at this time.
    fn solves(&self, field: Term, time: Term, flow: Term, state: &State, now: &Real) -> Truth {
        let (moved, timed) = (self.evolved(time, flow, state, now)?, with(state, time, now.clone()));
        let clock = State::from_iter([(time, Real::ONE.into())]);
        every(field.written().iter().chain(flow.written().iter()).map(|variable| {
            let still = || Ok(Value::zero(variable.sort()));
            let slope = flow.look_up(variable).map_or_else(still, |path| self.slope(&clock, path, &timed));
            let rate = field.look_up(variable).map_or_else(still, |rate| self.value(rate, &moved));
            self.equal(&slope.or(Err(Gap::Undecided))?, &rate?)
        }))
    }
}
