//! Polynomials `p` with `p' = k p`, and the first integrals that they make.
//!
//! Given the cofactor `k`, they are the null space of a linear map. Cofactors are found in floats.

use indexmap::{IndexMap, IndexSet};

use super::levels::{Ratio, bounds, bounds_of_each, pinned};
use super::starting_values::trends;
use super::{Cuts, Equation, Evolution, normalised, signs};
use crate::kernel::number::{as_integer, ratio};
use crate::kernel::{Budget, Exhausted, Monomial, Op, Poly, Rational, Term};
use crate::math::algebra::{is_negative, monomials_up_to, null_space, simplest_near, to_float};
use crate::math::float::newton::{self, Tangents};
use crate::math::float::vector::norm;
use crate::suggest::survey::Survey;
use crate::suggest::system::System;
use crate::suggest::{Algebra, Suggested, or_nothing};

const MAX_DEGREE: u32 = 6;
const MAX_ENERGY_DEGREE: u32 = 5;
const MAX_MONOMIALS: usize = 340;
/// The most coefficients, of a polynomial and its cofactor together, that are fitted in floats.
const MAX_FITTED: usize = 64;
const MAX_FITTED_DEGREE: u32 = 3;
const STARTS: u64 = 4;
const MAX_STEPS: usize = 40;
const MAX_PRODUCT_DEGREE: u32 = 8;

/// First integrals and Darboux polynomials of rising degree, starting from the shapes that are such.
pub fn polynomials(evolution: &Evolution, algebra: &mut dyn Algebra) -> Suggested<Vec<Cuts>> {
    let mut darboux = Darboux::default();
    for shape in &evolution.shapes {
        or_nothing(darboux.add(&evolution.system, shape.clone(), algebra.budget()))?;
    }
    Ok(vec![Cuts::later(|evolution, budget| from_degree(1, darboux, evolution, budget))])
}

/// Energies: what would be conserved if no variable were damped by itself.
pub fn undamped_integrals(evolution: &Evolution, algebra: &mut dyn Algebra) -> Suggested<Vec<Cuts>> {
    let (system, budget) = (&evolution.system, algebra.budget());
    let is_damped = |x: Term| x.is_var() || x.op() == Op::Dot;
    let undamped =
        |(x, slope): &Equation| (*x, if is_damped(*x) { slope.coefficient(*x, 0) } else { slope.clone() });
    let field: Vec<Equation> = system.field.iter().map(undamped).collect();
    // The energies of pairs cover fields with no other atoms than variables.
    if field == system.field || field.iter().all(|equation| equation.0.is_var()) {
        return Ok(Vec::new());
    }
    let (undamped, mut darboux) = (System { field, ..system.clone() }, Darboux::default());
    for degree in 1..=MAX_ENERGY_DEGREE {
        let (known, mut energies, mut formulas) = (darboux.integrals.len(), Vec::new(), Vec::new());
        darboux.add_integrals(&undamped, &Template::new(&undamped, degree, budget)?, budget)?;
        for integral in &darboux.integrals[known..] {
            if let [trend] = trends(evolution, integral, budget)?[..] {
                energies.push(integral.clone());
                formulas.push(trend);
            }
        }
        if !energies.is_empty() {
            let mut found = bounds_of_each(energies.clone(), budget);
            found.extend([Cuts::Closing(formulas), Cuts::Shapes(energies)]);
            return Ok(found);
        }
    }
    Ok(Vec::new())
}

