//! Equality saturation on egg's `Runner`: equations in both directions, modulo arithmetic and hypotheses.

mod arithmetic;
mod equations;
mod explain;
mod graph;
mod ideal;
mod instances;
mod matcher;
mod rounds;
mod writer;

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use egg::{BackoffScheduler, Runner, StopReason};
use rustc_hash::FxHashSet;

use super::language::Node;
use super::named::Law;
use super::{Laws, Statistics};
use crate::kernel::{Budget, Chain, Op, Sort, Standing, Step, Symbol, Term, Workspace};
use arithmetic::{Algebra, normal_of, settle};
use equations::Reach;
pub(super) use equations::{Triggers, stays_in_one_state};
pub use graph::cost_of;
use graph::{Fallible, State, Why, add, are_united, best, unite};
use rounds::{ask, between_rounds, fold, has_met, is_over};

/// A trigger with more matches than this in one round rests for the next two.
const MAX_MATCHES: usize = 4_000;

#[derive(Clone, Copy)]
pub struct Limits {
    pub nodes: usize,
    pub rounds: usize,
    pub work: u64,
    /// How many guards the context may be asked to prove.
    pub questions: usize,
}

/// Says whether the hypotheses give a formula.
pub type Oracle<'a> = &'a mut dyn FnMut(Term) -> bool;

pub struct Saturation<'a> {
    laws: &'a Laws,
    runner: Runner<Node, State>,
    limits: Limits,
    budget: Budget,
    has_hit_limit: bool,
}

impl<'a> Saturation<'a> {
    pub fn new(laws: &'a Laws, limits: Limits, budget: &Budget) -> Self {
        let algebra = laws.book.get(Law::Expand).map(|_| Algebra::default());
        let state = State::new(budget.share(limits.work), limits.nodes, algebra);
        let runner = Runner::new(state)
            .with_explanations_enabled()
            .without_explanation_length_optimization()
            .with_scheduler(
                BackoffScheduler::default().with_initial_match_limit(MAX_MATCHES).with_ban_length(2),
            )
            .with_iter_limit(usize::MAX)
            .with_node_limit(usize::MAX)
            .with_time_limit(Duration::MAX);
        Self { laws, runner, limits, budget: budget.clone(), has_hit_limit: false }
    }

    pub fn add(&mut self, term: Term) -> Fallible {
        add(&mut self.runner.egraph, term).map(drop)
    }

    /// Takes in a hypothesis. A chain that uses it has it as a condition.
    pub fn assume(&mut self, hypothesis: Term) -> Fallible {
        let (from, to) = match hypothesis.view() {
            (Op::Eq | Op::Iff, &[left, right]) => (left, right),
            _ => (hypothesis, Term::truth(true)),
        };
        self.unite(from, to, Why::Assumed)
    }

    /// Takes in the truth of a formula. A chain that uses it has `formula = holds` as a condition.
    pub fn settle(&mut self, formula: Term, holds: bool) -> Fallible {
        self.unite(formula, Term::truth(holds), Why::Assumed)
    }

    /// Takes in what the directed engine has shown.
    pub fn learn(&mut self, chain: &Arc<Chain>) -> Fallible {
        chain.ends().map_or(Ok(()), |(from, to)| self.unite(from, to, Why::Chain(chain.clone())))
    }

    fn unite(&mut self, from: Term, to: Term, why: Why) -> Fallible {
        // The right side goes first, so that arithmetic eliminates the `x` of `x = e`.
        self.add(to).and_then(|()| self.add(from))?;
        unite(&mut self.runner.egraph, from, to, why).map(drop)
    }

