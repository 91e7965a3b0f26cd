//! Turns matches into instances of equations, and unites their sides once their guards hold.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Instant;

use egg::{Applier, Id, PatternAst, SearchMatches, Subst, Var};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::equations::{Equation, Reach};
use super::graph::{Fallible, Graph, State, Why, add, are_united, best, unite};
use super::matcher::{Binding, Bound, Matcher, look_up};
use crate::kernel::{Exhausted, Op, Pattern, Shape, Standing, Step, Symbol, Term};
use crate::rewrite::RuleUse;
use crate::rewrite::language::Node;

/// The nodes that one trigger may add in the first round. It doubles with each round, so that a rule
/// that explodes cannot spend the whole budget before the others have had their turns.
const FIRST_QUOTA: usize = 150;
const MATCH_COST: u64 = 4;
const INSTANCE_COST: u64 = 20;

pub type Values = SmallVec<[Term; 4]>;

pub struct Instance {
    pub equation: Arc<Equation>,
    pub values: Values,
    pub left: Term,
    pub right: Term,
    pub guards: Vec<Term>,
}

impl Instance {
    /// The step that assumes it in a goal.
    pub fn step(&self) -> Step {
        Step::Fact { fact: self.equation.rule.name, values: self.values.to_vec() }
    }

    pub fn is_of_fact(&self) -> bool {
        matches!(self.equation.rule.shape, Shape::Fact { .. })
    }
}

/// What has been matched, applied and asked.
#[derive(Default)]
pub struct Ledger {
    pub reach: Reach,
    pub round: usize,
    /// Why the graph can take no more.
    pub stopped: Option<Exhausted>,
    /// Instances whose guards are not yet shown.
    pub waiting: Vec<Instance>,
    /// The instances of users' rules that have united two classes, the oldest first.
    pub applied: Vec<Instance>,
    /// The instances of facts that have, by their equations.
    pub facts: FxHashMap<Term, Instance>,
    /// Whether the context proves each guard that it has been asked about.
    pub answers: IndexMap<Term, bool, FxBuildHasher>,
    /// The rules that added nodes from left to right, in the last round before matching grew loose.
    pub endless: BTreeSet<Symbol>,
    pub uses: BTreeMap<Symbol, RuleUse>,
    tried: FxHashSet<(*const Equation, Values)>,
}

/// Completes egg's matches, modulo arithmetic.
pub struct Instantiate {
    pub equation: Arc<Equation>,
    pub reach: Reach,
    /// What each of the searcher's variables has to match.
    pub parts: Vec<Pattern>,
    /// What else the graph has to hold.
    pub others: Vec<Pattern>,
}

impl Applier<Node, State> for Instantiate {
    fn apply_matches(
        &self,
        graph: &mut Graph,
        matches: &[SearchMatches<Node>],
        name: egg::Symbol,
    ) -> Vec<Id> {
        if matches.is_empty() {
            return Vec::new();
        }
        let (started, nodes) = (Instant::now(), graph.analysis.ids.len());
        let quota = nodes + (FIRST_QUOTA << graph.analysis.ledger.round.min(16));
        let mut changed = Vec::new();
        for (class, subst) in
            matches.iter().flat_map(|found| found.substs.iter().map(|subst| (found.eclass, subst)))
        {
            if graph.analysis.ids.len() <= quota {
                changed.extend(self.apply_one(graph, class, subst, None, name));
            }
        }
        let added = graph.analysis.ids.len() - nodes;
        let (ledger, name) = (&mut graph.analysis.ledger, self.equation.rule.name);
        if added > 0 && !changed.is_empty() && self.reach == Reach::Forwards && ledger.reach < Reach::Loose {
            ledger.endless.insert(name);
        }
        let used = ledger.uses.entry(name).or_default();
        used.nodes += added as u64;
        used.time += started.elapsed();
        changed
    }

    fn apply_one(
        &self,
        graph: &mut Graph,
        class: Id,
        subst: &Subst,
        _: Option<&PatternAst<Node>>,
        _: egg::Symbol,
    ) -> Vec<Id> {
        if graph.analysis.ledger.stopped.is_some() {
            return Vec::new();
        }
        let changed =
            self.complete(graph, subst).inspect_err(|&why| graph.analysis.ledger.stopped = Some(why));
        if changed == Ok(true) { vec![class] } else { Vec::new() }
    }
}

