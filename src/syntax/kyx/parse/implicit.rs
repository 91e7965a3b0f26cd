//! `implicit` declarations.

use std::sync::Arc;

use super::{Parsed, Parser};
use crate::kernel::Sort;
use crate::syntax::kyx::lexer::{Kind, Span};
use crate::syntax::kyx::tree::{Action, Declaration, Meaning, Name, Program, System};

const FORM: &str =
    "an implicit definition gives starting values and then equations, as in `{{h:=1;}; {h'=h}}`";

type Parameters<'a> = Vec<(Option<&'a str>, Sort)>;

impl<'a> Parser<'a> {
    pub(super) fn implicit_functions(&mut self) -> Parsed<Vec<Declaration<'a>>> {
        let start = self.here();
        let heads =
            self.separated(Kind::Comma, |parser| Ok((parser.listed_name()?, parser.parameters()?)))?;
        self.eat(Kind::Prime);
        self.expect(Kind::Eq, "`=`")?;
        let first = self.next;
        let system = self.system(start, &heads).map(Arc::new);
        if system.is_err() {
            self.next = first;
            self.skip_group(Kind::OpenBrace, Kind::CloseBrace)?;
        }
        // A fault spoils only the entries that use the functions.
        let meaning = || match &system {
            Ok(system) => Meaning::Implicit(system.clone()),
            Err(_) if self.tokens[first..self.next].iter().any(|it| it.kind == Kind::Blank) => {
                Meaning::Incomplete
            }
            Err(error) => Meaning::Faulty(error.clone()),
        };
        Ok(heads.iter().map(|head| Declaration { name: head.0, meaning: meaning() }).collect())
    }

    fn system(&mut self, start: Span, heads: &[(Name<'a>, Parameters<'a>)]) -> Parsed<System<'a>> {
        let (first, parameters) = &heads[0];
        let [(Some(text), Sort::Real)] = parameters[..] else {
            return Err(self.error(first.span, "an implicit function has one parameter, as in `h(Real s)`"));
        };
        if let Some((other, _)) = heads.iter().find(|head| head.1 != *parameters) {
            let message = format!("functions that are defined together share one parameter, here `{text}`");
            return Err(self.error(other.span, message));
        }
        let time = Name { text, span: first.span };
        let (mut pending, mut starts) = (vec![self.braced()?], Vec::new());
        while let Some(Program { action, span }) = pending.pop() {
            match action {
                Action::Sequence(statements) => pending.extend(statements.into_iter().rev()),
                Action::Assign { target, primed: false, value: Some(value) } => starts.push((target, value)),
                Action::Ode { domain: Some(domain), .. } => {
                    return Err(
                        self.error(domain.span, "the equations of an implicit function have no domain")
                    );
                }
                Action::Ode { equations, .. } if pending.is_empty() => {
                    let functions = heads.iter().map(|head| head.0).collect();
                    return Ok(System { functions, time, starts, equations, span: self.since(start) });
                }
                _ => return Err(self.error(span, FORM)),
            }
        }
        Err(self.error(self.since(start), FORM))
    }
}
