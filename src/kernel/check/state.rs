//! The steps that change the state or name values: the only ones that drop or rename hypotheses.

use rustc_hash::FxHashSet;

use super::{Goal, Reject};
use crate::kernel::{Exchange, Op, Term};

/// Sound because a fresh variable can be given the value of its partner, and then each renamed
/// hypothesis says what its original does.
pub(super) fn remember(goal: &Goal, names: &[(Term, Term)]) -> Result<Goal, Reject> {
    let mut exchange = renaming(goal, names)?;
    let copies = goal.hypotheses.iter().map(|&hypothesis| exchange.apply(hypothesis));
    let equations = names.iter().map(|&(variable, fresh)| variable.equals(fresh));
    Ok(goal.clone().assuming_all(copies.chain(equations)))
}

/// The frame rule. The body of the conclusion is read in a later state, which differs from this
/// one only in `changed`. Give each fresh variable the present value of its partner; then in the
/// later state, every renamed hypothesis that reads nothing changed still holds.
pub(super) fn enter(goal: &Goal, names: &[(Term, Term)]) -> Result<Goal, Reject> {
    let (changed, body, assigned) = match goal.conclusion.view() {
        (Op::Forall, &[variable, body]) => (variable.free(), body, None),
        (Op::Wlp, &[program, post]) => (program.written(), post, None),
        (Op::Subst, &[body, bindings]) => (bindings.written(), body, Some(bindings)),
        _ => {
            return Err(Reject::WrongForm {
                expected: "forall, wlp or a substitution",
                found: goal.conclusion,
            });
        }
    };
    let mut exchange = renaming(goal, names)?;
    // Soundness: the body is not renamed, so a fresh name must not be one that changes.
    if let Some(&(_, clash)) = names.iter().find(|name| changed.contains(name.1)) {
        return Err(Reject::NotFresh(clash));
    }
    let mut kept = |term: Term| Some(exchange.apply(term)).filter(|renamed| !renamed.free().meets(changed));
    let hypotheses = goal.hypotheses.iter().filter_map(|&hypothesis| kept(hypothesis)).collect();
    let pairs = assigned.into_iter().flat_map(Term::pairs);
    let equations = pairs.filter_map(|(variable, value)| Some(variable.equals(kept(value)?)));
    Ok(Goal { hypotheses, conclusion: body }.assuming_all(equations))
}

/// Sound because a fresh variable can be given the value that exists.
pub(super) fn obtain(goal: &Goal, hypothesis: Term, witness: Term) -> Result<Goal, Reject> {
    let (Op::Exists, &[bound, body]) = hypothesis.view() else {
        return Err(Reject::WrongForm { expected: "exists", found: hypothesis });
    };
    if !is_fresh_for(goal, bound, witness) {
        return Err(Reject::NotFresh(witness));
    }
    Ok(goal.clone().without(hypothesis).assuming(Exchange::new(&[(bound, witness)]).apply(body)))
}

/// Exchanges distinct variables with distinct fresh ones.
fn renaming(goal: &Goal, names: &[(Term, Term)]) -> Result<Exchange, Reject> {
    let mut seen = FxHashSet::default();
    for &(variable, fresh) in names {
        if !(seen.insert(variable) && seen.insert(fresh) && is_fresh_for(goal, variable, fresh)) {
            return Err(Reject::NotFresh(fresh));
        }
    }
    Ok(Exchange::new(names))
}

fn is_fresh_for(goal: &Goal, variable: Term, fresh: Term) -> bool {
    variable.is_var() && fresh.is_var() && variable.sort() == fresh.sort() && !goal.reads(fresh)
}
