//! Procedures for goals about `exp`, `ln`, powers, `sin`, `cos`, their inverses and `pi`.
//!
//! [`Functions`] splits a case into pieces that are conjunctions of comparisons in normal form, with no
//! `abs`, `min`, `max` or `if`. The other procedures here take such pieces.

mod boxes;
mod enclosure;
mod identities;
mod points;
mod refinement;
mod slopes;

use indexmap::IndexSet;

use super::lemmas::{Combination, Lemmas, is_transcendental};
use super::proof::{Failure, Tactic};
use super::splitting::{Reach, split};
use super::{Answer, Context, Model, Moment, Procedure, Turn, ask, consult};
use crate::kernel::{
    Goal, MILLISECOND, Op, Poly, Rational, Sign, Sort, Step, Term, cases, negated, oriented,
};
use crate::math::algebra::unit;
use crate::rewrite::named::Law;
pub use boxes::Boxes;
pub use identities::{EqualAngles, Identities};
pub use refinement::Refinement;
pub use slopes::Slopes;

/// The largest hypothesis that is read, counted as a tree.
const MAX_SIZE: u32 = 2_000;
/// The most work that each procedure gets on a piece, in the first, second and last round.
const ROUNDS: [u64; 3] = [15 * MILLISECOND, 60 * MILLISECOND, u64::MAX];
const WORK_FOR_RARE_FACTS: u64 = 4 * MILLISECOND;

pub struct Functions;

impl Functions {
    pub fn suit(goal: &Goal) -> bool {
        goal.hypotheses
            .iter()
            .any(|known| known.mentions(|part| is_transcendental(part) || part.op() == Op::Sqrt))
    }
}

impl Procedure for Functions {
    fn decide(&self, context: &mut dyn Context, goal: &Goal, point: Option<&Model>) -> Tactic<Answer> {
        // Polynomial arithmetic knows all about roots, so they count only where it found no point.
        let is_wanted = |part: Term| is_transcendental(part) || (point.is_none() && part.op() == Op::Sqrt);
        let relevant = linked_to(goal, is_wanted);
        if relevant.is_empty() || points::is_satisfiable(&relevant, point, context.budget())? {
            return Ok(Answer::Unknown);
        }
        let narrowed = context.then(goal, Step::Keep(relevant.clone()))?;
        by_pieces(context, narrowed).map(|()| Answer::Proved(relevant))
    }
}

/// The hypotheses without quantifiers that have a wanted part, or that variables link to one that has.
pub(super) fn linked_to(goal: &Goal, is_wanted: impl Fn(Term) -> bool) -> Vec<Term> {
    let is_readable = |known: &Term| {
        known.size() <= MAX_SIZE && !known.mentions(|part| !part.is_pointwise() && !part.args().is_empty())
    };
    let (mut linked, mut others): (Vec<Term>, Vec<Term>) =
        goal.hypotheses.iter().copied().filter(is_readable).partition(|known| known.mentions(&is_wanted));
    let mut next = 0;
    while let Some(known) = linked.get(next).map(|known| known.free()) {
        linked.extend(others.extract_if(.., |other| other.free().meets(known)));
        next += 1;
    }
    linked
}

fn by_pieces(context: &mut dyn Context, goal: Goal) -> Tactic {
    if let Answer::Proved(_) = consult(context, Moment::Unit, &goal, Answer::Unknown)? {
        return Ok(());
    }
    let hypotheses = goal.hypotheses.clone();
    if let Some(&fork) = hypotheses.iter().find(|&&known| cases(known).is_some()) {
        let forks = context.step::<2>(&goal, Step::Cases(fork))?;
        return forks.into_iter().try_for_each(|case| by_pieces(context, case));
    }
    let mut lemmas = Lemmas::new(context, goal);
    let Some((law, choice)) =
        subterms(&hypotheses, |_| true).into_iter().find_map(|term| Some((law_of_cases(term)?, term)))
    else {
        lemmas.rewrite(&hypotheses, &[])?;
        while solve_an_equation(&mut lemmas)? || clear_a_divisor(&mut lemmas)? {}
        return by_procedures(lemmas.context, &lemmas.goal);
    };
    let fork = lemmas.fact(law, choice.args())?;
    let forks = lemmas.context.step::<2>(&lemmas.goal, Step::Cases(fork))?;
    for (case, assumed) in forks.into_iter().zip(cases(fork).into_iter().flatten()) {
        let (mut lemmas, assumed) = (Lemmas::new(context, case), assumed.conjuncts());
        let formulas = lemmas.goal.hypotheses.clone();
        lemmas.rewrite(&formulas, &assumed[assumed.len() - 1..])?;
        by_pieces(lemmas.context, lemmas.goal)?;
    }
    Ok(())
}

/// Asks each procedure briefly, and then again those that ran short.
fn by_procedures(context: &mut dyn Context, piece: &Goal) -> Tactic {
    let mut turns = context.turns(Moment::Piece, piece);
    for most in ROUNDS {
        for turn in std::mem::take(&mut turns) {
            let before = context.budget().spent();
            if let Answer::Proved(_) = ask(context, &Turn { work: turn.work.min(most), ..turn }, piece, None)?
            {
                return Ok(());
            }
            turns.extend((context.budget().spent() - before > most / 2).then_some(turn));
        }
    }
    Err(Failure::Stuck)
}

/// A short try with the facts of the late stage: signs, monotonicity and the first Taylor bounds.
pub struct RareFacts;

