//! Logarithms of products and quotients become sums, down to primes.

use super::{Round, summands};
use crate::decide::functions::{argument, call, positive};
use crate::decide::lemmas::Lemmas;
use crate::decide::proof::Tactic;
use crate::kernel::{Monomial, Op, Poly, Rational, Sign, Term, oriented};
use crate::math::algebra::factor::proper_factor;
use crate::rewrite::named::Law;

const LARGEST_PRIME_TRIED: u64 = 1_000;
const MOST_PAIRS: usize = 2;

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
    let Some(factor) = factor.map(|factor| lemmas.size_of(&factor)).transpose()?.flatten() else {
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
    let Some(below) = lemmas.size_of(&divisor)? else { return Ok(None) };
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

/// Carries comparisons of logarithms over to their arguments: those between a logarithm and an exponent,
/// and hypotheses that compare a sum of logarithms with 0.
pub fn exponentiated(Round { lemmas, functions, relations, related }: &mut Round) -> Tactic {
    let is_first = related.insert(Term::truth(true));
    let of = |op: Op| functions.iter().copied().filter(move |function| is_first && function.op() == op);
    let exponents =
        of(Op::Exp).map(argument).filter(|u| !u.free().is_empty() && !u.mentions(|part| part.op() == Op::Ln));
    let pairs =
        exponents.flat_map(|exponent| of(Op::Ln).map(move |logarithm| (argument(logarithm), exponent)));
    for (a, exponent) in pairs.take(MOST_PAIRS) {
        let Some(guard) = lemmas.shows(positive(a))? else { continue };
        for b in [exponent, -exponent] {
            relations.push(lemmas.apply(Law::LnAgainstExp, &[a, b], &[guard])?);
        }
    }
    for hypothesis in lemmas.goal.hypotheses.clone().into_iter().filter(|_| of(Op::Ln).count() > 1) {
        let Some((a, b, sign)) = oriented(hypothesis) else { continue };
        let sum = lemmas.poly(a - b)?;
        if sum.terms().len() > 1 && summands(std::slice::from_ref(&sum), &[Op::Ln]).len() == sum.terms().len()
        {
            let (sum, zero) = (sum.to_term(), Term::int(0));
            let orders =
                [lemmas.fact(Law::ExpMonotone, &[sum, zero])?, lemmas.fact(Law::ExpMonotone, &[zero, sum])?];
            let from = [hypothesis, orders[0], orders[1], lemmas.fact(Law::ExpZero, &[])?];
            relations.push(lemmas.follows(call(Op::Exp, sum).binary(sign.op(), Term::int(1)), &from)?);
        }
    }
    Ok(())
}

/// Takes logarithms of a comparison between two exponentials, or of an equation between one and a product.
pub fn of_both_sides(Round { lemmas, relations, related, .. }: &mut Round) -> Tactic {
    for hypothesis in lemmas.goal.hypotheses.clone() {
        let Some((a, b, sign)) = oriented(hypothesis) else { continue };
        let poly = lemmas.poly(a - b)?;
        let [first, second] = poly.terms() else { continue };
        let lone = |monomial: &Monomial| match monomial.powers() {
            &[(power, 1)] if power.op() == Op::Exp && !power.free().is_empty() => Some(power),
            _ => None,
        };
        let (own, other) = if lone(&first.0).is_some() { (first, second) } else { (second, first) };
        let Some(power) = lone(&own.0).filter(|_| sign == Sign::Zero || lone(&other.0).is_some()) else {
            continue;
        };
        let value = Poly::term(other.0.clone(), -&other.1 / &own.1).to_term();
        if sign == Sign::NonZero || !related.insert(power) {
            continue;
        }
        let Some(guard) = lemmas.shows(positive(value))? else { continue };
        let orders = lemmas.apply(Law::LnAgainstExp, &[value, argument(power)], &[guard])?;
        let gap = Term::num(&own.1) * (argument(power) - call(Op::Ln, value));
        relations.push(lemmas.follows(gap.binary(sign.op(), Term::int(0)), &[hypothesis, orders])?);
    }
    Ok(())
}
