//! Writes related powers, logarithms and angles in terms of a few, which leaves polynomial arithmetic.

mod angles;
mod arguments;
mod inverse;
mod logarithms;
mod powers;

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::{argument, subterms};
use crate::decide::lemmas::{Lemmas, is_transcendental};
use crate::decide::proof::Tactic;
use crate::decide::splitting::{Reach, split};
use crate::decide::{Answer, Context, Model, Procedure};
use crate::kernel::number::as_integer;
use crate::kernel::{Goal, Monomial, Op, Poly, Rational, Term};
use crate::math::algebra::{echelon::Row, is_negative, null_space, unit};
use crate::rewrite::named::Law;
pub use inverse::EqualAngles;

const MAX_ROUNDS: usize = 16;

pub struct Identities;

/// One round of rewriting: definitions for some functions, and relations among those that stay.
struct Round<'r, 'c, 'a> {
    lemmas: &'r mut Lemmas<'c, 'a>,
    functions: Vec<Term>,
    relations: Vec<Term>,
    /// The terms whose relations this or an earlier round has stated.
    related: &'r mut FxHashSet<Term>,
}

/// Each round applies the first of these to change anything.
const LAWS: &[fn(&mut Round) -> Tactic] = &[
    logarithms::exponentiated,
    powers::as_exponentials,
    logarithms::of_both_sides,
    arguments::cancelled,
    logarithms::of_factors,
    powers::of_sums,
    angles::of_sums,
];

impl Procedure for Identities {
    fn decide(&self, context: &mut dyn Context, goal: &Goal, _: Option<&Model>) -> Tactic<Answer> {
        let mut lemmas = Lemmas::new(context, goal.clone());
        if !rewrite(&mut lemmas, LAWS)? {
            return Ok(Answer::Unknown);
        }
        let mut kept = lemmas.goal.hypotheses.clone();
        let functions = subterms(&kept, is_transcendental);
        for reach in [Reach::Algebra, Reach::Facts] {
            for function in &functions {
                let laws: &[Law] = match (function.op(), reach) {
                    (Op::Exp, Reach::Algebra) => &[Law::ExpBounds],
                    (Op::Sin | Op::Cos, Reach::Algebra) => &[Law::SinCosSquares],
                    (Op::Sin | Op::Cos, _) => &[Law::SinSign, Law::CosSign],
                    _ => &[],
                };
                for &law in laws {
                    let fact = lemmas.fact(law, function.args())?;
                    kept.push(if law == Law::ExpBounds { fact.conjuncts()[0] } else { fact });
                }
            }
            lemmas.keep(&kept)?;
            let (work, Lemmas { context, goal: case, .. }) =
                (lemmas.context.budget().remaining() * 2 / 3, &mut lemmas);
            if context.attempt_within(work, &mut |context| split(context, case, reach)?.proved().map(drop))? {
                return Ok(Answer::Proved(goal.hypotheses.clone()));
            }
        }
        Ok(Answer::Unknown)
    }
}

/// Writes real powers by `exp` and `ln`.
pub fn without_powers(lemmas: &mut Lemmas) -> Tactic {
    rewrite(lemmas, &[powers::as_exponentials]).map(drop)
}

/// Applies the laws until they change nothing, and says whether they ever did.
fn rewrite(lemmas: &mut Lemmas, laws: &[fn(&mut Round) -> Tactic]) -> Tactic<bool> {
    let mut related = FxHashSet::default();
    let is_function = |term: Term| is_transcendental(term) || term.op() == Op::Sqrt;
    for count in 0..MAX_ROUNDS {
        let hypotheses = lemmas.goal.hypotheses.clone();
        let functions = subterms(&hypotheses, is_function);
        let mut round =
            Round { lemmas: &mut *lemmas, functions, relations: Vec::new(), related: &mut related };
        for law in laws {
            if round.is_idle() {
                law(&mut round)?;
            }
        }
        if round.is_idle() {
            return lemmas.keep(&hypotheses).map(|()| count > 0);
        }
        let formulas = [hypotheses, round.relations].concat();
        let defined = subterms(&formulas, |term| lemmas.definitions.contains_key(&term));
        let values = defined.into_iter().map(|term| lemmas.evaluate(term)).collect::<Tactic<Vec<Term>>>()?;
        lemmas.rewrite(&formulas, &values)?;
    }
    Ok(true)
}

