//! Runs a lemma's program in floats, and keeps what happened.

mod runner;
mod scenario;
mod start;
#[cfg(test)]
pub mod tests;

use std::fmt;
use std::time::Duration;

pub use scenario::Scenario;

use super::eval::{Evaluator, Mode};
use super::flow::{Motion, Trajectory};
use super::value::{Index, MAX_PICKED, State, Value, coordinate, indices, value_in};
use crate::kernel::view::Ode;
use crate::kernel::{Budget, Sort, Term};
use crate::math::float::Accuracy;
use crate::math::float::vector::range;
use crate::math::number::{Gap, Real, decimal};
use crate::semantics::reads::read_first;
use crate::syntax::{Diagnostic, Lemma, Notation, show};

/// The work that one simulation may do.
const WORK: Duration = Duration::from_secs(4);
/// How many starting states are tried for one from which something happens.
const MAX_STARTS: usize = 12;
/// Samples are at least this dense over the whole time.
const SAMPLES: f64 = 400.0;
const ACCURACY: Accuracy = Accuracy::new(1e-10, 100, 40_000);

#[derive(Clone, Debug)]
pub struct Settings {
    /// Starting values, as in `x=1, v=[0, 2], on=true`. The others are chosen.
    pub from: Option<String>,
    /// How much time to let pass.
    pub time: f64,
    pub seed: u64,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings { from: None, time: 10.0, seed: 0 }
    }
}

/// Why a run ended.
#[derive(Clone, Debug, PartialEq)]
pub enum Stop {
    /// The time that was asked for has passed.
    Elapsed,
    /// The program ended sooner.
    Finished,
    /// No choice that was tried gets past this test or into this domain.
    Blocked(Term),
    /// Likewise, for the next iteration of the last loop.
    Stuck(Term),
    BlowUp,
    Stiff,
    /// A loop goes round while no time passes.
    Zeno,
    /// This has no value.
    Undefined(Term),
    TooLong,
}

/// One real that a trace follows. A truth value counts as 1 or 0, and a list or set as its length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Column {
    pub variable: Term,
    pub index: Index,
}

#[derive(Clone, Debug)]
pub struct Sample {
    pub time: f64,
    /// How many assignments and evolutions have begun.
    pub step: usize,
    pub values: Vec<f64>,
}

/// A run. It displays as a summary.
#[derive(Clone, Debug)]
pub struct Trace {
    pub scenario: Scenario,
    pub start: State,
    pub columns: Vec<Column>,
    /// The first is the start.
    pub samples: Vec<Sample>,
    /// The first equation that ran for some time, with the state that it began in.
    pub first_evolution: Option<(Ode, State)>,
    /// For each round of the last loop, the states before and after its controller.
    pub cycles: Vec<[State; 2]>,
    pub stop: Stop,
    /// The first time at which the program could end with its postcondition false.
    pub violation: Option<f64>,
    /// What was done about the starting state.
    pub notes: Vec<String>,
}

/// Simulates the lemma's program. A run that goes wrong is still a trace, with its [`Stop`].
pub fn run(lemma: &Lemma, settings: &Settings) -> Result<Trace, Diagnostic> {
    if !(settings.time > 0.0 && settings.time.is_finite()) {
        return Err(Diagnostic::unplaced(format!(
            "the time must be a positive number, not {}",
            settings.time
        )));
    }
    let scenario = Scenario::of(lemma)?;
    let given = start::given(settings.from.as_deref().unwrap_or(""), &scenario)?;
    let evaluator = Evaluator::new(Mode::Floating, &Budget::for_time(WORK));
    let mut best: Option<Trace> = None;
    for (start, notes) in
        start::completions(&evaluator, &scenario, &given, settings.seed).into_iter().take(MAX_STARTS)
    {
        let trace = runner::run(&evaluator, Trace { notes, ..Trace::new(scenario.clone(), start) }, settings);
        let is_enough = trace.moving().next().is_some() && trace.stop == Stop::Elapsed;
        let is_hard = matches!(trace.stop, Stop::Stiff | Stop::TooLong);
        best = best.filter(|best| best.interest() >= trace.interest()).or(Some(trace));
        if is_enough || is_hard {
            break;
        }
    }
    let mut best =
        best.ok_or_else(|| Diagnostic::error(lemma.place.clone(), "no starting state was found"))?;
    let read = read_first(lemma.claim());
    best.backfill(|variable| !given.contains_key(&variable) && !read.contains(&variable));
    Ok(best)
}

