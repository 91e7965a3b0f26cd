//! Values and terms as a user writes them, with the members of enumerations by name.

use std::time::Duration;

use super::eval::{Evaluator, Mode};
use super::value::{State, Value};
use crate::kernel::{Budget, Op, Sort, Term};
use crate::math::number::Real;
use crate::syntax::enumeration::Enumerated;

#[derive(Clone, Copy)]
pub struct Names<'a>(pub &'a Enumerated);

impl Names<'_> {
    /// The member that this real stands for, if the variable is of an enumeration.
    pub fn member(self, variable: Term, real: f64) -> Option<&'static str> {
        let enumeration = self.0.get(&variable)?;
        Some(enumeration.members[enumeration.position_at(real)].as_str())
    }

    pub fn value(self, variable: Term, value: &Value) -> String {
        self.member(variable, value.real().approximate()).map_or_else(|| value.to_string(), str::to_owned)
    }

    /// `x = 1, mode = off`
    pub fn listed(self, state: &State) -> String {
        let pairs = state.iter().map(|(&x, value)| format!("{} = {}", x.op().name(), self.value(x, value)));
        pairs.collect::<Vec<_>>().join(", ")
    }

    /// A term to be shown, in which tests and assignments of enumerations name their members.
    pub fn term(self, term: Term) -> Term {
        term.replace(&mut |part| match part.view() {
            _ if !part.free().iter().any(|variable| self.0.contains_key(&variable)) => Some(part),
            (Op::Bindings, _) => Some(Term::bindings(part.pairs().map(|(variable, value)| {
                let member = value.as_integer().and_then(|position| self.member(variable, position as f64));
                (variable, member.map_or_else(|| self.term(value), Term::real))
            }))),
            _ => self.cases(part),
        })
    }

    /// A formula about one such variable alone, as the members at which it holds.
    fn cases(self, formula: Term) -> Option<Term> {
        let is_simple = formula.sort() == Sort::Bool && formula.is_first_order() && formula.free().len() == 1;
        let variable = formula.free().iter().next().filter(|_| is_simple)?;
        let evaluator = Evaluator::new(Mode::Floating, &Budget::for_time(Duration::from_secs(1)));
        let mut cases = [Vec::new(), Vec::new()];
        for (position, member) in (0..).zip(&self.0.get(&variable)?.members) {
            let state = State::from_iter([(variable, Real::from(position).into())]);
            cases[usize::from(evaluator.truth(formula, &state).ok()?)].push(Term::real(member.as_str()));
        }
        Some(match &cases {
            [failing, holding] if failing.len() == 1 && holding.len() > 1 => {
                variable.binary(Op::Ne, failing[0])
            }
            [_, holding] => Term::any(holding.iter().map(|&member| variable.equals(member))),
        })
    }
}
