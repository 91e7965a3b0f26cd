//! Encloses functions over a box, each between a polynomial plus one number and the same plus another.
//!
//! The difference between the function and the polynomial becomes an atom with two bounds. A comparison
//! of functions is then one of polynomials over a larger box, which Bernstein coefficients settle.

mod inverse;
pub mod range;
mod series;

use std::collections::BTreeMap;

use super::{argument, call, pi, positive};
use crate::decide::lemmas::{Combination, Lemmas};
use crate::decide::proof::{Failure, Tactic};
use crate::kernel::{Constraint, Deduction, Op, Poly, Rational, Sign, Step, Term, negated, oriented};
use crate::math::algebra::is_negative;
use crate::rewrite::named::Law;
use range::{End, Range, significant};

/// The precision of `pi-bounds`.
const BITS_OF_PI: usize = 30;

/// A bound on an atom, and the hypothesis that states it.
type Bound = (Rational, Term);

pub struct Enclosures<'c, 'a> {
    pub lemmas: Lemmas<'c, 'a>,
    bounds: BTreeMap<Term, [Option<Bound>; 2]>,
    /// The atoms that the polynomials are written in.
    bases: Vec<Term>,
    /// The degree of the polynomials.
    order: u32,
    /// The precision of values at points.
    bits: usize,
    /// Whether polynomials are left as long as they come, for one comparison that needs all their precision.
    is_lavish: bool,
}

impl<'c, 'a> Enclosures<'c, 'a> {
    /// Over the box that the hypotheses give for these atoms.
    pub fn over(lemmas: Lemmas<'c, 'a>, atoms: &[Term], order: u32, bits: usize) -> Tactic<Self> {
        let bounds = atoms.iter().map(|&atom| (atom, [None, None])).collect();
        let mut new = Enclosures { lemmas, bounds, bases: Vec::new(), order, bits, is_lavish: false };
        for hypothesis in new.lemmas.goal.hypotheses.clone() {
            new.read_bound(hypothesis)?;
        }
        new.bases = atoms.iter().copied().filter(|&atom| new.range_of_atom(atom).width().is_some()).collect();
        Ok(new)
    }

    /// Notes the hypothesis if it is a better bound on an atom of the box, and says whether it is a bound at all.
    pub fn read_bound(&mut self, hypothesis: Term) -> Tactic<bool> {
        if oriented(hypothesis).is_none() {
            return Ok(false);
        }
        let Constraint { poly, sign } = self.lemmas.constraint(hypothesis)?;
        let (&[atom], 1, Sign::Positive | Sign::NonNegative) = (poly.atoms().as_slice(), poly.degree(), sign)
        else {
            return Ok(false);
        };
        let Some(bounds) = self.bounds.get_mut(&atom) else { return Ok(false) };
        let slope = &poly.terms()[0].1;
        let (end, value) =
            (if is_negative(slope) { End::High } else { End::Low }, -poly.constant_term() / slope);
        let bound = &mut bounds[end as usize];
        if bound.as_ref().is_none_or(|(old, _)| (value < *old) == (end == End::High)) {
            *bound = Some((value, hypothesis));
        }
        Ok(true)
    }

    pub fn range_of_atom(&self, atom: Term) -> Range {
        let bounds = self.bounds.get(&atom).cloned().unwrap_or_default();
        Range(bounds.map(|bound| bound.map(|(value, _)| value)))
    }

    /// The hypotheses that bound an atom.
    pub fn bounds_on(&self, atom: Term) -> Vec<Term> {
        self.bounds.get(&atom).into_iter().flatten().flatten().map(|bound| bound.1).collect()
    }

