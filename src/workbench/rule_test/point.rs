//! States that know their irrational values exactly.
//!
//! Intervals tell a number from 0 but never show that it is 0, so the evaluator alone sees no pole
//! at pi. A point rewrites a term to an equal one in which such zeros are written as `0`.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::kernel::number::{as_integer, exact_sqrt, ratio};
use crate::kernel::{Budget, Exhausted, Op, Poly, Rational, Ring, Sort, Term};
use crate::math::number::Real;
use crate::semantics::eval::{Evaluator, Mode};
use crate::semantics::value::{State, Value, with};

/// A deeper term is left as it is, since its normal form could be too deep to build.
const MAX_DEPTH: u32 = 200;

/// One state. A value that is an interval stands for the number in it of which the rest is true.
#[derive(Clone, Debug, Default)]
pub struct Point {
    pub state: State,
    /// Variables, each with a term of earlier ones that it equals.
    formulas: Vec<(Term, Term)>,
    /// Terms that are 0 here.
    zeros: Vec<Term>,
}

impl From<State> for Point {
    fn from(state: State) -> Point {
        Point { state, ..Point::default() }
    }
}

impl Point {
    /// The point with a value for one more variable.
    pub fn with(&self, variable: Term, value: Value) -> Point {
        Point { state: with(&self.state, variable, value), ..self.clone() }
    }

    /// The point with one more variable, which equals a term of the others, if that has a value.
    pub fn with_formula(&self, variable: Term, formula: Term, budget: &Budget) -> Option<Point> {
        let value = Evaluator::new(Mode::Partial, budget).value(formula, &self.state).ok()?;
        let mut point = self.with(variable, value);
        point.formulas.push((variable, formula));
        Some(point)
    }

    /// Soundness: the term must be 0 at some number within the newest value.
    pub fn with_zero(mut self, zero: Term) -> Point {
        self.zeros.push(zero);
        self
    }

    /// The variables that have irrational values with short terms, such as `pi / 2`.
    pub fn closed_forms(&self, budget: &Budget) -> Vec<(Term, Term)> {
        let variables: Vec<Term> = self.formulas.iter().map(|formula| formula.0).collect();
        let forms = variables.iter().copied().zip(self.simplified(&variables, budget).unwrap_or_default());
        forms
            .filter(|(_, form)| form.free().is_empty() && form.as_num().is_none() && form.size() < 16)
            .collect()
    }

    /// Terms with the same values here, whatever operators give outside their domains.
    pub fn simplified(&self, terms: &[Term], budget: &Budget) -> Result<Vec<Term>, Exhausted> {
        let mut simplifier = Simplifier {
            point: self,
            evaluator: Evaluator::new(Mode::Partial, budget),
            ring: Ring::default(),
            relations: Vec::new(),
            known: FxHashMap::default(),
        };
        for &zero in &self.zeros {
            let zero = simplifier.term(zero)?;
            simplifier.relate(zero)?;
            simplifier.known.clear();
        }
        terms.iter().map(|&term| simplifier.term(term)).collect()
    }
}

struct Simplifier<'a> {
    point: &'a Point,
    evaluator: Evaluator,
    ring: Ring,
    /// Polynomials that are 0 at the point.
    relations: Vec<Arc<Poly>>,
    known: FxHashMap<Term, Term>,
}

