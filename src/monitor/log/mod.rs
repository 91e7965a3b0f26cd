//! Checks a recording, row by row and in constant memory. A row is the state just after the controller has run.

mod cell;
mod columns;
mod judge;
mod plant;
mod table;
mod write;

use std::path::Path;
use std::time::Duration;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use super::Deriver;
use super::test::{Test, cells_of, owner};
use crate::kernel::{Budget, Op, Sort, Term};
use crate::math::number::{Real, decimal};
use crate::semantics::eval::{Evaluator, Mode};
use crate::semantics::value::{State, approximated};
use crate::syntax::{Diagnostic, Place, show};
use cell::{Cell, Decimals};
use columns::name_of;
use judge::{Judge, store};
use plant::Plant;
use table::Table;
pub use write::written;

pub struct Violation {
    pub line: u64,
    pub message: String,
    /// Nothing if the failing test has no value.
    pub margin: Option<f64>,
}

/// Where a cell's value is: the index of a used column, in this row or in the one above.
#[derive(Clone, Copy)]
enum Source {
    Here(usize),
    Above(usize),
}

/// A test, and what it means that a row fails it.
type Demand = (Test, &'static str);

pub struct Recording<'a> {
    deriver: &'a Deriver<'a>,
    table: Table,
    /// The cells that have a column, with that column.
    columns: IndexMap<Term, usize>,
    sources: IndexMap<Term, Source>,
    first_row: Vec<Demand>,
    later_rows: Vec<Demand>,
    tolerance: Option<f64>,
    /// What cannot be checked with these columns.
    pub notes: Vec<String>,
}

impl<'a> Recording<'a> {
    /// Reads the header, and derives the monitors that fit its columns.
    pub fn open(
        deriver: &'a Deriver,
        path: &Path,
        invariant: Option<(Term, Option<Place>)>,
        tolerance: Option<f64>,
    ) -> Result<Self, Diagnostic> {
        let (cycle, fixed) = (deriver.cycle, deriver.fixed_constants());
        let (invariant, invariant_place) = invariant.unwrap_or((Term::truth(true), None));
        let mut variables: IndexSet<Term> =
            cycle.repeated.free().iter().chain(invariant.free().iter()).collect();
        variables.extend(cycle.outputs.iter().map(|output| output.1));
        variables.retain(|variable| fixed.iter().all(|pair| pair.0 != *variable));
        let all: Vec<Term> = variables.iter().copied().flat_map(cells_of).collect();
        let names: Vec<String> = all.iter().map(|&cell| name_of(cell).to_lowercase()).collect();
        let table = Table::open(path, |name| names.contains(&name.to_lowercase()))?;

        let read = reads(cycle.controller);
        let needed: Vec<Term> = all
            .iter()
            .copied()
            .filter(|&it| read.contains(&owner(it)) && !cycle.controller.written().contains(owner(it)))
            .collect();
        let given = deriver.lemma.given.iter().map(|given| given.name.as_str());
        let taken: Vec<&str> = given.chain(fixed.iter().map(|pair| pair.0.op().name())).collect();
        let columns = columns::assign(&table, &all, &needed, &taken)?;
        let mut sources: IndexMap<Term, Source> =
            columns.keys().copied().zip((0..).map(Source::Here)).collect();
        for cell in
            deriver.output_cells().into_iter().filter(|&cell| !cycle.plant.written().contains(owner(cell)))
        {
            if let Some(index) = columns.get_index_of(&cell) {
                sources.entry(cycle.before(cell)).or_insert(Source::Above(index));
            }
        }
        let mut recording = Recording {
            deriver,
            table,
            columns,
            sources,
            first_row: Vec::new(),
            later_rows: Vec::new(),
            tolerance,
            notes: Vec::new(),
        };
        let has_value =
            |variable: &Term| fixed.iter().any(|pair| pair.0 == *variable) || recording.has(*variable, false);
        if let Some(variable) = read.iter().map(|&variable| cycle.before(variable)).find(|it| !has_value(it))
        {
            return Err(recording.lacks(variable, "the controller"));
        }
        recording.check_plant_can_run(&fixed)?;
        let unseen = cycle.outputs.iter().filter(|output| !recording.has(output.0, true));
        let unseen: Vec<String> = unseen
            .map(|output| {
                format!(
                    "`{}` has no column, so what the controller writes there is not checked",
                    name_of(output.0)
                )
            })
            .collect();
        recording.notes.extend(unseen);

        let mut reader = deriver.reader();
        let unreadable = |_| Diagnostic::unplaced("the invariant cannot be made a test");
        let mut known = Vec::new();
        for (formula, place, meaning) in [
            (
                Term::all(cycle.premises.iter().copied()),
                deriver.lemma.assumptions_place.clone(),
                "the constants break an assumption",
            ),
            (cycle.before(invariant), invariant_place, "the invariant did not hold"),
        ] {
            for part in formula.conjuncts().into_iter().map(|part| part.subst(fixed.iter().copied())) {
                let test = reader.test_of(part, place.clone()).map_err(unreadable)?;
                let formula = test.formula();
                match formula.free().iter().find(|&variable| !recording.has(variable, false)) {
                    None => known.push((test, meaning)),
                    Some(variable) => {
                        let text = show(formula, deriver.lemma.notation);
                        recording.notes.push(format!(
                            "`{text}` is not checked, as there is no column `{}`",
                            name_of(variable)
                        ));
                    }
                }
            }
        }
        recording.later_rows = recording.demands(&known, &fixed, false)?;
        let is_alike = recording.sources.values().all(|source| matches!(source, Source::Here(_)));
        recording.first_row =
            if is_alike { recording.later_rows.clone() } else { recording.demands(&known, &fixed, true)? };
        Ok(recording)
    }

