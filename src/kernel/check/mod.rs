//! Replays a certificate against a statement and a rule set. Only this module says `proved`.
//!
//! It uses no e-graph, no floats and no search. If every subgoal of a step is valid, so is its goal.

pub mod arithmetic;
mod chain;
mod goal;
mod reject;
pub mod schema;
mod state;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

pub use chain::Equation;
pub use goal::{Goal, cases, negated, parts};
pub use reject::{Reject, Rejection};

use crate::kernel::{
    Budget, Certificate, Chain, Exhausted, Op, Refutation, Rule, RuleSet, Shape, Sort, Standing, Step,
    Symbol, Term, Workspace,
};

/// The most terms that the open goals, or the conditions of a chain's links, may list together.
const MAX_HELD: usize = 1 << 23;

/// A claim that is valid if what it trusts is. Only a whole replay, in [`Checker::check`], makes one.
#[derive(Clone, Debug)]
pub struct Theorem {
    claim: Term,
    trusted: Vec<Symbol>,
}

impl Theorem {
    pub fn claim(&self) -> Term {
        self.claim
    }

    /// The unproved rules and outside solvers that the proof rests on. With none it is `proved`.
    pub fn trusted(&self) -> &[Symbol] {
        &self.trusted
    }
}

/// Accepts the certificate only if it is a complete proof of this very claim.
pub fn check(
    claim: Term,
    certificate: &Certificate,
    rules: &RuleSet,
    budget: &Budget,
) -> Result<Theorem, Rejection> {
    Checker::new(rules, budget.clone()).check(claim, certificate)
}

pub struct Checker<'a> {
    rules: &'a RuleSet,
    pub workspace: Workspace,
    /// Chains already replayed, by address. Holding the chain keeps its address from being reused.
    equations: FxHashMap<*const Chain, (Arc<Chain>, Rc<Equation>)>,
    trusted: BTreeSet<Symbol>,
}

impl<'a> Checker<'a> {
    pub fn new(rules: &'a RuleSet, budget: Budget) -> Self {
        Self {
            rules,
            workspace: Workspace::new(budget),
            equations: FxHashMap::default(),
            trusted: BTreeSet::new(),
        }
    }

    /// As [`check`], but it need not replay again the chains that it has seen.
    pub fn check(&mut self, claim: Term, certificate: &Certificate) -> Result<Theorem, Rejection> {
        if certificate.claim != claim || claim.sort() != Sort::Bool {
            return Err(Rejection { step: None, cause: Reject::OtherStatement(certificate.claim) });
        }
        self.trusted.clear();
        let (mut open, mut held) = (vec![Goal::new(claim)], 0);
        for (index, step) in certificate.steps.iter().enumerate() {
            let taken = open.pop().ok_or(Reject::SurplusSteps).and_then(|goal| {
                let subgoals = self.step(&goal, step)?;
                let added: usize = subgoals.iter().map(|subgoal| subgoal.hypotheses.len()).sum();
                held = hold(held + added - goal.hypotheses.len())?;
                Ok(subgoals)
            });
            // A primitive that runs out of time only says that it does not apply.
            let blame = |cause| self.workspace.budget.in_time().map_or_else(Reject::from, |()| cause);
            let subgoals = taken.map_err(|cause| Rejection { step: Some(index + 1), cause: blame(cause) })?;
            open.extend(subgoals.into_iter().rev());
        }
        match open.len() {
            0 => Ok(Theorem { claim, trusted: self.trusted.iter().copied().collect() }),
            open => Err(Rejection { step: None, cause: Reject::CutShort(open) }),
        }
    }

