//! Proofs of the opposite: of a claim's negation in one state, and of how the opponent wins a game there.

use crate::decide::linear;
use crate::kernel::{MILLISECOND, Op, Rational, Sort, Stage, Term};
use crate::math::number::Real;
use crate::prove::guidance::Guidance;
use crate::prove::passes::first_proof;
use crate::prove::prover::Prover;
use crate::prove::strategy::Depth;
use crate::refute::{Counterexample, Step, Strategy};
use crate::rewrite::Job;
use crate::semantics::Value;

const WORK_FOR_A_STRATEGY: u64 = 1_000 * MILLISECOND;

/// Adds to each game in the run the moves of a proof, which the checker has accepted, that the opponent wins it.
pub fn with_strategies(prover: &Prover, mut run: Counterexample) -> Counterexample {
    let budget = prover.budget().separate(WORK_FOR_A_STRATEGY);
    for step in &mut run.steps {
        let Step::Game(game) = step else { continue };
        let mut opponent = Prover::new(prover.engine, Guidance::default(), budget.clone());
        opponent.journal.moves = Some(Vec::new());
        if first_proof(&mut opponent, game.statement, &Depth::ALL).is_some() {
            game.strategy = Strategy::read(&mut opponent.journal.moves.into_iter().flatten());
        }
    }
    run
}

/// Refutes a claim with quantifiers or distances, in a state that linear arithmetic finds.
pub fn by_opposite(prover: &mut Prover, claim: Term) -> Option<Counterexample> {
    let is_hard = |part: Term| part.as_quantified().is_some() || part.op() == Op::Norm;
    if !claim.is_first_order() || !claim.mentions(is_hard) {
        return None;
    }
    let solution = match claim.free().is_empty() {
        true => Vec::new(),
        false => on_first_axis(prover, !claim).and_then(|denial| linear::solution(prover, denial))?,
    };
    let value_of = |variable: Term| {
        let found = solution.iter().find(|pair| pair.0 == first_coordinate(variable));
        let number = found.map_or(Rational::ZERO, |pair| pair.1.clone());
        match variable.sort() {
            Sort::Bool => Some((variable, Value::Bool(number > Rational::ZERO))),
            sort @ (Sort::Real | Sort::Vec(_)) => {
                Some((variable, Value::from_entries(sort, [((0, 0), Real::from(number))])))
            }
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

/// A real that stands for the first coordinate of a vector variable.
fn first_coordinate(variable: Term) -> Term {
    if matches!(variable.sort(), Sort::Vec(_)) {
        Term::real(&format!("{}.1", variable.op().name()))
    } else {
        variable
    }
}

/// A guess at the formula where all vectors lie on the first axis. Distances are tight there, and linear.
fn on_first_axis(prover: &mut Prover, formula: Term) -> Option<Term> {
    let on_axis = |variable: Term| {
        let Sort::Vec(length @ ..=16) = variable.sort() else { return None };
        let others = (1..length).map(|_| Term::int(0));
        Some((
            variable,
            Term::new(
                Op::Vector,
                &[first_coordinate(variable)].into_iter().chain(others).collect::<Vec<_>>(),
            ),
        ))
    };
    let vectors: Vec<(Term, Term)> = formula.free().iter().filter_map(on_axis).collect();
    if vectors.is_empty() {
        return Some(formula);
    }
    let length = |part: Term| {
        if let (Op::Norm, &[vector]) = part.view() { Some(Term::new(Op::Abs, &[vector.at(1)])) } else { None }
    };
    let flat = formula.replace(&mut { length }).subst(vectors);
    Some(prover.normal_form(flat, &Job::at(Stage::Coordinates)).ok()?.term)
}
