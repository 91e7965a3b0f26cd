//! Lemmas that a certificate proves once, at its start, however often they are used.
//!
//! A lemma has no free variable, so as a hypothesis it outlasts every step but `keep`. The search leaves it out of
//! its goals, where it would only be in the way, and [`with_lemmas`] puts it in when the proof is whole.

use std::rc::Rc;

use crate::kernel::{Chain, Goal, Op, Step, Term};
use crate::prove::laws::Law;
use crate::prove::proof::{Proof, Tactic};
use crate::prove::prover::Prover;

/// A formula for all values of its variables, which no goal outside its proof reads.
#[derive(Clone)]
pub struct Lemma {
    statement: Term,
    steps: Rc<[Step]>,
}

impl Lemma {
    /// The lemma, if the tactic proves the formula on this much work.
    pub fn proved(
        prover: &mut Prover,
        variables: &[Term],
        formula: Term,
        work: u64,
        tactic: impl FnOnce(&mut Prover, &Goal) -> Tactic,
    ) -> Tactic<Option<Lemma>> {
        let (start, statement) =
            (prover.steps.len(), variables.iter().rfold(formula, |body, x| x.binary(Op::Forall, body)));
        let proved = prover.try_within(work, |prover| {
            let goal = variables.iter().try_fold(Goal::new(statement), |goal, _| prover.enter(&goal))?;
            tactic(prover, &goal)
        })?;
        let lemma = proved.map(|()| Lemma { statement, steps: prover.steps.split_off(start).into() });
        prover.memory.implicit.lemmas.extend(lemma.clone());
        Ok(lemma)
    }

    /// The goal with an instance as a further hypothesis.
    pub fn assume(&self, proof: &mut Proof, goal: &Goal, values: &[Term]) -> Tactic<Goal> {
        let (start, mut hypothesis) = (proof.steps.len(), self.statement);
        let mut known = Goal::new(Term::truth(false)).assuming(hypothesis);
        for &value in values {
            if hypothesis.op() == Op::Subst {
                let link = proof.link(Law::SubstForall, hypothesis)?;
                hypothesis = link.to;
                known = proof.then(&known, Step::RewriteHypothesis(Chain(vec![link]).into()))?;
            }
            known = proof.then(&known, Step::Instantiate { hypothesis, value })?;
            hypothesis = hypothesis.arg(1).subst([(hypothesis.arg(0), value)]);
        }
        let steps = proof.steps.split_off(start);
        let [_, rest] = proof.step(goal, Step::Cut(hypothesis))?;
        proof.steps.extend(steps.into_iter().chain([Step::Close]));
        Ok(rest)
    }

    fn is_used_in(&self, steps: &[Step]) -> bool {
        steps
            .iter()
            .any(|step| matches!(step, Step::Instantiate { hypothesis, .. } if *hypothesis == self.statement))
    }
}

/// The steps, after the proofs of those lemmas that they rest on. A lemma uses only earlier ones.
pub fn with_lemmas(lemmas: &[Lemma], steps: Vec<Step>) -> Vec<Step> {
    let mut used: Vec<&Lemma> = Vec::new();
    for lemma in lemmas.iter().rev() {
        if lemma.is_used_in(&steps) || used.iter().any(|later| lemma.is_used_in(&later.steps)) {
            used.insert(0, lemma);
        }
    }
    if used.is_empty() {
        return steps;
    }
    let keeping = |lemmas: &[&Lemma], step: &Step| match step {
        Step::Keep(kept) => {
            Step::Keep(lemmas.iter().map(|lemma| lemma.statement).chain(kept.iter().copied()).collect())
        }
        step => step.clone(),
    };
    let mut whole = Vec::new();
    for (count, lemma) in used.iter().enumerate() {
        whole.push(Step::Cut(lemma.statement));
        whole.extend(lemma.steps.iter().map(|step| keeping(&used[..count], step)));
    }
    whole.extend(steps.iter().map(|step| keeping(&used, step)));
    whole
}
