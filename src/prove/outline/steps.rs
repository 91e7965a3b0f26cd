//! The steps of `proof … qed`.

use wildmatch::WildMatch;

use super::{Steps, fates, steered};
use crate::kernel::{Exchange, Goal, Op, Step, Term, parts};
use crate::prove::derived::{by_witness, define, keep, split_on};
use crate::prove::lemmas::{self, Use};
use crate::prove::proof::{Failure, Tactic, fresh_names};
use crate::prove::prover::Prover;
use crate::prove::structure::{enter_remembering, establish, prove};
use crate::syntax::Place;
use crate::syntax::outline::{Citation, Cited, Have, Placed, ProofStep};

/// Takes the steps, and has search finish what they leave.
pub fn follow(prover: &mut Prover, goal: &Goal, steps: &Steps) -> Tactic {
    steered(
        prover,
        |_| {},
        |prover| {
            let mut goal = goal.clone();
            for (index, Placed { item, place }) in steps.iter().enumerate() {
                goal = opened(prover, goal)?;
                let later = &steps[index + 1..];
                let richer = match item {
                    ProofStep::Have(have) => {
                        fates::take(prover, place, |prover| have_shown(prover, &goal, have, place))?
                    }
                    ProofStep::Use(citation) => used(prover, &goal, citation, place)?,
                    &ProofStep::Obtain { name, formula } => {
                        fates::take(prover, place, |prover| obtain(prover, &goal, name, formula))?
                    }
                    ProofStep::Cases(cases) => match covered(prover, &goal, cases, place)? {
                        Some(covered) => return by_cases(prover, &covered, cases, later),
                        None => None,
                    },
                    &ProofStep::Take { bound, value } => {
                        if goal.conclusion.mentions(|part| part.op() == Op::Exists && binds(part, bound)) {
                            return take(
                                prover,
                                &goal,
                                Placed { item: (bound, value), place: place.clone() },
                                later,
                            );
                        }
                        fates::misplaced(prover, place, "has no `exists` of that name to give a witness for");
                        None
                    }
                    ProofStep::At { pattern, steps } => {
                        let block = Placed { item: steps.clone(), place: place.clone() };
                        prover.guidance.steering.at_labels.push((WildMatch::new(pattern), block));
                        None
                    }
                };
                goal = richer.unwrap_or(goal);
            }
            prove(prover, &goal)
        },
    )
}

fn binds(formula: Term, variable: Term) -> bool {
    formula.as_quantified().is_some_and(|it| it.bound == variable)
}

/// Assumes the premises, and brings the universal variables into scope.
fn opened(prover: &mut Prover, mut goal: Goal) -> Tactic<Goal> {
    loop {
        goal = match goal.conclusion.op() {
            Op::Implies => prover.then(&goal, Step::Intro)?,
            Op::Forall => enter_remembering(prover, &goal)?,
            _ => return Ok(goal),
        }
    }
}

/// The goal with an instance of a lemma or a fact, unless the step is passed over.
pub fn used(prover: &mut Prover, goal: &Goal, citation: &Citation, place: &Place) -> Tactic<Option<Goal>> {
    match lemmas::look_up(&prover.guidance, citation) {
        Ok(Some(used)) => {
            let richer = prover.try_for(|prover| lemmas::assume_now(prover, goal, &used))?;
            match richer {
                Some(_) => fates::followed(prover, place),
                None => fates::failed(prover, place, "does not apply here")?,
            }
            Ok(richer)
        }
        Ok(None) => fates::take(prover, place, |prover| Ok(fact(prover, goal, citation)?.0)),
        Err(why) => {
            fates::misplaced(prover, place, why);
            Ok(None)
        }
    }
}

/// Assumes a named fact at the citation's arguments. It is shown again if it is no longer a hypothesis.
fn fact(prover: &mut Prover, goal: &Goal, citation: &Citation) -> Tactic<(Goal, Term)> {
    let Cited::Fact(formula) = citation.cited else { return Err(Failure::Stuck) };
    let is_known = parts(formula).into_iter().all(|part| goal.has(part));
    let goal = if is_known { goal.clone() } else { establish(prover, goal, formula)? };
    lemmas::instantiate(prover, goal, formula, &citation.arguments)
}

