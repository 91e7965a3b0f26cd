//! Powers become exponentials, and exponentials of sums become products.

use super::{Round, Units, summands};
use crate::decide::functions::{argument, call, of_sum, positive};
use crate::decide::lemmas::Lemmas;
use crate::decide::proof::Tactic;
use crate::kernel::number::ratio;
use crate::kernel::{Op, Poly, Term};
use crate::rewrite::named::Law;

/// The highest power that an exponential is written as. An equation bears more than an inequality.
const MOST_IN_INEQUALITIES: i64 = 40;
const MOST_IN_EQUATIONS: i64 = 2_000;

/// `a^b` is `exp(b * ln(a))`. So is a square root, where it meets a logarithm or an exponential.
pub fn as_exponentials(Round { lemmas, functions, .. }: &mut Round) -> Tactic {
    let meets_logarithm = |a: Term| {
        let is_near =
            |other: Term| other.free().meets(a.free()) || (other.free().is_empty() && a.free().is_empty());
        a.mentions(|part| part.op() == Op::Exp)
            || functions.iter().any(|&it| it.op() == Op::Ln && is_near(it))
    };
    for &function in functions.iter() {
        let (op @ (Op::Pow | Op::Sqrt), &[base, ..]) = function.view() else { continue };
        if op == Op::Sqrt && !meets_logarithm(base) {
            continue;
        }
        let Some(guard) = lemmas.shows(positive(base))? else { continue };
        // Arithmetic reads `a^(1/2)` as the root.
        let exponent = if op == Op::Pow { argument(function) } else { Term::num(&ratio(1, 2)) };
        let equation = lemmas.apply(Law::PowerByExp, &[base, exponent], &[guard])?;
        lemmas.define(equation)?;
    }
    Ok(())
}

/// Writes related exponentials as products of powers. Of `exp(ln(a) / n)`, the `n`th power is `a`.
pub fn of_sums(round: &mut Round) -> Tactic {
    let mut arguments = round.entangled(&[Op::Exp], &[Op::Ln])?;
    let logarithms = summands(&arguments, &[Op::Ln]);
    let lemmas = &mut *round.lemmas;
    let has_equation = lemmas.goal.hypotheses.iter().any(|known| known.op() == Op::Ne);
    let whole: Vec<Poly> =
        arguments.iter().cloned().chain(logarithms.iter().copied().map(Poly::atom)).collect();
    let units = Units::of(&whole, if has_equation { MOST_IN_EQUATIONS } else { MOST_IN_INEQUALITIES });
    for logarithm in logarithms {
        let Some(unit) = units.of_atom(logarithm) else { continue };
        let Some(guard) = lemmas.shows(positive(argument(logarithm)))? else { continue };
        if unit.is_one() || round.related.insert(logarithm) {
            let undone = lemmas.apply(Law::ExpLn, logarithm.args(), &[guard])?;
            if unit.is_one() {
                lemmas.define(undone)?;
            } else {
                round.relations.push(undone);
                arguments.push(Poly::atom(logarithm));
            }
        }
    }
    arguments.iter().try_for_each(|exponent| take_apart(lemmas, &units, exponent))
}

fn take_apart(lemmas: &mut Lemmas, units: &Units, exponent: &Poly) -> Tactic {
    let power = call(Op::Exp, exponent.to_term());
    let (equation, parts) = if lemmas.definitions.contains_key(&power) {
        return Ok(());
    } else if exponent.is_zero() {
        (lemmas.fact(Law::ExpZero, &[])?, Vec::new())
    } else if let Some([a, b]) = units.halves(exponent) {
        (of_sum(lemmas, Op::Exp, a.to_term(), b.to_term())?, vec![a, b])
    } else if units.count(exponent) == Some(-1) {
        let opposite = (-exponent).to_term();
        let below = call(Op::Exp, opposite);
        let product = of_sum(lemmas, Op::Exp, exponent.to_term(), opposite)?;
        let from = [product, lemmas.fact(Law::ExpZero, &[])?, lemmas.fact(Law::Inverse, &[below])?];
        (lemmas.follows(power.equals(Term::int(1) / below), &from)?, Vec::new())
    } else {
        return Ok(());
    };
    lemmas.define(equation)?;
    parts.iter().try_for_each(|part| take_apart(lemmas, units, part))
}
