//! Sines and cosines of sums, of multiples, of fractions of `pi` and of inverse functions.

use dashu_base::Gcd;

use super::{Round, Units, summands};
use crate::decide::functions::{argument, call, of_sum, pi, positive};
use crate::decide::lemmas::Lemmas;
use crate::decide::proof::{Failure, Tactic};
use crate::kernel::number::{as_integer, ratio};
use crate::kernel::{Monomial, Op, Poly, Rational, Term};
use crate::math::algebra::is_negative;
use crate::rewrite::named::Law;

const BOTH: [Op; 2] = [Op::Sin, Op::Cos];
const INVERSES: [Op; 2] = [Op::Arccos, Op::Arctan];
/// The most of its unit that an angle is written as, and the finest part of `pi` that gets a polynomial.
const MOST_MULTIPLES: i64 = 16;
const FINEST_PART: u64 = 24;

pub fn of_sums(round: &mut Round) -> Tactic {
    let mut angles = round.entangled(&BOTH, &[Op::Pi, Op::Arccos, Op::Arctan])?;
    let inverses = summands(&angles, &INVERSES);
    let whole: Vec<Poly> = angles.iter().cloned().chain(inverses.iter().copied().map(Poly::atom)).collect();
    let mut units = Units::of(&whole, MOST_MULTIPLES);
    units.0.values_mut().filter(|unit| is_negative(unit)).for_each(|unit| *unit = -&*unit);
    units.0.remove(&Monomial::power(pi(), 1));
    if let Some(parts) = parts_of_pi(&angles) {
        units.0.insert(Monomial::power(pi(), 1), ratio(1, parts));
        if round.related.insert(part_of_pi(parts).to_term()) {
            round.relations.extend(pin_down(round.lemmas, parts)?);
        }
    }
    for inverse in inverses {
        let Some(unit) = units.of_atom(inverse) else { continue };
        if round.related.insert(inverse) {
            let relations = round.lemmas.attempt(|lemmas| of_inverse(lemmas, inverse, unit))?;
            round.relations.extend(relations.into_iter().flatten());
            angles.push(Poly::atom(inverse));
        }
    }
    angles.iter().try_for_each(|angle| take_apart(round.lemmas, &units, angle))
}

fn part_of_pi(parts: u64) -> Poly {
    Poly::atom(pi()).scaled(&ratio(1, parts))
}

/// The even number of parts of `pi` that measures the angles, besides those whose values are square roots.
fn parts_of_pi(angles: &[Poly]) -> Option<u64> {
    let shares = angles.iter().map(|angle| angle.coefficient(pi(), 1).constant_term());
    let parts = shares.filter_map(|share| u64::try_from(share.denominator()).ok());
    let fine = parts.filter(|&parts| 12 % parts != 0 && parts <= FINEST_PART);
    Some(fine.fold(2, |all: u64, parts| all / all.gcd(parts) * parts))
        .filter(|all| (3..=FINEST_PART).contains(all))
}

fn take_apart(lemmas: &mut Lemmas, units: &Units, angle: &Poly) -> Tactic {
    if lemmas.definitions.contains_key(&call(Op::Sin, angle.to_term())) {
        return Ok(());
    }
    let share = match angle.terms() {
        [(monomial, share)] if monomial.powers() == [(pi(), 1)] => Some(share),
        _ => None,
    };
    let mut by_laws = |laws: [Law; 2], values: &[Term]| -> Tactic<Vec<Term>> {
        laws.into_iter().map(|law| lemmas.fact(law, values)).collect()
    };
    let (equations, parts) =
        match (angle.terms(), share.and_then(|share| as_integer(&(Rational::ONE / share)))) {
            ([], _) => (by_laws([Law::SinZero, Law::CosZero], &[])?, Vec::new()),
            ([(_, value)], _) if is_negative(value) => {
                (by_laws([Law::SinOdd, Law::CosEven], &[(-angle).to_term()])?, vec![-angle])
            }
            (_, Some(2)) => (by_laws([Law::SinHalfPi, Law::CosHalfPi], &[])?, Vec::new()),
            (_, Some(parts @ (4 | 6))) => (by_square_roots(lemmas, parts.unsigned_abs())?, Vec::new()),
            _ => {
                let known = share.and_then(known_summand).map(|known| Poly::atom(pi()).scaled(&known));
                let Some([a, b]) = known.map(|known| [angle - &known, known]).or_else(|| units.halves(angle))
                else {
                    return Ok(());
                };
                (lemmas.fact(Law::AngleSum, &[a.to_term(), b.to_term()])?.conjuncts(), vec![a, b])
            }
        };
    equations.into_iter().try_for_each(|equation| lemmas.define(equation))?;
    parts.iter().try_for_each(|part| take_apart(lemmas, units, part))?;
    // Many turns would make a polynomial of high degree, if it were not evaluated on the way.
    for function in BOTH.into_iter().filter(|_| share.is_some() && !parts.is_empty()) {
        let value = lemmas.evaluate(call(function, angle.to_term()))?;
        lemmas.define(value)?;
    }
    Ok(())
}

