//! Searches for the invariant of a loop that is to be left.
//!
//! A phase lowers one variant, mostly by one [`Round`]. Its invariant is all that this round keeps, of what holds
//! at the start.

use indexmap::{IndexMap, IndexSet};

use super::course::{Course, any_unlikely, work_for_a_guess};
use super::loops::{by_this_variant, denied_loop, least};
use super::rounds::Round;
use super::{bounds_at_start, constants_of};
use crate::kernel::view::{Modality, is_modal, with_values};
use crate::kernel::{Exchange, Goal, Op, Poly, Sort, Step, Term, negated, parts};
use crate::prove::games::moves::{Then, follows};
use crate::prove::games::prospect::root;
use crate::prove::games::{by_rounds, by_test};
use crate::prove::proof::{Failure, Tactic, fresh_names};
use crate::prove::prover::Prover;
use crate::prove::structure::prove;

/// A larger formula costs more in each round than it is likely to help.
const MAX_SIZE: u32 = 60;

pub struct Phase<'a> {
    pub round: &'a Round,
    pub invariant: Vec<Term>,
    pub variant: Term,
    /// What this round lowers the variant by, at least, and then what the others may.
    pub steps: Vec<Term>,
    /// Each variable that the loop changes, with the name of its value at the start.
    pub names: &'a [(Term, Term)],
}

/// Stops at once where that will do, and has `then` deal with the other states.
pub(super) fn unless_arrived(prover: &mut Prover, goal: &Goal, then: Then) -> Tactic {
    let short = denied_loop(goal)?.post;
    if is_modal(short) {
        return then(prover, goal);
    }
    by_test(prover, goal, short, &|prover, case, index| {
        if index == 0 { then(prover, case) } else { by_rounds(prover, case, 0) }
    })
}

impl Course {
    /// Proves `not win(loop, q)` by one of the variants, with an invariant that may use the hints.
    pub fn in_one_phase(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        variants: &IndexSet<Term>,
        hints: &[Term],
    ) -> Tactic {
        unless_arrived(prover, goal, &|prover, goal| {
            self.each_phase(prover, goal, variants, hints, &|prover, goal, phase| {
                let (goal, step) = least(prover, goal, phase.steps.clone())?;
                let invariant = Term::all(phase.invariant.iter().copied());
                let has_steps = !prover.guidance.steering.outline.annotations.is_empty();
                let round = |prover: &mut Prover, goal: &Goal| {
                    if has_steps { prove(prover, goal) } else { phase.round.plan.play(prover, goal) }
                };
                by_this_variant(prover, &goal, invariant, phase.variant, step, &round)
            })
        })
    }

