//! Refutes a quantified claim by proving its negation in one state, for which no one run or value speaks.

use crate::decide::linear;
use crate::kernel::{Rational, Sort, Term};
use crate::math::number::Real;
use crate::prove::prover::Prover;
use crate::refute::{Counterexample, Step};
use crate::semantics::Value;

pub fn by_opposite(prover: &mut Prover, claim: Term) -> Option<Counterexample> {
    if !claim.is_first_order() || !claim.mentions(|part| part.as_quantified().is_some()) {
        return None;
    }
    let solution = if claim.free().is_empty() { Vec::new() } else { linear::solution(prover, !claim)? };
    let value_of = |variable: Term| {
        let number =
            solution.iter().find(|pair| pair.0 == variable).map_or(Rational::ZERO, |pair| pair.1.clone());
        match variable.sort() {
            Sort::Bool => Some((variable, Value::Bool(number > Rational::ZERO))),
            Sort::Real => Some((variable, Real::from(number).into())),
            _ => None,
        }
    };
    let start: Vec<(Term, Value)> = claim.free().iter().map(value_of).collect::<Option<_>>()?;
    let values = start.iter().map(|(variable, value)| Some((*variable, value.to_term()?)));
    let opposite = (!claim).subst(values.collect::<Option<Vec<_>>>()?);
    let proof = prover.engine.prove_formula(opposite, prover.budget())?;
    proof.theorem.trusted().is_empty().then(|| Counterexample {
        meanings: Vec::new(),
        start: start.into_iter().collect(),
        steps: vec![Step::Fact(claim, false)],
    })
}
