//! Decides a question about every `t >= 0` by asking it at finitely many.
//!
//! The question is asked of a number that remembers how it depends on `t`, and notes each
//! polynomial whose sign is looked at. Between the roots of those, every step goes the same way.

use std::sync::{Arc, Mutex, PoisonError};

use super::{Algebraic, Fraction, Gap, Interval, Polynomial, Real, Signs, next_level};
use crate::kernel::{Budget, Rational};

const MAX_DEGREE: usize = 16;
const MAX_BITS: usize = 4096;
const MAX_CELLS: usize = 48;
/// Where the answer does not follow from polynomials, a scan just samples, and not for long.
const MAX_SAMPLES: usize = 3;

/// A value of the unknown, and what has been asked about it.
#[derive(Debug)]
pub struct Probe {
    pub(super) level: u64,
    point: Algebraic,
    notes: Mutex<Notes>,
}

#[derive(Debug, Default)]
struct Notes {
    signs: Vec<Polynomial>,
    /// Whether the value itself was used, so that the answer holds at this point alone.
    used_value: bool,
}

/// A rational function of a probe's unknown, with no pole at its point.
#[derive(Debug)]
pub struct Varying {
    pub(super) fraction: Fraction,
    pub(super) probe: Arc<Probe>,
}

impl Probe {
    fn at(point: Algebraic) -> Arc<Probe> {
        Arc::new(Probe { level: next_level(), point, notes: Mutex::default() })
    }

    fn notes(&self) -> std::sync::MutexGuard<'_, Notes> {
        self.notes.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn unknown(self: &Arc<Self>) -> Real {
        self.value_of(Polynomial::monomial(Rational::ONE, 1).into())
    }

    pub(super) fn value_of(self: &Arc<Self>, fraction: Fraction) -> Real {
        if fraction.degree() == 0 {
            return Real::from(fraction.above.leading());
        }
        let is_large =
            fraction.degree() > MAX_DEGREE || fraction.above.bits() + fraction.below.bits() > MAX_BITS;
        let varying = Varying { fraction, probe: self.clone() };
        if is_large { varying.settled() } else { Real::Varying(Arc::new(varying)) }
    }

    fn signs_of(&self, polynomial: &Polynomial) -> Signs {
        let (monic, mut notes) = (polynomial.monic(), self.notes());
        if monic.degree() > 0 && !notes.signs.contains(&monic) {
            notes.signs.push(monic);
        }
        self.point.sign_of(polynomial).map_or(Signs::ANY, Signs::from)
    }
}

impl Varying {
    pub(super) fn signs(&self) -> Signs {
        let above = self.probe.signs_of(&self.fraction.above);
        match self.probe.signs_of(&self.fraction.below) {
            Signs::POSITIVE => above,
            Signs::NEGATIVE => above.negated(),
            _ => Signs::ANY,
        }
    }

    /// Its value at the probe's point, which then stands for no other.
    pub(super) fn settled(&self) -> Real {
        self.probe.notes().used_value = true;
        match self.probe.point.as_rational() {
            Some(point) => Real::from(self.fraction.above.at(point) / self.fraction.below.at(point)),
            None => Real::Enclosed(self.enclosure()),
        }
    }

    pub(super) fn enclosure(&self) -> Interval {
        let point = Real::Enclosed(self.probe.point.enclosure());
        point.put_in(&self.fraction.above).enclosure()
            * point.put_in(&self.fraction.below).enclosure().reciprocal()
    }
}

impl From<&Algebraic> for Real {
    fn from(number: &Algebraic) -> Real {
        number.as_rational().map_or_else(|| Probe::at(number.clone()).unknown(), |exact| exact.clone().into())
    }
}

/// The function that `function` computes near `point`, if it is a rational one.
pub fn formula_near(point: Rational, function: impl FnOnce(&Real) -> Option<Real>) -> Option<Fraction> {
    let probe = Probe::at(point.into());
    match function(&probe.unknown())? {
        Real::Varying(result) if Arc::ptr_eq(&result.probe, &probe) => Some(result.fraction.clone()),
        _ => None,
    }
}

/// The numbers from 0 up to an end.
#[derive(Clone, Debug)]
pub enum Span {
    Endless,
    Before(Algebraic),
    Through(Algebraic),
}

impl Span {
    pub fn end(&self) -> Option<&Algebraic> {
        match self {
            Span::Endless => None,
            Span::Before(end) | Span::Through(end) => Some(end),
        }
    }

