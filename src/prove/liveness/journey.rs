//! Diamonds over differential equations that need not have a closed solution.
//!
//! `<{f | G}>P` denies `wlp({f | G}, not P)`, so the proof assumes that no run gets there. It then shows
//! that the solution never leaves `G`, and that a variant cannot fall for ever.

use indexmap::IndexSet;

use super::variant::{nonlinear_core, rates};
use super::{bounds_at_start, variants, with_edges};
use crate::kernel::view::{OdeClaim, is_modal};
use crate::kernel::{
    Goal, MILLISECOND, Op, Primitive, Sign, Sort, Stage, Step, Term, cases, negated, oriented, parts,
};
use crate::prove::derived::{split_on, without_programs};
use crate::prove::first_order::absurd;
use crate::prove::games::moves::{noting, spread};
use crate::prove::games::prospect::{Outlook, prospect};
use crate::prove::laws::Law;
use crate::prove::loops::name_old_values;
use crate::prove::proof::{Failure, Proof, Tactic};
use crate::prove::prover::Prover;
use crate::prove::rewriting::normalise;
use crate::prove::scripts::fitting;
use crate::prove::strategy::Depth;
use crate::prove::structure::{at_end, end_state, prove};
use crate::refute::Move;
use crate::rewrite::Job;
use crate::suggest::lyapunov::symbolic::energy_of;

const WORK_FOR_A_GUESS: u64 = 15 * MILLISECOND;
/// Of a larger system, only so many variables are guessed to be monotone.
const MAX_MONOTONE: usize = 8;

/// What stays the same through one proof.
#[derive(Clone)]
pub(super) struct Journey {
    pub field: Term,
    pub guard: Term,
    /// The assumption to refute is that every run within the guard stays where this holds.
    pub short: Term,
    /// Guesses at what holds until the target is reached.
    pub invariants: Vec<Term>,
    /// Those that hints give.
    pub variants: Vec<Term>,
    /// The rates at which the variants fall at the start.
    pub first_rates: Vec<Term>,
    /// Whether guesses go beyond the hints and the target.
    pub is_inventive: bool,
}

/// Proves `not wlp({f | G}, q)`.
pub fn reach(prover: &mut Prover, goal: &Goal) -> Tactic {
    reach_by(prover, goal, None)
}

/// The same, trying this variant first.
pub fn reach_by(prover: &mut Prover, goal: &Goal, variant: Option<Term>) -> Tactic {
    // A strategy is read off the programs that come next, which rewriting would dissolve.
    let goal = match prover.journal.moves {
        Some(_) => goal.clone(),
        None => normalise(prover, goal, &Job::at(Stage::Always))?,
    };
    let plain = without_programs(prover, &goal)?;
    if prover.depth == Depth::Direct {
        if prover.attempt(|prover| set_out(prover, &plain, variant, false))? {
            return Ok(());
        }
        let work = prover.depth.arithmetic_share() / 2;
        return prover
            .try_within(work, |prover| set_out(prover, &plain, variant, true))?
            .ok_or(Failure::Stuck);
    }
    // The boxes on a wrong way are false, and a search for their invariants is slow to give up.
    for (depth, is_inventive) in [(Depth::Direct, false), (Depth::Direct, true), (prover.depth, false)] {
        let tactic = |prover: &mut Prover| {
            prover.at_depth(depth, |prover| set_out(prover, &plain, variant, is_inventive))
        };
        if prover.try_within(prover.budget().remaining() / 2, tactic)?.is_some() {
            return Ok(());
        }
    }
    set_out(prover, &plain, variant, true)
}

fn set_out(prover: &mut Prover, goal: &Goal, variant: Option<Term>, is_inventive: bool) -> Tactic {
    let claim = Goal::new(negated(goal.conclusion)).as_ode_claim().ok_or(Failure::Stuck)?;
    let OdeClaim { program, field, guard, post } = claim;
    let scripted = fitting(prover.offered.script.cuts.iter().copied(), goal, program);
    let hints: Vec<Term> =
        prover.guidance.hints_for(program).into_iter().map(|hint| hint.formula).chain(scripted).collect();
    let hinted = hints.iter().filter_map(|hint| oriented(*hint.conjuncts().first()?)).map(|(a, b, _)| a - b);
    let given: Vec<Term> = variant.into_iter().chain(hinted).collect();
    let mut invariants: Vec<Term> =
        hints.iter().flat_map(|hint| hint.conjuncts()).chain(bounds_at_start(goal, program)).collect();
    let mut first_rates = Vec::new();
    if is_inventive {
        let measures: Vec<Term> = given.iter().copied().chain(variants(post, program)).take(3).collect();
        let guesses;
        (guesses, first_rates) = guesses_from_start(prover, goal, claim, &measures)?;
        invariants.extend(guesses);
    }
    let (named, mut invariants) =
        name_old_values(prover, goal, [&invariants[..], &given, &first_rates].concat())?;
    let first_rates = invariants.split_off(invariants.len() - first_rates.len());
    let variants = invariants.split_off(invariants.len() - given.len());
    let journey = Journey { field, guard, short: post, invariants, variants, first_rates, is_inventive };
    let case = prover.then(&named, Step::Contradict)?;
    let targets = nearer_targets(prover, claim, is_inventive)?;
    for (tried, &short) in targets.iter().enumerate() {
        let work = prover.budget().remaining() / (targets.len() - tried).min(2) as u64;
        let arrives = |prover: &mut Prover| {
            let case = journey.stays_short_of(prover, &case, short)?;
            Journey { short, ..journey.clone() }.by_either_side(prover, &case)
        };
        if prover
            .try_within(work, |prover| noting(prover, Move::Reach(program, negated(short)), arrives))?
            .is_some()
        {
            return Ok(());
        }
    }
    Err(Failure::Stuck)
}

