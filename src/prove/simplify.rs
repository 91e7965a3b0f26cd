//! Rewrites an expression where some assumptions hold, by a chain that the checker has replayed.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::Engine;
use crate::kernel::{
    Budget, Chain, Checker, Goal, Link, Op, Reason, Shape, Sort, Stage, Step, Symbol, Term, Theorem, negated,
};
use crate::prove::diagnosis::describe;
use crate::prove::passes::certify;
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::strategy::{THOROUGH, WORK_FOR_SIDE_CONDITION};
use crate::prove::structure::prove;
use crate::rewrite::{self, Job, Limits, Normalised, Saturation, cost_of};
use crate::syntax::Notation;

/// How many comparisons in a result the prover is asked to decide.
const MAX_COMPARISONS: usize = 16;

#[derive(Debug)]
pub struct Simplified {
    pub term: Term,
    /// None if the expression is already the simplest.
    pub chain: Option<Arc<Chain>>,
    pub guards: Guards,
    /// The rules that matched a term, each with the term and the guard that could not be shown.
    pub unshown: Vec<(Symbol, Term, Term)>,
    /// The unproved rules that the result rests on.
    pub trusted: BTreeSet<Symbol>,
    /// The users' rules that were still growing the graph when its budget ended.
    pub runaways: Vec<Symbol>,
    /// The e-graph in Graphviz's language, if it was asked for.
    pub dot: Option<String>,
}

/// What the links of a chain rest on, by their two sides.
pub type Guards = FxHashMap<(Term, Term), Vec<(Term, Ground)>>;

/// Why a guard, or an equation that no rule gives, holds.
#[derive(Clone, Copy, Debug)]
pub enum Ground {
    /// The chain rewrites it to `true`.
    Rewriting,
    Assumption,
    /// By this fact, and the assumptions.
    Fact(Symbol),
    /// The prover shows it from the assumptions, of which there are this many.
    Proof(usize),
}

/// The assumptions, and the checker that has to confirm all that is drawn from them.
struct Setting<'a> {
    engine: &'a Engine,
    assumed: Goal,
    checker: Checker<'a>,
    proofs: FxHashMap<Term, Option<Theorem>>,
}

impl Engine {
    pub fn simplify(
        &self,
        term: Term,
        assumptions: &[Term],
        draw: bool,
        timeout: Duration,
    ) -> Result<Simplified, String> {
        let mut setting = Setting::new(self, assumptions, &Budget::for_time(timeout));
        if !assumptions.is_empty() && setting.proves(Term::truth(false), None) {
            return Err("the assumptions contradict each other".into());
        }
        match setting.simplify(term, draw) {
            Err(Failure::Stuck) => Err("the checker does not confirm the result".into()),
            result => result.map_err(|failure| describe(&failure, Notation::Hyb)),
        }
    }

    /// A chain from one term to the other, whose conditions follow from the assumptions. Otherwise
    /// the rules that ran away, if any did.
    pub fn equate(
        &self,
        left: Term,
        right: Term,
        assumptions: &[Term],
        budget: &Budget,
    ) -> Result<Arc<Chain>, Vec<Symbol>> {
        let mut setting = Setting::new(self, assumptions, budget);
        let limits = Limits { work: THOROUGH.work.min(budget.remaining() / 2), ..THOROUGH };
        let mut saturation = Saturation::new(&self.laws, limits, budget);
        let mut find = || {
            setting.seed(&mut saturation, &[left, right])?;
            for side in [left, right] {
                if !side.is_first_order() {
                    setting
                        .normal(side, &Job::at(Stage::Always))?
                        .chain
                        .iter()
                        .try_for_each(|chain| saturation.learn(chain))?;
                }
            }
            setting.saturate(&mut saturation, (left, right))?;
            saturation.are_equal(left, right).then_some(()).ok_or(Failure::Stuck)?;
            let chain = Arc::new(saturation.explain(left, right, &mut setting.checker.workspace)?);
            setting.confirm(&chain, (left, right), &saturation).map(|_| chain)
        };
        let found: Tactic<_> = find();
        found.map_err(|_| saturation.grown().into_iter().collect())
    }
}

