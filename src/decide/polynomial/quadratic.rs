//! Consequences of facts that are quadratic in an atom.

use super::fact::{Fact, Part, Proof};
use super::signs::{Signs, inequality};
use crate::kernel::number::{exact_sqrt, ratio};
use crate::kernel::{Budget, Constraint, Exhausted, Multiplier, Poly, Rational, Sign, Term};
use crate::math::algebra::{is_negative, simplest_near, to_float, unit};

/// From `-a x^2 + b x + c >= 0` with `a > 0`, that `b^2 + 4 a c >= 0`: it exceeds the fact times
/// `4 a` by the square of the derivative.
pub fn discriminant(
    fact: &Fact,
    atom: Term,
    signs: &Signs,
    budget: &Budget,
) -> Result<Option<Fact>, Exhausted> {
    if fact.sign == Sign::NonZero || fact.poly.degree_in(atom) != 2 {
        return Ok(None);
    }
    let lead = fact.poly.coefficient(atom, 2);
    let Some(size) = signs.evident(&lead).filter(Fact::is_strict) else { return Ok(None) };
    let opens_up = size.poly == lead;
    if opens_up && fact.is_inequality() {
        return Ok(None);
    }
    let (fact, slope) = (fact.scaled(&unit(opens_up)), fact.poly.derivative(atom));
    let poly = &slope.times(&slope, budget)? + &fact.poly.times(&size.poly, budget)?.scaled(&ratio(4, 1));
    let square = Part { factors: Vec::new(), multiplier: Multiplier::Squares(vec![(Rational::ONE, slope)]) };
    let sign = inequality(fact.is_strict());
    Ok(Some(Fact::sum(poly, sign, vec![square, Part::product(ratio(4, 1), vec![fact, size])])))
}

/// The facts, and the [`radii`] of each.
pub fn with_radii(facts: &[Fact], signs: &Signs) -> Vec<Fact> {
    facts.iter().cloned().chain(facts.iter().flat_map(|fact| radii(fact, signs))).collect()
}

/// The linear bounds on each `l` from a fact of the form `c l^2 + ... <= k y^2`, where the terms
/// left out are not negative, `l` is linear, and `y` is 1, 0 or an atom of known sign.
pub fn radii(fact: &Fact, signs: &Signs) -> Vec<Fact> {
    if fact.poly.degree() != 2 || fact.sign == Sign::NonZero {
        return Vec::new();
    }
    let sides = [false, true].into_iter().take(if fact.is_inequality() { 1 } else { 2 });
    let bounds = |fact: Fact| {
        [false, true].into_iter().find_map(|completing| Ball::of(&fact.poly, completing).bounds(&fact, signs))
    };
    sides.filter_map(|negate| bounds(fact.scaled(&unit(negate)))).flatten().collect()
}

/// A polynomial as `rest` less some weighted squares of linear forms.
pub struct Ball {
    pub squares: Vec<(Rational, Poly)>,
    pub rest: Poly,
}

impl Ball {
    /// For a polynomial of degree 2. Unless squares are completed, the forms are atoms.
    pub fn of(poly: &Poly, completing: bool) -> Ball {
        let mut ball = Ball { squares: Vec::new(), rest: poly.clone() };
        for atom in poly.atoms() {
            let weight = -ball.rest.coefficient(atom, 2).constant_term();
            if weight > Rational::ZERO {
                let form = match completing {
                    true => ball.rest.derivative(atom).scaled(&(ratio(-1, 2) / &weight)),
                    false => Poly::atom(atom),
                };
                ball.rest = &ball.rest + &(&form * &form).scaled(&weight);
                ball.squares.push((weight, form));
            }
        }
        ball
    }

    fn bounds(&self, fact: &Fact, signs: &Signs) -> Option<Vec<Fact>> {
        let mut outside =
            self.rest.terms().iter().filter(|term| !signs.of_term(term).is_some_and(|side| side.negative));
        let outer = match outside.next() {
            _ if self.squares.is_empty() || outside.next().is_some() => return None,
            Some((outer, limit)) => {
                let root = signs.evident(&outer.halved().into());
                Some((root.filter(|root| &root.poly * &root.poly == outer.clone().into())?, limit))
            }
            None => None,
        };
        let mut bounds = Vec::new();
        for (index, (weight, _)) in self.squares.iter().enumerate() {
            let radius = outer.as_ref().map(|(root, limit)| root.scaled(&root_above(&(*limit / weight))));
            bounds.extend([false, true].map(|lower| self.bound(fact, index, lower, radius.as_ref(), signs)));
        }
        bounds.into_iter().collect()
    }

    /// If `d = l - r` were positive, `l^2 - r^2 = d^2 + 2 r d` would be too.
    fn bound(
        &self,
        fact: &Fact,
        index: usize,
        lower: bool,
        radius: Option<&Fact>,
        signs: &Signs,
    ) -> Option<Fact> {
        let (weight, form) = &self.squares[index];
        let size = radius.map_or_else(Poly::zero, |radius| radius.poly.clone());
        let denial =
            Fact::assume(Constraint { poly: &form.scaled(&unit(lower)) - &size, sign: Sign::Positive });
        let mut sum = vec![
            Part::weighted(Rational::ONE, fact),
            Part::product(weight.clone(), vec![denial.clone(), denial.clone()]),
        ];
        sum.extend(
            radius.map(|radius| Part::product(weight * ratio(2, 1), vec![denial.clone(), radius.clone()])),
        );
        let others = [&self.squares[..index], &self.squares[index + 1..]].concat();
        sum.extend(
            (!others.is_empty())
                .then(|| Part { factors: Vec::new(), multiplier: Multiplier::Squares(others) }),
        );
        let slack = &(&size * &size).scaled(weight) - &self.rest;
        if !slack.is_zero() {
            sum.push(Part::weighted(
                Rational::ONE,
                &signs.evident(&slack).filter(|evident| evident.poly == slack)?,
            ));
        }
        Some(Fact::lemma((denial, Proof::cancelling(sum))))
    }
}

/// A short positive number whose square is at least this one.
fn root_above(number: &Rational) -> Rational {
    let root = to_float(number).abs().sqrt();
    let above = exact_sqrt(number).unwrap_or_else(|| simplest_near(root * 1.01, root * 0.009));
    if above.is_zero() || is_negative(&above) { Rational::ONE } else { above }
}