    fn has(&self, variable: Term, is_first_row: bool) -> bool {
        cells_of(variable).iter().all(|cell| match self.sources.get(cell) {
            Some(Source::Above(_)) => !is_first_row,
            source => source.is_some(),
        })
    }

    fn lacks(&self, variable: Term, reader: &str) -> Diagnostic {
        let is_constant = !self.deriver.cycle.repeated.written().contains(variable)
            && self.deriver.cycle.outputs.iter().all(|output| output.1 != variable);
        let advice = if is_constant { ", and no value from `--set`" } else { "" };
        self.table.fault(format!("{reader} reads `{}`, which has no column{advice}", name_of(variable)))
    }

    /// What a row must pass. An earlier value that is not known may be any that the invariant allows.
    fn demands(
        &self,
        known: &[Demand],
        fixed: &[(Term, Term)],
        is_first_row: bool,
    ) -> Result<Vec<Demand>, Diagnostic> {
        let cycle = self.deriver.cycle;
        let is_checkable =
            |(test, _): &Demand| test.formula().free().iter().all(|it| self.has(it, is_first_row));
        let (mut demands, assumed): (Vec<Demand>, Vec<Demand>) =
            known.iter().cloned().partition(is_checkable);
        let unknown = cycle.outputs.iter().filter(|output| !self.has(output.1, is_first_row));
        let tests = assumed.iter().map(|(test, _)| Term::new(Op::Test, &[cycle.before(test.formula())]));
        let steps =
            unknown.map(|output| Term::new(Op::Any, &[output.0])).chain(tests).chain([cycle.controller]);
        let program = Term::joined(Op::Seq, Term::new(Op::Skip, &[]), steps);
        let monitor = self.deriver.monitor_of(program, &|variable| self.has(variable, true));
        let monitor = monitor.map_err(|cause| {
            Diagnostic::unplaced(format!("with the columns of {}, {cause}", self.table.name))
        })?;
        let test = self.deriver.reader().with_values(&monitor.test, fixed);
        demands.push((
            test.or(Err(Diagnostic::unplaced("the monitor is too large")))?,
            "the controller could not have made this step",
        ));
        Ok(demands)
    }

