//! The triangle inequality. Rewriting expands `norm(p - q)` to a root of inner products, which hides
//! the vector, so this finds it again and bounds its inner products with the others.

use indexmap::IndexSet;

use super::proof::{Failure, Tactic};
use super::{Answer, Context, Model, Procedure, Splitting};
use crate::kernel::number::exact_sqrt;
use crate::kernel::{Goal, Op, Poly, Rational, Stage, Step, Term};
use crate::rewrite::Job;
use crate::rewrite::named::Law;

const MAX_NORMS: usize = 4;

pub struct Norms;

impl Procedure for Norms {
    fn decide(&self, context: &mut dyn Context, goal: &Goal, _: Option<&Model>) -> Tactic<Answer> {
        let mut norms = Vec::new();
        for root in roots(goal) {
            norms.extend(match root.view() {
                (Op::Sqrt, &[square]) => vector_of(&*context.poly(square)?).map(|vector| (root, vector)),
                (_, vector) => vector.first().map(|&vector| (root, vector)),
            });
        }
        if !(2..=MAX_NORMS).contains(&norms.len()) {
            return Err(Failure::Stuck);
        }
        let mut goal = goal.clone();
        for (index, &(length, u)) in norms.iter().enumerate() {
            for &(other, v) in &norms[..index] {
                let product = context.normal_form(u.binary(Op::Dot, v), &Job::at(Stage::Always))?.term;
                for product in [product, -product] {
                    let [needed, rest] =
                        context.step(&goal, Step::Cut(product.binary(Op::Le, length * other)))?;
                    by_cauchy_schwarz(context, &needed, u, v)?;
                    goal = rest;
                }
            }
        }
        Ok(match Splitting.decide(context, &goal, None)? {
            Answer::Proved(_) => Answer::Proved(goal.hypotheses),
            _ => Answer::Unknown,
        })
    }
}

impl Norms {
    pub fn suits(goal: &Goal) -> bool {
        roots(goal).len() > 1
    }
}

/// What may be norms, among the hypotheses.
fn roots(goal: &Goal) -> IndexSet<Term> {
    let mut found = IndexSet::new();
    for known in goal.hypotheses.iter().filter(|known| known.is_first_order()) {
        known.walk(|part| {
            let is_root = part.op() == Op::Sqrt && part.mentions(|inner| inner.op() == Op::Dot);
            found.extend((is_root || part.op() == Op::Norm).then_some(part));
            !part.is_entire()
        });
    }
    found
}

fn by_cauchy_schwarz(context: &mut dyn Context, goal: &Goal, u: Term, v: Term) -> Tactic {
    let mut goal = context.then(goal, Step::Keep(Vec::new()))?;
    let facts =
        [(Law::CauchySchwarz, vec![u, v]), (Law::DotNonNegative, vec![u]), (Law::DotNonNegative, vec![v])];
    for (law, values) in facts {
        let fact = context.rule(law)?.name;
        goal = context.then(&goal, Step::Fact { fact, values })?;
    }
    matches!(Splitting.decide(context, &goal, None)?, Answer::Proved(_)).then_some(()).ok_or(Failure::Stuck)
}

/// The vector that has this inner product with itself, if there is one: its other parts are read
/// off their products with one whose coefficient is a number.
fn vector_of(square: &Poly) -> Option<Term> {
    let products = || {
        square.atoms().into_iter().filter_map(|atom| match atom.view() {
            (Op::Dot, &[u, v]) => Some((u, v, square.coefficient(atom, 1))),
            _ => None,
        })
    };
    let mut squares = products().filter(|(u, v, _)| u == v);
    let (first, size) = squares.find_map(|(u, _, weight)| Some((u, exact_sqrt(&weight.as_constant()?)?)))?;
    let others = products().filter(|&(u, v, _)| (u == first) != (v == first));
    let half = Rational::ONE / (&size + &size);
    Some(others.fold(Term::num(&size).binary(Op::Scale, first), |sum, (u, v, weight)| {
        sum + weight.scaled(&half).to_term().binary(Op::Scale, if u == first { v } else { u })
    }))
}
