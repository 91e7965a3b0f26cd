//! Solutions that are rational functions of time. They are guessed, and then checked exactly.

use super::{System, is_smooth};
use crate::kernel::number::ratio;
use crate::kernel::view::Evol;
use crate::kernel::{Monomial, Op, Poly, Rational, Term};
use crate::math::algebra::{Fraction, Polynomial, is_negative, unit};
use crate::math::number::{Algebraic, Gap, Real, Scan, Span, formula_near};
use crate::semantics::eval::{Evaluator, Truth, every};
use crate::semantics::value::{State, coordinate, with};

/// The order of the series from which a solution is guessed.
const ORDER: usize = 9;

/// The times for which an evolution is known to be able to run.
#[derive(Clone, Debug)]
pub struct Reach {
    pub span: Span,
    /// Whether it is known that it cannot go on.
    pub is_final: bool,
}

/// One solution, as far as it stays in the domain.
pub struct Solution {
    paths: Paths,
    pub reach: Reach,
}

/// Each real as a function of time, or nothing for one that keeps its value.
type Paths = Vec<Option<Fraction>>;

fn value_at(path: &Fraction, now: &Real) -> Result<Real, Gap> {
    Ok(&now.put_in(&path.above) * &now.put_in(&path.below).reciprocal()?)
}

impl Evaluator {
    /// How far into the span the answer stays yes.
    fn reach(&self, span: Span, is_allowed: impl FnMut(&Real) -> Truth) -> Reach {
        let mut known = Span::Before(Rational::ZERO.into());
        let mut scan = Scan::new(span.clone(), &self.budget, is_allowed);
        for cell in scan.by_ref() {
            if !cell.is_uniform || cell.answer != Ok(true) {
                return Reach { span: cell.before, is_final: cell.is_uniform && cell.answer == Ok(false) };
            }
            known = Span::Through(cell.sample);
        }
        if scan.is_exhaustive() {
            Reach { span, is_final: true }
        } else {
            Reach { span: known, is_final: false }
        }
    }

    /// Whether the guard of an `evol` holds at this time.
    pub fn evolution_allows(&self, evolution: Evol, state: &State, now: &Real) -> Truth {
        let Evol { time, flow, guard } = evolution;
        let read = Term::bindings(flow.pairs().filter(|pair| guard.free().contains(pair.0)));
        self.truth(guard, &self.assigned(read, &with(state, time, now.clone()))?)
    }

    pub fn reach_of_evolution(&self, evolution: Evol, state: &State) -> Reach {
        self.reach(Span::Endless, |now| self.evolution_allows(evolution, state, now))
    }
}