    /// Closes the goal, if the comparison is seen to fail throughout the box.
    pub fn refute(&mut self, comparison: Term) -> Tactic<bool> {
        let Constraint { poly, sign } = self.lemmas.constraint(comparison)?;
        self.form(&poly)?;
        for direction in [1, -1].into_iter().take(if sign == Sign::Zero { 2 } else { 1 }) {
            let closed = self.attempt(|it| {
                let step = it.step_against(&[comparison], direction)?;
                it.lemmas.context.step::<0>(&it.lemmas.goal, step)
            })?;
            if closed.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The polynomial, over the atoms of the box, that this one is equal to.
    pub fn form(&mut self, poly: &Poly) -> Tactic<Poly> {
        for atom in poly.atoms() {
            if !self.is_known(atom) && self.attempt(|it| it.enclose(atom))?.is_none() {
                self.bounds.insert(atom, [None, None]);
            }
        }
        self.lemmas.unfolded(poly.clone(), None)
    }

    fn is_known(&self, atom: Term) -> bool {
        self.bounds.contains_key(&atom) || self.lemmas.definitions.contains_key(&atom)
    }

    fn attempt<T>(&mut self, tactic: impl FnOnce(&mut Self) -> Tactic<T>) -> Tactic<Option<T>> {
        let (mark, bounds) = (self.lemmas.mark(), self.bounds.clone());
        let result = tactic(self);
        let result = self.lemmas.or_undo(mark, result)?;
        if result.is_none() {
            self.bounds = bounds;
        }
        Ok(result)
    }

    fn enclose(&mut self, atom: Term) -> Tactic {
        match atom.view() {
            (Op::Exp | Op::Sin | Op::Cos, _) => self.by_series(atom),
            (Op::Ln | Op::Sqrt | Op::Div | Op::Arccos | Op::Arctan, _) => self.by_inverse(atom),
            (Op::Pow, &[base, _]) => {
                let guard = self.guard(positive(base))?;
                let equation = self.lemmas.apply(Law::PowerByExp, atom.args(), &[guard])?;
                self.define(equation)
            }
            (Op::Pi, _) => {
                self.bounds.insert(atom, [None, None]);
                for bound in self.lemmas.fact(Law::PiBounds, &[])?.conjuncts() {
                    self.read_bound(bound)?;
                }
                if self.bits > BITS_OF_PI {
                    let equation = self.lemmas.fact(Law::ArccosZero, &[])?;
                    self.form(&Poly::atom(call(Op::Arccos, Term::int(0))))?;
                    self.lemmas.definitions.insert(pi(), equation);
                    self.settle(pi())?;
                }
                Ok(())
            }
            _ => Err(Failure::Stuck),
        }
    }

    /// Lets an equation define the function on its left, and encloses those on its right.
    fn define(&mut self, equation: Term) -> Tactic {
        self.lemmas.define(equation)?;
        self.know(equation)
    }

    /// Encloses the functions in a comparison.
    fn know(&mut self, comparison: Term) -> Tactic {
        let atoms = self.lemmas.constraint(comparison)?.poly.atoms();
        atoms.into_iter().try_for_each(|atom| {
            if self.is_known(atom) { Ok(()) } else { self.form(&Poly::atom(atom)).map(drop) }
        })
    }

    fn range(&mut self, term: Term) -> Tactic<Range> {
        let poly = self.lemmas.poly(term)?;
        let form = self.form(&poly)?;
        let sides = form.atoms().into_iter().map(|atom| (atom, self.range_of_atom(atom).0)).collect();
        Ok(Range::of(&form, sides, self.lemmas.context.budget())?)
    }

    /// The step that refutes the sum of some comparisons. An equation counts in one direction.
    fn step_against(&mut self, comparisons: &[Term], direction: i64) -> Tactic<Step> {
        let (mut combination, mut total, mut sign) =
            (Combination::default(), Poly::zero(), Sign::NonNegative);
        for &comparison in comparisons {
            let constraint = self.lemmas.constraint(comparison)?;
            sign = if constraint.sign == Sign::Positive { Sign::Positive } else { sign };
            total = &total + &constraint.poly.scaled(&direction.into());
            combination.add(Poly::constant(direction.into()), &[comparison]);
        }
        let poly = self.lemmas.unfolded(total, Some(&mut combination))?;
        let bounds = poly.atoms().into_iter().flat_map(|atom| self.bounds_on(atom));
        let bounds = bounds.map(|bound| combination.cite(bound)).collect();
        let last = Deduction::Enclose { refuted: combination.hypotheses.len(), bounds };
        Ok(combination.into_step(Constraint { poly, sign }, Some(last)))
    }

    /// Proves an inequality that holds throughout the box, perhaps once a hypothesis is subtracted from it.
    fn claim(&mut self, inequality: Term, subtracted: Option<Term>) -> Tactic<Term> {
        if subtracted.is_none() {
            self.know(inequality)?;
        }
        let comparisons: Vec<Term> = [negated(inequality)].into_iter().chain(subtracted).collect();
        let step = self.step_against(&comparisons, 1)?;
        self.lemmas.by_step(inequality, step)
    }

    /// Proves that an argument is in its function's domain, from the box or else from the other hypotheses.
    fn guard(&mut self, inequality: Term) -> Tactic<Term> {
        self.know(inequality)?;
        match self.attempt(|it| it.claim(inequality, None))? {
            Some(shown) => Ok(shown),
            None => self.lemmas.shows(inequality)?.ok_or(Failure::Stuck),
        }
    }

    /// Proves a bound on an atom of the box from a few hypotheses.
    fn bound(&mut self, atom: Term, end: End, value: &Rational, from: &[Term]) -> Tactic {
        let hypothesis = self.lemmas.follows(end.holds(atom, Term::num(value)), from)?;
        self.bounds.entry(atom).or_default()[end as usize] = Some((value.clone(), hypothesis));
        Ok(())
    }

    /// Makes an atom one of the box, with this range. Each end may rest on a hypothesis that is subtracted.
    fn settle_at(&mut self, atom: Term, range: Range, subtracted: [Option<Term>; 2]) -> Tactic {
        let mut bounds = [None, None];
        for (end, value) in range.rounded(self.bits).ends() {
            let hypothesis = self.claim(end.holds(atom, Term::num(&value)), subtracted[end as usize])?;
            bounds[end as usize] = Some((value, hypothesis));
        }
        self.lemmas.definitions.remove(&atom);
        self.bounds.insert(atom, bounds);
        Ok(())
    }

    /// Makes a defined atom one of the box.
    fn settle(&mut self, atom: Term) -> Tactic {
        let range = self.range(atom)?;
        self.settle_at(atom, range, [None, None])
    }

    /// Writes an atom as a polynomial plus a new atom, which `bound` must make one of the box.
    fn approximate(
        &mut self,
        atom: Term,
        model: &Poly,
        bound: impl FnOnce(&mut Self, Term, &[Term]) -> Tactic,
    ) -> Tactic {
        if model.is_zero() {
            return bound(self, atom, &[]);
        }
        let (rest, equation) = name(&mut self.lemmas, atom - model.to_term())?;
        bound(self, rest, &[equation])?;
        self.lemmas.definitions.remove(&rest);
        self.lemmas.definitions.insert(atom, equation);
        Ok(())
    }

    /// Cuts an atom's form down to a polynomial of the order in the bases, plus one other atom.
    fn shorten(&mut self, atom: Term) -> Tactic {
        let form = self.form(&Poly::atom(atom))?;
        let is_long = form
            .terms()
            .iter()
            .filter(|term| term.0.powers().iter().any(|power| !self.bases.contains(&power.0)));
        if self.is_lavish
            || (form.degree() <= self.order && is_long.map(|term| term.0.degree()).sum::<u32>() <= 1)
        {
            return Ok(());
        }
        let model = self.taylor(&form)?;
        self.approximate(atom, &model, |it, rest, _| it.settle(rest))
    }

    /// The terms of degree 1 up to the order, about the centre of the box.
    fn taylor(&self, form: &Poly) -> Tactic<Poly> {
        let (mut there, mut back) = (Vec::new(), Vec::new());
        for atom in form.atoms() {
            let Some(centre) = self.range_of_atom(atom).centre().map(Poly::constant) else {
                return Ok(Poly::zero());
            };
            if self.bases.contains(&atom) {
                there.push((atom, &Poly::atom(atom) + &centre));
                back.push((atom, &Poly::atom(atom) - &centre));
            } else {
                there.insert(0, (atom, centre));
            }
        }
        let budget = self.lemmas.context.budget();
        let centred = there
            .iter()
            .try_fold(form.clone(), |poly, pair| poly.substitute(std::slice::from_ref(pair), budget))?;
        let low = centred.terms().iter().filter(|term| (1..=self.order).contains(&term.0.degree()));
        let short =
            Poly::from_terms(low.map(|(monomial, value)| (monomial.clone(), significant(value, self.bits))));
        Ok(short.substitute(&back, budget)?)
    }

    /// Defines `f(u)` as `f(centre + h)`, and returns that and the new atom `h`.
    fn recentre(&mut self, function: Term, centre: &Rational) -> Tactic<(Term, Term)> {
        let old = argument(function);
        let (offset, equation) = name(&mut self.lemmas, old - Term::num(centre))?;
        self.bounds.remove(&offset);
        self.shorten(offset)?;
        let new = (&Poly::atom(offset) + &Poly::constant(centre.clone())).to_term();
        let moved = function.map_args(|arg| if arg == old { new } else { arg });
        self.lemmas.follows(old.equals(new), &[equation])?;
        let same = self.lemmas.congruent(function, moved)?;
        self.lemmas.definitions.insert(function, same);
        Ok((moved, offset))
    }

    /// Runs a tactic with this atom as the only base.
    fn in_terms_of(&mut self, atom: Term, tactic: impl FnOnce(&mut Self) -> Tactic) -> Tactic {
        let definition = self.lemmas.definitions.get(&atom).copied();
        if definition.is_some() {
            self.settle(atom)?;
        }
        let outer = std::mem::replace(&mut self.bases, definition.map(|_| atom).into_iter().collect());
        let result = tactic(self);
        self.bases = outer;
        if let Some(definition) = definition {
            self.bounds.remove(&atom);
            self.lemmas.definitions.insert(atom, definition);
        }
        result
    }
}

/// An atom that stands for a term, and the equation that defines it. The atom is `ln(exp(term))`.
pub fn name(lemmas: &mut Lemmas, term: Term) -> Tactic<(Term, Term)> {
    let equation = lemmas.fact(Law::LnExp, &[term])?;
    lemmas.define(equation)?;
    Ok((lemmas.atom(call(Op::Ln, call(Op::Exp, term)))?, equation))
}