    /// Runs until the two terms of the target meet, two constants do, nothing changes or a limit is reached.
    pub fn run(&mut self, target: (Term, Term), oracle: Oracle) {
        let folds = [Law::Fold, Law::Compare].map(|law| self.laws.book.get(law).map(|rule| rule.name));
        // With built-in rules alone, loose matches only lead back to where they began.
        let furthest = if self.laws.has_user_rules() { Reach::Loose } else { Reach::Context };
        if !self.laws.has_user_rules() {
            self.runner.egraph.analysis.ledger.reach = Reach::Backwards;
        }
        let limits = self.limits;
        self.runner.hooks = vec![Box::new(move |runner| {
            let pause = between_rounds(&mut runner.egraph, target, folds, limits, furthest);
            let pause = pause.inspect_err(|&why| runner.egraph.analysis.ledger.stopped = Some(why));
            if pause == Ok(false) { Ok(()) } else { Err(String::new()) }
        })];
        let mut rewrites = (None, Vec::new());
        let mut is_saturated = false;
        while !is_saturated && !is_over(&self.runner.egraph, target, limits) {
            let reach = self.runner.egraph.analysis.ledger.reach;
            if rewrites.0 != Some(reach) {
                rewrites = (Some(reach), self.rewrites(reach));
            }
            self.runner.stop_reason = None;
            let idle = Runner::new(State::new(self.budget.clone(), 0, None));
            self.runner = std::mem::replace(&mut self.runner, idle).run(rewrites.1.iter().copied());
            let has_stalled = matches!(self.runner.stop_reason, Some(StopReason::Saturated));
            let graph = &mut self.runner.egraph;
            if is_over(graph, target, limits) || ask(graph, limits, oracle) || !has_stalled {
                continue;
            }
            let State { ledger, algebra, .. } = &mut graph.analysis;
            match Reach::SCHEDULE.into_iter().find(|&(next, _)| ledger.reach < next && next <= furthest) {
                Some((next, _)) => ledger.reach = next,
                None => is_saturated = algebra.as_ref().is_none_or(|algebra| !algebra.ideal.has_pairs()),
            }
        }
        // What the last round added is still to be drawn on, and explaining must not meet the limits.
        let graph = &mut self.runner.egraph;
        (graph.analysis.workspace.budget, graph.analysis.max_nodes) =
            (self.budget.share(limits.work / 4), usize::MAX);
        self.has_hit_limit = !is_saturated && !has_met(graph, target);
        if self.has_hit_limit {
            _ = settle(graph).and_then(|()| fold(graph, folds)).and_then(|()| settle(graph));
        }
        graph.analysis.workspace.budget = self.budget.clone();
        if let Some(((a, b), rule)) =
            graph.analysis.contradiction.zip(folds[1]).filter(|found| found.0.0.sort() == Sort::Real)
        {
            _ = [(a, false), (b, true)].into_iter().try_for_each(|(side, holds)| {
                unite(graph, side.equals(b), Term::truth(holds), Why::Rule(rule, Vec::new())).map(drop)
            });
        }
        if !graph.clean {
            graph.rebuild();
        }
    }

