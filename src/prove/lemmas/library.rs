//! Proves the lemmas that others cite, each once.

use std::sync::{Arc, Mutex, PoisonError};

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::fitting::as_triple;
use super::mapping::{citations, mapped};
use super::matching::{Values, filled};
use super::{ProvedLemma, look_up};
use crate::kernel::{Budget, MILLISECOND, Op, Step, Term};
use crate::prove::guidance::Guidance;
use crate::prove::passes::{first_proof, settle};
use crate::prove::prover::Prover;
use crate::prove::strategy::Depth;
use crate::prove::structure::is_modal;
use crate::prove::{Certified, Engine, Judgement, Options};
use crate::syntax::Lemma;

/// A proof that took less work than this is not kept in case some later lemma cites it.
const WORTH_KEEPING: u64 = 20 * MILLISECOND;
const MAX_KEPT_STEPS: usize = 1 << 20;

/// The proofs that an engine has found, by the lemma's name and claim, and the number of their steps.
#[derive(Default)]
pub struct Library(Mutex<(Kept, usize)>);

type Kept = FxHashMap<Key, Arc<[Step]>>;
type Key = (String, Term);

fn key(lemma: &Lemma) -> Key {
    (lemma.name.clone(), lemma.claim())
}

impl Library {
    /// Keeps the proof of a lemma that was asked for by itself, if that could save a citation much work.
    pub fn offer(&self, lemma: &Lemma, proof: &Certified, work: u64) {
        if work >= WORTH_KEEPING && focused(lemma).claim() == lemma.claim() {
            self.keep(lemma, proof);
        }
    }

    /// A proof that trusts something is not kept, since another run may not.
    fn keep(&self, lemma: &Lemma, proof: &Certified) -> Arc<[Step]> {
        let steps: Arc<[Step]> = proof.certificate.steps.as_slice().into();
        let (proofs, size) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if proof.theorem.trusted().is_empty() && *size + steps.len() <= MAX_KEPT_STEPS {
            *size += steps.len();
            proofs.insert(key(lemma), steps.clone());
        }
        steps
    }

    pub fn forget(&self, name: &str) {
        let (proofs, size) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        proofs.extract_if(|key, _| key.0 == name).for_each(|(_, steps)| *size -= steps.len());
    }

    fn get(&self, lemma: &Lemma) -> Option<Arc<[Step]>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).0.get(&key(lemma)).cloned()
    }
}

/// The proofs of cited lemmas, by the lemma's address. One that is not proved has none.
pub type Proofs = FxHashMap<usize, Option<Arc<ProvedLemma>>>;

fn address(lemma: &Arc<Lemma>) -> usize {
    Arc::as_ptr(lemma).addr()
}

/// What one search has of other lemmas.
#[derive(Clone, Default)]
pub struct Shelf {
    cited: Proofs,
    /// Instances that had to be proved anew, by their claims and the depth of the search.
    instances: FxHashMap<(Term, usize), Option<Arc<ProvedLemma>>>,
    /// Terms that a proof only comes to rest on through the lemma of this name.
    pub(super) traces: IndexSet<(Term, String)>,
}

impl Shelf {
    pub(super) fn proof_of(&self, lemma: &Arc<Lemma>) -> Option<Arc<ProvedLemma>> {
        self.cited.get(&address(lemma))?.clone()
    }

    pub(super) fn note_trace(&mut self, trace: Term, lemma: &Lemma) {
        self.traces.insert((trace, lemma.name.clone()));
    }
}

/// A prover for a lemma, with the proofs of those that it cites.
pub fn prover_for<'a>(engine: &'a Engine, lemma: &Lemma, options: &Options, budget: Budget) -> Prover<'a> {
    if !options.use_hints {
        return Prover::new(engine, Guidance::unaided(lemma), budget);
    }
    let cited = cited_by(engine, lemma, options, &budget, &mut Proofs::default());
    guided(engine, lemma, cited, budget)
}