/// Guesses that compare with the start: variables and sizes are monotone, and variants fall no slower, also
/// by each clock that the guard reads. Also the rates at which they fall there.
fn guesses_from_start(
    proof: &mut Proof,
    goal: &Goal,
    OdeClaim { program, field, guard, .. }: OdeClaim,
    variants: &[Term],
) -> Tactic<(Vec<Term>, Vec<Term>)> {
    let old = |term: Term| Term::new(Op::Old, &[term]);
    let is_clock = |pair: &(Term, Term)| !pair.1.free().meets(field.written());
    let groups = [nonlinear_core(proof, field), Term::bindings(field.pairs().filter(|pair| !is_clock(pair)))];
    let energy = energy_of(groups[1], proof)?;
    let sizes =
        groups.iter().filter_map(|&it| Primitive::Squares.compute(&[it], &mut proof.checker.workspace));
    let reals = field.written().iter().filter(|it| it.sort() == Sort::Real).take(MAX_MONOTONE);
    let monotone = reals.chain(sizes).chain(energy).filter(|it| !it.free().is_empty());
    let mut guesses: IndexSet<Term> =
        monotone.flat_map(|it| [Op::Ge, Op::Le].map(|op| it.binary(op, old(it)))).collect();
    let mut first_rates = Vec::new();
    for &variant in variants {
        let speed = proof.simplified(-field.binary(Op::Deriv, variant))?;
        if speed.is_first_order() && speed.free().meets(field.written()) {
            guesses.insert(speed.binary(Op::Ge, old(speed)));
            first_rates.push(old(speed));
        }
        for (clock, pace) in field.pairs().filter(|pair| is_clock(pair) && guard.free().contains(pair.0)) {
            let time = (clock - old(clock)) / pace;
            let rates =
                first_rates.last().copied().into_iter().chain(rates(goal, program).into_iter().take(3));
            guesses.extend(rates.map(|rate| (variant + rate * time).binary(Op::Le, old(variant))));
        }
    }
    Ok((guesses.into_iter().collect(), first_rates))
}

/// First-order formulas that may hold for as long as the target is not reached: a set may never be left
/// once it is entered, the moves that come next may need a state, and the target may hold where the guard ends.
fn nearer_targets(proof: &mut Proof, claim: OdeClaim, is_inventive: bool) -> Tactic<IndexSet<Term>> {
    let OdeClaim { field, guard, post: short, .. } = claim;
    let lasting = negated(short).as_modality().filter(|it| it.program.written().meets(field.written()));
    let mut found = IndexSet::new();
    match lasting {
        _ if !is_modal(short) => found.extend([short]),
        Some(lasting) if !is_modal(lasting.post) => found.extend([negated(lasting.post)]),
        _ => {
            for outlook in Outlook::ALL.into_iter().rev() {
                let target = prospect(proof, !short, outlook)?.filter(|it| it.free().meets(field.written()));
                found.extend(target.map(negated));
            }
        }
    }
    let closed =
        parts(guard).into_iter().filter(|part| oriented(*part).is_some_and(|it| it.2 == Sign::NonNegative));
    let moving = closed.filter(|part| is_inventive && part.free().meets(field.written()));
    found.extend(moving.map(|part| with_edges(part, field, false)));
    Ok(found)
}

pub(super) fn prove_plainly(prover: &mut Prover, goal: &Goal) -> Tactic {
    without_programs(prover, goal).and_then(|goal| prove(prover, &goal))
}

impl Journey {
    pub(super) fn within(&self, guard: Term) -> Term {
        self.field.binary(Op::Ode, guard)
    }

    /// Adds that the runs stay where `short` holds.
    fn stays_short_of(&self, prover: &mut Prover, case: &Goal, short: Term) -> Tactic<Goal> {
        if short == self.short {
            return Ok(case.clone());
        }
        let [needed, rest] = prover.step(case, Step::Cut(self.within(self.guard).wlp(short)))?;
        if !is_modal(self.short) {
            let within = self.assuming_short(prover, &needed)?;
            return self.prove_box(prover, &within).map(|()| rest);
        }
        let [known, weaker] = prover.law(&needed, Law::Consequence, &[self.short])?;
        prover.step::<0>(&known, Step::Close)?;
        let weaker = without_programs(prover, &weaker).and_then(|goal| self.with_invariants(prover, goal))?;
        let implication = end_state(prover, &weaker)?;
        let (either, sides) = spread(prover, &implication)?;
        let (&stays, onwards) = sides.split_last().ok_or(Failure::Stuck)?;
        let [arrived, on_the_way] = split_on(prover, &either, short)?;
        match onwards {
            [side] => side.take(prover, &arrived, &prove)?,
            _ => prove(prover, &arrived)?,
        }
        stays.take(prover, &on_the_way, &prove).map(|()| rest)
    }

