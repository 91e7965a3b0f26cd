//! Assumes the facts of `rules/` about the functions that a goal mentions.

use std::sync::Arc;

use indexmap::IndexSet;

use super::Context;
use super::equality::{assume_congruences, substitute_equation};
use super::lemmas::is_transcendental;
use super::own_facts::OwnFacts;
use super::proof::{Proof, Tactic};
use super::rewriting::normalise_hypothesis;
use super::splitting::{Branch, Reach};
use crate::kernel::view::is_modal;
use crate::kernel::{
    Listing, Op, Opening, Pattern, RuleSet, Shape, Sort, Stage, Standing, Step, Term, cases, parts,
};
use crate::rewrite::Job;

const MAX_LATE_FACTS: usize = 60;

/// The facts of a rule set, and users' rewrite rules, whose instances are equations to assume.
pub struct Facts(Vec<Arc<Listing>>, pub OwnFacts);

impl Facts {
    pub fn new(rules: &RuleSet) -> Facts {
        let is_listed = |listing: &&Arc<Listing>| match listing.opening {
            Opening::Fact => listing.standing == Standing::BuiltIn,
            Opening::Rewrite(_) => listing.standing != Standing::BuiltIn,
            Opening::Inference => false,
        };
        Facts(rules.listings().filter(is_listed).cloned().collect(), OwnFacts::new(rules))
    }

    /// The instances at this stage whose subjects are among `terms`, the last of them included.
    fn about(&self, stage: Stage, terms: &[Term]) -> Vec<Step> {
        let Some((&newest, older)) = terms.split_last() else { return Vec::new() };
        let mut steps = Vec::new();
        for rule in self.0.iter().map(|listing| listing.rule()) {
            let subjects = match &rule.shape {
                Shape::Fact { subjects, .. } if rule.stage == stage => subjects,
                Shape::Rewrite { left, .. } if stage == Stage::Late => std::slice::from_ref(left),
                _ => continue,
            };
            let mut add = |chosen: &[Term]| {
                let mut holes = vec![None; rule.variables.len()];
                let fits =
                    subjects.iter().zip(chosen).all(|(subject, &term)| subject.matches(term, &mut holes));
                let values = holes
                    .into_iter()
                    .collect::<Option<Vec<Term>>>()
                    .filter(|values| fits && rule.admits(values));
                steps.extend(values.map(|values| Step::Fact { fact: rule.name, values }));
            };
            let starts_like =
                |subject: &Pattern| !matches!(subject, Pattern::Node(op, _) if *op != newest.op());
            match subjects.len() {
                _ if !subjects.iter().any(starts_like) => {}
                1 => add(&[newest]),
                _ => older
                    .iter()
                    .for_each(|&other| [[newest, other], [other, newest]].iter().for_each(|pair| add(pair))),
            }
        }
        steps
    }
}

/// Assumes the usual facts about the functions in a hypothesis.
pub fn assume_facts(context: &mut dyn Context, branch: &mut Branch, hypothesis: Term) -> Tactic {
    for subject in subjects(context, hypothesis) {
        let is_in_reach =
            branch.reach != Reach::Algebra || !is_transcendental(subject) || subject.op() == Op::Pi;
        if is_in_reach && branch.subjects.insert(subject) {
            let subjects: Vec<Term> = branch.subjects.iter().copied().collect();
            for step in context.facts.about(Stage::Always, &subjects) {
                assume_fact(
                    context,
                    branch,
                    step,
                    matches!(subject.op(), Op::Div | Op::Sqrt | Op::Ln | Op::Pow),
                )?;
            }
        }
    }
    Ok(())
}

