//! The continuous steps of a run: in floats, in closed form, or in rigorous enclosures.

use super::counterexample::{Evolution, Step};
use super::plan::Kind;
use super::play::{Cost, NO_VALUE, Player};
use super::run::{Halt, Progress, Target};
use crate::kernel::number::ratio;
use crate::kernel::view::Comparison;
use crate::kernel::{Op, Rational, Term};
use crate::math::algebra::{intended, to_digits};
use crate::math::float::Ending;
use crate::math::number::{Gap, Interval, Real, Scan, Signs, Span};
use crate::semantics::eval::{Evaluator, Mode};
use crate::semantics::fit::{Conditions, Next, comparisons};
use crate::semantics::flow::{Motion, Reach, System, Trajectory};
use crate::semantics::value::{State, approximated};

/// How often the postcondition is looked at in an evolution, at the least.
const LOOKS: f64 = 16.0;
/// A violation by this relative margin is clear enough to stop at.
const CLEAR: Cost = -1e-3;
/// Two sides that meet in floats are expected to meet within this share of the time.
const WINDOW: f64 = 1e-4;

/// A time, and the cost of breaking the postcondition then.
type Moment = (f64, Cost);

type StateAt<'a> = Box<dyn Fn(&Real) -> Result<State, Gap> + 'a>;

/// An evolution in closed form.
struct Curve<'a> {
    reach: Reach,
    at: StateAt<'a>,
    formulas: Vec<(Term, Term)>,
}

/// An `ode` or `evol`, and the state that it starts in.
#[derive(Clone, Copy)]
pub struct Start<'a> {
    pub program: Term,
    pub motion: Motion,
    pub state: &'a State,
}

