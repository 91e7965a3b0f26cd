//! Loops: induction with an invariant that is given or found.

use crate::kernel::view::Modality;
use crate::kernel::{Exchange, Goal, Op, Step, Term, negated};
use crate::prove::invariants::with_constants;
use crate::prove::laws::Law;
use crate::prove::outcome::{FoundInvariant, Obligation};
use crate::prove::proof::{Failure, Proof, Tactic, fresh_names};
use crate::prove::prover::Prover;
use crate::prove::strategy::{LOOPS, by_any};
use crate::prove::structure::{at_end, is_modal, modality, prove};
use crate::syntax::Place;

pub fn prove_loop(prover: &mut Prover, goal: &Goal) -> Tactic {
    let Modality { program, post } = modality(goal)?;
    let hints = prover.guidance.hints_for(program);
    for hint in &hints {
        if prover.attempt(|prover| induction_by_hint(prover, goal, hint.formula, Some(hint.place.clone())))? {
            return Ok(());
        }
    }
    if by_any(LOOPS, prover, goal)? {
        prover.journal.pass_over(hints.into_iter().map(|hint| hint.place));
        return Ok(());
    }
    match hints.first() {
        _ if !prover.journal.lenient => Err(Failure::Stuck),
        Some(hint) => induction_by_hint(prover, goal, hint.formula, Some(hint.place.clone())),
        None => loop_induction(prover, goal, final_condition(post), prover.guidance.place_of(program)),
    }
}

/// Whether the postcondition is itself an invariant, unless a hint has said so in vain.
pub fn by_postcondition(prover: &mut Prover, goal: &Goal) -> Tactic<bool> {
    let Modality { program, post } = modality(goal)?;
    let is_new = prover.guidance.hints_for(program).iter().all(|hint| hint.formula != post);
    Ok(is_new && prover.attempt(|prover| found_induction(prover, goal, post))?)
}

fn induction_by_hint(prover: &mut Prover, goal: &Goal, hint: Term, place: Option<Place>) -> Tactic {
    let (goal, hints) = name_old_values(prover, goal, vec![hint])?;
    with_constants(prover, &goal, hints[0], |prover, goal| {
        loop_induction(prover, goal, hints[0], place.clone())
    })
}

/// Induction with an invariant that no hint gave, which is then reported.
pub fn found_induction(prover: &mut Prover, goal: &Goal, invariant: Term) -> Tactic {
    let program = modality(goal)?.program;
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
    prover.second_first(
        |prover| prover.under(Obligation::LoopStep, place.clone(), |prover| at_end(prover, &step)),
        |prover| prover.under(Obligation::LoopExit, place.clone(), |prover| at_end(prover, &exit)),
    )
}

/// If the hints use `old`, names the present values of all that the program writes, and puts
/// those names in the hints.
pub fn name_old_values(proof: &mut Proof, goal: &Goal, hints: Vec<Term>) -> Tactic<(Goal, Vec<Term>)> {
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
    let claim = if goal.conclusion.op() == Op::Not { negated(goal.conclusion) } else { goal.conclusion };
    let program = claim.as_wlp_or_win().ok_or(Failure::Stuck)?.program;
    let names = fresh_names(&scope, program.written().iter().filter(is_needed));
    let mut exchange = Exchange::new(&names);
    let aged = |part: Term| if let (Op::Old, &[term]) = part.view() { Some(term) } else { None };
    let mut name = |part: Term| aged(part).map(|term| exchange.apply(term.replace(&mut { aged })));
    let hints = hints.into_iter().map(|hint| hint.replace(&mut name)).collect();
    Ok((proof.then(goal, Step::Remember(names))?, hints))
}

/// What a formula about programs demands in the end.
pub fn final_condition(mut formula: Term) -> Term {
    loop {
        formula = match formula.view() {
            _ if !is_modal(formula) => return formula,
            (Op::Wlp | Op::Win | Op::Forall | Op::Implies, &[_, inner]) | (Op::Subst, &[inner, _]) => inner,
            (Op::And, &[a, b]) => return Term::all(final_condition(a).and(final_condition(b)).conjuncts()),
            _ => return formula,
        }
    }
}
