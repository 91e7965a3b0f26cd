//! Reads models with the values that the user has given their constants.

use std::sync::Arc;

use super::Session;
use crate::syntax::{Diagnostic, Model, Source, decode, load};

impl Session {
    /// Adds values such as `b=4,T=0.1`, for the models that are read afterwards.
    pub fn set(&mut self, text: &str) -> Result<(), Diagnostic> {
        self.values.add(&decode::source("--set", text)?)
    }

    pub fn read(&self, source: &Arc<Source>) -> Result<Model, Diagnostic> {
        self.read_among(source, &decode::read_source)
    }

    /// A lemma whose assumptions the values of its constants break is an error.
    pub fn read_among(&self, source: &Arc<Source>, imports: load::Open) -> Result<Model, Diagnostic> {
        let model = load::read_with(source, self.functions(), &self.values, imports);
        #[cfg(feature = "search")]
        let model = model.map(|model| broken::refused(model, self));
        model
    }
}

#[cfg(feature = "search")]
mod broken {
    use rustc_hash::FxHashMap;

    use super::*;
    use crate::kernel::{Budget, MILLISECOND, Term};
    use crate::syntax::{Content, Lemma, show};

    const WORK: u64 = 20 * MILLISECOND;

    pub fn refused(mut model: Model, session: &Session) -> Model {
        let mut known = FxHashMap::default();
        for entry in &mut model.entries {
            if let Content::Lemma(lemma) = &entry.content
                && lemma.assumed.iter().any(|assumption| assumption.reads_value)
                && let Some(error) = known.entry(lemma.assumptions).or_insert_with(|| fault(lemma, session))
            {
                entry.content = Content::Invalid(error.clone());
            }
        }
        model
    }

    /// The first assumption that reads a value and is provably false, alone or beside those that read none.
    fn fault(lemma: &Lemma, session: &Session) -> Option<Diagnostic> {
        let budget = Budget::for_time(session.timeout);
        let is_absurd =
            |formula: Term| session.engine().prove_formula(!formula, &budget.separate(WORK)).is_some();
        let (valued, others): (Vec<_>, Vec<_>) = lemma.assumed.iter().partition(|it| it.reads_value);
        let mut facts: Vec<Term> = others.iter().map(|assumption| assumption.formula).collect();
        if !is_absurd(lemma.assumptions) || is_absurd(Term::all(facts.clone())) {
            return None;
        }
        let broken = valued.iter().find(|assumption| {
            facts.push(assumption.formula);
            is_absurd(Term::all(facts.clone()))
        });
        let broken = broken.or(valued.last())?;
        let formula = show(broken.formula, lemma.notation);
        let message = format!("the values of the constants break this assumption, which becomes `{formula}`");
        Some(Diagnostic::error(broken.place.clone(), message))
    }
}
