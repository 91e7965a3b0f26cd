//! One form for all the spellings of a condition.
//!
//! Each step keeps a term's value in every state, so it may be taken anywhere, under programs too.

use std::collections::BTreeMap;
use std::sync::Arc;

use dashu_base::Gcd;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::kernel::number::Natural;
use crate::kernel::{
    Budget, Exchange, MAX_DEPTH, MILLISECOND, Op, Poly, Rational, Ring, Sort, Term, oriented,
};
use crate::syntax::hyb::longest_chain;

/// A polynomial that needs more work or has more monomials than these is left as it is written.
const MOST_WORK: u64 = 200 * MILLISECOND;
const MOST_MONOMIALS: usize = 20_000;

/// An equivalent condition, which does not depend on the order of sums, products, conjuncts,
/// disjuncts or hypotheses, on how polynomials and comparisons are spelled, or on the names of bound
/// variables. The premises of an implication in the conclusion become hypotheses.
pub fn normalise(hypotheses: &[Term], conclusion: Term, budget: &Budget) -> (Vec<Term>, Term) {
    let mut normaliser = Normaliser::new(budget);
    let mut facts: Vec<Term> = hypotheses.iter().map(|&fact| normaliser.normal(fact)).collect();
    let mut conclusion = normaliser.normal(conclusion);
    if let (Op::Implies, &[premise, rest]) = conclusion.view() {
        facts.push(premise);
        conclusion = rest;
    }
    (junction(Op::And, facts).conjuncts(), conclusion)
}

/// The same form, for one term of any sort.
pub fn normal_form(term: Term, budget: &Budget) -> Term {
    Normaliser::new(budget).normal(term)
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Job {
    Normal,
    /// The normal form of the negation.
    Negated,
    /// The same arithmetic, on atoms in normal form.
    Atoms,
}

/// A vector or matrix as a sum of others, each with a real coefficient that is not zero.
type Combination = BTreeMap<Term, Poly>;

struct Normaliser<'a> {
    budget: &'a Budget,
    ring: Ring,
    known: FxHashMap<(Job, Term, u32), Term>,
    /// The number in the name of the innermost bound variable.
    binders: u32,
}

impl<'a> Normaliser<'a> {
    fn new(budget: &'a Budget) -> Self {
        Normaliser { budget, ring: Ring::default(), known: FxHashMap::default(), binders: 0 }
    }

    fn normal(&mut self, term: Term) -> Term {
        self.work(Job::Normal, term)
    }

    fn signed(&mut self, formula: Term, holds: bool) -> Term {
        self.work(if holds { Job::Normal } else { Job::Negated }, formula)
    }

    fn work(&mut self, job: Job, term: Term) -> Term {
        let key = (job, term, self.binders);
        if let Some(&known) = self.known.get(&key) {
            return known;
        }
        let mut result = match (job, term.sort()) {
            (Job::Atoms, _) => self.atoms(term),
            (_, Sort::Bool) => self.formula(term, job == Job::Normal),
            (_, Sort::Real) => {
                self.poly(term).map_or_else(|| self.work(Job::Atoms, term), |poly| poly.to_term())
            }
            (_, Sort::Vec(_) | Sort::Mat(..)) => match self.combination(term) {
                Some(combination) => linear_sum(term.sort(), &combination),
                None => self.inside(term),
            },
            _ => self.inside(term),
        };
        // A normal form may be deeper than its term, and those round it must still fit.
        if result.depth() > term.depth().max(MAX_DEPTH / 2) {
            result = if job == Job::Negated { !term } else { term };
        }
        self.known.insert(key, result);
        result
    }

    /// The same operator on arguments in normal form.
    fn inside(&mut self, term: Term) -> Term {
        let normal = term.map_args(|arg| self.normal(arg));
        match normal.view() {
            (op @ (Op::Min | Op::Max | Op::Dot | Op::Eq | Op::Ne), &[a, b]) if key(b) < key(a) => {
                b.binary(op, a)
            }
            _ => normal,
        }
    }

