//! The directed engine.
//!
//! A class means equal in every state, so no hypothesis ever enters a graph. The schedule is innermost
//! first: a node is matched once, when its children are saturated, which keeps the cost linear where
//! matching everything in every iteration is quadratic. Users' rules then run in rounds: those
//! about programs and binders freely, and the others only to make a term smaller.

use std::time::Instant;

use egg::{EGraph, Id, Searcher};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::forest::{Forest, Vertex};
use super::language::{Head, Node, NormalForms};
use super::laws::{Laws, Rewrite, Values};
use super::named::Law;
use super::sequences::STRETCH;
use super::{Job, Statistics};
use crate::kernel::view::Ode;
use crate::kernel::{Chain, Exhausted, MILLISECOND, Op, Sort, Stage, Symbol, Term, Workspace};

/// The most nodes in a graph, which keeps it within a few hundred megabytes.
const MAX_NODES: usize = 400_000;
/// How far users' rules may take a graph: rounds, nodes added, and matches in one class.
const MAX_ROUNDS: usize = 24;
const MAX_NODES_FROM_ROUNDS: usize = 6_000;
const MAX_MATCHES: usize = 64;
/// A rewritten operand this large is replaced by its polynomial, if that is much smaller.
const SIZE_TO_COLLECT: u32 = 7;
const NODE_COST: u64 = 25;

pub struct Graph<'a> {
    pub egraph: EGraph<Node, NormalForms>,
    forest: Forest,
    /// The rule of a user's that the rounds had to be cut short for.
    pub runaway: Option<Symbol>,
    laws: &'a Laws,
    job: &'a Job<'a>,
    workspace: &'a mut Workspace,
    statistics: Option<&'a mut Statistics>,
}

impl<'a> Graph<'a> {
    pub fn new(
        laws: &'a Laws,
        job: &'a Job<'a>,
        workspace: &'a mut Workspace,
        statistics: Option<&'a mut Statistics>,
    ) -> Self {
        let (egraph, forest) = Default::default();
        Self { egraph, forest, runaway: None, laws, job, workspace, statistics }
    }

    /// Saturates the graph of `term`, and returns its normal form.
    pub fn saturate(&mut self, term: Term) -> Result<Term, Exhausted> {
        let likely = 4 * term.size().min(STRETCH) as usize;
        self.forest.reserve(likely);
        self.egraph.analysis.reduced.reserve(likely / 2);
        let root = self.insert(term)?;
        if self.job.stage == Stage::Expansion {
            self.collect(root, true)?;
        }
        self.run_rounds()?;
        let best = self.best(root);
        self.insert(best)?;
        Ok(best)
    }

    fn best(&self, class: Id) -> Term {
        self.egraph[class].data
    }

    /// The chain from one term to another of its class.
    pub fn chain(&mut self, from: Term, to: Term) -> Result<Chain, Exhausted> {
        let ends = (self.insert(from)?, self.insert(to)?);
        if self.egraph.find(ends.0) != self.egraph.find(ends.1) {
            self.rebuild();
        }
        self.forest.chain(from, to)
    }

    fn rebuild(&mut self) {
        self.egraph.rebuild();
        self.egraph.analysis.congruent.take().into_iter().for_each(|nodes| self.forest.join_congruent(nodes));
    }

    fn insert(&mut self, term: Term) -> Result<Id, Exhausted> {
        self.vertex(term).map(|vertex| self.forest.node(vertex))
    }

    /// Adds a term. If that makes a new class, reduces it.
    fn vertex(&mut self, term: Term) -> Result<Vertex, Exhausted> {
        if let Some(vertex) = self.forest.vertex(term) {
            return Ok(vertex);
        }
        self.workspace.budget.spend(NODE_COST)?;
        let is_opaque = self.is_opaque(term);
        let before = self.forest.len();
        let node = if is_opaque { Node::leaf(term) } else { self.node(term)? };
        // Reducing its arguments may have led to this very term.
        if let Some(vertex) = (self.forest.len() > before).then(|| self.forest.vertex(term)).flatten() {
            return Ok(vertex);
        }
        let classes = self.egraph.number_of_classes();
        self.egraph.analysis.newest = Some(term);
        let id = self.egraph.add_uncanonical(node);
        self.egraph.analysis.newest = None;
        let vertex = self.forest.add(term, id);
        if self.forest.len() > MAX_NODES || self.egraph.analysis.too_deep {
            return Err(Exhausted::Size);
        }
        if self.egraph.number_of_classes() > classes && !is_opaque {
            self.reduce(id)?;
        }
        Ok(vertex)
    }

