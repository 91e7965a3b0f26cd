//! Finds a guard under which a false rule holds.
//!
//! The guard keeps every operator within its domain. Where that is not enough, it gains the one or
//! two comparisons that shut out all the failures seen, and the fewest other states. Once the rule
//! is proved, each part that the proof can do without is dropped.

use indexmap::IndexSet;

use super::SEED;
use super::domain::{domain_conditions, edges};
use super::generate::{Generator, VECTOR};
use super::judge::proof_of;
use super::rule_test::{RuleRefutation, RuleTest, test_rule};
use super::statement::{Statement, hole_of, pattern_of};
use crate::kernel::{Budget, MILLISECOND, Op, Rule, RuleSet, Shape, Sort, Term};
use crate::semantics::eval::{Evaluator, Mode};
use crate::semantics::value::State;

const MAX_GUARDS_TESTED: usize = 10;
const MAX_FAILED_PROOFS: usize = 3;
/// The most terms whose signs a guard may speak of.
const MAX_SUBJECTS: usize = 20;
/// States of each kind.
const STATES: usize = 80;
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
    let added = search.without_consequences(unproved.into_iter().next()?);
    Some(Guard { conjuncts: search.whole(&added), is_proved: false })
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
    /// The rule's own guards and these, with `a > b` for `a >= b` and `a != b`.
    fn whole(&self, added: &[Term]) -> Vec<Term> {
        let all = [&self.statement.guards[..], added].concat();
        let joined = |&part: &Term| {
            let (Op::Ge | Op::Le | Op::Ne, &[a, b]) = part.view() else { return part };
            let is_strict = |weak| {
                [weak, Op::Ne]
                    .iter()
                    .all(|&op| Term::try_new(op, &[a, b]).is_ok_and(|half| all.contains(&half)))
            };
            let strict = [(Op::Ge, Op::Gt), (Op::Le, Op::Lt)].into_iter().find(|pair| is_strict(pair.0));
            strict.map_or(part, |pair| a.binary(pair.1, b))
        };
        all.iter().map(joined).collect::<IndexSet<Term>>().into_iter().collect()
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
        self.evaluator().truth(narrowed(formula), state).ok()
    }

    fn variables(&self) -> Vec<Term> {
        let mut variables: Vec<Term> = narrowed(self.statement.obligation.claim).free().iter().collect();
        variables.sort_by_key(|&variable| hole_of(variable, &self.rule.variables));
        variables
    }

    /// Each general state comes with its opposite, so that chance does not choose between signs.
    fn sample(&mut self, domain: &[Term]) {
        let (mut generator, within) = (Generator::new(SEED), Term::all(self.whole(domain)));
        let variables = self.variables();
        for round in 0..STATES {
            let (special, general) =
                (generator.state(&variables, round), generator.general_state(&variables));
            let mut opposite = general.clone();
            for &variable in variables.iter().filter(|variable| variable.sort() == Sort::Real) {
                opposite.extend(self.evaluator().value(-variable, &general).map(|value| (variable, value)));
            }
            for (state, is_general) in [(special, false), (general, true), (opposite, true)] {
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

    /// Signs of the rule's parts and edges, the order of its variables, and for an inverse function the range of each angle.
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
        let of_sort = |sort| self.variables().into_iter().filter(move |variable| variable.sort() == sort);
        let reals: Vec<Term> = of_sort(Sort::Real).collect();
        subjects.extend(
            (0..reals.len())
                .flat_map(|at| reals[..at].iter().map(|&earlier| earlier - reals[at]).collect::<Vec<_>>()),
        );
        subjects.retain(|subject| !subject.free().is_empty());
        subjects.sort_by_key(|subject| subject.size());
        let mut comparisons: Vec<Term> = of_sort(Sort::Bool).flat_map(|truth| [truth, !truth]).collect();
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
            (term.sort() == variable.sort()).then_some(())?;
            Some((variable, self.evaluator().value(term, &refutation.state).ok()?))
        };
        self.variables().into_iter().map(value).collect()
    }

    fn is_proved(&self, added: &[Term]) -> bool {
        proof_of(&self.guarded(added), self.known, self.budget).is_some()
    }

    fn weakened(&mut self, added: Vec<Term>) -> Vec<Term> {
        thinned(added, |_, rest| {
            let guard = Term::all(rest.iter().copied());
            let is_needed = self.failing.iter().any(|state| self.truth(guard, state) == Some(true));
            !is_needed && self.passes(rest) && self.is_proved(rest)
        })
    }

    /// Tests are too weak to show a part needless, so one goes only if the others imply it.
    fn without_consequences(&self, added: Vec<Term>) -> Vec<Term> {
        thinned(added, |part, rest| {
            let shape = Shape::Fact { subjects: Vec::new(), formula: pattern_of(part, &self.rule.variables) };
            proof_of(&Rule { shape, ..self.guarded(rest) }, self.known, self.budget).is_some()
        })
    }
}

/// Drops each part that the rest can do without. The larger go first, since they often follow from the smaller.
fn thinned(mut parts: Vec<Term>, mut is_spare: impl FnMut(Term, &[Term]) -> bool) -> Vec<Term> {
    let mut by_size = parts.clone();
    by_size.sort_by_key(|part| part.size());
    for part in by_size.into_iter().rev() {
        let rest: Vec<Term> = parts.iter().copied().filter(|&other| other != part).collect();
        if !rest.is_empty() && is_spare(part, &rest) {
            parts = rest;
        }
    }
    parts
}

/// A vector that stands for all others has far too many dimensions to evaluate.
fn narrowed(term: Term) -> Term {
    term.replace(&mut |part| match part.op() {
        Op::Var(name, Sort::Vec(_)) => Some(Term::var(name.as_str(), VECTOR)),
        _ => None,
    })
}
