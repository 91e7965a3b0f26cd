//! Lyapunov functions by semidefinite programming. The solver ends in the middle of the solutions, so
//! what it finds is as definite, and falls as strictly, as any of its form.

use nalgebra::DMatrix;

use super::{Functions, Switch, Switched, Weight};
use crate::kernel::{Budget, Constraint, Exhausted, Poly, Rational, Sign, Term};
use crate::math::algebra::{decimal_near, is_negative, monomials_up_to, to_float};
use crate::math::sos::Block;
use crate::suggest::positivity::{Positivity, sum};
use crate::suggest::system::{Region, constraint};
use crate::suggest::{Algebra, Suggested, or_nothing};

const MAX_TEMPLATE: usize = 90;
/// The shares of its true rate of decay that a mode under a timer does without, in turn.
const SLACKS: [f64; 3] = [0.3, 0.08, 0.01];

type Field = Vec<(Term, Poly)>;

/// One semidefinite program.
#[derive(Clone, Copy)]
struct Search<'a> {
    problem: &'a Switched,
    fields: &'a [Field],
    /// The functions are combinations of these.
    template: &'a [Poly],
    is_common: bool,
    /// The functions need only fall where this is not negative.
    ball: Option<&'a Poly>,
    weights: &'a [Weight],
}

/// Quadratic forms for the field as it is, and then for its linear part.
pub fn quadratic(problem: &Switched, algebra: &mut dyn Algebra) -> Suggested<Vec<Functions>> {
    let (template, whole) = (template(problem, 2)?, whole_fields(problem));
    let linear =
        problem.modes.iter().map(|mode| problem.linear_part(mode, algebra)).collect::<Suggested<Vec<_>>>()?;
    let mut found = Vec::new();
    if linear != whole && !problem.is_global {
        found.extend(solutions(problem, &linear, &template, None, algebra)?);
    }
    if found.is_empty() || whole.iter().flatten().all(|equation| equation.1.degree() <= 3) {
        found.splice(..0, or_nothing_more(solutions(problem, &whole, &template, None, algebra))?);
    }
    Ok(found)
}

/// Combinations of the functions that hints and scripts give, which also settles which mode each is for.
pub fn combined(problem: &Switched, algebra: &mut dyn Algebra) -> Suggested<Vec<Functions>> {
    let written = problem.modes.iter().flat_map(|mode| &mode.hinted).chain(&problem.scripted);
    let mut template =
        written.map(|&it| Ok(algebra.poly(it)?.primitive())).collect::<Suggested<Vec<Poly>>>()?;
    template.retain(|member| member.atoms().iter().all(|atom| atom.is_var()));
    template.sort();
    template.dedup();
    if template.is_empty() || problem.modes.len() < 2 {
        return Ok(Vec::new());
    }
    solutions(problem, &whole_fields(problem), &template, None, algebra)
}

/// Polynomials up to this degree that fall everywhere, or else near the centre.
pub fn of_degree<const DEGREE: u32>(
    problem: &Switched,
    algebra: &mut dyn Algebra,
) -> Suggested<Vec<Functions>> {
    let (template, fields) = (template(problem, DEGREE)?, whole_fields(problem));
    let mut found = solutions(problem, &fields, &template, None, algebra)?;
    if found.is_empty() && !problem.is_global {
        let ball = algebra.poly(Term::int(1) / Term::int(4) - problem.coordinates.size())?;
        found = solutions(problem, &fields, &template, Some(&ball), algebra)?;
    }
    Ok(found)
}

fn or_nothing_more(found: Suggested<Vec<Functions>>) -> Suggested<Vec<Functions>> {
    match found {
        Err(crate::rewrite::Stopped::Exhausted(cause)) => Ok(or_nothing(Err(cause))?),
        found => found,
    }
}

fn whole_fields(problem: &Switched) -> Vec<Field> {
    problem.modes.iter().map(|mode| mode.field.clone()).collect()
}

fn template(problem: &Switched, degree: u32) -> Result<Vec<Poly>, Exhausted> {
    let monomials =
        monomials_up_to(&problem.coordinates.symbols(), degree, MAX_TEMPLATE).ok_or(Exhausted::Size)?;
    Ok(monomials.into_iter().filter(|it| it.degree() >= 2).map(Poly::from).collect())
}