    /// The values that the plant starts with, but that no column gives.
    fn implied(&self, fixed: &[(Term, Term)]) -> Vec<(Term, Term)> {
        let mut values = fixed.to_vec();
        for step in self.deriver.cycle.controller.operands(Op::Seq) {
            values.retain(|pair| !step.written().contains(pair.0));
            if let (Op::Assign, &[bindings]) = step.view() {
                values.extend(
                    bindings.pairs().filter(|pair| pair.1.free().is_empty() && !self.has(pair.0, true)),
                );
            }
        }
        values
    }

    fn check_plant_can_run(&self, fixed: &[(Term, Term)]) -> Result<(), Diagnostic> {
        let Some(plant) = self.tolerance.map(|_| self.deriver.cycle.plant) else { return Ok(()) };
        if plant.mentions(|part| matches!(part.op(), Op::Any | Op::Loop)) {
            return Err(Diagnostic::unplaced(
                "`--plant` cannot follow a plant that has a loop or picks a value",
            ));
        }
        let implied = self.implied(fixed);
        let lacking = reads(plant)
            .into_iter()
            .find(|&it| !self.has(it, true) && implied.iter().all(|pair| pair.0 != it));
        lacking.map_or(Ok(()), |variable| Err(self.lacks(variable, "the plant")))
    }

    /// Reports each row that is in violation, and returns the number of rows.
    pub fn check(&mut self, mut report: impl FnMut(Violation)) -> Result<u64, Diagnostic> {
        let budget = Budget::for_time(Duration::MAX);
        let (exact, floats) =
            (Evaluator::new(Mode::Partial, &budget), Evaluator::new(Mode::Floating, &budget));
        let implied = self.implied(&self.deriver.fixed_constants());
        let mut decimals = Decimals::Unseen { may_group: self.table.separator != b';' };
        let (mut here, mut above) =
            (vec![Cell::new(); self.columns.len()], vec![Cell::new(); self.columns.len()]);
        let (mut enclosures, mut rows) = (FxHashMap::default(), 0);
        while self.table.advance()? {
            self.read_row(&mut here, &mut decimals)?;
            let each_cell = |visit: &mut dyn FnMut(Term, &Cell)| {
                for (&name, source) in &self.sources {
                    match *source {
                        Source::Here(index) => visit(name, &here[index]),
                        Source::Above(index) => visit(name, &above[index]),
                    }
                }
            };
            each_cell(&mut |name, cell| _ = enclosures.insert(name, cell.enclosure));
            let mut judge = Judge { evaluator: &exact, enclosures: &mut enclosures, cells: &each_cell };
            let demands = if rows == 0 { &self.first_row } else { &self.later_rows };
            let violation = match demands.iter().find(|(test, _)| !judge.passes(test)) {
                Some(demand) => Some(self.explain(demand, &mut judge)),
                None => self.tolerance.filter(|_| rows > 0).and_then(|tolerance| {
                    self.stray(&Plant { evaluator: &floats, tolerance }, &implied, &above, &here)
                }),
            };
            violation.into_iter().for_each(&mut report);
            std::mem::swap(&mut here, &mut above);
            rows += 1;
        }
        if rows == 0 { Err(self.table.fault("no row follows the header")) } else { Ok(rows) }
    }

    fn read_row(&self, row: &mut [Cell], decimals: &mut Decimals) -> Result<(), Diagnostic> {
        let (cycle, enumerated) = (self.deriver.cycle, &self.deriver.lemma.enumerated);
        for (cell, (&name, &column)) in row.iter_mut().zip(&self.columns) {
            let text = String::from_utf8_lossy(self.table.row.get(column).unwrap_or_default());
            let variable =
                cycle.outputs.iter().find(|output| output.1 == name).map_or(name, |output| output.0);
            let members = enumerated.get(&variable).map(|it| &**it);
            let read = cell.read(text.trim().trim_matches('"'), name.sort(), members, decimals);
            read.map_err(|cause| {
                self.table.fault(format!("the column `{}` {cause}", self.table.header[column]))
            })?;
        }
        Ok(())
    }

