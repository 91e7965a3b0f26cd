//! What one iteration of a loop does to its state, as polynomials with numbers for coefficients.
//!
//! A linear equation under a clock is followed for a few durations, by its series. That is no
//! proof, but what holds at those with a margin tends to hold between them.

use indexmap::IndexMap;

use super::Loop;
use crate::kernel::number::ratio;
use crate::kernel::view::Ode;
use crate::kernel::{Budget, Exhausted, Op, Poly, Rational, Sort, Term, fresh_like};
use crate::math::algebra::{decimal_near, to_float};
use crate::suggest::Suggested;
use crate::suggest::cuts::Equation;
use crate::suggest::reader::{Reader, sides_of_kink};
use crate::suggest::system::{Clock, Region, common_part};

const MAX_RUNS: usize = 64;
const MAX_ORDER: u32 = 40;

/// A way for the state to change, from the states of a region.
#[derive(PartialEq, Eq, Hash)]
pub struct Transition {
    pub region: Region,
    /// The new values, or the derivatives if there is no duration.
    pub changes: Vec<Equation>,
    pub duration: Option<Rational>,
}

/// Part of an iteration. Its terms are in the starting state, and in fresh names for what was picked.
#[derive(Clone, Default)]
struct Run {
    values: IndexMap<Term, Term>,
    known: Vec<Term>,
    duration: Rational,
    /// The fields that it has followed for no time.
    flows: Vec<Vec<Equation>>,
}

impl Run {
    fn now(&self, term: Term) -> Term {
        term.replace(&mut |part| self.values.get(&part).copied())
    }
}

/// There are none if the body is not of this kind.
pub fn transitions(problem: &Loop, reader: &mut Reader) -> Suggested<Vec<Transition>> {
    let mut walk = Walk { problem, reader, found: Vec::new() };
    for path in &problem.paths {
        let mut runs = vec![Run::default()];
        for &statement in path {
            let mut next = Vec::new();
            for run in runs {
                next.extend(walk.step(run, statement)?);
            }
            if next.len() * problem.paths.len() > MAX_RUNS * 2 {
                return Ok(Vec::new());
            }
            runs = next;
        }
        runs.into_iter().try_for_each(|run| walk.finish(run))?;
    }
    Ok(walk.found)
}

struct Walk<'a, 'r> {
    problem: &'a Loop,
    reader: &'a mut Reader<'r>,
    found: Vec<Transition>,
}

impl Walk<'_, '_> {
    fn step(&mut self, mut run: Run, statement: Term) -> Suggested<Vec<Run>> {
        match statement.view() {
            (Op::Skip, _) => {}
            (Op::Abort, _) => return Ok(Vec::new()),
            (Op::Test, &[test]) if test.is_first_order() => run.known.push(run.now(test)),
            (Op::Any, &[picked]) => {
                let mut terms = run
                    .values
                    .values()
                    .chain(&run.known)
                    .chain(&self.problem.hypotheses)
                    .copied()
                    .collect::<Vec<_>>();
                terms.push(self.problem.body);
                let fresh = fresh_like(picked, |name| terms.iter().any(|term| term.free().contains(name)));
                run.values.insert(picked, fresh);
            }
            (Op::Assign, &[bindings]) => {
                let values: Vec<_> = bindings.pairs().map(|(x, value)| (x, run.now(value))).collect();
                run.values.extend(values);
                return without_kinks(run).ok_or(Exhausted::Size.into());
            }
            _ => return self.evolve(run, statement.as_ode().ok_or(Exhausted::Size)?),
        }
        Ok(vec![run])
    }

