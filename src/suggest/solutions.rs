//! Proposes solutions of differential equations. They count only once the flow law has certified them.

use super::{Algebra, Problem, Suggested};
use crate::kernel::number::exact_sqrt;
use crate::kernel::{Monomial, Op, Poly, Rational, Sort, Term, fresh_like};

/// The highest power of time in a polynomial solution, and the most monomials in a coefficient.
const MAX_ORDER: u32 = 12;
const MAX_MONOMIALS: usize = 200;
/// How the bound time of a solution is spelled, unless the field has that name.
const TIME: &str = "tau";

/// Values of a field's variables, as functions of `time` and of the starting state.
#[derive(Clone, Copy)]
pub struct Solution {
    pub time: Term,
    pub curve: Term,
}

/// Bindings of variables to their derivatives.
pub struct Field(pub Term);

impl Problem for Field {
    type Candidate = Solution;
}

/// The solution, if its Taylor series ends.
pub fn polynomial(&Field(field): &Field, algebra: &mut dyn Algebra) -> Suggested<Vec<Solution>> {
    solution_of(algebra, field, false).map(Vec::from_iter)
}

/// The solution, if the variables are polynomial in time, decay, grow or rotate.
pub fn linear(&Field(field): &Field, algebra: &mut dyn Algebra) -> Suggested<Vec<Solution>> {
    solution_of(algebra, field, true).map(Vec::from_iter)
}

fn solution_of(algebra: &mut dyn Algebra, field: Term, transcendental: bool) -> Suggested<Option<Solution>> {
    let (usual, is_taken) = (Term::real(TIME), |name| field.free().contains(name));
    let time = if is_taken(usual) { fresh_like(usual, is_taken) } else { usual };
    let mut curves = Vec::new();
    for (variable, slope) in field.pairs() {
        let curve = match series_of(algebra, field, variable, time)? {
            None if transcendental => exponential_of(algebra, field, variable, slope, time)?,
            series => series,
        };
        let Some(curve) = curve else { return Ok(None) };
        curves.push((variable, curve));
    }
    Ok(Some(Solution { time, curve: Term::bindings(curves) }))
}

fn series_of(algebra: &mut dyn Algebra, field: Term, variable: Term, time: Term) -> Suggested<Option<Term>> {
    if field.pairs().any(|pair| pair.0.sort() != Sort::Real) {
        return vector_series(algebra, field, variable, time);
    }
    let mut coefficient = Poly::atom(variable);
    let mut sum = Poly::zero();
    for order in 0..=MAX_ORDER {
        if coefficient.is_zero() {
            return Ok(Some(sum.to_term()));
        }
        sum = &sum + &(&coefficient * &Poly::term(Monomial::power(time, order), Rational::ONE));
        let mut slopes = Vec::new();
        for atom in coefficient.atoms().into_iter().filter(|atom| atom.free().meets(field.written())) {
            // A variable that drives itself has, but for rare cancellations, no finite series.
            let Some(slope) = field.look_up(atom).filter(|slope| order < 2 || !slope.free().contains(atom))
            else {
                return Ok(None);
            };
            slopes.push((atom, (*algebra.poly(slope)?).clone()));
        }
        let next = coefficient.lie_derivative(&slopes, algebra.budget())?;
        if next.terms().len() > MAX_MONOMIALS || (order > 1 && next.mentions(variable)) {
            return Ok(None);
        }
        coefficient = next.scaled(&(Rational::ONE / Rational::from(order + 1)));
    }
    Ok(None)
}

fn vector_series(
    algebra: &mut dyn Algebra,
    field: Term,
    variable: Term,
    time: Term,
) -> Suggested<Option<Term>> {
    let (mut sum, mut derivative, mut factorial) = (variable, variable, 1);
    for order in 1..=6 {
        derivative = algebra.simplified(field.binary(Op::Deriv, derivative))?;
        if derivative == Term::zero(variable.sort()) {
            return Ok(Some(sum));
        }
        if !derivative.is_first_order() || derivative.size() > 100 {
            break;
        }
        factorial *= order;
        sum = sum + times(time.binary(Op::Pow, Term::int(order)) / Term::int(factorial), derivative);
    }
    Ok(None)
}

