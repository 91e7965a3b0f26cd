//! Keeps a quadratic postcondition `p >= 0` while an input is held, with no need of a solution.
//!
//! The cut is `p - S >= 0`. The slack `S` is quadratic in the state, never negative, and shrinks or
//! grows with the clock. At the start it is made of the equations that hold then, such as
//! `u = -k x`, and so is zero. Given `k`, the condition `(p - S)' + k (p - S) >= 0` is convex.

use super::{Cuts, Evolution};
use crate::kernel::number::ratio;
use crate::kernel::{Budget, Constraint, Exhausted, Poly, Rational, Sign};
use crate::math::algebra::{atoms_of, decimal_near, monomials_up_to};
use crate::math::sos::Solution;
use crate::suggest::positivity::{Positivity, shortened, sum};
use crate::suggest::system::{Clock, Region, System, constraint, substituted};
use crate::suggest::{Algebra, Suggested};

const MAX_MONOMIALS: usize = 45;
/// The values of `k`, as multiples of the system's typical rate.
const RATES: [f64; 5] = [0.2, 0.05, 0.6, 0.01, 1.5];

pub fn slack(evolution: &Evolution, algebra: &mut dyn Algebra) -> Suggested<Vec<Cuts>> {
    let holds = Hold::all(&evolution.system, algebra.budget())?.into_iter();
    Ok(holds
        .map(|mut hold| {
            hold.gaps.retain(|gap| evolution.can_be_written(gap));
            Cuts::later(move |evolution, budget| hold.cuts(evolution, budget))
        })
        .collect())
}

/// One quadratic conjunct of the postcondition.
pub struct Hold {
    wanted: Poly,
    /// When the postcondition is asked for.
    timing: Region,
    /// What is zero at the start.
    gaps: Vec<Poly>,
    clock: Clock,
}

impl Hold {
    pub fn all(system: &System, budget: &Budget) -> Result<Vec<Hold>, Exhausted> {
        let starts = system.starting_values(budget)?;
        let clock = Clock::of(&system.field, &system.domain, &starts).filter(|_| system.degree() == 1);
        let Some(clock) = clock else { return Ok(Vec::new()) };
        let gaps = starts.iter().map(|(variable, value)| (&Poly::atom(*variable) - value).primitive());
        let gaps: Vec<Poly> = gaps.filter(|gap| gap.degree() == 1 && !gap.mentions(clock.variable)).collect();
        let hold = |hazard: &Region| {
            let (timing, others): (Region, Region) =
                hazard.iter().cloned().partition(|known| known.poly.mentions(clock.variable));
            let [Constraint { poly, sign: Sign::Positive | Sign::NonNegative }] = &others[..] else {
                return None;
            };
            let is_held = poly.degree() == 2 && !gaps.is_empty();
            is_held.then(|| Hold { wanted: -poly, timing, gaps: gaps.clone(), clock: clock.clone() })
        };
        Ok(system.hazards.iter().filter_map(hold).collect())
    }

    fn cuts(&self, evolution: &Evolution, budget: &Budget) -> Result<Vec<Cuts>, Exhausted> {
        let Evolution { system, survey, .. } = evolution;
        let slopes = system.field.iter().map(|equation| &equation.1);
        let mut atoms = atoms_of(slopes.chain(&self.gaps).chain([&self.wanted]));
        atoms.retain(|&atom| atom != self.clock.variable && evolution.can_be_written(&Poly::atom(atom)));
        let monomials = monomials_up_to(&atoms, 2, MAX_MONOMIALS).ok_or(Exhausted::Size)?;
        let past = self.clock.share();
        let left = &Poly::one() - &past;
        let mut template = vec![self.wanted.clone()];
        for (index, gap) in self.gaps.iter().enumerate() {
            template.extend(self.gaps[..=index].iter().map(|other| &(gap * other) * &left));
        }
        // A slack that is linear in time is settled by its two ends.
        for (weight, samples) in [(past.clone(), 1), (&past * &left, 4)] {
            template.extend(monomials.iter().map(|monomial| &weight * &monomial.clone().into()));
            let slacks: Vec<Poly> =
                [Poly::zero()].into_iter().chain(template[1..].iter().map(|member| -member)).collect();
            for rate in RATES.map(|share| decimal_near(share * survey.rate, share * survey.rate / 5.0)) {
                let solve = |template: &[Poly], slacks: &[Poly]| {
                    self.solve(evolution, [template, slacks], &rate, samples, budget)
                };
                let Some(solution) = solve(&template, &slacks)? else { continue };
                let confirm = |parts: &[Poly]| Ok(solve(&[sum(parts)], &[-&sum(&parts[1..])])?.is_some());
                if let Some(cut) = shortened(&template, &solution, &survey.space.sized_atoms(), confirm)? {
                    let cuts = [past.primitive(), cut].map(|cut| constraint(cut, Sign::NonNegative));
                    return Ok(vec![Cuts::Sequence(cuts.into())]);
                }
            }
        }
        Ok(Vec::new())
    }

    /// Each member of the template comes with its part of the slack. The first must count positively.
    fn solve(
        &self,
        evolution: &Evolution,
        [template, slacks]: [&[Poly]; 2],
        rate: &Rational,
        samples: u64,
        budget: &Budget,
    ) -> Result<Option<Solution>, Exhausted> {
        let Evolution { system, survey, .. } = evolution;
        let mut positivity = Positivity::new(template.len(), survey.space.sized_atoms());
        let is_positive = positivity.require(vec![Poly::one()], &[], budget)?;
        let excess = |member: &Poly| Ok(&system.slope(member, budget)? + &member.scaled(rate));
        let excesses = template.iter().map(excess).collect::<Result<Vec<_>, Exhausted>>()?;
        for sample in 0..=samples {
            let now = [(self.clock.variable, self.clock.after(&ratio(sample as i64, samples)))];
            let at = |polys: &[Poly]| {
                polys.iter().map(|poly| poly.substitute(&now, budget)).collect::<Result<Vec<_>, _>>()
            };
            let Some(domain) = substituted(&system.domain, &now, budget)? else { continue };
            positivity.require(at(&excesses)?, &domain, budget)?;
            match substituted(&self.timing, &now, budget)? {
                None => {}
                Some(_) if sample == 0 => positivity.require_squares(at(slacks)?, self.gaps.clone()),
                Some(_) => _ = positivity.require(at(slacks)?, &domain, budget)?,
            }
        }
        positivity.solve_strictly(&[is_positive], budget)
    }
}