    fn explain(&self, (test, meaning): &Demand, judge: &mut Judge) -> Violation {
        let witness = judge.witness(test);
        let mut message = meaning.to_string();
        if let Some((atom, place)) = witness.atom {
            let outcome = match witness.margin {
                None => "has no value".into(),
                Some(margin) if margin < 0.0 && atom.as_comparison().is_some() => {
                    format!("fails by {}", decimal(-margin, 4))
                }
                Some(_) => "fails".into(),
            };
            message += &format!(": `{}` {outcome}", show(atom, self.deriver.lemma.notation));
            message.extend(place.iter().map(|place| format!(" ({place})")));
        }
        Violation { line: self.table.line, message, margin: witness.margin }
    }

    /// Says so if the plant does not lead from the row above to this one.
    fn stray(
        &self,
        plant: &Plant,
        implied: &[(Term, Term)],
        above: &[Cell],
        here: &[Cell],
    ) -> Option<Violation> {
        let cycle = self.deriver.cycle;
        let mut start = State::default();
        self.columns
            .keys()
            .zip(above)
            .for_each(|(&name, cell)| store(&mut start, name, Real::Float(cell.enclosure.middle())));
        let start =
            approximated(&plant.evaluator.assigned(Term::bindings(implied.iter().copied()), &start).ok()?);
        // The plant's end is the state before the controller. All that the log shows of it must fit, changed or not.
        let seen = self
            .columns
            .keys()
            .zip(here)
            .filter(|(name, _)| !cycle.controller.written().contains(owner(**name)));
        let targets: Vec<(Term, f64)> = seen
            .map(|(&name, cell)| (cycle.before(name), cell.enclosure.middle()))
            .filter(|&(name, _)| cycle.plant.written().contains(owner(name)) || self.has(owner(name), true))
            .map(|(name, value)| {
                (if name.sort() == Sort::Bool { Term::new(Op::Indicator, &[name]) } else { name }, value)
            })
            .collect();
        let distance = |end: &State| {
            let gap = |&(name, value): &(Term, f64)| {
                plant.evaluator.real(name, end).map_or(f64::INFINITY, |it| (it.approximate() - value).abs())
            };
            targets
                .iter()
                .map(gap)
                .map(|gap| if gap.is_nan() { f64::INFINITY } else { gap })
                .fold(0.0, f64::max)
        };
        let gap = plant.nearest(cycle.plant, &start, &distance);
        let message = match gap.is_finite() {
            true => format!("the plant comes no nearer to this row than {}", decimal(gap, 4)),
            false => "the plant cannot run from the row above".into(),
        };
        (gap > plant.tolerance).then(|| Violation {
            line: self.table.line,
            message,
            margin: gap.is_finite().then_some(plant.tolerance - gap),
        })
    }
}

/// The variables whose values at the start can matter to a program.
fn reads(program: Term) -> IndexSet<Term> {
    fn visit(program: Term, overwritten: &mut IndexSet<Term>, found: &mut IndexSet<Term>) {
        let mut read = |term: Term| found.extend(term.free().iter().filter(|it| !overwritten.contains(it)));
        match program.view() {
            (Op::Assign, &[bindings]) => bindings.pairs().for_each(|pair| read(pair.1)),
            (Op::Any, _) => {}
            (Op::Seq, parts) => return parts.iter().for_each(|&part| visit(part, overwritten, found)),
            (Op::Choice | Op::If, [condition @ .., first, second]) => {
                condition.iter().copied().for_each(read);
                let mut other = overwritten.clone();
                visit(*first, overwritten, found);
                visit(*second, &mut other, found);
                return overwritten.retain(|variable| other.contains(variable));
            }
            _ => return read(program),
        }
        overwritten.extend(program.written().iter());
    }
    let mut found = IndexSet::new();
    visit(program, &mut IndexSet::new(), &mut found);
    found
}
