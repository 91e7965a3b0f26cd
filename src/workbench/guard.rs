//! Finds a guard under which a false rule holds.
//!
//! The guard keeps every operator within its domain. Where that is not enough, it gains the one or
//! two comparisons that shut out all the failures seen, and the fewest other states. Once the rule
//! is proved, each part that the proof can do without is dropped.

use indexmap::IndexSet;

use super::SEED;
use super::domain::{domain_conditions, edges};
use super::generate::Generator;
use super::judge::proof_of;
use super::rule_test::{RuleRefutation, RuleTest, test_rule};
use super::statement::{Statement, hole_of, pattern_of};
use crate::kernel::number::ratio;
use crate::kernel::{Budget, MILLISECOND, Op, Rule, RuleSet, Shape, Sort, Term};
use crate::semantics::eval::{Evaluator, Mode};
use crate::semantics::value::{State, Value};

const MAX_GUARDS_TESTED: usize = 10;
const MAX_FAILED_PROOFS: usize = 3;
/// The most terms whose signs a guard may speak of.
const MAX_SUBJECTS: usize = 20;
/// States of each of the two kinds.
const STATES: usize = 100;
const WORK_TO_TEST: u64 = 200 * MILLISECOND;
const WORK_PER_VALUE: u64 = MILLISECOND / 4;

/// A condition under which a rule passed its tests, with cases that meet it.
#[derive(Clone, Debug)]
pub struct Guard {
    /// All must hold. The rule's own guards come first.
    pub conjuncts: Vec<Term>,
    /// Whether the checker has accepted a proof of the rule under it.
    pub is_proved: bool,
}

/// Of the budget only the deadline counts.
pub fn suggest_guard(rule: &Rule, known: &RuleSet, budget: &Budget) -> Option<Guard> {
    let statement =
        Statement::of(rule, known, budget).filter(|stated| !stated.obligation.by_rewriting_only)?;
    let mut domain = domain_conditions(statement.obligation.claim);
    domain.retain(|condition| !condition.free().is_empty() && !statement.guards.contains(condition));
    let mut search = Search { rule, known, budget, statement, failing: Vec::new(), holding: Vec::new() };
    search.sample(&domain);
    let (mut tried, mut unproved) = (Vec::new(), Vec::new());
    while tried.len() < MAX_GUARDS_TESTED && unproved.len() < MAX_FAILED_PROOFS && budget.in_time().is_ok() {
        let Some(extra) = search.widest(&domain, &tried) else { break };
        let added = [&domain[..], &extra].concat();
        tried.push(extra);
        if search.passes(&added) {
            if search.is_proved(&added) {
                let added = search.weakened(added);
                return Some(Guard { conjuncts: search.whole(&added), is_proved: true });
            }
            unproved.push(added);
        }
    }
    unproved.first().map(|added| Guard { conjuncts: search.whole(added), is_proved: false })
}

struct Search<'a> {
    rule: &'a Rule,
    known: &'a RuleSet,
    budget: &'a Budget,
    statement: Statement,
    /// States in which the rule fails.
    failing: Vec<State>,
    /// States in general position, within its guards and domains, in which it seems to hold. A
    /// guard must keep one, since most wrong rules hold somewhere, such as at 0.
    holding: Vec<State>,
}

