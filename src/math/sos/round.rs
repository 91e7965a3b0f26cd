//! From a solution in floats to an exact one with short numbers.
//!
//! Half the margin is held back, and the Cholesky factor of the rest is rounded: its columns are
//! the large squares. The identities are then repaired exactly. What that leaves of the half that
//! was held back is diagonally dominant, and so a sum of squares of one or two members.

use dashu_base::Abs;

use super::sdp::Matrix;
use super::{Exact, Solution};
use crate::kernel::number::{Integer, Natural};
use crate::kernel::{Budget, Exhausted, Poly, Rational};
use crate::math::algebra::echelon::{Echelon, Row};
use crate::math::algebra::{is_negative, rounded, to_float};

pub fn exact(solution: &Solution, budget: &Budget) -> Result<Option<Exact>, Exhausted> {
    let columns = &solution.system.columns;
    let mut rows = vec![Row::new(); solution.system.weights.len()];
    for (index, column) in columns.iter().enumerate() {
        budget.spend(column.entries.len() as u64)?;
        column.entries.iter().for_each(|(row, value)| drop(rows[*row].insert(index, value.clone())));
    }
    // A pivot should move little, and disturb few other equations.
    let merit = |index: usize, value: &Rational| {
        to_float(value).abs() * columns[index].scale / (columns[index].entries.len() as f64).powi(2)
    };
    let echelon = Echelon::new(rows, columns.len(), merit, budget)?;
    let needed = -solution.margin().log2().floor() as i32;
    for spare in [6, 12, 24] {
        if let found @ Some(_) = attempt(solution, &echelon, (needed + spare).min(56), budget)? {
            return Ok(found);
        }
    }
    Ok(None)
}

fn attempt(
    solution: &Solution,
    echelon: &Echelon,
    bits: i32,
    budget: &Budget,
) -> Result<Option<Exact>, Exhausted> {
    let Solution { blocks, system, numeric } = solution;
    let held_back = rounded(numeric.margin / 2.0, bits);
    let factors = numeric.grams.iter().map(|gram| Factor::new(gram, numeric.margin / 2.0, bits));
    let Some(factors) = factors.collect::<Option<Vec<Factor>>>() else { return Ok(None) };
    budget.spend(8 * system.columns.len() as u64)?;
    let mut values: Vec<Rational> = (system.columns.iter().enumerate())
        .map(|(index, column)| match column.cell {
            None if column.entries.is_empty() => Rational::ZERO,
            None => rounded(numeric.unknowns[index], bits) * exactly(column.scale),
            Some(cell) => {
                let spare = if cell.row == cell.column { &held_back } else { &Rational::ZERO };
                (factors[cell.block].product(cell.row, cell.column) + spare) * exactly(column.scale)
            }
        })
        .collect();
    echelon.complete(&mut values, budget)?;

    let scaled = |(block, scales): (&super::Block, &Vec<f64>)| -> Vec<Poly> {
        block.basis.iter().zip(scales).map(|(member, &scale)| member.scaled(&exactly(scale))).collect()
    };
    let bases: Vec<Vec<Poly>> = blocks.iter().zip(&system.scales).map(scaled).collect();
    let mut squares: Vec<Vec<(Rational, Poly)>> = vec![Vec::new(); blocks.len()];
    let mut diagonals: Vec<Vec<Rational>> =
        bases.iter().map(|basis| vec![Rational::ZERO; basis.len()]).collect();
    for (column, value) in system.columns.iter().zip(&values) {
        let Some(cell) = column.cell else { continue };
        let left = value / exactly(column.scale) - factors[cell.block].product(cell.row, cell.column);
        let (diagonal, basis) = (&mut diagonals[cell.block], &bases[cell.block]);
        if cell.row == cell.column {
            diagonal[cell.row] += left;
        } else if !left.is_zero() {
            let (a, b) = (&basis[cell.row], &basis[cell.column]);
            let (base, weight) = (if is_negative(&left) { a - b } else { a + b }, left.abs());
            diagonal[cell.row] -= &weight;
            diagonal[cell.column] -= &weight;
            squares[cell.block].push(in_integers(weight, &base));
        }
    }
    if diagonals.iter().flatten().any(|weight| *weight <= Rational::ZERO) {
        return Ok(None);
    }
    for (((squares, diagonal), basis), factor) in squares.iter_mut().zip(diagonals).zip(&bases).zip(&factors)
    {
        squares.extend(diagonal.into_iter().zip(basis).map(|(weight, member)| in_integers(weight, member)));
        squares.extend(factor.squares(basis));
    }
    values.truncate(numeric.unknowns.len());
    Ok(Some(Exact { unknowns: values, squares }))
}

fn exactly(value: f64) -> Rational {
    Rational::try_from(value).unwrap_or(Rational::ONE)
}

/// The same weighted square with integer coefficients, which are the quickest to check.
fn in_integers(weight: Rational, base: &Poly) -> (Rational, Poly) {
    let content = base.content();
    (weight * &content * &content, base.scaled(&(Rational::ONE / content)))
}

/// The rows of a Cholesky factor, in units of `2^-bits`.
struct Factor {
    rows: Vec<Vec<i64>>,
    /// `4^bits`.
    denominator: Natural,
}

impl Factor {
    fn new(gram: &Matrix, shift: f64, bits: i32) -> Option<Factor> {
        let size = gram.nrows();
        let factor = (gram + Matrix::identity(size, size) * shift).cholesky()?.unpack() * 2f64.powi(bits);
        let rows =
            factor.row_iter().map(|row| row.iter().map(|entry| entry.round() as i64).collect()).collect();
        Some(Factor { rows, denominator: Natural::ONE << (2 * bits as usize) })
    }

    fn product(&self, row: usize, column: usize) -> Rational {
        let products =
            self.rows[row].iter().zip(&self.rows[column]).map(|(&a, &b)| i128::from(a) * i128::from(b));
        Rational::from_parts(products.fold(0, i128::saturating_add).into(), self.denominator.clone())
    }

    fn squares(&self, basis: &[Poly]) -> impl Iterator<Item = (Rational, Poly)> {
        let square = move |column: usize| {
            let parts = basis.iter().zip(&self.rows).flat_map(|(member, row)| {
                member
                    .terms()
                    .iter()
                    .map(move |(monomial, value)| (monomial.clone(), value * Integer::from(row[column])))
            });
            in_integers(
                Rational::from_parts(Integer::ONE, self.denominator.clone()),
                &Poly::from_terms(parts),
            )
        };
        (0..basis.len()).map(square).filter(|square| !square.1.is_zero())
    }
}