impl System<'_> {
    /// The solutions that were found. If there are several, they differ from the start.
    pub fn solutions(&self) -> Vec<Solution> {
        let Some(regular) = self.guess() else { return Vec::new() };
        let mut guesses = vec![regular.clone()];
        if !is_smooth(self.field) {
            let resting = (0..regular.len()).filter(|&at| regular[at].is_none());
            guesses
                .extend(resting.flat_map(|at| [1, -1].map(|sign| self.escape(&regular, at, sign))).flatten());
        }
        guesses.into_iter().filter_map(|paths| self.checked(paths)).collect()
    }

    pub fn along(&self, solution: &Solution, now: &Real) -> Result<State, Gap> {
        Ok(self.state_at(&self.point(&solution.paths, now)?))
    }

    /// The moving coordinates as terms in `time`.
    pub fn formulas(&self, solution: &Solution, time: Term) -> Vec<(Term, Term)> {
        let formula = |path: &Fraction| match path.below.degree() {
            0 => polynomial_term(&path.above, time),
            _ => polynomial_term(&path.above, time) / polynomial_term(&path.below, time),
        };
        let paths = self.coordinates().zip(&solution.paths);
        paths
            .filter_map(|((variable, index), path)| {
                Some((coordinate(variable, index), formula(path.as_ref()?)))
            })
            .collect()
    }

    fn point(&self, paths: &Paths, now: &Real) -> Result<Vec<Real>, Gap> {
        let reals = paths.iter().zip(&self.start).map(|(path, start)| {
            let real = path.as_ref().map_or(Ok(start.clone()), |path| value_at(path, now))?;
            self.evaluator.charge(4 * real.weight()).map(|()| real)
        });
        reals.collect()
    }

    fn guess(&self) -> Option<Paths> {
        let exact = |real: &Real| if let Real::Exact(number) = real.settled() { Some(number) } else { None };
        let (series, _) = self.taylor(&self.start, ORDER).ok()?;
        let paths = series.iter().map(|series| {
            if series[1..].iter().all(Real::is_zero) {
                return Some(None);
            }
            let series = Polynomial::new(series.iter().map(exact).collect::<Option<_>>()?);
            self.evaluator.charge((series.degree().pow(2) * (40 + series.bits() / 4)) as u64).ok()?;
            Fraction::from_series(series, ORDER + 1).map(Some)
        });
        paths.collect()
    }

    /// A guess in which a real at rest leaves as a square of time, as it can under a square root.
    fn escape(&self, regular: &Paths, at: usize, sign: i64) -> Option<Paths> {
        let Real::Exact(start) = &self.start[at] else { return None };
        let leaving = |size: Rational| {
            let mut paths = regular.clone();
            paths[at] = Some(
                Polynomial::new(vec![start.clone(), Rational::ZERO, size * Rational::from(sign)]).into(),
            );
            paths
        };
        let rate = |now: &Real| {
            Some(self.rates(self.point(&leaving(Rational::ONE), now).ok()?).ok()?.swap_remove(at))
        };
        let half_gain = formula_near(ratio(1, 1024), rate)?.above.coefficient(1) * ratio(1, 2);
        (!half_gain.is_zero()).then(|| leaving(&half_gain * &half_gain))
    }

    /// Soundness: a guess counts only at the times up to which it starts here, has no pole, has
    /// the field as its derivative and stays in the domain.
    fn checked(&self, paths: Paths) -> Option<Solution> {
        let slopes: Paths = paths.iter().map(|path| path.as_ref().map(Fraction::derivative)).collect();
        let solves = |now: &Real, point: &[Real]| {
            every(self.rates(point.iter().cloned())?.iter().zip(&slopes).map(|(rate, slope)| {
                rate.compare(Op::Eq, &slope.as_ref().map_or(Ok(Real::ZERO), |slope| value_at(slope, now))?)
            }))
        };
        let (origin, soon) = (self.point(&paths, &Real::ZERO).ok()?, Real::from(ratio(1, 1024)));
        let starts_here = (0..paths.len()).all(|at| {
            paths[at].is_none() || origin[at].compare(Op::Eq, &self.start[at].settled()) == Ok(true)
        });
        if !starts_here || solves(&soon, &self.point(&paths, &soon).ok()?) != Ok(true) {
            return None;
        }
        let poles =
            paths.iter().flatten().fold(Polynomial::one(), |all, path| (&all * &path.below).square_free());
        let life =
            Algebraic::from(Rational::ZERO).next_root(&poles).ok()?.map_or(Span::Endless, Span::Before);
        let reach = self.evaluator.reach(life, |now| {
            let point = self.point(&paths, now)?;
            if solves(now, &point)? { self.is_inside(point) } else { Err(Gap::Undecided) }
        });
        Some(Solution { paths, reach })
    }
}

/// Written in rising powers.
fn polynomial_term(polynomial: &Polynomial, time: Term) -> Term {
    let terms = polynomial.coefficients().iter().zip(0..).filter(|term| !term.0.is_zero());
    let sum = terms.fold(None, |sum: Option<Term>, (coefficient, degree)| {
        let term = |negate| Poly::term(Monomial::power(time, degree), coefficient * unit(negate)).to_term();
        Some(match sum {
            Some(sum) if is_negative(coefficient) => sum - term(true),
            Some(sum) => sum + term(false),
            None => term(false),
        })
    });
    sum.unwrap_or(Term::int(0))
}
