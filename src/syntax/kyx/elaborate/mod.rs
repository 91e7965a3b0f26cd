//! Trees into terms: names are resolved, sorts checked and definitions expanded.

mod definitions;
mod expression;
mod names;
mod numbers;
mod program;

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use self::definitions::{Exposure, Local};
use super::lexer::Span;
use super::scope::Scope;
use super::tree::{Expression, Meaning};
use crate::kernel::{Definition, MAX_DEPTH, Malformed, Op, Sort, Term};
use crate::syntax::{Diagnostic, Hint, Place, Source};

/// The most operators that a statement may have, with its definitions written out.
const MAX_SIZE: u32 = 4_000_000;

/// How deeply the elaborator may recurse, through all definitions together.
const MAX_RECURSION: u32 = 2 * MAX_DEPTH;

type Elaborated<T = Term> = Result<T, Diagnostic>;

/// What is learnt of an entry on the way to its statement.
#[derive(Default)]
pub struct Findings {
    pub hints: Vec<Hint>,
    pub places: Vec<(Term, Place)>,
    pub variables: IndexSet<Term, FxBuildHasher>,
    /// At most one for each position, however often a definition is expanded.
    pub warnings: IndexMap<u32, Diagnostic>,
    /// A construct that has no term. The statement then holds a stand-in, and must not be used.
    pub unsupported: Option<String>,
}

struct Elaborator<'a> {
    source: &'a Arc<Source>,
    scope: &'a Scope<'a>,
    functions: &'a [Definition],
    found: Findings,
    /// The differential symbols that the statement reads, and so its ODEs must set.
    primes: FxHashSet<Term>,
    /// The variables that stand for constants.
    constants: FxHashSet<Term>,
    /// Parameters and quantified variables, innermost last.
    locals: Vec<Local<'a>>,
    exposures: Vec<Exposure<'a>>,
    expanding: Vec<&'a str>,
    /// By name, arguments, and whether in a hint, where less is refused.
    expansions: FxHashMap<(&'a str, Vec<Term>, bool), Term>,
    programs: FxHashMap<(&'a str, bool), (Term, Vec<Exposure<'a>>)>,
    expansion_steps: usize,
    recursion: u32,
    in_hint: bool,
    met_prime: bool,
}

/// The term that a problem's formula stands for.
pub fn statement<'a>(
    source: &'a Arc<Source>,
    scope: &'a Scope<'a>,
    functions: &'a [Definition],
    formula: &'a Expression<'a>,
) -> Elaborated<(Term, Findings)> {
    let mut elaborator = Elaborator::new(source, scope, functions);
    let mut statement = elaborator.formula(formula)?;
    if elaborator.met_prime {
        let mut primes = FxHashSet::default();
        statement.walk(|term| {
            primes.extend(names::is_prime(term).then_some(term));
            true
        });
        elaborator = Elaborator { primes, ..Elaborator::new(source, scope, functions) };
        statement = elaborator.formula(formula)?;
    }
    Ok((statement, elaborator.found))
}

impl<'a> Elaborator<'a> {
    fn new(source: &'a Arc<Source>, scope: &'a Scope<'a>, functions: &'a [Definition]) -> Self {
        let declared = scope.names().filter(|entry| matches!(entry.1, Meaning::Variable));
        let variables = declared.map(|entry| Term::real(entry.0)).collect();
        Self {
            source,
            scope,
            functions,
            found: Findings { variables, ..Findings::default() },
            primes: FxHashSet::default(),
            constants: FxHashSet::default(),
            locals: Vec::new(),
            exposures: Vec::new(),
            expanding: Vec::new(),
            expansions: FxHashMap::default(),
            programs: FxHashMap::default(),
            expansion_steps: 0,
            recursion: 0,
            in_hint: false,
            met_prime: false,
        }
    }

    fn place(&self, span: Span) -> Place {
        Place::new(self.source, span.range())
    }

    fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(self.place(span), message)
    }

    fn warn(&mut self, span: Span, message: impl Into<String>) {
        let warning = Diagnostic::warning(self.place(span), message);
        self.found.warnings.entry(span.start).or_insert(warning);
    }

    /// Notes a construct that has no term, and gives a stand-in so that the rest is still read.
    fn unsupported(&mut self, span: Span, construct: String, sort: Sort) -> Elaborated {
        if self.in_hint {
            return Err(self.error(span, format!("it uses {construct}")));
        }
        self.found.unsupported.get_or_insert(construct);
        Ok(Term::var("#unsupported", sort))
    }

    fn build(&self, span: Span, op: Op, args: &[Term]) -> Elaborated {
        self.within_limits(span, Term::try_new(op, args))
    }

    fn within_limits(&self, span: Span, built: Result<Term, Malformed>) -> Elaborated {
        let message = match built {
            Ok(term) if term.size() <= MAX_SIZE => return Ok(term),
            Ok(_) => format!("written out, this passes the limit of {MAX_SIZE} operators"),
            Err(Malformed::TooDeep) => format!("written out, this is deeper than the limit of {MAX_DEPTH}"),
            Err(Malformed::IllSorted) => "these arguments do not fit".into(),
        };
        Err(self.error(span, message))
    }

    /// Groups to the right, or evenly if there are more than `longest` parts.
    fn join(&self, span: Span, op: Op, parts: &[Term], longest: usize) -> Elaborated {
        match parts.split_last() {
            Some((&last, others)) if parts.len() <= longest => {
                others.iter().try_rfold(last, |right, &left| self.build(span, op, &[left, right]))
            }
            _ => self.within_limits(span, Term::balanced(op, parts).ok_or(Malformed::TooDeep)),
        }
    }

    /// Every recursion of the elaborator passes through here.
    fn descend(&mut self, span: Span, elaborate: impl FnOnce(&mut Self) -> Elaborated) -> Elaborated {
        self.count_expansion_step(span)?;
        if self.recursion == MAX_RECURSION {
            return self.within_limits(span, Err(Malformed::TooDeep));
        }
        self.recursion += 1;
        let term = elaborate(self);
        self.recursion -= 1;
        term
    }
}
