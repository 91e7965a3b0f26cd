//! Loops: induction with an invariant that is given or found.

use crate::kernel::{Exchange, Goal, Op, Step, Term};
use crate::prove::guidance::Skill;
use crate::prove::laws::Law;
use crate::prove::loop_search::search_loop_invariant;
use crate::prove::outcome::{FoundInvariant, Obligation};
use crate::prove::proof::{Failure, Tactic, fresh_names};
use crate::prove::prover::Prover;
use crate::prove::strategy::Depth;
use crate::prove::structure::{at_end, is_modal, prove};
use crate::syntax::{Diagnostic, Place};

pub fn prove_loop(prover: &mut Prover, goal: &Goal) -> Tactic {
    let (program, post) = (goal.conclusion.arg(0), goal.conclusion.arg(1));
    let hints = prover.guidance.hints_for(program);
    for hint in &hints {
        if prover.attempt(|prover| induction_by_hint(prover, goal, hint.formula, Some(hint.place.clone())))? {
            return Ok(());
        }
    }
    let place = prover.guidance.place_of(program);
    if !hints.iter().any(|hint| hint.formula == post)
        && prover.attempt(|prover| found_induction(prover, goal, post))?
    {
        pass_over(prover, hints.iter().map(|hint| hint.place.clone()));
        return Ok(());
    }
    if prover.depth >= Depth::Search
        && prover.guidance.allows(Skill::Automatic)
        && prover.attempt(|prover| search_loop_invariant(prover, goal))?
    {
        pass_over(prover, hints.iter().map(|hint| hint.place.clone()));
        return Ok(());
    }
    match hints.first() {
        _ if !prover.journal.lenient => Err(Failure::Stuck),
        Some(hint) => induction_by_hint(prover, goal, hint.formula, Some(hint.place.clone())),
        None => loop_induction(prover, goal, final_condition(post), place),
    }
}

pub fn pass_over(prover: &mut Prover, hints: impl IntoIterator<Item = Place>) {
    let warn = |place| {
        Diagnostic::warning(place, "this hint could not be proved or was too weak, and was passed over")
    };
    prover.journal.warnings.extend(hints.into_iter().map(warn));
}

fn induction_by_hint(prover: &mut Prover, goal: &Goal, hint: Term, place: Option<Place>) -> Tactic {
    let (goal, hints) = name_old_values(prover, goal, vec![hint])?;
    loop_induction(prover, &goal, hints[0], place)
}

/// Induction with an invariant that no hint gave, which is then reported.
pub fn found_induction(prover: &mut Prover, goal: &Goal, invariant: Term) -> Tactic {
    let program = goal.conclusion.arg(0);
    let place = prover.guidance.place_of(program);
    induction_by_hint(prover, goal, invariant, place.clone())?;
    if !is_modal(invariant) {
        let program = prover.guidance.as_written(program);
        prover.journal.found.push(FoundInvariant { program, place, formulas: vec![invariant] });
    }
    Ok(())
}

fn loop_induction(prover: &mut Prover, goal: &Goal, invariant: Term, place: Option<Place>) -> Tactic {
    let [entry, step, exit] = prover.law(goal, Law::LoopInduction, &[invariant])?;
    prover.under(Obligation::LoopEntry, place.clone(), |prover| prove(prover, &entry))?;
    // The exit is the quicker to fail, so it goes first and its steps are moved after.
    let start = prover.proof.steps.len();
    prover.under(Obligation::LoopExit, place.clone(), |prover| at_end(prover, &exit))?;
    let exit = prover.proof.steps.split_off(start);
    prover.under(Obligation::LoopStep, place, |prover| at_end(prover, &step))?;
    prover.proof.steps.extend(exit);
    Ok(())
}

/// If the hints use `old`, names the present values of all that the program writes, and puts
/// those names in the hints.
pub fn name_old_values(prover: &mut Prover, goal: &Goal, hints: Vec<Term>) -> Tactic<(Goal, Vec<Term>)> {
    let mut olds = Vec::new();
    for hint in &hints {
        hint.walk(|part| {
            olds.extend(Some(part).filter(|part| part.op() == Op::Old));
            !part.is_first_order()
        });
    }
    if olds.is_empty() {
        return Ok((goal.clone(), hints));
    }
    let is_needed =
        |&variable: &Term| olds.iter().chain(&goal.hypotheses).any(|term| term.free().contains(variable));
    let scope =
        Goal { hypotheses: [goal.hypotheses.as_slice(), &hints].concat(), conclusion: goal.conclusion };
    let names = fresh_names(&scope, goal.conclusion.arg(0).written().iter().filter(is_needed));
    let mut exchange = Exchange::new(&names);
    let without_old = |term: Term| term.replace(&mut |part| (part.op() == Op::Old).then(|| part.arg(0)));
    let mut name = |part: Term| (part.op() == Op::Old).then(|| exchange.apply(without_old(part.arg(0))));
    let hints = hints.into_iter().map(|hint| hint.replace(&mut name)).collect();
    Ok((prover.then(goal, Step::Remember(names))?, hints))
}

/// What a formula about programs demands in the end.
pub fn final_condition(mut formula: Term) -> Term {
    loop {
        formula = match formula.view() {
            _ if !is_modal(formula) => return formula,
            (Op::Wlp | Op::Forall | Op::Implies, &[_, inner]) | (Op::Subst, &[inner, _]) => inner,
            (Op::And, &[a, b]) => return Term::all(final_condition(a).and(final_condition(b)).conjuncts()),
            _ => return formula,
        }
    }
}
