//! The modes of a program and the switches between them, found by running it on its discrete variables alone.

use indexmap::IndexSet;

use crate::decide::polynomial::Effort;
use crate::kernel::view::with_values;
use crate::kernel::{Exhausted, Op, Sort, Term, Vars, negated, parts};
use crate::suggest::reader::Reader;
use crate::suggest::system::is_empty;
use crate::suggest::{Algebra, Suggested};

const MAX_MODES: usize = 24;
const MAX_STATES: usize = 600;

/// The known values of discrete variables, and of tests that read them, in order.
pub type Label = Vec<(Term, Term)>;

/// What a label says.
pub fn labelled(label: &[(Term, Term)]) -> Term {
    Term::all(label.iter().map(|&(key, value)| match value.op() {
        Op::True => key,
        Op::False => !key,
        _ => key.equals(value),
    }))
}

/// An equation, with the values under which it runs.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Mode {
    pub equation: Term,
    pub label: Label,
}

impl Mode {
    /// The guard, and what the label says of the variables that the equation reads but gives no value.
    pub fn domain(&self) -> Term {
        let guard = self.equation.as_ode().map_or(Term::truth(true), |ode| ode.guard);
        let is_read = |key: &Term| !key.is_var() && key.free().meets(self.equation.free());
        let bounds = self.label.iter().map(|pair| pair.0).filter(is_read);
        Term::all([with_values(guard, &self.label)].into_iter().chain(bounds))
    }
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
    /// The modes in which a round may end, each with what has then been tested of its clocks.
    pub rests: IndexSet<(usize, Vec<Term>)>,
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
    written: Vars,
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
        let mut explorer = Explorer {
            algebra,
            discrete,
            written: program.written(),
            found: Automaton::default(),
            unfinished: IndexSet::new(),
        };
        explorer.run(program, IndexSet::from([State::default()]))?;
        let Explorer { mut found, unfinished, .. } = explorer;
        found.rests_in_guard = unfinished.is_empty();
        for State { label, last, jump } in unfinished {
            for to in (0..found.modes.len()).filter(|&to| found.modes[to].label == label) {
                found.switches.extend(last.map(|from| Switch { from, to, jump: jump.clone() }));
                found.rests.insert((to, Vec::new()));
            }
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
                let conditions = last.map_or(Vec::new(), |mode| self.on_clocks(mode, &state.jump));
                self.found.rests.extend(last.map(|mode| (mode, conditions.clone())));
                let head = State { label: state.label, last, jump: Jump { conditions, resets: Vec::new() } };
                new.extend(heads.insert(head.clone()).then_some(head));
            }
            arrived = self.run(body, new)?;
        }
        Ok(heads)
    }

    /// The conditions of a jump that read only the clocks of a mode, in order.
    fn on_clocks(&self, mode: usize, jump: &Jump) -> Vec<Term> {
        let field = self.found.modes[mode].equation.as_ode().map(|ode| ode.field);
        let is_clock = |read: Term| field.and_then(|field| field.look_up(read)) == Some(Term::int(1));
        let mut conditions = jump.conditions.clone();
        conditions.retain(|condition| condition.free().iter().all(is_clock));
        conditions.sort();
        conditions.dedup();
        conditions
    }

    /// Whether the formula reads discrete variables, and no others that change.
    fn is_discrete(&self, formula: Term) -> bool {
        let mut changing = formula.free().iter().filter(|&read| self.written.contains(read)).peekable();
        changing.peek().is_some() && changing.all(|read| self.discrete.contains(&read))
    }

    /// Notes that one conjunct of a test holds, unless it cannot.
    fn assume(&mut self, test: Term, state: &mut State) -> Suggested<bool> {
        let test = self.algebra.simplified(with_values(test, &state.label))?;
        if !self.is_discrete(test) {
            let earlier = self.algebra.simplified(with_values(test, &state.jump.resets))?;
            state.jump.conditions.extend(Some(earlier).filter(|it| it.op() != Op::True));
            return Ok(earlier.op() != Op::False);
        }
        if state.jump.resets.iter().any(|pair| test.free().contains(pair.0)) {
            state.jump.conditions.push(with_values(test, &state.jump.resets));
        }
        let known = labelled(&state.label);
        let mut is_ruled_out = |formula: Term| -> Suggested<bool> {
            let regions = Reader::new(self.algebra, &[], Vars::default())?.regions(&[known, formula])?;
            Ok(regions.iter().all(|region| is_empty(region, Effort::Linear, self.algebra.budget())))
        };
        if is_ruled_out(test)? {
            return Ok(false);
        }
        match test.view() {
            (Op::Var(..), _) => set(&mut state.label, test, Some(Term::truth(true))),
            (Op::Not, &[flag]) if flag.is_var() => set(&mut state.label, flag, Some(Term::truth(false))),
            (Op::Eq, &[a, b]) if a.is_var() && b.free().is_empty() => set(&mut state.label, a, Some(b)),
            (Op::Eq, &[a, b]) if b.is_var() && a.free().is_empty() => set(&mut state.label, b, Some(a)),
            _ if is_ruled_out(negated(test))? => {}
            _ => {
                state.label.push((test, Term::truth(true)));
                state.label.sort();
            }
        }
        Ok(true)
    }

    /// The state after one statement, unless that cannot run.
    fn step(&mut self, statement: Term, mut state: State) -> Suggested<Option<State>> {
        let now =
            |term: Term, state: &State| with_values(with_values(term, &state.label), &state.jump.resets);
        match statement.view() {
            (Op::Test, &[test]) => {
                for part in parts(test) {
                    if !self.assume(part, &mut state)? {
                        return Ok(None);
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
            _ => state.label.retain(|pair| !statement.written().meets(pair.0.free())),
        }
        Ok(Some(state))
    }
}

/// Forgets all that was known of the variable.
fn set(values: &mut Vec<(Term, Term)>, variable: Term, value: Option<Term>) {
    values.retain(|pair| !pair.0.free().contains(variable));
    values.extend(value.map(|value| (variable, value)));
    values.sort();
}
