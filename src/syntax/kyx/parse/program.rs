//! Hybrid programs and games, with their hints.

use super::{Parsed, Parser};
use crate::syntax::kyx::lexer::{Kind, Span};
use crate::syntax::kyx::tree::{Action, Equation, Program};

impl<'a> Parser<'a> {
    pub(super) fn program_until(&mut self, close: Kind, wanted: &str) -> Parsed<Program<'a>> {
        let program = self.choice()?;
        self.expect(close, &format!("a statement or {wanted}"))?;
        Ok(program)
    }

    fn step(&self, start: Span, action: Action<'a>) -> Program<'a> {
        Program { action, span: self.since(start) }
    }

    fn joined(
        &self,
        start: Span,
        parts: Vec<Program<'a>>,
        join: fn(Vec<Program<'a>>) -> Action<'a>,
    ) -> Program<'a> {
        match <[Program; 1]>::try_from(parts) {
            Ok([only]) => only,
            Err(parts) => self.step(start, join(parts)),
        }
    }

    fn choice(&mut self) -> Parsed<Program<'a>> {
        let start = self.here();
        let mut branches = self.separated(Kind::Choice, Self::sequence)?;
        if (self.eat(Kind::DualChoice) || self.eat_double_minus())
            && let Some(left) = branches.pop()
        {
            let right = self.nested(Self::choice)?;
            branches.push(dual(self.step(left.span, Action::Choice(vec![dual(left), dual(right)]))));
        }
        Ok(self.joined(start, branches, Action::Choice))
    }

    fn eat_double_minus(&mut self) -> bool {
        self.ahead(1).kind == Kind::Minus && self.eat(Kind::Minus) && self.eat(Kind::Minus)
    }

    fn sequence(&mut self) -> Parsed<Program<'a>> {
        let (start, mut statements) = (self.here(), Vec::new());
        while statements.is_empty() || matches!(self.peek(), Kind::Name | Kind::Question | Kind::OpenBrace) {
            let statement = self.statement()?;
            statements.push(if self.eat(Kind::Dual) { dual(statement) } else { statement });
            self.eat(Kind::Semicolon);
        }
        Ok(self.joined(start, statements, Action::Sequence))
    }

    fn statement(&mut self) -> Parsed<Program<'a>> {
        let start = self.here();
        let action = match self.peek() {
            Kind::OpenBrace => return self.braced(),
            Kind::Name if self.ahead(1).kind == Kind::Open && self.eat_word("if") => {
                return self.conditional(start);
            }
            Kind::Name => self.assignment_or_name()?,
            _ if self.eat(Kind::Question) => Action::Test(self.expression()?),
            _ => return Err(self.unexpected("a statement")),
        };
        if !matches!((&action, self.peek()), (Action::Named(_), Kind::Dual)) {
            self.expect(Kind::Semicolon, "`;`")?;
        }
        Ok(self.step(start, action))
    }

    fn assignment_or_name(&mut self) -> Parsed<Action<'a>> {
        let target = self.name()?;
        if self.eat(Kind::NoGame) || matches!(self.peek(), Kind::Semicolon | Kind::Dual) {
            return Ok(Action::Named(target));
        }
        let primed = self.eat(Kind::Prime);
        self.expect(
            Kind::Assign,
            if primed { "`:=`, or braces round the equations" } else { "`:=` or `;`" },
        )?;
        let value = if self.eat(Kind::Star) { None } else { Some(self.sum()?) };
        Ok(Action::Assign { target, primed, value })
    }

    fn conditional(&mut self, start: Span) -> Parsed<Program<'a>> {
        self.advance();
        let condition = self.nested(Self::expression)?;
        self.expect(Kind::Close, "`)`")?;
        let then = self.braced()?.into();
        let otherwise = if self.eat_word("else") { Some(self.braced()?.into()) } else { None };
        Ok(self.step(start, Action::If { condition, then, otherwise }))
    }

    /// A differential equation, a group or a loop.
    pub(super) fn braced(&mut self) -> Parsed<Program<'a>> {
        let start = self.expect(Kind::OpenBrace, "`{`")?;
        let is_ode =
            [0, 1, 2].map(|distance| self.ahead(distance).kind) == [Kind::Name, Kind::Prime, Kind::Eq];
        let mut program = self.nested(|parser| {
            if is_ode { parser.ode(start) } else { parser.program_until(Kind::CloseBrace, "`}`") }
        })?;
        if let kind @ (Kind::Star | Kind::DualLoop) = self.peek() {
            if is_ode {
                return Err(self.error(self.here(), "to repeat a differential equation, write `{{x'=1}}*`"));
            }
            self.advance();
            let body = Box::new(if kind == Kind::Star { program } else { dual(program) });
            program = self.step(start, Action::Loop { body, hints: Vec::new() });
            self.hints(&mut program)?;
            return Ok(if kind == Kind::Star { program } else { dual(program) });
        }
        self.hints(&mut program)?;
        Ok(program)
    }

    fn ode(&mut self, start: Span) -> Parsed<Program<'a>> {
        let equations = self.separated(Kind::Comma, |parser| {
            let variable = parser.name()?;
            parser.expect(Kind::Prime, "`'`")?;
            parser.expect(Kind::Eq, "`=`")?;
            Ok(Equation { variable, rate: parser.sum()? })
        })?;
        let domain = if self.eat(Kind::And) { Some(self.expression()?) } else { None };
        self.expect(Kind::CloseBrace, if domain.is_some() { "`}`" } else { "`,`, `&` or `}`" })?;
        Ok(self.step(start, Action::Ode { equations, domain, hints: Vec::new() }))
    }

    fn hints(&mut self, program: &mut Program<'a>) -> Parsed<()> {
        while self.peek() == Kind::At {
            let start = self.advance();
            if !self.eat_word("invariant") && !self.eat_word("variant") {
                return Err(self.unexpected("`invariant` or `variant`"));
            }
            let formulas = self.nested(|parser| parser.bracketed(Self::expression))?;
            match &mut program.action {
                Action::Ode { hints, .. } | Action::Loop { hints, .. } => hints.extend(formulas),
                _ => self.warn(
                    self.since(start),
                    "this hint is ignored: it follows no loop or differential equation",
                ),
            }
        }
        Ok(())
    }
}

fn dual(program: Program) -> Program {
    Program { span: program.span, action: Action::Dual(program.into()) }
}
