//! The polynomial equations found so far, and reduction by them. Each remembers how it was derived.
//!
//! This is Buchberger's algorithm, a few pairs at a time, so the basis is seldom complete.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use rustc_hash::FxHashMap;

use crate::kernel::{Budget, Exhausted, Monomial, Poly, Rational, Term};

/// A consequence that is larger than this costs more than it is likely to give.
const MAX_TERMS_FROM_PAIR: usize = 48;
const MAX_BITS_FROM_PAIR: usize = 128;

/// A sum of multiples of equations, which are given by number.
#[derive(Clone, Default)]
pub struct Combination(pub Vec<(Rational, Monomial, usize)>);

impl Combination {
    fn of(equation: usize) -> Self {
        Self(vec![(Rational::ONE, Monomial::one(), equation)])
    }

    pub fn minus(mut self, other: &[(Rational, Monomial, usize)]) -> Self {
        self.0.extend(other.iter().map(|(factor, shift, equation)| (-factor, shift.clone(), *equation)));
        self
    }
}

/// A polynomial that is zero, and why.
pub struct Equation {
    pub poly: Poly,
    pub origin: Origin,
    /// How far it is from the goal. Pairs of near equations are completed first.
    depth: u32,
    is_active: bool,
}

pub enum Origin {
    /// It is the difference of two terms of one class.
    Class(Term, Term),
    Sum(Combination),
}

#[derive(Default)]
pub struct Ideal {
    pub equations: Vec<Equation>,
    /// That `1` is zero, if it has come to that.
    pub absurdity: Option<Combination>,
    /// The active equations, which are monic, under each atom of their leading monomial.
    by_atom: FxHashMap<Term, Vec<usize>>,
    pairs: BinaryHeap<Reverse<(u32, usize, usize)>>,
}

impl Ideal {
    fn lead(&self, equation: usize) -> &Monomial {
        &self.equations[equation].poly.terms()[0].0
    }

    /// An active equation whose leading monomial divides this one, and the quotient.
    fn reducer(&self, monomial: &Monomial) -> Option<(usize, Monomial)> {
        let filed = monomial.powers().iter().filter_map(|(atom, _)| self.by_atom.get(atom)).flatten();
        let divides = |&&equation: &&usize| {
            self.lead(equation).powers().iter().all(|&(atom, power)| monomial.degree_in(atom) >= power)
        };
        let &equation = filed.into_iter().find(divides)?;
        Some((equation, monomial.over(self.lead(equation))?))
    }

    /// Reduces the polynomial, and adds to `taken` what is taken from it. Says whether it changed.
    pub fn reduce(
        &self,
        poly: &mut Poly,
        taken: &mut Combination,
        budget: &Budget,
    ) -> Result<bool, Exhausted> {
        budget.spend(poly.terms().len() as u64)?;
        if self.equations.is_empty()
            || poly.terms().iter().all(|(monomial, _)| self.reducer(monomial).is_none())
        {
            return Ok(false);
        }
        let mut rest: BTreeMap<Monomial, Rational> = poly.terms().iter().cloned().collect();
        let mut remainder = Vec::new();
        while let Some((monomial, factor)) = rest.pop_last() {
            let Some((equation, shift)) = self.reducer(&monomial).filter(|_| !factor.is_zero()) else {
                remainder.push((monomial, factor));
                continue;
            };
            let divisor = &self.equations[equation].poly;
            let words = 1 + (crate::kernel::number::bits(&factor) + divisor.coefficient_bits()) as u64 / 64;
            budget.spend(4 * divisor.terms().len() as u64 * words * words)?;
            for (other, coefficient) in &divisor.terms()[1..] {
                *rest.entry(other.times(&shift)).or_default() -= coefficient * &factor;
            }
            taken.0.push((factor, shift, equation));
        }
        *poly = Poly::from_terms(remainder);
        Ok(true)
    }

    /// Notes that two terms of one class have this difference, and returns the equation.
    pub fn given(&mut self, a: Term, b: Term, poly: Poly) -> Combination {
        self.equations.push(Equation { poly, origin: Origin::Class(a, b), depth: 0, is_active: false });
        Combination::of(self.equations.len() - 1)
    }

