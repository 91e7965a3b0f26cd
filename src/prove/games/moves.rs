//! Single moves, as rules derived from the checker's steps. Which move to make is for others to say.
//!
//! The checker takes a hypothesis apart, so a formula that is to clash with its denial hides behind `skip`.

use crate::kernel::view::{Modality, Ode, is_modal};
use crate::kernel::{Chain, Goal, Link, Op, Reason, Sort, Step, Term, negated};
use crate::prove::derived::Inside::{Denial, Post};
use crate::prove::derived::{Inside, restate, skip, unfold, wlp_law};
use crate::prove::first_order::absurd;
use crate::prove::games::win_law;
use crate::prove::laws::Law;
use crate::prove::ode::flows::solved;
use crate::prove::proof::{Failure, Proof, Tactic};
use crate::prove::prover::Prover;
use crate::prove::structure::{enter_remembering, establish, prove};
use crate::refute::Move;
use crate::suggest::solutions::Solution;

/// What proves the goal that a move leaves.
pub type Then<'a> = &'a dyn Fn(&mut Prover, &Goal) -> Tactic;

/// A formula that is claimed or denied.
#[derive(Clone, Copy)]
pub struct Side {
    pub formula: Term,
    pub is_denied: bool,
}

impl Side {
    pub fn of(claim: Term) -> Side {
        let is_denied = claim.op() == Op::Not;
        Side { formula: if is_denied { negated(claim) } else { claim }, is_denied }
    }

    pub fn claim(self) -> Term {
        if self.is_denied { !self.formula } else { self.formula }
    }

    /// The program or game that the formula is about, and its postcondition.
    pub fn modality(self) -> Option<Modality> {
        self.formula.as_wlp_or_win()
    }

    pub fn path(self) -> &'static [Inside] {
        if self.is_denied { &[Denial] } else { &[] }
    }

    fn hidden(self) -> Side {
        Side { formula: skip().wlp(self.formula), ..self }
    }

    /// Has `then` prove the claim, and returns the goal with the hidden claim as a hypothesis.
    fn shown(self, prover: &mut Prover, goal: &Goal, then: Then) -> Tactic<Goal> {
        let [needed, rest] = prover.step(goal, Step::Cut(self.hidden().claim()))?;
        unfold(prover, &needed, self.path(), Law::WlpSkip).and_then(|needed| then(prover, &needed))?;
        Ok(rest)
    }

    /// Proves a conclusion that [`spread`] or [`halves`] has made, by this one of its sides.
    pub fn take(self, prover: &mut Prover, goal: &Goal, then: Then) -> Tactic {
        let known = self.shown(prover, goal, then)?;
        let denied = prover.then(&known, Step::Contradict)?;
        prover.step::<0>(&denied, Step::Clash(self.hidden().formula)).map(drop)
    }
}

/// The law that gives the meaning of a program or a game from those of its parts.
pub fn law_of(program: Term) -> Tactic<Law> {
    if program.sort() == Sort::Game { win_law(program).ok_or(Failure::Stuck) } else { wlp_law(program) }
}

/// Restates the conclusion as alternatives, of which any one is enough: those of its connectives, or the
/// branches of a choice that it denies.
pub fn spread(proof: &mut Proof, goal: &Goal) -> Tactic<(Goal, Vec<Side>)> {
    let Side { formula, is_denied } = Side::of(goal.conclusion);
    let is_choice = Side::of(formula).modality().is_some();
    let mut spreading = Spreading { is_choice, links: Vec::new(), sides: Vec::new() };
    let to = spreading.of(proof, Side { formula, is_denied })?;
    spreading.links.extend(is_denied.then(|| congruence(goal.conclusion, !to)));
    Ok((proof.then(goal, Step::Rewrite(Chain(spreading.links).into()))?, spreading.sides))
}

struct Spreading {
    is_choice: bool,
    links: Vec<Link>,
    sides: Vec<Side>,
}

