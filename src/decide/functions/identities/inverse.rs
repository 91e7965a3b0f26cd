//! Equations between angles that `arccos` and `arctan` give.

use super::summands;
use crate::decide::functions::points::{Point, is_unknown, samples};
use crate::decide::functions::{call, of_sum, pi, subterms};
use crate::decide::lemmas::Lemmas;
use crate::decide::proof::Tactic;
use crate::decide::{Answer, Context, Model, Procedure};
use crate::kernel::{Goal, Op, Poly, Rational, Sign, Step, Term, oriented};
use crate::rewrite::named::Law;

/// An angle is 0 if its sine is 0 and it is less than half a turn, or its cosine is 1 and it is less than a whole one.
pub struct EqualAngles;

impl Procedure for EqualAngles {
    fn decide(&self, context: &mut dyn Context, goal: &Goal, _: Option<&Model>) -> Tactic<Answer> {
        for &hypothesis in &goal.hypotheses {
            let Some((a, b, sign @ (Sign::NonZero | Sign::Positive))) = oriented(hypothesis) else {
                continue;
            };
            let gap = context.poly(a - b)?;
            let inverses = summands(std::slice::from_ref(&gap), &[Op::Arccos, Op::Arctan]);
            if inverses.is_empty() {
                continue;
            }
            let rest = goal.clone().without(hypothesis).hypotheses;
            let points = samples(&rest, &subterms(&goal.hypotheses, is_unknown), 4, context.budget())?;
            let is_apart = |point: &Point| point.value(a - b).is_some_and(|value| value.abs().lo > 0.0);
            if points.iter().any(is_apart) || (points.is_empty() && sign == Sign::Positive) {
                continue;
            }
            let is_inverse =
                |term: &&(_, _)| inverses.iter().any(|&it| Poly::atom(it).terms()[0].0 == term.0);
            let scale = Poly::from_terms(gap.terms().iter().filter(is_inverse).cloned()).content();
            let angle = gap.scaled(&(Rational::ONE / scale)).to_term();
            let mut lemmas = Lemmas::new(context, goal.clone());
            let zero = vanishes(&mut lemmas, angle, inverses.iter().any(|it| it.op() == Op::Arccos), &rest)?;
            lemmas.follows(Term::truth(false), &[zero, hypothesis])?;
            lemmas.context.step::<0>(&lemmas.goal, Step::Close)?;
            return Ok(Answer::Proved(goal.hypotheses.clone()));
        }
        Ok(Answer::Unknown)
    }
}

/// Arccosines come with their cosines. Arctangents come with a linear relation, which suits the sine.
fn vanishes(lemmas: &mut Lemmas, angle: Term, by_cosine: bool, given: &[Term]) -> Tactic<Term> {
    let small = if by_cosine { angle / Term::int(2) } else { angle };
    let sine = call(Op::Sin, small).equals(Term::int(0));
    let value = if by_cosine { call(Op::Cos, angle).equals(Term::int(1)) } else { sine };
    let [above, below] = [(-pi()).binary(Op::Lt, small), small.binary(Op::Lt, pi())];
    for claim in [value, above, below] {
        lemmas.cut(claim, |context, needed| {
            let narrowed = context.then(needed, Step::Keep(given.to_vec()))?;
            context.prove(&narrowed)
        })?;
    }
    if by_cosine {
        let doubled =
            [value, of_sum(lemmas, Op::Cos, small, small)?, lemmas.fact(Law::SinCosSquares, &[small])?];
        lemmas.follows(sine, &doubled)?;
    }
    let signs = lemmas.fact(Law::SinSign, &[small])?.conjuncts();
    lemmas.follows(angle.equals(Term::int(0)), &[sine, above, below, signs[1], signs[3]])
}
