//! Reads classes as polynomials, and unites those whose polynomials the known equations make equal.
//!
//! This stands in for associativity, commutativity and distribution, which would swamp the graph.

use std::rc::Rc;
use std::sync::LazyLock;

use egg::Id;
use rustc_hash::FxHashMap;

use super::graph::{Fallible, Graph, Why, add, insert, join, unite};
use super::ideal::{Combination, Ideal};
use crate::kernel::{Exhausted, Monomial, Op, Poly, Rational, Sort, Term, number};

/// A real term of the graph that has been read as a polynomial.
pub struct Value {
    pub term: Term,
    pub id: Id,
    pub written: Rc<Poly>,
    /// `written`, less the equations in `taken`.
    pub normal: Poly,
    taken: Combination,
}

/// Its polynomials are over stand-ins for the atoms, which are ordered by age: so names have no say, and
/// the atoms that rules bring in are the first to be eliminated.
#[derive(Default)]
pub struct Algebra {
    pub ideal: Ideal,
    pub values: Vec<Value>,
    /// Pairs of values whose classes have been merged, and whose equation is still to be added.
    pub equated: Vec<(usize, usize)>,
    pub depth: u32,
    /// The atom of each stand-in.
    pub atoms: FxHashMap<Term, Term>,
    by_term: FxHashMap<Term, usize>,
    /// The first value that has had each normal form, and how much had been taken from it by then.
    by_normal: FxHashMap<Poly, (usize, usize)>,
    read: FxHashMap<Term, Rc<Poly>>,
    /// How many equations there were when all values were last reduced.
    reduced_at: usize,
}

pub fn is_arithmetic(term: Term) -> bool {
    matches!(term.op(), Op::Num(_) | Op::Add | Op::Sub | Op::Neg | Op::Mul | Op::Div | Op::Pow)
        && term.sort() == Sort::Real
}

/// Whether an operator is one of a polynomial's, given the numeral that is its second argument, if any.
pub fn is_polynomial_operator(op: Op, second: Option<&Rational>) -> bool {
    match op {
        Op::Add | Op::Sub | Op::Neg | Op::Mul => true,
        Op::Div => second.is_some_and(|divisor| !divisor.is_zero()),
        Op::Pow => second.and_then(number::as_integer).is_some_and(|exponent| exponent >= 0),
        _ => false,
    }
}

pub fn is_polynomial_node(term: Term) -> bool {
    term.sort() == Sort::Real
        && is_polynomial_operator(term.op(), term.args().get(1).and_then(|b| b.as_num()))
}

/// The variable for the atom of this age. A younger one is the greater in monomials.
fn stand_in(age: usize) -> Term {
    static FIRST: LazyLock<Vec<Term>> = LazyLock::new(|| (0..32).map(named).collect());
    fn named(age: usize) -> Term {
        Term::real(&format!("#{:06}", 999_999_usize.saturating_sub(age)))
    }
    FIRST.get(age).copied().unwrap_or_else(|| named(age))
}

impl Algebra {
    /// The polynomial of a real term, as the checker's `expand` would agree. New atoms go to `fresh`.
    fn read(
        &mut self,
        term: Term,
        fresh: &mut Vec<Term>,
        budget: &crate::kernel::Budget,
    ) -> Fallible<Rc<Poly>> {
        if let Some(known) = self.read.get(&term) {
            return Ok(known.clone());
        }
        let one = || Term::int(1);
        let mut read = |part: Term| self.read(part, fresh, budget);
        let poly = match term.view() {
            (Op::Num(value), _) => Some(Poly::constant(value.clone())),
            (Op::Add, &[a, b]) => Some(&*read(a)? + &*read(b)?),
            (Op::Sub, &[a, b]) => Some(&*read(a)? - &*read(b)?),
            (Op::Neg, &[a]) => Some(-&*read(a)?),
            (Op::Mul, &[a, b]) => Some(read(a)?.times(&*read(b)?, budget)?),
            (Op::Div, &[a, b]) => match read(b)?.as_constant().filter(|divisor| !divisor.is_zero()) {
                Some(divisor) => Some(read(a)?.scaled(&(Rational::ONE / divisor))),
                None if a == one() => None,
                None => Some(read(a)?.times(&*read(one() / b)?, budget)?),
            },
            (Op::Pow, &[a, b]) => match read(b)?.as_constant().as_ref().and_then(number::as_integer) {
                Some(exponent @ 0..) => {
                    Some(read(a)?.power(exponent.try_into().or(Err(Exhausted::Size))?, budget)?)
                }
                Some(exponent) => {
                    Some((*read(one() / a.binary(Op::Pow, Term::int(exponent.saturating_neg())))?).clone())
                }
                None => None,
            },
            _ => None,
        };
        let poly = Rc::new(poly.unwrap_or_else(|| {
            let stand_in = stand_in(self.atoms.len());
            self.atoms.insert(stand_in, term);
            fresh.push(term);
            Poly::atom(stand_in)
        }));
        budget.spend(2 + poly.storage() as u64)?;
        self.read.insert(term, poly.clone());
        Ok(poly)
    }

    /// A term whose polynomial this is.
    pub fn term_of(&self, poly: &Poly) -> Term {
        let restore = |monomial: &Monomial| {
            Monomial::from_powers(
                monomial.powers().iter().map(|(stand_in, power)| (self.atoms[stand_in], *power)),
            )
        };
        Poly::from_terms(poly.terms().iter().map(|(monomial, value)| (restore(monomial), value.clone())))
            .to_term()
    }

