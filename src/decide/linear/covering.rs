//! Explains why a linear formula fails at a point, in a way that holds throughout a region round it.
//!
//! "No value of x will do" is shown by trying one, ruling out the interval that its explanation
//! covers, and going on until the line is covered. Each formula has finitely many explanations, so this ends.

use rustc_hash::FxHashSet;

use super::fragment::{Shape, piecewise, shape};
use super::interval::{Coverage, Interval, Point, Region, coverage, covered_region, narrow, value_at};
use crate::decide::proof::{Failure, Proof, Tactic};
use crate::kernel::view::Quantified;
use crate::kernel::{
    Constraint, Exchange, Monomial, Op, Poly, Rational, Sign, Sort, Step, Term, cases, fresh_like, parts,
};

/// How to refute some hypotheses, given the cases that have been taken on the way.
pub enum Plan {
    /// The comparisons contradict each other.
    Arithmetic,
    Clash(Term),
    Cases(Term, Box<[Plan; 2]>),
    /// Where the formula holds, and where it does not.
    Split(Term, Box<[Plan; 2]>),
    /// A step that leaves one goal.
    After(Step, Box<Plan>),
    /// Reduces the substitution in this hypothesis.
    Reduce(Term, Box<Plan>),
}

/// Throughout the region, the plan refutes the formula.
pub struct Explanation {
    pub region: Region,
    pub plan: Plan,
}

impl Explanation {
    fn after(self, step: Step) -> Explanation {
        Explanation { plan: Plan::After(step, Box::new(self.plan)), ..self }
    }

    fn of_cases(formula: Term, [mut first, second]: [Explanation; 2]) -> Explanation {
        second.region.into_iter().for_each(|bound| narrow(&mut first.region, bound));
        Explanation { region: first.region, plan: Plan::Cases(formula, Box::new([first.plan, second.plan])) }
    }
}

/// Nothing means that the formula holds at the point.
type Found = Tactic<Option<Explanation>>;

/// The case of a piecewise term that applies at the point.
struct Piece {
    fact: Step,
    alternatives: Term,
    is_first: bool,
    /// Why the other does not.
    other: Explanation,
}

pub struct Covering<'a, 'p> {
    pub proof: &'a mut Proof<'p>,
    pub point: Point,
    /// The names that a witness must avoid.
    pub taken: FxHashSet<Term>,
}

impl Covering<'_, '_> {
    /// Explains why no values of the unknowns will do, or leaves such values in the point.
    /// Each unknown comes with the formulas that it completes.
    pub fn refute_all(&mut self, levels: &[(Monomial, Term)]) -> Found {
        let Some(((unknown, formula), deeper)) = levels.split_first() else { return Ok(None) };
        self.cover(unknown, &mut |covering| match covering.refute(*formula)? {
            None => covering.refute_all(deeper),
            found => Ok(found),
        })
    }

    pub fn refute(&mut self, formula: Term) -> Found {
        let mut parts = parts(formula);
        parts.sort_by_key(|part| part.size());
        parts.into_iter().find_map(|part| self.refute_part(part).transpose()).transpose()
    }

    fn refute_part(&mut self, part: Term) -> Found {
        self.proof.budget().spend(10)?;
        match shape(part) {
            Shape::False => Ok(Some(Explanation { region: Region::new(), plan: Plan::Arithmetic })),
            Shape::Cases([first, second]) => {
                let Some(first) = self.refute(first)? else { return Ok(None) };
                Ok(self.refute(second)?.map(|second| Explanation::of_cases(part, [first, second])))
            }
            Shape::Comparison(difference, sign) => self.refute_comparison(difference, sign),
            Shape::Forall(quantified) => self.refute_forall(part, quantified),
            Shape::Exists(Quantified { bound, body }) => {
                let witness =
                    fresh_like(bound, |name| self.taken.contains(&name) || part.mentions(|x| x == name));
                let body = Exchange::new(&[(bound, witness)]).apply(body);
                self.taken.insert(witness);
                let found = self.binding(witness, |covering, unknown| {
                    covering.cover(unknown, &mut |covering| covering.refute(body))
                });
                self.taken.remove(&witness);
                Ok(found?.map(|found| found.after(Step::Obtain { hypothesis: part, witness })))
            }
            Shape::Truth(unknown, is_asserted) => {
                let holds = Constraint { poly: Poly::atom(unknown), sign: Sign::Positive };
                let is_true = self.value(&holds.poly)? > Rational::ZERO;
                let region = vec![if is_true { holds } else { holds.negated() }];
                Ok((is_true != is_asserted).then_some(Explanation { region, plan: Plan::Clash(part) }))
            }
        }
    }

    fn value(&self, poly: &Poly) -> Tactic<Rational> {
        self.proof.budget().spend(poly.terms().len() as u64 * (2 + poly.coefficient_bits() as u64 / 32))?;
        value_at(poly, &self.point).ok_or(Failure::Stuck)
    }

    fn refute_comparison(&mut self, difference: Term, sign: Sign) -> Found {
        let mut pieces = Vec::new();
        let poly = self.linearised(difference, &mut pieces)?;
        let value = self.value(&poly)?;
        if sign.admits(&value) {
            return Ok(None);
        }
        let at_most_zero = |poly: Poly| Constraint { poly, sign: Sign::Positive }.negated();
        let bounds = match sign {
            Sign::NonZero => vec![at_most_zero(-&poly), at_most_zero(poly)],
            Sign::Zero if value > Rational::ZERO => vec![Constraint { poly, sign: Sign::Positive }],
            Sign::Zero => vec![Constraint { poly: -&poly, sign: Sign::Positive }],
            sign => vec![Constraint { poly, sign }.negated()],
        };
        let mut found = Explanation { region: Region::new(), plan: Plan::Arithmetic };
        bounds.into_iter().for_each(|bound| narrow(&mut found.region, bound));
        Ok(Some(pieces.into_iter().rev().fold(
            found,
            |found, Piece { fact, alternatives, is_first, other }| {
                let both = if is_first { [found, other] } else { [other, found] };
                Explanation::of_cases(alternatives, both).after(fact)
            },
        )))
    }