    /// The subgoals that `step` leaves of `goal`.
    pub fn step(&mut self, goal: &Goal, step: &Step) -> Result<Vec<Goal>, Reject> {
        let hypotheses = goal.hypotheses.len() as u64;
        self.workspace.budget.spend(4 + hypotheses / 4 + look_ups(step) as u64 / 16 * hypotheses)?;
        let conclusion = self.workspace.admit(goal.conclusion)?;
        let wrong = |expected: &'static str, found: Term| Reject::WrongForm { expected, found };
        let known =
            |formula: Term| goal.has(formula).then_some(formula).ok_or(Reject::NotAHypothesis(formula));
        let subgoals = match step {
            Step::Close if goal.is_trivial() => vec![],
            Step::Close => return Err(Reject::NotAHypothesis(conclusion)),
            Step::Clash(formula) => known(negated(known(*formula)?)).map(|_| vec![])?,
            Step::Intro => match conclusion.view() {
                (Op::Implies, &[a, b]) => vec![goal.concluding(b).assuming(a)],
                (Op::Or, &[a, b]) => vec![goal.concluding(b).assuming(!a)],
                _ => return Err(wrong("an implication or a disjunction", conclusion)),
            },
            Step::Split => match conclusion.view() {
                (Op::And, &[a, b]) => vec![goal.concluding(a), goal.concluding(b)],
                (Op::Iff, &[a, b]) => vec![goal.concluding(b).assuming(a), goal.concluding(a).assuming(b)],
                _ => return Err(wrong("a conjunction or an equivalence", conclusion)),
            },
            Step::Contradict => vec![goal.concluding(Term::truth(false)).assuming(!conclusion)],
            Step::Cut(lemma) => vec![goal.concluding(self.formula(*lemma)?), goal.clone().assuming(*lemma)],
            Step::Cases(hypothesis) => {
                let cases = cases(known(*hypothesis)?).ok_or(wrong("a formula with cases", *hypothesis))?;
                cases.map(|case| goal.clone().without(*hypothesis).assuming(case)).into()
            }
            Step::Keep(kept) => {
                vec![Goal {
                    hypotheses: kept.iter().copied().map(known).collect::<Result<_, _>>()?,
                    conclusion,
                }]
            }
            Step::Instantiate { hypothesis, value } => match known(*hypothesis)?.view() {
                (Op::Forall, &[bound, body]) if bound.sort() == value.sort() => {
                    vec![goal.clone().assuming(body.subst([(bound, self.workspace.admit(*value)?)]))]
                }
                _ => return Err(wrong("forall, over the type of the value", *hypothesis)),
            },
            Step::Obtain { hypothesis, witness } => vec![state::obtain(goal, known(*hypothesis)?, *witness)?],
            Step::Remember(names) => vec![state::remember(goal, names)?],
            Step::Enter(names) => vec![state::enter(goal, names)?],
            Step::Rewrite(chain) => match self.equation(chain)? {
                equation if equation.from != conclusion => {
                    return Err(Reject::MissingLink(conclusion, equation.to));
                }
                equation => with_conditions(goal, &equation.conditions, goal.concluding(equation.to))?,
            },
            Step::RewriteHypothesis(chain) => {
                let equation = self.equation(chain)?;
                let rest = goal.clone().without(known(equation.from)?);
                with_conditions(goal, &equation.conditions, rest.assuming(self.formula(equation.to)?))?
            }
            Step::Apply { law, given } => self.apply(goal, *law, given)?,
            Step::Fact { fact, values } => vec![goal.clone().assuming(self.fact(*fact, values)?)],
            Step::Arithmetic { hypotheses, refutation } => {
                hypotheses.iter().try_for_each(|&hypothesis| known(hypothesis).map(drop))?;
                self.arithmetic(hypotheses, refutation).map(|()| vec![])?
            }
            Step::Oracle(solver) => {
                self.trusted.insert(*solver);
                vec![]
            }
        };
        for subgoal in &subgoals {
            // Only the tail that differs from the goal's can be new.
            let kept = subgoal.hypotheses.iter().zip(&goal.hypotheses).take_while(|(a, b)| a == b).count();
            for &formula in subgoal.hypotheses[kept..].iter().chain([&subgoal.conclusion]) {
                self.formula(formula)?;
            }
        }
        Ok(subgoals)
    }

    /// What the chain shows, if every link is good.
    pub fn equation(&mut self, chain: &Arc<Chain>) -> Result<Rc<Equation>, Reject> {
        let equation = match self.equations.get(&Arc::as_ptr(chain)) {
            Some((_, equation)) => equation.clone(),
            None => Rc::new(chain::replay(chain, self.rules, &mut self.workspace)?),
        };
        self.equations.insert(Arc::as_ptr(chain), (chain.clone(), equation.clone()));
        self.trusted.extend(&equation.trusted);
        Ok(equation)
    }

