//! The equations that rules and facts state, made ready to be matched from either side.

use std::sync::{Arc, OnceLock};

use egg::{ENodeOrVar, Id, PatternAst, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::State;
use super::instances::Instantiate;
use super::matcher::{is_polynomial, leaf};
use crate::kernel::{Op, Pattern, Rule, RuleSet, Shape, Stage, Standing};
use crate::rewrite::language::{Head, Node};

/// How far from the goal matching goes. A saturation moves on when it stalls, or after some rounds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    /// Users' rules from left to right.
    #[default]
    Forwards,
    /// Built-in rules from left to right, which soon come to an end.
    BuiltIn,
    /// Users' rules from right to left, which seldom do.
    Backwards,
    /// Facts that depend on the context.
    Context,
    /// Built-in rules from right to left too, and matches that make up what is missing.
    Loose,
}

impl Reach {
    /// Each, with the round in which it starts at the latest.
    pub const SCHEDULE: [(Reach, usize); 4] =
        [(Reach::BuiltIn, 2), (Reach::Backwards, 4), (Reach::Context, 5), (Reach::Loose, 8)];
}

/// `left = right`, from a rewrite rule or from within a fact.
pub struct Equation {
    pub rule: Arc<Rule>,
    pub left: Pattern,
    pub right: Pattern,
    /// The premises round it in a fact. Where the fact has cases, the equation itself is one of them.
    pub premises: Vec<Pattern>,
}

impl Equation {
    fn operators(&self) -> Vec<Op> {
        let mut found = operators([&self.left, &self.right].into_iter().chain(&self.rule.guards));
        if self.rule.stage == Stage::Coordinates {
            // Their primitives build these.
            found.extend([Op::At, Op::And, Op::Eq]);
        }
        found
    }
}

/// One way to find instances of an equation.
pub struct Trigger {
    pub equation: Arc<Equation>,
    pub reach: Reach,
    /// Patterns that the graph must hold, each anywhere. egg searches for the first.
    pub wanted: Vec<Pattern>,
    ops: Vec<Op>,
    compiled: OnceLock<egg::Rewrite<Node, State>>,
}

/// The triggers of a rule set, by the operator that each starts at, if it needs one.
pub struct Triggers {
    all: Vec<Trigger>,
    by_root: FxHashMap<Option<Op>, Vec<usize>>,
}

impl Triggers {
    /// Those of the built-in rules, or those of the others.
    pub fn new(rules: &RuleSet, is_built_in: bool, has_algebra: bool) -> Self {
        let mut triggers = Triggers { all: Vec::new(), by_root: FxHashMap::default() };
        for rule in rules.iter().filter(|rule| (rule.standing == Standing::BuiltIn) == is_built_in) {
            let (plain, backwards) = if is_built_in {
                (Reach::BuiltIn, Reach::Loose)
            } else {
                (Reach::Forwards, Reach::Backwards)
            };
            for equation in equations_of(rule) {
                let (left, right) = (&equation.left, &equation.right);
                let is_ring_law = atoms(left).is_empty() && atoms(right).is_empty() && rule.guards.is_empty();
                if (is_ring_law && has_algebra) || ![left, right].into_iter().all(stays_in_one_state) {
                    continue;
                }
                let forwards = if equation.premises.is_empty() { plain } else { Reach::Context };
                let start = match &rule.shape {
                    Shape::Fact { subjects, .. } if !subjects.is_empty() => Some(subjects.clone()),
                    _ => wanted_for(left, rule),
                };
                // A right side such as `?a` or `2 * ?a` would match everything.
                let end = wanted_for(right, rule).filter(|_| !atoms(right).is_empty());
                let equation = Arc::new(equation);
                for (wanted, reach) in [(start, forwards), (end, backwards)] {
                    triggers.extend(&equation, wanted, reach);
                }
            }
        }
        triggers
    }

