//! `ln`, `sqrt`, `1 / u`, `arccos` and `arctan`. A bound is guessed in floats, and confirmed by the
//! function that they undo: `ln(u) <= b` because `u <= exp(b)`.

use dashu_base::Abs;

use super::Enclosures;
use super::range::{End, Range, power_of_two, significant};
use crate::decide::functions::{argument, call, pi, positive};
use crate::decide::proof::{Failure, Tactic};
use crate::kernel::number::{exact_sqrt, ratio};
use crate::kernel::{Op, Poly, Rational, Term, negated};
use crate::math::algebra::{Polynomial, interpolant, to_float};
use crate::rewrite::named::Law;

/// The binary digits that a guess in floats is good for.
const FLOAT_BITS: usize = 44;
const HIGHEST_ORDER: u32 = 3;
/// The order at which a guessed polynomial is confirmed.
const CONFIRMING_ORDER: u32 = 5;

/// One of the functions, with the hypotheses that put its argument in its domain.
struct Inverse {
    function: Term,
    domain: Vec<Term>,
    /// -1 for the reciprocal of a negative number, and else 1.
    sign: i64,
}

impl Inverse {
    fn in_floats(&self, u: f64) -> f64 {
        match self.function.op() {
            Op::Ln => u.ln(),
            Op::Sqrt => u.sqrt(),
            Op::Arccos => u.acos(),
            Op::Arctan => u.atan(),
            _ => u.recip(),
        }
    }

    /// A term that rises through 0 as `b` passes the function's value at `u`.
    fn excess(&self, b: Term, u: Term) -> Term {
        match self.function.op() {
            Op::Ln => call(Op::Exp, b) - u,
            Op::Sqrt => b * b - u,
            Op::Arccos => u - call(Op::Cos, b),
            Op::Arctan => call(Op::Sin, b) - u * call(Op::Cos, b),
            _ => Term::int(self.sign) * (b * u - Term::int(1)),
        }
    }

    /// The rate at which it does.
    fn slope(&self, u: f64) -> f64 {
        match self.function.op() {
            Op::Sqrt => 2.0 * u.sqrt(),
            Op::Arccos => (1.0 - u * u).sqrt(),
            Op::Arctan => u.hypot(1.0),
            _ => u.abs(),
        }
    }

    /// How far a bound must keep from the value at `u`, for that to show at this precision.
    fn margin(&self, u: f64, bits: usize) -> Tactic<Rational> {
        let size = match self.function.op() {
            Op::Sqrt | Op::Div => self.in_floats(u).abs(),
            Op::Arccos => 4.0 / self.slope(u).max(0.5f64.powi(bits as i32 / 2)),
            _ => 1.0 + self.in_floats(u).abs(),
        };
        Ok(exact(size)? * power_of_two(3 - bits as isize))
    }

    /// How far `u` is from where the function stops being smooth.
    fn reach(&self, u: f64) -> f64 {
        match self.function.op() {
            Op::Arccos => 1.0 - u.abs(),
            Op::Arctan => u.hypot(1.0),
            _ => u * self.sign as f64,
        }
    }
}

fn exact(value: f64) -> Tactic<Rational> {
    Rational::try_from(value).or(Err(Failure::Stuck))
}

impl Enclosures<'_, '_> {
    pub(super) fn by_inverse(&mut self, function: Term) -> Tactic {
        let range = self.range(argument(function))?;
        if self.attempt(|it| it.by_polynomial(function, &range))?.is_some() {
            return Ok(());
        }
        let inverse = self.in_domain(function, &range)?;
        self.by_its_range(&inverse)?;
        let falls = matches!(function.op(), Op::Div | Op::Arccos);
        let range = range.rounded(self.bits);
        for end in End::BOTH {
            self.attempt(|it| {
                let value = match range.end(if falls { end.other() } else { end }) {
                    Some(u) => it.bound_at(&inverse, u, end)?,
                    None if function.op() == Op::Div => Rational::ZERO,
                    None => return Err(Failure::Stuck),
                };
                let shown = it.confirm(&inverse, end, Term::num(&value))?;
                it.bound(function, end, &value, &[shown])
            })?;
        }
        Ok(())
    }

