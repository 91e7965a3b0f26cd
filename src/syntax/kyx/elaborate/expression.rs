//! Terms and formulas.

use super::numbers::Special;
use super::{Elaborated, Elaborator};
use crate::kernel::{Op, Sort, Term};
use crate::syntax::expand;
use crate::syntax::kyx::lexer::Span;
use crate::syntax::kyx::tree::{Expression, Form, Name, Program};

/// Longer chains of one operator are grouped evenly, to keep terms shallow.
pub const LONGEST_CHAIN: usize = 64;

impl<'a> Elaborator<'a> {
    pub(super) fn term(&mut self, expression: &'a Expression<'a>) -> Elaborated {
        self.expression(expression, Sort::Real)
    }

    pub(super) fn formula(&mut self, expression: &'a Expression<'a>) -> Elaborated {
        self.expression(expression, Sort::Bool)
    }

    pub(super) fn expression(&mut self, expression: &'a Expression<'a>, sort: Sort) -> Elaborated {
        let term = self.descend(expression.span, |this| this.form(expression, sort))?;
        match sort {
            _ if term.sort() == sort => Ok(term),
            Sort::Real => Err(self.error(expression.span, "expected a term, found a formula")),
            _ => Err(self.error(expression.span, "expected a formula, found a term")),
        }
    }

    fn form(&mut self, expression: &'a Expression<'a>, wanted: Sort) -> Elaborated {
        let span = expression.span;
        match &expression.form {
            Form::Number(digits) => self.number(span, digits),
            Form::Truth(value) => Ok(Term::truth(*value)),
            Form::Name(name) => self.name(*name, wanted),
            Form::Call(name, arguments) => self.call(*name, arguments, wanted),
            Form::Interpreted(name) => self.interpreted_function(*name),
            Form::Prime(operand) => self.differential(span, operand),
            Form::Tuple(_) => Err(self.error(span, "a tuple can only be the last arguments of a function")),
            Form::Negative(operand) => {
                self.term(operand).and_then(|operand| self.special(span, Special::Negative, &[operand]))
            }
            Form::Not(operand) => {
                self.formula(operand).and_then(|operand| self.build(span, Op::Not, &[operand]))
            }
            Form::Binary(op, sides) => {
                let sort = if *op == Op::Iff { Sort::Bool } else { Sort::Real };
                let (left, right) = (self.expression(&sides[0], sort)?, self.expression(&sides[1], sort)?);
                if *op == Op::Pow {
                    self.special(span, Special::Power, &[left, right])
                } else {
                    self.build(span, *op, &[left, right])
                }
            }
            Form::Arithmetic(first, others) => self.arithmetic(span, first, others),
            Form::Connective(op, operands) => {
                let parts =
                    operands.iter().map(|operand| self.formula(operand)).collect::<Elaborated<Vec<_>>>()?;
                self.join(span, *op, &parts, if *op == Op::Implies { usize::MAX } else { LONGEST_CHAIN })
            }
            Form::Quantified(op, names, body) => self.quantified(span, *op, names, body),
            Form::Box(program, post) => {
                let (program, post) = self.modality(program, post)?;
                self.build(span, Op::Wlp, &[program, post])
            }
            Form::Diamond(program, post) => {
                let (program, post) = self.modality(program, post)?;
                let never = self.build(span, Op::Wlp, &[program, self.build(span, Op::Not, &[post])?])?;
                self.build(span, Op::Not, &[never])
            }
        }
    }

    fn arithmetic(
        &mut self,
        span: Span,
        first: &'a Expression<'a>,
        others: &'a [(Op, Expression<'a>)],
    ) -> Elaborated {
        let first = self.term(first)?;
        if others.len() < LONGEST_CHAIN {
            return others.iter().try_fold(first, |left, (op, right)| {
                let right = self.term(right)?;
                if *op == Op::Div {
                    self.special(span, Special::Quotient, &[left, right])
                } else {
                    self.build(span, *op, &[left, right])
                }
            });
        }
        let mut parts = vec![first];
        for (op, operand) in others {
            let operand = self.term(operand)?;
            parts.push(match op {
                Op::Sub => self.special(span, Special::Negative, &[operand])?,
                Op::Div => self.special(span, Special::Quotient, &[Term::int(1), operand])?,
                _ => operand,
            });
        }
        let op = if matches!(others[0].0, Op::Add | Op::Sub) { Op::Add } else { Op::Mul };
        self.join(span, op, &parts, LONGEST_CHAIN)
    }

    /// `(e)'`: the derivative in the direction that gives each variable its differential symbol.
    fn differential(&mut self, span: Span, operand: &'a Expression<'a>) -> Elaborated {
        let mark = self.exposures.len();
        let operand = self.term(operand)?;
        self.forbid_capture(mark, "varies under this prime", |_| true)?;
        let variables: Vec<Term> = operand.free().iter().filter(|&free| self.can_vary(free)).collect();
        if variables.iter().copied().any(expand::is_prime) {
            return Err(self.error(span, "a prime cannot be applied twice"));
        }
        let direction: Vec<_> =
            variables.into_iter().map(|variable| (variable, self.prime(variable))).collect();
        match direction[..] {
            [] if !expand::has_parameter(operand) => Ok(Term::int(0)),
            [(variable, prime)] if variable == operand => Ok(prime),
            _ => self.build(span, Op::Deriv, &[Term::bindings(direction), operand]),
        }
    }

    fn quantified(
        &mut self,
        span: Span,
        op: Op,
        names: &[(Name<'a>, bool)],
        body: &'a Expression<'a>,
    ) -> Elaborated {
        let (outer, mark) = (self.locals.len(), self.exposures.len());
        let mut variables = Vec::new();
        let bound = names.iter().try_for_each(|&(name, primed)| {
            variables.push(if primed {
                self.target(name).map(|plain| self.prime(plain))?
            } else {
                self.bind(name.text)
            });
            Ok(())
        });
        let body = bound.and_then(|()| self.formula(body));
        self.locals.truncate(outer);
        let body = body?;
        self.forbid_capture(mark, "is quantified here", |variable| variables.contains(&variable))?;
        variables.iter().try_rfold(body, |body, &variable| self.build(span, op, &[variable, body]))
    }

    fn modality(&mut self, program: &'a Program<'a>, post: &'a Expression<'a>) -> Elaborated<(Term, Term)> {
        let program = self.program(program)?;
        let mark = self.exposures.len();
        let post = self.formula(post)?;
        self.forbid_change(mark, program)?;
        Ok((program, post))
    }
}
