//! Consequences of facts that are quadratic in an atom.

use super::fact::{Fact, Part, Proof};
use super::signs::{Signs, inequality};
use crate::kernel::number::{exact_sqrt, ratio};
use crate::kernel::{Budget, Constraint, Exhausted, Monomial, Multiplier, Poly, Rational, Sign, Term};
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

/// The facts, and the linear bounds on `x` from those of the form `c x^2 + ... <= k y^2`, where
/// the terms left out are not negative, and `y` is 1 or an atom of known sign.
pub fn with_radii(facts: &[Fact], signs: &Signs) -> Vec<Fact> {
    let mut extended = facts.to_vec();
    for fact in facts.iter().filter(|fact| fact.poly.degree() == 2 && fact.sign != Sign::NonZero) {
        for negate in [false, true].into_iter().take(if fact.is_inequality() { 1 } else { 2 }) {
            let is_harmless =
                |term: &&(Monomial, Rational)| signs.of_term(term).is_some_and(|s| s.negative != negate);
            let (within, outside): (Vec<_>, Vec<_>) = fact.poly.terms().iter().partition(is_harmless);
            let [(outer, limit)] = outside[..] else { continue };
            let Some(scale) =
                signs.evident(&outer.halved().into()).filter(|s| &s.poly * &s.poly == outer.clone().into())
            else {
                continue;
            };
            for (inner, weight) in within {
                if let &[(atom, 2)] = inner.powers() {
                    let radius = scale.scaled(&root_above(&(-limit / weight)));
                    let bound =
                        |lower| radius_bound(&fact.scaled(&unit(negate)), &radius, atom, lower, signs);
                    extended.extend([false, true].into_iter().filter_map(bound));
                }
            }
        }
    }
    extended
}

/// A short positive number whose square is at least this one.
fn root_above(number: &Rational) -> Rational {
    let root = to_float(number).abs().sqrt();
    let above = exact_sqrt(number).unwrap_or_else(|| simplest_near(root * 1.01, root * 0.009));
    if above.is_zero() || is_negative(&above) { Rational::ONE } else { above }
}

/// If `d = x - r` were positive, `x^2 - r^2 = d^2 + 2 r d` would be too.
fn radius_bound(fact: &Fact, radius: &Fact, atom: Term, lower: bool, signs: &Signs) -> Option<Fact> {
    let weight = -fact.poly.coefficient(atom, 2).as_constant()?;
    let x = Poly::atom(atom).scaled(&unit(lower));
    let denial = Fact::assume(Constraint { poly: &x - &radius.poly, sign: Sign::Positive });
    let slack = -&(&fact.poly + &(&denial.poly * &(&x + &radius.poly)).scaled(&weight));
    let mut sum = vec![
        Part::weighted(Rational::ONE, fact),
        Part::product(&weight * ratio(2, 1), vec![denial.clone(), radius.clone()]),
        Part::product(weight, vec![denial.clone(), denial.clone()]),
    ];
    if !slack.is_zero() {
        sum.push(Part::weighted(
            Rational::ONE,
            &signs.evident(&slack).filter(|evident| evident.poly == slack)?,
        ));
    }
    Some(Fact::lemma((denial, Proof::cancelling(sum))))
}
