//! Moves that turn the facts into simpler problems, each of which is searched afresh.

use super::eliminate::Pairing;
use super::fact::{Fact, Part, Proof};
use super::problem::{Interval, Problem};
use super::signs::Signs;
use super::strategy::Search;
use super::{Attempt, Stop, quadratic, squares, subdivide, triangle};
use crate::kernel::{Constraint, Exhausted, Poly, Rational, Sign, Term};
use crate::math::algebra::{atoms_of, factor};
use crate::math::float::balanced_sizes;

/// The most facts that pairing bounds may add.
const MAX_GROWTH: isize = 12;
/// Derived boxes are generous, since halving makes up for that quickly.
const BOX_RADIUS: i64 = 256;

impl Search<'_> {
    pub fn split_disequality(self, facts: &[Fact]) -> Attempt {
        let simplest =
            facts.iter().filter(|fact| fact.sign == Sign::NonZero).min_by_key(|fact| fact.poly.degree());
        simplest.map_or(Ok(()), |nonzero| self.split_sign(facts, &nonzero.poly))
    }

    /// Splits on the sign of a factor of some fact.
    pub fn split_factor(self, facts: &[Fact]) -> Attempt {
        let polys: Vec<&Poly> = facts.iter().map(|fact| &fact.poly).collect();
        for (index, poly) in polys.iter().enumerate() {
            let others = [&polys[..index], &polys[index + 1..]].concat();
            if let Some(factor) = factor::proper_factor(poly, &others, self.budget)? {
                return self.split_sign(facts, &factor);
            }
        }
        Ok(())
    }

    /// Eliminates an atom in which the facts are linear, or splits on a coefficient to allow that.
    pub fn eliminate(self, facts: &[Fact], signs: &Signs) -> Attempt {
        let equations = facts.iter().filter(|fact| fact.sign == Sign::Zero).map(|fact| &fact.poly);
        let coefficients = equations.flat_map(|poly| {
            poly.atoms()
                .into_iter()
                .filter(|&atom| poly.degree_in(atom) == 1)
                .map(|atom| poly.coefficient(atom, 1))
        });
        if let Some(coefficient) = coefficients.min_by_key(|poly| (poly.degree(), poly.terms().len())) {
            return self.split_sign(facts, &coefficient);
        }
        let Some(pairing) =
            Pairing::choose(facts, signs, |pairing| pairing.growth() <= MAX_GROWTH, self.budget)?
        else {
            return Ok(());
        };
        if let Some(coefficient) = pairing.doubtful.first() {
            return self.split_sign(facts, coefficient);
        }
        let mut problem = Problem::new(facts.to_vec());
        pairing.apply(&mut problem, self.budget)?;
        self.settle(problem)
    }

    /// Keeps only the facts within the atoms of one fact. The level says which.
    pub fn focus(self, facts: &[Fact], level: usize) -> Attempt {
        self.budget.spend(4 * facts.len() as u64)?;
        let count = atoms_of(facts.iter().map(|fact| &fact.poly)).len();
        let curved = facts.iter().filter(|fact| fact.poly.degree() > 1);
        let mut scopes: Vec<Vec<Term>> =
            curved.map(|fact| fact.poly.atoms()).filter(|s| s.len() < count).collect();
        scopes.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        scopes.dedup();
        let scope = scopes.get(level).ok_or(Exhausted::Size)?;
        let inside = facts.iter().filter(|fact| fact.poly.atoms().iter().all(|atom| scope.contains(atom)));
        self.refute_weaker(inside.cloned().collect())
    }

    /// Replaces the facts about one atom by the discriminant of one of them. The level says which.
    pub fn complete_square(self, facts: &[Fact], signs: &Signs, level: usize) -> Attempt {
        let mut candidates = Vec::new();
        for atom in atoms_of(facts.iter().map(|fact| &fact.poly)) {
            self.budget.spend(facts.len() as u64)?;
            let mut curved = facts.iter().filter(|fact| fact.poly.degree_in(atom) > 1);
            if let (Some(fact), None) = (curved.next(), curved.next()) {
                candidates.push((facts.iter().filter(|fact| fact.poly.mentions(atom)).count(), atom, fact));
            }
        }
        candidates.sort_by_key(|candidate| candidate.0);
        let &(_, atom, fact) = candidates.get(level).ok_or(Exhausted::Size)?;
        let Some(derived) = quadratic::discriminant(fact, atom, signs, self.budget)? else { return Ok(()) };
        let others = facts.iter().filter(|fact| !fact.poly.mentions(atom));
        self.refute_weaker(others.cloned().chain([derived]).collect())
    }

    /// Puts the boxes round balls in their place, since bounds can be eliminated.
    pub fn box_balls(self, facts: &[Fact], signs: &Signs) -> Attempt {
        self.budget.spend(facts.iter().map(|fact| fact.poly.terms().len() as u64).sum())?;
        let boxed = |fact: &Fact| match quadratic::radii(fact, signs) {
            bounds if bounds.is_empty() => vec![fact.clone()],
            bounds => bounds,
        };
        let weaker: Vec<Fact> = facts.iter().flat_map(boxed).collect();
        if weaker.len() == facts.len() { Ok(()) } else { self.refute_weaker(weaker) }
    }

    /// Keeps of two lengths only the triangle inequality. The level says which two.
    pub fn compare_lengths(self, facts: &[Fact], signs: &Signs, level: usize) -> Attempt {
        self.budget.spend(facts.iter().map(|fact| fact.poly.terms().len() as u64).sum())?;
        let pairs = triangle::pairs(facts, signs);
        triangle::weakened(facts, pairs.get(level).ok_or(Exhausted::Size)?)
            .map_or(Ok(()), |weaker| self.refute_weaker(weaker))
    }

    /// A solution of consequences says nothing.
    fn refute_weaker(self, facts: Vec<Fact>) -> Attempt {
        match self.settle(Problem::new(facts)) {
            Err(Stop::Satisfied(_)) => Ok(()),
            outcome => outcome,
        }
    }

    /// Bounds the atoms by sums of squares of low degree, and then subdivides.
    pub fn subdivide_derived_box(self, facts: &[Fact], signs: &Signs) -> Attempt {
        let mut boxed = facts.to_vec();
        let sizes = balanced_sizes(&facts.iter().map(|fact| &fact.poly).collect::<Vec<_>>());
        for (atom, size) in sizes {
            let range = Interval::of(atom, facts);
            let radius = Poly::constant(Rational::from(BOX_RADIUS) * Rational::from(size.ceil() as u64));
            for (end, outwards) in [(range.low, -&Poly::atom(atom)), (range.high, Poly::atom(atom))] {
                if end.is_none() {
                    let beyond = Fact::assume(Constraint { poly: &outwards - &radius, sign: Sign::Positive });
                    let assumed = [facts, std::slice::from_ref(&beyond)].concat();
                    match (0..6)
                        .step_by(2)
                        .try_for_each(|level| squares::refute(&assumed, signs, &[], level, self.budget))
                    {
                        Err(Stop::Refuted(proof)) => boxed.push(Fact::lemma((beyond, proof))),
                        outcome => return outcome,
                    }
                }
            }
        }
        if boxed.len() > facts.len() { subdivide::refute(&boxed, self.budget) } else { Ok(()) }
    }

    /// The three cases of a polynomial's sign.
    fn split_sign(self, facts: &[Fact], poly: &Poly) -> Attempt {
        let positive = |poly: Poly| Fact::assume(Constraint { poly, sign: Sign::Positive });
        let with =
            |facts: &[Fact], added: &[&Fact]| facts.iter().chain(added.iter().copied()).cloned().collect();
        let signed = |sign: &Fact| self.settle(Problem::new(with(&self.divided(facts, sign)?, &[sign])));
        either(positive(poly.clone()), signed, |at_most| {
            either(positive(-poly), signed, |at_least| {
                self.settle(Problem::new(with(facts, &[at_most, at_least])))
            })
        })
    }

    /// The facts without a positive factor.
    fn divided(self, facts: &[Fact], factor: &Fact) -> Attempt<Vec<Fact>> {
        let mut facts = facts.to_vec();
        for fact in &mut facts {
            while fact.poly.degree() > 0
                && factor.poly.degree() > 0
                && let Some(quotient) = fact.poly.exact_quotient(&factor.poly, self.budget)?
            {
                *fact = Fact::quotient(
                    quotient,
                    fact.sign,
                    vec![factor.clone()],
                    vec![Part::weighted(Rational::ONE, fact)],
                );
            }
        }
        Ok(facts)
    }
}

/// Searches the case of an assumption and, if its refutation needs that, the other case.
fn either(
    assumption: Fact,
    holds: impl FnOnce(&Fact) -> Attempt,
    fails: impl FnOnce(&Fact) -> Attempt,
) -> Attempt {
    let first = match holds(&assumption) {
        Err(Stop::Refuted(proof)) if proof.rests_on(&assumption) => proof,
        outcome => return outcome,
    };
    let negation = Fact::assume(assumption.negated());
    match fails(&negation) {
        Err(Stop::Refuted(second)) => {
            Err(Stop::Refuted(Proof::split([(assumption, first), (negation, second)])))
        }
        outcome => outcome,
    }
}
