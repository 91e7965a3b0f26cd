//! Searches for the invariants of a loop that is to be left, and for waypoints on the way out of it.
//!
//! A phase lowers one variant, mostly by one [`Round`]. Its invariant is all that this round keeps, of what holds
//! at the start. If no phase gets from there to the target, what some round needs becomes the new target.

use indexmap::IndexSet;

use super::loops::{as_game, by_own_claim, by_this_variant, countdowns, denied_loop, least};
use super::rounds::{Round, rounds};
use super::{bounds_at_start, constants_of, variants};
use crate::kernel::view::{Modality, is_modal};
use crate::kernel::{Chain, Exchange, Goal, Op, Poly, Sort, Step, Term, negated, parts};
use crate::prove::derived::keep;
use crate::prove::games::moves::{Then, follows};
use crate::prove::games::prospect::{Outlook, prospect};
use crate::prove::games::{by_rounds, by_test, play};
use crate::prove::laws::Law;
use crate::prove::proof::{Failure, Tactic, fresh_names};
use crate::prove::prover::Prover;
use crate::prove::strategy::Depth;
use crate::prove::structure::{establish, prove};

/// The most waypoints in a row, and the most that are tried for one place in it.
const MAX_LEGS: u32 = 3;
const MAX_WAYPOINTS: usize = 6;

/// A loop, and the ways through its body.
pub struct Course {
    pub program: Term,
    pub rounds: Vec<Round>,
}

pub struct Phase<'a> {
    pub round: &'a Round,
    pub invariant: Vec<Term>,
    pub variant: Term,
    /// What this round lowers the variant by, at least, and then what the others may.
    pub steps: Vec<Term>,
    /// Each variable that the loop changes, with the name of its value at the start.
    pub names: &'a [(Term, Term)],
}

/// Proves that a loop can be left, by way of waypoints.
pub fn by_phases(prover: &mut Prover, goal: &Goal) -> Tactic {
    let Modality { program, post } = denied_loop(goal)?;
    if prover.depth == Depth::Direct && !is_modal(post) {
        return Err(Failure::Stuck);
    }
    let course = Course { program, rounds: rounds(prover, program.as_loop().ok_or(Failure::Stuck)?)? };
    as_game(prover, goal, &|prover, goal| {
        if !is_modal(post) {
            return course.by_waypoints(prover, goal, negated(post), MAX_LEGS);
        }
        // The moves after the loop need a state, and the loop has to get there.
        for outlook in Outlook::ALL.into_iter().rev() {
            let Some(target) = prospect(prover, !post, outlook)? else { continue };
            let onwards = |prover: &mut Prover, goal: &Goal| by_rounds(prover, goal, 0);
            if prover.attempt(|prover| by_waypoint(prover, goal, negated(target), &super::leave, &onwards))? {
                return Ok(());
            }
        }
        Err(Failure::Stuck)
    })
}