impl Round<'_, '_, '_> {
    fn is_idle(&self) -> bool {
        self.lemmas.definitions.is_empty() && self.relations.is_empty()
    }

    /// The distinct arguments of the functions with these operators.
    fn arguments(&mut self, ops: &[Op]) -> Tactic<Vec<Poly>> {
        let mut found = Vec::new();
        for &function in self.functions.iter().filter(|function| ops.contains(&function.op())) {
            let poly = self.lemmas.poly(argument(function))?;
            if !found.contains(&poly) {
                found.push(poly);
            }
        }
        Ok(found)
    }

    /// The arguments that are worth taking apart: those with a special summand, and those that take
    /// part in a linear relation.
    fn entangled(&mut self, ops: &[Op], special: &[Op]) -> Tactic<Vec<Poly>> {
        let arguments = self.arguments(ops)?;
        let mut rows: BTreeMap<&Monomial, Row> = BTreeMap::new();
        for (index, argument) in arguments.iter().enumerate() {
            for (monomial, value) in argument.terms().iter().filter(|term| !term.0.is_one()) {
                rows.entry(monomial).or_default().insert(index, value.clone());
            }
        }
        let relations =
            null_space(rows.into_values().collect(), arguments.len(), self.lemmas.context.budget())?;
        let is_entangled = |(index, argument): &(usize, Poly)| {
            relations.iter().any(|weights| !weights[*index].is_zero())
                || !summands(std::slice::from_ref(argument), special).is_empty()
        };
        Ok(arguments.into_iter().enumerate().filter(is_entangled).map(|entry| entry.1).collect())
    }
}

/// The atoms with one of these operators of which a multiple is a summand of some polynomial.
fn summands(polys: &[Poly], ops: &[Op]) -> Vec<Term> {
    let alone = polys.iter().flat_map(Poly::terms).filter_map(|(monomial, _)| match monomial.powers() {
        &[(atom, 1)] if ops.contains(&atom.op()) => Some(atom),
        _ => None,
    });
    alone.collect::<indexmap::IndexSet<Term>>().into_iter().collect()
}

/// For each monomial of some arguments, the largest multiple of it that they all have whole numbers of.
struct Units(BTreeMap<Monomial, Rational>);

impl Units {
    /// A monomial has no unit if some argument would have more than `most` of it.
    fn of(arguments: &[Poly], most: i64) -> Units {
        let mut multiples: BTreeMap<Monomial, Vec<Rational>> = BTreeMap::new();
        for (monomial, value) in arguments.iter().flat_map(Poly::terms) {
            multiples.entry(monomial.clone()).or_default().push(value.clone());
        }
        let common = |(monomial, values): (Monomial, Vec<Rational>)| {
            let powers = (1..).map(|power| Monomial::power(super::pi(), power));
            let size = Poly::from_terms(powers.zip(values.iter().cloned())).content();
            let is_few =
                |value: &Rational| as_integer(&(value / &size)).is_some_and(|count| count.abs() <= most);
            values.iter().all(is_few).then(|| (monomial, size * unit(values.iter().all(is_negative))))
        };
        Units(multiples.into_iter().filter_map(common).collect())
    }

    fn of_atom(&self, atom: Term) -> Option<&Rational> {
        self.0.get(&Monomial::power(atom, 1))
    }

    /// How many units a lone summand is.
    fn count(&self, argument: &Poly) -> Option<i64> {
        let [(monomial, value)] = argument.terms() else { return None };
        as_integer(&(value / self.0.get(monomial)?))
    }

    /// Two simpler arguments that add up to this one.
    fn halves(&self, argument: &Poly) -> Option<[Poly; 2]> {
        let first = match argument.terms() {
            [first, _, ..] => Poly::from_terms([first.clone()]),
            _ => {
                let count = self.count(argument).filter(|count| count.abs() > 1)?;
                argument.scaled(&(Rational::from(count / 2) / Rational::from(count)))
            }
        };
        Some([argument - &first, first])
    }
}
