//! Expanding definitions. Programs may capture variables; for functions that is an error.
//!
//! A function's body is read once, and [`Substitution`] puts the arguments in, which refuses what
//! the body would capture. What the place of use would capture is refused through [`Exposure`]s.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::numbers::Special;
use super::program::PRIME_IN_EQUATION;
use super::{Elaborated, Elaborator};
use crate::kernel::{Ivp, Op, Sort, Term};
use crate::syntax::expand::{self, Binder, Capture, Substitution, has_parameter, parameter_index};
use crate::syntax::kyx::BLANK;
use crate::syntax::kyx::lexer::Span;
use crate::syntax::kyx::tree::{Expression, Function, Meaning, Name};
use crate::syntax::{Diagnostic, Hint, Place};

/// How much of definitions' bodies may be gone through for one entry.
const MAX_EXPANSION_STEPS: usize = 1_000_000;

/// A parameter or a quantified variable.
#[derive(Clone, Copy)]
pub struct Local<'a> {
    pub name: &'a str,
    pub value: Term,
    pub is_parameter: bool,
}

/// A variable that a function reads by itself, so that nothing around this use may bind it.
#[derive(Clone, Copy)]
pub struct Exposure<'a> {
    variable: Term,
    through: Name<'a>,
}

/// A program's name, used where the local name `local` hides the program's variable `global`.
#[derive(Clone)]
struct Hiding {
    local: Term,
    global: Term,
    error: Diagnostic,
}

/// A function's body, and all else that must be said again for each use, with its arguments.
struct Template {
    body: Term,
    steps: usize,
    hints: Vec<Hint>,
    places: Vec<(Term, Place)>,
    hidings: Vec<Hiding>,
}

