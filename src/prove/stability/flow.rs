//! Keeps the functions low: at the start, across a switch, and along an equation.

use super::Argument;
use super::claim::Claim;
use super::facts::{Fact, at_most, clash, have, linearly, positive};
use super::functions::{Fall, Function};
use super::levels::{Decay, Descent, Trap};
use super::walk::{Chosen, labelled};
use crate::kernel::view::{Modality, is_modal};
use crate::kernel::{Goal, Op, Step, Term, negated, oriented};
use crate::prove::derived::keep;
use crate::prove::laws::Law;
use crate::prove::ode::induction::prove_invariant;
use crate::prove::ode::{assume_guard, ode_claim};
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::structure::{end_state, modality};

impl Argument<'_> {
    fn size(&self) -> Term {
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

    /// That a value is below the trap's level, and below what the time allows.
    pub(super) fn low(&self, value: Term, trap: &Trap, chosen: &Chosen) -> Vec<Term> {
        let decayed = chosen.decay.iter().map(|decay| positive(room(value, trap, decay)));
        [positive(trap.level - value)].into_iter().chain(decayed).collect()
    }

    /// The values that are known to be low, the latest first.
    fn lows(&self, goal: &Goal, trap: &Trap) -> Vec<Term> {
        let gaps = goal.hypotheses.iter().rev().filter_map(|&known| oriented(known)).map(|it| it.0.view());
        gaps.filter_map(|gap| {
            if let (Op::Sub, &[level, value]) = gap { (level == trap.level).then_some(value) } else { None }
        })
        .collect()
    }

    /// The hypotheses that some state was within the trap's radius.
    pub(super) fn earlier_sizes(&self, goal: &Goal, trap: &Trap) -> Vec<Term> {
        let is_inside =
            |known: &Term| known.op() == Op::Lt && oriented(*known).is_some_and(|it| it.0 == trap.radius);
        goal.hypotheses.iter().copied().filter(is_inside).collect()
    }

    /// Adds a fact's conclusion about the present state.
    fn apply(&self, prover: &mut Prover, goal: &Goal, fact: Fact) -> Tactic<Goal> {
        fact.apply(prover, goal, &self.setting.coordinates.values)
    }

    /// Before anything has run: the start is in the trap, whatever the mode.
    pub(super) fn admit(&self, prover: &mut Prover, goal: &Goal, chosen: &Chosen) -> Tactic<Goal> {
        let (names, trap, zero) = (&self.setting.names, chosen.trap()?, Term::int(0));
        if !self.lows(goal, trap).is_empty() {
            return Ok(goal.clone());
        }
        let at_zero =
            self.clocks(chosen).flat_map(|clock| [at_most(clock, zero), clock.binary(Op::Ge, zero)]);
        let mut goal =
            names.observe(prover, goal, Term::all(at_zero).and(at_most(self.size(), trap.reach)))?;
        goal = have(prover, &goal, self.inside(trap.radius), linearly)?;
        for (function, &entry) in self.functions.iter().zip(&trap.entries) {
            let (value, weighted) = (function.value, function.weighted());
            let low = self.low(weighted, trap, chosen);
            goal = have(prover, &goal, low[0], |prover, goal| {
                let mut goal = self.apply(prover, goal, entry)?;
                if let Some((weight, first)) = &function.weight {
                    let bounds = [positive(*weight), at_most(*weight, Term::num(first))];
                    let premises = [
                        bounds[0],
                        bounds[1],
                        positive(trap.level),
                        at_most(Term::num(first) * value, trap.level),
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
        let (names, trap, value) = (&self.setting.names, chosen.trap()?, self.functions[mode].weighted());
        let (low, mut lows) = (self.low(value, trap, chosen), self.lows(goal, trap));
        if low.iter().all(|&it| goal.has(it)) {
            return Ok(goal.clone());
        }
        // The same function at an earlier state is the likeliest.
        lows.sort_by_key(|earlier| earlier.size().abs_diff(value.size()));
        for earlier in lows {
            let carried = prover.try_for(|prover| {
                let goal = self.no_higher(prover, goal, trap, value, earlier)?;
                let goal = have(prover, &goal, low[0], linearly)?;
                let Some(decay) = &chosen.decay else { return Ok(goal) };
                let premises = [
                    at_most(value, earlier),
                    positive(room(earlier, trap, decay)),
                    positive(decay.pace + decay.clock),
                ];
                names.infer(prover, &goal, &[value, earlier], &premises, low[1])
            })?;
            if let Some(goal) = carried {
                return Ok(goal);
            }
        }
        Err(Failure::Stuck)
    }

    fn no_higher(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        trap: &Trap,
        later: Term,
        earlier: Term,
    ) -> Tactic<Goal> {
        let names = &self.setting.names;
        let radii = self.functions.iter().filter_map(|function| function.radius);
        let sizes = self.earlier_sizes(goal, trap).into_iter().filter_map(oriented).map(|it| it.1);
        let near = sizes.flat_map(|size| radii.clone().map(move |radius| at_most(size, radius)));
        let near = Term::all(near.filter(|it| it.free().meets(earlier.free())));
        have(prover, goal, at_most(later, earlier), |prover, goal| {
            let goal = have(prover, goal, near, linearly)?;
            let ((Op::Mul, &[value, weight]), (Op::Mul, &[old_value, old_weight]), Some(_)) =
                (later.view(), earlier.view(), self.timer)
            else {
                return names.openly(prover, &goal, &[]);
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
    fn observe_alone(&self, prover: &mut Prover, goal: &Goal, formula: Term) -> Tactic<Goal> {
        have(prover, goal, formula, |prover, goal| {
            let public = keep(prover, goal, |known| self.setting.names.is_public(known))?;
            let linked = crate::suggest::linked_hypotheses(&public);
            keep(prover, &public, |known| linked.contains(&known))
                .and_then(|goal| crate::prove::structure::prove(prover, &goal))
        })
    }

    /// The mode of this equation whose label holds.
    fn mode_of(&self, prover: &mut Prover, goal: &Goal, equation: Term) -> Tactic<(Goal, usize)> {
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

    /// The goal at the end of an equation.
    pub(super) fn flow(&self, prover: &mut Prover, goal: &Goal, chosen: &Chosen) -> Tactic<Goal> {
        let goal = assume_guard(prover, goal)?;
        let (goal, mode) = self.confine(prover, &goal, chosen, ode_claim(&goal)?.program)?;
        let (names, trap, function) = (&self.setting.names, chosen.trap()?, &self.functions[mode]);
        let Some(decay @ Decay { descent, clock, pace, wait }) = &chosen.decay else {
            return end_state(prover, &goal);
        };
        let (value, zero) = (function.weighted(), Term::int(0));
        let room = room(value, trap, decay);
        let [needed, rest] = prover.law(&goal, Law::DifferentialCut, &[positive(room)])?;
        let [at_start, at_edge] = prover.law(&needed, Law::BarrierPositive, &[])?;
        linearly(prover, &at_start)?;
        let at_edge = end_state(prover, &at_edge)?;
        let [is_smooth, falls] = prover.step(&at_edge, Step::Split)?;
        linearly(prover, &is_smooth)?;
        let falls = prover.then(&falls, Step::Intro)?;
        let signs = [at_most(zero, *clock), positive(*pace), positive(trap.level), positive(descent.level)];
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

        let after = end_state(prover, &rest)?;
        have(prover, &after, self.settled(decay), |prover, goal| {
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
    fn confine(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        chosen: &Chosen,
        equation: Term,
    ) -> Tactic<(Goal, usize)> {
        let (names, trap) = (&self.setting.names, chosen.trap()?);
        let goal = self.admit(prover, goal, chosen)?;
        let (goal, mode) = self.mode_of(prover, &goal, equation)?;
        let (sizes, function) = (self.earlier_sizes(&goal, trap), &self.functions[mode]);
        let goal =
            have(prover, &goal, self.inside(trap.radius), |prover, goal| names.openly(prover, goal, &sizes))?;
        let mut goal = self.carry(prover, &goal, chosen, mode)?;
        for clock in self.clocks(chosen) {
            let [needed, rest] =
                prover.law(&goal, Law::DifferentialCut, &[clock.binary(Op::Ge, Term::int(0))])?;
            keep(prover, &needed, |known| names.is_public(known))
                .and_then(|goal| prove_invariant(prover, &goal, None))?;
            goal = rest;
        }
        let trapped = self.inside(trap.radius).and(positive(trap.level - function.weighted()));
        let [needed, rest] = prover.law(&goal, Law::DifferentialCut, &[trapped])?;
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
        linearly(prover, &back).map(|()| (rest, mode))
    }

    /// Adds to a guard that bounds the size that the function stays below a level.
    fn stays_below(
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
    fn by_floor(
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
    fn falling(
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

    /// Proves a diamond. A run that never got there would stay in the trap with its function high, which cannot last.
    pub(super) fn converge(&self, prover: &mut Prover, goal: &Goal, chosen: &Chosen) -> Tactic {
        let stays = negated(goal.conclusion);
        let Modality { program, post: short } = stays.as_modality().ok_or(Failure::Stuck)?;
        let posts: Vec<Term> =
            Claim::read(goal.conclusion).ok_or(Failure::Stuck)?.ends.iter().map(|end| end.post).collect();
        let (goal, trap) = self.trapped(prover, goal, chosen)?;
        let (goal, descent) = self.descent(prover, &goal, &trap, &posts)?;
        let chosen = Chosen { trap: Some(trap.clone()), target: None, decay: None };
        let (goal, mode) =
            self.admit(prover, &goal, &chosen).and_then(|goal| self.mode_of(prover, &goal, program))?;
        let function = &self.functions[mode];
        let is_high = at_most(descent.level, function.value);
        let lingers = program.wlp(self.inside(trap.radius).and(is_high));

        let case = prover.then(&goal, Step::Contradict)?;
        let case = have(prover, &case, lingers, |prover, goal| {
            let [known, weaker] = prover.law(goal, Law::Consequence, &[short])?;
            prover.step::<0>(&known, Step::Close)?;
            let after =
                self.confine(prover, &weaker, &chosen, program).and_then(|it| end_state(prover, &it.0))?;
            let after = prover.then(&after, Step::Intro)?;
            let after = have(prover, &after, is_high, |prover, goal| {
                let is_low = prover.then(goal, Step::Contradict)?;
                let [arrives, absurd] = prover.step(&is_low, Step::Cut(negated(short)))?;
                self.arrive(prover, &arrives, &chosen, &descent, mode)?;
                clash(prover, &absurd, short)
            })?;
            linearly(prover, &after)
        })?;
        let [leaves, absurd] = prover.step(&case, Step::Cut(!lingers))?;
        self.cannot_linger(prover, &leaves, &trap, &descent, mode)?;
        prover.step::<0>(&absurd, Step::Clash(lingers)).map(drop)
    }

    /// Proves a diamond's target, where the function is below the descent's level.
    fn arrive(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        chosen: &Chosen,
        descent: &Descent,
        mode: usize,
    ) -> Tactic {
        let function = &self.functions[mode];
        if is_modal(goal.conclusion) {
            let (goal, _) = self.confine(prover, goal, chosen, ode_claim(goal)?.program)?;
            let after = self
                .stays_below(prover, &goal, function, descent.level)
                .and_then(|goal| end_state(prover, &goal))?;
            return self.arrive(prover, &after, chosen, descent, mode);
        }
        let goal = have(prover, goal, self.inside(descent.target), |prover, goal| {
            self.by_floor(prover, goal, function, descent.floors[mode], descent.level)
        })?;
        self.finish(prover, &goal, chosen)
    }

    fn cannot_linger(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        trap: &Trap,
        descent: &Descent,
        mode: usize,
    ) -> Tactic {
        let (names, size) = (&self.setting.names, self.size());
        let field = modality(&goal.concluding(negated(goal.conclusion)))?
            .program
            .as_ode()
            .ok_or(Failure::Stuck)?
            .field;
        let core = Term::bindings(field.pairs().filter(|pair| size.free().contains(pair.0)));
        let constants = size.free().iter().filter(|&read| !field.written().contains(read));
        let squares = constants
            .map(|it| if it.sort() == crate::kernel::Sort::Real { it * it } else { it.binary(Op::Dot, it) });
        let reach = squares.fold(Term::int(1) + trap.radius, |sum, square| sum + square);
        let given = [descent.speed, self.functions[mode].value, core, Term::int(1 << 30) * reach];
        let [is_positive, mut is_smooth, falls] = prover.law(goal, Law::DifferentialVariant, &given)?;
        linearly(prover, &is_positive)?;
        while is_smooth.conclusion.op() == Op::Forall {
            is_smooth = prover.enter(&is_smooth)?;
        }
        names.openly(prover, &is_smooth, &[])?;
        let falls = end_state(prover, &falls)?;
        let is_bounded = falls.conclusion.conjuncts().pop().ok_or(Failure::Stuck)?;
        let falls = have(prover, &falls, is_bounded, |prover, goal| {
            names.openly(prover, goal, &[self.inside(trap.radius)])
        })?;
        self.falling(prover, &falls, descent, mode).and_then(|(goal, _)| linearly(prover, &goal))
    }
}

/// Positive while the value is below the decay's bound.
fn room(value: Term, trap: &Trap, decay: &Decay) -> Term {
    trap.level * decay.pace - (value - decay.descent.level) * (decay.pace + decay.clock)
}
