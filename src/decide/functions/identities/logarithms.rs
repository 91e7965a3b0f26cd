//! Logarithms of products and quotients become sums, down to primes.

use super::Round;
use crate::decide::functions::{argument, call, positive};
use crate::decide::lemmas::Lemmas;
use crate::decide::proof::Tactic;
use crate::kernel::{Op, Poly, Rational, Term};
use crate::math::algebra::factor::proper_factor;
use crate::rewrite::named::Law;

const LARGEST_PRIME_TRIED: u64 = 1_000;

pub fn of_factors(round: &mut Round) -> Tactic {
    let arguments = round.arguments(&[Op::Ln])?;
    let others: Vec<&Poly> = arguments.iter().collect();
    arguments.iter().try_for_each(|whole| take_apart(round.lemmas, whole, &others, 0))
}

fn ln(poly: &Poly) -> Term {
    call(Op::Ln, poly.to_term())
}

fn take_apart(lemmas: &mut Lemmas, whole: &Poly, others: &[&Poly], depth: usize) -> Tactic {
    if lemmas.definitions.contains_key(&ln(whole)) || depth > 64 {
        return Ok(());
    }
    let (equation, parts) = match whole.to_term().view() {
        _ if *whole == Poly::one() => (lemmas.fact(Law::LnOne, &[])?, Vec::new()),
        (Op::Exp, exponent) => (lemmas.fact(Law::LnExp, exponent)?, Vec::new()),
        _ => {
            let split = match without_divisor(lemmas, whole)? {
                None => into_factors(lemmas, whole, others)?,
                found => found,
            };
            let Some(split) = split else { return Ok(()) };
            split
        }
    };
    lemmas.definitions.insert(ln(whole), equation);
    parts.iter().try_for_each(|part| take_apart(lemmas, part, others, depth + 1))
}

/// The polynomial or its opposite, whichever is positive.
fn size(lemmas: &mut Lemmas, poly: Poly) -> Tactic<Option<Poly>> {
    for candidate in [poly.clone(), -&poly] {
        if lemmas.shows(positive(candidate.to_term()))?.is_some() {
            return Ok(Some(candidate));
        }
    }
    Ok(None)
}

/// `ln(a * b) = ln(a) + ln(b)`, if both are positive.
fn of_product(lemmas: &mut Lemmas, a: &Poly, b: &Poly) -> Tactic<Option<Term>> {
    let factors = [a.to_term(), b.to_term()];
    let Some(first) = lemmas.shows(positive(factors[0]))? else { return Ok(None) };
    let Some(second) = lemmas.shows(positive(factors[1]))? else { return Ok(None) };
    lemmas.apply(Law::LnProduct, &factors, &[first, second]).map(Some)
}

/// An equation that gives the logarithm by those of two factors, and the factors.
fn into_factors(lemmas: &mut Lemmas, whole: &Poly, others: &[&Poly]) -> Tactic<Option<(Term, Vec<Poly>)>> {
    let (content, budget) = (whole.content(), lemmas.context.budget().clone());
    let factor = match whole.as_constant() {
        None if content.is_one() => proper_factor(whole, others, &budget)?.map(|factor| factor.primitive()),
        None => Some(Poly::constant(content)),
        Some(_) => {
            let primes = (2..=LARGEST_PRIME_TRIED).map(Rational::from).take_while(|prime| *prime < content);
            primes.into_iter().find(|prime| (&content / prime).is_int()).map(Poly::constant)
        }
    };
    let Some(factor) = factor.map(|factor| size(lemmas, factor)).transpose()?.flatten() else {
        return Ok(None);
    };
    let Some(rest) = whole.exact_quotient(&factor, &budget)? else { return Ok(None) };
    Ok(of_product(lemmas, &factor, &rest)?.map(|equation| (equation, vec![factor, rest])))
}

/// An equation that gives the logarithm of a fraction by those of its two parts, and the parts.
fn without_divisor(lemmas: &mut Lemmas, whole: &Poly) -> Tactic<Option<(Term, Vec<Poly>)>> {
    if let Some(number) = whole.as_constant().filter(|number| !number.is_int()) {
        let below = Poly::constant(number.denominator().clone().into());
        return Ok(of_product(lemmas, whole, &below)?.map(|equation| (equation, vec![whole * &below, below])));
    }
    let Some(inverse) = whole.atoms().into_iter().find(|atom| atom.op() == Op::Div) else { return Ok(None) };
    let divisor = lemmas.poly(argument(inverse))?;
    let Some(below) = size(lemmas, divisor.clone())? else { return Ok(None) };
    let Some(sum) = of_product(lemmas, whole, &below)? else { return Ok(None) };
    let one = lemmas.apply(Law::Inverse, &[argument(inverse)], &[positive(below.to_term())])?;
    let (product, zero) = (whole * &below, lemmas.constraint(one)?.poly);
    let (_, above) = product.divide(&[&zero], &[inverse], lemmas.context.budget())?;
    if above.degree_in(inverse) >= whole.degree_in(inverse) {
        return Ok(None);
    }
    lemmas.follows(product.to_term().equals(above.to_term()), &[one])?;
    let same = lemmas.congruent(ln(&product), ln(&above))?;
    let equation = lemmas.follows(ln(whole).equals(ln(&above) - ln(&below)), &[sum, same])?;
    Ok(Some((equation, vec![above, below])))
}