    pub fn contains(&self, number: &Rational) -> bool {
        match self {
            Span::Endless => true,
            Span::Before(end) => *number < end.lo,
            Span::Through(end) => *number <= end.lo,
        }
    }
}

/// A point, or the open interval up to the next, with the answer there.
pub struct Cell<T> {
    /// All that comes before it.
    pub before: Span,
    pub sample: Algebraic,
    pub answer: T,
    /// Whether the answer holds in all of the cell, and not just at the sample.
    pub is_uniform: bool,
}

/// The cells of a span, in order.
pub struct Scan<'a, F> {
    question: F,
    span: Span,
    budget: &'a Budget,
    /// What the cells so far cover; nothing once the scan is over.
    passed: Option<Span>,
    cells: usize,
    samples: usize,
    reached_end: bool,
}

impl<'a, T, F: FnMut(&Real) -> T> Scan<'a, F> {
    pub fn new(span: Span, budget: &'a Budget, question: F) -> Self {
        let passed = Some(Span::Before(Rational::ZERO.into()));
        Scan { question, span, budget, passed, cells: 0, samples: 0, reached_end: false }
    }

    /// Whether the answers so far speak for every number of the span.
    pub fn is_exhaustive(&self) -> bool {
        self.reached_end && self.samples == 0
    }

    fn point(&mut self, point: Algebraic) -> Result<Option<Cell<T>>, Gap> {
        self.reached_end =
            self.span.end().map(|end| end.compare(&point)).transpose()?.is_some_and(|o| o.is_eq());
        if !self.reached_end {
            self.passed = Some(Span::Through(point.clone()));
        } else if matches!(self.span, Span::Before(_)) {
            return Ok(None);
        }
        let answer = (self.question)(&Real::from(&point));
        Ok(Some(Cell { before: Span::Before(point.clone()), sample: point, answer, is_uniform: true }))
    }

    fn interval(&mut self, start: Algebraic) -> Result<Cell<T>, Gap> {
        let mut ceiling = self.span.end().cloned();
        for _ in 0..MAX_CELLS {
            let sample = Algebraic::from(roundest_between(&start, ceiling.as_ref())?);
            let probe = Probe::at(sample.clone());
            let answer = (self.question)(&probe.unknown());
            let notes = std::mem::take(&mut *probe.notes());
            ceiling = self.first_root(&start, &notes.signs)?;
            if ceiling.as_ref().is_some_and(|end| end.lo <= sample.lo) {
                continue;
            }
            if notes.used_value {
                self.samples += 1;
                let further = &sample.lo * Rational::from(2);
                ceiling = ceiling.filter(|end| end.lo <= further).or(Some(further.into()));
            }
            self.reached_end = ceiling.is_none();
            self.passed = ceiling.map(Span::Before);
            return Ok(Cell { before: Span::Through(start), sample, answer, is_uniform: !notes.used_value });
        }
        Err(Gap::Undecided)
    }

    /// The first root after `start`, or the end of the span if that is sooner.
    fn first_root(&self, start: &Algebraic, polynomials: &[Polynomial]) -> Result<Option<Algebraic>, Gap> {
        let mut first = self.span.end().cloned();
        for polynomial in polynomials {
            let degree = polynomial.degree() as u64;
            self.budget.spend(30 + (degree * degree - 1) * (300 + polynomial.bits() as u64))?;
            first = match (first, start.next_root(polynomial)?) {
                (Some(first), Some(root)) => Some(if root.compare(&first)?.is_lt() { root } else { first }),
                (first, root) => first.or(root),
            };
        }
        Ok(first)
    }
}

fn roundest_between(start: &Algebraic, end: Option<&Algebraic>) -> Result<Rational, Gap> {
    match end {
        None => Ok(Rational::from(start.hi.floor()) + Rational::ONE),
        Some(end) if start.hi < end.lo => Ok(Rational::simplest_in(start.hi.clone(), end.lo.clone())),
        Some(_) => Err(Gap::Undecided),
    }
}

impl<T, F: FnMut(&Real) -> T> Iterator for Scan<'_, F> {
    type Item = Cell<T>;

    fn next(&mut self) -> Option<Cell<T>> {
        self.cells += 1;
        let passed = self.passed.take().filter(|_| self.cells <= MAX_CELLS && self.samples < MAX_SAMPLES)?;
        self.budget.spend(20).ok()?;
        match passed {
            Span::Before(point) => self.point(point).ok()?,
            Span::Through(start) => self.interval(start).ok(),
            Span::Endless => None,
        }
    }
}
