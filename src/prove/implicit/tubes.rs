//! Numeric bounds for a function that has no formula, over a bounded stretch of time.
//!
//! A tube is a polynomial that is close to the solution, with a margin that grows faster than two solutions
//! part. Its walls are invariants, so it also shows that the function is defined that far.

use super::lemma::Lemma;
use super::run::Direction;
use super::seems_possible;
use super::study::{as_student, knowledge, lasting};
use crate::decide::applications;
use crate::kernel::{Budget, Goal, Ivp, MILLISECOND, Op, Rational, Step, Term};
use crate::math::algebra::{Polynomial, decimal_near, interpolant, to_float};
use crate::math::number::Real;
use crate::prove::derived::keep;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::structure::prove;
use crate::semantics::eval::{Evaluator, Mode};
use crate::semantics::value::State;

const DEGREES: [u32; 3] = [4, 8, 14];
/// Lengths of time are tried in sixty-fourths, up to this many.
const LONGEST: u32 = 8 * 64;
const SAMPLES: u32 = 64;
const MAX_MARGIN_DEGREE: f64 = 16.0;
const MAX_APPLICATIONS: usize = 4;
const WORK_FOR_A_LIMIT: u64 = 5 * MILLISECOND;
const WORK_TO_SEE_A_POINT: u64 = 40 * MILLISECOND;
const WORK_FOR_A_TUBE: u64 = 600 * MILLISECOND;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Tube {
    problem: Ivp,
    direction: Direction,
    sixty_fourths: u32,
    degree: u32,
}

/// Refutes a case by ever narrower tubes.
pub fn by_tubes(prover: &mut Prover, case: &Goal) -> Tactic {
    let mut may_help = None;
    for degree in DEGREES {
        let is_closed = prover.attempt(|prover| {
            let mut goal = case.clone();
            for (problem, time) in applications(&case.hypotheses).into_iter().take(MAX_APPLICATIONS) {
                if problem.functions().count() > 1 || knowledge(prover, problem)?.formula.is_some() {
                    continue;
                }
                for direction in [Direction::Forwards, Direction::Backwards] {
                    let Some(sixty_fourths) = reach(prover, &goal, problem, time, direction)? else {
                        continue;
                    };
                    if !*may_help.get_or_insert_with(|| !seems_possible(prover, case, WORK_TO_SEE_A_POINT)) {
                        return Err(Failure::Stuck);
                    }
                    if let Some(lemma) = (Tube { problem, direction, sixty_fourths, degree }).lemma(prover)? {
                        goal = lemma.assume(prover, &goal, &[time])?;
                    }
                }
            }
            if goal == *case { Err(Failure::Stuck) } else { prove(prover, &goal) }
        })?;
        if is_closed {
            return Ok(());
        } else if may_help != Some(true) {
            break;
        }
    }
    Err(Failure::Stuck)
}

fn length(sixty_fourths: u32) -> Term {
    Term::num(&(Rational::from(sixty_fourths) / Rational::from(64)))
}

/// How far the time may be from the start in this direction, if it may be there and is bounded.
/// The lengths tried are powers of 2, and those that the case's numbers suggest.
fn reach(
    prover: &mut Prover,
    case: &Goal,
    problem: Ivp,
    time: Term,
    direction: Direction,
) -> Tactic<Option<u32>> {
    let (start, inner) = (problem.time().1, applications(&[time]));
    let is_earlier = |known: Term| applications(&[known]).iter().all(|it| inner.contains(it));
    let evaluator = Evaluator::new(Mode::Partial, prover.budget());
    let sides = case.hypotheses.iter().filter(|&&it| is_earlier(it)).flat_map(|it| it.args().iter().copied());
    let numbers = sides.chain([time]).filter(|it| it.sort() == time.sort() && it.free().is_empty());
    let spans = numbers.filter_map(|it| evaluator.real(direction.span(start, it), &State::default()).ok());
    let suggested = spans.map(|span| (span.enclosure().hi * 64.0).ceil() as u32);
    let mut lengths: Vec<u32> = suggested.chain([0, 32, 64, 128, 256]).filter(|&it| it < LONGEST).collect();
    lengths.sort_unstable();
    lengths.dedup();
    let mut least = None;
    for sixty_fourths in lengths.into_iter().chain([LONGEST]).rev() {
        let limit = direction.span(start, time).binary(Op::Le, length(sixty_fourths));
        let mark = prover.mark();
        let shown = prover.try_within(WORK_FOR_A_LIMIT, |prover| {
            let [needed, _] = prover.step(case, Step::Cut(limit))?;
            keep(prover, &needed, is_earlier).and_then(|needed| prove(prover, &needed))
        })?;
        prover.undo(mark);
        if shown.is_none() {
            break;
        }
        least = Some(sixty_fourths);
    }
    Ok(least.filter(|&it| it > 0))
}

