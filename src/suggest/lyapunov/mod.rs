//! Lyapunov functions for an equation or a switched system: one for all modes, or one for each.

pub mod automaton;
pub mod coordinates;
pub mod squares;
pub mod symbolic;

use automaton::{Automaton, Jump};
use coordinates::{Coordinates, bounds_in, without_dots};

use super::reader::Reader;
use super::system::{Region, common_part};
use super::{Algebra, Problem, Suggested};
use crate::kernel::view::with_values;
use crate::kernel::{Monomial, Poly, Rational, Term};
use crate::math::algebra::is_negative;

/// A system about its centre, in the symbols of its [`Coordinates`].
pub struct Switched {
    pub coordinates: Coordinates,
    pub modes: Vec<Mode>,
    pub switches: Vec<Switch>,
    /// A clock that switches set back to 0.
    pub timer: Option<Term>,
    /// What is known of the constants.
    pub constants: Region,
    /// The functions that scripts mention.
    pub scripted: Vec<Term>,
    /// Whether the functions must fall however far from the centre.
    pub is_global: bool,
}

pub struct Mode {
    pub field: Vec<(Term, Poly)>,
    /// Together they cover the guard.
    pub domain: Vec<Region>,
    /// How far the guard lets the timer run.
    pub longest: Option<Rational>,
    /// The functions that hints give.
    pub hinted: Vec<Term>,
}

pub struct Switch {
    pub from: usize,
    pub to: usize,
    pub regions: Vec<Region>,
    /// The new values of the symbols, if any changes.
    pub reset: Vec<(Term, Poly)>,
    /// If it sets the timer back, the least value that this had.
    pub dwell: Option<Rational>,
}

/// A function for each mode, which neither its equation nor a switch raises.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Functions {
    pub values: Vec<Term>,
    /// With a timer, what does not rise is each function times its weight.
    pub weights: Vec<Weight>,
    /// The factors by which switches may then raise the functions themselves, the largest first.
    pub gains: Vec<Rational>,
}

/// `exp(rate * (timer - offset))`, which is at least 1 while the mode runs, and at most `first` at the start.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Weight {
    pub rate: Rational,
    pub offset: Rational,
    pub first: Rational,
}

impl Problem for Switched {
    type Candidate = Functions;
}

impl Switched {
    /// `lasting` has the hypotheses about constants.
    pub fn read(
        automaton: &Automaton,
        coordinates: &Coordinates,
        lasting: &[Term],
        algebra: &mut dyn Algebra,
    ) -> Suggested<Option<Switched>> {
        let timer = timer_of(automaton);
        let mut reader = Reader::new(algebra, lasting, Default::default())?;
        let constants = common_part(&reader.regions(lasting)?);
        let (mut modes, mut guards) = (Vec::new(), Vec::new());
        for mode @ automaton::Mode { equation, label } in &automaton.modes {
            let Some(ode) = equation.as_ode() else { return Ok(None) };
            let mut field = Vec::new();
            for &(symbol, value) in &coordinates.values {
                let slope = reader.algebra.derivative(ode.field, value)?;
                if !slope.is_first_order() {
                    return Ok(None);
                }
                let slope = without_dots(slope, reader.algebra)?;
                field.push((symbol, reader.poly(coordinates.lifted(with_values(slope, label)))?));
            }
            let guard = with_values(ode.guard, label);
            let domain = reader.regions(&[coordinates.lifted(mode.domain())])?;
            let longest = limits(timer, guard, true, &mut reader)?.into_iter().min();
            modes.push(Mode { field, domain, longest, hinted: Vec::new() });
            guards.push(guard);
        }
        let mut switches = Vec::new();
        for automaton::Switch { from, to, jump: Jump { conditions, resets } } in &automaton.switches {
            let mut reset = Vec::new();
            for &(symbol, value) in &coordinates.values {
                let after = with_values(value, resets);
                if after != value {
                    let after = reader.algebra.simplified(after)?;
                    reset.push((symbol, reader.poly(coordinates.lifted(after))?));
                }
            }
            let mut condition = Term::all(conditions.iter().copied());
            let is_timed = resets.iter().any(|pair| Some(pair.0) == timer);
            let shortest = limits(timer, condition, false, &mut reader)?.into_iter().max();
            if automaton.rests_in_guard {
                condition = Term::all([condition, guards[*from], with_values(guards[*to], resets)]);
            }
            if from != to || is_timed || !reset.is_empty() {
                let regions = reader.regions(&[coordinates.lifted(condition)])?;
                let dwell = is_timed.then(|| shortest.unwrap_or_default().max(Rational::ZERO));
                switches.push(Switch { from: *from, to: *to, regions, reset, dwell });
            }
        }
        Ok(Some(Switched {
            coordinates: coordinates.clone(),
            modes,
            switches,
            timer,
            constants,
            scripted: Vec::new(),
            is_global: false,
        }))
    }