impl Player<'_> {
    /// Evolves for the planned time, or to the edge of the domain. If the program may end here, it
    /// ends at any time at which the postcondition is false.
    pub fn evolve(&mut self, start: Start, next: Next, target: &mut Target) -> Progress {
        match start.motion {
            Motion::Ode(ode) => self.require(ode.guard, true, start.state)?,
            Motion::Evol(evol) => {
                let is_allowed = self.evaluator.evolution_allows(evol, start.state, &Real::ZERO);
                is_allowed.map_err(|gap| self.blocked_by(gap))?.then_some(()).ok_or(Halt::Blocked(1.0))?;
            }
        }
        let slot = self.visit(Kind::Duration, start.program)(0);
        let target = Some(target).filter(|target| next.is_end() && target.post.is_first_order());
        let progress = if self.evaluator.is_floating() {
            let ahead = Conditions::ahead(next, None).on_any(start.program.written());
            let path = self.path(self.evaluator, start, slot, &ahead);
            path.and_then(|path| self.evolve_in_floats(start, &path, target))
        } else {
            let limit = self.choose(slot);
            self.evolve_exactly(start, limit, target)
        };
        progress.map_err(|gap| self.blocked_by(gap))?
    }

    fn arrive(&mut self, start: Start, duration: Real, end: &State, formulas: &[(Term, Term)]) {
        self.record(|| {
            let (program, from, to) = (start.program, start.state.clone(), end.clone());
            Step::Evolve(Box::new(Evolution { program, from, duration, formulas: formulas.to_vec(), to }))
        });
    }

    /// Stops the evolution in this state if the postcondition is false there.
    fn try_stopping(
        &mut self,
        arrive: impl FnOnce(&mut Self),
        end: &State,
        target: &mut Target,
    ) -> Progress<()> {
        let mark = self.mark();
        arrive(self);
        self.try_ending(end, target).map(|()| self.take_back(mark))
    }

    fn evolve_in_floats(
        &mut self,
        start: Start,
        trajectory: &Trajectory,
        target: Option<&mut Target>,
    ) -> Result<Progress, Gap> {
        if let Some(target) = target {
            let (time, _) = self.worst_moment(self.evaluator, trajectory, target.post);
            let end = trajectory.inspect(time, State::clone)?;
            if let Err(halt) =
                self.try_stopping(|player| player.arrive(start, Real::Float(time), &end, &[]), &end, target)
            {
                return Ok(Err(halt));
            }
        }
        let end = trajectory.inspect(trajectory.duration, State::clone)?;
        self.arrive(start, Real::Float(trajectory.duration), &end, &[]);
        Ok(Ok(end))
    }

    /// The first time at which the postcondition is clearly false, or else when it is nearest to that.
    fn worst_moment(&mut self, floats: &Evaluator, trajectory: &Trajectory, post: Term) -> Moment {
        let mut watcher = Player::new(floats, self.plan);
        let mut look = |time| {
            (time, trajectory.inspect(time, |state| watcher.play(post, false, state)).unwrap_or(NO_VALUE))
        };
        let times = trajectory.times(trajectory.duration / LOOKS);
        let (mut worst, mut index) = ((0.0, NO_VALUE), 0);
        for (at, &time) in times.iter().enumerate() {
            match look(time) {
                moment if moment.1 < CLEAR => return rounder(moment, trajectory.duration, look),
                moment if moment.1 < worst.1 => (worst, index) = (moment, at),
                _ => {}
            }
        }
        // Close in on a minimum between two looks; at an end, only if the cost falls inwards.
        let mut reach = times[(index + 1).min(times.len() - 1)] - times[index.saturating_sub(1)];
        let is_at_end = index == 0 || index + 1 == times.len();
        if is_at_end && look((worst.0 - reach * 1e-3).abs()).1 >= worst.1 {
            return worst;
        }
        for _ in 0..if worst.1 < 0.0 { 4 } else { 22 } {
            reach /= 2.0;
            let nearby =
                [worst.0 - reach, worst.0 + reach].map(|time| look(time.clamp(0.0, trajectory.duration)));
            worst = nearby
                .into_iter()
                .fold(worst, |worst, moment| if moment.1 < worst.1 { moment } else { worst });
        }
        if worst.1 < 0.0 { rounder(worst, trajectory.duration, look) } else { worst }
    }

    fn evolve_exactly(
        &mut self,
        start: Start,
        limit: f64,
        mut target: Option<&mut Target>,
    ) -> Result<Progress, Gap> {
        let evaluator = self.evaluator;
        let system =
            start.program.as_ode().map(|ode| System::new(evaluator, ode, start.state)).transpose()?;
        let curves = curves(evaluator, start, system.as_ref());
        let mut is_searched = false;
        for (curve, target) in
            curves.iter().filter_map(|curve| Some((curve, target.as_ref()?.post))).collect::<Vec<_>>()
        {
            let breaks = |now: &Real| evaluator.truth(target, &(curve.at)(now)?);
            let mut scan = Scan::new(curve.reach.span.clone(), &evaluator.budget, breaks);
            if let Some(mut cell) = scan.find(|cell| cell.answer == Ok(false)) {
                if cell.sample.as_rational().is_none() {
                    cell = scan.next().filter(|rounder| rounder.answer == Ok(false)).unwrap_or(cell);
                }
                let time = Real::from(&cell.sample);
                let end = (curve.at)(&time)?;
                self.arrive(start, time, &end, &curve.formulas);
                self.record(|| Step::End(target, end));
                return Ok(Err(Halt::Violated(-1.0)));
            }
            is_searched = scan.is_exhaustive() && curve.reach.is_final;
        }
        let floats = Evaluator::new(Mode::Floating, &evaluator.budget);
        let guide = || floats.trajectory(start.motion, &approximated(start.state), limit, self.accuracy);
        let closed =
            curves.last().and_then(|curve| Some((curve, time_within(&curve.reach, intended(limit))?)));
        let guide = if closed.is_some() && (is_searched || target.is_none()) { None } else { Some(guide()?) };
        if let (Some(guide), Some(target)) = (&guide, &mut target)
            && let Err(halt) = self.stop_as_guided(start, &floats, guide, target)
        {
            return Ok(Err(halt));
        }
        let (time, end, formulas) = match (closed, guide) {
            (Some((curve, time)), _) => (time.clone(), (curve.at)(&time)?, &curve.formulas[..]),
            (None, guide) => {
                let guide = guide.ok_or(Gap::Undecided)?;
                let (time, end) =
                    self.enclose_near(start, guide.duration, guide.ending != Ending::Elapsed)?;
                (time, end, &[][..])
            }
        };
        self.arrive(start, time, &end, formulas);
        Ok(Ok(end))
    }

    /// Stops where floats say that the postcondition is false, if enclosures confirm it.
    fn stop_as_guided(
        &mut self,
        start: Start,
        floats: &Evaluator,
        guide: &Trajectory,
        target: &mut Target,
    ) -> Progress<()> {
        let (time, cost) = self.worst_moment(floats, guide, target.post);
        if cost < 1e-5
            && let Some(end) = self.crossing(start, time, target.post)
        {
            self.arrive(
                start,
                Real::Enclosed(Interval { lo: time * (1.0 - WINDOW), hi: time * (1.0 + WINDOW) }),
                &end,
                &[],
            );
            self.record(|| Step::End(target.post, end));
            return Err(Halt::Violated(-1.0));
        }
        if cost < 0.0 {
            let is_at_edge = time >= guide.duration && guide.ending != Ending::Elapsed;
            let (time, end) =
                self.enclose_near(start, time, is_at_edge).map_err(|gap| self.blocked_by(gap))?;
            self.try_stopping(|player| player.arrive(start, time, &end, &[]), &end, target)?;
        }
        Ok(())
    }

    /// A round time at or just before this one, or the very edge of the domain, with the state then.
    fn enclose_near(&self, start: Start, time: f64, is_at_edge: bool) -> Result<(Real, State), Gap> {
        let is_round = to_digits(time, 5) == to_digits(time, 8);
        let earlier = Rational::simplest_in(intended(time * 0.995), intended(time * 0.9995));
        let (evaluator, state) = (self.evaluator, start.state);
        let reach = |time: Rational| match start.motion {
            Motion::Ode(ode) => {
                System::new(evaluator, ode, state).ok()?.enclose(&time).ok().map(|run| run.end)
            }
            Motion::Evol(evol) if evaluator.evolution_lasts(evol, state, &time) => {
                evaluator.evolved(evol.time, evol.flow, state, &time.into()).ok()
            }
            Motion::Evol(_) => None,
        };
        let at = |time: Rational| Some((time.clone().into(), reach(time)?));
        let round = (is_round || !is_at_edge).then(|| at(intended(to_digits(time, 6)))).flatten();
        let edge = || start.program.as_ode().and_then(|ode| evaluator.enclose_exit(ode, state, time));
        round.or_else(|| is_at_edge.then(|| edge().or_else(|| at(earlier)))?).ok_or(Gap::Undecided)
    }

    /// A state near this time at which the postcondition is false because two sides meet.
    ///
    /// Soundness: their difference is continuous on a box around a short stretch of the solution,
    /// and has opposite signs at its ends, so it is zero somewhere in the box.
    fn crossing(&self, start: Start, time: f64, post: Term) -> Option<State> {
        let ode = start.program.as_ode()?;
        let mut equations = comparisons(post);
        equations.retain(|comparison| matches!(comparison.relation, Op::Eq | Op::Ne));
        if equations.is_empty() || post.mentions(|part| part.as_quantified().is_some()) {
            return None;
        }
        let enclose =
            |state, time: f64| System::new(self.evaluator, ode, state).ok()?.enclose(&intended(time)).ok();
        let before = enclose(start.state, time * (1.0 - WINDOW))?.end;
        let across = enclose(&before, time * 2.0 * WINDOW)?;
        let meets = |Comparison { relation, left, right }| {
            let equation = left.binary(relation, right);
            let gap = |state| self.evaluator.real(left - right, state).map(|gap| gap.signs());
            let ends = [gap(&before), gap(&across.end)];
            let met = post.replace(&mut |part| (part == equation).then(|| Term::truth(relation == Op::Eq)));
            ends.contains(&Ok(Signs::NEGATIVE))
                && ends.contains(&Ok(Signs::POSITIVE))
                && gap(&across.passed).is_ok()
                && self.evaluator.truth(met, &across.passed) == Ok(false)
        };
        equations.into_iter().any(meets).then_some(across.passed)
    }
}

