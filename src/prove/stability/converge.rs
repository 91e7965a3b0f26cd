//! Diamonds: a solution comes near the centre, and stays there.

use super::Argument;
use super::claim::Claim;
use super::facts::{at_most, clash, have, linearly};
use super::levels::{Descent, Trap};
use super::walk::Chosen;
use crate::kernel::view::{Modality, is_modal, with_values};
use crate::kernel::{Goal, Step, Term, negated};
use crate::prove::games::moves::anywhere;
use crate::prove::laws::Law;
use crate::prove::ode::ode_claim;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::structure::{end_state, modality};

impl Argument<'_> {
    /// Proves a diamond. A run that never got there would stay in the trap with its function high, which cannot last.
    pub(super) fn converge(&self, prover: &mut Prover, goal: &Goal, chosen: &Chosen) -> Tactic {
        let stays = negated(goal.conclusion);
        let Modality { program, post: short } = stays.as_modality().ok_or(Failure::Stuck)?;
        let posts: Vec<Term> =
            Claim::read(goal.conclusion).ok_or(Failure::Stuck)?.ends.iter().map(|end| end.post).collect();
        let (goal, trap) = self.trapped(prover, goal, chosen)?;
        let (goal, descent) = self.descent(prover, &goal, &trap, &posts)?;
        let chosen = Chosen { trap: Some(trap.clone()), ..Chosen::default() };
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
        let origin: Vec<(Term, Term)> =
            core.pairs().map(|pair| (pair.0, Term::zero(pair.0.sort()))).collect();
        let bound = Term::int(1 << 30) * (Term::int(1) + trap.radius + with_values(size, &origin));
        let function = &self.functions[mode];
        let given =
            [descent.speed, self.setting.coordinates.lowered(function.near), function.value, core, bound];
        let [is_positive, is_smooth, falls] = prover.law(goal, Law::DifferentialVariant, &given)?;
        linearly(prover, &is_positive)?;
        let is_smooth = anywhere(prover, is_smooth)?;
        names.openly(prover, &is_smooth, &[])?;
        let falls = end_state(prover, &falls)?;
        let is_bounded = falls.conclusion.conjuncts().pop().ok_or(Failure::Stuck)?;
        let falls = have(prover, &falls, is_bounded, |prover, goal| {
            names.openly(prover, goal, &[self.inside(trap.radius)])
        })?;
        self.falling(prover, &falls, descent, mode).and_then(|(goal, _)| linearly(prover, &goal))
    }
}