    fn in_domain(&mut self, function: Term, range: &Range) -> Tactic<Inverse> {
        let (u, [zero, one]) = (argument(function), [0, 1].map(Term::int));
        let is_negative =
            function.op() == Op::Div && range.end(End::High).is_some_and(|high| *high <= Rational::ZERO);
        let sign = if is_negative { -1 } else { 1 };
        let guards = match function.op() {
            Op::Arctan => Vec::new(),
            Op::Arccos => vec![Term::int(-1).binary(Op::Le, u), u.binary(Op::Le, one)],
            Op::Sqrt => vec![u.binary(Op::Ge, zero)],
            _ => vec![positive(if is_negative { -u } else { u })],
        };
        let domain = guards.into_iter().map(|guard| self.guard(guard)).collect::<Tactic<_>>()?;
        Ok(Inverse { function, domain, sign })
    }

    /// The bounds that hold for every argument.
    fn by_its_range(&mut self, Inverse { function, domain, .. }: &Inverse) -> Tactic {
        self.bounds.insert(*function, [None, None]);
        let (law, range) = match function.op() {
            Op::Sqrt => (Law::SqrtSquare, [Some(Rational::ZERO), None]),
            Op::Arccos => (Law::ArccosRange, [Some(Rational::ZERO), Some(ratio(31_416, 10_000))]),
            Op::Arctan => (Law::ArctanRange, [-1, 1].map(|sign| Some(ratio(sign * 15_708, 10_000)))),
            _ => return Ok(()),
        };
        let from = [self.lemmas.apply(law, function.args(), domain)?, self.lemmas.fact(Law::PiBounds, &[])?];
        Range(range).ends().try_for_each(|(end, value)| self.bound(*function, end, &value, &from))
    }

    /// A number just to one side of the value at `u`. Newton's method gives the digits that floats lack.
    fn bound_at(&mut self, inverse: &Inverse, u: &Rational, end: End) -> Tactic<Rational> {
        let near = to_float(u);
        match (inverse.function.op(), exact_sqrt(u)) {
            (Op::Div, _) if inverse.reach(near) > 0.0 => return Ok(Rational::ONE / u),
            (Op::Div, _) => return Err(Failure::Stuck),
            (Op::Sqrt, Some(root)) => return Ok(root),
            _ => {}
        }
        let mut value = exact(inverse.in_floats(near))?;
        for _ in 0..if inverse.slope(near) > 0.0 { (self.bits - 1) / FLOAT_BITS } else { 0 } {
            let mut excess = None;
            self.attempt(|it| -> Tactic {
                excess = it.range(inverse.excess(Term::num(&value), Term::num(u)))?.centre();
                Err(Failure::Stuck)
            })?;
            self.lemmas.context.budget().check()?;
            value = significant(
                &(value - excess.ok_or(Failure::Stuck)? / exact(inverse.slope(near))?),
                self.bits + 4,
            );
        }
        Ok(significant(
            &(value + inverse.margin(near, self.bits)? * Rational::from(end.outwards())),
            self.bits + 2,
        ))
    }

