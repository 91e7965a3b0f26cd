//! Solutions of differential equations: in closed form, in rigorous enclosures and in floats.

mod closed;
mod enclosed;
mod exit;
mod implicit;
mod spread;
#[cfg(test)]
mod tests;
mod trajectory;

use std::cell::RefCell;

pub use closed::Reach;
pub use implicit::Tables;
pub use trajectory::Trajectory;

use super::eval::{Evaluator, Truth};
use super::value::{Index, State, Value, indices, value_in};
use crate::kernel::view::{Evol, Ode};
use crate::kernel::{Op, Term};
use crate::math::number::{Expansion, Gap, Real};

/// Of a wider vector, only the coordinates that are not zero take part.
const MAX_DENSE: usize = 64;

/// A program in which time passes.
#[derive(Clone, Copy, Debug)]
pub enum Motion {
    Ode(Ode),
    Evol(Evol),
}

impl Motion {
    pub fn of(program: Term) -> Option<Motion> {
        program.as_ode().map(Motion::Ode).or_else(|| program.as_evol().map(Motion::Evol))
    }
}

/// An equation with its domain and starting state, as a function of a list of reals.
pub struct System<'a> {
    evaluator: &'a Evaluator,
    field: Term,
    domain: Term,
    /// The positions that may move, for each variable of the field.
    positions: Vec<Vec<Index>>,
    start: Vec<Real>,
    /// The starting state, with the moving reals as they were last set.
    scratch: RefCell<State>,
}

/// Whether the field is smooth in its variables everywhere, so that solutions are unique.
pub fn is_smooth(field: Term) -> bool {
    let moves = |term: Term| term.free().meets(field.written());
    let is_rough = |term: Term| match term.view() {
        (
            Op::Var(..) | Op::Add | Op::Sub | Op::Neg | Op::Mul | Op::Exp | Op::Sin | Op::Cos | Op::Arctan,
            _,
        ) => false,
        (Op::Vector | Op::At | Op::Put | Op::Scale | Op::MatMul | Op::Dot | Op::Transpose, _) => false,
        (Op::Div, &[_, fixed]) | (Op::If, &[fixed, _, _]) => moves(fixed),
        (Op::Pow, &[_, exponent]) => moves(term) && exponent.as_integer().is_none_or(|count| count < 0),
        _ => moves(term),
    };
    !field.pairs().any(|(_, rate)| rate.mentions(is_rough))
}

impl<'a> System<'a> {
    pub fn new(evaluator: &'a Evaluator, ode: Ode, state: &State) -> Result<System<'a>, Gap> {
        let Ode { field, guard: domain } = ode;
        evaluator.charge(30 + state.len() as u64)?;
        let (mut positions, mut start, mut scratch) = (Vec::new(), Vec::new(), state.clone());
        for (variable, rate) in field.pairs() {
            let value = value_in(state, variable);
            let mut moving: Vec<Index> = indices(variable.sort()).take(MAX_DENSE + 1).collect();
            if moving.len() > MAX_DENSE {
                moving.extend(
                    value.entries().chain(evaluator.value(rate, state)?.entries()).map(|entry| entry.0),
                );
                moving.sort_unstable();
                moving.dedup();
            }
            start.extend(moving.iter().map(|&index| value.entry(index)));
            positions.push(moving);
            scratch.insert(variable, value);
        }
        Ok(System { evaluator, field, domain, positions, start, scratch: RefCell::new(scratch) })
    }

    /// The variable and position of each real.
    fn coordinates(&self) -> impl Iterator<Item = (Term, Index)> {
        let variables = self.field.pairs().zip(&self.positions);
        variables.flat_map(|((variable, _), moving)| moving.iter().map(move |&index| (variable, index)))
    }

    /// Looks at the state in which the moving reals are these.
    pub fn inspect<T>(&self, point: impl IntoIterator<Item = Real>, look: impl FnOnce(&State) -> T) -> T {
        let mut state = self.scratch.borrow_mut();
        for ((variable, index), real) in self.coordinates().zip(point) {
            state[&variable].set_entry(index, real);
        }
        look(&state)
    }

    fn state_at(&self, point: &[Real]) -> State {
        self.inspect(point.iter().cloned(), State::clone)
    }

    fn is_inside(&self, point: impl IntoIterator<Item = Real>) -> Truth {
        self.inspect(point, |state| self.evaluator.truth(self.domain, state))
    }

    fn rates(&self, point: impl IntoIterator<Item = Real>) -> Result<Vec<Real>, Gap> {
        self.evaluator.charge(4 + 2 * self.start.len() as u64)?;
        self.inspect(point, |state| {
            let mut rates = Vec::with_capacity(self.start.len());
            for ((_, rate), moving) in self.field.pairs().zip(&self.positions) {
                match self.evaluator.value(rate, state)? {
                    Value::Real(real) => rates.push(real),
                    array if array.entries().all(|entry| moving.binary_search(&entry.0).is_ok()) => {
                        rates.extend(moving.iter().map(|&index| array.entry(index)));
                    }
                    _ => return Err(Gap::Undecided),
                }
            }
            Ok(rates)
        })
    }

    /// The Taylor coefficients of the solution through this point, by Picard's iteration, and
    /// whether a kink was met on the way.
    fn taylor(&self, point: &[Real], order: usize) -> Result<(Vec<Vec<Real>>, bool), Gap> {
        let mut paths: Vec<Vec<Real>> = point.iter().map(|real| vec![real.clone()]).collect();
        let mut is_kinked = false;
        for known in 0..order {
            let expansion = Expansion::to_order(known);
            let series = paths.into_iter().map(|path| match &path[..] {
                [constant] => constant.clone(),
                _ => expansion.series(path),
            });
            let rates = self.rates(series)?;
            let integral = |(start, rate): (&Real, &Real)| {
                if rate.is_zero() { vec![start.clone()] } else { expansion.integral(start.clone(), rate) }
            };
            paths = point.iter().zip(&rates).map(integral).collect();
            self.evaluator.charge(rates.iter().map(Real::weight).sum())?;
            is_kinked |= expansion.is_kinked();
        }
        Ok((paths, is_kinked))
    }
}
