//! Digests of what a verdict depends on. They hold no position, and are the same in every process.
//!
//! Soundness: a verdict is shown again for an equal key, so a key is SHA-256 of the whole claim and
//! of the user's rules. The hash that a term carries is far too weak for that.

use std::hash::{Hash, Hasher};
use std::mem::discriminant;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::kernel::{Op, Pattern, Rule, RuleSet, Shape, Term};
use crate::prove::Options;
use crate::syntax::outline::{Annotation, Citation, Cited, Have, Outline, Placed, ProofStep};
use crate::syntax::script::Script;
use crate::syntax::{Hint, Lemma, Method, Place};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Key(u128);

impl Key {
    pub fn of(value: impl Hash) -> Self {
        let mut bytes = Bytes::default();
        value.hash(&mut bytes);
        bytes.key()
    }
}

/// All that a value feeds to a hasher.
#[derive(Default)]
struct Bytes(Vec<u8>);

impl Bytes {
    fn key(&self) -> Key {
        Key(Sha256::digest(&self.0)[..16].iter().fold(0, |key, &byte| key << 8 | u128::from(byte)))
    }
}

impl Hasher for Bytes {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        self.key().0 as u64
    }
}

/// What a lemma means, and where that is written.
#[derive(Clone)]
pub struct Fingerprint {
    pub key: Key,
    /// Its places, starting with its name. Lemmas with one key have them in the same order.
    pub anchors: Arc<[Place]>,
}

/// Makes keys, and remembers those of terms.
#[derive(Default)]
pub struct Keys {
    terms: FxHashMap<Term, Key>,
    /// By their addresses, which they keep while they are held here.
    cited: FxHashMap<usize, (Arc<Lemma>, Key)>,
    /// The latest key of each name and claim.
    latest: FxHashMap<(String, Term), Key>,
    rehinted: Vec<String>,
}

impl Keys {
    /// `setting` is the key of the rules and options that it is proved with.
    pub fn lemma(&mut self, lemma: &Lemma, setting: Key) -> Fingerprint {
        let (key, anchors) = self.walk(lemma);
        Fingerprint { key: Key::of((key, setting)), anchors: anchors.into() }
    }

    pub fn setting(&mut self, rules: &RuleSet, without: &[String], options: &Options) -> Key {
        let own: Vec<Key> = rules.added().map(|rule| self.rule(rule)).collect();
        let Options { timeout, use_hints, use_scripts, use_z3, seek_warnings, .. } = options;
        Key::of((own, without, timeout, use_hints, use_scripts, use_z3, seek_warnings))
    }

    pub fn rule(&mut self, rule: &Rule) -> Key {
        let Rule { name, variables, shape, guards, standing, stage } = rule;
        let mut walk = Walk::new(self);
        let variables: Vec<_> = variables.iter().map(|(name, kind)| (name, discriminant(kind))).collect();
        walk.plain((name, variables, discriminant(shape), discriminant(standing), stage));
        let (first, others) = match shape {
            Shape::Rewrite { left, right } => (left, std::slice::from_ref(right)),
            Shape::Inference { conclusion, premises } => (conclusion, &premises[..]),
            Shape::Fact { subjects, formula } => (formula, &subjects[..]),
        };
        walk.pattern(first);
        walk.each(others, Walk::pattern);
        walk.each(guards, Walk::pattern);
        walk.bytes.key()
    }

    /// Ends a reading. Gives the names of the lemmas that have kept their claims, but not their hints.
    pub fn take_rehinted(&mut self) -> Vec<String> {
        self.cited.clear();
        std::mem::take(&mut self.rehinted)
    }

    fn walk(&mut self, lemma: &Lemma) -> (Key, Vec<Place>) {
        let mut walk = Walk::new(self);
        walk.lemma(lemma);
        let (key, anchors) = (walk.bytes.key(), walk.anchors);
        if self.latest.insert((lemma.name.clone(), lemma.claim()), key).is_some_and(|before| before != key) {
            self.rehinted.push(lemma.name.clone());
        }
        (key, anchors)
    }

    fn cited(&mut self, lemma: &Arc<Lemma>) -> Key {
        let address = Arc::as_ptr(lemma).addr();
        if let Some(&(_, key)) = self.cited.get(&address) {
            return key;
        }
        let key = self.walk(lemma).0;
        self.cited.insert(address, (lemma.clone(), key));
        key
    }

    fn term(&mut self, term: Term) -> Key {
        if let Some(&key) = self.terms.get(&term) {
            return key;
        }
        let args: Vec<Key> = term.args().iter().map(|&arg| self.term(arg)).collect();
        let key = Key::of((self.op(term.op()), args));
        self.terms.insert(term, key);
        key
    }

    /// With the keys of the terms that the operator itself holds.
    fn op(&mut self, op: Op) -> (Op, Option<[Key; 2]>, Option<Key>) {
        let (problem, function) = match op {
            Op::Implicit(problem, function) => (Some(problem), Some(function)),
            Op::Defined(problem) => (Some(problem), None),
            _ => (None, None),
        };
        let problem = problem.map(|it| [it.start(), it.field()].map(|part| self.term(part)));
        (op, problem, function.map(|it| self.term(it)))
    }
}

/// Goes through a lemma. Every field is named, so that a new one cannot be left out unnoticed.
struct Walk<'a> {
    keys: &'a mut Keys,
    bytes: Bytes,
    anchors: Vec<Place>,
}

impl<'a> Walk<'a> {
    fn new(keys: &'a mut Keys) -> Self {
        Self { keys, bytes: Bytes(Vec::with_capacity(512)), anchors: Vec::new() }
    }

