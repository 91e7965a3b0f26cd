//! Constraints that remember how they were derived, and proofs made of them.
//!
//! Search derives freely. Only what a proof rests on is written out.

use std::ops::Deref;
use std::rc::{Rc, Weak};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::SmallVec;

use crate::kernel::{Constraint, Deduction, Multiplier, Poly, Rational, Refutation, Sign, Summand};

/// A constraint with its derivation.
#[derive(Clone)]
pub struct Fact(Rc<Node>);

/// A summand whose factors are facts.
pub type Part = Summand<Fact>;

/// The addresses of the assumptions that something rests on.
type Support = SmallVec<[usize; 6]>;

struct Node {
    constraint: Constraint,
    origin: Origin,
    support: Support,
}

enum Origin {
    Assumed,
    Derived { scale: Vec<Fact>, sum: Vec<Part> },
    Lemma(Case),
}

/// An assumption, and a contradiction that follows.
pub type Case = (Fact, Proof);

/// A contradiction.
#[derive(Clone)]
pub struct Proof(Rc<(Ending, Support)>);

enum Ending {
    Absurd(Fact),
    Split([Case; 2]),
    Enclosed { refuted: Fact, bounds: Vec<Fact> },
}

impl Deref for Fact {
    type Target = Constraint;
    fn deref(&self) -> &Constraint {
        &self.0.constraint
    }
}

impl Part {
    /// A product of facts, times a positive weight.
    pub fn product(weight: Rational, factors: Vec<Fact>) -> Part {
        Part { factors, multiplier: Multiplier::Squares(vec![(weight, Poly::one())]) }
    }

    /// Any multiple of an equation.
    pub fn multiple(multiplier: Poly, equation: &Fact) -> Part {
        Part { factors: vec![equation.clone()], multiplier: Multiplier::Any(multiplier) }
    }

    /// A multiple of a fact. The weight is positive unless the fact is an equation.
    pub fn weighted(weight: Rational, fact: &Fact) -> Part {
        match fact.sign {
            Sign::Zero => Part::multiple(Poly::constant(weight), fact),
            _ => Part::product(weight, vec![fact.clone()]),
        }
    }
}

impl Fact {
    pub fn assume(constraint: Constraint) -> Fact {
        Fact(Rc::new_cyclic(|node: &Weak<Node>| {
            let support = [node.as_ptr().addr()].into_iter().collect();
            Node { constraint, origin: Origin::Assumed, support }
        }))
    }

    /// The fact whose polynomial is the sum.
    pub fn sum(poly: Poly, sign: Sign, sum: Vec<Part>) -> Fact {
        Fact::quotient(poly, sign, Vec::new(), sum)
    }

    /// The fact whose polynomial, times the scale, is the sum.
    pub fn quotient(poly: Poly, sign: Sign, scale: Vec<Fact>, sum: Vec<Part>) -> Fact {
        let premises = scale.iter().chain(sum.iter().flat_map(|part| &part.factors));
        let support = union(premises.flat_map(|fact| fact.0.support.iter().copied()));
        Fact(Rc::new(Node {
            constraint: Constraint { poly, sign },
            origin: Origin::Derived { scale, sum },
            support,
        }))
    }

    /// The negation of a refuted assumption.
    pub fn lemma(case: Case) -> Fact {
        let (constraint, support) = (case.0.negated(), discharged(&case).collect());
        Fact(Rc::new(Node { constraint, origin: Origin::Lemma(case), support }))
    }

    /// The fact times a weight, which may be negative for an equation or a disequality.
    pub fn scaled(&self, weight: &Rational) -> Fact {
        if weight.is_one() {
            return self.clone();
        }
        let poly = self.poly.scaled(weight);
        if self.sign != Sign::NonZero {
            return Fact::sum(poly, self.sign, vec![Part::weighted(weight.clone(), self)]);
        }
        let denial = Fact::assume(Constraint { poly, sign: Sign::Zero });
        let square = Part::product(Rational::ONE, vec![self.clone(), self.clone()]);
        let opposite = Part::multiple(self.poly.scaled(&(Rational::NEG_ONE / weight)), &denial);
        Fact::lemma((denial, Proof::cancelling(vec![square, opposite])))
    }

    pub fn is_inequality(&self) -> bool {
        matches!(self.sign, Sign::Positive | Sign::NonNegative)
    }

    pub fn is_strict(&self) -> bool {
        matches!(self.sign, Sign::Positive | Sign::NonZero)
    }

    pub fn is(&self, other: &Fact) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }

    fn address(&self) -> usize {
        Rc::as_ptr(&self.0).addr()
    }
}

fn union(addresses: impl Iterator<Item = usize>) -> Support {
    let mut support: Support = addresses.collect();
    support.sort_unstable();
    support.dedup();
    support
}

fn discharged((assumption, proof): &Case) -> impl Iterator<Item = usize> {
    proof.0.1.iter().copied().filter(|&address| address != assumption.address())
}

impl Proof {
    /// From a constant of the wrong sign.
    pub fn absurd(fact: &Fact) -> Proof {
        Proof(Rc::new((Ending::Absurd(fact.clone()), fact.0.support.clone())))
    }

