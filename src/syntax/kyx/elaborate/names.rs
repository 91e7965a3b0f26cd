//! What a name means where it stands.

use super::definitions::Local;
use super::numbers::Special;
use super::{Elaborated, Elaborator};
use crate::kernel::{Definition, Kind, Malformed, Op, Sort, Symbol, Term};
use crate::syntax::kyx::tree::{Expression, Function, Meaning, Name};
use crate::syntax::kyx::{BLANK, math};
use crate::syntax::{Diagnostic, expand};

impl<'a> Elaborator<'a> {
    pub(super) fn prime(&mut self, variable: Term) -> Term {
        self.met_prime = true;
        expand::prime_of(variable)
    }

    /// Whether this is a variable or a differential symbol, and no constant, parameter or stand-in.
    pub(super) fn can_vary(&self, free: Term) -> bool {
        !self.constants.contains(&free) && !free.op().name().starts_with('#')
    }

    fn local(&self, name: &str) -> Option<Local<'a>> {
        self.locals.iter().rev().find(|local| local.name == name).copied()
    }

    /// Brings a quantified variable into scope. One that hides a constant gets a name of its own,
    /// since `c()` and the definitions still mean the constant.
    pub(super) fn bind(&mut self, name: &'a str) -> Term {
        let mut value = Term::real(name);
        if matches!(self.scope.get(name), Some(Meaning::Function(_))) || self.constants.contains(&value) {
            value = *self.aliases.entry(name).or_insert_with(|| Term::real(&format!("{name}#")));
        }
        self.locals.push(Local { name, value, is_parameter: false });
        value
    }

    /// A name without brackets.
    pub(super) fn name(&mut self, name: Name<'a>, wanted: Sort) -> Elaborated {
        match (self.local(name.text), self.scope.get(name.text)) {
            (Some(local), _) => Ok(local.value),
            (None, Some(Meaning::Variable)) => Ok(Term::real(name.text)),
            (None, None) if wanted == Sort::Real => self.undeclared_variable(name),
            (None, None) if self.scope.is_empty() && self.defined(name).is_none() => {
                Err(self.undeclared(name))
            }
            _ => self.call(name, &[], wanted),
        }
    }

    /// The variable that an assignment or an equation changes.
    pub(super) fn target(&mut self, name: Name<'a>) -> Elaborated {
        let role = match (self.local(name.text), self.scope.get(name.text)) {
            (Some(local), _) if local.is_parameter => "a parameter",
            (Some(_), _) | (None, None | Some(Meaning::Variable)) => match self.name(name, Sort::Real)? {
                variable if variable.is_var() => return Ok(variable),
                _ => "no variable",
            },
            (None, Some(Meaning::Program(_))) => "a program",
            _ => "a constant",
        };
        Err(self.error(name.span, format!("`{}` is {role}, so a program cannot change it", name.text)))
    }

    fn undeclared_variable(&mut self, name: Name<'a>) -> Elaborated {
        if let Some(names) = &self.script {
            return names.meaning(name.text).ok_or_else(|| self.undeclared(name));
        }
        let variable = Term::real(name.text);
        if [variable, Term::var(name.text, Sort::Bool)].iter().any(|it| self.constants.contains(it)) {
            return Err(self.both_roles(name));
        }
        if self.found.variables.insert(variable) && !self.scope.is_empty() {
            self.warn(name.span, format!("`{}` is not declared, and is read as a variable", name.text));
        }
        Ok(variable)
    }

    fn constant(&mut self, name: Name<'a>, sort: Sort) -> Elaborated {
        let (constant, variable) = (Term::var(name.text, sort), Term::real(name.text));
        let is_bound = self.locals.iter().any(|local| local.value == variable);
        if is_bound || self.found.variables.contains(&variable) {
            return Err(self.both_roles(name));
        }
        if self.constants.contains(&if sort == Sort::Real {
            Term::var(name.text, Sort::Bool)
        } else {
            variable
        }) {
            return Err(
                self.error(name.span, format!("`{}()` is used as a term and as a formula", name.text))
            );
        }
        self.constants.insert(constant);
        Ok(constant)
    }

    fn both_roles(&self, name: Name) -> Diagnostic {
        self.error(name.span, format!("`{0}` is used as a variable, and `{0}()` as a constant", name.text))
    }

    pub(super) fn call(
        &mut self,
        name: Name<'a>,
        arguments: &'a [Expression<'a>],
        wanted: Sort,
    ) -> Elaborated {
        match self.scope.get(name.text) {
            Some(Meaning::Function(function)) => self.function(name, function, arguments),
            Some(Meaning::Imported) => self.built_in(name, arguments),
            Some(Meaning::Implicit(system)) => self.implicit_function(name, system, arguments),
            Some(Meaning::Interpreted(_)) => self.interpreted_function(name),
            Some(Meaning::Incomplete) => self.unsupported(name.span, BLANK.into(), wanted),
            Some(Meaning::Faulty(error)) => Err(error.clone()),
            Some(Meaning::Variable) => {
                Err(self.error(name.span, format!("`{}` is a variable, not a function", name.text)))
            }
            Some(Meaning::Program(_)) => {
                Err(self.error(name.span, format!("`{}` is a program, not a value", name.text)))
            }
            None => self.undeclared_call(name, arguments, wanted),
        }
    }

    fn undeclared_call(
        &mut self,
        name: Name<'a>,
        arguments: &'a [Expression<'a>],
        wanted: Sort,
    ) -> Elaborated {
        if name.text == "old" && self.in_hint {
            let args = self.arguments(name, arguments, [wanted].into_iter())?;
            self.build(name.span, Op::Old, &args)
        } else if self.script.is_some() && matches!(name.text, "abbrv" | "expand") {
            self.abbreviate(arguments)
        } else if math::ONCE_BUILT_IN.contains(&name.text) || self.scope.brings(name.text) {
            self.built_in(name, arguments)
        } else if let Some(defined) = self.defined(name) {
            self.defined_by_rules(name, defined, arguments)
        } else if arguments.is_empty() && self.scope.is_empty() {
            self.constant(name, wanted)
        } else {
            Err(self.undeclared(name))
        }
    }

    fn defined(&self, name: Name) -> Option<&'a Definition> {
        self.functions.iter().find(|defined| defined.name.as_str() == name.text)
    }

    pub(super) fn undeclared(&self, name: Name) -> Diagnostic {
        let distances = self.scope.names().map(|(known, _)| (strsim::osa_distance(known, name.text), known));
        let advice = match distances.min() {
            _ if name.text == "old" => "; it has a meaning only in hints".into(),
            _ if math::NAMES.contains(&name.text) => format!("; add `import kyx.math.{};`", name.text),
            Some((distance, nearest)) if 3 * distance <= name.text.len() => {
                format!("; did you mean `{nearest}`?")
            }
            _ => String::new(),
        };
        self.error(name.span, format!("`{}` is not declared{advice}", name.text))
    }

    pub(super) fn arguments(
        &mut self,
        name: Name,
        arguments: &'a [Expression<'a>],
        sorts: impl ExactSizeIterator<Item = Sort>,
    ) -> Elaborated<Vec<Term>> {
        if arguments.len() != sorts.len() {
            let (count, plural) = (sorts.len(), if sorts.len() == 1 { "" } else { "s" });
            let message = format!("`{}` takes {count} argument{plural}, not {}", name.text, arguments.len());
            return Err(self.error(name.span, message));
        }
        arguments.iter().zip(sorts).map(|(argument, sort)| self.expression(argument, sort)).collect()
    }

    fn function(
        &mut self,
        name: Name<'a>,
        function: &'a Function<'a>,
        arguments: &'a [Expression<'a>],
    ) -> Elaborated {
        let args =
            self.arguments(name, arguments, function.parameters.iter().map(|parameter| parameter.1))?;
        match &function.body {
            Some(body) => self.expand_function(name, function, body, args),
            None if args.is_empty() => self.constant(name, function.sort),
            None => self.build(name.span, Op::Fun(Symbol::new(name.text), function.sort), &args),
        }
    }

    fn built_in(&mut self, name: Name<'a>, arguments: &'a [Expression<'a>]) -> Elaborated {
        let args =
            self.arguments(name, arguments, std::iter::repeat_n(Sort::Real, math::arity(name.text)))?;
        if name.text == "div" {
            return self.special(name.span, Special::Div, &args);
        }
        self.within_limits(name.span, math::apply(name.text, &args))
    }

    fn defined_by_rules(
        &mut self,
        name: Name<'a>,
        defined: &Definition,
        arguments: &'a [Expression<'a>],
    ) -> Elaborated {
        let sorts = defined
            .parameters
            .iter()
            .map(|(_, kind)| if *kind == Kind::Bool { Sort::Bool } else { Sort::Real });
        let args = self.arguments(name, arguments, sorts)?;
        let body = expand::defined(defined, &args).map_err(|message| self.error(name.span, message))?;
        self.within_limits(name.span, body.ok_or(Malformed::IllSorted))
    }

    pub(super) fn interpreted_function(&mut self, name: Name) -> Elaborated {
        self.unsupported(
            name.span,
            format!("the function `{}`, which `<< … >>` defines", name.text),
            Sort::Real,
        )
    }
}
