//! Exact polynomials. Their indeterminates, the atoms, are real terms.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::number::{self, MAX_NUMBER_BITS};
use super::{Budget, Exhausted, Op, Rational, Term};

/// The highest degree that a polynomial may reach.
pub const MAX_DEGREE: u32 = 10_000;
/// The most monomials that a product may have.
pub const MAX_MONOMIALS: usize = 200_000;

/// A product of distinct atoms, in order, each to a positive power.
#[derive(Default, PartialEq, Eq, Hash, Debug)]
pub struct Monomial(SmallVec<[(Term, u32); 3]>);

/// The derived one copies power by power.
impl Clone for Monomial {
    fn clone(&self) -> Self {
        Self(SmallVec::from_slice(&self.0))
    }
}

impl Monomial {
    pub fn one() -> Self {
        Self::default()
    }

    pub fn power(atom: Term, exponent: u32) -> Self {
        Self::from_powers([(atom, exponent)])
    }

    /// The product of these powers, in any order.
    pub fn from_powers(powers: impl IntoIterator<Item = (Term, u32)>) -> Self {
        let mut powers: SmallVec<[(Term, u32); 3]> = powers.into_iter().filter(|power| power.1 > 0).collect();
        powers.sort_by_key(|power| power.0);
        powers.dedup_by(|next, kept| {
            let repeated = next.0 == kept.0;
            if repeated {
                kept.1 = kept.1.strict_add(next.1);
            }
            repeated
        });
        Self(powers)
    }

    pub fn powers(&self) -> &[(Term, u32)] {
        &self.0
    }

    pub fn degree(&self) -> u32 {
        self.0.iter().fold(0, |degree: u32, power| degree.saturating_add(power.1))
    }

    pub fn degree_in(&self, atom: Term) -> u32 {
        self.0.iter().find(|power| power.0 == atom).map_or(0, |power| power.1)
    }

    pub fn is_one(&self) -> bool {
        self.0.is_empty()
    }

    pub fn times(&self, other: &Monomial) -> Monomial {
        let (mut left, mut right, mut product) = (self.powers(), other.powers(), SmallVec::new());
        while let ([a, ..], [b, ..]) = (left, right) {
            let order = a.0.cmp(&b.0);
            product.push(match order {
                Ordering::Less => *a,
                Ordering::Greater => *b,
                Ordering::Equal => (a.0, a.1.strict_add(b.1)),
            });
            left = &left[usize::from(order.is_le())..];
            right = &right[usize::from(order.is_ge())..];
        }
        left.iter().chain(right).for_each(|&power| product.push(power));
        Monomial(product)
    }
}

/// By degree, then lexicographically: an order that multiplication keeps.
impl Ord for Monomial {
    fn cmp(&self, other: &Self) -> Ordering {
        self.degree().cmp(&other.degree()).then_with(|| {
            let differing = self.0.iter().zip(&other.0).find(|(a, b)| a != b);
            differing.map_or(Ordering::Equal, |(a, b)| b.0.cmp(&a.0).then(a.1.cmp(&b.1)))
        })
    }
}

impl PartialOrd for Monomial {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Distinct monomials with nonzero coefficients, the greatest first.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Poly(Vec<(Monomial, Rational)>);

impl Poly {
    pub fn zero() -> Poly {
        Poly::default()
    }

    pub fn one() -> Poly {
        Poly::constant(Rational::ONE)
    }

    pub fn constant(value: Rational) -> Poly {
        Poly::from_terms([(Monomial::one(), value)])
    }

    pub fn atom(atom: Term) -> Poly {
        Poly(vec![(Monomial::power(atom, 1), Rational::ONE)])
    }

    /// The sum of these terms, in any order.
    pub fn from_terms(terms: impl IntoIterator<Item = (Monomial, Rational)>) -> Poly {
        let mut terms: Vec<(Monomial, Rational)> = terms.into_iter().collect();
        terms.sort_by(|a, b| b.0.cmp(&a.0));
        terms.dedup_by(|next, kept| {
            let repeated = next.0 == kept.0;
            if repeated {
                kept.1 = number::sum(&kept.1, &next.1);
            }
            repeated
        });
        terms.retain(|term| !term.1.is_zero());
        Poly(terms)
    }

