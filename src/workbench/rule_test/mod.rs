//! Tests a rule on random instances and at its edges. A refutation is certain; a pass is only evidence.

mod instances;
mod point;
mod roots;
mod sampler;
#[cfg(test)]
mod tests;

use std::fmt;

use instances::{Instances, own_variable};
use point::Point;
use sampler::Sampler;

use super::generate::Generator;
use crate::kernel::{Budget, MILLISECOND, Op, Pattern, Rule, Shape, Sort, Symbol, Term, Workspace};
use crate::math::number::{Gap, Real};
use crate::semantics::eval::{Evaluator, Mode};
use crate::semantics::value::{State, Value};
use crate::syntax::{Notation, show};

const MAX_INSTANCES: usize = 3000;
/// Random testing ends early once so many cases are decided.
const ENOUGH_DECIDED: usize = 1200;
const STATES_PER_INSTANCE: usize = 6;
const WORK_PER_STATE: u64 = MILLISECOND / 4;
const WORK_AT_RANDOM: u64 = 60 * MILLISECOND;
/// The most lines along which the edges of a rule with several variables are sought.
const MAX_LINES: usize = 48;
const WORK_PER_POINT: u64 = 2 * MILLISECOND;
const WORK_AT_EDGES: u64 = 60 * MILLISECOND;

#[derive(Clone, Debug)]
pub enum RuleTest {
    Refuted(Box<RuleRefutation>),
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
    /// Terms without variables for some irrational values of the state.
    pub closed_forms: Vec<(Term, Term)>,
    /// The two sides, or else the formula that is false, with their values.
    pub values: Vec<(Term, Value)>,
    /// Whether it takes a choice of value outside some operator's domain.
    pub is_outside_domain: bool,
}

impl fmt::Display for RuleRefutation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = |term: &Term| show(*term, Notation::Hyb);
        let chosen = self
            .terms
            .iter()
            .filter(|(name, term)| !term.is_var() || *term != own_variable(*name, term.sort()));
        let terms: Vec<String> = chosen.map(|(name, term)| format!("?{name} = {}", text(term))).collect();
        let setting = |(variable, value): (&Term, &Value)| {
            let closed = self.closed_forms.iter().find(|form| form.0 == *variable);
            format!(
                "{} = {}",
                variable.op().name(),
                closed.map_or_else(|| value.to_string(), |form| text(&form.1))
            )
        };
        let values: Vec<String> =
            self.values.iter().map(|(term, value)| format!("{} is {value}", text(term))).collect();
        if !terms.is_empty() {
            write!(f, "with {}: ", terms.join(", "))?;
        }
        if !self.state.is_empty() {
            write!(f, "at {}, ", self.state.iter().map(setting).collect::<Vec<_>>().join(", "))?;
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
    /// The sides before any simplification.
    written: Vec<Term>,
}

/// What a case comes to in one state.
enum Outcome {
    /// A guard or premise is false.
    Unmet,
    Holds,
    /// The values of the sides.
    Fails(Vec<Value>),
}

/// Tests the rule with the evaluator, each of its variables standing for any term of its kind.
pub fn test_rule(rule: &Rule, seed: u64, budget: &Budget) -> RuleTest {
    let mut tester = Tester { rule, instances: Instances::new(rule, seed), decided: 0 };
    let tested = tester.at_edges(&budget.share(WORK_AT_EDGES));
    match tested.and_then(|()| tester.at_random(&budget.share(WORK_AT_RANDOM))) {
        Ok(()) => RuleTest::Passed { decided: tester.decided },
        Err(refutation) => RuleTest::Refuted(refutation),
    }
}

struct Tester<'a> {
    rule: &'a Rule,
    instances: Instances,
    decided: usize,
}

type Tested<T = ()> = Result<T, Box<RuleRefutation>>;