    /// Encloses the function about the polynomial that meets it at Chebyshev's nodes.
    fn by_polynomial(&mut self, function: Term, range: &Range) -> Tactic {
        let (centre, width) = range.centre().zip(range.width()).ok_or(Failure::Stuck)?;
        let sign = if function.op() == Op::Div && centre < Rational::ZERO { -1 } else { 1 };
        let (guess, middle, width) =
            (Inverse { function, domain: Vec::new(), sign }, to_float(&centre), to_float(&width));
        let poly = self.lemmas.poly(argument(function))?;
        let moves = self.form(&poly)?.atoms().iter().any(|atom| self.bases.contains(atom));
        if !moves || !(width..=1e7 * width).contains(&guess.reach(middle)) {
            return Err(Failure::Stuck);
        }
        let (moved, offset) = self.recentre(function, &centre)?;
        self.in_terms_of(offset, |it| {
            let [low, high] = it.range_of_atom(offset).0.map(|end| end.as_ref().map_or(f64::NAN, to_float));
            let at = |h: f64| guess.in_floats(middle + h);
            let bits = it.bits.min(FLOAT_BITS);
            let fitted = interpolant(at, low, high, it.order.min(HIGHEST_ORDER)).ok_or(Failure::Stuck)?;
            let shortened = fitted.coefficients().iter().map(|value| significant(value, bits + 4));
            let model = Polynomial::new(shortened.collect()).in_atom(offset);
            let error = |step: u8| {
                let h = low + (high - low) * f64::from(step) / 16.0;
                (at(h) - model.value_at(&|_| h)).abs()
            };
            let series_error = if matches!(function.op(), Op::Sqrt | Op::Div) {
                0.0
            } else {
                (at(high) - at(low)).powi(6) / 2e3
            };
            let error = exact(3.0 * (0..=16).map(error).fold(0.0, f64::max) + series_error)?;
            let error = significant(&(error + guess.margin(middle, bits)?), 6).abs();
            let inverse = it.in_domain(moved, range)?;
            let outer = (
                std::mem::replace(&mut it.order, CONFIRMING_ORDER),
                std::mem::replace(&mut it.is_lavish, true),
            );
            let gap = |end: End| &error * Rational::from(end.outwards());
            let shown = End::BOTH
                .map(|end| it.confirm(&inverse, end, (&model + &Poly::constant(gap(end))).to_term()));
            (it.order, it.is_lavish) = outer;
            it.approximate(moved, &model, |it, rest, named| {
                let bound = |(end, shown): (End, Tactic<Term>)| {
                    it.bound(rest, end, &gap(end), &[named, &[shown?]].concat())
                };
                End::BOTH.into_iter().zip(shown).try_for_each(bound)
            })
        })?;
        self.shorten(function)
    }

    /// Proves that a term is a bound on the function.
    fn confirm(&mut self, inverse: &Inverse, end: End, bound: Term) -> Tactic<Term> {
        let Inverse { function, ref domain, sign } = *inverse;
        let (u, zero, claim) = (argument(function), Term::int(0), end.holds(function, bound));
        let mut from = vec![self.claim(end.other().holds(inverse.excess(bound, u), zero), None)?];
        match function.op() {
            Op::Ln => from
                .push(self.lemmas.apply(Law::LnAgainstExp, &[u, bound], domain)?.conjuncts()[end as usize]),
            Op::Arctan => {
                let twice = Term::int(2) * bound;
                let limits = [
                    self.claim((-pi()).binary(Op::Lt, twice), None)?,
                    self.claim(twice.binary(Op::Lt, pi()), None)?,
                ];
                from.push(
                    self.lemmas.apply(Law::ArctanAgainstTan, &[u, bound], &limits)?.conjuncts()[end as usize],
                );
            }
            Op::Arccos => {
                let (limit, order) =
                    if end == End::High { (zero, [bound, function]) } else { (pi(), [function, bound]) };
                from.push(self.claim(end.other().holds(bound, limit), None)?);
                from.push(self.lemmas.fact(Law::CosMonotone, &order)?);
                from.push(self.lemmas.apply(Law::ArccosRange, &[u], domain)?);
                from.push(self.lemmas.apply(Law::CosArccos, &[u], domain)?);
            }
            Op::Sqrt => {
                from.push(self.lemmas.apply(Law::SqrtSquare, &[u], domain)?);
                if end == End::Low {
                    return self.lemmas.by_squares(bound, function, &from);
                }
                from.push(self.claim(bound.binary(Op::Ge, zero), None)?);
                return self.lemmas.by_squares(function, bound, &from);
            }
            _ => {
                let one = self.lemmas.apply(Law::Inverse, &[u], domain)?;
                let products: [(i64, &[Term]); 3] =
                    [(1, &[negated(claim), domain[0]]), (1, &from), (-sign * end.outwards(), &[one])];
                return self.lemmas.by_products(claim, &products);
            }
        }
        self.lemmas.follows(claim, &from)
    }
}