impl<'a> Setting<'a> {
    fn new(engine: &'a Engine, assumptions: &[Term], budget: &Budget) -> Self {
        let assumed = Goal::new(Term::truth(true)).assuming_all(assumptions.iter().copied());
        Self {
            engine,
            assumed,
            checker: Checker::new(&engine.rules, budget.clone()),
            proofs: FxHashMap::default(),
        }
    }

    fn simplify(&mut self, term: Term, draw: bool) -> Tactic<Simplified> {
        let mut normal = self.normal(term, &Job { draw, ..Job::at(Stage::Expansion) })?;
        let budget = self.checker.workspace.budget.clone();
        let mut saturation = Saturation::new(&self.engine.laws, THOROUGH, &budget);
        let mut runaways: Vec<Symbol> = normal.runaway.into_iter().collect();
        match self.improve(term, &normal, &mut saturation) {
            Ok(Some(better)) => normal = Normalised { dot: draw.then(|| saturation.dot()), ..better },
            // The normal form stands if the term is too large to saturate.
            Ok(None) | Err(Failure::Exhausted(_)) => {}
            Err(failure) => return Err(failure),
        }
        let Normalised { term: result, chain, dot, .. } = normal;
        runaways.extend(saturation.endless());
        let trusted =
            chain.as_ref().map(|chain| self.confirm(chain, (term, result), &saturation)).transpose()?;
        let guards = chain.as_ref().map(|chain| self.guards(chain, &saturation)).unwrap_or_default();
        let unshown =
            saturation.unshown().filter(|&(_, matched, _)| saturation.is_in(matched, result)).collect();
        Ok(Simplified {
            term: result,
            chain,
            guards,
            unshown,
            trusted: trusted.unwrap_or_default(),
            runaways,
            dot,
        })
    }

    /// A simpler term than the normal form, if saturation finds one.
    fn improve(
        &mut self,
        term: Term,
        normal: &Normalised,
        saturation: &mut Saturation,
    ) -> Tactic<Option<Normalised>> {
        self.seed(saturation, &[term])?;
        normal.chain.iter().try_for_each(|chain| saturation.learn(chain))?;
        if !normal.term.is_first_order()
            && let Some(chain) =
                self.normal(normal.term, &Job { regions: true, ..Job::at(Stage::Always) })?.chain
            && let Ok(equation) = self.checker.equation(&chain)
            && equation.conditions.iter().all(|&region| self.proves(region, None))
        {
            saturation.learn(&chain)?;
        }
        let simplest = if term.sort() == Sort::Bool { Term::truth(true) } else { Term::int(0) };
        self.saturate(saturation, (term, simplest))?;
        let mut comparisons = Vec::new();
        saturation.smallest(term)?.walk(|part| {
            comparisons.extend((part.op().is_comparison() && part.is_first_order()).then_some(part));
            part.is_pointwise()
        });
        for comparison in comparisons.into_iter().take(MAX_COMPARISONS) {
            let claims = [(comparison, true), (negated(comparison), false)];
            if let Some((_, holds)) = claims.into_iter().find(|&(claim, _)| self.proves(claim, None)) {
                saturation.settle(comparison, holds)?;
            }
        }
        let smallest = saturation.smallest(term)?;
        let last = self.normal(smallest, &Job::at(Stage::Expansion))?;
        let rank = |term: Term| (!term.is_first_order(), cost_of(term));
        if rank(last.term) >= rank(normal.term) {
            return Ok(None);
        }
        let mut links = saturation.explain(term, smallest, &mut self.checker.workspace)?.0;
        links.extend(last.chain.iter().flat_map(|chain| chain.0.iter().cloned()));
        links.push(Link { from: term, to: last.term, reason: Reason::Through(vec![smallest]) });
        Ok(Some(Normalised { chain: Some(Chain(links).into()), ..last }))
    }