/// What is new at this degree, and later at the higher ones.
fn from_degree(
    degree: u32,
    mut darboux: Darboux,
    Evolution { system, survey, .. }: &Evolution,
    budget: &Budget,
) -> Result<Vec<Cuts>, Exhausted> {
    let mut found = Vec::new();
    if let Some(template) = or_nothing(Template::new(system, degree, budget).map(Some))? {
        let (integrals, others) =
            (darboux.integrals.len(), if degree == 1 { 0 } else { darboux.others.len() });
        or_nothing(darboux.add_integrals(system, &template, budget))?;
        or_nothing(darboux.search(system, survey, &template, budget))?;
        let mut ratios: Vec<Ratio> =
            darboux.integrals[integrals..].iter().cloned().map(Ratio::from).collect();
        if darboux.others.len() > others {
            ratios.extend(or_nothing(darboux.products(budget))?);
        }
        found.push(Cuts::Guesses(darboux.others[others..].iter().flat_map(|new| signs(&new.0)).collect()));
        found.extend(ratios.into_iter().map(conserved));
    }
    if degree < MAX_DEGREE {
        found.push(Cuts::later(move |evolution, budget| from_degree(degree + 1, darboux, evolution, budget)));
    } else {
        found.push(Cuts::Shapes(darboux.others.into_iter().map(|known| known.0).collect()));
        found.push(Cuts::Integrals(darboux.integrals));
    }
    Ok(found)
}

/// That a ratio which never changes keeps its starting value, or else its bounds, and its sign.
pub(super) fn conserved(ratio: Ratio) -> Cuts {
    Cuts::later(move |Evolution { system, survey, .. }, budget| {
        let kept = match or_nothing(pinned(system, &ratio, budget))? {
            Some(equation) => vec![equation],
            None => or_nothing(bounds(system, survey, &ratio, budget))?,
        };
        Ok(vec![Cuts::Guesses([kept, signs(&ratio.above)].concat())])
    })
}

/// The combinations of the polynomials that are zero.
pub fn relations(polys: &[Poly], budget: &Budget) -> Result<Vec<Vec<Rational>>, Exhausted> {
    let mut rows: IndexMap<&Monomial, std::collections::BTreeMap<usize, Rational>> = IndexMap::new();
    for (index, poly) in polys.iter().enumerate() {
        for (monomial, value) in poly.terms() {
            rows.entry(monomial).or_default().insert(index, value.clone());
        }
    }
    null_space(rows.into_values().collect(), polys.len(), budget)
}

/// The monomials up to a degree, in rising order, with their derivatives.
struct Template {
    monomials: Vec<Monomial>,
    slopes: Vec<Poly>,
}

impl Template {
    fn new(system: &System, degree: u32, budget: &Budget) -> Result<Template, Exhausted> {
        let monomials =
            monomials_up_to(&system.field_atoms(), degree, MAX_MONOMIALS).ok_or(Exhausted::Size)?;
        let slopes = monomials.iter().map(|monomial| system.slope(&monomial.clone().into(), budget));
        Ok(Template { slopes: slopes.collect::<Result<_, _>>()?, monomials })
    }

    /// A basis of the polynomials with this cofactor. Their leading monomials differ, and rise.
    fn solutions(&self, cofactor: &Poly, budget: &Budget) -> Result<Vec<Poly>, Exhausted> {
        let defect = |(monomial, slope): (&Monomial, &Poly)| {
            Ok(slope - &cofactor.times(&monomial.clone().into(), budget)?)
        };
        let defects = self.monomials.iter().zip(&self.slopes).map(defect).collect::<Result<Vec<_>, _>>()?;
        let combined = |weights| normalised(&Poly::from_terms(self.monomials.iter().cloned().zip(weights)));
        Ok(relations(&defects, budget)?.into_iter().map(combined).collect())
    }
}

/// The polynomials found so far with their cofactors, none of them a product of others.
#[derive(Default)]
struct Darboux {
    integrals: Vec<Poly>,
    others: Vec<(Poly, Poly)>,
}

impl Darboux {
    fn add_integrals(
        &mut self,
        system: &System,
        template: &Template,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        for integral in template.solutions(&Poly::zero(), budget)? {
            if !self.leads_a_product(system, &integral.terms()[0].0, 0) {
                self.integrals.push(integral);
            }
        }
        Ok(())
    }

