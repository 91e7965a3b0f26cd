//! Refutes facts by sums of squares times their products, and multiples of the equations.

use indexmap::IndexMap;

use super::coordinates::Origin;
use super::fact::{Fact, Part, Proof};
use super::signs::Signs;
use super::{Attempt, Stop};
use crate::kernel::{Budget, Exhausted, Monomial, Multiplier, Poly, Sign, Term};
use crate::math::algebra::{atoms_of, monomials_up_to};
use crate::math::float::balanced_sizes;
use crate::math::sos::{Block, Exact, Program};

const MAX_BASIS: usize = 220;
const MAX_MULTIPLIER: usize = 2_000;
const MAX_PAIRS: usize = 80;
/// How far the identity's degree may pass that of the facts.
const MAX_EXCESS: u32 = 8;

/// Atoms in which every fact is jointly linear.
pub fn parameters(facts: &[Fact]) -> Vec<Term> {
    let mut atoms = atoms_of(facts.iter().map(|fact| &fact.poly));
    let monomials = || facts.iter().flat_map(|fact| fact.poly.terms()).map(|term| &term.0);
    atoms.retain(|&atom| monomials().all(|monomial| monomial.degree_in(atom) < 2));
    atoms.sort_by_cached_key(|&atom| monomials().filter(|monomial| monomial.degree_in(atom) > 0).count());
    let mut parameters = Vec::new();
    for atom in atoms {
        let meets_one =
            |m: &Monomial| m.degree_in(atom) > 0 && parameters.iter().any(|&p| m.degree_in(p) > 0);
        if !monomials().any(meets_one) {
            parameters.push(atom);
        }
    }
    parameters
}

/// Levels rise in degree, each first with single facts and then with pairs too. Facts of a higher
/// degree are left out. The identity stays linear in the parameters, which add nothing to degrees.
pub fn refute(facts: &[Fact], signs: &Signs, parameters: &[Term], level: usize, budget: &Budget) -> Attempt {
    let shape = Shape { degree: 2 + level as u32 / 2 * 2, parameters, with_pairs: level % 2 == 1 };
    let highest = facts.iter().map(|fact| shape.degree_of(&fact.poly)).max().unwrap_or(0);
    if shape.degree > highest + MAX_EXCESS || highest < 2 {
        return Err(Exhausted::Size.into());
    }
    budget.spend(10 + facts.len().pow(2) as u64 / 2)?;
    let facts: Vec<Fact> =
        facts.iter().filter(|fact| shape.degree_of(&fact.poly) <= shape.degree).cloned().collect();
    let reached = facts.iter().map(|fact| shape.degree_of(&fact.poly)).max().unwrap_or(0);
    // Without the facts of high degree, only the first degrees are worth their cost.
    if reached < 2 || (reached < highest && shape.degree > reached + 1) {
        return Ok(());
    }
    let (products, origin) = (shape.products(&facts), Origin::of(&facts));
    let has_pairs = || products.len() > Shape { with_pairs: false, ..shape }.products(&facts).len();
    if shape.with_pairs && origin.is_zero() && !has_pairs() {
        return Ok(());
    }
    // A moved origin can spoil sparsity, so it is not used throughout.
    let origin = if shape.with_pairs { Origin::default() } else { origin };
    let mut template = Template::new(&facts, shape, origin, budget)?;
    products.into_iter().try_for_each(|product| template.add_squares(product, budget))?;
    facts
        .iter()
        .filter(|fact| fact.sign == Sign::Zero)
        .try_for_each(|fact| template.add_multiples(fact, budget))?;
    template.solve(signs, budget)
}

/// Which monomials an identity may have.
#[derive(Clone, Copy)]
struct Shape<'a> {
    degree: u32,
    parameters: &'a [Term],
    /// Whether all pairs of facts are multiplied, and not only the two ends of a range.
    with_pairs: bool,
}

