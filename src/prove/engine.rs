//! Runs the passes of a search for one lemma, and has the checker judge the result.

use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashMap;

use crate::conditions::respell;
use crate::decide::Facts;
use crate::kernel::{
    Budget, Certificate, Chain, Checker, Exhausted, Goal, MILLISECOND, Op, Reason, RuleSet, Stage, Symbol,
    Term,
};
use crate::prove::guidance::{Guidance, ProvedLemma};
use crate::prove::journal::Surveyed;
use crate::prove::outcome::{Condition, OpenGoal, Options, Outcome, Unknown, Verdict};
use crate::prove::proof::{Failure, Tactic};
use crate::prove::prover::Prover;
use crate::prove::strategy::Depth;
use crate::prove::structure::prove;
use crate::refute::{self, Counterexample, Finding};
use crate::rewrite::{self, Job, Laws, Statistics, Stopped};
use crate::syntax::{Diagnostic, Lemma, Notation, Severity, show};

/// How long the checker and the diagnosis may run past the time limit.
const GRACE: Duration = Duration::from_millis(400);

/// A rule set, made ready for search. Threads share it.
pub struct Engine {
    pub rules: RuleSet,
    pub(super) laws: Laws,
    pub(super) facts: Facts,
}

/// An expression's normal form, by a chain that the checker has replayed.
#[derive(Debug)]
pub struct Simplified {
    pub term: Term,
    /// None if the expression is already normal.
    pub chain: Option<Arc<Chain>>,
    /// The unproved rules that the chain uses.
    pub trusted: Vec<Symbol>,
    /// A user's rule that was still growing the graph when its budget ended.
    pub runaway: Option<Symbol>,
    /// The e-graph in Graphviz's language, if it was asked for.
    pub dot: Option<String>,
}

impl Engine {
    pub fn new(rules: RuleSet) -> Engine {
        Engine { laws: Laws::new(&rules), facts: Facts::new(&rules), rules }
    }

    pub fn prove(&self, lemma: &Lemma, options: &Options) -> Outcome {
        let mut prover = self.prover(lemma, options, Budget::for_time(options.timeout));
        let verdict = prover.settle(lemma, options);
        let is_accepted = matches!(verdict, Verdict::Accepted { .. });
        let mut warnings =
            if is_accepted { std::mem::take(&mut prover.journal.warnings) } else { Vec::new() };
        warnings.dedup_by_key(|warning| warning.to_string());
        let mut invariants = if is_accepted { std::mem::take(&mut prover.journal.found) } else { Vec::new() };
        invariants.retain(|found| !found.formulas.is_empty());
        invariants.dedup_by_key(|found| (found.program, found.formulas.clone()));
        let mut statistics = prover.statistics.take().unwrap_or_default();
        if let (Verdict::Accepted { certificate, .. }, true) = (&verdict, options.profile_rules) {
            statistics.count_proof(certificate);
        }
        warnings.extend(prover.other_warnings(lemma));
        let broken_flow = matches!(verdict, Verdict::Refuted(_)).then(|| prover.broken_flow(lemma)).flatten();
        Outcome { verdict, invariants, warnings, broken_flow, statistics }
    }

    /// The verification conditions of a lemma: the goals that its proof comes down to, or if it has
    /// none, those of the plainest way through it.
    pub fn conditions(&self, lemma: &Lemma, options: &Options) -> Result<Vec<Condition>, String> {
        let options = Options { use_z3: false, ..options.clone() };
        let mut prover = self.prover(lemma, &options, Budget::for_time(options.timeout));
        let written = (lemma.claim(), prover.guidance.clone());
        let spelled = respell(lemma.claim(), &prover.guidance.hints, prover.budget());
        let place = |&(now, written)| Some((now, prover.guidance.place_of(written)?));
        let places = spelled.programs.iter().filter_map(place).collect();
        let respelled = (spelled.claim, Guidance { hints: spelled.hints, places, ..prover.guidance.clone() });
        // Expanding can hide a proof, and then the lemma as written gives the better conditions.
        let whole = prover.budget().remaining();
        let attempts = [
            (&respelled, Depth::Direct, whole / 10),
            (&written, Depth::Direct, whole / 10),
            (&respelled, Depth::Search, whole / 4),
            (&written, Depth::Search, whole / 4),
            (&respelled, Depth::Exhaustive, whole),
        ];
        let succeeded = attempts.into_iter().find(|&((claim, guidance), depth, share)| {
            prover.guidance = guidance.clone();
            matches!(prover.within(share, |prover| prover.pass(&Goal::new(*claim), depth)), Ok(true))
        });
        let ((claim, guidance), depth, _) = succeeded.unwrap_or(attempts[0]);
        prover.guidance = guidance.clone();
        if succeeded.is_some() && depth > Depth::Direct {
            prover.guidance.adopt(&prover.journal.found, &lemma.place);
        }
        prover.proof.checker.workspace.budget = Budget::for_time(prover.budget().time_left() + GRACE);
        let surveyed =
            prover.survey(&Goal::new(*claim), depth).map_err(|failure| describe(&failure, lemma.notation))?;
        Ok(surveyed.into_iter().map(|surveyed| surveyed.condition).collect())
    }

