//! Rules as data. Search and the checker read the same ones.

use std::sync::Arc;

use indexmap::IndexMap;

use super::{Kind, Op, Pattern, Symbol, Term, Workspace};

/// A named law. Each of its variables stands for any term of its kind.
#[derive(Clone, Debug)]
pub struct Rule {
    pub name: Symbol,
    /// Names without the `?`, in order of first appearance. [`Pattern::Hole`] indexes them.
    pub variables: Vec<(Symbol, Kind)>,
    pub shape: Shape,
    /// Formulas. The rule speaks only of the states in which they all hold.
    pub guards: Vec<Pattern>,
    pub standing: Standing,
    pub stage: Stage,
}

/// When search tries a rule. The checker accepts every rule at any time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Stage {
    Always,
    /// When a goal needs the coordinates of its vectors.
    Coordinates,
    /// When a polynomial normal form is asked for.
    Expansion,
    /// When arithmetic has failed without it.
    Late,
    /// Only where a tactic names it.
    Manual,
}

#[derive(Clone, Debug)]
pub enum Shape {
    /// `(rule …)`: both sides have the same value, or as programs the same runs.
    Rewrite { left: Pattern, right: Pattern },
    /// `(law …)`: in each state, the premises together imply the conclusion.
    Inference { conclusion: Pattern, premises: Vec<Pattern> },
    /// `(fact …)`: the formula holds. Search assumes it wherever it meets all the subjects.
    Fact { subjects: Vec<Pattern>, formula: Pattern },
}

/// Why a rule may be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    BuiltIn,
    /// A user's rule that the checker has accepted a proof of.
    Proved,
    /// A user's rule that is believed. A proof that uses it is `trusted`.
    Unproved,
}

impl Rule {
    /// The values of all variables, if `pattern` matches `term` and `rest` fills what it leaves.
    pub fn bind(&self, pattern: &Pattern, term: Term, rest: &[Term]) -> Option<Vec<Term>> {
        let mut holes = vec![None; self.variables.len()];
        if !pattern.matches(term, &mut holes) {
            return None;
        }
        let mut rest = rest.iter().copied();
        let values: Vec<Term> =
            holes.into_iter().map(|hole| hole.or_else(|| rest.next())).collect::<Option<_>>()?;
        (rest.next().is_none() && self.admits(&values)).then_some(values)
    }

    /// Whether there is one value of the right kind for each variable.
    pub fn admits(&self, values: &[Term]) -> bool {
        values.len() == self.variables.len()
            && self.variables.iter().zip(values).all(|((_, kind), value)| kind.admits(value.sort()))
    }

    /// The guards of this instance that are not plainly true, or nothing if one is plainly false.
    pub fn conditions(&self, values: &[Term], workspace: &mut Workspace) -> Option<Vec<Term>> {
        let mut conditions = Vec::new();
        for guard in &self.guards {
            let condition = guard.instance(values, workspace)?;
            match condition.op() {
                Op::True => {}
                Op::False => return None,
                _ if condition.sort() == super::Sort::Bool => conditions.extend(condition.conjuncts()),
                _ => return None,
            }
        }
        Some(conditions)
    }
}

/// Rules with distinct names, in the order in which search tries them.
#[derive(Clone, Debug, Default)]
pub struct RuleSet(IndexMap<&'static str, Arc<Rule>, rustc_hash::FxBuildHasher>);

impl RuleSet {
    pub fn get(&self, name: &str) -> Option<&Arc<Rule>> {
        self.0.get(name)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Arc<Rule>> {
        self.0.values()
    }

    /// Adds the rule, in place of any other of its name.
    pub fn insert(&mut self, rule: Rule) {
        self.0.insert(rule.name.as_str(), Arc::new(rule));
    }

    pub fn retain(&mut self, keep: impl Fn(&Rule) -> bool) {
        self.0.retain(|_, rule| keep(rule));
    }
}

/// A function from a rule file's `define`. A use of it stands for its body, with the arguments
/// as the holes.
#[derive(Clone, Debug)]
pub struct Definition {
    pub name: Symbol,
    pub parameters: Vec<(Symbol, Kind)>,
    pub body: Pattern,
}

impl Definition {
    /// The body for these arguments, if they fit.
    pub fn expand(&self, args: &[Term]) -> Option<Term> {
        let fit = args.len() == self.parameters.len()
            && self.parameters.iter().zip(args).all(|((_, kind), arg)| kind.admits(arg.sort()));
        let budget = super::Budget::for_time(std::time::Duration::from_secs(1));
        fit.then(|| self.body.instance(args, &mut Workspace::new(budget))).flatten()
    }
}
