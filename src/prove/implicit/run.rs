//! Follows a problem's solution from its start to a given time.
//!
//! A run that starts on the solution stays on it, by `#implicit-unique`. It gets to the time by
//! `#differential-variant`, which asks for bounds, so existence is proved. What the run keeps holds there.

use std::ops::Add;

use super::{assume_start, put, replace_in};
use crate::decide::applications;
use crate::kernel::view::is_modal;
use crate::kernel::{Exchange, Goal, Ivp, Link, MILLISECOND, Op, Primitive, Reason, Step, Term};
use crate::prove::derived::{keep, restate};
use crate::prove::games::prove_everywhere;
use crate::prove::laws::Law;
use crate::prove::liveness::nonlinear_core;
use crate::prove::ode::{Cut, cut_all};
use crate::prove::proof::{Failure, Tactic, fresh_names};
use crate::prove::prover::Prover;
use crate::prove::structure::{at_end, end_state, prove};

/// A solution is shown to last if its square grows no faster than `exp(GROWTH * time)`.
const GROWTH: i64 = 1024;
const WORK_FOR_A_RATE: u64 = 15 * MILLISECOND;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Direction {
    Forwards,
    Backwards,
}

impl Direction {
    pub fn turn(self, rate: Term) -> Term {
        if self == Direction::Forwards { rate } else { rate.as_num().map_or(-rate, |it| Term::num(&-it)) }
    }

    /// How far it is from one time to a later one.
    pub fn span(self, from: Term, to: Term) -> Term {
        if self == Direction::Forwards { to - from } else { from - to }
    }

    /// That `time` is not earlier than `start`.
    pub fn beyond(self, time: Term, start: Term) -> Term {
        time.binary(if self == Direction::Forwards { Op::Ge } else { Op::Le }, start)
    }
}

/// Equations over variables that the goal does not read.
pub struct Run {
    problem: Ivp,
    direction: Direction,
    /// The time to get to, and the variable that gets there.
    target: Term,
    pub clock: Term,
    /// What the functions are at the clock's time.
    pub values: Vec<Term>,
    start: Term,
    field: Term,
}

impl Run {
    /// The problem's own equations.
    pub fn of_equations(problem: Ivp, goal: &Goal, target: Term, direction: Direction) -> Run {
        let (own, scope) =
            (problem.field(), Term::all(problem.field().pairs().map(|(x, _)| x.equals(target))));
        let names = fresh_names(&goal.clone().assuming(scope), own.pairs().map(|pair| pair.0));
        let mut exchange = Exchange::new(&names);
        let field = Term::bindings(exchange.apply(own).pairs().map(|(x, rate)| (x, direction.turn(rate))));
        let (clock, values) = (names[0].1, names[1..].iter().map(|pair| pair.1).collect());
        Run { problem, direction, target, clock, values, start: exchange.apply(problem.start()), field }
    }

    /// Time alone, with formulas in the problem's time for the functions.
    pub fn of_formulas(self, formulas: &[Term]) -> Run {
        let values = formulas.iter().map(|&it| put(it, self.problem.time().0, self.clock)).collect();
        let first = |bindings: Term| Term::bindings(bindings.pairs().take(1));
        Run { values, start: first(self.start), field: first(self.field), ..self }
    }

    /// A formula about the target, as one about the run's present state.
    pub fn now(&self, formula: Term) -> Term {
        let links = self.links();
        formula.replace(&mut |part| {
            links.iter().rfind(|link| link.from == part && part.as_num().is_none()).map(|link| link.to)
        })
    }

    /// A formula of the problem's variables, in those of the run.
    pub fn renamed(&self, formula: Term) -> Term {
        let names = self.problem.field().pairs().zip(self.field.pairs());
        Exchange::new(&names.map(|(own, fresh)| (own.0, fresh.0)).collect::<Vec<_>>()).apply(formula)
    }

    fn left(&self, relation: Op) -> Term {
        self.direction.span(self.clock, self.target).binary(relation, Term::int(0))
    }

    /// Spelled as `#first-exit` makes it.
    fn guard(&self) -> Term {
        Term::truth(true).binary(Op::And, self.left(Op::Ge))
    }

    fn within(&self, guard: Term) -> Term {
        self.field.binary(Op::Ode, guard)
    }

    /// The goal in which the run's variables have their starting values.
    fn begin(&self, prover: &mut Prover, goal: &Goal) -> Tactic<Goal> {
        let assigned =
            restate(prover, goal, &[], Law::SubstUnread, goal.conclusion.binary(Op::Subst, self.start))?;
        prover.enter(&assigned)
    }

    /// The goal without what would set the search on this problem again.
    fn plain(&self, prover: &mut Prover, goal: &Goal) -> Tactic<Goal> {
        keep(prover, goal, |known| {
            !is_modal(known) && applications(&[known]).iter().all(|it| it.0 != self.problem)
        })
    }