impl Procedure for RareFacts {
    fn decide(&self, context: &mut dyn Context, piece: &Goal, _: Option<&Model>) -> Tactic<Answer> {
        let has_variables = piece.hypotheses.iter().any(|known| !known.free().is_empty());
        let is_proved = has_variables
            && context.attempt_within(WORK_FOR_RARE_FACTS, &mut |context| {
                split(context, piece, Reach::RareFacts)?.proved().map(drop)
            })?;
        Ok(if is_proved { Answer::Proved(piece.hypotheses.clone()) } else { Answer::Unknown })
    }
}

/// The fact that gives a term's two cases, each of which ends with the term's value.
fn law_of_cases(term: Term) -> Option<Law> {
    match term.op() {
        Op::Abs => Some(Law::AbsCases),
        Op::Min => Some(Law::MinCases),
        Op::Max => Some(Law::MaxCases),
        Op::Indicator => Some(Law::RealCases),
        Op::If if term.sort() == Sort::Real => Some(Law::IfCases),
        _ => None,
    }
}

/// Gets rid of a variable that an equation gives the value of, if there is one.
fn solve_an_equation(lemmas: &mut Lemmas) -> Tactic<bool> {
    let hypotheses = lemmas.goal.hypotheses.clone();
    for &equation in hypotheses.iter().filter(|&&known| matches!(oriented(known), Some((_, _, Sign::Zero)))) {
        let zero = lemmas.constraint(equation)?.poly;
        let solved =
            zero.atoms().into_iter().filter(|atom| atom.is_var()).find_map(|x| Some((x, root(&zero, x)?)));
        if let Some((variable, value)) = solved {
            let solution = lemmas.follows(variable.equals(value), &[equation])?;
            let others: Vec<Term> = hypotheses.iter().copied().filter(|&known| known != equation).collect();
            return lemmas.rewrite(&others, &[solution]).map(|()| true);
        }
    }
    Ok(false)
}

/// Multiplies an inequality between functions by a divisor whose sign is known, if there is one.
/// That takes away a pole at the edge of the domain, as in `sin(x) / x`.
fn clear_a_divisor(lemmas: &mut Lemmas) -> Tactic<bool> {
    let hypotheses = lemmas.goal.hypotheses.clone();
    for &inequality in
        hypotheses.iter().filter(|known| known.mentions(is_transcendental) && !known.free().is_empty())
    {
        let Some((_, _, sign @ (Sign::Positive | Sign::NonNegative))) = oriented(inequality) else {
            continue;
        };
        let poly = lemmas.constraint(inequality)?.poly;
        // The derivative of a power divides it by its base. Clearing that would only bring the base back.
        let atoms = poly.atoms();
        let is_base = |term: Term| {
            atoms.iter().any(|atom| matches!(atom.view(), (Op::Pow, &[base, _]) if base == term))
        };
        for &inverse in atoms.iter().filter(|&&atom| atom.op() == Op::Div && !is_base(argument(atom))) {
            let divisor = lemmas.poly(argument(inverse))?;
            let Some(size) = lemmas.size_of(&divisor)? else { continue };
            let (known, rest) = (positive(size.to_term()), poly.coefficient(inverse, 0));
            let lowered = (&poly - &rest).exact_quotient(&Poly::atom(inverse), lemmas.context.budget())?;
            let lowered = lowered.ok_or(Failure::Stuck)?.scaled(&unit(size != divisor));
            let cleared = (&lowered + &rest.times(&size, lemmas.context.budget())?)
                .to_term()
                .binary(sign.op(), Term::int(0));
            let mut proof = Combination::default();
            proof.add(Poly::one(), &[negated(cleared)]);
            proof.add(Poly::one(), &[inequality, known]);
            proof.add(-&lowered, &[lemmas.apply(Law::Inverse, &[argument(inverse)], &[known])?]);
            lemmas.by_step(cleared, proof.into_contradiction())?;
            let kept: Vec<Term> =
                hypotheses.iter().map(|&it| if it == inequality { cleared } else { it }).collect();
            return lemmas.keep(&kept).map(|()| true);
        }
    }
    lemmas.keep(&hypotheses).map(|()| false)
}

/// The value of a variable at which the polynomial is 0, if it is linear in it with a constant slope.
fn root(poly: &Poly, variable: Term) -> Option<Term> {
    let slope = poly.derivative(variable).as_constant().filter(|slope| !slope.is_zero())?;
    let value = poly.coefficient(variable, 0).scaled(&(Rational::NEG_ONE / slope)).to_term();
    (!value.free().contains(variable)).then_some(value)
}

/// The wanted subterms of some formulas, each after those inside it.
pub(super) fn subterms(formulas: &[Term], is_wanted: impl Fn(Term) -> bool) -> Vec<Term> {
    let mut found = IndexSet::new();
    for formula in formulas {
        formula.walk(|part| {
            found.extend(is_wanted(part).then_some(part));
            part.is_pointwise()
        });
    }
    found.sort_by_key(|term: &Term| term.depth());
    found.into_iter().collect()
}

/// The argument of a function, or the divisor of a reciprocal.
fn argument(function: Term) -> Term {
    function.args().last().copied().unwrap_or(function)
}

fn call(function: Op, argument: Term) -> Term {
    Term::new(function, &[argument])
}

fn pi() -> Term {
    Term::new(Op::Pi, &[])
}

fn positive(term: Term) -> Term {
    term.binary(Op::Gt, Term::int(0))
}

/// The equation for `exp`, `sin` or `cos` of a sum.
fn of_sum(lemmas: &mut Lemmas, function: Op, a: Term, b: Term) -> Tactic<Term> {
    let law = if function == Op::Exp { Law::ExpSum } else { Law::AngleSum };
    Ok(lemmas.fact(law, &[a, b])?.conjuncts()[usize::from(function == Op::Cos)])
}
