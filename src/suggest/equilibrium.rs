//! Where a linear field is at rest. Its coefficients may be symbolic.

use super::cuts::{Equation, normalised};
use crate::kernel::{Budget, Exhausted, Poly, Term};

const MAX_VARIABLES: usize = 5;

/// For each variable `x`, a polynomial `a x - b` in it alone that is zero at the one equilibrium.
/// Clocks, and whatever else no equation reads, are left out.
pub fn offsets(field: &[Equation], budget: &Budget) -> Result<Vec<(Term, Poly)>, Exhausted> {
    let is_read = |variable: Term| field.iter().any(|equation| equation.1.mentions(variable));
    let field: Vec<&Equation> = field.iter().filter(|equation| is_read(equation.0)).collect();
    let varies = |poly: &Poly| field.iter().any(|equation| poly.mentions(equation.0));
    let row = |slope: &Poly| field.iter().map(|equation| slope.derivative(equation.0)).collect();
    let matrix: Vec<Vec<Poly>> = field.iter().map(|equation| row(&equation.1)).collect();
    if field.len() > MAX_VARIABLES || matrix.iter().flatten().any(varies) {
        return Ok(Vec::new());
    }
    let mut found = Vec::new();
    // By Cramer's rule, with the slopes themselves as the column, so that the variable stays in.
    for (column, &&(variable, _)) in field.iter().enumerate() {
        let mut replaced = matrix.clone();
        replaced.iter_mut().zip(&field).for_each(|(row, equation)| row[column] = equation.1.clone());
        let offset = determinant(&replaced, budget)?;
        let offset = offset.exact_quotient(&offset.monomial_content().without(variable).into(), budget)?;
        found.extend(
            offset.filter(|offset| offset.mentions(variable)).map(|offset| (variable, normalised(&offset))),
        );
    }
    Ok(found)
}

pub fn determinant(matrix: &[Vec<Poly>], budget: &Budget) -> Result<Poly, Exhausted> {
    let Some((first, rest)) = matrix.split_first() else { return Ok(Poly::one()) };
    let mut sum = Poly::zero();
    for (column, entry) in first.iter().enumerate().filter(|entry| !entry.1.is_zero()) {
        let minor: Vec<_> = rest.iter().map(|row| [&row[..column], &row[column + 1..]].concat()).collect();
        let term = entry.times(&determinant(&minor, budget)?, budget)?;
        sum = if column % 2 == 0 { &sum + &term } else { &sum - &term };
    }
    Ok(sum)
}
