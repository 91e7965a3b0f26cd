//! Barrier certificates: a polynomial `B` that is non-negative at the start, negative in a hazard,
//! and has `B' >= k B` for a chosen cofactor `k`. For a fixed `k`, these conditions are convex.

use indexmap::IndexSet;

use super::{Cuts, Evolution};
use crate::decide::polynomial::Effort;
use crate::kernel::number::ratio;
use crate::kernel::{Budget, Constraint, Exhausted, MILLISECOND, Monomial, Poly, Sign, Term};
use crate::math::algebra::decimal_near;
use crate::math::algebra::{atoms_of, monomials_up_to};
use crate::math::sos::{Block, Solution};
use crate::suggest::positivity::{Positivity, shortened, sum};
use crate::suggest::side_by_side::first_found;
use crate::suggest::survey::{Survey, range};
use crate::suggest::system::{Region, System, constraint, is_empty, weakened};
use crate::suggest::{Algebra, Source, Suggested};

const MAX_COEFFICIENTS: usize = 130;
/// The most values of the parameters that one barrier is fitted to.
const MAX_SCENARIOS: usize = 6;

/// Constant cofactors, as multiples of the system's typical rate.
const LIKELY_RATES: [f64; 5] = [-1.0, 0.0, -0.25, 1.0, -4.0];
const OTHER_RATES: [f64; 7] = [-2.0, -8.0, -0.5, -0.06, 0.25, 4.0, -16.0];
/// Quadratic cofactors: their rates, and their radii as multiples of that of the runs.
const BOWLS: [(f64, f64); 6] = [(1.0, 1.5), (0.25, 1.5), (1.0, 2.5), (4.0, 1.5), (0.25, 1.0), (4.0, 2.5)];

/// Barriers of each of these degrees in turn, against each hazard that is still open.
#[derive(Clone, Copy)]
pub struct Barriers {
    pub degrees: &'static [u32],
    /// Whether to try the less likely cofactors too.
    pub is_thorough: bool,
}

impl Source<Evolution> for Barriers {
    fn suggest(&self, evolution: &Evolution, _: &mut dyn Algebra) -> Suggested<Vec<Cuts>> {
        let mut found = Vec::new();
        for &degree in self.degrees {
            for hazard in evolution.system.hazards.clone() {
                let is_thorough = self.is_thorough;
                found.push(Cuts::later(move |evolution, budget| {
                    against(&hazard, degree, is_thorough, evolution, budget)
                }));
            }
        }
        Ok(found)
    }
}

/// A barrier, and then the negation of the hazard if that is one constraint.
fn against(
    hazard: &Region,
    degree: u32,
    is_thorough: bool,
    evolution: &Evolution,
    budget: &Budget,
) -> Result<Vec<Cuts>, Exhausted> {
    let region = [&hazard[..], &evolution.system.domain].concat();
    if is_empty(&region, Effort::Full, &budget.share(5 * MILLISECOND)) {
        return Ok(Vec::new());
    }
    let search = Search::new(evolution, hazard, budget)?;
    let find = |cofactor: &Poly, budget: &Budget| search.find(degree, cofactor, budget).ok().flatten();
    let barrier =
        first_found(&mut search.cofactors(degree, is_thorough), budget.remaining() / 4, budget, find)?;
    let outside = hazard.iter().map(Constraint::negated).filter(|_| hazard.len() == 1);
    let cuts = |barrier| {
        Cuts::Sequence([constraint(barrier, Sign::NonNegative)].into_iter().chain(outside).collect())
    };
    Ok(Vec::from_iter(barrier.map(cuts)))
}

/// Values for parameters.
type Scenario = Vec<(Term, Poly)>;

/// The search for a barrier against one hazard.
struct Search<'a> {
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

impl<'a> Search<'a> {
    fn new(evolution: &'a Evolution, hazard: &Region, budget: &Budget) -> Result<Self, Exhausted> {
        let Evolution { system, survey, .. } = evolution;
        let given = system.starts.iter().chain(&system.hazards).flatten().map(|known| &known.poly);
        let mut atoms = system.with_moving(atoms_of(given.filter(|poly| system.varies(poly))));
        atoms.retain(|&atom| evolution.can_be_written(&Poly::atom(atom)));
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
        Ok(Search { system, survey, hazard, domain, atoms, parameters })
    }

