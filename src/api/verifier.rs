//! The library's entry point.

use std::fmt;
use std::path::Path;
use std::time::Duration;

use super::{Error, Lemma, Model, Session, Verdict, threads};
use crate::kernel::{Cancel, Certificate};
use crate::report::Report;
use crate::syntax::{Diagnostic, decode};

/// Rules and limits, with which to load models and to prove or check their lemmas.
///
/// Threads may share one. Its work runs on threads of its own, so it needs little of the caller's stack.
pub struct Verifier {
    session: Session,
    #[cfg(feature = "search")]
    use_hints: bool,
    #[cfg(feature = "search")]
    use_scripts: bool,
}

impl Verifier {
    /// The built-in rules, and ten seconds for each lemma.
    pub fn new() -> Self {
        Self {
            session: Session::new(Duration::from_secs(10)),
            #[cfg(feature = "search")]
            use_hints: true,
            #[cfg(feature = "search")]
            use_scripts: true,
        }
    }

    /// Sets the time for each lemma.
    pub fn set_timeout(&mut self, timeout: Duration) {
        self.session.timeout = timeout;
    }

    /// Adds the rules of a file, or none if one is faulty or refuted. Models that are loaded
    /// afterwards may use the functions that it defines.
    pub fn load_rules(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        run(|| self.session.add_rules(decode::read_source(path)?))
    }

    /// As [`load_rules`](Self::load_rules), from text.
    ///
    /// ```
    /// # fn main() -> Result<(), fregg::Error> {
    /// let mut verifier = fregg::Verifier::new();
    /// verifier.add_rules("(define clamp (?a ?lo ?hi) (max ?lo (min ?hi ?a)))")?;
    /// assert!(verifier.add_rules("(rule unbound (+ ?a 0) ?b)").is_err());
    /// # Ok(()) }
    /// ```
    pub fn add_rules(&mut self, text: &str) -> Result<(), Error> {
        run(|| self.session.add_rules(decode::source("rules", text)?))
    }

    /// Switches off the rules, facts and laws whose names match a glob. Matching none is an error.
    pub fn remove_rules(&mut self, glob: &str) -> Result<(), Error> {
        self.session.switch_off(glob).map_err(Error)
    }

    /// Gives constants values, written as for `--set`, in the models that are loaded afterwards.
    ///
    /// ```
    /// let mut verifier = fregg::Verifier::new();
    /// verifier.set_constants("b=4,T=0.1")?;
    /// assert!(verifier.set_constants("b=5").is_err());
    /// # Ok::<(), fregg::Error>(())
    /// ```
    pub fn set_constants(&mut self, values: &str) -> Result<(), Error> {
        run(|| self.session.set(values))
    }

    /// Reads a `.hyb`, `.kyx` or `.kya` file.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Model, Error> {
        let path = path.as_ref();
        run(|| self.session.read(&decode::read_source(path)?)).map(Model::new)
    }

    /// Reads `text` as if it were the file `name`, whose extension gives the language.
    ///
    /// ```
    /// let model = fregg::Verifier::new().parse("up.kyx", "Problem x>0 -> [x:=x+1;]x>1 End.")?;
    /// assert!(model.lemma("up").is_some());
    /// # Ok::<(), fregg::Error>(())
    /// ```
    pub fn parse(&self, name: &str, text: &str) -> Result<Model, Error> {
        run(|| self.session.read(&decode::source(name, text)?)).map(Model::new)
    }

    /// Replays a certificate against the lemma's statement, with no search.
    pub fn check(&self, lemma: &Lemma, certificate: &str) -> Verdict {
        self.check_until(lemma, certificate, &Cancel::default())
    }

    /// As [`check`](Self::check), but the status is `Unknown` as soon as `cancel` is switched.
    pub fn check_until(&self, lemma: &Lemma, certificate: &str, cancel: &Cancel) -> Verdict {
        let fetch = || decode::source("certificate", certificate);
        verdict(lemma, || (self.session.check(&lemma.0, cancel, fetch), None))
    }
}

#[cfg(feature = "search")]
impl Verifier {
    /// Sets whether to follow `@invariant`, `inv` and `by`, as it does at first.
    pub fn set_hints(&mut self, use_hints: bool) {
        self.use_hints = use_hints;
    }

    /// Sets whether to try what an archive's `Tactic` blocks suggest, as it does at first. They count as hints too.
    pub fn set_scripts(&mut self, use_scripts: bool) {
        self.use_scripts = use_scripts;
    }

