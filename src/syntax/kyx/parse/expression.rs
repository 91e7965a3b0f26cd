//! Terms and formulas. One grammar covers both, so a `(` never needs a second try.

use super::{Parsed, Parser};
use crate::kernel::Op;
use crate::syntax::kyx::lexer::{Kind, Span};
use crate::syntax::kyx::tree::{Expression, Form};

type Level<'a> = fn(&mut Parser<'a>) -> Parsed<Expression<'a>>;

impl<'a> Parser<'a> {
    pub(super) fn expression(&mut self) -> Parsed<Expression<'a>> {
        let start = self.here();
        let left = self.reverse_implication()?;
        if !self.eat(Kind::Iff) {
            return Ok(left);
        }
        let right = self.reverse_implication()?;
        if self.peek() == Kind::Iff {
            return Err(self.error(self.here(), "a chain of `<->` needs brackets"));
        }
        Ok(self.node(start, Form::Binary(Op::Iff, Box::new([left, right]))))
    }

    /// An argument of a tactic: expressions, or equations, which may have braces, or `a :: b :: nil`.
    pub fn quoted(&mut self) -> Parsed<Vec<Expression<'a>>> {
        let (is_braced, mut items) = (self.eat(Kind::OpenBrace), Vec::new());
        while !self.eat_word("nil") {
            items.push(self.expression()?);
            if !(self.eat(Kind::Comma) || self.eat(Kind::Colon) && self.eat(Kind::Colon)) {
                break;
            }
        }
        if is_braced {
            self.expect(Kind::CloseBrace, "`}`")?;
        }
        if self.rest().is_empty() { Ok(items) } else { Err(self.unexpected("an operator")) }
    }

    fn node(&self, start: Span, form: Form<'a>) -> Expression<'a> {
        Expression { form, span: self.since(start) }
    }

    fn reverse_implication(&mut self) -> Parsed<Expression<'a>> {
        self.connective(Kind::ImpliedBy, Op::Implies, |parser| {
            parser.connective(Kind::Implies, Op::Implies, |parser| {
                parser.connective(Kind::Or, Op::Or, |parser| {
                    parser.connective(Kind::And, Op::And, Self::prefixed)
                })
            })
        })
    }

    fn connective(&mut self, sign: Kind, op: Op, operand: Level<'a>) -> Parsed<Expression<'a>> {
        let start = self.here();
        let first = operand(self)?;
        if !self.eat(sign) {
            return Ok(first);
        }
        let mut operands = self.separated(sign, operand)?;
        operands.insert(0, first);
        if sign == Kind::ImpliedBy {
            operands.reverse();
        }
        Ok(self.node(start, Form::Connective(op, operands)))
    }

    fn prefixed(&mut self) -> Parsed<Expression<'a>> {
        let kind = self.peek();
        if !matches!(kind, Kind::Not | Kind::Forall | Kind::Exists | Kind::OpenBox | Kind::Lt) {
            return self.comparison();
        }
        let start = self.advance();
        let form = self.nested(|parser| {
            Ok(match kind {
                Kind::Not => Form::Not(parser.prefixed()?.into()),
                Kind::OpenBox => {
                    Form::Box(parser.program_until(Kind::CloseBox, "`]`")?.into(), parser.prefixed()?.into())
                }
                Kind::Lt => {
                    Form::Diamond(parser.program_until(Kind::Gt, "`>`")?.into(), parser.prefixed()?.into())
                }
                _ => {
                    let op = if kind == Kind::Forall { Op::Forall } else { Op::Exists };
                    Form::Quantified(
                        op,
                        parser
                            .separated(Kind::Comma, |parser| Ok((parser.name()?, parser.eat(Kind::Prime))))?,
                        parser.prefixed()?.into(),
                    )
                }
            })
        })?;
        Ok(self.node(start, form))
    }

    fn comparison(&mut self) -> Parsed<Expression<'a>> {
        let start = self.here();
        let left = self.sum()?;
        let Some(op) = comparison_of(self.peek()) else { return Ok(left) };
        self.advance();
        let right = self.sum()?;
        if comparison_of(self.peek()).is_some() {
            return Err(self.error(self.here(), "comparisons do not chain: join them with `&`"));
        }
        Ok(self.node(start, Form::Binary(op, Box::new([left, right]))))
    }

    pub(super) fn sum(&mut self) -> Parsed<Expression<'a>> {
        let start = self.here();
        let (first, mut others) = (self.summand()?, Vec::new());
        while let kind @ (Kind::Plus | Kind::Minus) = self.peek() {
            self.advance();
            others.push((if kind == Kind::Plus { Op::Add } else { Op::Sub }, self.summand()?));
        }
        Ok(self.chain(start, first, others))
    }

    fn chain(&self, start: Span, first: Expression<'a>, others: Vec<(Op, Expression<'a>)>) -> Expression<'a> {
        if others.is_empty() { first } else { self.node(start, Form::Arithmetic(first.into(), others)) }
    }

    /// A minus sign and the `operand` that it covers.
    fn negated(&mut self, operand: Level<'a>) -> Parsed<Expression<'a>> {
        let start = self.advance();
        let operand = self.nested(operand)?;
        Ok(self.node(start, Form::Negative(operand.into())))
    }

    fn summand(&mut self) -> Parsed<Expression<'a>> {
        if self.peek() == Kind::Minus {
            return self.negated(Self::summand);
        }
        let start = self.here();
        let first = self.power()?;
        self.product_from(start, first)
    }

    fn product_from(&mut self, start: Span, first: Expression<'a>) -> Parsed<Expression<'a>> {
        let mut others = Vec::new();
        while let kind @ (Kind::Star | Kind::Slash) = self.peek() {
            self.advance();
            others.push(match (kind, self.peek()) {
                (Kind::Star, Kind::Minus) => (Op::Mul, self.summand()?),
                (Kind::Star, _) => (Op::Mul, self.power()?),
                (_, Kind::Minus) => (Op::Div, self.negated(Self::negated_divisor)?),
                _ => (Op::Div, self.power()?),
            });
        }
        Ok(self.chain(start, first, others))
    }

    /// What the minus of `a/-b` covers: `b`, or the rest of the product if another `/` follows.
    fn negated_divisor(&mut self) -> Parsed<Expression<'a>> {
        let start = self.here();
        let first = self.signed_power()?;
        if self.peek() != Kind::Slash {
            return Ok(first);
        }
        self.warn(self.here(), "`a/-b/c` is read as `a/(-(b/c))`, as KeYmaera X does; add brackets");
        self.product_from(start, first)
    }

    fn signed_power(&mut self) -> Parsed<Expression<'a>> {
        if self.peek() == Kind::Minus { self.negated(Self::signed_power) } else { self.power() }
    }

    fn power(&mut self) -> Parsed<Expression<'a>> {
        let start = self.here();
        let mut base = self.atom()?;
        if !matches!(base.form, Form::Number(_) if base.span == self.since(start)) && self.eat(Kind::Prime) {
            base = self.node(start, Form::Prime(base.into()));
        }
        self.refuse_slashes()?;
        if !self.eat(Kind::Caret) {
            return Ok(base);
        }
        let exponent = self.nested(Self::signed_power)?;
        Ok(self.node(start, Form::Binary(Op::Pow, Box::new([base, exponent]))))
    }

    /// The lexer has taken any `//` for a comment.
    fn refuse_slashes(&self) -> Parsed<()> {
        let after =
            self.source.text[self.tokens[self.next - 1].span.end as usize..].trim_start_matches([' ', '\t']);
        if !after.starts_with("//") {
            return Ok(());
        }
        let start = (self.source.text.len() - after.len()) as u32;
        Err(self.error(
            Span { start, end: start + 2 },
            "`//` after a term is ambiguous: write `/` or a `/* comment */`",
        ))
    }

    fn atom(&mut self) -> Parsed<Expression<'a>> {
        let start = self.here();
        let form = match self.peek() {
            Kind::Name => self.name_or_call()?,
            Kind::Open => {
                self.advance();
                let mut inside = self.nested(|parser| parser.separated(Kind::Comma, Self::expression))?;
                self.expect(Kind::Close, "`)`")?;
                if inside.len() == 1 {
                    return Ok(inside.remove(0));
                }
                Form::Tuple(inside)
            }
            _ if self.eat(Kind::Number) => Form::Number(self.text(start)),
            _ if self.eat(Kind::True) => Form::Truth(true),
            _ if self.eat(Kind::False) => Form::Truth(false),
            Kind::Period => {
                return Err(
                    self.error(start, "a dot for an argument is not read: name it, as in `Real f(Real x)`")
                );
            }
            _ => return Err(self.unexpected("a term or a formula")),
        };
        Ok(self.node(start, form))
    }

    fn name_or_call(&mut self) -> Parsed<Form<'a>> {
        let name = self.name()?;
        let is_interpreted = self.skip_meaning()?;
        let arguments = match self.peek() {
            Kind::Open => Some(self.nested(|parser| parser.bracketed(Self::expression))?),
            _ => None,
        };
        Ok(match arguments {
            _ if is_interpreted => Form::Interpreted(name),
            Some(arguments) => Form::Call(name, spread(arguments)),
            None => Form::Name(name),
        })
    }

    /// Passes over `<< P >>`, and says whether it was there.
    pub(super) fn skip_meaning(&mut self) -> Parsed<bool> {
        if self.peek() != Kind::OpenMeaning {
            return Ok(false);
        }
        self.skip_group(Kind::OpenMeaning, Kind::CloseMeaning).map(|()| true)
    }
}

/// Pairs nest to the right, so `f((a, b))` is `f(a, b)`, and `f(a, (b, c))` is `f(a, b, c)`.
fn spread(mut arguments: Vec<Expression>) -> Vec<Expression> {
    while let Some(Expression { form: Form::Tuple(last), .. }) =
        arguments.pop_if(|last| matches!(last.form, Form::Tuple(_)))
    {
        arguments.extend(last);
    }
    arguments
}

fn comparison_of(kind: Kind) -> Option<Op> {
    Some(match kind {
        Kind::Eq => Op::Eq,
        Kind::Ne => Op::Ne,
        Kind::Lt => Op::Lt,
        Kind::Le => Op::Le,
        Kind::Gt => Op::Gt,
        Kind::Ge => Op::Ge,
        _ => return None,
    })
}
