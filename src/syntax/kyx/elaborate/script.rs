//! Reads the arguments of tactics with an entry's definitions. Nothing here can change or refuse a statement.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Elaborated, Elaborator, variables_in};
use crate::kernel::view::is_modal;
use crate::kernel::{Definition, Op, Term};
use crate::syntax::Source;
use crate::syntax::kyx::lexer::{self, Span, Token};
use crate::syntax::kyx::parse::Parser;
use crate::syntax::kyx::scope::Scope;
use crate::syntax::kyx::tactics::{Call, Role};
use crate::syntax::kyx::tree::{Expression, Form, Name};
use crate::syntax::script::{Ghost, Script, duration};

/// Later calls are passed over.
const MAX_CALLS: usize = 1_000;

/// What a script may name besides the entry's declarations.
#[derive(Default)]
pub struct ScriptNames<'a> {
    /// The statement's variables, bound ones included, and the ghosts so far.
    variables: FxHashSet<Term>,
    abbreviations: FxHashMap<&'a str, Term>,
}

pub fn script(
    source: &Arc<Source>,
    scope: &Scope,
    functions: &[Definition],
    statement: Term,
    calls: &[Call],
) -> Script {
    if calls.is_empty() {
        return Script::default();
    }
    let mut seen = FxHashSet::default();
    let is_new = |call: &&Call| {
        let texts: Vec<&str> = call.arguments.iter().map(|span| &source.text[span.range()]).collect();
        seen.insert((call.role, texts))
    };
    let calls: Vec<&Call> =
        calls.iter().filter(|call| call.role != Role::Lemma).filter(is_new).take(MAX_CALLS).collect();
    let tokens_of = |span: &Span| lexer::tokens_within(&source.text, *span);
    let tokens: Vec<Vec<Vec<Token>>> =
        calls.iter().map(|call| call.arguments.iter().map(tokens_of).collect()).collect();
    let trees: Vec<Elaborated<Vec<Expression>>> = tokens
        .iter()
        .map(|arguments| {
            let lists = arguments.iter().map(|tokens| Parser::new(source, tokens).quoted());
            Ok(lists.collect::<Elaborated<Vec<_>>>()?.into_iter().flatten().collect())
        })
        .collect();

    let names = ScriptNames { variables: variables_in(statement), ..ScriptNames::default() };
    let mut reader =
        Elaborator { in_hint: true, script: Some(names), ..Elaborator::new(source, scope, functions) };
    let (mut script, mut faults) = (Script::default(), Vec::new());
    for (call, trees) in calls.iter().zip(&trees) {
        let read = trees
            .as_ref()
            .map_err(Clone::clone)
            .and_then(|trees| reader.harvest(call.role, trees, &mut script));
        faults.extend(read.err());
    }
    script.note = faults.first().map(|first| {
        let line = first.place.as_ref().map_or(0, |place| place.line_and_column().0);
        let steps = if faults.len() == 1 { "1 step".into() } else { format!("{} steps", faults.len()) };
        format!("{steps} of the scripts could not be read (line {line}: {})", first.message)
    });
    script
}

impl<'a> Elaborator<'a> {
    fn harvest(&mut self, role: Role, trees: &'a [Expression<'a>], script: &mut Script) -> Elaborated<()> {
        let plain = |formula: Term| Some(formula).filter(|&formula| !is_modal(formula));
        match (role, trees) {
            (Role::Invariant, [formula, ..]) => script.invariants.extend(plain(self.formula(formula)?)),
            (Role::Fact, [formula, ..]) => script.facts.extend(plain(self.formula(formula)?)),
            (Role::Assertion, [formula, ..]) => {
                let formula = plain(self.formula(formula)?);
                script.invariants.extend(formula);
                script.cuts.extend(formula);
            }
            (Role::Cut, _) => {
                for formula in trees {
                    script.cuts.extend(plain(self.formula(formula)?));
                }
            }
            (Role::Shapes, _) => {
                for shape in trees {
                    script.shapes.insert(self.term(shape)?);
                }
            }
            (Role::Cofactor, [term, ..]) => _ = script.cofactors.insert(self.term(term)?),
            (Role::Value, [.., term]) => _ = script.values.insert(self.term(term)?),
            (Role::Ghost, [Expression { form: Form::Binary(Op::Eq, sides), .. }, rest @ ..]) => {
                let Form::Prime(primed) = &sides[0].form else {
                    return Err(self.error(sides[0].span, "expected an equation"));
                };
                let name = self.introduce(primed)?;
                let slope = self.term(&sides[1])?;
                let invariant = rest.last().map(|formula| self.formula(formula)).transpose()?;
                script.ghosts.insert(Ghost { name, slope, invariant });
            }
            (Role::Countdown, [name, formula]) => {
                let Form::Name(name) = name.form else {
                    return Err(self.error(name.span, "expected a name"));
                };
                let count = self.bind(name.text);
                let formula = self.formula(formula);
                self.locals.clear();
                script.countdowns.insert((count, formula?));
            }
            (Role::Abbreviation, _) => _ = self.abbreviate(trees)?,
            (_, [first, ..]) => return Err(self.error(first.span, "these arguments do not fit the tactic")),
            _ => {}
        }
        Ok(())
    }

    fn introduce(&mut self, name: &Expression) -> Elaborated {
        let Form::Name(Name { text, .. }) = name.form else {
            return Err(self.error(name.span, "expected a name"));
        };
        self.script.get_or_insert_default().variables.insert(Term::real(text));
        Ok(Term::real(text))
    }

    /// `abbrv(e)`, `abbrv(e, name)` and `expand(e)` are all `e`.
    pub(super) fn abbreviate(&mut self, arguments: &'a [Expression<'a>]) -> Elaborated {
        let Some(first) = arguments.first() else { return Ok(Term::int(0)) };
        let value = self.term(first)?;
        let name = if let Some(Expression { form: Form::Name(name), .. }) = arguments.get(1) {
            name.text
        } else {
            "abbrv"
        };
        self.script.get_or_insert_default().abbreviations.insert(name, value);
        Ok(value)
    }
}

impl ScriptNames<'_> {
    /// What an undeclared name means in a script. It is never a new variable.
    pub fn meaning(&self, name: &str) -> Option<Term> {
        let known = |name: &str| self.variables.get(&Term::real(name)).copied();
        let (stem, index) = name.rsplit_once('_').unwrap_or((name, "none"));
        known(name).or_else(|| self.abbreviations.get(name).copied()).or_else(|| match stem {
            _ if !index.bytes().all(|byte| byte.is_ascii_digit()) => None,
            "t" | "s" if index.is_empty() => Some(duration()),
            "t_" | "s_" => Some(duration()),
            _ => Some(Term::new(Op::Old, &[known(stem)?])),
        })
    }
}
