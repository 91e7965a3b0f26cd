//! Follows the formula: gives each `exists` its witness, and runs programs forwards.

use super::claim::{Claim, Role, is_diamond, restated};
use super::envelope::Envelope;
use super::facts::{at_most, have, linearly};
use super::levels::{Decay, Trap};
use super::loops::Invariant;
use super::{Argument, Setting};
use crate::decide::polynomial::Effort;
use crate::kernel::view::is_modal;
use crate::kernel::{Constraint, Goal, Op, Step, Term, cases, oriented, parts};
use crate::prove::derived::{
    Inside, by_witness, keep, restate, skip, split_on, unfold, without_programs, wlp_law,
};
use crate::prove::first_order::absurd;
use crate::prove::laws::Law;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::structure::{enter_remembering, prove};
use crate::suggest::lyapunov::coordinates::bounds_in;
use crate::suggest::system::is_empty;

/// The constants that have been chosen on the way to a goal.
#[derive(Clone, Default)]
pub struct Chosen {
    pub trap: Option<Trap>,
    /// A size above the trap's radius, below which the postconditions hold.
    pub target: Option<Term>,
    pub decay: Option<Decay>,
    pub envelope: Option<Envelope>,
    /// Whether the first round of a loop has been taken apart.
    pub is_unrolled: bool,
}

impl Chosen {
    pub fn trap(&self) -> Tactic<&Trap> {
        self.trap.as_ref().ok_or(Failure::Stuck)
    }
}

/// Takes one step into a conclusion that needs no choice, and has the tactic prove what is left.
fn inwards(prover: &mut Prover, goal: &Goal, tactic: &mut dyn FnMut(&mut Prover, &Goal) -> Tactic) -> Tactic {
    let next = match goal.conclusion.view() {
        (Op::And, _) => {
            return prover.take(goal, Step::Split)?.iter().try_for_each(|half| tactic(prover, half));
        }
        (Op::Implies | Op::Or, &[left, _]) if !is_modal(left) => prover.then(goal, Step::Intro)?,
        (Op::Forall | Op::Subst, _) => enter_remembering(prover, goal)?,
        (Op::Wlp, &[program, _]) => unfold(prover, goal, &[], wlp_law(program)?)?,
        _ => return by_restating(prover, goal, tactic),
    };
    tactic(prover, &next)
}

/// Has the tactic prove the conclusion with its negation moved inwards.
fn by_restating(
    prover: &mut Prover,
    goal: &Goal,
    tactic: &mut dyn FnMut(&mut Prover, &Goal) -> Tactic,
) -> Tactic {
    match restated(goal.conclusion).ok_or(Failure::Stuck)? {
        other if other.op() == Op::Subst => {
            restate(prover, goal, &[], Law::SubstDistribute, other).and_then(|goal| tactic(prover, &goal))
        }
        _ => prover
            .then(goal, Step::Contradict)
            .and_then(|case| by_denial(prover, &case, !goal.conclusion, tactic)),
    }
}

/// Closes a goal that has assumed a formula, by having the tactic prove the opposite of its part with a program.
fn by_denial(
    prover: &mut Prover,
    goal: &Goal,
    assumed: Term,
    tactic: &mut dyn FnMut(&mut Prover, &Goal) -> Tactic,
) -> Tactic {
    let Some(hypothesis) = parts(assumed).into_iter().find(|&part| is_modal(part)) else {
        return tactic(prover, goal);
    };
    if let (Op::Exists, &[witness, body]) = hypothesis.view() {
        let apart = keep(prover, goal, |known| !known.free().contains(witness))?;
        let named = prover.then(&apart, Step::Obtain { hypothesis, witness })?;
        return by_denial(prover, &named, body, tactic);
    }
    if let Some(halves) = cases(hypothesis) {
        let branches = prover.take(goal, Step::Cases(hypothesis))?;
        return branches
            .iter()
            .zip(halves)
            .try_for_each(|(branch, half)| by_denial(prover, branch, half, tactic));
    }
    // Behind `skip`, a quantifier clashes with its negation.
    let wrapped = skip().wlp(hypothesis);
    let goal = have(prover, goal, wrapped, |prover, goal| {
        unfold(prover, goal, &[], Law::WlpSkip).and_then(|goal| linearly(prover, &goal))
    })?;
    let [needed, rest] = prover.step(&goal, Step::Cut(!wrapped))?;
    let needed = without_programs(prover, &needed)?;
    let mut needed = unfold(prover, &needed, &[Inside::Denial], Law::WlpSkip)?;
    if hypothesis.op() == Op::Not {
        needed = unfold(prover, &needed, &[], Law::NotNot)?;
    }
    tactic(prover, &needed)?;
    prover.step::<0>(&rest, Step::Clash(wrapped)).map(drop)
}

