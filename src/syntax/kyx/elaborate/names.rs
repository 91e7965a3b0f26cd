//! What a name means where it stands.

use super::definitions::Local;
use super::{Elaborated, Elaborator};
use crate::kernel::{Definition, Kind, Malformed, Op, Sort, Symbol, Term, fresh_like};
use crate::syntax::Diagnostic;
use crate::syntax::kyx::math;
use crate::syntax::kyx::tree::{Expression, Function, Meaning, Name};

/// Whether this is a differential symbol.
pub fn is_prime(term: Term) -> bool {
    matches!(term.op(), Op::Var(name, _) if name.as_str().ends_with('\''))
}

impl<'a> Elaborator<'a> {
    pub(super) fn prime(&mut self, variable: Term) -> Term {
        self.met_prime = true;
        prime_of(variable)
    }

    fn local(&self, name: &str) -> Option<Local<'a>> {
        self.locals.iter().rev().find(|local| local.name == name).copied()
    }

    /// Brings a quantified variable into scope. One that hides a constant gets a name of its own,
    /// since `c()` and the definitions still mean the constant.
    pub(super) fn bind(&mut self, name: &'a str) -> Term {
        let mut value = Term::real(name);
        if matches!(self.scope.get(name), Some(Meaning::Function(_))) || self.constants.contains(&value) {
            value = fresh_like(value, |candidate| self.source.text.contains(candidate.op().name()));
        }
        self.locals.push(Local { name, value, is_parameter: false });
        value
    }

    /// A name without brackets.
    pub(super) fn name(&mut self, name: Name<'a>, wanted: Sort) -> Elaborated {
        match (self.local(name.text), self.scope.get(name.text)) {
            (Some(local), _) => Ok(self.use_local(name, local)),
            (None, Some(Meaning::Variable)) => Ok(Term::real(name.text)),
            (None, None) if wanted == Sort::Real => self.undeclared_variable(name),
            _ => self.call(name, &[], wanted),
        }
    }

    /// The variable that an assignment or an equation changes.
    pub(super) fn target(&mut self, name: Name<'a>) -> Elaborated {
        let role = match (self.local(name.text), self.scope.get(name.text)) {
            (Some(local), _) if local.is_parameter => "a parameter",
            (Some(_), _) | (None, None | Some(Meaning::Variable)) => return self.name(name, Sort::Real),
            (None, Some(Meaning::Program(_))) => "a program",
            _ => "a constant",
        };
        Err(self.error(name.span, format!("`{}` is {role}, so a program cannot change it", name.text)))
    }

    fn undeclared_variable(&mut self, name: Name<'a>) -> Elaborated {
        let variable = Term::real(name.text);
        if self.constants.contains(&variable) {
            return Err(self.both_roles(name));
        }
        if self.found.variables.insert(variable) && !self.scope.is_empty() {
            self.warn(name.span, format!("`{}` is not declared, and is read as a variable", name.text));
        }
        Ok(variable)
    }

    fn constant(&mut self, name: Name<'a>, sort: Sort) -> Elaborated {
        let constant = Term::var(name.text, sort);
        let is_bound = self.locals.iter().any(|local| !local.is_parameter && local.value == constant);
        if is_bound || self.found.variables.contains(&constant) {
            return Err(self.both_roles(name));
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
            Some(Meaning::Implicit) => self.implicit_function(name),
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
        } else if math::ONCE_BUILT_IN.contains(&name.text) || self.scope.brings(name.text) {
            self.built_in(name, arguments)
        } else if let Some(defined) = self.functions.iter().find(|defined| defined.name.as_str() == name.text)
        {
            self.defined_by_rules(name, defined, arguments)
        } else if arguments.is_empty() && wanted == Sort::Real && self.scope.is_empty() {
            self.constant(name, Sort::Real)
        } else {
            Err(self.undeclared(name))
        }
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

    fn arguments(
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
        self.within_limits(name.span, defined.expand(&args).ok_or(Malformed::IllSorted))
    }

    pub(super) fn implicit_function(&mut self, name: Name) -> Elaborated {
        self.unsupported(name.span, format!("the implicitly defined function `{}`", name.text), Sort::Real)
    }
}

pub fn prime_of(variable: Term) -> Term {
    Term::var(&format!("{}'", variable.op().name()), variable.sort())
}
