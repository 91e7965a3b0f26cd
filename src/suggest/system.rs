//! A claim about a differential equation, as polynomials.

use crate::decide::polynomial::{self, Decision, Effort};
use crate::kernel::{Budget, Constraint, Exhausted, Op, Poly, Rational, Sign, Term, Vars};
use crate::math::algebra::atoms_of;

/// The states that meet all these constraints.
pub type Region = Vec<Constraint>;

pub fn constraint(poly: Poly, sign: Sign) -> Constraint {
    Constraint { poly, sign }
}

/// Constants that the hypotheses fix are replaced by their values. A term such as `sin(x)` is an
/// atom with an equation of its own.
pub struct System {
    pub field: Vec<(Term, Poly)>,
    /// What holds throughout a run: the guard, the cuts so far, and what is known of constants.
    pub domain: Region,
    /// Runs start in one of these.
    pub starts: Vec<Region>,
    /// The postcondition fails in these.
    pub hazards: Vec<Region>,
    /// Whether nothing was left out, so that a run into a hazard shows the goal to be false.
    pub is_exact: bool,
}

impl System {
    pub fn moves(&self, atom: Term) -> bool {
        self.field.iter().any(|equation| equation.0 == atom)
    }

    pub fn varies(&self, poly: &Poly) -> bool {
        poly.atoms().into_iter().any(|atom| self.moves(atom))
    }

    pub fn slope(&self, poly: &Poly, budget: &Budget) -> Result<Poly, Exhausted> {
        poly.lie_derivative(&self.field, budget)
    }

    /// The sum of the partial derivatives of the right-hand sides, each by its own variable.
    pub fn divergence(&self) -> Poly {
        self.field.iter().fold(Poly::zero(), |sum, (atom, slope)| &sum + &slope.derivative(*atom))
    }

    /// The values that the equations of the start give to variables, to moving ones if they can.
    pub fn starting_values(&self, budget: &Budget) -> Result<Vec<(Term, Poly)>, Exhausted> {
        let equations = common_part(&self.starts).into_iter().filter(|known| known.sign == Sign::Zero);
        let constants: Vec<Term> =
            self.atoms().into_iter().filter(|&x| x.is_var() && !self.moves(x)).collect();
        linear_solutions(
            equations.map(|known| known.poly).collect(),
            Term::new(Op::Frame, &constants).free(),
            budget,
        )
    }

    /// The highest degree of a right-hand side.
    pub fn degree(&self) -> u32 {
        self.field.iter().map(|equation| equation.1.degree()).max().unwrap_or(0)
    }

    pub fn constraints(&self) -> impl Iterator<Item = &Constraint> {
        self.starts.iter().chain(&self.hazards).flatten().chain(&self.domain)
    }

    pub fn polys(&self) -> impl Iterator<Item = &Poly> {
        self.field.iter().map(|equation| &equation.1).chain(self.constraints().map(|known| &known.poly))
    }

    /// The atoms that move, and the constants that the right-hand sides read, in order.
    pub fn field_atoms(&self) -> Vec<Term> {
        self.with_moving(atoms_of(self.field.iter().map(|equation| &equation.1)))
    }

    pub fn atoms(&self) -> Vec<Term> {
        self.with_moving(atoms_of(self.polys()))
    }

    pub fn with_moving(&self, mut atoms: Vec<Term>) -> Vec<Term> {
        atoms.extend(self.field.iter().map(|equation| equation.0));
        atoms.sort();
        atoms.dedup();
        atoms
    }
}

pub fn common_part(regions: &[Region]) -> Region {
    let first = regions.first().into_iter().flatten();
    first.filter(|known| regions.iter().all(|region| region.contains(known))).cloned().collect()
}

pub fn is_empty(region: &[Constraint], effort: Effort, budget: &Budget) -> bool {
    matches!(polynomial::decide(region, effort, budget), Decision::Refuted { .. })
}

/// Solves those equations that are linear in some variable, for one that does not move if it can.
pub fn linear_solutions(
    equations: Vec<Poly>,
    moving: Vars,
    budget: &Budget,
) -> Result<Vec<(Term, Poly)>, Exhausted> {
    let mut solved: Vec<(Term, Poly)> = Vec::new();
    for equation in equations {
        let equation = equation.substitute(&solved, budget)?;
        let slope = |atom: Term| {
            equation.coefficient(atom, 1).as_constant().filter(|_| equation.degree_in(atom) == 1)
        };
        let unknowns = equation.atoms().into_iter().filter(|atom| atom.is_var());
        let best = unknowns
            .filter_map(|atom| Some((atom, slope(atom)?)))
            .min_by_key(|(atom, _)| moving.contains(*atom));
        if let Some((variable, slope)) = best {
            let solution =
                [(variable, equation.coefficient(variable, 0).scaled(&(Rational::NEG_ONE / slope)))];
            for (_, value) in &mut solved {
                *value = value.substitute(&solution, budget)?;
            }
            solved.extend(solution);
        }
    }
    Ok(solved)
}