    /// The linear form that a term has near the point.
    fn linearised(&mut self, term: Term, pieces: &mut Vec<Piece>) -> Tactic<Poly> {
        let mut sum = Poly::zero();
        for (unknown, weight) in self.proof.poly(term)?.terms() {
            let part = match piecewise(unknown) {
                Some((law, atom)) => {
                    let (fact, values) = (self.proof.rule(law)?.name, atom.args().to_vec());
                    let alternatives = self.proof.checker.fact(fact, &values).or(Err(Failure::Stuck))?;
                    let (value, is_first, other) = self.choose(alternatives).ok_or(Failure::Stuck)??;
                    pieces.push(Piece { fact: Step::Fact { fact, values }, alternatives, is_first, other });
                    self.linearised(value, pieces)?.scaled(weight)
                }
                None => Poly::term(unknown.clone(), weight.clone()),
            };
            sum = &sum + &part;
        }
        Ok(sum)
    }

    /// Reads `(P and f = a) or (Q and f = b)`: the value that applies, whether it is `a`, and why the other does not.
    fn choose(&mut self, alternatives: Term) -> Option<Tactic<(Term, bool, Explanation)>> {
        let [Some((first, a)), Some((second, b))] = cases(alternatives)?.map(|case| match case.view() {
            (Op::And, &[condition, equation]) => Some((condition, equation.as_comparison()?.right)),
            _ => None,
        }) else {
            return None;
        };
        [(first, b, false), (second, a, true)].into_iter().find_map(|(condition, value, is_first)| {
            Some(self.refute(condition).transpose()?.map(|other| (value, is_first, other)))
        })
    }

    fn refute_forall(&mut self, hypothesis: Term, Quantified { bound, body }: Quantified) -> Found {
        let value = match self.binding(bound, |covering, unknown| covering.breaking_value(unknown, body))? {
            None => return Ok(None),
            Some(value) if bound.sort() == Sort::Bool => Term::truth(self.value(&value)? > Rational::ZERO),
            Some(value) => value.to_term(),
        };
        let instance = body.subst([(bound, value)]);
        let reduced = self.proof.simplified(instance)?;
        let found = self.refute(reduced)?.ok_or(Failure::Stuck)?;
        let found = Explanation { plan: Plan::Reduce(instance, Box::new(found.plan)), ..found };
        Ok(Some(found.after(Step::Instantiate { hypothesis, value })))
    }

    /// Lets the search vary a bound variable, and then gives an outer one of that name its value back.
    fn binding<T>(&mut self, variable: Term, search: impl FnOnce(&mut Self, &Monomial) -> T) -> T {
        let unknown = Monomial::power(variable, 1);
        let hidden = self.point.get(&unknown).cloned();
        let result = search(self, &unknown);
        self.point.extend(hidden.map(|value| (unknown, value)));
        result
    }

    /// A term in the other unknowns, at whose value the body fails.
    fn breaking_value(&mut self, unknown: &Monomial, body: Term) -> Tactic<Option<Poly>> {
        if self.cover(unknown, &mut |covering| covering.refute(!body))?.is_some() {
            return Ok(None);
        }
        let region = self.refute(body)?.ok_or(Failure::Stuck)?.region;
        Ok(Some(Interval::of(region, unknown, &self.point).ok_or(Failure::Stuck)?.member()))
    }

    /// Explains every value of the unknown, or leaves in the point one that `explain` cannot.
    fn cover(&mut self, unknown: &Monomial, explain: &mut dyn FnMut(&mut Self) -> Found) -> Found {
        let (mut intervals, mut plans) = (Vec::new(), Vec::new());
        let chain = loop {
            match coverage(&intervals) {
                Coverage::Whole(chain) => break chain,
                Coverage::Gap(value) => self.point.insert(unknown.clone(), value),
            };
            let Some(Explanation { region, plan }) = explain(self)? else { return Ok(None) };
            self.proof.budget().spend(40 * region.len() as u64 + intervals.len() as u64)?;
            intervals.push(Interval::of(region, unknown, &self.point).ok_or(Failure::Stuck)?);
            plans.push(Some(plan));
        };
        let cases =
            chain.iter().rev().filter_map(|&index| Some((intervals[index].high(), plans[index].take()?)));
        let plan = cases.fold(Plan::Arithmetic, |beyond, (high, within)| match (high, unknown.powers()) {
            (None, _) => within,
            (Some(_), &[(truth, _)]) if truth.sort() == Sort::Bool => {
                Plan::Split(truth, Box::new([beyond, within]))
            }
            (Some(high), _) => {
                let value = Poly::term(unknown.clone(), Rational::ONE).to_term();
                let is_beyond =
                    value.binary(if high.is_above { Op::Gt } else { Op::Ge }, high.root.to_term());
                Plan::Split(is_beyond, Box::new([beyond, within]))
            }
        });
        let region = covered_region(&chain.iter().map(|&index| &intervals[index]).collect::<Vec<_>>());
        Ok(Some(Explanation { region, plan }))
    }
}
