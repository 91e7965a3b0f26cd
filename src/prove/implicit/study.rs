//! Proves lemmas about the functions of one problem, once for each proof that meets them.

use std::rc::Rc;

use super::formulas::{Formula, formula_for};
use super::guesses::invariants_of;
use super::lemma::Lemma;
use super::run::{Direction, Run, with_cuts};
use super::{Memory, put};
use crate::kernel::{Goal, Ivp, MILLISECOND, Op, Step, Term};
use crate::prove::derived::split_on;
use crate::prove::guidance::Guidance;
use crate::prove::laws::Law;
use crate::prove::proof::{Proof, Tactic};
use crate::prove::prover::Prover;
use crate::prove::structure::{at_end, prove};

const WORK_FOR_A_LEMMA: u64 = 150 * MILLISECOND;
const WORK_FOR_AN_ORDER: u64 = 20 * MILLISECOND;

#[derive(Clone, Default)]
pub struct Knowledge {
    /// Where the functions are defined, and what holds of them there.
    pub summary: Option<Lemma>,
    pub formula: Option<(Formula, Lemma)>,
    /// Each says that a function rises or falls from one time to a later one.
    pub orders: Vec<Lemma>,
}

/// Runs a search on work of its own, so that what it finds does not depend on which goal first asks.
pub fn as_student<T>(prover: &mut Prover, search: impl FnOnce(&mut Prover) -> Tactic<T>) -> Tactic<T> {
    let mut student = Prover::new(prover.engine, Guidance::default(), prover.budget().separate(u64::MAX));
    student.memory.implicit = std::mem::take(&mut prover.memory.implicit);
    let is_running = std::mem::replace(&mut student.memory.implicit.is_running, true);
    let result = search(&mut student);
    prover.memory.implicit = Memory { is_running, ..student.memory.implicit };
    result
}

pub fn knowledge(prover: &mut Prover, problem: Ivp) -> Tactic<Rc<Knowledge>> {
    if !prover.memory.implicit.known.contains_key(&problem) {
        as_student(prover, |student| study(student, problem))?;
    }
    Ok(prover.memory.implicit.known[&problem].clone())
}

fn study(prover: &mut Prover, problem: Ivp) -> Tactic {
    let mut known = Knowledge::default();
    prover.memory.implicit.known.insert(problem, Rc::default());
    let (time, start) = problem.time();
    // No text can write these names, and no other problem has them.
    let [a, b] = ["a", "b"].map(|name| Term::real(&format!("#{name}{}", prover.memory.implicit.known.len())));
    let defined = problem.is_defined_at(a);

    // Each lemma's range, and what it says there besides that the functions are defined.
    let (mut lemmas, mut ranges, mut facts) = (Vec::new(), Vec::new(), Vec::new());
    if let Some(formula) = prover.try_within(WORK_FOR_A_LEMMA, |prover| formula_for(prover, problem))?
        && let Some(lemma) = by_formula(prover, problem, a, &formula)?
    {
        ranges.push(put(formula.range, time, a));
        lemmas.push(lemma.clone());
        known.formula = Some((formula, lemma));
    }
    let guesses =
        prover.try_within(WORK_FOR_A_LEMMA, |prover| invariants_of(prover, problem))?.unwrap_or_default();
    for direction in [Direction::Forwards, Direction::Backwards] {
        if let Some((lemma, held)) = by_invariants(prover, problem, a, direction, &guesses)? {
            ranges.push(direction.beyond(a, start));
            facts.push((direction.beyond(a, start), held));
            lemmas.push(lemma);
        }
    }
    let is_total = facts.len() == 2 || ranges.contains(&Term::truth(true));
    let range = if is_total { Term::truth(true) } else { Term::any(ranges) };
    let always = |fact: &Term| facts.len() == 2 && facts.iter().all(|side| side.1.contains(fact));
    let mut stated = vec![range.implies(defined)];
    stated.extend(facts.iter().take(1).flat_map(|side| side.1.iter().copied().filter(always)));
    for (side, held) in &facts {
        let own = Term::all(held.iter().copied().filter(|fact| !always(fact)));
        stated.extend((own.op() != Op::True).then(|| side.implies(own)));
    }
    if lemmas.is_empty() {
        return Ok(());
    }
    known.summary = Lemma::proved(prover, &[a], Term::all(stated), WORK_FOR_A_LEMMA, |prover, goal| {
        let goal = lemmas.iter().try_fold(goal.clone(), |goal, lemma| lemma.assume(prover, &goal, &[a]))?;
        prove(prover, &goal)
    })?;
    prover.memory.implicit.known.insert(problem, Rc::new(known.clone()));
    if known.formula.is_none() {
        prover.memory.decided = Default::default();
        for name in problem.functions() {
            known.orders.extend(order(prover, problem, name, [a, b], range)?);
        }
        prover.memory.implicit.known.insert(problem, Rc::new(known));
    }
    Ok(())
}

