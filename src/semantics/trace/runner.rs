//! Makes a program's choices at random, so that time passes where it can.

use fastrand::Rng;

use super::{ACCURACY, Settings, Stop, Trace};
use crate::kernel::{Op, Term};
use crate::math::float::{Accuracy, Ending};
use crate::math::number::{Gap, Real};
use crate::semantics::eval::{Evaluator, Mode};
use crate::semantics::fit::{Conditions, Next, branches};
use crate::semantics::flow::Motion;
use crate::semantics::pick::{Chord, random_direction};
use crate::semantics::value::{State, Value, blurred, value_in, with};

/// How often a blocked program or iteration is tried again with other choices.
const RETRIES: usize = 20;
/// The iterations of a loop in which nothing evolves.
const DISCRETE_ITERATIONS: usize = 20;
/// After so many iterations in a row that take no time, time is taken to have stopped.
const MAX_INSTANT_ITERATIONS: usize = 100;
const MAX_SAMPLES: usize = 200_000;

struct Runner<'a> {
    evaluator: &'a Evaluator,
    trace: Trace,
    rng: Rng,
    horizon: f64,
    /// Whether evolutions go to the edge of their domains, and not for a random part of the way.
    is_eager: bool,
    /// The state in which this round of a loop began to evolve.
    controlled: Option<State>,
}

/// Fills in a trace that holds just its start.
pub fn run(evaluator: &Evaluator, trace: Trace, settings: &Settings) -> Trace {
    let (program, start) = (trace.scenario.program, trace.start.clone());
    let mut runner = Runner {
        evaluator,
        trace,
        rng: Rng::with_seed(settings.seed),
        horizon: settings.time,
        is_eager: true,
        controlled: None,
    };
    let stop = match runner.persist(program, &start, Next::End) {
        Ok(end) => {
            runner.check(&end);
            if runner.time_left() > 0.0 { Stop::Finished } else { Stop::Elapsed }
        }
        Err(stop) => stop,
    };
    Trace { stop, ..runner.trace }
}

fn evolves(program: Term) -> bool {
    program.mentions(|part| Motion::of(part).is_some())
}

/// Whether more time can pass in what follows.
fn evolves_later(next: Next) -> bool {
    match next {
        Next::Program(program, rest) => evolves(program) || evolves_later(*rest),
        Next::Iteration(_) => true,
        Next::End => false,
    }
}

fn stop_for(gap: Gap, term: Term) -> Stop {
    if gap == Gap::Spent { Stop::TooLong } else { Stop::Undefined(term) }
}

