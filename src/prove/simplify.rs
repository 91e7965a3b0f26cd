//! The simplest form of an expression, by a chain that the checker has replayed.

use std::sync::Arc;
use std::time::Duration;

use super::Engine;
use crate::kernel::{Budget, Chain, Checker, Stage, Symbol, Term};
use crate::prove::diagnosis::describe;
use crate::rewrite::{self, Job};
use crate::syntax::Notation;

#[derive(Debug)]
pub struct Simplified {
    pub term: Term,
    /// None if the expression is already normal.
    pub chain: Option<Arc<Chain>>,
    /// The unproved rules that the chain uses.
    pub trusted: Vec<Symbol>,
    /// A user's rule that was still growing the graph when its budget ended.
    pub runaway: Option<Symbol>,
    /// The e-graph in Graphviz's language, if it was asked for.
    pub dot: Option<String>,
}

impl Engine {
    pub fn simplify(&self, term: Term, draw: bool, timeout: Duration) -> Result<Simplified, String> {
        let mut checker = Checker::new(&self.rules, Budget::for_time(timeout));
        let job = Job { draw, ..Job::at(Stage::Expansion) };
        let normal = rewrite::normalise(term, &self.laws, &job, &mut checker.workspace, None);
        let normal = normal.map_err(|stopped| describe(&stopped.into(), Notation::Hyb))?;
        let equation = normal.chain.as_ref().map(|chain| checker.equation(chain)).transpose();
        let equation = equation.map_err(|reject| format!("the checker rejects the chain: {reject}"))?;
        if equation.as_ref().is_some_and(|shown| {
            (shown.from, shown.to) != (term, normal.term) || !shown.conditions.is_empty()
        }) {
            return Err("the checker does not confirm the normal form".to_owned());
        }
        let trusted = equation.map(|equation| equation.trusted.clone()).unwrap_or_default();
        Ok(Simplified {
            term: normal.term,
            chain: normal.chain,
            trusted,
            runaway: normal.runaway,
            dot: normal.dot,
        })
    }
}
