//! The signs of atoms, and what is evident from them term by term.

use dashu_base::Abs;
use rustc_hash::FxHashMap;

use super::fact::{Fact, Part, Proof};
use super::{Attempt, Stop};
use crate::kernel::{Monomial, Multiplier, Poly, Rational, Sign, Term};
use crate::math::algebra::{is_negative, unit};

/// For some atoms `x`, a fact about `x` or about `-x`.
#[derive(Default)]
pub struct Signs(FxHashMap<Term, Fact>);

/// On which side of zero something lies, and whether it cannot be zero.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Side {
    pub negative: bool,
    pub strict: bool,
}

pub fn inequality(strict: bool) -> Sign {
    if strict { Sign::Positive } else { Sign::NonNegative }
}

impl Signs {
    /// Propagates signs through the facts, and stops at an evident contradiction.
    pub fn of(facts: &[Fact]) -> Attempt<Signs> {
        const MAX_PASSES: usize = 6;
        let mut signs = Signs::default();
        let short_first = || {
            let is_short = |fact: &&Fact| fact.poly.terms().len() == 1;
            facts.iter().filter(is_short).chain(facts.iter().filter(move |fact| !is_short(fact)))
        };
        for _ in 0..MAX_PASSES {
            let mut learnt = false;
            for fact in short_first() {
                learnt |= match fact.sign {
                    Sign::NonZero => signs.learn_nonzero(fact),
                    Sign::Zero => signs.learn(fact, false)? | signs.learn(fact, true)?,
                    _ => signs.learn(fact, false)?,
                };
            }
            if !learnt {
                break;
            }
        }
        Ok(signs)
    }

    pub fn fact(&self, atom: Term) -> Option<&Fact> {
        self.0.get(&atom)
    }

    pub fn of_monomial(&self, monomial: &Monomial) -> Option<Side> {
        let mut side = Side { negative: false, strict: true };
        for (atom, power) in monomial.powers() {
            let known = self.0.get(atom);
            side.strict &= known.is_some_and(Fact::is_strict);
            if power % 2 == 1 {
                side.negative ^= is_negative(&known.filter(|fact| fact.is_inequality())?.poly.terms()[0].1);
            }
        }
        Some(side)
    }

    pub fn of_term(&self, (monomial, value): &(Monomial, Rational)) -> Option<Side> {
        self.of_monomial(monomial).map(|side| Side { negative: side.negative ^ is_negative(value), ..side })
    }

    /// The side on which all the terms lie.
    pub fn of_poly(&self, poly: &Poly) -> Option<Side> {
        let mut sides = poly.terms().iter().map(|term| self.of_term(term));
        let first = sides.next()??;
        sides.try_fold(first, |sum, side| {
            side.filter(|side| side.negative == sum.negative)
                .map(|side| Side { strict: sum.strict || side.strict, ..sum })
        })
    }

    /// The absolute value of a term whose side is known, times more factors.
    pub fn magnitude(&self, monomial: &Monomial, weight: &Rational, mut factors: Vec<Fact>) -> Part {
        let mut root = Vec::new();
        for &(atom, power) in monomial.powers() {
            let known = self.0.get(&atom);
            let copies = if known.is_some_and(Fact::is_strict) { power } else { power % 2 };
            factors.extend(known.into_iter().cycle().take(copies as usize).cloned());
            root.push((atom, (power - copies) / 2));
        }
        let square = (weight.clone().abs(), Monomial::from_powers(root).into());
        Part { factors, multiplier: Multiplier::Squares(vec![square]) }
    }

    /// A fact about the polynomial or its negation, if all its terms lie on one side.
    pub fn evident(&self, poly: &Poly) -> Option<Fact> {
        let side = self.of_poly(poly)?;
        let sum = poly.terms().iter().map(|(monomial, value)| self.magnitude(monomial, value, Vec::new()));
        Some(Fact::sum(poly.scaled(&unit(side.negative)), inequality(side.strict), sum.collect()))
    }

    fn learn_nonzero(&mut self, fact: &Fact) -> bool {
        let [(monomial, value)] = fact.poly.terms() else { return false };
        let &[(atom, 1)] = monomial.powers() else { return false };
        !self.0.contains_key(&atom) && self.0.insert(atom, fact.scaled(&(Rational::ONE / value))).is_none()
    }

    /// If all terms but one of the fact (or of its negation) are at most zero, that one is not.
    fn learn(&mut self, fact: &Fact, negate: bool) -> Attempt<bool> {
        let (mut strict, mut open) = (fact.is_strict(), None);
        for term in fact.poly.terms() {
            match self.of_term(term) {
                Some(side) if side.negative != negate => strict |= side.strict,
                _ if open.is_some() => return Ok(false),
                _ => open = Some(term),
            }
        }
        let sum = |signs: &Signs| {
            let others = fact.poly.terms().iter().filter(|&term| open.is_none_or(|open| open.0 != term.0));
            let others = others.map(|(monomial, value)| signs.magnitude(monomial, value, Vec::new()));
            others.chain([Part::weighted(unit(negate), fact)]).collect()
        };
        let Some((monomial, value)) = open else {
            return if strict { Err(Stop::Refuted(Proof::cancelling(sum(self)))) } else { Ok(false) };
        };
        let mut learnt = false;
        for &(atom, _) in monomial.powers().iter().filter(|power| power.1 % 2 == 1) {
            if self.0.get(&atom).is_some_and(|known| known.is_inequality() && (known.is_strict() || !strict))
            {
                continue;
            }
            let cofactor =
                Poly::term(monomial.over(&Monomial::power(atom, 1)).unwrap_or_default(), value.clone());
            let Some(side) = self.of_poly(&cofactor).filter(|side| side.strict || strict) else { continue };
            let claim = Poly::atom(atom).scaled(&unit(side.negative != negate));
            let derived = match claim == fact.poly && fact.is_inequality() {
                true => fact.clone(),
                false => {
                    let scale = self.evident(&cofactor).filter(|scale| scale.poly != Poly::one());
                    Fact::quotient(claim, inequality(strict), scale.into_iter().collect(), sum(self))
                }
            };
            // A weak inequality must not replace a disequality: strictness is already relied on.
            if strict || !self.0.contains_key(&atom) {
                learnt = true;
                self.0.insert(atom, derived);
            } else if let Some(nonzero) = self.0.get(&atom) {
                learnt = true;
                self.0.insert(atom, sharpened(&derived, nonzero));
            }
        }
        Ok(learnt)
    }
}

/// `p > 0`, from `p >= 0` and a multiple of `p` being nonzero.
pub fn sharpened(weak: &Fact, nonzero: &Fact) -> Fact {
    let ratio = &weak.poly.terms()[0].1 / &nonzero.poly.terms()[0].1;
    let square = Part::product(&ratio * &ratio, vec![nonzero.clone(), nonzero.clone()]);
    Fact::quotient(weak.poly.clone(), Sign::Positive, vec![weak.clone()], vec![square])
}