    fn normal(&mut self, term: Term, job: &Job) -> Tactic<Normalised> {
        Ok(rewrite::normalise(term, &self.engine.laws, job, &mut self.checker.workspace, None)?)
    }

    fn seed(&self, saturation: &mut Saturation, terms: &[Term]) -> Tactic {
        self.assumed.hypotheses.iter().try_for_each(|&assumption| saturation.assume(assumption))?;
        Ok(terms.iter().try_for_each(|&term| saturation.add(term))?)
    }

    fn saturate(&mut self, saturation: &mut Saturation, target: (Term, Term)) -> Tactic {
        saturation.run(target, &mut |guard| self.proves(guard, None));
        match saturation.contradiction().filter(|_| self.assumed.hypotheses.is_empty()) {
            Some((a, b)) => {
                Err(Failure::Inconsistent(saturation.explain(a, b, &mut self.checker.workspace)?.into()))
            }
            None => Ok(()),
        }
    }

    /// Whether the checker accepts a proof of the formula from the assumptions, and from this fact.
    fn proves(&mut self, formula: Term, fact: Option<Step>) -> bool {
        if self.assumed.has(formula) {
            return true;
        }
        let claim = Term::all(self.assumed.hypotheses.iter().copied()).binary(Op::Implies, formula);
        let search = || {
            let budget = self.checker.workspace.budget.share(WORK_FOR_SIDE_CONDITION);
            let mut prover = Prover::new(self.engine, Default::default(), budget);
            prover.is_saturating = true;
            let mut steps = [Step::Intro].into_iter().chain(fact);
            let goal = steps.try_fold(Goal::new(claim), |goal, step| prover.then(&goal, step)).ok()?;
            prove(&mut prover, &goal).ok()?;
            certify(&mut prover, claim).ok().map(|certified| certified.theorem)
        };
        self.proofs.entry(formula).or_insert_with(search).is_some()
    }

    /// Has the chain replayed and its conditions proved, and returns what that trusts.
    fn confirm(
        &mut self,
        chain: &Arc<Chain>,
        ends: (Term, Term),
        saturation: &Saturation,
    ) -> Tactic<BTreeSet<Symbol>> {
        let equation =
            self.checker.equation(chain).ok().filter(|equation| (equation.from, equation.to) == ends);
        let equation = equation.ok_or(Failure::Stuck)?;
        let mut trusted: BTreeSet<Symbol> = equation.trusted.iter().copied().collect();
        for &condition in &equation.conditions {
            self.proves(condition, saturation.fact_for(condition)).then_some(()).ok_or(Failure::Stuck)?;
            trusted.extend(self.proofs.get(&condition).into_iter().flatten().flat_map(Theorem::trusted));
        }
        Ok(trusted)
    }

    fn guards(&mut self, chain: &Chain, saturation: &Saturation) -> Guards {
        let (mut guards, mut rewritten) = (Guards::default(), rustc_hash::FxHashSet::default());
        for &Link { from, to, ref reason } in &chain.0 {
            let needed = match reason {
                Reason::Rule(name) => self.engine.rules.get(name.as_str()).and_then(|rule| {
                    let Shape::Rewrite { left, .. } = &rule.shape else { return None };
                    rule.conditions(&rule.bind(left, from, &[])?, &mut self.checker.workspace)
                }),
                Reason::Assumed if to.op() == Op::True => Some(vec![from]),
                Reason::Assumed => Some(vec![from.equals(to)]),
                _ => None,
            };
            let ground = |guard: Term| match saturation.fact_for(guard) {
                _ if self.assumed.has(guard) => Ground::Assumption,
                _ if rewritten.contains(&guard) => Ground::Rewriting,
                Some(Step::Fact { fact, .. }) => Ground::Fact(fact),
                _ => Ground::Proof(self.assumed.hypotheses.len()),
            };
            if let Some(needed) = needed.filter(|needed| !needed.is_empty()) {
                guards.insert((from, to), needed.into_iter().map(|guard| (guard, ground(guard))).collect());
            }
            rewritten.extend((to.op() == Op::True).then_some(from));
        }
        guards
    }
}
