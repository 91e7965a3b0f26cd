//! Looks for a run of a program that ends where a postcondition is false.

use super::counterexample::Step;
use super::evolve::Start;
use super::plan::{Kind, Slot};
use super::play::{BLOCKED, Cost, NO_VALUE, Player, Position};
use crate::kernel::{Op, Term};
use crate::math::number::Gap;
use crate::semantics::fit::{Conditions, Next, branches};
use crate::semantics::flow::Motion;
use crate::semantics::value::State;

/// The postcondition, and the nearest that the run has come to breaking it.
pub struct Target {
    pub post: Term,
    pub nearest: Cost,
}

/// A run at the start of an outermost loop.
pub struct Entry {
    pub body: Term,
    /// The program after the loop.
    pub rest: Option<Term>,
    pub post: Term,
    pub state: State,
    /// The choice of how often to iterate.
    pub count: Slot,
    position: Position,
}

/// Why a run goes no further.
pub enum Halt {
    /// It may end here, where the postcondition is false.
    Violated(Cost),
    /// A condition fails by this much.
    Blocked(Cost),
}

pub type Progress<T = State> = Result<T, Halt>;

impl Player<'_> {
    pub fn violate(&mut self, program: Term, post: Term, state: &State) -> Cost {
        let mut target = Target { post, nearest: NO_VALUE };
        match self
            .run(program, state, Next::End, &mut target)
            .and_then(|end| self.try_ending(&end, &mut target))
        {
            Err(Halt::Violated(cost)) => cost,
            Err(Halt::Blocked(miss)) if target.nearest == NO_VALUE => BLOCKED + miss.min(f64::MAX).ln_1p(),
            _ if post.is_first_order() => target.nearest.ln_1p(),
            _ => target.nearest / 2.0,
        }
    }

    /// Ends the run in this state if the postcondition is false there.
    pub fn try_ending(&mut self, state: &State, target: &mut Target) -> Progress<()> {
        let mark = self.mark();
        let cost = self.play(target.post, false, state);
        if cost < 0.0 {
            if self.mark() == mark {
                self.record(|| Step::End(target.post, state.clone()));
            }
            return Err(Halt::Violated(cost));
        }
        self.take_back(mark);
        target.nearest = target.nearest.min(cost);
        Ok(())
    }

    pub fn blocked_by(&mut self, gap: Gap) -> Halt {
        Halt::Blocked(self.cost_of_gap(gap))
    }

    pub fn require(&mut self, condition: Term, wanted: bool, state: &State) -> Progress<()> {
        let cost = self.play(condition, wanted, state);
        if cost < 0.0 { Ok(()) } else { Err(Halt::Blocked(cost)) }
    }

    fn run(&mut self, program: Term, state: &State, next: Next, target: &mut Target) -> Progress {
        self.evaluator.charge(4 + state.len() as u64 / 2).map_err(|gap| self.blocked_by(gap))?;
        match program.view() {
            (Op::Skip, _) => Ok(state.clone()),
            (Op::Assign, &[bindings]) => self.assign(bindings, state).map_err(|gap| self.blocked_by(gap)),
            (Op::Any, &[variable]) => {
                self.evaluator.charge(100).map_err(|gap| self.blocked_by(gap))?;
                Ok(self.pick(variable, &Conditions::ahead(next, Some(target.post)), state))
            }
            (Op::Test, &[condition]) => self.require(condition, true, state).map(|()| state.clone()),
            (Op::Seq, &[first, second]) => {
                let between = self.run(first, state, Next::Program(second, &next), target)?;
                self.run(second, &between, next, target)
            }
            (Op::If, &[condition, then, otherwise]) => {
                let mark = self.mark();
                let holds = self.play(condition, true, state) < 0.0;
                if !holds {
                    self.take_back(mark);
                    self.require(condition, false, state)?;
                }
                self.record(|| Step::Fact(condition, holds));
                self.run(if holds { then } else { otherwise }, state, next, target)
            }
            (Op::Choice, _) => self.branch(program, state, next, target),
            (Op::Loop, &[body]) => self.repeat(program, body, state, next, target),
            _ if let Some(motion) = Motion::of(program) => {
                self.evolve(Start { program, motion, state: &self.jittered(state) }, next, target)
            }
            _ => Err(Halt::Blocked(NO_VALUE)),
        }
    }

    /// Takes the planned branch, or else the next that has a run.
    fn branch(&mut self, choice: Term, state: &State, next: Next, target: &mut Target) -> Progress {
        let branches = branches(choice);
        let slot = self.visit(Kind::Branch, choice)(0);
        let (first, mark, mut least) = (self.choose(slot) as usize, self.mark(), NO_VALUE);
        for index in (first..first + branches.len()).map(|index| index % branches.len()) {
            self.record(|| Step::Branch(index + 1, branches[index]));
            match self.run(branches[index], state, next, target) {
                Err(Halt::Blocked(miss)) => least = least.min(miss),
                progress => return progress,
            }
            self.take_back(mark);
        }
        Err(Halt::Blocked(least))
    }

    /// Iterates as often as planned, or until the body has no run.
    fn repeat(
        &mut self,
        program: Term,
        body: Term,
        state: &State,
        next: Next,
        target: &mut Target,
    ) -> Progress {
        let (mut state, count) = (state.clone(), self.visit(Kind::Count, program)(0));
        if let Some(entry) = &mut self.entry {
            let (post, position) = (target.post, self.position.clone());
            *entry = Some(Entry { body, rest: next.program(), post, state, count, position });
            return Err(Halt::Violated(-1.0));
        }
        for iteration in 1..=self.choose(count) as u32 {
            if next.is_end() {
                let position = self.position.clone();
                self.try_ending(&state, target)?;
                self.position = position;
            }
            let mark = self.mark();
            self.record(|| Step::Iteration(iteration as usize));
            match self.iterate(body, Position::starting(count, iteration), &state, next, target) {
                Err(Halt::Blocked(_)) => {
                    self.take_back(mark);
                    break;
                }
                progress => state = progress?,
            }
        }
        Ok(state)
    }

    /// The choices of an outermost loop are named by their iteration, so that iterations can be moved.
    fn iterate(
        &mut self,
        body: Term,
        at: Position,
        state: &State,
        next: Next,
        target: &mut Target,
    ) -> Progress {
        let outer = self.position.cycle.is_none().then(|| std::mem::replace(&mut self.position, at));
        let progress = self.run(body, state, Next::Iteration(&next), target);
        outer.into_iter().for_each(|outer| self.position = outer);
        progress
    }

    /// The state after one iteration, and how near that comes to breaking the postcondition if it is the last.
    pub fn last_cycle(&mut self, entry: &Entry, cycle: u32, state: &State) -> Option<(State, Cost)> {
        let mut target = Target { post: entry.post, nearest: NO_VALUE };
        let next = entry.rest.map_or(Next::End, |rest| Next::Program(rest, &Next::End));
        self.position = entry.position.clone();
        let end = match self.iterate(
            entry.body,
            Position::starting(entry.count, cycle),
            state,
            next,
            &mut target,
        ) {
            Ok(end) => end,
            Err(Halt::Violated(cost)) => return Some((state.clone(), cost)),
            Err(Halt::Blocked(_)) => return None,
        };
        let last = entry.rest.map_or(Ok(end.clone()), |rest| self.run(rest, &end, Next::End, &mut target));
        let cost = match last.and_then(|last| self.try_ending(&last, &mut target)) {
            Err(Halt::Violated(cost)) => cost,
            Err(Halt::Blocked(miss)) if target.nearest == NO_VALUE => BLOCKED + miss,
            _ => target.nearest,
        };
        Some((end, cost))
    }
}
