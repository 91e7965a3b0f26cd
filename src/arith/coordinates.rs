//! An origin and units in which floats lose little to cancellation.

use std::cmp::Reverse;

use nalgebra::{DMatrix, DVector};

use super::algebra::{atoms_of, simplest_near, to_float};
use super::fact::Fact;
use super::problem::Interval;
use crate::logic::{Budget, Exhausted, Monomial, Poly, Rational, Term};

/// How much smaller a polynomial must be at a centre.
const SHRINKAGE: f64 = 40.0;
const MAX_SHIFTED: usize = 16;
const MAX_SWEEPS: usize = 60;
/// The pull towards a size of 1, which settles what the polynomials leave open.
const RIDGE: f64 = 0.01;

/// The atoms whose centre is not zero.
#[derive(Default)]
pub struct Origin(Vec<(Term, Rational)>);

impl Origin {
    /// Follows facts that describe something small and far away, such as `(x - 1000)^2 <= 1`.
    pub fn of(facts: &[Fact]) -> Origin {
        let mut origin = Origin::default();
        let mut curved: Vec<&Poly> =
            facts.iter().map(|fact| &fact.poly).filter(|poly| poly.degree() > 1).collect();
        curved.sort_by_key(|poly| Reverse(poly.degree()));
        for own in curved.iter().filter_map(|poly| distant_centre(poly)) {
            own.0.into_iter().for_each(|(atom, centre)| origin.include(atom, centre));
        }
        for atom in atoms_of(curved.iter().copied()) {
            let is_raised = curved.iter().any(|poly| poly.degree_in(atom) > 1);
            let Some((low, high)) = is_raised.then(|| Interval::of(atom, facts).ends()) else { continue };
            if high - low < (high + low).abs() / 8.0 {
                origin.include(atom, simplest_near(low.midpoint(high), (high - low) / 4.0));
            }
        }
        origin
    }

    fn include(&mut self, atom: Term, centre: Rational) {
        if self.at(atom).is_zero() && !centre.is_zero() {
            self.0.push((atom, centre));
        }
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn at(&self, atom: Term) -> Rational {
        self.0.iter().find(|centre| centre.0 == atom).map(|centre| centre.1.clone()).unwrap_or_default()
    }

    /// The polynomial in coordinates that are measured from here.
    pub fn local(&self, poly: &Poly, budget: &Budget) -> Result<Poly, Exhausted> {
        self.shifted(poly, Rational::ONE, budget)
    }

    /// Undoes [`Origin::local`].
    pub fn global(&self, poly: &Poly, budget: &Budget) -> Result<Poly, Exhausted> {
        self.shifted(poly, Rational::NEG_ONE, budget)
    }

    fn shifted(&self, poly: &Poly, direction: Rational, budget: &Budget) -> Result<Poly, Exhausted> {
        self.0.iter().try_fold(poly.clone(), |poly, (atom, centre)| {
            poly.substitute(&[(*atom, &Poly::atom(*atom) + &Poly::constant(centre * &direction))], budget)
        })
    }
}

/// The shift that best cancels the terms just below the highest degree, by least squares, if the
/// polynomial is far smaller there than at zero.
fn distant_centre(poly: &Poly) -> Option<Origin> {
    let (degree, at_zero) = (poly.degree(), to_float(&poly.constant_term()).abs());
    let part = |degree| poly.terms().iter().filter(move |term| term.0.degree() == degree);
    if part(degree - 1).next().is_none()
        || part(degree).any(|term| to_float(&term.1).abs() * SHRINKAGE > at_zero)
    {
        return None;
    }
    let (top, next) = (Poly::from_terms(part(degree).cloned()), Poly::from_terms(part(degree - 1).cloned()));
    let atoms = Some(top.atoms()).filter(|atoms| atoms.len() <= MAX_SHIFTED)?;
    let slopes: Vec<Poly> = atoms.iter().map(|&atom| top.derivative(atom)).collect();
    let inner = |a: &Poly, b: &Poly| -> f64 {
        let partner = |monomial| b.terms().binary_search_by(|term| Monomial::cmp(monomial, &term.0)).ok();
        a.terms().iter().filter_map(|(m, c)| Some(to_float(c) * to_float(&b.terms()[partner(m)?].1))).sum()
    };
    let entry = |i: usize, j: usize| inner(&slopes[i], &slopes[j]) * if i == j { 1.0 + 1e-9 } else { 1.0 };
    let pull = DVector::from_fn(atoms.len(), |i, _| -inner(&slopes[i], &next));
    let shift = DMatrix::from_fn(atoms.len(), atoms.len(), entry).cholesky()?.solve(&pull);
    let short = shift.iter().map(|&value| simplest_near(value, (value.abs() / 100.0).min(0.1)));
    let centre = Origin(atoms.into_iter().zip(short).collect());
    (poly.value_at(&|atom| to_float(&centre.at(atom))).abs() * SHRINKAGE < at_zero).then_some(centre)
}

pub fn size_of(sizes: &[(Term, f64)], atom: Term) -> f64 {
    sizes.iter().find(|size| size.0 == atom).map_or(1.0, |size| size.1)
}

/// Sizes for the atoms at which the terms of each polynomial are most alike, by least squares on
/// their logarithms.
pub fn balanced_sizes(polys: &[&Poly]) -> Vec<(Term, f64)> {
    let logarithms = |poly: &&Poly| poly.terms().iter().map(|term| to_float(&term.1).abs().log2()).collect();
    let mut logarithms: Vec<Vec<f64>> = polys.iter().map(logarithms).collect();
    let mut sizes: Vec<(Term, f64)> =
        atoms_of(polys.iter().copied()).into_iter().map(|atom| (atom, 0.0)).collect();
    let centred = |poly: &&Poly, atom| -> Vec<f64> {
        let powers = poly.terms().iter().map(|term| f64::from(term.0.degree_in(atom)));
        let mean = powers.clone().sum::<f64>() / poly.terms().len() as f64;
        powers.map(|power| power - mean).collect()
    };
    let powers: Vec<Vec<f64>> =
        sizes.iter().map(|size| polys.iter().flat_map(|p| centred(p, size.0)).collect()).collect();
    for _ in 0..MAX_SWEEPS {
        let mut moved = 0.0;
        for ((_, size), powers) in sizes.iter_mut().zip(&powers) {
            let pull: f64 = logarithms.iter().flatten().zip(powers).map(|(value, power)| value * power).sum();
            let step =
                -(pull + RIDGE * *size) / (RIDGE + powers.iter().map(|power| power * power).sum::<f64>());
            logarithms.iter_mut().flatten().zip(powers).for_each(|(value, power)| *value += step * power);
            *size += step;
            moved += step.abs();
        }
        if moved < 0.01 {
            break;
        }
    }
    sizes.into_iter().map(|(atom, size)| (atom, if size.is_finite() { size.exp2() } else { 1.0 })).collect()
}
