//! The invariant of a loop that switches between modes.

use indexmap::IndexSet;

use super::Argument;
use super::facts::{at_most, clash, have, linearly};
use super::walk::Chosen;
use crate::kernel::view::is_modal;
use crate::kernel::{Goal, Op, Step, Term};
use crate::prove::derived::unfold;
use crate::prove::laws::Law;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::suggest::lyapunov::automaton::labelled;

/// A loop's invariant: what always holds, and one of several cases.
pub struct Invariant {
    common: Term,
    /// Where each case is, and the modes whose functions are then low.
    cases: IndexSet<(Term, Vec<usize>)>,
    formulas: Vec<Term>,
    pub whole: Term,
}

impl Argument<'_> {
    pub(super) fn repeat(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        chosen: &Chosen,
        outer: Option<&Invariant>,
    ) -> Tactic {
        let invariant = self.invariant(chosen);
        let Some(goal) = prover.try_for(|prover| self.admit(prover, goal, chosen))? else {
            if self.timer.is_none() || chosen.is_unrolled {
                return Err(Failure::Stuck);
            }
            // The first round may be what sets the timer.
            let unrolled = unfold(prover, goal, &[], Law::LoopUnroll)?;
            return self.walk_to(prover, &unrolled, &Chosen { is_unrolled: true, ..chosen.clone() }, outer);
        };
        let [entry, step, exit] = prover.law(&goal, Law::LoopInduction, &[invariant.whole])?;
        self.restore(prover, &entry, chosen, &invariant)?;
        for (goal, round) in [(step, Some(&invariant)), (exit, outer)] {
            let goal = prover.enter_assuming(&goal)?;
            let cases =
                if round.is_some() || is_modal(goal.conclusion) { &invariant.formulas[..] } else { &[] };
            let mut go_on = |prover: &mut Prover, goal: &Goal| self.walk_to(prover, goal, chosen, round);
            in_each_case(prover, &goal, Term::any(cases.iter().copied()), &mut go_on)?;
        }
        Ok(())
    }

    fn invariant(&self, chosen: &Chosen) -> Invariant {
        let (automaton, zero) = (&self.setting.automaton, Term::int(0));
        let clocks = self.clocks(chosen).map(|clock| clock.binary(Op::Ge, zero));
        let inside = chosen.trap.iter().map(|trap| self.inside(trap.radius));
        let enveloped = chosen.envelope.iter().flat_map(|it| [it.is_signed(), self.enveloped(it)]);
        let settled = chosen.decay.iter().map(|decay| self.settled(decay));
        let common = Term::all(inside.chain(clocks).chain(settled).chain(enveloped));
        let is_common = self.functions.iter().all(|it| it.weighted() == self.functions[0].weighted());
        let mut cases = IndexSet::new();
        let is_plain = is_common && self.timer.is_none();
        for (index, tested) in &automaton.rests {
            let mode = &automaton.modes[*index];
            let guard = mode.equation.as_ode().filter(|_| automaton.rests_in_guard).map(|ode| ode.guard);
            let always_tested =
                tested.iter().copied().filter(|_| !automaton.rests.contains(&(*index, Vec::new())));
            let reached = guard.into_iter().chain(always_tested).filter(|_| !is_plain);
            let place = Term::all([labelled(&mode.label)].into_iter().chain(reached));
            cases.insert((place, vec![if is_common { 0 } else { *index }]));
        }
        for label in &automaton.starts {
            let place =
                Term::all([labelled(label)].into_iter().chain(self.timer.map(|timer| at_most(timer, zero))));
            cases.insert((place, (0..if is_common { 1 } else { self.functions.len() }).collect()));
        }
        let formula = |(place, modes): &(Term, Vec<usize>)| {
            let lows = modes.iter().flat_map(|&mode| self.low(self.functions[mode].weighted(), chosen));
            place.and(Term::all(lows))
        };
        let formulas: Vec<Term> = cases.iter().map(formula).collect();
        Invariant { common, cases, whole: common.and(Term::any(formulas.iter().copied())), formulas }
    }

    /// Proves the invariant. The case that needs least goes first.
    pub(super) fn restore(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        chosen: &Chosen,
        invariant: &Invariant,
    ) -> Tactic {
        let names = &self.setting.names;
        let mut goal = goal.clone();
        let sizes = self.earlier_sizes(&goal, chosen);
        for part in invariant.common.conjuncts() {
            let plainly =
                |prover: &mut Prover| have(prover, &goal, part, |it, goal| names.openly(it, goal, &sizes));
            goal = prover.try_for(plainly)?.unwrap_or(goal);
        }
        let missing = |index: &usize| {
            invariant.formulas[*index].conjuncts().into_iter().filter(|&it| !goal.has(it)).count()
        };
        let mut order: Vec<usize> = (0..invariant.cases.len()).collect();
        order.sort_by_cached_key(missing);
        for index in order {
            let (place, modes) = &invariant.cases[index];
            let is_shown = prover.attempt(|prover| {
                let mut goal = names.observe(prover, &goal, *place)?;
                for &mode in modes {
                    goal = self.carry(prover, &goal, chosen, mode)?;
                }
                let goal = self.bound_size(prover, &goal, chosen, modes[0])?;
                let some = Term::any(invariant.formulas.iter().copied());
                let goal = have(prover, &goal, some, |prover, goal| {
                    prover
                        .then(goal, Step::Contradict)
                        .and_then(|goal| clash(prover, &goal, invariant.formulas[index]))
                })?;
                linearly(prover, &goal)
            })?;
            if is_shown {
                return Ok(());
            }
        }
        Err(Failure::Stuck)
    }
}

fn in_each_case(
    prover: &mut Prover,
    goal: &Goal,
    either: Term,
    tactic: &mut dyn FnMut(&mut Prover, &Goal) -> Tactic,
) -> Tactic {
    let (Op::Or, halves) = either.view() else { return tactic(prover, goal) };
    let branches = prover.take(goal, Step::Cases(either))?;
    branches.iter().zip(halves).try_for_each(|(branch, &half)| in_each_case(prover, branch, half, tactic))
}
