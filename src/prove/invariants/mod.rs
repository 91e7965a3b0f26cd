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
#[cfg(test)]
mod tests;

use indexmap::{IndexMap, IndexSet};

use super::local::Dependencies;
use super::ode::pieces;
use super::outcome::FoundInvariant;
use super::prover::{Depth, Failure, Prover, Tactic};
use super::structure::is_modal;
use crate::kernel::number::ratio;
use crate::kernel::{Goal, Op, Step, Term, cases, parts};

use chain::Chain;
use system::linked_hypotheses;

const MAX_PARTS: usize = 500;
/// A start with more cases than this is taken whole.
const MAX_CASES: usize = 6;

impl Prover<'_> {
    /// Proves `wlp(ode, post)` by cuts that no hint gave, and reports them.
    pub fn search_cuts(&mut self, goal: &Goal) -> Tactic {
        let formulas = self.cuts_by_parts(goal)?.into_iter().map(with_roots_as_powers).collect();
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
        let whole = goal.conclusion;
        if is_modal(post) {
            return self.cuts_for(goal, whole);
        }
        let dependencies = Dependencies::of(whole.arg(0));
        let mut groups: IndexMap<Vec<Term>, Vec<Term>> = IndexMap::new();
        for part in parts(post) {
            let needed = dependencies.closure(part);
            let moving = field.written().iter().filter(|variable| needed.contains(variable)).collect();
            groups.entry(moving).or_default().push(part);
        }
        let groups: Vec<Term> = groups.into_values().map(Term::all).collect();
        let nested = groups.iter().copied().rev().reduce(|rest, group| group.binary(Op::And, rest));
        let mut cuts = IndexSet::new();
        self.strengthen(
            goal,
            nested.filter(|_| groups.len() <= MAX_PARTS).ok_or(Failure::Stuck)?,
            |prover, goal| {
                let mut rest = goal.clone();
                for _ in 1..groups.len() {
                    let [first, others] = prover.law(&rest, "wlp-and", &[])?;
                    cuts.extend(prover.cuts_on_slice(&first, &dependencies, whole)?);
                    rest = others;
                }
                prover.cuts_on_slice(&rest, &dependencies, whole).map(|last| cuts.extend(last))
            },
        )?;
        Ok(cuts.into_iter().collect())
    }

    fn cuts_on_slice(&mut self, goal: &Goal, dependencies: &Dependencies, whole: Term) -> Tactic<Vec<Term>> {
        let (field, guard, post) = pieces(goal);
        let kept = dependencies.closure(post);
        let is_hidden = |variable: Term| field.written().contains(variable) && !kept.contains(&variable);
        if field.written().iter().all(is_hidden) || !field.written().iter().any(is_hidden) {
            return self.cuts_for(goal, whole);
        }
        // The guard may bound what is sliced away, as it does a clock, and so end runs in time.
        let may_need_rest = guard.free().iter().any(is_hidden);
        let on_slice = |prover: &mut Self| {
            let slice = prover.slice(goal, kept.iter().copied())?;
            match prover.try_for(|prover| prover.cuts_for(&slice, whole))? {
                Some(cuts) => Ok(cuts),
                None => prover.without_search(&slice).map(|()| Vec::new()),
            }
        };
        match self.try_within(self.budget().remaining() / if may_need_rest { 2 } else { 1 }, on_slice)? {
            Some(cuts) => Ok(cuts),
            None if may_need_rest => self.cuts_for(goal, whole),
            None => Err(Failure::Stuck),
        }
    }

    /// A slice may have a solution where the whole has none.
    fn without_search(&mut self, goal: &Goal) -> Tactic {
        let depth = std::mem::replace(&mut self.depth, Depth::Direct);
        let result = self.evolution(goal);
        self.depth = depth;
        result
    }

    /// Proves the goal by one chain of cuts, or by one for each case of its start.
    fn cuts_for(&mut self, goal: &Goal, whole: Term) -> Tactic<Vec<Term>> {
        let (goal, settled) = self.settle_constants(goal)?;
        let mut split = None;
        let by_chain = |prover: &mut Self| {
            let mut chain = Chain::new(prover, &goal, whole)?;
            let seems_false = chain.system.hazards.iter().any(|hazard| chain.survey.reaches(hazard));
            if seems_false && chain.system.is_exact {
                chain.prover.remark("a simulated run breaks a postcondition of a differential equation");
                return Err(Failure::Stuck);
            }
            split = disjunction(&goal).filter(|_| (2..=MAX_CASES).contains(&chain.system.starts.len()));
            chain.prover.remark(
                "invariants were sought among signs, bounds, first integrals and Darboux polynomials",
            );
            let proved = chain.close_if_safe()?
                || chain.by_algebra()?
                || (split.is_none() && !seems_false && chain.by_barriers()?);
            proved.then_some(chain.cuts).ok_or(Failure::Stuck)
        };
        let cuts = match self.try_for(|prover| prover.pruned(&goal, by_chain))? {
            Some(cuts) => cuts,
            None => vec![self.invariant_by_cases(&goal, split.ok_or(Failure::Stuck)?, whole)?],
        };
        Ok([settled, cuts].concat())
    }

    /// Each case has its own cuts, and their disjunction is one invariant.
    fn invariant_by_cases(&mut self, goal: &Goal, disjunction: Term, whole: Term) -> Tactic<Term> {
        let mut invariants = Vec::new();
        for case in self.take(goal, Step::Cases(disjunction))? {
            if !self.attempt(|prover| prover.absurd(&case))? {
                invariants.push(Term::all(self.cuts_for(&case, whole)?));
            }
        }
        Ok(Term::any(invariants))
    }

    /// Proves and returns the values of the field's constants that follow from the starting values
    /// of its variables, and would be forgotten with them.
    fn settle_constants(&mut self, goal: &Goal) -> Tactic<(Goal, Vec<Term>)> {
        let (field, mut goal, mut settled) = (pieces(goal).0, goal.clone(), Vec::new());
        for (variable, value) in self.system(&goal)?.starting_values(self.budget())? {
            let equation = variable.equals(value.to_term());
            if value.degree() == 0
                && field.free().contains(variable)
                && !field.written().contains(variable)
                && let Some(stronger) = self.try_for(|prover| prover.establish(&goal, equation))?
            {
                goal = stronger;
                settled.push(equation);
            }
        }
        Ok((goal, settled))
    }
}

/// An archive has no `sqrt` unless it imports one.
fn with_roots_as_powers(formula: Term) -> Term {
    let half = Term::num(&ratio(1, 2));
    formula.replace(&mut |part| {
        (part.op() == Op::Sqrt).then(|| with_roots_as_powers(part.arg(0)).binary(Op::Pow, half))
    })
}

fn disjunction(goal: &Goal) -> Option<Term> {
    linked_hypotheses(goal).into_iter().find(|&known| known.is_first_order() && cases(known).is_some())
}
