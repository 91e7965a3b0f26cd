//! Barrier certificates: a polynomial `B` that is non-negative at the start, negative in a hazard,
//! and has `B' >= k B` for a chosen cofactor `k`. For a fixed `k`, these conditions are convex.

use super::numbers::decimal_near;
use super::positivity::Positivity;
use super::survey::Survey;
use super::system::{Region, System, constraint};
use crate::arith::algebra::{atoms_of, monomials_up_to, to_float};
use crate::arith::sos::{Block, Solution};
use crate::logic::{Budget, Constraint, Exhausted, Monomial, Poly, Rational, Sign, Term};

const MAX_COEFFICIENTS: usize = 130;
/// The most values of the parameters that one barrier is fitted to.
const MAX_SCENARIOS: usize = 6;

/// Values for parameters.
type Scenario = Vec<(Term, Poly)>;

/// The search for a barrier against one hazard.
pub struct Barriers<'a> {
    system: &'a System,
    survey: &'a Survey,
    hazard: Region,
    domain: Region,
    /// What a barrier may read.
    atoms: Vec<Term>,
    /// Constants that only the field reads. A barrier is fitted to a few of their values, and
    /// then to each further one at which it leaks.
    parameters: Vec<Term>,
}

impl<'a> Barriers<'a> {
    pub fn new(
        system: &'a System,
        survey: &'a Survey,
        hazard: &Region,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let coupled = system.constraints().map(|known| &known.poly).filter(|poly| system.varies(poly));
        let atoms = system.with_moving(atoms_of(coupled));
        let parameters = system.field_atoms().into_iter().filter(|atom| !atoms.contains(atom)).collect();
        let mut domain = system.domain.clone();
        for index in (0..domain.len()).rev().filter(|&index| system.varies(&system.domain[index].poly)) {
            let known = domain.remove(index);
            let tests = survey.space.tests(domain.iter().chain([&weakened(&known).negated()]));
            if survey.space.find(&tests, 12, budget)?.is_some() {
                domain.insert(index, known);
            }
        }
        let hazard = entrance(system, survey, hazard, budget)?;
        Ok(Barriers { system, survey, hazard, domain, atoms, parameters })
    }

    /// The cofactors to try, the likeliest first.
    pub fn cofactors(&self, is_thorough: bool) -> Vec<Poly> {
        let rates: &[f64] = match is_thorough {
            true => &[-1.0, 0.0, -0.25, 1.0, -4.0, -0.06, 0.25, -0.5, -2.0, 4.0],
            false => &[-1.0, 0.0, -0.25, 1.0, -4.0],
        };
        let near = |rate: f64| Poly::constant(decimal_near(rate, rate.abs() / 5.0));
        rates.iter().map(|share| near(share * self.survey.rate)).collect()
    }

    pub fn find(&self, degree: u32, cofactor: &Poly, budget: &Budget) -> Result<Option<Poly>, Exhausted> {
        let monomials = monomials_up_to(&self.atoms, degree, MAX_COEFFICIENTS).ok_or(Exhausted::Size)?;
        let template: Vec<Poly> = monomials.iter().cloned().map(Poly::from).collect();
        let starts = self.survey.starts.iter().flatten();
        let mut scenarios = vec![self.scenario(starts.clone().next().unwrap_or(&self.survey.space.sizes))];
        while scenarios.len() <= MAX_SCENARIOS {
            let Some(solution) = self.solve(&template, cofactor, &scenarios, budget)? else { break };
            let Some(barrier) = self.rounded(&monomials, &solution, cofactor, &scenarios, budget)? else {
                break;
            };
            match self.survey.leak(self.system, &barrier, budget)? {
                Some(point) if !self.parameters.is_empty() => scenarios.push(self.scenario(&point)),
                _ => return Ok(Some(barrier)),
            }
        }
        Ok(None)
    }

    fn scenario(&self, point: &[f64]) -> Scenario {
        let value = |atom: Term| point[self.survey.space.place(atom)];
        let near = |value: f64| Poly::constant(decimal_near(value, 1e-4 * value.abs()));
        self.parameters.iter().map(|&atom| (atom, near(value(atom)))).collect()
    }

