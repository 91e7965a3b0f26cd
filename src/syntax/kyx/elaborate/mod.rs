//! Trees into terms: names are resolved, sorts checked and definitions expanded.

mod definitions;
mod expression;
mod implicit;
mod names;
mod numbers;
mod program;
mod script;

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashSet};

use self::definitions::{Expansions, Exposure, Local};
use self::script::ScriptNames;
pub use self::script::script;
use super::lexer::{MAX_SIZE, Span};
use super::scope::Scope;
use super::tree::{Expression, Meaning};
use crate::kernel::{Definition, MAX_DEPTH, Malformed, Op, Sort, Term, fresh_like};
use crate::syntax::game;
use crate::syntax::{Diagnostic, Hint, Place, Source, expand};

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
    expansions: Expansions<'a>,
    /// The variables of quantifiers whose names hide constants.
    aliases: IndexMap<&'a str, Term, FxBuildHasher>,
    recursion: u32,
    in_hint: bool,
    script: Option<ScriptNames<'a>>,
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
    // Aliases must differ from the variables in use, and equations must set the primes that are read.
    if !elaborator.aliases.is_empty() {
        let (mut taken, mut aliases) = (variables_in(statement), elaborator.aliases);
        taken.extend(elaborator.found.hints.iter().flat_map(|hint| variables_in(hint.formula)));
        for (name, alias) in &mut aliases {
            let is_taken = |it| taken.contains(&it) || taken.contains(&expand::prime_of(it));
            *alias = fresh_like(Term::real(name), is_taken);
            taken.insert(*alias);
        }
        elaborator = Elaborator { aliases, ..Elaborator::new(source, scope, functions) };
        statement = elaborator.formula(formula)?;
    }
    if elaborator.met_prime {
        let mut primes = variables_in(statement);
        primes.retain(|&variable| expand::is_prime(variable));
        elaborator =
            Elaborator { primes, aliases: elaborator.aliases, ..Elaborator::new(source, scope, functions) };
        statement = elaborator.formula(formula)?;
    }
    Ok((statement, elaborator.found))
}

/// Bound ones included.
fn variables_in(term: Term) -> FxHashSet<Term> {
    let mut variables = FxHashSet::default();
    term.walk(|part| {
        variables.extend(part.is_var().then_some(part));
        true
    });
    variables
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
            expansions: Expansions::default(),
            aliases: IndexMap::default(),
            recursion: 0,
            in_hint: false,
            script: None,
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
        self.within_limits(span, game::compose(op, args))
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
            _ => self.within_limits(span, game::balanced(op, parts).ok_or(Malformed::TooDeep)),
        }
    }

    /// Every recursion of the elaborator passes through here.
    fn descend(&mut self, span: Span, elaborate: impl FnOnce(&mut Self) -> Elaborated) -> Elaborated {
        self.count_expansion_steps(span, usize::from(!self.expanding.is_empty()))?;
        if self.recursion == MAX_RECURSION {
            return self.within_limits(span, Err(Malformed::TooDeep));
        }
        self.recursion += 1;
        let term = elaborate(self);
        self.recursion -= 1;
        term
    }
}
