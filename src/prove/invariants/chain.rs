//! A growing chain of differential cuts, and its pruning once it proves the goal.

use indexmap::{IndexMap, IndexSet};

use super::numbers::formula;
use super::system::{System, constraint};
use crate::kernel::{Constraint, Goal, Poly, Sign, Term};
use crate::prove::invariants::system::system_of;
use crate::prove::laws::Law;
use crate::prove::loops::name_old_values;
use crate::prove::ode::{Cut, by_postcondition, by_weakening, cut_in, pieces};
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::structure::{at_end, is_modal};
use crate::suggest::space::Point;
use crate::suggest::survey::Survey;

const MAX_CUTS: usize = 60;

/// Why a candidate that simulation allows is not cut in yet.
enum Setback {
    /// The field crosses its boundary here, so it must wait until a cut excludes this point.
    Leak(Point),
    /// No proof was found when there were this many cuts.
    Unproved(usize),
}

pub struct Chain<'a, 'p> {
    pub prover: &'a mut Prover<'p>,
    /// The goal, with the cuts in its guard.
    pub goal: Goal,
    pub system: System,
    pub survey: Survey,
    pub cuts: Vec<Term>,
    /// The conclusion before it was sliced.
    whole: Term,
    offered: IndexSet<Constraint>,
    waiting: IndexMap<Constraint, Setback>,
}

impl<'a, 'p> Chain<'a, 'p> {
    pub fn new(prover: &'a mut Prover<'p>, goal: &Goal, whole: Term) -> Tactic<Self> {
        let system = system_of(prover, goal)?;
        let survey = Survey::new(&system, prover.budget())?;
        let (cuts, offered, waiting) = Default::default();
        Ok(Chain { prover, goal: goal.clone(), system, survey, cuts, whole, offered, waiting })
    }

    /// Cuts in those candidates that hold, and those that hold with their help. Says whether the
    /// goal is then proved.
    pub fn offer(&mut self, candidates: impl IntoIterator<Item = Constraint>) -> Tactic<bool> {
        let mut fresh = Vec::new();
        for candidate in candidates {
            if self.can_be_written(&candidate.poly)
                && self.offered.insert(candidate.clone())
                && self.survey.allows(&candidate, self.prover.budget())?
            {
                fresh.push(candidate);
            }
        }
        self.saturate(fresh)
    }

    /// Tries again the candidates that the latest cuts may have helped.
    pub fn retry(&mut self) -> Tactic<bool> {
        let released = self.released(false);
        self.saturate(released)
    }

    /// For when the space changes, and the points of leaks with it.
    pub fn forget_candidates(&mut self) {
        (self.offered, self.waiting) = Default::default();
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

    /// A hint cannot name the earlier values that a proof has numbered, such as `x_0`, nor a variable
    /// that is constant only because its equation was sliced away.
    pub fn can_be_written(&self, poly: &Poly) -> bool {
        let is_nameable = |variable: Term| {
            let suffix = variable.op().name().rsplit_once('_').map(|(_, suffix)| suffix.parse::<u32>());
            match self.whole.arg(0).written().contains(variable) {
                true => self.system.moves(variable),
                false => self.whole.free().contains(variable) || !matches!(suffix, Some(Ok(_))),
            }
        };
        poly.atoms().into_iter().flat_map(|atom| atom.free().iter()).all(is_nameable)
    }

    /// Takes out the waiting candidates that the latest cuts may have helped.
    fn released(&mut self, retry_unproved: bool) -> Vec<Constraint> {
        let (space, count) = (&self.survey.space, self.cuts.len());
        let domain = space.tests(&self.system.domain);
        let is_released = |_: &Constraint, setback: &mut Setback| match setback {
            Setback::Leak(point) => !domain.iter().all(|test| space.passes(test, point)),
            Setback::Unproved(then) => retry_unproved && *then < count,
        };
        self.waiting.extract_if(.., is_released).map(|waiting| waiting.0).collect()
    }

    fn consider(&mut self, candidate: Constraint) -> Tactic<bool> {
        let (Self { system, survey, .. }, budget) = (&*self, self.prover.budget());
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
    pub fn cut(&mut self, candidate: &Constraint, work: u64) -> Tactic<bool> {
        let (cut, goal, number) = (Cut::unwritten(formula(candidate)), &self.goal, self.cuts.len() + 1);
        let proved = self.prover.try_within(work, |prover| cut_in(prover, goal, &cut, number))?;
        let Some(stronger) = proved else { return Ok(false) };
        self.goal = stronger;
        self.cuts.push(cut.formula);
        self.system.domain.push(candidate.clone());
        Ok(true)
    }

    /// Tries to end the proof, unless the guard is seen to let runs into a hazard.
    pub fn close_if_safe(&mut self) -> Tactic<bool> {
        let (Self { system, survey, goal, .. }, budget) = (&*self, self.prover.budget());
        for hazard in system.hazards.iter().filter(|_| system.is_exact) {
            if survey.find(system, hazard, budget)?.is_some() {
                return Ok(false);
            }
        }
        let (goal, work) =
            (goal.clone(), self.prover.budget().remaining() / if system.is_exact { 3 } else { 20 });
        Ok(self.prover.try_within(work, |prover| at_end(prover, &goal))?.is_some())
    }

    /// Tries to end the proof by the guard, or with the postcondition as the last cut.
    pub fn close(&mut self) -> Tactic<bool> {
        self.close_with(&[])
    }

    /// The same, after those of some further formulas that can be cut in. They may use `old`.
    pub fn close_with(&mut self, formulas: &[Term]) -> Tactic<bool> {
        let (goal, work) = (&self.goal, self.prover.budget().remaining() / 4);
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

/// Ends a chain of cuts. Returns the postcondition if that has to be its last.
fn conclude(prover: &mut Prover, goal: &Goal) -> Tactic<Option<Term>> {
    let post = pieces(goal).2;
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
