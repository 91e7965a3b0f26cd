//! Reads a goal about a differential equation as a polynomial system.

use indexmap::IndexSet;

use super::system::{Region, System, common_part, constraint, is_empty, linear_solutions, sparing};
use super::{Algebra, Suggested, without_extremum};
use crate::decide::polynomial::Effort;
use crate::kernel::view::{Comparison, OdeClaim};
use crate::kernel::{
    Constraint, Goal, Op, Poly, Rational, Sign, Sort, Term, Vars, cases, negated, oriented, parts,
};
use crate::math::algebra::{decimal_near, to_float};

const MAX_ATOMS: usize = 48;
const MAX_REGIONS: usize = 24;
const MAX_FORMULA_SIZE: u32 = 4_000;
/// Past this degree, an expanded polynomial cancels too much to be evaluated in floats.
const MAX_DEGREE: u32 = 14;

/// Turns formulas into regions, and notes whether it had to leave something out.
pub struct Reader<'a> {
    pub algebra: &'a mut dyn Algebra,
    values: Vec<(Term, Term)>,
    /// The vector variables, which are read through their inner products.
    vectors: Vec<Term>,
    is_exact: bool,
}

impl System {
    /// The system of a goal `wlp(ode, post)`, if it is one in a few reals. `wanted` is what `post`
    /// demands in the end. Equations and conjuncts are sorted, so their written order is lost.
    pub fn read(goal: &Goal, wanted: Term, algebra: &mut dyn Algebra) -> Suggested<Option<System>> {
        let Some(OdeClaim { field, guard, post, .. }) = goal.as_ode_claim() else { return Ok(None) };
        if field.written().len() > MAX_ATOMS
            || field.written().iter().any(|x| !matches!(x.sort(), Sort::Real | Sort::Vec(_)))
        {
            return Ok(None);
        }
        let hypotheses = linked_hypotheses(goal);
        let lasting: Vec<Term> =
            hypotheses.iter().copied().filter(|known| !known.free().meets(field.written())).collect();
        let mut reader = Reader::new(algebra, &lasting, goal.conclusion.free())?;
        reader.is_exact &= wanted == post;
        let mut domain = common_part(&reader.regions(&lasting)?);
        let guarded = reader.regions(&[guard])?;
        domain.extend(common_part(&guarded));
        reader.is_exact &= guarded.len() == 1;
        let starts = reader.regions(&hypotheses)?;
        let hazards = reader.regions(&[negated(wanted)])?;
        let lengths = field.written().iter().filter(|x| x.sort() != Sort::Real).map(|x| x.binary(Op::Dot, x));
        domain.extend(lengths.map(|square| constraint(Poly::atom(square), Sign::NonNegative)));
        let reals = field.pairs().filter(|pair| pair.0.sort() == Sort::Real);
        let equations = reals.map(|(variable, slope)| Ok((variable, reader.poly(slope)?)));
        let mut system =
            System { field: equations.collect::<Suggested<_>>()?, domain, starts, hazards, is_exact: true };
        system.field.sort_by_key(|equation| equation.0);
        let is_defined = reader.define_atoms(&mut system, field)?;
        if is_defined {
            reader.tie_atoms(&mut system)?;
        }
        system.is_exact = reader.is_exact;
        Ok(is_defined.then_some(system))
    }
}

impl<'a> Reader<'a> {
    /// It puts in the values that the `lasting` hypotheses give to constants, if it can to those that are not `read`.
    pub fn new(algebra: &'a mut dyn Algebra, lasting: &[Term], read: Vars) -> Suggested<Self> {
        let vectors = read.iter().filter(|x| matches!(x.sort(), Sort::Vec(_))).collect();
        let mut reader = Reader { algebra, values: Vec::new(), vectors, is_exact: true };
        reader.fix_constants(lasting, read)?;
        Ok(reader)
    }

    pub fn poly(&mut self, term: Term) -> Suggested<Poly> {
        let value = |part: Term| self.values.iter().find(|value| value.0 == part).map(|value| value.1);
        let term = term.replace(&mut { value });
        let term = if self.vectors.is_empty() { term } else { self.algebra.simplified(term)? };
        Ok((*self.algebra.poly(term)?).clone())
    }

    fn fix_constants(&mut self, lasting: &[Term], read: Vars) -> Suggested<()> {
        let known = common_part(&self.regions(lasting)?).into_iter();
        let is_solvable = |known: &Constraint| known.poly.atoms().iter().all(|atom| atom.is_var());
        let equations = known.filter(|known| known.sign == Sign::Zero).filter(is_solvable);
        let equations = equations.map(|known| known.poly).collect();
        let solved = linear_solutions(equations, sparing(read), self.algebra.budget())?;
        self.values = solved.into_iter().map(|(constant, value)| (constant, value.to_term())).collect();
        Ok(())
    }

