//! The e-graph of a saturation. Every node is added as a term, and every union is of two terms for a reason.
//!
//! A class means equal wherever the hypotheses hold. That is sound because binders, programs,
//! substitutions and derivatives are leaves here, so no equation reaches into another state.

use egg::{Analysis, DidMerge, EGraph, Id};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::arithmetic::{self, Algebra};
use super::ideal::Combination;
use super::instances::Ledger;
use crate::kernel::{Budget, Chain, Exhausted, Op, Sort, Symbol, Term, Workspace};
use crate::rewrite::language::{Head, Node, is_constant};

const NODE_COST: u64 = 20;
/// Leaves room for what explanations put round a term.
const MAX_DEPTH: u32 = crate::kernel::MAX_DEPTH / 4;

pub type Graph = EGraph<Node, State>;
pub type Fallible<T = ()> = Result<T, Exhausted>;

/// Why two terms were united.
#[derive(Clone)]
pub enum Why {
    /// An instance of a rule, with those of its guards that the graph has shown.
    Rule(Symbol, Vec<Term>),
    /// A hypothesis, or an equation that the context proves.
    Assumed,
    /// Their polynomials differ by this sum of equations.
    Arithmetic(Combination),
    Chain(std::sync::Arc<Chain>),
}

/// All that egg's hooks and appliers share.
pub struct State {
    pub workspace: Workspace,
    /// The node of exactly this term, as explanations need.
    pub ids: FxHashMap<Term, Id>,
    /// The term that is being added.
    newest: Term,
    pub max_nodes: usize,
    pub reasons: FxHashMap<(Term, Term), Why>,
    /// Two different constants that have been equated.
    pub contradiction: Option<(Term, Term)>,
    /// None if `expand` is switched off.
    pub algebra: Option<Algebra>,
    /// The terms that constant arguments would decide.
    pub foldable: Vec<Term>,
    pub ledger: Ledger,
}

impl State {
    pub fn new(budget: Budget, max_nodes: usize, algebra: Option<Algebra>) -> Self {
        let (ids, reasons, contradiction, foldable, ledger) = Default::default();
        Self {
            workspace: Workspace::new(budget),
            ids,
            newest: Term::truth(true),
            max_nodes,
            reasons,
            contradiction,
            algebra,
            foldable,
            ledger,
        }
    }
}

/// A constant is simpler than a variable, and arithmetic is simpler than a function.
fn weight(op: Op) -> u32 {
    match op {
        Op::Num(_) | Op::True | Op::False | Op::Add | Op::Sub | Op::Neg | Op::Mul | Op::Div | Op::Pow => 1,
        Op::Var(..) | Op::Pi => 2,
        _ => 3,
    }
}

/// What the simplest term of a class has least of.
pub fn cost_of(term: Term) -> u32 {
    match term.size() {
        large @ 10_000.. => large.saturating_mul(3),
        _ => term.args().iter().map(|&arg| cost_of(arg)).fold(weight(term.op()), u32::saturating_add),
    }
}

#[derive(Debug)]
pub struct Class {
    pub best: Term,
    cost: u32,
    /// Its polynomials, as places in [`Algebra::values`].
    pub values: SmallVec<[usize; 2]>,
}

impl Analysis<Node> for State {
    type Data = Class;

    fn make(graph: &mut Graph, node: &Node, _: Id) -> Class {
        let args: SmallVec<[Term; 4]> = node.children.iter().map(|&child| graph[child].data.best).collect();
        let (best, cost) = match node.head {
            Head::Leaf(term) => (term, cost_of(term)),
            Head::Apply(op) => {
                let costs = node.children.iter().map(|&child| graph[child].data.cost);
                let cost = costs.fold(weight(op), u32::saturating_add);
                // Once two constants are equated, the best index need not be in range.
                Term::try_new(op, &args).map_or((graph.analysis.newest, u32::MAX), |best| (best, cost))
            }
        };
        Class { best, cost, values: SmallVec::new() }
    }