    /// Those formulas of the problem's variables that are found to hold all along. No step is taken.
    pub fn invariants(&self, prover: &mut Prover, formulas: &[Term]) -> Tactic<Vec<Term>> {
        let (mark, goal) = (prover.mark(), Goal::new(self.within(Term::truth(true)).wlp(Term::truth(false))));
        let started = goal.assuming_all(self.start.pairs().map(|(x, first)| x.equals(first)));
        let cuts = [self.has_begun()].into_iter().chain(formulas.iter().map(|&it| self.renamed(it)));
        let stronger = with_cuts(prover, &started, &Vec::from_iter(cuts))?;
        prover.undo(mark);
        let held = stronger.as_ode_claim().ok_or(Failure::Stuck)?.guard.conjuncts();
        Ok(held.into_iter().map(|it| self.renamed(it)).filter(|it| formulas.contains(it)).collect())
    }

    fn has_begun(&self) -> Term {
        self.direction.beyond(self.clock, self.problem.time().1)
    }

    /// Closes a case in which the target is ahead, and whose hypotheses fail if the functions are defined there
    /// and meet the invariant. `tactic` proves that the invariant is kept.
    pub fn refute(
        &self,
        prover: &mut Prover,
        case: &Goal,
        invariant: Term,
        tactic: impl FnOnce(&mut Prover, &Goal) -> Tactic,
    ) -> Tactic {
        let (goal, guard, invariant) =
            (self.begin(prover, case)?, self.guard(), self.has_begun().and(invariant));
        let [kept, goal] = prover.step(&goal, Step::Cut(self.within(guard).wlp(invariant)))?;
        let kept = self.plain(prover, &kept)?;
        with_cuts(prover, &kept, &[self.has_begun()]).and_then(|kept| tactic(prover, &kept))?;

        let [short, goal] = prover.step(&goal, Step::Cut(self.within(guard).wlp(self.left(Op::Gt))))?;
        self.never_arrives(prover, &short, &case.hypotheses, invariant)?;
        let stays = self.within(Term::truth(true)).wlp(guard);
        let [leaves, goal] = prover.step(&goal, Step::Cut(!stays))?;
        self.arrives(prover, &leaves, invariant)?;
        let [needed, goal] = prover.step(&goal, Step::Cut(stays))?;
        self.stays(prover, &needed)?;
        prover.step::<0>(&goal, Step::Clash(stays)).map(drop)
    }

    /// Proves that time is left at each moment, since the `denials` fail at the target.
    fn never_arrives(&self, prover: &mut Prover, goal: &Goal, denials: &[Term], invariant: Term) -> Tactic {
        let (goal, passes) =
            (cut_known(prover, goal, invariant)?, self.problem.passes(self.clock, self.values.clone()));
        let [on_solution, goal] = prover.law(&goal, Law::DifferentialCut, &[passes])?;
        let on_solution = self.plain(prover, &on_solution)?;
        let [at_start, follows] = prover.law(&on_solution, Law::ImplicitUnique, &[])?;
        assume_start(prover, &at_start, self.problem, self.clock).and_then(|goal| prove(prover, &goal))?;
        at_end(prover, &follows)?;

        let ended = end_state(prover, &goal)?;
        let arrived = prover.then(&ended, Step::Contradict)?;
        let [needed, arrived] = prover.step(&arrived, Step::Cut(self.target.equals(self.clock)))?;
        self.plain(prover, &needed).and_then(|needed| prove(prover, &needed))?;
        let rewritten = replace_in(prover, arrived, denials, &self.links())?;
        let is_about_values = |known: Term| {
            known.mentions(|part| matches!(part.op(), Op::Implicit(it, _) if it == self.problem))
        };
        keep(prover, &rewritten, |known| !is_modal(known) && !is_about_values(known))
            .and_then(|goal| prove(prover, &goal))
    }

    /// From what is said of the target to what is said of the run, once it is there.
    fn links(&self) -> Vec<Link> {
        let (problem, link) = (self.problem, |from, to, reason| Link { from, to, reason });
        let mut links = vec![link(self.target, self.clock, Reason::Assumed)];
        links.push(link(
            problem.is_defined_at(self.target),
            problem.is_defined_at(self.clock),
            Reason::Congruence,
        ));
        for (name, &value) in problem.functions().zip(&self.values) {
            let (there, here) = (problem.at(name, self.target), problem.at(name, self.clock));
            links.push(link(there, here, Reason::Congruence));
            links.push(link(here, value, Reason::Assumed));
            links.push(link(there, value, Reason::Through(vec![here])));
        }
        links
    }