    fn extend(&mut self, equation: &Arc<Equation>, wanted: Option<Vec<Pattern>>, reach: Reach) {
        let Some(wanted) = wanted.filter(|wanted| !matches!(wanted[0], Pattern::Hole(_))) else { return };
        let ops = operators(&wanted);
        self.by_root.entry(ops.first().copied()).or_default().push(self.all.len());
        self.all.push(Trigger { equation: equation.clone(), reach, wanted, ops, compiled: OnceLock::new() });
    }

    pub fn all_within(&self, reach: Reach) -> impl Iterator<Item = &egg::Rewrite<Node, State>> {
        let due = self.all.iter().enumerate().filter(move |(_, trigger)| trigger.reach <= reach);
        due.map(|(index, trigger)| trigger.rewrite(index))
    }

    /// The operators that these equations can bring into a graph.
    pub fn operators(&self) -> impl Iterator<Item = Op> {
        self.all.iter().flat_map(|trigger| trigger.equation.operators())
    }

    /// The rewrites that could ever match, in a graph that starts with these operators.
    pub fn within(&self, reach: Reach, present: &mut FxHashSet<Op>) -> Vec<&egg::Rewrite<Node, State>> {
        let mut chosen = std::collections::BTreeSet::new();
        loop {
            let roots = present.iter().copied().map(Some).chain([None]);
            let filed = roots.filter_map(|root| self.by_root.get(&root)).flatten().copied();
            let may_match = |&index: &usize| {
                let trigger = &self.all[index];
                trigger.reach <= reach && trigger.ops.iter().all(|op| present.contains(op))
            };
            let new: Vec<usize> = filed.filter(may_match).filter(|&index| chosen.insert(index)).collect();
            let count = present.len();
            present.extend(new.into_iter().flat_map(|index| self.all[index].equation.operators()));
            if present.len() == count {
                return chosen.into_iter().map(|index| self.all[index].rewrite(index)).collect();
            }
        }
    }
}

impl Trigger {
    /// egg matches the first wanted pattern down to its arithmetic, and [`Instantiate`] does the rest.
    fn rewrite(&self, number: usize) -> &egg::Rewrite<Node, State> {
        self.compiled.get_or_init(|| {
            let (mut ast, mut parts) = (PatternAst::default(), Vec::new());
            skeleton(&self.wanted[0], &mut parts, &mut ast);
            let applier = Instantiate {
                equation: self.equation.clone(),
                reach: self.reach,
                parts,
                others: self.wanted[1..].into(),
            };
            let name = format!("{} {number}", self.equation.rule.name);
            egg::Rewrite::new(name, egg::Pattern::new(ast), applier).expect("the applier names no variable")
        })
    }
}

/// Adds the pattern with a variable for each hole and each arithmetic part, which go to `parts` in order.
fn skeleton(pattern: &Pattern, parts: &mut Vec<Pattern>, ast: &mut PatternAst<Node>) -> Id {
    let node = match (pattern, leaf(pattern)) {
        (_, Some(term)) => ENodeOrVar::ENode(Node::leaf(term)),
        (Pattern::Node(op, inner), _) if !is_polynomial(pattern) => {
            let children = inner.iter().map(|part| skeleton(part, parts, ast)).collect();
            ENodeOrVar::ENode(Node { head: Head::Apply(*op), children })
        }
        _ => {
            let known = parts.iter().position(|part| part == pattern);
            parts.extend(known.is_none().then(|| pattern.clone()));
            ENodeOrVar::Var(Var::from_u32(known.unwrap_or(parts.len() - 1) as u32))
        }
    };
    ast.add(node)
}

