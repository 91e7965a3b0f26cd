//! Resolves names, checks types and expands abbreviations: from trees to terms.

mod abbreviation;
mod annotation;
mod citation;
mod constant;
mod enumeration;
mod evolution;
mod expression;
mod function;
mod lemma;
mod lens;
mod method;
mod operator;
mod program;
mod proof;
mod scope;
mod setting;
mod stability;

use std::sync::Arc;
use std::time::Duration;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use self::abbreviation::{Expansion, Notes, Use};
use self::annotation::Outlining;
pub use self::function::hidden_built_ins;
pub use self::operator::longest_chain;
use self::scope::Scope;
use self::setting::{Setting, Store};
use super::space::Space;
use super::tree::{Node, Span};
use super::{Read, Values, limits};
use crate::kernel::{Budget, Definition, MAX_DEPTH, MILLISECOND, Malformed, Op, Ring, Sort, Symbol, Term};
use crate::syntax::enumeration::{Enumerated, Enumeration};
use crate::syntax::game;
use crate::syntax::{Content, Diagnostic, Entry, Lemma, Source};

const BATCH: usize = 512;

/// What a text is read with.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    /// Those that rule files define.
    pub functions: &'a [Definition],
    pub values: &'a Values,
}

/// Checks every item of a dataspace, and gives its own lemmas.
pub fn dataspace(space: &Arc<Space>, inputs: Inputs) -> Read<Vec<Entry>> {
    let mut elaborator = Elaborator::new(Scope::of(space), inputs);
    elaborator.use_store(space, [].iter());
    elaborator.check_values(space)?;
    for index in 0..space.tree.abbreviations.len() {
        elaborator.check_abbreviation(space, index)?;
    }
    elaborator.setting(space)?;
    let indices: Vec<usize> = (0..space.tree.lemmas.len()).collect();
    let read = |mut elaborator: Elaborator, indices: &[usize]| -> Vec<_> {
        indices.iter().map(|&index| elaborator.lemma(space, index)).collect()
    };
    // Lemmas that use no others are read side by side, in batches that do not depend on the threads.
    let lemmas =
        if indices.len() > BATCH && space.tree.lemmas.iter().all(|lemma| lemma.proof.using.is_empty()) {
            let fresh = || Elaborator::new(Scope::of(space), inputs);
            indices.par_chunks(BATCH).flat_map_iter(|batch| read(fresh(), batch)).collect()
        } else {
            read(elaborator, &indices)
        };
    let entries =
        space.tree.lemmas.iter().zip(space.lemmas.get_or_init(|| lemmas)).map(|(tree, lemma)| Entry {
            name: format!("{}.{}", space.name(), tree.name.text),
            place: tree.name.span.place(&space.source),
            content: lemma.clone().map_or_else(Content::Invalid, Content::Lemma),
        });
    Ok(entries.collect())
}

/// An expression outside any dataspace.
pub fn expression(
    source: &Arc<Source>,
    node: &Node,
    variables: &[Term],
    functions: &[Definition],
) -> Read<Term> {
    let mut scope = Scope::open(source);
    variables.iter().for_each(|&x| scope.define(Symbol::new(x.op().name()), x, scope::Role::Variable));
    Elaborator::new(scope, Inputs { functions, values: &Values::default() }).value(node, None)
}

/// A dataspace's name, and the position of one of its abbreviations or lemmas.
type ItemId = (Symbol, usize);

struct Elaborator<'a> {
    inputs: Inputs<'a>,
    /// The dataspace being read. The variables of those that it does not extend are named `space.x`.
    home: Option<Arc<Space>>,
    scope: Scope,
    /// The frame of all variables, which `-{…}` ranges over.
    store: Option<Term>,
    /// How many evolutions enclose the current node, counted through abbreviations.
    clocks: usize,
    nesting: usize,
    /// Nodes visited for the current item.
    steps: u32,
    suggestions_made: usize,
    notes: Notes,
    outlining: Outlining,
    /// Those met so far. The sort that stands for one while it is read holds its position here.
    enumerations: Vec<Arc<Enumeration>>,
    enumerated: Arc<Enumerated>,
    ring: Ring,
    /// The abbreviations and constants whose texts are being read.
    expanding: Vec<(Symbol, Symbol)>,
    expansions: FxHashMap<Use, Expansion>,
    settings: FxHashMap<Symbol, Arc<Setting>>,
    /// By the dataspaces whose variables they hold.
    stores: FxHashMap<Vec<Symbol>, Store>,
    /// `None` while the lemma is being read.
    lemmas: FxHashMap<ItemId, Option<Read<Arc<Lemma>>>>,
}

