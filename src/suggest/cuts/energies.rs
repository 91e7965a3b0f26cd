//! Shapes whose level sets may hold runs in: energies and Lyapunov functions.

use nalgebra::{DMatrix, DVector};

use super::{Cuts, Equation, Evolution, coupled_pairs, normalised};
use crate::kernel::{Monomial, Op, Poly, Rational, Sign, Term};
use crate::math::algebra::decimal_near;
use crate::math::float::Point;
use crate::suggest::survey::Survey;
use crate::suggest::system::constraint;
use crate::suggest::{Algebra, Suggested};

const MAX_LYAPUNOV_VARIABLES: usize = 10;
const MAX_EQUILIBRIA: usize = 2;

/// For each coupled pair, what would be conserved if each variable were driven only by the other.
pub fn of_pairs(Evolution { system, .. }: &Evolution, _: &mut dyn Algebra) -> Suggested<Vec<Cuts>> {
    let energies =
        coupled_pairs(system).map(|(first, second)| of_pair(first, second, |atom| system.moves(atom)));
    let squares = system.field.iter().map(|equation| (Monomial::power(equation.0, 2), Rational::ONE));
    let atoms = system.atoms();
    let energies = energies.filter(|energy| energy.atoms().iter().all(|atom| atoms.contains(atom)));
    let all = energies.chain([Poly::from_terms(squares)]);
    Ok(vec![Cuts::Shapes(all.filter(|energy| !energy.is_zero()).map(|energy| normalised(&energy)).collect())])
}

/// The energy of one pair. Each may drive the other through a power, a sine or a cosine.
pub fn of_pair((x, dx): &Equation, (y, dy): &Equation, moves: impl Fn(Term) -> bool) -> Poly {
    let integral = |slope: &Poly, driver: Term| {
        let [sin, cos] = [Op::Sin, Op::Cos].map(|op| Term::new(op, &[driver]));
        Poly::from_terms(slope.terms().iter().filter_map(|(monomial, value)| {
            let moving: Vec<_> = monomial.powers().iter().copied().filter(|power| moves(power.0)).collect();
            let times = |atom| monomial.without(sin).without(cos).times(&Monomial::power(atom, 1));
            match moving[..] {
                [(wave, 1)] if wave == sin => Some((times(cos), -value)),
                [(wave, 1)] if wave == cos => Some((times(sin), value.clone())),
                _ if moving.iter().any(|power| power.0 != driver) => None,
                _ => Some((
                    monomial.times(&Monomial::power(driver, 1)),
                    value / Rational::from(monomial.degree_in(driver) + 1),
                )),
            }
        }))
    };
    &integral(dx, *y) - &integral(dy, *x)
}

/// Quadratic forms that fall near the stable equilibria at which runs end.
pub fn lyapunov(
    Evolution { system, survey, .. }: &Evolution,
    algebra: &mut dyn Algebra,
) -> Suggested<Vec<Cuts>> {
    let (space, budget) = (&survey.space, algebra.budget());
    // A clock never rests, and does no harm if nothing reads it.
    let field: Vec<&Equation> = system.field.iter().filter(|equation| system.varies(&equation.1)).collect();
    let at_rest: Vec<_> = field.iter().map(|equation| constraint(equation.1.clone(), Sign::Zero)).collect();
    let (tests, mut found) = (space.tests(&at_rest), Vec::new());
    let ends = survey.runs.iter().filter_map(|run| run.last()).take(2 * MAX_EQUILIBRIA);
    for end in ends.filter(|_| (1..=MAX_LYAPUNOV_VARIABLES).contains(&field.len())) {
        let Some(equilibrium) = space.descend(&tests, end.clone(), budget)? else { continue };
        budget.spend(200 + (field.len() as u64).pow(6) / 100)?;
        let function = lyapunov_function(&field, survey, &equilibrium);
        found.extend(function.filter(|function| !found.contains(function)));
    }
    found.truncate(MAX_EQUILIBRIA);
    Ok(vec![Cuts::Shapes(found)])
}

/// Solves `A^T P + P A = -I` in scaled coordinates, for the Jacobian `A`.
fn lyapunov_function(field: &[&Equation], survey: &Survey, equilibrium: &Point) -> Option<Poly> {
    let (space, count) = (&survey.space, field.len());
    let size = |index: usize| space.sizes[space.place(field[index].0)];
    let transposed = DMatrix::from_fn(count, count, |column, row| {
        space.function(&field[row].1.derivative(field[column].0)).at(equilibrium) * size(column) / size(row)
    });
    let identity = DMatrix::<f64>::identity(count, count);
    let operator = transposed.kronecker(&identity) + identity.kronecker(&transposed);
    let solution = operator.lu().solve(&-DVector::from_column_slice(identity.as_slice()))?;
    let form = DMatrix::from_column_slice(count, count, solution.as_slice());
    let form = Some(&form / form.max()).filter(|form| form.clone().cholesky().is_some())?;
    let offset = |index: usize| {
        let centre = decimal_near(equilibrium[space.place(field[index].0)], 1e-3 * size(index));
        &Poly::atom(field[index].0) - &Poly::constant(centre)
    };
    let cells = (0..count).flat_map(|row| (0..count).map(move |column| (row, column)));
    let function = cells.fold(Poly::zero(), |sum, (row, column)| {
        let unit = 1.0 / (size(row) * size(column));
        let tolerance = 0.01 * (form[(row, row)] * form[(column, column)]).sqrt() * unit;
        &sum + &(&offset(row) * &offset(column)).scaled(&decimal_near(form[(row, column)] * unit, tolerance))
    });
    Some(function).filter(|function| !function.is_zero())
}
