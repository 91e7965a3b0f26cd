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

use super::explain::{Source, Tree, Writer};
use super::language::{Head, Node, NormalForms};
use super::laws::{Laws, Rewrite};
use super::named::Law;
use super::{Job, Statistics};
use crate::kernel::view::Ode;
use crate::kernel::{Exhausted, MILLISECOND, Op, Reason, Sort, Stage, Symbol, Term, Workspace};

/// The most nodes in a graph, which keeps it within a few hundred megabytes.
const MAX_NODES: usize = 400_000;
/// How far users' rules may take a graph: rounds, nodes added, and matches in one class.
const MAX_ROUNDS: usize = 24;
const MAX_NODES_FROM_ROUNDS: usize = 6_000;
const MAX_MATCHES: usize = 64;
/// A rewritten operand this large is replaced by its polynomial, if that is much smaller.
const SIZE_TO_COLLECT: u32 = 7;
const NODE_COST: u64 = 25;

type Values = SmallVec<[Term; 6]>;

pub struct Graph<'a> {
    pub egraph: EGraph<Node, NormalForms>,
    /// The node of exactly this term, as explanations need.
    pub ids: FxHashMap<Term, Id>,
    /// For each rule instance, by its two sides, the guards that the graph has shown to be true.
    pub evidence: FxHashMap<(Term, Term), Vec<Term>>,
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
        let egraph = EGraph::default().with_explanations_enabled().without_explanation_length_optimization();
        let (ids, evidence) = Default::default();
        Self { egraph, ids, evidence, runaway: None, laws, job, workspace, statistics }
    }

    /// Saturates the graph of `term`, and returns its normal form.
    pub fn saturate(&mut self, term: Term) -> Result<Term, Exhausted> {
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

    /// Adds a term. If that makes a new class, reduces it.
    pub fn insert(&mut self, term: Term) -> Result<Id, Exhausted> {
        if let Some(&id) = self.ids.get(&term) {
            return Ok(id);
        }
        self.workspace.budget.spend(NODE_COST)?;
        let node = if self.is_opaque(term) { Node::leaf(term) } else { self.node(term)? };
        let classes = self.egraph.number_of_classes();
        let id = self.egraph.add_uncanonical(node);
        self.ids.insert(term, id);
        if self.ids.len() > MAX_NODES || self.egraph.analysis.too_deep {
            return Err(Exhausted::Size);
        }
        if self.egraph.number_of_classes() > classes && !self.is_opaque(term) {
            self.reduce(id)?;
        }
        Ok(id)
    }

    fn node(&mut self, term: Term) -> Result<Node, Exhausted> {
        let children = term.args().iter().map(|&arg| self.insert(arg)).collect::<Result<SmallVec<_>, _>>()?;
        let ends_arithmetic = !matches!(term.op(), Op::Add | Op::Sub | Op::Neg | Op::Mul | Op::Div | Op::Pow);
        for (&child, &arg) in children.iter().zip(term.args()).filter(|_| ends_arithmetic) {
            let best = self.best(child);
            if self.job.stage == Stage::Expansion {
                self.collect(child, true)?;
            } else if best != arg && best.size() >= SIZE_TO_COLLECT && term.op().is_comparison() {
                self.collect(child, false)?;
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
            // Only a rule that fits the best member can improve the class, and that is cheap to test.
            let mut holes: SmallVec<[Option<Term>; 6]> = smallvec::smallvec![None; law.rule.variables.len()];
            let is_due = law.rule.stage == Stage::Always || law.rule.stage == self.job.stage;
            if is_due && law.left.matches(term, &mut holes) && self.search_and_apply(law, class)? {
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
            && let Some(expanded) = self.build(law, &[term])
            && (always || expanded.size() <= term.size() / 2)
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

    /// Equates the two sides of one instance of a rule, if its guards hold.
    fn apply(&mut self, law: &Rewrite, values: &[Term]) -> Result<bool, Exhausted> {
        if !law.rule.admits(values) {
            return Ok(false);
        }
        let started = self.statistics.is_some().then(|| (Instant::now(), self.ids.len()));
        let Some(guards) = law.rule.conditions(values, self.workspace) else { return Ok(false) };
        let Some(right) = self.build(law, values) else { return Ok(false) };
        let Some(left) = law.left.instance(values, self.workspace) else { return Ok(false) };
        if left == right || left.sort() != right.sort() {
            return Ok(false);
        }
        if law.is_for_saturation && right.size() >= left.size() {
            return Ok(false);
        }
        let Some(shown) = self.discharge(&guards, left)? else { return Ok(false) };
        if !shown.is_empty() {
            self.evidence.insert((left, right), shown);
        }
        let (from, to) = (self.insert(left)?, self.insert(right)?);
        let changed = self.egraph.find(from) != self.egraph.find(to);
        if changed {
            self.unite(law, left, from, to);
        }
        if let (Some(statistics), Some((time, nodes)), true) = (&mut self.statistics, started, changed) {
            statistics.record(law.rule.name, self.ids.len() - nodes, time);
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
        self.egraph.union_trusted(from, to, law.compiled().name);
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
        let limit = self.ids.len() + MAX_NODES_FROM_ROUNDS;
        let mut growth: FxHashMap<Symbol, usize> = FxHashMap::default();
        let mut reduced = FxHashSet::default();
        for _ in 0..MAX_ROUNDS {
            self.egraph.rebuild();
            let mut changed = false;
            for class in self.egraph.classes().map(|class| class.id).collect::<Vec<Id>>() {
                let best = self.best(class);
                if reduced.insert(best) && !self.is_opaque(best) {
                    changed |= self.reduce(class)?;
                }
                for law in laws.undirected() {
                    let before = self.ids.len();
                    if before <= limit && self.egraph.analysis.contradiction.is_none() {
                        self.workspace.budget.spend(NODE_COST)?;
                        changed |= self.search_and_apply(law, class)?;
                    }
                    *growth.entry(law.rule.name).or_default() += self.ids.len() - before;
                }
            }
            if !changed && self.ids.len() <= limit {
                self.egraph.rebuild();
                return Ok(());
            }
        }
        self.egraph.rebuild();
        self.runaway = growth.into_iter().max_by_key(|&(name, nodes)| (nodes, name)).map(|(name, _)| name);
        Ok(())
    }
}

impl Source for &mut Graph<'_> {
    fn explain(&mut self, from: Term, to: Term) -> Result<Vec<Tree>, Exhausted> {
        let ends = (self.insert(from)?, self.insert(to)?);
        Ok(super::explain::trees(&mut self.egraph, ends))
    }

    fn justify(writer: &mut Writer<Self>, from: Term, to: Term, name: egg::Symbol) -> Result<(), Exhausted> {
        for guard in writer.source.evidence.remove(&(from, to)).unwrap_or_default() {
            writer.equate(guard, Term::truth(true))?;
        }
        writer.push(from, to, Reason::Rule(Symbol::new(name.as_str())));
        Ok(())
    }
}
