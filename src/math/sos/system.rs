//! A program as linear equations, one for each monomial of each identity: pruned and scaled.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::Program;
use crate::kernel::{Budget, Exhausted, Monomial, Poly, Rational};
use crate::math::algebra::{is_negative, to_float};
use crate::math::float::size_of;

const MAX_ENTRIES: usize = 1_500_000;

/// An entry in the lower triangle of a Gram matrix.
#[derive(Clone, Copy)]
pub struct Cell {
    pub block: usize,
    pub row: usize,
    pub column: usize,
}

/// What one unknown number or one cell contributes to the equations.
pub struct Column {
    pub cell: Option<Cell>,
    pub entries: Vec<(usize, Rational)>,
    /// Its true value is this power of two times its value in the solver.
    pub scale: f64,
}

pub struct System {
    /// The unknown numbers, and then the cells by block.
    pub columns: Vec<Column>,
    /// The typical size of each equation's monomial.
    pub weights: Vec<f64>,
    /// By block, the power of two by which the solver multiplies each member of the basis.
    pub scales: Vec<Vec<f64>>,
}

impl System {
    /// Drops from the bases what no solution can use.
    pub fn new(program: &mut Program, budget: &Budget) -> Result<System, Exhausted> {
        let (mut columns, rows) = expand(program, budget)?;
        let mut alive: Vec<Vec<bool>> =
            program.blocks.iter().map(|block| vec![true; block.basis.len()]).collect();
        while prune(&mut columns, rows.len(), &mut alive) {
            budget.spend(columns.iter().map(|column| column.entries.len() as u64).sum::<u64>() / 8)?;
        }
        for cell in columns.iter_mut().filter_map(|column| column.cell.as_mut()) {
            let place = |index: usize| alive[cell.block][..index].iter().filter(|&&alive| alive).count();
            (cell.row, cell.column) = (place(cell.row), place(cell.column));
        }
        for (block, alive) in program.blocks.iter_mut().zip(alive) {
            let mut alive = alive.into_iter();
            block.basis.retain(|_| alive.next() == Some(true));
        }
        let weights = rows
            .iter()
            .map(|(_, monomial)| monomial.value_at(&|atom| size_of(&program.sizes, atom)))
            .collect();
        let mut system = System { columns, weights, scales: vec![Vec::new(); program.blocks.len()] };
        system.rescale();
        Ok(system)
    }

    /// Makes the largest weighted entry about 1, for each unknown and each diagonal cell.
    fn rescale(&mut self) {
        let power_of_two = |size: f64| if size.is_normal() { size.log2().round().exp2() } else { 1.0 };
        for column in &mut self.columns {
            let sizes = column.entries.iter().map(|(row, value)| to_float(value).abs() * self.weights[*row]);
            let largest = sizes.fold(0.0, f64::max);
            match column.cell {
                None => column.scale = power_of_two(1.0 / largest),
                Some(cell) if cell.row == cell.column => {
                    self.scales[cell.block].push(power_of_two(largest.powf(-0.5)))
                }
                Some(_) => {}
            }
        }
        for column in &mut self.columns {
            if let Some(cell) = column.cell {
                column.scale = self.scales[cell.block][cell.row] * self.scales[cell.block][cell.column];
            }
        }
    }
}

type Rows = IndexSet<(usize, Monomial), FxBuildHasher>;

fn expand(program: &Program, budget: &Budget) -> Result<(Vec<Column>, Rows), Exhausted> {
    let entries = program.blocks.iter().map(|block| {
        let terms: usize = block.basis.iter().map(|member| member.terms().len()).sum();
        terms * (terms + 1) / 2 * (2 + block.factor.terms().len())
    });
    let entries =
        entries.chain(program.unknowns.iter().flatten().map(|part| part.1.terms().len())).sum::<usize>();
    if entries > MAX_ENTRIES {
        return Err(Exhausted::Size);
    }
    budget.spend(2 * entries as u64)?;
    let mut rows = Rows::default();
    let mut column = |cell, parts: &[(usize, Poly)]| {
        let terms =
            parts.iter().flat_map(|(identity, poly)| poly.terms().iter().map(move |term| (*identity, term)));
        let entries =
            terms.map(|(identity, (m, value))| (rows.insert_full((identity, m.clone())).0, value.clone()));
        Column { cell, entries: entries.collect(), scale: 1.0 }
    };
    let mut columns: Vec<Column> = program.unknowns.iter().map(|parts| column(None, parts)).collect();
    for (index, block) in program.blocks.iter().enumerate() {
        for (row, member) in block.basis.iter().enumerate() {
            let once = member * &block.factor;
            let twice = once.scaled(&Rational::from(2));
            for (other, partner) in block.basis[..=row].iter().enumerate() {
                let product = if other == row { &once } else { &twice } * partner;
                columns.push(column(
                    Some(Cell { block: index, row, column: other }),
                    &[(block.identity, product)],
                ));
            }
        }
    }
    Ok((columns, rows))
}

/// An equation of diagonal cells with one sign makes them zero, and their rows with them. An
/// unknown that is alone in an equation is zero too.
fn prune(columns: &mut Vec<Column>, rows: usize, alive: &mut [Vec<bool>]) -> bool {
    let is_diagonal = |column: &Column| column.cell.is_some_and(|cell| cell.row == cell.column);
    let (mut signs, mut counts) = (vec![[false; 2]; rows], vec![0; rows]);
    for column in columns.iter() {
        for (row, value) in &column.entries {
            counts[*row] += 1;
            signs[*row][usize::from(is_negative(value))] = true;
            signs[*row][usize::from(!is_negative(value))] |= !is_diagonal(column);
        }
    }
    let mut changed = false;
    for column in columns.iter_mut() {
        match column.cell {
            None if column.entries.iter().any(|entry| counts[entry.0] == 1) => column.entries.clear(),
            Some(cell)
                if is_diagonal(column) && column.entries.iter().any(|entry| signs[entry.0] != [true; 2]) =>
            {
                alive[cell.block][cell.row] = false;
            }
            _ => continue,
        }
        changed = true;
    }
    columns.retain(|column| {
        column.cell.is_none_or(|cell| alive[cell.block][cell.row] && alive[cell.block][cell.column])
    });
    changed
}
