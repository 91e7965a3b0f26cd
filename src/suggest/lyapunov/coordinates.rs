//! Coordinates about the point or set that a formula keeps the state close to.

use crate::kernel::view::with_values;
use crate::kernel::{Op, Poly, Sign, Sort, Term, cases, oriented, parts};
use crate::suggest::system::linear_solutions;
use crate::suggest::{Algebra, Suggested};

const MAX_COORDINATES: usize = 12;

/// Functions of the state that are all zero just at the centre, each with a symbol of its own.
#[derive(Clone)]
pub struct Coordinates {
    /// Each symbol and its value.
    pub values: Vec<(Term, Term)>,
    /// The parts of the state that can be written in the symbols.
    solved: Vec<(Term, Term)>,
}

/// The inequalities of a formula, each as its greater side and its lesser one.
pub fn bounds_in(formula: Term) -> Vec<(Term, Term)> {
    let of_part = |part: Term| match (cases(part), oriented(part)) {
        (Some(cases), _) => cases.into_iter().flat_map(bounds_in).collect(),
        (_, Some((above, below, Sign::Positive | Sign::NonNegative))) => vec![(above, below)],
        _ => Vec::new(),
    };
    parts(formula).into_iter().flat_map(of_part).collect()
}

impl Coordinates {
    /// Reads them off terms that are positive near the centre. Of the constants in those, the ones
    /// that `is_tolerance` picks say how near, and the others where.
    pub fn read(
        gaps: &[Term],
        moves: &dyn Fn(Term) -> bool,
        is_tolerance: &dyn Fn(Term) -> bool,
        fresh: &dyn Fn() -> Term,
        algebra: &mut dyn Algebra,
    ) -> Suggested<Option<Coordinates>> {
        let mut zeros = Zeros { moves, algebra, linear: Vec::new(), curved: Vec::new() };
        for &gap in gaps {
            let poly = zeros.algebra.poly(gap)?;
            let is_face = zeros.degree(&poly) == Some(1);
            zeros
                .add(gap.replace(&mut |part| (is_face && is_tolerance(part)).then(|| Term::int(0))), false)?;
        }
        let Zeros { algebra, linear, mut curved, .. } = zeros;
        let mut centre = linear_solutions(linear, |atom| moves(atom).then_some(0), algebra.budget())?;
        centre.sort();
        curved.sort();
        curved.dedup();
        if !(1..=MAX_COORDINATES).contains(&(centre.len() + curved.len())) {
            return Ok(None);
        }
        let (mut values, mut solved) = (Vec::new(), Vec::new());
        for (atom, value) in centre {
            let symbol = fresh();
            values.push((symbol, (&Poly::atom(atom) - &value).to_term()));
            solved.push((atom, (&Poly::atom(symbol) + &value).to_term()));
        }
        values.extend(curved.iter().map(|poly| (fresh(), poly.to_term())));
        Ok(Some(Coordinates { values, solved }))
    }

    pub fn symbols(&self) -> Vec<Term> {
        self.values.iter().map(|pair| pair.0).collect()
    }

    /// The squared distance from the centre, in the symbols.
    pub fn size(&self) -> Term {
        let squares = self.values.iter().map(|pair| pair.0.binary(Op::Pow, Term::int(2)));
        Term::joined(Op::Add, Term::int(0), squares)
    }

    /// A term in the symbols, as one in the state.
    pub fn lowered(&self, term: Term) -> Term {
        with_values(term, &self.values)
    }

    /// A term or formula in the state, as one in the symbols and what they leave of the state.
    pub fn lifted(&self, term: Term) -> Term {
        with_values(term, &self.solved)
    }

    /// The value at the centre of a term in the symbols.
    pub fn at_centre(&self, term: Term, algebra: &mut dyn Algebra) -> Suggested<Poly> {
        let origin: Vec<(Term, Term)> = self.values.iter().map(|pair| (pair.0, Term::int(0))).collect();
        let value = algebra.poly(with_values(term, &origin))?.to_term();
        let value = algebra.simplified(value)?;
        Ok(Poly::clone(&*algebra.poly(value)?))
    }
}

