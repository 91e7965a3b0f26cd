//! Matches patterns against e-nodes, and against the polynomials of classes.
//!
//! It only proposes values for a rule's variables. Any values give a true instance, and arithmetic
//! then finds that the instance is the term that was matched.

use dashu_base::UnsignedAbs;
use egg::Id;
use smallvec::SmallVec;

use super::arithmetic::{is_polynomial_operator, normal_of, reduced};
use super::graph::{Fallible, Graph, insert};
use crate::kernel::{Monomial, Op, Pattern, Poly, Rational, Sort, Term, number};
use crate::math::algebra::is_negative;
use crate::rewrite::language::{Head, Node};

/// A sum or product with more parts than this is only split into one part and the rest.
const MAX_PARTS: usize = 4;
/// How many of a class's spellings are matched as polynomials.
const MAX_SPELLINGS: usize = 4;
const STEP_COST: u64 = 3;

#[derive(Clone)]
pub enum Bound {
    Class(Id),
    /// A part of a polynomial, which the graph may not hold.
    Part(Poly),
}

/// The value of each of a rule's variables, so far.
pub type Binding = SmallVec<[Option<Bound>; 4]>;

pub struct Matcher<'g> {
    pub graph: &'g mut Graph,
    /// Whether a variable may stand for more than the term that is matched, as `2 * ?a` does in `x`.
    pub is_loose: bool,
}

/// Whether the pattern starts with an operator of polynomials.
pub fn is_polynomial(pattern: &Pattern) -> bool {
    matches!(pattern, Pattern::Node(op, parts) if is_polynomial_operator(*op, parts.get(1).and_then(numeral)))
}

fn numeral(pattern: &Pattern) -> Option<&'static Rational> {
    leaf(pattern)?.as_num()
}

pub fn leaf(pattern: &Pattern) -> Option<Term> {
    match pattern {
        Pattern::Fixed(term) => Some(*term),
        Pattern::Node(op, parts) if parts.is_empty() => Some(Term::new(*op, &[])),
        _ => None,
    }
}

/// The class of a pattern's instance, if the graph holds it node for node.
pub fn look_up(graph: &Graph, pattern: &Pattern, binding: &Binding) -> Option<Id> {
    match (pattern, leaf(pattern)) {
        (_, Some(term)) => graph.lookup(Node::leaf(term)),
        (Pattern::Hole(hole), _) => match binding[*hole].as_ref()? {
            Bound::Class(class) => Some(graph.find(*class)),
            Bound::Part(_) => None,
        },
        (Pattern::Node(op, parts), _) => {
            let children = parts.iter().map(|part| look_up(graph, part, binding)).collect::<Option<_>>()?;
            graph.lookup(Node { head: Head::Apply(*op), children })
        }
        _ => None,
    }
}