fn exponential_of(
    algebra: &mut dyn Algebra,
    field: Term,
    x: Term,
    slope: Term,
    time: Term,
) -> Suggested<Option<Term>> {
    let exp = |rate: Term| Term::new(Op::Exp, &[rate * time]);
    if x.sort() != Sort::Real {
        let rate = scalar_multiple(slope, x).filter(|rate| !rate.free().meets(field.written()));
        return Ok(rate.map(|rate| times(exp(rate), x)));
    }
    let Some(own) = linear_form(algebra, field, slope)? else { return Ok(None) };
    let other = own.rates.iter().map(|rate| rate.0).find(|&variable| variable != x);
    let Some(y) = other else { return Ok(Some(relaxing(x, &own, time))) };
    let partner = field.look_up(y).map(|slope| linear_form(algebra, field, slope)).transpose()?.flatten();
    let only = |form: &LinearForm| form.rates.iter().all(|rate| rate.0 == x || rate.0 == y);
    let Some(partner) = partner.filter(|partner| only(partner) && only(&own)) else { return Ok(None) };
    let (a, b, c, d) = (own.rate(x), own.rate(y), partner.rate(x), partner.rate(y));
    if a.is_zero() && c.is_zero() && !d.is_zero() {
        // x - (b / d) y has a constant slope.
        let ratio = b.to_term() / d.to_term();
        let drift = own.offset.to_term() - ratio * partner.offset.to_term();
        return Ok(Some(x + ratio * (relaxing(y, &partner, time) - y) + drift * time));
    }
    if a != d || !own.offset.is_zero() || !partner.offset.is_zero() {
        return Ok(None);
    }
    let Some(frequency) = square_root(&-&(&b * &c)) else { return Ok(None) };
    let quotient = b.exact_quotient(&frequency, algebra.budget())?;
    let ratio = quotient.map_or(b.to_term() / frequency.to_term(), |quotient| quotient.to_term());
    let wave = |op: Op| Term::new(op, &[frequency.to_term() * time]);
    let turned = x * wave(Op::Cos) + ratio * y * wave(Op::Sin);
    Ok(Some(if a.is_zero() { turned } else { exp(a.to_term()) * turned }))
}

/// The term as a linear function of the field's variables, if it is one.
fn linear_form(algebra: &mut dyn Algebra, field: Term, term: Term) -> Suggested<Option<LinearForm>> {
    let poly = algebra.poly(term)?;
    let moves = |atom: &Term| atom.free().meets(field.written());
    let mut form = LinearForm { rates: Vec::new(), offset: (*poly).clone() };
    for atom in poly.atoms().into_iter().filter(moves) {
        let rate = poly.coefficient(atom, 1);
        if !atom.is_var() || poly.degree_in(atom) > 1 || rate.atoms().iter().any(moves) {
            return Ok(None);
        }
        form.offset = form.offset.coefficient(atom, 0);
        form.rates.push((atom, rate));
    }
    Ok(Some(form))
}

struct LinearForm {
    rates: Vec<(Term, Poly)>,
    offset: Poly,
}

impl LinearForm {
    fn rate(&self, variable: Term) -> Poly {
        self.rates.iter().find(|rate| rate.0 == variable).map(|rate| rate.1.clone()).unwrap_or_default()
    }
}

/// The solution of `x' = k x + c`.
fn relaxing(x: Term, slope: &LinearForm, time: Term) -> Term {
    let rate = slope.rate(x).to_term();
    let growth = Term::new(Op::Exp, &[rate * time]);
    let shift = slope.offset.to_term() / rate;
    if slope.offset.is_zero() { x * growth } else { (x + shift) * growth - shift }
}

fn times(factor: Term, term: Term) -> Term {
    factor.binary(if term.sort() == Sort::Real { Op::Mul } else { Op::Scale }, term)
}

/// The `k` of a vector that is written as `k` times `unit`.
fn scalar_multiple(vector: Term, unit: Term) -> Option<Term> {
    match vector.view() {
        _ if vector == unit => Some(Term::int(1)),
        (Op::Neg, &[inner]) => Some(-scalar_multiple(inner, unit)?),
        (Op::Scale, &[factor, inner]) => Some(factor * scalar_multiple(inner, unit)?),
        _ => None,
    }
}

/// The root of a single term with even powers, or of a positive number.
fn square_root(square: &Poly) -> Option<Poly> {
    let [(monomial, value)] = square.terms() else { return None };
    let half = monomial.halved();
    if *value <= Rational::ZERO {
        return None;
    }
    match exact_sqrt(value).filter(|_| half.times(&half) == *monomial) {
        Some(root) => Some(Poly::term(half, root)),
        None => Some(Poly::atom(Term::new(Op::Sqrt, &[square.to_term()]))),
    }
}