fn guided<'a>(engine: &'a Engine, lemma: &Lemma, cited: Proofs, budget: Budget) -> Prover<'a> {
    let mut prover = Prover::new(engine, Guidance::of(lemma), budget);
    prover.guidance.shelf.cited = cited;
    for citation in &lemma.using {
        match (look_up(&prover.guidance, citation), citation.lemma()) {
            // With arguments it is a step too, which gives a lemma about programs its values.
            (Ok(Some(used)), Some(cited)) if citation.arguments.is_empty() || !is_modal(cited.statement) => {
                prover.guidance.lemmas.push(used);
            }
            (Err(_), Some(cited)) if citation.arguments.is_empty() => {
                prover.journal.remark(format!("`{}` is not proved, so it cannot be used", cited.name));
            }
            _ => {}
        }
    }
    prover
}

/// Each has the work of a lemma of its own, so that its verdict is the same wherever it is cited,
/// but only half of the time that is left.
fn cited_by(
    engine: &Engine,
    lemma: &Lemma,
    options: &Options,
    budget: &Budget,
    tried: &mut Proofs,
) -> Proofs {
    let mut proofs = Proofs::default();
    for used in citations(lemma).into_iter().filter_map(|(citation, _)| citation.lemma()) {
        if !tried.contains_key(&address(used)) {
            let (cited, lemma) = (cited_by(engine, used, options, budget, tried), focused(used));
            let steps = engine.library.get(&lemma).or_else(|| {
                let work = options.budget().remaining();
                let own = budget.renewed(budget.time_left() / 2).separate(work);
                budget.in_time().ok()?;
                match settle(&mut guided(engine, &lemma, cited.clone(), own), &lemma, options) {
                    Judgement::Valid(proof) => Some(engine.library.keep(&lemma, &proof)),
                    _ => None,
                }
            });
            tried.insert(address(used), steps.map(|steps| ProvedLemma::new(lemma, steps, cited)));
        }
        proofs.insert(address(used), tried[&address(used)].clone());
    }
    proofs
}

/// The lemma as it is best used: with its leading universal variables as parameters, and with only the
/// assumptions that share a variable with the statement or a hint, directly or through others.
fn focused(lemma: &Lemma) -> Lemma {
    let mut focused = lemma.clone();
    while let (Op::Forall, &[bound, body]) = focused.statement.view()
        && lemma.outline.marked.is_empty()
        && !lemma.claim().free().contains(bound)
        && !focused.parameters.contains(&bound)
    {
        focused.parameters.push(bound);
        focused.statement = body;
    }
    let mut others = lemma.assumptions.conjuncts();
    let mut pending: Vec<Term> =
        lemma.hints.iter().map(|hint| hint.formula).chain([lemma.statement]).collect();
    while let Some(next) = pending.pop() {
        pending.extend(others.extract_if(.., |it| it.free().meets(next.free()) || it.free().is_empty()));
    }
    if !others.is_empty() {
        focused.assumptions =
            Term::all(lemma.assumptions.conjuncts().into_iter().filter(|it| !others.contains(it)));
    }
    focused
}

/// The lemma with these terms written for its variables, and then with `program` for its own. No step of the
/// checker puts a term into a program or reorders equations, so it is proved again, by the lemma's own hints.
pub fn specialised(
    prover: &mut Prover,
    general: &ProvedLemma,
    values: &Values,
    program: Term,
) -> Option<Arc<ProvedLemma>> {
    let own = filled(as_triple(general.lemma.statement)?.1.program, values)?;
    let mut change =
        |term| filled(term, values).unwrap_or(term).replace(&mut |part| (part == own).then_some(program));
    let mut lemma = mapped(&general.lemma, &mut change);
    let claim = lemma.claim();
    let known = prover.guidance.shelf.instances.iter();
    let mut known = known
        .filter(|&(&(it, depth), proof)| it == claim && (proof.is_some() || depth >= prover.depth as usize));
    if let Some((_, proof)) = known.next() {
        return proof.clone();
    }
    lemma.parameters = general
        .lemma
        .parameters
        .iter()
        .copied()
        .filter(|&it| values.iter().all(|pair| pair.0 != it))
        .collect();
    let budget = prover.budget().share(prover.budget().remaining() / 2);
    let depths = &Depth::ALL[..=prover.depth as usize];
    let proof = first_proof(&mut guided(prover.engine, &lemma, general.cited.clone(), budget), claim, depths);
    let proved = proof.map(|it| ProvedLemma::new(lemma, it.certificate.steps.into(), general.cited.clone()));
    prover.guidance.shelf.instances.insert((claim, prover.depth as usize), proved.clone());
    proved
}
