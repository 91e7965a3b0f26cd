//! What an operand starts with: literals, names, brackets and prefix constructs.

use super::Parser;
use super::operators::Level;
use super::words::starts_expression;
use crate::kernel::{Op, Term};
use crate::syntax::hyb::Read;
use crate::syntax::hyb::lexer::{Kind, Token};
use crate::syntax::hyb::tree::{Form, Name, Node, Range};
use crate::syntax::numeral;

impl Parser<'_> {
    pub fn atom(&mut self) -> Read<Node> {
        let start = self.next.span;
        if let Some(form) = self.worded()? {
            return Ok(self.node(start, form));
        }
        let form = match self.next.kind {
            Kind::Numeral => self.numeral()?,
            Kind::Name(_) => {
                let path = self.path()?;
                let arguments = self.after("(", |this| this.closed_by(")", Self::phrase))?;
                arguments.map_or(Form::Name(path), |arguments| Form::Call(path, arguments))
            }
            Kind::Mark("{") => self.braced()?,
            Kind::Mark("-") if self.second().is("{") => {
                let frame = self.frame()?;
                self.about_frame(frame)?
            }
            Kind::Mark(mark)
                if starts_expression(self.next) || matches!(mark, "?" | "loop" | "skip" | "abort") =>
            {
                self.advance();
                self.prefixed(mark)?
            }
            Kind::Mark("*") if self.text(self.previous) == "=" => {
                return Err(self.advising("an expression", "to assign any value, write `:= *`"));
            }
            _ => return Err(self.expected("an expression or a program")),
        };
        Ok(self.node(start, form))
    }

    fn prefixed(&mut self, mark: &str) -> Read<Form> {
        Ok(match mark {
            "(" => self.bracketed()?,
            "[" => Form::Vector(self.closed_by("]", Self::expression)?),
            "-" => Form::Apply(Op::Neg, vec![self.at_level(Level::Power)?]),
            "not" => Form::Apply(Op::Not, vec![self.at_level(Level::Comparison)?]),
            "?" => Form::Apply(Op::Test, vec![self.expression()?]),
            "forall" => self.quantified(Op::Forall)?,
            "exists" => self.quantified(Op::Exists)?,
            "if" => self.conditional()?,
            "loop" => self.looped()?,
            "tau" => Form::Tau,
            "inf" => Form::Infinity,
            "skip" => Form::Literal(Term::new(Op::Skip, &[])),
            "abort" => Form::Literal(Term::new(Op::Abort, &[])),
            truth => Form::Literal(Term::truth(truth == "true")),
        })
    }

    fn numeral(&mut self) -> Read<Form> {
        let span = self.advance();
        let value = numeral::decimal(self.text(span)).map_err(|cause| span.error(self.source, cause))?;
        Ok(Form::Literal(Term::num(&value)))
    }

    fn bracketed(&mut self) -> Read<Form> {
        let mut parts = if self.next.is(")") { Vec::new() } else { self.commas(Self::phrase)? };
        let sort = if parts.len() == 1 { self.after(":", Self::declared_type)? } else { None };
        self.expect(")")?;
        if parts.len() != 1 {
            return Ok(Form::Tuple(parts));
        }
        let inner = Box::new(parts.remove(0));
        Ok(match sort {
            Some(sort) => Form::Ascription(inner, sort),
            None if self.at_star() => {
                self.advance();
                self.hinted(None, *inner)?
            }
            None => Form::Bracket(inner),
        })
    }

    fn quantified(&mut self, quantifier: Op) -> Read<Form> {
        let mut binders = Vec::new();
        while binders.is_empty() || self.at_typed_names() {
            binders.extend(self.binders()?);
            self.expect(",")?;
        }
        Ok(Form::Quantified(quantifier, binders, self.expression()?.into()))
    }

    fn binders(&mut self) -> Read<Vec<(Name, Range)>> {
        if self.second().is("in") {
            let name = self.name()?;
            self.advance();
            return Ok(vec![(name, Range::Members(self.at_level(Level::Sum)?))]);
        }
        Ok(self.typed_names()?.iter().map(|typed| (typed.name, Range::Type(typed.sort))).collect())
    }

    fn at_typed_names(&self) -> bool {
        let mut tokens = self.ahead();
        while tokens.next().is_some_and(Token::is_name) {
            match tokens.next().map(|token| token.kind) {
                Some(Kind::Mark(",")) => {}
                other => return other == Some(Kind::Mark(":")),
            }
        }
        false
    }
}