impl Matcher<'_> {
    /// Extends each binding in every way that `extend` finds.
    pub fn each(
        &mut self,
        bindings: Vec<Binding>,
        mut extend: impl FnMut(&mut Self, Binding) -> Fallible<Vec<Binding>>,
    ) -> Fallible<Vec<Binding>> {
        let mut extended = Vec::new();
        for binding in bindings {
            extended.extend(extend(self, binding)?);
        }
        Ok(extended)
    }

    /// The matches in any class.
    pub fn anywhere(&mut self, pattern: &Pattern, binding: Binding) -> Fallible<Vec<Binding>> {
        let mut is_fixed = true;
        pattern.walk(&mut |part| {
            is_fixed &= !is_polynomial(part)
                && !matches!(part, Pattern::Hole(hole) if !matches!(binding[*hole], Some(Bound::Class(_))))
        });
        if is_fixed {
            return Ok(look_up(self.graph, pattern, &binding).map(|_| binding).into_iter().collect());
        }
        let Pattern::Node(op, _) = pattern else { return Ok(Vec::new()) };
        let classes: Vec<Id> = self.graph.classes_for_op(&Some(*op)).into_iter().flatten().collect();
        let mut found = Vec::new();
        for class in classes {
            found.extend(self.in_class(pattern, class, binding.clone())?);
        }
        Ok(found)
    }

    pub fn in_class(&mut self, pattern: &Pattern, class: Id, mut binding: Binding) -> Fallible<Vec<Binding>> {
        self.graph.analysis.workspace.budget.spend(STEP_COST)?;
        let (class, is_real) = (self.graph.find(class), self.graph[class].data.best.sort() == Sort::Real);
        let fits = match pattern {
            Pattern::Hole(hole) => match binding[*hole].get_or_insert(Bound::Class(class)) {
                Bound::Class(known) => self.graph.find(*known) == class,
                Bound::Part(part) => {
                    is_real && normal_of(self.graph, class)? == Some(reduced(self.graph, part.clone())?)
                }
            },
            Pattern::Node(op, parts) if !parts.is_empty() => {
                let mut found = self.in_nodes(*op, parts, class, &binding)?;
                // The first round takes a term as it is written, if it fits.
                let is_content = !found.is_empty() && self.graph.analysis.ledger.round == 0;
                if is_real && is_polynomial(pattern) && !is_content {
                    for poly in self.spellings(class)? {
                        found.extend(self.in_poly(pattern, &poly, binding.clone())?);
                    }
                }
                return Ok(found);
            }
            _ => look_up(self.graph, pattern, &binding) == Some(class),
        };
        Ok(fits.then_some(binding).into_iter().collect())
    }

    fn in_nodes(
        &mut self,
        op: Op,
        parts: &[Pattern],
        class: Id,
        binding: &Binding,
    ) -> Fallible<Vec<Binding>> {
        let fits = |node: &&Node| node.head == Head::Apply(op) && node.children.len() == parts.len();
        let nodes: SmallVec<[Node; 2]> = self.graph[class].iter().filter(fits).cloned().collect();
        let mut found = Vec::new();
        for node in nodes {
            let mut bindings = vec![binding.clone()];
            for (part, &child) in parts.iter().zip(&node.children) {
                bindings = self.each(bindings, |this, binding| this.in_class(part, child, binding))?;
            }
            found.extend(bindings);
        }
        Ok(found)
    }

    /// The oldest polynomials of a class, and its normal form.
    fn spellings(&mut self, class: Id) -> Fallible<Vec<Poly>> {
        if self.graph[class].data.values.is_empty() && !self.is_loose {
            return Ok(Vec::new());
        }
        let normal = normal_of(self.graph, class)?;
        let Some(algebra) = &self.graph.analysis.algebra else { return Ok(Vec::new()) };
        let mut polys: Vec<Poly> = Vec::new();
        for poly in self.graph[class].data.values.iter().map(|&value| &*algebra.values[value].written) {
            polys.extend((polys.len() < MAX_SPELLINGS && !polys.contains(poly)).then(|| poly.clone()));
        }
        polys.extend(normal.filter(|normal| !polys.contains(normal)));
        Ok(polys)
    }

    fn in_poly(&mut self, pattern: &Pattern, poly: &Poly, mut binding: Binding) -> Fallible<Vec<Binding>> {
        self.graph.analysis.workspace.budget.spend(STEP_COST * (2 + poly.storage() as u64))?;
        if let Some(known) = self.value(pattern, &binding)? {
            let fits = reduced(self.graph, &known - poly)?.is_zero();
            return Ok(fits.then_some(binding).into_iter().collect());
        }
        let Some(algebra) = &self.graph.analysis.algebra else { return Ok(Vec::new()) };
        match pattern {
            Pattern::Hole(hole) if binding[*hole].is_none() => {
                let class = algebra.class_of(&reduced(self.graph, poly.clone())?);
                binding[*hole] = Some(class.map_or_else(|| Bound::Part(poly.clone()), Bound::Class));
                Ok(vec![binding])
            }
            Pattern::Node(op, parts) if is_polynomial(pattern) => self.by_operator(*op, parts, poly, binding),
            _ => match poly.atoms()[..] {
                [atom] if *poly == Poly::atom(atom) => {
                    let class = insert(self.graph, algebra.atoms[&atom])?;
                    self.in_class(pattern, class, binding)
                }
                _ => Ok(Vec::new()),
            },
        }
    }

    /// Undoes the operator where one operand is known, and otherwise tries the ways to split the polynomial.
    fn by_operator(
        &mut self,
        op: Op,
        parts: &[Pattern],
        poly: &Poly,
        binding: Binding,
    ) -> Fallible<Vec<Binding>> {
        let budget = self.graph.analysis.workspace.budget.clone();
        let (left, right) = (&parts[0], &parts[parts.len() - 1]);
        let (unknown, rest) = match (op, self.value(left, &binding)?, self.value(right, &binding)?) {
            (Op::Neg, ..) => (left, Some(-poly)),
            (Op::Add, Some(a), _) => (right, Some(poly - &a)),
            (Op::Add, _, Some(b)) => (left, Some(poly - &b)),
            (Op::Sub, Some(a), _) => (right, Some(&a - poly)),
            (Op::Sub, _, Some(b)) => (left, Some(poly + &b)),
            (Op::Mul, Some(a), _) if !a.is_zero() => (right, poly.exact_quotient(&a, &budget)?),
            (Op::Mul, _, Some(b)) if !b.is_zero() => (left, poly.exact_quotient(&b, &budget)?),
            (Op::Div, _, Some(b)) => (left, Some(poly * &b)),
            (Op::Pow, ..) => (left, numeral(right).and_then(|exponent| root(poly, exponent))),
            _ => {
                let mut found = Vec::new();
                let splits = if op == Op::Mul { products(poly) } else { sums(poly, self.is_loose) };
                for (a, b) in splits {
                    let b = if op == Op::Sub { -&b } else { b };
                    if op != Op::Sub || self.is_loose || b.terms().iter().all(|term| !is_negative(&term.1)) {
                        let firsts = self.in_poly(left, &a, binding.clone())?;
                        found.extend(self.each(firsts, |this, binding| this.in_poly(right, &b, binding))?);
                    }
                }
                return Ok(found);
            }
        };
        let is_free = matches!(unknown, Pattern::Hole(_)) && !self.is_loose;
        match rest.filter(|rest| !is_free || weight(rest) < weight(poly)) {
            Some(rest) => self.in_poly(unknown, &rest, binding),
            None => Ok(Vec::new()),
        }
    }

    /// The polynomial of a pattern, if its variables are bound and its atoms are in the graph.
    fn value(&mut self, pattern: &Pattern, binding: &Binding) -> Fallible<Option<Poly>> {
        let class = match (pattern, leaf(pattern)) {
            (_, Some(term)) => match term.as_num() {
                Some(value) => return Ok(Some(Poly::constant(value.clone()))),
                None => Some(insert(self.graph, term)?),
            },
            (Pattern::Hole(hole), _) if let Some(Bound::Part(part)) = &binding[*hole] => {
                return Ok(Some(part.clone()));
            }
            (Pattern::Node(op, parts), _) if is_polynomial(pattern) => {
                let Some(a) = self.value(&parts[0], binding)? else { return Ok(None) };
                let Some(second) = parts.get(1) else { return Ok(Some(-&a)) };
                let Some(b) = self.value(second, binding)? else { return Ok(None) };
                let (budget, constant) = (&self.graph.analysis.workspace.budget, b.constant_term());
                return Ok(match op {
                    Op::Add => Some(&a + &b),
                    Op::Sub => Some(&a - &b),
                    Op::Mul => Some(a.times(&b, budget)?),
                    Op::Div => Some(a.scaled(&(Rational::ONE / constant))),
                    _ => exponent(&constant).map(|exponent| a.power(exponent, budget)).transpose()?,
                });
            }
            _ => look_up(self.graph, pattern, binding),
        };
        match class.filter(|&class| self.graph[class].data.best.sort() == Sort::Real) {
            Some(class) => normal_of(self.graph, class),
            None => Ok(None),
        }
    }
}