    pub fn simplify(&self, term: Term, draw: bool, timeout: Duration) -> Result<Simplified, String> {
        let mut checker = Checker::new(&self.rules, Budget::for_time(timeout));
        let job = Job { draw, ..Job::at(Stage::Expansion) };
        let normal = rewrite::normalise(term, &self.laws, &job, &mut checker.workspace, None);
        let normal = normal.map_err(|stopped| describe(&stopped.into(), Notation::Hyb))?;
        let equation = normal.chain.as_ref().map(|chain| checker.equation(chain)).transpose();
        let equation = equation.map_err(|reject| format!("the checker rejects the chain: {reject}"))?;
        if equation.as_ref().is_some_and(|shown| {
            (shown.from, shown.to) != (term, normal.term) || !shown.conditions.is_empty()
        }) {
            return Err("the checker does not confirm the normal form".to_owned());
        }
        let trusted = equation.map(|equation| equation.trusted.clone()).unwrap_or_default();
        Ok(Simplified {
            term: normal.term,
            chain: normal.chain,
            trusted,
            runaway: normal.runaway,
            dot: normal.dot,
        })
    }

    /// A certificate that the checker accepts for a bare formula, and what it trusts.
    pub fn prove_formula(&self, claim: Term, budget: &Budget) -> Option<(Certificate, Vec<Symbol>)> {
        Prover::new(self, Guidance::default(), budget.clone())
            .first_proof(claim, &[Depth::Direct, Depth::Search])
    }

    fn prover(&self, lemma: &Lemma, options: &Options, budget: Budget) -> Prover<'_> {
        self.prover_with(lemma, options, budget, &mut FxHashMap::default())
    }

    /// A prover that has the proofs of the lemmas in `using`. `proofs` has those tried so far, by address.
    fn prover_with(
        &self,
        lemma: &Lemma,
        options: &Options,
        budget: Budget,
        proofs: &mut FxHashMap<*const Lemma, Option<ProvedLemma>>,
    ) -> Prover<'_> {
        let mut prover = Prover::new(self, Guidance::of(lemma, options.use_hints), budget.clone());
        prover.statistics = options.profile_rules.then(Statistics::default);
        for used in lemma.using.iter().filter(|_| options.use_hints) {
            if !proofs.contains_key(&Arc::as_ptr(used)) {
                let mut helper = self.prover_with(used, options, budget.clone(), proofs);
                let proof = helper
                    .within(budget.remaining() / 2, |helper| helper.first_proof(used.claim(), &Depth::ALL));
                let proved =
                    proof.map(|(proof, _)| ProvedLemma { lemma: used.clone(), steps: proof.steps.into() });
                proofs.insert(Arc::as_ptr(used), proved);
            }
            match &proofs[&Arc::as_ptr(used)] {
                Some(proved) => prover.guidance.lemmas.push(proved.clone()),
                None => prover.journal.remark(format!("`{}` is not proved, so it cannot be used", used.name)),
            }
        }
        prover
    }
}

/// One pass of search, and the search for a counterexample after it, with the work for each.
struct Round {
    depth: Depth,
    purpose: Purpose,
    to_prove: u64,
    to_refute: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Search,
    /// Runs only if the pass before it was cut short.
    Retry,
    /// Runs only under `--solver z3`.
    AskZ3,
}

impl Round {
    /// The first pass is short, so that a false claim is soon refuted, but grows with the claim.
    fn schedule(whole: u64, claim: Term) -> [Round; 5] {
        let first = MILLISECOND * (150 + u64::from(claim.size()) / 20);
        let round = |depth, purpose, to_prove, to_refute| Round { depth, purpose, to_prove, to_refute };
        [
            round(Depth::Direct, Purpose::Search, first, 6 * MILLISECOND),
            round(Depth::Direct, Purpose::Retry, whole / 4, 0),
            round(Depth::Search, Purpose::Search, whole / 4, whole / 25),
            round(Depth::Direct, Purpose::AskZ3, whole / 4, 0),
            round(Depth::Exhaustive, Purpose::Search, whole * 2 / 3, whole / 10),
        ]
    }
}

