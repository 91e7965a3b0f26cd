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

use crate::logic::{
    Budget, Certificate, Chain, Exhausted, MAX_DEPTH, Op, Refutation, Rule, RuleSet, Shape, Sort, Standing,
    Step, Symbol, Term, Workspace,
};

/// The checker's word that a claim is valid. No other module can make one.
#[derive(Debug)]
pub struct Accepted {
    trusted: Vec<Symbol>,
}

impl Accepted {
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
) -> Result<Accepted, Rejection> {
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
    pub fn check(&mut self, claim: Term, certificate: &Certificate) -> Result<Accepted, Rejection> {
        if certificate.claim != claim || claim.sort() != Sort::Bool {
            return Err(Rejection { step: None, cause: Reject::OtherStatement(certificate.claim) });
        }
        self.trusted.clear();
        let mut open = vec![Goal::new(claim)];
        for (index, step) in certificate.steps.iter().enumerate() {
            let subgoals = open.pop().ok_or(Reject::SurplusSteps).and_then(|goal| self.step(&goal, step));
            open.extend(
                subgoals.map_err(|cause| Rejection { step: Some(index + 1), cause })?.into_iter().rev(),
            );
        }
        match open.len() {
            0 => Ok(Accepted { trusted: self.trusted.iter().copied().collect() }),
            open => Err(Rejection { step: None, cause: Reject::CutShort(open) }),
        }
    }

    /// The subgoals that `step` leaves of `goal`.
    pub fn step(&mut self, goal: &Goal, step: &Step) -> Result<Vec<Goal>, Reject> {
        self.workspace.budget.spend(4 + goal.hypotheses.len() as u64 / 4)?;
        let conclusion = goal.conclusion;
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
            Step::Cut(lemma) => vec![goal.concluding(formula(*lemma)?), goal.clone().assuming(*lemma)],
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
                    vec![goal.clone().assuming(body.subst([(bound, shallow(*value)?)]))]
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
                equation => with_conditions(goal, &equation.conditions, goal.concluding(equation.to)),
            },
            Step::RewriteHypothesis(chain) => {
                let equation = self.equation(chain)?;
                let rewritten = goal.clone().without(known(equation.from)?).assuming(shallow(equation.to)?);
                with_conditions(goal, &equation.conditions, rewritten)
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
            subgoal.hypotheses.iter().try_for_each(|&hypothesis| shallow(hypothesis).map(drop))?;
            formula(subgoal.conclusion)?;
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
        let stated = formula(stated.ok_or_else(misfit)?)?;
        let guards = rule.conditions(values, workspace).ok_or(Reject::GuardFails { rule: name, at })?;
        guards.iter().try_for_each(|&guard| shallow(guard).map(drop))?;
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
        Ok(needed.into_iter().map(|premise| goal.concluding(premise)).collect())
    }

    fn rule(&mut self, name: Symbol) -> Result<&'a Rule, Reject> {
        let rule = self.rules.get(name.as_str()).ok_or(Reject::UnknownRule(name))?;
        if rule.standing == Standing::Unproved {
            self.trusted.insert(name);
        }
        Ok(rule)
    }

    fn arithmetic(&mut self, comparisons: &[Term], refutation: &Refutation) -> Result<(), Reject> {
        let Workspace { ring, budget } = &mut self.workspace;
        let constraints = comparisons.iter().map(|&found| {
            ring.constraint(found, budget)?
                .ok_or(Reject::WrongForm { expected: "a comparison of reals", found })
        });
        arithmetic::refute(constraints.collect::<Result<_, _>>()?, refutation, budget)
            .map_err(Reject::Arithmetic)
    }
}

fn with_conditions(goal: &Goal, conditions: &[Term], last: Goal) -> Vec<Goal> {
    conditions.iter().map(|&condition| goal.concluding(condition)).chain([last]).collect()
}

fn formula(found: Term) -> Result<Term, Reject> {
    if found.sort() == Sort::Bool {
        shallow(found)
    } else {
        Err(Reject::WrongForm { expected: "a formula", found })
    }
}

/// Leaves room for the levels that one step puts around a term.
fn shallow(term: Term) -> Result<Term, Reject> {
    if term.depth() + 100 <= MAX_DEPTH { Ok(term) } else { Err(Exhausted::Size.into()) }
}
