//! Implicit functions. Each use carries its whole definition.

use rustc_hash::FxHashMap;

use super::definitions::Local;
use super::{Elaborated, Elaborator};
use crate::kernel::{Ivp, MAX_IVP_DEPTH, MAX_IVP_FUNCTIONS, Op, Sort, Term};
use crate::syntax::expand::{has_parameter, parameter, parameter_index};
use crate::syntax::kyx::tree::{Expression, Name, System};

impl<'a> Elaborator<'a> {
    pub(super) fn implicit_function(
        &mut self,
        name: Name<'a>,
        system: &'a System<'a>,
        arguments: &'a [Expression<'a>],
    ) -> Elaborated {
        let args = self.arguments(name, arguments, [Sort::Real].into_iter())?;
        let key = Name { text: system.functions[0].text, ..name };
        if !self.expansions.problems.contains_key(key.text) {
            let (start, field) = self.start_and_field(key, system)?;
            let read = start.pairs().chain(field.pairs()).flat_map(|pair| pair.1.free().iter());
            if let Some(other) = read.into_iter().find(|&read| parameter_index(read).is_none()) {
                let construct = format!(
                    "the implicit function `{}`, which depends on `{}`",
                    name.text,
                    other.op().name()
                );
                return self.unsupported(name.span, construct, Sort::Real);
            }
            let problem = self.problem(system, start, field)?;
            self.expansions.problems.insert(key.text, problem);
        }
        self.build(name.span, Op::Implicit(self.expansions.problems[key.text], Term::real(name.text)), &args)
    }

    /// Both bind parameters, so that none of their variables is taken for a global one of the same name.
    fn start_and_field(&mut self, key: Name<'a>, system: &'a System<'a>) -> Elaborated<(Term, Term)> {
        let local = |(index, name): (usize, Name<'a>)| Local {
            name: name.text,
            value: parameter(index, Sort::Real),
            is_parameter: true,
        };
        let locals: Vec<Local> = names(system).enumerate().map(local).collect();
        let starts = system.starts.iter().map(|(name, value)| (*name, value)).collect();
        let rates = system.equations.iter().map(|equation| (equation.variable, &equation.rate)).collect();
        let (start, _) =
            self.inside(key, locals.clone(), |this| this.one_for_each(system, starts, "starting value", 0))?;
        let (field, _) = self.inside(key, locals, |this| this.one_for_each(system, rates, "equation", 1))?;
        Ok((start, field))
    }

    /// Bindings of the system's variables, in their order. Time need not be written.
    fn one_for_each(
        &mut self,
        system: &System<'a>,
        written: Vec<(Name<'a>, &'a Expression<'a>)>,
        what: &str,
        for_time: i64,
    ) -> Elaborated {
        let mut values: FxHashMap<&str, Option<Term>> = FxHashMap::default();
        if let Some(twice) = names(system).find(|name| values.insert(name.text, None).is_some()) {
            return Err(
                self.error(twice.span, format!("`{}` names two things in this definition", twice.text))
            );
        }
        for (name, expression) in written {
            let value = self.term(expression)?;
            let is_rate = for_time == 1;
            let fault = match values.get_mut(name.text).map(|slot| slot.replace(value)) {
                None => "is neither one of these functions nor their parameter".into(),
                Some(Some(_)) => format!("has a second {what}"),
                _ if is_rate && name.text == system.time.text && value != Term::int(1) => {
                    "is the parameter, so its derivative must be 1".into()
                }
                _ if !is_rate && has_parameter(value) => "must start at a constant".into(),
                _ if value.mentions(|part| !part.is_var() && !part.is_pointwise()) => {
                    format!("has a prime in its {what}")
                }
                _ => continue,
            };
            return Err(self.error(name.span, format!("`{}` {fault}", name.text)));
        }
        let mut pairs = Vec::new();
        for (index, name) in names(system).enumerate() {
            let value = values[name.text].or((index == 0).then(|| Term::int(for_time)));
            let value =
                value.ok_or_else(|| self.error(name.span, format!("`{}` has no {what}", name.text)))?;
            pairs.extend([parameter(index, Sort::Real), value]);
        }
        self.build(system.span, Op::Bindings, &pairs)
    }

    fn problem(&self, system: &System<'a>, start: Term, field: Term) -> Elaborated<Ivp> {
        let variables: Vec<Term> = names(system).map(|name| Term::real(name.text)).collect();
        let named = |bindings| self.with_variables(system.span, bindings, &variables);
        Ivp::new(named(start)?, named(field)?).ok_or_else(|| {
            let limits = format!("{MAX_IVP_DEPTH} levels or {MAX_IVP_FUNCTIONS} functions");
            self.error(system.span, format!("written out, this passes the limit of {limits}"))
        })
    }
}

/// Time, and then the functions.
fn names<'a>(system: &System<'a>) -> impl Iterator<Item = Name<'a>> {
    [system.time].into_iter().chain(system.functions.iter().copied())
}
