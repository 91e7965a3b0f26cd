//! Finds the lemmas in `using` that a proof did without.

use rustc_hash::FxHashSet;

use super::mapping::citations;
use crate::kernel::{Certificate, Checker, Goal, Op, Step, Term, negated};
use crate::prove::prover::Prover;
use crate::prove::strategy::GRACE;
use crate::syntax::outline::Citation;
use crate::syntax::{Lemma, Place};

/// A lemma that is assumed, but on whose conclusion no step rests, was not needed. In doubt, it was.
pub fn unneeded(prover: &mut Prover, lemma: &Lemma, certificate: &Certificate) -> Vec<Place> {
    let shelf = &prover.guidance.shelf;
    let is_proved = |citation: &Citation| citation.lemma().is_some_and(|it| shelf.proof_of(it).is_some());
    let mut cited = citations(lemma);
    cited.retain(|&(citation, is_in_using)| is_in_using && is_proved(citation));
    if cited.is_empty() {
        return Vec::new();
    }
    let search = prover.set_budget(prover.budget().renewed(GRACE).separate(u64::MAX));
    let grounds = grounds(&mut prover.checker, certificate);
    prover.set_budget(search);
    let Some(grounds) = grounds else { return Vec::new() };
    let traces = prover.guidance.shelf.traces.iter().filter(|(trace, _)| grounds.contains(trace));
    let needed: FxHashSet<&String> = traces.map(|(_, name)| name).collect();
    let citations = cited.into_iter().map(|(citation, _)| citation);
    citations
        .filter(|citation| citation.lemma().is_some_and(|it| !needed.contains(&it.name)))
        .map(|it| it.place.clone())
        .collect()
}

/// The hypotheses that steps draw on, the claims about programs that are proved from none, and the solutions used.
fn grounds(checker: &mut Checker, certificate: &Certificate) -> Option<FxHashSet<Term>> {
    let (mut open, mut grounds) = (vec![Goal::new(certificate.claim)], FxHashSet::default());
    for step in &certificate.steps {
        let goal = open.pop()?;
        match step {
            Step::Close => grounds.extend([goal.conclusion, Term::truth(false)]),
            Step::Keep(kept) if kept.is_empty() && !goal.conclusion.is_first_order() => {
                grounds.extend([goal.conclusion])
            }
            Step::Clash(formula) => grounds.extend([*formula, negated(*formula)]),
            Step::Cases(hypothesis)
            | Step::Instantiate { hypothesis, .. }
            | Step::Obtain { hypothesis, .. } => {
                grounds.insert(*hypothesis);
            }
            Step::Arithmetic { hypotheses, .. } => grounds.extend(hypotheses),
            Step::Oracle(_) => grounds.extend(&goal.hypotheses),
            // A hypothesis lives on under another name.
            Step::Enter(names) | Step::Remember(names) => {
                let is_renamed = |known: &&Term| names.iter().any(|name| known.free().contains(name.0));
                grounds.extend(goal.hypotheses.iter().filter(is_renamed));
            }
            Step::Rewrite(chain) | Step::RewriteHypothesis(chain) => {
                grounds.extend(
                    chain.ends().map(|ends| ends.0).filter(|_| matches!(step, Step::RewriteHypothesis(_))),
                );
                let flows = chain.0.iter().filter(|link| link.to.op() == Op::Wlp);
                grounds.extend(flows.filter_map(|link| Some(link.to.as_modality()?.program.as_evol()?.flow)));
            }
            _ => {}
        }
        open.extend(checker.step(&goal, step).ok()?.into_iter().rev());
    }
    Some(grounds)
}