    /// Proves that some run passes the target.
    fn arrives(&self, prover: &mut Prover, goal: &Goal, invariant: Term) -> Tactic {
        let core = nonlinear_core(prover, self.field);
        let size =
            Primitive::Squares.compute(&[core], &mut prover.checker.workspace).ok_or(Failure::Stuck)?;
        let (one, span) = (Term::int(1), self.direction.span(self.problem.time().1, self.target));
        let scale = self.start.pairs().fold(one, |sum, (_, first)| sum + first * first);
        let bounded =
            |prover: &mut Prover, bound: Term, cuts: &[Term], tactic: fn(&mut Prover, &Goal) -> Tactic| {
                let given =
                    [one, Term::truth(true), self.direction.span(self.clock, self.target), core, bound];
                let [positive, smooth, falling] = prover.law(goal, Law::DifferentialVariant, &given)?;
                self.plain(prover, &positive).and_then(|goal| prove(prover, &goal))?;
                self.plain(prover, &smooth).and_then(|goal| prove_everywhere(prover, goal))?;
                let falling =
                    cut_known(prover, &falling, invariant).and_then(|goal| self.plain(prover, &goal))?;
                let falling = with_cuts(prover, &falling, cuts)?;
                let [small, falling] =
                    prover.law(&falling, Law::DifferentialCut, &[size.binary(Op::Le, bound)])?;
                tactic(prover, &small)?;
                at_end(prover, &falling)
            };
        let constant = Term::int(1 << 12) * scale;
        if prover.attempt(|prover| bounded(prover, constant, &[], at_end))? {
            return Ok(());
        }
        let Some(measure) = self.slow_measure(prover, invariant)? else {
            return bounded(prover, constant, &[], prove);
        };
        // Grönwall's argument.
        let growth = |rate: i64, time: Term| Term::new(Op::Exp, &[Term::int(rate) * time]);
        let first = Term::int(self.values.len() as i64) * scale;
        let damped = (measure * growth(-GROWTH, self.elapsed())).binary(Op::Le, first);
        bounded(prover, first * growth(GROWTH, span), &[damped], at_end)
    }

    fn elapsed(&self) -> Term {
        self.direction.span(self.problem.time().1, self.clock)
    }

    /// A measure of the state whose rate is at most a multiple of itself. It is made from the norm, or from the sum,
    /// whose rate is simpler where one function feeds another. No step is taken.
    fn slow_measure(&self, prover: &mut Prover, invariant: Term) -> Tactic<Option<Term>> {
        let square = |term: Term| term.binary(Op::Pow, Term::int(2));
        let norm = self.values.iter().copied().map(square).reduce(Add::add);
        let sum = self.values.iter().copied().reduce(Add::add).filter(|sum| !sum.is_var());
        for size in norm.into_iter().chain(sum.map(square)) {
            let measure = Term::int(1) + size + square(self.elapsed());
            let is_slow = self.field.binary(Op::Deriv, measure).binary(Op::Le, Term::int(GROWTH) * measure);
            let (mark, goal) = (prover.mark(), Goal::new(is_slow).assuming(invariant));
            if prover.try_within(WORK_FOR_A_RATE, |prover| prove(prover, &goal))?.is_some() {
                prover.undo(mark);
                return Ok(Some(measure));
            }
        }
        Ok(None)
    }

    /// Proves that no run passes the target, given that time is left at each moment until then.
    fn stays(&self, prover: &mut Prover, goal: &Goal) -> Tactic {
        let (open, closed) = (self.left(Op::Gt), self.left(Op::Ge));
        let [short, weaker] = prover.law(goal, Law::Consequence, &[open])?;
        let [at_start, edges, inside, known] = prover.law(&short, Law::FirstExit, &[closed])?;
        let [needed, at_start] = prover.step(&at_start, Step::Cut(closed))?;
        self.plain(prover, &needed).and_then(|goal| prove(prover, &goal))?;
        let fact = Step::Fact {
            fact: prover.rule(Law::RunOfNoTime)?.name,
            values: vec![self.field, self.guard(), open],
        };
        let at_start = prover.then(&at_start, fact)?;
        let premise = known.conclusion.binary(Op::And, self.guard());
        let [unmet, met] = prover.step(&at_start, Step::Cases(premise.binary(Op::Implies, open)))?;
        let [no_box, no_guard] = prover.step(&unmet, Step::Cases(!premise))?;
        prover.step::<0>(&no_box, Step::Clash(known.conclusion))?;
        self.plain(prover, &no_guard).and_then(|goal| prove(prover, &goal))?;
        prover.step::<0>(&met, Step::Close)?;
        for goal in [edges, inside] {
            self.plain(prover, &goal).and_then(|goal| at_end(prover, &goal))?;
        }
        prover.step::<0>(&known, Step::Close)?;
        self.plain(prover, &weaker).and_then(|goal| at_end(prover, &goal))
    }
}

/// Adds to the guard what a hypothesis says to be kept.
fn cut_known(prover: &mut Prover, goal: &Goal, invariant: Term) -> Tactic<Goal> {
    let [known, rest] = prover.law(goal, Law::DifferentialCut, &[invariant])?;
    prover.step::<0>(&known, Step::Close).map(|_| rest)
}

/// Adds to the guard those of the formulas that are found to be kept.
pub fn with_cuts(prover: &mut Prover, goal: &Goal, formulas: &[Term]) -> Tactic<Goal> {
    cut_all(prover, goal, formulas.iter().copied().map(Cut::unwritten).collect()).map(|(goal, _)| goal)
}
