//! Maximises the margin `t` by which Gram matrices `X + t I`, with `X` semidefinite, solve a system.

use super::equation::{Equation, eliminate};
use super::schur::{Complement, Mixture};
use super::sdp::{Entry, Form, Matrix, Solver, step_cost};
use super::system::System;
use crate::kernel::{Budget, Exhausted};
use crate::math::algebra::to_float;

const MAX_STEPS: usize = 50;
/// Fewer steps than this are not worth starting.
const USUAL_STEPS: u64 = 8;
const MAX_EQUATIONS: usize = 2_500;

/// A solution in the solver's scale.
pub struct Numeric {
    pub margin: f64,
    /// If not, the margin is zero as far as floats can tell.
    pub is_interior: bool,
    pub unknowns: Vec<f64>,
    pub grams: Vec<Matrix>,
}

/// `None` if the margin is negative.
pub fn maximise(system: &System, budget: &Budget) -> Result<Option<Numeric>, Exhausted> {
    let (margin, one) = (system.columns.len(), system.columns.len() + 1);
    let unknowns = system.columns.iter().take_while(|column| column.cell.is_none()).count();
    let originals = equations(system)?;
    let mut equations = originals.clone();
    let mut solved = Vec::new();
    for free in (0..unknowns).chain([margin]) {
        solved
            .extend(eliminate(&mut equations, free, solved.len(), budget)?.map(|equation| (free, equation)));
    }
    let Some((_, loss)) = solved.last().filter(|last| last.0 == margin) else { return Ok(None) };
    equations.retain_mut(Equation::normalise);

    let blocks: Vec<usize> =
        (0..system.scales.len()).filter(|&block| !system.scales[block].is_empty()).collect();
    let sizes: Vec<usize> = blocks.iter().map(|&block| system.scales[block].len()).collect();
    let form = |equation: &Equation| -> Form {
        let cells = equation
            .terms
            .iter()
            .filter_map(|&(index, value)| Some((system.columns.get(index)?.cell?, value)));
        let place = |block| blocks.partition_point(|&other| other < block);
        cells
            .map(|(cell, value)| Entry {
                block: place(cell.block),
                row: cell.row,
                column: cell.column,
                value,
            })
            .collect()
    };
    let target = |equation: &Equation| -equation.coefficient(one);
    let cost = step_cost(&sizes, equations.len(), equations.iter().map(|it| it.terms.len()).sum());
    if cost * USUAL_STEPS > budget.remaining() {
        return Err(Exhausted::Work);
    }
    let forms: Vec<Form> = equations.iter().map(form).collect();
    let sources = equations.iter().chain(solved.iter().map(|(_, pivot)| pivot));
    let sources: Vec<Form> = sources.map(|equation| form(&originals[equation.origin.0])).collect();
    let complement = Complement::cheaper(&sizes, &forms, &sources, Mixture::new(&equations, solved.len()));
    let mut solver =
        Solver::new(&sizes, forms, equations.iter().map(target).collect(), form(loss), complement);
    let Some((primal, is_interior)) = iterate(&mut solver, target(loss), cost, budget)? else {
        return Ok(None);
    };

    let mut grams = vec![Matrix::zeros(0, 0); system.scales.len()];
    blocks.iter().zip(primal).for_each(|(&block, gram)| grams[block] = gram);
    let cells =
        system.columns.iter().map(|column| column.cell.map_or(0.0, |c| grams[c.block][(c.row, c.column)]));
    let mut values: Vec<f64> = cells.chain([0.0, 1.0]).collect();
    for (free, equation) in solved.iter().rev() {
        values[*free] = -equation.terms.iter().map(|&(index, value)| value * values[index]).sum::<f64>();
    }
    Ok(Some(Numeric { margin: values[margin], is_interior, unknowns: values[..unknowns].to_vec(), grams }))
}

/// Steps until the margin's sign is clear. The margin is `offset` less the solver's objective.
fn iterate(
    solver: &mut Solver,
    offset: f64,
    cost: u64,
    budget: &Budget,
) -> Result<Option<(Vec<Matrix>, bool)>, Exhausted> {
    let (mut best, mut inside, mut least_error, mut idle) = (None, None, f64::INFINITY, 0);
    for _ in 0..MAX_STEPS {
        budget.spend(cost)?;
        let moved = solver.step().is_some();
        let progress = solver.progress();
        let (margin, ceiling) = (offset - progress.value, offset - progress.bound);
        if margin > 1e-12 + 10.0 * progress.primal_error && margin > progress.gap / 30.0 {
            // Repair can magnify the error, so it is better gone.
            inside = Some((margin, solver.primal.clone()));
            if progress.primal_error < 1e-6 * margin {
                break;
            }
        }
        inside = inside.filter(|(reached, _)| *reached < 2.0 * ceiling.max(margin));
        if ceiling < -1e-9 - 1e3 * progress.dual_error {
            return Ok(None);
        }
        let error = progress.gap + progress.primal_error + margin.abs();
        idle = if error < 0.9 * least_error { 0 } else { idle + 1 };
        if error < least_error {
            (best, least_error) = ((error < 1e-6).then(|| (solver.primal.clone(), false)), error);
        }
        if !moved || error < 1e-12 || idle > if best.is_some() { 1 } else { 6 } {
            break;
        }
    }
    Ok(inside.map(|(_, primal)| (primal, true)).or(best))
}

/// The system's equations, and one that makes the mean of the diagonals 1. After the system's columns
/// come the margin and the constant 1.
fn equations(system: &System) -> Result<Vec<Equation>, Exhausted> {
    let (margin, one) = (system.columns.len(), system.columns.len() + 1);
    let (mut equations, mut trace) = (vec![Equation::default(); system.weights.len()], Equation::default());
    let mut diagonals = vec![0.0; equations.len()];
    for (index, column) in system.columns.iter().enumerate() {
        let is_diagonal = column.cell.is_some_and(|cell| cell.row == cell.column);
        for (row, value) in &column.entries {
            let value = to_float(value) * system.weights[*row] * column.scale;
            if !value.is_normal() {
                return Err(Exhausted::Size);
            }
            equations[*row].terms.push((index, value));
            if is_diagonal {
                diagonals[*row] += value;
            }
        }
        trace.terms.extend(is_diagonal.then_some((index, 1.0)));
    }
    for (equation, sum) in equations.iter_mut().zip(diagonals) {
        equation.terms.extend((sum != 0.0).then_some((margin, sum)));
    }
    let count = trace.terms.len() as f64;
    trace.terms.extend([(margin, count), (one, -count)]);
    equations.push(trace);
    equations.retain_mut(Equation::normalise);
    equations.iter_mut().enumerate().for_each(|(number, equation)| equation.origin = (number, 1.0));
    if equations.len() > MAX_EQUATIONS { Err(Exhausted::Size) } else { Ok(equations) }
}
