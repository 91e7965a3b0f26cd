//! Finds a variant, the rate at which it falls, and a bound that makes the solution last.

use indexmap::IndexSet;

use super::compact::{bound_on, least_value};
use super::{Journey, with_edges};
use crate::kernel::number::ratio;
use crate::kernel::{Goal, Op, Primitive, Sign, Term, oriented};
use crate::prove::first_order::diamonds::variants;
use crate::prove::games::prove_everywhere;
use crate::prove::laws::Law;
use crate::prove::proof::{Failure, Proof, Tactic};
use crate::prove::prover::Prover;
use crate::prove::structure::{at_end, end_state, prove};

impl Journey {
    /// Proves `not wlp({f}, short)`.
    pub(super) fn by_variant(&self, prover: &mut Prover, goal: &Goal) -> Tactic {
        let (mark, equation) = (prover.mark(), self.within(self.short));
        let cut = self.with_invariants(prover, goal.concluding(equation.wlp(Term::truth(false))))?;
        let (known, on_the_way) = (cut.as_ode_claim().ok_or(Failure::Stuck)?.guard, end_state(prover, &cut)?);
        prover.undo(mark);
        let invariants = self
            .invariants
            .iter()
            .copied()
            .filter(|it| it.conjuncts().iter().all(|part| known.conjuncts().contains(part)));
        let journey = Journey { invariants: invariants.collect(), variants: Vec::new(), ..*self };

        let core = nonlinear_core(prover, self.field);
        let bound = bound_on(prover, &on_the_way, core)?;
        let candidates: IndexSet<Term> =
            self.variants.iter().copied().chain(variants(self.short, equation)).collect();
        for variant in candidates {
            let slope = self.field.binary(Op::Deriv, variant);
            let mut holds =
                |formula: Term| prover.probe(|prover| prove(prover, &on_the_way.concluding(formula)));
            if !holds(variant.binary(Op::Ge, Term::int(0)))? || !holds(slope.binary(Op::Lt, Term::int(0)))? {
                continue;
            }
            let mut rates = rates(goal, equation).into_iter();
            let rate = rates
                .find_map(|rate| holds(slope.binary(Op::Le, -rate)).map(|it| it.then_some(rate)).transpose());
            let falls = |prover: &mut Prover, goal: &Goal, rate: Term| {
                let given = [rate, variant, core, bound];
                let [positive, smooth, falling] = prover.law(goal, Law::DifferentialVariant, &given)?;
                prove(prover, &positive).and_then(|()| prove_everywhere(prover, smooth))?;
                journey.with_invariants(prover, falling).and_then(|goal| at_end(prover, &goal))
            };
            let succeeds = match rate.transpose()? {
                Some(rate) => prover.attempt(|prover| falls(prover, goal, rate))?,
                None => prover.attempt(|prover| {
                    let region = with_edges(known, self.field, true);
                    let speed = prover.simplified(-slope)?;
                    let (goal, rate) = least_value(prover, goal, self.field, region, speed)?;
                    falls(prover, &goal, rate)
                })?,
            };
            if succeeds {
                return Ok(());
            }
        }
        Err(Failure::Stuck)
    }
}

/// The equations of variables that must be bounded for the solution to last. The others are linear over them.
pub fn nonlinear_core(proof: &mut Proof, field: Term) -> Term {
    field.pairs().fold(field, |core, (variable, _)| {
        let smaller = Term::bindings(core.pairs().filter(|pair| pair.0 != variable));
        let is_linear = Primitive::LinearOver.compute(&[field, smaller], &mut proof.checker.workspace);
        if is_linear == Some(Term::truth(true)) { smaller } else { core }
    })
}

/// Small multiples of 1, of each constant that is known to be positive, and of their product.
fn rates(goal: &Goal, equation: Term) -> Vec<Term> {
    let constants = goal.hypotheses.iter().filter(|known| !known.free().meets(equation.written()));
    let positive = constants.filter_map(|&known| oriented(known)).filter(|gap| gap.2 == Sign::Positive);
    let positive: Vec<Term> = positive.map(|(a, b, _)| a - b).take(4).collect();
    let product = positive.iter().copied().reduce(std::ops::Mul::mul);
    let sizes: IndexSet<Term> = [Term::int(1)].into_iter().chain(positive).chain(product).collect();
    [2, 1_000]
        .into_iter()
        .flat_map(|part| sizes.iter().map(move |&size| Term::num(&ratio(1, part)) * size))
        .collect()
}
