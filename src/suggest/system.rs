//! A claim about a differential equation, as polynomials.

use crate::decide::polynomial::{self, Decision, Effort};
use crate::kernel::{Budget, Constraint, Exhausted, Poly, Rational, Sign, Term, Vars};
use crate::math::algebra::atoms_of;

/// The states that meet all these constraints.
pub type Region = Vec<Constraint>;

pub fn constraint(poly: Poly, sign: Sign) -> Constraint {
    Constraint { poly, sign }
}

/// Constants that the hypotheses fix are replaced by their values. A term such as `sin(x)` is an
/// atom with an equation of its own.
#[derive(Clone)]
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
        let rank = |atom: Term| match (self.moves(atom), atom.is_var()) {
            (true, true) => Some(0),
            (true, false) => Some(1),
            (false, true) => Some(2),
            (false, false) => None,
        };
        linear_solutions(equations.map(|known| known.poly).collect(), rank, budget)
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

/// The closure of a strict inequality.
pub fn weakened(known: &Constraint) -> Constraint {
    constraint(known.poly.clone(), if known.sign == Sign::Positive { Sign::NonNegative } else { known.sign })
}

/// What is left of a region at these values, unless they are plainly outside it.
pub fn substituted(
    region: &[Constraint],
    values: &[(Term, Poly)],
    budget: &Budget,
) -> Result<Option<Region>, Exhausted> {
    let at = |known: &Constraint| Ok(constraint(known.poly.substitute(values, budget)?, known.sign));
    let mut region = region.iter().map(at).collect::<Result<Region, Exhausted>>()?;
    let is_empty = region.iter().any(Constraint::is_absurd);
    region.retain(|known| known.poly.degree() > 0);
    Ok((!is_empty).then_some(region))
}

/// A variable that runs at a constant pace from one number to at most another.
#[derive(Clone)]
pub struct Clock {
    pub variable: Term,
    pub duration: Rational,
    start: Rational,
    end: Rational,
}

impl Clock {
    /// The clock that the domain stops first.
    pub fn of(field: &[(Term, Poly)], domain: &[Constraint], starts: &[(Term, Poly)]) -> Option<Clock> {
        let clock = |(variable, pace): &(Term, Poly), bound: &Constraint| {
            let start = starts.iter().find(|start| start.0 == *variable)?.1.as_constant()?;
            let (pace, slope) = (pace.as_constant()?, bound.poly.derivative(*variable).as_constant()?);
            let room = bound
                .poly
                .coefficient(*variable, 0)
                .as_constant()
                .filter(|_| &slope * &pace < Rational::ZERO)?;
            let end = -room / slope;
            Some(Clock { variable: *variable, duration: (&end - &start) / pace, start, end })
        };
        let clocks =
            field.iter().flat_map(|equation| domain.iter().filter_map(move |bound| clock(equation, bound)));
        clocks.filter(|clock| clock.duration > Rational::ZERO).min_by_key(|clock| clock.duration.clone())
    }

    /// Its value after this share of its time.
    pub fn after(&self, share: &Rational) -> Poly {
        Poly::constant(&self.start + share * (&self.end - &self.start))
    }

    /// The share of its time that has passed.
    pub fn share(&self) -> Poly {
        (&Poly::atom(self.variable) - &self.after(&Rational::ZERO))
            .scaled(&(Rational::ONE / (&self.end - &self.start)))
    }
}

/// Ranks variables as unknowns, these ones last.
pub fn sparing(spared: Vars) -> impl Fn(Term) -> Option<u8> {
    move |atom| atom.is_var().then(|| spared.contains(atom).into())
}

/// Solves those equations that are linear in some atom with a rank, for one of the lowest.
pub fn linear_solutions(
    equations: Vec<Poly>,
    rank: impl Fn(Term) -> Option<u8>,
    budget: &Budget,
) -> Result<Vec<(Term, Poly)>, Exhausted> {
    let mut solved: Vec<(Term, Poly)> = Vec::new();
    for equation in equations {
        let equation = equation.substitute(&solved, budget)?;
        let slope = |atom: Term| {
            equation.coefficient(atom, 1).as_constant().filter(|_| equation.degree_in(atom) == 1)
        };
        let unknowns = equation.atoms().into_iter().filter(|&atom| rank(atom).is_some());
        let best = unknowns.filter_map(|atom| Some((atom, slope(atom)?))).min_by_key(|(atom, _)| rank(*atom));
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
