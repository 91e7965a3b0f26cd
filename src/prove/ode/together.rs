//! Inequalities that are invariant only together, such as that no compartment is negative.

use indexmap::IndexSet;

use super::induction::by_named_law;
use super::ode_claim;
use crate::kernel::view::OdeClaim;
use crate::kernel::{Goal, Op, Term, parts};
use crate::prove::first_order::equality::derivative_of;
use crate::prove::laws::Law;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::structure::{at_end, prove};
use crate::suggest::cofactors::{divided, singularities};
use crate::suggest::faces;

const MAX_FACES: usize = 16;

/// Whether there are several faces, or the field has a pole that the laws for one may not get past.
pub fn may_hold_together(goal: &Goal, formulas: &[Term]) -> bool {
    let inequalities = formulas.iter().filter(|formula| formula.op() != Op::Eq);
    let has_pole = |field: Term| {
        field.mentions(
            |part| matches!(part.view(), (Op::Div, [_, below]) if below.free().meets(field.written())),
        )
    };
    let least = if goal.as_ode_claim().is_some_and(|claim| has_pole(claim.field)) { 1 } else { 2 };
    inequalities.flat_map(|&formula| faces(formula)).count() >= least
}

/// Cuts in the largest set of the formulas' faces at which the field does not point outwards.
/// Strict inequalities are closed for this. Returns the cut too.
pub fn cut_together(prover: &mut Prover, goal: &Goal, formulas: &[Term]) -> Tactic<(Goal, Term)> {
    let OdeClaim { field, guard, .. } = ode_claim(goal)?;
    let mut kept = IndexSet::new();
    for face in formulas.iter().flat_map(|&formula| faces(formula)) {
        let face = prover.poly(face)?.to_term();
        if face.free().meets(field.written())
            && !parts(guard).contains(&non_negative(face))
            && prover.probe(|prover| prove(prover, &goal.concluding(non_negative(face))))?
        {
            kept.insert(face);
        }
    }
    let mut region = Region { goal, faces: kept.into_iter().collect() };
    let width = |face: Term| face.free().iter().filter(|&x| field.written().contains(x)).count();
    region.faces.sort_by_key(|&face| (width(face), face.size(), face));
    region.faces.truncate(MAX_FACES);
    let (cofactors, ranges) = loop {
        region.shrink(prover)?;
        let mut reasons = Vec::new();
        let mut needed = region.without_implied(prover)?;
        for &face in &needed.faces {
            let Some(reason) = needed.reason(prover, face)? else { break };
            reasons.push(reason);
        }
        let Some(&unexplained) = needed.faces.get(reasons.len()) else {
            region.faces = std::mem::take(&mut needed.faces);
            break reasons.into_iter().unzip::<_, _, Vec<Term>, Vec<Term>>();
        };
        region.faces.retain(|&face| face != unexplained);
    };
    let [needed, stronger] = prover.law(goal, Law::DifferentialCut, &[region.formula()])?;
    let given = [cofactors, ranges].map(|entries| Term::new(Op::Vector, &entries));
    by_named_law(prover, &needed, Law::Together, &given, None)?;
    Ok((stronger, region.formula()))
}

fn non_negative(term: Term) -> Term {
    term.binary(Op::Ge, Term::int(0))
}

/// Where none of the faces is negative.
struct Region<'a> {
    goal: &'a Goal,
    faces: Vec<Term>,
}

impl Region<'_> {
    fn formula(&self) -> Term {
        Term::all(self.faces.iter().copied().map(non_negative))
    }

    /// Whether the guard, with what the equation leaves alone, gives the formula.
    fn always(&self, prover: &mut Prover, formula: Term) -> Tactic<bool> {
        let goal = self.goal.concluding(ode_claim(self.goal)?.program.wlp(formula));
        let work = prover.depth.arithmetic_share() / 4;
        prover.probe(|prover| prover.within(work, |prover| at_end(prover, &goal)))
    }

    /// Drops the faces at which the field points outwards, until none is left.
    fn shrink(&mut self, prover: &mut Prover) -> Tactic {
        let mut checked = 0;
        while let Some(&face) = self.faces.get(checked) {
            if self.points_inwards(prover, face, Op::Ge)? {
                checked += 1;
            } else {
                self.faces.remove(std::mem::take(&mut checked));
            }
        }
        if self.faces.is_empty() { Err(Failure::Stuck) } else { Ok(()) }
    }

    /// The same region with fewer faces. The largest go first.
    fn without_implied(&self, prover: &mut Prover) -> Tactic<Self> {
        let mut needed = Region { goal: self.goal, faces: self.faces.clone() };
        for index in (0..self.faces.len()).rev() {
            let face = needed.faces.remove(index);
            if needed.faces.is_empty()
                || !self.always(prover, needed.formula().implies(non_negative(face)))?
            {
                needed.faces.insert(index, face);
            }
        }
        Ok(needed)
    }

    /// The cofactor and range that the law needs for this face. A range of 0 leaves it to the field to point strictly inwards.
    fn reason(&self, prover: &mut Prover, face: Term) -> Tactic<Option<(Term, Term)>> {
        let zero = Term::int(0);
        if self.points_inwards(prover, face, Op::Gt)? {
            return Ok(Some((zero, zero)));
        }
        let (cofactor, range) = self.cofactor(prover, face)?;
        let slope = derivative_of(prover, ode_claim(self.goal)?.field, face)?;
        let others = self.faces.iter().map(|&other| face.binary(Op::Le, other));
        let is_least = Term::all(others.chain([range.binary(Op::Gt, zero), face.binary(Op::Lt, zero)]));
        Ok(self
            .always(prover, is_least.implies(slope.binary(Op::Ge, cofactor * face)))?
            .then_some((cofactor, range)))
    }

    fn points_inwards(&self, prover: &mut Prover, face: Term, sign: Op) -> Tactic<bool> {
        let slope = derivative_of(prover, ode_claim(self.goal)?.field, face)?;
        let on_face = self.formula().and(face.equals(Term::int(0)));
        self.always(prover, on_face.implies(slope.binary(sign, Term::int(0))))
    }

    /// The sum of the multiples of the faces in this one's derivative, and a term that is positive
    /// wherever that sum is continuous.
    fn cofactor(&self, prover: &mut Prover, face: Term) -> Tactic<(Term, Term)> {
        let field = ode_claim(self.goal)?.field;
        let slope = derivative_of(prover, field, face)?;
        let slope = prover.poly(slope)?;
        let (mut sum, mut rest) = divided(&mut prover.proof, &slope, face, field.written())?;
        for &other in self.faces.iter().filter(|&&other| other != face) {
            let (multiple, remainder) = divided(&mut prover.proof, &rest, other, field.written())?;
            if remainder == rest {
                continue;
            }
            if self.always(prover, non_negative(multiple))? {
                (sum, rest) = (sum + multiple, remainder);
            } else if self.always(prover, self.formula().implies(non_negative(multiple)))? {
                // In a product of two faces, either may be the one that is negative.
                sum = sum + Term::new(Op::Abs, &[multiple]);
            }
        }
        let range = singularities(&slope, field.written()).reduce(|a, b| a.binary(Op::Min, b));
        Ok((sum, range.unwrap_or(Term::int(1))))
    }
}
