//! A set of facts, and the steps that shrink it without changing whether it has a solution.

use dashu_base::Abs;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::fact::{Fact, Part, Proof};
use super::signs::sharpened;
use super::{Attempt, Point, Stop};
use crate::kernel::{Budget, Constraint, Poly, Rational, Sign, Term};
use crate::math::algebra::{is_negative, to_float};

/// Facts to refute, with the atoms that were eliminated on the way to them.
pub struct Problem {
    pub facts: Vec<Fact>,
    /// The facts from before the first substitution that raised their degree.
    pub unsolved: Option<Vec<Fact>>,
    /// Each atom comes with the facts, all linear in it, that decide its value.
    eliminated: Vec<(Term, Vec<Fact>)>,
}

impl Problem {
    pub fn new(facts: Vec<Fact>) -> Problem {
        Problem { facts, unsolved: None, eliminated: Vec::new() }
    }

    pub fn degree(&self) -> u32 {
        self.facts.iter().map(|fact| fact.poly.degree()).max().unwrap_or(0)
    }

    /// Takes out the facts that mention an atom.
    pub fn take(&mut self, atom: Term) -> Vec<Fact> {
        self.facts.extract_if(.., |fact| fact.poly.mentions(atom)).collect()
    }

    pub fn record(&mut self, atom: Term, deciding: Vec<Fact>) {
        self.eliminated.push((atom, deciding));
    }

    /// Extends a solution of the facts to the eliminated atoms.
    pub fn extend(&self, point: &mut Point) {
        for (atom, facts) in self.eliminated.iter().rev() {
            for other in facts.iter().flat_map(|fact| fact.poly.atoms()) {
                let fresh = UNREMARKABLE.powi(2 + point.len() as i32 % 16);
                point.entry(other).or_insert(fresh);
            }
            let (mut low, mut high, mut root) = (f64::NEG_INFINITY, f64::INFINITY, None);
            let mut holes = Vec::new();
            for fact in facts {
                let [offset, slope] =
                    [0, 1].map(|power| fact.poly.coefficient(*atom, power).value_at(&|x| point[&x]));
                match fact.sign {
                    Sign::Zero => root = Some(-offset / slope),
                    Sign::NonZero => holes.push(-offset / slope),
                    _ if slope > 0.0 => low = low.max(-offset / slope),
                    _ => high = high.min(-offset / slope),
                }
            }
            let mut inside = match (low.is_finite(), high.is_finite()) {
                (true, true) => low.midpoint(high),
                (true, false) => low + UNREMARKABLE * (1.0 + low.abs()),
                (false, true) => high - UNREMARKABLE * (1.0 + high.abs()),
                (false, false) => UNREMARKABLE * (1.0 + point.values().map(|x| x.abs()).sum::<f64>()),
            };
            for _ in 0..holes.len() {
                if holes.iter().any(|hole| (hole - inside).abs() <= 1e-6 * inside.abs()) {
                    inside = inside.midpoint(high.min(inside + 1.0 + inside.abs()));
                }
            }
            point.insert(*atom, root.unwrap_or(inside));
        }
    }

    /// Drops the facts that some atom can satisfy by going far enough one way.
    pub fn drop_idle(&mut self, budget: &Budget) -> Attempt {
        loop {
            // Whether a fact stops the atom from rising, and from falling.
            let mut stopped: IndexMap<Term, [bool; 2], FxBuildHasher> = IndexMap::default();
            for fact in &self.facts {
                budget.spend(1 + fact.poly.terms().len() as u64 / 4)?;
                for (monomial, value) in fact.poly.terms() {
                    for &(atom, _) in monomial.powers() {
                        let stops = stopped.entry(atom).or_default();
                        match fact.sign {
                            _ if monomial.degree() > 1 => *stops = [true; 2],
                            Sign::Zero => *stops = [true; 2],
                            Sign::NonZero => {}
                            _ => stops[usize::from(!is_negative(value))] = true,
                        }
                    }
                }
            }
            stopped.retain(|_, stops| *stops != [true; 2]);
            if stopped.is_empty() {
                return Ok(());
            }
            for atom in stopped.into_keys() {
                budget.spend(self.facts.len() as u64 / 8)?;
                let deciding = self.take(atom);
                self.record(atom, deciding);
            }
        }
    }

    /// Decides constant facts, and merges facts that differ only by a factor and a constant.
    pub fn tidy(&mut self, budget: &Budget) -> Attempt {
        let mut shapes: IndexMap<Poly, Interval, FxBuildHasher> = IndexMap::default();
        for fact in std::mem::take(&mut self.facts) {
            budget.spend(3 + 2 * fact.poly.terms().len() as u64)?;
            if fact.is_absurd() {
                return Err(Stop::Refuted(Proof::absurd(&fact)));
            }
            if let Some((_, lead)) = fact.poly.terms().first().filter(|term| !term.0.is_one()) {
                let varying = fact.poly.terms().iter().filter(|term| !term.0.is_one());
                let shape =
                    Poly::from_terms(varying.map(|(monomial, value)| (monomial.clone(), value / lead)));
                shapes.entry(shape).or_default().include(&fact);
            }
        }
        shapes.into_values().try_for_each(|interval| interval.settle(&mut self.facts))
    }
}

/// A value that is unlikely to be the root of anything.
const UNREMARKABLE: f64 = 0.739_085_133_215;

