//! Questions about all values of a variable.

use super::{Evaluator, Truth, both, every, not};
use crate::kernel::number::ratio;
use crate::kernel::view::Quantified;
use crate::kernel::{Op, Sort, Term};
use crate::math::number::{Gap, Real, Scan, Span};
use crate::semantics::value::{State, Value, with};

/// A question about a state.
pub type Question<'a> = &'a dyn Fn(&State) -> Truth;

impl Evaluator {
    pub(super) fn quantified(&self, formula: Term, state: &State) -> Truth {
        let Quantified { bound: variable, body } = formula.as_quantified().ok_or(Gap::Undecided)?;
        let is_universal = formula.op() == Op::Forall;
        let oriented = |truth| if is_universal { truth } else { not(truth) };
        let question = |state: &State| oriented(self.truth(body, state));
        oriented(match range_of(formula) {
            Some(collection) => {
                self.for_these(variable, self.value(collection, state)?.items(), state, &question)
            }
            None if !body.free().contains(variable) => question(state),
            None => self.for_all(variable, state, &question),
        })
    }

    /// No value of a variable is as small as the step of a series, so none can be tried against one.
    pub(super) fn refuse_series(&self, state: &State) -> Result<(), Gap> {
        let has_series = state.values().any(|value| value.holds_any(&|real| matches!(real, Real::Series(_))));
        if has_series { Err(Gap::Undecided) } else { Ok(()) }
    }

    pub(super) fn for_all(&self, variable: Term, state: &State, question: Question) -> Truth {
        self.refuse_series(state)?;
        let these = |values: &[Value]| self.for_these(variable, values, state, question);
        match variable.sort() {
            Sort::Bool => these(&[Value::Bool(false), Value::Bool(true)]),
            sort if self.is_floating() => these(&samples(sort, state)),
            Sort::Real => {
                // A case that fails wherever an outer unknown lies spares that unknown's scan.
                let outer = state.values().filter(|value| matches!(value, Value::Real(Real::Varying(_))));
                if these(&outer.flat_map(neighbours).collect::<Vec<_>>()) == Ok(false) {
                    return Ok(false);
                }
                every([1, -1].into_iter().map(|sign| {
                    self.throughout(Span::Endless, |size| {
                        question(&with(state, variable, size * &Real::from(sign)))
                    })
                }))
            }
            sort => both(these(&samples(sort, state)), || Err(Gap::Undecided)),
        }
    }

    /// Whether the answer is yes at every number of the span.
    pub(super) fn throughout(&self, span: Span, question: impl FnMut(&Real) -> Truth) -> Truth {
        let mut scan = Scan::new(span, &self.budget, question);
        let sampled = every(scan.by_ref().map(|cell| cell.answer));
        both(sampled, || if scan.is_exhaustive() { Ok(true) } else { Err(Gap::Undecided) })
    }

    fn for_these(&self, variable: Term, values: &[Value], state: &State, question: Question) -> Truth {
        every(values.iter().map(|value| {
            self.charge(4 + state.len() as u64)?;
            question(&with(state, variable, value.clone()))
        }))
    }
}

/// The collection `S` of `forall x, x in S -> P` or `exists x, x in S and P`.
pub fn range_of(formula: Term) -> Option<Term> {
    let Quantified { bound: variable, body } = formula.as_quantified()?;
    let connective = if formula.op() == Op::Forall { Op::Implies } else { Op::And };
    let (Op::In, &[item, collection]) = body.args().first().filter(|_| body.op() == connective)?.view()
    else {
        return None;
    };
    (item == variable && !collection.free().contains(variable)).then_some(collection)
}

fn neighbours(value: &Value) -> [Value; 3] {
    [0, 1, -1].map(|offset| (&value.real() + &Real::from(offset)).into())
}

/// A few values of the sort, those of the state among them.
fn samples(sort: Sort, state: &State) -> Vec<Value> {
    let uniform =
        [0, 2, -2, 1, 4, -20, 20].map(|halves| Value::picked(sort, &mut || ratio(halves, 2).into()));
    uniform.into_iter().chain(state.values().filter(|value| value.sort() == sort).take(8).cloned()).collect()
}
