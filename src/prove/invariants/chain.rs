//! A growing chain of differential cuts, and its pruning once it proves the goal.

use indexmap::{IndexMap, IndexSet};

use super::sources::Row;
use super::system_of;
use crate::kernel::{Constraint, Goal, Op, Sign, Step, Term};
use crate::math::float::Point;
use crate::prove::laws::Law;
use crate::prove::loops::name_old_values;
use crate::prove::ode::together::cut_together;
use crate::prove::ode::{Cut, by_postcondition, by_weakening, cut_in, ode_claim};
use crate::prove::proof::{Failure, Proof, Tactic};
use crate::prove::prover::Prover;
use crate::prove::structure::{at_end, is_modal, prove};
use crate::suggest::cuts::{Choices, Cuts, Evolution};
use crate::suggest::numbers::formula;
use crate::suggest::survey::Survey;
use crate::suggest::system::constraint;

const MAX_CUTS: usize = 60;
const MAX_TOGETHER: usize = 24;

/// Why a candidate that simulation allows is not cut in yet.
enum Setback {
    /// The field crosses its boundary here, so it must wait until a cut excludes this point.
    Leak(Point),
    /// No proof was found when there were this many cuts.
    Unproved(usize),
}

pub struct Chain<'a, 'p> {
    pub prover: &'a mut Prover<'p>,
    pub problem: Evolution,
    pub cuts: Vec<Term>,
    offered: IndexSet<Constraint>,
    waiting: IndexMap<Constraint, Setback>,
}

impl<'a, 'p> Chain<'a, 'p> {
    /// `whole` is the conclusion before it was sliced.
    pub fn new(prover: &'a mut Prover<'p>, goal: &Goal, whole: Term) -> Tactic<Self> {
        let system = system_of(prover, goal)?;
        let survey = Survey::new(&system, prover.budget())?;
        let (cuts, offered, waiting, integrals) = Default::default();
        let shapes = crate::prove::scripts::shapes(prover, goal)?;
        let hidden = hidden_variables(prover, goal, whole)?;
        let problem = Evolution { goal: goal.clone(), system, survey, shapes, integrals, hidden };
        Ok(Chain { prover, problem, cuts, offered, waiting })
    }