    /// The cofactors to try, the likeliest first.
    fn cofactors(&self, degree: u32, is_thorough: bool) -> Vec<Poly> {
        let rate = |share: f64| decimal_near(share * self.survey.rate, share.abs() * self.survey.rate / 5.0);
        let constant = |&share: &f64| Poly::constant(rate(share));
        let bowl = |&(share, radius): &(f64, f64)| self.bowl(radius).scaled(&rate(share));
        let mut cofactors: Vec<Poly> = LIKELY_RATES.iter().map(constant).collect();
        let bowls = if is_thorough { BOWLS.len() } else { 3 };
        cofactors.extend(BOWLS.iter().take(if (2..=4).contains(&degree) { bowls } else { 0 }).map(bowl));
        cofactors.extend(OTHER_RATES.iter().filter(|_| is_thorough).map(constant));
        cofactors
    }

    /// A quadratic that is negative where runs were seen, and positive far away. As a cofactor, it
    /// asks little of a barrier on either side, so the field may do as it likes beyond it.
    fn bowl(&self, radius: f64) -> Poly {
        let space = &self.survey.space;
        let squares = self.system.field.iter().map(|&(atom, _)| {
            let place = space.place(atom);
            let (low, high) = range(self.survey.states().map(|state| state[place]));
            let width = radius * ((high - low) / 2.0).max(space.sizes[place] / 4.0);
            let offset = &Poly::atom(atom) - &Poly::constant(decimal_near((low + high) / 2.0, width / 10.0));
            (&offset * &offset).scaled(&decimal_near(width.powi(-2), width.powi(-2) / 10.0))
        });
        squares.fold(-&Poly::one(), |sum, square| &sum + &square)
    }

    fn find(&self, degree: u32, cofactor: &Poly, budget: &Budget) -> Result<Option<Poly>, Exhausted> {
        let monomials = monomials_up_to(&self.atoms, degree, MAX_COEFFICIENTS).ok_or(Exhausted::Size)?;

        let start = self.survey.starts.iter().flatten().next();
        let mut scenarios = vec![self.scenario(start.unwrap_or(&self.survey.space.sizes))];
        while scenarios.len() <= MAX_SCENARIOS {
            let Some(barrier) = self.fit(&monomials, cofactor, &scenarios, budget)? else { break };
            match self.survey.leak(self.system, &barrier, budget)? {
                Some(point) if !self.parameters.is_empty() => scenarios.push(self.scenario(&point)),
                _ => return Ok(Some(barrier)),
            }
        }
        Ok(None)
    }

    /// If a solution has too little margin to be made exact, a nearby cofactor may leave more.
    fn fit(
        &self,
        monomials: &[Monomial],
        cofactor: &Poly,
        scenarios: &[Scenario],
        budget: &Budget,
    ) -> Result<Option<Poly>, Exhausted> {
        let template: Vec<Poly> = monomials.iter().cloned().map(Poly::from).collect();
        let nearby: IndexSet<Poly> =
            [10, 8, 12, 6, 15].map(|tenths| cofactor.scaled(&ratio(tenths, 10))).into();
        for near in &nearby {
            let barrier = match self.solve(&template, near, scenarios, budget)? {
                Some(solution) => self.rounded(monomials, &solution, near, scenarios, budget)?,
                None if near == cofactor => break,
                None => None,
            };
            if barrier.is_some() {
                return Ok(barrier);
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
        let template: Vec<Poly> = monomials.iter().cloned().map(Poly::from).collect();
        let confirm = |parts: &[Poly]| {
            Ok(self
                .solve(&[sum(parts)], cofactor, scenarios, budget)?
                .is_some_and(|it| it.unknowns()[0] > 0.0))
        };
        if let Some(barrier) = shortened(&template, solution, &self.survey.space.sized_atoms(), confirm)? {
            return Ok(Some(barrier));
        }
        let exact = solution.exact(budget)?.map(|exact| exact.unknowns);
        let barrier = exact.map(|values| Poly::from_terms(monomials.iter().cloned().zip(values)));
        Ok(barrier.filter(|barrier| !barrier.is_zero()).map(|barrier| barrier.primitive()))
    }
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