    fn options(&self) -> crate::prove::Options {
        crate::prove::Options {
            timeout: self.session.timeout,
            use_hints: self.use_hints,
            use_scripts: self.use_scripts,
            ..Default::default()
        }
    }

    /// Searches for a proof or a counterexample.
    ///
    /// ```
    /// use fregg::{Status, Verifier};
    ///
    /// let verifier = Verifier::new();
    /// let model = verifier.parse("down.kyx", "Problem x=1 -> [x:=x-1;]x>0 End.")?;
    /// let verdict = verifier.prove(model.lemma("down").unwrap());
    /// assert_eq!(verdict.status(), Status::Refuted);
    /// assert!(verdict.counterexample().unwrap().eq([("x", "1")]));
    /// # Ok::<(), fregg::Error>(())
    /// ```
    pub fn prove(&self, lemma: &Lemma) -> Verdict {
        self.prove_until(lemma, &Cancel::default())
    }

    /// As [`prove`](Self::prove), but the status is `Unknown` as soon as `cancel` is switched.
    ///
    /// ```
    /// use fregg::{Cancel, Status, Verifier};
    ///
    /// let (verifier, cancel) = (Verifier::new(), Cancel::default());
    /// let model = verifier.parse("up.kyx", "Problem x>0 -> [x:=x+1;]x>1 End.")?;
    /// cancel.clone().cancel(); // from any thread
    /// assert_eq!(verifier.prove_until(model.lemma("up").unwrap(), &cancel).status(), Status::Unknown);
    /// # Ok::<(), fregg::Error>(())
    /// ```
    pub fn prove_until(&self, lemma: &Lemma, cancel: &Cancel) -> Verdict {
        let options = crate::prove::Options { cancel: cancel.clone(), ..self.options() };
        verdict(lemma, || {
            let (report, outcome) = self.session.prove(&lemma.0, &options);
            match outcome.map(|outcome| outcome.judgement) {
                Some(crate::prove::Judgement::Valid(valid)) => (report, Some(valid.certificate)),
                _ => (report, None),
            }
        })
    }

    /// The lemma's conditions by rewriting alone, as `fregg vc` prints them. No time limit bears on them.
    pub fn stable_conditions(&self, lemma: &Lemma) -> Result<String, Error> {
        run(|| self.session.sheet_text(&lemma.0, self.use_hints))
    }

    /// The [stable conditions](Self::stable_conditions) of all of a model's lemmas, ordered by name.
    ///
    /// ```
    /// let snapshot = fregg::Verifier::new().snapshot("examples/pendulum.hyb")?;
    /// assert!(snapshot.contains("along {x' = y, y' = -x}"));
    /// # Ok::<(), fregg::Error>(())
    /// ```
    pub fn snapshot(&self, path: impl AsRef<Path>) -> Result<String, Error> {
        let path = path.as_ref();
        run(|| self.session.snapshot(path, self.use_hints))
    }

    /// The first-order conditions of a proof attempt, as `fregg vc --from-proof` prints them.
    pub fn conditions(&self, lemma: &Lemma, format: super::Format) -> Result<String, Error> {
        run(|| {
            let conditions = self.session.conditions(&lemma.0, &self.options(), format);
            conditions.map_err(|verdict| Diagnostic::unplaced(verdict.message.unwrap_or_default()))
        })
    }

    /// The normal form of a `.hyb` expression, whose free names are real variables.
    ///
    /// ```
    /// let normal = fregg::Verifier::new().simplify("D[x ~> y, y ~> -x](x^2 + y^2)")?;
    /// assert_eq!(normal, "0");
    /// # Ok::<(), fregg::Error>(())
    /// ```
    pub fn simplify(&self, expression: &str) -> Result<String, Error> {
        run(|| {
            let term = self.session.expression(expression)?;
            Ok(crate::syntax::show(
                self.session.simplify(term, &[], false)?.term,
                crate::syntax::Notation::Hyb,
            ))
        })
    }
}

fn run<T: Send>(work: impl FnOnce() -> Result<T, Diagnostic> + Send) -> Result<T, Error> {
    threads::run(work).map_err(Error)
}

fn verdict(lemma: &Lemma, judge: impl FnOnce() -> (Report, Option<Certificate>) + Send) -> Verdict {
    let lost = |fault| (Report::unknown(&lemma.0, fault), None);
    let (report, certificate) = threads::run(|| Ok(judge())).unwrap_or_else(lost);
    Verdict { report, certificate }
}

impl Default for Verifier {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Verifier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Verifier").field("timeout", &self.session.timeout).finish_non_exhaustive()
    }
}
