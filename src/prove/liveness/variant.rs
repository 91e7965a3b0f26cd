//! Finds a variant, the rate at which it falls, and a bound that makes the solution last.

use indexmap::IndexSet;

use super::compact::{bound_on, least_value};
use super::journey::Journey;
use super::{constants_of, positive_constants, variants, with_edges};
use crate::kernel::number::ratio;
use crate::kernel::{Goal, Op, Primitive, Sort, Term, parts};
use crate::prove::games::moves::follows;
use crate::prove::games::prove_everywhere;
use crate::prove::laws::Law;
use crate::prove::proof::{Failure, Proof, Tactic};
use crate::prove::prover::Prover;
use crate::prove::structure::{end_state, establish, prove};

/// The highest derivative of a variant that may be the one to fall.
const MAX_ORDER: usize = 4;
/// The most variables that are tried as variants themselves.
const MAX_BOUNDED: usize = 2;

/// Why a solution that stays short of the target lasts for ever.
struct Lasting {
    /// A closed set that it stays in, and where the field is smooth.
    region: Term,
    /// The equations of the variables that are bounded.
    core: Term,
    bound: Term,
}

impl Journey {
    /// Proves `not wlp({f}, short)`.
    pub(super) fn by_variant(&self, prover: &mut Prover, goal: &Goal) -> Tactic {
        let (mark, equation) = (prover.mark(), self.within(self.short));
        let cut = self.with_invariants(prover, goal.concluding(equation.wlp(Term::truth(false))))?;
        let (known, on_the_way) = (cut.as_ode_claim().ok_or(Failure::Stuck)?.guard, end_state(prover, &cut)?);
        prover.undo(mark);
        let mut journey = self.clone();
        journey.invariants.retain(|it| it.conjuncts().iter().all(|part| known.conjuncts().contains(part)));

        let lasting = self.lasting(prover, &on_the_way, known)?;
        let holds = |prover: &mut Prover, formula: Term| {
            prover.probe(|prover| prove(prover, &on_the_way.concluding(formula)))
        };
        let mut rates = rates(goal, equation);
        for &rate in &self.first_rates {
            rates.extend(follows(prover, goal, rate.binary(Op::Gt, Term::int(0)))?.then_some(rate));
        }
        let mut candidates: IndexSet<Term> =
            self.variants.iter().copied().chain(variants(self.short, equation)).collect();
        // A variable that is bounded on the way cannot keep moving in one direction.
        let far = lasting.bound + Term::int(1);
        let bounded = lasting.core.written().iter().filter(|it| it.sort() == Sort::Real).take(MAX_BOUNDED);
        candidates.extend(bounded.filter(|_| self.is_inventive).flat_map(|it| [far - it, far + it]));
        let mut slopes = Vec::new();
        for variant in candidates {
            slopes.extend(holds(prover, variant.binary(Op::Ge, Term::int(0)))?.then(|| vec![variant]));
        }
        for _ in 0..MAX_ORDER {
            for derivatives in &mut slopes {
                let slope =
                    prover.simplified(self.field.binary(Op::Deriv, derivatives[derivatives.len() - 1]))?;
                let falls = |prover: &mut Prover| {
                    for &rate in &rates {
                        if holds(prover, slope.binary(Op::Le, -rate))? {
                            return journey.falls(prover, goal, derivatives, rate, &lasting);
                        }
                    }
                    let (region, speed) =
                        (closed_part(prover, known, self.field), prover.simplified(-slope)?);
                    let (goal, rate) = least_value(prover, goal, self.field, region, speed)?;
                    journey.falls(prover, &goal, derivatives, rate, &lasting)
                };
                if holds(prover, slope.binary(Op::Lt, Term::int(0)))? && prover.attempt(falls)? {
                    return Ok(());
                }
                derivatives.push(slope);
            }
            slopes.retain(|it| {
                it.last().is_some_and(|last| last.is_first_order() && last.free().meets(self.field.written()))
            });
        }
        Err(Failure::Stuck)
    }