    /// Whether this is the leading monomial of some product of constants and integrals from `first` on.
    fn leads_a_product(&self, system: &System, monomial: &Monomial, first: usize) -> bool {
        let divides = |index: usize| {
            let rest = monomial.over(&self.integrals[index].terms()[0].0);
            rest.is_some_and(|rest| self.leads_a_product(system, &rest, index))
        };
        !system.varies(&monomial.clone().into()) || (first..self.integrals.len()).any(divides)
    }

    /// Adds the polynomial if it has a cofactor and is new.
    fn add(&mut self, system: &System, mut poly: Poly, budget: &Budget) -> Result<(), Exhausted> {
        for (known, _) in &self.others {
            while let Some(quotient) = poly.exact_quotient(known, budget)? {
                poly = quotient;
            }
        }
        let is_multiple = poly.monomial_content().powers().iter().any(|power| !system.moves(power.0));
        if !is_multiple && let Some(cofactor) = system.slope(&poly, budget)?.exact_quotient(&poly, budget)? {
            self.others.extend((!cofactor.is_zero()).then(|| (normalised(&poly), cofactor)));
        }
        Ok(())
    }

    /// Looks for polynomials whose degree is the template's.
    fn search(
        &mut self,
        system: &System,
        survey: &Survey,
        template: &Template,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        let room = MAX_FITTED.saturating_sub(template.monomials.len());
        let degree = system.degree().saturating_sub(1);
        let fitting = |degree| monomials_up_to(&system.field_atoms(), degree, room);
        let multipliers = (0..=degree).rev().find_map(fitting).unwrap_or_default();
        let mut cofactors: IndexSet<Poly> = self.others.iter().map(|known| known.1.clone()).collect();
        // The cofactor of an inverse integrating factor, and the mean eigenvalue of a linear system.
        let shares = [1, 2, system.field.len() as u64].map(|count| ratio(1, count));
        cofactors.extend(shares.iter().map(|share| system.divergence().scaled(share)));
        let top = template.monomials.last().map_or(0, Monomial::degree);
        for (lead, monomial) in template.monomials.iter().enumerate().filter(|_| top <= MAX_FITTED_DEGREE) {
            if monomial.degree() == top && system.varies(&monomial.clone().into()) && !multipliers.is_empty()
            {
                let fit = Fit::new(survey, template, lead, &multipliers);
                for seed in 0..STARTS {
                    cofactors.extend(fit.cofactors(seed, budget)?);
                }
            }
        }
        for cofactor in cofactors.iter().filter(|cofactor| !cofactor.is_zero()) {
            for poly in template.solutions(cofactor, budget)? {
                self.add(system, poly, budget)?;
            }
        }
        Ok(())
    }

    /// Products of powers whose cofactors cancel, and which therefore never change.
    fn products(&self, budget: &Budget) -> Result<Vec<Ratio>, Exhausted> {
        let cofactors: Vec<Poly> = self.others.iter().map(|known| known.1.clone()).collect();
        let mut products = Vec::new();
        for weights in relations(&cofactors, budget)? {
            let common: Rational = weights.iter().fold(Rational::ONE, |common, weight| {
                Rational::from((weight * &common).denominator().clone()) * common
            });
            let powers = weights.iter().map(|weight| as_integer(&(weight * &common)));
            let powers = powers.map(|power| power.map_or(u64::MAX, i64::unsigned_abs).min(100) as u32);
            let mut sides = [Some(Poly::one()), Some(Poly::one())];
            for ((power, weight), (poly, _)) in powers.zip(&weights).zip(&self.others) {
                let side = &mut sides[usize::from(is_negative(weight))];
                let kept =
                    side.take().filter(|side| side.degree() + power * poly.degree() <= MAX_PRODUCT_DEGREE);
                *side = kept.map(|side| side.times(&poly.power(power, budget)?, budget)).transpose()?;
            }
            if let [Some(above), Some(below)] = sides {
                products.push(Ratio { above, below });
            }
        }
        Ok(products)
    }
}

