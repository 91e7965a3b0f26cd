//! Universal hypotheses about polynomials in one variable, of any degree.
//!
//! Such a formula has one truth value between neighbouring roots, so it is tried at each root and
//! between them. An irrational root has no term to stand for it. There the intermediate value
//! theorem is derived from the laws of differential equations, with `x' = 1`.

use std::cmp::Ordering;

use crate::decide::proof::{Failure, Proof, Tactic, fresh_names};
use crate::decide::{Answer, Context, Model, Procedure};
use crate::kernel::view::Quantified;
use crate::kernel::{Goal, Op, Rational, Sign, Sort, Step, Term, cases, oriented, parts};
use crate::math::algebra::{Polynomial, simplest_between};
use crate::math::number::Algebraic;
use crate::rewrite::named::Law;

pub struct OneVariable;

impl Procedure for OneVariable {
    fn decide(&self, context: &mut dyn Context, case: &Goal, _: Option<&Model>) -> Tactic<Answer> {
        for &hypothesis in
            case.hypotheses.iter().filter(|known| known.op() == Op::Forall && known.free().is_empty())
        {
            let Some(formula) = Univariate::read(context, hypothesis)? else { continue };
            let Some(breach) = formula.breach(context)? else { continue };
            let alone = context.then(case, Step::Keep(vec![hypothesis]))?;
            match breach {
                Breach::At(value) => refute_instance(context, &alone, hypothesis, Term::num(&value))?,
                Breach::AtRoot(crossing) => refute_at_root(context, &alone, hypothesis, &crossing)?,
            }
            return Ok(Answer::Proved(vec![hypothesis]));
        }
        Ok(Answer::Unknown)
    }
}

/// The body of a quantifier, and the polynomial of each of its comparisons.
struct Univariate {
    body: Term,
    comparisons: Vec<(Term, Polynomial, Sign)>,
}

enum Breach {
    At(Rational),
    AtRoot(Crossing),
}

/// A polynomial that is positive at `low` and negative at `high`, with one root between.
struct Crossing {
    polynomial: Polynomial,
    low: Rational,
    high: Rational,
}

impl Univariate {
    fn read(proof: &mut Proof, hypothesis: Term) -> Tactic<Option<Univariate>> {
        let Quantified { bound, body } = hypothesis.as_quantified().ok_or(Failure::Stuck)?;
        let (mut comparisons, mut pending) = (Vec::new(), parts(body));
        while let Some(part) = pending.pop() {
            proof.budget().spend(4)?;
            if let Some((a, b, sign)) = oriented(part).filter(|_| bound.sort() == Sort::Real) {
                let Some(polynomial) = Polynomial::of(&*proof.poly(a - b)?, bound) else { return Ok(None) };
                comparisons.push((part, polynomial, sign));
            } else {
                let Some(cases) = cases(part) else { return Ok(None) };
                pending.extend(cases.into_iter().flat_map(parts));
            }
        }
        Ok(Some(Univariate { body, comparisons }))
    }

    /// Where the body fails: at a rational number, if it does at any.
    fn breach(&self, proof: &Proof) -> Tactic<Option<Breach>> {
        let polynomials = || self.comparisons.iter().map(|it| &it.1).filter(|it| it.degree() > 0);
        let roots = Algebraic::roots(polynomials(), proof.budget())?;
        let first =
            roots.first().map_or(Rational::ZERO, |root| Rational::from(root.lo.ceil()) - Rational::ONE);
        let between = roots.windows(2).map(|pair| simplest_between(&pair[0].hi, &pair[1].lo));
        let last = roots.last().map(|root| Rational::from(root.hi.floor()) + Rational::ONE);
        let samples: Vec<Rational> = [first].into_iter().chain(between).chain(last).collect();
        let fails_at = |point: &Algebraic| self.fails(self.body, point);
        let mut rational = samples.iter().chain(roots.iter().filter_map(Algebraic::as_rational));
        if let Some(value) = rational.find(|&value| fails_at(&value.clone().into())) {
            return Ok(Some(Breach::At(value.clone())));
        }
        Ok(roots.iter().position(fails_at).and_then(|index| {
            let vanishing = polynomials().filter(|it| roots[index].sign_of(it) == Some(Ordering::Equal));
            let simple = vanishing.min_by_key(|it| it.degree())?.square_free();
            let (low, high) = (samples[index].clone(), samples[index + 1].clone());
            let polynomial = if simple.at(&low) > Rational::ZERO { simple } else { -&simple };
            Some(Breach::AtRoot(Crossing { polynomial, low, high }))
        }))
    }

    fn fails(&self, formula: Term, point: &Algebraic) -> bool {
        parts(formula).into_iter().any(|part| match self.comparisons.iter().find(|it| it.0 == part) {
            Some((_, polynomial, sign)) => {
                point.sign_of(polynomial).is_some_and(|found| !sign.admits(&Rational::from(found as i8)))
            }
            None => cases(part).is_some_and(|cases| cases.into_iter().all(|case| self.fails(case, point))),
        })
    }
}

fn refute_instance(context: &mut dyn Context, case: &Goal, hypothesis: Term, value: Term) -> Tactic {
    let instantiated = context.then(case, Step::Instantiate { hypothesis, value })?;
    let rest =
        context.then(&instantiated, Step::Keep(instantiated.clone().without(hypothesis).hypotheses))?;
    context.prove(&rest)
}

/// The hypothesis leaves the polynomial no root, so it would stay positive as x runs from `low` to `high`.
fn refute_at_root(context: &mut dyn Context, case: &Goal, hypothesis: Term, crossing: &Crossing) -> Tactic {
    let (_, x) =
        fresh_names(case, hypothesis.as_quantified().map(|it| it.bound)).pop().ok_or(Failure::Stuck)?;
    let (low, high) = (Term::num(&crossing.low), Term::num(&crossing.high));
    let start = x.binary(Op::Exists, x.equals(low));
    let [exists, named] = context.step(case, Step::Cut(start))?;
    let exists = context.then(&exists, Step::Keep(Vec::new()))?;
    context.prove(&exists)?;
    let started = context.then(&named, Step::Obtain { hypothesis: start, witness: x })?;

    let guard = low.binary(Op::Le, x).and(x.binary(Op::Le, high));
    let sweep = Term::bindings([(x, Term::int(1))]).binary(Op::Ode, guard);
    let stays_positive = sweep.wlp(crossing.polynomial.in_atom(x).to_term().binary(Op::Gt, Term::int(0)));
    let [invariance, absurd] = context.step(&started, Step::Cut(stays_positive))?;
    let [at_start, at_roots] = context.law(&invariance, Law::BarrierPositive, &[])?;
    let at_start = context.then(&at_start, Step::Keep(vec![x.equals(low)]))?;
    context.prove(&at_start)?;
    let [guarded] = context.law(&at_roots, Law::DifferentialWeakening, &[])?;
    let anywhere = context.enter_assuming(&guarded)?;
    let [smooth, inwards] = context.step(&anywhere, Step::Split)?;
    context.prove(&smooth)?;
    let at_root = context.then(&inwards, Step::Intro)?;
    let [contradiction, rest] = context.step(&at_root, Step::Cut(Term::truth(false)))?;
    refute_instance(context, &contradiction, hypothesis, x)?;
    context.step::<0>(&rest, Step::Close)?;

    let absurd = context.then(&absurd, Step::Keep(vec![x.equals(low), stays_positive]))?;
    context.prove(&absurd)
}
