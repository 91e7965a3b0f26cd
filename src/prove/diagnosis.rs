//! What to tell the user once a search is over: why it failed, and what is doubtful in the lemma.

use crate::kernel::{Exhausted, Goal, Op, Reason, Symbol, Term};
use crate::prove::cause::likeliest_cause;
use crate::prove::outcome::{Condition, OpenGoal, Unknown};
use crate::prove::proof::Failure;
use crate::prove::prover::Prover;
use crate::prove::strategy::{Depth, GRACE, WORK_TO_DIAGNOSE, WORK_TO_FALSIFY, WORK_TO_FIND_VACUITY};
use crate::prove::structure::prove;
use crate::prove::survey::survey;
use crate::refute;
use crate::semantics::names::Names;
use crate::syntax::{Diagnostic, Lemma, Notation, show};

/// Why the search stopped, and the goals that it leaves open.
pub fn diagnose(prover: &mut Prover, lemma: &Lemma, stop: &Failure) -> Unknown {
    for &rule in &prover.proof.runaways {
        prover.journal.remark(ran_away(rule));
    }
    let reason =
        prover.journal.remarks.iter().fold(describe(stop, lemma.notation), |all, next| all + "; " + next);
    if prover.budget().is_cancelled() {
        return Unknown { reason, ..Unknown::default() };
    }
    prover.set_budget(prover.budget().renewed(prover.budget().time_left().min(GRACE) + GRACE));
    prover.use_z3 = false;
    let surveyed = prover.within(WORK_TO_DIAGNOSE, |prover| survey(prover, lemma.claim(), Depth::Direct));
    let surveyed = surveyed.unwrap_or_else(|_| std::mem::take(&mut prover.journal.surveyed));
    let mut open: Vec<Condition> = surveyed.into_iter().filter(|s| s.is_open).map(|s| s.condition).collect();
    if open.is_empty() {
        open.push(Condition { origin: Vec::new(), goal: Goal::new(lemma.claim()) });
    }
    let with_state = |condition: Condition| {
        let (goal, budget) = (&condition.goal, prover.budget().share(WORK_TO_FALSIFY));
        let state = refute::falsify(&goal.hypotheses, goal.conclusion, &prover.journal.seeds, &budget);
        let fails_at = state.map(|state| {
            state.into_iter().map(|(x, value)| (x, Names(&lemma.enumerated).value(x, &value))).collect()
        });
        OpenGoal { condition, fails_at }
    };
    let open: Vec<OpenGoal> = open.into_iter().map(with_state).collect();
    let cause = likeliest_cause(prover, lemma, &open).map(|cause| format!("likeliest cause: {cause}\n"));
    Unknown { reason: cause.unwrap_or_default() + &reason, open, likely_false: None }
}

/// For a refuted `has flow`, which of its conditions fail.
pub fn broken_flow(prover: &mut Prover, lemma: &Lemma) -> Option<String> {
    lemma.statement.mentions(|part| part.op() == Op::Flow).then_some(())?;
    let open = diagnose(prover, lemma, &Failure::Stuck).open;
    let failed: indexmap::IndexSet<&str> = open.iter().map(|goal| goal.condition.diagnosis()).collect();
    Some(failed.into_iter().collect::<Vec<_>>().join("; "))
}

/// That the assumptions contradict each other, if they do.
pub fn contradictory_assumptions(prover: &mut Prover, lemma: &Lemma) -> Option<Diagnostic> {
    let place = lemma.assumptions_place.clone().filter(|_| lemma.assumptions.op() != Op::True)?;
    prover.set_budget(prover.budget().renewed(GRACE / 4).share(WORK_TO_FIND_VACUITY));
    prover.depth = Depth::Direct;
    let absurd = Goal::new(Term::truth(false)).assuming(lemma.assumptions);
    let message = "the assumptions contradict each other, so every lemma holds";
    prover.probe(|prover| prove(prover, &absurd)).ok()?.then(|| Diagnostic::warning(place, message))
}

/// What to say of a rule that was stopped at its budget.
pub fn ran_away(rule: Symbol) -> String {
    format!("the rule `{rule}` kept growing the e-graph, and was stopped at its budget")
}

pub fn describe(failure: &Failure, notation: Notation) -> String {
    match failure {
        Failure::Stuck => "no proof was found".to_owned(),
        Failure::Exhausted(Exhausted::Work) => "the work that the time limit allows ran out".to_owned(),
        Failure::Exhausted(exhausted) => exhausted.to_string(),
        Failure::Inconsistent(chain) => {
            let equation =
                |from: Term, to: Term| format!("{} ~> {}", show(from, notation), show(to, notation));
            let steps = chain.0.iter().filter_map(|link| match link.reason {
                Reason::Rule(rule) => Some(format!("\n  {}  by {rule}", equation(link.from, link.to))),
                _ => None,
            });
            let ends = chain.ends().map(|(from, to)| equation(from, to)).unwrap_or_default();
            format!("the rules are inconsistent, since they give {ends}:{}", steps.collect::<String>())
        }
    }
}