    /// Reduces by `poly` from now on. `sum` is equal to it.
    pub fn add(
        &mut self,
        poly: Poly,
        sum: Combination,
        depth: u32,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        let mut waiting = vec![(poly, sum, depth)];
        while let Some((mut poly, sum, depth)) = waiting.pop() {
            let mut taken = Combination::default();
            self.reduce(&mut poly, &mut taken, budget)?;
            let Some((lead, coefficient)) = poly.terms().first().cloned() else { continue };
            let (mut sum, inverse) = (sum.minus(&taken.0), Rational::ONE / coefficient);
            sum.0.iter_mut().for_each(|(factor, ..)| *factor *= &inverse);
            if lead.is_one() {
                self.absurdity.get_or_insert(sum);
                return Ok(());
            }
            let new = self.equations.len();
            let poly = poly.scaled(&inverse);
            self.equations.push(Equation { poly, origin: Origin::Sum(sum), depth, is_active: true });
            for old in self.overlapping(&lead) {
                budget.spend(3)?;
                let Equation { poly, depth: old_depth, .. } = &self.equations[old];
                if self.lead(old).over(&lead).is_some() {
                    waiting.push((poly.clone(), Combination::of(old), depth.max(*old_depth)));
                    self.retire(old);
                } else {
                    let cost = least_multiple(&lead, self.lead(old)).degree() + depth + old_depth;
                    self.pairs.push(Reverse((cost, new, old)));
                }
            }
            lead.powers().iter().for_each(|&(atom, _)| self.by_atom.entry(atom).or_default().push(new));
        }
        Ok(())
    }

    fn overlapping(&self, lead: &Monomial) -> Vec<usize> {
        let filed = lead.powers().iter().filter_map(|(atom, _)| self.by_atom.get(atom));
        let mut found: Vec<usize> = filed.flatten().copied().collect();
        found.sort_unstable();
        found.dedup();
        found
    }

    fn retire(&mut self, equation: usize) {
        self.equations[equation].is_active = false;
        for (atom, _) in self.lead(equation).clone().powers() {
            self.by_atom.entry(*atom).or_default().retain(|&other| other != equation);
        }
    }

    pub fn has_pairs(&self) -> bool {
        !self.pairs.is_empty()
    }

    /// Adds what follows from cancelling the leading monomials of the nearest pair of equations.
    pub fn complete_pair(&mut self, budget: &Budget) -> Result<(), Exhausted> {
        let is_live =
            |&Reverse((_, a, b)): &Reverse<_>| [a, b].iter().all(|&at: &usize| self.equations[at].is_active);
        let Some(Reverse((_, a, b))) = std::iter::from_fn(|| self.pairs.pop()).find(is_live) else {
            return Ok(());
        };
        let multiple = least_multiple(self.lead(a), self.lead(b));
        let [(left, first), (right, second)] = [a, b].map(|equation| {
            let shift = multiple.over(self.lead(equation)).unwrap_or_default();
            (&self.equations[equation].poly * &Poly::from(shift.clone()), (Rational::ONE, shift, equation))
        });
        let (mut poly, mut taken) = (&left - &right, Combination(vec![second]));
        budget.spend(10 + 2 * poly.storage() as u64)?;
        self.reduce(&mut poly, &mut taken, budget)?;
        if poly.terms().len() > MAX_TERMS_FROM_PAIR || poly.coefficient_bits() > MAX_BITS_FROM_PAIR {
            return Ok(());
        }
        let depth = self.equations[a].depth.max(self.equations[b].depth);
        self.add(poly, Combination(vec![first]).minus(&taken.0), depth, budget)
    }
}

fn least_multiple(a: &Monomial, b: &Monomial) -> Monomial {
    let lacking = b.powers().iter().map(|&(atom, power)| (atom, power.saturating_sub(a.degree_in(atom))));
    a.times(&Monomial::from_powers(lacking))
}
