//! Reads real terms as polynomials, and comparisons as constraints on their sign.

use std::sync::Arc;

use dashu_base::BitTest;
use rustc_hash::FxHashMap;

use super::workspace::with_headroom;
use super::{Budget, Exhausted, Op, Poly, Rational, Sort, Term, number};

/// What is known of a polynomial's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sign {
    Zero,
    Positive,
    NonNegative,
    NonZero,
}

impl Sign {
    pub fn admits(self, value: &Rational) -> bool {
        match self {
            Sign::Zero => value.is_zero(),
            Sign::Positive => *value > Rational::ZERO,
            Sign::NonNegative => *value >= Rational::ZERO,
            Sign::NonZero => !value.is_zero(),
        }
    }

    /// The operator that compares with zero in this way.
    pub fn op(self) -> Op {
        match self {
            Sign::Zero => Op::Eq,
            Sign::Positive => Op::Gt,
            Sign::NonNegative => Op::Ge,
            Sign::NonZero => Op::Ne,
        }
    }
}

/// A polynomial with its sign, such as `p >= 0`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Constraint {
    pub poly: Poly,
    pub sign: Sign,
}

/// A comparison of reals as `(a, b, sign)`, where `a - b` has that sign.
pub fn oriented(comparison: Term) -> Option<(Term, Term, Sign)> {
    match comparison.view() {
        (_, [left, _]) if left.sort() != Sort::Real => None,
        (Op::Eq, &[a, b]) => Some((a, b, Sign::Zero)),
        (Op::Ne, &[a, b]) => Some((a, b, Sign::NonZero)),
        (Op::Gt, &[a, b]) | (Op::Lt, &[b, a]) => Some((a, b, Sign::Positive)),
        (Op::Ge, &[a, b]) | (Op::Le, &[b, a]) => Some((a, b, Sign::NonNegative)),
        _ => None,
    }
}

/// Expands terms, remembering the results. A polynomial equals its term in every state.
#[derive(Default)]
pub struct Ring {
    known: FxHashMap<Term, Arc<Poly>>,
    stored_monomials: usize,
}

impl Ring {
    const MAX_STORED_MONOMIALS: usize = 1 << 20;

    /// The polynomial of a real term. `a / b` is `a` times the atom `1 / b`, and the arguments
    /// of a function are put in normal form, so that equal spellings give one atom.
    pub fn poly(&mut self, term: Term, budget: &Budget) -> Result<Arc<Poly>, Exhausted> {
        assert_eq!(term.sort(), Sort::Real, "only reals are polynomials");
        if let Some(known) = self.known.get(&term) {
            return Ok(known.clone());
        }
        let poly = Arc::new(self.expand(term, budget)?);
        let bits = poly.coefficient_bits();
        if bits > number::MAX_NUMBER_BITS {
            return Err(Exhausted::Size);
        }
        let weight = poly.storage();
        budget.spend(2 + weight as u64)?;
        self.stored_monomials += weight;
        if self.stored_monomials > Self::MAX_STORED_MONOMIALS {
            *self = Ring::default();
        }
        self.known.insert(term, poly.clone());
        Ok(poly)
    }

    /// The constraint that a comparison of reals states.
    pub fn constraint(&mut self, formula: Term, budget: &Budget) -> Result<Option<Constraint>, Exhausted> {
        let Some((a, b, sign)) = oriented(formula) else { return Ok(None) };
        Ok(Some(Constraint { poly: &*self.poly(a, budget)? - &*self.poly(b, budget)?, sign }))
    }

    fn expand(&mut self, term: Term, budget: &Budget) -> Result<Poly, Exhausted> {
        Ok(match term.view() {
            (Op::Num(value), _) => Poly::constant(value.clone()),
            (Op::Add | Op::Sub | Op::Neg, _) => self.sum(term, budget)?,
            (Op::Mul, &[a, b]) => self.poly(a, budget)?.times(&*self.poly(b, budget)?, budget)?,
            (Op::Div, &[a, b]) => self.poly(a, budget)?.times(&inverse(&*self.poly(b, budget)?)?, budget)?,
            (Op::Pow, &[a, b]) => {
                let exponent = self.poly(b, budget)?.as_constant();
                match exponent.as_ref().and_then(number::as_integer) {
                    Some(exponent) => raise(&*self.poly(a, budget)?, exponent, budget)?,
                    None if exponent == Some(number::ratio(1, 2)) => {
                        self.atom(Term::new(Op::Sqrt, &[a]), budget)?
                    }
                    None => self.atom(term, budget)?,
                }
            }
            _ => self.atom(term, budget)?,
        })
    }

    /// Adds a short nest of sums at once, and not pair by pair.
    fn sum(&mut self, term: Term, budget: &Budget) -> Result<Poly, Exhausted> {
        let (mut terms, mut pending, mut opened) = (Vec::new(), vec![(term, false)], 0);
        let (mut storage, mut denominator_bits) = (0, 0);
        while let Some((part, negated)) = pending.pop() {
            opened += 1;
            match part.view() {
                (Op::Add, &[a, b]) if opened < 64 => pending.extend([(a, negated), (b, negated)]),
                (Op::Sub, &[a, b]) if opened < 64 => pending.extend([(a, negated), (b, !negated)]),
                (Op::Neg, &[a]) if opened < 64 => pending.push((a, !negated)),
                _ => {
                    let poly = self.poly(part, budget)?;
                    budget.spend(poly.terms().len() as u64 * (1 + poly.coefficient_bits() as u64 / 64))?;
                    // Denominators multiply, and all the additions happen at once below.
                    let denominators = poly.terms().iter().map(|term| term.1.denominator().bit_len());
                    denominator_bits += denominators.max().unwrap_or(0);
                    storage += poly.storage();
                    if storage > Self::MAX_STORED_MONOMIALS || denominator_bits > 2 * number::MAX_NUMBER_BITS
                    {
                        return Err(Exhausted::Size);
                    }
                    let signed = |value: &Rational| if negated { -value } else { value.clone() };
                    terms.extend(
                        poly.terms().iter().map(|(monomial, value)| (monomial.clone(), signed(value))),
                    );
                }
            }
        }
        Ok(Poly::from_terms(terms))
    }

    fn atom(&mut self, term: Term, budget: &Budget) -> Result<Poly, Exhausted> {
        if !term.is_pointwise() {
            return with_headroom(term).map(Poly::atom);
        }
        let mut args = term.args().to_vec();
        for arg in args.iter_mut().filter(|arg| arg.sort() == Sort::Real) {
            let poly = self.poly(*arg, budget)?;
            budget.spend(poly.storage() as u64 / 64 * 64)?;
            *arg = poly.to_term();
        }
        with_headroom(Term::try_new(term.op(), &args).or(Err(Exhausted::Size))?).map(Poly::atom)
    }
}

fn inverse(poly: &Poly) -> Result<Poly, Exhausted> {
    match poly.as_constant() {
        Some(value) if !value.is_zero() => Ok(Poly::constant(Rational::ONE / value)),
        _ => with_headroom(Term::int(1) / poly.to_term()).map(Poly::atom),
    }
}

fn raise(base: &Poly, exponent: i64, budget: &Budget) -> Result<Poly, Exhausted> {
    let count = u32::try_from(exponent.unsigned_abs()).map_err(|_| Exhausted::Size)?;
    let raised = match base.as_constant() {
        Some(value) => Poly::constant(number::power(&value, count.into()).ok_or(Exhausted::Size)?),
        None => base.power(count, budget)?,
    };
    if exponent < 0 { inverse(&raised) } else { Ok(raised) }
}
