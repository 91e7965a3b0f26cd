//! What starts with a brace: evolutions, triples and frames.

use super::Parser;
use super::operators::Level;
use crate::kernel::Op;
use crate::syntax::hyb::Read;
use crate::syntax::hyb::lexer::{Kind, Token};
use crate::syntax::hyb::tree::{Form, Ghost, Node, Ode, Pair};

impl Parser<'_> {
    pub fn braced(&mut self) -> Read<Form> {
        let (is_evolution, start) = (self.at_evolution(), self.advance());
        if is_evolution {
            return if self.eat("evol") { self.evol() } else { self.ode() };
        }
        let mut parts = self.closed_by("}", Self::phrase)?;
        if parts.len() != 1 || ["unrest", "indep", "within", "-"].iter().any(|word| self.next.is(word)) {
            let frame = self.node(start, Form::Frame(parts));
            let frame = self.differences(frame)?;
            return self.about_frame(frame);
        }
        let program = self.at_level(Level::Choice)?;
        if self.next.is_name() && self.second().is(":=") || self.at_evolution() {
            return Err(self.advising("a postcondition", "put `;` between two steps"));
        }
        if !self.eat("{") {
            return Err(self.expected("a postcondition in braces"));
        }
        let post = self.phrase()?;
        self.expect("}").map(|()| Form::Triple(Box::new([parts.remove(0), program, post])))
    }

    /// Whether a brace comes next, and then `evol`, a lens and a prime, or a guard with no equations.
    pub fn at_evolution(&self) -> bool {
        let mut open_indices = 0_usize;
        let mut in_lens = |kind| match kind {
            Kind::Mark("[") => {
                open_indices += 1;
                true
            }
            Kind::Mark("]") => {
                open_indices = open_indices.saturating_sub(1);
                true
            }
            Kind::Name(_) | Kind::Numeral | Kind::Mark("(" | ")" | "," | "." | "tau") => true,
            Kind::End | Kind::Mark("{" | "}") => false,
            _ => open_indices > 0,
        };
        let is_primed = |token: Token| token.is("'");
        self.next.is("{")
            && (["evol", "|"].iter().any(|word| self.second().is(word))
                || self.ahead().skip(1).find(|token| !in_lens(token.kind)).is_some_and(is_primed))
    }

    fn equations(&mut self) -> Read<Vec<Pair>> {
        if self.next.is("|") {
            return Ok(Vec::new());
        }
        self.commas(|this| {
            let lens = this.at_level(Level::Sum)?;
            this.expect("=")?;
            Ok((lens, this.expression()?))
        })
    }

    fn evol(&mut self) -> Read<Form> {
        let flow = self.equations()?;
        let guard = self.after("|", Self::expression)?.map(Box::new);
        let time = self.after("time", Self::name)?;
        self.expect("}").map(|()| Form::Evol { flow, guard, time })
    }

    fn ode(&mut self) -> Read<Form> {
        let mut ode = Box::new(Ode { equations: self.equations()?, ..Ode::default() });
        while !self.eat("}") {
            if ode.interval.is_none() && self.eat("on") {
                ode.interval = Some(self.interval()?);
                continue;
            }
            if self.eat("ghost") {
                ode.ghosts.extend(self.commas(Self::ghost)?);
                continue;
            }
            if self.next.is(";") {
                let advice = if self.second().is("}") { "remove it" } else { "equations are joined by `,`" };
                return Err(self.advising("`}`", advice));
            }
            let clauses = [
                ("|", &mut ode.guard),
                ("inside", &mut ode.inside),
                ("@", &mut ode.start),
                ("inv", &mut ode.invariant),
                ("decreases", &mut ode.variant),
                ("for", &mut ode.duration),
            ];
            let clause = clauses.into_iter().find(|(word, clause)| clause.is_none() && self.next.is(word));
            let (_, clause) = clause.ok_or_else(|| self.expected("`}`"))?;
            self.advance();
            *clause = Some(self.expression()?);
        }
        Ok(Form::Ode(ode))
    }

    fn ghost(&mut self) -> Read<Ghost> {
        let name = self.name()?;
        ["'", "="].iter().try_for_each(|mark| self.expect(mark))?;
        let slope = self.expression()?;
        let start = self.after("from", Self::expression)?;
        Ok(Ghost {
            name,
            slope,
            start: start.ok_or_else(|| self.expected("`from` and the ghost's first value"))?,
        })
    }

    fn interval(&mut self) -> Read<(Node, Node)> {
        self.expect("[")?;
        let low = self.expression()?;
        self.expect(",")?;
        let high = self.expression()?;
        self.expect("]").map(|()| (low, high))
    }

    pub fn frame(&mut self) -> Read<Node> {
        let first = self.nested(Self::simple_frame)?;
        self.differences(first)
    }

    fn differences(&mut self, mut frame: Node) -> Read<Node> {
        self.nested(|this| {
            while this.eat("-") {
                this.deepen()?;
                let (start, removed) = (frame.span, this.simple_frame()?);
                frame = this.node(start, Form::Apply(Op::FrameMinus, vec![frame, removed]));
            }
            Ok(frame)
        })
    }

    fn simple_frame(&mut self) -> Read<Node> {
        let start = self.next.span;
        let form = if self.eat("-") {
            Form::Complement(self.nested(Self::simple_frame)?.into())
        } else if self.eat("{") {
            Form::Frame(self.closed_by("}", Self::expression)?)
        } else if self.eat("(") {
            let inner = self.frame()?;
            self.expect(")").map(|()| Form::Bracket(inner.into()))?
        } else {
            return Err(self.expected("a frame, such as `{x, y}`"));
        };
        Ok(self.node(start, form))
    }

    /// The rest of a statement that starts with this frame.
    pub fn about_frame(&mut self, frame: Node) -> Read<Form> {
        let (op, other) = if self.eat("unrest") {
            (Op::Unrest, self.expression()?)
        } else if self.eat("indep") {
            (Op::Indep, self.frame()?)
        } else if self.eat("within") {
            (Op::Within, self.frame()?)
        } else {
            return Err(self.expected("`unrest`, `indep` or `within` after a frame"));
        };
        Ok(Form::Apply(op, vec![frame, other]))
    }
}
