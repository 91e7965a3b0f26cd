//! Turns egg's explanations into chains, sharing each step and adding the evidence for guards.

use std::rc::Rc;

use egg::TreeTerm;
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::Graph;
use super::language::Node;
use crate::kernel::{Chain, Exhausted, Link, Reason, Symbol, Term};

type Tree = Rc<TreeTerm<Node>>;

/// The chain from one term to another of its class.
pub fn explain(graph: &mut Graph, from: Term, to: Term) -> Result<Chain, Exhausted> {
    let mut writer = Writer { graph, links: Vec::new(), shown: Default::default(), ends: Default::default() };
    writer.equate(from, to)?;
    let mut links = writer.links;
    if links.last().is_none_or(|last| (last.from, last.to) != (from, to)) {
        links.push(Link { from, to, reason: Reason::Through(Vec::new()) });
    }
    Ok(Chain(links))
}

struct Writer<'a, 'g> {
    graph: &'a mut Graph<'g>,
    links: Vec<Link>,
    shown: FxHashSet<(Term, Term)>,
    /// The first and last term of each tree, by address. Holding the tree keeps the address its own.
    ends: FxHashMap<*const TreeTerm<Node>, (Tree, Term, Term)>,
}

impl Writer<'_, '_> {
    fn equate(&mut self, from: Term, to: Term) -> Result<(), Exhausted> {
        if self.is_shown(from, to) {
            return Ok(());
        }
        let (left, right) = (self.graph.insert(from)?, self.graph.insert(to)?);
        if self.graph.egraph.find(left) != self.graph.egraph.find(right) {
            self.graph.egraph.rebuild();
        }
        let explanation = self.graph.egraph.explain_id_equivalence(left, right);
        self.path(&explanation.explanation_trees).map(drop)
    }

    /// Links the steps of one explanation, and returns its two ends.
    fn path(&mut self, trees: &[Tree]) -> Result<(Term, Term), Exhausted> {
        let mut stops: Vec<Term> = Vec::new();
        for tree in trees {
            let (first, last) = self.tree(tree)?;
            match (stops.last(), tree.forward_rule, tree.backward_rule) {
                (Some(&before), Some(rule), _) => self.rule(before, first, rule)?,
                (Some(&before), _, Some(rule)) => self.rule(first, before, rule)?,
                _ => {}
            }
            stops.extend([first, last]);
        }
        stops.dedup();
        let (first, last) = (stops[0], stops[stops.len() - 1]);
        if stops.len() > 2 {
            self.push(first, last, Reason::Through(stops[1..stops.len() - 1].to_vec()));
        }
        Ok((first, last))
    }

    fn tree(&mut self, tree: &Tree) -> Result<(Term, Term), Exhausted> {
        if let Some(&(_, first, last)) = self.ends.get(&Rc::as_ptr(tree)) {
            return Ok((first, last));
        }
        let (mut firsts, mut lasts) =
            (smallvec::SmallVec::<[Term; 4]>::new(), smallvec::SmallVec::<[Term; 4]>::new());
        for proof in &tree.child_proofs {
            let (first, last) = self.path(proof)?;
            firsts.push(first);
            lasts.push(last);
        }
        let first = tree.node.head.term(&firsts).ok_or(Exhausted::Size)?;
        let last =
            if firsts == lasts { first } else { tree.node.head.term(&lasts).ok_or(Exhausted::Size)? };
        self.push(first, last, Reason::Congruence);
        self.ends.insert(Rc::as_ptr(tree), (tree.clone(), first, last));
        Ok((first, last))
    }

    fn rule(&mut self, from: Term, to: Term, name: egg::Symbol) -> Result<(), Exhausted> {
        for guard in self.graph.evidence.remove(&(from, to)).unwrap_or_default() {
            self.equate(guard, Term::truth(true))?;
        }
        if !self.is_shown(from, to) {
            self.push(from, to, Reason::Rule(Symbol::new(name.as_str())));
        }
        Ok(())
    }

    fn is_shown(&self, from: Term, to: Term) -> bool {
        from == to || self.shown.contains(&(from, to)) || self.shown.contains(&(to, from))
    }

    fn push(&mut self, from: Term, to: Term, reason: Reason) {
        if !self.is_shown(from, to) {
            self.shown.insert((from, to));
            self.links.push(Link { from, to, reason });
        }
    }
}
