//! One spelling for quotients by what a lemma assumes not to be zero.

use rustc_hash::{FxHashMap, FxHashSet};

use super::normal::normal_form;
use crate::kernel::{Budget, Constraint, Monomial, Op, Poly, Rational, Ring, Sign, Sort, Term};
use crate::math::algebra::{is_negative, unit};

/// `1 / 0` is unknown, so `1 / (2 * b)` is `1 / b / 2`, and `b / b` is 1, only where `b` is not zero.
#[derive(Default)]
pub struct Quotients {
    nonzero: FxHashSet<Term>,
    ring: Ring,
    done: FxHashMap<Term, Term>,
}

/// A number, and factors with their powers: atoms, and at most one primitive sum.
type Factors = (Rational, Vec<(Term, u32)>);

impl Quotients {
    /// Learns from those premises of the claim whose variables have one value throughout it.
    pub fn of(claim: Term, is_constant: impl Fn(Term) -> bool, budget: &Budget) -> Quotients {
        let (mut quotients, mut rest) = (Quotients::default(), claim);
        while let (Op::Implies, &[premise, conclusion]) = rest.view() {
            for fact in normal_form(premise, budget).conjuncts() {
                let constraint = quotients.ring.constraint(fact, budget).ok().flatten();
                let constraint = constraint.filter(|_| fact.free().iter().all(&is_constant));
                constraint.into_iter().for_each(|constraint| quotients.learn(&constraint));
            }
            rest = conclusion;
        }
        quotients
    }

    fn learn(&mut self, Constraint { poly, sign }: &Constraint) {
        let constant = poly.constant_term();
        let is_kept_from_zero = match sign {
            Sign::Positive | Sign::NonNegative => is_negative(&constant),
            Sign::Zero => !constant.is_zero(),
            Sign::NonZero => false,
        };
        let whole = matches!(sign, Sign::Positive | Sign::NonZero).then(|| poly.clone());
        let varying = is_kept_from_zero.then(|| poly - &Poly::constant(constant));
        let found = whole.iter().chain(&varying).filter_map(factors);
        self.nonzero.extend(found.flat_map(|(_, factors)| factors).map(|(factor, _)| factor));
    }

    /// The term with each such divisor taken apart, and cancelled against its factors.
    pub fn apply(&mut self, term: Term, budget: &Budget) -> Term {
        if self.nonzero.is_empty() || term.is_entire() {
            return term;
        }
        if let Some(&done) = self.done.get(&term) {
            return done;
        }
        let inner = term.map_args(|arg| self.apply(arg, budget));
        let result = match inner.view() {
            (Op::Div, &[above, below]) => self.inverse(below, budget).map(|inverse| above * inverse),
            (Op::Mul, _) if inner.sort() == Sort::Real => self.cancelled(inner, budget),
            _ => None,
        };
        *self.done.entry(term).or_insert(result.unwrap_or(inner))
    }

    fn inverse(&mut self, divisor: Term, budget: &Budget) -> Option<Term> {
        let (number, factors) = factors(&*self.ring.poly(divisor, budget).ok()?)?;
        factors.iter().all(|(factor, _)| self.nonzero.contains(factor)).then(|| {
            let inverses = factors.iter().map(|&(factor, power)| (Term::int(1) / factor, power));
            Poly::term(Monomial::from_powers(inverses), Rational::ONE / number).to_term()
        })
    }

    fn cancelled(&mut self, product: Term, budget: &Budget) -> Option<Term> {
        let poly = self.ring.poly(product, budget).ok()?;
        let terms = poly.terms().iter().filter_map(|(monomial, value)| {
            let cancelling = monomial.powers().iter().filter(|(atom, _)| self.nonzero.contains(atom));
            let common = cancelling.flat_map(|&(atom, power)| {
                let inverse = Term::int(1) / atom;
                [atom, inverse].map(|factor| (factor, power.min(monomial.degree_in(inverse))))
            });
            let common = Monomial::from_powers(common.filter(|&(_, power)| power > 0));
            Some((monomial.over(&common)?, value.clone()))
        });
        Some(Poly::from_terms(terms).to_term())
    }
}

fn factors(poly: &Poly) -> Option<Factors> {
    let number = poly.content() * unit(is_negative(&poly.terms().first()?.1));
    let common = poly.monomial_content();
    let divided = |(monomial, value): &(Monomial, Rational)| Some((monomial.over(&common)?, value / &number));
    let sum = Poly::from_terms(poly.terms().iter().filter_map(divided));
    let sum = (sum.terms().len() > 1).then(|| (sum.to_term(), 1));
    Some((number, common.powers().iter().copied().chain(sum).collect()))
}
