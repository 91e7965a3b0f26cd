//! The sources of candidates, in the order in which they are tried.

use super::barrier::Barriers;
use super::candidates::{Ratio, bounds, drifts, moving_part, pinned, signs};
use super::chain::Chain;
use super::darboux::{Darboux, Template};
use super::linear::{Modes, energies, lyapunov_functions, modes};
use super::numbers::formula;
use super::side_by_side::first_found;
use super::system::{Region, constraint, is_empty};
use crate::decide::polynomial::Effort;
use crate::kernel::{Budget, Exhausted, MILLISECOND, Op, Poly, Sign, Term};
use crate::prove::invariants::candidates::written_shapes;
use crate::prove::invariants::system::system_of;
use crate::prove::structure::prove;
use crate::suggest::survey::Survey;

use crate::prove::proof::Tactic;
use crate::prove::strategy::Depth;

const MAX_DARBOUX_DEGREE: u32 = 6;

/// What is left if a source of candidates is too large or too slow.
fn or_nothing<T: Default>(result: Result<T, Exhausted>) -> Result<T, Exhausted> {
    result.or_else(|cause| if cause == Exhausted::Time { Err(cause) } else { Ok(T::default()) })
}

impl Chain<'_, '_> {
    /// Whether the goal follows from signs, first integrals, Darboux polynomials and bounds.
    pub fn by_algebra(&mut self) -> Tactic<bool> {
        let mut shapes = written_shapes(self.prover, &self.goal, &self.system)?;
        if self.offer(shapes.iter().flat_map(signs))? || self.by_modes()? {
            return Ok(true);
        }
        let mut darboux = Darboux::default();
        for shape in &shapes {
            darboux.add(&self.system, shape.clone(), self.prover.budget())?;
        }
        for degree in 1..=MAX_DARBOUX_DEGREE {
            if self.by_darboux(&mut darboux, degree)? {
                return Ok(true);
            }
        }
        shapes.extend(darboux.others.iter().map(|known| known.0.clone()));
        shapes.extend(energies(&self.system));
        shapes.extend(or_nothing(lyapunov_functions(&self.system, &self.survey, &self.share()))?);
        let shapes: indexmap::IndexSet<Poly> = shapes.iter().map(|p| moving_part(&self.system, p)).collect();
        let share = self.share();
        for shape in shapes.iter().chain(&drifts(&self.system, &self.survey)) {
            let bounds = or_nothing(bounds(&self.system, &self.survey, &shape.clone().into(), &share))?;
            if self.offer(bounds)? {
                return Ok(true);
            }
        }
        Ok((!self.cuts.is_empty() && self.close()?) || self.by_starting_values(&darboux.integrals, shapes)?)
    }

    /// The work that one source of candidates may take.
    fn share(&self) -> Budget {
        let budget = self.prover.budget();
        budget.share((budget.remaining() / 8).min(self.prover.depth.arithmetic_share()))
    }

