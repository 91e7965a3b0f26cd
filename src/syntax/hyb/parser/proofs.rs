//! What follows a statement: `by`, `using` and `proof … qed`.

use super::Parser;
use crate::syntax::hyb::Read;
use crate::syntax::hyb::tree::{Citation, Name, Node, Proof, ProofStep, Span};

impl Parser<'_> {
    /// Each clause at most once, in any order. Only a `have` takes `from`.
    pub fn proof(&mut self, takes_from: bool) -> Read<Proof> {
        let mut proof = Proof::default();
        loop {
            if proof.methods.is_empty() && self.eat("by") {
                proof.methods = self.commas(|this| Ok((this.name()?, this.arguments()?)))?;
            } else if proof.using.is_empty() && self.eat("using") {
                proof.using = self.commas(Self::citation)?;
            } else if proof.steps.is_empty() && self.eat("proof") {
                proof.steps = self.steps()?;
            } else if takes_from && proof.from.is_none() && self.eat("from") {
                proof.from = Some(self.commas(Self::citation)?);
            } else {
                return Ok(proof);
            }
        }
    }

    fn arguments(&mut self) -> Read<Vec<Node>> {
        Ok(self.after("(", |this| this.closed_by(")", Self::phrase))?.unwrap_or_default())
    }

    pub fn citation(&mut self) -> Read<Citation> {
        let (path, arguments) = (self.path()?, self.arguments()?);
        Ok(Citation { path, arguments, span: path.span.to(self.previous) })
    }

    /// `NAME:`, if it comes next.
    pub fn label(&mut self) -> Read<Option<Name>> {
        let name = self.second().is(":").then(|| self.name()).transpose()?;
        name.map(|name| self.expect(":").map(|()| name)).transpose()
    }

    fn steps(&mut self) -> Read<Vec<(ProofStep, Span)>> {
        let mut steps = Vec::new();
        while !self.eat("qed") {
            let start = self.next.span;
            steps.push((self.nested(Self::step)?, start.to(self.previous)));
        }
        Ok(steps)
    }

    fn step(&mut self) -> Read<ProofStep> {
        Ok(if self.eat("have") {
            ProofStep::Have(self.label()?, self.expression()?, self.proof(true)?)
        } else if self.eat("use") {
            ProofStep::Use(self.citation()?)
        } else if self.eat("take") {
            let name = self.name()?;
            self.expect("=")?;
            ProofStep::Take(name, self.expression()?)
        } else if self.eat("obtain") {
            let names = self.typed_names()?;
            self.expect(",")?;
            ProofStep::Obtain(names, self.expression()?)
        } else if self.eat("cases") {
            ProofStep::Cases(self.commas(Self::expression)?)
        } else if self.eat("at") {
            let pattern = self.quoted("a label")?;
            self.expect("proof")?;
            ProofStep::At(pattern, self.steps()?)
        } else if self.next.is(";") {
            return Err(self.advising("a step or `qed`", "the steps of a proof have no separator"));
        } else {
            return Err(self.expected("`have`, `use`, `take`, `obtain`, `cases`, `at` or `qed`"));
        })
    }
}
