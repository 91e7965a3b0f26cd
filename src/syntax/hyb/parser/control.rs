//! Conditionals, loops, and the hints that stand among a program's steps.

use super::Parser;
use super::operators::Level;
use super::words::starts_expression;
use crate::kernel::Op;
use crate::syntax::hyb::Read;
use crate::syntax::hyb::lexer::Token;
use crate::syntax::hyb::tree::{Form, Loop, Node, Step};

impl Parser<'_> {
    /// A `while` or a hint, if the name that comes next begins one.
    pub fn worded(&mut self) -> Read<Option<Form>> {
        let step = if !self.next.is_name() {
            return Ok(None);
        } else if self.eat_keyword("while") {
            return self.while_loop().map(Some);
        } else if self.eat_keyword("assert") {
            Step::Assert(self.expression()?)
        } else if self.eat_keyword("let") {
            let name = self.name()?;
            self.expect("=")?;
            Step::Let(name, self.expression()?)
        } else if self.eat_keyword("use") {
            Step::Use(self.citation()?)
        } else {
            return Ok(None);
        };
        Ok(Some(Form::Step(step.into())))
    }

    /// The body of the construct that starts here: all up to one of `closers`, or else one step.
    fn body(&mut self, start: usize, closers: &[&str]) -> Read<Node> {
        if self.unclosed.contains(&start) {
            return self.at_level(Level::Assignment);
        }
        let body = self.at_level(Level::Choice)?;
        if !closers.iter().any(|closer| self.next.is(closer)) {
            self.unclosed.insert(start);
            self.has_overreached |=
                matches!(&body.form, Form::Chain(_, rest) if matches!(rest[0].0, Op::Seq | Op::Choice));
        }
        Ok(body)
    }

    pub fn conditional(&mut self) -> Read<Form> {
        let (start, condition) = (self.previous.start, self.expression()?);
        self.expect("then")?;
        let mut parts = vec![condition, self.body(start, &["else"])?];
        parts.extend(self.after("else", |this| this.at_level(Level::Assignment))?);
        Ok(Form::Apply(Op::If, parts))
    }

    fn while_loop(&mut self) -> Read<Form> {
        let (start, condition) = (self.previous.start, self.expression()?);
        self.expect("do")?;
        let body = self.body(start, &["inv", "decreases"])?;
        // Otherwise to add or delete a hint would move the end of the body.
        if self.unclosed.contains(&start) && (self.next.is(";") || self.next.is("++")) {
            let message = "with no `inv`, brackets must say where this `while` ends: \
                           `(while P do (X; Y))` or `(while P do X); Y`";
            return Err(self.next.span.error(self.source, message));
        }
        self.hinted(Some(condition), body)
    }

    pub fn looped(&mut self) -> Read<Form> {
        let body = self.at_level(Level::Choice)?;
        if !self.next.is("inv") && !self.next.is("decreases") {
            return Err(self.expected("`inv` (a loop with no invariant is written `(X)*`)"));
        }
        self.hinted(None, body)
    }

    /// The loop, with the hints that come next.
    pub fn hinted(&mut self, condition: Option<Node>, body: Node) -> Read<Form> {
        let variant = self.after("decreases", Self::expression)?;
        let invariant = self.after("inv", Self::expression)?;
        let variant = if variant.is_some() { variant } else { self.after("decreases", Self::expression)? };
        Ok(Form::Loop(Loop { condition, body, invariant, variant }.into()))
    }

    /// Whether a `*` comes next that has no factor after it.
    pub fn at_star(&self) -> bool {
        if !self.next.is("*") {
            return false;
        }
        let after: Vec<Token> = self.ahead().skip(1).take(2).collect();
        !starts_expression(after[0])
            || after[0].is("nmods")
            || (after[0].is("inv") && starts_expression(after[1]))
            || ["decreases", "enum"].iter().any(|word| self.is_keyword(word, after[0], after[1]))
    }

    /// Refuses the `;` just read if no step follows it.
    pub fn refuse_last_semicolon(&self) -> Read<()> {
        const ENDS: &[&str] = &[
            "}",
            ")",
            ",",
            ";",
            "++",
            "else",
            "end",
            "lemma",
            "def",
            "program",
            "constants",
            "variables",
            "assumes",
        ];
        let advice = if ENDS.iter().any(|end| self.next.is(end)) || self.at_invariant() {
            ""
        } else if self.next.is("{") && !self.at_evolution() {
            ", unless the braces hold an equation, which needs a prime, as in `{x' = v}`"
        } else {
            return Ok(());
        };
        Err(self
            .previous
            .error(self.source, format!("`;` goes between two steps, so remove this one{advice}")))
    }

    fn at_invariant(&self) -> bool {
        self.next.is("inv") && self.is_keyword("inv", self.next, self.second())
    }
}