    /// Looks for a barrier among the combinations of the template.
    fn solve(
        &self,
        template: &[Poly],
        cofactor: &Poly,
        scenarios: &[Scenario],
        budget: &Budget,
    ) -> Result<Option<Solution>, Exhausted> {
        let mut positivity = Positivity::new(template.len(), self.survey.space.sized_atoms());
        let negated = template.iter().map(|member| -member).collect();
        let apart = positivity.require(negated, &[&self.hazard[..], &self.domain].concat(), budget)?;
        for start in &self.system.starts {
            positivity.require(template.to_vec(), start, budget)?;
        }
        for scenario in scenarios {
            let excess = |member: &Poly| {
                (&self.system.slope(member, budget)? - &cofactor.times(member, budget)?)
                    .substitute(scenario, budget)
            };
            positivity.require(
                template.iter().map(excess).collect::<Result<_, _>>()?,
                &self.domain,
                budget,
            )?;
        }
        let is_strict = |block: &Block| {
            let is_open = |known: &Constraint| known.sign == Sign::Positive && known.poly == block.factor;
            block.identity == apart
                && block.basis.contains(&Poly::one())
                && (block.factor == Poly::one() || self.hazard.iter().any(is_open))
        };
        positivity.program.solve(|blocks| blocks.iter().any(is_strict), budget)
    }

    /// The solution with the shortest decimals that leave it a barrier, or else in exact fractions.
    fn rounded(
        &self,
        monomials: &[Monomial],
        solution: &Solution,
        cofactor: &Poly,
        scenarios: &[Scenario],
        budget: &Budget,
    ) -> Result<Option<Poly>, Exhausted> {
        let terms =
            || monomials.iter().zip(solution.unknowns()).map(|(m, c)| (m, c, self.survey.space.weight(m)));
        let largest = terms().map(|(_, value, weight)| value.abs() * weight).fold(0.0, f64::max);
        for share in [1.0, 0.03] {
            let tolerance = (share * solution.margin()).min(0.02);
            let near = |(m, value, weight): (&Monomial, f64, f64)| {
                (m.clone(), decimal_near(value / largest, tolerance / weight))
            };
            let barrier = Poly::from_terms(terms().map(near));
            let confirmed = self.solve(std::slice::from_ref(&barrier), cofactor, scenarios, budget)?;
            if confirmed.is_some_and(|confirmed| confirmed.unknowns()[0] > 0.0) {
                return Ok(Some(barrier));
            }
        }
        let exact = solution.exact(budget)?.map(|exact| exact.unknowns);
        let barrier = exact.map(|values| Poly::from_terms(monomials.iter().cloned().zip(values)));
        Ok(barrier.filter(|barrier| !barrier.is_zero()).map(|barrier| monic(&barrier)))
    }
}

/// The positive multiple whose largest coefficient is 1 or -1.
fn monic(poly: &Poly) -> Poly {
    let largest = poly
        .terms()
        .iter()
        .map(|term| &term.1)
        .max_by(|a, b| to_float(a).abs().total_cmp(&to_float(b).abs()));
    largest.map_or_else(Poly::zero, |largest| {
        poly.scaled(&(Rational::ONE / dashu_base::Abs::abs(largest.clone())))
    })
}

fn weakened(known: &Constraint) -> Constraint {
    constraint(known.poly.clone(), if known.sign == Sign::Positive { Sign::NonNegative } else { known.sign })
}

/// What runs must be kept from. If a hazard is one inequality that no start touches, it is enough
/// to close that part of its boundary which the field does not leave.
fn entrance(system: &System, survey: &Survey, hazard: &Region, budget: &Budget) -> Result<Region, Exhausted> {
    let [Constraint { poly, sign: Sign::Positive | Sign::NonNegative }] = &hazard[..] else {
        return Ok(hazard.clone());
    };
    let is_apart = survey.allows(&constraint(-poly, Sign::Positive), budget)?;
    let entering = constraint(system.slope(poly, budget)?, Sign::NonNegative);
    let is_simpler = is_apart && poly.degree() == 1 && entering.poly.degree() > 0;
    Ok(if is_simpler { vec![constraint(poly.clone(), Sign::Zero), entering] } else { hazard.clone() })
}