    fn evolve(&mut self, mut run: Run, Ode { field, guard }: Ode) -> Suggested<Vec<Run>> {
        if field.written().iter().any(|variable| variable.sort() != Sort::Real) {
            return Err(Exhausted::Size.into());
        }
        let field = self.polys(field.pairs())?;
        let values = self.polys(run.values.iter().map(|(&x, &value)| (x, value)))?;
        let budget = self.reader.algebra.budget().clone();
        let starting = |poly: &Poly| poly.substitute(&values, &budget);
        let (changed, held): (Vec<_>, Vec<_>) =
            values.iter().cloned().partition(|value| field.iter().any(|equation| equation.0 == value.0));
        let slopes = field
            .iter()
            .map(|(x, slope)| Ok((*x, slope.substitute(&held, &budget)?)))
            .collect::<Result<Vec<_>, Exhausted>>()?;
        let clock = Clock::of(&field, &common_part(&self.reader.regions(&[guard])?), &values);
        run.known.push(run.now(guard));
        let Some(clock) = clock.filter(|_| field.iter().all(|equation| equation.1.degree() <= 1)) else {
            // With no end in sight, only what was picked is known throughout.
            let state = self.problem.body.written();
            let lasting = run.known.iter().copied().filter(|known| !known.free().meets(state));
            for region in self.reader.regions(&lasting.chain([guard]).collect::<Vec<_>>())? {
                self.found.push(Transition { region, changes: slopes.clone(), duration: None });
            }
            return Ok(vec![run]);
        };
        let mut runs = Vec::new();
        for duration in [ratio(1, 2), Rational::ONE].map(|share| share * &clock.duration) {
            let mut later = Run { duration: &run.duration + &duration, ..run.clone() };
            for (variable, _) in &field {
                let end = series(*variable, &field, &duration, &budget)?;
                later.values.insert(*variable, starting(&end)?.to_term());
            }
            runs.push(later);
        }
        run.flows.extend(changed.iter().all(|value| value.0 == clock.variable).then_some(slopes));
        runs.push(run);
        Ok(runs)
    }

    fn finish(&mut self, run: Run) -> Suggested<()> {
        let changes = self.polys(run.values.into_iter())?;
        let known = self.reader.algebra.simplified(Term::all(run.known))?;
        for region in self.reader.regions(&[known])? {
            for slopes in run.flows.iter().filter(|_| run.duration.is_zero()) {
                self.found.push(Transition {
                    region: region.clone(),
                    changes: slopes.clone(),
                    duration: None,
                });
            }
            self.found.push(Transition {
                region,
                changes: changes.clone(),
                duration: Some(run.duration.clone()),
            });
        }
        Ok(())
    }

    fn polys(&mut self, pairs: impl Iterator<Item = (Term, Term)>) -> Suggested<Vec<Equation>> {
        let reals = pairs.filter(|pair| pair.0.sort() == Sort::Real);
        reals.map(|(variable, value)| Ok((variable, self.reader.poly(value)?))).collect()
    }
}

/// A run for each side of each `abs`, `min` and `max` in the values, unless they are too many.
fn without_kinks(run: Run) -> Option<Vec<Run>> {
    let (mut pending, mut smooth) = (vec![run], Vec::new());
    while let Some(run) = pending.pop() {
        let Some((variable, sides)) =
            run.values.iter().find_map(|(&x, &value)| Some((x, sides_of_kink(value)?)))
        else {
            smooth.push(run);
            continue;
        };
        for (condition, value) in sides {
            let mut side = run.clone();
            side.known.push(condition);
            side.values.insert(variable, value);
            pending.push(side);
        }
        if smooth.len() + pending.len() > MAX_RUNS {
            return None;
        }
    }
    Some(smooth)
}

/// About where a linear field takes the variable in this time.
fn series(
    variable: Term,
    field: &[Equation],
    duration: &Rational,
    budget: &Budget,
) -> Result<Poly, Exhausted> {
    let rounded = |poly: &Poly| {
        let near = |value: &Rational| decimal_near(to_float(value), 1e-13);
        Poly::from_terms(poly.terms().iter().map(|(monomial, value)| (monomial.clone(), near(value))))
    };
    let (mut sum, mut term) = (Poly::zero(), Poly::atom(variable));
    for order in 1..=MAX_ORDER {
        sum = &sum + &term;
        term = rounded(&term.lie_derivative(field, budget)?.scaled(&(duration / Rational::from(order))));
        if term.is_zero() {
            return Ok(sum);
        }
    }
    Err(Exhausted::Size)
}