/// A common function, one for each mode, and ones with weights, as far as there are any.
fn solutions(
    problem: &Switched,
    fields: &[Field],
    template: &[Poly],
    ball: Option<&Poly>,
    algebra: &mut dyn Algebra,
) -> Suggested<Vec<Functions>> {
    let search = Search { problem, fields, template, is_common: true, ball, weights: &[] };
    let mut found = Vec::from_iter(search.solve(algebra.budget())?);
    if problem.modes.len() > 1 {
        found.extend(Search { is_common: false, ..search }.solve(algebra.budget())?);
    }
    if problem.timer.is_some() {
        let linear = problem.modes.iter().map(|mode| Ok(growth(&problem.linear_part(mode, algebra)?)));
        let growths = linear.collect::<Suggested<Option<Vec<f64>>>>()?;
        for weights in SLACKS.iter().filter_map(|&slack| weights(problem, growths.as_ref()?, slack)) {
            let timed = Search { is_common: false, weights: &weights, ..search }.solve(algebra.budget())?;
            if let Some(timed) = timed {
                found.push(timed);
                break;
            }
        }
    }
    Ok(found)
}

/// The greatest real part of an eigenvalue of a linear field, from how a high power of its flow grows.
fn growth(field: &Field) -> Option<f64> {
    let entries = field.iter().flat_map(|row| field.iter().map(|column| row.1.derivative(column.0)));
    let entries = entries.map(|entry| Some(to_float(&entry.as_constant()?))).collect::<Option<Vec<f64>>>()?;
    let matrix = DMatrix::from_vec(field.len(), field.len(), entries);
    let mut time = 1e-7 / (matrix.norm() + 1e-30);
    let (mut flow, mut logarithm) = (DMatrix::identity(field.len(), field.len()) + matrix * time, 0.0);
    for _ in 0..48 {
        flow = &flow * &flow;
        (time, logarithm) = (2.0 * time, 2.0 * logarithm + flow.norm().ln());
        flow /= flow.norm();
    }
    Some(logarithm / time).filter(|it| it.is_finite())
}

/// A quadratic form can fall twice as fast as the state. A mode in which it must rise needs a time limit.
fn weights(problem: &Switched, growths: &[f64], slack: f64) -> Option<Vec<Weight>> {
    let fastest = growths.iter().fold(0.0, |most: f64, it| most.max(it.abs()));
    let weight = |(mode, &growth): (&super::Mode, &f64)| {
        let room = slack * if growth.abs() > 1e-4 * fastest { growth.abs() } else { 0.1 * fastest };
        let rate = decimal_near(-2.0 * (growth + room), room / 4.0);
        match &mode.longest {
            Some(longest) if is_negative(&rate) => {
                let first = Rational::try_from((-to_float(&(&rate * longest))).exp().ceil() + 1.0).ok()?;
                Some(Weight { rate, offset: longest.clone(), first })
            }
            _ => {
                Some(Weight { rate: rate.max(Rational::ZERO), offset: Rational::ZERO, first: Rational::ONE })
            }
        }
    };
    problem.modes.iter().zip(growths).map(weight).collect()
}