impl Prover<'_> {
    /// Whether a search to this depth succeeds. If so, its steps are the progress.
    fn pass(&mut self, goal: &Goal, depth: Depth) -> Tactic<bool> {
        self.depth = depth;
        self.undo(Default::default());
        self.attempt(|prover| prove(prover, goal))
    }

    /// The certificate of the first of these passes to succeed, if the checker accepts it.
    fn first_proof(&mut self, claim: Term, depths: &[Depth]) -> Option<(Certificate, Vec<Symbol>)> {
        depths.iter().find(|&&depth| matches!(self.pass(&Goal::new(claim), depth), Ok(true)))?;
        self.certify(claim).ok()
    }

    /// Cheap passes first, with a search for a counterexample between them.
    fn settle(&mut self, lemma: &Lemma, options: &Options) -> Verdict {
        let (claim, whole) = (lemma.claim(), self.budget().remaining());
        let (mut stop, mut likely_false) = (Failure::Stuck, None);
        for Round { depth, purpose, to_prove, to_refute } in Round::schedule(whole, claim) {
            let was_cut_short = matches!(stop, Failure::Exhausted(_));
            if (purpose == Purpose::Retry && !was_cut_short) || (purpose == Purpose::AskZ3 && !options.use_z3)
            {
                continue;
            }
            if was_cut_short {
                self.memory.decided.forget_undecided();
            }
            self.use_z3 = purpose == Purpose::AskZ3;
            let to_prove = to_prove.min(self.budget().remaining().saturating_sub(whole / 12));
            let spent = self.budget().spent();
            match self.within(to_prove, |prover| prover.pass(&Goal::new(claim), depth)) {
                Ok(true) => match self.certify(claim) {
                    Ok((certificate, trusted)) => return Verdict::Accepted { certificate, trusted },
                    Err(rejection) => self
                        .journal
                        .remark(format!("the checker did not accept the proof found: {rejection}")),
                },
                Ok(false) if self.budget().spent() - spent > to_prove / 2 => stop = Exhausted::Work.into(),
                Ok(false) => stop = Failure::Stuck,
                Err(failure @ Failure::Inconsistent(_)) => {
                    let reason = describe(&failure, lemma.notation);
                    return Verdict::Unknown(Box::new(Unknown { reason, ..Unknown::default() }));
                }
                Err(failure) => stop = failure,
            }
            match self.counterexample(claim, to_refute) {
                Finding::Confirmed(counterexample) => return Verdict::Refuted(Box::new(counterexample)),
                Finding::Likely(counterexample) => likely_false = Some(counterexample),
                Finding::Nothing => {}
            }
        }
        Verdict::Unknown(Box::new(self.diagnose(lemma, &stop, likely_false)))
    }

    /// Hands the progress to the checker. Only this leads to `proved`.
    fn certify(&mut self, claim: Term) -> Result<(Certificate, Vec<Symbol>), crate::kernel::Rejection> {
        let certificate = Certificate { claim, steps: std::mem::take(&mut self.proof.steps) };
        let allowance = Budget::for_time(self.budget().time_left() + GRACE).separate(u64::MAX);
        let search = std::mem::replace(&mut self.proof.checker.workspace.budget, allowance);
        let accepted = self.proof.checker.check(claim, &certificate);
        self.proof.checker.workspace.budget = search;
        Ok((certificate, accepted?.trusted().to_vec()))
    }

    fn counterexample(&mut self, claim: Term, units: u64) -> Finding {
        let engine = self.engine;
        let mut is_proved = |formula: Term, budget: &Budget| {
            engine.prove_formula(formula, budget).is_some_and(|proof| proof.1.is_empty())
        };
        refute::search(claim, &self.journal.seeds, &mut is_proved, &self.budget().share(units))
    }

    /// Lists the conditions of a goal, going on past those that stay open.
    fn survey(&mut self, goal: &Goal, depth: Depth) -> Tactic<Vec<Surveyed>> {
        (self.depth, self.journal.surveying, self.journal.lenient) = (depth, true, true);
        self.undo(Default::default());
        self.journal.origin.clear();
        let result = prove(self, goal);
        (self.journal.surveying, self.journal.lenient) = (false, false);
        result.map(|()| std::mem::take(&mut self.journal.surveyed))
    }

    fn diagnose(&mut self, lemma: &Lemma, stop: &Failure, likely_false: Option<Counterexample>) -> Unknown {
        let remarks: Vec<String> = self.journal.remarks.iter().cloned().collect();
        let reason =
            [describe(stop, lemma.notation)].into_iter().chain(remarks).collect::<Vec<_>>().join("; ");
        let time = self.budget().time_left().min(GRACE) + GRACE;
        (self.proof.checker.workspace.budget, self.use_z3) = (Budget::for_time(time), false);
        let goal = Goal::new(lemma.claim());
        let surveyed = self.within(300 * MILLISECOND, |prover| prover.survey(&goal, Depth::Direct));
        let surveyed = surveyed.unwrap_or_else(|_| std::mem::take(&mut self.journal.surveyed));
        let mut open: Vec<Condition> =
            surveyed.into_iter().filter(|s| s.is_open).map(|s| s.condition).collect();
        if open.is_empty() {
            open.push(Condition { origin: Vec::new(), goal });
        }
        let with_state = |condition: Condition| {
            let Goal { hypotheses, conclusion } = &condition.goal;
            let state = refute::falsify(
                hypotheses,
                *conclusion,
                &self.journal.seeds,
                &self.budget().share(10 * MILLISECOND),
            );
            let fails_at =
                state.map(|state| state.into_iter().map(|(x, value)| (x, value.to_string())).collect());
            OpenGoal { condition, fails_at }
        };
        Unknown { reason, open: open.into_iter().map(with_state).collect(), likely_false }
    }

    fn broken_flow(&mut self, lemma: &Lemma) -> Option<String> {
        lemma.statement.mentions(|part| part.op() == Op::Flow).then_some(())?;
        let open = self.diagnose(lemma, &Failure::Stuck, None).open;
        let failed: indexmap::IndexSet<&str> = open.iter().map(|goal| goal.condition.diagnosis()).collect();
        Some(failed.into_iter().collect::<Vec<_>>().join("; "))
    }

    fn other_warnings(&mut self, lemma: &Lemma) -> Vec<Diagnostic> {
        let mut runaways: Vec<Symbol> = self.runaways.iter().copied().collect();
        runaways.sort();
        let ran_away =
            |rule| format!("the rule `{rule}` kept growing the e-graph, and was stopped at its budget");
        let warn = |message| Diagnostic { severity: Severity::Warning, message, place: None };
        let mut warnings: Vec<Diagnostic> = runaways.into_iter().map(ran_away).map(warn).collect();
        if let Some(place) = lemma.assumptions_place.clone().filter(|_| lemma.assumptions.op() != Op::True) {
            (self.proof.checker.workspace.budget, self.depth) =
                (Budget::for_time(GRACE / 4).share(5 * MILLISECOND), Depth::Direct);
            let absurd = Goal::new(Term::truth(false)).assuming(lemma.assumptions);
            if matches!(self.probe(|prover| prove(prover, &absurd)), Ok(true)) {
                warnings.push(Diagnostic::warning(
                    place,
                    "the assumptions contradict each other, so every lemma holds",
                ));
            }
        }
        warnings
    }
}

impl From<Stopped> for Failure {
    fn from(stopped: Stopped) -> Failure {
        match stopped {
            Stopped::Exhausted(exhausted) => Failure::Exhausted(exhausted),
            Stopped::Inconsistent(chain) => Failure::Inconsistent(chain),
        }
    }
}

fn describe(failure: &Failure, notation: Notation) -> String {
    match failure {
        Failure::Stuck => "no proof was found".to_owned(),
        Failure::Exhausted(Exhausted::Work) => "the work that the time limit allows ran out".to_owned(),
        Failure::Exhausted(exhausted) => exhausted.to_string(),
        Failure::Inconsistent(chain) => {
            let equation =
                |from: Term, to: Term| format!("{} ~> {}", show(from, notation), show(to, notation));
            let steps = chain.0.iter().filter_map(|link| match link.reason {
                Reason::Rule(rule) => Some(format!("\n  {}  by {rule}", equation(link.from, link.to))),
                _ => None,
            });
            let ends = chain.ends().map(|(from, to)| equation(from, to)).unwrap_or_default();
            format!("the rules are inconsistent, since they give {ends}:{}", steps.collect::<String>())
        }
    }
}
