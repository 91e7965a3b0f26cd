//! Certifies flows, and puts them in the place of differential equations.

use super::pieces;
use super::solutions::Solution;
use crate::kernel::{Chain, Goal, Link, Op, Reason, Stage, Step, Symbol, Term};
use crate::prove::guidance::Skill;
use crate::prove::outcome::Obligation;
use crate::prove::prover::{Failure, Prover, Tactic};
use crate::prove::structure::is_modal;
use crate::rewrite::{Flow, Job};

impl Prover<'_> {
    /// Proves `flow(f, t, σ)`: by rewriting alone if it can, and else condition by condition.
    pub fn certify_flow(&mut self, goal: &Goal) -> Tactic {
        if !self.surveying && self.simplified(goal.conclusion)?.op() == Op::True {
            return self.by_rewriting(goal);
        }
        let rule = self.engine.rules.get("flow-certified").ok_or(Failure::Stuck)?.clone();
        let link = Link { from: goal.conclusion, to: Term::truth(true), reason: Reason::Rule(rule.name) };
        let Ok(subgoals) = self.take(goal, Step::Rewrite(Chain(vec![link]).into())) else {
            return self.leave_open(goal);
        };
        let workspace = &mut self.checker.workspace;
        let guards: Vec<_> =
            rule.guards.iter().map(|guard| guard.instance(goal.conclusion.args(), workspace)).collect();
        for subgoal in subgoals {
            let obligation = match guards.iter().position(|&guard| guard == Some(subgoal.conclusion)) {
                _ if subgoal.conclusion.op() != Op::Forall => Obligation::FlowStart,
                Some(2) => Obligation::FlowDerivative,
                _ => Obligation::FlowUniqueness,
            };
            self.under(obligation, None, |prover| prover.prove(&subgoal))?;
        }
        Ok(())
    }

    pub fn by_flow(&mut self, goal: &Goal, Solution { time, curve }: Solution) -> Tactic {
        let (_, guard, post) = pieces(goal);
        let evolution = Term::try_new(Op::Evol, &[time, curve, guard]).or(Err(Failure::Stuck))?;
        let link = Link {
            from: goal.conclusion,
            to: evolution.wlp(post),
            reason: Reason::Rule(Symbol::new("wlp-flow")),
        };
        let [is_flow, solved] = self.step(goal, Step::Rewrite(Chain(vec![link]).into()))?;
        // A flow that rewriting certifies is the prover's own business, and no condition to list.
        match self.simplified(is_flow.conclusion)?.op() {
            Op::True => self.unlisted(|prover| prover.certify_flow(&is_flow))?,
            _ => self.certify_flow(&is_flow)?,
        }
        let place = self.guidance.place_of(goal.conclusion.arg(0));
        let solved = self.normalise(&solved, &Job::at(Stage::Always))?;
        self.under(Obligation::Solution, place, |prover| match solved.conclusion.view() {
            (Op::Wlp, [program, _]) if *program == evolution => prover.leave_open(&solved),
            _ => prover.prove(&solved),
        })
    }

    pub(super) fn by_polynomial_flow(&mut self, goal: &Goal) -> Tactic<bool> {
        self.attempt(|prover| {
            let solution = prover.polynomial_solution(pieces(goal).0)?;
            prover.by_flow(goal, solution.ok_or(Failure::Stuck)?)
        })
    }

    pub(super) fn by_linear_flow(&mut self, goal: &Goal) -> Tactic<bool> {
        self.attempt(|prover| {
            let solution = prover.closed_solution(pieces(goal).0)?;
            let is_new =
                |solution: &Solution| solution.curve.mentions(|part| matches!(part.op(), Op::Exp | Op::Sin));
            prover.by_flow(goal, solution.filter(is_new).ok_or(Failure::Stuck)?)
        })
    }

    pub(super) fn by_given_flow(&mut self, goal: &Goal) -> Tactic<bool> {
        for solution in self.given_flows(pieces(goal).0) {
            if self.attempt(|prover| prover.by_flow(goal, solution))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The flows of the lemmas in `using`, with their parameters fitted to this field. Each is
    /// certified again where it is used, so a certificate needs no other lemma.
    pub(super) fn given_flows(&self, field: Term) -> Vec<Solution> {
        let fitted = |lemma: &crate::syntax::Lemma| {
            let flow =
                if lemma.statement.op() == Op::Subst { lemma.statement.arg(0) } else { lemma.statement };
            let (Op::Flow, &[pattern, time, curve]) = flow.view() else { return None };
            let mut values = Vec::new();
            for (variable, slope) in pattern.pairs() {
                fit(slope, field.look_up(variable)?, &lemma.parameters, &mut values);
            }
            let value = |part: Term| values.iter().find(|entry| entry.0 == part).map(|entry| entry.1);
            let curve =
                Term::bindings(curve.pairs().map(|(x, at_time)| (x, at_time.replace(&mut { value }))));
            (pattern.written().len() == field.written().len()).then_some(Solution { time, curve })
        };
        let allowed = self.guidance.lemmas.iter().filter(|_| self.guidance.allows(Skill::GivenFlows));
        allowed.filter_map(|proved| fitted(&proved.lemma)).collect()
    }

    /// Computes the wlps in the hypotheses, solving their differential equations where it can.
    pub fn solve_hypotheses(&mut self, mut goal: Goal) -> Tactic<Goal> {
        let modal: Vec<Term> =
            goal.hypotheses.iter().copied().filter(|&h| !h.is_first_order() && is_modal(h)).collect();
        for hypothesis in modal {
            goal = self.solve_hypothesis(goal, hypothesis)?;
        }
        Ok(goal)
    }

    pub fn solve_hypothesis(&mut self, goal: Goal, hypothesis: Term) -> Tactic<Goal> {
        if !self.guidance.allows(Skill::Wlp) {
            return Ok(goal);
        }
        let mut equations = Vec::new();
        hypothesis.walk(|part| {
            equations.extend((part.op() == Op::Ode).then_some(part));
            !part.is_first_order()
        });
        let mut flows = Vec::new();
        for equation in equations {
            let field = equation.arg(0);
            let own =
                if self.guidance.allows(Skill::Automatic) { self.closed_solution(field)? } else { None };
            let solution = own.or_else(|| self.given_flows(field).into_iter().next());
            flows.extend(solution.map(|Solution { time, curve }| Flow { equation, time, curve }));
        }
        self.normalise_hypothesis(goal, hypothesis, &Job { flows: &flows, ..Job::at(Stage::Always) })
    }
}

/// Gives parameters the values that they have where `pattern` and `term` are built alike.
fn fit(pattern: Term, term: Term, parameters: &[Term], values: &mut Vec<(Term, Term)>) {
    if parameters.contains(&pattern) && pattern.sort() == term.sort() {
        values.push((pattern, term));
    } else if pattern.op() == term.op() && pattern.size() < 1_000 {
        pattern.args().iter().zip(term.args()).for_each(|(&a, &b)| fit(a, b, parameters, values));
    } else if let (Op::Neg, &[inner]) = pattern.view() {
        fit(inner, -term, parameters, values);
    } else if let (Op::Mul, &[factor, rest]) = pattern.view() {
        match term.view() {
            _ if term == rest => fit(factor, Term::int(1), parameters, values),
            (Op::Neg, &[inner]) if inner == rest => fit(factor, Term::int(-1), parameters, values),
            (Op::Neg, &[inner]) if inner.op() == Op::Mul => fit(factor, -inner.arg(0), parameters, values),
            _ => {}
        }
    }
}