    /// For values that hold no term.
    fn plain(&mut self, value: impl Hash) {
        value.hash(&mut self.bytes);
    }

    fn each<T>(&mut self, items: impl IntoIterator<Item = T>, mut visit: impl FnMut(&mut Self, T)) {
        for item in items {
            self.plain(true);
            visit(self, item);
        }
        self.plain(false);
    }

    fn terms<'t>(&mut self, terms: impl IntoIterator<Item = &'t Term>) {
        self.each(terms, |this, &term| this.keys.term(term).hash(&mut this.bytes));
    }

    fn place(&mut self, place: &Place) {
        self.anchors.push(place.clone());
    }

    fn lemma(&mut self, lemma: &Lemma) {
        let Lemma {
            name,
            place,
            notation,
            assumptions,
            assumptions_place,
            statement,
            parameters,
            enumerated,
            methods,
            using,
            hints,
            outline: Outline { marked, annotations, steps },
            script,
            places,
            // The prover reads none of these.
            description: _,
            assumed: _,
            variables: _,
            given: _,
        } = lemma;
        self.plain((name, discriminant(notation)));
        self.place(place);
        self.terms([assumptions, statement]);
        self.each(assumptions_place, Self::place);
        self.terms(parameters);
        let is_used = |(variable, _): &(&Term, _)| lemma.claim().mentions(|part| part == **variable);
        self.each(enumerated.iter().filter(is_used), |this, (variable, enumeration)| {
            this.terms([variable]);
            this.plain((enumeration.name, &enumeration.members));
        });
        self.each(methods, Self::method);
        self.each(using, Self::citation);
        self.each(hints, |this, Hint { program, formula, selector, place }| {
            this.terms([program, formula].into_iter().chain(selector.iter().flat_map(|it| [&it.0, &it.1])));
            this.place(place);
        });
        self.terms(marked);
        self.each(annotations, Self::annotation);
        self.each(steps, Self::step);
        self.script(script);
        self.terms(places.iter().map(|(program, _)| program));
        places.iter().for_each(|(_, place)| self.place(place));
    }

    fn method(&mut self, method: &Method) {
        self.plain(discriminant(method));
        match method {
            Method::DCut(formula) => self.terms([formula]),
            Method::DGhost { ghost, invariant, rate, offset } => self.terms([ghost, invariant, rate, offset]),
            Method::ExprAuto | Method::Frame | Method::HoareWpAuto | Method::LocalFlow | Method::DWeaken => {}
            Method::DInduct | Method::DInductAuto | Method::DInductMega | Method::DProve => {}
        }
    }

    fn citation(&mut self, Citation { cited, arguments, place }: &Citation) {
        self.plain(discriminant(cited));
        match cited {
            Cited::Lemma(lemma) => self.keys.cited(lemma).hash(&mut self.bytes),
            Cited::Fact(formula) => self.terms([formula]),
            Cited::Circular(name) => self.plain(name),
        }
        self.terms(arguments);
        self.place(place);
    }

    fn annotation(&mut self, Placed { item, place }: &Placed<Annotation>) {
        self.plain(discriminant(item));
        self.place(place);
        match item {
            Annotation::Assert(it)
            | Annotation::Pick(it)
            | Annotation::Decreases(it)
            | Annotation::For(it) => {
                self.terms([it]);
            }
            Annotation::Let { name, value } => self.terms([name, value]),
            Annotation::Use(citation) => self.citation(citation),
            Annotation::Ghost { name, slope, start } => self.terms([name, slope, start]),
        }
    }

    fn step(&mut self, Placed { item, place }: &Placed<ProofStep>) {
        self.plain(discriminant(item));
        self.place(place);
        match item {
            ProofStep::Have(have) => {
                let Have { formula, from, methods, using, steps } = &**have;
                self.terms([formula]);
                self.each(from, |this, from| this.each(from, Self::citation));
                self.each(methods, Self::method);
                self.each(using, Self::citation);
                self.each(steps, Self::step);
            }
            ProofStep::Use(citation) => self.citation(citation),
            ProofStep::Take { bound, value } => self.terms([bound, value]),
            ProofStep::Obtain { name, formula } => self.terms([name, formula]),
            ProofStep::Cases(cases) => self.terms(cases),
            ProofStep::At { pattern, steps } => {
                self.plain(pattern);
                self.each(steps, Self::step);
            }
        }
    }

    fn script(&mut self, script: &Script) {
        let Script { invariants, cuts, ghosts, cofactors, shapes, countdowns, values, facts, note } = script;
        [invariants, cuts, cofactors, shapes, values, facts].into_iter().for_each(|set| self.terms(set));
        self.each(ghosts, |this, it| this.terms([&it.name, &it.slope].into_iter().chain(&it.invariant)));
        self.terms(countdowns.iter().flat_map(|(count, formula)| [count, formula]));
        // Its text holds a line number, and is brought up to date when a verdict is recalled.
        self.plain(note.is_some());
    }

    fn pattern(&mut self, pattern: &Pattern) {
        self.plain(discriminant(pattern));
        match pattern {
            Pattern::Hole(index) => self.plain(index),
            Pattern::Fixed(term) => self.terms([term]),
            Pattern::Node(op, args) => {
                self.keys.op(*op).hash(&mut self.bytes);
                self.each(args, Self::pattern);
            }
            Pattern::Computed(primitive, args) => {
                self.plain(format!("{primitive:?}"));
                self.each(args, Self::pattern);
            }
        }
    }
}
