//! Leaves a loop in several phases. If none gets from the start to the target, what some round needs becomes
//! the new target.

use indexmap::IndexSet;

use super::course::Course;
use super::loops::{Guesses, by_guesses, by_own_claim, countdowns, denied_loop};
use super::phases::unless_arrived;
use super::{constants_of, variants};
use crate::kernel::view::is_modal;
use crate::kernel::{Chain, Goal, Op, Step, Term, negated, parts};
use crate::prove::derived::{keep, without_programs};
use crate::prove::games::by_rounds;
use crate::prove::games::moves::{Then, follows};
use crate::prove::games::prospect::{Outlook, prospect};
use crate::prove::laws::Law;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::strategy::Depth;
use crate::prove::structure::establish;

/// The most waypoints in a row, and the most that are tried for one place in it.
const MAX_LEGS: u32 = 3;
const MAX_WAYPOINTS: usize = 6;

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
        without_programs(prover, &leaves).and_then(|goal| second(prover, &goal))?;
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

impl Course {
    /// Proves `not win(loop, q)` by way of waypoints.
    pub fn by_phases(&self, prover: &mut Prover, goal: &Goal) -> Tactic {
        let post = denied_loop(goal)?.post;
        if !is_modal(post) {
            return match prover.depth {
                Depth::Direct => Err(Failure::Stuck),
                _ => self.by_waypoints(prover, goal, negated(post), MAX_LEGS),
            };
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
    }

    /// Proves `not win(loop, q)` by a last phase towards `aim`, from a waypoint that is reached in the same way.
    fn by_waypoints(&self, prover: &mut Prover, goal: &Goal, aim: Term, legs: u32) -> Tactic {
        let short = denied_loop(goal)?.post;
        let towards = |prover: &mut Prover, goal: &Goal, aim: Term| {
            prover.attempt(|prover| {
                self.in_one_phase(prover, goal, &variants(negated(aim), self.program), &[aim])
            })
        };
        let waypoints = self.waypoints(prover, goal, short, aim)?;
        for (tried, &waypoint) in waypoints.iter().enumerate() {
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
                        || prover.attempt(|prover| by_guesses(prover, &there, None, Guesses::Likely))?;
                    is_proved.then_some(()).ok_or(Failure::Stuck)
                })
            };
            let nearer = short.binary(Op::And, !waypoint);
            let work = prover.budget().remaining() / (waypoints.len() - tried).min(2) as u64;
            if prover.try_within(work, |prover| by_waypoint(prover, goal, nearer, &first, &second))?.is_some()
            {
                return Ok(());
            }
        }
        Err(Failure::Stuck)
    }

    /// For each round that brings `aim` nearer, what it keeps of all that it needs, and of what makes it get
    /// nearer. Those that it needs nothing beside go first, and the invariants of scripts last.
    fn waypoints(&self, prover: &mut Prover, goal: &Goal, short: Term, aim: Term) -> Tactic<Vec<Term>> {
        let anywhere = constants_of(goal, self.program).assuming(short);
        let (mut whole, mut partial, mut seen) = (Vec::new(), Vec::new(), IndexSet::new());
        for variant in variants(negated(aim), self.program) {
            for round in &self.rounds {
                let fall = round.fall(prover, variant)?;
                let others = parts(aim).into_iter().filter(|it| !it.free().meets(variant.free()));
                let signs =
                    [fall.to_term().binary(Op::Gt, Term::int(0)), variant.binary(Op::Ge, Term::int(0))];
                let bare: Vec<Term> = others.chain(signs).collect();
                let needs = [&round.needs[..], &bare].concat();
                if whole.len() >= MAX_WAYPOINTS
                    || fall.is_zero()
                    || follows(prover, &anywhere, !Term::all(needs.iter().copied()))?
                {
                    continue;
                }
                for pool in [&needs, &bare] {
                    let pool = pool.iter().copied().filter(|&it| self.moves(it)).collect();
                    let (kept, _) = self.kept(prover, goal, round, short, pool)?;
                    let there = anywhere.clone().assuming_all(kept.iter().copied());
                    if !seen.insert((variant, kept.clone())) || !follows(prover, &there, Term::all(signs))? {
                        continue;
                    }
                    let waypoint = essence(prover, &anywhere, kept)?;
                    if follows(prover, goal, short.implies(waypoint))?
                        || follows(prover, &anywhere, !waypoint)?
                    {
                        continue;
                    }
                    let is_whole = follows(prover, &there, Term::all(needs.iter().copied()))?;
                    (if is_whole { &mut whole } else { &mut partial }).push(waypoint);
                }
            }
        }
        for list in [&mut whole, &mut partial] {
            list.sort_by_key(|waypoint| waypoint.size());
        }
        let (half, mut found) = (whole.len().min(MAX_WAYPOINTS / 2), IndexSet::new());
        found.extend(
            whole[..half].iter().chain(partial.first()).chain(&whole[half..]).chain(&partial).copied(),
        );
        found.truncate(MAX_WAYPOINTS);
        for (invariant, _) in countdowns(prover, goal, self.program)? {
            found.extend((!follows(prover, goal, short.implies(invariant))?).then_some(invariant));
        }
        Ok(found.into_iter().collect())
    }
}

/// The conjunction of the parts, without those that the others give.
fn essence(prover: &mut Prover, known: &Goal, mut parts: Vec<Term>) -> Tactic<Term> {
    for at in (0..parts.len()).rev() {
        let part = parts.remove(at);
        if !follows(prover, &known.clone().assuming_all(parts.iter().copied()), part)? {
            parts.insert(at, part);
        }
    }
    Ok(Term::all(parts))
}