    fn node(&mut self, term: Term) -> Result<Node, Exhausted> {
        let mut children = SmallVec::new();
        for &arg in term.args() {
            children.push(self.insert(arg)?);
        }
        let is_expanding = self.job.stage == Stage::Expansion
            && !matches!(term.op(), Op::Add | Op::Sub | Op::Neg | Op::Mul | Op::Div | Op::Pow);
        for (&child, &arg) in children.iter().zip(term.args()) {
            if is_expanding {
                self.collect(child, true)?;
            } else if term.op().is_comparison() {
                let best = self.best(child);
                if best != arg && best.size() >= SIZE_TO_COLLECT {
                    self.collect(child, false)?;
                }
            }
        }
        Ok(Node { head: Head::Apply(term.op()), children })
    }

    fn is_opaque(&self, term: Term) -> bool {
        match term.view() {
            (_, []) => true,
            // Hints are filed under these terms, so they stay as written.
            (Op::Loop | Op::Ode, _) => !self.laws.opens_programs,
            // An equation that holds only in a region must not be used under a binder or a derivative.
            (Op::Deriv, [_, body]) => self.job.regions && !body.is_first_order(),
            (Op::Forall | Op::Exists | Op::Subst | Op::Wlp | Op::Win, _) => self.job.regions,
            _ => false,
        }
    }

    /// Applies the first directed rule that fits the class.
    fn reduce(&mut self, class: Id) -> Result<bool, Exhausted> {
        let (term, laws) = (self.best(class), self.laws);
        for law in laws.directed_at(term.op()) {
            let is_due = law.rule.stage == Stage::Always || law.rule.stage == self.job.stage;
            // Only a rule that fits the best member can improve the class, and that is cheap to test.
            let Some(values) = is_due.then(|| law.values_in(term)).flatten() else { continue };
            // A left side with no operator below its root can match the new node in just this way.
            let has_changed = if law.is_flat && !laws.has_user_rules() {
                self.apply_to(Some(term), law, &values)?
            } else {
                self.search_and_apply(law, class)?
            };
            if has_changed {
                return Ok(true);
            }
        }
        self.solve(term)
    }

    /// Replaces a differential equation by a flow that the job offers, once the graph has certified it.
    fn solve(&mut self, term: Term) -> Result<bool, Exhausted> {
        let laws = self.laws;
        match term.view() {
            (Op::Flow, args) => laws.named(Law::FlowCertified).map_or(Ok(false), |law| self.apply(law, args)),
            (Op::Wlp, &[program, post]) => {
                let flow = self.job.flows.iter().find(|flow| flow.equation == program);
                let Some((flow, law)) = flow.zip(laws.named(Law::WlpFlow)) else { return Ok(false) };
                let Some(Ode { field, guard }) = program.as_ode() else { return Ok(false) };
                self.apply(law, &[field, guard, post, flow.time, flow.curve])
            }
            _ => Ok(false),
        }
    }

    /// Puts a real class in polynomial normal form: `always`, or if that halves it.
    fn collect(&mut self, class: Id, always: bool) -> Result<(), Exhausted> {
        let term = self.best(class);
        let law =
            self.laws.named(Law::Expand).filter(|_| term.sort() == Sort::Real && !term.args().is_empty());
        if let Some(law) = law
            && (always || self.build(law, &[term]).is_some_and(|expanded| expanded.size() <= term.size() / 2))
        {
            self.apply(law, &[term])?;
        }
        Ok(())
    }

    fn search_and_apply(&mut self, law: &Rewrite, class: Id) -> Result<bool, Exhausted> {
        let compiled = law.compiled();
        // Searching before a rebuild can only miss matches, and new classes have none to miss.
        self.egraph.clean = true;
        let Some(matches) = compiled.searcher.search_eclass_with_limit(&self.egraph, class, MAX_MATCHES)
        else {
            return Ok(false);
        };
        let mut changed = false;
        for found in matches.substs {
            let values: Values =
                compiled.variables.iter().map(|&variable| self.best(found[variable])).collect();
            changed |= self.apply(law, &values)?;
            if changed && law.is_directed() {
                break;
            }
        }
        Ok(changed)
    }

    /// The right side. A primitive gets only a share of the budget, so one huge polynomial ends nothing.
    fn build(&mut self, law: &Rewrite, values: &[Term]) -> Option<Term> {
        if !matches!(law.right, crate::kernel::Pattern::Computed(..)) || self.job.stage == Stage::Expansion {
            return law.right.instance(values, self.workspace);
        }
        let share = self.workspace.budget.share(20 * MILLISECOND);
        let whole = std::mem::replace(&mut self.workspace.budget, share);
        let right = law.right.instance(values, self.workspace);
        self.workspace.budget = whole;
        right
    }