impl Shape<'_> {
    fn degree_of(self, poly: &Poly) -> u32 {
        let counted =
            |m: &Monomial| m.powers().iter().filter(|p| !self.parameters.contains(&p.0)).map(|p| p.1).sum();
        poly.terms().iter().map(|term| counted(&term.0)).max().unwrap_or(0)
    }

    fn has_parameter(self, poly: &Poly) -> bool {
        self.parameters.iter().any(|&parameter| poly.mentions(parameter))
    }

    /// The empty product, the inequalities, and some or all of their pairs.
    fn products(self, facts: &[Fact]) -> Vec<Vec<Fact>> {
        let traits =
            |fact: &Fact| (self.degree_of(&fact.poly), self.has_parameter(&fact.poly), fact.poly.atoms());
        let facts: Vec<_> = facts.iter().map(|fact| (fact, traits(fact))).collect();
        let mut pairs = Vec::new();
        for (index, (a, (degree, has_parameter, atoms))) in facts.iter().enumerate() {
            for (b, other) in
                facts[index..].iter().filter(|(_, b)| degree + b.0 <= self.degree && !(*has_parameter && b.1))
            {
                let is_range = (*degree, other.0) == (1, 1) && *atoms == other.2;
                let is_wanted = match a.is(b) {
                    true => a.is_strict() && (self.with_pairs || a.sign == Sign::NonZero),
                    false => a.is_inequality() && b.is_inequality() && (self.with_pairs || is_range),
                };
                pairs.extend(
                    is_wanted.then(|| {
                        ((!is_range, *has_parameter || other.1), vec![Fact::clone(a), Fact::clone(b)])
                    }),
                );
            }
        }
        pairs.sort_by_key(|pair| pair.0);
        let singles =
            facts.iter().filter(|(fact, _)| fact.is_inequality()).map(|(fact, _)| vec![Fact::clone(fact)]);
        [Vec::new()]
            .into_iter()
            .chain(singles)
            .chain(pairs.into_iter().take(MAX_PAIRS).map(|pair| pair.1))
            .collect()
    }
}

/// A program, with the facts that its blocks and unknowns stand for.
struct Template<'a> {
    program: Program,
    products: Vec<Vec<Fact>>,
    multiples: Vec<(Fact, Vec<Monomial>)>,
    atoms: Vec<Term>,
    shape: Shape<'a>,
    origin: Origin,
    /// The facts, with their polynomials about the origin.
    local: Vec<(Fact, Poly)>,
    /// The equations' leading monomials. A square has no need of their multiples.
    reducible: Vec<Monomial>,
    /// A basis, in echelon form, for the parities of the facts' monomials.
    parities: Vec<u64>,
}

impl<'a> Template<'a> {
    fn new(facts: &[Fact], shape: Shape<'a>, origin: Origin, budget: &Budget) -> Result<Self, Exhausted> {
        let local: Vec<Poly> =
            facts.iter().map(|fact| origin.local(&fact.poly, budget)).collect::<Result<_, _>>()?;
        let polys: Vec<&Poly> = local.iter().collect();
        let atoms = atoms_of(polys.iter().copied());
        if atoms.len() > u64::BITS as usize {
            return Err(Exhausted::Size);
        }
        budget.spend(polys.iter().map(|poly| (poly.terms().len() * atoms.len()) as u64).sum())?;
        let program = Program { sizes: balanced_sizes(&polys), ..Program::default() };
        let equations = facts.iter().filter(|fact| fact.sign == Sign::Zero);
        let reducible = equations.filter_map(|fact| Some(fact.poly.terms().first()?.0.clone())).collect();
        let (products, multiples, parities) = Default::default();
        let mut template = Template {
            program,
            products,
            multiples,
            atoms,
            shape,
            origin,
            local: facts.iter().cloned().zip(local.clone()).collect(),
            reducible,
            parities,
        };
        for (monomial, _) in polys.iter().flat_map(|poly| poly.terms()) {
            let class = template.class(monomial);
            template.parities.extend((class != 0).then_some(class));
        }
        Ok(template)
    }

    /// How a monomial changes under the changes of sign that keep every fact. A square can be
    /// taken to stay in one class.
    fn class(&self, monomial: &Monomial) -> u64 {
        let odd = |(place, &atom): (usize, &Term)| u64::from(monomial.degree_in(atom) % 2) << place;
        let parity = self.atoms.iter().enumerate().map(odd).sum();
        self.parities.iter().fold(parity, |parity: u64, known| parity.min(parity ^ known))
    }

    fn local<'f>(&'f self, fact: &'f Fact) -> &'f Poly {
        self.local.iter().find(|local| local.0.is(fact)).map_or(&fact.poly, |local| &local.1)
    }