/// Proves `not win(loop, q)`: `first` shows that the loop can leave `short`, and `second` goes on from there.
fn by_waypoint(prover: &mut Prover, goal: &Goal, short: Term, first: Then, second: Then) -> Tactic {
    let (claim, missed) = (negated(goal.conclusion), denied_loop(goal)?.program.binary(Op::Win, short));
    let [needed, rest] = prover.step(goal, Step::Cut(!missed))?;
    let made = |prover: &Prover| prover.journal.moves.as_ref().map_or(0, Vec::len);
    let before = made(prover);
    let mut later = 0;
    let onwards = |prover: &mut Prover| {
        let (step, absurd) = by_own_claim(prover, &rest, missed)?;
        let [exit, round] = prover.step(&step, Step::Split)?;
        let arrived = prover.then(&exit, Step::Contradict)?;
        let [leaves, clashing] = prover.step(&arrived, Step::Cut(!claim))?;
        keep(prover, &leaves, |known| !is_modal(known)).and_then(|goal| second(prover, &goal))?;
        prover.step::<0>(&clashing, Step::Clash(claim))?;
        let unroll = prover.link(Law::WinUnroll, claim)?;
        let unrolled = prover.then(&round, Step::RewriteHypothesis(Chain(vec![unroll]).into()))?;
        prover.step::<0>(&unrolled, Step::Close)?;
        later = made(prover) - before;
        prover.step::<0>(&absurd, Step::Clash(missed)).map(drop)
    };
    prover.second_first(|prover| first(prover, &needed), onwards)?;
    prover.journal.moves.iter_mut().for_each(|moves| moves[before..].rotate_left(later));
    Ok(())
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
    /// The terms of a polynomial that the loop does not change.
    pub fn constant_part(&self, poly: &Poly) -> Term {
        let is_constant = |powers: &[(Term, u32)]| powers.iter().all(|it| !self.moves(it.0));
        Poly::from_terms(poly.terms().iter().filter(|it| is_constant(it.0.powers())).cloned()).to_term()
    }

    fn moves(&self, term: Term) -> bool {
        term.free().meets(self.program.written())
    }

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
                by_this_variant(
                    prover,
                    &goal,
                    invariant,
                    phase.variant,
                    step,
                    if has_steps { &prove } else { &play },
                )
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
        let (mut open, mut tried) = (Vec::new(), IndexSet::new());
        for round in &self.rounds {
            open.extend((!follows(prover, &goal, !Term::all(round.needs.iter().copied()))?).then_some(round));
        }
        for &variant in variants {
            if !follows(prover, &goal, variant.binary(Op::Ge, Term::int(0)))? {
                continue;
            }
            let mut steps = Vec::new();
            for round in &self.rounds {
                steps.push(self.step(prover, &goal, round, variant, &names)?);
            }
            for &round in &open {
                let Some(step) = self.step(prover, &goal, round, variant, &names)? else { continue };
                let fall = round.fall(prover, variant)?.to_term();
                let matters =
                    |it: &&(Term, Term)| round.needs.iter().chain([&fall]).any(|by| by.free().contains(it.0));
                let monotone = names
                    .iter()
                    .filter(matters)
                    .flat_map(|&(now, old)| [Op::Ge, Op::Le].map(|op| now.binary(op, old)));
                let mut pool: IndexSet<Term> = known.iter().copied().chain(monotone).collect();
                let wanted =
                    hints.iter().chain(&round.needs).copied().chain([negated(short)]).flat_map(parts);
                for wanted in wanted.filter(|&it| self.moves(it) && !is_modal(it)) {
                    if !pool.contains(&wanted) && follows(prover, &goal, wanted)? {
                        pool.insert(wanted);
                    }
                }
                pool.retain(|it| !parts(short).contains(it));
                let (invariant, inside) = self.kept(prover, &goal, round, short, pool)?;
                if follows(prover, &inside, fall.binary(Op::Ge, step))?
                    && tried.insert((variant, invariant.clone()))
                {
                    let steps = [step].into_iter().chain(steps.iter().copied().flatten()).collect();
                    let phase = Phase { round, invariant, variant, steps, names: &names };
                    if prover.attempt(|prover| take(prover, &goal, &phase))? {
                        return Ok(());
                    }
                }
            }
        }
        Err(Failure::Stuck)
    }

    /// A positive constant by which the round may lower the variant: the constant part of its fall, or its first fall.
    fn step(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        round: &Round,
        variant: Term,
        names: &[(Term, Term)],
    ) -> Tactic<Option<Term>> {
        let fall = round.fall(prover, variant)?;
        for step in [self.constant_part(&fall), Exchange::new(names).apply(fall.to_term())] {
            if !fall.is_zero()
                && !self.moves(step)
                && follows(prover, goal, step.binary(Op::Gt, Term::int(0)))?
            {
                return Ok(Some(step));
            }
        }
        Ok(None)
    }

    /// The largest part of the pool that the round keeps while it stays short, and all that is then known before it.
    fn kept(
        &self,
        prover: &mut Prover,
        goal: &Goal,
        round: &Round,
        short: Term,
        mut pool: IndexSet<Term>,
    ) -> Tactic<(Vec<Term>, Goal)> {
        let around = [short, round.after(short)].into_iter().filter(|&it| !is_modal(it));
        let context =
            constants_of(goal, self.program).assuming_all(round.needs.iter().copied().chain(around));
        loop {
            let (before, inside) = (pool.len(), context.clone().assuming_all(pool.iter().copied()));
            for guess in pool.clone() {
                if round.after(guess) != guess && !follows(prover, &inside, round.after(guess))? {
                    pool.shift_remove(&guess);
                }
            }
            if pool.len() == before {
                return Ok((pool.into_iter().collect(), inside));
            }
        }
    }

    /// Proves `not win(loop, q)` by a last phase towards `aim`, from a waypoint that is reached in the same way.
    fn by_waypoints(&self, prover: &mut Prover, goal: &Goal, aim: Term, legs: u32) -> Tactic {
        let short = denied_loop(goal)?.post;
        let towards = |prover: &mut Prover, goal: &Goal, aim: Term| {
            prover.attempt(|prover| {
                self.in_one_phase(prover, goal, &variants(negated(aim), self.program), &[aim])
            })
        };
        for waypoint in self.waypoints(prover, goal, short, aim)? {
            let first = |prover: &mut Prover, goal: &Goal| match towards(prover, goal, waypoint)? {
                true => Ok(()),
                false if legs > 1 => self.by_waypoints(prover, goal, waypoint, legs - 1),
                false => Err(Failure::Stuck),
            };
            let second = |prover: &mut Prover, goal: &Goal| {
                unless_arrived(prover, goal, &|prover, goal| {
                    let there = establish(prover, goal, waypoint)?;
                    let there = keep(prover, &there, |it| it != !short.binary(Op::And, !waypoint))?;
                    let is_proved = towards(prover, &there, aim)?
                        || prover.attempt(|prover| super::by_variants(prover, &there, None))?;
                    is_proved.then_some(()).ok_or(Failure::Stuck)
                })
            };
            let nearer = short.binary(Op::And, !waypoint);
            if prover.attempt(|prover| by_waypoint(prover, goal, nearer, &first, &second))? {
                return Ok(());
            }
        }
        Err(Failure::Stuck)
    }

    /// For each round that brings `aim` nearer, what it needs and keeps. Those that it needs nothing beside go first.
    /// The invariants of scripts go last.
    fn waypoints(&self, prover: &mut Prover, goal: &Goal, short: Term, aim: Term) -> Tactic<Vec<Term>> {
        let anywhere = constants_of(goal, self.program).assuming(short);
        let (mut whole, mut partial) = (IndexSet::new(), IndexSet::new());
        for variant in variants(negated(aim), self.program) {
            for round in &self.rounds {
                let fall = round.fall(prover, variant)?;
                let others = parts(aim).into_iter().filter(|it| !it.free().meets(variant.free()));
                let signs =
                    [fall.to_term().binary(Op::Gt, Term::int(0)), variant.binary(Op::Ge, Term::int(0))];
                let needs: Vec<Term> = round.needs.iter().copied().chain(others).chain(signs).collect();
                if fall.is_zero() || follows(prover, &anywhere, !Term::all(needs.iter().copied()))? {
                    continue;
                }
                let pool = needs.iter().copied().filter(|&it| self.moves(it)).collect();
                let (mut kept, _) = self.kept(prover, goal, round, short, pool)?;
                let there = anywhere.clone().assuming_all(kept.iter().copied());
                if !follows(prover, &there, Term::all(signs))? {
                    continue;
                }
                for at in (0..kept.len()).rev() {
                    let part = kept.remove(at);
                    if !follows(prover, &anywhere.clone().assuming_all(kept.iter().copied()), part)? {
                        kept.insert(at, part);
                    }
                }
                let is_whole = follows(prover, &there, Term::all(needs))?;
                (if is_whole { &mut whole } else { &mut partial }).insert(Term::all(kept));
            }
        }
        let scripted = countdowns(prover, goal, self.program)?.into_iter().map(|it| it.0);
        let mut found = Vec::new();
        for waypoint in whole.into_iter().chain(partial).take(MAX_WAYPOINTS).chain(scripted) {
            let is_reached =
                follows(prover, goal, short.implies(waypoint))? || follows(prover, &anywhere, !waypoint)?;
            found.extend((!is_reached && !found.contains(&waypoint)).then_some(waypoint));
        }
        Ok(found)
    }
}

/// The claim about a loop under the formula's denials and quantifiers.
pub(super) fn loop_inside(formula: Term) -> Option<Modality> {
    match formula.view() {
        (Op::Not, &[inner]) | (Op::Forall | Op::Exists, &[_, inner]) => loop_inside(inner),
        _ => formula.as_modality().or(formula.as_win()).filter(|it| it.program.op() == Op::Loop),
    }
}