/// Assumes one instance, if its guards allow. It is not rewritten, which could undo it.
pub fn assume_fact(
    context: &mut dyn Context,
    branch: &mut Branch,
    step: Step,
    is_likely_unit: bool,
) -> Tactic {
    let Some(goal) = context.try_for(|context| context.then(&branch.goal, step.clone()))? else {
        return Ok(());
    };
    let added = goal.hypotheses[branch.goal.hypotheses.len()..].to_vec();
    branch.goal = goal;
    branch.from_facts.extend(&added);
    for fact in added {
        if fact.mentions(|part| !matches!(part.sort(), Sort::Real | Sort::Bool) && !part.is_var()) {
            continue;
        }
        branch.prepared.insert(fact);
        if let Some(cases) = cases(fact) {
            let is_settled = |part: &Term| part.is_first_order() && part.op().is_comparison();
            branch.prepared.extend(cases.into_iter().flat_map(parts).filter(is_settled));
            branch.likely_units.extend(is_likely_unit.then_some(fact));
        }
        assume_facts(context, branch, fact)?;
    }
    Ok(())
}

/// The terms that arithmetic cannot see into, in the normal form in which it meets them.
fn subjects(proof: &mut Proof, formula: Term) -> Vec<Term> {
    let mut opaque = Vec::new();
    formula.walk(|part| {
        let is_polynomial = match part.view() {
            (Op::Num(_) | Op::Var(..) | Op::Add | Op::Sub | Op::Neg | Op::Mul, _) => true,
            (Op::Div | Op::Pow, _) => part.is_entire(),
            _ => false,
        };
        let is_subject =
            if part.sort() == Sort::Real { !is_polynomial } else { matches!(part.op(), Op::Fun(..)) };
        let is_choice = part.op() == Op::If && part.sort() != Sort::Bool;
        opaque.extend((part.is_pointwise() && (is_subject || is_choice)).then_some(part));
        part.is_pointwise()
    });
    let mut found = IndexSet::new();
    for term in opaque {
        match (term.sort() == Sort::Real).then(|| proof.poly(term)) {
            Some(Ok(poly)) => found.extend(poly.atoms().into_iter().filter(|atom| !atom.is_var())),
            _ => found.extend([term]),
        }
    }
    found.into_iter().collect()
}

/// Turns to equations of vectors, to coordinates, and then to the rarer facts. Says whether that added anything.
pub fn call_on_more_rules(context: &mut dyn Context, branch: &mut Branch) -> Tactic<bool> {
    let before = branch.goal.clone();
    while substitute_equation(context, branch, |_| true)? {}
    if branch.goal != before {
        return Ok(true);
    }

    let has_vectors = |known: &Term| known.mentions(|part| part.sort().coordinates().is_some());
    let with_vectors: Vec<Term> = before.hypotheses.iter().copied().filter(has_vectors).collect();
    for stage in [Stage::Coordinates, Stage::Late] {
        for &hypothesis in with_vectors.iter().filter(|known| !is_modal(**known)) {
            let normal = normalise_hypothesis(context, branch.goal.clone(), hypothesis, &Job::at(stage))?;
            branch.derive(hypothesis, normal);
            branch.sources.extend(Some(hypothesis).filter(|&hypothesis| !branch.goal.has(hypothesis)));
        }
        if branch.goal != before {
            return Ok(true);
        }
    }
    if std::mem::replace(&mut branch.has_late_facts, true) {
        return Ok(false);
    }
    let mut terms = branch.subjects.clone();
    for &subject in &branch.subjects {
        match subject.view() {
            (Op::Sin, args) => terms.insert(Term::new(Op::Cos, args)),
            (Op::Cos, args) => terms.insert(Term::new(Op::Sin, args)),
            _ => false,
        };
    }
    for hypothesis in before.hypotheses.iter().filter(|_| context.laws.has_user_rules()) {
        hypothesis.walk(|part| {
            terms.insert(part);
            part.is_pointwise()
        });
    }
    let terms: Vec<Term> = terms.into_iter().collect();
    let instances = (1..=terms.len()).flat_map(|count| context.facts.about(Stage::Late, &terms[..count]));
    for step in instances.take(MAX_LATE_FACTS).collect::<Vec<Step>>() {
        assume_fact(context, branch, step, false)?;
    }
    assume_congruences(context, branch)?;
    branch.goal = context.assume_lemmas(&branch.goal)?;
    Ok(branch.goal != before)
}
