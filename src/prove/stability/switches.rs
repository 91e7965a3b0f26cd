//! Shows that a mode's function is low when its equation begins: at the start, or after a switch.

use super::Argument;
use super::facts::{Fact, at_most, have, linearly, positive};
use super::flow::room;
use super::levels::{Decay, Trap};
use super::walk::Chosen;
use crate::kernel::{Goal, Op, Term, oriented};
use crate::prove::derived::keep;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::structure::prove;
use crate::suggest::linked_hypotheses;
use crate::suggest::lyapunov::automaton::labelled;

impl Argument<'_> {
    /// That a value is within the trap and the envelope, and below what the time allows.
    pub(super) fn low(&self, value: Term, chosen: &Chosen) -> Vec<Term> {
        let trapped = chosen.trap.iter().map(|trap| positive(trap.level - value));
        let decayed =
            chosen.trap.iter().zip(&chosen.decay).map(|(trap, decay)| positive(room(value, trap, decay)));
        trapped.chain(decayed).chain(chosen.envelope.iter().map(|it| it.holds(value))).collect()
    }

    /// The values that are known to be low, the latest first.
    fn lows(&self, goal: &Goal, chosen: &Chosen) -> Vec<Term> {
        let value_in = |&known: &Term| {
            let (Op::Sub, &[_, value]) = oriented(known)?.0.view() else { return None };
            (self.low(value, chosen).first() == Some(&known)).then_some(value)
        };
        goal.hypotheses.iter().rev().filter_map(value_in).collect()
    }

    /// The hypotheses that some state was within the trap's radius.
    pub(super) fn earlier_sizes(&self, goal: &Goal, chosen: &Chosen) -> Vec<Term> {
        let radius = chosen.trap.as_ref().map(|trap| trap.radius);
        let is_inside = |known: &Term| {
            known.as_comparison().is_some_and(|it| it.relation == Op::Lt && Some(it.right) == radius)
        };
        goal.hypotheses.iter().copied().filter(is_inside).collect()
    }

    /// Adds a fact's conclusion about the present state.
    pub(super) fn apply(&self, prover: &mut Prover, goal: &Goal, fact: Fact) -> Tactic<Goal> {
        fact.apply(prover, goal, &self.setting.coordinates.values)
    }

    /// Before anything has run, every function is low.
    pub(super) fn admit(&self, prover: &mut Prover, goal: &Goal, chosen: &Chosen) -> Tactic<Goal> {
        let mut goal = goal.clone();
        if !self.lows(&goal, chosen).is_empty() {
            return Ok(goal);
        }
        if let Some(trap) = &chosen.trap {
            goal = self.start_in_trap(prover, &goal, chosen, trap)?;
        }
        if let Some(envelope) = &chosen.envelope {
            for mode in 0..self.functions.len() {
                goal = self.start_within(prover, &goal, envelope, mode)?;
            }
            goal = self.size_within(prover, &goal, envelope, 0)?;
        }
        Ok(goal)
    }

    fn start_in_trap(&self, prover: &mut Prover, goal: &Goal, chosen: &Chosen, trap: &Trap) -> Tactic<Goal> {
        let (names, zero) = (&self.setting.names, Term::int(0));
        let at_zero =
            self.clocks(chosen).flat_map(|clock| [at_most(clock, zero), clock.binary(Op::Ge, zero)]);
        let mut goal =
            names.observe(prover, goal, Term::all(at_zero).and(at_most(self.size(), trap.reach)))?;
        goal = have(prover, &goal, self.inside(trap.radius), linearly)?;
        for (function, &entry) in self.functions.iter().zip(&trap.entries) {
            let (value, weighted) = (function.value, function.weighted());
            let low = self.low(weighted, chosen);
            goal = have(prover, &goal, low[0], |prover, goal| {
                let mut goal = self.apply(prover, goal, entry)?;
                if let Some((weight, first)) = &function.weight {
                    let bounds = [positive(*weight), at_most(*weight, Term::num(first))];
                    let premises = [
                        bounds[0],
                        bounds[1],
                        positive(trap.level),
                        (Term::num(first) * value).binary(Op::Lt, trap.level),
                    ];
                    goal = names.observe(prover, &goal, Term::all(bounds))?;
                    goal = names.infer(prover, &goal, &[value, *weight], &premises, low[0])?;
                }
                linearly(prover, &goal)
            })?;
            if let Some(Decay { descent, clock, pace, .. }) = &chosen.decay {
                let premises = [low[0], clock.equals(zero), positive(*pace), positive(descent.level)];
                goal = names.infer(prover, &goal, &[weighted], &premises, low[1])?;
            }
        }
        Ok(goal)
    }

    /// Adds that a mode's function is low, as it is no higher than one that was.
    pub(super) fn carry(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        chosen: &Chosen,
        mode: usize,
    ) -> Tactic<Goal> {
        let (names, value) = (&self.setting.names, self.functions[mode].weighted());
        let (low, mut lows) = (self.low(value, chosen), self.lows(goal, chosen));
        if low.iter().all(|&it| goal.has(it)) {
            return Ok(goal.clone());
        }
        // The same function at an earlier state is the likeliest.
        lows.sort_by_key(|earlier| earlier.size().abs_diff(value.size()));
        for earlier in lows {
            let carried = prover.try_for(|prover| {
                let mut goal = self.no_higher(prover, goal, value, earlier)?;
                if let Some((trap, decay)) = chosen.trap.as_ref().zip(chosen.decay.as_ref()) {
                    let premises = [
                        at_most(value, earlier),
                        positive(room(earlier, trap, decay)),
                        positive(decay.pace + decay.clock),
                    ];
                    goal = names.infer(prover, &goal, &[value, earlier], &premises, low[1])?;
                }
                have(prover, &goal, Term::all(low.iter().copied()), linearly)
            })?;
            if let Some(goal) = carried {
                return Ok(goal);
            }
        }
        Err(Failure::Stuck)
    }

    /// With weights, the functions and the weights are compared apart.
    fn no_higher(&self, prover: &mut Prover, goal: &Goal, later: Term, earlier: Term) -> Tactic<Goal> {
        let names = &self.setting.names;
        have(prover, goal, at_most(later, earlier), |prover, goal| {
            let ((Op::Mul, &[value, weight]), (Op::Mul, &[old_value, old_weight]), Some(_)) =
                (later.view(), earlier.view(), self.timer)
            else {
                return names.openly(prover, goal, &[]);
            };
            for gain in self.gains.iter().map(Term::num) {
                let bounds = [
                    at_most(gain * weight, old_weight),
                    at_most(value, gain * old_value),
                    positive(weight),
                    at_most(Term::int(0), old_value),
                ];
                let is_shown = prover.attempt(|prover| {
                    let goal = bounds
                        .iter()
                        .try_fold(goal.clone(), |goal, &bound| self.observe_alone(prover, &goal, bound))?;
                    let goal = names.infer(
                        prover,
                        &goal,
                        &[value, weight, old_value, old_weight],
                        &bounds,
                        goal.conclusion,
                    )?;
                    linearly(prover, &goal)
                })?;
                if is_shown {
                    return Ok(());
                }
            }
            Err(Failure::Stuck)
        })
    }

    /// Adds a public formula, by the hypotheses that are linked to it.
    pub(super) fn observe_alone(&self, prover: &mut Prover, goal: &Goal, formula: Term) -> Tactic<Goal> {
        have(prover, goal, formula, |prover, goal| {
            let public = keep(prover, goal, |known| self.setting.names.is_public(known))?;
            let linked = linked_hypotheses(&public);
            keep(prover, &public, |known| linked.contains(&known)).and_then(|goal| prove(prover, &goal))
        })
    }

    /// The mode of this equation whose label holds.
    pub(super) fn mode_of(&self, prover: &mut Prover, goal: &Goal, equation: Term) -> Tactic<(Goal, usize)> {
        let modes = &self.setting.automaton.modes;
        let mut fitting: Vec<usize> =
            (0..modes.len()).filter(|&mode| modes[mode].equation == equation).collect();
        fitting.sort_by_key(|&mode| std::cmp::Reverse(modes[mode].label.len()));
        for mode in fitting {
            if let Some(goal) =
                prover.try_for(|prover| self.observe_alone(prover, goal, labelled(&modes[mode].label)))?
            {
                return Ok((goal, mode));
            }
        }
        Err(Failure::Stuck)
    }
}