    /// Regions that cover the states in which all the formulas hold.
    pub fn regions(&mut self, formulas: &[Term]) -> Suggested<Vec<Region>> {
        let mut regions = vec![Region::new()];
        let mut conjuncts: Vec<Term> = formulas.iter().copied().flat_map(parts).collect();
        conjuncts.sort_by_cached_key(|&conjunct| (cases(conjunct).is_some(), conjunct.size(), conjunct));
        for conjunct in conjuncts {
            let alternatives = self.alternatives(conjunct)?;
            if regions.len() * alternatives.len() > MAX_REGIONS {
                self.is_exact = false;
                continue;
            }
            let joined = |region: &Region, more: &Region| {
                region.iter().chain(more.iter().filter(|known| !region.contains(known))).cloned().collect()
            };
            regions = regions.iter().flat_map(|a| alternatives.iter().map(move |b| joined(a, b))).collect();
            if alternatives.len() > 1 {
                regions.retain(|region| !is_empty(region, Effort::Linear, self.algebra.budget()));
            }
        }
        Ok(regions)
    }

    fn alternatives(&mut self, formula: Term) -> Suggested<Vec<Region>> {
        self.algebra.budget().spend(20)?;
        if formula.size() <= MAX_FORMULA_SIZE && formula.is_first_order() {
            if let Some(Comparison { relation: Op::Eq, left, right }) = formula.as_comparison()
                && matches!(left.sort(), Sort::Vec(_))
            {
                let others = self.vectors.iter().filter(|vector| vector.sort() == left.sort());
                let products: Vec<Term> = others
                    .map(|&vector| (left - right).binary(Op::Dot, vector).equals(Term::int(0)))
                    .collect();
                self.is_exact = false;
                return self.regions(&products);
            }
            if let Some(plainer) = without_norm(formula).or_else(|| without_extremum(formula)) {
                return self.regions(&[plainer]);
            }
            let smooth =
                || sides_of_kink(formula).map(|sides| sides.map(|(condition, side)| condition.and(side)));
            if let Some([a, b]) = cases(formula).or_else(smooth) {
                return Ok([self.regions(&[a])?, self.regions(&[b])?].concat());
            }
            if let Some((a, b, sign)) = oriented(formula) {
                let known = constraint(self.poly(a - b)?.primitive(), sign);
                match known.poly.degree() {
                    0 => return Ok(if known.is_absurd() { Vec::new() } else { vec![Region::new()] }),
                    1..=MAX_DEGREE => return Ok(vec![vec![known]]),
                    _ if sign == Sign::Zero || sign == Sign::NonZero => {}
                    _ => {
                        self.is_exact = false;
                        let smaller = without_high_powers(b);
                        if !smaller.contains(&b) {
                            return self.regions(&smaller.map(|smaller| a.binary(Op::Ge, smaller)));
                        }
                    }
                }
            }
        }
        self.is_exact = false;
        Ok(vec![Region::new()])
    }

    /// Gives each atom that is no variable its equation, and what algebra can say of it. Says
    /// whether they are few enough, and all have derivatives.
    fn define_atoms(&mut self, system: &mut System, field: Term) -> Suggested<bool> {
        let mut defined = IndexSet::new();
        while let Some(atom) = system.atoms().into_iter().find(|&x| !x.is_var() && defined.insert(x)) {
            if system.atoms().len() > MAX_ATOMS {
                return Ok(false);
            }
            let moves = atom.free().meets(field.written());
            if moves {
                let slope = self.algebra.derivative(field, atom)?;
                if !slope.is_first_order() {
                    return Ok(false);
                }
                system.field.push((atom, self.poly(slope)?));
            }
            self.is_exact &= !moves && matches!(atom.op(), Op::Div | Op::Sqrt);
            system.domain.extend(self.regions(&laws_of(atom))?.into_iter().flatten());
        }
        Ok(system.atoms().len() <= MAX_ATOMS)
    }

    /// Ties each `sin`, `cos` and `exp` to its argument at the start. The equations then keep them in step.
    fn tie_atoms(&mut self, system: &mut System) -> Suggested<()> {
        for &(atom, _) in &system.field {
            let (Op::Sin | Op::Cos | Op::Exp, &[argument]) = atom.view() else { continue };
            let (poly, atoms) = (self.poly(argument)?, system.atoms());
            for start in
                system.starts.iter_mut().filter(|_| poly.atoms().iter().all(|inner| atoms.contains(inner)))
            {
                let equations =
                    start.iter().filter(|known| known.sign == Sign::Zero).map(|known| known.poly.clone());
                let rank = |inner: Term| inner.is_var().then(|| (!poly.mentions(inner)).into());
                let values = linear_solutions(equations.collect(), rank, self.algebra.budget())?;
                let value = poly.substitute(&values, self.algebra.budget())?.as_constant();
                start.extend(self.regions(&ties(atom, argument, value))?.into_iter().flatten());
            }
        }
        Ok(())
    }
}