/// The term with each product of two vectors as a sum over their coordinates.
pub fn without_dots(term: Term, algebra: &mut dyn Algebra) -> Suggested<Term> {
    let sums = term.replace(&mut |part| {
        let (Op::Dot, &[u, v]) = part.view() else { return None };
        let products = (1..=u.sort().coordinates()?.0).map(|index| u.at(index) * v.at(index));
        Some(Term::joined(Op::Add, Term::int(0), products))
    });
    if sums == term { Ok(term) } else { algebra.simplified(sums) }
}

/// Collects polynomials that vanish at the centre.
struct Zeros<'a> {
    moves: &'a dyn Fn(Term) -> bool,
    algebra: &'a mut dyn Algebra,
    linear: Vec<Poly>,
    curved: Vec<Poly>,
}

impl Zeros<'_> {
    /// The degree in the state, if it is a polynomial in that.
    fn degree(&self, poly: &Poly) -> Option<u32> {
        let of_power = |&(atom, power): &(Term, u32)| match (self.moves)(atom) {
            true => (atom.is_var() || atom.op() == Op::At).then_some(power),
            false => Some(0),
        };
        let degrees =
            poly.terms().iter().map(|term| term.0.powers().iter().map(of_power).sum::<Option<u32>>());
        degrees.into_iter().try_fold(0, |most, degree| Some(degree?.max(most)))
    }

    /// Where the term is extreme, or else, if it `is_signed`, zero.
    fn add(&mut self, term: Term, is_signed: bool) -> Suggested<()> {
        let poly = Poly::clone(&*self.algebra.poly(term)?);
        let moving: Vec<Term> = poly.atoms().into_iter().filter(|&atom| (self.moves)(atom)).collect();
        let has_offset =
            poly.terms().iter().any(|term| term.0.powers().iter().all(|it| !moving.contains(&it.0)));
        match self.degree(&poly) {
            Some(0) => {}
            Some(1) => self.add_linear(poly)?,
            Some(_) if is_signed && has_offset => self.curved.push(poly),
            Some(2) => moving.iter().try_for_each(|&atom| self.add_linear(poly.derivative(atom)))?,
            Some(_) => squared_in(term).into_iter().try_for_each(|base| self.add(base, true))?,
            None => moving.iter().try_for_each(|&atom| self.add_atom(atom, &poly))?,
        }
        Ok(())
    }

    fn add_atom(&mut self, atom: Term, whole: &Poly) -> Suggested<()> {
        match atom.view() {
            (Op::Abs, &[inner]) => self.add(inner, true),
            (Op::Sqrt | Op::Max | Op::Min, inner) => inner.iter().try_for_each(|&it| self.add(it, false)),
            (Op::Norm | Op::Dot, &[vector, ..]) => {
                let Sort::Vec(length) = vector.sort() else { return Ok(()) };
                (1..=length.min(MAX_COORDINATES as u32 + 1)).try_for_each(|index| {
                    let coordinate = self.algebra.simplified(vector.at(index))?;
                    self.add(coordinate, true)
                })
            }
            (Op::Var(..) | Op::At, _) => self.add_linear(whole.derivative(atom)),
            _ => Ok(()),
        }
    }

    /// A symbolic weight is divided out.
    fn add_linear(&mut self, poly: Poly) -> Suggested<()> {
        let content = poly.monomial_content();
        let moving = content.powers().iter().filter(|power| (self.moves)(power.0));
        let weight = moving.fold(content.clone(), |rest, power| rest.without(power.0));
        self.linear.extend(poly.exact_quotient(&weight.into(), self.algebra.budget())?);
        Ok(())
    }
}

/// The outermost terms that are written with an even power.
fn squared_in(term: Term) -> Vec<Term> {
    let mut bases = Vec::new();
    term.walk(|part| {
        let base = match part.view() {
            (Op::Pow, &[base, power]) if power.as_integer().is_some_and(|it| it % 2 == 0) => Some(base),
            (Op::Mul, &[base, other]) if base == other => Some(base),
            _ => None,
        };
        bases.extend(base);
        base.is_none()
    });
    bases
}
