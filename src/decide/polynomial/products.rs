//! Linear arithmetic over monomials, on the facts and on products of them.
//!
//! A product is formed only if it can cancel a term of a fact or of an earlier product.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::fact::{Fact, Part, Proof};
use super::signs::{Side, Signs};
use super::{Attempt, Stop};
use crate::kernel::{Budget, Exhausted, Monomial, Poly, Rational, Sign};
use crate::math::algebra::echelon::Row;
use crate::math::algebra::{is_negative, null_space, to_float, unit};
use crate::math::linear::{self, Sparse};

/// The most facts in a product, besides the signs of atoms.
const MAX_FACTORS: usize = 5;
const MAX_COLUMNS: usize = 50_000;
/// The dense factors of the linear system take the square of this.
const MAX_ROWS: usize = 2_500;

/// Looks for a contradiction that is linear in the facts and in monomials of evident sign.
pub fn linear(facts: &[Fact], signs: &Signs, budget: &Budget) -> Attempt {
    Table::new(facts, signs, budget)?.solve()
}

/// The same with products, whose degree passes that of the facts by at most `excess`.
pub fn multiply(facts: &[Fact], signs: &Signs, excess: u32, budget: &Budget) -> Attempt {
    let mut table = Table::new(facts, signs, budget)?;
    let degree = excess + facts.iter().map(|fact| fact.poly.degree()).max().unwrap_or(0);
    let (mut served, mut first_round) = (0, true);
    while served < table.wanted.len() {
        let (round, columns) = (served..table.wanted.len(), table.columns.len());
        served = round.end;
        for index in round {
            let (row, negative) = table.wanted[index];
            let monomial = table.rows[row].clone();
            // A term that a monomial of evident sign can cancel does no harm.
            if first_round || signs.of_monomial(&monomial).is_none_or(|side| side.negative != negative) {
                table.supply(&mut Factors::new(), &monomial, negative, degree)?;
            }
        }
        if first_round || table.columns.len() > columns {
            table.solve()?;
        }
        first_round = false;
    }
    Ok(())
}

/// Places in the list of facts, in order.
type Factors = SmallVec<[usize; 4]>;

/// A product of facts, times a monomial or its negation.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Product {
    factors: Factors,
    shift: Monomial,
    negative: bool,
}

struct Column {
    entries: Sparse,
    strict: bool,
}

struct Table<'a> {
    facts: Vec<&'a Fact>,
    signs: &'a Signs,
    budget: &'a Budget,
    rows: IndexSet<Monomial, FxBuildHasher>,
    columns: IndexMap<Product, Column, FxBuildHasher>,
    expanded: FxHashMap<Factors, Poly>,
    /// The rows, each with a sign that would cancel some entry.
    wanted: IndexSet<(usize, bool), FxBuildHasher>,
    /// How many columns were usable at the last failure.
    tried: usize,
}