/// The variable of `exists`, or of `not forall`.
fn wanted_by(formula: Term) -> Option<Term> {
    let is_existential = |it: &Term| it.op() == Op::Exists;
    Some(
        Some(formula)
            .filter(is_existential)
            .or(restated(formula).filter(is_existential))?
            .as_quantified()?
            .bound,
    )
}

impl Setting {
    /// The goal where the claim's conditions on its constants hold. Elsewhere any witness does.
    pub(super) fn assuming_constants(&self, prover: &mut Prover, goal: &Goal) -> Tactic<Goal> {
        let mut goal = goal.clone();
        for &condition in &self.claim.conditions {
            if self.claim.is_constant(condition) && oriented(condition).is_some() && !goal.has(condition) {
                let dismissed = prover.try_for(|prover| {
                    let [fails, holds] = split_on(prover, &goal, condition)?;
                    self.dismiss(prover, &fails, condition).map(|()| holds)
                })?;
                goal = dismissed.unwrap_or(goal);
            }
        }
        Ok(goal)
    }

    fn dismiss(&self, prover: &mut Prover, goal: &Goal, condition: Term) -> Tactic {
        let mut further = |prover: &mut Prover, goal: &Goal| self.dismiss(prover, goal, condition);
        match () {
            _ if goal.has(condition) => prover.step::<0>(goal, Step::Clash(condition)).map(drop),
            _ if !is_modal(goal.conclusion) => prove(prover, goal),
            _ if wanted_by(goal.conclusion).is_some() => by_witness(prover, goal, Term::int(1), further),
            _ => inwards(prover, goal, &mut further),
        }
    }
}