impl Spreading {
    fn of(&mut self, proof: &mut Proof, side: Side) -> Tactic<Term> {
        let Side { formula: from, is_denied } = side;
        let choice = side.modality().filter(|it| self.is_choice && it.program.op() == Op::Choice);
        if let Some(Modality { program, .. }) = choice {
            let link = proof.link(law_of(program)?, from)?;
            let both = link.to;
            self.links.push(link);
            let to = self.of(proof, Side { formula: both, is_denied })?;
            self.links.push(Link { from, to, reason: Reason::Through(vec![both]) });
            return Ok(to);
        }
        let denials: &[bool] = match (from.op(), is_denied) {
            (Op::Not, _) => &[!is_denied],
            (Op::And, true) | (Op::Or, false) => &[is_denied, is_denied],
            (Op::Implies, false) => &[true, false],
            _ => &[],
        };
        if denials.is_empty() || from.is_first_order() {
            self.sides.push(side);
            self.links.push(proof.link(Law::WlpSkip, side.hidden().formula)?);
            return Ok(side.hidden().formula);
        }
        let sides = from.args().iter().zip(denials).map(|(&formula, &is_denied)| Side { formula, is_denied });
        let to = Term::new(from.op(), &sides.map(|side| self.of(proof, side)).collect::<Tactic<Vec<_>>>()?);
        self.links.push(congruence(from, to));
        Ok(to)
    }
}

pub fn congruence(from: Term, to: Term) -> Link {
    Link { from, to, reason: Reason::Congruence }
}

/// Hides the two operands of the connective that the conclusion denies, and says what denying it asks of each.
pub fn halves(proof: &mut Proof, goal: &Goal) -> Tactic<(Goal, [Side; 2])> {
    let denied = negated(goal.conclusion);
    let (op @ (Op::And | Op::Or | Op::Implies), &[a, b]) = denied.view() else { return Err(Failure::Stuck) };
    let sides = [Side { formula: a, is_denied: op != Op::Implies }, Side { formula: b, is_denied: true }];
    let [left, right] = sides.map(|side| side.hidden().formula);
    let hidden = left.binary(op, right);
    let mut links = vec![proof.link(Law::WlpSkip, left)?, proof.link(Law::WlpSkip, right)?];
    links.extend([congruence(denied, hidden), congruence(!denied, !hidden)]);
    Ok((proof.then(goal, Step::Rewrite(Chain(links).into()))?, sides))
}

/// Proves `not (A -> B)` or `not (A or B)`: `first` has `A` or its denial, and `second` the denial of `B`.
pub fn deny_both(prover: &mut Prover, goal: &Goal, first: Then, second: Then) -> Tactic {
    let (goal, sides) = halves(prover, goal)?;
    let (hidden, [left, right]) = (negated(goal.conclusion), sides.map(|side| side.hidden().formula));
    let (premise, reveal) = (sides[0], prover.link(Law::WlpSkip, left)?);
    let goal = sides[0].shown(prover, &goal, first)?;
    let goal = sides[1].shown(prover, &goal, &|prover, goal| {
        // A quantified premise is the guard of a solution, which later goals have little use for.
        let is_useful =
            !premise.is_denied && !is_modal(premise.formula) && premise.formula.op() != Op::Forall;
        let step = match is_useful {
            true => Step::RewriteHypothesis(Chain(vec![reveal.clone()]).into()),
            false => Step::Keep(goal.clone().without(sides[0].hidden().claim()).hypotheses),
        };
        prover.then(goal, step).and_then(|goal| second(prover, &goal))
    })?;
    let absurd = prover.then(&goal, Step::Contradict)?;
    let cases: [Goal; 2] = prover.step(&absurd, Step::Cases(hidden))?;
    cases
        .iter()
        .zip([left, right])
        .try_for_each(|(case, it)| prover.step::<0>(case, Step::Clash(it)).map(drop))
}

/// From `not P[σ]` to `not P`, in the state that σ leads to. Any other goal stays as it is.
pub fn enter_denial(proof: &mut Proof, goal: &Goal) -> Tactic<Goal> {
    let (Op::Subst, &[body, bindings]) = negated(goal.conclusion).view() else { return Ok(goal.clone()) };
    let is_read = body.free().meets(bindings.written());
    let goal = if is_read { goal.clone() } else { unfold(proof, goal, &[Denial], Law::SubstUnread)? };
    let outside = restate(proof, &goal, &[], Law::SubstDistribute, (!body).binary(Op::Subst, bindings))?;
    enter_remembering(proof, &outside)
}

