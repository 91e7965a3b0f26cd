//! A length changes by no more than its vector moves.
//!
//! If two vectors differ by `k w`, and a hypothesis puts `w` in a ball of radius `r`, their lengths differ by at most
//! `|k| r`. The goal is then tried with that alone, and without the lengths' equations, which make each case dear.

use super::{MAX_NORMS, Norm, Vector, length, polynomial_root, triangle};
use crate::decide::functions::subterms;
use crate::decide::lemmas::Lemmas;
use crate::decide::proof::{Failure, Tactic};
use crate::decide::splitting::{Reach, split_without_facts_of};
use crate::decide::{Answer, Context, Model, Procedure};
use crate::kernel::number::ratio;
use crate::kernel::{Goal, Op, Poly, Sign, Term, oriented};

pub struct Drift;

/// A hypothesis that bounds the length of a vector.
struct Ball {
    hypothesis: Term,
    norm: Norm,
    radius: Poly,
}

fn roots(goal: &Goal) -> Vec<Term> {
    let is_root = |part: Term| match part.view() {
        (Op::Pow, &[_, exponent]) => exponent.as_num() == Some(&ratio(1, 2)),
        (op, _) => op == Op::Sqrt,
    };
    let formulas = [&goal.hypotheses[..], &[goal.conclusion]].concat();
    subterms(&formulas, |part| is_root(part) && part.arg(0).op() == Op::Add && !part.free().is_empty())
}

impl Drift {
    pub fn suits(goal: &Goal) -> bool {
        roots(goal).len() >= 2
    }
}

impl Procedure for Drift {
    fn decide(&self, context: &mut dyn Context, goal: &Goal, _: Option<&Model>) -> Tactic<Answer> {
        let (mut lemmas, mut norms, mut balls) = (Lemmas::new(context, goal.clone()), Vec::new(), Vec::new());
        for root in roots(goal).into_iter().take(MAX_NORMS) {
            norms.extend(Norm::read(&mut lemmas, Term::new(Op::Sqrt, &[root.arg(0)]))?);
        }
        for &hypothesis in &goal.hypotheses {
            balls.extend(Ball::read(&mut lemmas, hypothesis)?);
        }
        let (mut kept, mut related) = (goal.hypotheses.clone(), Vec::new());
        for (index, a) in norms.iter().enumerate() {
            for (b, ball) in norms[..index].iter().flat_map(|b| balls.iter().map(move |ball| (b, ball))) {
                if let Some(bounds) = lemmas.attempt(|lemmas| ball.bounds(lemmas, a, b))? {
                    kept.extend(bounds);
                    for norm in [a, b] {
                        kept.push(length(&mut lemmas, norm)?[0]);
                        related.push(lemmas.atom(norm.root)?);
                    }
                }
            }
        }
        if related.is_empty() {
            return Ok(Answer::Unknown);
        }
        lemmas.keep(&kept)?;
        split_without_facts_of(lemmas.context, &lemmas.goal, Reach::Algebra, &related)?.proved()?;
        Ok(Answer::Proved(goal.hypotheses.clone()))
    }
}

impl Ball {
    fn read(lemmas: &mut Lemmas, hypothesis: Term) -> Tactic<Option<Ball>> {
        let Some((above, below, sign)) = oriented(hypothesis).filter(|it| it.2 != Sign::NonZero) else {
            return Ok(None);
        };
        let (limit, sum) =
            if sign == Sign::Zero && above.op() == Op::Add { (below, above) } else { (above, below) };
        if sum.op() != Op::Add {
            return Ok(None);
        }
        let Some(norm) = Norm::read(lemmas, Term::new(Op::Sqrt, &[sum]))? else { return Ok(None) };
        Ok(polynomial_root(&lemmas.poly(limit)?).map(|radius| Ball { hypothesis, norm, radius }))
    }

    /// The two bounds on the difference of the lengths, if their vectors differ by a multiple of this one.
    fn bounds(&self, lemmas: &mut Lemmas, a: &Norm, b: &Norm) -> Tactic<[Term; 2]> {
        let (Vector::Entries(from), Vector::Entries(to)) = (&a.vector, &b.vector) else {
            return Err(Failure::Stuck);
        };
        if from.len() != to.len() {
            return Err(Failure::Stuck);
        }
        let (mut given, mut moved) =
            (vec![self.hypothesis], Vec::from_iter(from.iter().zip(to).map(|(a, b)| a - b)));
        let mut equations = lemmas.goal.hypotheses.clone().into_iter();
        let factor = loop {
            if let Some(factor) = self.factor(lemmas, &moved)? {
                break factor;
            }
            let is_moved = |x: Term| x.is_var() && moved.iter().any(|entry| entry.mentions(x));
            let gives_value = |known: &Term| matches!(known.view(), (Op::Eq, &[x, _]) if is_moved(x));
            let equation = equations.find(gives_value).ok_or(Failure::Stuck)?;
            let value = [(equation.arg(0), lemmas.poly(equation.arg(1))?)];
            moved = moved
                .iter()
                .map(|entry| entry.substitute(&value, lemmas.context.budget()))
                .collect::<Result<_, _>>()?;
            given.push(equation);
        };
        let mut reach = Term::int(1);
        for size in [factor, self.radius.clone()] {
            let mut signs = [size.to_term(), (-&size).to_term()].into_iter();
            let shown = signs.find_map(|it| lemmas.shows(it.binary(Op::Ge, Term::int(0))).transpose());
            let sign = shown.ok_or(Failure::Stuck)??;
            given.push(sign);
            reach = reach * sign.arg(0);
        }
        let squares = from.iter().zip(to).map(|(a, b)| (a - b).to_term().binary(Op::Pow, Term::int(2)));
        let root = Term::new(Op::Sqrt, &[Term::joined(Op::Add, Term::int(0), squares)]);
        let step = Norm::read(lemmas, root)?.ok_or(Failure::Stuck)?;
        given.push(length(lemmas, &step)?[1]);
        let is_short = lemmas.by_squares(root, reach, &given)?;
        let mut bound = |whole: &Norm, part: &Norm, step: Norm| {
            let detour = triangle(lemmas, whole, &[(Poly::one(), part.clone()), (Poly::one(), step)])?;
            lemmas.follows((whole.root - part.root).binary(Op::Le, reach), &[detour, is_short])
        };
        Ok([bound(b, a, step.reversed())?, bound(a, b, step)?])
    }

    /// The `k` for which the vector is `k` times the ball's, up to the order and signs of its entries.
    fn factor(&self, lemmas: &mut Lemmas, moved: &[Poly]) -> Tactic<Option<Poly>> {
        let square = moved.iter().fold(Poly::zero(), |sum, entry| &sum + &(entry * entry));
        let quotient = square.exact_quotient(&self.norm.square, lemmas.context.budget())?;
        Ok(quotient.as_ref().and_then(polynomial_root))
    }
}