    /// The same function for every mode.
    pub fn common(&self, function: Term) -> Functions {
        Functions { values: vec![function; self.modes.len()], weights: Vec::new(), gains: Vec::new() }
    }

    /// Whether the term changes with the symbols.
    fn moves(&self, term: Term) -> bool {
        self.coordinates.values.iter().any(|pair| term.free().contains(pair.0))
    }

    /// The terms of the first degree in a mode's field.
    fn linear_part(&self, mode: &Mode, algebra: &mut dyn Algebra) -> Suggested<Vec<(Term, Poly)>> {
        let mut field = Vec::new();
        for (symbol, slope) in &mode.field {
            let mut linear = Poly::zero();
            for other in self.coordinates.symbols() {
                let partial = match slope.atoms().iter().all(|&atom| atom.is_var() || !self.moves(atom)) {
                    true => slope.derivative(other).to_term(),
                    false => algebra.derivative(Term::bindings([(other, Term::int(1))]), slope.to_term())?,
                };
                let coefficient = self.coordinates.at_centre(partial, algebra)?;
                linear = &linear + &(&coefficient * &Monomial::power(other, 1).into());
            }
            field.push((*symbol, linear));
        }
        Ok(field)
    }
}

/// A variable that keeps time in every mode, and that a switch sets to 0.
fn timer_of(automaton: &Automaton) -> Option<Term> {
    let keeps_time = |variable: Term| {
        let slope = |mode: &automaton::Mode| mode.equation.as_ode()?.field.look_up(variable);
        automaton.modes.iter().all(|mode| slope(mode) == Some(Term::int(1)))
    };
    let resets = automaton.switches.iter().flat_map(|switch| &switch.jump.resets);
    resets.filter(|pair| pair.1 == Term::int(0) && keeps_time(pair.0)).map(|pair| pair.0).min()
}

/// The numbers that a formula puts above the timer, or else below it.
fn limits(
    timer: Option<Term>,
    formula: Term,
    is_upper: bool,
    reader: &mut Reader,
) -> Suggested<Vec<Rational>> {
    let Some(timer) = timer else { return Ok(Vec::new()) };
    let mut limits = Vec::new();
    for (above, below) in bounds_in(formula) {
        let gap = reader.poly(above - below)?;
        let slope =
            gap.derivative(timer).as_constant().filter(|it| !it.is_zero() && is_negative(it) == is_upper);
        limits.extend(slope.zip(gap.coefficient(timer, 0).as_constant()).map(|(slope, rest)| -rest / slope));
    }
    Ok(limits)
}

/// The functions that hints give, if each mode has one.
pub fn hinted(problem: &Switched, _: &mut dyn Algebra) -> Suggested<Vec<Functions>> {
    let most = problem.modes.iter().map(|mode| mode.hinted.len()).max().unwrap_or(0);
    let nth = |index: usize| {
        let values = problem.modes.iter().map(|mode| mode.hinted.get(index).or(mode.hinted.last()).copied());
        Some(Functions { values: values.collect::<Option<_>>()?, weights: Vec::new(), gains: Vec::new() })
    };
    let each = problem.modes.iter().flat_map(|mode| &mode.hinted).map(|&function| problem.common(function));
    Ok((0..most).filter_map(nth).chain(each).collect())
}

/// The squared distance from the centre.
pub fn distance(problem: &Switched, _: &mut dyn Algebra) -> Suggested<Vec<Functions>> {
    Ok(vec![problem.common(problem.coordinates.size())])
}

/// Each function that a script mentions.
pub fn scripted(problem: &Switched, _: &mut dyn Algebra) -> Suggested<Vec<Functions>> {
    Ok(problem.scripted.iter().map(|&function| problem.common(function)).collect())
}
