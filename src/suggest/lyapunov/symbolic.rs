//! Lyapunov functions whose coefficients may read the constants of the model.

use indexmap::IndexSet;

use super::{Functions, Switched};
use crate::kernel::{Monomial, Op, Poly, Sign, Sort, Term};
use crate::math::algebra::{atoms_of, monomials_up_to};
use crate::math::float::Space;
use crate::suggest::cuts::energies::of_pair;
use crate::suggest::equilibrium::determinant;
use crate::suggest::{Algebra, Suggested};

const SAMPLES: usize = 240;
const MAX_WEIGHTS: usize = 16;
const MAX_COMBINATIONS: usize = 70_000;
const MAX_SUMS: usize = 4;
/// The Lyapunov equation is solved by determinants, which only suits a few variables.
const MAX_SOLVED: usize = 3;

/// The values of all the atoms of a problem at one state.
type Sample = Vec<(Term, f64)>;

/// The energy of two coordinates that drive each other, with either sign.
pub fn energy(problem: &Switched, algebra: &mut dyn Algebra) -> Suggested<Vec<Functions>> {
    let mut found = Vec::new();
    for mode in problem.modes.iter().take(2) {
        let [first, second] = &mode.field[..] else { continue };
        let energy = of_pair(first, second, |atom| problem.moves(atom));
        let energy = &energy - &problem.coordinates.at_centre(energy.to_term(), algebra)?;
        if energy.degree() > 0 {
            found.extend([energy.to_term(), (-&energy).to_term()].map(|it| problem.common(it)));
        }
    }
    Ok(found)
}

/// The same for a field of two real variables as it is written. If that never rises, it may bound the solution.
pub fn energy_of(field: Term, algebra: &mut dyn Algebra) -> Suggested<Option<Term>> {
    let pairs: Vec<(Term, Term)> = field.pairs().collect();
    let [(x, dx), (y, dy)] = pairs[..] else { return Ok(None) };
    if x.sort() != Sort::Real || y.sort() != Sort::Real {
        return Ok(None);
    }
    let (first, second) = ((x, Poly::clone(&*algebra.poly(dx)?)), (y, Poly::clone(&*algebra.poly(dy)?)));
    Ok(Some(of_pair(&first, &second, |atom| atom.free().meets(field.written())).to_term()))
}

/// Sums of the squared coordinates, weighted by the model's own positive constants, that rise at no sample.
pub fn weighted_squares(problem: &Switched, algebra: &mut dyn Algebra) -> Suggested<Vec<Functions>> {
    let samples = samples(problem, algebra)?;
    let slopes = problem.modes.iter().flat_map(|mode| &mode.field).map(|equation| &equation.1);
    let facts =
        problem.constants.iter().filter(|known| known.sign == Sign::Positive).map(|it| it.poly.clone());
    let mut weights: IndexSet<Poly> = [Poly::one()].into_iter().chain(facts).collect();
    weights.extend(slopes.flat_map(|slope| coefficients(slope, problem)).flat_map(|it| [-&it, it]));
    weights.retain(|weight| samples.iter().all(|sample| value(weight, sample) > 0.0));
    weights.truncate(MAX_WEIGHTS);
    if samples.is_empty() || weights.iter().all(|weight| weight.degree() == 0) {
        return Ok(Vec::new());
    }
    // For each sample in a mode's domain, what each weight of each coordinate adds to the slope.
    let mut tests: Vec<Vec<Vec<f64>>> = Vec::new();
    for (sample, mode) in
        samples.iter().flat_map(|sample| problem.modes.iter().map(move |mode| (sample, mode)))
    {
        if mode.domain.iter().any(|region| region.iter().all(|known| value(&known.poly, sample) >= 0.0)) {
            let shares = mode
                .field
                .iter()
                .map(|(symbol, slope)| value(&Poly::atom(*symbol), sample) * value(slope, sample));
            tests.push(
                shares.map(|share| weights.iter().map(|it| share * value(it, sample)).collect()).collect(),
            );
        }
    }
    let (symbols, mut found) = (problem.coordinates.symbols(), Vec::new());
    for code in 0..weights.len().saturating_pow(symbols.len() as u32).min(MAX_COMBINATIONS) {
        algebra.budget().spend(4)?;
        let choice = |place: usize| code / weights.len().pow(place as u32) % weights.len();
        let falls = |test: &Vec<Vec<f64>>| {
            let parts = test.iter().enumerate().map(|(place, shares)| shares[choice(place)]);
            parts.clone().sum::<f64>() <= 1e-9 * parts.map(f64::abs).sum::<f64>()
        };
        if found.len() < MAX_SUMS && tests.iter().all(falls) {
            let square = |(place, &symbol): (usize, &Term)| {
                &weights[choice(place)] * &Monomial::power(symbol, 2).into()
            };
            let sum = symbols.iter().enumerate().map(square).fold(Poly::zero(), |sum, it| &sum + &it);
            found.push(problem.common(sum.to_term()));
        }
    }
    Ok(found)
}