    /// From a sum that is positive by its signs, and expands to zero.
    pub fn cancelling(sum: Vec<Part>) -> Proof {
        Proof::absurd(&Fact::sum(Poly::zero(), Sign::Positive, sum))
    }

    /// From the cases of an assumption and of its negation.
    pub fn split(cases: [Case; 2]) -> Proof {
        if let Some((_, proof)) = cases.iter().find(|(assumption, proof)| !proof.rests_on(assumption)) {
            return proof.clone();
        }
        let support = union(cases.iter().flat_map(discharged));
        Proof(Rc::new((Ending::Split(cases), support)))
    }

    /// From Bernstein coefficients.
    pub fn enclosed(refuted: Fact, bounds: Vec<Fact>) -> Proof {
        let support = union(bounds.iter().chain([&refuted]).flat_map(|fact| fact.0.support.iter().copied()));
        Proof(Rc::new((Ending::Enclosed { refuted, bounds }, support)))
    }

    pub fn rests_on(&self, assumption: &Fact) -> bool {
        self.0.1.contains(&assumption.address())
    }

    /// The places of the given facts that it rests on, and its steps, numbered against those.
    pub fn write_out(&self, given: &[Fact]) -> (Vec<usize>, Refutation) {
        let used: Vec<usize> = (0..given.len()).filter(|&index| self.rests_on(&given[index])).collect();
        let scope = used.iter().map(|&index| given[index].address()).collect();
        let mut writer = Writer { scope, steps: Vec::new() };
        writer.proof(self);
        (used, Refutation(writer.steps))
    }
}

/// Its methods give `None` once the case at hand is closed.
struct Writer {
    scope: IndexSet<usize, FxBuildHasher>,
    steps: Vec<Deduction>,
}

impl Writer {
    fn proof(&mut self, proof: &Proof) -> Option<()> {
        match &proof.0.0 {
            Ending::Absurd(fact) => {
                self.fact(fact)?;
                self.fact(&Fact::sum(
                    fact.poly.clone(),
                    fact.sign,
                    vec![Part::weighted(Rational::ONE, fact)],
                ))?;
            }
            Ending::Split([first, (assumption, second)]) => {
                self.first_case(first)?;
                self.scope.insert(assumption.address());
                self.proof(second)?;
            }
            Ending::Enclosed { refuted, bounds } => {
                let step = Deduction::Enclose { refuted: self.fact(refuted)?, bounds: self.facts(bounds)? };
                self.steps.push(step);
            }
        }
        None
    }

    fn first_case(&mut self, (assumption, proof): &Case) -> Option<()> {
        self.hoist(proof, &mut FxHashSet::default())?;
        self.steps.push(Deduction::Split(Constraint::clone(assumption)));
        let inherited = self.scope.len();
        self.scope.insert(assumption.address());
        self.proof(proof);
        self.scope.truncate(inherited);
        Some(())
    }

    fn fact(&mut self, fact: &Fact) -> Option<usize> {
        if let Some(index) = self.scope.get_index_of(&fact.address()) {
            return Some(index);
        }
        match &fact.0.origin {
            Origin::Assumed => unreachable!("an assumption is used outside its case"),
            Origin::Lemma(case) => self.first_case(case)?,
            Origin::Derived { scale, sum } => {
                let scale = self.facts(scale)?;
                let summand = |part: &Part| {
                    Some(Summand { factors: self.facts(&part.factors)?, multiplier: part.multiplier.clone() })
                };
                let sum = sum.iter().map(summand).collect::<Option<_>>()?;
                self.steps.push(Deduction::Derive { claim: Constraint::clone(fact), scale, sum });
                if fact.is_absurd() {
                    return None;
                }
            }
        }
        Some(self.scope.insert_full(fact.address()).0)
    }

    fn facts(&mut self, facts: &[Fact]) -> Option<Vec<usize>> {
        facts.iter().map(|fact| self.fact(fact)).collect()
    }

    /// Derives before a split whatever does not depend on it, so that both cases can use it.
    fn hoist(&mut self, proof: &Proof, seen: &mut FxHashSet<usize>) -> Option<()> {
        match &proof.0.0 {
            Ending::Absurd(fact) => self.hoist_fact(fact, seen),
            Ending::Split(cases) => cases.iter().try_for_each(|case| self.hoist(&case.1, seen)),
            Ending::Enclosed { refuted, bounds } => {
                bounds.iter().chain([refuted]).try_for_each(|fact| self.hoist_fact(fact, seen))
            }
        }
    }

    fn hoist_fact(&mut self, fact: &Fact, seen: &mut FxHashSet<usize>) -> Option<()> {
        match &fact.0.origin {
            _ if !seen.insert(fact.address()) => Some(()),
            _ if fact.0.support.iter().all(|address| self.scope.contains(address)) => {
                self.fact(fact).map(drop)
            }
            Origin::Assumed => Some(()),
            Origin::Lemma(case) => self.hoist(&case.1, seen),
            Origin::Derived { scale, sum } => (scale.iter().chain(sum.iter().flat_map(|part| &part.factors)))
                .try_for_each(|premise| self.hoist_fact(premise, seen)),
        }
    }
}