    fn atoms(&mut self, term: Term) -> Term {
        match term.op() {
            Op::Add | Op::Sub | Op::Neg | Op::Mul | Op::Div | Op::Pow => {
                term.map_args(|arg| self.work(Job::Atoms, arg))
            }
            _ => self.inside(term),
        }
    }

    fn poly(&mut self, term: Term) -> Option<Arc<Poly>> {
        let prepared = self.work(Job::Atoms, term);
        let poly = self.ring.poly(prepared, &self.budget.share(MOST_WORK)).ok();
        poly.filter(|poly| poly.terms().len() <= MOST_MONOMIALS)
    }

    fn combination(&mut self, term: Term) -> Option<Combination> {
        let (mut sum, mut pending) = (Combination::new(), vec![(term, Poly::one())]);
        let budget = self.budget.share(MOST_WORK);
        while let Some((part, factor)) = pending.pop() {
            budget.spend(10).ok()?;
            match part.view() {
                (Op::Zero(_), _) => {}
                (Op::Add, &[a, b]) => pending.extend([(a, factor.clone()), (b, factor)]),
                (Op::Sub, &[a, b]) => pending.extend([(b, -&factor), (a, factor)]),
                (Op::Neg, &[a]) => pending.push((a, -&factor)),
                (Op::Scale, &[scale, a]) => {
                    pending.push((a, self.poly(scale)?.times(&factor, &budget).ok()?))
                }
                _ => {
                    let coefficient = sum.entry(self.inside(part)).or_default();
                    *coefficient = &*coefficient + &factor;
                }
            }
        }
        sum.retain(|_, coefficient| !coefficient.is_zero());
        Some(sum)
    }

    /// The formula or its negation, with `not` pushed inwards.
    fn formula(&mut self, formula: Term, holds: bool) -> Term {
        let op = formula.op();
        match (op, formula.args()) {
            (Op::True | Op::False, _) => Term::truth((op == Op::True) == holds),
            (Op::Not, &[inner]) => self.signed(inner, !holds),
            (Op::And | Op::Or, _) => {
                let parts = distinct_operands(op, [formula]).into_iter().map(|part| self.signed(part, holds));
                junction(if (op == Op::And) == holds { Op::And } else { Op::Or }, parts.collect())
            }
            (Op::Implies, &[a, b]) if holds => implication(self.normal(a), self.normal(b)),
            (Op::Implies, &[a, b]) => junction(Op::And, vec![self.normal(a), self.signed(b, false)]),
            (Op::Iff | Op::Eq | Op::Ne, &[a, b]) if a.sort() == Sort::Bool => {
                let sides = self.inside(a.equals(b));
                polarised(Term::new(Op::Iff, sides.args()), (op != Op::Ne) == holds)
            }
            (Op::Forall | Op::Exists, &[bound, body]) => {
                let op = if (op == Op::Forall) == holds { Op::Forall } else { Op::Exists };
                self.quantified(op, bound, body, holds)
            }
            (_, args) => match op.complement() {
                Some(complement) => self.comparison(Term::new(if holds { op } else { complement }, args)),
                None => polarised(self.inside(formula), holds),
            },
        }
    }

    /// Bound variables are `z1`, `z2` and so on from the outside in, but for names that are in use.
    fn quantified(&mut self, op: Op, bound: Term, body: Term, holds: bool) -> Term {
        let outer = self.binders;
        let renamed = loop {
            self.binders += 1;
            let name = format!("z{}", self.binders);
            if body.free().iter().all(|free| free == bound || free.op().name() != name) {
                break Term::var(&name, bound.sort());
            }
        };
        let body = if renamed == bound { body } else { Exchange::new(&[(bound, renamed)]).apply(body) };
        let body = self.signed(body, holds);
        self.binders = outer;
        renamed.binary(op, body)
    }