fn exponent(value: &Rational) -> Option<u32> {
    number::as_integer(value)?.try_into().ok()
}

/// Falls as a polynomial gets plainer. Of `p` and `-p`, the one that starts with a plus is the lighter.
fn weight(poly: &Poly) -> (dashu_int::UBig, bool) {
    let height = |(monomial, value): &(Monomial, Rational)| {
        (value.numerator().unsigned_abs() + value.denominator() - 1_u8) * (1 + monomial.degree())
    };
    (poly.terms().iter().map(height).sum(), poly.terms().first().is_some_and(|term| is_negative(&term.1)))
}

fn root(poly: &Poly, degree: &Rational) -> Option<Poly> {
    let ([(monomial, value)], Some(degree @ 1..)) = (poly.terms(), exponent(degree)) else { return None };
    let value = if degree == 2 {
        number::exact_sqrt(value)?
    } else {
        Some(value.clone()).filter(Rational::is_one)?
    };
    let powers = monomial
        .powers()
        .iter()
        .map(|&(atom, power)| (power % degree == 0).then_some((atom, power / degree)));
    Some(Poly::term(Monomial::from_powers(powers.collect::<Option<Vec<_>>>()?), value))
}

/// The ways to write a polynomial as a sum of two. A small multiple such as `3 * x` is `2 * x + x`.
fn sums(poly: &Poly, is_loose: bool) -> Vec<(Poly, Poly)> {
    let mut parts: Vec<Poly> = poly.terms().iter().map(|term| Poly::from_terms([term.clone()])).collect();
    if let [(monomial, value)] = poly.terms()
        && *value > Rational::ONE
        && (is_loose || exponent(value).is_some_and(|count| count as usize <= MAX_PARTS))
    {
        parts = vec![Poly::term(monomial.clone(), value - Rational::ONE), monomial.clone().into()];
    }
    splits(&parts, |a, b| a + b)
}