    /// Tries the first integrals and Darboux polynomials that are new at this degree.
    fn by_darboux(&mut self, darboux: &mut Darboux, degree: u32) -> Tactic<bool> {
        let (Self { system, survey, .. }, share) = (&*self, self.share());
        let Some(template) = or_nothing(Template::new(system, degree, &share).map(Some))? else {
            return Ok(false);
        };
        let known = (darboux.integrals.len(), if degree == 1 { 0 } else { darboux.others.len() });
        or_nothing(darboux.add_integrals(system, &template, &share))?;
        or_nothing(darboux.search(system, survey, &template, &share))?;
        let mut ratios: Vec<Ratio> = darboux.integrals[known.0..].iter().cloned().map(Ratio::from).collect();
        if darboux.others.len() > known.1 {
            ratios.extend(or_nothing(darboux.products(&share))?);
        }
        if self.offer(darboux.others[known.1..].iter().flat_map(|found| signs(&found.0)))? {
            return Ok(true);
        }
        for ratio in ratios {
            let candidates = match or_nothing(pinned(&self.system, &ratio, &self.share()))? {
                Some(equation) => vec![equation],
                None => or_nothing(bounds(&self.system, &self.survey, &ratio, &self.share()))?,
            };
            if self.offer(candidates.into_iter().chain(signs(&ratio.above)))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Eigenvectors bring a square root into the system, so they are tried without a survey.
    fn by_modes(&mut self) -> Tactic<bool> {
        let (before, work) = (self.cuts.len(), self.prover.depth.arithmetic_share() / 8);
        for Modes { discriminant, forms } in or_nothing(modes(&self.system, &self.share()))? {
            let is_real = self.goal.concluding(formula(&constraint(discriminant, Sign::NonNegative)));
            if !self.prover.probe(|prover| prover.within(work, |prover| prove(prover, &is_real)))? {
                continue;
            }
            for form in &forms {
                for candidate in signs(form) {
                    if self.cut(&candidate, work)? {
                        break;
                    }
                }
            }
        }
        if self.cuts.len() == before {
            return Ok(false);
        }
        self.system = system_of(self.prover, &self.goal)?;
        self.survey = Survey::new(&self.system, self.prover.budget())?;
        self.forget_candidates();
        self.close()
    }

    /// Compares integrals, and polynomials that never fall or never rise, with their starting values.
    fn by_starting_values(
        &mut self,
        integrals: &[Poly],
        shapes: impl IntoIterator<Item = Poly>,
    ) -> Tactic<bool> {
        let (Self { system, survey, .. }, budget) = (&*self, self.prover.budget());

        let compared = |poly: &Poly, op: Op| poly.to_term().binary(op, Term::new(Op::Old, &[poly.to_term()]));
        let mut formulas: Vec<Term> = integrals.iter().map(|integral| compared(integral, Op::Eq)).collect();
        for shape in
            shapes.into_iter().filter(|shape| !integrals.contains(shape) && self.can_be_written(shape))
        {
            let slope = system.slope(&shape, budget)?;
            for (against, op) in [(-&slope, Op::Ge), (slope, Op::Le)] {
                if survey.find(system, &[constraint(against, Sign::Positive)], budget)?.is_none() {
                    formulas.push(compared(&shape, op));
                }
            }
        }
        Ok(!formulas.is_empty() && self.close_with(&formulas)?)
    }

    /// Whether barriers of rising degree keep runs from all the hazards.
    pub fn by_barriers(&mut self) -> Tactic<bool> {
        let is_thorough = self.prover.depth == Depth::Exhaustive;
        let degrees: &[u32] = if is_thorough { &[1, 2, 3, 4, 6, 8, 10] } else { &[1, 2, 3, 4] };
        self.prover.journal.remark(if is_thorough {
            "so were barriers of higher degree"
        } else {
            "so were barriers up to degree 4"
        });
        for &degree in degrees {
            for hazard in self.system.hazards.clone() {
                let region = [&hazard[..], &self.system.domain].concat();
                let is_excluded =
                    is_empty(&region, Effort::Full, &self.prover.budget().share(5 * MILLISECOND));
                if !is_excluded && self.by_barrier(&hazard, degree, is_thorough)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn by_barrier(&mut self, hazard: &Region, degree: u32, is_thorough: bool) -> Tactic<bool> {
        let budget = self.prover.budget().clone();
        let may_read = |atom| self.can_be_written(&Poly::atom(atom));
        let barriers = Barriers::new(&self.system, &self.survey, hazard, may_read, &budget)?;
        let find = |cofactor: &Poly, budget: &Budget| barriers.find(degree, cofactor, budget).ok().flatten();
        let mut cofactors = barriers.cofactors(degree, is_thorough);
        let Some(barrier) = first_found(&mut cofactors, budget.remaining() / 4, &budget, find)? else {
            return Ok(false);
        };
        if !self.cut(&constraint(barrier, Sign::NonNegative), budget.remaining() / 2)? {
            return Ok(false);
        }
        let outside = hazard.iter().map(|known| known.negated()).filter(|_| hazard.len() == 1);
        for candidate in outside {
            self.cut(&candidate, budget.remaining() / 4)?;
        }
        Ok(self.close_if_safe()? || self.retry()?)
    }
}