impl Argument<'_> {
    pub(super) fn walk(&self, prover: &mut Prover, goal: &Goal, chosen: &Chosen) -> Tactic {
        self.walk_to(prover, goal, chosen, None)
    }

    /// `round` is the invariant of the loop that the goal is inside.
    pub(super) fn walk_to(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        chosen: &Chosen,
        round: Option<&Invariant>,
    ) -> Tactic {
        let conclusion = goal.conclusion;
        let program = conclusion.as_modality().map(|claim| claim.program.op());
        let mut further = |prover: &mut Prover, goal: &Goal| self.walk_to(prover, goal, chosen, round);
        match round {
            _ if self.is_impossible(prover, goal)? => {
                keep(prover, goal, |it| self.is_linear_fact(it)).and_then(|it| absurd(prover, &it))
            }
            Some(invariant) if conclusion == invariant.whole => self.restore(prover, goal, chosen, invariant),
            Some(invariant) if !is_modal(conclusion) && conclusion.mentions(|it| it == invariant.whole) => {
                inwards(prover, goal, &mut further)
            }
            _ if !is_modal(conclusion) => self.finish(prover, goal, chosen),
            _ if wanted_by(conclusion).is_some() => self.choose(prover, goal, chosen),
            _ if is_diamond(conclusion) => self.converge(prover, goal, chosen),
            _ if program == Some(Op::Ode) && self.rules_out(prover, goal)? => Ok(()),
            _ if program == Some(Op::Ode) => {
                self.flow(prover, goal, chosen).and_then(|it| further(prover, &it))
            }
            _ if program == Some(Op::Loop) => self.repeat(prover, goal, chosen, round),
            _ if program == Some(Op::Abort) => prove(prover, goal),
            _ => inwards(prover, goal, &mut further),
        }
    }

    fn is_linear_fact(&self, known: Term) -> bool {
        oriented(known).is_some() && !self.setting.claim.moves(known) && self.setting.names.is_public(known)
    }

    /// Whether the tests on the way contradict each other, in what they say of discrete variables and clocks.
    fn is_impossible(&self, prover: &mut Prover, goal: &Goal) -> Tactic<bool> {
        if goal.as_modality().is_none_or(|claim| claim.program.op() == Op::Test) {
            return Ok(false);
        }
        let facts = goal
            .hypotheses
            .iter()
            .filter(|&&known| self.is_linear_fact(known))
            .filter_map(|&it| oriented(it));
        let constraint = |(a, b, sign)| {
            Ok(Constraint { poly: (*prover.poly(Term::binary(a, Op::Sub, b))?).clone(), sign })
        };
        let region = facts.map(constraint).collect::<Tactic<Vec<_>>>()?;
        Ok(is_empty(&region, Effort::Linear, prover.budget()))
    }

    /// Closes the goal if that takes flags or cases to see.
    fn rules_out(&self, prover: &mut Prover, goal: &Goal) -> Tactic<bool> {
        let is_simple = |known: Term| {
            let is_hard = known
                .mentions(|part| matches!(part.op(), Op::Mul | Op::Div | Op::Pow | Op::Forall | Op::Exists));
            !is_hard && !self.setting.claim.moves(known) && self.setting.names.is_public(known)
        };
        let has_logic = goal.hypotheses.iter().any(|&known| oriented(known).is_none() && is_simple(known));
        Ok(has_logic
            && prover.attempt(|prover| keep(prover, goal, is_simple).and_then(|it| absurd(prover, &it)))?)
    }

    /// Proves a side condition, or a postcondition.
    pub(super) fn finish(&self, prover: &mut Prover, goal: &Goal, chosen: &Chosen) -> Tactic {
        let (names, mut goal) = (&self.setting.names, goal.clone());
        if let Some((target, trap)) = chosen.target.zip(chosen.trap.as_ref()) {
            let (is_inside, is_at_start) = (self.inside(trap.radius), at_most(self.size(), trap.reach));
            if !goal.has(is_inside) && self.setting.claim.moves(goal.conclusion) {
                goal = prover.try_for(|prover| names.observe(prover, &goal, is_at_start))?.unwrap_or(goal);
            }
            if goal.has(is_inside) || goal.has(is_at_start) {
                goal = have(prover, &goal, self.inside(target), linearly)?;
            }
        }
        names.openly(prover, &goal, &[])
    }

    fn choose(&self, prover: &mut Prover, goal: &Goal, chosen: &Chosen) -> Tactic {
        let variable = wanted_by(goal.conclusion).ok_or(Failure::Stuck)?;
        let (claim, mut chosen) = (Claim::read(goal.conclusion).ok_or(Failure::Stuck)?, chosen.clone());
        let posts = |is_late: bool| -> Vec<Term> {
            let has_envelope = self.setting.claim.has(Role::Rate);
            claim
                .ends
                .iter()
                .filter(|end| !has_envelope && claim.is_late(end) == is_late)
                .map(|end| end.post)
                .collect()
        };
        let sides = || claim.sides.iter().flat_map(|&side| bounds_in(side));
        let is_limit = |limit: &Term| claim.is_constant(*limit) && *limit != Term::int(0);
        let (goal, witness) = match claim.role_of(variable) {
            Role::Radius if chosen.trap.is_none() => {
                let (goal, target) = self.target(prover, goal, &posts(false))?;
                let limits: Vec<Term> =
                    sides().filter(|it| it.1 == variable).map(|it| it.0).filter(is_limit).collect();
                let (goal, trap, witness) = self.local_trap(prover, &goal, Some(target), &limits)?;
                (chosen.trap, chosen.target) = (Some(trap), Some(target));
                (goal, witness)
            }
            Role::Wait(clock) => {
                let (goal, trap) = self.trapped(prover, goal, &chosen)?;
                let (goal, descent) = self.descent(prover, &goal, &trap, &posts(true))?;
                let limits: Vec<Term> =
                    sides().filter(|it| it.0 == variable).map(|it| it.1).filter(is_limit).collect();
                let (goal, decay) = self.decay(prover, &goal, &trap, descent, clock, &limits)?;
                let wait = decay.wait;
                (chosen.trap, chosen.decay) = (Some(trap), Some(decay));
                (goal, wait)
            }
            Role::Radius => return Err(Failure::Stuck),
            role => {
                let known = chosen.envelope.take().map(|envelope| Ok((goal.clone(), envelope)));
                let (goal, envelope) = known.unwrap_or_else(|| self.envelope(prover, goal))?;
                let envelope = chosen.envelope.insert(envelope);
                (goal, if role == Role::Rate { envelope.rate } else { envelope.overshoot })
            }
        };
        by_witness(prover, &goal, witness, |prover, goal| self.walk(prover, goal, &chosen))
    }

    /// The trap so far, or else one that is as large as the goal needs.
    pub(super) fn trapped(&self, prover: &mut Prover, goal: &Goal, chosen: &Chosen) -> Tactic<(Goal, Trap)> {
        match &chosen.trap {
            Some(trap) => Ok((goal.clone(), trap.clone())),
            None => self.global_trap(prover, goal, &Claim::read(goal.conclusion).ok_or(Failure::Stuck)?),
        }
    }
}