impl Search<'_> {
    fn whole(&self, added: &[Term]) -> Vec<Term> {
        [&self.statement.guards[..], added].concat()
    }

    /// The rule as it would be read with this guard written in it.
    fn guarded(&self, added: &[Term]) -> Rule {
        let guard = self.whole(added).into_iter().reduce(|all, next| all.binary(Op::And, next));
        let guards = guard.map(|guard| pattern_of(guard, &self.rule.variables)).into_iter().collect();
        Rule { guards, ..self.rule.clone() }
    }

    fn evaluator(&self) -> Evaluator {
        Evaluator::new(Mode::Total(SEED), &self.budget.separate(WORK_PER_VALUE))
    }

    fn truth(&self, formula: Term, state: &State) -> Option<bool> {
        self.evaluator().truth(formula, state).ok()
    }

    /// The variables, unless one is a vector: its dimension is far too large to evaluate.
    fn variables(&self) -> Option<Vec<Term>> {
        let mut variables: Vec<Term> = self.statement.obligation.claim.free().iter().collect();
        variables.sort_by_key(|&variable| hole_of(variable, &self.rule.variables));
        variables
            .iter()
            .all(|variable| matches!(variable.sort(), Sort::Real | Sort::Bool))
            .then_some(variables)
    }

    fn sample(&mut self, domain: &[Term]) {
        let Some(variables) = self.variables() else { return };
        let (mut generator, within) = (Generator::new(SEED), Term::all(self.whole(domain)));
        for round in 0..STATES {
            let special = generator.state(&variables, round);
            let mut general = special.clone();
            for &variable in variables.iter().filter(|variable| variable.sort() == Sort::Real) {
                let bound = generator.one_of(&[1_000, 4_000, 20_000]);
                general.insert(variable, Value::Real(ratio(generator.rng.i64(-bound..=bound), 1_009).into()));
            }
            for (state, is_general) in [(special, false), (general, true)] {
                if self.truth(self.statement.obligation.claim, &state) == Some(false) {
                    self.failing.push(state);
                } else if is_general && self.truth(within, &state) == Some(true) {
                    self.holding.push(state);
                }
            }
        }
    }

    /// The untried comparisons that keep the most states, of those that leave no failure in the domain.
    fn widest(&self, domain: &[Term], tried: &[Vec<Term>]) -> Option<Vec<Term>> {
        let within = Term::all(domain.iter().copied());
        let failing: Vec<&State> =
            self.failing.iter().filter(|state| self.truth(within, state) == Some(true)).collect();
        if failing.is_empty() && tried.is_empty() && !domain.is_empty() {
            return Some(Vec::new());
        }
        let admitted = |comparison: Term| {
            let admits = |state: &State| self.truth(comparison, state) == Some(true);
            let failures: Vec<bool> = failing.iter().map(|state| admits(state)).collect();
            (comparison, failures, self.holding.iter().map(admits).collect::<Vec<bool>>())
        };
        let options: Vec<_> =
            self.comparisons().into_iter().filter(|c| !domain.contains(c)).map(admitted).collect();
        let shared = |a: &[bool], b: &[bool]| a.iter().zip(b).filter(|(a, b)| **a && **b).count();
        let singles = (0..options.len()).map(|index| (index, index));
        let pairs = (0..options.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
        let mut best = (0, None);
        for (first, second) in singles.chain(pairs).map(|(i, j)| (&options[i], &options[j])) {
            let (mut extra, kept) = (vec![first.0, second.0], shared(&first.2, &second.2));
            extra.dedup();
            // What only adds to a guard that was tried is no new idea.
            let is_new =
                || !tried.iter().any(|old| !old.is_empty() && old.iter().all(|part| extra.contains(part)));
            if kept > best.0 && shared(&first.1, &second.1) == 0 && is_new() {
                best = (kept, Some(extra));
            }
        }
        best.1
    }

    /// Signs of the rule's parts and edges, and for an inverse function the range of each angle.
    fn comparisons(&self) -> Vec<Term> {
        let conclusion = self.statement.conclusion;
        let (mut subjects, mut angles) = (IndexSet::new(), IndexSet::new());
        conclusion.walk(|part| {
            if part.sort() == Sort::Real {
                subjects.insert(part);
                subjects.extend(edges(part));
            }
            if let (Op::Sin | Op::Cos, &[angle]) = part.view() {
                angles.insert(angle);
            }
            true
        });
        // The conclusion's own comparisons are left out, since any rule holds where it holds.
        if matches!(self.rule.shape, Shape::Rewrite { .. }) {
            subjects.extend(conclusion.args().iter().flat_map(|&side| edges(side)));
        }
        subjects.retain(|subject| !subject.free().is_empty());
        subjects.sort_by_key(|subject| subject.size());
        let mut comparisons = Vec::new();
        for subject in subjects.into_iter().take(MAX_SUBJECTS) {
            let (a, b) =
                if let (Op::Sub, &[a, b]) = subject.view() { (a, b) } else { (subject, Term::int(0)) };
            comparisons.extend([Op::Ge, Op::Le, Op::Ne, Op::Gt, Op::Lt].map(|op| a.binary(op, b)));
        }
        if conclusion.mentions(|part| matches!(part.op(), Op::Arccos | Op::Arctan)) {
            let pi = Term::new(Op::Pi, &[]);
            let half = pi / Term::int(2);
            let bounds = [
                (Op::Le, pi),
                (Op::Ge, -pi),
                (Op::Le, half),
                (Op::Ge, -half),
                (Op::Lt, half),
                (Op::Gt, -half),
            ];
            for angle in angles.into_iter().take(MAX_SUBJECTS) {
                comparisons.extend(bounds.map(|(op, bound)| angle.binary(op, bound)));
            }
        }
        comparisons
    }

    /// Whether the guarded rule is exercised and survives. A failure is remembered.
    fn passes(&mut self, added: &[Term]) -> bool {
        match test_rule(&self.guarded(added), SEED, &self.budget.separate(WORK_TO_TEST)) {
            RuleTest::Passed { decided } => decided > 0,
            RuleTest::Refuted(refutation) => {
                self.failing.extend(self.state_of(&refutation));
                false
            }
        }
    }

    fn state_of(&self, refutation: &RuleRefutation) -> Option<State> {
        let value = |variable: Term| {
            let term = refutation.terms[hole_of(variable, &self.rule.variables)?].1;
            Some((variable, self.evaluator().value(term, &refutation.state).ok()?))
        };
        self.variables()?.into_iter().map(value).collect()
    }

    fn is_proved(&self, added: &[Term]) -> bool {
        proof_of(&self.guarded(added), self.known, self.budget).is_some()
    }

    /// Drops the larger parts first, since they often follow from the smaller.
    fn weakened(&mut self, mut added: Vec<Term>) -> Vec<Term> {
        let mut parts = added.clone();
        parts.sort_by_key(|part| part.size());
        for part in parts.into_iter().rev() {
            let rest: Vec<Term> = added.iter().copied().filter(|&other| other != part).collect();
            let guard = Term::all(rest.iter().copied());
            let is_needed = self.failing.iter().any(|state| self.truth(guard, state) == Some(true));
            if !rest.is_empty() && !is_needed && self.passes(&rest) && self.is_proved(&rest) {
                added = rest;
            }
        }
        added
    }
}