fn products(poly: &Poly) -> Vec<(Poly, Poly)> {
    let common = poly.monomial_content();
    let rest =
        poly.terms().iter().filter_map(|(monomial, value)| Some((monomial.over(&common)?, value.clone())));
    let rest = Some(Poly::from_terms(rest)).filter(|rest| *rest != Poly::one());
    let copies = |&(atom, power): &(Term, u32)| match power as usize {
        few @ ..=MAX_PARTS => vec![Poly::atom(atom); few],
        _ => vec![Poly::atom(atom), Monomial::power(atom, power - 1).into()],
    };
    let parts: Vec<Poly> = rest.into_iter().chain(common.powers().iter().flat_map(copies)).collect();
    splits(&parts, |a, b| a * b)
}

/// The ways to deal the parts into two heaps, neither empty.
fn splits(parts: &[Poly], combine: fn(&Poly, &Poly) -> Poly) -> Vec<(Poly, Poly)> {
    let deal = |is_first: &dyn Fn(usize) -> bool| {
        let heap = |side: bool| {
            let chosen = parts.iter().enumerate().filter(|&(index, _)| is_first(index) == side);
            chosen.map(|(_, part)| part.clone()).reduce(|a, b| combine(&a, &b))
        };
        heap(true).zip(heap(false))
    };
    let mut found: Vec<(Poly, Poly)> = Vec::new();
    if parts.len() <= MAX_PARTS {
        found.extend((0..1_usize << parts.len()).filter_map(|mask| deal(&|index| mask >> index & 1 == 1)));
    } else if parts.len() <= 8 * MAX_PARTS {
        let singles = (0..parts.len()).filter_map(|single| deal(&|index| index == single));
        found.extend(singles.flat_map(|(one, rest)| [(one.clone(), rest.clone()), (rest, one)]));
    }
    found.sort();
    found.dedup();
    found
}