impl<'a> Table<'a> {
    fn new(facts: &'a [Fact], signs: &'a Signs, budget: &'a Budget) -> Result<Table<'a>, Exhausted> {
        let says_more = |fact: &&Fact| match fact.sign {
            Sign::NonZero => false,
            Sign::Zero => true,
            _ => signs
                .of_poly(&fact.poly)
                .is_none_or(|side| side.negative || (fact.is_strict() && !side.strict)),
        };
        let facts = facts.iter().filter(says_more).collect();
        let (rows, columns, expanded, wanted) = Default::default();
        let mut table = Table { facts, signs, budget, rows, columns, expanded, wanted, tried: 0 };
        for index in 0..table.facts.len() {
            for negative in
                [false, true].into_iter().take(if table.facts[index].is_inequality() { 1 } else { 2 })
            {
                table.add(Product {
                    factors: [index].into_iter().collect(),
                    shift: Monomial::one(),
                    negative,
                })?;
            }
        }
        Ok(table)
    }

    /// Adds the products that extend `factors` by a term `rest` of this sign, within `room` degrees.
    fn supply(&mut self, factors: &mut Factors, rest: &Monomial, negative: bool, room: u32) -> Attempt {
        let has_equation = factors.first().is_some_and(|&index| !self.facts[index].is_inequality());
        let fits = has_equation || self.signs.of_monomial(rest).is_some_and(|side| side.negative == negative);
        if fits && !factors.is_empty() {
            self.add(Product { factors: factors.clone(), shift: rest.clone(), negative })?;
        }
        if has_equation || factors.len() == MAX_FACTORS || rest.is_one() {
            return Ok(());
        }
        for index in factors.last().copied().unwrap_or(0)..self.facts.len() {
            let fact = self.facts[index];
            let Some(room) = room.checked_sub(fact.poly.degree()) else { continue };
            if !fact.is_inequality() && !factors.is_empty() {
                continue;
            }
            self.budget.spend(1 + fact.poly.terms().len() as u64 / 8)?;
            for (monomial, value) in fact.poly.terms() {
                // A constant term is of use only to scale a single fact.
                let useful =
                    (!monomial.is_one() || factors.is_empty()) && rest.degree() <= room + monomial.degree();
                if let Some(rest) = useful.then(|| rest.over(monomial)).flatten() {
                    factors.push(index);
                    self.supply(factors, &rest, negative ^ is_negative(value), room)?;
                    factors.pop();
                }
            }
        }
        Ok(())
    }

    fn expand(&mut self, factors: &[usize]) -> Result<(), Exhausted> {
        if let [earlier @ .., last] = factors
            && !earlier.is_empty()
            && !self.expanded.contains_key(factors)
        {
            self.expand(earlier)?;
            let product = self.poly(earlier).times(&self.facts[*last].poly, self.budget)?;
            self.expanded.insert(factors.into(), product);
        }
        Ok(())
    }

    fn poly(&self, factors: &[usize]) -> &Poly {
        if let [only] = factors { &self.facts[*only].poly } else { &self.expanded[factors] }
    }

    fn add(&mut self, product: Product) -> Result<(), Exhausted> {
        self.budget.spend(1)?;
        if self.columns.contains_key(&product) {
            return Ok(());
        }
        if self.columns.len() > MAX_COLUMNS {
            return Err(Exhausted::Size);
        }
        self.expand(&product.factors)?;
        let terms = match product.factors[..] {
            [only] => self.facts[only].poly.terms(),
            _ => self.expanded[&product.factors].terms(),
        };
        self.budget.spend(2 + terms.len() as u64)?;
        let entry = |(monomial, value): &(Monomial, Rational)| {
            let row = self.rows.insert_full(monomial.times(&product.shift)).0;
            let value = if product.negative { -to_float(value) } else { to_float(value) };
            self.wanted.insert((row, value > 0.0));
            (row, value)
        };
        let entries = terms.iter().map(entry).collect();
        let strict = product.factors.iter().all(|&index| self.facts[index].is_strict())
            && self.signs.of_monomial(&product.shift).is_some_and(|side| side.strict);
        self.columns.insert(product, Column { entries, strict });
        Ok(())
    }

    /// The columns that are left when those with a term that nothing can cancel are dropped.
    fn usable(&self, sides: &[Option<Side>]) -> Result<Vec<usize>, Exhausted> {
        let mut usable: Vec<usize> = (0..self.columns.len()).collect();
        loop {
            let present = |side: &Option<Side>| [false, true].map(|n| side.is_some_and(|s| s.negative == n));
            let mut present: Vec<[bool; 2]> = sides.iter().map(present).collect();
            let mut visited = 0;
            for &(row, value) in usable.iter().flat_map(|&index| &self.columns[index].entries) {
                present[row][usize::from(value < 0.0)] = true;
                visited += 1;
            }
            self.budget.spend(1 + visited / 24)?;
            let before = usable.len();
            usable.retain(|&index| {
                self.columns[index].entries.iter().all(|entry| present[entry.0] == [true; 2])
            });
            if usable.len() == before {
                return Ok(usable);
            }
        }
    }

    fn solve(&mut self) -> Attempt {
        let sides: Vec<Option<Side>> = self.rows.iter().map(|row| self.signs.of_monomial(row)).collect();
        let usable = self.usable(&sides)?;
        if std::mem::replace(&mut self.tried, usable.len()) == usable.len() {
            return Ok(());
        }
        // The system's row 0 sums the strict columns; the others are scaled to a largest entry of 1.
        let mut scales: IndexMap<usize, f64, FxBuildHasher> = IndexMap::default();
        for &(row, value) in usable.iter().flat_map(|&index| &self.columns[index].entries) {
            let scale = scales.entry(row).or_default();
            *scale = scale.max(value.abs());
        }
        if scales.len() > MAX_ROWS {
            return Err(Exhausted::Size.into());
        }
        let placed = |entries: &[(usize, f64)], strict: bool| -> Sparse {
            let scaled = entries
                .iter()
                .filter_map(|(row, value)| scales.get_full(row).map(|s| (s.0 + 1, value / s.2)));
            let mut column: Sparse = scaled.collect();
            let largest = column.iter().fold(0.0, |largest: f64, entry| largest.max(entry.1.abs()));
            column.extend(strict.then_some((0, largest)));
            column
        };
        let slacks: Vec<(usize, Side)> = scales.keys().filter_map(|&row| Some((row, sides[row]?))).collect();
        let products =
            usable.iter().map(|&index| placed(&self.columns[index].entries, self.columns[index].strict));
        let monomials =
            slacks.iter().map(|&(row, s)| placed(&[(row, if s.negative { -1.0 } else { 1.0 })], s.strict));
        let columns: Vec<Sparse> = products.chain(monomials).collect();
        let Some(chosen) = linear::combination(&columns, scales.len() + 1, self.budget)? else {
            return Ok(());
        };
        let product = |&(index, _): &(usize, f64)| match index.checked_sub(usable.len()) {
            None => self
                .columns
                .get_index(usable[index])
                .map(|(product, column)| (product.clone(), column.strict)),
            Some(slack) => {
                let (row, Side { negative, strict }) = slacks[slack];
                Some((Product { factors: Factors::new(), shift: self.rows[row].clone(), negative }, strict))
            }
        };
        self.conclude(&chosen.iter().filter_map(product).collect::<Vec<_>>())
    }

    /// Finds the exact weights of the products, each marked as strict or not.
    fn conclude(&self, products: &[(Product, bool)]) -> Attempt {
        let (mut rows, one) = (IndexMap::<Monomial, Row, FxBuildHasher>::default(), Poly::one());
        for (index, (product, _)) in products.iter().enumerate() {
            let poly = if product.factors.is_empty() { &one } else { self.poly(&product.factors) };
            for (monomial, value) in poly.terms() {
                let value = if product.negative { -value } else { value.clone() };
                rows.entry(monomial.times(&product.shift)).or_default().insert(index, value);
            }
        }
        for weights in null_space(rows.into_values().collect(), products.len(), self.budget)? {
            let used = || products.iter().zip(&weights).filter(|(_, weight)| !weight.is_zero());
            if !weights.iter().any(is_negative) && used().any(|((_, strict), _)| *strict) {
                let sum = used().map(|((product, _), weight)| self.part(product, weight));
                return Err(Stop::Refuted(Proof::cancelling(sum.collect())));
            }
        }
        Ok(())
    }

    fn part(&self, product: &Product, weight: &Rational) -> Part {
        let factors: Vec<Fact> = product.factors.iter().map(|&index| self.facts[index].clone()).collect();
        match &factors[..] {
            [equation] if equation.sign == Sign::Zero => {
                Part::multiple(Poly::term(product.shift.clone(), weight * unit(product.negative)), equation)
            }
            _ => self.signs.magnitude(&product.shift, weight, factors),
        }
    }
}