/// A fact that compares some polynomial with a value.
#[derive(Clone)]
pub struct Bound {
    pub value: Rational,
    pub fact: Fact,
}

/// What the facts say about one polynomial.
#[derive(Clone, Default)]
pub struct Interval {
    pub low: Option<Bound>,
    pub high: Option<Bound>,
    /// Equations and disequalities.
    points: Vec<Bound>,
}

impl Interval {
    /// From the facts that are linear in this atom and have no other.
    pub fn of(atom: Term, facts: &[Fact]) -> Interval {
        let mut interval = Interval::default();
        let is_bound =
            |fact: &&Fact| fact.poly.terms().iter().all(|t| t.0.is_one() || t.0.powers() == [(atom, 1)]);
        facts
            .iter()
            .filter(is_bound)
            .filter(|fact| fact.poly.degree() == 1)
            .for_each(|f| interval.include(f));
        interval
    }

    pub fn ends(&self) -> (f64, f64) {
        let end = |bound: &Option<Bound>, none| bound.as_ref().map_or(none, |bound| to_float(&bound.value));
        (end(&self.low, f64::NEG_INFINITY), end(&self.high, f64::INFINITY))
    }

    pub fn include(&mut self, fact: &Fact) {
        let lead = &fact.poly.terms()[0].1;
        let bound = Bound { value: -fact.poly.constant_term() / lead, fact: fact.clone() };
        if !fact.is_inequality() {
            let is_new =
                !self.points.iter().any(|old| old.value == bound.value && old.fact.sign == fact.sign);
            return self.points.extend(is_new.then_some(bound));
        }
        let is_upper = is_negative(lead);
        let end = if is_upper { &mut self.high } else { &mut self.low };
        let improves = |old: &Bound| match old.value == bound.value {
            true => fact.is_strict() && !old.fact.is_strict(),
            false => (bound.value < old.value) == is_upper,
        };
        if end.as_ref().is_none_or(improves) {
            *end = Some(bound);
        }
    }

    fn settle(mut self, facts: &mut Vec<Fact>) -> Attempt {
        if let Some(equation) = self.points.iter().position(|point| point.fact.sign == Sign::Zero) {
            let equation = self.points.swap_remove(equation);
            for other in self.points.iter().chain(&self.low).chain(&self.high) {
                let ratio = &other.fact.poly.terms()[0].1 / &equation.fact.poly.terms()[0].1;
                let poly = &other.fact.poly - &equation.fact.poly.scaled(&ratio);
                let sum =
                    vec![Part::weighted(Rational::ONE, &other.fact), Part::weighted(-ratio, &equation.fact)];
                let constant = Fact::sum(poly, other.fact.sign, sum);
                if constant.is_absurd() {
                    return Err(Stop::Refuted(Proof::absurd(&constant)));
                }
            }
            facts.push(equation.fact);
            return Ok(());
        }
        for end in [&mut self.low, &mut self.high].into_iter().flatten() {
            for hole in self.points.extract_if(.., |hole| hole.value == end.value) {
                end.fact =
                    if end.fact.is_strict() { end.fact.clone() } else { sharpened(&end.fact, &hole.fact) };
            }
        }
        match (self.low, self.high) {
            (Some(low), Some(high)) if low.value >= high.value => facts.push(squeezed(&low, &high)?),
            (low, high) => {
                facts.extend(low.into_iter().chain(high).chain(self.points).map(|bound| bound.fact))
            }
        }
        Ok(())
    }
}

/// The equation between bounds that meet, or the contradiction between bounds that cross.
fn squeezed(low: &Bound, high: &Bound) -> Attempt<Fact> {
    let ratio = (&low.fact.poly.terms()[0].1 / &high.fact.poly.terms()[0].1).abs();
    let (low, high, meet) = (&low.fact, &high.fact, low.value == high.value);
    if !meet || low.is_strict() || high.is_strict() {
        let gap = &low.poly + &high.poly.scaled(&ratio);
        let sum = vec![Part::weighted(Rational::ONE, low), Part::weighted(ratio, high)];
        return Err(Stop::Refuted(Proof::absurd(&Fact::sum(gap, super::signs::inequality(meet), sum))));
    }
    let denial = Fact::assume(Constraint { poly: low.poly.clone(), sign: Sign::NonZero });
    let square = Part::product(Rational::ONE, vec![denial.clone(), denial.clone()]);
    let opposite = Part::product(ratio, vec![low.clone(), high.clone()]);
    Ok(Fact::lemma((denial, Proof::cancelling(vec![square, opposite]))))
}

/// The groups of facts that share no atom with each other, the smallest first.
pub fn independent_groups(facts: &[Fact]) -> Vec<Vec<Fact>> {
    let mut groups: Vec<(Vec<Term>, Vec<Fact>)> = Vec::new();
    for fact in facts {
        let own = fact.poly.atoms();
        let (mut atoms, mut members) = (Vec::new(), Vec::new());
        for group in groups.extract_if(.., |group| own.iter().any(|atom| group.0.contains(atom))) {
            atoms.extend(group.0);
            members.extend(group.1);
        }
        let new: Vec<Term> = own.into_iter().filter(|atom| !atoms.contains(atom)).collect();
        atoms.extend(new);
        members.push(fact.clone());
        groups.push((atoms, members));
    }
    groups.sort_by_key(|group| group.0.len());
    groups.into_iter().map(|group| group.1).collect()
}