impl Runner<'_> {
    fn time_left(&self) -> f64 {
        Some(self.horizon - self.trace.last().time).filter(|&left| left > 1e-12 * self.horizon).unwrap_or(0.0)
    }

    /// Notes whether the postcondition fails in a state where the program may end.
    fn check(&mut self, state: &State) {
        if self.trace.violation.is_none() && is_violated(self.evaluator, self.trace.scenario.post, state) {
            self.trace.violation = Some(self.trace.last().time);
        }
    }

    /// The first of these programs that is not blocked. What the last one did is kept in any case.
    fn first_of(&mut self, programs: &[Term], state: &State, next: Next, vary: bool) -> Result<State, Stop> {
        let (length, violation, was_eager) = (self.trace.samples.len(), self.trace.violation, self.is_eager);
        let (mut outcome, controlled) = (Ok(state.clone()), self.controlled.clone());
        for (attempt, &program) in programs.iter().enumerate() {
            self.trace.samples.truncate(length);
            self.controlled.clone_from(&controlled);
            (self.trace.violation, self.is_eager) = (violation, was_eager && !(vary && attempt % 2 == 1));
            outcome = self.run(program, state, next);
            if !matches!(outcome, Err(Stop::Blocked(_))) {
                break;
            }
        }
        self.is_eager = was_eager;
        outcome
    }

    fn persist(&mut self, program: Term, state: &State, next: Next) -> Result<State, Stop> {
        self.first_of(&[program; RETRIES], state, next, true)
    }

    fn run(&mut self, program: Term, state: &State, next: Next) -> Result<State, Stop> {
        let (evaluator, stop) = (self.evaluator, |gap| stop_for(gap, program));
        evaluator.charge(if self.trace.samples.len() < MAX_SAMPLES { 50 } else { u64::MAX }).map_err(stop)?;
        match program.view() {
            (Op::Skip, _) => Ok(state.clone()),
            (Op::Assign, &[bindings]) => self.jump(evaluator.assigned(bindings, state).map_err(stop)?),
            (Op::Any, &[variable]) => self.pick(variable, state, next),
            (Op::Test, &[condition]) => match evaluator.truth(condition, state).map_err(stop)? {
                true => Ok(state.clone()),
                false => Err(Stop::Blocked(condition)),
            },
            (Op::Seq, &[first, second]) => {
                let between = self.run(first, state, Next::Program(second, &next))?;
                self.run(second, &between, next)
            }
            (Op::If, &[condition, then, otherwise]) => self.run(
                if evaluator.truth(condition, state).map_err(stop)? { then } else { otherwise },
                state,
                next,
            ),
            (Op::Choice, _) => {
                let mut branches = branches(program);
                self.rng.shuffle(&mut branches);
                self.first_of(&branches, state, next, false)
            }
            (Op::Loop, &[body]) => self.repeat(body, state, next),
            _ if let Some(motion) = Motion::of(program) => self.evolve(program, motion, state, next),
            _ => Err(Stop::Blocked(Term::truth(false))),
        }
    }

    /// Draws evenly from the values that the tests ahead allow.
    fn pick(&mut self, variable: Term, state: &State, next: Next) -> Result<State, Stop> {
        let drawn =
            Value::picked(variable.sort(), &mut || Real::Float(f64::from(self.rng.i32(-200..=200)) / 100.0));
        let mut picked = with(state, variable, drawn);
        let met = self.evaluator.fit_pick(variable, &Conditions::ahead(next, None), &mut picked);
        for _ in (0..3).filter(|_| variable.sort().is_linear() && !met.is_empty()) {
            let chord = Chord::new(
                self.evaluator,
                variable,
                &met,
                &picked,
                random_direction(variable, &mut self.rng),
            );
            picked.insert(variable, chord.value_at(self.rng.f64(), 1.0));
        }
        self.jump(with(state, variable, value_in(&picked, variable)))
    }

    fn jump(&mut self, state: State) -> Result<State, Stop> {
        if state.values().any(|value| value.holds_any(&|real| !real.approximate().is_finite())) {
            return Err(Stop::BlowUp);
        }
        self.trace.jump(&state);
        Ok(state)
    }

    /// The last loop goes on until the time is up. Any other takes a few turns.
    fn repeat(&mut self, body: Term, state: &State, next: Next) -> Result<State, Stop> {
        let is_last = !evolves_later(next);
        let turns = match (is_last, evolves(body)) {
            (true, true) => usize::MAX,
            (true, false) => DISCRETE_ITERATIONS,
            (false, _) => self.rng.usize(1..=4),
        };
        let (mut state, mut instants) = (state.clone(), 0);
        for _ in 0..turns {
            let (before, length) = (self.time_left(), self.trace.samples.len());
            if next.is_end() {
                self.check(&state);
            }
            if before == 0.0 {
                break;
            }
            self.controlled = None;
            match self.persist(body, &state, Next::Iteration(&next)) {
                Err(Stop::Blocked(condition)) => {
                    self.trace.samples.truncate(length);
                    let is_stuck = turns == usize::MAX && matches!(next, Next::End);
                    // Trying again from the start would only throw this run away.
                    return if is_stuck { Err(Stop::Stuck(condition)) } else { Ok(state) };
                }
                end => {
                    let start = std::mem::replace(&mut state, end?);
                    self.trace
                        .cycles
                        .extend(self.controlled.take().filter(|_| is_last).map(|after| [start, after]));
                }
            }
            instants = if before - self.time_left() < 1e-7 * self.horizon { instants + 1 } else { 0 };
            if instants == MAX_INSTANT_ITERATIONS {
                return Err(Stop::Zeno);
            }
        }
        Ok(state)
    }

    fn evolve(&mut self, program: Term, motion: Motion, state: &State, next: Next) -> Result<State, Stop> {
        let (evaluator, stop) = (self.evaluator, |gap| stop_for(gap, program));
        let (domain, is_inside) = match motion {
            Motion::Ode(ode) => (ode.guard, evaluator.truth(ode.guard, state)),
            Motion::Evol(evol) => (evol.guard, evaluator.evolution_allows(evol, state, &Real::ZERO)),
        };
        if !is_inside.map_err(stop)? {
            return Err(Stop::Blocked(domain));
        }
        self.controlled.get_or_insert_with(|| state.clone());
        let follow = |limit: f64| {
            let fewest = (f64::from(ACCURACY.steps.0) * limit / self.horizon).ceil().max(4.0) as u32;
            let accuracy = Accuracy { steps: (fewest, ACCURACY.steps.1), ..ACCURACY };
            evaluator.trajectory(motion, state, limit, accuracy).map_err(stop)
        };
        let (left, is_shared) = (self.time_left(), evolves_later(next));
        let turn = left.min(self.horizon * (0.05 + 0.15 * self.rng.f64()));
        let mut path = follow(if is_shared && domain.op() == Op::True { turn } else { left })?;
        if !self.is_eager {
            path = follow(path.duration * self.rng.f64())?;
        } else if is_shared && path.ending != Ending::Boundary && path.duration > turn {
            path = follow(turn)?;
        }
        let (post, mut violation) =
            (self.trace.scenario.post.filter(|_| next.is_end()), self.trace.violation);
        let watch = |time, state: &State| {
            violation = violation.or_else(|| is_violated(evaluator, post, state).then_some(time))
        };
        let recorded = self.trace.follow(motion, &path, self.horizon, watch);
        self.trace.violation = violation;
        match path.ending {
            Ending::Elapsed | Ending::Boundary => {
                recorded.and(path.inspect(path.duration, State::clone)).map_err(stop)
            }
            Ending::BlowUp => Err(Stop::BlowUp),
            Ending::Stiff => Err(Stop::Stiff),
            Ending::Failed(gap) => Err(stop(gap)),
        }
    }
}

/// Whether the postcondition is false by more than the integrator's error.
fn is_violated(evaluator: &Evaluator, post: Option<Term>, state: &State) -> bool {
    post.is_some_and(|post| {
        evaluator.truth(post, state) == Ok(false)
            && Evaluator::new(Mode::Partial, &evaluator.budget).truth(post, &blurred(state, 1e-6))
                == Ok(false)
    })
}
