//! Equations between angles that `arccos` and `arctan` give.

use super::summands;
use crate::decide::functions::points::{is_unknown, samples};
use crate::decide::functions::{call, of_sum, pi, subterms};
use crate::decide::lemmas::Lemmas;
use crate::decide::proof::Tactic;
use crate::decide::{Answer, Context, Model, Procedure};
use crate::kernel::{Goal, Op, Poly, Rational, Sign, Step, Term, oriented};
use crate::rewrite::named::Law;

/// An angle is 0 if its cosine is 1 and it is less than a whole turn.
pub struct EqualAngles;

impl Procedure for EqualAngles {
    fn decide(&self, context: &mut dyn Context, goal: &Goal, _: Option<&Model>) -> Tactic<Answer> {
        for &hypothesis in &goal.hypotheses {
            let Some((a, b, Sign::NonZero | Sign::Positive)) = oriented(hypothesis) else { continue };
            let gap = context.poly(a - b)?;
            let inverses = summands(std::slice::from_ref(&gap), &[Op::Arccos, Op::Arctan]);
            if inverses.is_empty() {
                continue;
            }
            let rest = goal.clone().without(hypothesis).hypotheses;
            let points = samples(&rest, &subterms(&goal.hypotheses, is_unknown), 4, context.budget())?;
            if points.iter().filter_map(|point| point.value(a - b)).any(|value| value.abs().lo > 0.0) {
                continue;
            }
            let is_inverse =
                |term: &&(_, _)| inverses.iter().any(|&it| Poly::atom(it).terms()[0].0 == term.0);
            let scale = Poly::from_terms(gap.terms().iter().filter(is_inverse).cloned()).content();
            let angle = gap.scaled(&(Rational::ONE / scale)).to_term();
            let mut lemmas = Lemmas::new(context, goal.clone());
            let zero = vanishes(&mut lemmas, angle, &rest)?;
            lemmas.follows(Term::truth(false), &[zero, hypothesis])?;
            lemmas.context.step::<0>(&lemmas.goal, Step::Close)?;
            return Ok(Answer::Proved(goal.hypotheses.clone()));
        }
        Ok(Answer::Unknown)
    }
}

fn vanishes(lemmas: &mut Lemmas, angle: Term, given: &[Term]) -> Tactic<Term> {
    let half = angle / Term::int(2);
    let mut from = vec![
        call(Op::Cos, angle).equals(Term::int(1)),
        (-pi()).binary(Op::Lt, half),
        half.binary(Op::Lt, pi()),
    ];
    for &claim in &from {
        lemmas.cut(claim, |context, needed| {
            let narrowed = context.then(needed, Step::Keep(given.to_vec()))?;
            context.prove(&narrowed)
        })?;
    }
    let doubled = [from[0], of_sum(lemmas, Op::Cos, half, half)?, lemmas.fact(Law::SinCosSquares, &[half])?];
    from[0] = lemmas.follows(call(Op::Sin, half).equals(Term::int(0)), &doubled)?;
    let signs = lemmas.fact(Law::SinSign, &[half])?.conjuncts();
    from.extend([signs[1], signs[3]]);
    lemmas.follows(angle.equals(Term::int(0)), &from)
}
