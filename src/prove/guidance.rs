//! What a lemma's author asks for: methods, hints, steps and lemmas to use.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::kernel::{Op, Term};
use crate::prove::lemmas::{Shelf, Use};
use crate::prove::outcome::FoundInvariant;
use crate::prove::outline::{Recall, Steering, all_steps};
use crate::syntax::outline::{Annotation, ProofStep};
use crate::syntax::{Hint, Lemma, Method, Place};

/// A kind of reasoning about programs that a method may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Skill {
    /// The wlp of discrete programs and of `evol`, and loop invariants.
    Wlp,
    /// The flows named in `using`.
    GivenFlows,
    CertifyFlows,
    Weakening,
    /// Differential induction, with the derivative's sign shown by rewriting.
    Induction,
    /// The same, with all of arithmetic.
    InductionByArithmetic,
    /// Cuts of hints and of the conjuncts of pre- and postcondition.
    Cuts,
    /// What only the automatic strategy does: solving, Darboux, barriers and the search for invariants.
    Automatic,
}

fn skills_of(method: Method) -> &'static [Skill] {
    use Skill::{CertifyFlows, Cuts, GivenFlows, Induction, InductionByArithmetic, Weakening, Wlp};
    match method {
        Method::ExprAuto | Method::Frame | Method::DCut(_) | Method::DGhost { .. } => &[],
        Method::HoareWpAuto => &[Wlp, GivenFlows],
        Method::LocalFlow => &[CertifyFlows],
        Method::DWeaken => &[Weakening],
        Method::DInduct => &[Induction],
        Method::DInductAuto => &[Induction, InductionByArithmetic],
        Method::DInductMega => &[Weakening, Induction, InductionByArithmetic, Cuts],
        Method::DProve => &[Wlp, GivenFlows, Weakening, Induction, InductionByArithmetic, Cuts],
    }
}

#[derive(Clone, Default)]
pub struct Guidance {
    /// None for the automatic strategy.
    pub methods: Vec<Method>,
    /// The cuts and ghosts of the `by` list that are still to be applied to an evolution.
    pub pending: Vec<Method>,
    pub hints: Vec<Hint>,
    /// The clock that the reader gives to evolutions, if the notation has one.
    pub time: Option<Term>,
    pub places: IndexMap<Term, Place, FxBuildHasher>,
    /// The lemmas at hand, out of those on the shelf.
    pub lemmas: Vec<Use>,
    pub shelf: Shelf,
    pub steering: Steering,
    pub recall: Recall,
    /// The variables that no program of the lemma changes, those that its steps name included.
    pub constants: Arc<FxHashSet<Term>>,
}

impl Guidance {
    /// With no hints.
    pub fn unaided(lemma: &Lemma) -> Guidance {
        Guidance {
            time: lemma.notation.time(),
            places: lemma.places.iter().rev().cloned().collect(),
            ..Guidance::default()
        }
    }

    pub fn of(lemma: &Lemma) -> Guidance {
        let steering = Steering::of(lemma);
        let constants =
            Arc::new(if steering.claim.is_some() { constants_of(lemma) } else { FxHashSet::default() });
        let mut guidance =
            Guidance { hints: lemma.hints.clone(), steering, constants, ..Guidance::unaided(lemma) };
        guidance.use_methods(&lemma.methods);
        guidance
    }

    pub fn use_methods(&mut self, methods: &[Method]) {
        self.methods = methods.to_vec();
        self.pending = methods
            .iter()
            .copied()
            .filter(|m| matches!(m, Method::DCut(_) | Method::DGhost { .. }))
            .collect();
    }

    pub fn allows(&self, skill: Skill) -> bool {
        self.methods.is_empty() || self.methods.iter().any(|&method| skills_of(method).contains(&skill))
    }

    /// The hints written on this loop or evolution, or else on one that it is a part or variant of.
    pub fn hints_for(&self, program: Term) -> Vec<Hint> {
        let written_on = |wanted: Term| self.hints.iter().filter(move |hint| hint.program == wanted).cloned();
        if self.places.contains_key(&program) || written_on(program).next().is_some() {
            return written_on(program).collect();
        }
        let related = self.hints.iter().filter(|hint| is_derived_from(program, hint.program));
        let concerns = |hint: &&Hint| {
            let moving =
                hint.formula.free().iter().filter(|&variable| hint.program.written().contains(variable));
            moving.into_iter().all(|variable| program.written().contains(variable))
        };
        related.filter(concerns).cloned().collect()
    }

    /// Makes the first hints of what search has found, so that it need not be found again.
    pub fn adopt(&mut self, found: &[FoundInvariant], fallback: &Place) {
        let hints = found.iter().flat_map(|found| {
            let place = found.place.as_ref().unwrap_or(fallback);
            let hint = |&formula: &Term| Hint {
                program: found.program,
                formula,
                selector: None,
                place: place.clone(),
            };
            found.formulas.iter().map(hint).collect::<Vec<Hint>>()
        });
        self.hints.splice(..0, hints);
    }

    pub fn place_of(&self, program: Term) -> Option<Place> {
        self.places.get(&self.as_written(program)).cloned()
    }

    /// The program as the user wrote it, of which this one is a slice or has a stronger guard.
    pub fn as_written(&self, program: Term) -> Term {
        if self.places.contains_key(&program) || !matches!(program.op(), Op::Loop | Op::Ode) {
            return program;
        }
        self.places.keys().rev().copied().find(|&other| is_derived_from(program, other)).unwrap_or(program)
    }
}

fn constants_of(lemma: &Lemma) -> FxHashSet<Term> {
    let (mut constants, mut changed) = (FxHashSet::default(), Vec::new());
    lemma.claim().walk(|part| {
        constants.extend(part.is_var().then_some(part));
        changed.extend(part.as_modality().map(|claim| claim.program.written()));
        true
    });
    constants.retain(|&variable| changed.iter().all(|written| !written.contains(variable)));
    for annotation in &lemma.outline.annotations {
        constants.extend(if let Annotation::Let { name, .. } = annotation.item { Some(name) } else { None });
    }
    for step in all_steps(&lemma.outline.steps) {
        constants.extend(if let ProofStep::Obtain { name, .. } = step.item { Some(name) } else { None });
    }
    constants
}

fn is_derived_from(program: Term, original: Term) -> bool {
    if let Some((part, whole)) = program.as_ode().zip(original.as_ode()) {
        return part.field.pairs().all(|(x, slope)| whole.field.look_up(x) == Some(slope));
    }
    (program.op(), original.op()) == (Op::Loop, Op::Loop)
        && program.written().iter().all(|variable| original.written().contains(variable))
}