    pub fn terms(&self) -> &[(Monomial, Rational)] {
        &self.0
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn as_constant(&self) -> Option<Rational> {
        match self.terms() {
            [] => Some(Rational::ZERO),
            [(monomial, value)] if monomial.is_one() => Some(value.clone()),
            _ => None,
        }
    }

    pub fn degree(&self) -> u32 {
        self.0.first().map_or(0, |term| term.0.degree())
    }

    pub fn degree_in(&self, atom: Term) -> u32 {
        self.0.iter().map(|term| term.0.degree_in(atom)).max().unwrap_or(0)
    }

    /// Its distinct atoms, in order.
    pub fn atoms(&self) -> Vec<Term> {
        let mut atoms: Vec<Term> =
            self.0.iter().flat_map(|term| term.0.powers()).map(|power| power.0).collect();
        atoms.sort_unstable();
        atoms.dedup();
        atoms
    }

    pub fn scaled(&self, factor: &Rational) -> Poly {
        let terms = if factor.is_zero() { &[] } else { self.terms() };
        Poly(
            terms
                .iter()
                .map(|(monomial, value)| (monomial.clone(), number::product(value, factor)))
                .collect(),
        )
    }

    /// The bits of its longest coefficient.
    pub fn coefficient_bits(&self) -> usize {
        self.0.iter().map(|term| number::bits(&term.1)).max().unwrap_or(0)
    }

    /// Roughly the room that it takes, in short monomials with small coefficients.
    pub fn storage(&self) -> usize {
        self.0.iter().map(|term| 1 + number::bits(&term.1) / 512 + term.0.0.len() / 16).sum()
    }

    /// The most atoms in one monomial, or 0 if they are surely few.
    fn width(&self) -> usize {
        if self.degree() < 16 { 0 } else { self.0.iter().map(|term| term.0.0.len()).max().unwrap_or(0) }
    }

    /// The product, paid for beforehand and refused if it would be too large.
    pub fn times(&self, other: &Poly, budget: &Budget) -> Result<Poly, Exhausted> {
        let bits = self.coefficient_bits() + other.coefficient_bits();
        if bits > MAX_NUMBER_BITS || self.degree().saturating_add(other.degree()) > MAX_DEGREE {
            return Err(Exhausted::Size);
        }
        let words = 1 + bits as u64 / 128 + (self.width() + other.width()) as u64 / 32;
        let row_cost = other.0.len() as u64 * (words + words * words / 16);
        if row_cost.saturating_mul(self.0.len() as u64) > budget.remaining() {
            return Err(Exhausted::Work);
        }
        self.product(other, |count, longest| {
            let too_large = count as u64 * words > MAX_MONOMIALS as u64 || longest > 2 * MAX_NUMBER_BITS;
            if too_large { Err(Exhausted::Size) } else { budget.spend(1 + row_cost) }
        })
    }

    pub fn power(&self, exponent: u32, budget: &Budget) -> Result<Poly, Exhausted> {
        if exponent > MAX_DEGREE {
            return Err(Exhausted::Size);
        }
        (0..exponent).try_fold(Poly::one(), |product, _| self.times(&product, budget))
    }

    /// `before_row` is told how many monomials there are to hold, and the bits of the longest sum.
    fn product<E>(
        &self,
        other: &Poly,
        before_row: impl Fn(usize, usize) -> Result<(), E>,
    ) -> Result<Poly, E> {
        if let ([(monomial, value)], many) | (many, [(monomial, value)]) = (self.terms(), other.terms()) {
            before_row(many.len(), 0)?;
            return Ok(Poly(
                many.iter().map(|term| (term.0.times(monomial), number::product(&term.1, value))).collect(),
            ));
        }
        let mut sums: FxHashMap<Monomial, Rational> = FxHashMap::default();
        sums.reserve((self.0.len() * other.0.len()).min(2 * (self.0.len() + other.0.len())));
        let mut longest = 0;
        for (monomial, value) in self.terms() {
            before_row(sums.len().max(other.0.len()), longest)?;
            for term in other.terms() {
                let sum = sums.entry(monomial.times(&term.0)).or_default();
                *sum = number::sum(sum, &number::product(value, &term.1));
                longest = longest.max(number::bits(sum));
            }
        }
        Ok(Poly::from_terms(sums))
    }

    /// The normal form as a term. Equal polynomials give the same term.
    pub fn to_term(&self) -> Term {
        let runs: Vec<Term> = self.0.chunks(32).map(written_sum).collect();
        Term::joined(Op::Add, Term::int(0), runs)
    }
}

fn written_sum(terms: &[(Monomial, Rational)]) -> Term {
    let sum = terms.iter().fold(None, |sum: Option<Term>, (monomial, value)| {
        Some(match sum {
            None if *value == Rational::NEG_ONE && !monomial.is_one() => -written_product(monomial, &-value),
            None => written_product(monomial, value),
            Some(sum) if *value < Rational::ZERO => sum - written_product(monomial, &-value),
            Some(sum) => sum + written_product(monomial, value),
        })
    });
    sum.unwrap_or_else(|| Term::int(0))
}

fn written_product(monomial: &Monomial, value: &Rational) -> Term {
    let raised = |&(atom, exponent): &(Term, u32)| match exponent {
        1 => atom,
        _ => atom.binary(Op::Pow, Term::int(exponent.into())),
    };
    let coefficient = (!value.is_one()).then(|| Term::num(value));
    let factors: Vec<Term> = coefficient.into_iter().chain(monomial.powers().iter().map(raised)).collect();
    let runs = factors.chunks(32).filter_map(|run| run.iter().copied().reduce(Term::mul));
    Term::joined(Op::Mul, Term::int(1), runs)
}

impl Add for &Poly {
    type Output = Poly;
    fn add(self, other: &Poly) -> Poly {
        Poly::from_terms(self.0.iter().chain(&other.0).cloned())
    }
}

impl Sub for &Poly {
    type Output = Poly;
    fn sub(self, other: &Poly) -> Poly {
        Poly::from_terms(self.0.iter().cloned().chain(other.0.iter().map(|term| (term.0.clone(), -&term.1))))
    }
}

impl Neg for &Poly {
    type Output = Poly;
    fn neg(self) -> Poly {
        &Poly::zero() - self
    }
}

/// For factors known to be small. Input goes through [`Poly::times`].
impl Mul for &Poly {
    type Output = Poly;
    fn mul(self, other: &Poly) -> Poly {
        let Ok(product) = self.product(other, |_, _| Ok::<(), std::convert::Infallible>(()));
        product
    }
}

impl fmt::Debug for Poly {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (monomial, value) in self.terms() {
            write!(f, " {}{value}", if *value < Rational::ZERO { "" } else { "+" })?;
            monomial.powers().iter().try_for_each(|(atom, exponent)| write!(f, "*{atom:?}^{exponent}"))?;
        }
        if self.is_zero() { write!(f, "0") } else { Ok(()) }
    }
}