impl Trace {
    /// Starts each of these reals, whose starting value nothing reads, at the first value that it is
    /// given. So no sample holds a value that the program rules out.
    fn backfill(&mut self, is_idle: impl Fn(Term) -> bool) {
        let idle = self.columns.iter().enumerate().filter(|(_, column)| is_idle(column.variable));
        for (at, &Column { variable, index }) in idle.filter(|(_, column)| column.variable.sort().is_linear())
        {
            let drawn = self.samples[0].values[at];
            let Some(first) = self.samples.iter().position(|sample| sample.values[at] != drawn) else {
                continue;
            };
            let value = self.samples[first].values[at];
            self.samples[..first].iter_mut().for_each(|sample| sample.values[at] = value);
            self.start.entry(variable).and_modify(|start| start.set_entry(index, Real::Float(value)));
        }
    }
}

impl Column {
    pub fn name(self) -> String {
        match self.variable.sort() {
            Sort::List(_) | Sort::Set(_) => format!("length({})", self.variable.op().name()),
            _ => show(coordinate(self.variable, self.index), Notation::Hyb),
        }
    }

    fn read(self, state: &State) -> f64 {
        match value_in(state, self.variable) {
            Value::Items(_, items) => items.len() as f64,
            value => value.entry(self.index).approximate(),
        }
    }
}

impl Trace {
    pub fn new(scenario: Scenario, start: State) -> Trace {
        let written =
            scenario.variables.iter().filter(|&&variable| scenario.program.written().contains(variable));
        let columns = written.flat_map(|&variable| {
            indices(variable.sort()).take(MAX_PICKED).map(move |index| Column { variable, index })
        });
        let columns: Vec<Column> = columns.collect();
        let samples = vec![Sample {
            time: 0.0,
            step: 0,
            values: columns.iter().map(|column| column.read(&start)).collect(),
        }];
        let (first_evolution, violation, notes) = (None, None, Vec::new());
        Trace {
            scenario,
            start,
            columns,
            samples,
            cycles: Vec::new(),
            first_evolution,
            stop: Stop::Finished,
            violation,
            notes,
        }
    }

    pub fn last(&self) -> &Sample {
        &self.samples[self.samples.len() - 1]
    }

    fn sample(&mut self, time: f64, step: usize, state: &State) {
        self.samples.push(Sample {
            time,
            step,
            values: self.columns.iter().map(|column| column.read(state)).collect(),
        });
    }

    /// Records a step that takes no time.
    pub fn jump(&mut self, state: &State) {
        self.sample(self.last().time, self.last().step + 1, state);
    }

    /// Records an evolution, which is part of a run of about `whole` time. `look` sees each sample.
    fn follow(
        &mut self,
        motion: Motion,
        path: &Trajectory,
        whole: f64,
        mut look: impl FnMut(f64, &State),
    ) -> Result<(), Gap> {
        let (begin, step) = (self.last().time, self.last().step + 1);
        if let (None, Motion::Ode(ode)) = (&self.first_evolution, motion)
            && path.duration > whole * 1e-9
        {
            self.first_evolution = Some((ode, path.inspect(0.0, State::clone)?));
        }
        path.times(whole / SAMPLES).into_iter().skip(1).try_for_each(|time| {
            path.inspect(time, |state| {
                self.sample(begin + time, step, state);
                look(begin + time, state);
            })
        })
    }

    /// Records an evolution of a known duration.
    pub fn replay(&mut self, motion: Motion, state: &State, duration: f64, whole: f64) -> Result<(), Gap> {
        let evaluator = Evaluator::new(Mode::Floating, &Budget::for_time(WORK));
        self.follow(motion, &evaluator.trajectory(motion, state, duration, ACCURACY)?, whole, |_, _| {})
    }

