//! Turns egg's explanations into chains, sharing each step and adding the evidence for guards.

use std::rc::Rc;

use egg::TreeTerm;
use rustc_hash::{FxHashMap, FxHashSet};

use super::explain::{Reasons, justify};
use super::graph::insert;
use crate::kernel::{Chain, Exhausted, Link, Reason, Term};
use crate::rewrite::chain_between;
use crate::rewrite::language::Node;

type Tree = Rc<TreeTerm<Node>>;

pub struct Writer<'g> {
    pub source: Reasons<'g>,
    links: Vec<Link>,
    shown: FxHashSet<(Term, Term)>,
    /// The first and last term of each tree, by address. Holding the tree keeps the address its own.
    ends: FxHashMap<*const TreeTerm<Node>, (Tree, Term, Term)>,
}

impl Writer<'_> {
    /// The chain from one term to another of its class.
    pub fn chain(source: Reasons, from: Term, to: Term) -> Result<Chain, Exhausted> {
        let mut writer =
            Writer { source, links: Vec::new(), shown: Default::default(), ends: Default::default() };
        writer.equate(from, to)?;
        Ok(chain_between(from, to, writer.links))
    }

    pub fn equate(&mut self, from: Term, to: Term) -> Result<(), Exhausted> {
        if self.is_shown(from, to) {
            return Ok(());
        }
        let graph = &mut *self.source.graph;
        let (from, to) = (insert(graph, from)?, insert(graph, to)?);
        if graph.find(from) != graph.find(to) {
            graph.rebuild();
        }
        let trees = graph.explain_id_equivalence(from, to).explanation_trees;
        self.path(&trees).map(drop)
    }

    /// Links the steps of one explanation, and returns its two ends.
    fn path(&mut self, trees: &[Tree]) -> Result<(Term, Term), Exhausted> {
        let mut stops: Vec<Term> = Vec::new();
        for tree in trees {
            let (first, last) = self.tree(tree)?;
            match (stops.last(), tree.forward_rule, tree.backward_rule) {
                (Some(&before), Some(_), _) => self.rule(before, first)?,
                (Some(&before), _, Some(_)) => self.rule(first, before)?,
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

    fn rule(&mut self, from: Term, to: Term) -> Result<(), Exhausted> {
        if self.is_shown(from, to) { Ok(()) } else { justify(self, from, to) }
    }

    pub fn is_shown(&self, from: Term, to: Term) -> bool {
        from == to || self.shown.contains(&(from, to)) || self.shown.contains(&(to, from))
    }

    pub fn push(&mut self, from: Term, to: Term, reason: Reason) {
        if !self.is_shown(from, to) {
            self.shown.insert((from, to));
            self.links.push(Link { from, to, reason });
        }
    }
}
