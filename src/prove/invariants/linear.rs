//! What the linear part of a field suggests: eigenvectors, energies and Lyapunov functions.

use nalgebra::{DMatrix, DVector};

use super::candidates::normalised;
use super::numbers::decimal_near;
use super::system::{System, constraint};
use crate::kernel::number::{exact_sqrt, ratio};
use crate::kernel::{Budget, Exhausted, Monomial, Op, Poly, Rational, Sign, Term};
use crate::suggest::space::Point;
use crate::suggest::survey::Survey;

const MAX_LYAPUNOV_VARIABLES: usize = 10;
const MAX_EQUILIBRIA: usize = 2;

type Equation = (Term, Poly);

/// The pairs of variables that each appear in the other's equation.
fn coupled_pairs(system: &System) -> impl Iterator<Item = (&Equation, &Equation)> {
    let field = &system.field;
    let pairs =
        (0..field.len()).flat_map(move |index| field[index + 1..].iter().map(move |b| (&field[index], b)));
    pairs.filter(|(a, b)| a.1.mentions(b.0) && b.1.mentions(a.0))
}

/// A combination of two variables that grows or decays on its own, if the discriminant is not negative.
pub struct Modes {
    pub discriminant: Poly,
    pub forms: [Poly; 2],
}

/// The left eigenvectors of each linear system in two variables, whose eigenvalues need a square root.
pub fn modes(system: &System, budget: &Budget) -> Result<Vec<Modes>, Exhausted> {
    let mut found = Vec::new();
    for ((x, dx), (y, dy)) in coupled_pairs(system) {
        let [a, b, c, d] = [dx.derivative(*x), dx.derivative(*y), dy.derivative(*x), dy.derivative(*y)];
        let [e, f] = [dx, dy].map(|slope| slope.coefficient(*x, 0).coefficient(*y, 0));
        let is_small = |poly: &Poly| !system.varies(poly) && poly.terms().len() <= 8;
        if ![&a, &b, &c, &d, &e, &f].into_iter().all(is_small) {
            continue;
        }
        let (difference, twice) = (&a - &d, Rational::from(2));
        let discriminant = &difference.times(&difference, budget)? + &(&b * &c).scaled(&Rational::from(4));
        if discriminant
            .as_constant()
            .is_some_and(|value| value < Rational::ZERO || exact_sqrt(&value).is_some())
        {
            continue;
        }
        let root = Poly::atom(Term::new(Op::Sqrt, &[discriminant.to_term()]));
        let forms = [-&root, root].map(|root| {
            let (of_x, of_y) = (&difference + &root, b.scaled(&twice));
            let (form, drift) =
                (&(&of_x * &Poly::atom(*x)) + &(&of_y * &Poly::atom(*y)), &(&of_x * &e) + &(&of_y * &f));
            let eigenvalue = (&(&a + &d) + &root).scaled(&ratio(1, 2));
            normalised(&if drift.is_zero() { form } else { &(&form * &eigenvalue) + &drift })
        });
        found.push(Modes { discriminant, forms });
    }
    Ok(found)
}

/// For each coupled pair, what would be conserved if each variable were driven only by the other.
pub fn energies(system: &System) -> Vec<Poly> {
    let integral = |slope: &Poly, driver: Term| {
        let is_own = |monomial: &Monomial| !system.varies(&monomial.without(driver).into());
        Poly::from_terms(slope.terms().iter().filter(|term| is_own(&term.0)).map(|(monomial, value)| {
            (
                monomial.times(&Monomial::power(driver, 1)),
                value / Rational::from(monomial.degree_in(driver) + 1),
            )
        }))
    };
    let energies = coupled_pairs(system).map(|((x, dx), (y, dy))| &integral(dx, *y) - &integral(dy, *x));
    let squares = system.field.iter().map(|equation| (Monomial::power(equation.0, 2), Rational::ONE));
    let all = energies.chain([Poly::from_terms(squares)]);
    all.filter(|energy| !energy.is_zero()).map(|energy| normalised(&energy)).collect()
}

/// Quadratic forms that fall near the stable equilibria at which runs end.
pub fn lyapunov_functions(system: &System, survey: &Survey, budget: &Budget) -> Result<Vec<Poly>, Exhausted> {
    let space = &survey.space;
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
    Ok(found)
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
