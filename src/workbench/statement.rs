//! From a rule to terms, in which a variable named `?a` stands for the rule's, and back.

use crate::kernel::schema::{self, Obligation};
use crate::kernel::{Budget, Kind, Pattern, Rule, RuleSet, Symbol, Term};

/// What must be shown for a rule, in its parts.
pub struct Statement {
    pub obligation: Obligation,
    pub guards: Vec<Term>,
    /// An equation, or the formula of a fact.
    pub conclusion: Term,
}

impl Statement {
    /// Nothing, if no one instance stands for all.
    pub fn of(rule: &Rule, known: &RuleSet, budget: &Budget) -> Option<Statement> {
        let obligation = schema::obligation(rule, known, budget)?;
        let unguarded = Rule { guards: Vec::new(), ..rule.clone() };
        let conclusion = schema::obligation(&unguarded, &RuleSet::default(), budget)?.claim;
        let guards = match obligation.claim.args() {
            [guard, _] if obligation.claim != conclusion => guard.conjuncts(),
            _ => Vec::new(),
        };
        Some(Statement { obligation, guards, conclusion })
    }
}

/// The position among a rule's variables of the one that this term stands for.
pub fn hole_of(term: Term, variables: &[(Symbol, Kind)]) -> Option<usize> {
    let name = term.is_var().then(|| term.op().name())?.strip_prefix('?')?;
    variables.iter().position(|variable| variable.0.as_str() == name)
}

pub fn pattern_of(term: Term, variables: &[(Symbol, Kind)]) -> Pattern {
    match hole_of(term, variables) {
        Some(hole) => Pattern::Hole(hole),
        None if term.as_num().is_some() => Pattern::Fixed(term),
        None => Pattern::Node(term.op(), term.args().iter().map(|&arg| pattern_of(arg, variables)).collect()),
    }
}