    /// Users' rules go first, since they were written for the goal at hand.
    fn rewrites(&self, reach: Reach) -> Vec<&'a egg::Rewrite<Node, State>> {
        let users = self.laws.triggers(false);
        let mut rewrites: Vec<_> = users.all_within(reach).collect();
        if reach >= Reach::BuiltIn {
            let terms = self.runner.egraph.analysis.ids.keys().filter(|term| !term.args().is_empty());
            let mut present: FxHashSet<Op> = terms.map(|term| term.op()).chain(users.operators()).collect();
            rewrites.extend(self.laws.triggers(true).within(reach, &mut present));
        }
        rewrites
    }

    pub fn are_equal(&self, a: Term, b: Term) -> bool {
        are_united(&self.runner.egraph, a, b)
    }

    /// Whether the first term equals a part of the second.
    pub fn is_in(&self, term: Term, whole: Term) -> bool {
        whole.mentions(|part| self.are_equal(term, part))
    }

    /// Two different constants that have been equated.
    pub fn contradiction(&self) -> Option<(Term, Term)> {
        self.runner.egraph.analysis.contradiction
    }

    /// The smallest term that is known to equal this one, normal forms of polynomials included.
    pub fn smallest(&mut self, term: Term) -> Fallible<Term> {
        let graph = &mut self.runner.egraph;
        let mut reals = Vec::new();
        for root in [term, best(graph, term)] {
            root.walk(|part| {
                reals.extend(Some(part).filter(|&part| arithmetic::is_arithmetic(part)));
                part.is_pointwise()
            });
        }
        for real in reals {
            let class = add(graph, real)?;
            if let Some((normal, algebra)) = normal_of(graph, class)?.zip(graph.analysis.algebra.as_ref()) {
                add(graph, algebra.term_of(&normal))?;
            }
        }
        graph.rebuild();
        Ok(best(graph, term))
    }

    /// The chain between two terms that [are equal](Self::are_equal).
    /// It expands in the workspace given, which then has the polynomials that checking needs.
    pub fn explain(&mut self, from: Term, to: Term, workspace: &mut Workspace) -> Fallible<Chain> {
        let (graph, expand) =
            (&mut self.runner.egraph, self.laws.book.get(Law::Expand).map(|rule| rule.name));
        writer::Writer::chain(
            explain::Reasons { graph, workspace, expand, shown: Default::default() },
            from,
            to,
        )
    }

    /// The step that assumes the fact from which a chain's condition comes, if it does.
    pub fn fact_for(&self, condition: Term) -> Option<Step> {
        self.runner.egraph.analysis.ledger.facts.get(&condition).map(instances::Instance::step)
    }

    /// The instances of users' rules that have been of use, the oldest first: each as a step and its two sides.
    pub fn instances(&self) -> impl Iterator<Item = (Step, [Term; 2])> {
        let applied = self.runner.egraph.analysis.ledger.applied.iter();
        applied.map(|instance| (instance.step(), [instance.left, instance.right]))
    }

    /// Each rule that has matched a term in vain, with the term and the guard that was not shown.
    pub fn unshown(&self) -> impl Iterator<Item = (Symbol, Term, Term)> {
        let graph = &self.runner.egraph;
        let is_open = |&guard: &Term| {
            best(graph, guard).op() != Op::True && graph.analysis.ledger.answers.get(&guard) != Some(&true)
        };
        let waiting = graph.analysis.ledger.waiting.iter().filter(|instance| !instance.is_of_fact());
        waiting.filter_map(move |instance| {
            Some((instance.equation.rule.name, instance.left, instance.guards.iter().copied().find(is_open)?))
        })
    }

    /// The users' rules that never stopped applying from left to right.
    pub fn endless(&self) -> impl Iterator<Item = Symbol> {
        self.runner.egraph.analysis.ledger.endless.iter().copied().filter(|&rule| self.may_blame(rule))
    }

    /// If a limit has ended it: those, and the users' rules that added the most nodes in either direction.
    pub fn grown(&self) -> BTreeSet<Symbol> {
        let uses =
            || self.runner.egraph.analysis.ledger.uses.iter().filter(|(rule, _)| self.may_blame(**rule));
        let most = uses().map(|(_, used)| used.nodes).max().unwrap_or(0);
        uses()
            .filter(|(_, used)| used.nodes > most / 4)
            .map(|(&rule, _)| rule)
            .chain(self.endless())
            .collect()
    }

    fn may_blame(&self, rule: Symbol) -> bool {
        let is_users =
            self.laws.rules.get(rule.as_str()).is_some_and(|rule| rule.standing != Standing::BuiltIn);
        is_users && self.has_hit_limit
    }

    pub fn count_into(&self, statistics: &mut Statistics) {
        statistics.add_uses(&self.runner.egraph.analysis.ledger.uses);
    }

    /// The e-graph in Graphviz's language.
    pub fn dot(&self) -> String {
        self.runner.egraph.dot().to_string()
    }
}
