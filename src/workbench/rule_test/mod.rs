//! Tests a rule on random instances. A refutation is certain; a pass is only evidence.

mod instances;
#[cfg(test)]
mod tests;

use std::fmt;

use instances::Instances;

use crate::kernel::{Budget, MILLISECOND, Op, Pattern, Rule, Shape, Sort, Symbol, Term, Workspace};
use crate::math::number::{Gap, Real};
use crate::semantics::eval::{Evaluator, Mode};
use crate::semantics::value::{State, Value, listed};
use crate::syntax::{Notation, show};

const MAX_INSTANCES: usize = 3000;
/// Testing ends early once so many cases are decided.
const ENOUGH_DECIDED: usize = 1200;
const STATES_PER_INSTANCE: usize = 6;
const WORK_PER_STATE: u64 = MILLISECOND / 4;
const WORK_PER_RULE: u64 = 60 * MILLISECOND;

#[derive(Clone, Debug)]
pub enum RuleTest {
    Refuted(RuleRefutation),
    /// `decided` counts the cases in which the guards and premises held, and the rule was seen to
    /// hold: exactly, or to nine digits where the values are irrational.
    Passed {
        decided: usize,
    },
}

/// An instance of a rule and a state in which it fails.
#[derive(Clone, Debug)]
pub struct RuleRefutation {
    /// The term for each variable of the rule.
    pub terms: Vec<(Symbol, Term)>,
    pub state: State,
    /// The two sides, or else the formula that is false, with their values.
    pub values: Vec<(Term, Value)>,
    /// Whether it takes a choice of value outside some operator's domain.
    pub is_outside_domain: bool,
}

impl fmt::Display for RuleRefutation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = |term: &Term| show(*term, Notation::Hyb);
        let terms: Vec<String> =
            self.terms.iter().map(|(name, term)| format!("?{name} = {}", text(term))).collect();
        let values: Vec<String> =
            self.values.iter().map(|(term, value)| format!("{} is {value}", text(term))).collect();
        if !terms.is_empty() {
            write!(f, "with {}: ", terms.join(", "))?;
        }
        if !self.state.is_empty() {
            write!(f, "at {}, ", listed(&self.state))?;
        }
        write!(f, "{}", values.join(" but "))?;
        if self.is_outside_domain {
            write!(f, " (outside its domain, an operator may have any value)")?;
        }
        Ok(())
    }
}

/// What one instance of a rule says.
struct Case {
    assumptions: Vec<Term>,
    /// Two terms that must be equal, or one that must be true.
    sides: Vec<Term>,
}

/// Tests the rule with the evaluator, each of its variables standing for any term of its kind.
pub fn test_rule(rule: &Rule, seed: u64, budget: &Budget) -> RuleTest {
    let budget = budget.share(WORK_PER_RULE);
    let (mut instances, mut decided) = (Instances::new(rule, seed), 0);
    let mut workspace = Workspace::new(budget.clone());
    for _ in 0..MAX_INSTANCES {
        if decided >= ENOUGH_DECIDED || budget.spend(40).is_err() {
            break;
        }
        let terms = instances.next_terms();
        workspace.budget = budget.share(WORK_PER_STATE);
        let Some(case) = Case::new(rule, &terms, &mut instances, &mut workspace) else { continue };
        let (variables, before) = (case.variables(), decided);
        for round in 0..if variables.is_empty() { 1 } else { STATES_PER_INSTANCE } {
            let state = instances.generator.state(&variables, round);
            let mode = Mode::Total(instances.generator.rng.u64(..));
            match case.failure(&Evaluator::new(mode, &budget.share(WORK_PER_STATE)), &state) {
                Ok(None) => decided += 1,
                Ok(Some(values)) => {
                    let partial =
                        case.failure(&Evaluator::new(Mode::Partial, &budget.separate(MILLISECOND)), &state);
                    let terms = rule.variables.iter().map(|variable| variable.0).zip(terms).collect();
                    let is_outside_domain = matches!(partial, Err(Gap::Outside | Gap::Doubtful));
                    return RuleTest::Refuted(RuleRefutation { terms, state, values, is_outside_domain });
                }
                Err(Gap::Spent) => break,
                Err(_) => {}
            }
        }
        if decided > before {
            instances.keep(terms);
        }
    }
    RuleTest::Passed { decided }
}

impl Case {
    fn new(
        rule: &Rule,
        terms: &[Term],
        instances: &mut Instances,
        workspace: &mut Workspace,
    ) -> Option<Case> {
        let mut assumptions = rule.conditions(terms, workspace).filter(|_| rule.admits(terms))?;
        let mut build = |pattern: &Pattern| pattern.instance(terms, workspace);
        let sides = match &rule.shape {
            Shape::Rewrite { left, right } => observed(build(left)?, build(right)?, instances)?,
            Shape::Inference { conclusion, premises } => {
                assumptions.extend(premises.iter().map(&mut build).collect::<Option<Vec<_>>>()?);
                vec![build(conclusion)?]
            }
            Shape::Fact { formula, .. } => vec![build(formula)?],
        };
        let mut formulas = assumptions.iter().chain(sides.first().filter(|_| sides.len() == 1));
        formulas.all(|formula| formula.sort() == Sort::Bool).then_some(Case { assumptions, sides })
    }

    fn variables(&self) -> Vec<Term> {
        let mut variables: Vec<Term> =
            self.assumptions.iter().chain(&self.sides).flat_map(|t| t.free().iter()).collect();
        variables.sort();
        variables.dedup();
        variables
    }

    /// The values of the sides if the case fails in this state, or nothing if it holds.
    fn failure(&self, evaluator: &Evaluator, state: &State) -> Result<Option<Vec<(Term, Value)>>, Gap> {
        for &assumption in &self.assumptions {
            if !evaluator.truth(assumption, state)? {
                return Err(Gap::Undecided);
            }
        }
        let values =
            self.sides.iter().map(|&side| evaluator.value(side, state)).collect::<Result<Vec<_>, _>>()?;
        let (first, second) = (&values[0], values.get(1).unwrap_or(&Value::Bool(true)));
        match evaluator.equal(first, second) {
            Ok(false) => Ok(Some(self.sides.iter().copied().zip(values).collect())),
            Err(Gap::Undecided) if first.sort().is_linear() && are_close(first, second) => Ok(None),
            agreement => agreement.map(|_| None),
        }
    }
}

fn are_close(a: &Value, b: &Value) -> bool {
    !a.minus(b).holds_any(&|gap: &Real| gap.enclosure().abs().hi > 1e-9)
}

/// Values that are equal if the two terms have one meaning. Programs, bindings and frames are
/// compared by what they do.
fn observed(left: Term, right: Term, instances: &mut Instances) -> Option<Vec<Term>> {
    let sort = Some(left.sort()).filter(|&sort| sort == right.sort())?;
    let depth = instances.generator.rng.u32(..2);
    let mut other = |sort| instances.generator.term(sort, depth);
    let (op, other) = match sort {
        Sort::Program => (Op::Wlp, other(Sort::Bool)),
        Sort::Bindings => (Op::Subst, other(Sort::Real)),
        Sort::Frame => (Op::Indep, other(Sort::Frame)),
        _ => return Some(vec![left, right]),
    };
    let observe = |side| Term::try_new(op, &if op == Op::Subst { [other, side] } else { [side, other] }).ok();
    Some(vec![observe(left)?, observe(right)?])
}
