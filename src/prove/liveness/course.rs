//! What the ways through the body of a loop suggest about a variant and an invariant.

use indexmap::IndexSet;

use super::constants_of;
use super::rounds::{Round, rounds};
use crate::kernel::view::is_modal;
use crate::kernel::{Goal, Op, Poly, Term};
use crate::prove::games::moves::follows;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::strategy::{Depth, WORK_TO_GLANCE};
use crate::refute::falsify;

/// The work for one variant with one invariant. A wrong guess must leave some for the others.
pub fn work_for_a_guess(prover: &Prover, is_likely: bool) -> u64 {
    let (share, half) = (prover.depth.arithmetic_share(), prover.budget().remaining() / 2);
    match (prover.depth, is_likely) {
        (Depth::Exhaustive, true) => half,
        (Depth::Exhaustive, false) => half / 4,
        (Depth::Search, true) => half.min(5 * share),
        (Depth::Direct, true) => share,
        (_, false) => share / 4,
    }
}

/// Whether one of the guesses with which no round is seen to make progress works. They share what two may take.
pub fn any_unlikely<T>(
    prover: &mut Prover,
    guesses: &[T],
    tactic: impl Fn(&mut Prover, &T) -> Tactic,
) -> Tactic<bool> {
    let (work, before) = (work_for_a_guess(prover, false), prover.budget().spent());
    for guess in guesses {
        let is_due = prover.depth == Depth::Exhaustive || prover.budget().spent() - before < 2 * work;
        if is_due && prover.try_within(work, |prover| tactic(prover, guess))?.is_some() {
            return Ok(true);
        }
    }
    Ok(false)
}

/// A loop, and the ways through its body.
pub struct Course {
    pub program: Term,
    pub rounds: Vec<Round>,
}

impl Course {
    /// Leaves out the ways that the constants rule out.
    pub fn of(prover: &mut Prover, goal: &Goal, program: Term) -> Tactic<Course> {
        let (mut course, constants) = (Course { program, rounds: Vec::new() }, constants_of(goal, program));
        for round in rounds(prover, program.as_loop().ok_or(Failure::Stuck)?)? {
            let fixed = Term::all(round.needs.iter().copied().filter(|&it| !course.moves(it)));
            if fixed.op() == Op::True || !follows(prover, &constants, !fixed)? {
                course.rounds.push(round);
            }
        }
        Ok(course)
    }

    /// The terms of a polynomial that the loop does not change.
    pub fn constant_part(&self, poly: &Poly) -> Term {
        let is_constant = |powers: &[(Term, u32)]| powers.iter().all(|it| !self.moves(it.0));
        Poly::from_terms(poly.terms().iter().filter(|it| is_constant(it.0.powers())).cloned()).to_term()
    }

    pub fn moves(&self, term: Term) -> bool {
        term.free().meets(self.program.written())
    }

    /// Whether no state is seen, short of the target and within the invariant, from which no round gets further.
    /// A discrete loop is as quick to try as to test.
    pub fn makes_progress(
        &self,
        prover: &Prover,
        goal: &Goal,
        short: Term,
        (invariant, variant): (Term, Term),
    ) -> bool {
        if is_modal(short) || self.rounds.is_empty() || !self.program.mentions(|part| part.op() == Op::Ode) {
            return true;
        }
        let gets_further = |round: &Round| {
            let is_nearer = round.after(invariant).and(round.after(variant).binary(Op::Lt, variant));
            Term::all(round.needs.iter().copied()).and(round.after(short).implies(is_nearer))
        };
        let progress =
            variant.binary(Op::Ge, Term::int(0)).and(Term::any(self.rounds.iter().map(gets_further)));
        let mut known = constants_of(goal, self.program).assuming(invariant).assuming(short).hypotheses;
        known.retain(|&it| !is_modal(it));
        let work = WORK_TO_GLANCE * (4 + self.rounds.len() as u64);
        falsify(&known, progress, &[], &prover.budget().share(work)).is_none()
    }

    /// The largest part of the pool that the round keeps while it stays short, and all that is then known before it.
    pub fn kept(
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
}
