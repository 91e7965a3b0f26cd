//! Sum-of-squares programs that make polynomials with unknown coefficients non-negative on regions.

use super::system::Region;
use crate::kernel::{Budget, Constraint, Exhausted, Poly, Sign, Term};
use crate::math::algebra::{atoms_of, decimal_near, monomials_up_to, to_float};
use crate::math::float::size_of;
use crate::math::sos::{Block, Program, Solution};

const MAX_BASIS: usize = 130;
const MAX_MULTIPLIER: usize = 500;
/// With more half-spaces than this, their products are left out.
const MAX_HALF_SPACES: usize = 3;

pub struct Positivity {
    pub program: Program,
    identities: usize,
}

impl Positivity {
    pub fn new(unknowns: usize, sizes: Vec<(Term, f64)>) -> Positivity {
        let program = Program { unknowns: vec![Vec::new(); unknowns], sizes, ..Program::default() };
        Positivity { program, identities: 0 }
    }

    /// Demands that the sum of each unknown times its polynomial is non-negative on the region.
    /// Returns the number of the identity that says so.
    pub fn require(
        &mut self,
        polys: Vec<Poly>,
        region: &[Constraint],
        budget: &Budget,
    ) -> Result<usize, Exhausted> {
        let region = linked(region, &atoms_of(&polys));
        let degree = polys.iter().map(Poly::degree).max().unwrap_or(0);
        let lowest = region.iter().map(|known| known.poly.degree()).min().unwrap_or(0);
        let degree = degree.max(lowest).max(2).next_multiple_of(2);
        let region: Region = region.into_iter().filter(|known| known.poly.degree() <= degree).collect();
        let atoms = atoms_of(polys.iter().chain(region.iter().map(|known| &known.poly)));
        let monomials = |degree: u32, limit: usize| -> Result<Vec<Poly>, Exhausted> {
            let monomials = monomials_up_to(&atoms, degree, limit).ok_or(Exhausted::Size)?;
            budget.spend(2 * monomials.len() as u64)?;
            Ok(monomials.into_iter().map(Poly::from).collect())
        };
        let identity = self.identity(polys);
        let equations: Vec<&Poly> = region.iter().filter(|c| c.sign == Sign::Zero).map(|c| &c.poly).collect();
        for equation in &equations {
            let multiples = monomials(degree - equation.degree(), MAX_MULTIPLIER)?.into_iter();
            self.program.unknowns.extend(multiples.map(|monomial| vec![(identity, &monomial * equation)]));
        }
        for factor in factors(&region) {
            let mut basis = monomials((degree - factor.degree()) / 2, MAX_BASIS)?;
            // What an equation can reduce would only repeat other members.
            basis.retain(|member| {
                equations.iter().all(|e| member.terms()[0].0.over(&e.terms()[0].0).is_none())
            });
            self.program.blocks.push(Block { identity, factor, basis });
        }
        Ok(identity)
    }

    /// Demands that it is a sum of squares of combinations of the basis.
    pub fn require_squares(&mut self, polys: Vec<Poly>, basis: Vec<Poly>) {
        let identity = self.identity(polys);
        self.program.blocks.push(Block { identity, factor: Poly::one(), basis });
    }

    fn identity(&mut self, polys: Vec<Poly>) -> usize {
        for (parts, poly) in self.program.unknowns.iter_mut().zip(polys) {
            parts.extend((!poly.is_zero()).then(|| (self.identities, -&poly)));
        }
        self.identities += 1;
        self.identities - 1
    }

    /// A solution in which these identities show their sums to be positive.
    pub fn solve_strictly(
        self,
        identities: &[usize],
        budget: &Budget,
    ) -> Result<Option<Solution>, Exhausted> {
        let is_strict = |block: &Block| block.factor == Poly::one() && block.basis.contains(&Poly::one());
        let has = |blocks: &[Block], identity| {
            blocks.iter().any(|block| block.identity == identity && is_strict(block))
        };
        self.program.solve(|blocks| identities.iter().all(|&identity| has(blocks, identity)), budget)
    }
}

/// The solution with the shortest decimals that `confirm` accepts. That is given the multiple of each member.
pub fn shortened(
    template: &[Poly],
    solution: &Solution,
    sizes: &[(Term, f64)],
    confirm: impl Fn(&[Poly]) -> Result<bool, Exhausted>,
) -> Result<Option<Poly>, Exhausted> {
    let terms = || {
        template
            .iter()
            .zip(solution.unknowns())
            .map(|(member, value)| (member, value, magnitude(member, sizes)))
    };
    let largest = terms().map(|(_, value, weight)| value.abs() * weight).fold(0.0, f64::max);
    for share in [1.0, 0.03] {
        let tolerance = (share * solution.margin()).min(0.02);
        let near = |(member, value, weight): (&Poly, f64, f64)| {
            member.scaled(&decimal_near(value / largest, tolerance / weight))
        };
        let parts: Vec<Poly> = terms().map(near).collect();
        if confirm(&parts)? {
            return Ok(Some(sum(&parts)));
        }
    }
    Ok(None)
}

pub fn sum(parts: &[Poly]) -> Poly {
    Poly::from_terms(parts.iter().flat_map(Poly::terms).cloned())
}

/// The sum of the terms' typical sizes.
pub fn magnitude(poly: &Poly, sizes: &[(Term, f64)]) -> f64 {
    poly.terms()
        .iter()
        .map(|(monomial, value)| to_float(value).abs() * monomial.value_at(&|atom| size_of(sizes, atom)))
        .sum()
}

/// The constraints that shared atoms link to these ones.
fn linked(region: &[Constraint], atoms: &[Term]) -> Region {
    let touches =
        |known: &&Constraint| known.sign != Sign::NonZero && atoms.iter().any(|&x| known.poly.mentions(x));
    let kept: Region = region.iter().filter(touches).cloned().collect();
    let mut reached = atoms_of(kept.iter().map(|known| &known.poly));
    reached.retain(|atom| !atoms.contains(atom));
    if reached.is_empty() { kept } else { linked(region, &[atoms, &reached].concat()) }
}

/// What sums of squares are multiplied by. The two ends of an interval count as one quadratic.
fn factors(region: &[Constraint]) -> Vec<Poly> {
    let inequalities = region.iter().filter(|known| known.sign != Sign::Zero).map(|known| known.poly.clone());
    let (mut linear, mut factors): (Vec<Poly>, Vec<Poly>) = inequalities.partition(|poly| poly.degree() == 1);
    let direction = |poly: &Poly| (poly - &Poly::constant(poly.constant_term())).primitive();
    let offset =
        |poly: &Poly| poly.constant_term() / (poly - &Poly::constant(poly.constant_term())).content();
    linear.sort_by_cached_key(|poly| (direction(poly), offset(poly)));
    linear.dedup_by_key(|poly| direction(poly));
    let mut half_spaces = Vec::new();
    while let Some(side) = linear.pop() {
        match linear.iter().position(|other| direction(other) == -&direction(&side)) {
            Some(opposite) => factors.push(&side * &linear.remove(opposite)),
            None => half_spaces.push(side),
        }
    }
    for (index, side) in half_spaces.iter().enumerate().filter(|_| half_spaces.len() <= MAX_HALF_SPACES) {
        factors.extend(half_spaces[..index].iter().map(|other| side * other));
    }
    [vec![Poly::one()], half_spaces, factors].concat()
}
