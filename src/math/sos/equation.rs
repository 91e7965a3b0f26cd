//! Sparse linear equations in floats, which remember what they were combined from.

use std::cmp::Ordering;

use crate::kernel::{Budget, Exhausted};
use crate::math::float::vector::add_multiple;

/// Terms that add up to zero.
#[derive(Clone, Default)]
pub struct Equation {
    /// Coefficients, in order of column.
    pub terms: Vec<(usize, f64)>,
    /// The number of the equation that it began as, and the multiple of that one which it holds.
    pub origin: (usize, f64),
    /// The multiples that it holds of what the pivots began as, in the order of their elimination.
    pub mixed: Vec<f64>,
}

impl Equation {
    pub fn coefficient(&self, column: usize) -> f64 {
        self.place(column).map_or(0.0, |place| self.terms[place].1)
    }

    fn place(&self, column: usize) -> Option<usize> {
        self.terms.binary_search_by_key(&column, |term| term.0).ok()
    }

    fn take(&mut self, column: usize) -> Option<f64> {
        self.place(column).map(|place| self.terms.remove(place).1)
    }

    /// Scales to length 1, and says whether anything is left.
    pub fn normalise(&mut self) -> bool {
        let length = self.terms.iter().map(|(_, value)| value * value).sum::<f64>().sqrt();
        self.divide(length);
        length > 0.0
    }

    fn divide(&mut self, divisor: f64) {
        let values = self.terms.iter_mut().map(|term| &mut term.1);
        values.chain([&mut self.origin.1]).chain(&mut self.mixed).for_each(|value| *value /= divisor);
    }

    /// Subtracts a multiple of the pivot with this number. What cancels but for rounding is dropped.
    fn subtract(&mut self, weight: f64, pivot: &Equation, number: usize) {
        let mut terms = Vec::with_capacity(self.terms.len() + pivot.terms.len());
        let mut own = self.terms.iter().copied().peekable();
        for &(column, value) in &pivot.terms {
            let mut before = 0.0;
            while let Some(term) = own.next_if(|term| term.0 <= column) {
                match term.0.cmp(&column) {
                    Ordering::Less => terms.push(term),
                    _ => before = term.1,
                }
            }
            let after = before - weight * value;
            terms.extend((after.abs() > 1e-13 * (weight * value).abs()).then_some((column, after)));
        }
        terms.extend(own);
        self.terms = terms;
        self.mixed.resize(number, 0.0);
        add_multiple(&mut self.mixed, -weight, &pivot.mixed);
        self.mixed.push(-weight * pivot.origin.1);
    }
}

/// Takes out an equation, as what adds up to zero with the free unknown, and substitutes it. So many
/// pivots have been taken `before`.
pub fn eliminate(
    equations: &mut Vec<Equation>,
    free: usize,
    before: usize,
    budget: &Budget,
) -> Result<Option<Equation>, Exhausted> {
    let sizes: Vec<f64> = equations.iter().map(|equation| equation.coefficient(free).abs()).collect();
    let largest = sizes.iter().copied().fold(1e-11, f64::max);
    let stable = (0..equations.len()).filter(|&index| sizes[index] > 0.2 * largest);
    let Some(pivot) = stable.min_by_key(|&index| equations[index].terms.len()) else { return Ok(None) };
    let mut solved = equations.swap_remove(pivot);
    let lead = solved.take(free).unwrap_or(1.0);
    solved.divide(lead);
    for equation in equations.iter_mut() {
        if let Some(weight) = equation.take(free) {
            budget.spend(1 + solved.terms.len() as u64 / 2)?;
            equation.subtract(weight, &solved, before);
        }
    }
    Ok(Some(solved))
}
