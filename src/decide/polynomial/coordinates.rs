//! An origin and units in which floats lose little to cancellation.

use std::cmp::Reverse;

use super::fact::Fact;
use super::problem::Interval;
use crate::kernel::{Budget, Exhausted, Monomial, Poly, Rational, Term};
use crate::math::algebra::{atoms_of, simplest_near, to_float};
use crate::math::float::cholesky::solve_symmetric;

/// How much smaller a polynomial must be at a centre.
const SHRINKAGE: f64 = 40.0;
const MAX_SHIFTED: usize = 16;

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
    let shift = solve_symmetric(entry, slopes.iter().map(|slope| -inner(slope, &next)).collect());
    let short = shift.iter().map(|&value| simplest_near(value, (value.abs() / 100.0).min(0.1)));
    let centre = Origin(atoms.into_iter().zip(short).collect());
    (poly.value_at(&|atom| to_float(&centre.at(atom))).abs() * SHRINKAGE < at_zero).then_some(centre)
}