    fn comparison(&mut self, comparison: Term) -> Term {
        let Some((a, b, sign)) = oriented(comparison) else { return self.equation(comparison) };
        let Some(difference) = self.poly(a - b) else { return self.inside(a.binary(sign.op(), b)) };
        if let Some(value) = difference.as_constant() {
            return Term::truth(sign.admits(&value));
        }
        let scale = primitive_scale(&difference);
        let op = match sign.op() {
            Op::Gt if scale < Rational::ZERO => Op::Lt,
            Op::Ge if scale < Rational::ZERO => Op::Le,
            op => op,
        };
        let [left, right] = by_sign(&difference.scaled(&scale));
        left.to_term().binary(op, right.to_term())
    }

    /// `=` or `!=` of anything but reals and formulas.
    fn equation(&mut self, equation: Term) -> Term {
        let (op, &[left, right]) = equation.view() else { return self.inside(equation) };
        let sort = left.sort();
        let difference = sort.is_linear().then(|| self.combination(left - right));
        let Some(difference) = difference.flatten() else { return self.inside(equation) };
        let Some(scale) = difference.values().next().map(primitive_scale) else {
            return Term::truth(op == Op::Eq);
        };
        let side = |side: usize| {
            let parts = difference
                .iter()
                .map(|(&part, factor)| (part, by_sign(&factor.scaled(&scale))[side].clone()));
            linear_sum(sort, &parts.filter(|part| !part.1.is_zero()).collect())
        };
        side(0).binary(op, side(1))
    }
}

/// Short terms come first. The order of two terms never depends on a third.
fn key(term: Term) -> (u32, Term) {
    (term.size(), term)
}

fn polarised(formula: Term, holds: bool) -> Term {
    if holds { formula } else { !formula }
}

fn distinct_operands(op: Op, nests: impl IntoIterator<Item = Term>) -> Vec<Term> {
    let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), Vec::from_iter(nests));
    while let Some(term) = pending.pop() {
        match seen.insert(term) {
            true if term.op() == op => pending.extend(term.args()),
            true => found.push(term),
            false => {}
        }
    }
    found
}

/// The conjunction or disjunction of formulas in normal form.
fn junction(op: Op, parts: Vec<Term>) -> Term {
    let (unit, zero) = (Term::truth(op == Op::And), Term::truth(op != Op::And));
    let mut parts = distinct_operands(op, parts);
    parts.retain(|&part| part != unit);
    parts.sort_by_key(|&part| key(part));
    if parts.contains(&zero) { zero } else { chain(op, unit, parts) }
}

/// Joins the parts so that they print with no brackets.
pub fn chain(op: Op, unit: Term, parts: Vec<Term>) -> Term {
    if parts.len() > longest_chain(op) {
        return Term::joined(op, unit, parts);
    }
    parts.into_iter().reduce(|left, right| left.binary(op, right)).unwrap_or(unit)
}

fn implication(premise: Term, conclusion: Term) -> Term {
    match conclusion.view() {
        (Op::Implies, &[second, rest]) => junction(Op::And, vec![premise, second]).implies(rest),
        _ => premise.implies(conclusion),
    }
}

fn linear_sum(sort: Sort, combination: &Combination) -> Term {
    let scaled = |(&part, factor): (&Term, &Poly)| match factor.as_constant() {
        Some(value) if value == Rational::ONE => part,
        Some(value) if value == Rational::NEG_ONE => -part,
        _ => factor.to_term().binary(Op::Scale, part),
    };
    chain(Op::Add, Term::zero(sort), combination.iter().map(scaled).collect())
}

/// The factor that makes the coefficients coprime integers, and the first of them positive.
fn primitive_scale(poly: &Poly) -> Rational {
    let (mut common, mut multiple) = (Natural::ZERO, Natural::ONE);
    for (_, value) in poly.terms() {
        common = value.numerator().gcd(&common);
        multiple = value.denominator() / (&multiple).gcd(value.denominator()) * multiple;
    }
    let scale = Rational::from_parts(multiple.into(), common);
    if poly.terms()[0].1 < Rational::ZERO { -scale } else { scale }
}

/// Polynomials with positive coefficients, whose difference this is.
fn by_sign(poly: &Poly) -> [Poly; 2] {
    let positive =
        |poly: &Poly| Poly::from_terms(poly.terms().iter().filter(|term| term.1 > Rational::ZERO).cloned());
    [positive(poly), positive(&-poly)]
}