    fn apply(&mut self, law: &Rewrite, values: &[Term]) -> Result<bool, Exhausted> {
        self.apply_to(None, law, values)
    }

    /// Equates the two sides of one instance of a rule, if its guards hold. The left may be at hand.
    fn apply_to(&mut self, left: Option<Term>, law: &Rewrite, values: &[Term]) -> Result<bool, Exhausted> {
        if !law.rule.admits(values) {
            return Ok(false);
        }
        let started = self.statistics.is_some().then(|| (Instant::now(), self.forest.len()));
        let Some(guards) = law.rule.conditions(values, self.workspace) else { return Ok(false) };
        let Some(right) = self.build(law, values) else { return Ok(false) };
        let Some(left) = left.or_else(|| law.left.instance(values, self.workspace)) else { return Ok(false) };
        if left == right || left.sort() != right.sort() {
            return Ok(false);
        }
        if law.is_for_saturation && right.size() >= left.size() {
            return Ok(false);
        }
        let Some(shown) = self.discharge(&guards, left)? else { return Ok(false) };
        let (from, to) = (self.vertex(left)?, self.vertex(right)?);
        let classes = [from, to].map(|end| self.egraph.find(self.forest.node(end)));
        let changed = classes[0] != classes[1];
        if changed {
            self.forest.join_by_rule(from, to, law.rule.name, shown);
            self.unite(law, left, classes[0], classes[1]);
        }
        if let (Some(statistics), Some((time, nodes)), true) = (&mut self.statistics, started, changed) {
            statistics.record(law.rule.name, self.forest.len() - nodes, time);
        }
        Ok(changed)
    }

    /// The guards that rewrite to `true`, unless another is left that the job may not leave as a goal.
    fn discharge(&mut self, guards: &[Term], left: Term) -> Result<Option<Vec<Term>>, Exhausted> {
        let may_leave = self.job.regions && left.op() == Op::Deriv;
        let mut shown = Vec::new();
        for &guard in guards {
            let class = self.insert(guard)?;
            match self.best(class).op() {
                Op::True => shown.push(guard),
                Op::False => return Ok(None),
                _ if may_leave => {}
                _ => return Ok(None),
            }
        }
        Ok(Some(shown))
    }

    fn unite(&mut self, law: &Rewrite, left: Term, from: Id, to: Id) {
        let mut spent = None;
        if law.is_directed() {
            self.egraph.analysis.reduced.insert(left);
            spent =
                Some(&self.egraph[from].nodes).filter(|nodes| nodes.len() == 1).map(|nodes| nodes[0].clone());
        }
        self.egraph.union(from, to);
        // A reduced node has nothing more to give to built-in rules, and would only slow their matching.
        let keeps_all = self.job.draw || self.laws.has_user_rules();
        let nodes = &mut self.egraph[to].nodes;
        match spent {
            Some(spent) if !keeps_all => nodes.retain(|node| *node != spent),
            _ => nodes.sort_unstable(),
        }
    }

    /// Matches users' rules everywhere, and reduces what they change, until nothing changes.
    fn run_rounds(&mut self) -> Result<(), Exhausted> {
        let laws = self.laws;
        if !laws.has_user_rules() {
            return Ok(());
        }
        let limit = self.forest.len() + MAX_NODES_FROM_ROUNDS;
        let mut growth: FxHashMap<Symbol, usize> = FxHashMap::default();
        let mut reduced = FxHashSet::default();
        for _ in 0..MAX_ROUNDS {
            self.rebuild();
            let mut changed = false;
            for class in self.egraph.classes().map(|class| class.id).collect::<Vec<Id>>() {
                let best = self.best(class);
                if reduced.insert(best) && !self.is_opaque(best) {
                    changed |= self.reduce(class)?;
                }
                for law in laws.undirected() {
                    let before = self.forest.len();
                    if before <= limit && self.egraph.analysis.contradiction.is_none() {
                        self.workspace.budget.spend(NODE_COST)?;
                        changed |= self.search_and_apply(law, class)?;
                    }
                    *growth.entry(law.rule.name).or_default() += self.forest.len() - before;
                }
            }
            if !changed && self.forest.len() <= limit {
                self.rebuild();
                return Ok(());
            }
        }
        self.rebuild();
        self.runaway = growth.into_iter().max_by_key(|&(name, nodes)| (nodes, name)).map(|(name, _)| name);
        Ok(())
    }
}
