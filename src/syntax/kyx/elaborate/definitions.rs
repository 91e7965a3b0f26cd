//! Expanding definitions. Programs may capture variables; for functions that is an error.

use super::{Elaborated, Elaborator};
use crate::kernel::Term;
use crate::syntax::kyx::lexer::Span;
use crate::syntax::kyx::tree::{Expression, Function, Meaning, Name};

/// How much of definitions' bodies may be gone through for one entry.
const MAX_EXPANSION_STEPS: usize = 1_000_000;

/// A parameter or a quantified variable.
#[derive(Clone, Copy)]
pub struct Local<'a> {
    pub name: &'a str,
    pub value: Term,
    pub is_parameter: bool,
}

/// A variable that nothing around this use of a name may bind.
#[derive(Clone, Copy)]
pub struct Exposure<'a> {
    variable: Term,
    through: Name<'a>,
    is_argument: bool,
}

impl<'a> Elaborator<'a> {
    pub(super) fn count_expansion_step(&mut self, span: Span) -> Elaborated<()> {
        self.expansion_steps += usize::from(!self.expanding.is_empty());
        if self.expansion_steps > MAX_EXPANSION_STEPS {
            return Err(
                self.error(span, format!("expanding this passes the limit of {MAX_EXPANSION_STEPS} steps"))
            );
        }
        Ok(())
    }

    pub(super) fn use_local(&mut self, name: Name<'a>, local: Local<'a>) -> Term {
        if local.is_parameter {
            self.expose(local.value, name, true);
        }
        local.value
    }

    fn expose(&mut self, term: Term, through: Name<'a>, is_argument: bool) {
        self.expansion_steps += term.free().len();
        let variables =
            term.free().iter().filter(|free| !self.constants.contains(free) && !is_placeholder(*free));
        self.exposures.extend(variables.map(|variable| Exposure { variable, through, is_argument }));
    }

    /// Refuses if a variable exposed since `mark` is bound here. A hint claims nothing, so it may capture.
    pub(super) fn forbid_capture(&self, mark: usize, is_bound: impl Fn(Term) -> bool) -> Elaborated<()> {
        let captured = self.exposures[mark..].iter().find(|exposure| is_bound(exposure.variable));
        let Some(Exposure { variable, through, is_argument }) = captured.filter(|_| !self.in_hint) else {
            return Ok(());
        };
        let (variable, name) = (variable.op().name(), through.text);
        Err(self.error(
            through.span,
            if *is_argument {
                format!(
                    "the argument for `{name}` reads `{variable}`, which this definition binds; rename one"
                )
            } else {
                format!(
                    "`{name}` reads `{variable}`, which is changed or quantified here; make it a parameter"
                )
            },
        ))
    }

    /// Elaborates a body, which sees its parameters and no other local name.
    fn inside(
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
        // With placeholders for arguments, what is left free is what the body reads by itself.
        let sorts = function.parameters.iter().map(|parameter| parameter.1);
        let placeholders =
            sorts.enumerate().map(|(index, sort)| Term::var(&format!("#{index}"), sort)).collect();
        let template = self.instance(name, function, body, placeholders)?;
        self.expose(template, name, false);
        self.instance(name, function, body, args)
    }

    fn instance(
        &mut self,
        name: Name<'a>,
        function: &'a Function<'a>,
        body: &'a Expression<'a>,
        args: Vec<Term>,
    ) -> Elaborated {
        let key = (name.text, args, self.in_hint);
        if let Some(&known) = self.expansions.get(&key) {
            return Ok(known);
        }
        let named = function.parameters.iter().zip(&key.1);
        let parameters =
            named.filter_map(|(&(name, _), &value)| Some(Local { name: name?, value, is_parameter: true }));
        let (term, _) =
            self.inside(name, parameters.collect(), |this| this.expression(body, function.sort))?;
        self.expansions.insert(key, term);
        Ok(term)
    }

    pub(super) fn expand_program(&mut self, name: Name<'a>) -> Elaborated {
        let key = (name.text, self.in_hint);
        if !self.programs.contains_key(&key) {
            let body = match self.scope.get(name.text) {
                Some(Meaning::Program(body)) => body,
                Some(_) => return Err(self.error(name.span, format!("`{}` is not a program", name.text))),
                None => return Err(self.undeclared(name)),
            };
            let (program, mut exposures) = self.inside(name, Vec::new(), |this| this.program(body))?;
            exposures.sort_by_key(|exposure| exposure.variable);
            exposures.dedup_by_key(|exposure| exposure.variable);
            self.programs.insert(key, (program, exposures));
        }
        let (program, exposures) = &self.programs[&key];
        self.exposures.extend(exposures);
        self.expansion_steps += exposures.len();
        self.forbid_hiding(name, *program)
    }

    /// It is not settled whether a named program sees a local name that stands for something else.
    fn forbid_hiding(&self, name: Name, program: Term) -> Elaborated {
        let hides = |local: &&Local| {
            let global = Term::real(local.name);
            local.value != global && !is_placeholder(local.value) && program.free().contains(global)
        };
        match self.locals.iter().find(hides) {
            Some(local) => {
                Err(self
                    .error(name.span, format!("`{}` uses `{}`, which is hidden here", name.text, local.name)))
            }
            None => Ok(program),
        }
    }
}

fn is_placeholder(term: Term) -> bool {
    term.is_var() && term.op().name().starts_with('#')
}
