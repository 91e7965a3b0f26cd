//! The truth of formulas at a point, in floats. It only guides search.

use rustc_hash::FxHashMap;

use super::proof::Proof;
use super::quantifiers::{instance_candidates, pinned_values};
use crate::kernel::view::Quantified;
use crate::kernel::{Goal, Op, Sign, Sort, Term, negated, oriented};
use crate::math::algebra::to_float;

/// How many comparisons one evaluation may look at.
const FUEL: usize = 4_000;

/// Values for the atoms of some comparisons.
#[derive(Clone)]
pub struct Model(std::rc::Rc<FxHashMap<Term, f64>>);

impl Model {
    pub fn new(point: Vec<(Term, f64)>) -> Model {
        Model(std::rc::Rc::new(point.into_iter().collect()))
    }

    pub fn get(&self, atom: Term) -> Option<f64> {
        self.0.get(&atom).copied()
    }

    pub fn variables(&self) -> Vec<(Term, f64)> {
        let mut values: Vec<_> =
            self.0.iter().filter(|entry| entry.0.is_var()).map(|(&x, &value)| (x, value)).collect();
        values.sort_by_key(|entry| entry.0);
        values
    }
}

struct Evaluation<'a, 'p> {
    proof: &'a mut Proof<'p>,
    model: &'a Model,
    goal: &'a Goal,
    bound: Vec<(Term, f64)>,
    fuel: usize,
}

/// The truth of a formula, if the point and the goal's other hypotheses settle it.
pub fn truth_at(proof: &mut Proof, model: &Model, goal: &Goal, formula: Term) -> Option<bool> {
    Evaluation { proof, model, goal, bound: Vec::new(), fuel: FUEL }.truth(formula)
}

/// The truth of the body of a quantifier, with this value for its variable.
pub fn instance_at(
    proof: &mut Proof,
    model: &Model,
    goal: &Goal,
    quantified: Term,
    value: Term,
) -> Option<bool> {
    Evaluation { proof, model, goal, bound: Vec::new(), fuel: FUEL }.instance(quantified, value)
}

impl Evaluation<'_, '_> {
    fn truth(&mut self, formula: Term) -> Option<bool> {
        self.fuel = self.fuel.checked_sub(1)?;
        self.proof.budget().spend(4).ok()?;
        let mut either = |a: Term, a_is: bool, b: Term, b_is: bool| match self.truth(a) {
            Some(first) if first == a_is => Some(true),
            first => self.truth(b).map(|second| second == b_is).filter(|&second| second || first.is_some()),
        };
        match formula.view() {
            (Op::True | Op::False, _) => Some(formula.op() == Op::True),
            (Op::Or, &[a, b]) => either(a, true, b, true),
            (Op::Implies, &[a, b]) => either(a, false, b, true),
            (Op::And, &[a, b]) => either(a, false, b, false).map(|fails| !fails),
            (Op::Not, &[a]) => self.truth(a).map(|holds| !holds),
            (Op::Iff, &[a, b]) => Some(self.truth(a)? == self.truth(b)?),
            (Op::If, &[test, a, b]) => {
                self.truth(test).and_then(|holds| self.truth(if holds { a } else { b }))
            }
            (Op::Forall | Op::Exists, &[bound, _]) if bound.sort() == Sort::Real => self.quantified(formula),
            _ => match oriented(formula) {
                Some((a, b, sign)) => self.comparison(a, b, sign),
                None if self.reads_bound(formula) => None,
                None if self.goal.has(formula) => Some(true),
                None => self.goal.has(negated(formula)).then_some(false),
            },
        }
    }

    /// Judges a quantifier by the values that it would be instantiated at.
    fn quantified(&mut self, formula: Term) -> Option<bool> {
        let deciding = formula.op() == Op::Exists;
        let mut is_settled = true;
        let (quantified, pinned) = (formula.as_quantified()?, pinned_values(formula));
        for &value in pinned.map_or_else(|| instance_candidates(self.proof, quantified), Into::into).iter() {
            match self.instance(formula, value) {
                Some(holds) if holds == deciding => return Some(deciding),
                holds => is_settled &= holds.is_some(),
            }
        }
        is_settled.then_some(!deciding)
    }

    fn instance(&mut self, quantified: Term, value: Term) -> Option<bool> {
        let number = self.number(Some(value).filter(|value| value.sort() == Sort::Real)?)?.0;
        if !number.is_finite() {
            return Some(quantified.op() == Op::Forall);
        }
        let Quantified { bound, body } = quantified.as_quantified()?;
        self.bound.push((bound, number));
        let truth = self.truth(body);
        self.bound.pop();
        truth
    }

    fn comparison(&mut self, a: Term, b: Term, sign: Sign) -> Option<bool> {
        let ((a, a_scale), (b, b_scale)) = (self.number(a)?, self.number(b)?);
        let is_zero = (a - b).abs() <= 1e-9 * (a_scale + b_scale);
        (a - b).is_finite().then_some(match sign {
            Sign::Zero => is_zero,
            Sign::NonZero => !is_zero,
            Sign::Positive => a > b && !is_zero,
            Sign::NonNegative => a > b || is_zero,
        })
    }

    /// The value of a real term, and the size of the summands that it is made of.
    fn number(&mut self, term: Term) -> Option<(f64, f64)> {
        let (mut sum, mut scale) = (0.0, 0.0);
        for (monomial, coefficient) in self.proof.poly(term).ok()?.terms() {
            let mut product = to_float(coefficient);
            for &(atom, power) in monomial.powers() {
                product *= self.atom(atom)?.powi(power as i32);
            }
            sum += product;
            scale += product.abs();
        }
        Some((sum, scale))
    }

    /// An atom that the point leaves free takes its true value, and a variable is 1.
    fn atom(&mut self, atom: Term) -> Option<f64> {
        self.fuel = self.fuel.checked_sub(usize::from(!atom.is_var()))?;
        if let Some(&(_, value)) = self.bound.iter().rev().find(|entry| entry.0 == atom) {
            return Some(value);
        }
        if let Some(&value) = self.model.0.get(&atom).filter(|_| !self.reads_bound(atom)) {
            return Some(value);
        }
        let mut at = |term: Term| self.number(term).map(|(value, _)| value);
        Some(match atom.view() {
            (Op::Var(..), _) => 1.0,
            (Op::Pi, _) => std::f64::consts::PI,
            (Op::Div, &[a, b]) => at(a)? / at(b)?,
            (Op::Pow, &[a, b]) => at(a)?.powf(at(b)?),
            (Op::Min, &[a, b]) => at(a)?.min(at(b)?),
            (Op::Max, &[a, b]) => at(a)?.max(at(b)?),
            (Op::Sqrt, &[a]) => at(a)?.sqrt(),
            (Op::Abs, &[a]) => at(a)?.abs(),
            (Op::Exp, &[a]) => at(a)?.exp(),
            (Op::Ln, &[a]) => at(a)?.ln(),
            (Op::Sin, &[a]) => at(a)?.sin(),
            (Op::Cos, &[a]) => at(a)?.cos(),
            _ => return None,
        })
    }

    fn reads_bound(&self, term: Term) -> bool {
        self.bound.iter().any(|entry| term.free().contains(entry.0))
    }
}
