//! Two engines over the same rules, which give the same chains. [`normalise`] computes wlps,
//! substitutions and derivatives in linear time, and a [`Saturation`] looks for everything else.

mod forest;
mod graph;
mod language;
mod laws;
pub mod named;
mod saturate;
mod sequences;
mod statistics;

use std::sync::Arc;

pub use laws::Laws;
pub use saturate::{Limits, Saturation, cost_of};
pub use statistics::{RuleUse, Statistics};

use crate::kernel::{Chain, Exhausted, Link, Reason, Stage, Symbol, Term, Workspace};
use graph::Graph;
use named::Law;

/// What to saturate with, besides the rules that always run.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub stage: Stage,
    /// Whether a derivative law may leave the region in which it holds as a condition of the chain.
    pub regions: bool,
    /// Solutions to put in place of differential equations, where rewriting alone certifies them.
    pub flows: &'a [Flow],
    /// Whether to draw the e-graph.
    pub draw: bool,
}

impl Job<'_> {
    pub const fn at(stage: Stage) -> Self {
        Job { stage, regions: false, flows: &[], draw: false }
    }
}

/// A proposed solution of a differential equation.
#[derive(Clone, Copy, Debug)]
pub struct Flow {
    pub equation: Term,
    pub time: Term,
    pub curve: Term,
}

/// A normal form.
#[derive(Clone, Debug)]
pub struct Normalised {
    pub term: Term,
    /// From the given term to this one, unless they are the same.
    pub chain: Option<Arc<Chain>>,
    /// A user's rule that was still growing the graph when its budget ended.
    pub runaway: Option<Symbol>,
    /// The e-graph in Graphviz's language, if the job asks for it.
    pub dot: Option<String>,
}

#[derive(Clone, Debug)]
pub enum Stopped {
    Exhausted(Exhausted),
    /// The rules equate two different constants, by this chain.
    Inconsistent(Arc<Chain>),
}

impl From<Exhausted> for Stopped {
    fn from(exhausted: Exhausted) -> Self {
        Stopped::Exhausted(exhausted)
    }
}

pub fn normalise(
    term: Term,
    laws: &Laws,
    job: &Job,
    workspace: &mut Workspace,
    mut statistics: Option<&mut Statistics>,
) -> Result<Normalised, Stopped> {
    let may_cut = !job.draw && !job.regions && !laws.has_user_rules() && statistics.is_none();
    let mut whole = |term| in_one_graph(term, laws, job, workspace, statistics.as_deref_mut());
    match laws.named(Law::WlpSequence).filter(|_| may_cut && sequences::cut(term).is_some()) {
        Some(law) => sequences::in_stretches(term, law.rule.name, &mut whole),
        None => whole(term),
    }
}

/// The links as a chain whose last link joins these ends.
fn chain_between(from: Term, to: Term, mut links: Vec<Link>) -> Chain {
    if links.last().is_none_or(|last| (last.from, last.to) != (from, to)) {
        links.push(Link { from, to, reason: Reason::Through(Vec::new()) });
    }
    Chain(links)
}

fn in_one_graph(
    term: Term,
    laws: &Laws,
    job: &Job,
    workspace: &mut Workspace,
    mut statistics: Option<&mut Statistics>,
) -> Result<Normalised, Stopped> {
    let mut graph = Graph::new(laws, job, workspace, statistics.as_deref_mut());
    let best = graph.saturate(term)?;
    if let Some((a, b)) = graph.egraph.analysis.contradiction {
        return Err(Stopped::Inconsistent(Arc::new(graph.chain(a, b)?)));
    }
    let chain = (best != term).then(|| graph.chain(term, best)).transpose()?;
    let dot = job.draw.then(|| {
        graph.egraph.rebuild();
        graph.egraph.dot().to_string()
    });
    let runaway = graph.runaway;
    if let Some(statistics) = statistics {
        statistics.finish(runaway);
    }
    Ok(Normalised { term: best, chain: chain.map(Arc::new), runaway, dot })
}
