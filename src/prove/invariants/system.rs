//! A goal about a differential equation, as polynomials.

use indexmap::IndexSet;

use crate::decide::polynomial::{self, Decision, Effort};
use crate::kernel::{
    Budget, Constraint, Exhausted, Goal, Op, Poly, Sign, Sort, Term, Vars, cases, negated, oriented, parts,
};
use crate::math::algebra::atoms_of;
use crate::prove::first_order::equality::derivative_of;
use crate::prove::loops::final_condition;
use crate::prove::ode::{linear_solutions, pieces};
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::structure::is_modal;

const MAX_ATOMS: usize = 48;
const MAX_REGIONS: usize = 24;
const MAX_FORMULA_SIZE: u32 = 4_000;
/// Past this degree, an expanded polynomial cancels too much to be evaluated in floats.
const MAX_DEGREE: u32 = 14;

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

/// Turns formulas into regions, and notes whether it had to leave something out.
struct Reader<'a, 'p> {
    prover: &'a mut Prover<'p>,
    values: Vec<(Term, Term)>,
    is_exact: bool,
}

pub fn system_of(prover: &mut Prover, goal: &Goal) -> Tactic<System> {
    let (field, guard, post) = pieces(goal);
    if field.written().len() > MAX_ATOMS || field.written().iter().any(|x| x.sort() != Sort::Real) {
        return Err(Failure::Stuck);
    }
    let hypotheses = linked_hypotheses(goal);
    let lasting: Vec<Term> =
        hypotheses.iter().copied().filter(|known| !known.free().meets(field.written())).collect();
    let mut reader = Reader { prover: prover, values: Vec::new(), is_exact: !is_modal(post) };
    reader.fix_constants(&lasting, goal.conclusion.free())?;
    let mut domain = common_part(&reader.regions(&lasting)?);
    let guarded = reader.regions(&[guard])?;
    domain.extend(common_part(&guarded));
    reader.is_exact &= guarded.len() == 1;
    let starts = reader.regions(&hypotheses)?;
    let hazards = reader.regions(&[negated(final_condition(post))])?;
    let equations = field.pairs().map(|(variable, slope)| Ok((variable, reader.poly(slope)?)));
    let mut system =
        System { field: equations.collect::<Tactic<_>>()?, domain, starts, hazards, is_exact: true };
    reader.define_atoms(&mut system, field)?;
    system.is_exact = reader.is_exact;
    Ok(system)
}

impl Reader<'_, '_> {
    fn poly(&mut self, term: Term) -> Tactic<Poly> {
        let value = |part: Term| self.values.iter().find(|value| value.0 == part).map(|value| value.1);
        let term = term.replace(&mut { value });
        Ok((*self.prover.poly(term)?).clone())
    }

    /// Solves the equations among constants, for those that are not `read` if it can.
    fn fix_constants(&mut self, lasting: &[Term], read: Vars) -> Tactic {
        let known = common_part(&self.regions(lasting)?).into_iter();
        let is_solvable = |known: &Constraint| known.poly.atoms().iter().all(|atom| atom.is_var());
        let equations = known.filter(|known| known.sign == Sign::Zero).filter(is_solvable);
        let equations = equations.map(|known| known.poly).collect();
        let solved = linear_solutions(equations, read, self.prover.budget())?;
        self.values = solved.into_iter().map(|(constant, value)| (constant, value.to_term())).collect();
        Ok(())
    }

    /// Regions that cover the states in which all the formulas hold.
    fn regions(&mut self, formulas: &[Term]) -> Tactic<Vec<Region>> {
        let mut regions = vec![Region::new()];
        let mut conjuncts: Vec<Term> = formulas.iter().copied().flat_map(parts).collect();
        conjuncts.sort_by_key(|&conjunct| cases(conjunct).is_some());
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
                regions.retain(|region| !is_empty(region, Effort::Linear, self.prover.budget()));
            }
        }
        Ok(regions)
    }

    fn alternatives(&mut self, formula: Term) -> Tactic<Vec<Region>> {
        self.prover.budget().spend(20)?;
        if formula.size() <= MAX_FORMULA_SIZE && formula.is_first_order() {
            if let Some([a, b]) = cases(formula).or_else(|| sides_of_kink(formula)) {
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
                        let relaxed = without_high_powers(b).map(|smaller| a.binary(Op::Ge, smaller));
                        if !relaxed.iter().any(|relaxed| relaxed.arg(1) == b) {
                            return self.regions(&relaxed);
                        }
                    }
                }
            }
        }
        self.is_exact = false;
        Ok(vec![Region::new()])
    }

    /// Gives each atom that is no variable its equation, and what algebra can say of it.
    fn define_atoms(&mut self, system: &mut System, field: Term) -> Tactic {
        let mut defined = IndexSet::new();
        while let Some(atom) = system.atoms().into_iter().find(|&x| !x.is_var() && defined.insert(x)) {
            if system.atoms().len() > MAX_ATOMS {
                return Err(Failure::Stuck);
            }
            let moves = atom.free().meets(field.written());
            if moves {
                let slope = derivative_of(self.prover, field, atom)?;
                let slope = Some(slope).filter(|slope| slope.is_first_order()).ok_or(Failure::Stuck)?;
                system.field.push((atom, self.poly(slope)?));
            }
            self.is_exact &= !moves && matches!(atom.op(), Op::Div | Op::Sqrt);
            system.domain.extend(self.regions(&laws_of(atom))?.into_iter().flatten());
        }
        if system.atoms().len() > MAX_ATOMS { Err(Failure::Stuck) } else { Ok(()) }
    }
}

fn laws_of(atom: Term) -> Vec<Term> {
    let (zero, one) = (Term::int(0), Term::int(1));
    match atom.view() {
        (Op::Div, &[above, below]) => vec![(atom * below).equals(above)],
        (Op::Sqrt, &[square]) => vec![(atom * atom).equals(square), atom.binary(Op::Ge, zero)],
        (Op::Exp, _) => vec![atom.binary(Op::Gt, zero)],
        (Op::Sin, angle) => {
            let cosine = Term::new(Op::Cos, angle);
            vec![(atom * atom + cosine * cosine).equals(one)]
        }
        _ => Vec::new(),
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

/// A comparison with `abs`, `min` or `max`, on each side of the kink.
fn sides_of_kink(comparison: Term) -> Option<[Term; 2]> {
    let mut kink = None;
    comparison.walk(|part| {
        kink = kink.or(matches!(part.op(), Op::Abs | Op::Min | Op::Max).then_some(part));
        part.is_pointwise()
    });
    let kink = kink?;
    let (a, b) = (kink.arg(0), kink.args().get(1).copied().unwrap_or_else(|| -kink.arg(0)));
    let chosen = if kink.op() == Op::Min { Op::Le } else { Op::Ge };
    let with = |side: Term| comparison.replace(&mut |part| (part == kink).then_some(side));
    Some([a.binary(chosen, b).and(with(a)), negated(a.binary(chosen, b)).and(with(b))])
}

fn common_part(regions: &[Region]) -> Region {
    let first = regions.first().into_iter().flatten();
    first.filter(|known| regions.iter().all(|region| region.contains(known))).cloned().collect()
}

pub fn is_empty(region: &[Constraint], effort: Effort, budget: &Budget) -> bool {
    matches!(polynomial::decide(region, effort, budget), Decision::Refuted { .. })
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
