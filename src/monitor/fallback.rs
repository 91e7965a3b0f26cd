//! Finds actions of which the checker proves that, under the invariant, the monitor always passes one.

use std::time::Duration;

use indexmap::IndexSet;

use super::derive::Reader;
use super::test::{Test, cells, cells_of, owner};
use super::{Deriver, Monitor};
use crate::decide::quantifiers::witnesses_for;
use crate::kernel::{Exchange, Goal, Op, Sort, Term, fresh_like};

const MAX_PATHS: usize = 256;
/// How many ways are tried to fill in what a path leaves free.
const GUESSES: usize = 4;
const TIME_FOR_ONE: Duration = Duration::from_millis(200);

/// A value for each cell that the controller writes, in terms of the state before it.
pub type Action = Vec<(Term, Term)>;

pub struct Fallback {
    pub actions: Vec<Action>,
    /// Whether no state allows two different actions.
    pub is_deterministic: bool,
}

impl Deriver<'_> {
    /// The variables that the controller writes, with vectors as their coordinates.
    pub fn output_cells(&self) -> Vec<Term> {
        self.cycle.outputs.iter().flat_map(|output| cells_of(output.0)).collect()
    }

    pub fn fallback(&self, monitor: &Monitor, invariant: Term) -> Option<Fallback> {
        let (mut reader, paths) = (self.reader(), monitor.test.paths(MAX_PATHS));
        let guesses = (0..GUESSES).flat_map(|guess| paths.iter().map(move |path| (path, guess)));
        let mut actions: IndexSet<Action> =
            guesses.filter_map(|(path, guess)| self.action_on(&mut reader, path, guess)).collect();
        actions.retain(|action| {
            !reader.with_values(&monitor.test, &self.whole(action)).is_ok_and(|it: Test| it.is(false))
        });

        let known = Term::all(self.cycle.premises.iter().copied()).and(self.cycle.before(invariant));
        let is_allowed = |action: &Action| monitor.test.formula().subst(self.whole(action));
        let is_deterministic = self.is_deterministic(monitor);
        let mut alone = actions.iter().take(16).filter(|_| !is_deterministic);
        let actions = match alone
            .find(|action| self.prove_within(known.implies(is_allowed(action)), TIME_FOR_ONE).is_some())
        {
            Some(action) => vec![action.clone()],
            None => self
                .prove(known.implies(Term::any(actions.iter().map(is_allowed))))
                .map(|_| actions.into_iter().collect())?,
        };
        Some(Fallback { actions, is_deterministic })
    }

    fn is_deterministic(&self, monitor: &Monitor) -> bool {
        let (formula, controller) = (monitor.test.formula(), self.cycle.controller);
        if !controller.mentions(|part| matches!(part.op(), Op::Any | Op::Choice)) {
            return true;
        }
        let twin = |&(now, _): &(Term, Term)| (now, fresh_like(now, |name| formula.free().contains(name)));
        let twins: Vec<(Term, Term)> = self.cycle.outputs.iter().map(twin).collect();
        let are_distinct = twins.iter().map(|pair| pair.1).collect::<IndexSet<_>>().len() == twins.len();
        let agree = Term::all(twins.iter().map(|&(a, b)| a.equals(b)));
        are_distinct
            && self
                .prove_within(formula.and(Exchange::new(&twins).apply(formula)).implies(agree), TIME_FOR_ONE)
                .is_some()
    }

    /// The values that the path's equations fix, and a guess for each of the others.
    fn action_on(&self, reader: &mut Reader, path: &[Term], guess: usize) -> Option<Action> {
        let (mut open, mut path, mut action) = (self.output_cells(), path.to_vec(), Action::new());
        while let Some(&first) = open.first() {
            let is_settled = |value: &Term| !cells(*value).iter().any(|cell| open.contains(cell));
            let mut pairs = open.iter().flat_map(|&cell| path.iter().map(move |&atom| (cell, atom)));
            let solved =
                pairs.find_map(|(cell, atom)| Some((cell, reader.solve(atom, cell).filter(is_settled)?)));
            let (cell, value) = match (solved, guess) {
                (Some(solved), _) => solved,
                (_, 0) if first.sort() == Sort::Bool => (first, Term::truth(false)),
                (_, 0) => (first, Term::int(0)),
                (_, 1) => (first, self.cycle.before(first)),
                _ if !first.is_var() => return None,
                _ => {
                    let (goal, body) = (Goal::new(Term::truth(false)), Term::all(path.iter().copied()));
                    let values = witnesses_for(&mut reader.proof, &goal, first, body).ok()?;
                    (first, values.into_iter().filter(is_settled).nth(guess - 2)?)
                }
            };
            path.iter_mut()
                .for_each(|atom| *atom = atom.replace(&mut |part| (part == cell).then_some(value)));
            open.retain(|&other| other != cell);
            action.push((cell, value));
        }
        let in_order = |cell: Term| action.iter().copied().find(|pair| pair.0 == cell);
        self.output_cells().into_iter().map(in_order).collect()
    }

    /// The action as values of whole variables.
    fn whole(&self, action: &Action) -> Vec<(Term, Term)> {
        let value_of = |&(variable, _): &(Term, Term)| {
            let values: Vec<Term> =
                action.iter().filter(|pair| owner(pair.0) == variable).map(|pair| pair.1).collect();
            (
                variable,
                if matches!(variable.sort(), Sort::Vec(_)) {
                    Term::new(Op::Vector, &values)
                } else {
                    values[0]
                },
            )
        };
        self.cycle.outputs.iter().map(value_of).collect()
    }
}
