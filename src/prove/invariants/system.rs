//! A goal about a differential equation, as polynomials.

use indexmap::IndexSet;

use crate::decide::polynomial::Effort;
use crate::kernel::{Constraint, Goal, Op, Poly, Sign, Sort, Term, Vars, cases, negated, oriented, parts};
use crate::prove::first_order::equality::derivative_of;
use crate::prove::loops::final_condition;
use crate::prove::ode::{linear_solutions, pieces};
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::structure::is_modal;
pub use crate::suggest::system::{Region, System, common_part, constraint, is_empty};

const MAX_ATOMS: usize = 48;
const MAX_REGIONS: usize = 24;
const MAX_FORMULA_SIZE: u32 = 4_000;
/// Past this degree, an expanded polynomial cancels too much to be evaluated in floats.
const MAX_DEGREE: u32 = 14;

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
