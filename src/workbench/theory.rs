//! What follows from a set of rules, whether or not they are true.

use std::sync::Arc;
use std::time::Duration;

use indexmap::IndexSet;

use super::judge::proof_of;
use super::statement::Statement;
use crate::kernel::{
    Budget, Chain, MILLISECOND, Op, Pattern, Reason, Rule, RuleSet, Shape, Standing, Step, Symbol,
};
use crate::prove::Engine;

/// The work spent on one equation. It is fixed, so the same rules follow in every run.
const WORK_TO_DERIVE: u64 = 100 * MILLISECOND;

/// Built-in rules, and a user's that are taken for granted.
#[derive(Clone)]
pub struct Theory(RuleSet);

/// Whether a rule follows from a theory.
pub enum Consequence {
    Follows {
        /// The user's rules that it takes.
        uses: Vec<Symbol>,
        /// The checked chain, if it is by rewriting alone.
        chain: Option<Arc<Chain>>,
    },
    NotShown,
    /// No one instance of the rule stands for all, so nothing can be tried.
    OutOfReach,
}

impl Theory {
    pub fn new(rules: &RuleSet) -> Theory {
        let mut theory = Theory(RuleSet::default());
        rules.iter().for_each(|rule| theory.assume(rule));
        theory
    }

    /// Leaves arithmetic, logic and the calculus of programs, but nothing else that is built in
    /// about `abs`, `min`, `max` or the elementary functions.
    pub fn forget_functions(&mut self) {
        self.0.retain(|rule| rule.standing != Standing::BuiltIn || !is_about_functions(rule.rule()));
    }

    pub fn assume(&mut self, rule: &Rule) {
        // Only the kernel's obligation reads this standing here, and no verdict comes of it.
        let standing = if rule.standing == Standing::BuiltIn { rule.standing } else { Standing::Proved };
        self.0.insert(Rule { standing, ..rule.clone() });
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.0.get(name).is_some()
    }

    /// Removes those of the rules that follow, which can all go together. Later ones go first, since
    /// a file tends to start with its basic rules. The timeout is for each.
    pub fn weed_all(&mut self, rules: &[&Rule], timeout: Duration) -> Vec<Consequence> {
        let weeded: Vec<Consequence> =
            rules.iter().rev().map(|rule| self.weed(rule, &Budget::for_time(timeout))).collect();
        let from_those_left = |(rule, first): (&&Rule, Consequence)| match &first {
            Consequence::Follows { uses, .. }
                if !uses.iter().all(|name| self.has(name.as_str()))
                    && let direct @ Consequence::Follows { .. } =
                        self.consequence(rule, &Budget::for_time(timeout)) =>
            {
                direct
            }
            _ => first,
        };
        rules.iter().zip(weeded.into_iter().rev()).map(from_those_left).collect()
    }

    /// Removes the rule if it follows from the others.
    pub(super) fn weed(&mut self, rule: &Rule, budget: &Budget) -> Consequence {
        let mut others = self.clone();
        others.0.retain(|other| other.name != rule.name.as_str());
        let consequence = others.consequence(rule, budget);
        if matches!(consequence, Consequence::Follows { .. }) {
            *self = others;
        }
        consequence
    }

    /// An equation of values is sought by saturation. Of the budget only the deadline counts.
    pub(super) fn consequence(&self, rule: &Rule, budget: &Budget) -> Consequence {
        let budget = budget.separate(WORK_TO_DERIVE);
        let Some(Statement { obligation, guards, conclusion }) = Statement::of(rule, &self.0, &budget) else {
            return Consequence::OutOfReach;
        };
        let by_proof = || proof_of(rule, &self.0, &budget).map(|proof| self.follows(&proof.steps));
        let (Shape::Rewrite { .. }, &[left, right], false) =
            (&rule.shape, conclusion.args(), obligation.by_rewriting_only)
        else {
            return by_proof().unwrap_or(Consequence::NotShown);
        };
        let chain = Engine::new(obligation.rules).equate(left, right, &guards, &budget).ok();
        // A chain does not name the facts that it assumes, and does not reach what needs their inequalities.
        let is_own_fact =
            |rule: &Arc<Rule>| rule.standing != Standing::BuiltIn && matches!(rule.shape, Shape::Fact { .. });
        let may_need_facts = self.0.iter().any(is_own_fact)
            && chain.as_ref().is_none_or(|chain| chain.0.iter().any(|link| link.reason == Reason::Assumed));
        let by_chain = || chain.map(|chain| self.follows(&[Step::Rewrite(chain)]));
        may_need_facts.then(by_proof).flatten().or_else(by_chain).unwrap_or(Consequence::NotShown)
    }

    fn follows(&self, steps: &[Step]) -> Consequence {
        let mut uses = IndexSet::new();
        for step in steps {
            match step {
                Step::Fact { fact, .. } => _ = uses.insert(*fact),
                Step::Rewrite(chain) | Step::RewriteHypothesis(chain) => {
                    uses.extend(chain.0.iter().filter_map(|link| match link.reason {
                        Reason::Rule(name) => Some(name),
                        _ => None,
                    }));
                }
                _ => {}
            }
        }
        uses.retain(|name| self.0.get(name.as_str()).is_some_and(|rule| rule.standing != Standing::BuiltIn));
        let chain = match steps {
            [Step::Rewrite(chain)] | [Step::Rewrite(chain), Step::Close] => Some(chain.clone()),
            _ => None,
        };
        Consequence::Follows { uses: uses.into_iter().collect(), chain }
    }
}

fn is_about_functions(rule: &Rule) -> bool {
    use Op::{Abs, Arccos, Arctan, Cos, Exp, Ln, Max, Min, Sin, Sqrt};
    let sides = match &rule.shape {
        Shape::Rewrite { left: Pattern::Node(Op::Deriv, _), .. } | Shape::Inference { .. } => return false,
        Shape::Rewrite { left, right } => [left, right],
        Shape::Fact { formula, .. } => [formula; 2],
    };
    let mut found = false;
    for side in sides {
        side.walk(&mut |part| {
            found |= matches!(
                part,
                Pattern::Node(Abs | Min | Max | Sqrt | Exp | Ln | Sin | Cos | Arccos | Arctan, _)
            );
        });
    }
    found
}