    /// The least and the greatest finite value in a column.
    pub fn extent(&self, column: usize) -> (f64, f64) {
        range(self.samples.iter().map(|sample| sample.values[column]).filter(|value| value.is_finite()))
    }

    /// The positions of the columns that change.
    pub fn moving(&self) -> impl Iterator<Item = usize> {
        (0..self.columns.len()).filter(|&column| {
            let (least, greatest) = self.extent(column);
            greatest - least > 1e-9 * greatest.abs().max(least.abs()) + 1e-11
        })
    }

    fn interest(&self) -> (bool, f64) {
        (self.moving().next().is_some(), self.last().time)
    }

    /// A value of a column, to so many digits or by its name.
    fn cell(&self, column: usize, value: f64, digits: usize) -> String {
        let member = self.scenario.names().member(self.columns[column].variable, value);
        member.map_or_else(|| decimal(value, digits), str::to_owned)
    }

    /// A row for each sample: the time, the step, and each real that the program writes.
    pub fn csv(&self) -> String {
        let names = ["time".into(), "step".into()]
            .into_iter()
            .chain(self.columns.iter().map(|column| csv_text(&column.name())));
        let rows = self.samples.iter().map(|sample| {
            let values = sample.values.iter().enumerate().map(|(at, &value)| self.cell(at, value, 10));
            [decimal(sample.time, 10), sample.step.to_string()].into_iter().chain(values).collect()
        });
        std::iter::once(names.collect()).chain(rows).map(|row: Vec<String>| row.join(",") + "\n").collect()
    }

    /// What went wrong, if the run could not go on.
    pub fn trouble(&self) -> Option<String> {
        let text = |term: &Term| self.scenario.text(*term);
        let cause = match &self.stop {
            Stop::Elapsed | Stop::Finished => return None,
            Stop::Blocked(condition) => format!("the run is blocked, since {} is false", text(condition)),
            Stop::Stuck(condition) => format!("the loop cannot go on, since {} is false", text(condition)),
            Stop::BlowUp => "the solution blows up".into(),
            Stop::Stiff => "the equations are stiff, or change too fast to follow".into(),
            Stop::Zeno => "the loop goes round without letting time pass".into(),
            Stop::Undefined(term) => format!("a value in {} is undefined or cannot be computed", text(term)),
            Stop::TooLong => "the run has too many steps".into(),
        };
        Some(format!("stopped at time {}: {cause}", decimal(self.last().time, 7)))
    }
}

/// Quoted where CSV needs it, and never a formula to a spreadsheet.
fn csv_text(name: &str) -> String {
    let guard = if name.starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    match name.contains([',', '"', '\n', '\r']) {
        true => format!("\"{guard}{}\"", name.replace('"', "\"\"")),
        false => format!("{guard}{name}"),
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let last = self.last();
        writeln!(f, "start with {}", self.scenario.names().listed(&self.start))?;
        self.notes.iter().try_for_each(|note| writeln!(f, "note: {note}"))?;
        writeln!(
            f,
            "ran for time {} in {} step{}",
            decimal(last.time, 7),
            last.step,
            if last.step == 1 { "" } else { "s" }
        )?;
        for (at, column) in self.columns.iter().enumerate() {
            let [end, least, greatest] =
                [last.values[at], self.extent(at).0, self.extent(at).1].map(|value| self.cell(at, value, 7));
            writeln!(f, "  {} ends at {end}, and ranges from {least} to {greatest}", column.name())?;
        }
        match (self.violation, self.scenario.post) {
            (Some(time), _) => {
                writeln!(f, "the postcondition is false at time {}, in floats", decimal(time, 7))?
            }
            (None, Some(_)) => writeln!(f, "no violation of the postcondition was seen")?,
            (None, None) => {}
        }
        self.trouble().map_or(Ok(()), |trouble| writeln!(f, "{trouble}"))
    }
}
