//! Keeps a function low along its equation.

use super::Argument;
use super::facts::{Fact, at_most, have, linearly, positive};
use super::functions::{Fall, Function};
use super::levels::{DISTORTION, Decay, Descent, Trap};
use super::walk::Chosen;
use crate::kernel::{Goal, Op, Step, Term};
use crate::prove::derived::keep;
use crate::prove::laws::Law;
use crate::prove::ode::induction::prove_invariant;
use crate::prove::ode::{assume_guard, ode_claim};
use crate::prove::proof::Tactic;
use crate::prove::prover::Prover;
use crate::prove::structure::end_state;

impl Argument<'_> {
    pub(super) fn size(&self) -> Term {
        self.setting.coordinates.lowered(self.setting.coordinates.size())
    }

    pub(super) fn inside(&self, radius: Term) -> Term {
        self.size().binary(Op::Lt, radius)
    }

    pub(super) fn settled(&self, decay: &Decay) -> Term {
        decay.clock.binary(Op::Lt, decay.wait).binary(Op::Or, self.inside(decay.descent.target))
    }

    pub(super) fn clocks(&self, chosen: &Chosen) -> impl Iterator<Item = Term> {
        self.timer.into_iter().chain(chosen.decay.as_ref().map(|decay| decay.clock))
    }

    /// The goal at the end of an equation.
    pub(super) fn flow(&self, prover: &mut Prover, goal: &Goal, chosen: &Chosen) -> Tactic<Goal> {
        let goal = assume_guard(prover, goal)?;
        let (mut goal, mode) = self.confine(prover, &goal, chosen, ode_claim(&goal)?.program)?;
        if let Some(envelope) = &chosen.envelope {
            goal = self.stay_within(prover, &goal, envelope, mode)?;
        }
        let after = match &chosen.decay {
            Some(decay) => self.fall_in_time(prover, &goal, chosen.trap()?, decay, mode)?,
            None => end_state(prover, &goal)?,
        };
        self.bound_size(prover, &after, chosen, mode)
    }

    /// Adds all that the argument says of the size, as this mode's function is low.
    pub(super) fn bound_size(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        chosen: &Chosen,
        mode: usize,
    ) -> Tactic<Goal> {
        let mut goal = goal.clone();
        if let Some(trap) = &chosen.trap {
            goal = self.within_radius(prover, &goal, chosen, trap, mode)?;
            if let Some(decay) = &chosen.decay {
                goal = self.settle(prover, &goal, trap, decay, mode)?;
            }
        }
        chosen
            .envelope
            .iter()
            .try_fold(goal, |goal, envelope| self.size_within(prover, &goal, envelope, mode))
    }

    /// Adds that the size is below the trap's radius. A jump may have raised it, but not past the trap's walls.
    fn within_radius(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        chosen: &Chosen,
        trap: &Trap,
        mode: usize,
    ) -> Tactic<Goal> {
        have(prover, goal, self.inside(trap.radius), |prover, goal| {
            let sizes = self.earlier_sizes(goal, chosen);
            let openly = |prover: &mut Prover, goal: &Goal| self.setting.names.openly(prover, goal, &sizes);
            if prover.attempt(|prover| openly(prover, goal))? {
                return Ok(());
            }
            let goal = have(prover, goal, at_most(self.size(), Term::int(DISTORTION) * trap.radius), openly)?;
            self.by_floor(prover, &goal, &self.functions[mode], trap.walls[mode], trap.level)
        })
    }

    /// The goal at the end, with the function below the decay's bound. Where it touches that, it falls faster.
    fn fall_in_time(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        trap: &Trap,
        decay: &Decay,
        mode: usize,
    ) -> Tactic<Goal> {
        let (names, function, Decay { descent, clock, pace, .. }) =
            (&self.setting.names, &self.functions[mode], decay);
        let (value, zero) = (function.weighted(), Term::int(0));
        let room = room(value, trap, decay);
        let [needed, rest] = prover.law(goal, Law::DifferentialCut, &[positive(room)])?;
        let [at_start, at_edge] = prover.law(&needed, Law::BarrierPositive, &[])?;
        linearly(prover, &at_start)?;
        let at_edge = end_state(prover, &at_edge)?;
        let [is_smooth, falls] = prover.step(&at_edge, Step::Split)?;
        linearly(prover, &is_smooth)?;
        let falls = prover.then(&falls, Step::Intro)?;
        let signs = signs(trap, decay);
        let falls = names.infer(
            prover,
            &falls,
            &[value],
            &[&signs[..], &[room.equals(zero)]].concat(),
            at_most(descent.level, value),
        )?;
        let (falls, slope) = self.falling(prover, &falls, descent, mode)?;
        let premises = [
            at_most(slope, -descent.speed),
            positive(descent.speed),
            positive(trap.level - value),
            (descent.speed * *pace).binary(Op::Gt, trap.level),
        ];
        let widens = positive(-(slope * (*pace + *clock)) - (value - descent.level));
        names
            .infer(prover, &falls, &[slope, value], &[signs, premises].concat(), widens)
            .and_then(|goal| linearly(prover, &goal))?;
        end_state(prover, &rest)
    }

    /// Adds that the size is below the target once the time has come.
    fn settle(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        trap: &Trap,
        decay: &Decay,
        mode: usize,
    ) -> Tactic<Goal> {
        let (names, function, Decay { descent, clock, pace, wait }) =
            (&self.setting.names, &self.functions[mode], decay);
        let value = function.weighted();
        let (room, signs) = (room(value, trap, decay), signs(trap, decay));
        have(prover, goal, self.settled(decay), |prover, goal| {
            let late = prover.then(goal, Step::Intro)?;
            let premises = [
                positive(room),
                at_most(*wait, *clock),
                (descent.level * *wait).binary(Op::Gt, trap.level * *pace),
            ];
            let below = value.binary(Op::Lt, Term::int(2) * descent.level);
            let late = names.infer(prover, &late, &[value], &[&signs[..], &premises].concat(), below)?;
            self.by_floor(prover, &late, function, descent.floors[mode], Term::int(2) * descent.level)
        })
    }

    /// Adds to the guard that the run stays in the trap: look at the first time at its radius.
    pub(super) fn confine(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        chosen: &Chosen,
        equation: Term,
    ) -> Tactic<(Goal, usize)> {
        let goal = self.admit(prover, goal, chosen)?;
        let (goal, mode) = self.mode_of(prover, &goal, equation)?;
        let goal = self.carry(prover, &goal, chosen, mode)?;
        let Some(trap) = &chosen.trap else { return Ok((goal, mode)) };
        let (names, function) = (&self.setting.names, &self.functions[mode]);
        let mut goal = self.within_radius(prover, &goal, chosen, trap, mode)?;
        for clock in self.clocks(chosen) {
            let [needed, rest] =
                prover.law(&goal, Law::DifferentialCut, &[clock.binary(Op::Ge, Term::int(0))])?;
            keep(prover, &needed, |known| names.is_public(known))
                .and_then(|goal| prove_invariant(prover, &goal, None))?;
            goal = rest;
        }
        let [needed, rest] = prover.law(&goal, Law::DifferentialCut, &[self.inside(trap.radius)])?;
        let [at_start, is_open, forth, back] =
            prover.law(&needed, Law::FirstExit, &[at_most(self.size(), trap.radius)])?;
        linearly(prover, &at_start)?;
        for goal in [is_open, forth] {
            end_state(prover, &goal).and_then(|goal| linearly(prover, &goal))?;
        }
        let back = self
            .stays_below(prover, &back, function, trap.level)
            .and_then(|goal| end_state(prover, &goal))?;
        let back = have(prover, &back, self.inside(trap.radius), |prover, goal| {
            self.by_floor(prover, goal, function, trap.walls[mode], trap.level)
        })?;
        linearly(prover, &back)?;
        Ok((self.stays_below(prover, &rest, function, trap.level)?, mode))
    }

    /// Adds to a guard that bounds the size that the function stays below a level.
    pub(super) fn stays_below(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        function: &Function,
        level: Term,
    ) -> Tactic<Goal> {
        let [needed, rest] =
            prover.law(goal, Law::DifferentialCut, &[positive(level - function.weighted())])?;
        let [at_start, kept] = prover.law(&needed, Law::InductionPositive, &[])?;
        linearly(prover, &at_start)?;
        let kept =
            end_state(prover, &kept).and_then(|goal| self.apply(prover, &goal, function.never_rises))?;
        let (slope, zero) = (function.slope, Term::int(0));
        let kept = self.weighing(
            prover,
            &kept,
            function,
            &[at_most(slope, zero)],
            at_most(function.weigh(slope), zero),
        )?;
        linearly(prover, &kept).map(|()| rest)
    }

    /// Adds what the premises give of the weighted function, as a weight is at least 1.
    fn weighing(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        function: &Function,
        premises: &[Term],
        conclusion: Term,
    ) -> Tactic<Goal> {
        let Some((weight, _)) = function.weight else { return Ok(goal.clone()) };
        let goal = self.observe_alone(prover, goal, at_most(Term::int(1), weight))?;
        let premises = [premises, &[at_most(Term::int(1), weight)]].concat();
        self.setting.names.infer(
            prover,
            &goal,
            &[function.slope, function.value, weight],
            &premises,
            conclusion,
        )
    }

    /// Proves a bound on the size, beyond which the fact would put the function above a level that it is below.
    pub(super) fn by_floor(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        function: &Function,
        floor: Fact,
        level: Term,
    ) -> Tactic {
        let beyond = prover.then(goal, Step::Contradict).and_then(|goal| self.apply(prover, &goal, floor))?;
        let premises = [positive(level), at_most(level, function.value)];
        self.weighing(prover, &beyond, function, &premises, at_most(level, function.weighted()))
            .and_then(|goal| linearly(prover, &goal))
    }

    /// Where the function is not below the descent's level, adds what gives that its slope is at most minus the speed.
    pub(super) fn falling(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        descent: &Descent,
        mode: usize,
    ) -> Tactic<(Goal, Term)> {
        let function = &self.functions[mode];
        let (mut goal, slope) =
            (self.apply(prover, goal, descent.falls[mode])?, function.weigh(function.slope));
        if let Some(Fall::Exponential { rate, .. }) = function.fall {
            let premise = at_most(function.slope, -(rate * function.value));
            goal = self.weighing(
                prover,
                &goal,
                function,
                &[premise],
                at_most(slope, -(rate * function.weighted())),
            )?;
        }
        Ok((goal, slope))
    }
}

fn signs(trap: &Trap, decay: &Decay) -> [Term; 4] {
    [
        at_most(Term::int(0), decay.clock),
        positive(decay.pace),
        positive(trap.level),
        positive(decay.descent.level),
    ]
}

/// Positive while the value is below the decay's bound.
pub fn room(value: Term, trap: &Trap, decay: &Decay) -> Term {
    trap.level * decay.pace - (value - decay.descent.level) * (decay.pace + decay.clock)
}