/// A rounder time than this one at which the postcondition is about as false.
fn rounder((time, cost): Moment, duration: f64, look: impl FnMut(f64) -> Moment) -> Moment {
    let times = [time.round(), time.ceil(), to_digits(time, 1), to_digits(time, 2), to_digits(time, 3)];
    let mut moments = times.into_iter().filter(|&round| round <= duration).map(look);
    moments.find(|moment| moment.1 <= (cost / 2.0).max(CLEAR)).unwrap_or((time, cost))
}

fn curves<'a>(evaluator: &'a Evaluator, start: Start<'a>, system: Option<&'a System>) -> Vec<Curve<'a>> {
    let given = start.program.as_evol().map(|evol| Curve {
        reach: evaluator.reach_of_evolution(evol, start.state),
        formulas: Vec::new(),
        at: Box::new(move |now| evaluator.evolved(evol.time, evol.flow, start.state, now)),
    });
    let solved = system.into_iter().flat_map(|system| {
        system.solutions().into_iter().map(move |solution| Curve {
            reach: solution.reach.clone(),
            formulas: system.formulas(&solution, Evolution::time()),
            at: Box::new(move |now| system.along(&solution, now)),
        })
    });
    given.into_iter().chain(solved).collect()
}

/// The wanted time, or else the last that can be reached, or one just before an open end.
fn time_within(reach: &Reach, wanted: Rational) -> Option<Real> {
    match &reach.span {
        span if span.contains(&wanted) => Some(wanted.into()),
        Span::Through(end) if reach.is_final => Some(end.into()),
        Span::Before(end) if reach.is_final => {
            let earlier = Rational::simplest_in(&end.lo * ratio(99, 100), end.lo.clone());
            reach.span.contains(&earlier).then(|| earlier.into())
        }
        _ => None,
    }
}