fn laws_of(atom: Term) -> Vec<Term> {
    let (zero, one) = (Term::int(0), Term::int(1));
    match atom.view() {
        (Op::Div, &[above, below]) => vec![(atom * below).equals(above)],
        (Op::Sqrt, &[square]) => vec![(atom * atom).equals(square), atom.binary(Op::Ge, zero)],
        (Op::Exp, _) => vec![atom.binary(Op::Gt, zero)],
        (Op::Dot, &[u, v]) if u == v => vec![atom.binary(Op::Ge, zero)],
        (Op::Dot, &[u, v]) => vec![(atom * atom).binary(Op::Le, u.binary(Op::Dot, u) * v.binary(Op::Dot, v))],
        (Op::Sin, angle) => {
            let cosine = Term::new(Op::Cos, angle);
            vec![(atom * atom + cosine * cosine).equals(one)]
        }
        _ => Vec::new(),
    }
}

/// A bound on a norm, as one on its square, which is smooth.
fn without_norm(comparison: Term) -> Option<Term> {
    let (above, below, sign) =
        oriented(comparison).filter(|it| matches!(it.2, Sign::Positive | Sign::NonNegative))?;
    let square = |side: Term| match side.view() {
        (Op::Norm, &[vector]) => Some(vector.binary(Op::Dot, vector)),
        (Op::Sqrt, &[square]) if square.mentions(|part| part.op() == Op::Dot) => Some(square),
        _ => None,
    };
    let zero = Term::int(0);
    match (square(above), square(below)) {
        (Some(a), Some(b)) => Some(a.binary(sign.op(), b)),
        (None, Some(b)) => Some(above.binary(Op::Ge, zero).and((above * above).binary(sign.op(), b))),
        (Some(a), None) => {
            Some(below.binary(Op::Lt, zero).binary(Op::Or, a.binary(sign.op(), below * below)))
        }
        (None, None) => None,
    }
}

/// What a function is at this value of its argument, or else near 0.
fn ties(atom: Term, x: Term, value: Option<Rational>) -> Vec<Term> {
    let (one, number) = (Term::int(1), |value: f64| Term::num(&decimal_near(value, 1e-9 * value.abs())));
    let Some(value) = value.as_ref().map(to_float) else {
        return vec![match atom.op() {
            Op::Sin => {
                ((atom - x) * (atom - x) * Term::int(36)).binary(Op::Le, x.binary(Op::Pow, Term::int(6)))
            }
            Op::Cos => atom.binary(Op::Ge, one - x * x / Term::int(2)),
            _ => atom.binary(Op::Ge, one + x),
        }];
    };
    let image = match atom.op() {
        Op::Sin => value.sin(),
        Op::Cos => value.cos(),
        _ => value.exp(),
    };
    match value == 0.0 {
        true => vec![atom.equals(number(image))],
        false => vec![atom.binary(Op::Ge, number(image - 1e-6)), atom.binary(Op::Le, number(image + 1e-6))],
    }
}

/// Two lower bounds of a sum, in which each high even power `u^2n` gives way to `0` or `n u^2 - (n - 1)`.
fn without_high_powers(sum: Term) -> [Term; 2] {
    let lowered = |bound: fn(Term, i64) -> Term| {
        let summands = sum.operands(Op::Add).into_iter().map(|summand| match summand.view() {
            (Op::Pow, &[base, exponent]) => match exponent.as_integer() {
                Some(exponent) if exponent > 4 && exponent % 2 == 0 => bound(base, exponent / 2),
                _ => summand,
            },
            _ => summand,
        });
        let summands: Vec<Term> = summands.collect();
        if summands == sum.operands(Op::Add) { sum } else { Term::joined(Op::Add, Term::int(0), summands) }
    };
    [lowered(|_, _| Term::int(0)), lowered(|base, half| Term::int(half) * base * base - Term::int(half - 1))]
}

/// For a term with `abs`, `min` or `max`: each side of the kink, and what the term is there.
pub fn sides_of_kink(term: Term) -> Option<[(Term, Term); 2]> {
    let mut kink = None;
    term.walk(|part| {
        kink = kink.or(matches!(part.op(), Op::Abs | Op::Min | Op::Max).then_some(part));
        part.is_pointwise()
    });
    let kink = kink?;
    let (a, b) = match *kink.args() {
        [a] => (a, -a),
        [a, b] => (a, b),
        _ => return None,
    };
    let chosen = if kink.op() == Op::Min { Op::Le } else { Op::Ge };
    let with = |side: Term| term.replace(&mut |part| (part == kink).then_some(side));
    Some([(a.binary(chosen, b), with(a)), (negated(a.binary(chosen, b)), with(b))])
}

/// The hypotheses that shared variables link to the conclusion.
pub fn linked_hypotheses(goal: &Goal) -> Vec<Term> {
    let mut reached: IndexSet<Term> = goal.conclusion.free().iter().collect();
    loop {
        let is_linked = |known: &Term| known.free().iter().any(|variable| reached.contains(&variable));
        let (linked, before) =
            (Vec::from_iter(goal.hypotheses.iter().copied().filter(is_linked)), reached.len());
        reached.extend(linked.iter().flat_map(|known| known.free().iter()));
        if reached.len() == before {
            return linked;
        }
    }
}
