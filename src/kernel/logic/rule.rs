//! Rules as data. Search and the checker read the same ones.

use std::sync::{Arc, LazyLock};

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

/// A rule that may not have been read yet: most runs need few of the built-in ones.
#[derive(Debug)]
pub struct Listing {
    pub name: &'static str,
    pub standing: Standing,
    pub opening: Opening,
    rule: LazyLock<Arc<Rule>, Box<dyn FnOnce() -> Arc<Rule> + Send>>,
}

/// What search knows of a rule without reading it. The checker does not look at this.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Opening {
    /// With the operator at which the left side starts, if it has one.
    Rewrite(Option<Op>),
    Inference,
    Fact,
}

impl Listing {
    pub fn built_in(
        name: &'static str,
        opening: Opening,
        read: impl FnOnce() -> Rule + Send + 'static,
    ) -> Self {
        Self {
            name,
            standing: Standing::BuiltIn,
            opening,
            rule: LazyLock::new(Box::new(|| Arc::new(read()))),
        }
    }

    pub fn rule(&self) -> &Arc<Rule> {
        &self.rule
    }
}

impl From<Rule> for Listing {
    fn from(rule: Rule) -> Self {
        let opening = match rule.shape {
            Shape::Rewrite { left: Pattern::Node(op, _), .. } => Opening::Rewrite(Some(op)),
            Shape::Rewrite { .. } => Opening::Rewrite(None),
            Shape::Inference { .. } => Opening::Inference,
            Shape::Fact { .. } => Opening::Fact,
        };
        Self { standing: rule.standing, ..Self::built_in(rule.name.as_str(), opening, || rule) }
    }
}

/// Rules with distinct names, in the order in which search tries them.
#[derive(Clone, Debug, Default)]
pub struct RuleSet(IndexMap<&'static str, Arc<Listing>, rustc_hash::FxBuildHasher>);

impl RuleSet {
    pub fn get(&self, name: &str) -> Option<&Arc<Rule>> {
        self.0.get(name).map(|listing| listing.rule())
    }

    /// The place in the order of the rule of this name, and its listing.
    pub fn find(&self, name: &str) -> Option<(usize, &Arc<Listing>)> {
        self.0.get_full(name).map(|(place, _, listing)| (place, listing))
    }

    pub fn listings(&self) -> impl Iterator<Item = &Arc<Listing>> {
        self.0.values()
    }

    /// The rules that users have added.
    pub fn added(&self) -> impl Iterator<Item = &Arc<Rule>> {
        self.listings().filter(|listing| listing.standing != Standing::BuiltIn).map(|listing| listing.rule())
    }

    pub fn iter(&self) -> impl Iterator<Item = &Arc<Rule>> {
        self.listings().map(|listing| listing.rule())
    }

    /// Adds the rule, in place of any other of its name.
    pub fn insert(&mut self, rule: impl Into<Listing>) {
        let listing = rule.into();
        self.0.insert(listing.name, Arc::new(listing));
    }

    pub fn retain(&mut self, keep: impl Fn(&Listing) -> bool) {
        self.0.retain(|_, listing| keep(listing));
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