    /// Offers `take` each phase that can begin here, until it proves the goal. The conclusion may be any that
    /// reads the claim about the loop, and the hypotheses say that the target is not yet reached.
    pub fn each_phase(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        variants: &IndexSet<Term>,
        hints: &[Term],
        take: &dyn Fn(&mut Prover, &Goal, &Phase) -> Tactic,
    ) -> Tactic {
        let short = loop_inside(goal.conclusion).ok_or(Failure::Stuck)?.post;
        let is_read = |it: &Term| it.sort() == Sort::Real && goal.conclusion.free().contains(*it);
        let names = fresh_names(goal, self.program.written().iter().filter(is_read));
        let known: Vec<Term> = bounds_at_start(goal, self.program).filter(|&it| !is_modal(it)).collect();
        let goal = prover.then(goal, Step::Remember(names.clone()))?;
        let (mut tried, mut at_start) = (IndexSet::new(), IndexMap::new());
        let mut doubtful = Vec::new();
        for &variant in variants {
            if !follows(prover, &goal, variant.binary(Op::Ge, Term::int(0)))? {
                continue;
            }
            let mut steps: IndexMap<Term, Vec<Term>> = IndexMap::new();
            for round in &self.rounds {
                let fall = round.fall(prover, variant)?;
                if !steps.contains_key(&fall.to_term()) {
                    steps.insert(fall.to_term(), self.steps(prover, &goal, &fall, variant, &names)?);
                }
            }
            for round in &self.rounds {
                let fall = round.fall(prover, variant)?.to_term();
                if steps[&fall].is_empty() || follows(prover, &goal, !Term::all(round.needs.iter().copied()))?
                {
                    continue;
                }
                let matters =
                    |it: &&(Term, Term)| round.needs.iter().chain([&fall]).any(|by| by.free().contains(it.0));
                let monotone = names
                    .iter()
                    .filter(matters)
                    .flat_map(|&(now, old)| [Op::Ge, Op::Le].map(|op| now.binary(op, old)));
                let mut pool: IndexSet<Term> = known.iter().copied().chain(monotone).collect();
                let wanted =
                    hints.iter().chain(&round.needs).copied().chain([negated(short)]).flat_map(parts);
                for wanted in wanted.filter(|&it| self.moves(it) && !is_modal(it) && it.size() <= MAX_SIZE) {
                    if !at_start.contains_key(&wanted) {
                        at_start.insert(wanted, follows(prover, &goal, wanted)?);
                    }
                    pool.extend(at_start[&wanted].then_some(wanted));
                }
                pool.retain(|it| !parts(short).contains(it));
                let (invariant, inside) = self.kept(prover, &goal, round, short, pool)?;
                let mut step = None;
                for &guess in &steps[&fall] {
                    if step.is_none() && follows(prover, &inside, fall.binary(Op::Ge, guess))? {
                        step = Some(guess);
                    }
                }
                if step.is_none() || !tried.insert((variant, invariant.clone())) {
                    continue;
                }
                let steps =
                    step.into_iter().chain(steps.values().filter_map(|it| it.first().copied())).collect();
                let phase = Phase { round, invariant, variant, steps, names: &names };
                // A round that stays open all the way goes before those that need others to take over.
                let before = constants_of(&goal, self.program).assuming_all(phase.invariant.iter().copied());
                let needs = round.needs.iter().copied().chain([variant.binary(Op::Ge, Term::int(0))]);
                let before = if is_modal(short) { before } else { before.assuming(short) };
                if !follows(prover, &before, Term::all(needs))? {
                    doubtful.push(phase);
                } else if prover
                    .try_within(work_for_a_guess(prover, true), |p| take(p, &goal, &phase))?
                    .is_some()
                {
                    return Ok(());
                }
            }
        }
        let mut unlikely = Vec::new();
        for phase in doubtful {
            let pair = (Term::all(phase.invariant.iter().copied()), phase.variant);
            if !self.makes_progress(prover, &goal, short, pair) {
                unlikely.push(phase);
            } else if prover.try_within(work_for_a_guess(prover, true), |p| take(p, &goal, &phase))?.is_some()
            {
                return Ok(());
            }
        }
        any_unlikely(prover, &unlikely, |prover, phase| take(prover, &goal, phase))?
            .then_some(())
            .ok_or(Failure::Stuck)
    }

    /// Positive constants below which a variant's fall may stay: its constant part, its first value, and its
    /// value at the edge of the target.
    fn steps(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        fall: &Poly,
        variant: Term,
        names: &[(Term, Term)],
    ) -> Tactic<Vec<Term>> {
        let mut guesses =
            IndexSet::from([self.constant_part(fall), Exchange::new(names).apply(fall.to_term())]);
        for &(variable, _) in names.iter().filter(|name| fall.atoms().contains(&name.0)) {
            let edge = root(prover, variant, variable)?;
            guesses.extend(edge.map(|edge| with_values(fall.to_term(), &[(variable, edge)])));
        }
        let mut found = Vec::new();
        for step in guesses.into_iter().filter(|&it| it != Term::int(0) && !self.moves(it)) {
            found.extend(follows(prover, goal, step.binary(Op::Gt, Term::int(0)))?.then_some(step));
        }
        Ok(found)
    }
}

/// The claim about a loop under the formula's denials and quantifiers.
pub(super) fn loop_inside(formula: Term) -> Option<Modality> {
    match formula.view() {
        (Op::Not, &[inner]) | (Op::Forall | Op::Exists, &[_, inner]) => loop_inside(inner),
        _ => formula.as_wlp_or_win().filter(|it| it.program.op() == Op::Loop),
    }
}