impl Tube {
    fn lemma(self, prover: &mut Prover) -> Tactic<Option<Lemma>> {
        if !prover.memory.implicit.tubes.contains_key(&self) {
            let lemma = as_student(prover, |student| {
                let Some(walls) = self.walls(student.budget()) else { return Ok(None) };
                let ((time, start), a) = (self.problem.time(), Term::real("#t"));
                let within =
                    |time| self.direction.span(start, time).binary(Op::Le, length(self.sixty_fourths));
                let kept = [within(time), walls[0], walls[1]];
                lasting(student, self.problem, a, self.direction, within(a), &kept, WORK_FOR_A_TUBE)
            })?;
            prover.memory.implicit.tubes.insert(self, lemma);
        }
        Ok(prover.memory.implicit.tubes[&self].clone())
    }

    /// Guesses a lower and an upper bound, in the problem's variables.
    fn walls(self, budget: &Budget) -> Option<[Term; 2]> {
        let (Tube { problem, direction, .. }, evaluator) = (self, Evaluator::new(Mode::Floating, budget));
        let ((time, start), (name, rate)) = (problem.time(), problem.field().pairs().nth(1)?);
        let (first, span) = (problem.start().look_up(name)?, f64::from(self.sixty_fourths) / 64.0);
        let number =
            |term, state: &State| evaluator.real(term, state).map_or(f64::NAN, |it| it.approximate());
        let [from, height] = [start, first].map(|it| number(it, &State::default()));
        let now = |elapsed: f64| {
            Real::Float(from + if direction == Direction::Forwards { elapsed } else { -elapsed })
        };
        let slope = |elapsed: f64, value: f64| {
            let state =
                [(time, now(elapsed).into()), (name, Real::Float(value).into())].into_iter().collect();
            number(direction.turn(rate), &state)
        };
        let value = |elapsed| {
            evaluator.implicit(problem, name, &now(elapsed)).map_or(f64::NAN, |it| it.approximate())
        };

        let fitted = interpolant(|elapsed| slope(elapsed, value(elapsed)), 0.0, span, self.degree)?;
        let integrated = (1..).zip(fitted.coefficients()).map(|(power, coefficient)| {
            decimal_near(to_float(coefficient) / f64::from(power), 1e-10 / span.powi(power))
        });
        let gain = Polynomial::new([Rational::ZERO].into_iter().chain(integrated).collect());
        let (mut error, mut parting) = (1e-8f64, 0f64);
        for elapsed in (0..=SAMPLES).map(|index| span * f64::from(index) / f64::from(SAMPLES)) {
            let [gained, rising] =
                [&gain, &gain.derivative()].map(|it| Real::Float(elapsed).put_in(it).approximate());
            let [here, above] = [0.0, 1e-6].map(|offset| slope(elapsed, height + gained + offset));
            if !(here + above).is_finite() {
                return None;
            }
            (error, parting) = (error.max((here - rising).abs()), parting.max((above - here) / 1e-6));
        }
        // `(1 + elapsed / span)^power` grows at a rate of at least `parting + 1 / (2 span)` times itself.
        let power = Some((2.0 * parting * span).ceil() + 1.0).filter(|&it| it <= MAX_MARGIN_DEGREE)?;
        let (elapsed, width) = (direction.span(start, time), 4.0 * span * error);
        let growth =
            (Term::int(1) + elapsed / length(self.sixty_fourths)).binary(Op::Pow, Term::int(power as i64));
        let margin = Term::num(&decimal_near(width, width / 8.0)) * growth;
        let middle = first + super::put(gain.in_atom(time).to_term(), time, elapsed);
        Some([name.binary(Op::Ge, middle - margin), name.binary(Op::Le, middle + margin)])
    }
}