/// The equations `p' = k p` for a `p` with a given leading monomial, in scaled coordinates.
struct Fit<'a> {
    survey: &'a Survey,
    multipliers: &'a [Monomial],
    /// The derivative of each monomial of `p`, by equation.
    slopes: Vec<Vec<(usize, f64)>>,
    /// For each monomial of `p` and of `k`, the equation of their product.
    products: Vec<Vec<usize>>,
    equations: usize,
}

impl<'a> Fit<'a> {
    fn new(survey: &'a Survey, template: &Template, lead: usize, multipliers: &'a [Monomial]) -> Self {
        let mut rows = IndexSet::new();
        let (mut slopes, mut products) = (Vec::new(), Vec::new());
        for (monomial, slope) in template.monomials.iter().zip(&template.slopes).take(lead + 1) {
            let unit = survey.space.weight(monomial) * survey.rate;
            let entry = |(term, value): &(Monomial, Rational)| {
                (rows.insert_full(term.clone()).0, to_float(value) * survey.space.weight(term) / unit)
            };
            slopes.push(slope.terms().iter().map(entry).collect());
            products
                .push(multipliers.iter().map(|other| rows.insert_full(monomial.times(other)).0).collect());
        }
        Fit { survey, multipliers, slopes, products, equations: rows.len() }
    }

    /// The defect and its derivatives. The unknowns are the lower coefficients of `p`, then those of `k`.
    fn linearised(&self, unknowns: &[f64]) -> (Vec<f64>, Vec<Vec<f64>>) {
        let lead = self.slopes.len() - 1;
        let mut defect = vec![0.0; self.equations];
        let mut jacobian = vec![vec![0.0; unknowns.len()]; self.equations];
        for (index, (slope, products)) in self.slopes.iter().zip(&self.products).enumerate() {
            let coefficient = if index == lead { 1.0 } else { unknowns[index] };
            let multiplied = products.iter().enumerate().map(|(other, &row)| (row, -unknowns[lead + other]));
            for (row, value) in slope.iter().copied().chain(multiplied) {
                defect[row] += coefficient * value;
                if index < lead {
                    jacobian[row][index] += value;
                }
            }
            products.iter().enumerate().for_each(|(other, &row)| jacobian[row][lead + other] -= coefficient);
        }
        (defect, jacobian)
    }

    /// Roundings of the cofactor that damped Gauss-Newton steps lead to from one random start.
    fn cofactors(&self, seed: u64, budget: &Budget) -> Result<Vec<Poly>, Exhausted> {
        let (lead, mut random) = (self.slopes.len() - 1, fastrand::Rng::with_seed(seed / 2));
        let count = lead + self.multipliers.len();
        let spread = [1.0, -1.0, 4.0, -4.0][seed as usize % 4];
        let mut unknowns: Vec<f64> = (0..count).map(|_| spread * (2.0 * random.f64() - 1.0)).collect();
        let mut least = f64::INFINITY;
        newton::descend(&mut unknowns, MAX_STEPS, 5, |unknowns| {
            budget.spend(20 + (count * count * (self.equations + count) / 200) as u64)?;
            let (defect, jacobian) = self.linearised(unknowns);
            let error = norm(&defect);
            least = least.min(error);
            let mut tangents = Tangents::new(1e-13 + 1e-3 * error.min(1.0).powi(2), f64::INFINITY);
            jacobian.into_iter().zip(defect).for_each(|(row, miss)| tangents.push(row, -miss));
            Ok((error >= 1e-11).then_some(tangents))
        })?;
        // Steps stall near a repeated eigenvalue, which only a coarse rounding then finds.
        let tolerances = [1e-8, 1e-3, 2e-2].into_iter().filter(|_| least < 1e-6);
        Ok(tolerances.map(|tolerance| self.rounded(&unknowns[lead..], tolerance)).collect())
    }

    fn rounded(&self, coefficients: &[f64], tolerance: f64) -> Poly {
        Poly::from_terms(self.multipliers.iter().zip(coefficients).map(|(monomial, value)| {
            let unit = self.survey.rate / self.survey.space.weight(monomial);
            (monomial.clone(), simplest_near(value * unit, tolerance * unit))
        }))
    }
}
