//! The ghosts of a differential equation.

use super::fates;
use crate::kernel::view::OdeClaim;
use crate::kernel::{Goal, Op, Rational, Step, Term};
use crate::prove::derived::by_witness;
use crate::prove::laws::Law;
use crate::prove::loops::{final_condition, name_old_values};
use crate::prove::ode::induction::prove_invariant;
use crate::prove::ode::{assume_guard, ode_claim, prove_evolution};
use crate::prove::outcome::Obligation;
use crate::prove::proof::{Proof, Tactic};
use crate::prove::prover::Prover;
use crate::prove::structure::{at_end, enter_remembering, prove};
use crate::syntax::outline::{Annotation, Placed};
use crate::syntax::{Hint, Place};

/// `name' = rate * name + offset`
struct Ghost<'a> {
    name: Term,
    rate: Term,
    offset: Term,
    start: Term,
    place: &'a Place,
}

/// Cuts in that some values of the ghosts satisfy the equation's hints, and goes on from there.
pub fn follow(prover: &mut Prover, goal: &Goal, clauses: &[Placed<Annotation>]) -> Tactic {
    let mut ghosts = Vec::new();
    for Placed { item, place } in clauses {
        let &Annotation::Ghost { name, slope, start } = item else { continue };
        match linear_parts(prover, name, slope)? {
            Some((rate, offset)) => ghosts.push(Ghost { name, rate, offset, start, place }),
            None => fates::misplaced(
                prover,
                place,
                "is not linear in its own variable, so it might end before the run does",
            ),
        }
    }
    let outline = prover.guidance.steering.outline.clone();
    let names = outline
        .annotations
        .iter()
        .filter_map(|it| if let Annotation::Ghost { name, .. } = it.item { Some(name) } else { None });
    let names: Vec<Term> = names.collect();
    let is_haunted = |hint: &Hint| names.iter().any(|&name| hint.formula.free().contains(name));
    let Some(first) = ghosts.first() else { return without_hints(prover, goal, is_haunted) };
    let OdeClaim { program, field, post, .. } = ode_claim(goal)?;
    // An equal equation elsewhere may have hints about other ghosts.
    let is_foreign = |read: Term| names.contains(&read) && ghosts.iter().all(|ghost| ghost.name != read);
    let hints = prover.guidance.hints_for(program).into_iter().map(|hint| hint.formula);
    let hints: Vec<Term> = hints.filter(|hint| !hint.free().iter().any(is_foreign)).collect();
    let is_read = hints.iter().any(|hint| ghosts.iter().any(|ghost| hint.free().contains(ghost.name)));
    let lasting = ghosts.iter().filter(|it| !it.start.free().meets(field.written())).filter_map(Ghost::bound);
    let formulas = lasting.chain(hints).chain((!is_read).then(|| final_condition(post))).collect();
    let (goal, formulas) =
        assume_guard(prover, goal).and_then(|goal| name_old_values(prover, &goal, formulas))?;
    let invariant = Term::all(Term::all(formulas).conjuncts());
    let stronger = fates::take(prover, first.place, |prover| {
        let [needed, stronger] = prover.law(&goal, Law::DifferentialCut, &[for_some(&ghosts, invariant)])?;
        fates::show(prover, &needed, |prover, goal| extended(prover, goal, &ghosts)).map(|()| stronger)
    })?;
    let Some(stronger) = stronger else { return without_hints(prover, &goal, is_haunted) };
    ghosts[1..].iter().for_each(|ghost| fates::followed(prover, ghost.place));
    without_hints(prover, &stronger, |hint| hint.program == program)
}

fn without_hints(prover: &mut Prover, goal: &Goal, is_spent: impl Fn(&Hint) -> bool) -> Tactic {
    let others = prover.guidance.hints.iter().filter(|hint| !is_spent(hint)).cloned().collect();
    let all = std::mem::replace(&mut prover.guidance.hints, others);
    let result = prove_evolution(prover, goal);
    prover.guidance.hints = all;
    result
}

impl Ghost<'_> {
    /// What a ghost plainly keeps of its start: a clock its side of it, and a multiple its sign.
    fn bound(&self) -> Option<Term> {
        let zero = Term::int(0);
        let is_positive = |term: Term| term.as_num().is_some_and(|value| *value > Rational::ZERO);
        if self.rate == zero && is_positive(self.offset) {
            return Some(self.name.binary(Op::Ge, self.start));
        }
        (self.offset == zero && is_positive(self.start)).then(|| self.name.binary(Op::Gt, zero))
    }
}

fn for_some(ghosts: &[Ghost], formula: Term) -> Term {
    ghosts.iter().rev().fold(formula, |body, ghost| ghost.name.binary(Op::Exists, body))
}

/// Adds the ghosts to the equation one by one, and shows that the postcondition is invariant in the end.
fn extended(prover: &mut Prover, goal: &Goal, ghosts: &[Ghost]) -> Tactic {
    let Some((ghost, others)) = ghosts.split_first() else { return prove_invariant(prover, goal, None) };
    let [continuous, initially, kept] =
        prover.law(goal, Law::DifferentialGhost, &[ghost.rate, ghost.offset])?;
    prover.under(Obligation::Differentiability, None, |prover| at_end(prover, &continuous))?;
    prover.under(Obligation::Initially, None, |prover| at_start(prover, &initially, ghosts))?;
    let entered = enter_remembering(prover, &kept)?;
    prover.then(&entered, Step::Intro).and_then(|goal| extended(prover, &goal, others))
}

fn at_start(prover: &mut Prover, goal: &Goal, ghosts: &[Ghost]) -> Tactic {
    match ghosts.split_first().filter(|_| !goal.is_trivial()) {
        None => prove(prover, goal),
        Some((ghost, others)) => by_witness(prover, goal, ghost.start, |prover, goal| {
            enter_remembering(prover, goal).and_then(|goal| at_start(prover, &goal, others))
        }),
    }
}

/// The `a` and `b` of a slope `a * name + b`, where neither reads `name`.
fn linear_parts(proof: &mut Proof, name: Term, slope: Term) -> Tactic<Option<(Term, Term)>> {
    let poly = proof.poly(slope)?;
    let is_linear =
        poly.degree_in(name) <= 1 && poly.atoms().iter().all(|&it| it == name || !it.free().contains(name));
    Ok(is_linear.then(|| (poly.coefficient(name, 1).to_term(), poly.coefficient(name, 0).to_term())))
}