impl Tester<'_> {
    /// Random terms in random states.
    fn at_random(&mut self, budget: &Budget) -> Tested {
        let (mut workspace, enough) = (Workspace::new(budget.clone()), self.decided + ENOUGH_DECIDED);
        self.instances.start_again();
        for _ in 0..MAX_INSTANCES {
            if self.decided >= enough || budget.spend(40).is_err() {
                break;
            }
            let terms = self.instances.next_terms();
            workspace.budget = budget.share(WORK_PER_STATE);
            let Some(case) = Case::new(self.rule, &terms, &mut self.instances, &mut workspace) else {
                continue;
            };
            let (variables, before) = (case.variables(), self.decided);
            for round in 0..if variables.is_empty() { 1 } else { STATES_PER_INSTANCE } {
                let point = Point::from(self.instances.generator.state(&variables, round));
                if self.try_case(&case, &terms, &point, &budget.share(WORK_PER_STATE))? == Some(Gap::Spent) {
                    break;
                }
            }
            if self.decided > before {
                self.instances.keep(terms);
            }
        }
        Ok(())
    }

    /// Variables for terms, in the states that the rule's own guards and operators single out.
    fn at_edges(&mut self, budget: &Budget) -> Tested {
        let count = self.instances.plain_count();
        let mut generator = Generator::new(self.instances.generator.rng.u64(..));
        for round in 0..count {
            let budget = budget.share(budget.remaining() / (count - round).min(4) as u64);
            let terms = self.instances.plain_terms(round);
            let mut workspace = Workspace::new(budget.share(WORK_PER_STATE));
            let Some(case) = Case::new(self.rule, &terms, &mut self.instances, &mut workspace) else {
                continue;
            };
            let Some(mut sampler) = Sampler::new(&case, &mut generator, &budget) else { continue };
            for _ in 0..if sampler.is_one_line() { 1 } else { MAX_LINES / count } {
                if budget.spend(100).is_err() {
                    break;
                }
                for point in sampler.points() {
                    let budget = budget.share(WORK_PER_POINT);
                    if self.try_case(&case, &terms, &point, &budget)?.is_some()
                        && let Some(exact) = case.simplified(&point, &budget)
                    {
                        self.try_case(&exact, &terms, &point, &budget)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Counts the case if it holds at the point. Gives the reason if it is not decided there.
    fn try_case(
        &mut self,
        case: &Case,
        terms: &[Term],
        point: &Point,
        budget: &Budget,
    ) -> Tested<Option<Gap>> {
        let mode = Mode::Total(self.instances.generator.rng.u64(..));
        match case.outcome(&Evaluator::new(mode, budget), &point.state) {
            Ok(Outcome::Unmet) => {}
            Ok(Outcome::Holds) => self.decided += 1,
            Ok(Outcome::Fails(values)) => {
                let budget = budget.separate(WORK_PER_POINT);
                let partial = case.outcome(&Evaluator::new(Mode::Partial, &budget), &point.state);
                let names = self.rule.variables.iter().map(|variable| variable.0);
                return Err(Box::new(RuleRefutation {
                    terms: names.zip(terms.iter().copied()).collect(),
                    state: point.state.clone(),
                    closed_forms: point.closed_forms(&budget),
                    values: case.written.iter().copied().zip(values).collect(),
                    is_outside_domain: matches!(partial, Err(Gap::Outside | Gap::Doubtful)),
                }));
            }
            Err(gap) => return Ok(Some(gap)),
        }
        Ok(None)
    }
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
        formulas.all(|formula| formula.sort() == Sort::Bool).then(|| Case {
            assumptions,
            written: sides.clone(),
            sides,
        })
    }

    fn terms(&self) -> impl Iterator<Item = Term> {
        self.assumptions.iter().chain(&self.sides).copied()
    }

    fn variables(&self) -> Vec<Term> {
        let mut variables: Vec<Term> = self.terms().flat_map(|term| term.free().iter()).collect();
        variables.sort();
        variables.dedup();
        variables
    }

    /// The same case at this point, with its zeros in plain sight.
    fn simplified(&self, point: &Point, budget: &Budget) -> Option<Case> {
        let mut assumptions = point.simplified(&self.terms().collect::<Vec<_>>(), budget).ok()?;
        let sides = assumptions.split_off(self.assumptions.len());
        Some(Case { assumptions, sides, written: self.written.clone() })
    }

    fn outcome(&self, evaluator: &Evaluator, state: &State) -> Result<Outcome, Gap> {
        for &assumption in &self.assumptions {
            if !evaluator.truth(assumption, state)? {
                return Ok(Outcome::Unmet);
            }
        }
        let values =
            self.sides.iter().map(|&side| evaluator.value(side, state)).collect::<Result<Vec<_>, _>>()?;
        let (first, second) = (&values[0], values.get(1).unwrap_or(&Value::Bool(true)));
        match evaluator.equal(first, second) {
            Ok(false) => Ok(Outcome::Fails(values)),
            Err(Gap::Undecided) if first.sort().is_linear() && are_close(first, second) => Ok(Outcome::Holds),
            agreement => agreement.map(|_| Outcome::Holds),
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
        Sort::Game => (Op::Win, other(Sort::Bool)),
        Sort::Bindings => (Op::Subst, other(Sort::Real)),
        Sort::Frame => (Op::Indep, other(Sort::Frame)),
        _ => return Some(vec![left, right]),
    };
    let observe = |side| Term::try_new(op, &if op == Op::Subst { [other, side] } else { [side, other] }).ok();
    Some(vec![observe(left)?, observe(right)?])
}
