//! Exact, sparse Gaussian elimination.

use std::collections::BTreeMap;

use crate::kernel::number::{self, MAX_NUMBER_BITS};
use crate::kernel::{Budget, Exhausted, Rational};

/// The nonzero coefficients of a homogeneous linear equation, by unknown.
pub type Row = BTreeMap<usize, Rational>;

/// The work of a multiply-add with this number, unless it is too long to go on with.
pub fn cost(number: &Rational) -> Result<u64, Exhausted> {
    let bits = number::bits(number);
    let words = 1 + bits as u64 / 48;
    if bits > MAX_NUMBER_BITS / 4 { Err(Exhausted::Size) } else { Ok(words + words * words / 32) }
}

/// Equations, each solved for a pivot that no later one mentions.
pub struct Echelon {
    /// A pivot is the combination in its row.
    solved: Vec<(usize, Row)>,
    /// The place in `solved` of each unknown that is a pivot.
    places: Vec<Option<usize>>,
}

impl Echelon {
    /// Each row's pivot is the entry that `merit` rates highest.
    pub fn new(
        mut rows: Vec<Row>,
        unknowns: usize,
        merit: impl Fn(usize, &Rational) -> f64,
        budget: &Budget,
    ) -> Result<Echelon, Exhausted> {
        let mut echelon = Echelon { solved: Vec::new(), places: vec![None; unknowns] };
        rows.sort_by_key(Row::len);
        for mut row in rows {
            echelon.reduce(&mut row, budget)?;
            let rated = row.iter().map(|(&unknown, value)| (merit(unknown, value), unknown));
            let Some((_, pivot)) = rated.max_by(|a, b| a.0.total_cmp(&b.0)) else { continue };
            let scale = Rational::NEG_ONE / row.remove(&pivot).unwrap_or(Rational::ONE);
            budget.spend(row.len() as u64 * cost(&scale)?)?;
            row.values_mut().for_each(|value| *value *= &scale);
            echelon.places[pivot] = Some(echelon.solved.len());
            echelon.solved.push((pivot, row));
        }
        Ok(echelon)
    }

    fn reduce(&self, row: &mut Row, budget: &Budget) -> Result<(), Exhausted> {
        while let Some(place) = row.keys().filter_map(|&unknown| self.places[unknown]).min() {
            let (pivot, combination) = &self.solved[place];
            let weight = row.remove(pivot).unwrap_or_default();
            budget.spend(row.len() as u64 / 8 + 2 * combination.len() as u64 * cost(&weight)?)?;
            for (&unknown, value) in combination {
                *row.entry(unknown).or_default() += value * &weight;
            }
            row.retain(|_, value| !value.is_zero());
        }
        Ok(())
    }

    pub fn is_pivot(&self, unknown: usize) -> bool {
        self.places[unknown].is_some()
    }

    /// Overwrites the values of the pivots, so that every equation holds.
    pub fn complete(&self, values: &mut [Rational], budget: &Budget) -> Result<(), Exhausted> {
        for (pivot, combination) in self.solved.iter().rev() {
            let mut sum = Rational::ZERO;
            for (&unknown, value) in combination.iter().filter(|entry| !values[*entry.0].is_zero()) {
                sum += value * &values[unknown];
                budget.spend(cost(&sum)?)?;
            }
            values[*pivot] = sum;
        }
        Ok(())
    }
}

/// A basis of the solutions. Each has a 1 at an unknown where the others have 0, and is 0 at all
/// later unknowns.
pub fn null_space(rows: Vec<Row>, unknowns: usize, budget: &Budget) -> Result<Vec<Vec<Rational>>, Exhausted> {
    let echelon = Echelon::new(rows, unknowns, |unknown, _| -(unknown as f64), budget)?;
    let solution = |free: usize| {
        budget.spend(1 + unknowns as u64 / 4)?;
        let mut values = vec![Rational::ZERO; unknowns];
        values[free] = Rational::ONE;
        echelon.complete(&mut values, budget).map(|()| values)
    };
    (0..unknowns).filter(|&unknown| !echelon.is_pivot(unknown)).map(solution).collect()
}