impl Simplifier<'_> {
    fn term(&mut self, term: Term) -> Result<Term, Exhausted> {
        if let Some(&known) = self.known.get(&term) {
            return Ok(known);
        }
        self.evaluator.budget.spend(10)?;
        let formula = self.point.formulas.iter().find(|formula| formula.0 == term);
        let simple = match (self.point.state.get(&term), formula) {
            (Some(Value::Real(Real::Exact(number))), _) => Term::num(number),
            (_, Some(formula)) => self.term(formula.1)?,
            _ if term.is_pointwise() && term.depth() <= MAX_DEPTH => {
                let args = term.args().iter().map(|&arg| self.term(arg)).collect::<Result<Vec<_>, _>>()?;
                self.operation(Term::try_new(term.op(), &args).or(Err(Exhausted::Size))?)?
            }
            _ => term,
        };
        let simple = if simple.sort() == Sort::Real { self.poly(simple)?.to_term() } else { simple };
        self.known.insert(term, simple);
        Ok(simple)
    }

    /// An operator on simplified arguments.
    fn operation(&mut self, term: Term) -> Result<Term, Exhausted> {
        let (zero, one) = (Term::int(0), Term::int(1));
        Ok(match term.view() {
            (op, &[a, b]) if op.is_comparison() && a.sort() == Sort::Real => {
                self.poly(a - b)?.to_term().binary(op, zero)
            }
            (Op::Sin, &[angle]) => self.sine(angle)?,
            (Op::Cos, &[angle]) => self.sine(angle + pi_times(ratio(1, 2)))?,
            (Op::Arccos, &[cosine]) => {
                for angle in (0..=12).map(|twelfths| pi_times(ratio(twelfths, 12))) {
                    if self.term(Term::new(Op::Cos, &[angle]))? == cosine {
                        return Ok(angle);
                    }
                }
                term
            }
            (Op::Arctan, &[slope]) if let Some(sign @ -1..=1) = slope.as_integer() => {
                pi_times(ratio(sign, 4))
            }
            (Op::Exp, &[power]) if power == zero => one,
            (Op::Exp, &[power]) if power.op() == Op::Ln && self.is(power.arg(0), Op::Gt) => power.arg(0),
            (Op::Ln, &[argument]) if argument == one => zero,
            (Op::Ln, &[argument]) if argument.op() == Op::Exp => argument.arg(0),
            (Op::Sqrt, &[square]) if let Some(root) = square.as_num().and_then(exact_sqrt) => {
                Term::num(&root)
            }
            (Op::Sqrt, &[square]) if self.is(square, Op::Ge) => {
                self.relate(term * term - square)?;
                term
            }
            (Op::Abs, &[a]) if self.is(a, Op::Ge) => a,
            (Op::Abs, &[a]) if self.is(a, Op::Le) => -a,
            (op @ (Op::Min | Op::Max), &[a, b]) if a == b || self.is(a - b, Op::Ne) => {
                if self.is(a - b, Op::Gt) == (op == Op::Max) { a } else { b }
            }
            (Op::Div, &[a, b]) if self.is(b, Op::Ne) => {
                let quotient = self.poly(a)?.exact_quotient(&self.poly(b)?, &self.evaluator.budget)?;
                quotient.map_or(term, |quotient| quotient.to_term())
            }
            _ => term,
        })
    }

    /// The sine, by way of an angle less the quarter turns in it.
    fn sine(&mut self, angle: Term) -> Result<Term, Exhausted> {
        let pi = Term::new(Op::Pi, &[]);
        let poly = self.poly(angle)?;
        let halves = poly.coefficient(pi, 1).constant_term();
        let quarters = Rational::from((&halves * ratio(2, 1)).floor());
        let part = &halves - &quarters * ratio(1, 2);
        let rest = &poly - &Poly::atom(pi).scaled(&halves);
        // Of an angle and its opposite, one is chosen, so that their sines cancel.
        if rest.terms().first().map_or(part > ratio(1, 4), |leading| leading.1 < Rational::ZERO) {
            return Ok(-self.sine(-angle)?);
        }
        let Some(quarters) = as_integer(&quarters) else { return Ok(Term::new(Op::Sin, &[angle])) };
        let is_cosine = quarters % 2 != 0;
        let four_squares = match as_integer(&(&part * ratio(12, 1))).filter(|_| rest.is_zero()) {
            Some(0) => Some(0),
            Some(2) => Some(1),
            Some(3) => Some(2),
            _ => None,
        };
        let value = match four_squares.map(|sine| Term::int(if is_cosine { 4 - sine } else { sine })) {
            Some(square) => self.term(Term::new(Op::Sqrt, &[square]))? / Term::int(2),
            None => Term::new(if is_cosine { Op::Cos } else { Op::Sin }, &[rest.to_term() + pi_times(part)]),
        };
        Ok(if quarters.rem_euclid(4) < 2 { value } else { -value })
    }

    /// Whether the real certainly compares so with 0.
    fn is(&self, real: Term, comparison: Op) -> bool {
        let value = self.evaluator.real(real, &self.point.state);
        value.and_then(|value| value.signs().satisfy(comparison)) == Ok(true)
    }

    fn relate(&mut self, zero: Term) -> Result<(), Exhausted> {
        let poly = self.ring.poly(zero, &self.evaluator.budget)?;
        self.relations.push(poly);
        Ok(())
    }

    fn poly(&mut self, real: Term) -> Result<Poly, Exhausted> {
        let relations: Vec<&Poly> = self.relations.iter().map(Arc::as_ref).collect();
        let poly = self.ring.poly(real, &self.evaluator.budget)?;
        let rest = poly.divide(&relations, &[], &self.evaluator.budget)?.1;
        // Where `cos a = a`, putting `cos a` for every `a` would hide that very zero.
        let depth = |poly: &Poly| poly.atoms().iter().map(|atom| atom.depth()).max();
        Ok(if depth(&rest) > depth(&poly) { Poly::clone(&poly) } else { rest })
    }
}

pub fn pi_times(factor: Rational) -> Term {
    Term::num(&factor) * Term::new(Op::Pi, &[])
}