    /// Adds the assumption to the guard.
    fn assuming_short(&self, proof: &mut Proof, goal: &Goal) -> Tactic<Goal> {
        let [known, rest] = proof.law(goal, Law::DifferentialCut, &[self.short])?;
        proof.step::<0>(&known, Step::Close).map(|_| rest)
    }

    /// An equation or a window is reached from the side on which the run starts.
    fn by_either_side(&self, prover: &mut Prover, case: &Goal) -> Tactic {
        let sides_of = |part: Term| match oriented(part) {
            Some((a, b, Sign::NonZero)) => Some([a.binary(Op::Gt, b), a.binary(Op::Lt, b)]),
            _ => cases(part),
        };
        let mut moving = parts(self.short).into_iter().filter(|part| part.free().meets(self.field.written()));
        let by_sides = |prover: &mut Prover, [first, second]: [Term; 2]| {
            let [needed, mut rest] = prover.step(case, Step::Cut(self.short))?;
            self.short_at_start(prover, &needed)?;
            for (side, other) in [(first, second), (second, first)] {
                let [here, elsewhere] = split_on(prover, &rest, !side)?;
                if !prover.attempt(|prover| prove_plainly(prover, &here))? {
                    let short = Term::all(
                        parts(side).into_iter().chain(parts(self.short)).filter(|&it| sides_of(it).is_none()),
                    );
                    let here = self.stays_apart(prover, &here, short, [side, other])?;
                    Journey { short, ..self.clone() }.refute(prover, &here)?;
                }
                rest = elsewhere;
            }
            without_programs(prover, &rest).and_then(|rest| absurd(prover, &rest))
        };
        match moving.find_map(sides_of) {
            Some(sides) if prover.attempt(|prover| by_sides(prover, sides))? => Ok(()),
            _ => self.refute(prover, case),
        }
    }

    /// Adds that the runs stay where `short` holds, as they cannot get from one side to the other.
    fn stays_apart(
        &self,
        prover: &mut Prover,
        case: &Goal,
        short: Term,
        [side, other]: [Term; 2],
    ) -> Tactic<Goal> {
        let [needed, rest] = prover.step(case, Step::Cut(self.within(self.guard).wlp(short)))?;
        let within = self.assuming_short(prover, &needed).and_then(|goal| without_programs(prover, &goal))?;
        let away = with_edges(negated(other), self.field, false);
        let [stays_away, weaker] = prover.law(&within, Law::DifferentialCut, &[away])?;
        let [at_start, regular, forth, back] =
            prover.law(&stays_away, Law::FirstExit, &[with_edges(side, self.field, true)])?;
        prove(prover, &at_start)?;
        [regular, forth, back, weaker].iter().try_for_each(|goal| at_end(prover, goal)).map(|()| rest)
    }

    /// Closes a case that has the assumption.
    fn refute(&self, prover: &mut Prover, case: &Goal) -> Tactic {
        let case = self.without_guard(prover, case)?;
        let unguarded = self.within(Term::truth(true)).wlp(self.short);
        let [leaves, absurd] = prover.step(&case, Step::Cut(!unguarded))?;
        without_programs(prover, &leaves).and_then(|leaves| self.by_variant(prover, &leaves))?;
        prover.step::<0>(&absurd, Step::Clash(unguarded)).map(drop)
    }

    /// Cuts in each of the guesses that can be shown, in any order that works.
    pub(super) fn with_invariants(&self, prover: &mut Prover, mut goal: Goal) -> Tactic<Goal> {
        let mut waiting = self.invariants.clone();
        loop {
            let before = waiting.len();
            for guess in std::mem::take(&mut waiting) {
                let cut = prover.try_within(WORK_FOR_A_GUESS, |prover| {
                    let [holds, rest] = prover.law(&goal, Law::DifferentialCut, &[guess])?;
                    prover.at_depth(Depth::Direct, |prover| prove(prover, &holds)).map(|()| rest)
                })?;
                match cut {
                    Some(rest) => goal = rest,
                    None => waiting.push(guess),
                }
            }
            if waiting.is_empty() || waiting.len() == before {
                return Ok(goal);
            }
        }
    }

    /// Proves a box over the equation, with the guesses to help.
    pub(super) fn prove_box(&self, prover: &mut Prover, goal: &Goal) -> Tactic {
        let goal = without_programs(prover, goal)?;
        if prover.attempt(|prover| at_end(prover, &goal))? {
            return Ok(());
        }
        self.with_invariants(prover, goal).and_then(|goal| prove(prover, &goal))
    }
}
