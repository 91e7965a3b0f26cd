//! Goals about differential equations: which rule to try, and in what order.

mod cofactors;
mod flows;
mod induction;
pub mod solutions;

use super::guidance::Skill;
use super::loops::final_condition;
use super::outcome::{FoundInvariant, Obligation};
use super::prover::{Depth, Failure, Prover, Tactic, fresh_names};
use super::structure::is_modal;
use crate::kernel::{Goal, Op, Step, Term, parts};
use crate::syntax::{Hint, Method, Place};
pub use cofactors::linear_solutions;

/// The field, the guard and the postcondition of a goal `wlp(ode, post)`.
pub fn pieces(goal: &Goal) -> (Term, Term, Term) {
    let equation = goal.conclusion.arg(0);
    (equation.arg(0), equation.arg(1), goal.conclusion.arg(1))
}

/// A formula to cut in, and where it is written.
#[derive(Clone)]
pub struct Cut {
    pub formula: Term,
    pub place: Option<Place>,
}

impl Cut {
    pub fn unwritten(formula: Term) -> Cut {
        Cut { formula, place: None }
    }
}

impl Prover<'_> {
    pub fn evolution(&mut self, goal: &Goal) -> Tactic {
        if !self.guidance.pending.is_empty() {
            // A method that is named before the cuts and ghosts may leave them nothing to do.
            if self.guidance.methods.first() != self.guidance.pending.first() {
                let pending = std::mem::take(&mut self.guidance.pending);
                let is_closed = self.attempt(|prover| prover.evolution(goal));
                self.guidance.pending = pending;
                if is_closed? {
                    return Ok(());
                }
            }
            let method = self.guidance.pending.remove(0);
            let result = self.transform(goal, method);
            self.guidance.pending.insert(0, method);
            return result;
        }
        let equation = goal.conclusion.arg(0);
        let goal = self.assume_guard(goal)?;
        let (goal, hints) = self.applicable_hints(&goal, equation)?;
        let goal = self.bound_clock(goal).and_then(|goal| self.relate_constants(goal))?;
        let by_hints = |prover: &mut Self| {
            let (goal, failed) = prover.cut_all(&goal, hints.clone())?;
            prover.pass_over(failed.into_iter().filter_map(|cut| cut.place));
            prover.after_hints(&goal)
        };
        match self.attempt(by_hints)? {
            true => Ok(()),
            false if self.lenient => self.expose(&goal, hints),
            false => Err(Failure::Stuck),
        }
    }

    fn after_hints(&mut self, goal: &Goal) -> Tactic {
        let (field, guard, post) = pieces(goal);
        let is_automatic = self.guidance.allows(Skill::Automatic);
        let guard_may_do = guard.free().meets(field.written()) || !post.free().meets(field.written());
        let may_cut = self.guidance.allows(Skill::Cuts);
        // Induction is slow to fail on a field with cases, which a cut may well settle.
        let has_cases = field.mentions(|part| part.op() == Op::If);
        let proved = (guard_may_do && !is_modal(post) && self.by_weakening(goal)?)
            || (self.guidance.allows(Skill::GivenFlows) && self.by_given_flow(goal)?)
            || (is_automatic && self.by_polynomial_flow(goal)?)
            || (may_cut && has_cases && self.by_conjuncts(goal)?)
            || (self.guidance.allows(Skill::Induction) && !is_modal(post) && self.by_postcondition(goal)?)
            || (may_cut && !has_cases && self.by_conjuncts(goal)?)
            || ((!guard_may_do || is_modal(post)) && self.by_weakening(goal)?)
            || (is_automatic && self.by_linear_flow(goal)?)
            || (is_automatic && !is_modal(post) && self.by_starting_values(goal)?)
            || (is_automatic && self.depth >= Depth::Search && self.attempt(|p| p.search_cuts(goal))?);
        if proved { Ok(()) } else { self.by_frame(goal) }
    }

    /// Whether the guard, with what the equation leaves alone, gives the postcondition.
    pub fn by_weakening(&mut self, goal: &Goal) -> Tactic<bool> {
        let place = self.guidance.place_of(goal.conclusion.arg(0));
        let weaken =
            |prover: &mut Self| prover.under(Obligation::Weakening, place, |prover| prover.at_end(goal));
        Ok(self.guidance.allows(Skill::Weakening) && self.attempt(weaken)?)
    }

    /// Whether the postcondition is itself an invariant.
    pub fn by_postcondition(&mut self, goal: &Goal) -> Tactic<bool> {
        let place = self.guidance.place_of(goal.conclusion.arg(0));
        self.attempt(|prover| prover.invariant(goal, place))
    }

    /// What the starting values say of the constants, as `y = x^2` says `y >= 0`, stays true.
    fn by_starting_values(&mut self, goal: &Goal) -> Tactic<bool> {
        let (field, guard, _) = pieces(goal);
        let is_constant = |read: Term| field.free().contains(read) && !field.written().contains(read);
        let links =
            |known: &Term| known.free().meets(field.written()) && known.free().iter().any(is_constant);
        let guard = parts(guard);
        if !goal.hypotheses.iter().any(|known| links(known) && !guard.contains(known)) {
            return Ok(false);
        }
        self.attempt(|prover| {
            let remembered = prover.then(goal, Step::Remember(fresh_names(goal, field.written().iter())))?;
            prover.invariant(&remembered, None)
        })
    }

    /// Cuts in those conjuncts of the pre- and postcondition that are invariant.
    fn by_conjuncts(&mut self, goal: &Goal) -> Tactic<bool> {
        let (field, guard, post) = pieces(goal);
        let known = parts(guard);
        let mut candidates: indexmap::IndexSet<Term> = goal.hypotheses.iter().copied().collect();
        let wanted = parts(final_condition(post));
        candidates.extend(&wanted);
        candidates.retain(|c| c.is_first_order() && c.free().meets(field.written()) && !known.contains(c));
        if !is_modal(post) && candidates.iter().all(|candidate| wanted.contains(candidate)) {
            return Ok(false);
        }
        self.attempt(|prover| {
            let (stronger, _) = prover.cut_all(goal, candidates.into_iter().map(Cut::unwritten).collect())?;
            let closed = stronger != *goal
                && (prover.by_weakening(&stronger)?
                    || (!is_modal(post) && prover.by_postcondition(&stronger)?));
            closed.then(|| prover.report_cuts(goal, &stronger)).ok_or(Failure::Stuck)
        })
    }

    /// Notes as found the cuts by which the guard of `after` is stronger than that of `before`.
    pub fn report_cuts(&mut self, before: &Goal, after: &Goal) {
        let (mut guard, mut formulas) = (pieces(after).1, Vec::new());
        while guard != pieces(before).1 && guard.op() == Op::And {
            formulas.insert(0, guard.arg(1));
            guard = guard.arg(0);
        }
        let program = self.guidance.as_written(before.conclusion.arg(0));
        self.progress.found.push(FoundInvariant {
            program,
            place: self.guidance.place_of(program),
            formulas,
        });
    }

    /// Adds a formula to the guard, if it is an invariant.
    pub fn cut(&mut self, goal: &Goal, cut: &Cut, number: usize) -> Tactic<Goal> {
        let [needed, stronger] = self.law(goal, "differential-cut", &[cut.formula])?;
        let place = cut.place.clone().or_else(|| self.guidance.place_of(goal.conclusion.arg(0)));
        self.under(Obligation::Cut(number), place, |prover| prover.invariant(&needed, None))?;
        Ok(stronger)
    }

    /// Cuts in as many as will go, each with the help of those before. Returns the others too.
    pub fn cut_all(&mut self, goal: &Goal, cuts: Vec<Cut>) -> Tactic<(Goal, Vec<Cut>)> {
        let mut goal = goal.clone();
        let mut waiting: std::collections::VecDeque<(usize, Cut)> = (1..).zip(cuts).collect();
        let mut failures_in_a_row = 0;
        while failures_in_a_row < waiting.len() {
            let Some((number, cut)) = waiting.pop_front() else { break };
            match self.try_for(|prover| prover.cut(&goal, &cut, number))? {
                Some(stronger) => (goal, failures_in_a_row) = (stronger, 0),
                None => {
                    waiting.push_back((number, cut));
                    failures_in_a_row += 1;
                }
            }
        }
        let mut failed: Vec<Cut> = waiting.into_iter().map(|(_, cut)| cut).collect();
        let equations: Vec<Term> =
            failed.iter().map(|cut| cut.formula).filter(|cut| cut.op() == Op::Eq).collect();
        if equations.len() > 1
            && self.guidance.allows(Skill::Automatic)
            && let Some(stronger) = self.try_for(|prover| prover.cut_equations(&goal, &equations))?
        {
            failed.retain(|cut| cut.formula.op() != Op::Eq);
            goal = stronger;
        }
        Ok((goal, failed))
    }

    fn assume_guard(&mut self, goal: &Goal) -> Tactic<Goal> {
        if parts(pieces(goal).1).into_iter().all(|part| goal.has(part)) {
            return Ok(goal.clone());
        }
        let [assumed] = self.law(goal, "guard-at-start", &[])?;
        self.then(&assumed, Step::Intro)
    }

    /// Adds to the guard that the clock `tau` does not run back past its start, as any method may assume.
    fn bound_clock(&mut self, goal: Goal) -> Tactic<Goal> {
        let (field, clock) = (pieces(&goal).0, Term::real("tau"));
        let start = goal.hypotheses.iter().find(|known| known.op() == Op::Eq && known.arg(0) == clock);
        let Some((start, slope)) = start.zip(field.look_up(clock)) else { return Ok(goal) };
        let bound = clock.binary(if slope == Term::int(1) { Op::Ge } else { Op::Le }, start.arg(1));
        let cut = |prover: &mut Self| prover.try_for(|prover| prover.cut(&goal, &Cut::unwritten(bound), 1));
        Ok(self.unlisted(|prover| prover.with_every_skill(cut))?.unwrap_or(goal))
    }

    /// From `c = x` and `d = x + 1`, where only `x` moves, derives `d = c + 1`, which lasts.
    fn relate_constants(&mut self, mut goal: Goal) -> Tactic<Goal> {
        let moving = pieces(&goal).0.written();
        let is_definition = |known: &Term| {
            known.op() == Op::Eq
                && known.arg(0).is_var()
                && !moving.contains(known.arg(0))
                && known.free().meets(moving)
        };
        let definitions: Vec<Term> = goal.hypotheses.iter().copied().filter(is_definition).take(16).collect();
        for &definition in &definitions {
            let others = || definitions.iter().filter(|&&other| other != definition);
            let mut name = |part: Term| others().find(|other| other.arg(1) == part).map(|other| other.arg(0));
            let lasting = definition.replace(&mut name);
            if !lasting.free().meets(moving) {
                goal = self
                    .unlisted(|prover| prover.try_for(|prover| prover.establish(&goal, lasting)))?
                    .unwrap_or(goal);
            }
        }
        Ok(goal)
    }

    /// The conjuncts of the hints that are meant for this branch, with names for old values.
    fn applicable_hints(&mut self, goal: &Goal, equation: Term) -> Tactic<(Goal, Vec<Cut>)> {
        let mut hints: Vec<Hint> = Vec::new();
        for hint in self.guidance.hints_for(equation) {
            let is_selected =
                match hint.selector.map(|(variable, wanted)| (equation.arg(0).look_up(variable), wanted)) {
                    None => true,
                    Some((None, _)) => false,
                    Some((Some(slope), wanted)) => self.are_evidently_equal(goal, slope, wanted)?,
                };
            hints.extend((is_selected && self.guidance.allows(Skill::Cuts)).then_some(hint));
        }
        let (goal, formulas) = self.name_old_values(goal, hints.iter().map(|hint| hint.formula).collect())?;
        let cuts = hints.iter().zip(formulas).flat_map(|(hint, formula)| {
            parts(formula).into_iter().map(|formula| Cut { formula, place: Some(hint.place.clone()) })
        });
        Ok((goal, cuts.collect()))
    }

    /// Whether the terms are equal once the values of assignments are put in.
    fn are_evidently_equal(&mut self, goal: &Goal, a: Term, b: Term) -> Tactic<bool> {
        let assigned = |variable: Term| {
            let mut equations =
                goal.hypotheses.iter().rev().filter(|known| known.op() == Op::Eq && variable.is_var());
            equations.find(|known| known.arg(0) == variable).map(|known| known.arg(1))
        };
        Ok(self.poly(a - b)?.is_zero() || self.poly(a.replace(&mut { assigned }) - b)?.is_zero())
    }

    /// Applies a cut or a ghost that the `by` list names.
    fn transform(&mut self, goal: &Goal, method: Method) -> Tactic {
        match method {
            Method::DCut(formula) => {
                let (goal, formulas) = self.name_old_values(goal, vec![formula])?;
                let [needed, stronger] = self.law(&goal, "differential-cut", &formulas)?;
                let later = std::mem::take(&mut self.guidance.pending);
                let result = self.under(Obligation::Cut(1), None, |prover| prover.prove(&needed));
                self.guidance.pending = later;
                result.and_then(|()| self.prove(&stronger))
            }
            Method::DGhost { ghost, invariant, rate, offset } => {
                let goal = self.assume_guard(goal)?;
                self.strengthen(&goal, ghost.binary(Op::Exists, invariant), |prover, goal| {
                    let [continuous, initially, extended] =
                        prover.law(goal, "differential-ghost", &[rate, offset])?;
                    prover.under(Obligation::Ghost, None, |prover| {
                        prover.at_end(&continuous).and_then(|()| prover.prove(&initially))
                    })?;
                    prover.prove(&extended)
                })
            }
            _ => Err(Failure::Stuck),
        }
    }

    /// For a survey of an unproved goal: takes the plainest way, to show where it breaks.
    fn expose(&mut self, goal: &Goal, hints: Vec<Cut>) -> Tactic {
        let (field, _, post) = pieces(goal);
        let place = self.guidance.place_of(goal.conclusion.arg(0));
        if !hints.is_empty() {
            let cuts = (1..)
                .zip(&hints)
                .try_fold(goal.clone(), |goal, (number, cut)| self.cut(&goal, cut, number))?;
            if self.by_postcondition(&cuts)? {
                return Ok(());
            }
            return self.under(Obligation::Weakening, place, |prover| prover.at_end(&cuts));
        }
        let solution =
            if self.guidance.allows(Skill::Automatic) { self.polynomial_solution(field)? } else { None };
        match solution.or_else(|| self.given_flows(field).into_iter().next()) {
            Some(solution) => self.by_flow(goal, solution),
            None if self.guidance.allows(Skill::Induction) && !is_modal(post) => self.invariant(goal, place),
            None if self.guidance.allows(Skill::Weakening) => {
                self.under(Obligation::Weakening, place, |p| p.at_end(goal))
            }
            None => self.leave_open(goal),
        }
    }
}