/// What has been expanded, by name and by whether it was in a hint, where less is refused.
#[derive(Default)]
pub struct Expansions<'a> {
    templates: FxHashMap<(&'a str, bool), Rc<Template>>,
    uses: FxHashMap<(&'a str, bool, Vec<Term>), Term>,
    programs: FxHashMap<(&'a str, bool), (Term, Vec<Exposure<'a>>)>,
    pub(super) problems: FxHashMap<&'a str, Ivp>,
    /// Those by the parameters of the bodies being read.
    hidings: Vec<Hiding>,
    steps: usize,
}

impl<'a> Elaborator<'a> {
    pub(super) fn count_expansion_steps(&mut self, span: Span, steps: usize) -> Elaborated<()> {
        self.expansions.steps += steps;
        if self.expansions.steps > MAX_EXPANSION_STEPS {
            return Err(
                self.error(span, format!("expanding this passes the limit of {MAX_EXPANSION_STEPS} steps"))
            );
        }
        Ok(())
    }

    /// Refuses if a variable exposed since `mark` is bound here. A hint claims nothing, so it may capture.
    pub(super) fn forbid_capture(
        &self,
        mark: usize,
        how: &str,
        is_bound: impl Fn(Term) -> bool,
    ) -> Elaborated<()> {
        let captured = self.exposures[mark..].iter().find(|exposure| is_bound(exposure.variable));
        let Some(Exposure { variable, through }) = captured.filter(|_| !self.in_hint) else { return Ok(()) };
        let (variable, name) = (variable.op().name(), through.text);
        Err(self
            .error(through.span, format!("`{name}` reads `{variable}`, which {how}; make it a parameter")))
    }

    pub(super) fn forbid_change(&self, mark: usize, program: Term) -> Elaborated<()> {
        self.forbid_capture(mark, "is changed here", |variable| expand::changes(program, variable))
    }

    /// Elaborates a body, which sees its parameters and no other local name.
    pub(super) fn inside(
        &mut self,
        name: Name<'a>,
        parameters: Vec<Local<'a>>,
        elaborate: impl FnOnce(&mut Self) -> Elaborated,
    ) -> Elaborated<(Term, Vec<Exposure<'a>>)> {
        if self.expanding.contains(&name.text) {
            return Err(self.error(name.span, format!("`{}` is defined in terms of itself", name.text)));
        }
        let (outer, mark) = (std::mem::replace(&mut self.locals, parameters), self.exposures.len());
        self.expanding.push(name.text);
        let body = elaborate(self);
        self.expanding.pop();
        self.locals = outer;
        let exposures = self.exposures.split_off(mark);
        Ok((body?, exposures))
    }

    pub(super) fn expand_function(
        &mut self,
        name: Name<'a>,
        function: &'a Function<'a>,
        body: &'a Expression<'a>,
        args: Vec<Term>,
    ) -> Elaborated {
        let template = self.template(name, function, body)?;
        let read: Vec<Term> = template.body.free().iter().filter(|&free| self.can_vary(free)).collect();
        let notes = template.hints.len() + template.places.len() + template.hidings.len();
        self.count_expansion_steps(name.span, read.len() + notes)?;
        self.exposures.extend(read.into_iter().map(|variable| Exposure { variable, through: name }));
        let key = (name.text, self.in_hint, args);
        if let Some(&known) = self.expansions.uses.get(&key).filter(|_| notes == 0) {
            return Ok(known);
        }
        let args = &key.2;
        self.count_expansion_steps(name.span, template.steps)?;
        for hiding in &template.hidings {
            let local = parameter_index(hiding.local).map_or(hiding.local, |index| args[index]);
            self.forbid_hiding(Hiding { local, ..hiding.clone() })?;
        }
        let build = |op, args: &[Term]| self.rebuild(name.span, op, args);
        let admit = |capture| self.admit(name, function, capture);
        let term = Substitution::new(args, &build, &admit).apply(template.body)?;

        let mut for_notes = Substitution::new(args, &build, &|_| Ok(()));
        let mut note = |term| for_notes.apply(term).ok();
        let places =
            template.places.iter().filter_map(|(program, place)| Some((note(*program)?, place.clone())));
        let places: Vec<_> = places.collect();
        let hints = template.hints.iter().filter_map(|hint| {
            let selector = hint.selector.and_then(|(variable, rate)| Some((variable, note(rate)?)));
            Some(Hint {
                program: note(hint.program)?,
                formula: note(hint.formula)?,
                selector,
                ..hint.clone()
            })
        });
        let hints: Vec<_> = hints.collect();
        self.found.places.extend(places);
        self.found.hints.extend(hints);
        self.expansions.uses.insert(key, term);
        Ok(term)
    }

    fn template(
        &mut self,
        name: Name<'a>,
        function: &'a Function<'a>,
        body: &'a Expression<'a>,
    ) -> Elaborated<Rc<Template>> {
        let key = (name.text, self.in_hint);
        if let Some(known) = self.expansions.templates.get(&key) {
            return Ok(known.clone());
        }
        let parameters = function.parameters.iter().enumerate().filter_map(|(index, &(name, sort))| {
            Some(Local { name: name?, value: expand::parameter(index, sort), is_parameter: true })
        });
        let marks = (self.found.hints.len(), self.found.places.len(), self.expansions.hidings.len());
        let read = self.inside(name, parameters.collect(), |this| this.expression(body, function.sort));
        let waits = |hint: &mut Hint| {
            [hint.program, hint.formula]
                .into_iter()
                .chain(hint.selector.map(|pair| pair.1))
                .any(has_parameter)
        };
        let hints = self.found.hints.extract_if(marks.0.., waits).collect();
        let places = self.found.places.extract_if(marks.1.., |place| has_parameter(place.0)).collect();
        let hidings = self.expansions.hidings.split_off(marks.2);
        let (body, mut steps) = (read?.0, 0);
        body.walk(|_| {
            steps += 1;
            true
        });
        let template = Rc::new(Template { body, steps, hints, places, hidings });
        self.expansions.templates.insert(key, template.clone());
        Ok(template)
    }

    /// A body with variables for its parameters, which it may bind.
    pub(super) fn with_variables(&self, span: Span, body: Term, variables: &[Term]) -> Elaborated {
        Substitution::new(variables, &|op, args| self.rebuild(span, op, args), &|_| Ok(())).apply(body)
    }

    /// An operator of a body, now that its operands are known.
    fn rebuild(&self, span: Span, op: Op, args: &[Term]) -> Elaborated {
        match (Special::waiting_as(op), args) {
            (Some(operator), _) => self.special(span, operator, args),
            (_, &[direction, operand])
                if op == Op::Deriv && direction.args().is_empty() && !has_parameter(operand) =>
            {
                Ok(Term::int(0))
            }
            (_, &[field, _]) if op == Op::Ode && self.met_prime && field.mentions(expand::is_prime) => {
                Err(self.error(span, PRIME_IN_EQUATION))
            }
            _ => self.build(span, op, args),
        }
    }

    fn admit(&self, name: Name, function: &Function, capture: Capture) -> Elaborated<()> {
        let Capture { parameter, variable, binder } = capture;
        if self.in_hint || (binder == Binder::Variation && !self.can_vary(variable)) {
            return Ok(());
        }
        let given =
            parameter_index(parameter).and_then(|index| function.parameters[index].0).unwrap_or_default();
        let (function, read) = (name.text, variable.op().name());
        Err(self.error(
            name.span,
            match binder {
                _ if variable == parameter => format!("`{function}` binds its own parameter `{given}`"),
                Binder::Variation => format!(
                    "the argument for `{given}` reads `{read}`, and `{function}` has it under a prime; \
                     put the prime on the use, as in `(f(x))'`"
                ),
                _ => {
                    format!("the argument for `{given}` reads `{read}`, which `{function}` binds; rename one")
                }
            },
        ))
    }

    pub(super) fn expand_program(&mut self, name: Name<'a>) -> Elaborated {
        let key = (name.text, self.in_hint);
        if !self.expansions.programs.contains_key(&key) {
            let body = match self.scope.get(name.text) {
                Some(Meaning::Program(body)) => body,
                Some(Meaning::Faulty(error)) => return Err(error.clone()),
                Some(Meaning::Incomplete) => {
                    let stand_in = self.unsupported(name.span, BLANK.into(), Sort::Bool)?;
                    return self.build(name.span, Op::Test, &[stand_in]);
                }
                Some(_) => return Err(self.error(name.span, format!("`{}` is not a program", name.text))),
                None => return Err(self.undeclared(name)),
            };
            let (program, mut exposures) = self.inside(name, Vec::new(), |this| this.program(body))?;
            exposures.sort_by_key(|exposure| exposure.variable);
            exposures.dedup_by_key(|exposure| exposure.variable);
            self.expansions.programs.insert(key, (program, exposures));
        }
        let (program, ref exposures) = self.expansions.programs[&key];
        self.exposures.extend(exposures);
        self.count_expansion_steps(name.span, exposures.len())?;
        for Local { name: hidden, value: local, .. } in self.locals.clone() {
            let global = Term::real(hidden);
            if program.free().contains(global) {
                let error =
                    self.error(name.span, format!("`{}` uses `{hidden}`, which is hidden here", name.text));
                self.forbid_hiding(Hiding { local, global, error })?;
            }
        }
        Ok(program)
    }

    /// It is not settled whether a named program sees a local name that stands for something else.
    /// What a parameter stands for is known only at the use.
    fn forbid_hiding(&mut self, hiding: Hiding) -> Elaborated<()> {
        if parameter_index(hiding.local).is_some() {
            self.expansions.hidings.extend((!self.in_hint).then_some(hiding));
        } else if hiding.local != hiding.global {
            return Err(hiding.error);
        }
        Ok(())
    }
}