    /// The class that has this normal form, if one is known.
    pub fn class_of(&self, normal: &Poly) -> Option<Id> {
        self.by_normal.get(normal).map(|&(value, _)| self.values[value].id)
    }

    /// Adds the equations between the values of merged classes.
    fn absorb(&mut self, budget: &crate::kernel::Budget) -> Fallible {
        for (a, b) in std::mem::take(&mut self.equated) {
            let (a, b) = (&self.values[a], &self.values[b]);
            if a.normal != b.normal {
                let mut sum = self.ideal.given(a.term, b.term, &*a.written - &*b.written).minus(&a.taken.0);
                sum.0.extend_from_slice(&b.taken.0);
                self.ideal.add(&a.normal - &b.normal, sum, self.depth, budget)?;
            }
        }
        Ok(())
    }
}

/// The place of a real term in [`Algebra::values`], where it is put with its atoms if it is new.
pub fn value_of(graph: &mut Graph, term: Term) -> Fallible<Option<usize>> {
    let state = &mut graph.analysis;
    let Some(algebra) = &mut state.algebra else { return Ok(None) };
    if let Some(&known) = algebra.by_term.get(&term) {
        return Ok(Some(known));
    }
    let mut fresh = Vec::new();
    let written = algebra.read(term, &mut fresh, &state.workspace.budget)?;
    for atom in fresh.into_iter().filter(|&atom| atom != term) {
        value_of(graph, atom)?;
    }
    let id = insert(graph, term)?;
    let earlier = graph[id].data.values.first().copied();
    let state = &mut graph.analysis;
    let Some(algebra) = &mut state.algebra else { return Ok(None) };
    algebra.absorb(&state.workspace.budget)?;
    let index = algebra.values.len();
    let (mut normal, mut taken) = ((*written).clone(), Combination::default());
    algebra.ideal.reduce(&mut normal, &mut taken, &state.workspace.budget)?;
    algebra.values.push(Value { term, id, written, normal, taken });
    algebra.by_term.insert(term, index);
    algebra.equated.extend(earlier.map(|earlier| (earlier, index)));
    graph[id].data.values.push(index);
    file(graph, index)?;
    Ok(Some(index))
}

/// Files a value under its normal form, or unites it with the one that is there.
fn file(graph: &mut Graph, index: usize) -> Fallible {
    let Some(algebra) = &mut graph.analysis.algebra else { return Ok(()) };
    let value = &algebra.values[index];
    let Some(&(other, length)) = algebra.by_normal.get(&value.normal) else {
        algebra.by_normal.insert(value.normal.clone(), (index, value.taken.0.len()));
        // A constant class gets its numeral, for the rules that compute.
        let numeral = value.normal.as_constant().map(|constant| Term::num(&constant));
        return numeral.map_or(Ok(()), |numeral| add(graph, numeral).map(drop));
    };
    let other = &algebra.values[other];
    let (from, to) = ((value.term, value.id), (other.term, other.id));
    let difference = value.taken.clone().minus(&other.taken.0[..length]);
    join(graph, from, to, || Why::Arithmetic(difference));
    Ok(())
}

/// Rebuilds the graph and reduces its polynomials in turn, until neither gives the other anything new.
pub fn settle(graph: &mut Graph) -> Fallible {
    loop {
        if !graph.clean {
            graph.analysis.workspace.budget.spend(graph.number_of_classes() as u64 / 2)?;
            graph.rebuild();
        }
        let state = &mut graph.analysis;
        let Some(algebra) = &mut state.algebra else { return Ok(()) };
        algebra.absorb(&state.workspace.budget)?;
        if let Some(sum) = algebra.ideal.absurdity.take() {
            return unite(graph, Term::int(1), Term::int(0), Why::Arithmetic(sum))
                .map(|_| _ = graph.rebuild());
        }
        if std::mem::replace(&mut algebra.reduced_at, algebra.ideal.equations.len()) == algebra.reduced_at {
            return Ok(());
        }
        let mut changed = Vec::new();
        for (index, value) in algebra.values.iter_mut().enumerate() {
            if algebra.ideal.reduce(&mut value.normal, &mut value.taken, &state.workspace.budget)? {
                changed.push(index);
            }
        }
        changed.into_iter().try_for_each(|index| file(graph, index))?;
    }
}

/// Draws consequences from at most this many pairs of equations.
pub fn complete(graph: &mut Graph, pairs: usize) -> Fallible {
    let state = &mut graph.analysis;
    if let Some(algebra) = &mut state.algebra {
        (0..pairs).try_for_each(|_| algebra.ideal.complete_pair(&state.workspace.budget))?;
    }
    settle(graph)
}

/// The normal form of a real class.
pub fn normal_of(graph: &mut Graph, class: Id) -> Fallible<Option<Poly>> {
    let known = graph[class].data.values.first().copied();
    let index = if known.is_some() { known } else { value_of(graph, graph[class].data.best)? };
    let poly =
        index.zip(graph.analysis.algebra.as_ref()).map(|(at, algebra)| algebra.values[at].normal.clone());
    poly.map(|poly| reduced(graph, poly)).transpose()
}

pub fn reduced(graph: &Graph, mut poly: Poly) -> Fallible<Poly> {
    if let Some(algebra) = &graph.analysis.algebra {
        algebra.ideal.reduce(&mut poly, &mut Combination::default(), &graph.analysis.workspace.budget)?;
    }
    Ok(poly)
}
