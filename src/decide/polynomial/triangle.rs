//! The triangle inequality, for lengths that are written as roots of sums of squares.

use super::fact::{Fact, Part, Proof};
use super::quadratic::Ball;
use super::signs::Signs;
use crate::kernel::number::ratio;
use crate::kernel::{Constraint, Multiplier, Poly, Rational, Sign, Term};
use crate::math::algebra::unit;

/// An atom `s >= 0` with `s^2 = w1 l1^2 + w2 l2^2 + ...`, for linear forms `l`.
pub struct Length {
    atom: Term,
    /// Where that equation is among the facts.
    place: usize,
    /// `s^2` less the sum.
    equation: Fact,
    sign: Fact,
    squares: Vec<(Rational, Poly)>,
}

fn is_quadric(fact: &Fact) -> bool {
    fact.sign == Sign::Zero && fact.poly.terms().len() > 2 && fact.poly.degree() == 2
}

pub fn may_apply(facts: &[Fact]) -> bool {
    facts.iter().filter(|fact| is_quadric(fact)).nth(1).is_some()
}

/// The pairs of lengths of one dimension, those of roots before those of variables.
pub fn pairs(facts: &[Fact], signs: &Signs) -> Vec<[Length; 2]> {
    let length = |place: usize| {
        let fact = &facts[place];
        let atoms = is_quadric(fact).then(|| fact.poly.atoms())?;
        atoms.into_iter().find_map(|atom| {
            let sign =
                signs.fact(atom).filter(|sign| sign.is_inequality() && sign.poly == Poly::atom(atom))?;
            let weight = fact.poly.coefficient(atom, 2).as_constant().filter(|weight| !weight.is_zero())?;
            let equation = fact.scaled(&(Rational::ONE / weight));
            let Ball { squares, rest } = Ball::of(&equation.poly, true);
            (squares.len() > 1 && rest == &sign.poly * &sign.poly).then(|| Length {
                atom,
                place,
                equation,
                sign: sign.clone(),
                squares,
            })
        })
    };
    let mut places: Vec<(usize, Term)> =
        (0..facts.len()).filter_map(length).map(|it| (it.place, it.atom)).collect();
    places.sort_by_key(|(_, atom)| atom.is_var());
    let pairs = (0..places.len().min(4)).flat_map(|second| (0..second).map(move |first| [first, second]));
    let pair = |[a, b]: [usize; 2]| Some([length(places[a].0)?, length(places[b].0)?]);
    pairs.filter_map(pair).filter(|[a, b]| a.squares.len() == b.squares.len()).collect()
}

/// The facts, with `(|u| - |v|)^2 <= |u - v|^2` in place of the two equations.
pub fn weakened(facts: &[Fact], [a, b]: &[Length; 2]) -> Option<Vec<Fact>> {
    // Any matching of the coordinates is valid, and that with the shortest differences says most.
    let (mut unmatched, mut coordinates) = (b.squares.clone(), Vec::new());
    for (weight, u) in &a.squares {
        let fitting = unmatched.iter().enumerate().filter(|(_, other)| other.0 == *weight);
        let choices =
            fitting.flat_map(|(index, (_, v))| [false, true].map(|negate| (index, v.scaled(&unit(negate)))));
        let (index, v) = choices.min_by_key(|(_, v)| (u - v).terms().len())?;
        unmatched.remove(index);
        coordinates.push((weight, u, v));
    }
    let sum = |term: &dyn Fn(&Poly, &Poly) -> Poly| {
        coordinates.iter().fold(Poly::zero(), |sum, (weight, u, v)| &sum + &term(u, v).scaled(weight))
    };
    let (s, t) = (&a.sign.poly, &b.sign.poly);

    // Cauchy-Schwarz: by Lagrange's identity, (s t)^2 exceeds the inner product's square by a sum of squares.
    let denial = Fact::assume(Constraint { poly: &sum(&|u, v| u * v) - &(s * t), sign: Sign::Positive });
    let minors = coordinates.iter().enumerate().flat_map(|(index, (w, u, v))| {
        coordinates[..index].iter().map(move |(other, x, y)| (*w * *other, &(*u * y) - &(v * *x)))
    });
    let contradiction = Proof::cancelling(vec![
        Part::product(Rational::ONE, vec![denial.clone(), denial.clone()]),
        Part::product(ratio(2, 1), vec![denial.clone(), a.sign.clone(), b.sign.clone()]),
        Part { factors: Vec::new(), multiplier: Multiplier::Squares(minors.collect()) },
        Part::multiple(t * t, &a.equation),
        Part::multiple(sum(&|u, _| u * u), &b.equation),
    ]);
    let parts = vec![
        Part::weighted(ratio(2, 1), &Fact::lemma((denial, contradiction))),
        Part::weighted(Rational::NEG_ONE, &a.equation),
        Part::weighted(Rational::NEG_ONE, &b.equation),
    ];
    let slack = &sum(&|u, v| &(u - v) * &(u - v)) - &(&(s - t) * &(s - t));
    let others = facts.iter().enumerate().filter(|(place, _)| ![a.place, b.place].contains(place));
    Some(others.map(|(_, fact)| fact.clone()).chain([Fact::sum(slack, Sign::NonNegative, parts)]).collect())
}
