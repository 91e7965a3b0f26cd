//! Finds invariants of differential equations. Everything here only proposes.
//!
//! A goal is first cut down: to the parts of its postcondition, each on its own slice of the
//! equations, and to the cases of its start. A `Chain` of cuts then grows until it proves the part.

mod barrier;
mod candidates;
mod chain;
mod cofactor;
mod darboux;
mod linear;
mod numbers;
mod positivity;
mod side_by_side;
mod space;
mod strategies;
mod survey;
mod system;

use indexmap::{IndexMap, IndexSet};

use super::local::Dependencies;
use super::ode::pieces;
use super::outcome::FoundInvariant;
use super::prover::{Depth, Failure, Prover, Tactic};
use super::structure::is_modal;
use crate::check::{Goal, cases, parts};
use crate::logic::{Step, Term};
use chain::Chain;
use system::linked_hypotheses;

/// A start with more cases than this is taken whole.
const MAX_CASES: usize = 6;

impl Prover<'_> {
    /// Proves `wlp(ode, post)` by cuts that no hint gave, and reports them.
    pub fn search_cuts(&mut self, goal: &Goal) -> Tactic {
        let formulas = self.cuts_by_parts(goal)?;
        let program = self.guidance.as_written(goal.conclusion.arg(0));
        self.progress.found.push(FoundInvariant {
            program,
            place: self.guidance.place_of(program),
            formulas,
        });
        Ok(())
    }

    /// Conjuncts of the postcondition stay together if they depend on the same equations.
    fn cuts_by_parts(&mut self, goal: &Goal) -> Tactic<Vec<Term>> {
        let (field, _, post) = pieces(goal);
        if is_modal(post) {
            return self.cuts_for(goal);
        }
        let dependencies = Dependencies::of(goal.conclusion.arg(0));
        let mut groups: IndexMap<Vec<Term>, Vec<Term>> = IndexMap::new();
        for part in parts(post) {
            let mut moving = Vec::from_iter(dependencies.closure(part));
            moving.retain(|&variable| field.written().contains(variable));
            moving.sort();
            groups.entry(moving).or_default().push(part);
        }
        // A group joins one that depends on all its equations, unless that is the whole system.
        let groups: Vec<Term> = groups.into_values().map(Term::all).collect();
        let stronger = groups.iter().copied().reduce(|rest, group| rest.binary(crate::logic::Op::And, group));
        let mut cuts = IndexSet::new();
        self.strengthen(goal, stronger.ok_or(Failure::Stuck)?, |prover, goal| {
            prover.cuts_by_groups(goal, groups.len(), &dependencies, &mut cuts)
        })?;
        Ok(cuts.into_iter().collect())
    }

    /// The postcondition is a conjunction of `count` groups, nested to the left.
    fn cuts_by_groups(
        &mut self,
        goal: &Goal,
        count: usize,
        dependencies: &Dependencies,
        cuts: &mut IndexSet<Term>,
    ) -> Tactic {
        if count > 1 {
            let [rest, last] = self.law(goal, "wlp-and", &[])?;
            self.cuts_by_groups(&rest, count - 1, dependencies, cuts)?;
            return self.cuts_by_groups(&last, 1, dependencies, cuts);
        }
        let (field, guard, post) = pieces(goal);
        let kept = dependencies.closure(post);
        let moving = field.written().iter().filter(|variable| kept.contains(variable)).count();
        if (1..field.written().len()).contains(&moving) {
            // The guard may bound what is sliced away, as a clock does, and so end runs in time.
            let is_tied = parts(guard)
                .iter()
                .any(|part| part.free().iter().any(|x| field.written().contains(x) && !kept.contains(&x)));
            let work = self.budget().remaining() / if is_tied { 4 } else { 1 };
            let on_slice =
                |prover: &mut Self| prover.slice(goal, kept).and_then(|slice| prover.cuts_for(&slice));
            if let Some(found) = self.try_within(work * if is_tied { 3 } else { 1 }, on_slice)? {
                cuts.extend(found);
                return Ok(());
            }
        }
        self.cuts_for(goal).map(|found| cuts.extend(found))
    }

    fn cuts_for(&mut self, goal: &Goal) -> Tactic<Vec<Term>> {
        let mut is_split = false;
        let whole = |prover: &mut Self| {
            let mut chain = Chain::new(prover, goal)?;
            if chain.system.is_exact && chain.system.hazards.iter().any(|hazard| chain.survey.reaches(hazard))
            {
                return Err(Failure::Stuck);
            }
            is_split = (2..=MAX_CASES).contains(&chain.system.starts.len()) && disjunction(goal).is_some();
            let proved =
                chain.close_if_safe()? || chain.by_algebra()? || { !is_split && chain.by_barriers()? };
            if !proved {
                chain.prover.remark(tried(chain.prover.depth));
            }
            proved.then_some(chain.cuts).ok_or(Failure::Stuck)
        };
        match self.try_for(|prover| prover.pruned(goal, whole))? {
            Some(cuts) => Ok(cuts),
            None if is_split => self.cuts_by_cases(goal),
            None => Err(Failure::Stuck),
        }
    }

    /// Each case of the start has its own cuts, and their disjunction is one invariant.
    fn cuts_by_cases(&mut self, goal: &Goal) -> Tactic<Vec<Term>> {
        let mut invariants = Vec::new();
        for case in self.take(goal, Step::Cases(disjunction(goal).ok_or(Failure::Stuck)?))? {
            if !self.attempt(|prover| prover.absurd(&case))? {
                invariants.push(Term::all(self.cuts_for(&case)?));
            }
        }
        Ok(vec![Term::any(invariants)])
    }
}

fn disjunction(goal: &Goal) -> Option<Term> {
    linked_hypotheses(goal).into_iter().find(|&known| known.is_first_order() && cases(known).is_some())
}

fn tried(depth: Depth) -> &'static str {
    match depth {
        Depth::Exhaustive => "no barrier up to degree 10 was found",
        _ => {
            "signs, bounds, first integrals, Darboux polynomials and barriers up to degree 4 gave no invariant"
        }
    }
}