    /// The formula that an instance of a fact states. An instance of a rewrite rule states an equation.
    pub fn fact(&mut self, name: Symbol, values: &[Term]) -> Result<Term, Reject> {
        let rule = self.rule(name)?;
        let at = values.first().copied().unwrap_or(Term::truth(true));
        let misfit = || Reject::NotAnInstance { rule: name, found: at };
        let workspace = &mut self.workspace;
        let stated = match &rule.shape {
            Shape::Inference { .. } => return Err(Reject::UnknownRule(name)),
            _ if !rule.admits(values) => None,
            Shape::Fact { formula, .. } => formula.instance(values, workspace),
            Shape::Rewrite { left, right } => {
                let sides = left.instance(values, workspace).zip(right.instance(values, workspace));
                sides.and_then(|(a, b)| {
                    Term::try_new(if a.sort() == Sort::Bool { Op::Iff } else { Op::Eq }, &[a, b]).ok()
                })
            }
        };
        let stated = self.formula(stated.ok_or_else(misfit)?)?;
        let guards = rule.conditions(values, &mut self.workspace);
        let guards = guards.ok_or(Reject::GuardFails { rule: name, at })?;
        guards.iter().try_for_each(|&guard| self.formula(guard).map(drop))?;
        Ok(Term::all(guards).implies(stated))
    }

    fn apply(&mut self, goal: &Goal, name: Symbol, given: &[Term]) -> Result<Vec<Goal>, Reject> {
        let rule = self.rule(name)?;
        let Shape::Inference { conclusion, premises } = &rule.shape else {
            return Err(Reject::UnknownRule(name));
        };
        let misfit = || Reject::NotAnInstance { rule: name, found: goal.conclusion };
        let values = rule.bind(conclusion, goal.conclusion, given).ok_or_else(misfit)?;
        let guards = rule.conditions(&values, &mut self.workspace);
        let mut needed = guards.ok_or(Reject::GuardFails { rule: name, at: goal.conclusion })?;
        for premise in premises {
            needed.push(premise.instance(&values, &mut self.workspace).ok_or_else(misfit)?);
        }
        each_concluding(goal, &needed)
    }

    fn formula(&mut self, found: Term) -> Result<Term, Reject> {
        if found.sort() != Sort::Bool {
            return Err(Reject::WrongForm { expected: "a formula", found });
        }
        Ok(self.workspace.admit(found)?)
    }

    fn rule(&mut self, name: Symbol) -> Result<&'a Rule, Reject> {
        let rule = self.rules.get(name.as_str()).ok_or(Reject::UnknownRule(name))?;
        if rule.standing == Standing::Unproved {
            self.trusted.insert(name);
        }
        Ok(rule)
    }

    fn arithmetic(&mut self, comparisons: &[Term], refutation: &Refutation) -> Result<(), Reject> {
        let Workspace { ring, budget, .. } = &mut self.workspace;
        let (mut constraints, mut held) = (Vec::with_capacity(comparisons.len()), 0);
        for &found in comparisons {
            let constraint = ring.constraint(found, budget)?;
            let constraint =
                constraint.ok_or(Reject::WrongForm { expected: "a comparison of reals", found })?;
            // A monomial takes the room of about a dozen terms.
            held = hold(held + 12 * constraint.poly.storage())?;
            budget.spend(constraint.poly.storage() as u64 / 8)?;
            constraints.push(constraint);
        }
        arithmetic::refute(constraints, refutation, budget).map_err(Reject::Arithmetic)
    }
}

fn with_conditions(goal: &Goal, conditions: &[Term], last: Goal) -> Result<Vec<Goal>, Reject> {
    let mut subgoals = each_concluding(goal, conditions)?;
    subgoals.push(last);
    Ok(subgoals)
}

fn each_concluding(goal: &Goal, conclusions: &[Term]) -> Result<Vec<Goal>, Reject> {
    hold(conclusions.len().saturating_mul(goal.hypotheses.len()))?;
    Ok(conclusions.iter().map(|&conclusion| goal.concluding(conclusion)).collect())
}

/// How many of its terms a step looks for among the hypotheses.
fn look_ups(step: &Step) -> usize {
    match step {
        Step::Keep(listed) | Step::Arithmetic { hypotheses: listed, .. } => listed.len(),
        Step::Remember(names) | Step::Enter(names) => names.len(),
        _ => 0,
    }
}

fn hold(count: usize) -> Result<usize, Exhausted> {
    if count <= MAX_HELD { Ok(count) } else { Err(Exhausted::Size) }
}