    /// Whether the goal is proved with the help of these sources, which are asked in turn.
    pub fn consult(&mut self, sources: &[Row<Evolution>]) -> Tactic<bool> {
        for row in sources {
            let mut pending = row.ask(self.prover, |algebra| row.source.suggest(&self.problem, algebra))?;
            pending.reverse();
            while let Some(cuts) = pending.pop() {
                let mut is_proved = false;
                match cuts {
                    Cuts::Guesses(candidates) => is_proved = self.offer(candidates)?,
                    Cuts::Sequence(candidates) => is_proved = self.cut_in_turn(&candidates)?,
                    Cuts::Choices(choices) => is_proved = self.choose(&choices)?,
                    Cuts::Closing(formulas) => is_proved = self.close_with(&formulas)?,
                    Cuts::Together => is_proved = self.cut_waiting_together()?,
                    Cuts::Shapes(shapes) => self.problem.shapes.extend(shapes),
                    Cuts::Integrals(integrals) => self.problem.integrals.extend(integrals),
                    Cuts::Later(deferred) => {
                        let more =
                            row.ask(self.prover, |algebra| Ok(deferred(&self.problem, algebra.budget())?))?;
                        pending.extend(more.into_iter().rev());
                    }
                }
                if is_proved {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Cuts in those candidates that hold, and those that hold with their help. Says whether the
    /// goal is then proved.
    fn offer(&mut self, candidates: Vec<Constraint>) -> Tactic<bool> {
        let mut fresh = Vec::new();
        for candidate in candidates {
            if self.problem.can_be_written(&candidate.poly)
                && self.offered.insert(candidate.clone())
                && self.problem.survey.allows(&candidate, self.prover.budget())?
            {
                fresh.push(candidate);
            }
        }
        self.saturate(fresh)
    }

    /// Cuts in the first and then as many others as will go, and tries again what they may have helped.
    fn cut_in_turn(&mut self, candidates: &[Constraint]) -> Tactic<bool> {
        let Some((first, others)) = candidates.split_first() else { return Ok(false) };
        if !self.cut(first, self.prover.budget().remaining() / 2)? {
            return Ok(false);
        }
        for candidate in others {
            self.cut(candidate, self.prover.budget().remaining() / 4)?;
        }
        self.close_or_retry()
    }

    /// Cuts in the first invariant of each list, and then reads the system again for its new atoms.
    fn choose(&mut self, choices: &[Choices]) -> Tactic<bool> {
        let (before, work) = (self.cuts.len(), self.prover.depth.arithmetic_share() / 8);
        for Choices { given, lists } in choices {
            let given = self.problem.goal.concluding(formula(given));
            if !self.prover.probe(|prover| prover.within(work, |prover| prove(prover, &given)))? {
                continue;
            }
            for list in lists {
                for candidate in list {
                    if self.cut(candidate, work)? {
                        break;
                    }
                }
            }
        }
        if self.cuts.len() == before {
            return Ok(false);
        }
        self.problem.system = system_of(self.prover, &self.problem.goal)?;
        self.problem.survey = Survey::new(&self.problem.system, self.prover.budget())?;
        // The points of leaks belong to the old space.
        (self.offered, self.waiting) = Default::default();
        self.close_with(&[])
    }

    /// Cuts in those of the waiting bounds whose leaks lie outside the others.
    fn cut_waiting_together(&mut self) -> Tactic<bool> {
        let (Evolution { system, survey, goal, .. }, budget) = (&self.problem, self.prover.budget());
        let is_bound = |bound: &&Constraint| bound.sign == Sign::NonNegative && bound.poly.degree() <= 3;
        let mut waiting: Vec<Constraint> = self.waiting.keys().filter(is_bound).cloned().collect();
        let width =
            |bound: &Constraint| bound.poly.atoms().into_iter().filter(|&atom| system.moves(atom)).count();
        waiting.sort_by_key(width);
        waiting.truncate(MAX_TOGETHER);
        // A box is the plainest, so bounds on several variables join only if it leaks.
        let sides = waiting.partition_point(|bound| width(bound) == 1);
        let mut bounds = survey.sealed(system, waiting[..sides].to_vec(), budget)?;
        if bounds.len() < 2 && sides < waiting.len() {
            bounds = survey.sealed(system, waiting, budget)?;
        }
        if bounds.len() < 2 {
            return Ok(false);
        }
        let (formulas, work) =
            (Vec::from_iter(bounds.iter().map(formula)), self.prover.depth.arithmetic_share() / 2);
        let cut = self.prover.try_within(work, |prover| cut_together(prover, goal, &formulas))?;
        let Some((stronger, cut)) = cut else { return Ok(false) };
        let is_cut =
            |bound: &Constraint| cut.conjuncts().contains(&bound.poly.to_term().binary(Op::Ge, Term::int(0)));
        let bounds: Vec<Constraint> = bounds.into_iter().filter(is_cut).collect();
        self.problem.goal = stronger;
        self.cuts.push(Term::all(bounds.iter().map(formula)));
        self.problem.system.domain.extend(bounds);
        self.close_or_retry()
    }

    /// Tries to end the proof, and else the candidates that the latest cuts may have helped.
    fn close_or_retry(&mut self) -> Tactic<bool> {
        if self.close_if_safe()? {
            return Ok(true);
        }
        let released = self.released(false);
        self.saturate(released)
    }

    fn saturate(&mut self, mut fresh: Vec<Constraint>) -> Tactic<bool> {
        let mut has_retried = false;
        while !fresh.is_empty() {
            let before = self.cuts.len();
            for candidate in fresh {
                if self.cuts.len() < MAX_CUTS && self.consider(candidate)? && self.close_if_safe()? {
                    return Ok(true);
                }
            }
            if self.cuts.len() == before {
                break;
            }
            fresh = self.released(!std::mem::replace(&mut has_retried, true));
        }
        Ok(false)
    }

    /// Takes out the waiting candidates that the latest cuts may have helped.
    fn released(&mut self, retry_unproved: bool) -> Vec<Constraint> {
        let (space, count) = (&self.problem.survey.space, self.cuts.len());
        let domain = space.tests(&self.problem.system.domain);
        let is_released = |_: &Constraint, setback: &mut Setback| match setback {
            Setback::Leak(point) => !domain.iter().all(|test| space.passes(test, point)),
            Setback::Unproved(then) => retry_unproved && *then < count,
        };
        self.waiting.extract_if(.., is_released).map(|waiting| waiting.0).collect()
    }

    fn consider(&mut self, candidate: Constraint) -> Tactic<bool> {
        let (Evolution { system, survey, .. }, budget) = (&self.problem, self.prover.budget());
        let denial = [candidate.negated()];
        // Equations may hold only together, so they cannot be tested for leaks.
        if candidate.sign == Sign::Zero
            && !survey.allows(&constraint(system.slope(&candidate.poly, budget)?, Sign::Zero), budget)?
        {
            return Ok(false);
        }
        if survey.find(system, &denial, budget)?.is_none() {
            return Ok(false);
        }
        for start in &system.starts {
            if survey.find(system, &[start, &denial[..]].concat(), budget)?.is_some() {
                return Ok(false);
            }
        }
        let leak =
            if candidate.sign == Sign::Zero { None } else { survey.leak(system, &candidate.poly, budget)? };
        let setback = match leak {
            Some(point) => Setback::Leak(point),
            None if self.cut(&candidate, self.prover.depth.arithmetic_share() / 8)? => return Ok(true),
            None => Setback::Unproved(self.cuts.len()),
        };
        self.waiting.insert(candidate, setback);
        Ok(false)
    }

    /// Whether the candidate is proved invariant within this much work, and so joins the guard.
    fn cut(&mut self, candidate: &Constraint, work: u64) -> Tactic<bool> {
        let (cut, goal, number) =
            (Cut::unwritten(formula(candidate)), &self.problem.goal, self.cuts.len() + 1);
        let proved = self.prover.try_within(work, |prover| cut_in(prover, goal, &cut, number))?;
        let Some(stronger) = proved else { return Ok(false) };
        self.problem.goal = stronger;
        self.cuts.push(cut.formula);
        self.problem.system.domain.push(candidate.clone());
        Ok(true)
    }

    /// Tries to end the proof, unless the guard is seen to let runs into a hazard.
    pub fn close_if_safe(&mut self) -> Tactic<bool> {
        let (Evolution { system, survey, goal, .. }, budget) = (&self.problem, self.prover.budget());
        for hazard in system.hazards.iter().filter(|_| system.is_exact) {
            if survey.find(system, hazard, budget)?.is_some() {
                return Ok(false);
            }
        }
        let (goal, work) =
            (goal.clone(), self.prover.budget().remaining() / if system.is_exact { 3 } else { 20 });
        Ok(self.prover.try_within(work, |prover| at_end(prover, &goal))?.is_some())
    }

    /// Tries to end the proof by the guard, or with the postcondition as the last cut, after those
    /// of some further formulas that can be cut in. They may use `old`.
    fn close_with(&mut self, formulas: &[Term]) -> Tactic<bool> {
        if formulas.is_empty() && self.cuts.is_empty() {
            // That was tried before any search.
            return Ok(false);
        }
        let (goal, work) = (&self.problem.goal, self.prover.budget().remaining() / 4);
        let closed = self.prover.try_within(work, |prover| {
            let (mut goal, named) = name_old_values(prover, goal, formulas.to_vec())?;
            let mut used = Vec::new();
            for (&written, named) in formulas.iter().zip(named) {
                let cut = |prover: &mut Prover| cut_in(prover, &goal, &Cut::unwritten(named), 1);
                if let Some(stronger) = prover.try_within(work / 8, cut)? {
                    goal = stronger;
                    used.push(written);
                }
            }
            conclude(prover, &goal).map(|last| [used, Vec::from_iter(last)].concat())
        })?;
        Ok(closed.map(|more| self.cuts.extend(more)).is_some())
    }
}

/// What a hint cannot name: the values that the proof has named, and the variables that are
/// constant only because their equations were sliced away.
fn hidden_variables(proof: &Proof, goal: &Goal, whole: Term) -> Tactic<IndexSet<Term>> {
    let mut hidden = IndexSet::new();
    for step in &proof.steps {
        match step {
            Step::Remember(names) | Step::Enter(names) => {
                hidden.extend(names.iter().map(|&(_, fresh)| fresh))
            }
            Step::Obtain { witness, .. } => hidden.extend([*witness]),
            _ => {}
        }
    }
    hidden.retain(|&name| !whole.free().contains(name));
    let (all, moving) = (ode_claim(&Goal::new(whole))?.field.written(), ode_claim(goal)?.field.written());
    hidden.extend(all.iter().filter(|&variable| !moving.contains(variable)));
    Ok(hidden)
}

/// Ends a chain of cuts. Returns the postcondition if that has to be its last.
fn conclude(prover: &mut Prover, goal: &Goal) -> Tactic<Option<Term>> {
    let post = ode_claim(goal)?.post;
    match by_weakening(prover, goal)? {
        true => Ok(None),
        false if !is_modal(post) && by_postcondition(prover, goal)? => Ok(Some(post)),
        false => Err(Failure::Stuck),
    }
}

/// Proves the goal by the cuts and then by weakening. The first `assumed` cuts get no proof,
/// so unless there are none, the steps serve only as a probe.
fn replay(prover: &mut Prover, goal: &Goal, cuts: &[Term], assumed: usize) -> Tactic {
    let (mut goal, cuts) = name_old_values(prover, goal, cuts.to_vec())?;
    for (index, cut) in cuts.into_iter().enumerate() {
        goal = match index < assumed {
            true => prover.law(&goal, Law::DifferentialCut, &[cut]).map(|[_, stronger]| stronger)?,
            false => cut_in(prover, &goal, &Cut::unwritten(cut), index + 1)?,
        };
    }
    at_end(prover, &goal)
}

/// Replaces a proof by these cuts, which `prove` makes, with one by those that it needs.
pub fn pruned(
    prover: &mut Prover,
    goal: &Goal,
    prove: impl FnOnce(&mut Prover) -> Tactic<Vec<Term>>,
) -> Tactic<Vec<Term>> {
    let (start, reported) = (prover.proof.steps.len(), prover.journal.found.len());
    let cuts = prove(prover)?;
    let (end, work) = (prover.proof.steps.len(), prover.budget().remaining() / 2);
    let reported = reported..prover.journal.found.len();
    let shorter = prover.try_within(work, |prover| {
        let mut needed = cuts.clone();
        for index in (0..cuts.len()).rev() {
            // Half of the work is held back for the last proof.
            let spare = prover.budget().remaining().saturating_sub(work / 2);
            let fewer = [&needed[..index], &needed[index + 1..]].concat();
            let share = (spare / 4).min(prover.depth.arithmetic_share() / 4);
            if prover.probe(|prover| prover.within(share, |prover| replay(prover, goal, &fewer, index)))? {
                needed = fewer;
            }
        }
        if needed == cuts { Err(Failure::Stuck) } else { replay(prover, goal, &needed, 0).map(|()| needed) }
    });
    let Ok(Some(needed)) = shorter else { return Ok(cuts) };
    prover.proof.steps.drain(start..end);
    prover.journal.found.drain(reported);
    Ok(needed)
}