/// What to split off a positive share of `pi`, so that in the end no more than a quarter is left.
fn known_summand(share: &Rational) -> Option<Rational> {
    let halves = |count: &Rational| Rational::from(count.floor()) * ratio(1, 2);
    let doubled = share * ratio(2, 1);
    match () {
        () if doubled.is_int() => Some(halves(share)),
        () if doubled > Rational::ONE => Some(halves(&doubled)),
        () if *share > ratio(1, 4) => Some(ratio(1, 2)),
        () => (*share == ratio(1, 12)).then(|| ratio(1, 4)),
    }
}

/// Polynomial constraints that only the sine and cosine of `pi / parts` meet, for an even number above 2.
fn pin_down(lemmas: &mut Lemmas, parts: u64) -> Tactic<Vec<Term>> {
    let unit = part_of_pi(parts);
    let (angle, outer) = (unit.to_term(), std::mem::take(&mut lemmas.definitions));
    for count in 1..parts / 2 {
        for function in BOTH {
            let equation = of_sum(lemmas, function, unit.scaled(&count.into()).to_term(), angle)?;
            lemmas.define(equation)?;
        }
    }
    let right_angle = lemmas.evaluate(call(Op::Cos, part_of_pi(2).to_term()))?;
    lemmas.definitions = outer;
    let polynomial = right_angle.as_comparison().ok_or(Failure::Stuck)?.right;
    let (zero, digits) = (lemmas.fact(Law::CosHalfPi, &[])?, lemmas.fact(Law::PiBounds, &[])?);
    let mut found = vec![lemmas.follows(polynomial.equals(Term::int(0)), &[right_angle, zero])?];
    for (law, part) in [(Law::SinSign, 1), (Law::CosSign, 1), (Law::SinNearZero, 0)] {
        let fact = lemmas.fact(law, &[angle])?.conjuncts()[part];
        found.push(lemmas.detach(fact, &[digits])?);
    }
    // The other roots are at odd multiples of the angle, whose sines are larger than the angle.
    let below_angle = found.pop().ok_or(Failure::Stuck)?.conjuncts()[0];
    let small = call(Op::Sin, angle).binary(Op::Le, Term::num(&ratio(16, 5 * parts)));
    found
        .extend([lemmas.follows(small, &[below_angle, digits])?, lemmas.fact(Law::SinCosSquares, &[angle])?]);
    Ok(found)
}

/// The values at `pi / 4` or `pi / 6`.
fn by_square_roots(lemmas: &mut Lemmas, parts: u64) -> Tactic<Vec<Term>> {
    let (square, two) = (Term::num(&ratio(parts as i64, 2)), Term::int(2));
    let mut from = pin_down(lemmas, parts)?;
    from.push(lemmas.apply(Law::SqrtSquare, &[square], &[])?);
    let root = call(Op::Sqrt, square);
    let values = [if parts == 4 { root } else { Term::int(1) }, root];
    let equation =
        |(function, value): (Op, Term)| call(function, part_of_pi(parts).to_term()).equals(value / two);
    BOTH.into_iter().zip(values).map(|pair| lemmas.follows(equation(pair), &from)).collect()
}

/// What fixes the sine and cosine of an arccosine or arctangent, and of the part of it that is its unit.
fn of_inverse(lemmas: &mut Lemmas, angle: Term, unit: &Rational) -> Tactic<Vec<Term>> {
    let (a, part) = (argument(angle), Poly::atom(angle).scaled(unit).to_term());
    let (mut found, range, signs);
    if angle.op() == Op::Arccos {
        let limits = [Term::int(-1).binary(Op::Le, a), a.binary(Op::Le, Term::int(1))];
        for limit in limits {
            lemmas.shows(limit)?.ok_or(Failure::Stuck)?;
        }
        range = lemmas.apply(Law::ArccosRange, &[a], &limits)?;
        found = vec![lemmas.apply(Law::CosArccos, &[a], &limits)?];
        signs =
            [(Law::SinSign, 0, angle), (if unit.is_one() { Law::SinSign } else { Law::CosSign }, 0, part)];
    } else {
        range = lemmas.fact(Law::ArctanRange, &[a])?;
        let tangent = lemmas.apply(Law::ArctanAgainstTan, &[a, angle], &[range])?;
        found = vec![lemmas.follows(call(Op::Sin, angle).equals(a * call(Op::Cos, angle)), &[tangent])?];
        signs = [(Law::CosSign, 1, angle), (Law::CosSign, 1, part)];
    }
    let digits = lemmas.fact(Law::PiBounds, &[])?;
    let sign_of_pi = lemmas.follows(positive(pi()), &[digits])?;
    for (law, index, angle) in signs {
        let fact = lemmas.fact(law, &[angle])?.conjuncts()[index];
        found.push(lemmas.detach(fact, &[range, sign_of_pi])?);
    }
    Ok(found)
}