impl Instantiate {
    fn complete(&self, graph: &mut Graph, subst: &Subst) -> Fallible<bool> {
        graph.analysis.workspace.budget.spend(MATCH_COST)?;
        let classes = self.parts.iter().zip((0..).map(|index| subst[Var::from_u32(index)]));
        let mut start: Binding = smallvec![None; self.equation.rule.variables.len()];
        for (part, class) in classes.clone() {
            if let Pattern::Hole(hole) = part {
                start[*hole] = Some(Bound::Class(class));
            }
        }
        let is_loose = graph.analysis.ledger.reach == Reach::Loose;
        let (mut matcher, mut bindings) = (Matcher { graph, is_loose }, vec![start]);
        for (part, class) in classes.filter(|(part, _)| !matches!(part, Pattern::Hole(_))) {
            bindings = matcher.each(bindings, |matcher, binding| matcher.in_class(part, class, binding))?;
        }
        for other in &self.others {
            bindings =
                matcher.each(bindings, |matcher, binding| match binding.iter().all(Option::is_some) {
                    true if is_loose => Ok(vec![binding]),
                    _ => matcher.anywhere(other, binding),
                })?;
        }
        bindings.iter().try_fold(false, |changed, binding| Ok(self.instantiate(graph, binding)? || changed))
    }

    fn instantiate(&self, graph: &mut Graph, binding: &Binding) -> Fallible<bool> {
        let equation = &self.equation;
        let left = look_up(graph, &equation.left, binding);
        if left.is_some() && left == look_up(graph, &equation.right, binding) {
            return Ok(false);
        }
        let value = |bound: &Option<Bound>| match bound.as_ref()? {
            Bound::Class(class) => Some(graph[*class].data.best),
            Bound::Part(poly) => Some(graph.analysis.algebra.as_ref()?.term_of(poly)),
        };
        let Some(values) = binding.iter().map(value).collect::<Option<Values>>() else { return Ok(false) };
        if !graph.analysis.ledger.tried.insert((Arc::as_ptr(equation), values.clone())) {
            return Ok(false);
        }
        graph.analysis.workspace.budget.spend(INSTANCE_COST)?;
        let Some(instance) = self.instance(&mut graph.analysis, values) else { return Ok(false) };
        if !instance.is_of_fact() {
            // Rewriting may show a guard, in this round or a later one.
            instance.guards.iter().try_for_each(|&guard| add(graph, guard).map(drop))?;
        }
        apply(graph, instance)
    }

    fn instance(&self, state: &mut State, values: Values) -> Option<Instance> {
        let (Equation { rule, left, right, premises }, workspace) = (&*self.equation, &mut state.workspace);
        let mut guards = rule.admits(&values).then(|| rule.conditions(&values, workspace))??;
        let (left, right) = (left.instance(&values, workspace)?, right.instance(&values, workspace)?);
        for premise in premises {
            for part in premise.instance(&values, workspace)?.conjuncts() {
                // The context is asked for no equation but the one in question: there would be too many.
                match crate::kernel::Primitive::Compare.compute(&[part], workspace).map(Term::op) {
                    Some(Op::True) => {}
                    None if part.op() != Op::Eq || part.args() == [left, right] => guards.push(part),
                    _ => return None,
                }
            }
        }
        let equation = self.equation.clone();
        (left != right && left.sort() == right.sort()).then_some(Instance {
            equation,
            values,
            left,
            right,
            guards,
        })
    }
}

/// Unites the sides if the guards hold, and otherwise keeps the instance for later.
fn apply(graph: &mut Graph, instance: Instance) -> Fallible<bool> {
    let is_shown = |guard: &Term| !instance.is_of_fact() && best(graph, *guard).op() == Op::True;
    let (shown, open): (Vec<Term>, Vec<Term>) = instance.guards.iter().copied().partition(is_shown);
    if !open.iter().all(|guard| graph.analysis.ledger.answers.get(guard) == Some(&true)) {
        graph.analysis.ledger.waiting.push(instance);
        return Ok(false);
    }
    let (name, is_users) =
        (instance.equation.rule.name, instance.equation.rule.standing != Standing::BuiltIn);
    let why = if instance.is_of_fact() { Why::Assumed } else { Why::Rule(name, shown) };
    if !unite(graph, instance.left, instance.right, why)? {
        return Ok(false);
    }
    let ledger = &mut graph.analysis.ledger;
    ledger.uses.entry(name).or_default().fired += 1;
    if instance.is_of_fact() {
        ledger.facts.insert(instance.left.equals(instance.right), instance);
    } else if is_users {
        ledger.applied.push(instance);
    }
    Ok(true)
}

/// Tries again the instances that wait for their guards.
pub fn retry(graph: &mut Graph) -> Fallible {
    for instance in std::mem::take(&mut graph.analysis.ledger.waiting) {
        graph.analysis.workspace.budget.spend(1)?;
        if !are_united(graph, instance.left, instance.right) {
            apply(graph, instance)?;
        }
    }
    Ok(())
}