    fn merge(&mut self, class: &mut Class, other: Class) -> DidMerge {
        if let (Some(algebra), Some(&a), Some(&b)) =
            (&mut self.algebra, class.values.first(), other.values.first())
        {
            algebra.equated.push((a, b));
        }
        class.values.extend(other.values);
        class.values.sort_unstable();
        if class.best == other.best {
            return DidMerge(false, false);
        }
        if is_constant(class.best) && is_constant(other.best) && other.cost < u32::MAX {
            self.contradiction.get_or_insert((class.best, other.best));
        }
        // Of two that cost the same, the one that is there stays, so that names have no say.
        let improves = other.cost < class.cost;
        if improves {
            (class.best, class.cost) = (other.best, other.cost);
        }
        DidMerge(improves, class.cost < other.cost)
    }
}

/// Adds a term, and its polynomial if it is arithmetic.
pub fn add(graph: &mut Graph, term: Term) -> Fallible<Id> {
    let id = insert(graph, term)?;
    if arithmetic::is_arithmetic(term) {
        arithmetic::value_of(graph, term)?;
    }
    Ok(id)
}

pub fn insert(graph: &mut Graph, term: Term) -> Fallible<Id> {
    if let Some(&id) = graph.analysis.ids.get(&term) {
        return Ok(id);
    }
    graph.analysis.workspace.budget.spend(NODE_COST)?;
    if graph.analysis.ids.len() >= graph.analysis.max_nodes || term.depth() > MAX_DEPTH {
        return Err(Exhausted::Work);
    }
    let node = if term.is_pointwise() && !term.args().is_empty() {
        // The polynomial of a sum covers its summands, which need none of their own.
        let enter = if arithmetic::is_polynomial_node(term) { insert } else { add };
        let children = term.args().iter().map(|&arg| enter(graph, arg)).collect::<Fallible<_>>()?;
        Node { head: Head::Apply(term.op()), children }
    } else {
        Node::leaf(term)
    };
    let classes = graph.number_of_classes();
    graph.analysis.newest = term;
    let id = graph.add_uncanonical(node);
    let folds = matches!(term.op(), Op::Abs | Op::Min | Op::Max | Op::Sqrt | Op::Div | Op::Pow)
        && !arithmetic::is_polynomial_node(term);
    let compares = term.as_comparison().is_some_and(|sides| sides.left.sort() == Sort::Real);
    if (folds || compares) && graph.number_of_classes() > classes {
        graph.analysis.foldable.push(term);
    }
    graph.analysis.ids.insert(term, id);
    Ok(id)
}

/// Adds both terms and unites them. Says whether they were apart.
pub fn unite(graph: &mut Graph, from: Term, to: Term, why: Why) -> Fallible<bool> {
    let (a, b) = (add(graph, from)?, add(graph, to)?);
    Ok(join(graph, (from, a), (to, b), || why))
}

pub fn join(
    graph: &mut Graph,
    (from, a): (Term, Id),
    (to, b): (Term, Id),
    why: impl FnOnce() -> Why,
) -> bool {
    static REASON: std::sync::LazyLock<egg::Symbol> = std::sync::LazyLock::new(|| "reason".into());
    let were_apart = graph.find(a) != graph.find(b);
    if were_apart {
        graph.analysis.reasons.insert((from, to), why());
        graph.union_trusted(a, b, *REASON);
    }
    were_apart
}

/// The smallest known term that equals this one.
pub fn best(graph: &Graph, term: Term) -> Term {
    graph.analysis.ids.get(&term).map_or(term, |&id| graph[id].data.best)
}

pub fn are_united(graph: &Graph, a: Term, b: Term) -> bool {
    let class = |term| graph.analysis.ids.get(&term).map(|&id| graph.find(id));
    a == b || class(a).is_some_and(|found| Some(found) == class(b))
}