/// The case in which the conclusion fails, after its premises.
fn denied(proof: &mut Proof, goal: &Goal) -> Tactic<Goal> {
    let goal =
        if goal.conclusion.op() == Op::Implies { proof.then(goal, Step::Intro)? } else { goal.clone() };
    proof.then(&goal, Step::Contradict)
}

fn by_formula(prover: &mut Prover, problem: Ivp, a: Term, formula: &Formula) -> Tactic<Option<Lemma>> {
    let (time, start) = problem.time();
    let stated = problem.passes(a, formula.values.iter().map(|&value| put(value, time, a)));
    Lemma::proved(
        prover,
        &[a],
        put(formula.range, time, a).implies(stated),
        WORK_FOR_A_LEMMA,
        |prover, goal| {
            let case = denied(prover, goal)?;
            let sides = split_on(prover, &case, Direction::Forwards.beyond(a, start))?;
            sides.iter().zip([Direction::Backwards, Direction::Forwards]).try_for_each(|(side, direction)| {
                let run = Run::of_equations(problem, side, a, direction).of_formulas(&formula.values);
                run.refute(prover, side, put(formula.range, time, run.clock), at_end)
            })
        },
    )
}

/// That the functions are defined on one side of the start, with those of the guesses that hold there.
fn by_invariants(
    prover: &mut Prover,
    problem: Ivp,
    a: Term,
    direction: Direction,
    guesses: &[Term],
) -> Tactic<Option<(Lemma, Vec<Term>)>> {
    let run = Run::of_equations(problem, &Goal::new(a.equals(a)), a, direction);
    let kept =
        prover.try_within(WORK_FOR_A_LEMMA, |prover| run.invariants(prover, guesses))?.unwrap_or_default();
    let lemma = lasting(prover, problem, a, direction, Term::truth(true), &kept, WORK_FOR_A_LEMMA)?;
    Ok(lemma.map(|lemma| (lemma, kept.iter().map(|&it| at_time(problem, it, a)).collect())))
}

/// A formula of the problem's variables, as one about its functions.
fn at_time(problem: Ivp, formula: Term, a: Term) -> Term {
    let value = |part: Term| if part == problem.time().0 { a } else { problem.at(part, a) };
    formula.replace(&mut |part| part.is_var().then(|| value(part)))
}

/// That the functions are defined and meet the invariants, wherever `a` is on one side of the start and in `range`.
pub fn lasting(
    prover: &mut Prover,
    problem: Ivp,
    a: Term,
    direction: Direction,
    range: Term,
    invariants: &[Term],
    work: u64,
) -> Tactic<Option<Lemma>> {
    let run = Run::of_equations(problem, &Goal::new(a.equals(a)), a, direction);
    let kept: Vec<Term> = invariants.iter().map(|&it| run.renamed(it)).collect();
    let held = problem.is_defined_at(a).and(at_time(problem, Term::all(invariants.iter().copied()), a));
    let stated = direction.beyond(a, problem.time().1).and(range).implies(held);
    Lemma::proved(prover, &[a], stated, work, |prover, goal| {
        let case = denied(prover, goal)?;
        run.refute(prover, &case, Term::all(kept.clone()), |prover, goal| {
            with_cuts(prover, goal, &kept).and_then(|goal| at_end(prover, &goal))
        })
    })
}

/// That a function is monotone wherever the `range` of `a` holds, by the sign of its derivative.
fn order(
    prover: &mut Prover,
    problem: Ivp,
    name: Term,
    [a, b]: [Term; 2],
    range: Term,
) -> Tactic<Option<Lemma>> {
    let time = problem.time().0;
    let kinds = [(Law::StrictlyRising, Op::Lt), (Law::Rising, Op::Le)];
    for ((law, relation), direction) in
        kinds.into_iter().flat_map(|it| [(it, Direction::Forwards), (it, Direction::Backwards)])
    {
        let height = |time| direction.turn(problem.at(name, time));
        let stated = Term::all([range, put(range, a, b), a.binary(relation, b)])
            .implies(height(a).binary(relation, height(b)));
        let lemma = Lemma::proved(prover, &[a, b], stated, WORK_FOR_AN_ORDER, |prover, goal| {
            let [from, to] = [a, b].map(|end| height(time).subst([(time, end)]));
            let goal = prover.then(goal, Step::Intro)?;
            let [rises, rest] = prover.step(&goal, Step::Cut(from.binary(relation, to)))?;
            prover.law::<3>(&rises, law, &[])?.iter().chain([&rest]).try_for_each(|goal| prove(prover, goal))
        })?;
        if lemma.is_some() {
            return Ok(lemma);
        }
    }
    Ok(None)
}
