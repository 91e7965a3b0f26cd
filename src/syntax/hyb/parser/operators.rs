//! Infix and postfix operators, by precedence. Programs and expressions share one ladder.

use super::Parser;
use crate::kernel::Op;
use crate::syntax::hyb::Read;
use crate::syntax::hyb::lexer::Kind;
use crate::syntax::hyb::tree::{Form, Node, Pair};

/// How tightly an operator binds, from loosest to tightest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Level {
    Choice,
    Sequence,
    Assignment,
    Iff,
    Implies,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Power,
}

impl Level {
    /// The level of a right operand. `<->`, `->` and `^` group to the right.
    fn of_operand(self) -> Level {
        match self {
            Level::Choice => Level::Sequence,
            Level::Sequence => Level::Assignment,
            Level::Assignment | Level::Iff => Level::Iff,
            Level::Implies => Level::Implies,
            Level::Or => Level::And,
            Level::And => Level::Comparison,
            Level::Comparison => Level::Sum,
            Level::Sum => Level::Product,
            Level::Product | Level::Power => Level::Power,
        }
    }
}

impl Parser<'_> {
    /// An expression, a program or a statement.
    pub fn phrase(&mut self) -> Read<Node> {
        let first = self.at_level(Level::Choice)?;
        let start = first.span;
        let form = if self.eat("nmods") {
            Form::Apply(Op::Nmods, vec![first, self.frame()?])
        } else if self.eat("has") {
            self.expect("flow")?;
            self.expect("[")?;
            let flow = self.closed_by("]", Self::maplet)?;
            Form::HasFlow { system: first.into(), flow, time: self.after("time", Self::name)? }
        } else {
            return Ok(first);
        };
        Ok(self.node(start, form))
    }

    pub fn expression(&mut self) -> Read<Node> {
        self.at_level(Level::Iff)
    }

    /// As much as operators no looser than `loosest` hold together.
    pub fn at_level(&mut self, loosest: Level) -> Read<Node> {
        self.nested(|this| {
            let mut left = this.operand()?;
            while let Some((_, level)) = this.infix().filter(|&(_, level)| level >= loosest) {
                let start = left.span;
                let form = this.continued(left, level)?;
                left = this.node(start, form);
            }
            Ok(left)
        })
    }

    fn infix(&self) -> Option<(Op, Level)> {
        let Kind::Mark(mark) = self.next.kind else { return None };
        Some(match mark {
            "++" => (Op::Choice, Level::Choice),
            ";" => (Op::Seq, Level::Sequence),
            ":=" => (Op::Assign, Level::Assignment),
            "<->" => (Op::Iff, Level::Iff),
            "->" => (Op::Implies, Level::Implies),
            "or" => (Op::Or, Level::Or),
            "and" => (Op::And, Level::And),
            "=" | "!=" | "<" | "<=" | ">" | ">=" | "in" => (Op::named(mark)?, Level::Comparison),
            "+" => (Op::Add, Level::Sum),
            "-" => (Op::Sub, Level::Sum),
            "*" => (Op::Mul, Level::Product),
            "/" => (Op::Div, Level::Product),
            "^" => (Op::Pow, Level::Power),
            _ => return None,
        })
    }

    /// `first` with all the operators of this level that follow it.
    fn continued(&mut self, first: Node, level: Level) -> Read<Form> {
        if self.eat(":=") {
            self.deepen()?;
            return Ok(match self.eat("*") {
                true => Form::Any(first.into(), self.after("pick", Self::expression)?.map(Box::new)),
                false => Form::Assign(first.into(), self.expression()?.into()),
            });
        }
        let mut rest = Vec::new();
        while let Some((op, _)) = self.infix().filter(|infix| infix.1 == level) {
            self.advance();
            if op == Op::Seq {
                self.refuse_last_semicolon()?;
            }
            rest.push((op, self.at_level(level.of_operand())?));
        }
        Ok(Form::Chain(first.into(), rest))
    }

    fn operand(&mut self) -> Read<Node> {
        let mut node = self.atom()?;
        while self.next.is("[") || self.next.is("'") {
            self.deepen()?;
            let start = node.span;
            let form = if self.eat("'") { Form::Prime(node.into()) } else { self.subscripted(node)? };
            node = self.node(start, form);
        }
        Ok(node)
    }

    /// `e[i, j]`, `e[x ~> a]` or `D[x ~> a on A](e)`.
    fn subscripted(&mut self, subject: Node) -> Read<Form> {
        self.expect("[")?;
        let mut pairs = Vec::new();
        if !self.next.is("]") {
            let first = self.expression()?;
            if !self.eat("~>") {
                let mut indices = vec![first];
                indices.extend(self.after(",", |this| this.commas(Self::expression))?.unwrap_or_default());
                return self.expect("]").map(|()| Form::Index(subject.into(), indices));
            }
            pairs.push((first, self.expression()?));
            pairs.extend(self.after(",", |this| this.commas(Self::maplet))?.unwrap_or_default());
        }
        let is_d = subject.as_name().is_some_and(|name| name.text.as_str() == "D");
        let frame = if is_d { self.after("on", Self::frame)? } else { None };
        self.expect("]")?;
        if frame.is_none() && !(is_d && self.next.is("(")) {
            return Ok(Form::Subst(subject.into(), pairs));
        }
        self.expect("(")?;
        let body = self.phrase()?.into();
        self.expect(")").map(|()| Form::Deriv { direction: pairs, frame: frame.map(Box::new), body })
    }

    fn maplet(&mut self) -> Read<Pair> {
        let lens = self.expression()?;
        self.expect("~>")?;
        Ok((lens, self.expression()?))
    }
}
