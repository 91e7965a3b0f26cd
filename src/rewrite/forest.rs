//! Why the terms of a directed graph are equal: a tree for each class, with an edge for each union
//! (Nieuwenhuis and Oliveras, "Proof-producing congruence closure", 2005).
//!
//! egg's own explanations copy every subterm of every step, which takes longer than the rewriting.

use egg::Id;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::kernel::{Chain, Exhausted, Link, Reason, Symbol, Term};
use crate::rewrite::chain_between;

/// A term in the graph.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Vertex(u32);

#[derive(Default)]
pub struct Forest {
    vertices: FxHashMap<Term, Vertex>,
    entries: Vec<Entry>,
    /// The term for which each of egg's nodes was made.
    origins: Vec<Vertex>,
    /// The guards that rewrite to `true`, for each rule instance that has any, by its two sides.
    evidence: FxHashMap<(Term, Term), Vec<Term>>,
}

struct Entry {
    term: Term,
    node: Id,
    /// Towards the root.
    edge: Option<Edge>,
}

#[derive(Clone, Copy)]
struct Edge {
    to: Vertex,
    /// A rule, and the end that is its left side. With none, the ends are congruent.
    rule: Option<(Symbol, Vertex)>,
    is_written: bool,
}

type Path = SmallVec<[Vertex; 8]>;

impl Forest {
    pub fn reserve(&mut self, vertices: usize) {
        self.vertices.reserve(vertices);
        self.entries.reserve(vertices);
        self.origins.reserve(vertices);
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn vertex(&self, term: Term) -> Option<Vertex> {
        self.vertices.get(&term).copied()
    }

    pub fn node(&self, vertex: Vertex) -> Id {
        self.entry(vertex).node
    }

    /// Records the node that egg gave a new term: a new one, or that of a congruent term.
    pub fn add(&mut self, term: Term, node: Id) -> Vertex {
        let vertex = Vertex(self.entries.len() as u32);
        let origin = self.origins.get(usize::from(node));
        let edge = origin.map(|&to| Edge { to, rule: None, is_written: false });
        self.origins.extend(edge.is_none().then_some(vertex));
        self.entries.push(Entry { term, node, edge });
        self.vertices.insert(term, vertex);
        vertex
    }

    /// Joins two classes by an instance of a rule.
    pub fn join_by_rule(&mut self, left: Vertex, right: Vertex, rule: Symbol, guards: Vec<Term>) {
        if !guards.is_empty() {
            self.evidence.insert((self.entry(left).term, self.entry(right).term), guards);
        }
        self.join(left, Edge { to: right, rule: Some((rule, left)), is_written: false });
    }

    /// Joins the classes of two nodes that a rebuild has found congruent.
    pub fn join_congruent(&mut self, (a, b): (Id, Id)) {
        let [from, to] = [a, b].map(|node| self.origins[usize::from(node)]);
        self.join(from, Edge { to, rule: None, is_written: false });
    }

    /// Makes `from` the root of its tree, by turning its path round, and hangs it on the edge.
    fn join(&mut self, mut from: Vertex, mut edge: Edge) {
        while let Some(old) = self.entries[from.0 as usize].edge.replace(edge) {
            (from, edge) = (old.to, Edge { to: from, ..old });
        }
    }

    fn entry(&self, vertex: Vertex) -> &Entry {
        &self.entries[vertex.0 as usize]
    }

    fn path_to_root(&self, from: Vertex) -> Path {
        std::iter::successors(Some(from), |&vertex| self.entry(vertex).edge.map(|edge| edge.to)).collect()
    }

    /// The chain from one term to another of its class. It uses the forest up.
    pub fn chain(&mut self, from: Term, to: Term) -> Result<Chain, Exhausted> {
        let mut writer = Writer { forest: self, links: Vec::new(), spanned: FxHashSet::default() };
        writer.equate(from, to)?;
        Ok(chain_between(from, to, writer.links))
    }
}

struct Writer<'a> {
    forest: &'a mut Forest,
    links: Vec<Link>,
    /// The ends of the paths of several edges that have a link.
    spanned: FxHashSet<(u32, u32)>,
}

impl Writer<'_> {
    fn equate(&mut self, from: Term, to: Term) -> Result<(), Exhausted> {
        if from == to {
            return Ok(());
        }
        let (start, end) = self.forest.vertex(from).zip(self.forest.vertex(to)).ok_or(Exhausted::Size)?;
        let (mut up, mut down) = (self.forest.path_to_root(start), self.forest.path_to_root(end));
        let mut summit = None;
        while !up.is_empty() && up.last() == down.last() {
            summit = up.pop().and(down.pop());
        }
        let summit = summit.ok_or(Exhausted::Size)?;
        let is_long = up.len() + down.len() > 1;
        if is_long && !self.spanned.insert((start.0.min(end.0), start.0.max(end.0))) {
            return Ok(());
        }
        up.iter().try_for_each(|&vertex| self.edge(vertex, false))?;
        down.iter().rev().try_for_each(|&vertex| self.edge(vertex, true))?;
        if is_long {
            let path = up.iter().chain([&summit]).chain(down.iter().rev());
            let stops =
                path.skip(1).take(up.len() + down.len() - 1).map(|&stop| self.forest.entry(stop).term);
            self.links.push(Link { from, to, reason: Reason::Through(stops.collect()) });
        }
        Ok(())
    }

    /// Writes the link for the edge that leaves a vertex, after those on which it rests.
    fn edge(&mut self, vertex: Vertex, is_downwards: bool) -> Result<(), Exhausted> {
        let unwritten = self.forest.entries[vertex.0 as usize].edge.as_mut().filter(|edge| !edge.is_written);
        let Some(edge) = unwritten else { return Ok(()) };
        edge.is_written = true;
        let Edge { to, rule, .. } = *edge;
        let is_reversed = rule.map_or(is_downwards, |(_, left)| left != vertex);
        let [from, to] =
            if is_reversed { [to, vertex] } else { [vertex, to] }.map(|end| self.forest.entry(end).term);
        let reason = if let Some((name, _)) = rule {
            let guards = self.forest.evidence.remove(&(from, to)).unwrap_or_default();
            guards.into_iter().try_for_each(|guard| self.equate(guard, Term::truth(true)))?;
            Reason::Rule(name)
        } else {
            from.args().iter().zip(to.args()).try_for_each(|(&a, &b)| self.equate(a, b))?;
            Reason::Congruence
        };
        self.links.push(Link { from, to, reason });
        Ok(())
    }
}