impl<'a> Elaborator<'a> {
    fn new(scope: Scope, inputs: Inputs<'a>) -> Self {
        Self {
            inputs,
            enumerated: Arc::new(scope.space.as_ref().map(enumeration::enumerated).unwrap_or_default()),
            home: scope.space.clone(),
            scope,
            store: None,
            clocks: 0,
            nesting: 0,
            steps: 0,
            suggestions_made: 0,
            notes: Notes::default(),
            outlining: Outlining::default(),
            enumerations: Vec::new(),
            ring: Ring::default(),
            expanding: Vec::new(),
            expansions: FxHashMap::default(),
            settings: FxHashMap::default(),
            stores: FxHashMap::default(),
            lemmas: FxHashMap::default(),
        }
    }

    fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        span.error(&self.scope.source, message)
    }

    fn mismatch(&self, span: Span, wanted: &str, found: Sort) -> Diagnostic {
        self.error(span, format!("expected {wanted}, found {}", self.described(found)))
    }

    fn described(&self, sort: Sort) -> String {
        match sort {
            _ if let Some(enumeration) = self.enumeration_of(sort) => format!("`{}`", enumeration.name),
            Sort::Program | Sort::Game | Sort::Frame | Sort::Bindings => format!("a {sort}"),
            _ => format!("`{sort}`"),
        }
    }

    fn too_deep(&self, span: Span, limit: usize) -> Diagnostic {
        self.error(span, format!("this is nested more than {limit} deep, once definitions are expanded"))
    }

    fn too_large(&self, span: Span) -> Diagnostic {
        let limit = limits::EXPANSION;
        self.error(span, format!("this has more than {limit} symbols, once definitions are expanded"))
    }

    /// Takes one step down the tree, within the limits.
    fn descend<T>(&mut self, span: Span, work: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        // One level of brackets may hold several levels of operators.
        if self.nesting >= 2 * limits::NESTING {
            return Err(self.too_deep(span, limits::NESTING));
        }
        if self.steps >= limits::EXPANSION {
            return Err(self.too_large(span));
        }
        self.steps += 1;
        self.nesting += 1;
        let result = work(self);
        self.nesting -= 1;
        result
    }

    /// Builds a term, or says why these operands do not make one.
    fn make(&self, span: Span, op: Op, args: &[Term]) -> Read<Term> {
        if args.iter().any(|&arg| enumeration::is_tagged(arg)) {
            return self.make_of_members(span, op, args);
        }
        match game::compose(op, args) {
            Err(Malformed::IllSorted) => Err(self.misapplied(span, op.name(), args)),
            built => self.bounded(span, built.ok()),
        }
    }

    fn misapplied(&self, span: Span, operator: &str, args: &[Term]) -> Diagnostic {
        let sorts: Vec<String> = args.iter().map(|arg| self.described(arg.sort())).collect();
        self.error(span, format!("`{operator}` cannot take {}", sorts.join(" and ")))
    }

    fn balanced(&self, span: Span, op: Op, parts: &[Term]) -> Read<Term> {
        self.bounded(span, game::balanced(op, parts))
    }

    /// The conjunction of the parts that are not `true`.
    fn conjunction(&self, span: Span, parts: impl IntoIterator<Item = Term>) -> Read<Term> {
        let parts: Vec<Term> = parts.into_iter().filter(|part| part.op() != Op::True).collect();
        if parts.is_empty() { Ok(Term::truth(true)) } else { self.balanced(span, Op::And, &parts) }
    }

    fn bounded(&self, span: Span, built: Option<Term>) -> Read<Term> {
        match built.filter(|term| term.depth() <= TERM_DEPTH) {
            None => Err(self.too_deep(span, TERM_DEPTH as usize)),
            Some(term) if term.size() > limits::EXPANSION => Err(self.too_large(span)),
            Some(term) => Ok(term),
        }
    }
}

/// Leaves room for the operators that a proof puts round a statement.
const TERM_DEPTH: u32 = MAX_DEPTH - 1_000;

/// Enough for the little algebra that reading needs. It is counted, so the clock plays no part.
fn algebra_budget() -> Budget {
    Budget::for_time(Duration::MAX).share(10 * MILLISECOND)
}
