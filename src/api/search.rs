//! What a session can do when search is built in.

use std::time::Instant;

use super::Session;
use crate::kernel::Term;
use crate::prove::{Options, Outcome, Simplified};
use crate::report::{Format, Report, conditions};
use crate::syntax::{Diagnostic, Entry, decode, hyb};

impl Session {
    /// The verdict, and the outcome behind it if the entry is a lemma and the work was not cancelled.
    pub fn prove(&self, entry: &Entry, options: &Options) -> (Report, Option<Outcome>) {
        let lemma = match Report::lemma_of(entry) {
            Ok(lemma) => lemma,
            Err(verdict) => return (*verdict, None),
        };
        let (engine, start) = (self.engine(), Instant::now());
        let outcome = engine.prove(lemma, options);
        if options.cancel.is_cancelled() {
            return (super::session::cancelled(entry).taking(start.elapsed()), None);
        }
        let verdict = Report::of_outcome(entry, lemma, &outcome);
        (verdict.taking(start.elapsed()), Some(outcome))
    }

    /// The hints that make a valid lemma's proof direct.
    pub fn suggest(
        &self,
        entry: &Entry,
        outcome: &Outcome,
        options: &Options,
    ) -> Option<crate::report::Suggestions> {
        let lemma = Report::lemma_of(entry)
            .ok()
            .filter(|_| matches!(outcome.judgement, crate::prove::Judgement::Valid(_)))?;
        Some(crate::report::Suggestions::of(
            lemma,
            &self.engine().advise(lemma, &outcome.invariants, options),
        ))
    }

    /// The entry's conditions as text, or a verdict that says why it has none.
    pub fn conditions(
        &self,
        entry: &Entry,
        options: &Options,
        format: Format,
    ) -> Result<String, Box<Report>> {
        let lemma = Report::lemma_of(entry)?;
        let found = self.engine().conditions(lemma, options);
        let found = found.map_err(|reason| Report::unknown(entry, reason))?;
        let text = conditions::write(&found, format, lemma.notation, &options.budget());
        Ok(text.map_err(|obstacle| Report::unsupported(entry, obstacle))?)
    }

    pub fn expression(&self, text: &str) -> Result<Term, Diagnostic> {
        hyb::read_expression(&decode::source("expression", text)?, self.functions())
    }

    pub fn simplify(&self, term: Term, assumptions: &[Term], draw: bool) -> Result<Simplified, Diagnostic> {
        self.engine().simplify(term, assumptions, draw, self.timeout).map_err(Diagnostic::unplaced)
    }
}