/// The quadratic form whose slope under the linear part is a multiple of the squared distance, by Cramer's rule.
pub fn lyapunov_equation(problem: &Switched, algebra: &mut dyn Algebra) -> Suggested<Vec<Functions>> {
    let (symbols, mut found) = (problem.coordinates.symbols(), Vec::new());
    let mut monomials =
        monomials_up_to(&symbols, 2, 64).filter(|_| symbols.len() <= MAX_SOLVED).unwrap_or_default();
    monomials.retain(|monomial| monomial.degree() == 2);
    let Some(sample) = samples(problem, algebra)?.pop().filter(|_| !monomials.is_empty()) else {
        return Ok(found);
    };
    let row = |poly: &Poly| -> Vec<Poly> {
        let part = |it: &Monomial| {
            symbols.iter().fold(poly.clone(), |rest, &z| rest.coefficient(z, it.degree_in(z)))
        };
        monomials.iter().map(part).collect()
    };
    let size = row(&*algebra.poly(problem.coordinates.size())?);
    for mode in problem.modes.iter().take(2) {
        let (field, budget) = (problem.linear_part(mode, algebra)?, algebra.budget());
        let slopes =
            monomials.iter().map(|it| Ok(row(&Poly::from(it.clone()).lie_derivative(&field, budget)?)));
        let (matrix, mut form) = (slopes.collect::<Suggested<Vec<_>>>()?, Poly::zero());
        for (place, monomial) in monomials.iter().enumerate() {
            let mut replaced = matrix.clone();
            replaced[place] = size.clone();
            form = &form + &(&determinant(&replaced, budget)? * &monomial.clone().into());
        }
        let form = if value(&form, &sample) < 0.0 { -&form } else { form };
        found.extend((!form.is_zero()).then(|| problem.common(form.primitive().to_term())));
    }
    Ok(found)
}

/// What multiplies each product of things that move, in a slope.
fn coefficients(slope: &Poly, problem: &Switched) -> Vec<Poly> {
    let is_constant = |atom: Term| {
        let is_known = |variable: Term| problem.constants.iter().any(|known| known.poly.mentions(variable));
        atom.free().iter().all(is_known)
    };
    let mut groups: indexmap::IndexMap<Monomial, Poly> = Default::default();
    for (monomial, value) in slope.terms() {
        let (fixed, moving): (Vec<_>, Vec<_>) =
            monomial.powers().iter().partition(|power| is_constant(power.0));
        let sum = groups.entry(Monomial::from_powers(moving)).or_default();
        *sum = &*sum + &Poly::term(Monomial::from_powers(fixed), value.clone());
    }
    groups.into_values().collect()
}

/// Not a number if the sample lacks an atom.
fn value(poly: &Poly, sample: &Sample) -> f64 {
    poly.value_at(&|atom| sample.iter().find(|pair| pair.0 == atom).map_or(f64::NAN, |pair| pair.1))
}

/// States of many sizes, with constants of many sizes that meet what is known of them.
fn samples(problem: &Switched, algebra: &mut dyn Algebra) -> Suggested<Vec<Sample>> {
    let slopes = problem.modes.iter().flat_map(|mode| &mode.field).map(|equation| &equation.1);
    let domains = problem.modes.iter().flat_map(|mode| mode.domain.iter().flatten());
    let atoms = atoms_of(slopes.chain(domains.chain(&problem.constants).map(|known| &known.poly)));
    let mut variables: Vec<Term> = atoms.iter().flat_map(|atom| atom.free().iter()).collect();
    variables.extend(problem.coordinates.symbols());
    variables.sort();
    variables.dedup();
    let mut inverses = Vec::new();
    for atom in atoms.into_iter().filter(|atom| atom.op() == Op::Div) {
        inverses.push((atom, algebra.poly(atom.arg(1))?));
    }
    let space = Space { sizes: vec![1.0; variables.len()], atoms: variables };
    let known = problem.constants.iter().filter(|known| known.poly.atoms().iter().all(|atom| atom.is_var()));
    let (tests, mut random, mut samples) = (space.tests(known), fastrand::Rng::with_seed(0), Vec::new());
    for _ in 0..SAMPLES {
        let size = |_| (5.0 * random.f64() - 2.5).exp() * if random.bool() { 1.0 } else { -1.0 };
        let mut point: Vec<f64> = (0..space.atoms.len()).map(size).collect();
        // Most constants are positive, and a point that starts so is not pressed against an edge.
        let is_constant = |atom: Term| problem.constants.iter().any(|known| known.poly.mentions(atom));
        for (value, _) in point.iter_mut().zip(&space.atoms).filter(|it| is_constant(*it.1)) {
            *value = if random.u8(..4) > 0 { value.abs() } else { *value };
        }
        let Some(point) = space.descend(&tests, point, algebra.budget())? else { continue };
        let mut sample: Sample = space.atoms.iter().copied().zip(point).collect();
        let inverted: Sample =
            inverses.iter().map(|(atom, below)| (*atom, 1.0 / value(below, &sample))).collect();
        sample.extend(inverted);
        samples.push(sample);
    }
    Ok(samples)
}
