//! The instances of users' facts that bear on a goal.
//!
//! Every instance of a fact holds, so matching may be loose: arithmetic then sees that the subject
//! as instantiated is the goal's term.

use std::sync::Arc;

use indexmap::IndexSet;

use super::Context;
use super::facts::assume_fact;
use super::proof::Tactic;
use super::splitting::Branch;
use crate::kernel::{Op, Pattern, Rule, RuleSet, Shape, Sort, Step, Term};

const MAX_INSTANCES: usize = 60;
/// The most ways that are kept of matching a part of a fact's subjects.
const MAX_MATCHES: usize = 200;

/// The terms found so far for a rule's variables.
type Holes = Vec<Option<Term>>;

/// Says whether that added anything. Users' facts come after all the built-in ones, so a proof
/// rests on one only where those did not suffice.
pub fn assume_own_facts(context: &mut dyn Context, branch: &mut Branch) -> Tactic<bool> {
    if std::mem::replace(&mut branch.has_own_facts, true) {
        return Ok(false);
    }
    let before = branch.goal.hypotheses.len();
    for step in context.facts.1.about(branch.goal.hypotheses.iter().chain(&branch.subjects).copied()) {
        assume_fact(context, branch, step, false)?;
    }
    Ok(branch.goal.hypotheses.len() > before)
}

pub struct OwnFacts(Vec<Arc<Rule>>);

impl OwnFacts {
    pub fn new(rules: &RuleSet) -> OwnFacts {
        OwnFacts(rules.added().filter(|rule| matches!(rule.shape, Shape::Fact { .. })).cloned().collect())
    }

    /// The steps that assume facts about these terms and their parts. Each fact gets a like share.
    fn about(&self, formulas: impl Iterator<Item = Term>) -> Vec<Step> {
        let mut terms = IndexSet::new();
        for formula in formulas.filter(|_| !self.0.is_empty()) {
            formula.walk(|part| terms.insert(part) && part.is_pointwise());
        }
        let mut steps = Vec::new();
        for (rule, is_loose) in self.0.iter().flat_map(|rule| [(rule, false), (rule, true)]) {
            let fresh =
                instances(rule, &terms, is_loose).map(|values| Step::Fact { fact: rule.name, values });
            let fresh: Vec<Step> = fresh.filter(|step| !steps.contains(step)).collect();
            steps.extend(fresh.into_iter().take(MAX_INSTANCES.div_ceil(2 * self.0.len())));
        }
        steps
    }
}

/// Values for the fact's variables that make each subject one of the terms.
fn instances(rule: &Rule, terms: &IndexSet<Term>, is_loose: bool) -> impl Iterator<Item = Vec<Term>> {
    let mut found = IndexSet::from([vec![None; rule.variables.len()]]);
    if let Shape::Fact { subjects, .. } = &rule.shape {
        for subject in subjects {
            let fits = |term: &&Term| !matches!(subject, Pattern::Node(op, _) if *op != term.op());
            let pairs =
                found.iter().flat_map(|holes| terms.iter().filter(fits).map(move |&term| (term, holes)));
            found = pairs
                .flat_map(|(term, holes)| matches(subject, term, holes, is_loose))
                .take(MAX_MATCHES)
                .collect();
        }
    }
    let complete = found.into_iter().filter_map(|holes| holes.into_iter().collect::<Option<Vec<Term>>>());
    complete.filter(|values| rule.admits(values))
}

/// Loosely, sums and products commute, and `2 * ?a` or `?a + 1` is solved for `?a`.
fn matches(pattern: &Pattern, term: Term, holes: &Holes, is_loose: bool) -> Vec<Holes> {
    let mut filled = holes.clone();
    let mut found: Vec<Holes> = pattern.matches(term, &mut filled).then_some(filled).into_iter().collect();
    let (Pattern::Node(op, parts), true) = (pattern, is_loose) else { return found };
    let all = |args: &[Term]| {
        parts.iter().zip(args).fold(vec![holes.clone()], |found, (part, &arg)| {
            found.iter().flat_map(|holes| matches(part, arg, holes, true)).take(MAX_MATCHES).collect()
        })
    };
    if term.op() == *op && term.args().len() == parts.len() {
        found = all(term.args());
        if let (Op::Add | Op::Mul, &[a, b]) = term.view() {
            found.extend(all(&[b, a]));
        }
    }
    if found.is_empty() && term.sort() == Sort::Real {
        let rest = match (op, parts.as_slice()) {
            (Op::Mul, [Pattern::Fixed(factor), rest] | [rest, Pattern::Fixed(factor)])
                if *factor != Term::int(0) =>
            {
                Some((rest, term / *factor))
            }
            (Op::Div, [rest, Pattern::Fixed(divisor)]) => Some((rest, term * *divisor)),
            (Op::Add, [Pattern::Fixed(offset), rest] | [rest, Pattern::Fixed(offset)]) => {
                Some((rest, term - *offset))
            }
            (Op::Sub, [rest, Pattern::Fixed(offset)]) => Some((rest, term + *offset)),
            (Op::Neg, [rest]) => Some((rest, -term)),
            _ => None,
        };
        found.extend(rest.into_iter().flat_map(|(rest, value)| matches(rest, value, holes, true)));
    }
    found
}