fn have_shown(prover: &mut Prover, goal: &Goal, have: &Have, place: &Place) -> Tactic<Goal> {
    let [needed, rest] = prover.step(goal, Step::Cut(have.formula))?;
    let by_own_means = |prover: &mut Prover, needed: &Goal| {
        if !have.methods.is_empty() {
            prover.guidance.use_methods(&have.methods);
        }
        let (mut goal, mut wanted) = (needed.clone(), Vec::new());
        if have.from.is_some() {
            prover.guidance.lemmas.clear();
        }
        for citation in have.using.iter().chain(have.from.iter().flatten()) {
            match lemmas::look_up(&prover.guidance, citation) {
                Ok(Some(used)) => {
                    let before = goal.hypotheses.len();
                    goal = lemmas::assume_now(prover, &goal, &used)?;
                    wanted
                        .extend(goal.hypotheses.iter().skip(before).copied().chain(Use::assumptions(&used)));
                }
                Ok(None) => {
                    let instance;
                    (goal, instance) = fact(prover, &goal, citation)?;
                    wanted.extend(parts(instance));
                }
                Err(why) => {
                    fates::misplaced(prover, place, why);
                    return Err(Failure::Stuck);
                }
            }
        }
        if have.from.is_some() {
            goal = keep(prover, &goal, |known| wanted.contains(&known))?;
        }
        follow(prover, &goal, &have.steps)
    };
    let own_steps = |it: &mut super::Steering| {
        it.waiting.clear();
        it.expect(have.formula);
    };
    steered(prover, own_steps, |prover| fates::show(prover, &needed, by_own_means))?;
    Ok(rest)
}

fn obtain(prover: &mut Prover, goal: &Goal, name: Term, formula: Term) -> Tactic<Goal> {
    let mut goal = goal.clone();
    // A proof may have given the name to some earlier value.
    if goal.reads(name) {
        goal = prover.then(&goal, Step::Remember(fresh_names(&goal, [name])))?;
        goal = keep(prover, &goal, |known| !known.free().contains(name))?;
    }
    let hypothesis = name.binary(Op::Exists, formula);
    let [needed, rest] = prover.step(&goal, Step::Cut(hypothesis))?;
    fates::show(prover, &needed, prove)?;
    prover.then(&rest, Step::Obtain { hypothesis, witness: name })
}

fn any_of(cases: &[Term]) -> Term {
    cases.iter().copied().rev().reduce(|rest, case| case.binary(Op::Or, rest)).unwrap_or(Term::truth(false))
}

/// The goal with the hypothesis that one of the cases holds.
fn covered(prover: &mut Prover, goal: &Goal, cases: &[Term], place: &Place) -> Tactic<Option<Goal>> {
    fates::take(prover, place, |prover| {
        if cases.len() == 1 {
            return Ok(goal.clone());
        }
        let [needed, rest] = prover.step(goal, Step::Cut(any_of(cases)))?;
        fates::show(prover, &needed, prove).map(|()| rest)
    })
}

fn by_cases(prover: &mut Prover, goal: &Goal, cases: &[Term], later: &Steps) -> Tactic {
    if let &[only] = cases {
        return split_on(prover, goal, only)?.iter().try_for_each(|case| follow(prover, case, later));
    }
    let mut goal = goal.clone();
    for first in 0..cases.len().saturating_sub(1) {
        let [case, others] = prover.step(&goal, Step::Cases(any_of(&cases[first..])))?;
        follow(prover, &case, later)?;
        goal = others;
    }
    follow(prover, &goal, later)
}

/// Gives the witness now, or has the steps wait until the `exists` is the conclusion.
fn take(prover: &mut Prover, goal: &Goal, step: Placed<(Term, Term)>, later: &Steps) -> Tactic {
    let Placed { item: (bound, value), place } = step;
    if goal.conclusion.op() == Op::Exists && binds(goal.conclusion, bound) {
        let with = |prover: &mut Prover| {
            by_witness(prover, goal, value, |prover, goal| {
                enter_remembering(prover, goal).and_then(|goal| follow(prover, &goal, later))
            })
        };
        return fates::choose(prover, &place, with, |prover| follow(prover, goal, later));
    }
    // The value reads the starting state, which a program on the way may change.
    let changes = |variable: Term| goal.conclusion.mentions(|part| part.written().contains(variable));
    let names = fresh_names(goal, value.free().iter().filter(|&variable| changes(variable)));
    let goal = names.iter().try_fold(goal.clone(), |goal, &(now, name)| define(prover, &goal, name, now))?;
    let first = Placed { item: ProofStep::Take { bound, value: Exchange::new(&names).apply(value) }, place };
    prover.guidance.steering.waiting.push([&[first], later].concat());
    prove(prover, &goal)
}
