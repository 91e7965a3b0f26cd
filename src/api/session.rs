//! The rules and limits of a run. The library and the command line both work through it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use wildmatch::WildMatch;

use crate::kernel::{self, Budget, Cancel, Definition, Reject, Rejection, RuleSet};
use crate::report::{Report, shortened};
use crate::syntax::hyb::Values;
use crate::syntax::rules::{self, PlacedRule, RuleFiles};
use crate::syntax::{Diagnostic, Entry, Source, certificate, show};

pub struct Session {
    /// For each lemma.
    pub timeout: Duration,
    /// For the constants of the models that it reads.
    pub values: Values,
    rules: RuleSet,
    /// The user's rule files, and what they hold.
    sources: Vec<Arc<Source>>,
    files: RuleFiles,
    /// Compiled from `rules` when search first needs it.
    #[cfg(feature = "search")]
    engine: std::sync::OnceLock<crate::prove::Engine>,
}

impl Session {
    pub fn new(timeout: Duration) -> Self {
        Self {
            timeout,
            values: Values::default(),
            rules: rules::built_in_set(),
            sources: Vec::new(),
            files: RuleFiles::default(),
            #[cfg(feature = "search")]
            engine: Default::default(),
        }
    }

    pub fn rules(&self) -> &RuleSet {
        &self.rules
    }

    /// Every rule as it is written, whether or not it is switched off.
    pub fn written_rules(&self) -> impl Iterator<Item = &PlacedRule> {
        rules::built_in().iter().chain(&self.files.rules)
    }

    fn rules_mut(&mut self) -> &mut RuleSet {
        #[cfg(feature = "search")]
        self.engine.take();
        &mut self.rules
    }

    #[cfg(feature = "search")]
    pub fn engine(&self) -> &crate::prove::Engine {
        self.engine.get_or_init(|| crate::prove::Engine::new(self.rules.clone()))
    }

    /// The functions that the user's rule files define.
    pub fn functions(&self) -> &[Definition] {
        &self.files.definitions
    }

    /// What the rule files so far and this one hold.
    fn read_rules(&self, source: &Arc<Source>) -> Result<RuleFiles, Diagnostic> {
        let mut files = RuleFiles::default();
        self.sources.iter().chain([source]).try_for_each(|source| files.read(source))?;
        Ok(files)
    }

    /// Adds all the rules of a file, or none. Without search, none is proved or tested, so all are trusted.
    pub fn add_rules(&mut self, source: Arc<Source>) -> Result<(), Diagnostic> {
        self.add_rules_until(source, &Cancel::default())
    }

    #[cfg_attr(not(feature = "search"), expect(unused_variables))]
    pub fn add_rules_until(&mut self, source: Arc<Source>, cancel: &Cancel) -> Result<(), Diagnostic> {
        let files = self.read_rules(&source)?;
        let added = &files.rules[self.files.rules.len()..];
        #[cfg(feature = "search")]
        let added = crate::workbench::admit(added, &self.rules, cancel)?;
        #[cfg(not(feature = "search"))]
        let added = added.iter().map(|placed| placed.rule.clone());
        added.into_iter().for_each(|rule| self.rules_mut().insert(rule));
        self.sources.push(source);
        self.files = files;
        Ok(())
    }

    /// Switches off the rules, facts and laws whose names match.
    pub fn switch_off(&mut self, glob: &str) -> Result<(), Diagnostic> {
        let pattern = WildMatch::new(glob);
        if !self.written_rules().any(|placed| pattern.matches(placed.rule.name.as_str())) {
            return Err(Diagnostic::unplaced(format!(
                "no rule, fact or law matches `{glob}`; `fregg rules list` shows them"
            )));
        }
        self.rules_mut().retain(|rule| !pattern.matches(rule.name));
        Ok(())
    }

    /// Replays the certificate that `fetch` gives against the entry's statement.
    pub fn check(
        &self,
        entry: &Entry,
        cancel: &Cancel,
        fetch: impl FnOnce() -> Result<Arc<Source>, Diagnostic>,
    ) -> Report {
        let lemma = match Report::lemma_of(entry) {
            Ok(lemma) => lemma,
            Err(verdict) => return *verdict,
        };
        let (start, budget) = (Instant::now(), Budget::for_time(self.timeout).until(cancel));
        // Search counts its work to be repeatable. Here the clock decides, and the count only stops absurd steps.
        let budget = budget.separate(budget.remaining().saturating_mul(10));
        let read = fetch().and_then(|source| certificate::read(&source, &budget));
        let verdict = match read.map(|read| kernel::check(lemma.claim(), &read, &self.rules, &budget)) {
            _ if cancel.is_cancelled() => cancelled(entry),
            Ok(Ok(theorem)) => Report::of_theorem(entry, &theorem),
            Ok(Err(Rejection { cause: Reject::OtherStatement(claim), .. })) => {
                let claim = shortened(&show(claim, lemma.notation), 300);
                Report::rejected(entry, format!("the certificate is for another statement: {claim}"))
            }
            Ok(Err(rejection)) => Report::rejected(entry, format!("the certificate fails: {rejection}")),
            Err(fault) => Report::rejected(entry, fault),
        };
        verdict.taking(start.elapsed())
    }
}

pub(super) fn cancelled(entry: &Entry) -> Report {
    Report::unknown(entry, "the work was cancelled")
}
