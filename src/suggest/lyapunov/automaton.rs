//! The modes of a program and the switches between them, found by running it on its discrete variables alone.

use indexmap::IndexSet;

use super::coordinates::with_values;
use crate::kernel::{Exhausted, Op, Sort, Term, negated, parts};
use crate::suggest::{Algebra, Suggested};

const MAX_MODES: usize = 24;
const MAX_STATES: usize = 600;

/// The known values of discrete variables, in order.
pub type Label = Vec<(Term, Term)>;

/// An equation, with the values under which it runs.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Mode {
    pub equation: Term,
    pub label: Label,
}

/// What has happened since an equation last ran, in terms of the state at its end.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Jump {
    pub conditions: Vec<Term>,
    pub resets: Vec<(Term, Term)>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Switch {
    pub from: usize,
    pub to: usize,
    pub jump: Jump,
}

#[derive(Default)]
pub struct Automaton {
    pub modes: IndexSet<Mode>,
    pub switches: IndexSet<Switch>,
    /// The labels with which a loop may begin a round before any equation has run.
    pub starts: IndexSet<Label>,
    /// Whether each round of a loop ends within the guard of the present mode.
    pub rests_in_guard: bool,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct State {
    label: Label,
    last: Option<usize>,
    jump: Jump,
}

struct Explorer<'a> {
    algebra: &'a mut dyn Algebra,
    /// The variables that only assignments change, and that a test or an equation reads.
    discrete: Vec<Term>,
    found: Automaton,
    /// The states in which a round has ended after a jump.
    unfinished: IndexSet<State>,
}

/// The variables that the equations of a program change.
pub fn flowing(program: Term) -> IndexSet<Term> {
    let mut variables = IndexSet::new();
    program.walk(|part| {
        variables.extend(part.as_ode().iter().flat_map(|ode| ode.field.written().iter()));
        part.sort() == Sort::Program
    });
    variables
}

impl Automaton {
    pub fn of(program: Term, algebra: &mut dyn Algebra) -> Suggested<Automaton> {
        let (flowing, mut read) = (flowing(program), IndexSet::new());
        program.walk(|part| {
            match part.view() {
                (Op::Test | Op::If, &[test, ..]) => read.extend(test.free().iter()),
                (Op::Ode, _) => read.extend(part.free().iter()),
                _ => {}
            }
            part.sort() == Sort::Program
        });
        let discrete =
            program.written().iter().filter(|it| read.contains(it) && !flowing.contains(it)).collect();
        let mut explorer =
            Explorer { algebra, discrete, found: Automaton::default(), unfinished: IndexSet::new() };
        explorer.run(program, IndexSet::from([State::default()]))?;
        let Explorer { mut found, unfinished, .. } = explorer;
        found.rests_in_guard = unfinished.is_empty();
        for State { label, last, jump } in unfinished {
            let targets = (0..found.modes.len()).filter(|&to| found.modes[to].label == label);
            let switches = targets.filter_map(|to| Some(Switch { from: last?, to, jump: jump.clone() }));
            found.switches.extend(switches);
        }
        Ok(found)
    }
}

impl Explorer<'_> {
    fn run(&mut self, program: Term, states: IndexSet<State>) -> Suggested<IndexSet<State>> {
        self.algebra.budget().spend(20 * states.len() as u64)?;
        if states.len() > MAX_STATES || self.found.modes.len() > MAX_MODES {
            return Err(Exhausted::Size.into());
        }
        Ok(match program.view() {
            (Op::Seq, &[first, second]) => {
                let between = self.run(first, states)?;
                self.run(second, between)?
            }
            (Op::Choice, &[first, second]) => {
                &self.run(first, states.clone())? | &self.run(second, states)?
            }
            (Op::If, &[test, first, second]) => {
                let branch = |test: Term, branch: Term| Term::new(Op::Test, &[test]).binary(Op::Seq, branch);
                self.run(branch(test, first).binary(Op::Choice, branch(negated(test), second)), states)?
            }
            (Op::Loop, &[body]) => self.repeat(body, states)?,
            (Op::Abort, _) => IndexSet::new(),
            _ => {
                let next = states.into_iter().filter_map(|state| self.step(program, state).transpose());
                next.collect::<Suggested<_>>()?
            }
        })
    }

    fn repeat(&mut self, body: Term, mut arrived: IndexSet<State>) -> Suggested<IndexSet<State>> {
        let mut heads = IndexSet::new();
        while !arrived.is_empty() && heads.len() <= MAX_STATES {
            let mut new = IndexSet::new();
            for state in arrived {
                let is_unchanged = |last: &usize| {
                    self.found.modes[*last].label == state.label && state.jump.resets.is_empty()
                };
                let last = state.last.filter(is_unchanged);
                match state.last {
                    None => _ = self.found.starts.insert(state.label.clone()),
                    Some(_) if last.is_none() => _ = self.unfinished.insert(state.clone()),
                    Some(_) => {}
                }
                let head = State { label: state.label, last, jump: Jump::default() };
                new.extend(heads.insert(head.clone()).then_some(head));
            }
            arrived = self.run(body, new)?;
        }
        Ok(heads)
    }

    /// The state after one statement, unless that cannot run.
    fn step(&mut self, statement: Term, mut state: State) -> Suggested<Option<State>> {
        let now =
            |term: Term, state: &State| with_values(with_values(term, &state.label), &state.jump.resets);
        match statement.view() {
            (Op::Test, &[test]) => {
                for part in parts(test) {
                    let part = self.algebra.simplified(now(part, &state))?;
                    match part.view() {
                        (Op::False, _) => return Ok(None),
                        (Op::True, _) => {}
                        (Op::Eq, &[a, b]) if self.discrete.contains(&a) && b.free().is_empty() => {
                            set(&mut state.label, a, Some(b))
                        }
                        (Op::Eq, &[a, b]) if self.discrete.contains(&b) && a.free().is_empty() => {
                            set(&mut state.label, b, Some(a))
                        }
                        _ => state.jump.conditions.push(part),
                    }
                }
            }
            (Op::Assign, &[bindings]) => {
                let values: Vec<_> = bindings.pairs().map(|(it, value)| (it, now(value, &state))).collect();
                for (variable, value) in values {
                    let value = self.algebra.simplified(value)?;
                    let is_known = self.discrete.contains(&variable) && value.free().is_empty();
                    set(&mut state.label, variable, is_known.then_some(value));
                    set(&mut state.jump.resets, variable, (!is_known && value != variable).then_some(value));
                }
            }
            (Op::Ode, _) => {
                let (to, _) =
                    self.found.modes.insert_full(Mode { equation: statement, label: state.label.clone() });
                let jump = std::mem::take(&mut state.jump);
                self.found.switches.extend(state.last.replace(to).map(|from| Switch { from, to, jump }));
            }
            _ => state.label.retain(|pair| !statement.written().contains(pair.0)),
        }
        Ok(Some(state))
    }
}

fn set(values: &mut Vec<(Term, Term)>, variable: Term, value: Option<Term>) {
    values.retain(|pair| pair.0 != variable);
    values.extend(value.map(|value| (variable, value)));
    values.sort();
}