impl Search<'_> {
    fn solve(self, budget: &Budget) -> Result<Option<Functions>, Exhausted> {
        let Search { problem, template, .. } = self;
        let count = if self.is_common { 1 } else { problem.modes.len() };
        let mut program = Positivity::new(count * template.len(), Vec::new());
        let symbols = problem.coordinates.symbols();
        let half = template.iter().map(Poly::degree).max().unwrap_or(0) / 2;
        let basis = monomials_up_to(&symbols, half, MAX_TEMPLATE).ok_or(Exhausted::Size)?;
        for mode in 0..count {
            let basis = basis[1..].iter().cloned().map(Poly::from).collect();
            program.require_squares(self.placed(mode, template.to_vec()), basis);
        }
        for (index, (mode, field)) in problem.modes.iter().zip(self.fields).enumerate() {
            let rate = self.weights.get(index).map_or(Rational::ZERO, |weight| weight.rate.clone());
            let fall = |member: &Poly| Ok(-&(&member.lie_derivative(field, budget)? + &member.scaled(&rate)));
            let falls = self.placed(index, template.iter().map(fall).collect::<Result<_, Exhausted>>()?);
            for region in &mode.domain {
                program.require(falls.clone(), &self.within(region), budget)?;
            }
        }
        let mut gains = vec![Rational::ONE];
        for switch in &problem.switches {
            let gain = self.gain(switch);
            self.link(&mut program, switch, &gain, budget)?;
            gains.push(gain);
        }
        let is_definite = |blocks: &[Block]| {
            let has_power = |block: &Block, symbol: Term| block.basis.iter().any(|it| it.mentions(symbol));
            blocks[..count].iter().all(|block| {
                block.basis.len() >= symbols.len() && symbols.iter().all(|&symbol| has_power(block, symbol))
            })
        };
        let Some(solution) = program.program.solve(is_definite, budget)? else { return Ok(None) };
        let Some(exact) = solution.exact(budget)? else { return Ok(None) };
        let largest =
            solution.unknowns()[..count * template.len()].iter().fold(0.0, |a: f64, b| a.max(b.abs()));
        let scale = Rational::try_from((-largest.log2().floor()).exp2()).unwrap_or(Rational::ONE);
        let function = |mode: usize| {
            let values = &exact.unknowns[mode % count * template.len()..];
            let parts: Vec<Poly> =
                template.iter().zip(values).map(|(member, value)| member.scaled(value)).collect();
            sum(&parts).scaled(&scale).to_term()
        };
        gains.sort_by(|a, b| b.cmp(a));
        gains.dedup();
        let values = (0..problem.modes.len()).map(function).collect();
        Ok(Some(Functions { values, weights: self.weights.to_vec(), gains }))
    }

    /// Demands that the switch raises the function by no more than the gain.
    fn link(
        self,
        program: &mut Positivity,
        switch: &Switch,
        gain: &Rational,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        let Switch { from, to, regions, reset, .. } = switch;
        let before = self.placed(*from, self.template.iter().map(|member| member.scaled(gain)).collect());
        let after = self.template.iter().map(|member| member.substitute(reset, budget));
        let after = self.placed(*to, after.collect::<Result<_, _>>()?);
        let drops: Vec<Poly> = before.iter().zip(&after).map(|(a, b)| a - b).collect();
        if reset.is_empty() && (self.is_common || from == to) && *gain >= Rational::ONE {
            return Ok(());
        }
        for region in regions.iter().map(|region| self.within(region)) {
            let is_reverse = |other: &Switch| {
                (other.from, other.to) == (*to, *from)
                    && other.reset.is_empty()
                    && other.regions.iter().any(|it| self.within(it) == region)
            };
            // Where each may follow the other, the two are equal. Squares would only leave no margin.
            let is_mutual =
                self.weights.is_empty() && reset.is_empty() && self.problem.switches.iter().any(is_reverse);
            if !is_mutual || from < to {
                let identity = program.require(drops.clone(), &region, budget)?;
                program.program.blocks.retain(|block| !is_mutual || block.identity != identity);
            }
        }
        Ok(())
    }

    /// A little less than the factor by which the switch lowers the weight.
    fn gain(self, switch: &Switch) -> Rational {
        let (Some(dwell), false) = (&switch.dwell, self.weights.is_empty()) else { return Rational::ONE };
        let (from, to) = (&self.weights[switch.from], &self.weights[switch.to]);
        let earned = if is_negative(&from.rate) { Rational::ZERO } else { &from.rate * dwell };
        let exponent = earned + &to.rate * &to.offset;
        let factor = to_float(&exponent).min(8.0).exp();
        let near = decimal_near(0.996 * factor, 0.003 * factor);
        if is_negative(&exponent) { near } else { near.max(Rational::ONE) }
    }

    /// The multiples of all the unknowns, given those of one mode's.
    fn placed(self, mode: usize, polys: Vec<Poly>) -> Vec<Poly> {
        let (place, count) = if self.is_common { (0, 1) } else { (mode, self.problem.modes.len()) };
        let mut all = vec![Poly::zero(); count * polys.len()];
        all.splice(place * polys.len()..(place + 1) * polys.len(), polys);
        all
    }

    /// The closure of a region, in order, with opposite bounds as equations.
    fn within(self, region: &[Constraint]) -> Region {
        let bounds = region.iter().filter(|known| known.sign != Sign::NonZero);
        let closed = |known: &Constraint| {
            let opposite = -&known.poly;
            match known.sign == Sign::Zero || bounds.clone().any(|other| other.poly == opposite) {
                true => constraint(opposite.max(known.poly.clone()), Sign::Zero),
                false => constraint(known.poly.clone(), Sign::NonNegative),
            }
        };
        let ball = self.ball.map(|ball| constraint(ball.clone(), Sign::NonNegative));
        let mut region: Region =
            bounds.clone().map(closed).chain(ball).chain(self.problem.constants.clone()).collect();
        region.sort_by(|a, b| a.poly.cmp(&b.poly));
        region.dedup();
        region
    }
}