    /// The basis for a bound on parameters has only divisors of what they multiply.
    fn suits(&self, member: &Monomial, factor: &Poly) -> bool {
        let multiplies = |term: &Monomial| {
            term.powers().iter().any(|power| factor.mentions(power.0)) && term.over(member).is_some()
        };
        self.shape.degree_of(factor) > 0
            || !self.shape.has_parameter(factor)
            || self.local.iter().flat_map(|local| local.1.terms()).any(|term| multiplies(&term.0))
    }

    fn monomials(&self, degree: u32, limit: usize, budget: &Budget) -> Result<Vec<Monomial>, Exhausted> {
        let atoms: Vec<Term> =
            self.atoms.iter().copied().filter(|atom| !self.shape.parameters.contains(atom)).collect();
        let monomials = monomials_up_to(&atoms, degree, limit).ok_or(Exhausted::Size)?;
        budget.spend(2 * monomials.len() as u64).map(|()| monomials)
    }

    fn add_squares(&mut self, product: Vec<Fact>, budget: &Budget) -> Result<(), Exhausted> {
        let factor =
            product.iter().try_fold(Poly::one(), |factor, fact| factor.times(self.local(fact), budget))?;
        let is_square = matches!(&product[..], [a, b] if a.is(b));
        let degree = if is_square { 0 } else { (self.shape.degree - self.shape.degree_of(&factor)) / 2 };
        let mut classes: IndexMap<u64, Vec<Poly>> = IndexMap::new();
        for monomial in self.monomials(degree, MAX_BASIS, budget)? {
            if self.reducible.iter().all(|lead| monomial.over(lead).is_none())
                && self.suits(&monomial, &factor)
            {
                classes.entry(self.class(&monomial)).or_default().push(monomial.into());
            }
        }
        for basis in classes.into_values() {
            self.program.blocks.push(Block { identity: 0, factor: factor.clone(), basis });
            self.products.push(product.clone());
        }
        Ok(())
    }

    fn add_multiples(&mut self, equation: &Fact, budget: &Budget) -> Result<(), Exhausted> {
        let mut monomials =
            self.monomials(self.shape.degree - self.shape.degree_of(&equation.poly), MAX_MULTIPLIER, budget)?;
        monomials.retain(|monomial| self.class(monomial) == 0);
        for monomial in &monomials {
            self.program
                .unknowns
                .push(vec![(0, self.local(equation).times(&monomial.clone().into(), budget)?)]);
        }
        self.multiples.push((equation.clone(), monomials));
        Ok(())
    }

    fn solve(self, signs: &Signs, budget: &Budget) -> Attempt {
        let is_positive = |base: &Poly| {
            let [(monomial, _)] = base.terms() else { return false };
            monomial.powers().iter().all(|&(atom, _)| {
                signs.fact(atom).is_some_and(Fact::is_strict) && self.origin.at(atom).is_zero()
            })
        };
        let can_be_strict = |blocks: &[Block]| {
            let mut blocks = blocks.iter().zip(&self.products);
            blocks.any(|(block, product)| {
                product.iter().all(Fact::is_strict) && block.basis.iter().any(is_positive)
            })
        };
        let Some(solution) = self.program.solve(can_be_strict, budget)? else { return Ok(()) };
        let Some(Exact { unknowns, squares }) = solution.exact(budget)? else { return Ok(()) };
        let (mut sum, mut is_strict) = (Vec::new(), false);
        for (mut squares, factors) in squares.into_iter().zip(self.products) {
            if !is_strict && factors.iter().all(Fact::is_strict) {
                for (weight, base) in squares.extract_if(.., |square| is_positive(&square.1)).take(1) {
                    let square = (&base * &base).scaled(&weight);
                    sum.push(signs.magnitude(&square.terms()[0].0, &square.terms()[0].1, factors.clone()));
                    is_strict = true;
                }
            }
            for (_, base) in &mut squares {
                *base = self.origin.global(base, budget)?;
            }
            sum.extend(
                (!squares.is_empty()).then_some(Part { factors, multiplier: Multiplier::Squares(squares) }),
            );
        }
        let mut unknowns = unknowns.into_iter();
        for (equation, monomials) in self.multiples {
            let multiplier =
                self.origin.global(&Poly::from_terms(monomials.into_iter().zip(&mut unknowns)), budget)?;
            sum.extend((!multiplier.is_zero()).then(|| Part::multiple(multiplier, &equation)));
        }
        Err(Stop::Refuted(Proof::cancelling(sum)))
    }
}
