//! What each rule costs and gives.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use crate::kernel::{Certificate, Reason, Step, Symbol};

/// The use made of each rule, by name.
#[derive(Clone, Debug, Default)]
pub struct Statistics {
    pub rules: BTreeMap<Symbol, RuleUse>,
    /// What the firings recorded so far have added up to, so that nested ones are not counted twice.
    firings: Vec<(Instant, usize, Duration)>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct RuleUse {
    /// How often it merged two classes, or was applied by a tactic.
    pub fired: u64,
    /// How often it stands in an accepted certificate.
    pub in_proofs: u64,
    /// The e-nodes that it added, and the time that it took, without the rules that it set off.
    pub nodes: u64,
    pub time: Duration,
    /// How often saturation was cut short with this rule growing the most.
    pub exhausted: u64,
}

impl Statistics {
    /// Notes a firing that began at `started` and, with those that it set off, added `nodes`.
    pub(super) fn record(&mut self, rule: Symbol, nodes: usize, started: Instant) {
        let time = started.elapsed();
        let (mut own_nodes, mut own_time) = (nodes, time);
        while let Some((_, inner_nodes, inner_time)) = self.firings.pop_if(|inner| inner.0 >= started) {
            own_nodes = own_nodes.saturating_sub(inner_nodes);
            own_time = own_time.saturating_sub(inner_time);
        }
        self.firings.push((started, nodes, time));
        let used = self.rules.entry(rule).or_default();
        used.fired += 1;
        used.nodes += own_nodes as u64;
        used.time += own_time;
    }

    /// Notes that saturation has ended, and the rule that kept it from finishing, if any.
    pub(super) fn finish(&mut self, runaway: Option<Symbol>) {
        self.firings.clear();
        if let Some(rule) = runaway {
            self.rules.entry(rule).or_default().exhausted += 1;
        }
    }

    /// Notes a law or a fact that a tactic applies.
    pub fn count_step(&mut self, step: &Step) {
        if let Step::Apply { law: rule, .. } | Step::Fact { fact: rule, .. } = step {
            self.rules.entry(*rule).or_default().fired += 1;
        }
    }

    pub fn count_proof(&mut self, certificate: &Certificate) {
        let mut count = |rule: Symbol| self.rules.entry(rule).or_default().in_proofs += 1;
        for step in &certificate.steps {
            match step {
                Step::Apply { law: rule, .. } | Step::Fact { fact: rule, .. } => count(*rule),
                Step::Rewrite(chain) | Step::RewriteHypothesis(chain) => chain.0.iter().for_each(|link| {
                    if let Reason::Rule(rule) = link.reason {
                        count(rule);
                    }
                }),
                _ => {}
            }
        }
    }

    pub fn add(&mut self, other: &Statistics) {
        self.add_uses(&other.rules);
    }

    pub(super) fn add_uses(&mut self, uses: &BTreeMap<Symbol, RuleUse>) {
        for (&rule, more) in uses {
            let used = self.rules.entry(rule).or_default();
            used.fired += more.fired;
            used.in_proofs += more.in_proofs;
            used.nodes += more.nodes;
            used.time += more.time;
            used.exhausted += more.exhausted;
        }
    }
}