fn equations_of(rule: &Arc<Rule>) -> Vec<Equation> {
    let equation = |left: &Pattern, right: &Pattern, premises| Equation {
        rule: rule.clone(),
        left: left.clone(),
        right: right.clone(),
        premises,
    };
    match &rule.shape {
        Shape::Rewrite { left, right } => {
            let is_due = matches!(rule.stage, Stage::Always | Stage::Coordinates)
                || rule.standing != Standing::BuiltIn;
            is_due.then(|| equation(left, right, Vec::new())).into_iter().collect()
        }
        Shape::Fact { formula, .. } if rule.stage != Stage::Manual => {
            let (mut found, mut pending) = (Vec::new(), vec![(formula, Vec::new(), false)]);
            while let Some((part, premises, is_case)) = pending.pop() {
                let Pattern::Node(op, parts) = part else { continue };
                match (op, &parts[..]) {
                    (Op::Eq, [left, right]) if !atoms(left).is_empty() || !atoms(right).is_empty() => {
                        let premises = if is_case { vec![part.clone()] } else { premises };
                        found.push(equation(left, right, premises));
                    }
                    (Op::And | Op::Or, _) => {
                        let is_case = is_case || *op == Op::Or;
                        pending.extend(parts.iter().rev().map(|part| (part, premises.clone(), is_case)));
                    }
                    (Op::Implies, [premise, rest]) => {
                        pending.push((rest, [premises, vec![premise.clone()]].concat(), is_case))
                    }
                    _ => {}
                }
            }
            found
        }
        _ => Vec::new(),
    }
}

/// What to look for, to find instances of one side. An arithmetic side is found by its atoms, as
/// `sin(a)^2 + cos(a)^2` is by `sin(a)` and `cos(a)`, if they fix all the variables.
fn wanted_for(side: &Pattern, rule: &Rule) -> Option<Vec<Pattern>> {
    let fixes_all = |patterns: &[&Pattern]| {
        let (mut holes, mut is_matchable) = (FxHashSet::default(), true);
        for pattern in patterns {
            pattern.walk(&mut |part| match part {
                Pattern::Hole(hole) => _ = holes.insert(*hole),
                Pattern::Computed(..) => is_matchable = false,
                _ => {}
            });
        }
        is_matchable && holes.len() == rule.variables.len()
    };
    let atoms = atoms(side);
    let wanted = if !atoms.is_empty() && fixes_all(&atoms) { atoms } else { vec![side] };
    fixes_all(&[side]).then(|| wanted.into_iter().cloned().collect())
}

/// The outermost parts that are neither arithmetic, nor variables, nor constants.
fn atoms(pattern: &Pattern) -> Vec<&Pattern> {
    let (mut found, mut pending) = (Vec::new(), vec![pattern]);
    while let Some(part) = pending.pop() {
        match part {
            Pattern::Node(_, parts) if is_polynomial(part) => pending.extend(parts.iter().rev()),
            Pattern::Hole(_) => {}
            _ if leaf(part).is_some() || found.contains(&part) => {}
            _ => found.push(part),
        }
    }
    found
}

/// The operators other than those of arithmetic, the outermost first.
fn operators<'a>(patterns: impl IntoIterator<Item = &'a Pattern>) -> Vec<Op> {
    let mut found = Vec::new();
    for pattern in patterns {
        pattern.walk(&mut |part| match part {
            Pattern::Node(op, parts) if !is_polynomial(part) && !parts.is_empty() => found.push(*op),
            _ => {}
        });
    }
    found
}

/// Whether the pattern has no binder, program or derivative. The directed engine has the rules that do.
pub fn stays_in_one_state(pattern: &Pattern) -> bool {
    use Op::{
        Bindings, Deriv, Exists, Flow, Forall, Indep, Loop, Nmods, Ode, Old, Subst, Unrest, Within, Wlp,
    };
    !operators([pattern]).into_iter().any(|op| {
        matches!(
            op,
            Forall | Exists | Bindings | Subst | Deriv | Wlp | Flow | Old | Nmods | Unrest | Indep | Within
        ) || matches!(op, Loop | Ode | Op::Seq | Op::Choice | Op::Assign | Op::Test)
    })
}