    /// The variables that a pole of the field reads are among the bounded ones, and are kept away from it.
    fn lasting(&self, prover: &mut Prover, on_the_way: &Goal, known: Term) -> Tactic<Lasting> {
        let field = self.field;
        let smooth =
            Primitive::SmoothField.compute(&[field], &mut prover.checker.workspace).ok_or(Failure::Stuck)?;
        let has_poles =
            smooth.op() != Op::True && !follows(prover, &constants_of(on_the_way, field), smooth)?;
        let core = core_with(prover, field, &Vec::from_iter(smooth.free().iter().filter(|_| has_poles)));
        let is_in_core = |part: &Term| {
            has_poles
                && part.free().iter().all(|it| core.written().contains(it) || !field.written().contains(it))
        };
        let region = Term::all(parts(closed_part(prover, known, field)).into_iter().filter(is_in_core));
        Ok(Lasting { region, core, bound: bound_on(prover, on_the_way, core)? })
    }

    /// The first of the terms is not negative, each is the derivative of the one before, and the last falls at
    /// this rate. If `u` falls at rate `c`, and is at least `v'`, then `v + exp(u) / c` falls at rate 1.
    fn falls(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        derivatives: &[Term],
        rate: Term,
        lasting: &Lasting,
    ) -> Tactic {
        let (&last, lower) = derivatives.split_last().ok_or(Failure::Stuck)?;
        let (mut variant, mut rate, mut on_the_way) = (last, rate, Vec::new());
        for &earlier in lower.iter().rev() {
            on_the_way.push(self.field.binary(Op::Deriv, variant).binary(Op::Le, -rate));
            (variant, rate) = (earlier + Term::new(Op::Exp, &[variant]) / rate, Term::int(1));
        }
        let Lasting { region, core, bound } = *lasting;
        let [positive, smooth, falling] =
            prover.law(goal, Law::DifferentialVariant, &[rate, region, variant, core, bound])?;
        prove(prover, &positive).and_then(|()| prove_everywhere(prover, smooth))?;
        let mut end = self.with_invariants(prover, falling).and_then(|goal| end_state(prover, &goal))?;
        for step in on_the_way {
            end = prover.simplified(step).and_then(|step| establish(prover, &end, step))?;
        }
        prove(prover, &end)
    }
}

/// The equations of variables that must be bounded for the solution to last. The others are linear over them.
pub fn nonlinear_core(proof: &mut Proof, field: Term) -> Term {
    core_with(proof, field, &[])
}

fn core_with(proof: &mut Proof, field: Term, needed: &[Term]) -> Term {
    field.pairs().filter(|pair| !needed.contains(&pair.0)).fold(field, |core, (variable, _)| {
        let smaller = Term::bindings(core.pairs().filter(|pair| pair.0 != variable));
        let is_linear = Primitive::LinearOver.compute(&[field, smaller], &mut proof.checker.workspace);
        if is_linear == Some(Term::truth(true)) { smaller } else { core }
    })
}

/// A closed set around the formula. A comparison that is not continuous everywhere is left out.
fn closed_part(proof: &mut Proof, formula: Term, field: Term) -> Term {
    let is_closed = |&part: &Term| {
        let region = Primitive::Open.compute(&[field, !part], &mut proof.checker.workspace);
        region.is_some_and(|it| it.op() == Op::True)
    };
    Term::all(parts(with_edges(formula, field, true)).into_iter().filter(is_closed))
}

/// Small multiples of 1, of each constant that is known to be positive, and of their product.
pub(super) fn rates(goal: &Goal, equation: Term) -> Vec<Term> {
    let positive = positive_constants(goal, equation);
    let product = positive.iter().copied().reduce(std::ops::Mul::mul);
    let sizes: IndexSet<Term> = [Term::int(1)].into_iter().chain(positive).chain(product).collect();
    [2, 1_000]
        .into_iter()
        .flat_map(|part| sizes.iter().map(move |&size| Term::num(&ratio(1, part)) * size))
        .collect()
}