/// Moves behind the leading quantifiers, and keeps what is known of other variables.
pub fn anywhere(proof: &mut Proof, mut goal: Goal) -> Tactic<Goal> {
    while goal.conclusion.op() == Op::Forall {
        goal = proof.enter(&goal)?;
    }
    Ok(goal)
}

/// Turns a claim about an equation, or its denial, into one about all its durations.
pub fn timed(prover: &mut Prover, goal: &Goal, solution: Solution) -> Tactic<Goal> {
    let path = Side::of(goal.conclusion).path();
    solved(prover, goal, path, solution).and_then(|goal| unfold(prover, &goal, path, Law::WlpEvol))
}

/// Proves `not wlp(ode, N)` by the run of no time, from the guard and `not N`.
pub fn stand_still(prover: &mut Prover, goal: &Goal, then: Then) -> Tactic {
    let Modality { program, post } = negated(goal.conclusion).as_modality().ok_or(Failure::Stuck)?;
    let Ode { field, guard } = program.as_ode().ok_or(Failure::Stuck)?;
    let end = Side { formula: post, is_denied: true };
    let (hidden, stays) = (end.hidden().formula, program.wlp(end.hidden().formula));
    let goal = restate(prover, goal, &[Denial, Post], Law::WlpSkip, hidden)?;
    let goal = establish(prover, &goal, guard).and_then(|goal| end.shown(prover, &goal, then))?;
    let denied = prover.then(&goal, Step::Contradict)?;
    let [unguarded, ended] = run_of_no_time(prover, &denied, field, guard, hidden)?;
    let unguarded =
        prover.then(&unguarded, Step::Keep(unguarded.clone().without(stays).without(!hidden).hypotheses))?;
    prover.unlisted(|prover| absurd(prover, &unguarded))?;
    prover.step::<0>(&ended, Step::Clash(hidden)).map(drop)
}

/// Where `wlp({field | guard}, post)` is known: the goal where the guard fails, and the goal where `post` holds.
pub fn run_of_no_time(
    proof: &mut Proof,
    goal: &Goal,
    field: Term,
    guard: Term,
    post: Term,
) -> Tactic<[Goal; 2]> {
    let (fact, values) = (proof.rule(Law::RunOfNoTime)?.name, vec![field, guard, post]);
    let implication = proof.checker.fact(fact, &values).or(Err(Failure::Stuck))?;
    let stays = field.binary(Op::Ode, guard).wlp(post);
    let goal = proof.then(goal, Step::Fact { fact, values })?;
    let [has_no_run, ended] = proof.step(&goal, Step::Cases(implication))?;
    let [strays, unguarded] = proof.step(&has_no_run, Step::Cases(!stays.binary(Op::And, guard)))?;
    proof.step::<0>(&strays, Step::Clash(stays))?;
    Ok([unguarded, ended])
}

/// The first of the candidates with which the tactic succeeds. A survey shows where the first of all fails.
pub fn first_of<T: Copy>(
    prover: &mut Prover,
    candidates: &[T],
    tactic: impl Fn(&mut Prover, T) -> Tactic,
) -> Tactic {
    for &candidate in candidates {
        if prover.attempt(|prover| tactic(prover, candidate))? {
            return Ok(());
        }
    }
    tactic(prover, *candidates.first().filter(|_| prover.journal.lenient).ok_or(Failure::Stuck)?)
}

/// Whether the formula follows from the goal's hypotheses with little work. It leaves no step.
pub fn follows(prover: &mut Prover, goal: &Goal, formula: Term) -> Tactic<bool> {
    let work = prover.depth.arithmetic_share() / 12;
    prover.probe(|prover| prover.within(work, |prover| prove(prover, &goal.concluding(formula))))
}

/// Runs the tactic that follows a move. Where a strategy is wanted, the move becomes part of it.
pub fn noting<T>(
    prover: &mut Prover,
    made: Move,
    tactic: impl FnOnce(&mut Prover) -> Tactic<T>,
) -> Tactic<T> {
    prover.journal.moves.iter_mut().for_each(|moves| moves.push(Some(made)));
    let result = tactic(prover)?;
    prover.journal.moves.iter_mut().for_each(|moves| moves.push(None));
    Ok(result)
}
